"""Running a compiled parser in a fresh process.

Polars' threads do not survive a fork, so a forked child that used them would hang. A compiled
parser also hears no Ctrl-C, and may abort or print on a damaged file. A process of its own
settles all three, for a few tenths of a second. A frozen or embedded interpreter may have no
Python to start, and then runs the parser itself.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from influmax.errors import InputError
from influmax.notes import SPELLING

_Result = TypeVar("_Result")

_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"\0influmax parser\0"
"""The child has loaded its job. What it wrote before, as a sitecustomize may, is not ours."""
_MOST_CAUSE_LETTERS = 200


def isolated(what: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Return `function(*arguments)`. Any failure of it is blamed on the file, a `what`."""
    child = _run_child(pickle.dumps((function, arguments, SPELLING.get())))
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


def _run_child(job: bytes) -> subprocess.CompletedProcess[bytes] | None:
    """Return the child that took the job, or None if there is no Python that can."""
    # In a frozen or embedding program `sys.executable` may be that program, not to be run twice.
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        return None
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, *map(os.fspath, sys.path)],
            input=job,
            capture_output=True,
            check=False,
        )
    except OSError:
        return None
    return child if _READY in child.stdout else None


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
