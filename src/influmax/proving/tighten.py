"""Going on until a ratio is proved, or it is plain that it cannot be.

Each round works on all four parts of the gap:

- the seeds, by greedy on the larger pool;
- the LP bound on the pool, by passes of the dual;
- the upper confidence limit, by the size of the pool;
- the lower confidence limit, by a fresh test as precise as the room that is left calls for.

Nothing here can make a certificate false: it only decides which tests are made.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, greedy, padded
from influmax.algorithms.phased.engine import allowance
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds.dual import Dual, DualGoal
from influmax.bounds.evidence import normal_quantile
from influmax.kernels.ranks import next_after_largest
from influmax.problem.constraints import Picks
from influmax.proving.seed_tests import SeedTester
from influmax.sampling.control import SAMPLE_LIMIT, AllowanceSpent
from influmax.sampling.sampler import MOST_DRAWS

LP_GAP = "lp-gap"
WEAK_SEEDS = "weak-seeds"


class UpperBound:
    """A sample that is drawn for the bound on the optimum, and not to choose seeds.

    It is the main stream again, stopping only at so few of the `guide`'s seeds, which have about
    `spread`, that giving them to the optimum for free costs little. It plans for the ratio
    `sought`, within `work`.
    """

    def __init__(
        self,
        run: Run,
        guide: Selection,
        sought: float,
        spread: float,
        work: float,
        sample: ResidualSample | None = None,
    ) -> None:
        """A `sample` that is given is of the run's main stream, and keeps the stops that it has."""
        self.run, self.guide, self.sought, self.spread = run, guide, sought, spread
        self.slack = max(1 - sought, tuning.LEAST_SLACK)
        self.last_work = run.sampler.work.total + work
        self.passes = tuning.FIRST_PASSES
        self.deviations = normal_quantile(run.ledger.delta_per_round)
        self.sample = sample or ResidualSample.after(run, guide)
        self.pool = self.sample.pool
        self.dual = Dual(run.problem, self.pool, guide.seeds)
        if sample is None:
            self.stop_at_prefix(tuning.PREFIX_SHARE * self.slack)

    @property
    def work_left(self) -> float:
        return self.last_work - self.run.sampler.work.total

    @property
    def is_futile(self) -> bool:
        """Whether it is clear by now that no sample within the work could lower the bound."""
        stream, total = self.sample.stream, self.run.problem.total_value
        if stream.work < tuning.PILOT_SHARE * self.work_left / 2:
            return False
        growth = 1 + max(self.work_left, 0) / 2 / stream.work_per_draw / self.pool.draws
        leeway = self.leeway(self.spread / total * self.pool.draws) / math.sqrt(growth)
        return self.spread * (1 + leeway) >= self.run.ledger.optimum_upper and growth > 2

    @property
    def can_grow(self) -> bool:
        """Whether a worthwhile step would leave half of the work for the dual and a test."""
        affordable = self.pool.draws + self.work_left / 2 / self.sample.stream.work_per_draw
        return affordable >= tuning.LEAST_GROWTH * self.pool.draws and not self.is_futile

    def stop_at_prefix(self, share: float) -> None:
        """Stop searches at as many of the first seeds as raise the bound by this share at most.

        Sets that meet such a seed count as covered, as if the optimum had it for free. That raises
        the bound by about what one more seed would add: the guide's margin.
        """
        seeds = self.guide.seeds
        given = np.cumsum(self.run.problem.constraint.prices(seeds)) * self.guide.margin
        self.sample.settle(seeds[given <= share * self.spread][len(self.sample.settled) :])

    def leeway(self, covered: float) -> float:
        """Return about how far above a count of covered draws its upper limit is, as a share."""
        missed, covered = max(0.0, 1 - covered / self.pool.draws), max(covered, 1)
        return self.deviations * math.sqrt(missed / covered) + self.deviations**2 / 2 / covered

    def first_size(self) -> float:
        share = min(max(self.spread / self.run.problem.total_value, 1e-9), 1)
        leeway = max(tuning.LEEWAY_SHARE * self.slack, tuning.FIRST_LEEWAY)
        # On a sample much smaller than chose the seeds, fractional seeds would fit its noise.
        return max((self.deviations / leeway) ** 2 * (1 - share) / share, self.guide.draws / 2)

    def grow(self, draws: float) -> None:
        """Grow the pool to `draws`, or as far as is affordable once the cap has been found."""
        stream, left = self.sample.stream, self.work_left
        price = tuning.CAP_SHARE * self.slack * self.spread / self.run.problem.total_value
        while stream.draws < draws and not self.sample.at_last_round:
            spare = (self.work_left - left / 2) / stream.work_per_draw if left < math.inf else left
            if stream.draws and (spare < stream.draws / 4 or self.is_futile):
                return
            self.sample.grow(
                min(draws, tuning.MOST_GROWTH * stream.draws, stream.draws + spare), price
            )

    def bound(self, best: int, leeway: float) -> tuple[int, float]:
        """Bound the draws that any seeds cover; return that, and what fractional seeds cover."""
        pool, dual, each = self.pool, self.dual, self.sample.work_of_a_pass
        # The dual may stop at a bound that leaves room for both confidence limits.
        enough = best / self.sought / (1 + leeway) / (1 + max(leeway, self.slack / 2))
        tolerance = max(tuning.DUAL_SHARE * self.slack, tuning.DUAL_LEEWAY_SHARE * leeway) * best
        goal, made = DualGoal(enough - pool.dropped, tolerance), dual.passes
        affordable = max(tuning.FREE_PASSES, self.work_left / 2 / each)
        most, least = dual.tighten(goal, int(min(self.passes, affordable)))
        self.last_work -= (dual.passes - made) * each
        if not goal.is_reached(most, least):
            self.passes = min(tuning.MOST_PASSES, 2 * self.passes)
        self.run.ledger.bound_optimum(pool.draws, pool.dropped + most)
        return pool.dropped + most, pool.dropped + least


def _spread_as_chosen(run: Run, guide: Selection) -> float:
    if guide.guess:
        return guide.guess / tuning.A_LITTLE_UNDER
    return run.problem.own_value(run.problem.fixed) + float(guide.gains.sum())


def is_loose(run: Run, guide: Selection) -> bool:
    """Return whether the bound so far is further from the seeds than a rough one would be."""
    return tuning.ROUGH_RATIO * run.ledger.optimum_upper > _spread_as_chosen(run, guide)


def bound_roughly(run: Run, guide: Selection) -> None:
    """Give seeds that were chosen on worlds about the bound that reverse draws would have left."""
    work = tuning.BOUND_SHARE * guide.work_on_worlds
    if run.control.reason:
        work = min(work / 2, tuning.WORK_AFTER_A_STOP)
    work, spread = max(work, tuning.LITTLE_WORK), _spread_as_chosen(run, guide)
    run.control.stage = "proving"
    with suppress(AllowanceSpent), run.sampler.work.allowing(allowance(run.problem)):
        state = UpperBound(run, guide, tuning.ROUGH_RATIO, spread, 2 * work)
        state.grow(math.inf)
        state.last_work += work  # no test is planned for, so the dual may take as much as the draws
        state.bound(round(spread / run.problem.total_value * state.pool.draws), 0)


class SharedBound:
    """One sample that bounds the optimum at every k down to `least_k`, the largest first.

    Their runs must have one main stream: see `Run.with_own_ledger`.
    """

    def __init__(self, least_k: int) -> None:
        self._least_k = least_k
        self._sample: ResidualSample | None = None

    def _plan(self, run: Run, guide: Selection, work: float) -> UpperBound:
        spread = _spread_as_chosen(run, guide)
        return UpperBound(run, guide, tuning.DEFAULT_RATIO, spread, work, self._sample)

    def tighten(self, run: Run, guide: Selection, work: float) -> None:
        """Note a bound in the run's ledger. Choosing the `guide` took this `work`."""
        work = tuning.COMPARISON_FACTOR * max(tuning.PROOF_SHARE * work, tuning.LEAST_PROOF_WORK)
        run.control.stage = "proving"
        if self._sample is None:
            # The least k needs the most draws, and can least afford stops or a cap.
            state = self._plan(run, guide.first(self._least_k), work)
            state.grow(state.first_size())
            self._sample = state.sample
        state = self._plan(run, guide, work)
        best = state.pool.dropped + state.pool.coverage(guide.seeds)
        state.passes = tuning.MOST_PASSES
        state.bound(best, state.leeway(best))


class _Round(NamedTuple):
    """The draws that any seeds, fractional ones and the best found cover, and `best`'s leeway."""

    bound: int
    fractional: float
    best: int
    leeway: float

    @property
    def gap(self) -> float:
        """The factor by which fractional seeds beat the best found. Noise adds to it."""
        return self.fractional / max(self.best, 1)


class _Tightening(UpperBound):
    def __init__(
        self, tester: SeedTester, guide: Selection, sought: float, improve: bool, work: float
    ) -> None:
        spread = max(guide.guess or 0, tester.best.guess or 0, tester.lower)
        super().__init__(tester.run, guide, sought, spread, work)
        self.tester, self.improve = tester, improve

    def candidate(self, picks: Picks) -> tuple[Selection, int]:
        """Return the seeds to test, and the draws of this sample that they cover."""
        problem, pool, settled = self.run.problem, self.pool, self.sample.settled
        current = self.tester.best.selection
        covered = pool.coverage(current.seeds)
        is_kept = pool.draws < current.draws or (current.is_scored and self.work_left < math.inf)
        if not self.improve or picks.covered <= covered or is_kept:
            return current, pool.dropped + covered
        seeds = filled(problem, np.concatenate([settled, picks.nodes]))
        later = picks.gains * problem.total_value / pool.draws
        gains = padded(np.append(self.guide.gains[: len(settled)], later), seeds)
        better = replace(current, seeds=seeds, gains=gains, draws=pool.draws, lower=0.0)
        return better, pool.dropped + picks.covered

    def test(self, selection: Selection, covered: int) -> None:
        """Test the seeds as precisely as would prove the ratio, within what the pool is worth."""
        tester, leeway = self.tester, self.leeway(covered)
        spread = self.run.problem.total_value * covered / self.pool.draws
        if selection is tester.best.selection and tester.best.spread:
            spread = min(spread, tester.best.spread.high)
        room = 1 - self.sought * tester.optimum_upper / max(spread, 1e-300)
        precision = tuning.TEST_SHARE * room if room > leeway / 2 else leeway
        precision = max(precision, leeway / tuning.FINEST_TEST)
        is_idle = selection is tester.best.selection and self.work_left < math.inf
        if is_idle and selection.is_scored and precision > tuning.PRECISION:
            # These seeds are cheap to test as finely as they will be estimated.
            tester.test(selection, tuning.PRECISION, self.sample.stream.work / 4)
        # A coarser test would prove neither the ratio nor more than the estimate that follows it.
        elif not (is_idle and precision > max(room, tuning.ESTIMATE_AS_TEST)):
            tester.test(selection, precision, max(self.work_left, self.sample.stream.work / 2))

    def round(self, draws: float) -> _Round:
        problem, pool = self.run.problem, self.pool
        self.run.control.stage = "proving"
        self.grow(draws)
        floor = tuning.LEAST_MARGIN_SHARE * self.guide.margin * pool.draws / problem.total_value
        counts, rivals = pool.counts(), tuning.RIVALS_PER_PICK
        if problem.constraint.costs is None:  # or among flat gains greedy would index every node
            floor = max(floor, next_after_largest(counts, rivals * (problem.k + rivals)))
        picks = greedy(problem, pool, counts, self.sample.settled, floor=floor)
        if not self.dual.passes:
            self.dual = Dual(problem, pool, picks.nodes)
        selection, tested = self.candidate(picks)
        best = max(tested, pool.dropped + picks.covered)
        leeway = self.leeway(best)

        # Passes that cost no more than the draws did are cheaper than further draws.
        self.passes = max(self.passes, int(self.sample.stream.work / self.sample.work_of_a_pass))
        to_prove = tested if self.improve else best
        bound, fractional = self.bound(to_prove, leeway)
        unfinished = (bound - fractional) / max(best, 1)
        if self.work_left < math.inf and unfinished > self.slack / 2:
            # The dual has no time to converge. The sets of the next best seeds slow it the most.
            self.stop_at_prefix(tuning.LONGER_PREFIX * unfinished)
            bound = min(bound, self.bound(to_prove, leeway)[0])
        if self.tester.ratio < self.sought:
            self.test(selection, tested)
        self.run.control.ratio = self.tester.ratio
        return _Round(bound, fractional, best, leeway)

    def room(self, now: _Round) -> float:
        """Return the share of the spread that the two confidence limits may take together."""
        return 1 - self.sought * now.bound / max(now.best, 1)

    def obstacle(self, now: _Round, before: _Round | None) -> str | None:
        """Return why even the best seeds found will not be proved to have the ratio, if so."""
        fine, gap, excess = tuning.FINE_LEEWAY, now.gap - 1, now.gap * self.sought - 1
        steady = before is not None and abs(before.gap - now.gap) <= tuning.STEADY_GAP * gap
        measured = now.leeway <= max(fine, min(excess, 2 * fine), gap / tuning.CLEAR_GAP)
        if steady and measured and excess >= 0:
            return LP_GAP
        finest = min(tuning.LAST_LEEWAY_SHARE * self.slack, fine / 2)
        if self.room(now) < now.leeway <= finest:
            return LP_GAP
        last_leeway = now.leeway * math.sqrt(self.pool.draws / MOST_DRAWS)
        if self.sample.at_last_round or (now.leeway <= fine and last_leeway > self.slack / 2):
            return SAMPLE_LIMIT
        return None

    def next_size(self, now: _Round) -> float:
        needed = (2 * now.leeway / self.room(now)) ** 2 if self.room(now) > 0 else math.inf
        return self.pool.draws * min(max(needed, tuning.LEAST_GROWTH), tuning.MOST_GROWTH)


def tighten(
    tester: SeedTester,
    guide: Selection,
    target: float,
    sought: float,
    improve: bool,
    work: float = math.inf,
) -> str | None:
    """Go on until the ratio `sought` is proved of the tester's seeds, or return why it cannot be.

    `guide` holds good seeds of our own. If `improve`, the tested seeds may be replaced by better
    ones. Otherwise `target` is enough for them once the best seeds found have the ratio sought, so
    that poor seeds too are measured against a sharp bound. It plans to take no more than `work`,
    in which the passes of the dual count too.
    """
    state = _Tightening(tester, guide, sought, improve, work)
    room = 1 - sought * tester.optimum_upper / ((guide.guess or 1) / tuning.A_LITTLE_UNDER)
    if improve and guide.guess and room > tuning.LEEWAY_SHARE * state.slack:
        # The bound that was made while the seeds were chosen may do, given a finer test of them.
        tester.test(tester.best.selection, tuning.TEST_SHARE * room, state.work_left / 2)
        if tester.ratio >= sought:
            return None
    before, now = None, state.round(state.first_size())
    while tester.ratio < sought and state.can_grow:
        obstacle = state.obstacle(now, before)
        if improve and obstacle:
            return obstacle
        found = tester.run.problem.total_value * now.best / state.pool.draws
        surely_found = found * (1 - now.leeway)
        if not improve and (obstacle or surely_found >= sought * tester.optimum_upper):
            if tester.ratio >= target:
                return None
            high = tester.best.spread.high if tester.best.spread else found
            if high < target * surely_found:
                return WEAK_SEEDS
            # These seeds are at the very edge of the target, or the LP gap puts it beyond them.
            beyond = high < target * surely_found * now.gap
            if beyond or obstacle == SAMPLE_LIMIT or now.leeway <= tuning.FINE_LEEWAY:
                return obstacle or (WEAK_SEEDS if high < surely_found else LP_GAP)
        before, now = now, state.round(state.next_size(now))
    return None
