"""The spread of given seeds, from draws that had no part in choosing them.

Pilots find the cheapest method: reverse draws, capped reverse draws, or forward cascades. Whichever
it is, the size of the sample is settled before it is drawn.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from influmax.bounds import tails
from influmax.bounds.evidence import TAIL, Evidence, Hits, Simulated, draws_needed, interval
from influmax.bounds.evidence import Spread as Spread  # where released pickles look for it
from influmax.bounds.walks import are_worth_summing, walks_of
from influmax.kernels.arrays import Nodes
from influmax.kernels.forward import COINS_PER_VISIT
from influmax.kernels.search_state import NO_CAP
from influmax.sampling.batch import CAPS, Tally
from influmax.sampling.forward import BYTES_PER_ARC, Simulator
from influmax.sampling.sampler import MOST_DRAWS, Sampler

_WHOLE_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
"""The parts of the interval's width that may go to the sample without a cap."""
_FIRST_TRY = 0.9
_PILOT_HITS = 250
_FIRST_PILOT = 8
_FORWARD_PILOT = 32
_COINS_PER_WORK = 4
"""A reverse visit or dart takes about as long as this many forward coins."""
_LEAST_SET_UP = 400_000
_LONG_SHOT = 32
"""Reverse draws that take this many set-ups can afford one that is likely to be in vain."""
_CAP_PILOT = 1 / 32
"""The share of a sample that is spent to learn whether a cap would make it cheaper."""
_FEW_MISSES = 1 / 4
"""With more large misses for each hit, the whole draws that count them would save too little."""
_PILOTS_SHARE = 1 / 8
_SURE_ERRORS = 2
"""A mean this many standard errors over a line is taken to be so, and twice as many under it."""
_SHARE_OF_ALLOWANCE = 0.8
"""What is left of an allowance is not planned for in full, since a pilot's forecast is rough."""
_FEW_ATTEND = 3
"""If fewer seeds than this are expected to take part, often none does, and no search can hit."""
_MOST_ASKED = 256
"""To ask more seeds whether they take part would cost more than most searches do."""


def share_of_try(number: int) -> float:
    """Return the part of an interval's chance of error that a try gets. The parts sum to 1."""
    return _FIRST_TRY if number == 1 else (1 - _FIRST_TRY) / (number * (number - 1))


class Exact(NamedTuple):
    mean: float
    error: float = 0.0
    method: str = "exact"

    def lower(self, delta: float) -> float:
        return self.mean

    def upper(self, delta: float) -> float:
        return self.mean


class OneTry:
    """Evidence that has only a `share` of each chance of error, since other tries had the rest."""

    def __init__(self, evidence: Evidence, share: float) -> None:
        self.evidence, self.share = evidence, share
        self.method, self.mean, self.error = evidence.method, evidence.mean, evidence.error

    def lower(self, delta: float) -> float:
        return self.evidence.lower(self.share * delta)

    def upper(self, delta: float) -> float:
        return self.evidence.upper(self.share * delta)


class CappedHits(NamedTuple):
    """A test that does not follow every giant search to its end, as most are sure to hit a seed.

    A capped sample counts the draws that hit or pass the cap: `large`. A much smaller one has no
    cap, and counts those that pass it and then miss: `missed`, whose floor is 0. The share of hits
    is the difference, and each has half of any chance of error.
    """

    large: Hits
    missed: Hits
    method: str = "reverse"

    @property
    def mean(self) -> float:
        return max(self.large.mean - self.missed.mean, self.large.floor)

    @property
    def error(self) -> float:
        return math.hypot(self.large.error, self.missed.error)

    def lower(self, delta: float) -> float:
        return max(self.large.lower(delta / 2) - self.missed.upper(delta / 2), self.large.floor)

    def upper(self, delta: float) -> float:
        return max(self.large.upper(delta / 2) - self.missed.lower(delta / 2), self.large.floor)


class CappedPlan(NamedTuple):
    """The cap `CAPS[level]`, the draws with it and without, and their work."""

    work: float
    level: int
    capped: int
    whole: int

    def within(self, most_work: float) -> "CappedPlan":
        share = min(1, most_work / self.work)
        draws = (math.ceil(share * self.capped), math.ceil(share * self.whole))
        return CappedPlan(share * self.work, self.level, *draws)


def cap_may_help(pilot: Tally) -> bool:
    """Return whether the least cap that hides few of the pilot's misses would halve its work."""
    visits, hidden = pilot.visits_under_caps(), pilot.stored_over_caps() - 1
    return bool(2 * visits[np.argmax(hidden <= _FEW_MISSES * pilot.hits)] < visits[-1])


def cheapest_cap(
    pilot: Tally, width: float, tail: float, capped_draws: Callable[[float], int]
) -> CappedPlan:
    """Plan limits at `tail` within `width`, a share of all draws, from an uncapped pilot.

    `capped_draws(part)` is the size of a sample whose limits at half the tail take that part.
    """
    work = pilot.work / pilot.visits * pilot.visits_under_caps()
    missed = pilot.stored_over_caps() / pilot.draws
    last = int(np.flatnonzero(pilot.class_visits)[-1])
    plans = []
    for part in _WHOLE_SHARES:
        capped = capped_draws(1 - part)
        for level in range(1, last + 1):
            whole = draws_needed(missed[level], part * width / missed[level], tail / 2)
            plans.append(CappedPlan(capped * work[level] + whole * work[-1], level, capped, whole))
    return min(plans)


class _Wanted(NamedTuple):
    """The arguments of `Estimator.sample`."""

    precision: float
    tail: float
    both_limits: bool
    most_work: float

    @property
    def log_wealth(self) -> float:
        """The log of the wealth that a bet on forward cascades must reach."""
        return tails.BETTING_PENALTY - math.log(self.tail)


class Estimator:
    """Samples the spread of one set of seeds, with the fixed nodes, the cheaper way."""

    def __init__(self, sampler: Sampler, seeds: Nodes) -> None:
        self._sampler = sampler
        self._problem = sampler.problem
        self._active = sampler.problem.with_fixed(seeds)
        self._floor = sampler.problem.own_value(self._active)
        self._set_up = max(_LEAST_SET_UP, 2 * sampler.problem.size)
        """About the work that forward cascades take before the first."""
        self._seen = Tally()
        """All the draws that had no cap."""
        self._most = math.inf
        """A bound on the spread that is known without a sample."""
        chances, active = sampler.problem.attendance, self._active
        rare = chances is not None and chances[active].sum() < _FEW_ATTEND
        self._needed = active if rare and len(active) <= _MOST_ASKED else active[:0]

    @property
    def _work_per_draw(self) -> float:
        return self._seen.work / self._seen.draws

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self._sampler, self._active)

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        return self.simulator.extremes()

    def _draw(self, draws: int, cap: int = NO_CAP, work_per_draw: float = 0) -> Tally:
        stream = self._sampler.fresh_stream(self._active)
        stream.request = stream.request._replace(cap=cap, needed=self._needed)
        if self._seen.draws:
            stream.forecast(work_per_draw or self._work_per_draw, self._seen.draws)
        tally = self._sampler.draw(stream, draws)
        if cap == NO_CAP:
            self._seen.add(tally)
        return tally

    def reverse(self, draws: int) -> Hits:
        return Hits.of(self._draw(draws), self._problem, self._active)

    def capped(self, plan: CappedPlan) -> CappedHits:
        whole = self._draw(plan.whole)
        each = max(1, (plan.work - whole.work) / plan.capped)
        capped = self._draw(plan.capped, int(CAPS[plan.level]), each)
        large = Hits.of(capped, self._problem, self._active)
        missed = int(whole.lengths[0, plan.level + 1 :].sum())
        return CappedHits(
            large._replace(hits=large.hits + capped.capped),
            Hits(missed, whole.draws - whole.root_hits, 0, large.total_value - large.floor),
        )

    def _plan_cap(self, guess: float, wanted: _Wanted, draws: int) -> CappedPlan:
        """Plan the capped sample that would stand in for `draws` whole ones."""
        pilot = _CAP_PILOT * min(draws, wanted.most_work / self._work_per_draw)
        if pilot > self._seen.draws:
            self.reverse(math.ceil(pilot - self._seen.draws))
        return cheapest_cap(
            self._seen,
            wanted.precision * guess / self._problem.total_value,
            wanted.tail,
            lambda part: self.draws_needed(guess, part * wanted.precision, wanted.tail / 2),
        )

    def forward(self, runs: int) -> Simulated:
        return Simulated(self.simulator.run(runs), *self._extremes, self._most)

    def pilots(self, work: float) -> Iterator[Simulated]:
        """Yield ever larger samples of forward cascades, within about this much work in all."""
        runs, account = _FORWARD_PILOT, self._sampler.work
        last = account.total + work
        while True:
            before = account.total
            yield self.forward(runs)
            growth = min(4, (last - account.total) / max(account.total - before, runs))
            if growth < 1:
                return
            runs = int(runs * growth)

    def mean_if_over(self, line: float, work: float) -> float | None:
        """Return about the spread, if pilots put it clearly over the line. That proves nothing."""
        for pilot in self.pilots(work):
            # What no cascade has shown yet may be worth about as much as one of them.
            doubt = _SURE_ERRORS * (pilot.error + line / pilot.cascades.times.sum())
            if not -2 * doubt < pilot.mean - line < doubt:
                return pilot.mean if pilot.mean > line else None
        return None

    def _walks_will_do(self, wanted: _Wanted, rival: float) -> bool:
        """Return whether the walks give the upper limit, for which cascades would be very many."""
        dear = are_worth_summing(self._problem, min(rival, wanted.most_work), self._work_per_draw)
        if not (walks := walks_of(self._sampler, may_sum=dear)):
            return False
        self._most = walks.most_of(self._active)
        line = self._most / (1 + wanted.precision / 2)
        return self.mean_if_over(line, _PILOTS_SHARE * rival) is not None

    def draws_needed(self, least: float, precision: float, tail: float) -> int:
        """Return the reverse draws that will do for any spread from `least` up."""
        total, floor = self._problem.total_value, self._floor
        hardest = max(least, 2 * floor / (1 + floor / total))
        if not floor < hardest < total:
            return draws_needed(least / total, precision, tail)
        # Only what the seeds reach beyond themselves is uncertain.
        uncertain = (1 - floor / hardest) / (1 - floor / total) * least / hardest
        return draws_needed(least / total, precision, tail, uncertain)

    def cautious_guess(self, most_work: float) -> float:
        """Return a spread that is likely a little under the true one."""
        pilot = self.reverse(draws := _FIRST_PILOT)
        while (hits := pilot.mean / pilot.total_value * draws) < _PILOT_HITS:
            draws = math.ceil(draws * min(8, 1.3 * _PILOT_HITS / (hits + 1)))
            if draws * self._work_per_draw > most_work or draws > MOST_DRAWS:
                break
            pilot = self.reverse(draws)
        return pilot.lower(0.01)

    def _runs_needed(self, pilot: Simulated, mean: float, wanted: _Wanted) -> float:
        """A limit must allow for the rare cascade that is furthest from the mean on its side."""
        width = wanted.precision * mean
        furthest = max(mean - pilot.floor, (pilot.ceiling - mean) * wanted.both_limits)
        return (
            1.2 * wanted.log_wealth * (2 * (pilot.deviation / width) ** 2 + furthest / width) + 32
        )

    def _may_win_forward(self, guess: float, wanted: _Wanted, rival: float) -> bool:
        """Return whether cascades could beat `rival` reverse work, if all of them were alike."""
        problem, set_ups = self._problem, min(rival, wanted.most_work) / self._set_up
        if set_ups <= 2 or not self._sampler.control.fits(BYTES_PER_ARC * problem.size):
            return False
        least = wanted.log_wealth * (guess - self._floor) / wanted.precision * COINS_PER_VISIT
        if problem.values is not None or least <= rival * _COINS_PER_WORK:
            return True
        # What lies behind arcs of probability 1 needs no sample. If others are in doubt, that is
        # seldom most of the spread.
        is_sure = (chances := problem.arcs.probabilities) >= 1
        return bool(is_sure.any() and (set_ups > _LONG_SHOT or not chances[~is_sure].any()))

    def _try_forward(self, guess: float, wanted: _Wanted, rival: float) -> Evidence | None:
        """Return forward evidence if that takes less time than `rival` reverse work."""
        if not self._may_win_forward(guess, wanted, rival):
            return None
        floor, ceiling = self._extremes
        if floor == ceiling:
            return Exact(floor)
        if wanted.both_limits and self._walks_will_do(wanted, rival):
            wanted = wanted._replace(both_limits=False)
        account = self._sampler.work
        before, pilot = account.total, self.forward(_FORWARD_PILOT)
        while True:
            counted = max(1, (account.total - before) / pilot.cascades.times.sum())
            mean = pilot.mean or guess or ceiling / pilot.cascades.times.sum()
            runs, each = self._runs_needed(pilot, mean, wanted), self.simulator.work_per_run
            if runs * each > rival * _COINS_PER_WORK or runs > MOST_DRAWS:
                return None
            runs = min(runs, wanted.most_work * _COINS_PER_WORK / each)
            runs = max(1, min(runs, _SHARE_OF_ALLOWANCE * account.left / counted))
            if pilot.cascades.times.sum() * 16 > runs:
                return self.forward(math.ceil(runs))
            before = account.total
            pilot = self.forward(math.ceil(min(runs / 8, 16 * pilot.cascades.times.sum())))

    def sample(
        self,
        precision: float,
        *,
        tail: float = TAIL,
        guess: float | None = None,
        both_limits: bool = True,
        most_work: float = math.inf,
    ) -> Evidence:
        """Return evidence whose limits at `tail` should be within `precision` of its mean.

        `guess`, a spread that is likely a little under the true one, spares a pilot. Unless
        `both_limits`, only the lower one matters. A sample that would take longer than
        `most_work` in reverse, or pass an allowance, is made smaller.
        """
        problem = self._problem
        if self._floor >= problem.total_value or not len(self._active) or problem.steps == 0:
            return Exact(self._floor)
        guess = self.cautious_guess(self._set_up) if guess is None else max(guess, self._floor)
        draws = self.draws_needed(guess, precision, tail)
        while self._seen.draws < min(draws, _PILOT_HITS) and self._seen.work < self._set_up / 4:
            self.reverse(4 * self._seen.draws + _FIRST_PILOT + self._sampler.known_draws // 8)
        wanted, work = _Wanted(precision, tail, both_limits, most_work), draws * self._work_per_draw
        capped = None
        if work > 2 * _LEAST_SET_UP and guess > self._floor and cap_may_help(self._seen):
            if evidence := self._try_forward(guess, wanted, _CAP_PILOT * work):
                return evidence
            capped = self._plan_cap(guess, wanted, draws)
            work = min(draws * self._work_per_draw, capped.work)
        if evidence := self._try_forward(guess, wanted, work):
            return evidence
        most_work = min(most_work, _SHARE_OF_ALLOWANCE * self._sampler.work.left + 1)
        if capped and capped.work == work:
            return self.capped(capped.within(most_work))
        if guess <= self._floor and work > 16 * self._set_up:  # the pilot was cut short
            guess = self.cautious_guess(min(work, most_work) / 8)
            draws = self.draws_needed(guess, precision, tail)
        return self.reverse(math.ceil(min(draws, most_work / self._work_per_draw)))

    def wind_up(self) -> Evidence:
        """Return what evidence there is time for in a run that was told to stop.

        Pilots find the size, since how long a sample takes depends on its hits.
        """
        control = self._sampler.control
        deadline = time.monotonic() + control.seconds_to_wind_up()
        draws = 4
        with control.shielded():
            while True:
                started = time.monotonic()
                hits = self.reverse(draws).hits
                growth = (deadline - time.monotonic()) / (time.monotonic() - started + 1e-6)
                if growth < 16 or hits > 10_000 or draws > MOST_DRAWS // 16:
                    return self.reverse(int(draws * min(max(growth, 1), 16)))
                draws *= 4

    def precise(
        self,
        precision: float,
        *,
        tail: float = TAIL,
        guess: float | None = None,
        most_work: float = math.inf,
    ) -> Evidence:
        """Sample until the limits at `tail` are within `precision`, or about `most_work` is done.

        The tries divide that chance among them, so that the limits hold for whichever is the last.
        """
        aim, tries, account = precision, 0, self._sampler.work
        last_start = account.total + most_work / 4
        while True:
            tries += 1
            share = share_of_try(tries)
            evidence = OneTry(
                self.sample(aim, tail=share * tail, guess=guess, most_work=most_work), share
            )
            spread = interval(evidence, tail)
            if spread.precision <= precision or aim < precision / 8 or account.total > last_start:
                return evidence
            guess, aim = spread.low, 0.8 * aim
