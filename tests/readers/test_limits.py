"""Small files that would cost much are read cheaply, or refused."""

import gzip
import io
import json
import struct
import zipfile

import pytest

import influmax as im
from influmax.readers.streams import subprocess_parser


def test_a_parser_that_outgrows_its_file_is_ended(saved, monkeypatch):
    monkeypatch.setattr(subprocess_parser, "parser_bytes", lambda size: 200 << 20)
    cells = struct.pack("<14I", 14, 48, 6, 8, 1, 0, 5, 8, 9000, 9000, 1, 1, 65, 0)
    with pytest.raises(im.InputError, match="more than 200 MiB"):
        im.read_graph(saved(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + cells, "a.mat"))


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.dl", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_only_zeros_may_expand_freely(pack):
    with pytest.raises(im.InputError, match="it expands"):
        im.read_graph(io.BytesIO(pack(b"dl n=2000\ndata:\n" + (b"1 " * 2000 + b"\n") * 2000)))
    blanks = b"1 2\n" + (b" " * 4000 + b"\n") * 2000
    assert im.read_graph(io.BytesIO(pack(blanks))).n_arcs == 1


def test_attributes_that_few_nodes_have_are_left_out():
    nodes = [{"id": x, f"a{x}": 1, "age": x} for x in range(2000)]
    graph = im.read_graph(io.StringIO(json.dumps({"nodes": nodes, "links": []})))
    assert ("age" in graph.node_table.columns, "a1999" in graph.node_table.columns) == (True, False)
    assert "few of the nodes" in "".join(graph.notes)


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        (
            ",".join(f"friend{x}" for x in range(3000)) + "\n" + "a,b\n" * 3000,
            {"format": "survey", "header": True},
            "rows end long before",
        ),
        (
            "from,to\n" + ",".join([";".join(map(str, range(1100)))] * 2),
            {"split": ";"},
            "line 2 has",
        ),
        (
            "<graphml>" + "".join(f'<key id="{x}"><default>1</default></key>' for x in range(300)),
            {},
            "defaults",
        ),
    ],
    ids=["padding", "pairs", "defaults"],
)
def test_products_are_limited(text, options, fault):
    with pytest.raises(im.InputError, match=fault):
        im.read_graph(io.StringIO(text), **options)
