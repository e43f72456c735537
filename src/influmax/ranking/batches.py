"""Three ways to draw a batch: one unbiased estimate of what each node reaches beyond itself.

Draws within a batch depend on one another, by design. Batches do not, so errors come from them.
`draw` returns at least one new batch and at most `count`. `with_rare_events` raises the variances
that the batches showed, for what so few may have missed.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np

from influmax.kernels import ranking as kernels
from influmax.kernels.arrays import Floats, Int32s, frozen
from influmax.kernels.components import Edges, draw_worlds
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.batch import Batch
from influmax.sampling.components import WorldSize
from influmax.sampling.sampler import Sampler

_MOST_HOPS = 16
_BYTES_PER_NODE = 112
_BYTES_PER_LIVE_ARC = 16


def own_values(problem: Problem) -> Floats:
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
        return variances + kernels.UNSEEN * one_set**2 * spreads_at_all * (
            problem.out_degrees() > 0
        )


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
        n_nodes, edges, values = problem.n_nodes, Edges(*problem.arcs), own_values(problem)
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
        edges, values, raised = Edges(*problem.arcs), own_values(problem), variances.copy()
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
