"""Each way of drawing against every world of tiny graphs, and against a plain search."""

import networkx as nx
import numpy as np
import pytest

import influmax as im
from influmax.ranking.estimate import Average, Sweeps, Worlds, choose_batches
from influmax.sampling.components import WorldSize
from tests.exact import Tiny, random_tiny
from tests.parts import new_run


def symmetric(tiny):
    edges = {(min(u, v), max(u, v)): p for u, v, p in tiny.arcs}
    return Tiny(tiny.n, tuple((*e[::way], p) for e, p in edges.items() for way in (1, -1)))


def directed_worlds(sampler, deals=8):
    size = WorldSize.of(sampler.problem.arcs, directed=True)
    return Worlds(sampler, size, False, size.per_deal, deals)


def chosen(sampler):
    return choose_batches(sampler, 0.02, 3e8)


WAYS = {
    "sweeps": ({}, chosen),
    "random roots": ({}, lambda sampler: Sweeps(sampler, 201, 5)),
    "threshold": ({"model": "lt"}, chosen),
    "steps": ({"steps": 2}, chosen),
    "threshold in steps": ({"model": "lt", "steps": 1}, chosen),
    "directed worlds": ({}, directed_worlds),
    "undirected worlds": ({"n_arcs": 6}, chosen),
}


def averaged(batches, count=64):
    average = Average(batches)
    average.grow_to(count)
    return average.result()


@pytest.mark.parametrize("values", [None, np.array([0, 5, 0.25, 1, 0, 40])], ids=["", "values"])
@pytest.mark.parametrize("way", WAYS)
def test_spreads_and_their_errors_agree_with_enumeration(way, values):
    (options, batches_of), misses = WAYS[way], []
    for seed in range(12):
        tiny = random_tiny(seed, **options)
        tiny = symmetric(tiny) if way == "undirected worlds" else tiny
        run = new_run(tiny.graph(), rng=seed, model=tiny.model, steps=tiny.steps, values=values)
        found = averaged(batches_of(run.sampler))
        assert found.method.endswith("worlds") == way.endswith("worlds")
        exact = np.array([tiny.spread([node], values) for node in range(tiny.n)])
        certain = found.errors < 1e-9
        assert found.spreads[certain] == pytest.approx(exact[certain])
        misses.extend((found.spreads - exact)[~certain] / found.errors[~certain])
    assert np.abs(misses).max() < 4
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.3


@pytest.mark.parametrize("seed", range(20))
def test_a_directed_world_gives_each_node_the_value_of_its_descendants(seed):
    network = nx.gnm_random_graph(120, 90 + 8 * seed, seed, directed=True)
    if seed % 2:
        network.remove_edges_from([(u, v) for u, v in network.edges if u > v and (u + v) % 5])
    values = np.random.default_rng(seed).integers(0, 9, 120).astype(float)
    run = new_run(im.read_graph(network, probability=1), values=values)
    [batch] = directed_worlds(run.sampler, deals=2).draw(1)
    assert batch.tolist() == [values[list(nx.descendants(network, v))].sum() for v in network]


def test_giants_are_walked_once_however_many_nodes_set_them_off():
    """Two rings with a long tail each, and as many nodes that lead into one of them."""
    size, arcs = 2000, []
    for first in 0, 3 * size:
        arcs += [(first + i, first + i + 1) for i in range(2 * size - 1)]
        arcs += [(first + size - 1, first)]
        arcs += [(first + 2 * size + i, first + i) for i in range(size)]
    run = new_run(im.Graph.from_edges(*zip(*arcs, strict=True), probability=1))
    batches = chosen(run.sampler)
    assert batches.method == "directed-worlds"
    reach, visits, _ = batches.draw_one(1)
    assert visits < 4 * run.problem.n_nodes * batches.per_deal * batches.deals
    assert reach[[0, size, 2 * size]].tolist() == [2 * size - 1, size - 1, 2 * size]


def test_a_world_that_spares_little_gives_way_to_rr_sets():
    """Each node leads to the heads of two long paths, and only one can be its heir."""
    paths = [(i, i + 2) for i in range(4000)]
    fans = [(node, head) for node in range(4002, 6000) for head in (0, 1)]
    run = new_run(im.Graph.from_edges(*zip(*paths, *fans, strict=True), probability=1))
    assert chosen(run.sampler).method == "reverse"


@pytest.mark.parametrize("undirected", [False, True])
def test_errors_allow_for_a_giant_that_a_node_was_never_seen_to_set_off(undirected):
    """Paths of weak arcs lead to a hub. Their far ends owe it most of what they spread."""
    arcs = [(0, leaf, 1.0) for leaf in range(1, 3000)]
    for end in range(3000, 3600, 3):
        arcs += [(end, end + 1, 0.04), (end + 1, end + 2, 0.04), (end + 2, 0, 0.04)]
    sources, targets, chances = zip(*arcs, strict=True)
    graph = im.Graph.from_edges(
        sources, targets, probability=np.array(chances), undirected=undirected
    )
    sampler = new_run(graph).sampler
    found = averaged(Worlds(sampler, WorldSize.of(graph.arcs, not undirected), undirected, 1, 16))
    spreads, errors = found.spreads[3000::3], found.errors[3000::3]
    exact = 1 + 0.04 + 0.04**2 + 0.04**3 * 3000
    assert np.mean(spreads < 1.1) > 0.8
    assert np.mean(np.abs(spreads - exact) > 3 * errors) <= 0.01
    assert np.median(errors) < 2 * 3000 * np.sqrt(0.04**3 / 1024)


def test_worlds_that_do_not_fit_in_memory_give_way_to_rr_sets(monkeypatch):
    sampler = new_run(symmetric(random_tiny(1)).graph()).sampler
    assert chosen(sampler).method == "undirected-worlds"
    monkeypatch.setattr(sampler.control, "fits", lambda _: False)
    assert chosen(sampler).method == "reverse"
