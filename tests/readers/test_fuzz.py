"""Damaged files give a sound Graph or an InputError. INFLUMAX_FUZZ_ROUNDS makes the run longer."""

import gzip
import io
import os
import random
import tarfile

import pytest

from influmax.errors import InputError
from influmax.graph.arcs import find_fault
from influmax.graph.graph import Graph
from influmax.readers import limits
from influmax.readers.formats import edgelist
from influmax.readers.nodes.node_files import read_node_list, read_node_numbers
from influmax.readers.read import read_graph
from influmax.readers.tables import edge_rows, table_kinds
from tests.readers.test_documents import GEXF, GML, GRAPHML, MTX, PAJEK
from tests.readers.test_other_formats import DL
from tests.readers.test_refusals import zipped
from tests.readers.test_stored import VERSION_1

ROUNDS = int(os.environ.get("INFLUMAX_FUZZ_ROUNDS", "150"))
PIECES = [bytes([byte]) for byte in b"\0\n\r\t ,;|\"'#%*[]{}<>&:.-019e\xff\xc3"]
PIECES += [
    b"9" * 30,
    b"9" * 5000,
    b"nan",
    b"1e999",
    b"\xef\xbb\xbf",
    "²٣\xa0".encode(),
    b"\n\n",
    b'""',
]


def tarred(content):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        member = tarfile.TarInfo("out.x")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()[:1100]


PLAIN = b"# Nodes: 4 Edges: 4\n4 4\n0 1 0.5\n1 2 0.25\n2 3 1\n3 0 0.1\n"
GRAPHS = {
    "plain": (PLAIN, None),
    "csv": ('Title\n\nSource,Target,Type,p\n"a, b",c,Directed,5%\nc,d,Undirected,0.1\n' * 2, None),
    "headless": ("a;b;0,5\nb;c;0,25\nc;a;1\nc;d;1\n", None),
    "konect": ("% bip x\n% 3 3 3\n1 2 1 9\n2 3\n3 1\n", None),
    "networkx": ("0 1 {'p': 0.5}\n1 2 {'p': np.float64(0.1), 'x': [1, {'a': 'b'}]}\n", None),
    "mtx": (f"{MTX} real symmetric\n% x\n4 4 3\n2 1 .5\n3 1 1\n4 2 0.1\n", None),
    "dense": ("%%MatrixMarket matrix array real general\n2 2\n0\n1\n0.5\n0\n", None),
    "pajek": (
        PAJEK.replace("*Partition", "*Arcslist\n1 2 3\n*Matrix\n" + "0 1 " * 8 + "\n*P"),
        None,
    ),
    "gml": (GML, None),
    "graphml": (GRAPHML, None),
    "gexf": (GEXF.decode("utf-16"), None),
    "adjlist": ("a b c\nb c\nd\n", "adjlist"),
    "matrix": (",a,b\na,0,1\nb,0.5,0\n", "matrix"),
    "survey": ('id,friend1,friend2,age\n1,2,3,9\n2,3,NA,8\n3,1,99,7\n4,"1;2",,7\n', None),
    "dynamic": ("% sym dynamic\n1 2 +1 5\n2 3 +1 6\n2 1 -1 7\n", None),
    "dl": (DL, None),
    "dl list": ("dl n=3 format=edgelist1\nlabels embedded\ndata:\na b .5\n!\nb c\n", None),
    "json": (
        '{"nodes":[{"id":1,"name":"a"},{"id":[2]}],"links":[{"source":1,"target":[2],"p":1}]}',
        None,
    ),
    "imx": (VERSION_1.read_bytes(), None),
    "gzip": (gzip.compress(PLAIN, mtime=0), None),
    "zip": (zipped(a=PLAIN), None),
    "tar": (tarred(PLAIN), None),
}
OPTIONS = [{}, {}, {"probability": "given"}, {"probability": 0.1}, {"undirected": True}]
OPTIONS += [{"weight": "given"}, {"weight": "repeats"}, {"where": "3>0"}]
TABLE_OPTIONS = [
    {"header": True},
    {"header": False},
    {"source": 2, "target": 1},
    {"nodes": [1, "z"]},
]
NODE_FILES = [
    "seed\n7\na b\n",
    'rank,seed,gain\n1,7,2.5\n2,"a b",1\n',
    "Title\n\nnode;cost\n7;1,5\na b;2\nTotal;3,5\n",
    '{"seeds": [7, "a b"], "x": {"7": 1}}',
]


def mutants(content, name):
    generator = random.Random(name)
    for _ in range(ROUNDS):
        data = bytearray(content.encode() if isinstance(content, str) else content)
        for _ in range(generator.choice([1, 1, 2, 4])):
            start, other = (generator.randrange(len(data) + 1) for _ in range(2))
            piece = generator.choice([b"", data[other : other + 12], *generator.sample(PIECES, 3)])
            data[start : start + generator.choice([0, 0, 1, 1, 3, 20, len(data)])] = piece
        yield bytes(data), generator


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", GRAPHS)
def test_damaged_graph_files(monkeypatch, name):
    monkeypatch.setattr(edge_rows, "FAST_PATH_BYTES", 0)
    monkeypatch.setattr(edgelist, "SAMPLE_ROWS", 3)
    monkeypatch.setattr(table_kinds, "_JUDGED_ROWS", 0)
    monkeypatch.setattr(limits, "MAX_UNLISTED_NODES", 10_000)
    content, kind = GRAPHS[name]
    refused = 0
    for data, generator in mutants(content, name):
        options = generator.choice(OPTIONS + TABLE_OPTIONS * (name in ("plain", "csv", "headless")))
        try:
            graph = read_graph(io.BytesIO(data), format=kind, **options)
        except InputError as error:
            assert str(error).isprintable()
            refused += 1
        else:
            assert find_fault(graph.arcs) is None
            assert len(set(graph.labels.tolist())) == graph.arcs.n_nodes
            assert all(note.isprintable() for note in graph.notes)
    assert refused


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", NODE_FILES)
def test_damaged_node_files(content):
    graph = Graph.from_edges(["7"], ["a b"])
    accepted = 0
    for data, generator in mutants(content, content):
        try:
            if generator.random() < 0.5:
                labels = read_node_list(io.BytesIO(data), graph)
            else:
                labels, _ = read_node_numbers(io.BytesIO(data), graph, what="cost")
        except InputError:
            continue
        assert set(labels) <= {"7", "a b"}
        accepted += 1
    assert accepted


@pytest.mark.filterwarnings("error")
def test_damaged_node_tables(saved):
    content = 'Title\n\nid;name;fee\n7;"Ann; B";1,5\na b;Bo;2\n9;;\nTotal;;3,5\n'
    accepted = 0
    for data, _ in mutants(content, content):
        try:
            graph = read_graph([("7", "a b")], node_table=saved(data))
        except InputError:
            continue
        assert {len(cells) for cells in graph.node_table.columns.values()} <= {graph.n_nodes}
        accepted += 1
    assert accepted
