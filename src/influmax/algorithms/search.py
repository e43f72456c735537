"""A search for the seeds with the best least share of some pools. One pool gives the total spread.

Greedy for Σ min(share, level) reaches a level if it can, and bisection finds the highest such level
(Krause, McMahan, Guestrin and Gupta, JMLR 2008). Greedy cannot take a pick back. So among few nodes
branch and bound then tries every lineup, and among many, swaps mend what the first picks spoiled.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.kernels import maximin as kernels
from influmax.kernels import sets as set_kernels
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.kernels.dual import compress
from influmax.problem.constraints import Budget
from influmax.problem.problem import Problem
from influmax.sampling.pool import BLOCK, Pool

_BETTER = 1 + 1e-9


class Lineup(NamedTuple):
    """Candidates, by their place among the search's `nodes`, and the shares that they give."""

    picks: list[int]
    shares: Floats


def shortlist(problem: Problem, pools: list[Pool], units: Floats, drafts: list[Nodes]) -> Int64s:
    """Return the nodes worth searching among: the drafts' own, and their best rivals.

    A rival adds much to the first draft in one objective or in all together; or it is among the
    best on its own, and so may do better than a pick that it overlaps.
    """
    counts = sum(pool.counts() * unit for pool, unit in zip(pools, units, strict=True))
    nodes, most = np.flatnonzero(counts), tuning.SWAP_RIVALS + len(drafts[0])
    if len(nodes) <= most:
        return nodes
    gains = [pool.gains(drafts[0])[nodes] * unit for pool, unit in zip(pools, units, strict=True)]
    listed = np.isin(nodes, np.concatenate(drafts))
    constraint, factors = problem.constraint, [np.ones(len(nodes))]
    if constraint.costs is not None:  # per price, and per cost alone if there is a count too
        both = constraint, Budget(problem.k, constraint.costs)
        factors += [each.rates(nodes.astype(np.int32), factors[0]) for each in both]
    each = math.ceil(most / len(pools))
    for merits, count in (counts[nodes], most), (sum(gains), most), *((g, each) for g in gains):
        for factor in factors:
            listed[np.argpartition(-merits * factor, count)[:count]] = True
    return nodes[listed]


def _distinct_sets(pool: Pool, nodes: Int64s, marks: Int64s) -> tuple[Nodes, Int64s, Int64s]:
    """Return a pool's sets cut down to the nodes, each once: their members, sizes and copies.

    Sets are told apart by the sums of their nodes' random `marks`.
    """
    places, parts = np.full(pool.n_nodes, -1, np.int32), [np.empty(0, np.int32)]
    places[nodes] = np.arange(len(nodes))
    alone = np.append(pool.alone()[nodes], 0).astype(np.int64)
    for chunk in (chunk for shard in pool.shards for chunk in shard.chunks):
        kept = np.zeros(len(chunk) + 2, np.int32)
        parts.append(kept[1 : 1 + compress(chunk, places, kept, alone)].copy())
    members, singles = np.concatenate(parts), np.flatnonzero(alone[:-1])
    ends = np.flatnonzero(members < 0)
    sums = np.diff(np.cumsum(marks[members & set_kernels.NODE])[ends], prepend=0)
    _, first, copies = np.unique(sums, return_index=True, return_counts=True)
    times, sizes = np.zeros(len(ends), np.int64), np.diff(ends, prepend=-1)
    times[first] = copies
    return (
        np.append(
            members[np.repeat(times > 0, sizes)], singles.astype(np.int32) | set_kernels.LAST
        ),
        np.append(sizes[times > 0], np.ones(len(singles), np.int64)),
        np.append(times[times > 0], alone[singles]),
    )


def _coverages(pools: list[Pool], nodes: Int64s) -> kernels.Coverages:
    marks = np.random.default_rng(0).integers(1 << 63, size=len(nodes))
    parts = [_distinct_sets(pool, nodes, marks) for pool in pools]
    members, sizes, copies = map(np.concatenate, zip(*parts, strict=True))
    counts = np.zeros(len(nodes), np.int32)
    set_kernels.count_members(members, counts, 1)
    starts = np.append(0, np.cumsum(counts, dtype=np.int64))
    lists, found = np.empty(starts[-1], np.int32), np.empty(BLOCK, np.int64)
    set_kernels.fill_lists(members, 0, counts > 0, starts.astype(np.uint32), lists, found)
    objectives = np.repeat(np.arange(len(pools), dtype=np.int32), [len(p[1]) for p in parts])
    firsts, members = np.append(0, np.cumsum(sizes)), members & set_kernels.NODE
    return kernels.Coverages(starts, lists, firsts, members, objectives, copies.astype(np.int32))


class Search:
    """A set of pool j adds `units[j]` to share j, and `totals[j]` times that to the total.

    The `chosen` nodes' sets have left the pools. Only `nodes` are picked: at most `room` more of
    them, within what is left of the `budget`.
    """

    def __init__(
        self,
        problem: Problem,
        pools: list[Pool],
        units: Floats,
        totals: Floats,
        chosen: Nodes,
        nodes: Int64s,
    ) -> None:
        constraint, self._control = problem.constraint, pools[0].control
        self.nodes = nodes.astype(np.int32)
        self.room = problem.k - len(chosen)
        self.budget = constraint.most_cost - float(constraint.charges(chosen).sum())
        self.costs = constraint.charges(self.nodes)
        self._prices = 1 / constraint.rates(self.nodes, np.ones(len(nodes)))
        self._units, self._ties = units, tuning.TIE_BREAK * totals / totals.sum()
        self._sets = _coverages(pools, nodes)
        self._empty = kernels.Choice(
            np.zeros(len(self._sets.copies), np.int32),
            np.array([pool.dropped for pool in pools]),
            np.stack([pool.counts()[nodes] for pool in pools]),
        )
        draws = sum(pool.draws for pool in pools)
        self._swap_work = max(tuning.SWAP_WORK * draws, tuning.LEAST_SWAP_WORK)
        self._work = 0.0
        """The entries that swaps have read."""

    def _toggle(self, choice: kernels.Choice, picks: list[int], step: int) -> None:
        for pick in picks:
            self._work += kernels.toggle(self._sets, choice, pick, step)

    def _choice(self, picks: list[int]) -> kernels.Choice:
        choice = deepcopy(self._empty)
        self._toggle(choice, picks, 1)
        return choice

    def value(self, shares: Floats) -> float:
        """The least share comes first. The total decides what that leaves free."""
        return float(shares.min() + (self._ties * shares).sum())

    def lineup_of(self, seeds: Nodes) -> Lineup:
        picks = np.flatnonzero(np.isin(self.nodes, seeds)).tolist()
        return Lineup(picks, self._choice(picks).covered * self._units)

    def greedy(self, level: float, weights: Floats, by_price: bool = True) -> Lineup:
        self._control.check()
        choice, units = self._choice([]), self._units
        prices = self._prices if by_price else np.ones(len(self.nodes))
        gains, lacking = choice.gains.T * units, np.maximum(level - choice.covered * units, 0)
        rates = (np.minimum(gains, lacking) + gains * weights).sum(axis=1) / prices
        heap, picks = np.argsort(-rates, kind="stable"), np.empty(self.room, np.int32)
        queue = heap.astype(np.int32), rates, prices, self.costs, self.budget
        count = kernels.saturate(self._sets, choice, units, level, weights, *queue, picks)
        return Lineup(picks[:count].tolist(), choice.covered * units)

    def _merit(self, shares: Floats, level: float) -> float:
        """A smooth stand-in for the value, which a swap can raise though another share is least."""
        return float((self._ties * shares - np.maximum(level - shares, 0) ** 2).sum())

    def _refill(
        self, choice: kernels.Choice, picks: list[int], level: float, barred: list[int]
    ) -> list[int]:
        """Add to the picks greedily, the first being none of the `barred`; return the additions.

        A node's price is the larger of its shares of the room and of the budget that are left, so
        neither limit runs out long before the other.
        """
        added: list[int] = []
        left = self.budget - self.costs[picks].sum()
        while (room := self.room - len(picks) - len(added)) > 0 and left >= self.costs.min():
            lacking, merits = level - choice.covered * self._units, np.zeros(len(self.nodes))
            kernels.weigh_gains(choice.gains, self._units, lacking.clip(0), self._ties, merits)
            self._work += choice.gains.size / tuning.GAINS_PER_ENTRY + tuning.SWAP_OVERHEAD
            if left < math.inf:
                merits *= (self.costs <= left) / np.maximum(self.costs / (left or 1), 1 / room)
            merits[[] if added else barred] = 0
            if merits[best := int(merits.argmax())] <= 0:
                break
            self._toggle(choice, [best], 1)
            added, left = [*added, best], left - self.costs[best]
        return added

    def swapped(self, lineup: Lineup, level: float) -> Lineup:
        """Take picks out and refill, while that helps and work lasts; return the best lineup seen.

        Each pick goes out alone. Once none of those swaps helps, two or three go out together.
        """
        picks, choice, best = [*lineup.picks], self._choice(lineup.picks), lineup
        generator, last, failures = np.random.default_rng(0), self._work + self._swap_work, 0
        merit, out = self._merit(lineup.shares, level), picks[:0]
        while failures <= tuning.SWAP_PATIENCE * len(picks) and self._work < last:
            self._control.check()
            kept = [pick for pick in picks if pick not in out]
            self._toggle(choice, out, -1)
            added = self._refill(choice, kept, level, out)
            shares = choice.covered * self._units
            if self.value(shares) > _BETTER * self.value(best.shares):
                best = Lineup(kept + added, shares)
            if (new := self._merit(shares, level)) > merit + 1e-9 * abs(merit):
                merit, failures = new, 0
            else:
                self._toggle(choice, added, -1)
                self._toggle(choice, added := out, 1)
                failures += 1
            picks, self._work = added + kept, self._work + len(picks)
            out = picks[-1:]
            if failures >= len(picks):
                out = generator.permutation(picks)[: 2 + failures % 2].tolist()
        return best

    def _tried_all(self, best: Lineup) -> tuple[Lineup, bool]:
        """Branch and bound; return the best lineup found, and whether there was time for all.

        No picks add more to a share than the largest gains of as many as fit.
        """
        choice, branches = self._choice([]), tuning.MOST_BRANCHES

        def extend(picks: list[int], rest: Int64s, left: float) -> None:
            nonlocal best, branches
            shares = choice.covered * self._units
            if self.value(shares) > _BETTER * self.value(best.shares):
                best = Lineup(picks, shares)
            rest = rest[(self.costs[rest] <= left) & choice.gains[:, rest].any(axis=0)]
            rest = rest[np.argsort(-choice.gains[shares.argmin(), rest], kind="stable")]
            fit = int(np.cumsum(np.sort(self.costs[rest])).searchsorted(left * _BETTER, "right"))
            room = min(self.room - len(picks), fit)
            while room and len(rest) and (branches := branches - 1) > 0:
                most = np.sort(choice.gains[:, rest])[:, -room:].sum(axis=1) * self._units
                if self.value(shares + most) <= _BETTER * self.value(best.shares):
                    return
                pick, rest = int(rest[0]), rest[1:]
                self._toggle(choice, [pick], 1)
                extend([*picks, pick], rest, left - self.costs[pick])
                self._toggle(choice, [pick], -1)

        extend([], np.arange(len(self.nodes)), self.budget)
        return best, branches > 0

    def _greedy_lineups(self, low: float) -> list[Lineup]:
        """Return greedy's lineups at the levels of a bisection that starts from `low`."""
        lineups, count = [], len(self._units)
        # Where a dear node is worth more than all the bargains, going by gain alone finds it.
        for by_price in (True, False) if self.budget < np.inf else (True,):
            lineups.append(self.greedy(0, np.full(count, 1 / count), by_price))
            # The best least share is hardly above the best mean.
            low, high = max(low, lineups[-1].shares.min()), lineups[-1].shares.mean()
            for _ in range(tuning.MOST_LEVELS):
                if high - low <= tuning.MAXIMIN_LOSS * high:
                    break
                lineups.append(self.greedy(level := (low + high) / 2, self._ties, by_price))
                reached = lineups[-1].shares.min()
                low, high = max(low, reached), level if reached < level else high
        return lineups

    def best(self, starts: list[Lineup]) -> Lineup:
        """Return the best lineup that is found from these, and from greedy's own."""

        def best_of(lineups: list[Lineup]) -> Lineup:
            return max(lineups, key=lambda lineup: self.value(lineup.shares))

        best, several = best_of(starts), len(self._units) > 1
        if len(self.nodes) <= tuning.MOST_TO_BRANCH:
            best, is_optimal = self._tried_all(best)
            if is_optimal:
                return best
        if several:
            best = best_of([best, *self._greedy_lineups(best.shares.min())])
        for height in tuning.SWAP_LEVELS if several else (0,):
            best = self.swapped(best, height * (best.shares.min() or best.shares.mean()))
        return best

    def hardest_weights(self, lineup: Lineup) -> Floats:
        """Return weights on the shares under which the best weighted mean is about the least."""
        weights = np.full(len(self._units), 1 / len(self._units))
        tried = [np.eye(len(weights))[lineup.shares.argmin()]]
        means = [float(self.greedy(0, tried[0]).shares @ tried[0])]
        for step in range(1, tuning.WEIGHT_UPDATES + 1):
            shares = self.greedy(0, weights).shares
            tried.append(weights)
            means.append(float(shares @ weights))
            if means[-1] <= (1 + tuning.MAXIMIN_LOSS) * lineup.shares.min():
                break
            lead = np.clip(shares / (means[-1] or 1) - 1, -1, 1)
            weights = weights * np.exp(-2 * lead / np.sqrt(step))
            weights /= weights.sum()
        hardest: Floats = tried[int(np.argmin(means))]
        return hardest
