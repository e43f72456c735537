"""The `Runner` that has a Dask cluster make the draws."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import closing, contextmanager, suppress
from queue import Empty
from typing import Any

import numpy as np

from influmax.errors import InputError
from influmax.sampling.batch import Batch, Request, SearchGraph
from influmax.sampling.cluster.connection import configured_seconds
from influmax.sampling.cluster.tasks import SharedFile
from influmax.sampling.cluster.workers import Order, Workers
from influmax.sampling.control import Control, announce
from influmax.sampling.threads import Runner, Sink, Threads

_WORKER_WAIT = "30s"
_WORK_WORTH_A_ROUND_TRIP = 200_000
_POLL_SECONDS = 0.02
_NOTE_AFTER_SECONDS = 1.0
_CLEAN_UP_SECONDS = 0.5


def _owned(batch: Batch) -> Batch:
    """Return the batch in arrays like those made here: writable, and no views of a message."""
    members, singles = list(map(np.array, batch.members)), list(map(np.array, batch.singles))
    return batch._replace(members=members, singles=singles)


class ClusterRunner(Runner):
    """Sends draws to the workers, but for the few that are made here sooner than they are sent."""

    def __init__(self, workers: Workers, threads: Threads, control: Control) -> None:
        super().__init__(workers.network, threads)
        self._workers = workers
        self._control = control
        self._loop = workers.client.loop.asyncio_loop
        self._ended = threading.Event()
        self._working = asyncio.run_coroutine_threadsafe(self._work(), self._loop)

    async def _work(self) -> None:
        try:
            await self._workers.work()
        finally:
            self._ended.set()

    def _on_loop(self, function: Callable[..., None], *arguments: Any) -> None:
        with suppress(RuntimeError):  # the loop is closed, which `_check` reports
            self._loop.call_soon_threadsafe(function, *arguments)

    def _check(self) -> None:
        if self._working.cancelled() or not self._loop.is_running():
            raise InputError("the Dask client was closed in mid-run")
        if self._working.done():
            self._working.result()

    def wait_for_a_worker(self, note: str | None) -> None:
        """Return once a worker is ready, or the run has to stop. Print `note` if none shows up."""
        started = time.monotonic()
        while not self._workers.lanes and not self._control.due():
            wait([self._working], _POLL_SECONDS)
            self._check()
            late = time.monotonic() - started > _NOTE_AFTER_SECONDS
            if note and late and not self._workers.n_workers:
                announce(note)
                note = None
        waited = time.monotonic() - started
        if not self._workers.n_workers and waited > _NOTE_AFTER_SECONDS:
            if self._control.interrupted:
                raise KeyboardInterrupt
            raise self._workers.no_workers(waited)

    def run(
        self,
        request: Request,
        draws: range,
        work_per_draw: float,
        sink: Sink,
        cancelled: Callable[[], bool],
    ) -> None:
        winding_up = self._control.reason or self._control.interrupted
        if winding_up or len(draws) * work_per_draw < _WORK_WORTH_A_ROUND_TRIP:
            super().run(request, draws, work_per_draw, sink, cancelled)
            return
        order = Order(request, draws, work_per_draw, self._workers.lanes)

        def receive(thread: int) -> None:
            try:
                while not cancelled():
                    self._check()
                    try:
                        batch = order.arrivals.get(timeout=_POLL_SECONDS)
                    except Empty:
                        continue
                    if batch is None:
                        return
                    sink(thread, _owned(batch))
                    self._on_loop(order.room.release)
            finally:
                order.arrivals.put(None)  # ends the next thread

        self._on_loop(self._workers.start, order)
        try:
            self._threads.each(receive, self._threads.count, worth_it=True)
        finally:
            self._on_loop(self._workers.finish, order)

    def close(self) -> None:
        self._working.cancel()
        self._ended.wait(_CLEAN_UP_SECONDS)


@contextmanager
def cluster_runner(
    client: Any,
    network: SearchGraph,
    file: SharedFile | None,
    threads: Threads,
    control: Control,
    *,
    progress: bool,
) -> Iterator[ClusterRunner]:
    """Yield a runner once a worker is ready, and take everything off the cluster afterwards."""
    patience = configured_seconds("influmax.worker-wait", _WORKER_WAIT)
    workers = Workers(client, network, file, patience)
    note = f"waiting up to {patience:g} s for a Dask worker" if progress else None
    with closing(ClusterRunner(workers, threads, control)) as runner:
        runner.wait_for_a_worker(note)
        yield runner
