"""Awkward labels survive each format, and the fast path agrees with the general reader."""

import csv
import io
import json
import random
import unicodedata

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.readers.cells import guard_cell, unguard_cell
from influmax.readers.formats import edgelist
from influmax.readers.nodes.node_files import read_node_list
from influmax.readers.read import read_graph
from influmax.readers.streams import opening
from influmax.readers.streams import text as text_blocks
from influmax.readers.tables import edge_rows, table_kinds
from tests.graph.plain import arrays, labelled_arcs

AWKWARD = ["007", "7", "7.0", "-0", "NA", "nan", "null", "1e5", "=1+1", "'", "''a", "#a", "% b"]
AWKWARD += ["seed", "Total", "rank", "a,b", 'a"b', '"', " a", "a ", "a\nb", "a\r", ";", "\t", "{}"]
LABEL = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs", "Cc", "Cn"], exclude_characters="\xa0"), min_size=1
).map(lambda label: unicodedata.normalize("NFC", label))
LABELS = st.lists(LABEL, min_size=1, max_size=8, unique=True).filter(lambda xs: "hub" not in xs)
seeded = settings(derandomize=True, deadline=None, max_examples=80)


def star(labels):
    return {(label, "hub") for label in labels} | {("hub", labels[0])}


@seeded
@given(LABELS, st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_labels_survive_a_quoted_csv(labels, separator, encoding):
    content = io.StringIO()
    writer = csv.writer(content, delimiter=separator, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *sorted(star(labels))])
    graph = read_graph(io.BytesIO(content.getvalue().encode(encoding)))
    assert set(labelled_arcs(graph)) == star(labels)


@seeded
@given(LABELS.filter(lambda xs: all(x == x.strip().strip("\ufeff") for x in xs)))
def test_labels_survive_a_csv_quoted_only_where_needed(labels):
    content = io.StringIO()
    csv.writer(content).writerows([("source", "target"), *sorted(star(labels))])
    assert set(labelled_arcs(read_graph(io.StringIO(content.getvalue())))) == star(labels)


@seeded
@given(LABELS, st.sampled_from([nx.write_graphml, nx.write_gexf, nx.write_gml]))
def test_labels_survive_graph_formats(labels, write):
    content = io.BytesIO()
    write(nx.DiGraph(sorted(star(labels))), content)
    assert set(labelled_arcs(read_graph(io.BytesIO(content.getvalue())))) == star(labels)


@seeded
@given(st.lists(LABEL | st.text(max_size=5), min_size=1, max_size=8, unique=True))
def test_labels_survive_our_own_results(labels):
    graph = Graph.from_edges([], [], nodes=labels)
    content = io.StringIO()
    rows = [(rank, guard_cell(label), 1.5) for rank, label in enumerate(labels, 1)]
    csv.writer(content).writerows([("rank", "seed", "gain"), *rows])
    for result in (content.getvalue(), json.dumps({"seeds": labels})):
        assert read_node_list(io.StringIO(result), graph) == labels


@seeded
@given(LABEL | st.text())
def test_a_guarded_cell_is_no_formula(label):
    assert not guard_cell(label).lstrip().startswith(("=", "+", "-", "@"))
    assert unguard_cell(guard_cell(label)) == label


def messy_table(generator):
    """Return a table that is mostly plain, with all that the fast path must hand back."""
    separator = generator.choice([" ", "\t", ",", ";"])
    odd = [
        "007",
        "é",
        "x\xa0",
        '"a b"',
        '"q""r"',
        '"1"',
        '"a\nb"',
        "#t",
        "9" * 19,
        "-4",
        " 5",
        "n\0",
    ]
    values = ["0.5", "1", "0", ".25", "0.1234567890123456789", "1e-3", "5%", '"0,5"', "1.", "0.30"]
    lines = [separator.join(["source", "target", "p", "Type"])]
    for _ in range(400):
        ends = [
            generator.choice(odd) if generator.random() < 0.02 else str(generator.randrange(60))
            for _ in range(2)
        ]
        ends = [f"n{end}" if end.isdecimal() and generator.random() < 0.3 else end for end in ends]
        row = [*ends, generator.choice(values), generator.choice(["Directed", "Undirected"])]
        lines.append(separator.join(row))
        if generator.random() < 0.02:
            lines.append(generator.choice(["", " ", "# a remark", lines[0], lines[-1] + separator]))
        if generator.random() < 0.002:
            bad = [["1"], [*row, "x"], [*ends, "2", row[3]], [*ends, ".", row[3]], [*row[:3], "x"]]
            lines.append(separator.join(generator.choice(bad)))
    return "".join(line + generator.choice(["\n", "\r\n", "\r"]) for line in lines).encode()


def outcome(content):
    try:
        graph = read_graph(io.BytesIO(content), duplicates="independent")
    except InputError as error:
        return str(error)
    return arrays(graph), graph.to_dict()


def test_the_fast_path_agrees_with_the_general_reader(monkeypatch):
    generator = random.Random(1)
    tables = [messy_table(generator) for _ in range(60)]
    monkeypatch.setattr(edgelist, "SAMPLE_ROWS", 20)
    monkeypatch.setattr(table_kinds, "_JUDGED_ROWS", 0)
    monkeypatch.setattr(text_blocks, "_PEEKED_LINES", 20)
    general = list(map(outcome, tables))
    assert 10 < sum(isinstance(result, str) for result in general) < 50

    scanned = []
    scan = edge_rows.Scanner.scan
    monkeypatch.setattr(
        edge_rows.Scanner, "scan", lambda *a: scanned.append(scan(*a)) or scanned[-1]
    )
    monkeypatch.setattr(edge_rows, "FAST_PATH_BYTES", 0)
    assert list(map(outcome, tables)) == general
    assert sum(scanned) > 5000

    monkeypatch.setattr(opening, "HEAD_BYTES", 1001)
    monkeypatch.setattr(text_blocks, "HEAD_BYTES", 1001)
    monkeypatch.setattr(opening.ByteStream.read, "__defaults__", (97,))
    assert list(map(outcome, tables)) == general


def test_a_bad_row_far_into_a_large_file_has_its_line_number(saved):
    lines = [f"u{x} u{x + 1} 0.5" for x in range(200_000)]
    assert read_graph(saved("\r\n".join(lines))).n_nodes == 200_001
    lines[150_000] = "u1 u2 1.5"
    with pytest.raises(InputError, match=r"line 150001: the probability '1\.5'"):
        read_graph(saved("\r\n".join(lines)), probability="given")
