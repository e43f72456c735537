"""The function `rank`: its options, its limits and its result."""

import pickle

import networkx as nx
import numpy as np
import pytest

import influmax as im
from influmax.ranking import estimate
from influmax.sampling.control import Control
from tests.exact import Tiny, random_tiny
from tests.parts import outcome

NETWORK = nx.powerlaw_cluster_graph(400, 3, 0.3, seed=1)
ONE_WAY = nx.gnm_random_graph(1500, 6000, seed=1, directed=True)
CASES = {
    "undirected-worlds": (NETWORK, 0.15),
    "reverse": (NETWORK, "wc"),
    "directed-worlds": (ONE_WAY, 0.5),
}


@pytest.fixture
def small_allowance(monkeypatch):
    monkeypatch.setattr(estimate, "_LEAST_ALLOWANCE", 3e6)
    monkeypatch.setattr(estimate, "_ALLOWED_SWEEPS", 0)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_values_and_steps_count(model):
    tiny, values = random_tiny(3, model=model, steps=2), np.array([1, 0, 3, 0.5, 9, 2])
    found = im.rank(tiny.graph(), model=model, steps=2, values=values, precision=0.005, rng=1)
    exact = [tiny.spread([node], values) for node in range(6)]
    assert (np.abs(found.spreads - exact) <= 4 * found.errors + 1e-9).all()
    assert found.precision <= 0.005
    assert found.notes == found._basis()


@pytest.mark.parametrize("method", CASES)
def test_errors_agree_with_forward_cascades(method):
    graph = im.read_graph(CASES[method][0], probability=CASES[method][1])
    found, scorer = im.rank(graph, precision=0.15, rng=1), im.Evaluator(graph, precision=0.9, rng=1)
    sizes = np.array([scorer.cascades([node], 225) for node in range(60)])
    errors = np.hypot(found.errors[:60], sizes.std(axis=1) / 15)
    misses = (found.spreads[:60] - sizes.mean(axis=1))[errors > 0] / errors[errors > 0]
    assert found.method == method
    assert (np.abs(misses) > 3).sum() <= 2
    assert 0.7 < misses.std() < 1.3


@pytest.mark.parametrize("method", CASES)
def test_the_default_keeps_to_its_allowance_on_any_threads(method, small_allowance):
    graph = im.read_graph(CASES[method][0], probability=CASES[method][1])
    one, three = (im.rank(graph, rng=5, threads=threads) for threads in (1, 3))
    assert outcome(one) == outcome(three)
    assert one.work.visits + one.work.arcs < 6e6
    assert one.precision > 0.01
    assert [each.options for each in one.notes[0].advice] == [{"precision": 0.01}]


def test_a_precision_that_is_given_passes_the_allowance(small_allowance):
    found = im.rank(NETWORK, precision=0.02, rng=1)
    assert found.work.visits + found.work.arcs > 1e7
    assert np.mean(1.96 * found.errors <= 0.02 * found.spreads) >= 0.9


def test_a_stopped_run_has_wide_errors_and_says_so(monkeypatch):
    exact = im.rank(NETWORK, precision=0.02, rng=2).spreads
    found = im.rank(NETWORK, precision=0.001, time_limit=1e-9, rng=1)
    assert found.notes[0].kind == im.Kind.STOPPED
    assert np.mean(np.abs(found.spreads - exact) > 3 * found.errors) <= 0.01
    monkeypatch.setattr(Control, "report", lambda self, _: setattr(self, "interrupted", True))
    with pytest.raises(im.Interrupted) as stop:
        im.rank(NETWORK, rng=1)
    assert len(stop.value.result.spreads) == 400


@pytest.mark.parametrize("options", [{"steps": 0}, {"probability": 0.0}])
def test_where_nothing_spreads_each_node_has_its_own_value_exactly(options):
    found = im.rank([("a", "b"), ("b", "c")], values={"a": 2, "c": 0.5}, **options)
    assert (found.spreads.tolist(), found.errors.tolist()) == ([2, 0, 0.5], [0, 0, 0])
    assert found.precision == 0


def test_the_table_has_the_best_first():
    arcs = [("c", "a"), ("a", "b")]
    found = im.rank(arcs, undirected=False, probability=0.5, names={"a": "Ann"}, rng=1)
    frame = pickle.loads(pickle.dumps(found)).to_frame()
    assert frame.columns == ["rank", "node", "spread", "error", "name"]
    assert frame.select("node", "name").rows() == [("c", None), ("a", "Ann"), ("b", None)]
    assert frame["spread"].to_list() == sorted(found.spreads, reverse=True)
    assert found.to_dict()["labels"] == found.labels.tolist()
    assert "a (Ann)" in found._repr_html_()


@pytest.mark.parametrize("blocked", [[1], [1, 3, 4, 5]])
def test_a_blocked_node_neither_spreads_nor_passes_anything_on(blocked):
    tiny, options = random_tiny(4), {"blocked": blocked, "rng": 1}
    rest = Tiny(6, tuple(arc for arc in tiny.arcs if not set(arc[:2]) & set(blocked)))
    exact = [0 if node in blocked else rest.spread([node]) for node in range(6)]
    assert im.rank(tiny.graph(), **options).spreads == pytest.approx(exact, rel=0.02)
    gains = im.Evaluator(tiny.graph(), least_spread=1, **options).gains()
    assert gains == pytest.approx(exact, rel=0.02)
