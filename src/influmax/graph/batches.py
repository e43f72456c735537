"""Long array work, cut up so that temporaries stay small and Ctrl-C is heard."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

from influmax.graph.workspace import workspace
from influmax.kernels.arrays import Int64s

_Result = TypeVar("_Result")

BATCH_SIZE = 1 << 18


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
