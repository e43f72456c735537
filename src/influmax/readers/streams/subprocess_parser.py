"""Running a compiled parser in a fresh process.

Polars' threads do not survive a fork, so a forked child that used them would hang. A compiled
parser also hears no Ctrl-C, and may abort or print on a damaged file. A process of its own
settles all three, for a few tenths of a second. It is also ended if it takes far more memory than
its file accounts for, as a few bytes that declare a vast array can make it do. A frozen or embedded
interpreter may have no Python to start, and then runs the parser itself.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from influmax.errors import InputError
from influmax.notes import SPELLING, Note
from influmax.readers.limits import parser_bytes
from influmax.readers.options import Parsing

_Result = TypeVar("_Result")

_READY = b"\0influmax parser\0"
"""The child has loaded its job. What it wrote before, as a sitecustomize may, is not ours."""
_MOST_CAUSE_LETTERS = 200


def parsed_apart(
    what: str, read: Callable[[Any, Any], _Result], source: Path | bytes, options: Parsing
) -> _Result:
    """Return `read(source, options)` from a process of its own, and bring its notes back."""
    result, options.notes[:] = isolated(what, _with_notes, read, source, options)
    return cast(_Result, result)


def _with_notes(read: Any, source: Path | bytes, options: Parsing) -> tuple[Any, list[Note]]:
    return read(source, options), options.notes


def isolated(what: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Return `function(*arguments)`. Any failure of it is blamed on the file, a `what`."""
    job = pickle.dumps((function, arguments, SPELLING.get()))
    size = len(job) + sum(x.stat().st_size for x in arguments if isinstance(x, Path))
    child = _run_child(job, parser_bytes(size))
    if child is None:
        try:
            return function(*arguments)
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            raise _unreadable(what, f"{type(error).__name__}: {error}") from error
    if child.returncode:
        raise _unreadable(what, child.stderr.decode(errors="replace"))
    outcome = pickle.loads(memoryview(child.stdout)[child.stdout.index(_READY) + len(_READY) :])
    if isinstance(outcome, InputError):
        raise outcome
    return cast(_Result, outcome)


def start_python(function: Callable[[], None], streams: int) -> subprocess.Popen[bytes] | None:
    """Start a process that calls a module's `function`, unless there is no Python that can."""
    # In a frozen or embedding program `sys.executable` may be that program, not to be run twice.
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        return None
    call = f"from {function.__module__} import {function.__name__} as job; job()"
    code = f"import sys; sys.path[:] = sys.argv[1:]; {call}"
    command = [sys.executable, "-c", code, *map(os.fspath, sys.path)]
    try:
        return subprocess.Popen(command, stdin=streams, stdout=streams, stderr=streams)
    except OSError:
        return None


def _run_child(job: bytes, most_bytes: int) -> subprocess.CompletedProcess[bytes] | None:
    """Return the child that took the job, or None if none could."""
    if not (child := start_python(serve, subprocess.PIPE)):
        return None
    with child, ThreadPoolExecutor(1) as pool:
        is_over = pool.submit(_outgrows, child, most_bytes)
        try:
            output, report = child.communicate(job)
        finally:
            child.kill()
    if is_over.result():
        raise InputError(
            f"reading it takes more than {most_bytes >> 20:,} MiB, the limit for a file of its "
            "size: if it is a real network, save it as CSV"
        )
    ended = subprocess.CompletedProcess(child.args, child.returncode, output, report)
    return ended if _READY in output else None


def _outgrows(child: subprocess.Popen[bytes], most_bytes: int) -> bool:
    """Watch a child to its end, or end it and tell that it took too much memory."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.poll() is None:
            # On Windows, a virtual environment's Python starts the real one.
            family = [process, *(process.children() if os.name == "nt" else ())]
            if sum(each.memory_info().rss for each in family) > most_bytes:
                for each in family:
                    each.kill()
                return True
            time.sleep(0.01)
    return False


def _unreadable(what: str, report: str) -> InputError:
    cause = (report.strip().splitlines() or ["no message"])[-1]
    cause = "".join(filter(str.isprintable, cause))[:_MOST_CAUSE_LETTERS]
    return InputError(f"it is not a readable {what}; it may be damaged or truncated ({cause})")


def serve() -> None:
    """Do the job on standard input; this is the child's side of `isolated`."""
    with os.fdopen(os.dup(1), "wb") as channel:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # for whatever else is printed
        function, arguments, spelling = pickle.load(sys.stdin.buffer)
        SPELLING.set(spelling)
        channel.write(_READY)
        channel.flush()
        try:
            outcome = function(*arguments)
        except InputError as error:
            outcome = error
        pickle.dump(outcome, channel, protocol=pickle.HIGHEST_PROTOCOL)
