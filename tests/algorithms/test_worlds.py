"""The default engine on undirected graphs, where it may go on with whole worlds."""

import itertools

import numpy as np
import pytest

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.phased import engine
from influmax.algorithms.phased.engine import phased
from influmax.proving.tighten import UpperBound
from influmax.sampling.components import ComponentPool, WorldSize
from influmax.sampling.control import TIME_LIMIT, Control
from tests.parts import new_run, outcome

N = 4000


def random_graph(probability, undirected=True):
    generator = np.random.default_rng(1)
    odds = np.arange(10, N + 10) ** -0.6
    ends = generator.choice(N, (2, 3 * N), p=odds / odds.sum())
    return im.Graph.from_edges(*ends, probability=probability, undirected=undirected, nodes=N)


@pytest.fixture(scope="module")
def giant():
    return random_graph(0.2)


@pytest.fixture
def world_counts(monkeypatch):
    """The sizes to which pools of worlds were grown."""
    sizes, grow_to = [], ComponentPool.grow_to

    def noting(pool, until):
        sizes.append(until)
        grow_to(pool, until)

    monkeypatch.setattr(ComponentPool, "grow_to", noting)
    return sizes


COSTS = 1.0 + np.arange(N) % 3
OPTIONS = {
    "k": {"k": 200},
    "fixed": {"k": 200, "fixed": [0, 5]},
    "candidates": {"k": 200, "candidates": list(range(300, N, 2))},
    "budget": {"costs": COSTS, "budget": 200},
    "k and budget": {"k": 150, "costs": COSTS, "budget": 200},
}


@pytest.mark.parametrize("name", OPTIONS)
def test_worlds_choose_as_well_as_reverse_draws_and_prove_about_as_much(
    giant, name, world_counts, monkeypatch
):
    options = OPTIONS[name]
    result = im.maximize(giant, epsilon=0.1, rng=1, **options)
    assert world_counts[-1] >= tuning.LEAST_WORLDS
    monkeypatch.setattr(engine, "may_draw_worlds", lambda _: False)
    other = im.maximize(giant, epsilon=0.1, rng=1, **options)
    ours, theirs = (
        im.evaluate(giant, each.seeds + options.get("fixed", []), precision=0.002, rng=1).spread
        for each in (result, other)
    )
    assert ours.mean >= 0.994 * theirs.mean
    assert result.certificate.spread_lower <= ours.high
    assert result.certificate.optimum_upper >= max(ours.low, theirs.low)
    assert result.certificate.ratio >= 0.8
    assert set(result.seeds) <= set(options.get("candidates", range(N))) - {
        *options.get("fixed", [])
    }
    assert len(set(result.seeds)) == len(result.seeds) <= options.get("k", N)
    assert COSTS[result.seeds].sum() <= options.get("budget", np.inf)


def test_a_reach_is_found_on_worlds(giant, world_counts):
    result = im.maximize(giant, reach=2200, rng=1)
    assert world_counts
    assert 2200 <= result.certificate.spread_lower <= result.spread.mean <= 1.02 * 2200


@pytest.mark.parametrize("options", [{"epsilon": 0.1}, {}, {"ratio": 0.96}], ids=str)
def test_the_result_is_the_same_on_any_number_of_threads(giant, options, world_counts):
    first, *others = (im.maximize(giant, 200, rng=7, threads=n, **options) for n in (1, 2, 11))
    assert world_counts
    assert [outcome(other) for other in others] == [outcome(first)] * 2
    assert first.certificate.met


@pytest.mark.parametrize("probability", ["wc", 0.2])
def test_arcs_without_an_equal_reverse_get_no_worlds(probability, world_counts):
    graph = random_graph(probability, undirected=probability == "wc")
    assert im.maximize(graph, 200, epsilon=0.1, rng=1).work.visits > tuning.LITTLE_WORK
    assert not world_counts


def test_worlds_give_way_where_the_picks_lie_in_large_components(world_counts):
    """At the critical point a cascade is small as a rule, and now and then huge."""
    ends = np.random.default_rng(1).integers(0, N, (2, 2 * N))
    graph = im.Graph.from_edges(*ends, probability=0.22, undirected=True, nodes=N)
    assert not phased(new_run(graph, 2)).work_on_worlds
    assert len(world_counts) == 1


@pytest.mark.parametrize("options", [{"epsilon": 0.1}, {}], ids=str)
@pytest.mark.parametrize("stage", [(ComponentPool, "grow_to"), (UpperBound, "grow")], ids=str)
def test_a_run_that_is_stopped_after_worlds_still_has_a_useful_bound(
    giant, monkeypatch, stage, options
):
    calls, grow = itertools.count(stage[0] is UpperBound), getattr(*stage)

    def stopping(self, until):
        if next(calls):
            monkeypatch.setattr(Control, "_elapsed", lambda _: 1000.0)
        grow(self, until)

    monkeypatch.setattr(*stage, stopping)
    result = im.maximize(giant, 200, rng=1, time_limit=1000, **options)
    assert result.certificate.reason == "time-limit"
    assert result.certificate.optimum_upper < 1.25 * result.spread.high < N


def test_a_run_that_is_stopped_in_its_first_worlds_keeps_the_draft_before(giant, monkeypatch):
    def stopping(pool, _):
        raise pool.control.stop(TIME_LIMIT)

    monkeypatch.setattr(ComponentPool, "grow_to", stopping)
    selection = phased(new_run(giant, 200))
    assert (len(set(selection.seeds)), selection.work_on_worlds) == (200, 0)


def test_worlds_that_do_not_fit_in_memory_are_left_out(giant, monkeypatch, world_counts):
    monkeypatch.setattr(WorldSize, "bytes_to_start", lambda *_: 1 << 50)
    assert im.maximize(giant, 200, epsilon=0.1, rng=1).certificate.reason is None
    assert not world_counts
