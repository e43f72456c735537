"""The certificate of seeds for several objectives: bounds on their least share, and on the best.

For weights that sum to 1, the least share of any seeds is at most their weighted mean, which is an
ordinary coverage. docs/certificates.md has the proof.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.maximin import Balanced, Objective, balanced
from influmax.algorithms.phased.engine import allowance
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds import tails
from influmax.bounds.certificate import Certificate
from influmax.bounds.dual import Dual, DualGoal
from influmax.bounds.evidence import TAIL, Evidence
from influmax.bounds.spread import Estimator
from influmax.kernels.arrays import Nodes
from influmax.proving.tighten import LP_GAP
from influmax.sampling.control import SAMPLE_LIMIT, Stopped
from influmax.sampling.sampler import MOST_DRAWS


@dataclass(frozen=True)
class MaximinSolution:
    """`samples` has one for each objective. The certificate's bounds are on the least share."""

    selection: Selection
    samples: list[Evidence]
    certificate: Certificate


def sample_within(
    run: Run,
    seeds: Nodes,
    precision: float,
    work: float,
    *,
    tail: float = TAIL,
    guess: float | None = None,
) -> Evidence:
    """Sample a spread to `precision`, or as finely as `work` allows, however small it is."""
    problem, estimator = run.problem, Estimator(run.sampler, seeds)
    # From a guess that is only the seeds' own value, pilots would go on until they saw more.
    least = problem.own_value(problem.with_fixed(seeds)) + problem.total_value / MOST_DRAWS
    try:
        if guess is None:
            guess = estimator.cautious_guess(tuning.PILOT_SHARE * work)
        return estimator.sample(precision, tail=tail, guess=max(guess, least), most_work=work)
    except Stopped:
        return estimator.wind_up()


def _bound_optimum(
    objectives: list[Objective], found: Balanced, covered: float, work: float, delta: float
) -> tuple[float, float]:
    """Return a bound on the best least share, and about what larger samples would bring it to.

    The size of every objective's sample, and so its weight, is settled before any is drawn.
    """
    run, most = objectives[0].run, np.array([each.most for each in objectives])
    mean = max(float(found.weights @ found.shares), 1 / MOST_DRAWS)
    parts = found.weights * most
    scale = max(covered / mean, found.selection.draws / 2 / parts.sum())
    scale = min(scale, work / (parts @ found.work_per_draw), MOST_DRAWS / 2 / parts.sum())
    sizes, pool = np.ceil(scale * parts).astype(np.int64), run.new_pool()
    for each, size in zip(objectives, sizes.tolist(), strict=True):
        stream = each.run.sampler.fresh_stream(each.run.problem.fixed, keep=True)
        sample = ResidualSample(each.run, stream, pool)
        sample.settle(found.stops)
        sample.grow_to(size, tuning.PRICE_OF_WORK * mean / each.most)
    tolerance = 2 * math.sqrt(max(pool.dropped + pool.coverage(found.selection.seeds), 1))
    passes = min(max(work / sample.work_of_a_pass, tuning.FREE_PASSES), tuning.MOST_PASSES)
    dual = Dual(run.problem, pool, found.selection.seeds)
    bound = dual.tighten(DualGoal(0, tolerance), int(passes))
    per_share = float((sizes / most).sum())
    upper = pool.draws * tails.chernoff_upper(pool.dropped + bound.most, pool.draws, delta)
    return upper / per_share, (pool.dropped + bound.least) / per_share


def _test(
    objective: Objective, found: Balanced, guess: float, precision: float, work: float, delta: float
) -> tuple[Evidence, float]:
    """Return a fresh sample of one objective, and the share that it proves.

    Half of `delta` is for the sample that replaces one which is cut short.
    """
    guess *= tuning.A_LITTLE_UNDER * objective.scale
    seeds = found.selection.seeds
    evidence = sample_within(objective.run, seeds, precision, work, tail=delta / 2, guess=guess)
    return evidence, evidence.lower(delta / 2) / objective.scale


def solve_maximin(objectives: list[Objective], ratio: float | None) -> MaximinSolution:
    """Choose seeds for the least share and prove what can be proved cheaply, and then `ratio`."""
    found, run = balanced(objectives), objectives[0].run
    lower, upper, reason = 0.0, min(each.most for each in objectives), None
    precision, work = tuning.PRECISION, tuning.SHARES_WORK * allowance(run.problem)
    attempts: list[tuple[float, float, float, list[Evidence]]] = []
    while not reason:
        run.control.stage, attempt = "proving", len(attempts) + 1
        delta, at_best = run.ledger.delta / 2 / (attempt * (attempt + 1)), 0.0
        with suppress(Stopped):
            covered = -2 * math.log(delta) / precision**2
            bound, at_best = _bound_optimum(objectives, found, covered, work, delta)
            upper = min(upper, bound)
        tests = [
            _test(each, found, share, precision, work / len(objectives), delta / len(objectives))
            for each, share in zip(objectives, found.shares.tolist(), strict=True)
        ]
        least = min(test[0].mean / each.scale for test, each in zip(tests, objectives, strict=True))
        # A bound that the estimate contradicts gives way, which leaves it true.
        lower = float(min(max(lower, min(proved for _, proved in tests)), least))
        upper = float(max(upper, least))
        attempts.append((lower / upper if upper else 1.0, lower, upper, [x for x, _ in tests]))
        if ratio is None or lower >= ratio * upper or run.control.reason:
            break
        if least * (1 + precision) < ratio * at_best and attempt > 1:
            reason = LP_GAP
        elif precision < tuning.FINE_LEEWAY:
            reason = LP_GAP if least < ratio * at_best else SAMPLE_LIMIT
        precision, work = precision / 2, 4 * work
    # An attempt that was cut short has rough estimates, to which its bounds may have given way.
    proved, lower, upper, samples = max(reversed(attempts), key=lambda attempt: attempt[0])
    target, delta, reason = ratio or 0.0, run.ledger.delta, run.control.reason or reason
    certificate = Certificate(proved, lower, upper, delta, proved >= target, target, reason)
    return MaximinSolution(found.selection, samples, certificate)
