"""Where learning, blocking, ranking and the files that they write meet."""

from pathlib import Path

import networkx as nx
import pytest

import influmax as im

TIES = [("@ann", "@bob"), ("@bob", "=cy"), ("=cy", "'t Hart"), ("@bob", "@ann")]
FEW = "in learning this graph, the log cannot support a plan"


@pytest.fixture
def learnt(influmax):
    Path("ties.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in TIES))
    Path("log.csv").write_text("item,user,time\nx,@ann,1\nx,@bob,2\nx,=cy,3\ny,@bob,5\n")
    assert influmax("learn ties.csv --log log.csv -o learnt.imx --rng 1").status == 0


@pytest.mark.parametrize("command", ["maximize -k 1", "block -k 1", "rank"])
def test_a_report_opens_with_the_verdict_on_its_probabilities(influmax, learnt, command):
    assert influmax(f"{command} learnt.imx --report page.html --rng 1").status == 0
    assert f"<b>Warning: {FEW}" in Path("page.html").read_text().split("<h2>")[0]


def test_a_verdict_goes_with_the_probabilities_that_it_is_about(influmax, learnt):
    assert FEW in influmax("info learnt.imx").out
    assert FEW not in influmax("info learnt.imx --probability 0.1").out


def test_learnt_probabilities_do_not_turn_round_unremarked(influmax, learnt):
    assert "learn them again" in influmax("info learnt.imx --reverse").out
    assert "learn them again" not in influmax("info learnt.imx --reverse --probability wc").out


@pytest.mark.parametrize("name", ["arcs.csv", "arcs.xlsx"])
def test_a_table_of_learnt_arcs_is_read_back_with_its_labels(influmax, learnt, name):
    influmax(f"learn ties.csv --log log.csv -o {name} --rng 1")
    table, stored = im.read_graph(name), im.read_graph("learnt.imx")
    assert table.labels.tolist() == stored.labels.tolist()
    assert table.arcs.sources.tolist() == stored.arcs.sources.tolist()
    assert table.arcs.arc_probabilities() == pytest.approx(stored.arcs.arc_probabilities())


def test_a_fit_or_a_stored_graph_in_the_wrong_place_is_named(influmax, learnt):
    with pytest.raises(im.InputError, match=r"pass its \.graph"):
        im.maximize(im.learn("ties.csv", "log.csv"), 1)
    assert "already built" in influmax("info learnt.imx --format roster").err


@pytest.mark.parametrize("command", ["block -k 1", "rank"])
def test_graphml_is_refused_before_the_work(influmax, command):
    ended = influmax(f"{command} example:tiny -o plan.graphml")
    assert (ended.status, ended.out) == (2, "")
    assert "must end in .json or .csv or .xlsx" in ended.err


def test_graphml_marks_the_blocked(influmax):
    influmax("maximize example:tiny -k 1 --blocked seeds.txt -o plan.graphml")
    roles = nx.read_graphml("plan.graphml").nodes(data="role")
    assert {node for node, role in roles if role == "blocked"} == {"Ben", "Kai"}


def test_a_ranking_says_its_limits_and_is_compared_under_them(influmax):
    limits = "example:tiny --blocked seeds.txt --steps 1 --rng 1"
    shown = influmax(f"rank {limits} -o ranking.csv").out
    assert "within 1 step" in shown
    assert "2 nodes (never activated)" in shown
    assert influmax(f"compare {limits} -k 2 --seeds ranking.csv").status == 0
    assert "also blocked" in influmax(f"compare {limits} -k 2 --seeds seeds.txt").err
    assert "names every node" in influmax("rank example:tiny --blocked ranking.csv").err


def test_a_report_on_blocking_refuses_options_that_are_not_those_of_the_plan():
    plan = im.block("example:tiny", 1, sources=["Gus"], rng=1)
    with pytest.raises(im.InputError, match="the result has the model 'ic', not 'lt'"):
        im.write_report("example:tiny", plan, "page.html", model="lt")


def test_answers_that_pass_for_a_matrix_are_pointed_to_the_roster(influmax):
    rows = "name,sex,Ann,Bob,Cy,Di\nAnn,f,,1,0,2\nBob,m,1,,1,0\nCy,m,0,3,,1\nDi,f,1,0,0,\n"
    Path("answers.csv").write_text(rows)
    assert "--format roster" in influmax("info answers.csv").err


def test_a_plan_that_blocks_everyone_gets_its_report(influmax):
    assert influmax("block example:tiny -k 100% --rng 1 --report page.html").status == 0


def test_asking_again_needs_a_workbook_to_go_by(influmax):
    line = "maximize example:tiny -k 1 --rng 1 --ask-again"
    assert "does nothing" in influmax(f"{line} -o one.xlsx").err
    assert "does nothing" in influmax(f"{line} --fixed seeds.txt").err
    assert "does nothing" not in influmax(f"{line} --fixed one.xlsx --report page.html").err
    assert "does nothing" not in Path("page.html").read_text()
