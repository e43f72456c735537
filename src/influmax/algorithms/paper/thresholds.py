"""Algorithms 4 and 5: the sets that miss A, drawn through Q_ℓ with a validated threshold."""

from collections.abc import Hashable, Iterable
from fractions import Fraction

import numpy as np

from influmax.algorithms.paper.constants import MAX_COST, Constants, Forecast, Scale, Sizing
from influmax.algorithms.paper.families import FamilyOracle
from influmax.algorithms.paper.oracle import Oracle, Sample, Sets, checked_oracle, queries_until
from influmax.algorithms.paper.trace import ACCEPTED, COVERED, INVALID, OVER_BUDGET, Residual, Trial
from influmax.checks import whole_number
from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.kernels.arrays import Flags, Int64s
from influmax.kernels.search_state import NO_CAP


class _Validation:
    """One call of Algorithm 4. S is `sample`, with the valid large sets kept apart."""

    def __init__(self, oracle: Oracle, avoided: Flags, forecast: Forecast, threshold: int) -> None:
        self.oracle, self.avoided, self.threshold = oracle, avoided, min(threshold, NO_CAP)
        self.constants, self.budget = forecast.constants, forecast.budget
        self.cost_limit = forecast.constants.patience * max(forecast.budget, 1)
        self.checkpoint = self.cost_limit * forecast.constants.pace_checkpoint
        self.sample = Sample(oracle)
        self.valid_large_sets: list[tuple[Sets, int]] = []
        self.total_cost = 0
        self.valid_sum = 0

    @property
    def running(self) -> bool:
        spent, gathered = self.total_cost / self.cost_limit, self.valid_sum / self.budget
        behind = self.total_cost >= self.checkpoint and gathered < spent
        return self.total_cost < self.cost_limit and self.valid_sum < self.budget and not behind

    def count(self, sizes: Int64s, valid: Flags, most: int) -> int:
        """Count up to `most` answers, as many as the loop would ask for; return how many."""
        charges, valid_sizes = np.minimum(sizes, max(self.threshold, 1)), sizes * valid
        used = min(
            most,
            queries_until(charges, self.cost_limit - self.total_cost),
            queries_until(valid_sizes, self.budget - self.valid_sum),
        )
        self.total_cost += int(charges[:used].sum())
        self.valid_sum += int(valid_sizes[:used].sum())
        self.oracle._control.report(min(1, self.valid_sum / self.budget))
        return used

    def inspect_large_sets(self) -> int | None:
        """Query Q until T_large sets were large; return how many miss A, or None if cut short."""
        counter, uncovered = 0, 0
        for answers in self.oracle._batches(self.avoided):
            large = answers.sizes > self.threshold
            until_enough = queries_until(large, self.constants.large_sets - counter)
            used = self.count(answers.sizes, answers.valid, until_enough)
            self.oracle._pay(answers, used)
            self.sample.take(answers, used, answers.valid & ~large)
            large[used:] = False
            counter += int(large.sum())
            if (valid := large & answers.valid).any():
                uncovered += int(valid.sum())
                self.valid_large_sets.append((answers.sets(valid), int(answers.sizes @ valid)))
            if counter == self.constants.large_sets:
                return uncovered
            if not self.running:
                break
        return None

    def sample_small_sets(self) -> None:
        """Forget the large sets, and go on through Q_ℓ."""
        self.valid_large_sets, self.valid_sum = [], self.sample.size
        batches = self.oracle._batches(self.avoided, self.threshold)
        while self.running:
            answers = next(batches)
            used = self.count(answers.sizes, answers.valid, len(answers.sizes))
            self.oracle._pay(answers, used, self.threshold)
            self.sample.take(answers, used, answers.valid)

    def run(self) -> str:
        uncovered = self.inspect_large_sets()
        if uncovered is not None:
            if uncovered > self.constants.tolerated_large_sets:
                return INVALID
            if self.threshold == 0:  # Q_ℓ(0) would give null for ever
                return COVERED
            self.sample_small_sets()
        if self.valid_sum < self.budget:
            return OVER_BUDGET
        for sets, size in self.valid_large_sets:
            self.sample.add(sets, size)
        return ACCEPTED


def _try_threshold(
    oracle: Oracle, avoided: Flags, forecast: Forecast, threshold: int
) -> tuple[Trial, Sample | None]:
    before, validation = oracle.cost, _Validation(oracle, avoided, forecast, threshold)
    trial = Trial(threshold, validation.run(), oracle.cost - before)
    return trial, validation.sample if trial.outcome == ACCEPTED else None


def search_thresholds(
    oracle: Oracle, avoided: Flags, forecast: Forecast
) -> tuple[list[Trial], Sample | None]:
    """Run Algorithm 5, after one trial of the threshold 0 to see if over an ε share is left."""
    thresholds, trials, threshold = forecast.constants.thresholds, [], 0
    for _ in range(1 + forecast.constants.trials):
        trial, sample = _try_threshold(oracle, avoided, forecast, threshold)
        trials.append(trial)
        if trial.outcome in (ACCEPTED, COVERED):
            return trials, sample
        threshold = thresholds[oracle._generator.integers(len(thresholds))]
    return trials, None


def validate_threshold(
    oracle: Oracle,
    avoid: Iterable[Hashable],
    *,
    budget: float,
    threshold: int,
    epsilon: float = 0.1,
    scale: Scale | float = 1,
    max_cost: float = MAX_COST,
) -> Residual:
    """Algorithm 4: draw sets that miss `avoid` (A) to a total size of `budget` (B·n), or fail.

    Sets above `threshold` (l) are dropped, once Q has shown that nearly all of them meet A.
    Lemma `lemma:gg`: a threshold that meets Lemma `lem:threshold` for ε/2 succeeds with
    probability 1/3, and one whose large sets miss A more often than ε is not used.

    >>> from influmax.paper import FamilyOracle
    >>> oracle = FamilyOracle([range(50), [50], [51]], rng=1)
    >>> found = validate_threshold(oracle, [0], budget=40_000, threshold=1, epsilon=0.4)
    >>> found.success, sorted(map(sorted, found.sets))
    (True, [[50], [51]])
    """
    forecast = Sizing(checked_oracle(oracle), epsilon, scale, max_cost).of_trial(budget)
    threshold = whole_number("threshold", threshold, 0)
    trial, sample = _try_threshold(oracle, oracle._flags(avoid), forecast, threshold)
    return Residual([trial], forecast.constants, sample)


def sample_residual(
    oracle: Oracle,
    avoid: Iterable[Hashable],
    *,
    budget: float,
    epsilon: float = 0.1,
    scale: Scale | float = 1,
    max_cost: float = MAX_COST,
) -> Residual:
    """Algorithm 5: Q_s through Q_ℓ. Run Algorithm 4 on random thresholds until one succeeds.

    Lemma `lemma:gg`: if more than an ε share of the sets miss `avoid`, then with probability
    1 − n^−9 it succeeds, with sets from a multiset that is (A, ε)-similar to the oracle's.
    """
    forecast = Sizing(checked_oracle(oracle), epsilon, scale, max_cost).of_trial(budget)
    trials, sample = search_thresholds(oracle, oracle._flags(avoid), forecast)
    return Residual(trials, forecast.constants, sample)


def good_thresholds(
    family: FamilyOracle, avoid: Iterable[Hashable], *, epsilon: float = 0.1
) -> list[int]:
    """Return the thresholds l in 0, 1, 3, 7, … that meet both conditions of Lemma `lem:threshold`.

    1. At most an ε share of the sets larger than l miss `avoid`.
    2. A query to Q_ℓ(l) costs at most 6Δ²/ε² times the mean size of the other sets that miss it.

    The lemma says that there is one if more than an ε share of all the sets miss `avoid`.

    >>> good_thresholds(FamilyOracle([range(8), [8, 9], [10]]), [0])
    [3, 7, 15, 31]
    """
    if not isinstance(family, FamilyOracle):
        raise InputError(f"expected a FamilyOracle, not {shown(family)}")
    constants = Constants(family.n, epsilon)
    error, thresholds = Fraction(constants.epsilon), constants.thresholds
    sizes, copies = family._sets.sizes, family._copies.astype(object)  # sums without overflow
    missing = family._sets.missing(family._flags(avoid))

    def good(threshold: int) -> bool:
        large = sizes > threshold
        valid = missing & ~large
        if not valid.any() or copies[missing & large].sum() > error * copies[large].sum():
            return False
        query_cost = Fraction((copies * sizes.clip(max=threshold)).sum(), copies.sum())
        valid_size = Fraction((copies * sizes)[valid].sum(), copies[valid].sum())
        return query_cost <= 6 * len(thresholds) ** 2 / error**2 * valid_size

    return [threshold for threshold in thresholds if good(threshold)]
