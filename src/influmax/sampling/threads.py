"""Running serial kernels side by side, and batches of draws on this machine."""

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from influmax import cgroups
from influmax.sampling.batch import Batch, Request, SearchGraph, draw_batch

_Result = TypeVar("_Result")

_LEAST_BATCH_WORK = 40_000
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
        self._helpers = ThreadPoolExecutor(max(1, count - 1), thread_name_prefix="influmax")

    def each(self, job: Callable[[int], _Result], parts: int, worth_it: bool) -> list[_Result]:
        """Return `job(0)`, … `job(parts − 1)`, run side by side if that is `worth_it`."""
        threads = min(self.count, parts) if worth_it else 1

        def work(thread: int) -> list[_Result]:
            return [job(part) for part in range(thread, parts, threads)]

        if threads <= 1:
            return [job(part) for part in range(parts)]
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
        least = int(_LEAST_BATCH_WORK / work_per_draw) + 1
        most = int(_MOST_BATCH_WORK / work_per_draw) + 1
        parts = max(1, min(self._threads.count, len(draws) // least))
        lock = threading.Lock()
        following = draws.start

        def work(thread: int) -> None:
            nonlocal following
            try:
                while not cancelled():
                    with lock:
                        first, left = following, draws.stop - following
                        count = min(left, most, max(least, left // (2 * parts - 1)))
                        following += count
                    if not count:
                        return
                    batch = draw_batch(self._network, request, first, count, cancelled=cancelled)
                    sink(thread, batch)
            except BaseException:
                with lock:
                    following = draws.stop
                raise

        self._threads.each(work, parts, parts > 1)
