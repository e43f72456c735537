"""From an outbreak to a plan with a certificate: choose, bound and test, at rising efforts.

A small first attempt shows which way draws are cheaper, and leaves something to report if the run
is stopped. A default run ends with the second. Only a target that is not met brings more.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from influmax.blocking.bounds import bound_optimum, try_plan
from influmax.blocking.choose import LEAST_PASSES, Chooser
from influmax.blocking.outbreak import Draws, Outbreak
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import TAIL
from influmax.bounds.ledger import Ledger
from influmax.bounds.spread import share_of_try
from influmax.kernels.arrays import without_repeats
from influmax.sampling.control import SAMPLE_LIMIT, Stopped
from influmax.sampling.sampler import MOST_DRAWS, next_round_end, round_ends

LOOSE_BOUND = "loose-bound"
AIM = 0.95
"""A default run sizes its samples to prove this, if the bound allows."""
_FIRST_EFFORT = 1 / 16
_EFFORTS = [4**attempt for attempt in range(16)]
"""Each bound takes the δ of one round of the ledger, which has more rounds than this."""
_WORK_PER_SIZE = 600
_LEAST_WORK, _MOST_WORK = 3e8, 3e9
"""Choosing may take this much work at an effort of 1. It limits the memory of the sample too."""
_ROUGH_NOISE, _ROUGH_SHARE = 0.1, 4
"""Any sample may take that many times the work, to get within this share of its mean."""
_GAIN_NOISE = 0.02
"""The standard error of a blocker's gain, as a share of it, that is enough to choose by."""
_LEAST_LEEWAY = 0.015
_TEST_LEEWAY = 0.05
"""The most that a test's limit is planned to be from its mean, since that mean is shown."""
_COINS_PER_SECOND = 1e8
"""A cautious guess, which only sizes the test of a run that was stopped."""


class _Stage(NamedTuple):
    """The passes that are made over a sample, and the share of the work that it may take."""

    passes: int
    share: float


_CHOOSING, _PROVING = _Stage(LEAST_PASSES, 1), _Stage(3, 1 / 3)


class Solver:
    """`solve` leaves the latest `trial`, and the `tail` on each side of its intervals."""

    def __init__(self, outbreak: Outbreak, ratio: float | None) -> None:
        run, problem = outbreak.run, outbreak.problem
        promise = 0 if problem.model.independent_arcs else problem.constraint.guarantee(run.epsilon)
        self._outbreak, self._target, self._control = outbreak, ratio or float(promise), run.control
        self._ledger = Ledger(outbreak.total, run.ledger.delta, round_ends(1))
        self._work = min(max(_WORK_PER_SIZE * problem.size, _LEAST_WORK), _MOST_WORK)
        self._forward = Draws(outbreak, forward=True)
        self._reverse = Draws(outbreak, forward=False) if len(outbreak.sources) else None
        self._tests, self._lower = 0, -math.inf

    def _cheaper(self, lump: float, passes: int) -> tuple[Draws, float]:
        """Return the draws that measure a mean with less work, and a draw's variance over it.

        That is at most `lump` for a cascade, and often far less, so cascades win a close call.
        """
        total, work = self._outbreak.total, self._forward.work_per_draw(passes)
        if self._reverse and 2 * total * self._reverse.work_per_draw(passes) < lump * work:
            return self._reverse, total
        return self._forward, lump

    def _count(self, draws: Draws, each: float, noise: float, stage: _Stage, effort: float) -> int:
        """Return `each` / `noise`² draws if the work allows, and go further for a rough figure."""
        each, work = effort * each, effort * self._work
        rough = draws.affordable(each / _ROUGH_NOISE**2, stage.passes, _ROUGH_SHARE * work)
        return max(rough, draws.affordable(each / noise**2, stage.passes, stage.share * work))

    def _sized(self, mean: float, lump: float, leeway: float, effort: float) -> tuple[Draws, int]:
        """Return the draws, and how many, that should put a limit within `leeway` of a mean."""
        # A limit from cascades must also allow for a rare one that reaches everyone.
        draws, lump = self._cheaper(lump + leeway * self._outbreak.total / 2, _PROVING.passes)
        each = -2 * math.log(self._ledger.delta_per_round) * lump / mean if mean else math.inf
        return draws, self._count(draws, each, leeway, _PROVING, effort)

    def _choose(self, draws: Draws, each: float, effort: float) -> None:
        """Choose afresh. The plan is filled up to k, unless the neighbours can all be blocked."""
        outbreak, self._control.stage = self._outbreak, "choosing"
        count = self._count(draws, each, _GAIN_NOISE, _CHOOSING, effort)
        self._choice = Chooser(outbreak, draws, count, effort * self._work).choose()
        nodes = np.concatenate([self._choice.plan, *reversed(outbreak.rivals.values())])
        nodes = without_repeats(nodes)
        if len(outbreak.rivals.get("neighbours", ())) == outbreak.neighbours.sum() > 0:
            nodes = nodes[outbreak.neighbours[nodes]]
        self._plan = nodes[: outbreak.problem.k]
        # Each limit gets a third of the distance from the aim to what the bound would allow.
        allowed = self._choice.saved / self._choice.credit if self._choice.credit else 1
        self._leeway = max(abs(allowed - AIM) / 3, _LEAST_LEEWAY)
        if draws.forward:
            self._lumps = self._choice.lumps
            # A few large cascades may choose worse than a rule of thumb, as fresh ones show.
            trial = try_plan(outbreak, draws, count, self._plan)
            best = trial.saved.mean
            for rival, saved in zip(outbreak.rivals.values(), trial.rivals, strict=True):
                if saved.mean > best and len(rival) == len(trial.plan):
                    self._plan, best = rival, saved.mean

    def _attempt(self, effort: float) -> tuple[float, float]:
        """Choose and bound; return what `bound_optimum` does."""
        draws, lump = self._cheaper(self._lumps.gain or self._outbreak.total, LEAST_PASSES)
        gain = self._choice.saved / len(self._plan)
        self._choose(draws, lump / gain if gain else math.inf, effort)
        self._control.stage, choice = "proving", self._choice
        draws, count = self._sized(choice.credit, self._lumps.spread, self._leeway, effort)
        count = next_round_end(round_ends(1), count)
        return bound_optimum(self._outbreak, self._ledger, draws, count, choice, self._leeway)

    def _test(self, effort: float, most_work: float = math.inf) -> None:
        self._control.stage, leeway = "estimating", min(self._leeway, _TEST_LEEWAY)
        draws, count = self._sized(self._choice.saved, self._lumps.saved, leeway, effort)
        count = draws.affordable(count, _PROVING.passes, most_work)
        if self._outbreak.is_certain:
            draws, count = self._forward, 1
        ledger, self._tests = self._ledger, self._tests + 1
        delta = ledger.spend_on_seeds() / 2
        self.trial = trial = try_plan(self._outbreak, draws, count, self._plan)
        self._lower = min(trial.saved.lower(delta), trial.saved.mean)
        ledger.bound_surely(trial.before.upper(delta))
        # The tests share the intervals' 5%, so that those hold for whichever is the last.
        self.tail = TAIL * share_of_try(self._tests)

    def _certificate(self, reason: str | None = None) -> Certificate:
        lower, upper = self._lower, max(self._ledger.optimum_upper, self.trial.saved.mean)
        self._control.ratio = ratio = lower / upper
        met = ratio >= self._target
        return Certificate(ratio, lower, upper, self._ledger.delta, met, self._target, reason)

    def _obstacle(self, most: float, credit: float) -> str | None:
        """Return why no larger sample would prove what is aimed at, if that seems so."""
        certificate, saved = self._certificate(), self.trial.saved
        aim = max(AIM, self._target) if certificate.met else self._target
        if certificate.ratio >= aim:
            return None
        # The share that the two confidence limits take off the ratio. The credit is less noisy.
        noise = 1 - certificate.ratio * most / saved.mean if saved.mean else 0.0
        is_final = saved.mean and noise < max(1 - aim, _LEAST_LEEWAY) / 8
        credit *= (1 - noise / 4) * (1 if is_final else aim)
        if self._outbreak.problem.model.independent_arcs and saved.upper(TAIL) < credit:
            return LOOSE_BOUND
        return "lp-gap" if is_final else None

    def solve(self) -> Certificate:
        control, work, reason = self._control, self._outbreak.run.sampler.work, None
        with control.shielded():  # so that there is a plan, whatever happens
            self._choose(self._forward, 1, _FIRST_EFFORT)
        with suppress(Stopped):
            self._attempt(_FIRST_EFFORT)
            for effort in _EFFORTS:
                made, bound = work.draws, self._attempt(effort)
                self._test(effort)
                if (reason := self._obstacle(*bound)) or self._certificate().met:
                    break
                if _EFFORTS[1] * (work.draws - made) > MOST_DRAWS:
                    raise control.stop(SAMPLE_LIMIT)
        if self._lower < 0:
            with control.shielded():
                self._test(1, _COINS_PER_SECOND * control.seconds_to_wind_up())
        return self._certificate(control.reason or reason)
