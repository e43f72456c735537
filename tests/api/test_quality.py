"""Default plans are near the optimum under every limit and objective, and say when they are not."""

import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import influmax as im
from benchmarks.quality import KINDS, qualities
from influmax.algorithms import tuning
from influmax.bounds.ledger import Ledger
from influmax.graph.generators import power_law
from influmax.report.wording import shortfall, summary_lines
from influmax.sampling.control import Control
from influmax.sampling.sampler import Sampler

TRAP = [
    (hub, leaf)
    for hub, leaves in {"left": range(10), "right": range(10, 20), "middle": range(4, 16)}.items()
    for leaf in leaves
]
"""Greedy takes the middle first, which the best two leave out."""


def work_of(result):
    return result.work.visits + result.work.arcs


@pytest.mark.parametrize("kind", KINDS)
def test_a_slice_of_the_study(kind):
    found = qualities(kind, 4)
    assert found.mean() >= 0.99
    assert found.min() >= 0.95


@pytest.mark.parametrize("most_to_branch", [40, 3], ids=["branching", "swapping"])
@pytest.mark.parametrize(
    "options",
    [
        {"k": 2},
        {"reach": 22},
        {"reach": 22, "k": 2},
        {"costs": dict.fromkeys(["left", "middle", "right"], 1), "budget": 2},
        {"costs": dict.fromkeys(["left", "middle", "right"], 1), "reach": 22},
    ],
)
def test_greedys_first_pick_is_taken_back(monkeypatch, options, most_to_branch):
    monkeypatch.setattr(tuning, "MOST_TO_BRANCH", most_to_branch, raising=False)
    result = im.maximize(TRAP, probability=1, rng=1, **options)
    assert sorted(result.seeds) == ["left", "right"]
    assert result.certificate.met


@pytest.mark.parametrize("options", [{"k": 2}, {"reach": 22}, {"reach": 22, "k": 2}])
def test_mending_leaves_a_ledgers_bounds_on_one_main_stream(monkeypatch, options):
    """δ pays for one count at the end of each round, so a second stream would go unpaid."""
    keys, used, main_stream, bound = [], defaultdict(set), Sampler.main_stream, Ledger.bound_optimum

    def noting_stream(sampler, stops):
        keys.append((stream := main_stream(sampler, stops)).request.key)
        return stream

    def noting_bound(ledger, *counts):
        used[ledger].add(keys[-1])
        return bound(ledger, *counts)

    monkeypatch.setattr(Sampler, "main_stream", noting_stream)
    monkeypatch.setattr(Ledger, "bound_optimum", noting_bound)
    im.maximize(TRAP, probability=1, rng=1, **options)
    assert {len(each) for each in used.values()} == {1}


def test_a_count_with_a_budget_on_the_karate_club():
    club = nx.karate_club_graph()
    graph = im.read_graph(list(club.edges), undirected=True)
    result = im.maximize(graph, 3, costs=dict(club.degree), budget=12, rng=1)
    assert im.evaluate(graph, result.seeds, precision=0.004, rng=1).spread.mean >= 0.99 * 9.68


def test_greedy_uses_up_both_a_count_and_a_budget():
    """Spread is almost in proportion to cost, so at any fixed prices one limit runs out first."""
    sizes = np.repeat([2, 5, 11, 23, 47], 12)
    arcs = [(f"hub {hub}", (hub, leaf)) for hub, size in enumerate(sizes) for leaf in range(size)]
    costs = {f"hub {hub}": size * 1.0 for hub, size in enumerate(sizes)}
    result = im.maximize(arcs, 10, costs=costs, budget=113, probability=1, epsilon=0.1, rng=1)
    assert result.spread.mean >= 0.97 * (113 + 10)


@pytest.mark.parametrize("rng", [1, 2, 3])
def test_reaching_everyone_takes_no_needless_seed(rng):
    """It takes one seed for each part that no certain arc enters."""
    graph = power_law(3000, 4500, rng=1)
    arcs, n = graph.arcs, graph.n_nodes
    certain = arcs.arc_probabilities() >= 1
    sources, targets = arcs.sources[certain], arcs.targets()[certain]
    matrix = coo_array((np.ones(len(sources)), (sources, targets)), (n, n))
    count, parts = connected_components(matrix, connection="strong")
    entered = np.unique(parts[targets][parts[sources] != parts[targets]])
    result = im.maximize(graph, reach=n, rng=rng)
    assert result.k == count - len(entered)
    assert "no fewer" in dict(summary_lines(result.to_dict()))["Hint"]


@pytest.mark.parametrize("options", [{}, {"steps": 1}])
def test_under_the_linear_threshold_all_of_a_nodes_neighbours_are_sure_to_sway_it(options):
    """Three hubs have all the weight into 30 leaves, though no one arc is certain."""
    arcs = [(hub, leaf) for hub in "abc" for leaf in range(30)]
    result = im.maximize(arcs, reach=33, model="lt", rng=1, **options)
    assert (sorted(result.seeds), result.certificate.spread_lower) == (list("abc"), 33)


@pytest.mark.parametrize("doubt", [{"probability": 0.333}, {"attendance": {"a": 0.999}}])
def test_what_is_only_nearly_sure_is_not_counted_as_sure(doubt):
    arcs = [(hub, leaf) for hub in "abc" for leaf in range(30)]
    assert im.maximize(arcs, reach=32.99, model="lt", rng=1, **doubt).k > 3


def test_a_reach_near_everyone_is_hardly_overshot():
    """Each of the last seeds adds half a node, so a leeway of 0.4% would cost 24 of them."""
    graph = im.Graph.from_edges(range(1500), range(1500, 3000), probability=0.5)
    assert 2960 <= im.maximize(graph, reach=2980, rng=1).k <= 2966


@pytest.fixture(scope="module")
def blocks():
    graph = power_law(3000, 9000, rng=1)
    return graph, {"groups": {node: node % 20 for node in range(3000)}, "objective": "fair"}


@pytest.mark.parametrize("looks", [0, 40, 400])
def test_a_fair_run_that_is_stopped_still_proves_something(monkeypatch, blocks, looks):
    """The limit strikes at the n-th look at it, so no clock is needed."""
    graph, options = blocks
    count = itertools.count(-looks)
    monkeypatch.setattr(Control, "_elapsed", lambda _: 0.0 if next(count) < 0 else 2.0)
    certificate = im.maximize(graph, 10, time_limit=1, threads=1, rng=1, **options).certificate
    assert certificate.reason == "time-limit"
    assert certificate.ratio > 0.4


def test_a_ratio_of_nothing_is_not_met():
    groups = {"a": 1, "b": 1, "c": 2, "d": 2}
    result = im.maximize([("a", "b"), ("c", "d")], 1, groups=groups, objective="fair", rng=1)
    assert (result.certificate.ratio, result.certificate.met) == (0, False)
    assert shortfall(result.to_dict()).startswith("a least share above 0 was not proved")


def test_a_fair_ratio_that_is_out_of_reach_is_given_up_soon(monkeypatch):
    """One group is hardly reached, so that all the draws of a run could not measure it to 0.1%."""
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 1e7)
    graph = im.Graph.from_edges([0] * 7, range(1, 8), probability=[0.5] * 6 + [0.001])
    options = {"groups": {node: node == 7 for node in range(8)}, "candidates": [0, 1]}
    result = im.maximize(graph, 1, objective="fair", ratio=0.999, rng=1, **options)
    assert not result.certificate.met
    assert work_of(result) < 3e7
