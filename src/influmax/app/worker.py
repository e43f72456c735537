"""A tab's own process, which runs the functions of `jobs.py` in the tab's folder.

So the page answers while it works, a run can be stopped at once, and no file can bring the app
down. Only plain data comes back, and the server never loads Numba.
"""

import asyncio
import multiprocessing
import os
import signal
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from influmax.app.form import as_label
from influmax.errors import InputError
from influmax.notes import SPELLING

_SECONDS_BETWEEN_REPORTS = 0.2
_ENDED = "The work ended early, perhaps for lack of memory. Your answers are kept."


def _work(folder: Path, line: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal's Ctrl-C is for the server
    os.chdir(folder)
    tempfile.tempdir = str(folder.parent)
    from influmax.api.progress import DISPLAY
    from influmax.app import jobs
    from influmax.kernels.compiler import watch_compilation

    lock, last = threading.Lock(), ("", 0.0)

    def report(stage: str, done: float = 0) -> None:
        nonlocal last
        with lock:
            if stage != last[0] or time.monotonic() > last[1] + _SECONDS_BETWEEN_REPORTS:
                last = stage, time.monotonic()
                line.send((False, (stage, done)))

    SPELLING.set(as_label)
    DISPLAY.set(lambda status: report(status.stage, status.done))
    with suppress(EOFError, OSError), watch_compilation(lambda on: report("compiling" * on)):
        while True:
            job, arguments = line.recv()
            try:
                outcome = getattr(jobs, job)(*arguments)
            except InputError as error:
                outcome = error
            except Exception as error:
                traceback.print_exc()
                outcome = InputError(f"That failed in a way that we did not foresee: {error!r}")
            with lock:
                line.send((True, outcome))


class Worker:
    """The process starts at once, so as to be ready, and again when it is needed after a stop."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._process: Any = None
        self.start()

    def start(self) -> None:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._line, theirs = context.Pipe()
            self._process = context.Process(target=_work, args=(self._folder, theirs), daemon=True)
            self._process.start()
            theirs.close()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.join()

    async def call(self, job: str, arguments: Any, show: Callable[[str, float], None]) -> Any:
        """Return what the job returns, its `InputError`, or None if it was stopped."""
        self.start()
        line, process = self._line, self._process
        try:
            await asyncio.to_thread(line.send, (job, arguments))
            while not (message := await asyncio.to_thread(line.recv))[0]:
                show(*message[1])
        except (EOFError, OSError):
            if self._process is not process:
                return None
            self.stop()
            return InputError(_ENDED)
        return message[1]
