"""Logs from known probabilities give them back, and logs that cannot are called so."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import influmax as im
from influmax.learning.example import DAY, HOUR, made_up_log, made_up_probabilities
from influmax.notes import Kind

GRAPH = im.read_graph("example:follows")
ARCS = GRAPH.arcs
PRODUCT = made_up_probabilities(ARCS, 0.05, np.random.default_rng(0))
NOTHING = np.zeros(GRAPH.n_arcs)


def with_chances(chances):
    return im.Graph.from_edges(ARCS.sources, ARCS.targets(), probability=chances)


def log_of(chances, n_items=2500, outside=15, habits=1, **waits):
    generator = np.random.default_rng(1)
    habits = habits * generator.lognormal(0, 1, GRAPH.n_nodes)
    return made_up_log(ARCS, chances, habits, n_items, outside, generator, **waits)


@cache
def usual_log():
    return log_of(PRODUCT)


def rounded(rows, step):
    return rows - rows % [1, 1, step]


def kinds(fit):
    return [note.kind for note in fit.verdicts]


def cut_off():
    rows = log_of(PRODUCT, 5000, delays=lambda generator, n: generator.exponential(2 * DAY, n))
    rows[:, 2] -= rows[:, 0] * (HOUR - 100)
    return rows[rows[:, 2] < 10 * DAY]


def followed_for_two_days():
    rows = log_of(PRODUCT, 5000, delays=lambda generator, n: generator.exponential(DAY / 3, n))
    return rows[rows[:, 2] < rows[:, 0] * HOUR + 2 * DAY]


LEVELS = np.random.default_rng(2).choice([0.2, 0.02, 0.002], GRAPH.n_arcs)
CASES = {
    "of the model's form": (PRODUCT, usual_log),
    "no product": (LEVELS, lambda: log_of(LEVELS)),
    "long delays": (PRODUCT, lambda: log_of(PRODUCT, delays=lambda g, n: 600 * g.pareto(0.7, n))),
    "rounded to the hour": (PRODUCT, lambda: rounded(usual_log(), HOUR)),
    "cut off": (PRODUCT, cut_off),
    "followed for two days": (PRODUCT, followed_for_two_days),
}


@pytest.mark.parametrize("name", CASES)
def test_seeds_from_a_learnt_graph_are_good_and_keep_their_promise(name):
    chances, make_log = CASES[name]
    fit, truth = im.learn(GRAPH, make_log(), rng=1), with_chances(chances)
    plan, best = (im.maximize(graph, 20, rng=1) for graph in (fit.graph, truth))
    reached = im.evaluate(truth, plan.seeds, rng=1).spread.mean
    assert not fit.verdicts
    assert reached > 0.95 * best.spread.mean
    assert plan.spread.mean == pytest.approx(reached, rel=0.1)
    assert fit.graph.arcs.arc_probabilities().mean() == pytest.approx(chances.mean(), rel=0.07)


@pytest.mark.parametrize("chance", [0.03, 0.6])
def test_one_probability_is_found_when_time_goes_in_rounds(chance):
    chances = np.full(GRAPH.n_arcs, chance)
    rows = log_of(chances, 20 if chance > 0.5 else 5000, 0, delays=lambda _, n: np.zeros(n))
    fit = im.learn(GRAPH, rows, rng=1)
    assert fit.probability == pytest.approx(chance, rel=0.07)
    assert set(kinds(fit)) <= {Kind.FAILED_CHECK}  # one number is the truth, and may win


def in_bursts(generator, count):
    """Runs of actions, mostly on one item, share a late start and a pace."""
    runs = np.arange(count) // 60
    starts, paces = generator.uniform(0, 20 * DAY, count), generator.lognormal(8, 2, count)
    return starts[runs] + generator.exponential(paces[runs])


@pytest.mark.parametrize("waits", [{}, {"ages": in_bursts}], ids=["steady", "in bursts"])
def test_popular_items_and_busy_hubs_are_not_taken_for_influence(waits):
    degrees = np.bincount(ARCS.sources, minlength=GRAPH.n_nodes) + np.diff(ARCS.offsets)
    fit = im.learn(GRAPH, log_of(NOTHING, 200, 100, degrees, **waits), rng=1)
    assert fit.check[0].observed > 0.25 * fit.log["actions"]
    assert fit.credited < 0.03
    assert kinds(fit) == [Kind.NO_INFLUENCE]


def test_items_that_most_people_take_up_are_not_taken_for_influence():
    generator = np.random.default_rng(1)
    graph = im.Graph.from_edges(*np.nonzero(generator.random((400, 400)) < 0.08))
    habits = generator.lognormal(0, 1.5, 400)
    rows = made_up_log(graph.arcs, np.zeros(graph.n_arcs), habits, 150, 200, generator)
    assert im.learn(graph, rows, rng=1).credited < 0.03


def test_actions_at_the_same_time_do_not_cause_each_other():
    rows = log_of(NOTHING, 300)
    friends = rows.copy()
    friends[:, 1] = ARCS.sources[ARCS.offsets[rows[:, 1]] % GRAPH.n_arcs]
    fit = im.learn(GRAPH, np.vstack([rows, friends]), rng=1)
    assert fit.credited < 0.02
    assert fit.probability < 0.002
    assert fit.verdicts


def test_a_stray_time_far_in_the_future_changes_little():
    rows = usual_log()[:9000]
    stray = np.vstack([rows, [0, 1999, 10**14]])
    plain, other = (im.learn(GRAPH, x, rng=1) for x in (rows, stray))
    assert other.credited == pytest.approx(plain.credited, rel=0.02)
    assert other.probability == pytest.approx(plain.probability, rel=0.05)


def test_times_in_days_are_too_coarse_for_delays_of_hours():
    assert kinds(im.learn(GRAPH, rounded(usual_log()[:9000], DAY), rng=1)) == [Kind.COARSE_TIMES]


def test_a_few_actions_cannot_support_a_plan():
    assert kinds(im.learn(GRAPH, usual_log()[:100], rng=1)) == [Kind.FEW_ACTIONS]
    assert im.learn(GRAPH, usual_log()[:1], rng=1).check == []


def test_a_log_of_strangers_to_each_other_cannot_support_a_plan():
    fit = im.learn(GRAPH, log_of(NOTHING, 500, 1), rng=1)
    assert kinds(fit) == [Kind.NO_INFLUENCE]
    assert "almost no action comes after a neighbour's" in fit.verdicts[0]


def test_arcs_the_wrong_way_round_are_noticed():
    turned = np.column_stack([ARCS.targets(), ARCS.sources])
    (verdict,) = im.learn(turned, usual_log()[:9000], rng=1).verdicts
    assert (verdict.kind, verdict.advice[0].options) == (Kind.MAYBE_REVERSED, {"reverse": True})
    assert not im.learn(turned, usual_log()[:9000], reverse=True, rng=1).verdicts


def test_a_rival_that_is_the_truth_is_said_to_predict_better():
    fit = im.learn(GRAPH, log_of(ARCS.arc_probabilities(), 150, 0), rng=1)
    assert min(fit.check, key=lambda row: row.loss).name == "weighted-cascade"
    assert kinds(fit) == [Kind.FAILED_CHECK]
    assert "weighted cascade" in fit.verdicts[0]


def reposts(n_items):
    """Ann posts. Bob reposts half of her posts, and Cy a fifth of his. Di never does."""
    rows = [(x, "ann", 100 * x, None) for x in range(n_items)]
    rows += [(x, "bob", 100 * x + 5, "ann") for x in range(0, n_items, 2)]
    return rows + [(x, "cy", 100 * x + 5, "bob") for x in range(0, n_items, 10)]


@pytest.mark.parametrize("has_network", [False, True])
def test_a_named_parent_gets_all_the_credit(has_network):
    network = [("ann", "bob"), ("bob", "cy"), ("ann", "cy"), ("ann", "di")]
    fit = im.learn(network if has_network else None, reposts(1000), parent="parent", rng=1)
    arcs = {(u, v): rest for u, v, *rest in fit.to_frame().iter_rows()}
    assert arcs.pop(("ann", "bob")) == [pytest.approx(0.5, abs=0.05), 1000, 500]
    assert arcs.pop(("bob", "cy")) == [pytest.approx(0.2, abs=0.04), 500, 100]
    assert [(p < 0.01, credit) for p, _, credit in arcs.values()] == [(True, 0)] * 2 * has_network
    assert fit.credited == 600 / 1600


def test_the_result_depends_on_neither_the_threads_nor_the_order_of_rows(monkeypatch):
    monkeypatch.setattr("influmax.learning.model._HITS_FOR_THREADS", 0)
    rows = rounded(usual_log()[:5000], HOUR)
    one = im.learn(GRAPH, rows, rng=1, threads=1)
    other = im.learn(GRAPH, np.random.default_rng(1).permutation(rows), rng=1, threads=3)
    assert one.to_frame().equals(other.to_frame())
    assert one.check == other.check


def test_limits_stop_the_work():
    fit = im.learn(GRAPH, usual_log(), time_limit=1e-6)
    assert kinds(fit) == [Kind.STOPPED]
    with pytest.raises(im.InputError, match="raise max_memory="):
        im.learn(GRAPH, usual_log(), max_memory="1M")


@pytest.mark.skipif("INFLUMAX_DATA" not in os.environ, reason="needs the real logs")
@pytest.mark.parametrize("name", ["twitter", "christianity"])
def test_the_learnt_model_predicts_real_logs_best(name):
    folder = Path(os.environ["INFLUMAX_DATA"], "logs")
    fit = im.learn(folder / f"{name}-arcs.csv.gz", folder / f"{name}-log.csv.gz", rng=1)
    learnt, *rivals = fit.check
    assert learnt.loss < min(row.loss for row in rivals)
    assert 0.7 < learnt.predicted / learnt.observed < 1.4
