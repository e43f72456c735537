"""Both lemmas of docs/guarantee.md by brute force, on the sets that the sampler really draws."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.run import Selection
from influmax.algorithms.truncated import truncate
from influmax.graph.generators import cycles, decoys
from influmax.kernels.search_state import HIT
from influmax.proving import ladder
from influmax.sampling.batch import draw_batch
from tests.exact import random_tiny
from tests.parts import new_run, nodes, outcome, stored_sets

N, DRAWS = 12, 60


def both_ways(run, lost):
    """Return each draw of the main stream that meets no fixed node: whole, and truncated."""
    sampler, problem = run.sampler, run.problem
    whole = sampler.main_stream(nodes()).request
    cut = truncate(sampler.main_stream(problem.fixed), problem, lost).request
    for number in range(DRAWS):
        status = np.empty(1, np.int64)
        short = draw_batch(sampler.network, cut, number, 1, outcomes=status)
        full = stored_sets(draw_batch(sampler.network, whole, number, 1))[0]
        yield full, None if status[0] >= HIT else stored_sets(short)[0], short.tally


def best(sets, allowed, k):
    masks = np.array([sum(1 << node for node in members) for members in sets], np.int64)
    choices = [sum(1 << node for node in seeds) for seeds in itertools.combinations(allowed, k)]
    return int((masks & np.array(choices)[:, None] > 0).sum(axis=1).max())


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10**6),
    n_arcs=st.integers(10, 70),
    k=st.integers(2, 8),
    lost=st.sampled_from([0.25, 0.35, 0.5]),
    model=st.sampled_from(["ic", "lt"]),
    steps=st.sampled_from([None, 2]),
    fixed=st.sampled_from([(), (3,)]),
    valued=st.booleans(),
)
def test_both_lemmas_hold_on_every_sample(seed, n_arcs, k, lost, model, steps, fixed, valued):
    graph = random_tiny(seed, n=N, n_arcs=n_arcs, model=model).graph()
    values = np.random.default_rng(seed).random(N) ** 4 if valued else None
    run = new_run(graph, k, rng=seed, model=model, steps=steps, fixed=nodes(*fixed), values=values)
    weights = 1 + np.diff(graph.arcs.offsets)
    width = (N + n_arcs) * math.log(1 / lost) / (lost * k)
    draws = list(both_ways(run, lost))
    stored = [(full, short) for full, short, _ in draws if short is not None]
    for full, short in stored:
        in_order = [short[-1], *short[:-1]]
        assert in_order == [full[-1], *full[:-1]][: len(short)]
        assert weights[in_order[:-1]].sum() < width
        assert short == full or weights[short].sum() >= width

    allowed, stopped = [node for node in range(N) if node not in fixed], DRAWS - len(stored)
    on_truncated = best([short for _, short in stored], allowed, k)
    with_fixed = [full for full, _ in stored if not set(full) & set(fixed)]
    on_whole = len(stored) - len(with_fixed) + best(with_fixed, allowed, k)
    assert on_truncated >= (1 - lost) * on_whole
    widths = sum(min(weights[short].sum(), width) for _, short in stored) + stopped * width
    assert widths <= width * (on_truncated + stopped) / (1 - 1 / math.e)
    assert sum(tally.work for *_, tally in draws) <= 2 * widths + DRAWS


def test_lemma_1_fails_if_not_every_node_may_be_a_seed():
    """Only the start of a path reaches all, and truncated searches do not get that far."""
    path = im.Graph.from_edges(range(N - 1), range(1, N), probability=1)
    draws = list(both_ways(new_run(path, 8), 0.5))
    assert (
        best([short for _, short, _ in draws], [0], 1)
        < best([full for full, *_ in draws], [0], 1) / 2
    )


@pytest.mark.parametrize(
    "options",
    [
        {"k": 2, "candidates": ["Ada", "Ben"]},
        {"k": 2, "exclude": ["Ada"]},
        {"reach": 5},
        {"costs": {"Ada": 1}, "budget": 1},
    ],
    ids=lambda options: list(options)[-1],
)
def test_options_for_which_the_lemmas_fail_are_refused(options):
    with pytest.raises(im.InputError, match="truncated does not take"):
        im.maximize("example:tiny", algorithm="truncated", **options)


@pytest.mark.parametrize("graph", [decoys(10_000)[0], cycles(10_000, 500, 200, 10, 1)], ids=str)
@pytest.mark.parametrize("k", [100, 500, 2500])
def test_work_is_linear_at_any_k(graph, k):
    result = im.maximize(graph, k, algorithm="truncated", epsilon=0.1, rng=1)
    assert result.certificate.met
    assert result.work.visits + result.work.arcs <= 400 * (graph.n_nodes + graph.n_arcs)


@pytest.mark.parametrize("allowance", [100, 3000, 30_000])
def test_a_fallback_is_reported_and_is_the_same_on_any_threads(monkeypatch, allowance):
    monkeypatch.setattr(tuning, "ALLOWED_SWEEPS", 0)
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", allowance)
    graph, k, optimum = decoys(20_000)
    one, three = (im.maximize(graph, k, epsilon=0.1, rng=1, threads=count) for count in (1, 3))
    assert outcome(one) == outcome(three)
    assert one.certificate.met
    assert one.certificate.spread_lower <= optimum <= one.certificate.optimum_upper
    assert one.details["fallback"] == "truncated"
    assert any("ran as a fallback" in note for note in one.notes)


def test_a_tiny_epsilon_does_not_overflow():
    assert im.maximize(
        "example:tiny", 2, algorithm="truncated", epsilon=1e-308, rng=1
    ).certificate.met


def test_a_fallback_that_meets_a_limit_ends_the_run(monkeypatch):
    """Nothing is then proved to size a sample by, and the first seeds are worth nothing."""

    def stopped(run):
        run.control.stop("sample-limit")
        return Selection(nodes(0))

    monkeypatch.setattr(tuning, "ALLOWED_SWEEPS", 0)
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 1)
    monkeypatch.setattr(ladder, "truncated", stopped)
    result = im.maximize([(0, 1), (2, 3)], 1, probability=0.5, values={3: 1}, epsilon=0.1, rng=1)
    assert (result.certificate.met, result.certificate.reason) == (False, "sample-limit")
