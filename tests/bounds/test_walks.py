"""The bound by walks, against every world of tiny graphs and against closed forms."""

import itertools

import numpy as np
import pytest

import influmax as im
from influmax.bounds.walks import TAIL_SHARE, sum_walks
from tests.exact import Tiny, random_tiny
from tests.parts import new_run, nodes


def ring(n_nodes, probability, **options):
    around = np.arange(n_nodes)
    return im.Graph.from_edges(around, np.roll(around, -1), probability=probability, **options)


@pytest.mark.parametrize(("model", "steps"), [("ic", None), ("lt", None), ("ic", 1), ("ic", 3)])
def test_no_seeds_pass_their_walks_and_none_pass_the_bound_on_the_optimum(model, steps):
    summed = 0
    for number in range(40):
        tiny = random_tiny(number, model=model, steps=steps)
        generator = np.random.default_rng(number)
        values = generator.choice([0, 0.5, 3], 6) + np.eye(6)[0] if number % 2 else None
        attendance, costs = generator.choice([0.2, 1], 6), generator.uniform(0.5, 2, 6)
        attendance[0] = 1
        options = {"model": model, "steps": steps, "values": values, "attendance": attendance}
        limits = {"fixed": nodes(0), "eligible": np.arange(6) > 1, "costs": costs, "budget": 2.5}
        run = new_run(tiny.graph(), 4, **options, **limits)
        if not (walks := sum_walks(run.sampler)):
            continue
        summed += 1
        for seeds in itertools.chain(*(itertools.combinations(range(2, 6), k) for k in range(5))):
            truth = tiny.chances([0, *seeds], attendance) @ (
                np.ones(6) if values is None else values
            )
            assert truth <= walks.most_of(nodes(0, *seeds))
            assert costs[list(seeds)].sum() > 2.5 or truth <= walks.optimum(run.problem)
    assert summed > 25


def test_the_bound_is_tight_on_a_tree_with_arcs_both_ways():
    edges = [(0, 1, 0.9, 0.3), (1, 2, 1.0, 1.0), (1, 3, 0.5, 0.7), (3, 4, 0.2, 0.6)]
    tiny = Tiny(5, tuple(arc for u, v, p, q in edges for arc in ((u, v, p), (v, u, q))))
    spreads = sum_walks(new_run(tiny.graph()).sampler).spreads
    truth = np.array([tiny.spread([node]) for node in range(5)])
    assert (truth <= spreads).all()
    assert spreads == pytest.approx(truth, rel=2 * TAIL_SHARE)


@pytest.mark.parametrize(("undirected", "endless_sum"), [(False, 1 / 0.3), (True, 1.7 / 0.3)])
def test_the_walks_that_are_not_summed_are_allowed_for(undirected, endless_sum):
    spreads = sum_walks(new_run(ring(500, 0.7, undirected=undirected)).sampler).spreads
    assert endless_sum <= spreads.min() <= endless_sum * (1 + 2 * TAIL_SHARE)


@pytest.mark.parametrize("probability", [0.99, 1.0])
def test_sums_that_hardly_fall_give_no_bound(probability):
    assert sum_walks(new_run(ring(50, probability)).sampler) is None


@pytest.mark.parametrize("k", [1, 2000])
def test_a_long_ring_is_proved_for_little_work(k):
    result = im.maximize(ring(200_000, 0.5), k, epsilon=0.1, rng=1)
    assert result.certificate.ratio > 0.95
    assert result.spread.low <= 2 * k <= result.spread.high < 2.04 * k
    assert result.work.visits + result.work.arcs < 3e7


def test_seeds_that_the_walks_overrate_are_not_taken():
    """A clique has more walks than a star has leaves, but reaches fewer nodes."""
    clique = [(u, v, 0.25) for u, v in itertools.permutations(range(5), 2)]
    star = [(5, leaf, 0.25) for leaf in range(6, 17)]
    sources, targets, chances = map(np.array, zip(*clique, *star, strict=True))
    graph = im.Graph.from_edges(sources, targets, probability=chances, nodes=100_000)
    assert sum_walks(new_run(graph).sampler).spreads.argmax() < 5
    assert im.maximize(graph, 1, epsilon=0.1, rng=1).seeds == [5]
