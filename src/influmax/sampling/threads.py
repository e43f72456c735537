"""Running serial kernels side by side, and batches of draws on this machine."""

import math
import os
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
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
        self._helpers = ThreadPoolExecutor(max(1, count - 1), thread_name_prefix="influmax")

    def each(self, job: Callable[[int], _Result], parts: int, worth_it: bool) -> list[_Result]:
        """Return `job(0)`, … `job(parts − 1)`, run side by side if that is `worth_it`."""
        threads = min(self.count, parts)
        if not worth_it or threads <= 1:
            return [job(part) for part in range(parts)]

        def work(thread: int) -> list[_Result]:
            return [job(part) for part in range(thread, parts, threads)]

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


def _batches(draws: range, parts: int, work_per_draw: float) -> Generator[range, None, None]:
    """Cut the draws into turns of `parts` equal batches. Each turn takes half of what is left,
    so that threads can even out their luck, and the last takes all."""
    least, most = _LEAST_BATCH_WORK / work_per_draw, _MOST_BATCH_WORK / work_per_draw
    while draws:
        each = len(draws) / parts
        count = math.ceil(min(most, each / 2 if parts > 1 and each > 2 * least else each))
        for _ in range(min(parts, math.ceil(len(draws) / count))):
            yield draws[:count]
            draws = draws[count:]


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
        batches, lock = _batches(draws, parts, work_per_draw), threading.Lock()

        def take(thread: int) -> None:
            try:
                while not cancelled():
                    with lock:
                        if not (own := next(batches, None)):
                            return
                    batch = draw_batch(
                        self._network, request, own[0], len(own), cancelled=cancelled
                    )
                    sink(thread, batch)
            except BaseException:
                with lock:
                    batches.close()
                raise

        self._threads.each(take, parts, parts > 1)
