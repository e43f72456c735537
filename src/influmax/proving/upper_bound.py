"""A sample that is drawn for the bound on the optimum, and not to choose seeds.

The main stream is drawn again, stopping only at a prefix of good seeds so short that giving it
to the optimum for free costs little. Nothing here can make a certificate false.
"""

import math
from contextlib import suppress

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.phased.engine import allowance
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds.dual import Dual, DualGoal
from influmax.sampling.work import AllowanceSpent


class UpperBound:
    """Plans for the ratio `aim`, within `work`. The `guide` has good seeds of about `spread`."""

    def __init__(self, run: Run, guide: Selection, aim: float, spread: float, work: float) -> None:
        self.run, self.guide, self.aim, self.spread = run, guide, aim, spread
        self.slack = max(1 - aim, tuning.LEAST_SLACK)
        self.last_work = run.sampler.work.total + work
        self.passes = tuning.FIRST_PASSES
        self.deviations = math.sqrt(-2 * math.log(run.ledger.delta_per_round))
        self.sample = ResidualSample(run)
        self.pool = self.sample.pool
        self.dual = Dual(run.problem, self.pool, guide.seeds)
        self.stop_at_prefix(tuning.PREFIX_SHARE * self.slack)

    @property
    def work_left(self) -> float:
        return self.last_work - self.run.sampler.work.total

    @property
    def affordable_draws(self) -> float:
        """The size to which the pool may grow, leaving half of the work for the dual and a test."""
        return self.pool.draws + self.work_left / 2 / self.sample.stream.work_per_draw

    def stop_at_prefix(self, share: float) -> None:
        """Stop searches at as many of the first seeds as raise the bound by this share at most.

        Each gives the optimum one more marginal seed.
        """
        seeds = self.guide.seeds
        given = np.cumsum(self.run.problem.constraint.prices(seeds)) * self.guide.margin
        self.sample.settle(seeds[given <= share * self.spread][len(self.sample.settled) :])

    def margin(self, covered: float) -> float:
        """Return about how far above a count of covered draws its confidence limit is."""
        missed, covered = max(0.0, 1 - covered / self.pool.draws), max(covered, 1)
        return self.deviations * math.sqrt(missed / covered) + self.deviations**2 / 2 / covered

    def first_size(self) -> float:
        share = min(max(self.spread / self.run.problem.total_value, 1e-9), 1)
        margin = max(tuning.MARGIN_SHARE * self.slack, tuning.FIRST_MARGIN)
        # On a sample much smaller than chose the seeds, fractional seeds would fit its noise.
        return max((self.deviations / margin) ** 2 * (1 - share) / share, self.guide.draws / 2)

    def grow(self, draws: float) -> None:
        """Grow the pool to `draws`, or as far as is affordable once the cap has been found."""
        stream, left = self.sample.stream, self.work_left
        price = tuning.CAP_SHARE * self.slack * self.spread / self.run.problem.total_value
        while stream.draws < draws and not self.sample.at_last_round:
            spare = (self.work_left - left / 2) / stream.work_per_draw if left < math.inf else left
            if stream.draws and spare < stream.draws / 4:
                return
            self.sample.grow(
                min(draws, tuning.MOST_GROWTH * stream.draws, stream.draws + spare), price
            )

    def bound(self, best: int, margin: float) -> tuple[int, float]:
        """Bound the draws that any seeds cover; return that, and what fractional seeds cover."""
        pool, dual, each = self.pool, self.dual, self.sample.work_of_a_pass
        # The dual may stop at a bound that leaves room for both confidence limits.
        enough = best / self.aim / (1 + margin) / (1 + max(margin, self.slack / 2))
        tolerance = max(tuning.DUAL_SHARE * self.slack, margin / tuning.NEGLIGIBLE) * best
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
