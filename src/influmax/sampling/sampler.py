"""A run's source of reverse draws: its streams, where they run, and the work they took."""

import copy
import hashlib
import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from influmax.kernels.arrays import Bytes, Int64s, Nodes, flags_of, frozen
from influmax.kernels.reverse import SHUFFLED_SWEEPS
from influmax.problem.problem import Problem
from influmax.sampling.batch import Batch, Request, SearchGraph, Tally
from influmax.sampling.control import AllowanceSpent, Control, WorkCounter
from influmax.sampling.threads import Runner, Sink, Threads

MOST_DRAWS = (1 << 31) - 1
_FIRST_ROUND = 16
_LEAST_SHUFFLED = 256
"""On fewer slots a Feistel network is a poor shuffle, and a whole sweep is cheap."""
_FIRST_DRAWS = 64
_TRUSTED_GROWTH = 256


@lru_cache(maxsize=16)
def round_ends(n_slots: int) -> Int64s:
    """Return the sample sizes at which an upper bound may be tested, fixed before any draw is made.

    Draws come in rounds, each about a quarter of all before it. Roots are taken in sweeps over all
    the slots. A round ends within a sweep only if that sweep is shuffled, so that its part is a
    random subset. At the end of a sweep all nodes have been roots equally often. That matters where
    probabilities are low: one more turn as a root would outweigh the real differences in gain.
    """
    ends = [0]
    while True:
        end = ends[-1] + max(_FIRST_ROUND, ends[-1] // 4)
        whole = max(ends[-1] // n_slots + 1, round(end / n_slots)) * n_slots
        within = n_slots >= _LEAST_SHUFFLED and whole <= SHUFFLED_SWEEPS * n_slots
        if not within or end > 0.9 * whole:
            end = whole
        if end > MOST_DRAWS:
            return frozen(np.array(ends[1:], np.int64))
        ends.append(end)


def next_round_end(ends: Int64s, draws: float) -> int:
    """Return the first end of a round at or after `draws`, or the very last."""
    return int(ends[min(int(ends.searchsorted(draws)), len(ends) - 1)])


def stream_key(rng: int, purpose: str) -> int:
    """Return the key of the stream of coins that serves one purpose in the run of `rng`."""
    digest = hashlib.blake2b(f"{rng}/{purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def stop_bitmap(n_nodes: int, nodes: Nodes) -> Bytes:
    return frozen(np.packbits(flags_of(nodes, n_nodes), bitorder="little"))


@dataclass
class Stream:
    """A sequence of draws and how far it has come. Its stops and cap may change on the way."""

    request: Request
    draws: int = 0
    work: int = 0
    work_per_draw: float = 1.0
    """The mean of the latest draws."""
    trusted_until: int = _FIRST_DRAWS
    """How far that mean may be used to size batches."""

    def forecast(self, work_per_draw: float, from_draws: int) -> None:
        self.work_per_draw = work_per_draw
        self.trusted_until = self.draws + _TRUSTED_GROWTH * from_draws


class Sampler:
    """Makes a problem's draws. With one `rng`, samplers of different `task`s share no coins.

    Nor do samplers that have one account of `work`.
    """

    def __init__(
        self,
        problem: Problem,
        network: SearchGraph,
        rng: int,
        threads: Threads,
        control: Control,
        runner: Runner | None = None,
        task: str = "",
        work: WorkCounter | None = None,
    ) -> None:
        self._task = task
        self.problem = problem
        self.network = network
        self.rng = rng
        self.threads = threads
        self.control = control
        self.round_ends = round_ends(network.n_slots)
        self.work = work or WorkCounter()
        self._runner = runner or Runner(network, threads)
        self._main_key = self.fresh_key("main")
        self.known_draws, self.known_work = 0, 0
        """Of a first sample with no stop but the fixed nodes, if its searches were short. Those of
        other streams are no longer, so they need not find out by small steps."""

    def afresh(self, problem: Problem) -> "Sampler":
        """Return a sampler with a new main stream, for a problem with other limits on seeds."""
        other = copy.copy(self)
        other.problem, other._main_key = problem, self.fresh_key("main")
        return other

    def without_attendance(self) -> "Sampler":
        """Return a sampler in whose draws every seed takes part. They are made on this machine."""
        other = self.afresh(replace(self.problem, attendance=None))
        if self.problem.attendance is not None:
            other.network = self.network._replace(attendance=frozen(np.empty(0)))
            other._runner = Runner(other.network, self.threads)
        return other

    def fresh_key(self, purpose: str) -> int:
        """Return a key that nothing in this run has used."""
        self.work.keys[purpose] += 1
        return stream_key(self.rng, f"{self._task}{purpose}/{self.work.keys[purpose]}")

    def fresh_generator(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.fresh_key(purpose) % (1 << 64))

    def _stream(self, key: int, stops: Nodes, *, swept: bool, keep: bool) -> Stream:
        stream = Stream(Request(key, swept, stop_bitmap(self.problem.n_nodes, stops), keep=keep))
        if self.known_draws:
            stream.forecast(self.known_work / self.known_draws, self.known_draws)
        return stream

    def main_stream(self, stops: Nodes) -> Stream:
        """Start, or start again, the run's one sequence of draws with swept roots."""
        return self._stream(self._main_key, stops, swept=True, keep=True)

    def fresh_stream(self, stops: Nodes, *, keep: bool = False) -> Stream:
        """Start independent, identically distributed draws that nothing else has seen."""
        return self._stream(self.fresh_key("fresh"), stops, swept=False, keep=keep)

    def round_end(self, draws: float) -> int:
        return next_round_end(self.round_ends, draws)

    def draw(self, stream: Stream, until: int, sink: Sink | None = None) -> Tally:
        """Go on until the stream has made `until` draws; return the tally of the new ones.

        After a `Stopped` or an `AllowanceSpent` the stream has gaps, and is of no more use.
        """
        tally, lock = Tally(), threading.Lock()
        start, left = stream.draws, self.work.left
        request = stream.request._replace(most_work=left)

        def receive(thread: int, batch: Batch) -> None:
            with lock:
                tally.add(batch.tally)
                if tally.work > left:
                    raise AllowanceSpent
            if sink:
                sink(thread, batch)
            if thread == 0:
                self.control.report(tally.draws / (until - start))

        try:
            while stream.draws < until:
                end = min(until, stream.trusted_until)
                draws, before = range(stream.draws, end), tally.work
                self._runner.run(request, draws, stream.work_per_draw, receive, self.control.due)
                if tally.draws < end - start:
                    self.control.check()
                    raise RuntimeError(f"{end - start - tally.draws} draws were lost")
                stream.draws = end
                stream.work += tally.work - before
                stream.forecast((tally.work - before) / len(draws), end)
        finally:
            self.work.charge(tally.draws, tally.visits, tally.arcs)
        return tally
