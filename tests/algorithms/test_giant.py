"""Seeds and bounds for a giant cascade in which searches have no seed to stop at."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.phased.giant import entering_the_giant
from influmax.api.open_run import open_run
from influmax.options import Options
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem
from tests.exact import random_tiny
from tests.parts import nodes

CORE = 1000


def run_of(graph, k, rng, **fields):
    options = Options.of({"rng": rng, "threads": 1, "delta": 0.1})
    return open_run(graph, Problem(graph.arcs, Count(k), **fields), options)


def test_the_bound_holds_against_brute_force_and_is_often_tight(monkeypatch):
    monkeypatch.setattr(tuning, "GIANT_HITS", 5000)
    monkeypatch.setattr(tuning, "GIANT_LEAD", 0)
    ratios = []
    for number in range(80):
        tiny, generator = random_tiny(number, n_arcs=12), np.random.default_rng(number)
        attendance = generator.choice([[0.1, 0.3], [0.2, 0.2], [0.5, 1]][number % 3], 6)
        k, fixed = 1 + number % 2, nodes(0)[: number % 5 == 0]
        attendance[fixed] = 1
        fields = {"attendance": attendance, "eligible": np.arange(6) > 0, "fixed": fixed}
        with run_of(tiny.graph(), k, number, **fields) as run:
            entering_the_giant(run, 1e6)
        optimum = max(
            tiny.chances([*fixed, *seeds], attendance).sum()
            for seeds in itertools.combinations(range(1, 6), k)
        )
        ratios.append(optimum / run.ledger.optimum_upper)
    assert np.mean(np.array(ratios) > 1 + 1e-9) <= 0.1 / 2
    assert np.quantile(ratios, 0.9) > 0.85


def giants(count):
    """Dense cores, and for each 40 outsiders: number i has i + 1 arcs into it."""
    generator, parts = np.random.default_rng(0), []
    for first in range(0, count * (CORE + 40), CORE + 40):
        parts.append(first + generator.integers(CORE, size=(2, 60 * CORE)))
        for outsider in range(40):
            targets = first + generator.choice(CORE, outsider + 1, replace=False)
            parts.append(np.stack([np.full_like(targets, first + CORE + outsider), targets]))
    sources, targets = np.unique(np.concatenate(parts, axis=1), axis=1)
    graph = im.Graph.from_edges(sources, targets, probability=0.1, nodes=count * (CORE + 40))
    return graph, np.arange(graph.n_nodes) % (CORE + 40) >= CORE


@pytest.mark.parametrize(("count", "best"), [(1, [CORE + 39]), (2, [])])
def test_seeds_are_given_only_if_one_giant_is_all_that_matters(count, best):
    graph, outsiders = giants(count)
    outsiders[CORE + 30 : CORE + 39] = False
    with run_of(graph, 1, 1, eligible=outsiders) as run:
        assert entering_the_giant(run, 2e7).seeds.tolist() == best


def test_seeds_that_seldom_take_part_are_proved_for_little_work():
    result = im.maximize(giants(1)[0], 4, attendance=0.1, rng=1)
    assert result.spread.mean == pytest.approx((1 - 0.9**4) * CORE, rel=0.03)
    assert result.certificate.ratio > 0.93
    assert result.work.visits + result.work.arcs < 1.5e8


def test_seeds_beyond_those_that_enter_the_giant_are_chosen_too():
    result = im.maximize(giants(1)[0], 60, attendance=0.1, epsilon=0.1, rng=1)
    assert len(set(result.seeds)) == 60
    assert result.spread.mean > 0.97 * CORE


def test_draws_in_which_no_seed_takes_part_end_at_once_and_lose_no_hit():
    graph, seeds = giants(1)[0], nodes(3, 5)
    with run_of(graph, 2, 1, attendance=np.full(graph.n_nodes, 0.1)) as run:
        whole = run.sampler.fresh_stream(seeds)
        short = replace(whole, request=whole.request._replace(needed=seeds))
        first, second = (run.sampler.draw(stream, 500) for stream in (whole, short))
    assert (first.draws, first.hits, first.root_hits) == (500, second.hits, second.root_hits)
    assert first.hits > 50
    assert second.work < first.work / 5
