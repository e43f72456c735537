"""Arrays with an entry for each row or arc, which may be too long for memory.

Such a column is written once, from front to back, and then only read, a batch at a time. A long
one is a read-only map of a scratch file. It is written by plain calls and never through the map,
where a full disk would kill the process.
"""

import math
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from influmax.graph.workspace import batches, map_file, workspace, write_all

Column: TypeAlias = NDArray[Any]

_ROOM_IN_FRONT = 1 << 16
"""Bytes left free for `prepend`."""


class ColumnWriter:
    """Collects the parts of a column. Its type widens if a part needs that."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._workspace = workspace()
        self._parts: deque[Column] = deque()
        self._held = 0.0
        self._file: IO[bytes] | None = None
        self._start = self._end = _ROOM_IN_FRONT

    def append(self, part: Column) -> None:
        if not len(part):
            return
        self._widen_for(part)
        self._parts.append(part)
        self._held += part.nbytes
        if self._file or not self._workspace.can_hold(self._held):
            self._spill()

    def prepend(self, part: Column) -> None:
        """Put a few entries before all others."""
        self._widen_for(part)
        if self._file is None:
            self._parts.appendleft(part)
            return
        try:
            self._start -= self._write(part, self._start - len(part) * self._dtype.itemsize)
        except OSError as error:
            raise self._workspace.no_room(error) from None

    def column(self) -> Column:
        """Return all the entries so far."""
        if self._file is not None:
            return self._written()
        if len(self._parts) != 1 or self._parts[0].dtype != self._dtype:
            whole, filled = np.empty(sum(map(len, self._parts)), self._dtype), 0
            self._workspace.reserve(whole.nbytes)
            while self._parts:
                part = self._parts.popleft()
                whole[filled : filled + len(part)] = part
                filled += len(part)
            self._parts.append(whole)
        return self._parts[0]

    def part(self, start: int, stop: int) -> Column:
        """Return some entries by a plain read. A map reads ahead badly in many places at once."""
        if self._file is None:
            return self.column()[start:stop]
        self._file.seek(self._start + start * self._dtype.itemsize)
        return np.fromfile(self._file, self._dtype, stop - start)

    def _widen_for(self, part: Column) -> None:
        if not np.can_cast(part.dtype, self._dtype):
            narrow = self.column()
            self._dtype, self._parts, self._file = np.result_type(narrow, part), deque(), None
            self._held, self._start, self._end = 0, _ROOM_IN_FRONT, _ROOM_IN_FRONT
            for (batch,) in in_batches(narrow):
                self.append(batch)

    def _spill(self) -> None:
        try:
            if self._file is None:
                self._file = self._workspace.scratch_file()
                weakref.finalize(self, self._file.close)
            while self._parts:
                self._end += self._write(self._parts[0], self._end)
                self._parts.popleft()
        except OSError as error:
            if self._workspace.folder or self._workspace.max_memory:
                raise self._workspace.no_room(error) from None
            # Nobody asked for the disk to be used, and memory may yet suffice.
            if self._end > self._start:
                self._parts.appendleft(self._written())
            self._file, self._held = None, -math.inf

    def _write(self, part: Column, position: int) -> int:
        assert self._file is not None
        self._file.seek(position)
        write_all(self._file, np.ascontiguousarray(part, self._dtype).view(np.uint8).data)
        return len(part) * self._dtype.itemsize

    def _written(self) -> Column:
        assert self._file is not None
        count = (self._end - self._start) // self._dtype.itemsize
        return np.frombuffer(map_file(self._file), self._dtype, count, self._start)


def joined(parts: Iterable[Column], dtype: DTypeLike) -> Column:
    """Return the column of these parts."""
    writer = ColumnWriter(dtype)
    for part in parts:
        writer.append(part)
    return writer.column()


def in_batches(*columns: Column) -> Iterator[list[Column]]:
    """Yield the same rows of each column, a batch at a time."""
    for part in batches(len(columns[0])):
        yield [column[part] for column in columns]


def computed(function: Callable[..., Column], *columns: Column) -> Column:
    """Return `function(*columns)`, for a function that takes each row by itself."""
    dtype = function(*(column[:0] for column in columns)).dtype
    return joined((function(*rows) for rows in in_batches(*columns)), dtype)


def first_row(test: Callable[..., Column], *columns: Column) -> int | None:
    """Return the first row that passes `test(*columns)`, if any does."""
    for part in batches(len(columns[0])):
        passed = test(*(column[part] for column in columns))
        if passed.any():
            return int(part.start + passed.argmax())
    return None


def any_row(test: Callable[..., Column], *columns: Column) -> bool:
    return first_row(test, *columns) is not None


def holds(column: Column, value: object) -> bool:
    """Tell whether any entry of the column is this value."""
    return any_row(lambda entries: entries == value, column)


def extremes(*columns: Column) -> tuple[int, int]:
    """Return the least and the greatest of all the integers, or zeros if there are none."""
    parts = (part for column in columns for (part,) in in_batches(column))
    ends = [int(end) for part in parts for end in (part.min(), part.max())]
    return min(ends, default=0), max(ends, default=0)
