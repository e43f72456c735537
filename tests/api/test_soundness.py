"""Certificates and intervals against brute force, over thousands of seeded runs at δ = 0.1."""

import functools
import itertools
import math
import sys

import numpy as np
import pytest
from scipy import stats

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.phased import engine
from influmax.algorithms.phased.engine import Worlds
from influmax.algorithms.residual import SizeCap
from influmax.bounds import spread, tails
from influmax.bounds.spread import CappedPlan
from influmax.sampling.control import Control
from tests.exact import Tiny, random_tiny

DELTA = 0.1
ROUNDING = 1e-9


@functools.cache
def instance(number):
    tiny = random_tiny(number, model="lt" if number % 4 == 3 else "ic")
    k = 1 + number % 3
    return tiny, tiny.graph(), k, tiny.optimum(k)


def failures(runs, solve):
    """Return the shares of false certificates and of intervals that miss."""
    false = missed = 0
    for rng in range(runs):
        tiny, graph, k, optimum = instance(rng % 100)
        result = solve(graph, k, model=tiny.model, rng=rng, delta=DELTA, threads=1)
        truth, certificate = tiny.spread(result.seeds), result.certificate
        assert len(set(result.seeds)) == k
        assert certificate.ratio == certificate.spread_lower / certificate.optimum_upper
        assert certificate.met == (certificate.ratio >= certificate.target)
        false += (
            certificate.optimum_upper < optimum - ROUNDING
            or certificate.spread_lower > truth + ROUNDING
        )
        missed += not result.spread.low - ROUNDING <= truth <= result.spread.high + ROUNDING
    return false / runs, missed / runs


def assert_sound(runs, solve):
    false, missed = failures(runs, solve)
    assert false <= DELTA
    assert missed * runs <= stats.binom.isf(0.001, runs, 0.05)


def test_default_runs():
    def solve(graph, k, **options):
        result = im.maximize(graph, k, epsilon=0.1 if options["rng"] % 4 else None, **options)
        assert result.certificate.ratio >= 1 - 1 / np.e - 0.1
        return result

    assert_sound(2000, solve)


def test_runs_for_a_ratio():
    assert_sound(300, functools.partial(im.maximize, ratio=0.96))


def test_runs_with_a_precision():
    assert_sound(100, functools.partial(im.maximize, epsilon=0.1, precision=0.015))


@pytest.mark.parametrize("tail_bound", [True, False])
def test_the_limits_at_several_k_hold_together(monkeypatch, tail_bound):
    if not tail_bound:
        monkeypatch.setattr(tails, "poisson_binomial_upper", lambda hits, draws, _: hits / draws)
    monkeypatch.setattr("influmax.api.compare.load_kernels", lambda *_: None)
    runs, false, missed = 50 if tail_bound else 15, 0, []
    for rng in range(runs):
        tiny, graph, *_ = instance(rng)
        options = {"model": tiny.model, "rng": rng, "delta": DELTA, "threads": 1}
        rows = im.compare(
            graph, [1, 2, 3], algorithms=["degree"], precision=0.02, **options
        ).contenders
        false += any(row.bound < tiny.optimum(len(row.seeds)) - ROUNDING for row in rows)
        spreads = [(row.spread, tiny.spread(row.seeds)) for row in rows]
        missed += [not s.low - ROUNDING <= truth <= s.high + ROUNDING for s, truth in spreads]
    assert (false / runs <= DELTA) == tail_bound
    assert np.mean(missed) <= 0.08


def test_certificates_of_arbitrary_seeds():
    def solve(graph, k, **options):
        seeds = np.random.default_rng(options["rng"]).choice(6, k, replace=False)
        return im.certify(graph, seeds, ratio=0.9, **options)

    assert_sound(300, solve)


@pytest.mark.parametrize("limit", ["time", "memory"])
def test_runs_stopped_at_any_point(monkeypatch, limit):
    """The limit strikes at the n-th look at it, so no clock is needed."""
    reasons = set()

    def solve(graph, k, **options):
        looks = itertools.count(-2 - options["rng"] % 23 * (4 if limit == "time" else 1))
        if limit == "time":
            monkeypatch.setattr(Control, "_elapsed", lambda _: 0.0 if next(looks) < 0 else 2.0)
        else:
            monkeypatch.setattr(Control, "fits", lambda *_: next(looks) < 0)
        result = im.maximize(
            graph, k, ratio=0.99, time_limit=1 if limit == "time" else None, **options
        )
        reasons.add(result.certificate.reason)
        return result

    assert_sound(300, solve)
    assert {"time": "time-limit", "memory": "max-memory"}[limit] in reasons


@pytest.mark.parametrize("cap", [1, 2])
def test_runs_with_a_cap_forced_to_be_bad(monkeypatch, cap):
    monkeypatch.setattr(SizeCap, "size", cap)
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 20_000)
    assert_sound(150, functools.partial(im.maximize, epsilon=0.3))


@pytest.mark.parametrize("level", [1, 2])
def test_runs_whose_tests_are_forced_under_a_bad_cap(monkeypatch, level):
    def sample(estimator, precision, **_):
        draws = int(1 / precision**2)
        return estimator.capped(CappedPlan(10 * draws, level, draws, draws // 2))

    monkeypatch.setattr(spread.Estimator, "sample", sample)
    assert_sound(300, functools.partial(im.maximize, epsilon=0.1))


def test_runs_that_are_forced_onto_worlds(monkeypatch):
    @functools.cache
    def undirected(number):
        edges = {tuple(sorted(arc[:2])): arc[2] for arc in random_tiny(number, n_arcs=5).arcs}
        arcs = ((*ends, chance) for edge, chance in edges.items() for ends in (edge, edge[::-1]))
        tiny, k = Tiny(6, tuple(arcs)), 1 + number % 3
        return tiny, tiny.graph(), k, tiny.optimum(k)

    def refine(worlds, before, _, work_left):
        ends.append(real_refine(worlds, before, math.inf, work_left))
        return ends[-1]

    ends, real_refine = [], Worlds.refine
    monkeypatch.setattr(Worlds, "are_worth_a_try", lambda worlds, _: not worlds.selection)
    monkeypatch.setattr(Worlds, "refine", refine)
    monkeypatch.setattr(tuning, "LITTLE_WORK", 1000)
    monkeypatch.setattr(sys.modules[__name__], "instance", lambda number: undirected(number % 30))
    assert_sound(200, functools.partial(im.maximize, epsilon=0.1))
    assert sum(ends) > 100


def test_runs_that_are_forced_to_sum_the_walks(monkeypatch):
    @functools.cache
    def weak(number):
        tiny, k = random_tiny(number, model="lt" if number % 4 == 3 else "ic"), 1 + number % 3
        arcs = tuple((*ends, chance / (1 + number % 5)) for *ends, chance in tiny.arcs)
        tiny = Tiny(tiny.n, arcs, tiny.model)
        return tiny, tiny.graph(), k, tiny.optimum(k)

    def near_the_bound(run, walks, pool, _):
        found.append(real(run, walks, pool, 1e6))
        return found[-1]

    found, real = [], engine.near_the_bound
    monkeypatch.setattr(engine, "near_the_bound", near_the_bound)
    monkeypatch.setattr(tuning, "LEAST_COVERED", 10**5)
    monkeypatch.setattr(spread, "_LEAST_SET_UP", 0)
    for module in (engine, spread):
        monkeypatch.setattr(module, "are_worth_summing", lambda *_: True)
    monkeypatch.setattr(sys.modules[__name__], "instance", lambda number: weak(number % 40))
    assert_sound(120, functools.partial(im.maximize, epsilon=0.1))
    assert sum(map(bool, found)) > 10


@pytest.mark.parametrize("epsilon", [0.1, 0.6])
def test_the_algorithm_truncated(epsilon):
    def solve(graph, k, **options):
        result = im.maximize(graph, k, algorithm="truncated", epsilon=epsilon, **options)
        assert result.certificate.met
        return result

    assert_sound(150, solve)


@pytest.mark.parametrize("allowance", [1, 300])
def test_runs_forced_to_fall_back(monkeypatch, allowance):
    monkeypatch.setattr(tuning, "ALLOWED_SWEEPS", 0)
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", allowance)

    def solve(graph, k, **options):
        result = im.maximize(graph, k, epsilon=0.1, **options)
        assert result.certificate.met
        fell_back.append(any("fallback" in note for note in result.notes))
        return result

    fell_back = []
    assert_sound(150, solve)
    assert np.mean(fell_back) > 0.5


@pytest.mark.parametrize("bound", ["poisson_binomial_upper", "binomial_lower"])
def test_the_check_fails_without_a_tail_bound(monkeypatch, bound):
    monkeypatch.setattr(tails, bound, lambda successes, trials, delta: min(1, successes / trials))

    def solve(graph, k, **options):
        return im.maximize(graph, k, epsilon=0.1, **options | {"delta": DELTA / 10})

    false, _ = failures(200, solve)
    assert false > 5 * DELTA / 10


@pytest.mark.parametrize("method", ["reverse", "forward"])
def test_intervals_cover_where_a_large_cascade_is_rare(monkeypatch, method):
    """One cascade in 500 reaches 200 more nodes, and makes up a fifth of the spread."""
    chances = np.r_[0.002, 0.5, np.ones(199)]
    graph = im.Graph.from_edges([0, 0] + [1] * 199, [1, 201, *range(2, 201)], probability=chances)
    monkeypatch.setattr(spread, "_LEAST_SET_UP", {"reverse": 1e18, "forward": 0}[method])
    monkeypatch.setattr(spread, "_COINS_PER_WORK", 1e9)
    results = [im.evaluate(graph, [0], precision=0.3, rng=rng, threads=1) for rng in range(400)]
    assert {result.method for result in results} == {method}
    missed = sum(not result.spread.low <= 1.9 <= result.spread.high for result in results)
    assert missed <= stats.binom.isf(0.001, 400, 0.05)
