"""`compare`, against exact spreads and optima."""

import signal

import numpy as np
import pytest

import influmax as im
from influmax.algorithms.baselines import heuristics
from influmax.algorithms.catalog import ALGORITHMS
from tests.exact import random_tiny

VALUES, COSTS = np.array([1.0, 0, 5, 2, 1, 3]), np.array([2.0, 1, 3, 1, 2, 4])


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize(
    "limits",
    [
        {"k": 2},
        {"k": 2, "values": VALUES, "fixed": [0]},
        {"k": 2, "candidates": [1, 3, 4], "steps": 1},
        {"costs": COSTS, "budget": 4},
        {"costs": COSTS, "budget": 3, "fixed": [5], "values": VALUES, "candidates": [0, 1, 2, 3]},
    ],
    ids=lambda limits: "-".join(limits),
)
def test_every_row_keeps_the_limits_and_has_its_true_spread(model, limits):
    tiny = random_tiny(3, model=model, steps=limits.get("steps"))
    found = im.compare(tiny.graph(), seeds={"mine": [3, 1]}, model=model, rng=1, **limits)
    exact = {name: limits.get(name) for name in ("k", "values", "costs", "budget")}
    fixed, allowed = limits.get("fixed", []), limits.get("candidates", range(6))
    optimum = tiny.optimum(eligible=allowed, fixed=fixed, **exact)
    upper = found.certificate.optimum_upper
    assert optimum - 1e-9 <= upper <= 1.2 * optimum
    names = ["phased", "mine", "degree", "degree-discount", "pagerank", "random"]
    assert [each.name for each in found.contenders] == names
    for each in found.contenders:
        spread = tiny.spread([*each.seeds, *fixed], exact["values"])
        assert abs(each.spread.mean - spread) <= 2 * each.spread.precision * each.spread.mean + 1e-9
        assert each.share == pytest.approx(min(1, each.spread.mean / upper))
        assert set(each.seeds) <= set(allowed) - set(fixed)
        assert len(each.seeds) == 2 if "k" in limits else each.cost <= limits["budget"]
        assert (each.seconds is None) == (each.name == "mine")


def test_own_seeds_are_cut_to_fit_with_a_note():
    found = im.compare(
        "example:tiny", 2, algorithms=[], seeds={"long": ["Kai", "Ben", "Ada"], "short": ["Ada"]}
    )
    assert [each.seeds for each in found.contenders[1:]] == [["Kai", "Ben"], ["Ada"]]
    assert found.notes[:-1] == [
        "k is 2, so only the first 2 of the 3 in 'long' count",
        "k is 2, but 'short' has only 1",
    ]
    costs = {"Ada": 1, "Ben": 2, "Kai": 5}
    priced = im.compare("example:tiny", algorithms=[], seeds=["Ada", "Kai"], costs=costs, budget=3)
    assert priced.contenders[1].seeds == ["Ada"]


def test_the_frame_and_the_dict_have_a_row_for_each_method():
    found = im.compare("example:tiny", seeds=["Ben", "Kai"], algorithms=["random", "phased"], rng=1)
    frame, rows = found.to_frame(), found.to_dict()["comparison"]
    assert frame["name"].to_list() == [row["name"] for row in rows] == ["phased", "given", "random"]
    assert frame["spread"].to_list() == [row["spread"]["mean"] for row in rows]
    assert (found.k, found.seeds) == (2, rows[0]["seeds"])


def test_the_papers_algorithms_take_part_with_their_scale():
    name = next(n for n, e in ALGORITHMS.items() if "scale" in e.options)
    found = im.compare("example:tiny", 2, algorithms=[name], scale="auto", rng=1)
    assert found.contenders[1].share > 0.6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"k": 1, "seeds": {"mine": ["Ada"]}, "exclude": ["Ada"]},
            "'mine': the seed 'Ada' is excl",
        ),
        ({"k": [1, 2], "costs": {"Ada": 1}, "budget": 1}, "takes one k="),
        ({"budget": 1}, "needs costs="),
        ({"k": 1, "scale": 2}, "scale is taken by none"),
        ({"k": 1, "algorithms": 3}, "list of names"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(im.InputError, match=cause):
        im.compare("example:tiny", **options)


def test_ctrl_c_keeps_the_rows_so_far(monkeypatch):
    def interrupted(run):
        signal.raise_signal(signal.SIGINT)
        return by_pagerank(run)

    by_pagerank = heuristics.RULES["pagerank"]
    monkeypatch.setitem(heuristics.RULES, "pagerank", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(im.Interrupted) as stop:
            im.compare("example:tiny", 2, rng=1)
    finally:
        signal.signal(signal.SIGINT, before)
    found = stop.value.result
    assert [each.name for each in found.contenders] == ["phased", "degree", "degree-discount"]
    assert "'random' is left out" in found.notes[-2]
    assert found.certificate.optimum_upper >= found.spread.low
