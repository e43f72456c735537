"""The rules of thumb, against plain versions of their definitions."""

import networkx as nx
import numpy as np
import pytest

import influmax as im
from influmax.algorithms.baselines import heuristics
from influmax.algorithms.baselines.heuristics import RULES, by_degree_discount, pagerank_scores
from tests.exact import random_tiny
from tests.parts import new_run, nodes


@pytest.mark.parametrize("seed", range(5))
def test_degree_discount_is_the_published_rule_on_undirected_graphs(seed):
    network, p = nx.barabasi_albert_graph(60, 3, seed), 0.02
    chosen = []

    def score(node):
        d, t = network.degree[node], len(set(network[node]) & set(chosen))
        return d - 2 * t - (d - t) * t * p

    for node in by_degree_discount(new_run(im.read_graph(network, probability=p), 60)).tolist():
        assert score(node) == pytest.approx(max(map(score, set(network) - set(chosen))))
        chosen.append(node)
    assert sorted(chosen) == list(range(60))


@pytest.mark.parametrize("seed", range(5))
def test_degree_discount_with_arcs_costs_and_fixed_nodes(seed):
    tiny, costs = random_tiny(seed, n=20, n_arcs=70), np.random.default_rng(seed).uniform(1, 4, 20)
    limits = {"costs": costs, "budget": 15.0, "fixed": nodes(0), "eligible": np.arange(20) > 0}
    chosen, left = [0], 15.0

    def rate(node):
        free = sum(u == node and v not in chosen for u, v, _ in tiny.arcs)
        into = [p for u, v, p in tiny.arcs if v == node and u in chosen]
        return (1 + free * max(0, 1 - sum(into)) - len(into)) / costs[node]

    while fitting := [v for v in range(20) if v not in chosen and costs[v] <= left]:
        chosen.append(max(fitting, key=rate))
        left -= costs[chosen[-1]]
    assert by_degree_discount(new_run(tiny.graph(), 19, **limits)).tolist() == chosen[1:]


@pytest.mark.parametrize("values", [None, np.arange(20.0)])
def test_pagerank_walks_against_the_arcs(values):
    tiny, against = random_tiny(1, n=20, n_arcs=40), nx.empty_graph(20, nx.DiGraph)
    against.add_weighted_edges_from((v, u, p) for u, v, p in tiny.arcs)
    restart = None if values is None else dict(enumerate(values))
    expected = nx.pagerank(against, personalization=restart, tol=1e-12, max_iter=1000)
    scores = pagerank_scores(new_run(tiny.graph(), values=values))
    assert scores == pytest.approx([expected[node] for node in range(20)], abs=1e-5)


@pytest.mark.parametrize("name", ["degree", "degree-discount", "pagerank"])
def test_the_influencer_is_chosen_and_not_the_follower(name):
    arcs = [("star", fan) for fan in "abc"] + [(idol, "fan") for idol in "vwxyz"]
    result = im.maximize(arcs, 1, algorithm=name, probability=0.5, rng=1)
    assert result.seeds == ["star"]
    assert result.gains == pytest.approx([2.5], rel=0.05)


@pytest.mark.parametrize("name", RULES)
def test_a_budget_is_spent_until_nothing_fits(name):
    costs = np.array([0, 3, 1, 4, 1, 5, 9, 2, 6, 0.5])
    graph = random_tiny(2, n=10, n_arcs=25).graph()
    result = im.maximize(
        graph, algorithm=name, costs=costs, budget=7, fixed=[2], exclude=[4], rng=1
    )
    others = set(range(10)) - {2, 4, *result.seeds}
    assert len(others) + len(result.seeds) == 8
    assert result.cost <= 7 < result.cost + min(costs[node] for node in others)


def test_random_seeds_follow_the_rng():
    def seeds(rng):
        return RULES["random"](new_run(im.read_graph("example:tiny"), 5, rng=rng)).tolist()

    assert seeds(1) == seeds(1) != seeds(2)


@pytest.mark.parametrize("seed", range(3))
def test_core_numbers_are_networkxs(seed):
    network = nx.gnm_random_graph(80, 200, seed)
    run, cores = new_run(im.read_graph(network), 80), nx.core_number(network)
    assert heuristics.core_numbers(run.problem).tolist() == [cores[node] for node in range(80)]
    keys = [(cores[node], network.degree[node]) for node in RULES["k-core"](run).tolist()]
    assert keys == sorted(keys, reverse=True)


def test_directed_cores_go_by_arcs_out():
    graph = im.read_graph([(0, 1), (1, 0), (2, 0), (3, 4), (3, 5), (1, 5)])
    assert heuristics.core_numbers(new_run(graph).problem).tolist() == [1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize("directed", [False, True])
def test_betweenness_and_voterank_are_networkxs(directed):
    network = nx.gnm_random_graph(64, 256, 1, directed)  # votes are then exact in binary
    run = new_run(im.read_graph(network), 15)
    exact = nx.betweenness_centrality(network.to_directed(), normalized=False)
    assert heuristics.betweenness_scores(run) == pytest.approx([exact[v] for v in range(64)])
    assert RULES["voterank"](run).tolist() == nx.voterank(network, 15)


def test_betweenness_from_pivots_is_near_the_exact(monkeypatch):
    run = new_run(im.read_graph(nx.barabasi_albert_graph(1000, 2, 1)))
    exact = heuristics.betweenness_scores(run)
    monkeypatch.setattr(heuristics, "_PIVOT_WORK", 0)
    top, sampled = np.argsort(-exact)[:5], heuristics.betweenness_scores(run)
    assert sampled[top] == pytest.approx(exact[top], rel=0.25)
    assert not np.allclose(sampled, exact)


@pytest.mark.parametrize("directed", [False, True])
def test_closeness_and_the_eigenvector_are_networkxs_along_the_arcs(directed):
    network = nx.gnm_random_graph(64, 130 if directed else 70, 1, directed)
    run, against = new_run(im.read_graph(network), 5), network.to_directed().reverse()
    for name, scores, exact in (
        ("closeness", heuristics.closeness_scores(run), nx.closeness_centrality(against)),
        (
            "eigenvector",
            heuristics.eigenvector_scores(run),
            nx.eigenvector_centrality(against, 999),
        ),
    ):
        exact = np.array([exact[node] for node in range(64)])
        assert scores / scores.max() == pytest.approx(exact / exact.max(), abs=1e-3)
        assert exact[RULES[name](run)] == pytest.approx(np.sort(exact)[:-6:-1])


def test_closeness_from_pivots_is_near_the_exact(monkeypatch):
    run = new_run(im.read_graph(nx.barabasi_albert_graph(1000, 2, 1)))
    exact = heuristics.closeness_scores(run)
    monkeypatch.setattr(heuristics, "_PIVOT_WORK", 0)
    assert 0 < np.abs(heuristics.closeness_scores(run) / exact - 1).max() < 0.06
