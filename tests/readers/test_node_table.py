"""The node table, and the keywords that name its columns or a file with a column to spare."""

import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import influmax as im
from influmax.api.node_keywords import nodes_of, numbers_of, texts_of
from tests.readers.test_refusals import zipped

TIES = "from,to\n1,2\n2,3\n3,1\n1,3\n"
PEOPLE = {"ID": [3, 1, 2, 7], "Name": ["Cy", "Ann", "Zoë", "Di"], "Cost": [1500.0, 2.5, 3.0, 1.0]}
PEOPLE["Consent"] = [True, False, True, True]
CSV = "ID,Name,Cost,Consent\n3,Cy,1500,Yes\n1,Ann,2.5,No\n2,Zoë,3,yes\n7,Di,1,YES\n"
GRAPH = im.read_graph(io.StringIO(TIES))


def assert_holds_the_people(graph):
    assert graph.labels.tolist() == [1, 2, 3, 7]
    assert texts_of(graph, "name", "names") == ["Ann", "Zoë", "Cy", "Di"]
    assert numbers_of(graph, "Cost", "cost", []).tolist() == [2.5, 3, 1500, 1]
    assert nodes_of(graph, "Consent", "candidate", []).tolist() == [1, 2, 3]
    assert np.nan_to_num(numbers_of(graph, "Consent", "value", [])).tolist() == [0, 1, 1, 1]


def listed(given):
    notes = []
    return GRAPH.labels[nodes_of(GRAPH, given, "candidate", notes)].tolist(), "\n".join(notes)


def write_workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("cp1252"),
        CSV.encode("utf-16"),
        "# " + CSV,
        f"Our members\n\n{CSV}Total,,1506.5,\n",
        CSV.replace("ID", "Matrikel"),
        "No.;Name;Consent;Cost;ID\n1;Cy;ja;1.500;3\n2;Ann;;2,5;1\n3;Zoë;ja;3;2\n4;Di;ja;1;7\n",
    ],
)
def test_spellings_of_a_node_table(saved, content):
    assert_holds_the_people(im.read_graph(io.StringIO(TIES), node_table=saved(content)))


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(PEOPLE), pd.DataFrame(PEOPLE).set_index("ID"), pl.DataFrame(PEOPLE)]
)
def test_a_frame_serves_for_edges_and_for_a_built_graph(frame):
    for source in (io.StringIO(TIES), GRAPH):
        assert_holds_the_people(im.read_graph(source, node_table=frame))


def test_a_graphs_own_attributes_serve_and_are_stored(tmp_path, saved):
    network = nx.DiGraph([(1, 2), (2, 3)])
    network.add_nodes_from(pd.DataFrame(PEOPLE).set_index("ID").to_dict("index").items())
    nx.write_graphml(network, tmp_path / "a.graphml")
    nx.write_gexf(network, tmp_path / "a.gexf")
    saved(CSV, "club-nodes.csv")
    graphs = [
        *map(im.read_graph, (network, igraph.Graph.from_networkx(network), tmp_path / "a.graphml")),
        im.read_graph(tmp_path / "a.gexf", node_label="id"),
        im.read_graph(saved(TIES, "club-edges.csv")),
        im.read_graph(saved(zipped(**{"edges.csv": TIES, "nodes.csv": CSV}))),
    ]
    for graph in graphs:
        im.write_graph(graph, tmp_path / "a.imx")
        assert_holds_the_people(im.read_graph(tmp_path / "a.imx", probability=0.1, undirected=True))
        assert_holds_the_people(pickle.loads(pickle.dumps(graph)))


def test_a_nodes_file_that_does_not_fit_is_only_warned_of(saved):
    saved("id,name\nx,Xia\n", "nodes.csv")
    graph = im.read_graph(saved(TIES, "edges.csv"))
    assert graph.n_nodes == 3
    assert "left unread" in graph.notes[0]


def test_a_workbook_of_ties_and_people(tmp_path):
    ties = [["Wer", "Wen", "Mal"], [1, 2, 3], [2, 3, 1], [3, 1, 1], [1, 3, 2], [2, 1, 2]]
    people = [list(PEOPLE), *zip(*PEOPLE.values(), strict=True)]
    path = write_workbook(tmp_path / "club.xlsx", People=people, Ties=ties, More=ties)
    graph = im.read_graph(path, node_sheet="people")
    assert_holds_the_people(graph)
    assert (graph.n_arcs, "'More' may hold ties too" in "".join(graph.notes)) == (5, True)
    notes = []
    assert len(nodes_of(graph, path, "candidate", notes)) == 4
    assert "'Consent'" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TIES, "holds ties"),
        ("1,Ann\n2,Bo\n", "needs a header"),
        ("id,name\nx,Ann\n", "no column .* holds the graph's nodes"),
        ("id,name\n1,Ann\n2,Bo\n1,Cy\n", "line 4: 1 has two rows"),
        ("ok,id\nyes,1\nyes,2\nno,1\n", "line 4: 1 has two rows"),
        ("id,cost\n1,2\n2,2,5\n3,1\n", "line 3: .*more fields"),
    ],
)
def test_bad_node_tables_are_named(saved, content, message):
    with pytest.raises(im.InputError, match=message):
        im.read_graph(io.StringIO(TIES), node_table=saved(content))


def test_bad_columns_are_named_and_a_file_comes_first(saved, monkeypatch):
    table = saved("id,ok,fee\n1,yes,1\n2,maybe,dear\n")
    graph = im.read_graph(io.StringIO(TIES), node_table=table)
    assert "no row for 1 of the graph's nodes" in graph.notes[0]
    with pytest.raises(im.InputError, match=r"'ok' .* has 'maybe' for 2"):
        nodes_of(graph, "ok", "seed", [])
    with pytest.raises(im.InputError, match="cost of 2 in 'fee': 'dear' is not a number"):
        numbers_of(graph, "fee", "cost", [])
    with pytest.raises(im.InputError, match="no such column among 'id', 'ok', 'fee'"):
        nodes_of(graph, "okay", "seed", [])
    monkeypatch.chdir(saved("3\n", "ok").parent)
    assert nodes_of(graph, "ok", "seed", []).tolist() == [2]


@pytest.mark.parametrize(
    "given",
    [
        "id,consent\n1,Yes\n2,No\n3,y\n99,no\n",
        "node,infected\n1,1\n2,0\n3,1\n",
        "1 1\n2 0\n3 1\n",
        "Wer;Darf\n1;WAHR\n2;FALSCH\n3;WAHR\n",
        '"","id","ok"\n"1",1,TRUE\n"2",2,NA\n"3",3,TRUE\n',
        "ok,id\nx,1\n,2\nx,3\n",
        '{"1": true, "2": false, "3": true}',
        {1: 1, 2: 0, 3: 1},
        {1: "yes", 2: None, 3: "yes"},
        pd.Series([True, False, True], [1, 2, 3]),
        pd.Series([1, 0, 1], [1, 2, 3]),
        pl.DataFrame({"id": [1, 2, 3], "ok": [True, False, True]}),
    ],
)
def test_a_lone_column_of_yes_and_no_selects(saved, given):
    labels, notes = listed(saved(given) if isinstance(given, str) else given)
    assert labels == [1, 3]
    assert "says yes for 2 of" in notes


def test_a_mask_selects_and_a_column_of_labels_lists():
    assert listed(np.array([True, False, True])) == ([1, 3], "")
    assert listed(pd.Series([1], [5])) == ([1], "")


@pytest.mark.parametrize(
    "given", ["id,town\n1,Rome\n2,Oslo\n", "id,town,ok\n1,Rome,yes\n2,Oslo,no\n", {1: 0.5, 2: 0}]
)
def test_any_other_column_is_warned_of(saved, given):
    labels, notes = listed(saved(given) if isinstance(given, str) else given)
    assert labels == [1, 2]
    assert notes.startswith("warning")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TIES, "holds ties"),
        ("Respondent,Named friend,Strength\n1,2,5\n2,3,4\n", "holds ties"),
        ("id,ok\n1,yes\n2,no\n3,ask later\n", "'ask later'"),
        ("id,ok\n1,yes\n1,no\n", "both yes and no"),
    ],
)
def test_what_is_no_list_is_refused(saved, content, message):
    with pytest.raises(im.InputError, match=message):
        listed(saved(content))


def test_costs_that_are_taken_for_values_are_warned_of(saved):
    path, notes = saved("id,Cost\n1,5\n2,6\n"), []
    numbers_of(GRAPH, path, "cost", notes)
    assert not notes
    assert numbers_of(GRAPH, path, "value", notes)[:2].tolist() == [5, 6]
    assert "'Cost' was taken for the values" in notes[0]


def test_names_come_from_a_file_or_a_mapping(saved):
    for given in (saved("id,age,Full name\n3,9,Cy\n1,8,Ann\n"), {3: "Cy", "1": "Ann"}):
        assert texts_of(GRAPH, given, "names") == ["Ann", None, "Cy"]
