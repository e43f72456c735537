"""How often each limit is false, summed exactly over the outcomes."""

from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from influmax.bounds import tails
from influmax.bounds.ledger import Ledger
from influmax.sampling.sampler import round_ends

TRIALS, DELTA = 60, 0.05
COUNTS = range(TRIALS + 1)


def two_valued(successes):
    return np.array([0.0, 1.0]), np.array([TRIALS - successes, successes], float)


LIMITS = {
    "Poisson binomial upper": (1, lambda x: tails.poisson_binomial_upper(x, TRIALS, DELTA)),
    "binomial upper": (1, lambda x: tails.binomial_upper(x, TRIALS, DELTA)),
    "binomial lower": (-1, lambda x: tails.binomial_lower(x, TRIALS, DELTA)),
    "betting upper": (1, lambda x: tails.betting_upper(*two_valued(x), 1, DELTA)),
    "betting lower": (-1, lambda x: tails.betting_lower(*two_valued(x), 0, DELTA)),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_rarely_false_and_not_idle(name):
    side, limit = LIMITS[name]
    limits = np.array([limit(count) for count in COUNTS])
    for mean in np.linspace(0.001, 0.999, 400):
        assert stats.binom.pmf(COUNTS, TRIALS, mean)[side * (limits - mean) < 0].sum() <= DELTA
    assert 0 < side * (limits[TRIALS // 2] - 0.5) < 0.25


def distribution_of(chances):
    return reduce(np.convolve, ([1 - chance, chance] for chance in chances), np.ones(1))


def chance_of_a_false_limit(distribution, mean, delta):
    trials = len(distribution) - 1
    limits = [tails.poisson_binomial_upper(count, trials, delta) for count in range(trials + 1)]
    return distribution[np.array(limits) < mean].sum()


@pytest.mark.parametrize("delta", [1e-4, DELTA, 0.45])
def test_the_upper_limit_holds_for_unequal_chances(delta):
    generator = np.random.default_rng(1)
    for _ in range(200):
        chances = generator.beta(*np.exp(generator.normal(-1, 1.5, 2)), generator.integers(1, 40))
        assert chance_of_a_false_limit(distribution_of(chances), chances.mean(), delta) <= delta


def test_the_binomial_limit_alone_would_not():
    """One sure trial and one that is not: a count of 1 is likelier than with equal chances."""
    chances, delta = [1, 0.4], 0.55
    assert tails.binomial_upper(1, 2, delta) < np.mean(chances)
    assert distribution_of(chances)[1] > delta
    assert chance_of_a_false_limit(distribution_of(chances), np.mean(chances), delta) == 0


@pytest.mark.parametrize("sweeps", [0, 1])
def test_the_upper_limit_holds_for_a_sweep_that_is_cut_short(sweeps):
    generator, worst = np.random.default_rng(2), 0
    for _ in range(100):
        chances = generator.beta(*np.exp(generator.normal(0, 1.5, 2)), 8)
        subsets = combinations(chances, generator.integers(1, 8))
        part = np.mean([distribution_of(subset) for subset in subsets], axis=0)
        whole = np.convolve(part, distribution_of(np.tile(chances, sweeps)))
        worst = max(worst, chance_of_a_false_limit(whole, chances.mean(), DELTA))
    assert DELTA / 2 < worst <= DELTA


def test_the_ledger_never_spends_more_than_delta():
    ends = round_ends(1000)
    ledger = Ledger(1000, DELTA, ends)
    spent = ledger.delta_per_round * len(ends) + sum(ledger.spend_on_seeds() for _ in range(5000))
    assert 0.999 * DELTA < spent <= DELTA


def test_the_optimum_is_tested_only_at_the_end_of_a_round():
    with pytest.raises(RuntimeError, match="end of a round"):
        Ledger(1000, DELTA, round_ends(1000)).bound_optimum(17, 3)


@pytest.mark.parametrize("trials", [150_000_000, 2_000_000_000])
@pytest.mark.parametrize("successes", [998, 999, 1000, 1001])
def test_binomial_limits_are_right_among_very_many_trials(successes, trials):
    """There the count is Poisson, whose limits come from another function."""
    lower = tails.binomial_lower(successes, trials, 0.0025) * trials
    upper = tails.binomial_upper(successes, trials, 0.0025) * trials
    assert lower == pytest.approx(stats.gamma.ppf(0.0025, successes), rel=1e-5)
    assert upper >= stats.gamma.isf(0.0025, successes + 1) * (1 - 1e-5)
    assert upper <= 1.2 * successes
