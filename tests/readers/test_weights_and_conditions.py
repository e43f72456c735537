"""`weight` and `where` mean the same whatever the edges come from."""

import io
import json
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

import influmax as im
from influmax.readers.tables import edge_rows
from tests.graph.plain import labelled_arcs

ROWS = [(0, 2, 6, "a"), (1, 2, 1, "a"), (0, 2, 3, "a"), (2, 3, 0, "a"), (3, 4, 5, "b")]
NAMES = ["source", "target", "value", "kind"]


def as_text(rows, names=NAMES):
    return io.StringIO("\n".join(",".join(map(str, row)) for row in [names, *rows]))


def as_networkx(rows):
    return nx.MultiDiGraph([(u, v, {"value": w, "kind": kind}) for u, v, w, kind in rows])


def as_written(write):
    def source(rows):
        write(as_networkx(rows), file := io.BytesIO())
        return io.BytesIO(file.getvalue())

    return source


SOURCES = {
    "csv": as_text,
    "pandas": lambda rows: pd.DataFrame(rows, columns=NAMES),
    "polars": lambda rows: pl.DataFrame(rows, schema=NAMES, orient="row"),
    "networkx": as_networkx,
    "graphml": as_written(nx.write_graphml),
    "gml": as_written(nx.write_gml),
    "networkx list": as_written(nx.write_edgelist),
    "json": lambda rows: io.StringIO(json.dumps(nx.node_link_data(as_networkx(rows)))),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_repeats_add_up_zero_is_no_tie_and_dropped_ends_are_nodes(kind):
    options = {"weight": "value", "where": "kind=a"}
    graph = im.read_graph(SOURCES[kind](ROWS), **options)
    assert (labelled_arcs(graph), graph.n_nodes) == ({(0, 2): 0.9, (1, 2): 0.1}, 5)
    tries = im.read_graph(SOURCES[kind](ROWS), probability=0.1, **options)
    assert labelled_arcs(tries) == pytest.approx({(0, 2): 1 - 0.9**9, (1, 2): 0.1})
    counted = im.read_graph(SOURCES[kind](ROWS), weight="repeats", where=["value>0", "kind!=b"])
    assert labelled_arcs(counted) == pytest.approx({(0, 2): 2 / 3, (1, 2): 1 / 3})


def test_a_matrix_has_the_column_value():
    matrix = scipy.sparse.coo_array(([9, 1, -4], ([0, 1, 2], [2, 2, 0])), shape=(3, 3))
    graph = im.read_graph(matrix, weight="value", where="value>0")
    assert labelled_arcs(graph) == {(0, 2): 0.9, (1, 2): 0.1}


@pytest.mark.parametrize(
    ("cells", "condition", "kept"),
    [
        (["1", "1.0", "01", "2"], "x=1", [0, 1, 2]),
        (["Advice", " advice", "work", ""], "x = advice", [0, 1]),
        (["a", "b", "", "NA"], "x!=a", [1, 2, 3]),
        (["-1", "0", "NA", "2e0"], "x>=0", [1, 3]),
        (["-1", "0", "", "2"], "x<2", [0, 1]),
        (["TRUE", "Yes", "no", "1"], "x=yes", [0, 1, 3]),
        (["1", "0e0", "F", "false"], "x!=false", [0, 2]),
        (["TRUE", "no", "1", "x"], "x=1", [0, 2]),
        (["2024-05-01", "2024-05-01 15:30", "2024-05-02", "2024-05-01-b"], "x=2024-05-01", [0, 1]),
        (["2024-04-30", "2024-05-01", "2024-05-01T15:30", ""], "x>=2024-05-01 00:00", [1, 2]),
        (["1500", "900", "1000", "2000.5"], "x>1,000.0", [0, 3]),
        (["2020-01-31 10:00", "2020-02-01", "", "2019-12-31"], "x<=2020-01-31", [0, 3]),
        (["9007199254740993", "9007199254740992", "1", "2"], "x=9007199254740993", [0]),
        (["a=b", "a", "b", "c"], "x=a=b", [0]),
    ],
)
def test_conditions(cells, condition, kept):
    rows = [(row, 9, cell) for row, cell in enumerate(cells)]
    graph = im.read_graph(as_text(rows, ["from", "to", "x"]), where=condition)
    assert [source for source, _ in labelled_arcs(graph)] == kept


@pytest.mark.parametrize(
    "text",
    [
        'from,to,n\na,c,"1,500.0"\nb,c,500\n',
        "from;to;n\na;c;1,5\nb;c;0,5\n",
        "from;to;n\na;c;1.500,0\nb;c;500\n",
        "from,to,n\na,c,75%\nb,c,25%\n",
    ],
)
def test_spellings_of_weights(text):
    graph = im.read_graph(io.StringIO(text), weight="n")
    assert labelled_arcs(graph) == {("a", "c"): 0.75, ("b", "c"): 0.25}


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("-2", {"weight": "n"}, "'b' -> 'c' has the weight -2.*where='n>0'"),
        ("", {"weight": "n"}, "'b' -> 'c' has no weight.*where='n>0'"),
        ("often", {"weight": "n"}, "line 3: 'often' is not a number"),
        ('"1,500"', {"weight": "n"}, "line 3: .*thousands"),
        ("often", {"where": "n>0"}, "line 3: .*'often' cannot be compared"),
        ("1", {"where": "n"}, "put it in quotes"),
        ("1", {"where": "n>__import__('os')"}, "needs a number"),
        ("1", {"where": "m=1"}, "no column 'm'"),
        ("1", {"weight": "to"}, "an end of the edges"),
        ("1", {"weight": [1, 2]}, "name or position"),
        ("1", {"weight": "n", "probability": "trivalency"}, "a number or weighted-cascade"),
        ("1", {"weight": "n", "duplicates": "max"}, "add up"),
    ],
)
def test_bad_weights_and_conditions_are_named(cell, options, message):
    with pytest.raises(im.InputError, match=message):
        im.read_graph(io.StringIO(f"from,to,n\na,c,3\nb,c,{cell}\n"), **options)


@pytest.mark.parametrize("fast_from", [0, 1 << 30], ids=["compiled", "row by row"])
def test_rows_far_below_the_sample_count_on_both_paths(monkeypatch, fast_from):
    monkeypatch.setattr(edge_rows, "FAST_PATH_BYTES", fast_from)
    pick = random.Random(1).choice
    rows = [(pick(range(30)), pick(range(30, 40)), pick([1, 2.5]), "a") for _ in range(400)]
    rows += [(pick(range(30)), 40, pick([0, -1, 7, ""]), pick(["a", "b", ""])) for _ in range(400)]
    graph = im.read_graph(as_text(rows), weight="value", where=["value>=0", "kind!=b"])
    sums, totals = Counter(), Counter()
    for source, target, weight, kind in rows:
        if kind != "b" and weight not in (0, -1, ""):
            sums[source, target] += weight
            totals[target] += weight
    assert labelled_arcs(graph) == pytest.approx({x: w / totals[x[1]] for x, w in sums.items()})
    notes = "\n".join(im.read_graph(as_text(rows)).notes)
    assert "where='value>0'" in notes
    assert "where='kind=a'" in notes
    assert "weight=" not in notes


def test_an_array_of_probabilities_has_one_for_each_row_given():
    graph = im.read_graph(as_text(ROWS), where="kind=b", probability=[0, 0, 0, 0, 0.5])
    assert labelled_arcs(graph) == {(3, 4): 0.5}


def test_thousands_in_a_condition_are_not_taken_for_decimals():
    with pytest.raises(im.InputError, match="'1,000' could have a decimal mark"):
        im.read_graph(as_text([(1, 2, 900)], ["from", "to", "x"]), where="x>1,000")


@pytest.mark.parametrize(
    "options",
    [
        {"probability": 0.1},
        {"probability": "wc"},
        {"reverse": True},
        {"undirected": True},
        {"nodes": [9]},
    ],
)
def test_a_stored_graph_keeps_its_weights(tmp_path, options):
    built = {"weight": "value", "probability": 0.05}
    im.write_graph(im.read_graph(as_text(ROWS), **built), tmp_path / "graph.imx")
    stored = im.read_graph(tmp_path / "graph.imx", **options)
    original = im.read_graph(as_text(ROWS), **built | options)
    assert labelled_arcs(stored) == pytest.approx(labelled_arcs(original))
    assert (stored.origin.weight, stored.weights.tolist()) == ("value", original.weights.tolist())


def test_an_older_file_says_that_it_lacks_its_weights():
    path = Path(__file__).with_name("version2_weighted.imx")
    graph = im.read_graph(path, probability=0.2)
    assert (graph.origin.weight, graph.notes[-1].kind) == (None, "weights_lost")
    for options in ({"undirected": True}, {"where": "kind=a"}, {"weight": "x"}):
        with pytest.raises(im.InputError, match="read the original again"):
            im.read_graph(path, **options)
