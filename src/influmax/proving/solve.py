"""From a problem, or from given seeds, to seeds with a certificate."""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from influmax.algorithms.catalog import Algorithm
from influmax.algorithms.greedy import padded
from influmax.algorithms.phased.engine import allowance, phased
from influmax.algorithms.run import Run, Selection
from influmax.bounds.evidence import draws_needed
from influmax.bounds.prefixes import prefixes_within
from influmax.errors import InputError
from influmax.kernels.arrays import Nodes
from influmax.kernels.forward import ONLY_CERTAIN_ARCS
from influmax.problem.problem import MostSpread, Reach
from influmax.proving.ladder import Proof
from influmax.proving.ladder import Solution as Solution
from influmax.proving.seed_tests import SeedTester
from influmax.sampling.control import Stopped
from influmax.sampling.forward import Simulator

_PRECISION = 0.004
_OVERSHOOTS = (0.03, 0.15, np.inf)
"""Greedy aims this far past the goal, so that some prefix of its seeds can be proved to pass."""
_FAR_SHORT = 0.85
"""A prefix that seems to give under this share of the goal is not worth testing."""
REACH_NOT_PROVED = "reach-not-proved"
SHARPNESS = 0.95
"""How near `certify` brings the bound on the optimum to the best seeds found."""


def _with_all_the_rest(run: Run, selection: Selection) -> Selection:
    """Append every node that may still be picked, the cheapest first, as far as limits allow."""
    problem = run.problem
    rest = np.setdiff1d(problem.eligible_nodes(), selection.seeds)
    rest = rest[np.argsort(problem.constraint.prices(rest), kind="stable")]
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


def _shortest_proved(run: Run, tried: Selection, goal: float) -> tuple[int, float, float]:
    """Return the length of the first prefix proved to reach the goal, its bound and its precision.

    The length is past the end if there is none.
    """
    problem, seeds = run.problem, tried.seeds
    shortest, spread, precision = _plan_of_test(tried, goal)
    delta = run.ledger.spend_on_seeds() / (len(seeds) + 1)
    wanted = draws_needed(spread / problem.total_value, precision, delta)
    prefixes = prefixes_within(run.sampler, seeds, wanted, allowance(problem) / 2, shortest)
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
    return length, lower, precision * math.sqrt(wanted / prefixes.draws)


def _fewest_seeds(run: Run, goal: float) -> tuple[Selection, float]:
    """Return the fewest, or the cheapest, seeds that are proved to have the spread `goal`.

    Their `lower` is under it only if none were found. Also return that bound's precision.
    """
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


def _prove(proof: Proof, ratio: float | None, reach: float = 0) -> Solution:
    """Climb the ladder of a run that chose its seeds."""
    first = proof.bound_after_worlds if proof.run.quick else proof.tighten_briefly
    return proof.climb([first, proof.test_seeds, proof.prove_target], ratio, reach)


def _judge(proof: Proof, ratio: float | None) -> Solution:
    """Climb the ladder of seeds that are given."""
    return proof.climb([proof.test_seeds, partial(proof.prove_target, SHARPNESS)], ratio)


def _solve_reach(run: Run, goal: float, ratio: float | None) -> Solution:
    selection, precision = _fewest_seeds(run, goal)
    if selection.lower >= goal:
        # Only now is it known which seeds to bound: those that are no more, or no dearer. That
        # takes a new main stream, since the choice of these seeds depends on the old one.
        run = run.afresh(run.problem.among_equals(selection.seeds))
        return _prove(Proof(SeedTester(run, selection, precision)), ratio, goal)
    # Bound the best of all allowed seeds, to learn whether any could give the reach.
    run = run.afresh(replace(run.problem, aim=MostSpread()))
    solution = _judge(Proof(SeedTester(run, selection)), ratio)
    certificate = solution.certificate
    if certificate.optimum_upper < goal:
        raise InputError(
            f"a reach of {goal:,.10g} is out of reach: the best seeds found reach about "
            f"{solution.spread.mean:,.5g}, and no allowed seeds more than "
            f"{certificate.optimum_upper:,.5g}"
        )
    met = certificate.spread_lower >= goal and certificate.met
    reason = run.control.reason or (None if met else REACH_NOT_PROVED)
    return replace(solution, certificate=replace(certificate, met=met, reason=reason))


def solve(run: Run, algorithm: Algorithm, ratio: float | None) -> Solution:
    """Choose seeds, and prove greedy's guarantee less ε and then `ratio`."""
    if isinstance(run.problem.aim, Reach):
        return _solve_reach(run, run.problem.aim.reach, ratio)
    try:
        selection = algorithm(run)
    except Stopped:
        selection = replace(phased(run), details={"stopped_early": True, "seeds_from": "phased"})
    guide = selection if algorithm is phased else None
    return _prove(Proof(SeedTester(run, selection), guide), ratio)


def grade(run: Run, seeds: Nodes, ratio: float | None) -> Solution:
    """Bound how near seeds from anywhere are to the optimum; they are never replaced."""
    if (rivals := run.problem.rivals_of(seeds)) is not run.problem:
        run = run.afresh(rivals)
    return _judge(Proof(SeedTester(run, Selection(seeds, phases=0))), ratio)


def prove_for_comparison(
    run: Run, selection: Selection, bound: Callable[[], None], ratio: float | None
) -> Solution:
    """Prove seeds of the default engine, and never replace them. `bound` is the first stage."""
    proof = Proof(SeedTester(run, selection))
    proof.guide = selection
    return proof.climb([bound, proof.test_seeds, proof.prove_target], ratio)
