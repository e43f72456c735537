"""Long array work, in its surroundings: a limit on memory, a disk, and a display.

The work is cut into batches, so that temporaries stay small and Ctrl-C is heard.
Columns too long to hold lie in mapped files (`columns.py`). A mapped page stays resident once it
is read, so every long loop calls `advance`, which hands such pages back and checks the limit.
The workspace is a context variable, since every reader and every step of building needs it.
"""

import math
import mmap
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Lock, Thread
from typing import IO, TypeVar
from weakref import WeakSet

from influmax.checks import memory_size
from influmax.errors import InputError
from influmax.kernels.arrays import Int64s
from influmax.memory import memory_in_use, spare_memory
from influmax.notes import advise

_Result = TypeVar("_Result")

BATCH_SIZE = 1 << 18
ALWAYS_HELD_BYTES = 2 << 20
"""No column this short goes to disk, and nothing this small is refused."""

_SHARE_FOR_A_COLUMN = 1 / 32
"""A read has a dozen columns at most, and sorting one takes several times its size."""
_BYTES_BETWEEN_RELEASES = 32 << 20
_BYTES_BETWEEN_CHECKS = 24 << 20
"""What a block of text or a batch of rows takes while it is worked on."""

_maps: WeakSet[mmap.mmap] = WeakSet()
_maps_lock = Lock()


def map_file(file: IO[bytes]) -> mmap.mmap:
    """Map a file for reading. The map outlives the file's closing, and its deletion."""
    content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with _maps_lock:
        _maps.add(content)
    return content


def write_all(file: IO[bytes], data: bytes | memoryview) -> None:
    """Write to a scratch file, which has no buffer and so may take only a part at a time."""
    while data:
        data = data[file.write(data) :]


@dataclass
class Workspace:
    """Long columns go to the `folder`. Without one they go to the system's, if memory is short.

    `show` takes the stage, and the share of its current pass that is done.
    """

    max_memory: int | None = None
    folder: Path | None = None
    show: Callable[[str, float], None] | None = None
    may_spill: bool = True
    stage: str = "reading"
    _resident: int = field(default=0, init=False)

    @cached_property
    def column_bytes(self) -> float:
        """The size up to which a column is held in memory."""
        if not self.may_spill:
            return math.inf
        if self.folder:
            return ALWAYS_HELD_BYTES
        room = self.max_memory - memory_in_use() if self.max_memory else spare_memory()
        return max(ALWAYS_HELD_BYTES, _SHARE_FOR_A_COLUMN * room)

    def can_hold(self, column_bytes: float) -> bool:
        return column_bytes <= ALWAYS_HELD_BYTES or column_bytes <= self.column_bytes

    def scratch_file(self) -> IO[bytes]:
        """Return a file with no name, so that nothing is left of it however the process ends."""
        return tempfile.TemporaryFile(buffering=0, dir=self.folder)

    def no_room(self, error: OSError) -> InputError:
        """Return the error for a scratch file that could not be written."""
        where = self.folder or "the folder for such files, which TMPDIR sets"
        return InputError(f"cannot write a temporary file in {where}: {error.strerror or error}")

    def advance(self, done: float, stage: str | None = None) -> None:
        """Mark a step of a long loop."""
        if self.show:
            self.show(stage or self.stage, done)
        if self.may_spill:
            self._make_room(0)

    def reserve(self, more_bytes: float) -> None:
        """Refuse to go on unless the process can grow by this much."""
        if self.max_memory is not None and more_bytes > ALWAYS_HELD_BYTES:
            self._make_room(more_bytes)

    def _make_room(self, more_bytes: float) -> None:
        limit, resident = self.max_memory or math.inf, memory_in_use()
        more_bytes += _BYTES_BETWEEN_CHECKS
        if resident > min(self._resident + _BYTES_BETWEEN_RELEASES, limit - more_bytes):
            if hasattr(mmap, "MADV_DONTNEED"):  # Windows has none
                with _maps_lock:
                    maps = list(_maps)
                for content in maps:
                    content.madvise(mmap.MADV_DONTNEED)
            self._resident = resident = memory_in_use()
        self._resident = min(self._resident, resident)
        if resident + more_bytes > limit:
            raise InputError(
                f"this graph needs {math.ceil((resident + more_bytes) / 1e6):,} MB or more to be "
                f"read, and the limit is {limit / 1e6:,.0f} MB",
                advise("give the job more memory, or raise", max_memory=...),
                option="max_memory",
            )


_IN_MEMORY = Workspace(may_spill=False)
_current = ContextVar("workspace", default=_IN_MEMORY)


def workspace() -> Workspace:
    """Return the open workspace. Outside any, all is held in memory and nothing is checked."""
    return _current.get()


@contextmanager
def open_workspace(
    max_memory: int | str | None,
    folder: Path | None = None,
    show: Callable[[str, float], None] | None = None,
) -> Iterator[None]:
    """Open a workspace. It takes what is not given from one that is open already."""
    outer = workspace()
    limit = outer.max_memory if max_memory is None else memory_size(max_memory)
    token = _current.set(Workspace(limit, folder or outer.folder, show or outer.show))
    try:
        yield
    finally:
        _current.reset(token)


def batches(length: int, *, is_pass: bool = True) -> Iterator[slice]:
    """Yield slices that cover `range(length)`. A pass over a column keeps to its workspace."""
    for start in range(0, length, BATCH_SIZE):
        if start and is_pass:
            workspace().advance(start / length)
        yield slice(start, min(start + BATCH_SIZE, length))


def node_batches(offsets: Int64s) -> Iterator[tuple[slice, slice]]:
    """Yield slices that cover the nodes, each with the slice of all their arcs."""
    first = 0
    for part in batches(max(int(offsets[-1]), 1)):
        is_last = part.stop >= offsets[-1]
        last = len(offsets) - 1 if is_last else int(offsets.searchsorted(part.stop))
        if last > first:
            yield slice(first, last), slice(int(offsets[first]), int(offsets[last]))
        first = last


def interruptible(step: Callable[[], _Result]) -> _Result:
    """Run a step that cannot be cut up, and releases the GIL, on a thread that can be left."""
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(step())
        except BaseException as error:
            outcome.set_exception(error)

    worker = Thread(target=run, name="influmax-read", daemon=True)
    worker.start()
    while not wait([outcome], timeout=0.1).done:
        pass
    worker.join()
    return outcome.result()
