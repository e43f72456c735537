"""Workbooks as people leave them, and the files of Stata, SPSS and R."""

import sys

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import influmax as im
from influmax.api.saving import save_result
from influmax.readers.nodes.node_files import read_node_list
from tests.graph.plain import labelled_arcs

NAMES = {1: "Ula", 2: "Vik", 3: "Wen", 4: "Xia"}
TIES = {("Ula", "Vik"), ("Vik", "Wen")}


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)


def workbook(path, rows, change=lambda sheet: None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for place, row in enumerate(rows):
            sheet.write_row(place + 1, 1, row)
        change(sheet)
    return path


def test_merged_cells_hold_their_value_in_each_row(tmp_path):
    rows = [["from", "to"], ["", "b"], ["", "c"], ["b", "a"]]
    path = workbook(tmp_path / "a.xlsx", rows, lambda x: x.merge_range("B3:B4", "a"))
    assert set(labelled_arcs(im.read_graph(path))) == {("a", "b"), ("a", "c"), ("b", "a")}


@pytest.mark.parametrize("result", [0, 0.25])
def test_formulas_without_results_get_a_warning(tmp_path, result):
    rows = [["from", "to", "p"], ["a", "b"]]
    path = workbook(
        tmp_path / "a.xlsx", rows, lambda x: x.write_formula("D3", "=1/4", None, result)
    )
    assert ("never calculated" in "".join(im.read_graph(path).notes)) == (not result)


def test_only_those_who_came_are_fixed(tmp_path):
    graph, notes = im.read_graph("example:tiny"), []
    rows = [
        ["rank", "seed", "gain", "Attended"],
        [1, "Ada", 1, "Yes"],
        [2, "Gus", 1, "No"],
        [3, "Eli", 0],
    ]
    path = workbook(tmp_path / "a.xlsx", rows)
    assert read_node_list(path, graph, what="fixed node") == ["Ada"]
    assert read_node_list(path, graph, what="excluded node", notes=notes) == ["Ada", "Gus", "Eli"]
    assert (notes[0].warning, "'Attended'" in notes[0]) == (True, True)


@pytest.mark.parametrize("label", [" a", "a ", "\ta", "''a"])
def test_a_label_comes_back_from_a_result_workbook_and_not_its_twin(tmp_path, label):
    graph = im.read_graph([(label, "a"), (label, "'a"), (label, "b")], probability=1)
    save_result(im.maximize(graph, 1, rng=1), str(path := tmp_path / "plan.xlsx"))
    assert read_node_list(path, graph) == [label]
    assert im.maximize(graph, 1, fixed=path, rng=1).fixed == [label]


def test_padding_in_a_workbook_of_nodes_is_still_dropped(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [[" Name "], [" Ada "], ["  "], ["Gus "]])
    assert read_node_list(path, im.read_graph("example:tiny")) == ["Ada", "Gus"]


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_labels_and_missing_codes(tmp_path, kind):
    write = getattr(pytest.importorskip("pyreadstat"), f"write_{kind}")
    ties = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 99], "tie": [1, 2, 1]})
    labels = {"source": NAMES, "target": NAMES | {99: "Refused"}, "tie": {1: "weak", 2: "close"}}
    write(ties, path := tmp_path / f"ties.{kind}", variable_value_labels=labels)
    assert set(labelled_arcs(im.read_graph(path))) == TIES
    for where in ("tie=close", "tie>1"):
        assert set(labelled_arcs(im.read_graph(path, where=where))) == {("Vik", "Wen")}
    assert labelled_arcs(im.read_graph(path, weight="tie", probability=0.5))["Vik", "Wen"] == 0.75

    people = pd.DataFrame({"id": [1, 2, 3], "sex": [1, 2, 2], "age": [30, -9, np.nan]})
    labels = {"id": NAMES, "sex": {1: "m", 2: "f"}, "age": {-9: "not told"}}
    write(people, table := tmp_path / f"people.{kind}", variable_value_labels=labels)
    for network in (path, [(1, 2), (2, 3)]):
        columns = im.read_graph(network, node_table=table).node_table.columns
        assert (columns["sex"], columns["age"]) == (("m", "f", "f"), ("30", None, None))


def test_those_named_are_labelled_and_the_respondents_are_not(tmp_path):
    survey = pd.DataFrame({"id": [1, 2, 3, 4], "friend1": [2, 3, 4, 1], "friend2": [3, 55, 55, 55]})
    pytest.importorskip("pyreadstat").write_sav(
        survey,
        path := tmp_path / "survey.sav",
        variable_value_labels={"friend1": NAMES, "friend2": NAMES},
        missing_ranges={"friend2": [55]},
    )
    assert set(labelled_arcs(im.read_graph(path))) == {(1, 2), (1, 3), (2, 3), (3, 4), (4, 1)}


def test_the_frames_of_an_r_file_are_its_sheets(tmp_path):
    ties = pd.DataFrame({"from": pd.Categorical(["Ula", "Vik"]), "to": ["Vik", "Wen"]})
    people = pd.DataFrame({"name": list(NAMES.values()), "age": [30, np.nan, 40, 50]})
    ties, people = ties.astype({"to": object}), people.astype({"name": object})
    rdata = pytest.importorskip("rdata")
    rdata.write_rda(path := tmp_path / "a.RData", {"people": people, "ties": ties})
    graph = im.read_graph(path, node_sheet="people")
    assert set(labelled_arcs(graph)) == TIES
    assert graph.node_table.columns["age"] == ("30", None, "40", "50")
    rdata.write_rds(path := tmp_path / "a.rds", ties)
    assert set(labelled_arcs(im.read_graph(path))) == TIES
