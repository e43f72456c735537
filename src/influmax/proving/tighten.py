"""Going on until a ratio is proved, or it is plain that it cannot be.

Each round works on all four parts of the gap:

- the seeds, by greedy on the larger pool;
- the LP bound on the pool, by passes of the dual;
- the upper confidence limit, by the size of the pool;
- the lower confidence limit, by a fresh test as precise as the room that is left calls for.

Nothing here can make a certificate false: it only decides which tests are made.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, greedy
from influmax.algorithms.run import Run, Selection
from influmax.problem.picks import Picks
from influmax.proving.seed_tests import SeedTester
from influmax.proving.upper_bound import UpperBound
from influmax.sampling.control import SAMPLE_LIMIT
from influmax.sampling.rounds import MOST_DRAWS

LP_GAP = "lp-gap"
WEAK_SEEDS = "weak-seeds"


class _Round(NamedTuple):
    """The draws of one sample that are covered, and the confidence limit's distance as a share."""

    bound: int
    fractional: float
    best: int
    margin: float

    @property
    def gap(self) -> float:
        """The factor by which fractional seeds beat the best found. Noise adds to it."""
        return self.fractional / max(self.best, 1)


class _Tightening(UpperBound):
    def __init__(
        self, run: Run, tester: SeedTester, guide: Selection, aim: float, improve: bool, work: float
    ):
        spread = max(guide.guess or 0, tester.best.guess or 0, tester.lower)
        super().__init__(run, guide, aim, spread, work)
        self.tester, self.improve = tester, improve

    def candidate(self, picks: Picks) -> tuple[Selection, int]:
        """Return the seeds to test, and the draws of this sample that they cover."""
        problem, pool, settled = self.run.problem, self.pool, self.sample.settled
        current = self.tester.best.selection
        covered = pool.coverage(current.seeds)
        if not self.improve or picks.covered <= covered or pool.draws < current.draws:
            return current, pool.dropped + covered
        seeds = filled(problem, np.concatenate([settled, picks.nodes]))
        gains = np.zeros(len(seeds))
        gains[: len(settled)] = self.guide.gains[: len(settled)]
        gains[len(settled) :][: len(picks.gains)] = picks.gains * problem.total_value / pool.draws
        better = replace(current, seeds=seeds, gains=gains, draws=pool.draws, lower=0.0)
        return better, pool.dropped + picks.covered

    def test(self, selection: Selection, covered: int) -> None:
        """Test the seeds as precisely as would prove the ratio, within what the pool is worth."""
        tester, margin = self.tester, self.margin(covered)
        spread = self.run.problem.total_value * covered / self.pool.draws
        if selection is tester.best.selection and tester.best.spread:
            spread = min(spread, tester.best.spread.high)
        room = 1 - self.aim * tester.optimum_upper / max(spread, 1e-300)
        precision = tuning.TEST_SHARE * room if room > margin / 2 else margin
        most_work = max(self.work_left, self.sample.stream.work / 2)
        tester.test(selection, max(precision, margin / tuning.FINEST_TEST), most_work)

    def round(self, draws: float) -> _Round:
        problem, pool = self.run.problem, self.pool
        self.run.control.stage = "proving"
        self.grow(draws)
        floor = tuning.LEAST_MARGIN_SHARE * self.guide.margin * pool.draws / problem.total_value
        picks = greedy(problem, pool, pool.counts(), self.sample.settled, floor=floor)
        selection, tested = self.candidate(picks)
        best = max(tested, pool.dropped + picks.covered)
        margin = self.margin(best)

        # Passes that cost no more than the draws did are cheaper than further draws.
        self.passes = max(self.passes, int(self.sample.stream.work / self.sample.work_of_a_pass))
        aimed = tested if self.improve else best
        bound, fractional = self.bound(aimed, margin)
        unfinished = (bound - fractional) / max(best, 1)
        if self.work_left < math.inf and unfinished > self.slack / 2:
            # There is no time to converge. The sets of a longer prefix hold it up the most.
            self.stop_at_prefix(tuning.LONGER_PREFIX * unfinished)
            bound = min(bound, self.bound(aimed, margin)[0])
        if self.tester.ratio < self.aim:
            self.test(selection, tested)
        self.run.control.ratio = self.tester.ratio
        return _Round(bound, fractional, best, margin)

    def obstacle(self, now: _Round, before: _Round | None) -> str | None:
        """Return why even the best seeds found will not be proved to reach the aim, if so."""
        steady = before is not None and abs(before.gap - now.gap) <= tuning.STEADY_GAP * (
            now.gap - 1
        )
        excess = now.gap * self.aim - 1
        enough = max(
            tuning.FINE_MARGIN,
            min(excess, 2 * tuning.FINE_MARGIN),
            (now.gap - 1) / tuning.NEGLIGIBLE,
        )
        if steady and excess >= 0 and now.margin <= enough:
            return LP_GAP
        room = 1 - self.aim * now.bound / max(now.best, 1)
        if (
            now.margin <= min(self.slack / 2 / tuning.NEGLIGIBLE, tuning.FINE_MARGIN / 2)
            and room < now.margin
        ):
            return LP_GAP
        last_margin = now.margin * math.sqrt(self.pool.draws / MOST_DRAWS)
        if self.sample.at_last_round or (
            now.margin <= tuning.FINE_MARGIN and last_margin > self.slack / 2
        ):
            return SAMPLE_LIMIT
        return None

    def next_size(self, now: _Round) -> float:
        room = 1 - self.aim * now.bound / max(now.best, 1)
        needed = (2 * now.margin / room) ** 2 if room > 0 else math.inf
        return self.pool.draws * min(max(needed, tuning.LEAST_GROWTH), tuning.MOST_GROWTH)


def tighten(
    run: Run,
    tester: SeedTester,
    guide: Selection,
    target: float,
    *,
    improve: bool,
    sharpness: float = 0,
    work: float = math.inf,
) -> str | None:
    """Prove `target` for the tester's seeds, or return why that cannot be done.

    `guide` holds good seeds of our own. If `improve`, the tested seeds may be replaced by better
    ones. Otherwise the run goes on at least until the best seeds found are within `sharpness` of
    the bound on the optimum, so that poor seeds too are measured against a tight bound. It
    plans to take no more than `work`, in which the passes of the dual count too.
    """
    state = _Tightening(run, tester, guide, max(target, sharpness), improve, work)
    room = 1 - state.aim * tester.optimum_upper / ((guide.guess or 1) / tuning.A_LITTLE_UNDER)
    if improve and guide.guess and room > tuning.MARGIN_SHARE * state.slack:
        # The bound that came with choosing may do.
        tester.test(tester.best.selection, tuning.TEST_SHARE * room, state.work_left / 2)
        if tester.ratio >= state.aim:
            return None
    before, now = None, state.round(state.first_size())
    while (
        tester.ratio < state.aim
        and state.affordable_draws >= tuning.LEAST_GROWTH * state.pool.draws
    ):
        obstacle = state.obstacle(now, before)
        if improve and obstacle:
            return obstacle
        found = run.problem.total_value * now.best / state.pool.draws
        if not improve and (
            obstacle or found * (1 - now.margin) >= state.aim * tester.optimum_upper
        ):
            if tester.ratio >= target:
                return None
            high = tester.best.spread.high if tester.best.spread else found
            if high < target * found * (1 - now.margin):
                return WEAK_SEEDS
            # These seeds are at the very edge of the target, or the LP gap puts it beyond them.
            beyond = high < target * found * now.gap * (1 - now.margin)
            if beyond or obstacle == SAMPLE_LIMIT or now.margin <= tuning.FINE_MARGIN:
                return obstacle or (WEAK_SEEDS if high < found * (1 - now.margin) else LP_GAP)
        before, now = now, state.round(state.next_size(now))
    return None
