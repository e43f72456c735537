"""Seeds for the least of several spreads, each over its own scale: fair and robust plans.

Each objective has a pool, and the pools grow until the least share is steady. On them, greedy for
Σ min(share, level) reaches a level if it can, and a search finds the highest such level (Krause,
McMahan, Guestrin and Gupta, JMLR 2008). Swaps then mend what greedy's first picks spoiled.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, followed_by
from influmax.algorithms.phased.engine import allowance
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.kernels import maximin as kernels
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.control import Stopped
from influmax.sampling.pool import Pool


class Lineup(NamedTuple):
    """Candidates, by their place among the search's `nodes`, and the shares that they give."""

    picks: Nodes
    shares: Floats


def shortlist(problem: Problem, pools: list[Pool], units: Floats, drafts: list[Nodes]) -> Int64s:
    """Return the nodes worth searching among: the drafts' own, and their best rivals.

    A rival adds much to the first draft in one objective or in all together; or it is among the
    best on its own, and so may do better than a pick that it overlaps.
    """
    counts = sum(pool.counts() * unit for pool, unit in zip(pools, units, strict=True))
    nodes, most = np.flatnonzero(counts), tuning.SWAP_RIVALS + problem.k
    if len(nodes) <= most:
        return nodes
    gains = [pool.gains(drafts[0]) * unit for pool, unit in zip(pools, units, strict=True)]
    listed = np.isin(nodes, np.concatenate(drafts))
    per_price = problem.constraint.rates(nodes.astype(np.int32), np.ones(len(nodes)))
    for merits in (np.take(each, nodes) for each in (counts, sum(gains), *gains)):
        for rates in merits, merits * per_price:
            listed[np.argpartition(-rates, most)[:most]] = True
    return nodes[listed]


class Search:
    """A set of pool j adds `units[j]` to share j, and `totals[j]` times that to the total.

    The `chosen` nodes' sets have left the pools. Only `nodes` are picked.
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
        self._most_gains = np.stack([pool.counts()[nodes] for pool in pools], axis=1) * units
        self._room = problem.k - len(chosen)
        self._budget = constraint.most_cost - float(constraint.charges(chosen).sum())
        self._base = np.array([pool.dropped for pool in pools]) * units
        self._ties = tuning.TIE_BREAK * totals / totals.sum()
        indexes = [pool.index(nodes) for pool in pools]
        first_places = np.cumsum([0, *(len(index.lists) for index in indexes)])[:-1]
        first_sets = np.cumsum([0, *(pool.n_sets for pool in pools)])
        self._n_sets = int(first_sets[-1])
        lists = [index.lists + np.int32(first_sets[number]) for number, index in enumerate(indexes)]
        self._sets = kernels.Coverages(
            np.stack([index.starts for index in indexes], axis=1) + first_places,
            np.stack([index.ends for index in indexes], axis=1) + first_places,
            np.concatenate(lists),
            np.stack([index.alone for index in indexes], axis=1),
            units,
            constraint.charges(self.nodes),
            1 / constraint.rates(self.nodes, np.ones(len(nodes))),
        )

    def _choice(self, picks: Nodes) -> kernels.Choice:
        chosen, times = np.zeros(len(self.nodes), np.bool_), np.zeros(self._n_sets, np.int32)
        choice = kernels.Choice(chosen, times, self._base.copy(), np.empty(len(self._base)))
        for pick in picks.tolist():
            kernels.toggle(self._sets, choice, pick)
        return choice

    def _value(self, lineup: Lineup | kernels.Choice) -> float:
        """The least share comes first. The total decides what that leaves free."""
        return float(lineup.shares.min() + self._ties @ lineup.shares)

    def lineup_of(self, seeds: Nodes) -> Lineup:
        picks = np.flatnonzero(np.isin(self.nodes, seeds)).astype(np.int32)
        return Lineup(picks, self._choice(picks).shares)

    def greedy(self, level: float, weights: Floats, by_price: bool = True) -> Lineup:
        self._control.check_interrupt()
        sets = self._sets if by_price else self._sets._replace(prices=np.ones(len(self.nodes)))
        lacking = np.maximum(level - self._base, 0)
        gains = np.minimum(self._most_gains, lacking).sum(axis=1) + self._most_gains @ weights
        rates, picks = gains / sets.prices, np.empty(self._room, np.int32)
        heap, choice = np.argsort(-rates, kind="stable").astype(np.int32), self._choice(picks[:0])
        count = kernels.saturate(sets, choice, level, weights, heap, rates, self._budget, picks)
        return Lineup(picks[:count], choice.shares)

    def swapped(self, lineup: Lineup, work: float) -> Lineup:
        """Replace one pick at a time by the best other, while that helps and `work` lasts."""
        picks, choice, sets = lineup.picks.tolist(), self._choice(lineup.picks), self._sets
        value, place, unchanged = self._value(choice), len(picks), 0
        most = tuning.SWAP_RIVALS + 2 * len(picks)
        while unchanged <= len(picks) and work > 0:
            self._control.check_interrupt()
            if not unchanged:
                for_least = self._most_gains[:, choice.shares.argmin()]
                rivals = np.argsort(-for_least / sets.prices, kind="stable")[:most].astype(np.int32)
                work -= len(for_least) * tuning.ENTRIES_PER_WORK
            # The last picks go first. The place after them stands for adding one, if there is room.
            out, unchanged = picks[place : place + 1], unchanged + 1
            if out or len(picks) < self._room:
                for pick in out:
                    kernels.toggle(sets, choice, pick)
                left = self._budget - sets.costs[picks].sum() + sets.costs[out].sum()
                best, better, read = kernels.best_addition(sets, choice, self._ties, rivals, left)
                if better > value * (1 + 1e-9):
                    picks[place : place + 1], value, unchanged = [best], better, 0
                for pick in picks[place : place + 1]:
                    kernels.toggle(sets, choice, pick)
                work -= read + tuning.PASS_OVERHEAD
            place = (place - 1) % (len(picks) + 1)
        return Lineup(np.array(picks, np.int32), choice.shares)

    def best(self, starts: list[Lineup]) -> Lineup:
        """Return the best lineup that is found, from these and from a search over the level."""
        lineups, count = [*starts], len(self._base)
        # Where a dear node is worth more than all the bargains, going by gain alone finds it.
        for by_price in (True, False) if self._budget < np.inf else (True,):
            lineups.append(self.greedy(0, np.full(count, 1 / count), by_price))
            # The best least share is hardly above the best mean.
            low = max(lineup.shares.min() for lineup in lineups)
            high = max(lineups[-1].shares.mean(), low * (1 + tuning.MAXIMIN_LOSS))
            for _ in range(tuning.MOST_LEVELS):
                level = (low + high) / 2
                lineups.append(self.greedy(level, self._ties, by_price))
                reached = lineups[-1].shares.min()
                low, high = max(low, reached), level if reached < level else high
                if high - low <= tuning.MAXIMIN_LOSS / 2 * high:
                    break
        distinct = {frozenset(lineup.picks.tolist()): lineup for lineup in lineups}.values()
        ranked = sorted(distinct, key=lambda lineup: -self._value(lineup))
        # A small problem has time to mend every start, and a large one only its best.
        entries = len(self._sets.lists) + self._sets.alone.size
        mended = ranked[: max(1, int(tuning.SWAP_WORK / entries / (self._room + 1)))]
        work = max(tuning.SWAP_WORK, entries)
        return max((self.swapped(lineup, work) for lineup in mended), key=self._value)

    def hardest_weights(self, lineup: Lineup) -> Floats:
        """Return weights on the shares under which the best weighted mean is about the least."""
        weights = np.full(len(self._base), 1 / len(self._base))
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


class Objective(NamedTuple):
    """A spread that counts as a share of `scale`. All objectives allow the same seeds.

    `guide` has good seeds for this objective or for the total. `importance` is the share's weight
    in the total, on which seeds are spent that the least share has no use for.
    """

    run: Run
    scale: float
    guide: Selection
    importance: float = 1.0

    @property
    def most(self) -> float:
        """The share of seeds that reach every node."""
        return self.run.problem.total_value / self.scale


class Balanced(NamedTuple):
    """Chosen seeds, and what the proof needs to plan its samples."""

    selection: Selection
    stops: Nodes
    """Seeds at which searches must stop, since cascades are giant."""
    shares: Floats
    weights: Floats
    work_per_draw: Floats


def _giants_seeds(objectives: list[Objective], samples: list[ResidualSample]) -> Nodes:
    """Return the guides' seeds that stand far above their margins, wherever RR sets are giant."""
    problem, found = objectives[0].run.problem, [no_nodes()]
    for (_, _, guide, _), sample in zip(objectives, samples, strict=True):
        sample.open(tuning.LITTLE_WORK)
        if sample.stream.work > tuning.GIANT_SEARCH * sample.stream.draws and len(guide.gains):
            margins = guide.margin * problem.constraint.prices(guide.seeds)
            ahead = guide.gains > tuning.GIANT_LEAD * margins
            found.append(guide.seeds[np.logical_and.accumulate(ahead)])
    in_turn = np.argsort(np.concatenate([np.arange(len(seeds)) for seeds in found]), kind="stable")
    seeds = np.array(list(dict.fromkeys(np.concatenate(found)[in_turn].tolist())), np.int32)
    return problem.constraint.longest_prefix(seeds)[: (problem.k + 1) // 2]


def balanced(objectives: list[Objective]) -> Balanced:
    """Choose seeds for the least share. A run that is told to stop gives its latest draft."""
    first = objectives[0]
    problem, work, control = first.run.problem, first.run.sampler.work, first.run.control
    most = np.array([each.most for each in objectives])
    totals = np.array([each.importance for each in objectives])
    samples = [ResidualSample(each.run.afresh(each.run.problem)) for each in objectives]
    result = Balanced(first.guide, no_nodes(), most, totals / totals.sum(), np.ones(len(most)))
    last_work, covered, phases = work.total + allowance(problem) / 2, tuning.LEAST_COVERED, 0
    with suppress(Stopped):
        stops = _giants_seeds(objectives, samples)
        for sample in samples:
            sample.settle(stops)
        former: tuple[Search, Lineup] | None = None
        drafts, shares = [each.guide.seeds for each in objectives], most
        while True:
            control.stage, phases = f"balancing {phases + 1}", phases + 1
            spare = (last_work - work.total) / len(samples)
            for sample, ceiling, share in zip(samples, most, shares, strict=True):
                stream, coverage = sample.stream, max(share / ceiling, 1 / sample.stream.draws)
                affordable = stream.draws + spare / stream.work_per_draw
                longest = tuning.MOST_PLANNED_GROWTH * stream.draws
                if (draws := min(covered / coverage, longest, affordable)) > stream.draws:
                    sample.grow(draws, tuning.PRICE_OF_WORK * coverage)
            pools = [sample.pool for sample in samples]
            units = most / [pool.draws for pool in pools]
            nodes = shortlist(problem, pools, units, drafts)
            search = Search(problem, pools, units, totals, stops, nodes)
            fitting = (problem.constraint.longest_prefix(followed_by(stops, x)) for x in drafts)
            starts = [search.lineup_of(seeds) for seeds in fitting]
            lineup = search.best(starts)
            seeds = filled(problem, np.append(stops, search.nodes[lineup.picks]))
            shares = lineup.shares
            costs = np.array([sample.stream.work_per_draw for sample in samples])
            selection = Selection(seeds, phases=phases, draws=sum(pool.draws for pool in pools))
            result = Balanced(selection, stops, shares, result.weights, costs)

            # The last draft's regret on pools four times as large is about twice this one's loss.
            steady = starts[0].shares.min() >= (1 - 2 * tuning.MAXIMIN_LOSS) * shares.min()
            enough = min(shares / most * [pool.draws for pool in pools]) >= tuning.MAXIMIN_LOSS**-2
            spent = last_work - work.total < allowance(problem) / 8
            if (steady and enough and phases > 1) or spent or any(s.at_last_round for s in samples):
                # The last pools but one are a quarter of the size, and give weights nearly as good.
                search, lineup = former or (search, lineup)
                return result._replace(weights=search.hardest_weights(lineup))
            former = search, lineup
            drafts, covered = [seeds], int(covered * tuning.MOST_GROWTH)
    return result
