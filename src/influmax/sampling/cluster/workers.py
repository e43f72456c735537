"""The workers of a run: checking and equipping each one, and keeping its threads busy.

Batches are pinned to a worker that holds the network. Left to itself, Dask would copy the
network after the tasks, drop the copies between phases, and lose the run with the last of them.
All that is put on the cluster is a future, so it goes with the client at the latest.

Everything here runs on the client's event loop, where any wait can be cancelled.
"""

import asyncio
import math
import pkgutil
import time
from collections import Counter
from collections.abc import Awaitable, Iterator
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any

from influmax.errors import InputError
from influmax.notes import counted
from influmax.sampling.batch import Batch, Request, SearchGraph
from influmax.sampling.cluster import tasks
from influmax.sampling.cluster.connection import dask_distributed, described

_LEAST_BATCH_WORK = 500_000
_MOST_BATCH_WORK = 8_000_000
_OVERDUE_SECONDS = 5.0
_BATCHES_AT_THE_DRIVER = 4
_LANES_PER_THREAD = 2
_NETWORKS_AT_ONCE = 2
_TRIES = 3
_POLL_SECONDS = 0.1
_SILENCE_SECONDS = 30
_SAME_INSTALL = "install the same influmax on every machine, and restart the workers"
_WHY_PAUSED = (
    "Dask pauses a worker at 80% of its memory limit, so raise `dask worker --memory-limit`, or "
    "free what else the workers hold"
)


class Order:
    """One range of draws, each accepted exactly once. Only `arrivals` is for other threads."""

    def __init__(self, request: Request, draws: range, work_per_draw: float, lanes: int) -> None:
        self.request = request
        self.arrivals: SimpleQueue[Batch | None] = SimpleQueue()
        """The batches, and then None."""
        self.room = asyncio.Semaphore(_BATCHES_AT_THE_DRIVER)
        """Taken before a batch is fetched, and given back once the driver has used it."""
        self.closed = asyncio.Event()
        least = _LEAST_BATCH_WORK / work_per_draw
        most = _MOST_BATCH_WORK / work_per_draw
        self._span = math.ceil(min(most, max(least, len(draws) / max(lanes, 1))))
        self._untouched = draws
        self._out_since: dict[range, float] = {}

    def take(self) -> range | None:
        """Return draws to make: new ones, or else some that another worker is late with."""
        now = time.monotonic()
        if self._untouched:
            span, self._untouched = self._untouched[: self._span], self._untouched[self._span :]
        else:
            if not self._out_since:
                return None
            span = min(self._out_since, key=self._out_since.__getitem__)
            if now - self._out_since[span] < _OVERDUE_SECONDS:
                return None
        self._out_since[span] = now
        return span

    def give_back(self, span: range) -> None:
        if span in self._out_since:
            self._out_since[span] = -math.inf

    def accept(self, span: range, batch: Batch) -> bool:
        """Pass on a batch of the span's first draws, unless another worker was quicker."""
        if self._out_since.pop(span, None) is None:
            return False
        if rest := span[batch.tally.draws :]:
            self._out_since[rest] = -math.inf
        self.arrivals.put(batch)
        if not self._untouched and not self._out_since:
            self.arrivals.put(None)
        return True


@contextmanager
def _held(future: Any) -> Iterator[Any]:
    try:
        yield future
    finally:
        future.release()


def _shielded(step: Awaitable[Any]) -> Awaitable[Any]:
    """Let a step of the client run to its end, as other callers may be sharing it."""
    task = asyncio.ensure_future(step)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    return asyncio.shield(task)


class Workers:
    """Serves one order at a time with the workers that there are, as they come and go."""

    def __init__(
        self, client: Any, network: SearchGraph, file: tasks.SharedFile | None, patience: float
    ) -> None:
        self.lanes = 0
        """How many batches the workers that are ready can have in hand."""
        self.n_workers = 0
        """How many workers are in use and running."""
        self.client = client
        self._address = client.scheduler.address
        self.network = network
        self._file = file
        self._table_digest = tasks.content_digest(network.table) if file else b""
        self._probe = tasks.probe(network)
        self._patience = patience
        self._order: Order | None = None
        self._ordered = asyncio.Event()
        self._sending = asyncio.Semaphore(_NETWORKS_AT_ONCE)
        self._serving: dict[str, asyncio.Task[None]] = {}
        self._paused: set[str] = set()
        """Those that start no task: short of memory, or for a moment as they join or leave."""
        self._failures: Counter[str] = Counter()
        self._last_failure = ""
        self._lost_in_a_row = 0

    def start(self, order: Order) -> None:
        self._order = order
        self._ordered.set()

    def finish(self, order: Order) -> None:
        self._order = None
        self._ordered.clear()
        order.closed.set()

    async def work(self) -> None:
        """Go on until cancelled, or raise an InputError if the cluster cannot do the work."""
        try:
            await self._update()
            # An adaptive cluster starts a worker only for a task that waits. Dask runs this one
            # again if its worker is lost, so it asks for one whenever there is none.
            with _held(self.client.submit(int, pure=False)):
                await self._watch()
        finally:
            for task in self._serving.values():
                task.cancel()
            await asyncio.gather(*self._serving.values(), return_exceptions=True)

    async def _watch(self) -> None:
        staffed, most_workers = time.monotonic(), 1
        while True:
            most_workers = max(most_workers, len(self._serving))
            if self._lost_in_a_row >= _TRIES * most_workers:
                raise InputError(
                    f"the workers of {self._address} keep dying before they return a batch: "
                    "see their logs, and check that each has memory for the whole graph"
                )
            if self.n_workers:
                staffed = time.monotonic()
            elif time.monotonic() - staffed >= self._patience:
                raise self.no_workers(time.monotonic() - staffed)
            await asyncio.sleep(_POLL_SECONDS)
            await self._update()

    def no_workers(self, waited: float) -> InputError:
        if self._paused:
            return InputError(
                f"the Dask scheduler at {self._address} had no running workers for {waited:.0f} s, "
                f"and {counted(len(self._paused), 'paused worker')}: {_WHY_PAUSED}"
            )
        return InputError(
            f"the Dask scheduler at {self._address} had no workers for {waited:.0f} s: start some "
            f"with `dask worker {self._address}`, or wait longer for a queue with "
            "DASK_INFLUMAX__WORKER_WAIT=2h"
        )

    async def _ask_roster(self) -> tuple[dict[str, int], set[str]] | None:
        """Return each worker's threads and those that are paused, unless the scheduler fails."""
        try:
            threads = dict(await self.client.nthreads())
            return threads, threads.keys() - await self.client.scheduler.ncores_running()
        except Exception:
            return None

    async def _roster(self) -> tuple[dict[str, int], set[str]]:
        asking = asyncio.ensure_future(self._ask_roster())
        try:
            for _ in range(round(_SILENCE_SECONDS / _POLL_SECONDS)):
                await asyncio.wait([asking], timeout=_POLL_SECONDS)
                if self.client.status != "running" or self.client.scheduler_comm.closed():
                    break
                if asking.done():
                    if (roster := asking.result()) is None:
                        break
                    return roster
        finally:
            asking.cancel()
        raise InputError(
            f"lost the Dask scheduler at {self._address} in mid-run: see its log. The same rng "
            "repeats the run, with or without a cluster"
        )

    async def _update(self) -> None:
        """A paused worker keeps the network, as it may soon run again, but is given nothing new."""
        threads, self._paused = await self._roster()
        for address, task in list(self._serving.items()):
            if task.done() or address not in threads:
                del self._serving[address]
                self._dismiss(address, task, is_listed=address in threads)
        usable = {address for address in threads if self._failures[address] < _TRIES}
        if threads and not usable:
            raise InputError(f"no Dask worker could make draws; {self._last_failure}")
        running = usable - self._paused
        for address in running - self._serving.keys():
            self._serving[address] = asyncio.create_task(self._serve(address, threads[address]))
        self.n_workers = len(running)

    def _dismiss(self, address: str, task: asyncio.Task[None], *, is_listed: bool) -> None:
        error = task.exception() if task.done() and not task.cancelled() else None
        task.cancel()
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, _WrongSampler):
            raise InputError(f"the Dask worker at {address} {error}: {_SAME_INSTALL}")
        if is_listed:
            self._failures[address] += 1
            self._last_failure = f"{address} failed with {described(error or TimeoutError())}"
            if address in self._paused:
                self._last_failure += f", and was paused: {_WHY_PAUSED}"
        else:
            self._lost_in_a_row += 1

    def _submit(self, address: str, function: Any, *arguments: Any) -> Any:
        return self.client.submit(function, *arguments, workers=[address], pure=False)

    async def _call(self, address: str, function: Any, *arguments: Any) -> Any:
        with _held(self._submit(address, function, *arguments)) as future:
            return await _shielded(future)

    async def _send(self, address: str, value: Any) -> Any:
        sent = await _shielded(self.client.scatter([value], workers=[address], hash=False))
        return sent.pop()

    async def _check_version(self, address: str) -> None:
        # A function of the standard library asks, since the worker may have none of ours.
        name = f"{tasks.__name__}:SAMPLER_VERSION"
        try:
            version = await self._call(address, pkgutil.resolve_name, name)
        except (ImportError, AttributeError) as error:
            raise _WrongSampler(f"cannot import influmax's sampler ({error})") from None
        if version != tasks.SAMPLER_VERSION:
            raise _WrongSampler(
                f"has another version of influmax's sampler ({version}, and here it is "
                f"{tasks.SAMPLER_VERSION}), which would void the certificate"
            )

    async def _equip(self, address: str, holdings: ExitStack) -> Any:
        """Return a future of the network on this worker, which has been seen to draw as we do."""
        outcome = None
        if self._file:
            without_table = self.network._replace(table=None)  # type: ignore[arg-type]
            with _held(await self._send(address, without_table)) as rest:
                network = self._submit(
                    address, tasks.map_network, rest, self._file, self._table_digest
                )
                holdings.callback(network.release)
                outcome = await self._call(address, tasks.probe, network)
        if outcome is None:
            async with self._sending:  # the scheduler holds a copy of each network on its way
                sent = await self._send(address, self.network)
            with _held(sent):
                network = self._submit(address, tasks.as_kernels_expect, sent)
                holdings.callback(network.release)
                outcome = await self._call(address, tasks.probe, network)
        if outcome != self._probe:
            raise _WrongSampler("makes other draws from the same coins than this machine does")
        return network

    async def _serve(self, address: str, threads: int) -> None:
        await self._check_version(address)
        with ExitStack() as holdings, ExitStack() as bitmap:
            network = await self._equip(address, holdings)
            lanes, sent_stops = _LANES_PER_THREAD * threads, None
            self.lanes += lanes
            try:
                while True:
                    while (order := self._order) is None:
                        await self._ordered.wait()
                    if address in self._paused:  # Dask would not deliver the stops
                        await asyncio.sleep(_POLL_SECONDS)
                        continue
                    if order.request.stops is not sent_stops:
                        bitmap.close()
                        sent_stops = order.request.stops
                        stops = bitmap.enter_context(_held(await self._send(address, sent_stops)))
                    if order.closed.is_set():
                        continue
                    async with asyncio.TaskGroup() as group:
                        tasks = [
                            group.create_task(self._lane(address, network, stops, order))
                            for _ in range(lanes)
                        ]
                        await order.closed.wait()
                        for task in tasks:
                            task.cancel()
            finally:
                self.lanes -= lanes

    async def _lane(self, address: str, network: Any, stops: Any, order: Order) -> None:
        """Keep one batch at a time on the worker."""
        request = order.request._replace(stops=order.request.stops[:0])
        while True:
            while address in self._paused or (span := order.take()) is None:
                await asyncio.sleep(_POLL_SECONDS)
            try:
                task = tasks.draw_some, network, stops, request, span.start, len(span)
                with _held(self._submit(address, *task)) as future:
                    await self._collect(future, span, order)
            finally:
                order.give_back(span)
            self._lost_in_a_row = 0

    async def _collect(self, future: Any, span: range, order: Order) -> None:
        """Leave a finished batch on its worker until the driver has room for it."""
        await anext(dask_distributed().as_completed([future], loop=self.client.loop))
        await order.room.acquire()
        accepted = False
        try:
            accepted = order.accept(span, await _shielded(future))
        finally:
            if not accepted:
                order.room.release()


class _WrongSampler(Exception):
    """A worker cannot be trusted with draws; the message goes on from its name."""
