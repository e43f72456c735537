"""From a problem to seeds with a certificate: choose, test, and tighten if that is not enough.

In a run of the default engine each stage has an allowance of work that is linear in the graph. If
that is spent before greedy's guarantee is proved, `truncated` proves it: see docs/guarantee.md.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from influmax.algorithms import tuning
from influmax.algorithms.catalog import Algorithm
from influmax.algorithms.phased.engine import allowance, phased
from influmax.algorithms.run import Run, Selection
from influmax.algorithms.truncated import lemmas_hold, truncated
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import Evidence, Spread, cut_to_bounds, interval, tail_beside
from influmax.errors import InputError
from influmax.kernels.arrays import Nodes
from influmax.problem.problem import MostSpread
from influmax.proving.reach import fewest_seeds
from influmax.proving.seed_tests import SeedTester
from influmax.proving.tighten import bound_roughly, is_loose, tighten
from influmax.sampling.control import AllowanceSpent, Stopped

REACH_NOT_PROVED = "reach-not-proved"
SHARPNESS = 0.95
"""How near `certify` and the default run bring the bound to the best seeds that they find."""


@dataclass(frozen=True)
class Solution:
    """`error` is the standard error of `spread.mean`."""

    selection: Selection
    spread: Spread
    error: float
    certificate: Certificate


def _prove_guarantee(run: Run, tester: SeedTester, target: float) -> dict[str, Any]:
    """Prove a target of at most 1 − 1/e − ε in near-linear work; say if that was hard."""
    work = tuning.MOST_OVERSHOOT * allowance(run.problem)
    with suppress(AllowanceSpent), run.sampler.work.allowing(work):
        tester.estimate()
        if tester.ratio < target and not run.control.reason:
            tighten(run, tester, tester.best.selection, target, improve=True)
    if tester.ratio >= target or run.control.reason:
        return {}
    own, fallback = tester.best.selection, truncated(run)
    tester.offer(fallback, fallback.lower)
    with suppress(Stopped):
        for selection in () if run.control.reason else (own, fallback):
            tester.test_in_reverse(selection)
    return {
        "fallback": "truncated",
        "seeds_from": "truncated" if tester.best.selection is fallback else "phased",
    }


def _reconciled(
    run: Run, tester: SeedTester, evidence: Evidence, target: float, least: float
) -> tuple[Spread, float, float]:
    """Return the estimate and the two bounds, such that the estimate lies between them.

    A weaker bound is still true, so the bounds give way as far as the `target` and the `least`
    lower bound allow. Only then is the estimate moved.
    """
    lower, upper = tester.lower, tester.optimum_upper
    room = target * (1 + 1e-9) if tester.ratio >= target else 1e-300
    upper = max(upper, min(evidence.mean, lower / room))
    lower = min(lower, max(evidence.mean, upper * room, least if lower >= least else 0))
    spread = interval(evidence, tail_beside(run.ledger.delta))
    return cut_to_bounds(spread, lower, upper, run.ledger.delta), lower, upper


def _prove_by_default(run: Run, tester: SeedTester, guide: Selection, target: float) -> None:
    """Go on toward `SHARPNESS`, within a few times the work so far."""
    work = max(tuning.PROOF_SHARE * run.sampler.work.total, tuning.LEAST_PROOF_WORK)
    improve = guide is tester.best.selection
    with suppress(AllowanceSpent), run.sampler.work.allowing(tuning.MOST_OVERSHOOT * work):
        tighten(run, tester, guide, target, improve=improve, sharpness=SHARPNESS, work=work)


def _conclude(
    run: Run,
    tester: SeedTester,
    guide: Selection | None,
    asked: float | None,
    sharpness: float = 0,
    least: float = 0,
) -> Solution:
    """Tighten as far as needed. Seeds that are their own `guide` may be replaced by better ones."""
    control, problem, reason = run.control, run.problem, None
    guarantee = problem.constraint.guarantee(run.epsilon)
    target = asked or guarantee
    improve, details = guide is tester.best.selection, tester.best.selection.details
    linear = lemmas_hold(problem) and (improve or tester.lower >= target * tester.optimum_upper)
    with suppress(Stopped):
        if not (run.quick or asked or sharpness or control.reason):
            guide = guide or phased(run)
            _prove_by_default(run, tester, guide, target)
        elif guide and guide.work_on_worlds and not control.reason:
            bound_roughly(run, guide)
        if linear and improve:
            details = details | _prove_guarantee(run, tester, min(target, guarantee))
        elif not linear:
            tester.estimate()
        control.ratio = tester.ratio
        if max(target, sharpness) > guarantee and not control.reason:
            tester.distrust_estimate()
        if tester.ratio < max(target, sharpness) and not control.reason:
            guide = guide or phased(run)
        if guide is not None and tester.ratio < max(target, sharpness) and not control.reason:
            reason = tighten(run, tester, guide, target, improve=improve, sharpness=sharpness)
    if control.reason and guide and guide.work_on_worlds and is_loose(run, guide):
        with control.shielded():
            bound_roughly(run, guide)
    evidence = tester.estimate(allowance(problem) if linear and not asked else None)
    spread, lower, upper = _reconciled(run, tester, evidence, target, least)
    ratio = lower / upper if upper else 1.0
    certificate = Certificate(
        ratio=ratio,
        spread_lower=lower,
        optimum_upper=upper,
        delta=run.ledger.delta,
        met=ratio >= target,
        target=target,
        reason=control.reason or (None if ratio >= target else reason),
    )
    return Solution(
        replace(tester.best.selection, details=details), spread, evidence.error, certificate
    )


def _solve_reach(run: Run, goal: float, ratio: float | None) -> Solution:
    selection, precision = fewest_seeds(run, goal)
    if selection.lower >= goal:
        # The seeds fix the question; a new main stream, which they know nothing of, answers it.
        run = run.afresh(run.problem.among_equals(selection.seeds))
        tester = SeedTester(run, selection, precision)
        return _conclude(run, tester, None, ratio, least=goal)
    # Bound the best of all allowed seeds, to learn whether the goal is out of reach.
    run = run.afresh(replace(run.problem, aim=MostSpread()))
    solution = _conclude(run, SeedTester(run, selection), None, ratio, SHARPNESS)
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
    """Choose seeds and prove `ratio`, or by default greedy's guarantee less ε."""
    if run.problem.aim.reach is not None:
        return _solve_reach(run, run.problem.aim.reach, ratio)
    try:
        selection = algorithm(run)
    except Stopped:
        selection = replace(phased(run), details={"stopped_early": True, "seeds_from": "phased"})
    guide = selection if algorithm is phased else None
    return _conclude(run, SeedTester(run, selection), guide, ratio)


def grade(run: Run, seeds: Nodes, ratio: float | None) -> Solution:
    """Bound how near seeds from anywhere are to the optimum; they are never replaced."""
    if (rivals := run.problem.rivals_of(seeds)) is not run.problem:
        run = run.afresh(rivals)
    tester = SeedTester(run, Selection(seeds, phases=0))
    return _conclude(run, tester, None, ratio, SHARPNESS)
