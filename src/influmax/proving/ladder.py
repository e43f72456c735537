"""From chosen seeds to a certificate, up a ladder of stages. No stage can lose what is proved.

    quick run:    a rough bound    → test the seeds → prove the guarantee → a ratio, if asked for
    default run:  toward 0.95      → test the seeds → prove the guarantee → a ratio, if asked for
    given seeds:                     test the seeds → a sharp bound       → a ratio, if asked for

A ratio is always the last stage, so asking for one never proves less. The default run goes toward
0.95 first, since that nearly always proves the guarantee too, and the test is then the only sample
that is needed for the estimate. docs/guarantee.md bounds the work of each stage.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from influmax.algorithms import tuning
from influmax.algorithms.phased.engine import allowance, phased
from influmax.algorithms.run import Selection
from influmax.algorithms.truncated import lemmas_hold, truncated
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import Spread, cut_to_bounds, interval, tail_beside
from influmax.proving.seed_tests import SeedTester
from influmax.proving.tighten import bound_roughly, is_loose, tighten
from influmax.sampling.control import AllowanceSpent, Stopped


@dataclass(frozen=True)
class Solution:
    """`error` is the standard error of `spread.mean`."""

    selection: Selection
    spread: Spread
    error: float
    certificate: Certificate


class Proof:
    """What is proved so far of the tester's seeds. Each public method but `climb` is a stage.

    A *guide* is a selection of the default engine, whose seeds show where to look for the bound on
    the optimum. Seeds that are given as their own `guide` may be replaced by better ones.
    """

    def __init__(self, tester: SeedTester, guide: Selection | None = None) -> None:
        self.run, self.tester, self.guide = tester.run, tester, guide
        self.improve = guide is not None
        self.target = self.run.problem.constraint.guarantee(self.run.epsilon)
        """The ratio to prove: the guarantee, until one that was asked for is the last stage."""
        self.details = tester.best.selection.details
        self.obstacle: str | None = None
        self.kept_ratio = 0.0
        """What the run had proved when it would have ended, had no ratio been asked for."""
        if lemmas_hold(self.run.problem) and (self.improve or tester.ratio >= self.target):
            tester.allowance = allowance(self.run.problem)  # the bound on time covers this run

    def bound_after_worlds(self) -> None:
        if self.guide and self.guide.work_on_worlds:
            bound_roughly(self.run, self.guide)

    def tighten_briefly(self) -> None:
        """Go toward `DEFAULT_RATIO`, within a few times the work so far."""
        guide = self.guide = self.guide or phased(self.run)
        account = self.run.sampler.work
        work = max(tuning.PROOF_SHARE * account.total, tuning.LEAST_PROOF_WORK)
        with suppress(AllowanceSpent), account.allowing(tuning.MOST_OVERSHOOT * work):
            tighten(self.tester, guide, self.target, tuning.DEFAULT_RATIO, self.improve, work)

    def test_seeds(self) -> None:
        """Estimate the spread, which is a test too. Seeds of `truncated` come with their test."""
        if self.tester.allowance is None:
            self.tester.estimate()
        elif self.improve:
            self._prove_in_linear_work()

    def _prove_in_linear_work(self) -> None:
        """Prove the guarantee within the allowance, or else fall back on `truncated`, which can."""
        run, tester = self.run, self.tester
        work = tuning.MOST_OVERSHOOT * allowance(run.problem)
        with suppress(AllowanceSpent), run.sampler.work.allowing(work):
            tester.estimate(within_allowance=False)
            if tester.ratio < self.target and not run.control.reason:
                tighten(tester, tester.best.selection, self.target, self.target, improve=True)
        if tester.ratio >= self.target or run.control.reason:
            return
        own, fallback = tester.best.selection, truncated(run)
        tester.offer(fallback, fallback.lower)
        try:
            for selection in () if run.control.reason else (own, fallback):
                tester.test_in_reverse(selection)
        finally:
            source = "truncated" if tester.best.selection is fallback else "phased"
            self.details = self.details | {"fallback": "truncated", "seeds_from": source}

    def prove_target(self, sharpness: float = 0) -> None:
        """Go on for as long as the target takes, and a bound as sharp as `tighten` describes."""
        tester, sought = self.tester, max(self.target, sharpness)
        if sharpness:
            tester.distrust_estimate(sought)
        if tester.ratio >= sought:
            return
        self.guide = self.guide or phased(self.run)  # which bounds the optimum too
        if tester.ratio < sought and not self.run.control.reason:
            self.obstacle = tighten(tester, self.guide, self.target, sought, self.improve)

    def _go_on_to(self, ratio: float) -> None:
        """Make the estimate on which the run would have ended, and go on from what that proves."""
        self.tester.estimate()
        self.kept_ratio, self.target, self.tester.allowance = self.tester.ratio, ratio, None
        self.prove_target(ratio)

    def climb(
        self, stages: Iterable[Callable[[], None]], ratio: float | None, reach: float = 0
    ) -> Solution:
        """Run the stages and then one for `ratio`, until the run is told to stop.

        If the seeds are proved to have the spread `reach`, the certificate will say so.
        """
        run, control = self.run, self.run.control
        stages = [*stages, partial(self._go_on_to, ratio)] if ratio else stages
        with suppress(Stopped):
            for stage in stages:
                if not control.reason:
                    stage()
                    control.ratio = self.tester.ratio
        guide = self.guide
        if control.reason and guide and guide.work_on_worlds and is_loose(run, guide):
            with control.shielded():  # or the run would end with hardly any bound
                bound_roughly(run, guide)
        return self._solution(ratio or self.target, reach)

    def _solution(self, target: float, reach: float) -> Solution:
        """Make the last estimate, and a certificate whose bounds it lies between.

        A weaker bound is still true, so the bounds give way, as far as that takes back neither the
        target, the kept ratio nor the reach. Only then is the estimate moved.
        """
        tester, delta = self.tester, self.run.ledger.delta
        evidence = tester.estimate()
        lower, upper = tester.lower, tester.optimum_upper
        least_ratio = max(self.kept_ratio, target * (tester.ratio >= target), 1e-300) * (1 + 1e-9)
        upper = max(upper, min(evidence.mean, lower / least_ratio))
        lower = min(lower, max(evidence.mean, upper * least_ratio, reach * (lower >= reach)))
        ratio = lower / upper if upper else 1.0
        reason = self.run.control.reason or (None if ratio >= target else self.obstacle)
        certificate = Certificate(ratio, lower, upper, delta, ratio >= target, target, reason)
        spread = cut_to_bounds(interval(evidence, tail_beside(delta)), lower, upper, delta)
        selection = replace(tester.best.selection, details=self.details)
        return Solution(selection, spread, evidence.error, certificate)
