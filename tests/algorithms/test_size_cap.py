from influmax.algorithms.residual import SizeCap
from influmax.kernels.search_state import NO_CAP
from influmax.sampling.batch import Tally

PRICE = 1e-4


def seen(stored, hit, cap=None):
    """Return a cap that has observed {size: searches} of each kind."""
    tally, cap = Tally(), cap or SizeCap()
    for outcome, searches in ((0, stored), (2, hit)):
        for size, count in searches.items():
            tally.lengths[outcome, size.bit_length()] += count
            tally.class_visits[size.bit_length()] += size * count
    cap.observe(tally)
    return cap


def chosen(cap, price=PRICE, at_stake=0):
    cap.choose(price, at_stake)
    return cap.size


def test_the_cap_falls_to_just_above_the_uncovered_sets():
    assert chosen(seen({1: 9000, 10: 500}, {5000: 600})) == 15


def test_no_cap_before_enough_draws_are_seen():
    assert chosen(seen({1: 900, 10: 50}, {5000: 60})) == NO_CAP


def test_no_cap_where_it_would_save_nothing():
    assert chosen(seen({1: 9000, 10: 500}, {5: 600, 20: 5})) == NO_CAP


def test_large_sets_that_escape_are_hidden_only_when_work_is_short():
    cap = seen({1: 9000, 10: 500, 8000: 50}, {5000: 600})
    assert chosen(cap) == NO_CAP
    assert chosen(cap, at_stake=0.02) == 15
    assert 0.005 < cap.hidden < 0.0051


def test_a_cap_that_has_become_too_dear_is_lifted_and_validated_again():
    cap = seen({1: 90, 10: 5}, {5000: 6})
    assert chosen(cap, price=0.01) == 15
    assert chosen(cap) == NO_CAP
    assert chosen(seen({1: 9000, 10: 500, 100: 20}, {5000: 600}, cap)) == 127
