"""Each option and each pair of them, under both models, against exact enumeration."""

import functools
import itertools

import numpy as np
import pytest

import influmax as im
from tests.exact import random_tiny

N = 7
VALUES = np.array([3.0, 0, 1, 0.5, 2, 0, 4])
COSTS = np.array([1.0, 2.5, 0.7, 1.2, 3.0, 0.4, 1.6])
OPTIONS = {
    "fixed": {"fixed": [5]},
    "candidates": {"candidates": [0, 1, 3, 5, 6]},
    "exclude": {"exclude": [0, 2]},
    "values": {"values": VALUES},
    "audience": {"values": [1, 2, 6]},
    "budget": {"costs": COSTS, "budget": 2.8},
    "steps": {"steps": 1},
    "reach": {"reach": None},
}
COMBINATIONS = [
    names
    for size in (0, 1, 2)
    for names in itertools.combinations(OPTIONS, size)
    if names != ("values", "audience")
] + [("fixed", "candidates", "exclude", "values", "budget", "steps")]
ROUNDING = 1e-9

tiny_graph = functools.cache(random_tiny)


class Case:
    def __init__(self, names, model, seed):
        self.options = {key: value for name in names for key, value in OPTIONS[name].items()}
        self.tiny = tiny_graph(seed, n=N, n_arcs=10, model=model, steps=self.options.get("steps"))
        self.graph = self.tiny.graph()
        self.options |= {"model": model, "rng": seed, "threads": 1}
        self.fixed = self.options.get("fixed", [])
        self.values = self.options.get("values")
        if "audience" in names:
            self.values = np.isin(range(N), self.values) * 1.0
        barred = {*self.options.get("exclude", []), *self.fixed}
        self.eligible = set(self.options.get("candidates", range(N))) - barred

    def spread(self, seeds):
        return self.tiny.spread([*seeds, *self.fixed], self.values)

    def optimum(self, k=None, budget=None):
        limits = {"eligible": self.eligible, "fixed": self.fixed, "values": self.values}
        return self.tiny.optimum(k, costs=COSTS, budget=budget, **limits)

    def check(self, result, optimum):
        truth, certificate = self.spread(result.seeds), result.certificate
        assert len(set(result.seeds)) == len(result.seeds)
        assert set(result.seeds) <= self.eligible
        assert result.fixed == self.fixed
        assert result.spread.mean == pytest.approx(truth, rel=0.05)
        assert certificate.spread_lower <= truth + ROUNDING
        assert optimum <= certificate.optimum_upper + ROUNDING


def cases(test):
    test = pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)(test)
    return pytest.mark.parametrize("model", ["ic", "lt"])(test)


@cases
def test_maximize(names, model):
    for seed in range(3):
        case = Case(names, model, seed)
        options = case.options | {"delta": 1e-6}
        budget = options.get("budget")
        k = None if budget else 2
        best = case.optimum(k, budget)
        if "reach" in names:
            options["reach"], k = 0.8 * best, None
        result = im.maximize(case.graph, k, **options)
        assert result.certificate.met
        if budget:
            assert result.cost == pytest.approx(COSTS[result.seeds].sum())
            assert result.cost <= budget + ROUNDING
        if "reach" in names:
            assert result.certificate.spread_lower >= options["reach"]
            assert not result.seeds or case.spread(result.seeds[:-1]) < 1.02 * options["reach"]
            best = case.optimum(None, result.cost) if budget else case.optimum(result.k)
        else:
            assert budget or result.k == k
            assert case.spread(result.seeds) >= 0.98 * best
        case.check(result, best)


@cases
def test_certify_and_evaluate(names, model):
    case = Case(names, model, 3)
    options = {key: value for key, value in case.options.items() if key != "reach"}
    seeds, budget = [3, 6], options.get("budget")
    result = im.certify(case.graph, seeds, delta=1e-6, **options)
    optimum = case.optimum(None if budget else 2, budget)
    case.check(result, optimum)
    assert result.seeds == seeds
    assert result.certificate.optimum_upper <= (1.35 if budget else 1.15) * optimum

    for key in ("candidates", "exclude", "budget"):
        options.pop(key, None)
    result = im.evaluate(case.graph, seeds, curve=True, per_node=True, **options)
    assert result.spread.mean == pytest.approx(case.spread(seeds), rel=0.025)
    assert [point.mean for point in result.curve] == pytest.approx(
        [case.spread(seeds[:1]), case.spread(seeds)], abs=0.025 * case.spread(seeds)
    )
    chances = result.per_node.sort("node")["chance"].to_numpy()
    assert chances == pytest.approx(case.tiny.chances([*seeds, *case.fixed]), abs=0.025)
