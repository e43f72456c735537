"""What ends a stage or a run early: an allowance of work, the clock, memory and Ctrl-C."""

import math
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from influmax.kernels.compiler import watch_compilation
from influmax.memory import memory_in_use, spare_memory

INTERRUPTED = "interrupted"
TIME_LIMIT = "time-limit"
MEMORY_LIMIT = "max-memory"
SAMPLE_LIMIT = "sample-limit"

_TRIFLING_BYTES = 32 << 20
_SHARE_FOR_SEARCH = 0.75
"""The rest of a time limit is for the last greedy and the fresh estimate."""
_SECONDS_AFTER_A_STOP = 0.15
_LEAST_SECONDS_TO_ESTIMATE = 0.02
"""Even past the limit, since a spread from a handful of draws would mislead."""


class AllowanceSpent(Exception):
    """A sample would have taken more work than was allowed. What it had drawn is of no use."""


@dataclass
class WorkCounter:
    """A run's draws, their keys, and their work: the nodes visited and the arcs followed."""

    draws: int = 0
    visits: int = 0
    arcs: int = 0
    keys: Counter[str] = field(default_factory=Counter)
    _limit: float = math.inf

    @property
    def total(self) -> int:
        return self.visits + self.arcs

    @property
    def left(self) -> float:
        return self._limit - self.total

    def charge(self, draws: int, visits: int, arcs: int) -> None:
        """Count a sample, unless it passes the allowance.

        How far such a sample got depends on the threads. So it counts as all that was left, and
        the run stays repeatable.
        """
        if visits + arcs > self.left:
            self.arcs += max(0, int(self.left))
            raise AllowanceSpent
        self.draws += draws
        self.visits += visits
        self.arcs += arcs

    @contextmanager
    def allowing(self, work: float) -> Iterator[None]:
        """Within the block, raise `AllowanceSpent` rather than do more than this much work."""
        before, self._limit = self._limit, min(self._limit, self.total + work)
        try:
            yield
        finally:
            self._limit = before


def announce(text: str, end: str = "\n") -> None:
    """Print `text` if that can be done: a windowed program or a daemon has no standard error."""
    if sys.stderr is not None:  # or `print` would take standard output
        with suppress(OSError, ValueError):  # closed, at either end
            print(text, end=end, file=sys.stderr, flush=True)


class Stopped(Exception):
    """The run must wind up with what it has."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Status(NamedTuple):
    """How far a run has come, for a progress display."""

    stage: str
    done: float
    """The share of the stage's planned draws that are made."""
    ratio: float | None
    """The ratio proved so far."""


class Control:
    """The limits of one run, and its line to a progress display."""

    def __init__(
        self,
        time_limit: float | None = None,
        max_memory: int | None = None,
        show: Callable[[Status], None] | None = None,
    ) -> None:
        self._time_limit = math.inf if time_limit is None else time_limit
        self._max_memory = max_memory
        self._show = show
        self._started = time.monotonic()
        self._compiling_since: float | None = None
        self._shielded = False
        self.interrupted = False
        self.reason: str | None = None
        """Why the run was first told to stop."""
        self.stage = "sampling"
        self.ratio: float | None = None

    memory_in_use = staticmethod(memory_in_use)

    @cached_property
    def memory_limit(self) -> int:
        """The limit given, or most of what the machine and a container or a job leave free."""
        return self._max_memory or self.memory_in_use() + spare_memory()

    def _elapsed(self) -> float:
        return (self._compiling_since or time.monotonic()) - self._started

    def seconds_to_wind_up(self) -> float:
        """Return the time that the last estimate of a stopped run may take."""
        if self.interrupted:
            return _SECONDS_AFTER_A_STOP
        left = max(self._time_limit - self._elapsed(), 2 * _LEAST_SECONDS_TO_ESTIMATE)
        return min(left / 2, max(self._elapsed() / 4, _SECONDS_AFTER_A_STOP))

    def due(self) -> bool:
        """Return whether sampling has to stop."""
        if self._shielded:
            return False
        return self.interrupted or self._elapsed() > _SHARE_FOR_SEARCH * self._time_limit

    def stop(self, reason: str) -> Stopped:
        self.reason = self.reason or reason
        return Stopped(reason)

    def check(self) -> None:
        if self.due():
            raise self.stop(INTERRUPTED if self.interrupted else TIME_LIMIT)

    def check_interrupt(self) -> None:
        if self.interrupted:
            self.check()

    def fits(self, more_bytes: int) -> bool:
        if self._max_memory is None and more_bytes < _TRIFLING_BYTES:
            return True
        return self.memory_in_use() + more_bytes <= self.memory_limit

    def reserve(self, more_bytes: int) -> None:
        """Stop unless the process can grow by this much."""
        if not self._shielded and not self.fits(more_bytes):
            raise self.stop(MEMORY_LIMIT)

    def report(self, done: float) -> None:
        if self._show:
            self._show(Status(self.stage, done, self.ratio))

    @contextmanager
    def shielded(self) -> Iterator[None]:
        """Let a short step finish, without which there would be no result."""
        before, self._shielded = self._shielded, True
        try:
            yield
        finally:
            self._shielded = before

    def _on_compilation(self, running: bool) -> None:
        """Stop the clock while kernels compile."""
        if running and self._compiling_since is None:
            self._compiling_since = time.monotonic()
        elif not running and self._compiling_since is not None:
            self._started += time.monotonic() - self._compiling_since
            self._compiling_since = None

    def _on_interrupt(self, *_: object) -> None:
        at_once = self.interrupted or self._compiling_since is not None
        self.interrupted = True
        if at_once:
            raise KeyboardInterrupt

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Turn a first Ctrl-C into a stop, unless the program has a handler of its own."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            with watch_compilation(self._on_compilation):
                yield
        except SystemError:  # how a KeyboardInterrupt surfaces from within a kernel's call
            if self.interrupted:
                raise KeyboardInterrupt from None
            raise
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
