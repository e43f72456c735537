import gzip
import struct
from pathlib import Path

import numpy as np
import pytest

from influmax.errors import InputError
from influmax.graph.arcs import Arcs
from influmax.graph.build import Origin
from influmax.graph.graph import Graph, parts_of
from influmax.graph.old_notes import note_from_text
from influmax.notes import SPELLING, Kind, as_flag
from influmax.readers.formats.imx import write_graph
from influmax.readers.read import read_graph
from tests.graph.plain import arrays, labelled_arcs

VERSION_1 = Path(__file__).with_name("version1.imx")


def test_a_version_1_file_stays_readable():
    graph = read_graph(VERSION_1)
    assert labelled_arcs(graph) == {("007", "Zoë"): 0.5, ("7", "Zoë"): 0.25, ("Zoë", "7"): 1}
    assert graph.labels.tolist() == ["007", "7", "Zoë", "alone"]


@pytest.mark.parametrize(
    "labels", [[3, -1, 2**62], ["a\n", "\udc80", ""], [(1, ("x", 2.5)), 2**70, "1"]]
)
@pytest.mark.parametrize("probability", ["wc", 0.1, [0.1, 0.2]])
def test_a_graph_comes_back_the_same_and_mapped(tmp_path, labels, probability):
    graph = Graph.from_edges(labels[:2], [labels[2]] * 2, probability=probability)
    write_graph(graph, tmp_path / "graph.imx")
    stored = read_graph(tmp_path / "graph.imx")
    assert (arrays(stored), stored.to_dict()) == (arrays(graph), graph.to_dict())
    assert stored.path == (tmp_path / "graph.imx").resolve()
    assert all(x.flags.aligned and not x.flags.writeable for x in stored.arcs[:3])


def test_a_graph_that_differs_from_its_file_has_no_path(saved):
    assert read_graph(VERSION_1, probability=0.1).path is None
    assert read_graph(saved(gzip.compress(VERSION_1.read_bytes()))).path is None


def test_a_mapped_file_can_be_replaced(saved):
    path = saved(VERSION_1.read_bytes(), "graph.imx")
    graph = read_graph(path)
    write_graph(Graph.from_edges([], [], nodes=1), path)
    assert (graph.arcs.sources.tolist(), read_graph(path).n_nodes) == ([2, 0, 1], 1)


def test_a_label_that_cannot_be_stored_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="cannot store the label frozenset"):
        write_graph(Graph.from_edges([frozenset()], [1]), tmp_path / "graph.imx")
    assert not list(tmp_path.iterdir())


def test_every_truncation_is_refused(saved):
    content = VERSION_1.read_bytes()
    for length in range(1, len(content)):
        with pytest.raises(InputError, match=r"graph\.imx: the stored graph is truncated"):
            read_graph(saved(content[:length], "graph.imx"))


def test_every_damaged_byte_is_refused(saved):
    content = VERSION_1.read_bytes()
    for place in range(len(content)):
        damaged = content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]
        with pytest.raises(InputError, match=r"damaged|truncated|later"):
            read_graph(saved(damaged, "graph.imx"))


def test_a_later_version_is_refused_by_name(saved):
    content = VERSION_1.read_bytes()
    with pytest.raises(InputError, match=r"version 4.*upgrade"):
        read_graph(saved(content[:8] + struct.pack("<I", 4) + content[12:]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"offsets": [1, 1, 1, 2]}, "do not span"),
        ({"offsets": [0, 9, 0, 2]}, "fall"),
        ({"sources": [0, 3]}, "does not exist"),
        ({"sources": [-1, 1]}, "does not exist"),
        ({"sources": [1, 1]}, "repeat"),
        ({"sources": [0, 2]}, "loop"),
        ({"probabilities": [0.5, np.nan]}, "probability"),
        ({"labels": [0, 2, 1]}, "labels"),
    ],
)
def test_wrong_arrays_are_refused_though_their_checksums_are_right(tmp_path, change, message):
    parts = {"offsets": [0, 0, 0, 2], "sources": [0, 1], "probabilities": [0.5, 0.1]}
    *arcs, labels = map(np.array, (parts | {"labels": [0, 1, 2]} | change).values())
    write_graph(Graph(Arcs(*arcs, True), labels, Origin("given")), tmp_path / "graph.imx")
    with pytest.raises(InputError, match=message):
        read_graph(tmp_path / "graph.imx")


def test_a_version_2_file_has_its_notes_as_data():
    path = VERSION_1.with_name("version2.imx")
    unused, one_way = read_graph(path).notes
    assert unused == "column 'calls' left unused; for strengths or counts, add weight='calls'"
    assert (one_way.kind, one_way.warning) == (Kind.MAYBE_UNDIRECTED, True)
    assert [x.options for x in one_way.advice] == [{"undirected": True}, {"directed": True}]
    assert read_graph(path, directed=True).notes == (unused,)
    assert read_graph(path, probability=0.1).notes == (one_way,)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "took 'a' as the source; --source and --target choose others",
            [{"source": ..., "target": ...}],
        ),
        ("for an edge: in each row, give --source and --target", [{"source": ..., "target": ...}]),
        (
            "read the sheet 'A', of 2; --sheet chooses another, and 'B' may hold ties too",
            [{"sheet": ...}],
        ),
        (
            "read the sheet 'A', of 2; --sheet chooses another, and "
            "--node-sheet 'My; class' adds that table of nodes",
            [{"sheet": ...}, {"node_sheet": "My; class"}],
        ),
        (
            "line 1 was read as the graph's size; if it is an edge, add --no-header",
            [{"header": False}],
        ),
        (
            """yet it's a tie: to keep only some, add --where 'x=it'"'"'s on'""",
            [{"where": "x=it's on"}],
        ),
        (
            "column 'q' left unused; for probabilities, add --probability q --duplicates max",
            [{"probability": "q", "duplicates": "max"}],
        ),
        (
            "if each row is a respondent and the people named, add --format survey",
            [{"format": "survey"}],
        ),
        ("--reverse changes nothing in an undirected graph", []),
        ("--probability takes the place of the weights 'n'", []),
        ("this graph was already reversed, so --reverse turns it back", []),
    ],
)
def test_old_notes_lose_their_flags(text, advice):
    note = note_from_text(f"warning: {text}")
    assert ([x.options for x in note.advice], note.warning) == (advice, True)
    assert "--" not in note


def test_notes_are_spelt_for_whoever_opens_the_file(saved, tmp_path):
    token = SPELLING.set(as_flag)
    try:
        graph = read_graph(saved("user,pal,n\n1,2,3\n2,3,1\n"))
        assert "give --source and --target" in graph.notes[0]
        write_graph(graph, tmp_path / "graph.imx")
    finally:
        SPELLING.reset(token)
    notes = read_graph(tmp_path / "graph.imx").notes
    assert "give source= and target=" in notes[0]
    assert [vars(x) for x in notes] == [vars(x) for x in graph.notes]


def test_weights_and_what_was_learnt_are_stored(saved, tmp_path):
    parts = parts_of(read_graph(saved("1 3 2\n2 3 5\n1 3 1\n"), weight=3))
    graph = Graph(*parts._replace(origin=parts.origin._replace(learnt={"log": "posts.csv"})))
    write_graph(graph, tmp_path / "graph.imx")
    stored = read_graph(tmp_path / "graph.imx")
    assert (stored.weights.tolist(), stored.to_dict()["learnt"]) == ([3, 5], {"log": "posts.csv"})
    assert read_graph(stored, probability=0.1).to_dict()["learnt"] is None
