"""Fair and robust plans, attendance and a count with a budget, against every world."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import influmax as im
from influmax.bounds import tails
from tests.exact import Tiny, random_tiny

DELTA = 0.1
ROUNDING = 1e-9
N = 6
KINDS = ["fair", "robust", "attendance", "count and budget"]


class Case:
    """A tiny problem of one kind. Every other one has further options."""

    def __init__(self, kind, model, number, tiny=None):
        generator = np.random.default_rng(number)
        self.kind, self.k = kind, 1 + number % 3
        self.tiny = tiny or random_tiny(number, n=N, n_arcs=8, model=model)
        self.graph, self.options = self.tiny.graph(), {"model": model}
        self.groups = generator.permutation(np.arange(N) % (2 + number % 4 // 2))
        self.values, self.attendance, self.costs = np.ones(N), np.ones(N), np.zeros(N)
        self.fixed, self.budget, self.worlds = [], 0, [self.tiny]
        extra = (None, "attendance", None, "count and budget", None, "values and fixed")
        features = {kind, extra[number // 2 % 6]}
        if "values and fixed" in features:
            self.values, self.fixed = generator.uniform(0.5, 3, N), [0]
            self.options |= {"values": self.values, "fixed": self.fixed}
        if "attendance" in features:
            self.options["attendance"] = generator.choice([0.8] if tiny else [0.2, 0.5, 0.9, 1], N)
            self.attendance = np.where(np.isin(range(N), self.fixed), 1, self.options["attendance"])
        if "count and budget" in features:
            self.costs, self.budget = generator.uniform(0.3, 2, N), 2.2
            self.options |= {"costs": self.costs, "budget": self.budget}
        if kind == "fair":
            self.options |= {"objective": kind, "groups": dict(enumerate(self.groups))}
        if kind == "robust":
            for chance in 0.05, 0.2:
                arcs = tuple((source, target, chance) for source, target, _ in self.tiny.arcs)
                self.worlds.append(replace(self.tiny, arcs=arcs))
            self.options |= {"objective": kind, "scenarios": [0.05, 0.2]}

    @functools.cached_property
    def spreads(self):
        """Each allowed set's spread in each group or scenario, or else in all."""
        free, found = [node for node in range(N) if node not in self.fixed], {}
        for size in range(self.k + 1):
            for seeds in itertools.combinations(free, size):
                if self.costs[list(seeds)].sum() <= self.budget:
                    active = [*seeds, *self.fixed]
                    each = [w.chances(active, self.attendance) * self.values for w in self.worlds]
                    by_group = np.bincount(self.groups, each[0])
                    found[seeds] = by_group if self.kind == "fair" else np.sum(each, axis=1)
        return found

    def solve(self, **options):
        """Return the result, the true spreads of its seeds, their objective, and the optimum."""
        result = im.maximize(self.graph, self.k, threads=1, **self.options, **options)
        scales = 1
        if self.kind == "fair":
            scales = np.bincount(self.groups, self.values)
        if self.kind == "robust":
            scales = np.max(list(self.spreads.values()), axis=0)  # the own plans are optimal here
        truth = self.spreads[tuple(sorted(result.seeds))]  # seeds that break a limit are not there
        optimum = max(min(each / scales) for each in self.spreads.values())
        return result, truth, min(truth / scales), optimum


def is_false(certificate, value, optimum):
    return (
        certificate.optimum_upper < optimum - ROUNDING
        or certificate.spread_lower > value + ROUNDING
    )


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("kind", KINDS)
def test_certificates_hold_and_seeds_are_near_the_optimum(kind, model):
    false, missed, quality = [], [], []
    for number in range(12):
        result, truth, value, optimum = Case(kind, model, number).solve(rng=number, delta=DELTA)
        false.append(is_false(result.certificate, value, optimum))
        quality.append(value / optimum if optimum else 1)
        shown = [row.spread for row in result.groups or result.scenarios or [result]]
        missed += [
            not spread.low - ROUNDING <= true <= spread.high + ROUNDING
            for spread, true in zip(shown, truth, strict=True)
        ]
        assert sum(result.gains) + result.fixed_spread == pytest.approx(result.spread.mean)
    assert np.mean(false) <= DELTA
    assert np.mean(quality) >= 0.995
    assert min(quality) >= 0.97
    assert sum(missed) <= stats.binom.isf(0.001, len(missed), 0.05)


@pytest.mark.parametrize("bound", ["poisson_binomial_upper", "binomial_lower"])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "robust"])
def test_the_check_fails_without_a_tail_bound(monkeypatch, kind, bound):
    """On a star the bounds are tight, so nothing but the tail bounds keeps them true.

    A robust plan's are exact there. Its control is in test_sentences.py.
    """
    monkeypatch.setattr(tails, bound, lambda successes, trials, delta: min(1, successes / trials))
    star = Case(kind, "ic", 12, Tiny(N, tuple((0, leaf, 0.5) for leaf in range(1, N))))
    runs = (star.solve(rng=rng, delta=0.01) for rng in range(60))
    false = itertools.accumulate(
        int(is_false(found.certificate, *rest)) for found, _, *rest in runs
    )
    assert any(count > 5 * 0.01 * 60 for count in false)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_every_estimate_allows_for_attendance(model):
    tiny, seeds = random_tiny(3, model=model), [1, 4, 5]
    given, attendance = {0: 0.1, 1: 0.3, 4: 0.0, 2: 0.5}, np.array([1, 0.3, 0.5, 1, 0, 1])
    options = {"model": model, "attendance": given, "fixed": [0], "rng": 1}
    graph, chances = tiny.graph(), tiny.chances([0, *seeds], attendance)
    found = im.evaluate(graph, seeds, curve=True, per_node=True, outcomes=True, **options)
    truth = pytest.approx(chances.sum(), rel=0.02)
    assert found.spread.mean == truth
    assert found.curve[0].mean == pytest.approx(tiny.chances([0, 1], attendance).sum(), rel=0.03)
    assert found.by_round[0] == pytest.approx(2.3)
    nodes = found.per_node.sort("node")
    assert nodes["chance"].to_numpy() == pytest.approx(chances, abs=0.02)
    assert (nodes["low"].to_numpy() <= chances + 0.01).all()
    scorer = im.Evaluator(graph, **options)
    assert scorer.spread(seeds) == truth
    assert scorer.cascades(seeds, 20_000).mean() == truth
    sets = im.rr_sets(graph, 50_000, model=model, attendance=given, rng=1)
    assert N * sets[:, [1]].mean() == pytest.approx(tiny.chances([1], attendance).sum(), rel=0.06)


def test_scores_are_on_the_whole_graph_when_few_can_attend():
    graph = im.Graph.from_edges([0], [1], probability=1, nodes=20)
    options = {"attendance": np.r_[0.5, np.zeros(19)], "rng": 1}
    assert im.Evaluator(graph, **options).spread([0]) == pytest.approx(1, rel=0.05)
    assert 20 * im.rr_sets(graph, 50_000, **options)[:, [0]].mean() == pytest.approx(1, rel=0.1)
    assert im.evaluate(graph, [5], **options).spread.mean == 0
    assert im.simulate(graph, [5], **options) == []


STARS = [
    (hub, f"{hub}{leaf}")
    for hub, size in zip("abcd", (9, 7, 5, 3), strict=True)
    for leaf in range(size)
]


def test_reserves_add_the_most_to_seeds_that_may_stay_away():
    assert im.maximize(STARS, 1, reserves=2, exclude=["c"], rng=1).reserves == ["b", "d"]
    twin = [*STARS, *(("twin", leaf) for hub, leaf in STARS if hub == "a"), ("a", "own")]
    plan = functools.partial(im.maximize, twin, 1, reserves=1, probability=1, rng=1)
    assert (plan().seeds, plan().reserves) == (["a"], ["b"])
    assert (plan(attendance=0.1).seeds, plan(attendance=0.1).reserves) == (["a"], ["twin"])
    few = im.maximize(STARS, 1, reserves=5, candidates=["a", "d"], rng=1)
    assert few.reserves == ["d"]
    assert "5 reserves asked for" in few.notes[-2]


def test_every_method_keeps_to_both_the_count_and_the_budget():
    costs = {node: 1.0 for arc in STARS for node in arc} | {"a": 3.0, "b": 3.0}
    rules = ["degree", "degree-discount", "pagerank", "k-core", "voterank", "betweenness", "random"]
    found = im.compare(STARS, 3, costs=costs, budget=4, algorithms=rules, precision=0.05, rng=1)
    assert all(len(each.seeds) <= 3 and each.cost <= 4 for each in found.contenders)
    assert sorted(found.seeds) == ["a", "c"]
    assert im.maximize(STARS, 99, costs=costs, budget=4, rng=1).problem["max_seeds"] is None


def test_groups_and_scenarios_of_given_seeds():
    groups = {"a": ["a", *(f"a{leaf}" for leaf in range(9))]}
    groups["rest"] = sorted({node for arc in STARS for node in arc} - set(groups["a"]))
    found = im.evaluate(STARS, ["d"], groups=groups, scenarios=["wc", 0.5], rng=1)
    assert [(g.name, g.size, g.seeds) for g in found.groups] == [("a", 10, 0), ("rest", 18, 1)]
    assert [g.share for g in found.groups] == pytest.approx([0, 4 / 18], rel=0.02)
    assert [each.probability for each in found.scenarios] == ["weighted-cascade", 0.5]
    assert found.scenarios[0].spread == found.spread
    assert [each.best.mean for each in found.scenarios] == pytest.approx([10, 5.5], rel=0.02)
    assert [each.share for each in found.scenarios] == pytest.approx([0.4, 2.5 / 5.5], rel=0.03)


def test_the_work_for_a_group_that_is_hardly_reached_is_bounded(monkeypatch):
    monkeypatch.setattr("influmax.algorithms.tuning.LEAST_ALLOWANCE", 1e7)
    graph = im.Graph.from_edges([0, 0], [1, 2], probability=[0.5, 1e-12])
    found = im.evaluate(graph, [0], groups={"near": [0, 1], "far": [2]}, rng=1)
    assert found.work.visits + found.work.arcs < 1e7
    assert found.groups[0].spread.low <= 1e-12 < found.groups[0].spread.high < 1e-3


@pytest.mark.parametrize("objective", ["fair", "robust"])
def test_a_plan_is_in_order_and_the_same_on_any_threads(objective):
    groups = {node: node[0] in "ab" for arc in STARS for node in arc}
    options = {"objective": objective, "groups": groups, "scenarios": [0.5], "rng": 1}
    one, two = (im.maximize(STARS, 4, ratio=0.97, threads=n, **options) for n in (1, 2))
    assert one.seeds == list("abcd")
    assert one.certificate.met
    assert one.to_dict() | {"seconds": 0} == two.to_dict() | {"seconds": 0}
    hurried = im.maximize(STARS, 4, time_limit=1e-9, **options)
    assert (hurried.k, hurried.certificate.reason) == (4, "time-limit")
    assert (hurried.scenarios if objective == "fair" else hurried.groups) is None


PAIR = [("a", "b"), ("c", "b")]
GROUPS = {"a": 1, "b": 1, "c": 2}
FAIR = {"objective": "fair", "groups": GROUPS}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"groups": {"x": ["a", "b", "c"], "y": []}}, "group 'y' is empty"),
        ({"groups": GROUPS, "values": ["a"]}, "group '2' is empty of value"),
        ({"groups": {"a": 1, "b": 1}}, "node 'c' is in no group"),
        ({"groups": GROUPS | {"c": " "}}, "node 'c' is in no group"),
        ({"groups": {"x": ["a", "b"], "y": ["b", "c"]}}, "'b' is in two groups"),
        (
            {"nodes": list(range(48)), "groups": {n: n for n in [*"abc", *range(48)]}},
            "51 groups, and the limit is 50",
        ),
        ({"scenarios": np.linspace(0, 1, 11)}, "11 scenarios, and the limit is 10"),
        ({"scenarios": ["wc"]}, "only the graph's own"),
        ({"scenarios": []}, "one is missing"),
        ({"scenarios": [1.5]}, "scenario 1.5: .*between 0 and 1"),
        ({"scenarios": [0.9], "model": "lt"}, "scenario 0.9: the linear threshold"),
        ({"scenarios": [im.read_graph([(1, 2)])]}, "same nodes"),
        ({"attendance": 1.2}, "from 0 to 1"),
        ({"attendance": -0.1}, "from 0 to 1"),
        ({"attendance": float("nan")}, "from 0 to 1"),
        ({"attendance": {"a": 70}}, "attendance of 'a' is 70"),
        ({"attendance": {"a": -1}}, "an attendance cannot be negative"),
        ({"attendance": ["a"]}, "plain list"),
        ({"attendance": 0}, "no seed would ever take part"),
        ({"attendance": {"a": 0}, "candidates": ["a"]}, "attendance of 0"),
        *(
            ({"attendance": 0.5, "algorithm": name}, f"{name} does not take attendance=")
            for name in ("truncated", "celf", "imm", "opim-c", "paper")
        ),
        ({"objective": "best"}, "unknown objective"),
        ({"objective": "fair"}, "needs groups="),
        ({"objective": "robust"}, "needs scenarios="),
        (FAIR | {"reach": 2}, "does not take reach="),
        (FAIR | {"epsilon": 0.1}, "does not take epsilon="),
        (FAIR | {"algorithm": "degree"}, "degree does not take objective="),
        (FAIR | {"exclude": ["c"]}, "no allowed seed can reach the group '2'"),
        ({"costs": GROUPS}, "costs needs budget= or reach="),
        ({"costs": GROUPS, "reach": 2}, "reach does not take k="),
        ({"reserves": -1}, "reserves must be at least 0"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(im.InputError, match=cause):
        im.maximize(PAIR, 1, **options)
