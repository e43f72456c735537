"""What worked with the released code goes on working."""

import json
import pickle

import numpy as np
import pytest

import influmax as im
from influmax.algorithms import catalog
from influmax.algorithms.run import Run, Selection
from influmax.graph.generators import cycles, power_law
from tests.released.surface import HERE, surface, weighted_graph

RELEASES = [HERE / "5c8c0e2", HERE / "9562a0b"]


def holds(now, then):
    """Keys are only ever added."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_no_name_keyword_flag_key_or_column_is_gone(tmp_path):
    now = surface(tmp_path)
    for release in RELEASES:
        then = json.loads((release / "surface.json").read_text())
        assert then.keys() <= now.keys()
        assert not [(name, part) for name in then for part in set(then[name]) - set(now[name])]


def test_a_released_graph_file_opens_whole(tmp_path):
    stored, original = im.read_graph(RELEASES[1] / "graph.imx"), weighted_graph(tmp_path)
    assert stored.summary() == original.summary()
    assert stored.labels.tolist() == original.labels.tolist()
    assert stored.arcs.sources.tolist() == original.arcs.sources.tolist()
    assert stored.arcs.arc_probabilities().tolist() == original.arcs.arc_probabilities().tolist()
    assert {name: list(cells) for name, cells in stored.node_table.columns.items()} == {
        name: list(cells) for name, cells in original.node_table.columns.items()
    }


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_released_plan_gives_its_seeds_back(name):
    seeds = json.loads((RELEASES[1] / "plan.json").read_text())["seeds"]
    assert im.evaluate("example:tiny", RELEASES[1] / name, rng=1).seeds == seeds


@pytest.mark.parametrize("release", RELEASES)
def test_released_pickles_open_whole(release):
    graph, facts, results = pickle.loads((release / "objects.pickle").read_bytes())
    assert holds(graph.to_dict(), facts)
    assert im.maximize(graph, 1, rng=1).seeds == ["Ada"]
    for result, data in results:
        assert holds(result.to_dict(), data)
        assert result.to_frame().height >= result.k
        assert "<table>" in result._repr_html_()


def test_the_generators_and_an_algorithm_of_ones_own_still_work(monkeypatch):
    def fewest_arcs_in(run: Run) -> Selection:
        run.control.check()
        assert run.sampler.fresh_key("mine") != run.sampler.fresh_key("mine")
        allowed = run.problem.eligible_nodes()
        order = np.argsort(np.diff(run.problem.arcs.offsets)[allowed], kind="stable")
        return Selection(allowed[order[: run.problem.k]], gains=np.zeros(run.problem.k))

    monkeypatch.setattr(catalog, "mine", fewest_arcs_in, raising=False)
    monkeypatch.setitem(catalog.ALGORITHMS, "mine", catalog.Entry("catalog", "mine"))
    for graph in power_law(200, 1000, rng=1), cycles(100, 20, 5, 4, 1):
        assert im.maximize(graph, 3, algorithm="mine", rng=1).k == 3
