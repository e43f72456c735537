import math

import numba
import numpy as np
import pytest
from scipy import stats

from influmax.kernels import coins


@numba.njit
def compiled(stream, index, limit):
    bits = coins.coin(stream, index)
    return bits, coins.uniform(bits), coins.below(bits, limit), coins.share(bits, limit)


@numba.njit
def in_bulk(streams, index):
    bits = np.empty_like(streams)
    for place in range(len(streams)):
        bits[place] = coins.bulk_coin(streams[place], index)
    return bits


def test_coins_in_bulk_are_the_same_coins():
    streams = np.random.default_rng(1).integers(-(2**63), 2**63 - 1, 2000)
    streams[:4] = 0, -1, -(2**63), 2**32 - 1
    for index in (-3, -1, 2**31):
        assert in_bulk(streams, index).tolist() == [compiled(each, index, 1)[0] for each in streams]


def test_coins_are_wyrand_as_worked_out_in_unbounded_integers():
    for stream in (0, 1234567, -1, -(2**63)):
        for index in (-3, 0, 1, 2**31):
            state = (stream + (index + 1) * 0xA0761D6478BD642F) % 2**64
            high, low = divmod(state * (state ^ 0xE7037ED1A0B428DB), 2**64)
            assert compiled(stream, index, 1)[0] % 2**64 == high ^ low


def test_numbers_made_from_a_coin_use_all_of_it_as_unsigned():
    for index in range(50):
        bits, uniform, below, share = compiled(-5, index, 1_000_003)
        bits %= 2**64
        assert uniform == (bits >> 11) / 2**53
        assert below == bits * 1_000_003 >> 64
        assert share == bits * 1_000_003 % 2**64 >> 33


@numba.njit
def beginnings(count, length, trials):
    side, places = int(math.sqrt(count - 1)) + 1, np.empty((trials, length), np.int64)
    for trial in range(trials):
        stream = coins.coin(3, trial)
        for index in range(length):
            places[trial, index] = coins.walked_into_range(
                stream, coins.shuffled_in_square(stream, index, side), side, count
            )
    return places


@pytest.mark.parametrize(("count", "length"), [(256, 16), (257, 150), (10_000, 300)])
def test_the_beginning_of_a_shuffle_is_a_random_subset(count, length):
    """The rows and columns of the Feistel square are the sets most likely to show a flaw."""
    trials, side = 40_000, math.isqrt(count - 1) + 1
    places = beginnings(count, length, trials)
    everyone = np.arange(count)
    for marked in (everyone < count // 3, everyone % side < 2, everyone % 2 == 0, everyone < side):
        law = stats.hypergeom(count, marked.sum(), length)
        low, high = int(law.ppf(0.001)), int(law.isf(0.001))
        seen = np.bincount(marked[places].sum(axis=1).clip(low, high) - low)
        expected = trials * np.diff([0, *law.cdf(np.arange(low, high)), 1])
        assert stats.chisquare(seen, expected).pvalue > 1e-4
