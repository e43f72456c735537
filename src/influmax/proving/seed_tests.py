"""What fresh draws tell of chosen seeds: a lower bound, an estimate, and each one's gain."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.run import Run, Selection
from influmax.bounds.evidence import TAIL, Evidence, Spread, interval, tail_beside
from influmax.bounds.prefixes import prefixes_within
from influmax.bounds.spread import Estimator
from influmax.kernels.arrays import Floats, Nodes
from influmax.sampling.control import AllowanceSpent, Stopped


class Tested(NamedTuple):
    """Seeds, the spread that they are proved to have, and an interval to plan by if any."""

    selection: Selection
    lower: float
    spread: Spread | None = None

    @property
    def guess(self) -> float | None:
        chosen = self.selection
        return self.spread.low if self.spread else chosen.guess or chosen.lower or None


class SeedTester:
    """Tests seed sets on fresh draws, and keeps the one with the best proved spread.

    The test that comes out best is also the luckiest. So what a result reports is the `estimate`,
    a sample that is made after the last choice that depends on a test.
    """

    def __init__(self, run: Run, selection: Selection, precision: float = 1) -> None:
        """`precision` is that of the test behind `selection.lower`."""
        self.run = run
        own = run.problem.own_value(run.problem.with_fixed(selection.seeds))
        self.best = Tested(selection, max(selection.lower, own))
        self.allowance: float | None = None
        """The work for an estimate by the method that looks cheaper; then reverse draws follow."""
        self._finest = precision
        self._estimated: tuple[Selection, Evidence] | None = None
        self._estimate_is_last = False
        self._ratio_before_estimate = 0.0

    @property
    def lower(self) -> float:
        return self.best.lower

    @property
    def optimum_upper(self) -> float:
        """The ledger's bound. Should the two bounds cross, one is false; raising it is safe."""
        return max(self.run.ledger.optimum_upper, self.lower)

    @property
    def ratio(self) -> float:
        return self.lower / self.optimum_upper if self.optimum_upper else 1.0

    def distrust_estimate(self, sought: float) -> None:
        """Have the next estimate made afresh, if the last one had a say in whether to go on.

        It had none if both `sought` and the guarantee were proved before it.
        """
        guarantee = self.run.problem.constraint.guarantee(self.run.epsilon)
        if self._ratio_before_estimate < max(sought, guarantee):
            self._estimate_is_last = False

    def offer(self, selection: Selection, lower: float, spread: Spread | None = None) -> None:
        """Keep these seeds if more is proved of them than of the best so far."""
        self._estimate_is_last = False
        if selection is self.best.selection or lower > self.lower:
            self.best = Tested(selection, max(lower, self.lower), spread)

    def _test(self, selection: Selection, sample: Callable[[Estimator], Evidence]) -> Evidence:
        """Pay for a test, have `sample` make it, and offer the seeds on its evidence."""
        delta = self.run.ledger.spend_on_seeds()
        evidence = sample(Estimator(self.run.sampler, selection.seeds))
        self.offer(selection, evidence.lower(delta), interval(evidence))
        return evidence

    def test(self, selection: Selection, precision: float, most_work: float) -> None:
        """Test seeds so that their lower bound should be within `precision` of their spread."""
        delta = self.run.ledger.spend_on_seeds()
        evidence = Estimator(self.run.sampler, selection.seeds).sample(
            precision, tail=delta, guess=self.best.guess, both_limits=False, most_work=most_work
        )
        lower = evidence.lower(delta)
        if evidence.mean:
            precision = max(precision, 1 - lower / evidence.mean)
        self._finest = min(self._finest, precision)
        self.offer(selection, lower, interval(evidence))

    def test_in_reverse(self, selection: Selection) -> Evidence:
        """Test by reverse draws alone, as many as would do for the spread proved so far."""
        wanted = self.lower, tuning.PRECISION, TAIL
        return self._test(selection, lambda each: each.reverse(each.draws_needed(*wanted)))

    def _sample_best(self, allowance: float | None, asked: float | None) -> Evidence:
        selection, guess = self.best.selection, self.best.guess
        # A sample as precise as the finest test puts that test's bound two standard errors from
        # its mean, which then hardly ever has to be moved to lie above the bound.
        precision = min(tuning.PRECISION, self._finest)
        if asked:
            precision, tail = min(precision, asked), tail_beside(self.run.ledger.delta)
            return self._test(
                selection, lambda each: each.precise(precision, tail=tail, guess=guess)
            )
        try:
            with self.run.sampler.work.allowing(math.inf if allowance is None else allowance):
                return self._test(selection, lambda each: each.sample(precision, guess=guess))
        except AllowanceSpent:
            if allowance is None:  # it was the allowance of a whole stage
                raise
        if reason := self.run.control.reason:  # nothing may be proved to size the sample by
            raise Stopped(reason)
        return self.test_in_reverse(selection)

    def estimate(self, *, within_allowance: bool = True) -> Evidence:
        """Return the sample to report on the best seeds. It counts as one more test of them."""
        selection = self.best.selection
        # A stage with an allowance of its own could not pay for any precision that is asked for.
        asked = self.run.precision if within_allowance else None
        if self._estimated and self._estimate_is_last:
            return self._estimated[1]
        self.run.control.stage, self._ratio_before_estimate = "estimating", self.ratio
        try:
            evidence = self._sample_best(self.allowance if within_allowance else None, asked)
        except Stopped:
            if self._estimated and self._estimated[0] is selection:
                return self._estimated[1]
            evidence = self._test(selection, Estimator.wind_up)
        self._estimated, self._estimate_is_last = (selection, evidence), asked == self.run.precision
        return evidence


class Gains(NamedTuple):
    """The fixed nodes' own spread, and each seed's gain with its standard error."""

    fixed: float
    means: Floats
    errors: Floats


def estimate_gains(run: Run, seeds: Nodes, spread: float, error: float) -> Gains:
    """Share out an estimate of the spread, whose standard error is `error`.

    A fresh sample says which seed is the first to meet each set. Its shares are unbiased and do
    not depend on `spread`, so their products with it are unbiased too, and add up to it.
    """
    problem, sampler = run.problem, run.sampler
    parts = np.append(len(problem.fixed) > 0, np.ones(len(seeds)))
    counts = np.zeros(len(parts), np.int64)
    if parts.sum() > 1 and spread:
        run.control.stage = "estimating"
        wanted = math.ceil(tuning.GAIN_SETS * problem.total_value / spread)
        work = max(tuning.EXTRA_SHARE * sampler.work.total, tuning.LITTLE_WORK / 2)
        with suppress(Stopped):
            counts = prefixes_within(sampler, seeds, wanted, work).counts
        if run.control.reason and not counts.any():
            with run.control.shielded():
                counts = prefixes_within(sampler, seeds, wanted, tuning.LITTLE_WORK).counts
    hits = counts.sum()
    shares = counts / hits if hits else parts / max(parts.sum(), 1)
    own = problem.own_value(seeds[:1]) / spread if spread and not len(problem.fixed) else 0
    if len(seeds) > 1 and shares[1] < own < 1:  # nothing before the first seed can reach it
        shares *= (1 - own) / (1 - shares[1])
        shares[1] = own
    # Two more hits and two more misses keep a small count from claiming a small error.
    cautious = (counts + 2) / (hits + 4)
    noise = np.sqrt(cautious * (1 - cautious) / (hits + 1)) * (parts.sum() > 1)
    errors = np.hypot(spread * noise, shares * error)
    return Gains(float(spread * shares[0]), spread * shares[1:], errors[1:])
