"""Greedy coverage of a pool, under a problem's constraints. The pool is not changed."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.kernels import greedy as kernels
from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.problem.constraints import NO_PICKS, Picks
from influmax.problem.problem import Problem
from influmax.sampling.pool import Pool

RESOLUTION = 1024
_NO_GOAL = 1 << 62
_NO_COSTS = np.empty(0)
_WIDENING = 2.5


class _Greedy:
    """One greedy run. Only nodes whose count could make them a pick are indexed, band by band."""

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        counts: Int32s,
        chosen: Nodes,
        goal: int,
        resolution: int,
    ):
        self.constraint, self.pool = problem.constraint, pool
        self.goal, self.resolution = goal, resolution
        self.room = problem.k - len(chosen)
        self.budget = problem.constraint.most_cost - float(self.constraint.charges(chosen).sum())
        self.picks = NO_PICKS
        self.counts = counts.copy()
        """Never under a node's gain; 0 for a node that is picked."""
        self.covered = np.zeros(pool.n_sets // 8 + 1, np.uint8)

    @property
    def finished(self) -> bool:
        return self.picks.margin > 0 and (len(self.picks.nodes) >= self.room or self.goal <= 0)

    def bucket_of(self, gain: float) -> int:
        fine = self.resolution
        return int(gain if gain <= fine else fine + math.log(gain / fine) * fine)

    def pick_among(self, nodes: Int64s, costs: Floats, shifts: Floats, lowest: int) -> None:
        index = self.pool.index(nodes)
        counts = index.counts
        candidates = kernels.Candidates(*index, costs, shifts, self.resolution)
        if len(costs):
            bucket = int((np.log(counts) * self.resolution + shifts).max()) + 1
        else:
            bucket = self.bucket_of(counts.max()) + 1
        queue = kernels.Queue(np.full(bucket + 1, -1, np.int32), np.empty(len(nodes), np.int32))
        kernels.enqueue_all(candidates, queue)
        runner_up = np.array([0 if self.picks.margin else -1, 0])
        search = candidates, queue, self.covered
        while bucket >= lowest and not self.finished:
            self.pool.control.check_interrupt()
            room = min(len(nodes), self.room - len(self.picks.nodes))
            found = np.empty(room, np.int32), np.empty(room, np.int64), np.empty(room)
            picked, bucket, self.budget, self.goal = kernels.pick_greedily(
                *search, bucket, lowest, self.budget, self.goal, *found, runner_up
            )
            picks = nodes[found[0][:picked]].astype(np.int32)
            self.picks = self.picks.then(picks, found[1][:picked], found[2][:picked])
            if runner_up[1]:
                rate = self.constraint.rates(nodes[runner_up[:1]].astype(np.int32), runner_up[1:])
                self.picks = self.picks._replace(margin=float(rate[0]))
        if not self.finished:
            self.counts[nodes] = candidates.gains
        self.counts[self.picks.nodes] = 0

    def by_gain(self, floor: float) -> None:
        while not self.finished:
            lowest = max(1, int(floor))
            nodes = np.flatnonzero(self.counts >= lowest)
            if len(nodes):
                # A shared bucket may also hold gains under `lowest`, which wait for their band.
                last = self.bucket_of(lowest) + (lowest > self.resolution)
                self.pick_among(nodes, _NO_COSTS, _NO_COSTS, last)
            if lowest == 1:
                return
            floor /= _WIDENING

    def by_gain_per_cost(self, costs: Floats, ranking_costs: Floats, floor: float) -> None:
        while not self.finished:
            most = self.budget if self.picks.margin else math.inf
            nodes = np.flatnonzero((self.counts > 0) & (costs <= most))
            if not len(nodes):
                return
            rates = self.counts[nodes] / ranking_costs[nodes]
            floor = max(min(floor, rates.max()), 1 / ranking_costs[nodes].max())
            nodes = nodes[rates >= floor]
            shifts = 2 - np.log(floor * ranking_costs[nodes]) * self.resolution
            self.pick_among(nodes, costs[nodes], shifts, 1)
            floor /= _WIDENING

    def start_with(self, node: int, costs: Floats) -> None:
        nodes = np.array([node])
        self.pick_among(nodes, costs[nodes], np.full(1, 2.0), 1)


def greedy(
    problem: Problem,
    pool: Pool,
    counts: Int32s,
    chosen: Nodes,
    *,
    floor: float = 0,
    goal: int | None = None,
    resolution: int = RESOLUTION,
) -> Picks:
    """Extend `chosen`, whose sets have left the pool, until a limit binds or `goal` is covered.

    `counts` is the pool's. `floor` is a guess at a gain, per cost if there are costs, a little
    under the runner-up's; it only saves time. Picks end early when nothing is left to cover. Each
    pick's gain is within a factor of e^(1 / `resolution`) of the best.
    """
    goal = _NO_GOAL if goal is None else goal
    start = partial(_Greedy, problem, pool, counts, chosen, goal, resolution)
    return problem.constraint.pick(start, floor)


def followed_by(first: Nodes, others: Nodes) -> Nodes:
    """Return the first nodes, and then those of the others that are not among them."""
    return np.concatenate([first, others[~np.isin(others, first)]])


def filled(problem: Problem, seeds: Nodes) -> Nodes:
    """Add eligible nodes until there are k, if k is what was asked for."""
    if len(seeds) >= problem.k or not problem.wants_exactly_k:
        return seeds
    return followed_by(seeds, problem.eligible_nodes()[: problem.k])[: problem.k]


def padded(gains: NDArray[Any], seeds: Nodes) -> Floats:
    """Return the gains, with a 0 for each further seed."""
    return np.pad(gains, (0, len(seeds) - len(gains)))
