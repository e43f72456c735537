"""Plans and certificates against brute force."""

import numpy as np
import pytest

from influmax.blocking import bounds, solve
from influmax.blocking.bounds import grouped_upper
from influmax.bounds import tails
from tests.blocking.outbreaks import Case, barbell, cut_case, random_cases
from tests.exact import Tiny

KINDS = [(model, known) for model in ("ic", "lt") for known in (True, False)]
NOISE = 1e-9


def is_false(case, plan):
    certificate = plan.certificate
    too_high = certificate.spread_lower > case.saved(plan.blocked) + NOISE
    return too_high or certificate.optimum_upper < case.optimum - NOISE


@pytest.mark.parametrize(("model", "known"), KINDS)
def test_plans_save_nearly_the_optimum(model, known):
    cases = random_cases(8, model, known)
    cases += [Case(barbell(model), k, (0,) if known else None) for k in (1, 2)]
    plans = [case.block(rng=rng, delta=1e-4) for rng, case in enumerate(cases)]
    pairs = list(zip(cases, plans, strict=True))
    assert np.mean([case.saved(plan.blocked) / case.optimum for case, plan in pairs]) > 0.98
    assert not any(is_false(*pair) for pair in pairs)
    assert np.mean([plan.certificate.ratio for plan in plans]) > 0.9
    for case, plan in pairs:
        assert plan.before.mean - plan.after.mean == pytest.approx(plan.saved.mean)
        assert sum(plan.gains) == pytest.approx(plan.saved.mean)
        assert set(plan.blocked) <= set(case.candidates or range(8)) - set(case.sources or ())


@pytest.mark.parametrize("width", [2, 3])
def test_a_cut_that_needs_several_nodes_together_is_found(width):
    case = cut_case(width)
    plan = case.block(rng=1)
    assert sorted(plan.blocked) == list(range(1, width + 1))
    assert plan.saved.low == plan.saved.high == case.optimum == width + 9
    assert plan.gains == [1] * (width - 1) + [10]


def test_a_cut_beyond_the_neighbours_is_found():
    """Three ways lead to the pair 4 and 5, and each of those to the same four nodes."""
    arcs = [(0, way, 0.9) for way in (1, 2, 3)] + [(u, v, 1.0) for u in (1, 2, 3) for v in (4, 5)]
    arcs += [(u, v, 1.0) for u in (4, 5) for v in (6, 7, 8, 9)]
    assert sorted(Case(Tiny(10, tuple(arcs)), 2, (0,)).block(rng=1).blocked) == [4, 5]


@pytest.fixture
def small_samples(monkeypatch):
    """So that limits are wide and plans poor, and the tail bounds have all the work to do."""
    monkeypatch.setattr(solve, "_LEAST_WORK", 1e5)
    monkeypatch.setattr(solve, "_ROUGH_SHARE", 0.3)


def share_false(model, known, runs):
    cases = [*random_cases(5, model, known), Case(barbell(model), 1, (0,) if known else None)]
    cases += [cut_case(2)] * (known and model == "ic")
    cases = [cases[rng % len(cases)] for rng in range(runs)]
    plans = [case.block(rng=rng, delta=0.1) for rng, case in enumerate(cases)]
    missed = [
        not plan.saved.low - NOISE <= case.saved(plan.blocked) <= plan.saved.high + NOISE
        for case, plan in zip(cases, plans, strict=True)
    ]
    return np.mean(list(map(is_false, cases, plans))), np.mean(missed)


@pytest.mark.usefixtures("small_samples")
@pytest.mark.parametrize(("model", "known"), KINDS)
def test_certificates_and_intervals_are_false_no_more_often_than_they_claim(model, known):
    certificates, intervals = share_false(model, known, 42)
    assert certificates <= 0.1
    assert intervals <= 0.12


@pytest.mark.usefixtures("small_samples")
@pytest.mark.parametrize("known", [True, False])
def test_they_are_false_without_the_bound_on_the_upper_tail(known, monkeypatch):
    monkeypatch.setattr(tails, "poisson_binomial_upper", lambda met, draws, delta: met / draws)
    monkeypatch.setattr(bounds, "grouped_upper", lambda met, times, draws, *_: met / draws)
    assert share_false("lt", known, 24)[0] > 0.1


@pytest.mark.parametrize("rare", [0.0, 0.002, 0.02])
def test_the_bound_on_groups_allows_for_a_rare_large_draw(rare):
    """Most draws have 3 sets, of which some are met. A rare one has 200, which all are."""
    generator, false, uppers = np.random.default_rng(1), 0, []
    mean = 200 * rare + 3 * 0.25 * (1 - rare)
    for _ in range(300):
        large = generator.binomial(500, rare)
        times = np.bincount([3, 200], [500 - large, large]).astype(np.int64)
        met = 200 * large + 3 * generator.binomial(500 - large, 0.25)
        uppers.append(grouped_upper(met, times, 500, 200, 0.2))
        false += uppers[-1] < mean
    assert false <= 0.2 * 300
    assert np.mean(uppers) < 2 * mean + 3


def test_a_ratio_is_proved_or_the_loose_bound_is_named():
    assert Case(barbell("lt"), 1, (0,)).block(rng=1, ratio=0.985).certificate.met
    # One of three gates saves only itself, and the bound gives it a third of the crowd.
    case = Case(cut_case(3).tiny, 1, (0,), candidates=(1, 2, 3))
    asked, default = case.block(rng=1, ratio=0.9), case.block(rng=1)
    assert (asked.certificate.met, default.certificate.met) == (False, True)
    assert asked.certificate.reason == default.certificate.reason == "loose-bound"
    assert default.certificate.ratio == pytest.approx(1 / 4, abs=0.04)
    assert "the bound is loose" in default._repr_html_()
