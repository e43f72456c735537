"""The shortlist among which fair and robust plans are sought."""

import numpy as np

import influmax as im
from influmax.algorithms import tuning
from influmax.algorithms.search import shortlist
from tests.parts import new_run, nodes, pool_of, random_sets

GRAPH = im.Graph.from_edges([0], [1], nodes=30)


def test_gains_count_the_sets_that_a_draft_leaves():
    sets = random_sets(1, 30, 400)
    left = [node for members in sets if not {0, 3} & set(members) for node in members]
    gains = pool_of(new_run(GRAPH, threads=2), sets).gains(nodes(0, 3))
    assert gains.tolist() == np.bincount(left, minlength=30).tolist()


def test_a_shortlist_has_the_draft_its_rivals_and_the_best_for_each_objective(monkeypatch):
    monkeypatch.setattr(tuning, "SWAP_RIVALS", 0)
    run = new_run(GRAPH, k=1)
    large = [[0, 1, 2]] * 20 + [[1, 2]] * 3 + [[1]] + [[3]] * 9 + [[4]] * 8
    pools = [pool_of(run, large), pool_of(run, [[5], [5], [6]])]
    assert shortlist(run.problem, pools, np.ones(2), [nodes(0)]).tolist() == [0, 1, 3, 5]
