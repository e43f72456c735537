"""The capped test of seeds against the exact spread."""

import numpy as np
import pytest
from scipy import stats

import influmax as im
from influmax.bounds.spread import CappedHits, CappedPlan, Estimator
from tests.exact import random_tiny
from tests.parts import new_run, nodes

TAIL, RUNS = 0.1, 300
SIZES = (1, 3, 1, 2, 1, 5)


@pytest.mark.parametrize(("level", "sizes"), [(1, ()), (1, SIZES), (2, SIZES)])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_mean_is_unbiased_and_the_limits_hold_under_a_cap_that_hides_much(model, level, sizes):
    tiny = random_tiny(4, n_arcs=12, model=model)
    run = new_run(tiny.graph(), model=model, sizes=sizes)
    truth, seed = max((tiny.spread([node]), node) for node in range(tiny.n))
    estimator = Estimator(run.sampler, nodes(seed))
    samples = [estimator.capped(CappedPlan(1e4, level, 3000, 1000)) for _ in range(RUNS)]
    means, errors = np.array([(sample.mean, sample.error) for sample in samples]).T
    assert np.mean([sample.missed.mean for sample in samples]) > 10 * errors.mean() / RUNS**0.5
    assert abs(means.mean() - truth) < 4 * errors.mean() / RUNS**0.5
    assert means.std() == pytest.approx(errors.mean(), rel=0.2)
    most = stats.binom.isf(0.001, RUNS, TAIL)
    assert sum(sample.lower(TAIL) > truth for sample in samples) <= most
    assert sum(sample.upper(TAIL) < truth for sample in samples) <= most


def test_a_giant_cascade_is_tested_under_a_cap_for_less_work_and_as_precisely():
    """The seed surely reaches a cycle of 500 nodes, one of 20,000."""
    ring = np.arange(500)
    graph = im.Graph.from_edges(ring, (ring + 1) % 500, probability=1, nodes=20_000)
    sampler = new_run(graph).sampler
    sampler.control.fits = lambda _: False  # no forward table
    estimator = Estimator(sampler, nodes(0))
    evidence = estimator.sample(0.02, guess=490)
    work = sampler.work.total
    assert isinstance(evidence, CappedHits)
    assert 0.96 * 500 < evidence.lower(0.025) < 500 < evidence.upper(0.025) < 1.04 * 500
    assert evidence.upper(0.025) - evidence.lower(0.025) < 0.04 * 500
    estimator.reverse(estimator.draws_needed(490, 0.02, 0.025))
    assert work < 0.6 * (sampler.work.total - work)


@pytest.mark.parametrize("method", ["forward", "reverse"])
def test_an_estimate_is_sized_to_its_allowance_and_not_dropped(monkeypatch, method):
    if method == "reverse":
        monkeypatch.setattr(Estimator, "_try_forward", lambda *_: None)
    path = np.arange(1000)
    run = new_run(im.Graph.from_edges(path[:-1], path[1:], probability=0.5))
    with run.sampler.work.allowing(4e6):
        evidence = Estimator(run.sampler, nodes(7)).sample(0.001, guess=1.9, both_limits=False)
    assert evidence.method == method
    assert 2e6 < run.sampler.work.total <= 4e6
