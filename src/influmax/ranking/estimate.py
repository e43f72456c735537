"""Every node's spread with its standard error: choose how to draw, and average the batches.

A *batch* is one unbiased estimate of what each node reaches beyond itself, from `Sweeps` or from
`Worlds`. Draws within a batch depend on one another, by design. Batches do not, so errors come from
them. `draw` returns at least one new batch and at most `count`. `with_rare_events` raises the
variances that the batches showed, for what so few may have missed.
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from influmax.bounds.evidence import TAIL, normal_quantile
from influmax.kernels import ranking as kernels
from influmax.kernels.arrays import Floats, Int32s, frozen
from influmax.kernels.components import Edges, draw_worlds
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.batch import Batch
from influmax.sampling.components import WorldSize, is_symmetric
from influmax.sampling.control import Stopped
from influmax.sampling.rr_sets import work_per_set
from influmax.sampling.sampler import Sampler

MOST_NODES = 0.9
"""A precision is for this share of the nodes. The last few owe their spread to rare events."""
_ALLOWED_SWEEPS = 512
"""A default run may take this many times n + m in work."""
_LEAST_ALLOWANCE = 3e8
"""A small graph gets a few seconds' worth all the same."""
_LEAST_BATCHES = 64
"""Their errors are themselves right to a tenth."""
_BATCHES_AFTER_A_STOP = 4
_LEAST_GROWTH = 1.1
_BATCH_WORK = 2e6
"""This takes about 20 ms, beside which starting a batch costs nothing."""
_WORLDS_PER_SWEEP = 128
"""A sweep varies so much less than a directed world that it is worth about this many."""
_MOST_HOPS = 16
_BYTES_PER_NODE = 112
_BYTES_PER_LIVE_ARC = 16


class NodeSpreads(NamedTuple):
    """`MOST_NODES` of the uncertain spreads have a 95% interval within `precision` of them."""

    spreads: Floats
    errors: Floats
    precision: float
    method: str


def _own_values(problem: Problem) -> Floats:
    return frozen(np.ones(problem.n_nodes) if problem.values is None else problem.values)


class Sweeps:
    """RR sets whose roots sweep the nodes. A node's spread is in proportion to its sets.

    Each node that it may reach is then a trial of its own, where one cascade would try them all
    at once. So a sweep costs as much as a cascade from each node, and varies far less.
    """

    method = "reverse"

    def __init__(self, sampler: Sampler, draws: int, work_per_draw: float) -> None:
        """A batch has `draws` sets. Unless those are whole sweeps, roots fall at random."""
        self.sampler, self.draws = sampler, draws
        if draws % sampler.network.n_slots:
            self._stream = sampler.fresh_stream(no_nodes(), keep=True)
        else:
            self._stream = sampler.main_stream(no_nodes())
        self._stream.forecast(work_per_draw, draws)

    def draw(self, count: int) -> list[Floats]:
        problem, lock = self.sampler.problem, threading.Lock()
        counts = np.zeros(problem.n_nodes, np.int64)

        def receive(thread: int, batch: Batch) -> None:
            with lock:
                for members in batch.members:
                    kernels.count_beside_roots(members, counts)

        self.sampler.draw(self._stream, self._stream.draws + self.draws, receive)
        return [counts.astype(np.float64) * (problem.total_value / self.draws)]

    def with_rare_events(self, spreads: Floats, variances: Floats, batches: int) -> Floats:
        problem = self.sampler.problem
        one_set = problem.total_value / (self.draws * batches)
        spreads_at_all = problem.steps != 0 and problem.arcs.probabilities.any()
        may_spread = (problem.out_degrees() > 0) & spreads_at_all
        return variances + kernels.UNSEEN * one_set**2 * may_spread


@dataclass
class Worlds:
    """Whole worlds of the independent cascade, in `deals` of `per_deal`: see `kernels.components`.

    A world is a cascade from every node, for about the price of its live arcs. If it is
    `symmetric`, one coin serves both arcs of an edge, and a node reaches its component.
    """

    sampler: Sampler
    size: WorldSize
    symmetric: bool
    per_deal: int
    deals: int

    @property
    def method(self) -> str:
        return "undirected-worlds" if self.symmetric else "directed-worlds"

    @property
    def bytes_per_thread(self) -> int:
        live = self.size.room * (self.per_deal + self.symmetric * self.per_deal * self.deals)
        return _BYTES_PER_NODE * self.size.nodes + _BYTES_PER_LIVE_ARC * live

    def draw_one(self, key: int, most_work: float = math.inf) -> tuple[Floats, int, int]:
        """Return a batch, its visits and its arcs. It is unfinished if it passed `most_work`."""
        problem, worlds = self.sampler.problem, self.per_deal * self.deals
        n_nodes, edges, values = problem.n_nodes, Edges(*problem.arcs), _own_values(problem)
        forest, sums = self.size.new_forest(self.per_deal), np.zeros(n_nodes)
        touched = len(forest.touched)
        if self.symmetric:
            members = np.empty(worlds * touched, np.int32)
            entries, visits, live = draw_worlds(
                edges, key, self.per_deal, 0, worlds, forest, np.zeros(n_nodes, np.int32), members
            )
            kernels.credit_components(members[:entries], values, sums)
        else:
            buffers = _directed_buffers(n_nodes, touched, forest.room)
            visits, live = kernels.credit_directed_worlds(
                edges, key, self.per_deal, self.deals, forest, *buffers, values, sums, most_work
            )
        return sums / worlds, visits, live + self.deals * (n_nodes + self.size.edges)

    def draw(self, count: int) -> list[Floats]:
        sampler = self.sampler
        count = min(count, sampler.threads.count)
        while count > 1 and not sampler.control.fits(count * self.bytes_per_thread):
            count //= 2
        keys = [sampler.fresh_key("worlds") for _ in range(count)]
        drawn = sampler.threads.each(lambda part: self.draw_one(keys[part]), count, True)
        for _, visits, arcs in drawn:
            sampler.work.charge(self.per_deal * self.deals, visits, arcs)
        return [means for means, _, _ in drawn]

    def with_rare_events(self, spreads: Floats, variances: Floats, batches: int) -> Floats:
        """A node far from a giant cascade may never be seen to set it off, and yet owe it most
        of its spread. Its neighbours nearer the giant show what it may have missed."""
        problem, worlds = self.sampler.problem, batches * self.per_deal * self.deals
        edges, values, raised = Edges(*problem.arcs), _own_values(problem), variances.copy()
        for _ in range(_MOST_HOPS):
            if not kernels.raise_variances(edges, worlds, spreads, values, variances, raised):
                break
        return raised


def _directed_buffers(
    n_nodes: int, touched: int, room: int
) -> tuple[kernels.LiveArcs, kernels.Condensation]:
    """Return the buffers for worlds of at most `room` live arcs, among `touched` nodes."""

    def places(count: int = touched) -> Int32s:
        return np.zeros(count, np.int32)

    first, low = np.full((2, n_nodes), kernels.NONE, np.int32)
    arcs = kernels.LiveArcs(first, places(room), places(), low, places(), places(), places())
    worth, walks, reach = np.empty((3, touched))
    starts, heir, child, sibling, found, found_from = (places() for _ in range(6))
    marked = np.zeros(touched, np.bool_)
    return arcs, kernels.Condensation(
        worth, walks, reach, starts, places(room), heir, child, sibling, found, found_from, marked
    )


def choose_batches(sampler: Sampler, precision: float, allowance: float) -> Sweeps | Worlds:
    """Return the way that gives the least error for its work, and fits in memory.

    Worlds know neither rounds nor thresholds. Under the linear threshold nothing is lost by that:
    an RR set is a path, so there is no giant for the sets to share.
    """
    problem, slots, work = sampler.problem, sampler.network.n_slots, allowance / _LEAST_BATCHES

    def to_a_batch(work_of_each: float) -> int:
        """With more sweeps or worlds, a small graph's least batches would pass the precision."""
        return int(min(min(work, _BATCH_WORK) / work_of_each, 1 / precision**2 / _LEAST_BATCHES))

    has_worlds = problem.model.independent_arcs and problem.steps is None
    symmetric = has_worlds and is_symmetric(problem.arcs, sampler.threads)
    size = WorldSize.of(problem.arcs, directed=not symmetric)
    per_deal = max(1, min(size.per_deal, int(work / size.work)))
    worlds = Worlds(sampler, size, symmetric, per_deal, max(1, to_a_batch(size.work) // per_deal))
    has_worlds = has_worlds and sampler.control.fits(worlds.bytes_per_thread)
    if has_worlds and symmetric:
        return worlds
    per_set = work_per_set(sampler, work / 4)
    per_sweep = slots * per_set
    if has_worlds and per_sweep > _WORLDS_PER_SWEEP * size.work:
        # In a deep acyclic world, one successor's reach may spare a node little of its own search.
        limit = min(4 * per_sweep / _WORLDS_PER_SWEEP, work)
        trial = Worlds(sampler, size, symmetric=False, per_deal=1, deals=1)
        _, visits, arcs = trial.draw_one(sampler.fresh_key("worlds"), limit)
        sampler.work.charge(1, visits, arcs)
        if visits <= limit:
            return worlds
    draws = math.ceil(work / per_set) if per_sweep > work else slots * max(1, to_a_batch(per_sweep))
    return Sweeps(sampler, draws, per_set)


class Average:
    """The running mean and variance of batches (Welford, 1962)."""

    def __init__(self, batches: Sweeps | Worlds) -> None:
        self._control, self._batches = batches.sampler.control, batches
        self._values = _own_values(batches.sampler.problem)
        self._means, self._squares = np.zeros((2, len(self._values)))
        self.count = 0

    def grow_to(self, count: int) -> None:
        while self.count < count:
            self._control.check()
            for batch in self._batches.draw(count - self.count):
                self.count += 1
                change = batch - self._means
                self._means += change / self.count
                self._squares += change * (batch - self._means)
            self._control.report(self.count / count)

    def result(self) -> NodeSpreads:
        count, values = self.count, self._values
        spreads = (values + self._means).clip(values, values.sum())
        # Widened so that three errors are missed as seldom as if the variance were known.
        variances = self._squares / (count * (count - 1)) * (stdtrit(count - 1, ndtr(3)) / 3) ** 2
        errors = np.sqrt(self._batches.with_rare_events(spreads, variances, count))
        # No sample would find a spread of 0 to within a share of itself.
        shares = (errors / np.maximum(spreads, values.mean()))[errors > 0]
        share = float(np.quantile(shares, MOST_NODES, method="higher")) if len(shares) else 0.0
        return NodeSpreads(spreads, errors, normal_quantile(TAIL) * share, self._batches.method)


def node_spreads(sampler: Sampler, precision: float, *, within_allowance: bool) -> NodeSpreads:
    """Draw until `precision` is reached, the run is stopped, or its allowance of work is spent."""
    control, work = sampler.control, sampler.work
    allowance = max(_LEAST_ALLOWANCE, _ALLOWED_SWEEPS * sampler.problem.size)
    with control.shielded():
        average = Average(choose_batches(sampler, precision, allowance))
        set_up = work.total
        average.grow_to(_BATCHES_AFTER_A_STOP)
    with suppress(Stopped):
        average.grow_to(_LEAST_BATCHES)
        while (found := average.result()).precision > precision:
            growth = min(max((found.precision / precision) ** 2, _LEAST_GROWTH), 4)
            if within_allowance:
                growth = min(growth, allowance / (work.total - set_up))
            if growth < _LEAST_GROWTH:
                break
            average.grow_to(int(growth * average.count))
        return found
    return average.result()
