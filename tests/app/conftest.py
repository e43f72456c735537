"""An app of the tests' own on 127.0.0.1, and Chromium tabs on it."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.driving import PATIENCE, Visitor, running_app


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop in this thread, which must not last into other tests."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        give_up = pytest.fail if os.environ.get("INFLUMAX_NEEDS_BROWSER") else pytest.skip
        give_up("these tests need Chromium, such as Debian's package `chromium`")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, app, tmp_path):
    """Open tabs of one window. None may ask for anything but the app's own address."""
    context, requests, faults, addresses = browser.new_context(), [], [], ["data:", "blob:"]
    context.set_default_timeout(PATIENCE)
    context.on("request", lambda request: requests.append(request.url))

    def open_tab(address=app.address):
        addresses.extend([address, address.replace("http", "ws", 1)])
        page = context.new_page()
        page.on("websocket", lambda socket: requests.append(socket.url))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        # What the page's own policy blocks never becomes a request.
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(address)
        return Visitor(page, tmp_path)

    yield open_tab
    context.close()
    assert requests
    assert [url for url in requests if not url.startswith(tuple(addresses))] == []
    assert faults == []
