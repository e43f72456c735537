"""Starting and ending the app. Each browser tab has a folder, and all go when the app ends."""

import math
import secrets
import shutil
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import Client, app, binding, ui

from influmax.app import steps
from influmax.app.guard import Guard
from influmax.app.tab import Tab
from influmax.errors import InputError, bad_option
from influmax.notes import advise

_ADDRESS = "127.0.0.1"
_SECONDS_TO_RECONNECT = 30


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, port))
    except (OSError, OverflowError) as error:
        another = advise("leave it out for any free one, or give another", port=...)
        raise bad_option("port", f"{port} cannot be used ({error})", another) from None


def _site(folder: Path, token: str, file: Path | None) -> FastAPI:
    binding.MAX_PROPAGATION_TIME = math.inf  # or it warns in the terminal of a busy machine
    tabs: dict[str | None, Tab] = {}

    @ui.page("/")
    async def page(client: Client) -> None:
        ui.add_css(Path(__file__).with_name("style.css"))
        await client.connected(timeout=_SECONDS_TO_RECONNECT)
        # The browser keeps a tab's id over a reload, so its answers outlive a lost connection.
        if is_new := client.tab_id not in tabs:
            tabs[client.tab_id] = Tab(Path(tempfile.mkdtemp(dir=folder)))
            app.on_shutdown(tabs[client.tab_id].worker.stop)
        tab = tabs[client.tab_id]
        client.on_delete(lambda: None if tab.doing else tab.worker.stop())  # frees its memory
        steps.draw_page(tab)
        if is_new and file is not None:
            await tab.take("graph", file.name, lambda to: shutil.copyfile(file, to))

    site = FastAPI(openapi_url=None)
    ui.run_with(
        site,
        mount_path=f"/{token}",
        title="influmax",
        favicon="🎯",
        language="en-US",
        tailwind=False,
        reconnect_timeout=_SECONDS_TO_RECONNECT,
        show_welcome_message=False,
    )
    return site


def serve(file: str | None, port: int, opens_browser: bool, say: Callable[[str], None]) -> None:
    """Run the app until Ctrl-C, or until its terminal is closed. A `port` of 0 is any free one."""
    if file is not None and not Path(file).is_file():
        raise InputError(f"{file}: no such file (not found)")
    token = secrets.token_hex(20)
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="influmax-") as folder:
        tempfile.tempdir = folder  # the framework's own copies of uploads go with it
        host = f"{_ADDRESS}:{listener.getsockname()[1]}"
        site = _site(Path(folder), token, None if file is None else Path(file))
        config = uvicorn.Config(
            Guard(site, host, token), log_level="error", timeout_graceful_shutdown=1
        )
        server = uvicorn.Server(config)
        for name in {"SIGINT", "SIGTERM", "SIGHUP"} & set(dir(signal)):
            signal.signal(getattr(signal, name), lambda *_: setattr(server, "should_exit", True))
        address = f"http://{host}/{token}/"
        say(f"The app is at {address}\nLeave this window open. Ctrl-C ends the app.")
        if opens_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
