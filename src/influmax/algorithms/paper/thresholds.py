"""Algorithms 4 and 5: the sets that miss A, drawn through Q_ℓ with a validated threshold."""

from collections.abc import Hashable, Iterable
from fractions import Fraction

import numpy as np

from influmax.algorithms.paper.constants import MAX_COST, Constants, Forecast, Scale, Sizing
from influmax.algorithms.paper.families import FamilyOracle
from influmax.algorithms.paper.oracle import Oracle, Sample, Sets, checked_oracle, queries_until
from influmax.algorithms.paper.trace import ACCEPTED, COVERED, INVALID, OVER_BUDGET, Residual, Trial
from influmax.checks import whole_number
from influmax.errors import InputError, shown
from influmax.kernels.arrays import Flags
from influmax.kernels.search_state import NO_CAP


def _validate(
    oracle: Oracle, avoided: Flags, forecast: Forecast, threshold: int
) -> tuple[str, Sample | None]:
    """Run Algorithm 4; return its outcome, and S if the threshold is accepted.

    It queries Q until T_large sets were large, and then forgets those and goes on through Q_ℓ.
    So the valid large sets are kept apart from `sample`, and join it only if the loop ends first.
    """
    constants, budget, _ = forecast
    cost_limit = constants.patience * max(budget, 1)
    checkpoint = cost_limit * constants.pace_checkpoint
    sample, valid_large_sets = Sample(oracle), list[tuple[Sets, int]]()
    total_cost, valid_sum, to_inspect, uncovered = 0, 0, constants.large_sets, 0
    batches = oracle._batches(avoided)
    while valid_sum < budget:
        is_behind = total_cost >= checkpoint and valid_sum / budget < total_cost / cost_limit
        if total_cost >= cost_limit or is_behind:
            return OVER_BUDGET, None
        answers = next(batches)
        sizes, valid, large = answers.sizes, answers.valid, answers.sizes > threshold
        charges, valid_sizes = np.minimum(sizes, max(threshold, 1)), sizes * valid
        used = min(
            queries_until(charges, cost_limit - total_cost),
            queries_until(valid_sizes, budget - valid_sum),
            queries_until(large, to_inspect) if to_inspect else len(sizes),
        )
        total_cost += int(charges[:used].sum())
        valid_sum += int(valid_sizes[:used].sum())
        oracle._control.report(min(1, valid_sum / budget))
        oracle._pay(answers, used, NO_CAP if to_inspect else threshold)
        sample.take(answers, used, valid & ~large)
        if not to_inspect:
            continue
        large[used:] = False
        to_inspect -= int(large.sum())
        if (valid_large := valid & large).any():
            uncovered += int(valid_large.sum())
            valid_large_sets.append((answers.sets(valid_large), int(sizes @ valid_large)))
        if not to_inspect:
            if uncovered > constants.tolerated_large_sets:
                return INVALID, None
            if threshold == 0:  # Q_ℓ(0) would give null for ever
                return COVERED, None
            valid_large_sets, valid_sum = [], sample.size
            batches = oracle._batches(avoided, threshold)
    for sets, size in valid_large_sets:
        sample.add(sets, size)
    return ACCEPTED, sample


def _try_threshold(
    oracle: Oracle, avoided: Flags, forecast: Forecast, threshold: int
) -> tuple[Trial, Sample | None]:
    before = oracle.cost
    outcome, sample = _validate(oracle, avoided, forecast, min(threshold, NO_CAP))
    return Trial(threshold, outcome, oracle.cost - before), sample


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
