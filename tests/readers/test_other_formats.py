"""Node-link JSON, UCINET DL, array files and matrices, and what the formats' own specs say."""

import io
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import influmax as im
from tests.graph.plain import labelled_arcs

ARCS = {("a", "b"), ("a", "c"), ("b", "c")}
MATRIX = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
LINKS = [{"source": u, "target": v} for u, v in sorted(ARCS)]
BY_POSITION = [{"source": int(u), "target": int(v)} for u, v in np.argwhere(MATRIX)]
DL = (
    "DL\nN=3 NM=2\nROW LABELS:\na\nb\nc\nLEVEL LABELS:\nask\nwork\nDATA:\n"
    + "0 1 1 0 0 1 0 0 0\n" * 2
)


def read(text, **options):
    return im.read_graph(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "data",
    [
        nx.node_link_data(nx.DiGraph(ARCS)),
        nx.cytoscape_data(nx.DiGraph(ARCS)),
        {"nodes": [{"name": x} for x in "abc"], "links": BY_POSITION},
        {"nodes": [{"id": x} for x in "abc"], "links": BY_POSITION},
        {"nodes": [{"name": x} for x in "abc"], "links": LINKS},
        {"graph": {"nodes": {x: {} for x in "abc"}, "edges": LINKS}},
        [{"from": u, "to": v} for u, v in ARCS],
    ],
)
def test_spellings_of_node_link_json(data):
    assert set(labelled_arcs(read(json.dumps(data), directed=True))) == ARCS


@pytest.mark.parametrize(
    "text",
    [
        DL,
        "dl n=3\nlabels:\na,b,c\ndata:\n0 1 1\n0 0 1\n0 1E+38 0\n",
        "dl n 3 diagonal = absent\nlabels:\na b c\ndata: 1 1 0 1 0 0\n",
        "dl n=3\nlabels embedded\ndata:\nc b a\na 1 1 0\nb 1 0 0\nc 0 0 0\n",
        'dl n=3 format=edgelist1\nlabels embedded:\ndata:\n"a" b 2\na c\nb c 1\nc a 0\n',
        "dl n = 3, format = nodelist1\nlabels:\na,b,c\ndata:\n1 2 3\n2 3\n",
    ],
)
def test_spellings_of_ucinet_dl(text):
    assert set(labelled_arcs(read(text))) == ARCS


def test_half_a_dl_matrix_is_undirected():
    graph = read("dl n=3 format=lowerhalf\ndata:\n0\n1 0\n0 0 0\n")
    assert (set(labelled_arcs(graph)), graph.n_nodes) == ({(1, 2), (2, 1)}, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl n=2\ndata:\n0 1 0\n", "truncated"),
        ("dl n=2\ndata:\n0 1 0 0 1\n", "follows the end"),
        ("dl nr=1 nc=2\ndata:\n0 1\n", "different nodes"),
        ("dl n=2 format=edgelist1\ndata:\n1 3\n", "line 3: '3' is not one of the 2"),
        ("dl n=2000000000 format=edgelist1\ndata:\n1 3\n", "limit"),
    ],
)
def test_bad_dl_files_are_named(text, message):
    with pytest.raises(im.InputError, match=message):
        read(text)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_array_files_are_read_and_never_unpickled(tmp_path):
    scipy.sparse.save_npz(tmp_path / "sparse.npz", scipy.sparse.coo_array(MATRIX))
    np.savez(tmp_path / "dense.npz", x=MATRIX, y=np.array([Trap(tmp_path / "sprung")]))
    variables = {"Problem": {"A": scipy.sparse.csc_array(MATRIX), "id": 7, "name": "x"}}
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=True)
    for name, first in (("sparse.npz", 0), ("dense.npz", 0), ("a.mat", 1)):
        arcs = labelled_arcs(im.read_graph(tmp_path / name))
        assert sorted(arcs) == list(map(tuple, np.argwhere(MATRIX) + first))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "text",
    [
        '"","a","b","c"\n"a",NA,1,1\n"b",0,NA,1\n"c",NA,NA,NA\n',
        "Who asks whom\n\nid;c;b;a\na;1;1;-\nb;1;-;\n",
        "a b c\na 0 1 1\nb 0 0 1\nc 0 0 0\n",
        ",a,b,c,Total\na,0,1,1,2\nb,0,0,1,1\nTotal,0,1,2,3\n",
    ],
)
def test_spellings_of_a_matrix(text):
    assert set(labelled_arcs(read(text, format="matrix"))) == ARCS


def test_frames_whose_ends_are_in_an_axis():
    frame = pd.DataFrame(sorted(ARCS), columns=["who", "whom"]).assign(n=1, m=1)
    for held in (
        frame.set_index("who"),
        frame.set_index(["who", "whom"]),
        frame.groupby(["who", "whom"]).size(),
        frame.rename_axis("row"),
        frame.pivot(index="who", columns="whom", values="n"),
        pd.crosstab(frame.who, frame.whom),
        pd.crosstab(frame.who, frame.whom, margins=True),
    ):
        assert set(labelled_arcs(im.read_graph(held))) == ARCS


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_view_of_edges_has_its_graphs_direction(kind):
    network = kind(ARCS)
    for view in (network.edges, network.edges(), network.edges(data=True)):
        graph = im.read_graph(view)
        assert (labelled_arcs(graph), graph.notes) == (labelled_arcs(im.read_graph(network)), ())


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_agrees_with_scipy(symmetry):
    generator = random.Random(symmetry)
    ends = [sorted(generator.sample(range(1, 7), 2), reverse=True) for _ in range(25)]
    text = f"%%MatrixMarket matrix coordinate real {symmetry}\n6 6 25\n"
    text += "".join(f"{i} {j} {generator.choice([0, -1, 1, 2])}\n" for i, j in ends)
    matrix = scipy.io.mmread(io.StringIO(text)).toarray()
    assert sorted(labelled_arcs(read(text))) == list(map(tuple, np.argwhere(matrix) + 1))
    tries = labelled_arcs(read(text, weight="value", where="value>0", probability=0.5))
    assert tries == pytest.approx(
        {(i + 1, j + 1): 1 - 0.5 ** matrix[i, j] for i, j in np.argwhere(matrix > 0)}
    )


def test_konect_keeps_what_the_last_event_in_time_added():
    events = "% sym dynamic\n2 1 -1 9\n1 2 +1 5\n2 3 +1 1\n2 3 -1 2\n3 2 +1 3\n"
    graph = read(events)
    assert (set(labelled_arcs(graph)), graph.n_nodes) == ({(2, 3), (3, 2)}, 3)


def test_pajek_relations_by_section_and_by_line():
    text = "*Vector v\n*Vertices 1\n0.5\n"
    text += '*Vertices 3\n*Arcs :1 "Asks for"\n1 2\n*Arcs\n1: 2 3\n2: 3 1\n'
    assert set(labelled_arcs(read(text, where="relation=asks for"))) == {(1, 2), (2, 3)}
    assert labelled_arcs(read(text, where="relation=2", weight="weight")) == {(3, 1): 1}


@pytest.mark.parametrize("separator", ",;\t")
def test_line_breaks_in_quoted_text_do_not_hide_the_separator(separator):
    text = '"one, two; three\n\n#four\tfive\nsix | ""seven"", eight\nnine, ten"'
    rows = "".join(separator.join([u, v, text]) + "\r\n" for u, v in ARCS)
    assert set(labelled_arcs(read(rows))) == ARCS


@pytest.mark.parametrize(
    ("ids", "is_rounded"),
    [
        ("1.31111E+18;7", True),
        ("1,31111E+11;7", True),
        ("1.31111E+11;7", True),
        ("1311112345678910000;1422221234567890000", True),
        ("1311112345678910001;1422221234567890000", False),
        ("1.2e+01;7", False),
    ],
)
def test_rounded_ids_are_warned_of(ids, is_rounded):
    assert any("rounded" in note for note in read(f"from;to\n{ids}\n").notes) == is_rounded
