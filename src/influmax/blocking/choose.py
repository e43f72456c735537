"""Choosing blockers on one sample of live graphs, and the tolls that steer the bound's paths.

What blockers save is not submodular, so greedy alone can miss a cut of several nodes. There are
three starts: greedy by dominators, greedy by paths, and the same among the sources' neighbours.
Each is then improved by taking blockers out and picking again, as in GreedyReplace (Xie, Zhang,
Wang, Lin and Zhang, 2023). A pass over the sample serves a batch of picks, which is a single
pick where passes are cheap.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms.greedy import followed_by, greedy
from influmax.blocking.outbreak import NO_TOLLS, Draws, Outbreak, worth_of_each
from influmax.kernels.arrays import Flags, Floats, Int32s, Nodes
from influmax.kernels.blocking import Branching
from influmax.problem.constraints import Count, Picks
from influmax.problem.problem import no_nodes
from influmax.sampling.pool import Pool

_MOST_ENTRIES = 4_000_000
"""About the size of a pool of branches. Beyond it, only a random share of the nodes give theirs."""
LEAST_PASSES = 24
"""What choosing takes with two batches, one try at replacing each, and the search for tolls."""
_COINS_PER_PASS = 1_000_000
"""What a pass takes besides its entries, however few they are."""
_PASSES_PER_BATCH = 12
"""Three starts, each with a pass for a batch and about three for trying to replace it."""
_TOLL_ROUNDS = 4
_TOLL = 64
"""What a likely blocker costs a path, where any other node costs 1."""


class Lumps(NamedTuple):
    """Mean worths in a draw, each weighted by itself: Σx² / Σx. They say how noisy a mean is."""

    spread: float
    saved: float
    gain: float


class Choice(NamedTuple):
    """A plan, and what its sample suggests. The figures are lucky, and only size other samples.

    Under the `tolls`, the nodes of `cover` meet the most paths, which are worth `credit`.
    """

    plan: Nodes
    cover: Nodes
    tolls: Int32s
    lumps: Lumps
    most_marks: float
    spread: float
    saved: float
    credit: float


class Chooser:
    """Holds a sample of `count` draws, and may spend about `work` on it in all."""

    def __init__(self, outbreak: Outbreak, draws: Draws, count: int, work: float) -> None:
        self._outbreak, self._k, self._eligible = outbreak, outbreak.problem.k, outbreak.eligible
        self._sample, self._scale = draws.sample(count, lambda graphs: graphs), draws.unit / count
        self._worths = np.concatenate([worth_of_each(graphs) for graphs in self._sample])
        self._level_tolls = np.ones(outbreak.problem.n_nodes, np.int32)
        # A first pass, with few marks and whole paths, shows how many there is room for.
        worth = float(self._worths.sum()) or 1.0
        self._spacing = worth / 1000
        pool = self._branches(no_nodes(), self._level_tolls, self._level_tolls > 0)
        self._most_marks = _MOST_ENTRIES / (1 + pool.n_entries / max(pool.draws, 1))
        nodes = sum(np.count_nonzero(graphs.worths) for graphs in self._sample)
        self._spacing = worth / min(max(nodes, 1), self._most_marks)
        drawn = count * draws.work_per_draw(0)
        each = count * draws.work_per_draw(1) - drawn + _COINS_PER_PASS
        self._passes_left = max((work - drawn) / each, LEAST_PASSES) - 2 * _TOLL_ROUNDS
        self._batch = math.ceil(self._k / max(self._passes_left // _PASSES_PER_BATCH, 2))

    def _branches(self, plan: Nodes, tolls: Int32s, among: Flags) -> Pool:
        outbreak, pool = self._outbreak, self._outbreak.new_pool()
        rule = Branching(self._spacing, tolls, outbreak.flags(plan), among)
        outbreak.each(self._sample, lambda graphs: outbreak.add_branches(pool, graphs, rule))
        return pool

    def _pick(self, plan: Nodes, count: int, tolls: Int32s, among: Flags) -> Picks:
        self._passes_left -= 1
        pool = self._branches(plan, tolls, among)
        problem = replace(self._outbreak.problem, constraint=Count(count))
        return greedy(problem, pool, pool.counts(), no_nodes())

    def _extended(self, plan: Nodes, tolls: Int32s, among: Flags) -> Nodes:
        """Add batches of picks until there are k, or nothing is left to cover."""
        while len(plan) < self._k:
            picks = self._pick(plan, min(self._batch, self._k - len(plan)), tolls, among).nodes
            if not len(picks):
                break
            plan = np.append(plan, picks)
        return plan

    def _saving(self, plan: Nodes) -> tuple[Floats, Floats]:
        self._passes_left -= 1
        parts = self._outbreak.each(self._sample, lambda each: self._outbreak.saving(each, plan))
        saved, gains = zip(*parts, strict=True)
        return np.concatenate(saved), np.sum(gains, axis=0)

    def _saved(self, plan: Nodes) -> float:
        return float(self._saving(plan)[0].sum())

    def _improved(self, saved: float, plan: Nodes) -> tuple[float, Nodes]:
        """Replace each batch in turn, from the last, until none gains or the passes run out."""
        tries = batches = math.ceil(len(plan) / self._batch)
        start = 0
        while tries and self._passes_left > 0:
            start, tries = (start - self._batch) % (batches * self._batch), tries - 1
            kept = np.append(plan[:start], plan[start + self._batch :])
            picks = self._pick(kept, self._k - len(kept), NO_TOLLS, self._eligible).nodes
            other = np.concatenate([kept[:start], picks, kept[start:]])
            if not np.isin(picks, plan).all() and (more := self._saved(other)) > saved:
                plan, saved, tries = other, more, batches - 1
        return saved, plan

    def _best_plan(self) -> tuple[float, Nodes]:
        eligible, level = self._eligible, self._level_tolls
        near = self._extended(no_nodes(), level, eligible & self._outbreak.neighbours)
        starts = (no_nodes(), NO_TOLLS), (near, NO_TOLLS), (no_nodes(), level)
        plans = (self._extended(*start, eligible) for start in starts)
        distinct = {frozenset(plan.tolist()): plan for plan in plans}.values()
        scored = sorted(((self._saved(plan), plan) for plan in distinct), key=lambda x: -x[0])
        return max((self._improved(*start) for start in scored), key=lambda x: x[0])

    def _least_cover(self, plan: Nodes) -> tuple[Picks, Int32s]:
        """Find tolls under which k nodes meet few paths; return those nodes, and the tolls.

        Paths go round the plan at first, and then also round whatever met the most of them.
        """
        covers, tolls = [], self._level_tolls
        for _ in range(_TOLL_ROUNDS if self._outbreak.problem.model.independent_arcs else 1):
            tolls = tolls + np.int32(_TOLL) * self._outbreak.flags(plan)
            covers.append((self._pick(no_nodes(), self._k, tolls, self._eligible), tolls))
            plan = covers[-1][0].nodes
        return min(covers, key=lambda pair: pair[0].covered)

    def choose(self) -> Choice:
        """The plan has its largest gains first, and fewer than k nodes if no more would help."""
        saved, plan = self._best_plan()
        cover, tolls = self._least_cover(plan)
        plan = cover.nodes if self._saved(cover.nodes) > saved else plan
        first = self._pick(no_nodes(), self._k, NO_TOLLS, self._outbreak.flags(plan)).nodes
        plan = followed_by(first, plan)
        each, (_, squares) = self._saving(plan)
        spread, saved = self._worths.sum(), each.sum()
        sums = np.square(self._worths).sum(), np.square(each).sum(), squares.sum()
        lumps = Lumps(*np.divide(sums, [spread or 1, saved or 1, saved or 1]))
        means = self._scale * np.array([spread, saved, max(cover.covered * self._spacing, saved)])
        return Choice(plan, cover.nodes, tolls, lumps, self._most_marks, *means.tolist())
