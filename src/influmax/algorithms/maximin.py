"""Seeds for the least of several spreads, each over its own scale: fair and robust plans.

Each objective has a pool. The pools grow until the least share is steady, and `search.py` finds the
seeds on them.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, followed_by
from influmax.algorithms.phased.engine import allowance
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.algorithms.search import Search, shortlist
from influmax.kernels.arrays import Floats, Nodes
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.control import Stopped


class Objective(NamedTuple):
    """A spread that counts as a share of `scale`. All objectives allow the same seeds.

    `guide` has good seeds for this objective or for the total. `importance` is the share's weight
    in the total, on which seeds are spent that the least share has no use for. If `of_guide`, the
    share is of the guide's own spread, and `scale` is only an estimate of that.
    """

    run: Run
    scale: float
    guide: Selection
    importance: float = 1.0
    of_guide: bool = False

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


def giants_seeds(guides: list[Selection], samples: list[ResidualSample], problem: Problem) -> Nodes:
    """Return the guides' seeds that stand far above their margins, wherever RR sets are giant."""
    found = [no_nodes()]
    for guide, sample in zip(guides, samples, strict=True):
        sample.open(tuning.LITTLE_WORK / len(samples))
        if sample.stream.work > tuning.GIANT_SEARCH * sample.stream.draws and len(guide.gains):
            margins = guide.margin * problem.constraint.prices(guide.seeds)
            ahead = guide.gains > tuning.GIANT_LEAD * margins
            found.append(guide.seeds[np.logical_and.accumulate(ahead)])
    in_turn = np.argsort(np.concatenate([np.arange(len(seeds)) for seeds in found]), kind="stable")
    seeds = np.array(list(dict.fromkeys(np.concatenate(found)[in_turn].tolist())), np.int32)
    return problem.constraint.longest_prefix(seeds)[: (problem.k + 1) // 2]


class _Balancing:
    """A pool for each objective, and the latest draft on them: `found`."""

    def __init__(self, objectives: list[Objective]) -> None:
        first = objectives[0]
        self.problem, self.work = first.run.problem, first.run.sampler.work
        self.last_work = self.work.total + allowance(self.problem) / 2
        self.most = np.array([each.most for each in objectives])
        self.totals = np.array([each.importance for each in objectives])
        self.samples = [ResidualSample(each.run.afresh(each.run.problem)) for each in objectives]
        stops = giants_seeds([each.guide for each in objectives], self.samples, self.problem)
        for sample in self.samples if len(stops) else ():
            sample.settle(stops)
        self.coverages = ones = np.ones(len(objectives))
        """The part of each pool's draws to plan for a draft to cover."""
        self.drafts = [each.guide.seeds for each in objectives]
        self.found = Balanced(replace(first.guide, phases=0), stops, self.most, ones, ones)

    def grow(self, covered: float, work: float) -> None:
        """Grow each pool until the latest draft would cover so many draws, within this work."""
        drawn = np.array([each.pool.draws for each in self.samples])
        short = np.flatnonzero(drawn * self.coverages < covered).tolist()
        for place in short:
            sample, coverage = self.samples[place], self.coverages[place]
            stream, last = sample.stream, sample.stream.work + work / len(short)
            while not sample.at_last_round:
                affordable = stream.draws + (last - stream.work) / stream.work_per_draw
                longest = tuning.MOST_PLANNED_GROWTH * stream.draws
                if (draws := min(covered / coverage, longest, affordable)) <= stream.draws:
                    break
                sample.grow(draws, tuning.PRICE_OF_WORK * coverage)

    def redraft(self) -> bool:
        """Draft on the pools as they are; return whether larger ones would hardly do better."""
        problem, stops = self.problem, self.found.stops
        pools = [sample.pool for sample in self.samples]
        units = self.most / [pool.draws for pool in pools]
        nodes = shortlist(problem, pools, units, self.drafts)
        search = Search(problem, pools, units, self.totals, stops, nodes)
        orders = (followed_by(stops, seeds) for seeds in self.drafts)
        starts = [search.lineup_of(problem.constraint.longest_prefix(order)) for order in orders]
        lineup = search.best(starts)
        self.drafts = [filled(problem, np.append(stops, search.nodes[lineup.picks]))]
        phases, draws = self.found.selection.phases + 1, sum(pool.draws for pool in pools)
        self.found = self.found._replace(
            selection=Selection(self.drafts[0], phases=phases, draws=draws),
            shares=lineup.shares,
            work_per_draw=np.array([sample.stream.work_per_draw for sample in self.samples]),
        )
        self.latest = search, lineup
        # The last draft's regret on pools four times as large is about twice this one's loss.
        steady = starts[0].shares.min() >= (1 - 2 * tuning.MAXIMIN_LOSS) * lineup.shares.min()
        least = [max(pool.counts().max() * tuning.NEGLECTED, 1) for pool in pools]
        covered = np.maximum(lineup.shares / units, least)
        self.coverages, seen = covered / [pool.draws for pool in pools], covered.min()
        enough = steady and seen >= tuning.MAXIMIN_LOSS**-2
        return bool(enough or seen * len(pools) > tuning.MOST_COVERED / 2)


def balanced(objectives: list[Objective]) -> Balanced:
    """Choose seeds for the least share. A run that is told to stop gives its latest draft."""
    control, covered = objectives[0].run.control, float(tuning.LEAST_COVERED)
    with control.shielded():  # seeds for the total might leave an objective at 0
        control.stage, state = "balancing 1", _Balancing(objectives)
        state.grow(covered, tuning.MOST_GROWTH * tuning.LITTLE_WORK)
        done = state.redraft()
    with suppress(Stopped):
        while not done and not any(sample.at_last_round for sample in state.samples):
            control.stage = f"balancing {state.found.selection.phases + 1}"
            covered = min(covered * tuning.MOST_GROWTH, tuning.MOST_COVERED / len(objectives))
            state.grow(covered, state.last_work - state.work.total)
            spent = state.last_work - state.work.total < allowance(state.problem) / 8
            done = state.redraft() or spent
    with control.shielded():
        search, lineup = state.latest
        return state.found._replace(weights=search.hardest_weights(lineup))
