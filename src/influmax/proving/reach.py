"""The fewest, or the cheapest, seeds that are proved to have a given spread."""

import bisect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import greedy, padded
from influmax.algorithms.mending import cheaper_lists, mended
from influmax.algorithms.phased.engine import allowance, phased
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds.evidence import draws_needed
from influmax.bounds.prefixes import prefixes_within
from influmax.kernels.arrays import Nodes, flags_of
from influmax.kernels.forward import ONLY_CERTAIN_ARCS
from influmax.problem.problem import MostSpread, Reach
from influmax.sampling.control import Stopped
from influmax.sampling.forward import BYTES_PER_ARC, Simulator

_PRECISION = 0.004
_OVERSHOOTS = (0.03, 0.15, np.inf)
"""Greedy aims this far past the goal, so that some prefix of its seeds can be proved to pass."""
_FAR_SHORT = 0.85
"""A prefix that seems to give under this share of the goal is not worth testing."""
_MOST_CHEAPER = 4
"""So many of the cheapest lists that seem to give the reach are tested."""
_MOST_ROUNDS = 32
"""Each takes a pass over the arcs. Leaving out later ones can only lower a bound."""
_ALL_WEIGHT = 1 - 1e-12
"""Weights such as 1/49 need not add up to 1 exactly."""
_SWEEPS = 128
"""So many draws from each root tell apart gains of a fifth and of a third of a node."""
_LEADING = 16
"""A seed that gains so many nodes' value was well chosen on any pool, and searches stop at it."""


def _redrafted_to_the_end(run: Run, draft: Selection) -> Selection:
    """Pick again after the draft's leading seeds, on draws that see each node as a root often.

    Near the most that can be reached, a seed adds only a part of itself. The draft's pool is too
    small to rank such gains, and misses many altogether.
    """
    problem, sample = run.problem, ResidualSample(run.afresh(run.problem))
    leading = draft.gains > _LEADING * problem.total_value / run.sampler.network.n_slots
    sample.settle(draft.seeds[np.logical_and.accumulate(leading)])
    sample.open(tuning.LITTLE_WORK)
    affordable = allowance(problem) / 8 / sample.stream.work_per_draw
    if (draws := min(_SWEEPS * run.sampler.network.n_slots, affordable)) <= draft.draws:
        return draft
    sample.grow(draws)
    pool, settled = sample.pool, sample.settled
    picks = greedy(problem, pool, pool.counts(), settled)
    gains = np.append(draft.gains[: len(settled)], picks.gains * (problem.total_value / pool.draws))
    return replace(draft, seeds=np.append(settled, picks.nodes), gains=gains)


def _sure_reach(run: Run) -> Callable[[Nodes], Nodes]:
    """Return a function from seeds to nodes that they and the fixed ones never fail to reach.

    Those are behind arcs of probability 1. Under the linear threshold they are also the nodes whose
    weights from such nodes sum to 1.
    """
    problem, arcs, simulator = run.problem, run.problem.arcs, None
    fits = run.control.fits(BYTES_PER_ARC * problem.size)
    if fits and arcs.probabilities.max(initial=0) >= 1:
        simulator = Simulator(run.sampler, problem.fixed)
    rounds = _MOST_ROUNDS if problem.steps is None else min(problem.steps, _MOST_ROUNDS)

    def reached(seeds: Nodes) -> Nodes:
        sure = active = problem.with_fixed(seeds)
        if problem.attendance is not None:
            sure = active = active[problem.attendance[active] == 1]
        if simulator:
            simulator.active = active
            sure = simulator.trace(ONLY_CERTAIN_ARCS).nodes
        if not fits or problem.model.independent_arcs:
            return sure
        flags, targets, weights = (
            flags_of(active, arcs.n_nodes),
            arcs.targets(),
            arcs.arc_probabilities(),
        )
        for _ in range(rounds):
            full = np.bincount(targets, weights * flags[arcs.sources], len(flags)) >= _ALL_WEIGHT
            if flags[full].all():
                break
            flags |= full
        return np.union1d(sure, np.flatnonzero(flags)).astype(np.int32)

    return reached


def _with_all_the_rest(run: Run, selection: Selection) -> Selection:
    """Append every node that may still be picked, as far as limits allow.

    Those that the seeds are sure to reach go last, and otherwise the cheapest first.
    """
    problem = run.problem
    rest = np.setdiff1d(problem.eligible_nodes(), selection.seeds)
    sure = _sure_reach(run)(selection.seeds)
    rest = rest[np.lexsort((problem.constraint.prices(rest), np.isin(rest, sure)))]
    seeds = problem.constraint.longest_prefix(np.concatenate([selection.seeds, rest]))
    return replace(selection, seeds=seeds, gains=padded(selection.gains, seeds))


def _plan_of_test(tried: Selection, goal: float) -> tuple[int, float, float]:
    """Return the shortest prefix worth testing, and the spread and precision to plan for."""
    if not tried.guess:
        return 0, goal, _PRECISION
    spreads = tried.guess - np.cumsum(np.append(tried.gains, 0)[::-1])[::-1]
    far_short = int((spreads < _FAR_SHORT * goal).sum())
    lead = spreads[min(far_short, len(tried.seeds))] / goal - 1
    return max(0, far_short - 1), goal * max(1, 1 + lead), float(np.clip(lead / 4, _PRECISION, 0.1))


class Proved(NamedTuple):
    """Seeds whose `lower` is the bound that a test of this precision gave."""

    selection: Selection
    precision: float


def _shortest_proved(run: Run, tried: Selection, goal: float) -> Proved | None:
    """Return the first prefix that is proved to reach the goal, if any is."""
    problem, seeds = run.problem, tried.seeds
    shortest, spread, precision = _plan_of_test(tried, goal)
    delta, share = run.ledger.spend_on_seeds() / (len(seeds) + 1), spread / problem.total_value
    # Past a half, seeds add ever less, so the leeway must shrink with what is left unreached.
    wanted = draws_needed(min(share, 1 / 2), precision, delta)
    prefixes = prefixes_within(run.sampler, seeds, wanted, allowance(problem) / 2, shortest)
    lengths = range(len(seeds) + 1)
    length = bisect.bisect_left(lengths, goal, key=lambda length: prefixes.limits(length, delta)[0])
    lower = prefixes.limits(min(length, len(seeds)), delta)[0]
    sure_reach = _sure_reach(run)  # no sample can prove a spread that equals the goal

    def certain(length: int) -> float:
        return problem.value_of(sure_reach(seeds[:length]))

    if length and certain(length - 1) >= goal:
        length = bisect.bisect_left(lengths, goal, hi=length - 1, key=certain)
        lower = certain(length)
    if length > len(seeds):
        return None
    kept = Selection(seeds[:length], tried.gains[:length], guess=goal, lower=lower)
    planned = draws_needed(share, precision, delta)
    return Proved(kept, precision * math.sqrt(planned / prefixes.draws))


def fewest_seeds(run: Run, goal: float) -> Proved:
    """Return the fewest, or the cheapest, seeds that are proved to have the spread `goal`.

    Their `lower` is under it only if none were found.
    """
    problem, phases, proved = run.problem, 0, None
    with suppress(Stopped):
        for overshoot in _OVERSHOOTS:
            beyond = min(problem.total_value, goal * (1 + overshoot))
            before = run.sampler.work.total
            found = tried = phased(run.afresh(replace(problem, aim=Reach(beyond))))
            phases, work = phases + found.phases, run.sampler.work.total - before
            last = beyond == problem.total_value or (found.guess or beyond) < 0.9 * beyond
            if last:
                tried = _with_all_the_rest(run, _redrafted_to_the_end(run, found))
            if (proved := _shortest_proved(run, tried, goal)) or last:
                break
        if not proved and len(tried.seeds) < len(problem.eligible_nodes()):
            # The limit stopped greedy short of the goal, and better seeds may get there. Their
            # bounds on the optimum are not paid for, and stay in a ledger apart.
            found = mended(run.apart(replace(problem, aim=MostSpread())))
            proved = _shortest_proved(run, found, goal)
        cheaper = cheaper_lists(run, proved.selection, goal, work) if proved else []
        tests = (_shortest_proved(run, each, goal) for each in cheaper[::-1][:_MOST_CHEAPER])
        proved = next(filter(None, tests), proved)
    selection, precision = proved or (Selection(found.seeds, found.gains), 1.0)
    return Proved(replace(selection, phases=phases, details=found.details), precision)
