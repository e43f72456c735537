"""Only supported digits are shown, and rounding contradicts nothing."""

import pytest

from influmax.report import figures
from influmax.report.text import written
from influmax.report.wording import loose_bound_advice


def result(mean, half, *, total=1e6, k=1, reach=None, values=False, **proof):
    data = {
        "spread": {"mean": mean, "low": mean - half, "high": mean + half},
        "problem": {"total_value": total, "values": values, "reach": reach},
        "k": k,
        "fixed": [],
    }
    return data | ({"certificate": proof} if proof else {})


@pytest.mark.parametrize(
    ("data", "shown"),
    [
        (result(26583.2, 520), ("26,600", "26,000 to 27,200")),
        (result(13.874, 0.3), ("13.9", "13.5 to 14.2")),
        (result(13.874, 0.003), ("13.874", "13.871 to 13.877")),
        (result(1200, 0), ("1,200", "1,200 to 1,200")),
        (result(0.1 + 0.2, 0, values=True), ("0.3", "0.3 to 0.3")),
        (result(0, 0, values=True), ("0", "0 to 0")),
        (result(1.7512e-170, 4e-172, values=True), ("1.75e-170", "1.71e-170 to 1.80e-170")),
        (result(1.7512e80, 4e78, total=1e90, values=True), ("1.75e+80", "1.71e+80 to 1.80e+80")),
        (result(15_060, 200, total=15_270), ("15,100", "14,800 to 15,270")),
        (result(1256, 21, k=1234), ("1,260", "1,234 to 1,280")),
    ],
)
def test_a_spread_ends_at_the_first_digit_of_its_error(data, shown):
    total = figures.total_figures(data)
    assert (total.text, total.interval) == shown


def test_an_interval_that_a_bound_has_cut_claims_no_more_digits():
    data = result(13.874, 0.3)
    data["spread"]["high"] = 13.874
    assert figures.total_figures(data).text == "13.9"


def test_rounding_does_not_take_a_proved_reach_back():
    data = result(80_420, 2500, reach=80_300, spread_lower=80_310, optimum_upper=90_001)
    assert figures.total_figures(data).text == written(figures.lower_figure(data)) == "80,300"


@pytest.mark.parametrize(
    ("gain", "error", "shown"),
    [
        (637.3, 33, ("640", "40")),
        (7.1234, 0.052, ("7.12", "0.06")),
        (0, 130, ("under 300", "")),
        (4.1, 2.2, ("under 9", "")),
        (3, 0, ("3", "0")),
        (2.3456, None, ("2.35", "")),
    ],
)
def test_a_gain_has_the_digits_of_its_error_or_is_under_a_limit(gain, error, shown):
    assert figures.gain_texts(gain, error, figures.total_figures(result(5000, 50))) == shown


@pytest.mark.parametrize(
    ("algorithm", "change", "is_given"),
    [
        ("phased", {}, True),
        ("degree", {}, False),
        ("phased", {"ratio": 0.95}, False),
        ("phased", {"target": 0.7}, False),
        ("phased", {"met": False}, False),
    ],
)
def test_a_loose_limit_is_explained_only_where_no_ratio_was_asked_for(algorithm, change, is_given):
    certificate = {"ratio": 0.8, "met": True, "target": 0.5321205588285577} | change
    problem = {"ratio": change.get("target")}
    data = {"algorithm": algorithm, "certificate": certificate, "problem": problem}
    advice = loose_bound_advice(data)
    assert ("ratio=0.95" in (advice or "")) == is_given
