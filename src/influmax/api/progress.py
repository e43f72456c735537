"""The progress display, on standard error. Nothing is shown unless it is asked for."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from importlib.util import find_spec
from typing import TYPE_CHECKING

from influmax.kernels.compiler import watch_compilation
from influmax.sampling.control import Status, announce

if TYPE_CHECKING:
    from rich.console import Console

_Show = Callable[[Status], None]

DISPLAY: ContextVar[_Show | None] = ContextVar("DISPLAY", default=None)
"""Where a front end with a display of its own takes the status of runs, from any thread."""
_said_compiling = False


def _say_compiling(running: bool) -> None:
    global _said_compiling
    if running and not _said_compiling:
        _said_compiling = True
        announce("compiling kernels for this machine; later runs skip this")


def compilation_notice(wanted: bool) -> AbstractContextManager[None]:
    """Say once, if `wanted`, that the wait is for the kernels' first compilation."""
    return watch_compilation(_say_compiling) if wanted else nullcontext()


def _on_terminal() -> bool:
    with suppress(AttributeError, ValueError):  # there is no such stream, or it is closed
        return sys.stderr.isatty()
    return False


def progress_bar(wanted: bool) -> AbstractContextManager[_Show | None]:
    """Yield the function that shows a run's status, or None outside a terminal or a notebook."""
    if not (wanted and (_on_terminal() or "ipykernel" in sys.modules)):
        return nullcontext(DISPLAY.get())
    from rich.console import Console

    console = Console(stderr=True)
    if console.is_jupyter:
        return _bar(console) if find_spec("ipywidgets") else _line()
    return _bar(console) if _on_terminal() and console.is_terminal else nullcontext()


def _proved(status: Status) -> str:
    return "" if status.ratio is None else f"proved so far: {int(status.ratio * 1000) / 10}%"


@contextmanager
def _bar(console: "Console") -> Iterator[_Show]:
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[proved]}"),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1.0, proved="")

        def show(status: Status) -> None:
            done = min(status.done, 0.999)
            bar.update(task, description=status.stage, completed=done, proved=_proved(status))

        yield show


@contextmanager
def _line() -> Iterator[_Show]:
    """Rewrite one line of text, in a notebook that lacks the widgets in which Rich draws."""
    shown, lock = "", threading.Lock()

    def rewrite(text: str) -> None:
        nonlocal shown
        with lock:
            if text != shown:
                announce(text.ljust(len(shown)), end="\r")
                shown = text

    try:
        yield lambda status: rewrite(f"{status.stage}  {_proved(status)}")
    finally:
        rewrite("")
