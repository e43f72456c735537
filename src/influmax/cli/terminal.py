"""Writing to the standard streams, whatever they are connected to."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from influmax.errors import InputError
from influmax.report.tables import Table
from influmax.report.text import visible

MOST_ROWS = 50
"""A longer table is not printed whole."""
_NAME_WIDTH = 40


def prepare_streams() -> None:
    """Spell out what the terminal's encoding lacks, and let a closed stream swallow its text."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _write(stream: TextIO, text: str) -> bool:
    """Return False if the stream turns out to be a pipe whose reader has gone."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
        # What is left in the buffer would fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # Windows reports a closed pipe as an invalid argument.
        if isinstance(error, BrokenPipeError) or (is_pipe and error.errno == errno.EINVAL):
            return False
        raise
    return True


def reader_has_gone() -> bool:
    """Return whether standard output is a closed pipe, which only writing to it can tell."""
    return not _write(sys.stdout, "\n")


def say(text: str = "") -> None:
    """Print a result. A reader that has gone, such as `head`, does not end the run."""
    try:
        _write(sys.stdout, f"{text}\n")
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from error


def tell(message: str) -> None:
    """Print a note or an error on standard error, as one line with no control characters."""
    with suppress(OSError):
        _write(sys.stderr, f"{visible(message)}\n")


def say_lines(lines: Iterable[tuple[str, str]]) -> None:
    """Print headings with their text beside them."""
    lines = list(lines)
    width = max(len(heading) for heading, _ in lines)
    say("\n".join(f"{heading:{width}}  {visible(text)}" for heading, text in lines))


def say_table(table: Table) -> None:
    import rich.table
    from rich.console import Console
    from rich.text import Text

    shown = rich.table.Table(box=None, pad_edge=False)
    for column, heading in enumerate(table.headings):
        if column == table.names:
            shown.add_column(heading, max_width=_NAME_WIDTH, overflow="fold")
        else:
            shown.add_column(heading, justify="right", no_wrap=True)
    for row in table.rows:
        shown.add_row(*map(Text, row))
    drawn = io.StringIO()
    on_screen = sys.stdout.isatty()
    console = Console(file=drawn, force_terminal=on_screen, width=None if on_screen else 200)
    console.print(shown)
    say("\n".join(line.rstrip() for line in drawn.getvalue().splitlines()))


def say_rest(count: int, saved_in: str | None, example: str) -> None:
    """Say where to find the `count` rows that a table left out."""
    where = (
        f"all are in {visible(saved_in)}" if saved_in else f"add -o {example} or --json to get all"
    )
    if count:
        say(f"... and {count:,} more: {where}")
