"""Whole worlds against enumeration, and their pool against a naive one."""

from collections import Counter

import numpy as np
import pytest

import influmax as im
from influmax.algorithms.greedy import greedy
from influmax.sampling.batch import Batch
from influmax.sampling.components import ComponentPool, WorldSize, is_symmetric, may_draw_worlds
from influmax.sampling.threads import Threads
from tests.exact import Tiny
from tests.parts import new_run, nodes, stored_sets
from tests.sampling.test_batch import assert_fits

EDGES = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)]
CHANCES = {
    "equal": [0.3] * 5,
    "rare": [0.04] * 5,
    "likely": [0.8] * 5,
    "unequal": [0.02, 0.9, 0.15, 1.0, 0.0],
}


def undirected(chances):
    pairs = zip(EDGES, chances, strict=True)
    return Tiny(6, tuple((*ends, chance) for edge, chance in pairs for ends in (edge, edge[::-1])))


def pool_of_worlds(run, *sizes, stops=()):
    pool = ComponentPool(run.sampler, WorldSize.of(run.problem.arcs), nodes(*stops))
    for size in sizes:
        pool.grow_to(size)
    return pool


def components(pool):
    """Return the stored components, those of one node too."""
    chunks = [chunk for shard in pool.shards for chunk in shard.chunks]
    singles = np.repeat(np.arange(pool.n_nodes), pool.alone())
    return Counter(map(frozenset, stored_sets(Batch(chunks, [singles], None))))


@pytest.fixture(scope="module")
def graph():
    ends = np.random.default_rng(1).integers(0, 300, (2, 900))
    return im.Graph.from_edges(*ends, probability=0.15, undirected=True, nodes=300)


@pytest.mark.parametrize("name", CHANCES)
def test_the_last_world_of_a_deal_has_the_exact_distribution(name):
    """Worlds of one deal depend on each other, so each is taken from another."""
    tiny = undirected(CHANCES[name])
    run, seen = new_run(tiny.graph()), Counter()
    per_deal = WorldSize.of(run.problem.arcs).per_deal
    for _ in range(1500):
        pool = pool_of_worlds(run, per_deal - 1)
        before = components(pool)
        pool.grow_to(per_deal)
        seen.update(members for members in components(pool) - before if 2 in members)
    assert seen.total() == 1500
    chances = {found: chance for (root, found), chance in tiny.reverse_sets.items() if root == 2}
    assert_fits(seen, chances)


@pytest.mark.parametrize("name", CHANCES)
@pytest.mark.parametrize("stops", [(), (1,)])
def test_counts_are_the_expected_gains(name, stops):
    tiny, worlds = undirected(CHANCES[name]), 40_000
    pool = pool_of_worlds(new_run(tiny.graph()), worlds, stops=stops)
    before = tiny.spread(list(stops)) if stops else 0
    gains = [tiny.spread(list({*stops, node})) - before for node in range(tiny.n)]
    assert pool.counts() / worlds == pytest.approx(gains, abs=0.025)
    assert pool.dropped / worlds == pytest.approx(before, abs=0.025)


def test_an_edge_is_live_once_in_each_deal():
    pairs = im.Graph.from_edges(range(50), range(50, 100), probability=0.1, undirected=True)
    assert set(pool_of_worlds(new_run(pairs), 70).counts()) == {70 + 7}


def test_worlds_are_the_same_on_any_threads_and_in_any_steps(graph):
    first, *others = (
        components(pool_of_worlds(new_run(graph, threads=threads), *sizes))
        for threads, sizes in [(1, [500]), (2, [3, 500]), (5, [17, 18, 500])]
    )
    assert others == [first] * 2
    assert sum(len(members) * times for members, times in first.items()) == 500 * 300


def test_stops_and_drops_remove_just_the_components_that_hold_them(graph):
    whole = components(pool_of_worlds(new_run(graph), 60))
    pool = pool_of_worlds(new_run(graph, threads=3), 25, stops=[7])
    pool.drop(nodes(11, 200))
    pool.grow_to(60)
    left = {members: times for members, times in whole.items() if members.isdisjoint({7, 11, 200})}
    assert components(pool) == left
    assert pool.dropped == 60 * 300 - sum(len(members) * times for members, times in left.items())
    weights = [sum(len(s) * times for s, times in left.items() if node in s) for node in range(300)]
    assert pool.counts().tolist() == weights


def test_greedy_takes_the_heaviest_eligible_node_each_time(graph):
    eligible = np.arange(300) % 3 > 0
    run = new_run(graph, 12, threads=2, eligible=eligible)
    pool = pool_of_worlds(run, 30)
    picks = greedy(run.problem, pool, pool.counts(), nodes(), resolution=10**6)
    left = list(components(pool).elements())
    assert len(picks.nodes) == 12
    for node, gain, variance in zip(*picks[:3], strict=True):
        sizes = [len(members) for members in left if node in members]
        best = max(sum(len(s) for s in left if other in s) for other in np.flatnonzero(eligible))
        assert eligible[node]
        assert (gain, gain, variance) == (best, sum(sizes), np.square(sizes).sum())
        left = [members for members in left if node not in members]
    assert pool.coverage(picks.nodes) == picks.covered


@pytest.mark.parametrize("threads", [1, 3])
def test_one_missing_or_unequal_arc_breaks_the_symmetry(graph, threads):
    sources, targets = graph.arcs.sources, graph.arcs.targets()
    chances = (sources + targets + 1) / 1000

    def symmetric(kept, chances):
        arcs = im.Graph.from_edges(sources[kept], targets[kept], probability=chances[kept]).arcs
        return is_symmetric(arcs, Threads(threads))

    everything = np.arange(len(sources))
    assert symmetric(everything, chances)
    for arc in (0, 777, len(sources) - 1):
        assert not symmetric(everything != arc, chances)
        assert not symmetric(everything, chances + 1e-9 * (everything == arc))


@pytest.mark.parametrize(
    "options",
    [{"model": "lt"}, {"steps": 3}, {"values": np.ones(300)}, {"attendance": np.ones(300) / 2}],
    ids=lambda options: next(iter(options)),
)
def test_options_under_which_a_component_is_no_rr_set_rule_worlds_out(graph, options):
    assert may_draw_worlds(new_run(graph).problem)
    assert not may_draw_worlds(new_run(graph, **options).problem)
