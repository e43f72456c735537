"""OPIM-C, IMM and CELF against brute force, and against the formulas of their papers."""

import math

import numpy as np
import pytest

import influmax as im
from influmax.graph.generators import power_law
from influmax.sampling.control import Control
from influmax.sampling.forward import BYTES_PER_ARC
from tests.exact import random_tiny

BASELINES = ["opim-c", "imm", "celf"]
VALUES = np.array([5.0, 0.0, 1.0, 2.5, 0.0, 0.5])
CONSTRAINTS = {
    "plain": {},
    "fixed": {"fixed": [0]},
    "candidates": {"candidates": [1, 3, 4, 5]},
    "values": {"values": VALUES},
    "steps": {"steps": 1},
    "all": {"fixed": [0], "candidates": [1, 3, 4, 5], "values": VALUES, "steps": 2},
}


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("algorithm", BASELINES)
def test_seeds_gains_and_certificate_agree_with_brute_force(algorithm, model, constraint):
    options = CONSTRAINTS[constraint]
    fixed, values = options.get("fixed", []), options.get("values")
    eligible = [node for node in options.get("candidates", range(6)) if node not in fixed]
    for rng in range(4):
        tiny = random_tiny(rng, model=model, steps=options.get("steps"))
        result = im.maximize(
            tiny.graph(), 2, algorithm=algorithm, model=model, delta=1e-6, rng=rng, **options
        )
        assert len(set(result.seeds) & set(eligible)) == 2
        assert "stopped_early" not in result.details

        spread = tiny.spread([*result.seeds, *fixed], values)
        optimum = tiny.optimum(2, eligible=eligible, fixed=fixed, values=values)
        assert result.certificate.met
        assert result.certificate.spread_lower <= spread + 1e-9
        assert result.certificate.optimum_upper >= optimum - 1e-9

        # Each pick is greedy's, and has its gain, up to the noise of the sample.
        total = 6 if values is None else values.sum()
        noise = 2 * total / math.sqrt(result.details.get("rr_sets", 10_000))
        for place, (seed, gain) in enumerate(zip(result.seeds, result.gains, strict=True)):
            before = [*fixed, *result.seeds[:place]]
            gains = {
                node: tiny.spread([*before, node], values) - tiny.spread(before, values)
                for node in eligible
            }
            assert gains[seed] >= max(gains.values()) - noise
            assert gain == pytest.approx(gains[seed], abs=noise)


@pytest.mark.parametrize("algorithm", BASELINES)
def test_threads_do_not_change_the_result(algorithm):
    graph = power_law(60, 200, rng=1)
    one, three = (im.maximize(graph, 6, algorithm=algorithm, rng=5, threads=t) for t in (1, 3))
    assert (one.seeds, one.gains, one.work) == (three.seeds, three.gains, three.work)


@pytest.mark.parametrize("algorithm", BASELINES)
def test_every_node_can_be_asked_for(algorithm):
    result = im.maximize([(0, 1), (1, 2), (2, 3)], 4, algorithm=algorithm, probability=1, rng=1)
    assert sorted(result.seeds) == [0, 1, 2, 3]
    assert result.gains == [4, 0, 0, 0]


@pytest.mark.parametrize("algorithm", BASELINES)
def test_candidates_need_have_no_value_of_their_own(algorithm):
    options = {"candidates": [0, 1], "values": [2], "probability": 0.5}
    assert im.maximize([(0, 2), (1, 3)], 1, algorithm=algorithm, rng=1, **options).seeds == [0]


@pytest.mark.parametrize("algorithm", BASELINES)
def test_a_budget_is_refused(algorithm):
    with pytest.raises(im.InputError, match="does not take costs="):
        im.maximize([(0, 1)], algorithm=algorithm, costs={0: 1, 1: 1}, budget=1)


def test_imm_draws_the_sample_that_its_paper_asks_for():
    n, k, epsilon = 2000, 10, 0.2
    result = im.maximize(power_law(n, 8000, rng=1), k, algorithm="imm", epsilon=epsilon, rng=1)
    lower, greedy = result.details["optimum_lower"], 1 - 1 / math.e
    assert result.spread.low / 2 < lower < result.spread.high
    alpha = math.sqrt(math.log(4 * n))
    beta = math.sqrt(greedy * (math.log(math.comb(n, k)) + math.log(4 * n)))
    needed = 2 * n * (greedy * alpha + beta) ** 2 / epsilon**2 / lower
    assert needed <= result.details["rr_sets"] <= 1.3 * needed


def test_opim_c_doubles_until_it_proves_its_ratio():
    graph = power_law(2000, 8000, rng=1)
    loose, tight = (
        im.maximize(graph, 10, algorithm="opim-c", epsilon=epsilon, rng=1)
        for epsilon in (0.3, 0.01)
    )
    assert 1 - 1 / math.e - 0.3 <= loose.details["own_ratio"] < 1 - 1 / math.e - 0.01
    assert 1 - 1 / math.e - 0.01 <= tight.details["own_ratio"] < 1
    doublings = tight.work.phases - loose.work.phases
    growth = tight.details["rr_sets"] / loose.details["rr_sets"]
    assert doublings > 0
    assert growth == pytest.approx(2**doublings, rel=0.4)


@pytest.mark.parametrize("algorithm", ["celf", "voterank"])
def test_a_forward_table_counts_towards_the_limit_on_memory(algorithm, monkeypatch):
    graph = power_law(60, 200, rng=1)
    table = BYTES_PER_ARC * (graph.n_nodes + graph.n_arcs)
    refused = range(table, table + graph.n_nodes + 1)  # with the marks of CELF's pilot
    monkeypatch.setattr(Control, "fits", lambda _, more_bytes: more_bytes not in refused)
    result = im.maximize(graph, 3, algorithm=algorithm, rng=1)
    assert (result.k, result.details.get("stopped_early")) == (3, True)


def test_celf_is_lazy():
    result = im.maximize(power_law(100, 200, rng=1), 10, algorithm="celf", rng=1)
    assert 100 < result.details["evaluations"] < 300


def test_celf_refuses_with_a_forecast_what_would_take_hours():
    with pytest.raises(im.InputError, match=r"about [\d,.]+ hours.*candidates="):
        im.maximize(
            power_law(30_000, 300_000, rng=1), 5, algorithm="celf", probability=0.5, threads=2
        )
