"""From a problem, or from given seeds, to seeds with a certificate."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from influmax.algorithms.catalog import Algorithm
from influmax.algorithms.mending import mended
from influmax.algorithms.phased.engine import phased
from influmax.algorithms.run import Run, Selection
from influmax.errors import InputError
from influmax.kernels.arrays import Nodes
from influmax.problem.problem import MostSpread, Reach
from influmax.proving.ladder import Proof
from influmax.proving.ladder import Solution as Solution
from influmax.proving.reach import fewest_seeds
from influmax.proving.seed_tests import SeedTester
from influmax.sampling.control import Stopped

REACH_NOT_PROVED = "reach-not-proved"
SHARPNESS = 0.95
"""How near `certify` brings the bound on the optimum to the best seeds found."""


def _prove(proof: Proof, ratio: float | None, reach: float = 0) -> Solution:
    """Climb the ladder of a run that chose its seeds."""
    first = proof.bound_after_worlds if proof.run.quick else proof.tighten_briefly
    return proof.climb([first, proof.test_seeds, proof.prove_target], ratio, reach)


def _judge(proof: Proof, ratio: float | None) -> Solution:
    """Climb the ladder of seeds that are given."""
    return proof.climb([proof.test_seeds, partial(proof.prove_target, SHARPNESS)], ratio)


def _solve_reach(run: Run, goal: float, ratio: float | None) -> Solution:
    selection, precision = fewest_seeds(run, goal)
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
        selection = (mended if algorithm is phased and not run.quick else algorithm)(run)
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
