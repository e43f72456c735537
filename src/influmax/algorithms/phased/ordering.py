"""Putting seeds in an order that a user can cut short, and naming the ones that would come next.

The engine settles its best seeds first, on its smallest samples. That shows that they belong among
the k, but not which of them is the best. So greedy runs once more, over the seeds alone.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import greedy
from influmax.algorithms.phased.engine import phased
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.kernels.arrays import Nodes, flags_of
from influmax.problem.constraints import Count
from influmax.problem.problem import MostSpread
from influmax.sampling.control import AllowanceSpent, Stopped


def best_first(run: Run, selection: Selection) -> Selection:
    """Return the same seeds, with the first of them reordered on a fresh sample."""
    problem, seeds, gains = run.problem, selection.seeds, selection.gains
    if len(gains) < 2 or run.control.reason:
        return selection
    rates = problem.constraint.rates(seeds, gains)
    # A seed that is far ahead of all the rest keeps its place, and searches may stop at it.
    ahead = rates[:-1] > tuning.FAR_AHEAD * np.maximum.accumulate(rates[:0:-1])[::-1]
    sure = int(np.append(ahead, False).argmin())
    gain = gains[sure:].max() / problem.total_value
    before = gains[:sure].sum() / problem.total_value
    # The noise in the next gain is to be a small share of the spread up to there.
    draws = tuning.ORDERING_SETS * gain / (before + gain) ** 2 if gain else 0
    if sure == len(seeds) - 1 or draws * gain < tuning.LEAST_TO_REORDER:
        return selection

    constraint, among = problem.constraint.unbudgeted(len(seeds)), flags_of(seeds, problem.n_nodes)
    problem = replace(problem, constraint=constraint, eligible=among, aim=MostSpread())
    sample = ResidualSample(run.afresh(problem))
    share = tuning.EXTRA_SHARE if run.quick else tuning.ORDERING_SHARE
    work = max(share * run.sampler.work.total, tuning.LITTLE_WORK / 4)
    with suppress(Stopped, AllowanceSpent), run.sampler.work.allowing(tuning.MOST_OVERSHOOT * work):
        sample.settle(seeds[:sure])
        stream = sample.stream
        draws = min(draws, run.sampler.round_ends[-1])
        while (affordable := min(draws, work / stream.work_per_draw)) > stream.draws:
            if (
                stream.work > work / tuning.MOST_GROWTH
                and affordable * gain < tuning.LEAST_TO_REORDER
            ):
                return selection
            sample.grow(min(affordable, tuning.MOST_PLANNED_GROWTH * stream.draws))
        picks = greedy(problem, sample.pool, sample.pool.counts(), sample.settled)
        clear = np.logical_and.accumulate(picks.gains >= tuning.LEAST_TO_REORDER)
        first = np.concatenate([seeds[:sure], picks.nodes[clear]])
        return replace(
            selection, seeds=np.append(first, seeds[~np.isin(seeds, first)]), gains=gains[:0]
        )
    return selection


def _best_of(run: Run, nodes: Nodes, count: int, fixed: Nodes) -> Nodes:
    """Return the `count` of these nodes that add the most to `fixed`, the best first."""
    if not count:
        return nodes[:0]
    eligible = flags_of(nodes, run.problem.n_nodes)
    problem = replace(
        run.problem, constraint=Count(count), aim=MostSpread(), fixed=fixed, eligible=eligible
    )
    apart = replace(run.apart(problem), quick=True)
    return best_first(apart, phased(apart)).seeds


def further_seeds(run: Run, seeds: Nodes, count: int) -> Nodes:
    """Return up to `count` eligible nodes that add the most to the seeds, whatever they cost."""
    others = np.setdiff1d(run.problem.eligible_nodes(), seeds)
    # Searches stop at fixed nodes only when they take part, so the seeds keep their attendance.
    return _best_of(run, others, min(count, len(others)), run.problem.with_fixed(seeds))


def in_order_of_gain(run: Run, seeds: Nodes) -> Nodes:
    """Return the seeds in the order in which greedy would take them for the total spread."""
    return _best_of(run, seeds, len(seeds), run.problem.fixed)
