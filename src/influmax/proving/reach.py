"""The fewest, or the cheapest, seeds whose spread is proved to reach a goal."""

import bisect
import math
from dataclasses import replace

import numpy as np

from influmax.algorithms.phased.engine import allowance, phased
from influmax.algorithms.run import Run, Selection
from influmax.bounds.evidence import draws_needed
from influmax.bounds.prefixes import affordable_draws, sample_prefixes
from influmax.kernels.forward import ONLY_CERTAIN_ARCS
from influmax.problem.problem import Reach
from influmax.sampling.control import Stopped
from influmax.sampling.forward import Simulator

_PRECISION = 0.004
_OVERSHOOTS = (0.03, 0.15, np.inf)
"""Greedy aims this far past the goal, so that some prefix of its seeds can be proved to pass."""
_FAR_SHORT = 0.85
"""A prefix that seems to give under this share of the goal is not worth testing."""


def _with_all_the_rest(run: Run, selection: Selection) -> Selection:
    """Append every node that may still be picked, the cheapest first, as far as limits allow."""
    problem = run.problem
    rest = np.setdiff1d(problem.eligible_nodes(), selection.seeds)
    rest = rest[np.argsort(problem.constraint.prices(rest), kind="stable")]
    seeds = problem.constraint.longest_prefix(np.concatenate([selection.seeds, rest]))
    return replace(
        selection,
        seeds=seeds,
        gains=np.pad(selection.gains, (0, len(seeds) - len(selection.gains))),
    )


def _plan_of_test(tried: Selection, goal: float) -> tuple[int, float, float]:
    """Return the shortest prefix worth testing, and the spread and precision to plan for."""
    if not tried.guess:
        return 0, goal, _PRECISION
    spreads = tried.guess - np.cumsum(np.append(tried.gains, 0)[::-1])[::-1]
    far_short = int((spreads < _FAR_SHORT * goal).sum())
    lead = spreads[min(far_short, len(tried.seeds))] / goal - 1
    return max(0, far_short - 1), goal * max(1, 1 + lead), float(np.clip(lead / 4, _PRECISION, 0.1))


def _shortest_proved(run: Run, tried: Selection, goal: float) -> tuple[int, float, float]:
    """Return the length of the first prefix proved to reach the goal, its bound and its precision.

    The length is past the end if there is none.
    """
    problem, seeds = run.problem, tried.seeds
    shortest, spread, precision = _plan_of_test(tried, goal)
    delta = run.ledger.spend_on_seeds() / (len(seeds) + 1)
    wanted = draws_needed(spread / problem.total_value, precision, delta)
    draws = affordable_draws(run.sampler, seeds, wanted, allowance(problem) / 2, shortest)
    prefixes = sample_prefixes(run.sampler, seeds, draws, shortest)
    lengths = range(len(seeds) + 1)
    length = bisect.bisect_left(lengths, goal, key=lambda length: prefixes.limits(length, delta)[0])
    lower = prefixes.limits(min(length, len(seeds)), delta)[0]
    if length and problem.arcs.probabilities.max(initial=0) >= 1:
        # No sample can prove a spread that equals the goal; arcs that never fail can.
        simulator = Simulator(run.sampler, seeds)

        def certain(length: int) -> float:
            simulator.active = problem.with_fixed(seeds[:length])
            return problem.value_of(simulator.trace(ONLY_CERTAIN_ARCS).nodes)

        if certain(length - 1) >= goal:
            length = bisect.bisect_left(lengths, goal, hi=length - 1, key=certain)
            lower = certain(length)
    return length, lower, precision * math.sqrt(wanted / draws)


def fewest_seeds(run: Run, goal: float) -> tuple[Selection, float]:
    """Return seeds, whose `lower` is under `goal` only if none were found, and its precision."""
    problem, phases = run.problem, 0
    for overshoot in _OVERSHOOTS:
        beyond = min(problem.total_value, goal * (1 + overshoot))
        found = phased(run.afresh(replace(problem, aim=Reach(beyond))))
        phases += found.phases
        last = beyond == problem.total_value or (found.guess or beyond) < 0.9 * beyond
        tried = _with_all_the_rest(run, found) if last else found
        try:
            length, lower, precision = _shortest_proved(run, tried, goal)
        except Stopped:
            break
        if length <= len(tried.seeds):
            kept = tried.seeds[:length], tried.gains[:length]
            return Selection(*kept, phases, goal, details=found.details, lower=lower), precision
        if last:
            break
    return Selection(found.seeds, found.gains, phases, details=found.details), 1.0
