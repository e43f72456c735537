"""The certificate of seeds for several objectives: bounds on their least share, and on the best.

For weights that sum to 1, the least share of any seeds is at most their weighted mean, which is an
ordinary coverage. docs/certificates.md has the proof.
"""

import math
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import NamedTuple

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
from influmax.bounds.spread import Estimator, Exact
from influmax.kernels.arrays import Int64s, Nodes
from influmax.proving.tighten import LP_GAP
from influmax.sampling.control import SAMPLE_LIMIT, Stopped
from influmax.sampling.sampler import MOST_DRAWS


class Share(NamedTuple):
    """Fresh samples of the seeds' spread in one objective, and of what that is a share of."""

    spread: Evidence
    scale: Evidence

    @property
    def mean(self) -> float:
        return share_of(self.spread.mean, self.scale.mean)

    def lower(self, delta: float) -> float:
        """Return a limit that rests on two others, each false with the chance `delta`."""
        if self.spread is self.scale:
            return 1.0
        return share_of(self.spread.lower(delta), self.scale.upper(delta))


def share_of(spread: float, scale: float) -> float:
    """A sample that was cut short may put a scale at 0, and the share is then huge."""
    return spread / max(scale, spread * 1e-100) if spread else 0.0


class MaximinSolution(NamedTuple):
    """`shares` has one for each objective. The certificate's bounds are on the least of them."""

    selection: Selection
    shares: list[Share]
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
    if guess is None:
        guess = estimator.cautious_guess(tuning.PILOT_SHARE * work)
    return estimator.sample(precision, tail=tail, guess=max(guess, least), most_work=work)


class _Mixture(NamedTuple):
    """`sizes[j]` draws of objective j. The best seeds are expected to meet no more than `upper` of
    them all; fractional seeds met `fractional`."""

    sizes: Int64s
    upper: float
    fractional: float


def _bound_mixture(
    objectives: list[Objective], found: Balanced, covered: float, work: float, delta: float
) -> _Mixture:
    """The size of every objective's sample, and so its weight, is settled before any is drawn."""
    run, most = objectives[0].run, np.array([each.most for each in objectives])
    mean = max(float(found.weights @ found.shares), 1 / MOST_DRAWS)
    parts, before = found.weights * most, run.sampler.work.total
    scale = max(covered / mean, found.selection.draws / 2 / parts.sum())
    scale = min(scale, work / (parts @ found.work_per_draw), MOST_DRAWS / 2 / parts.sum())
    sizes, pool = np.ceil(scale * parts).astype(np.int64), run.new_pool()
    for each, size in zip(objectives, sizes.tolist(), strict=True):
        stream = each.run.sampler.fresh_stream(each.run.problem.fixed, keep=True)
        sample = ResidualSample(each.run, stream, pool)
        if len(found.stops):
            sample.settle(found.stops)
        sample.grow_to(size, tuning.PRICE_OF_WORK * mean / each.most)
    tolerance = 2 * math.sqrt(max(pool.dropped + pool.coverage(found.selection.seeds), 1))
    work = min(work, tuning.PROOF_SHARE * (run.sampler.work.total - before))
    passes = min(max(work / sample.work_of_a_pass, tuning.FREE_PASSES), tuning.MOST_PASSES)
    dual = Dual(run.problem, pool, found.selection.seeds)
    bound = dual.tighten(DualGoal(0, tolerance), int(passes))
    upper = pool.draws * tails.poisson_binomial_upper(pool.dropped + bound.most, pool.draws, delta)
    return _Mixture(sizes, upper, pool.dropped + bound.least)


def _test(
    objective: Objective, seeds: Nodes, share: float, precision: float, work: float, tail: float
) -> Share:
    """Sample the seeds, which seem to have this share, and the guide if that is the scale."""
    guess, guide = tuning.A_LITTLE_UNDER * objective.scale, objective.guide.seeds
    parts = 1 + objective.of_guide  # two limits then take the room of one
    sample = partial(
        sample_within, objective.run, precision=precision / parts, work=work, tail=tail
    )
    spread = sample(seeds, guess=share * guess)
    if not objective.of_guide:
        return Share(spread, Exact(objective.scale))
    is_guide = np.array_equal(np.sort(seeds), np.sort(guide))
    return Share(spread, spread if is_guide else sample(guide, guess=guess))


class _Attempt(NamedTuple):
    """Bounds on the least share, and the upper one as it would be with no confidence limits."""

    shares: list[Share]
    lower: float
    upper: float
    at_best: float

    @property
    def least(self) -> float:
        return min(share.mean for share in self.shares)

    @property
    def ratio(self) -> float:
        return self.lower / self.upper

    def joined(self, earlier: "_Attempt") -> "_Attempt":
        """Take the better of each bound. One that the estimate contradicts gives way."""
        lower, upper = max(self.lower, earlier.lower), min(self.upper, earlier.upper)
        return self._replace(lower=min(lower, self.least), upper=max(upper, self.least))

    def obstacle(self, ratio: float, halvings: int) -> str | None:
        """Return why `ratio` would not be proved with the limits' leeway halved so often, if so."""
        seems = min(share_of(self.least, self.at_best), 1)
        leeway = max(seems - self.ratio, 0)
        hope = min(seems + leeway / 4 * (halvings > 0), 1)  # the estimates may have been unlucky
        if hope - leeway / 2**halvings >= ratio:
            return None
        return LP_GAP if 1 - seems > leeway / 2**halvings else SAMPLE_LIMIT


def _attempt(
    objectives: list[Objective], found: Balanced, number: int, precision: float, work: float
) -> _Attempt:
    """Spend the δ of the attempt of this number: half on the mixture, and half on the tests."""
    run, count = objectives[0].run, len(objectives)
    run.control.stage, delta = "proving", run.ledger.delta / 2 / (number * (number + 1))
    mixture = _bound_mixture(objectives, found, -2 * math.log(delta) / precision**2, work, delta)
    # A scale that is sampled has two limits of its own, beside the seeds' lower one.
    tail = delta / sum(1 + 2 * each.of_guide for each in objectives)
    shares = [
        _test(each, found.selection.seeds, share, precision, work / count, tail)
        for each, share in zip(objectives, found.shares.tolist(), strict=True)
    ]
    values = [each.run.problem.total_value for each in objectives]
    per_value = mixture.sizes / values
    lows, means = [each.scale.lower(tail) for each in shares], [each.scale.mean for each in shares]
    upper = min(
        *map(share_of, values, lows), share_of(mixture.upper, float((per_value * lows).sum()))
    )
    at_best = share_of(mixture.fractional, float((per_value * means).sum()))
    return _Attempt(shares, min(share.lower(tail) for share in shares), upper, at_best)


def _work_after_a_stop(run: Run) -> float:
    """Return the work for a proof that fits in the part of a time limit that is kept back."""
    work = max(tuning.SHARE_AFTER_A_STOP * run.sampler.work.total, tuning.LITTLE_WORK)
    return min(work, tuning.WORK_AFTER_A_STOP / 2) if run.control.interrupted else work


def solve_maximin(objectives: list[Objective], ratio: float | None) -> MaximinSolution:
    """Choose seeds for the least share and prove what can be proved cheaply, and then `ratio`."""
    found, run = balanced(objectives), objectives[0].run
    work, control, reason = tuning.SHARES_WORK * allowance(run.problem), run.control, None
    attempts: list[_Attempt] = []
    with suppress(Stopped):
        while not reason and not control.reason:
            made = len(attempts)
            now = _attempt(objectives, found, made + 1, tuning.PRECISION / 2**made, work * 4**made)
            attempts.append(now := now.joined(attempts[-1] if attempts else now))
            if now.ratio >= (ratio or 0) and now.ratio > 0:
                break
            # On the first, small sample, fractional seeds fit the noise and seem too good.
            if made or not now.ratio:
                reason = now.obstacle(ratio or 1, (tuning.MOST_HALVINGS - made) * (now.ratio > 0))
    if not attempts:
        with control.shielded():
            work = min(work, _work_after_a_stop(run))
            now = _attempt(objectives, found, 2, tuning.PRECISION, work)
        attempts.append(now.joined(now))
    best, target = max(reversed(attempts), key=attrgetter("ratio")), ratio or 0.0
    met, reason = best.ratio >= target and best.ratio > 0, control.reason or reason
    bounds = best.ratio, best.lower, best.upper
    certificate = Certificate(*bounds, run.ledger.delta, met, target, reason)
    return MaximinSolution(found.selection, best.shares, certificate)
