"""What fresh draws tell of chosen seeds: a lower bound, an estimate, and each one's gain."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.run import Run, Selection
from influmax.bounds.evidence import TAIL, Evidence, Spread, interval
from influmax.bounds.prefixes import affordable_draws, sample_prefixes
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
        return (
            self.spread.low if self.spread else self.selection.guess or self.selection.lower or None
        )


class SeedTester:
    """Tests seed sets on fresh draws, and keeps the one with the best proved spread.

    The test that comes out best is also the luckiest. So what a result reports is the `estimate`,
    a sample that is made after the last choice that depends on a test.
    """

    def __init__(self, run: Run, selection: Selection, precision: float = 1) -> None:
        """`precision` is that of the test behind `selection.lower`."""
        self._run = run
        own = run.problem.own_value(run.problem.with_fixed(selection.seeds))
        self.best = Tested(selection, max(selection.lower, own))
        self._finest = precision
        self._estimated: tuple[Selection, Evidence] | None = None
        self._estimate_is_last = False

    @property
    def lower(self) -> float:
        return self.best.lower

    @property
    def optimum_upper(self) -> float:
        """The ledger's bound. Should the two bounds cross, one is false; raising it is safe."""
        return max(self._run.ledger.optimum_upper, self.lower)

    @property
    def ratio(self) -> float:
        return self.lower / self.optimum_upper if self.optimum_upper else 1.0

    def distrust_estimate(self) -> None:
        """Have the next estimate made afresh, since the last one decides whether to go on."""
        self._estimate_is_last = False

    def offer(self, selection: Selection, lower: float, spread: Spread | None = None) -> None:
        """Keep these seeds if more is proved of them than of the best so far."""
        self._estimate_is_last = False
        if selection is self.best.selection or lower > self.lower:
            self.best = Tested(selection, max(lower, self.lower), spread)

    def test(self, selection: Selection, precision: float, most_work: float) -> None:
        """Test seeds so that their lower bound should be within `precision` of their spread."""
        delta = self._run.ledger.spend_on_seeds()
        estimator = Estimator(self._run.sampler, selection.seeds)
        evidence = estimator.sample(
            precision, tail=delta, guess=self.best.guess, both_limits=False, most_work=most_work
        )
        lower = evidence.lower(delta)
        if evidence.mean:
            precision = max(precision, 1 - lower / evidence.mean)
        self._finest = min(self._finest, precision)
        self.offer(selection, lower, interval(evidence))

    def test_in_reverse(self, selection: Selection) -> Evidence:
        """Test by reverse draws alone, as many as would do for the spread proved so far."""
        delta = self._run.ledger.spend_on_seeds()
        estimator = Estimator(self._run.sampler, selection.seeds)
        evidence = estimator.reverse(estimator.draws_needed(self.lower, tuning.PRECISION, TAIL))
        self.offer(selection, evidence.lower(delta), interval(evidence))
        return evidence

    def _sample_best(self, precision: float) -> Evidence:
        selection, delta = self.best.selection, self._run.ledger.spend_on_seeds()
        evidence = Estimator(self._run.sampler, selection.seeds).sample(
            precision, guess=self.best.guess
        )
        self.offer(selection, evidence.lower(delta), interval(evidence))
        return evidence

    def estimate(self, allowance: float | None = None) -> Evidence:
        """Return the sample to report on the best seeds. It counts as one more test of them.

        The method that looks cheaper is given the `allowance`; after that, reverse draws are made.
        """
        run, selection = self._run, self.best.selection
        if self._estimated and self._estimate_is_last:
            return self._estimated[1]
        run.control.stage = "estimating"
        # This puts a test's bound two standard errors away, where it hardly ever moves the mean.
        precision = min(tuning.PRECISION, self._finest)
        try:
            if allowance is None:
                evidence = self._sample_best(precision)
            else:
                try:
                    with run.sampler.work.allowing(allowance):
                        evidence = self._sample_best(precision)
                except AllowanceSpent:
                    if run.control.reason:  # nothing may be proved to size the sample by
                        raise Stopped(run.control.reason) from None
                    evidence = self.test_in_reverse(selection)
        except Stopped:
            if self._estimated and self._estimated[0] is selection:
                return self._estimated[1]
            delta, evidence = (
                run.ledger.spend_on_seeds(),
                Estimator(run.sampler, selection.seeds).wind_up(),
            )
            self.offer(selection, evidence.lower(delta), interval(evidence))
        self._estimated, self._estimate_is_last = (selection, evidence), True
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
    counts = np.zeros(len(parts))
    if parts.sum() > 1 and spread:
        run.control.stage = "estimating"
        wanted = math.ceil(tuning.GAIN_SETS * problem.total_value / spread)
        work = max(tuning.EXTRA_SHARE * sampler.work.total, tuning.LITTLE_WORK / 2)
        with suppress(Stopped):
            draws = affordable_draws(sampler, seeds, wanted, work)
            counts = sample_prefixes(sampler, seeds, draws).counts.astype(np.float64)
        if run.control.reason and not counts.any():
            with run.control.shielded():
                draws = affordable_draws(sampler, seeds, wanted, tuning.LITTLE_WORK)
                counts = sample_prefixes(sampler, seeds, draws).counts.astype(np.float64)
    hits = counts.sum()
    shares = counts / hits if hits else parts / max(parts.sum(), 1)
    # Two more hits and two more misses keep a small count from claiming a small error.
    cautious = (counts + 2) / (hits + 4)
    noise = np.sqrt(cautious * (1 - cautious) / (hits + 1)) * (parts.sum() > 1)
    errors = np.hypot(spread * noise, shares * error)
    return Gains(float(spread * shares[0]), spread * shares[1:], errors[1:])
