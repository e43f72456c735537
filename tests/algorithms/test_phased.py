"""The default engine on graphs whose optimum is known."""

import numpy as np
import pytest

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.paper.instances import spread_on_cycles
from influmax.graph.generators import cycles, decoys, power_law
from influmax.sampling.control import Control
from tests.parts import outcome


@pytest.fixture(scope="module")
def social():
    return power_law(20_000, 160_000, rng=1)


def test_the_big_cycle_is_not_walked_again_and_again():
    n, big, small = 200_000, 4000, 10
    graph = cycles(n, big, 2000, small, 1)
    result = im.maximize(graph, 2001, epsilon=0.1, rng=1)
    assert spread_on_cycles(graph)(result.seeds) >= 0.99 * (big + 2000 * small)
    if_walked = result.work.draws * (big / n) * big
    assert result.work.visits < min(if_walked / 10, 40 * (n + graph.n_arcs))


@pytest.mark.parametrize(
    "options",
    [{"k": 200}, {"k": 200, "ratio": 0.95}, {"k": 200, "model": "lt"}, {"reach": 5000}],
    ids=str,
)
def test_the_result_is_the_same_on_any_number_of_threads(social, options):
    first, *others = (im.maximize(social, rng=7, threads=count, **options) for count in (1, 2, 5))
    assert [outcome(other) for other in others] == [outcome(first)] * 2
    assert im.maximize(social, rng=8, **options).seeds != first.seeds


@pytest.mark.parametrize("k", [50, 1000, 10_000, 20_000])
def test_there_are_k_distinct_seeds_for_linear_work(social, k):
    result = im.maximize(social, k, epsilon=0.1, rng=1)
    assert len(set(result.seeds)) == len(result.gains) == k
    assert min(result.gains) >= 0
    assert result.certificate.met
    assert result.spread.high - result.spread.low <= 0.05 * result.spread.mean
    assert result.work.visits < 40 * (social.n_nodes + social.n_arcs)


def test_seeds_are_filled_up_when_nothing_is_left_to_cover():
    chain = im.Graph.from_edges(range(49), range(1, 50), probability=1)
    result = im.maximize(chain, 20, rng=1)
    assert (result.seeds[0], len(set(result.seeds)), result.spread.mean) == (0, 20, 50)


def test_stars_of_nearly_equal_size_are_told_apart():
    sizes = np.arange(100, 200)
    hubs = np.repeat(np.arange(100), sizes)
    graph = im.Graph.from_edges(hubs, 100 + np.arange(len(hubs)), probability=0.3)
    for rng in range(3):
        seeds = im.maximize(graph, 10, rng=rng).seeds
        assert (1 + 0.3 * sizes[seeds]).sum() >= 0.99 * (1 + 0.3 * sizes[-10:]).sum()


@pytest.mark.parametrize("rng", range(3))
def test_faint_differences_are_found_where_a_seed_reaches_little_more_than_itself(rng):
    """A tenth of the nodes have a follower, who is swayed one time in 25."""
    graph = im.Graph.from_edges(range(500), range(500, 1000), probability=0.04, nodes=5000)
    seeds = np.array(im.maximize(graph, 500, rng=rng).seeds)
    spread = 500 + 0.04 * np.sum(~np.isin(seeds[seeds < 500] + 500, seeds))
    assert spread >= 0.99 * 520


def test_a_reach_of_most_of_the_nodes_leaves_out_those_that_are_reached_anyway():
    graph = im.Graph.from_edges([0] * 2000, range(1, 2001), probability=0.9, nodes=30_000)
    result = im.maximize(graph, reach=27_000, rng=1)
    assert result.certificate.spread_lower >= 27_000
    assert result.k <= 1.01 * (27_000 - 0.9 * 2000)


def test_a_run_that_a_limit_cut_short_says_so_even_if_it_met_its_target(social, monkeypatch):
    looks = iter(range(5))
    monkeypatch.setattr(Control, "fits", lambda *_: next(looks, None) is not None)
    result = im.maximize(social, 15_000, rng=1, threads=1)
    assert (result.certificate.met, result.certificate.reason) == (True, "max-memory")
    assert result.notes[:-1] == ["the memory limit was reached: a full run may find better seeds"]


def work_of(result):
    return (result.work.visits + result.work.arcs) / (result.graph["nodes"] + result.graph["arcs"])


@pytest.mark.parametrize("share", [0.002, 0.02])
def test_decoys_do_not_keep_the_cap_away(monkeypatch, share):
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 0)
    graph, k, optimum = decoys(100_000, share)
    result = im.maximize(graph, k, epsilon=0.1, rng=1)
    assert im.evaluate(graph, result.seeds, precision=0.001).spread.mean >= 0.97 * optimum
    assert work_of(result) < 64
    assert result.notes == result._basis()


def test_one_seed_of_a_clique_takes_a_few_sweeps():
    clique = im.Graph.from_edges(*np.nonzero(1 - np.eye(400)), probability=1)
    assert work_of(im.maximize(clique, 1, epsilon=0.1, rng=1)) < 50


def test_a_pick_that_was_settled_on_too_few_sets_is_chosen_again():
    """The hub misses a twentieth of the giant cascade, which the first few draws do not show."""
    ring = [(node, (node + 1) % 2000) for node in range(2000)]
    arcs = [*ring, *(("hub", node) for node in range(20)), ("top", 0), ("top", "rest")]
    arcs += [("rest", f"leaf {leaf}") for leaf in range(100)]
    for rng in range(40):
        assert im.maximize(arcs, 1, probability=1, epsilon=0.1, rng=rng).seeds == ["top"]


def test_refining_that_ends_at_its_allowance_says_so(social, monkeypatch):
    monkeypatch.setattr(tuning, "ALLOWED_SWEEPS", 0.5)
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 0)
    result = im.maximize(social, 2000, epsilon=0.3, rng=1)
    assert result.details["estimated_loss"] > 0.02
    assert "seeds that may be weak" in result.notes[0]


def test_a_valuable_node_out_of_reach_does_not_take_the_draws():
    values = {0: 1, 1: 1, 2: 0.5, 5: 1e8}
    arcs = [(0, 1), (2, 3), (4, 5)]
    result = im.maximize(arcs, 1, probability=1, values=values, candidates=[0, 2], rng=1)
    assert (result.seeds, result.certificate.met) == ([0], True)
    assert result.problem["total_value"] == sum(values.values())
    assert result.work.draws < 10**6
