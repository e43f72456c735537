"""Running serial kernels side by side, and batches of draws on this machine."""

import ctypes
import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from influmax import cgroups
from influmax.sampling.batch import Batch, Request, SearchGraph, draw_batch

_Result = TypeVar("_Result")

_WORK_WORTH_A_THREAD = 15_000
"""This takes about twice as long as waking a thread."""
_LEAST_BATCH_WORK = 150_000
"""Smaller batches would lose more to Python than they gain by ending together."""
_MOST_BATCH_WORK = 2_000_000

Sink = Callable[[int, Batch], None]
"""Takes the number of the thread that calls it, and a batch. It may raise to end the draws."""


def available_cores() -> int:
    """Return the cores that this process may run on, or its CPU quota rounded up if less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.cpu_quota()))


class Threads:
    """The calling thread and `count − 1` helpers, for one run: none outlives it or a fork."""

    def __init__(self, count: int) -> None:
        self.count = count
        ids: list[int] = []
        self._ids, self._placed = ids, (-1, 0)
        """The helpers that have started. How many of them were last kept off which core."""
        self._helpers = ThreadPoolExecutor(
            max(1, count - 1), "influmax", lambda: ids.append(threading.get_native_id())
        )

    def _keep_helpers_off_this_core(self) -> None:
        """Linux often wakes a thread on the core that woke it, above all in a virtual machine.

        It takes longer than a batch to move one of the two, so they would merely take turns.
        """
        with suppress(AttributeError, OSError):  # another system
            core, cores = ctypes.pythonapi.sched_getcpu(), os.sched_getaffinity(0)
            if self._placed != (core, len(self._ids)) and self.count <= len(cores):
                self._placed = core, len(self._ids)
                for helper in self._ids:
                    os.sched_setaffinity(helper, cores - {core})

    def each(self, job: Callable[[int], _Result], parts: int, worth_it: bool) -> list[_Result]:
        """Return `job(0)`, … `job(parts − 1)`, run side by side if that is `worth_it`."""
        threads = min(self.count, parts)
        if not worth_it or threads <= 1:
            return [job(part) for part in range(parts)]

        def work(thread: int) -> list[_Result]:
            return [job(part) for part in range(thread, parts, threads)]

        self._keep_helpers_off_this_core()
        others = [self._helpers.submit(work, thread) for thread in range(1, threads)]
        try:
            own = work(0)
        except Exception:
            wait(others)
            raise
        wait(others)  # whoever catches one's exception may go on to read what the rest write
        done = [own, *(other.result() for other in others)]
        return [done[part % threads][part // threads] for part in range(parts)]

    def close(self) -> None:
        self._ids.clear()
        self._helpers.shutdown(wait=False, cancel_futures=True)


class Runner:
    """Where batches run. Here threads take ones that shrink, so that all finish together."""

    def __init__(self, network: SearchGraph, threads: Threads) -> None:
        self._network = network
        self._threads = threads

    def run(
        self,
        request: Request,
        draws: range,
        work_per_draw: float,
        sink: Sink,
        cancelled: Callable[[], bool],
    ) -> None:
        """Make each of the draws once and hand the batches to `sink`, in any order.

        Once `cancelled()` is true, return soon. `work_per_draw` is a forecast.
        """
        work = len(draws) * work_per_draw
        parts = max(1, min(self._threads.count, len(draws), int(work / _WORK_WORTH_A_THREAD)))
        least = math.ceil(min(_LEAST_BATCH_WORK / work_per_draw, len(draws) / parts))
        most = int(_MOST_BATCH_WORK / work_per_draw) + 1
        lock = threading.Lock()
        following = draws.start

        def take(thread: int) -> None:
            nonlocal following
            try:
                while not cancelled():
                    with lock:
                        first, left = following, draws.stop - following
                        count = min(most, max(least, left // (2 * parts - 1)))
                        count = left if left < count + least / 2 else count
                        following += count
                    if not count:
                        return
                    batch = draw_batch(self._network, request, first, count, cancelled=cancelled)
                    sink(thread, batch)
            except BaseException:
                with lock:
                    following = draws.stop
                raise

        self._threads.each(take, parts, parts > 1)
