"""Choosing blockers on one sample of live graphs, and the tolls that steer the bound's paths.

What blockers save is not submodular, so greedy alone can miss a cut of several nodes. There are
three starts: greedy by dominators, greedy by paths, and the same among the sources' neighbours.
Each is then improved by taking blockers out and picking again, as in GreedyReplace (Xie, Zhang,
Wang, Lin and Zhang, 2023). A pass over the sample serves a batch of picks, which is a single
pick where passes are cheap.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms.greedy import greedy
from influmax.blocking.outbreak import (
    COINS_PER_ENTRY,
    NO_TOLLS,
    Draws,
    Outbreak,
    size_of,
    worth_of_each,
)
from influmax.kernels.arrays import Flags, Int32s, Nodes
from influmax.kernels.live_graphs import LiveGraphs
from influmax.problem.constraints import Count, Picks
from influmax.problem.problem import no_nodes
from influmax.sampling.pool import Pool

MOST_ENTRIES = 4_000_000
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
    spread: float
    saved: float
    lumps: Lumps
    tolls: Int32s
    cover: Nodes
    credit: float
    path_length: float


class Chooser:
    """Holds a sample of `count` draws, and may spend about `work` on it in all."""

    def __init__(self, outbreak: Outbreak, draws: Draws, count: int, work: float) -> None:
        def keep(graphs: LiveGraphs) -> LiveGraphs:
            outbreak.run.control.reserve(0)
            return graphs

        self._outbreak, self._k = outbreak, outbreak.problem.k
        self._sample, self._scale = draws.sample(count, keep), draws.unit / count
        self._worths = np.concatenate([worth_of_each(graphs) for graphs in self._sample])
        self._level_tolls = np.ones(outbreak.problem.n_nodes, np.int32)
        # A first pass, with few marks, shows how many the pool has room for.
        worth = float(self._worths.sum()) or 1.0
        self._spacing = worth / 1000
        pool = self._branches(no_nodes(), self._level_tolls, outbreak.eligible)
        self._path_length = 1 + pool.n_entries / max(pool.draws, 1)
        nodes = sum(np.count_nonzero(graphs.worths) for graphs in self._sample)
        self._spacing = worth / min(max(nodes, 1), MOST_ENTRIES / self._path_length)
        each = COINS_PER_ENTRY * sum(map(size_of, self._sample)) + _COINS_PER_PASS
        self._passes_left = (work - count * draws.work_per_draw(0)) / each - 2 * _TOLL_ROUNDS
        self._batch = math.ceil(self._k / max(self._passes_left // _PASSES_PER_BATCH, 2))

    def _branches(self, plan: Nodes, tolls: Int32s, among: Flags) -> Pool:
        outbreak, pool, blocked = (
            self._outbreak,
            self._outbreak.new_pool(),
            self._outbreak.flags(plan),
        )
        outbreak.each(
            self._sample,
            lambda graphs: outbreak.add_branches(
                pool, graphs, self._spacing, tolls, blocked, among
            ),
        )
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

    def _saved(self, plan: Nodes) -> float:
        self._passes_left -= 1
        savings = self._outbreak.each(self._sample, lambda each: self._outbreak.saving(each, plan))
        return sum(float(saving.saved.sum()) for saving in savings)

    def _improved(self, plan: Nodes, saved: float) -> Iterator[tuple[float, Nodes]]:
        """Replace each batch in turn, from the last, until none gains or the passes run out."""
        tries = batches = math.ceil(len(plan) / self._batch)
        batch = 0
        while tries and self._passes_left > 0:
            batch, tries = (batch - 1) % batches, tries - 1
            start = batch * self._batch
            kept = np.append(plan[:start], plan[start + self._batch :])
            picks = self._pick(kept, self._k - len(kept), NO_TOLLS, self._outbreak.eligible).nodes
            if not np.isin(picks, plan).all():
                other = np.insert(kept, min(start, len(kept)), picks)
                if (more := self._saved(other)) > saved:
                    plan, saved, tries = other, more, batches - 1
                    yield saved, plan

    def plans(self) -> Iterator[Nodes]:
        """Yield better and better plans. They have fewer than k nodes if no more would help."""
        outbreak, eligible = self._outbreak, self._outbreak.eligible
        starts = [self._extended(no_nodes(), NO_TOLLS, eligible)]
        yield starts[0]
        near = self._extended(no_nodes(), self._level_tolls, eligible & outbreak.neighbours())
        starts.append(self._extended(near, NO_TOLLS, eligible))
        starts.append(self._extended(no_nodes(), self._level_tolls, eligible))
        distinct = {frozenset(plan.tolist()): plan for plan in starts}.values()
        scored = sorted(((self._saved(plan), plan) for plan in distinct), key=lambda x: -x[0])
        best = scored[0][0]
        yield scored[0][1]
        for start_saved, start in scored:
            for saved, plan in self._improved(start, start_saved):
                if saved > best:
                    best = saved
                    yield plan

    def choice(self, plan: Nodes) -> Choice:
        """Find the tolls under which k nodes meet the fewest paths, and put the plan in order.

        Paths go round the plan at first, and then also round whatever met the most of them.
        """
        outbreak, tolls = self._outbreak, self._level_tolls
        covers: list[tuple[Picks, Int32s]] = []
        saved, avoided = self._saved(plan), plan
        for _ in range(_TOLL_ROUNDS if outbreak.problem.model.independent_arcs else 1):
            tolls = tolls + np.int32(_TOLL) * outbreak.flags(avoided)
            covers.append((self._pick(no_nodes(), self._k, tolls, outbreak.eligible), tolls))
            if set(avoided.tolist()) == set((avoided := covers[-1][0].nodes).tolist()):
                break
        cover, tolls = min(covers, key=lambda pair: pair[0].covered)
        if self._saved(cover.nodes) > saved:
            plan = cover.nodes
        first = self._pick(no_nodes(), self._k, NO_TOLLS, outbreak.flags(plan)).nodes
        plan = np.append(first, plan[~np.isin(plan, first)])
        savings = outbreak.each(self._sample, lambda graphs: outbreak.saving(graphs, plan))
        each = np.concatenate([saving.saved for saving in savings])
        spread, saved = float(self._worths.sum()), float(each.sum())
        squares = sum(float(saving.gains[1].sum()) for saving in savings)
        lumps = Lumps(
            float(np.square(self._worths).sum()) / (spread or 1),
            float(np.square(each).sum()) / (saved or 1),
            squares / (saved or 1),
        )
        credit = max(cover.covered * self._spacing, saved)
        spread, saved, credit = (self._scale * worth for worth in (spread, saved, credit))
        return Choice(plan, spread, saved, lumps, tolls, cover.nodes, credit, self._path_length)
