"""`blocked` on every function that spreads, against the graph that lacks those nodes' arcs."""

from dataclasses import replace

import pytest

import influmax as im
from influmax.algorithms.catalog import ALGORITHMS
from influmax.algorithms.phased import engine
from tests.exact import random_tiny

BLOCKED = [2, 5]
OTHERS = [0, 1, 3, 4, 6]


def without(tiny, blocked=BLOCKED):
    return replace(tiny, arcs=tuple(arc for arc in tiny.arcs if not {*arc[:2]} & {*blocked}))


@pytest.fixture(params=["ic", "lt"])
def tiny(request):
    return random_tiny(3, n=7, n_arcs=20, model=request.param)


def test_every_function_leaves_the_blocked_out(tiny):
    graph, exact = tiny.graph(), without(tiny)
    options = {"blocked": BLOCKED, "model": tiny.model, "rng": 1}
    plain = im.evaluate(graph, [0], model=tiny.model, rng=1)  # whose tables must not be used again
    spread, best = pytest.approx(exact.spread([0]), 0.03), exact.optimum(2, eligible=OTHERS)
    assert plain.spread.mean != spread

    found = im.evaluate(graph, [0], per_node=True, **options)
    assert (found.spread.mean, found.blocked) == (spread, BLOCKED)
    assert im.certify(graph, [0], **options).spread.mean == spread
    scorer = im.Evaluator(graph, **options)
    assert (scorer.spread([0]), scorer.cascades([0], 20_000).mean()) == (spread, spread)
    assert not scorer.gains()[BLOCKED].any()
    sets = im.rr_sets(graph, 100_000, **options)
    assert (7 * sets[:, [0]].mean(), sets[:, BLOCKED].sum()) == (spread, 0)
    for rng in range(10):
        assert {x.node for x in im.simulate(graph, [0], **options | {"rng": rng})} <= set(OTHERS)
    result = im.maximize(graph, 2, **options)
    assert exact.spread(result.seeds) > 0.98 * best
    assert best <= result.certificate.optimum_upper + 1e-9 < 1.1 * best
    for each in im.compare(graph, 5, **options).contenders:
        assert sorted(each.seeds) == OTHERS
    assert im.evaluate(graph, [0], model=tiny.model, rng=1).spread == plain.spread


def test_other_arcs_keep_their_weighted_cascade_probabilities():
    found = im.evaluate([("a", "c"), ("b", "c")], ["a"], blocked=["b"], rng=1)
    assert found.spread.mean == pytest.approx(1.5, abs=0.02)


def test_scenarios_and_groups_leave_them_out():
    tiny = random_tiny(3, n=7, n_arcs=12)
    groups = {node: "low" if node < 3 else "high" for node in range(7)}
    found = im.evaluate(tiny.graph(), [0], blocked=BLOCKED, scenarios=[1.0], groups=groups, rng=1)
    certain = without(replace(tiny, arcs=tuple((u, v, 1.0) for u, v, _ in tiny.arcs)))
    assert found.scenarios[1].spread.mean == pytest.approx(certain.spread([0]), 0.03)
    assert found.scenarios[1].best.mean == pytest.approx(certain.optimum(1, eligible=OTHERS), 0.03)
    low = next(group for group in found.groups if group.name == "low")
    assert low.spread.mean == pytest.approx(without(tiny).chances([0])[:3].sum(), 0.05)


def test_whole_worlds_still_suit_an_undirected_graph(monkeypatch):
    made, worlds = [], engine.Worlds
    monkeypatch.setattr(engine, "Worlds", lambda *given: made.append(1) or worlds(*given))
    ring = [(node, (node + step) % 3000) for node in range(3000) for step in (1, 2, 3)]
    graph = im.read_graph(ring, undirected=True, probability=0.9)
    blocked = [node for node in range(3000) if node % 1000 < 3]
    result = im.maximize(graph, 3, blocked=blocked, rng=1, epsilon=0.1)
    assert made
    assert sorted(seed // 1000 for seed in result.seeds) == [0, 1, 2]
    assert result.spread.low <= 2991 and result.spread.mean > 2900


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_honours_it_or_refuses_it(name):
    options = {"blocked": ["hub"], "algorithm": name, "rng": 1, "epsilon": 0.3}
    star = [("hub", leaf) for leaf in "abcd"] + [("a", "b")]
    if "blocked" in ALGORITHMS[name].options:
        assert sorted(im.maximize(star, 4, **options).seeds) == list("abcd")
    else:
        with pytest.raises(im.InputError, match="does not take blocked="):
            im.maximize(star, 1, **options)


def test_a_node_that_starts_and_is_blocked_is_refused():
    ties, options = [("a", "b"), ("b", "c")], {"blocked": ["a"]}
    for call in (
        lambda: im.evaluate(ties, ["a"], **options),
        lambda: im.simulate(ties, ["a"], **options),
        lambda: im.certify(ties, ["a"], **options),
        lambda: im.compare(ties, 1, seeds=["a"], **options),
        lambda: im.compare(ties, 1, algorithms=[lambda graph, k: ["a"]], **options),
        lambda: im.Evaluator(ties, **options).spread(["a"]),
        lambda: im.maximize(ties, 1, fixed=["a"], **options),
    ):
        with pytest.raises(im.InputError, match="'a' is also blocked"):
            call()


def test_the_report_takes_them_from_the_result(tmp_path):
    result = im.maximize("example:tiny", 1, blocked=["Gus"], rng=1)
    im.write_report("example:tiny", result, tmp_path / "plan.html")
    assert "1 member blocked" in (tmp_path / "plan.html").read_text()
