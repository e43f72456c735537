"""The first seeds of a giant cascade in which searches have no seed to stop at.

If no hub may be chosen, or seeds often stay away, every search that enters the giant walks all of
it. Yet all that it learns there is who would have set the giant off. So a hub stands in for the
giant: cheap draws that stop at the hub give the giant's worth, and bound the optimum. A few whole
sets give each node's chance of reaching the hub, and seeds are those that together miss it least.
"""

from dataclasses import replace

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds.walks import has_room_for_arcs, reverses_of
from influmax.graph.arcs import Arcs
from influmax.kernels.arrays import Floats, Nodes
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.pool import Pool


def may_lack_stops(run: Run) -> bool:
    """Return whether the best seeds may be poor stops, in a problem that a hub can stand in for."""
    problem = run.problem
    return (
        (problem.eligible is not None or problem.attendance is not None)
        and problem.model.independent_arcs
        and problem.steps is None
        and problem.aim.has_optimum
        and has_room_for_arcs(run.sampler)
    )


def _smoothed(arcs: Arcs, shares: Floats, sets: int) -> Floats:
    """Return each node's chance of reaching the hub, given the `shares` of its sets that hold them.

    A node's chance follows from those of its targets, and has far less noise that way. What a
    target owes to the arc back is taken out. Longer cycles are not, so its own share caps it.
    """
    chances, onward = arcs.arc_probabilities(), shares[arcs.targets()]
    back = np.append(chances, 0)[reverses_of(arcs)] * shares[arcs.sources]
    onward = np.maximum(onward - back, 0) / np.maximum(1 - back, 1 / sets)
    misses = np.log1p(-np.minimum(chances * onward, 1 - tuning.LEAST_MISS))
    noise = np.sqrt((shares * (1 - shares) + 1 / sets) / sets)
    smooth = -np.expm1(np.bincount(arcs.sources, misses, arcs.n_nodes))
    capped: Floats = np.minimum(smooth, shares + 2 * noise)
    return capped


def _find_hub(run: Run) -> tuple[Nodes, Floats, float] | None:
    """Return the hub, each node's chance of reaching it and its gain; None for a second giant."""
    sample = ResidualSample(run.afresh(replace(run.problem, eligible=None)))
    while (counts := sample.pool.counts()).max() < tuning.HUB_SETS:
        growth = min(tuning.MOST_GROWTH, tuning.HUB_SETS / max(counts.max(), 1))
        sample.grow(growth * sample.stream.draws)
    rivals = counts >= tuning.A_LITTLE_UNDER * counts.max()
    hub = np.array([np.argmax(rivals * (1 + run.problem.out_degrees()))], np.int32)
    sets, outside = int(counts[hub[0]]), sample.pool.gains(hub)
    if tuning.GIANT_LEAD * outside.max() > sets:
        return None
    chances = _smoothed(run.problem.arcs, (counts - outside) / sets, sets)
    chances[hub] = 1
    return hub, chances, sets / sample.pool.draws * run.problem.total_value


def _sample_outside(run: Run, hub: Nodes, work: float) -> Pool:
    """Return draws that stop at the hub, as many as tell its worth or as `work` allows."""
    sample = ResidualSample(run)
    sample.settle(hub)
    pool, stream = sample.pool, sample.stream
    hits = tuning.GIANT_HITS / (tuning.MOST_PLANNED_GROWTH if run.quick else 1)
    while pool.dropped <= hits * (1 - (share := pool.dropped / (pool.draws + hits**0.5))):
        if stream.work > work or sample.at_last_round:
            break
        sample.grow(tuning.LEAST_GROWTH * stream.draws, tuning.LOSS / 2 * share)
    return pool


def chance_of_any(problem: Problem) -> float:
    """Bound the chance that any of the allowed seeds and the fixed nodes takes part."""
    if problem.attendance is None or len(problem.fixed):
        return 1.0
    keenest = np.sort(problem.attendance[problem.eligible_nodes()])[-problem.k :]
    return min(1.0, 1 - float(np.prod(1 - keenest)) + 1e-15 * (problem.k + 1))


def _surest(problem: Problem, hazards: Floats) -> Nodes:
    """Return allowed seeds with a large sum of hazards: by rate, or after the best single one."""
    nodes, constraint = problem.eligible_nodes(), problem.constraint
    order = nodes[np.argsort(-constraint.rates(nodes, hazards[nodes]), kind="stable")]
    best = order[hazards[order].argmax()]
    lists = map(constraint.first_that_fit, (order, np.append(best, order[order != best])))
    return max(lists, key=lambda seeds: hazards[seeds].sum())


def entering_the_giant(run: Run, work: float) -> Selection:
    """Return the seeds, if any, whose worth lies so far in the giant that no sample need rank them.

    The bound's draws take about `work` at most. They are made as if every seed took part, on a new
    stream with its own share of δ. The selection `is_scored` if it leaves no room for more.
    """
    problem, constraint = run.problem, run.problem.constraint
    sure = replace(run, sampler=run.sampler.without_attendance())
    if not (found := _find_hub(sure)):
        return Selection(no_nodes())
    hub, chances, giant = found
    sure = sure.with_own_ledger(sure.problem, run.ledger.spend_on_seeds())
    pool = _sample_outside(sure, hub, work)
    counts = pool.counts()
    most = sure.ledger.bound_optimum(pool.draws, pool.dropped + constraint.heaviest(counts))
    run.ledger.bound_surely(chance_of_any(problem) * most)

    attendance = 1 if problem.attendance is None else problem.attendance
    hazards = -np.log1p(-np.minimum(chances * attendance, 1 - tuning.LEAST_MISS))
    seeds, nodes = _surest(problem, hazards), problem.eligible_nodes()
    worth = problem.total_value / pool.draws
    spreads = -np.expm1(-np.cumsum(hazards[seeds])) * min(giant, pool.dropped * worth)
    gains, prices = np.diff(spreads, prepend=0), constraint.prices(seeds)
    # What nodes gain outside the giant is left out, so it must be small for each seed and for all.
    outside = float(constraint.rates(nodes, (counts * attendance)[nodes]).max()) * worth
    clear = gains > tuning.FAR_AHEAD * outside * prices
    clear &= outside * np.cumsum(prices) <= 2 * tuning.LOSS * spreads
    count = int(np.append(clear, False).argmin())
    guess = tuning.A_LITTLE_UNDER * float(gains[:count].sum()) or None
    return Selection(
        seeds[:count], gains[:count], guess=guess, margin=outside, is_scored=count == len(seeds)
    )
