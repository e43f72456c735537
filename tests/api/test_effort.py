"""How far scoring goes: allowances, `precision`, `runs`, and what several k share."""

import gc
import math
import signal
import weakref
from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import influmax as im
from influmax.algorithms import tuning
from influmax.api import contenders, evaluator
from influmax.api import evaluate as evaluating
from influmax.bounds.ledger import Ledger
from influmax.kernels import forward
from influmax.sampling.control import Control
from influmax.sampling.forward import Simulator
from influmax.sampling.sampler import Sampler
from tests.exact import random_tiny

NETWORK = nx.powerlaw_cluster_graph(2000, 3, 0.3, seed=1)
TINY = im.read_graph("example:tiny")
GRAPH = im.read_graph(NETWORK)


def work_of(result):
    return result.work.visits + result.work.arcs


def test_evaluate_keeps_to_an_allowance_unless_a_precision_is_given(monkeypatch):
    monkeypatch.setattr(evaluating, "_LEAST_ALLOWANCE", 1e6)
    rough, fine = (im.evaluate(GRAPH, [1500], precision=p, rng=1) for p in (None, 0.02))
    assert work_of(rough) < 3e6 < work_of(fine)
    assert fine.spread.precision <= 0.02 < rough.spread.precision
    assert rough.spread.low < float(fine.spread) < rough.spread.high
    assert f"{math.ceil(1000 * rough.spread.precision) / 10}%" in rough.notes[0]
    assert fine.notes == fine._basis()


def test_the_curve_and_the_chances_keep_to_it_too(monkeypatch):
    monkeypatch.setattr(evaluating, "_LEAST_ALLOWANCE", 1e6)
    found = im.evaluate(NETWORK, [1500, 0], probability=0.3, curve=True, per_node=True, rng=1)
    assert work_of(found) < 1e7
    assert any("each node's chance" in note for note in found.notes)


def test_runs_are_exactly_so_many_cascades_with_the_usual_error():
    found = im.evaluate([(0, 1)], [0], probability=0.3, directed=True, runs=50, rng=1)
    share = found.spread.mean - 1
    assert (found.work.draws, found.runs, found.method) == (50, 50, "forward")
    assert 50 * share == pytest.approx(round(50 * share))
    assert found.error == pytest.approx(math.sqrt(share * (1 - share) / 49))
    assert found.spread.high - found.spread.mean == pytest.approx(1.96 * found.error, rel=0.002)
    assert found.notes == found._basis()
    for wrong in {"runs": 1}, {"runs": 2.5}, {"runs": 10, "precision": 0.1}:
        with pytest.raises(im.InputError) as error:
            im.evaluate([(0, 1)], [0], **wrong)
        assert error.value.option == "runs"


def test_an_evaluator_says_what_its_allowance_gave(monkeypatch):
    tiny = random_tiny(1, n=7, n_arcs=11)
    monkeypatch.setattr(evaluator, "_LEAST_ALLOWANCE", 2e4)
    scorers = [im.Evaluator(tiny.graph(), least_spread=1, rng=rng) for rng in range(40)]
    assert all(each.precision > 0.02 and each.draws < 2e4 and each.notes for each in scorers)
    exact = np.array([tiny.spread([node]) for node in range(7)])
    assert np.mean([abs(each.gains() / exact - 1) <= each.precision for each in scorers]) >= 0.95
    asked = im.Evaluator(tiny.graph(), least_spread=1, precision=0.01, rng=1)
    assert (asked.precision, asked.notes, asked.draws > 2e5) == (0.01, [], True)


@pytest.mark.parametrize("precision", [0.05, 0.5])
@pytest.mark.parametrize("values", [None, np.linspace(0, 3, 2000)])
def test_no_gain_over_no_seeds_is_under_the_nodes_own_value(precision, values):
    scorer = im.Evaluator(NETWORK, probability=0.01, values=values, precision=precision, rng=1)
    gains = scorer.gains()
    assert (gains >= (1 if values is None else values)).all()
    assert scorer.spreads([[node] for node in range(300)]) == pytest.approx(gains[:300])


def test_nor_is_the_first_gain_of_a_plan():
    for rng in range(6):
        plan = im.maximize(NETWORK, 500, probability=1e-4, algorithm="random", epsilon=0.5, rng=rng)
        assert plan.gains[0] >= 1 - 1e-12
        assert sum(plan.gains) == pytest.approx(plan.spread.mean)


@pytest.mark.parametrize(
    "options",
    [
        {"epsilon": 0.1},
        {"ratio": 0.9},
        {"reach": 9, "k": None},
        {"algorithm": "truncated"},
        {"objective": "fair", "groups": {name: name < "G" for name in TINY.labels}},
        {"objective": "robust", "scenarios": [0.2]},
    ],
)
def test_maximize_meets_a_precision(options):
    plan = im.maximize("example:tiny", **{"k": 2, **options}, precision=0.004, rng=1)
    assert 0 < plan.spread.precision <= 0.004


def test_k_may_be_a_share_of_the_nodes():
    path = nx.path_graph(50)
    assert [im.maximize(path, k, epsilon=0.3).k for k in ("5%", "0.1%", " 100 % ")] == [3, 1, 50]
    assert im.compare(path, ["10%", 2, "4%"], algorithms=[]).ks == [2, 5]
    for wrong in "0%", "101%", "-5%", "five", "5%%", 0.05:
        with pytest.raises(im.InputError) as error:
            im.maximize(path, wrong)
        assert error.value.option == "k"


def test_several_k_share_their_samples(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_PROOF_WORK", 2e6)
    ks, options = [4, 8, 12, 16, 20], {"algorithms": ["degree", "random"], "rng": 1}
    together = im.compare(GRAPH, ks, precision=0.02, **options)
    apart = [im.compare(GRAPH, k, precision=0.02, **options) for k in ks]
    assert work_of(together) < 0.7 * sum(map(work_of, apart))
    for row, alone in zip(together.contenders[1::3], apart, strict=True):
        assert row.spread.mean == pytest.approx(alone.contenders[1].spread.mean, rel=0.04)
        assert row.spread.precision < 0.025


def test_the_other_methods_are_scored_within_an_allowance_unless_a_precision_is_given(monkeypatch):
    monkeypatch.setattr(contenders, "_LEAST_ALLOWANCE", 0)
    monkeypatch.setattr(tuning, "LEAST_PROOF_WORK", 1e6)
    for precision in None, 0.01:
        found = im.compare(GRAPH, 20, algorithms=["degree"], precision=precision, rng=1)
        ours, other = (row.spread.precision for row in found.contenders)
        assert ours <= 0.01
        assert (other > 0.015) == (precision is None)


def test_all_of_a_ledgers_bounds_are_on_one_main_stream(monkeypatch):
    """δ pays for one count at the end of each round, so a second stream would go unpaid."""
    keys, deltas, main_stream, bound = set(), {}, Sampler.main_stream, Ledger.bound_optimum

    def noting_stream(sampler, stops):
        keys.add((stream := main_stream(sampler, stops)).request.key)
        return stream

    def noting_bound(ledger, *counts):
        deltas[ledger] = ledger.delta
        return bound(ledger, *counts)

    monkeypatch.setattr("influmax.api.compare.load_kernels", lambda *_: None)
    monkeypatch.setattr(Sampler, "main_stream", noting_stream)
    monkeypatch.setattr(Ledger, "bound_optimum", noting_bound)
    im.compare("example:tiny", [1, 2, 3], algorithms=[], ratio=0.97, delta=0.03, rng=1)
    assert len(keys) == 1
    assert list(deltas.values()) == pytest.approx([0.01] * 3)


def test_the_shared_sample_scores_each_prefix_within_its_interval(monkeypatch):
    monkeypatch.setattr(contenders, "prefixes_within", lambda *_: SimpleNamespace(work=0, draws=1))
    monkeypatch.setattr("influmax.api.compare.load_kernels", lambda *_: None)
    tiny, covered = random_tiny(2, n=7, n_arcs=9), []
    for rng in range(12):
        options = {"seeds": [5, 2, 0], "algorithms": [], "fixed": [6], "attendance": 0.7}
        for row in im.compare(
            tiny.graph(), [1, 2, 3], precision=0.02, rng=rng, **options
        ).contenders[1::2]:
            truth = tiny.chances([*row.seeds, 6], [0.7] * 6 + [1]).sum()
            covered.append(row.spread.low <= truth <= row.spread.high)
    assert np.mean(covered) >= 0.88


@pytest.mark.parametrize("form", [dict, pd.Series, lambda x: pd.Series(x).reset_index()])
def test_scores_are_ranked(form):
    club = nx.karate_club_graph()
    scores = nx.pagerank(club, weight=None)
    for seeds in {"pr": form(scores)}, form(scores):
        found = im.compare(club, [2, 3], seeds=seeds, exclude=[0], algorithms=[], rng=1)
        assert [row.seeds for row in found.contenders[1::2]] == [[33, 32], [33, 32, 2]]
    with pytest.raises(im.InputError, match="score of 5 is missing"):
        im.compare(club, 2, seeds={"pr": form(scores | {5: math.nan})})


def test_answers_and_columns_of_labels_are_not_taken_for_scores():
    seeds = {"yes": {3: 0, 4: 1, 5: 1}, "column": pd.Series([7, 9], [2, 1])}
    found = im.compare(nx.karate_club_graph(), 2, seeds=seeds, algorithms=[], rng=1)
    assert [row.seeds for row in found.contenders[1:]] == [[4, 5], [7, 9]]


@pytest.mark.parametrize(
    ("size", "layout"), [((6.4, 4.8), None), ((4, 3), "constrained"), ((3, 1.8), "constrained")]
)
def test_the_legend_covers_no_line(size, layout):
    rules = ["degree", "pagerank", "k-core", "closeness", "eigenvector", "random"]
    for result in (
        im.compare("example:tiny", [1, 3, 6], algorithms=rules, precision=0.05, rng=1),
        im.maximize("example:tiny", 6, rng=1),
    ):
        axes = result.plot(Figure(size, layout=layout).add_subplot())
        axes.set_title("A title")
        axes.figure.draw_without_rendering()
        box = axes.get_legend().get_window_extent()
        paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
        assert not any(path.intersects_bbox(box, filled=False) for path in paths)
        assert max(max(line.get_ydata()) for line in axes.lines) < axes.get_ylim()[1]


def test_a_rule_under_another_name_is_not_timed_loading_its_kernels(monkeypatch):
    loaded = []
    monkeypatch.setattr(
        contenders, "maximize", lambda *_, algorithm, **__: loaded.append(algorithm)
    )
    im.compare(TINY, 1, algorithms={"cores": "k-core"}, precision=0.2, rng=1)
    assert loaded == ["phased", "k-core"]


@pytest.fixture
def dense(monkeypatch):
    """A graph whose tables take 50 kB in reverse and 200 kB forward, in a process of no size."""
    monkeypatch.setattr("influmax.api.open_run._LEAST_BYTES", 0)
    monkeypatch.setattr(Control, "memory_in_use", staticmethod(lambda: 0))
    return im.read_graph(nx.complete_graph(100))


@pytest.mark.parametrize(
    "call",
    [
        partial(im.simulate, seeds=[0]),
        partial(im.evaluate, seeds=[0], runs=10),
        partial(im.evaluate, seeds=[0], per_node=True),
        partial(im.block, k=1, sources=[0]),
        partial(im.maximize, k=2, groups={x: x % 2 for x in range(100)}, objective="fair"),
    ],
)
def test_work_that_needs_the_forward_table_is_refused_if_that_does_not_fit(dense, call):
    assert call(dense, max_memory="300k", threads=1, rng=1)
    with pytest.raises(im.InputError, match="raise max_memory="):
        call(dense, max_memory="100k", threads=1, rng=1)


def test_few_candidates_do_without_the_forward_table_if_it_does_not_fit(dense, monkeypatch):
    built, transpose = [], forward.transpose
    monkeypatch.setattr(forward, "transpose", lambda *arcs: built.append(1) or transpose(*arcs))
    for limit, is_built in ("100k", False), ("300k", True):
        result = im.maximize(dense, 1, candidates=[3, 4], max_memory=limit, threads=1, rng=1)
        assert result.seeds in ([3], [4])
        assert bool(built) == is_built


@pytest.mark.parametrize(
    ("function", "arguments"), [(im.simulate, [["Ada"]]), (im.rr_sets, [10]), (im.Evaluator, [])]
)
def test_ctrl_c_is_passed_on_where_there_is_no_result_so_far(monkeypatch, function, arguments):
    def interrupted(*given):
        signal.raise_signal(signal.SIGINT)
        return Ledger(*given)

    monkeypatch.setattr("influmax.api.open_run.Ledger", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as stop:
            function(TINY, *arguments, rng=1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not isinstance(stop.value, im.Interrupted)


def test_a_runs_estimates_share_one_forward_table_which_ends_with_it(monkeypatch):
    built, simulators, transpose, start = [], [], forward.transpose, Simulator.__init__

    def noting(*arguments):
        built.append(weakref.ref(arguments[-1].targets))
        transpose(*arguments)

    monkeypatch.setattr(forward, "transpose", noting)
    monkeypatch.setattr(Simulator, "__init__", lambda *own: simulators.append(1) or start(*own))
    im.maximize(nx.cycle_graph(50_000, nx.DiGraph), 2, probability=0.5, rng=1)
    gc.collect()
    assert len(simulators) > 1
    assert [table() for table in built] == [None]
