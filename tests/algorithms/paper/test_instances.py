import networkx as nx
import numpy as np
import pytest

import influmax as im
from influmax import paper
from influmax.algorithms.paper.instances import spread_on_cycles


@pytest.mark.parametrize(("k", "copies"), [(4, 2), (64, 8), (65, 9)])
def test_the_hard_family_is_the_theorems(k, copies):
    oracle, half = paper.hard_family(k, rng=k), (k - copies) * copies
    assert oracle.elements.tolist() == list(range(1, 2 * half + 1))
    assert oracle.coverage([1]) == oracle.coverage(range(1, half + 1)) == copies / k
    hidden = [e for e in range(half + 1, 2 * half + 1) if oracle.coverage([e])]
    assert len(hidden) == k - copies
    assert oracle.coverage([half, *hidden]) == 1


def lightweight(oracle, k, multiple):
    scale = multiple * oracle.n / paper.Constants(oracle.n, 0.1).lightweight_budget
    return paper.lightweight_greedy(oracle, k, scale=scale).seeds


@pytest.mark.parametrize("c", [1, 3])
def test_greedy_through_q_stays_under_the_first_lower_bound(c):
    oracle = paper.hard_family(1024, rng=c)
    ratios = [oracle.coverage(lightweight(oracle, 1024, c)) for _ in range(20)]
    assert np.mean(ratios) <= (3 * c + 6) / 32


def test_the_cycles_are_the_theorems_and_their_spread_is_exact():
    graph, big, small, optimum = paper.hard_cycles(3**6, 3**4 + 1, rng=1)
    assert (big, small, optimum, graph.n_nodes) == (81, 3, 81 + 81 * 3, 729)
    network = nx.DiGraph(
        zip(graph.arcs.sources.tolist(), graph.arcs.targets().tolist(), strict=True)
    )
    cycles = sorted(nx.simple_cycles(network), key=len)
    assert [len(cycle) for cycle in cycles] == [3] * 81 + [81]
    spread = spread_on_cycles(graph)
    isolated = min(set(range(729)) - set(network))
    assert spread([cycle[0] for cycle in cycles]) == optimum
    assert spread([*cycles[0], cycles[1][0], isolated]) == 7


def test_the_cycles_are_not_hard_near_the_theorems_largest_k():
    """The proof leaves out that each seed reaches itself, which matters above k = n^(2/3)."""
    for t in (4, 6, 9):
        n, k = 2 * t**5, t**4 + 1
        graph, _, small, optimum = paper.hard_cycles(n, k, rng=1)
        assert small == 2
        seeds = lightweight(paper.GraphOracle(graph, rng=1), k, 1)
        assert spread_on_cycles(graph)(seeds) / optimum > 0.5  # while k^(−1/4) is 1/t


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: paper.hard_family(3), "at least 4"),
        (lambda: paper.hard_family(10**7), "the most is"),
        (lambda: paper.hard_cycles(100, 1), "at least 2"),
        (lambda: paper.hard_cycles(32, 16), "k under"),
        (lambda: paper.hard_cycles(10**9, 100), "at most"),
        (lambda: paper.hard_cycles(10**4, 7), "fit from k = 8"),
    ],
)
def test_sizes_outside_the_theorems_are_refused(call, cause):
    with pytest.raises(im.InputError, match=cause):
        call()


def test_the_cycles_fit_from_k_8():
    assert paper.hard_cycles(10**4, 8).optimum <= 10**4


def test_at_the_top_of_the_range_stars_are_hard_where_cycles_are_not():
    t = 8
    k, n = t**4, t**5 + 2 * t**4
    shares = []
    for graph, _, _, optimum in paper.hard_stars(n, k, rng=1), paper.hard_cycles(n, k, rng=1):
        oracle = paper.GraphOracle(graph, rng=1)
        scale = oracle.n / paper.Constants(oracle.n, 0.1).lightweight_budget
        seeds = paper.lightweight_greedy(oracle, k, scale=scale).seeds
        shares.append(im.evaluate(graph, seeds, rng=1).spread.mean / optimum)
    assert shares[0] < 2.5 / t < 0.8 < shares[1]
    assert paper.hard_cycles(n, k).small == 1
    with pytest.raises(im.InputError, match="the stars need k from"):
        paper.hard_stars(n, 100)


def test_threshold_0_does_not_see_less_than_an_epsilon_share():
    family = paper.FamilyOracle({(1,): 95, (2,): 5}, rng=1)
    cover = paper.capped_greedy(family, 2, scale="auto")
    assert (cover.stop, family.coverage(cover.seeds)) == ("covered", 0.95)
