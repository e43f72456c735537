"""NetworkX's adjacency lists, and its edge lists: `0 4 {'weight': 0.1}` is never evaluated."""

import re
from typing import Any

import numpy as np

from influmax.errors import shown
from influmax.graph.edges import EdgeTable
from influmax.readers.cells import at_line, trimmed
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.edge_columns import AttributedEdges
from influmax.readers.tables.rows import (
    SEPARATORS,
    WHITESPACE,
    Records,
    named_separator,
    split_line,
)
from influmax.readers.tables.text_labels import Codes, number_codes

ROW = re.compile(r"""(.+?)([\s,;|])(\{(?:\}|\s*["'\d].*\}))""")

_NUMBER = r"-?[0-9.]+(?:e[+-]?[0-9]+)?"
_ONE_NUMBER = re.compile(rf"\{{'(\w+)': (?:({_NUMBER})|np\.\w+\(({_NUMBER})\))\}}")
_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[^'"()\[\]{},:]++|.""")
_WRAPPED = re.compile(r"(?:np|numpy)\.\w+\((.*)\)|Decimal\('(.*)'\)")


def read_networkx_list(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read rows of two labels and, on most, a dictionary of attributes."""
    text = Text(stream, options)
    forced = None if options.separator is None else named_separator(options.separator)
    codes = Codes()
    edges = AttributedEdges(options)
    separator = WHITESPACE
    for line in map(trimmed, text):
        row = ROW.fullmatch(line) if line.endswith("}") else None
        if not line or (line.startswith(("#", "%")) and (row is None or line[1] in " #")):
            continue
        if row:
            separator = row[2] if row[2] in SEPARATORS else WHITESPACE
        ends = split_line(row[1] if row else line, forced or separator)
        if len(ends) != 2 or not all(ends):
            raise text.error(f"{shown(line)} is not two labels and a dictionary")
        attributes = _attributes(row[3]) if row else {}
        if attributes is None:
            raise text.error(f"the attributes in {shown(line)} are not a Python dictionary")
        edges.add(codes[ends[0]], codes[ends[1]], attributes, text.line)
    columns = [np.array(column, dtype=np.int64) for column in (edges.sources, edges.targets)]
    labels, (sources, targets) = number_codes(codes, columns, options)
    return edges.apply(EdgeTable(labels, sources, targets))


def read_adjacency_list(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read rows of a node followed by the nodes that it can influence."""
    options.refuse_columns("an adjacency list")
    codes = Codes()
    nodes: list[int] = []
    counts: list[int] = []
    targets: list[int] = []
    for line, cells in Records(Text(stream, options), options):
        if not cells[0]:
            raise at_line(line, "the row does not begin with a node")
        neighbours = [codes[cell] for cell in cells[1:] if cell]
        nodes.append(codes[cells[0].removesuffix(":")])
        counts.append(len(neighbours))
        targets += neighbours
    columns = [np.array(column, dtype=np.int64) for column in (nodes, targets)]
    labels, (sources, heads) = number_codes(codes, columns, options)
    return EdgeTable(labels, np.repeat(sources, np.array(counts, dtype=np.int64)), heads)


def _attributes(text: str) -> dict[Any, str] | None:
    """Return each value as its text. Only the top level is taken apart."""
    simple = _ONE_NUMBER.fullmatch(text)
    if simple:
        return {simple[1]: simple[2] or simple[3]}
    items: list[list[str]] = [[]]
    parts: list[str] = []
    depth = 0
    for token in [*_TOKEN.findall(text[1:-1]), ","]:
        depth += (token in "([{") - (token in ")]}")
        if depth == 0 and token in ",:":
            items[-1].append("".join(parts).strip())
            parts = []
            items += [[]] * (token == ",")
        else:
            parts.append(token)
    pairs = [item for item in items if item not in ([], [""])]
    if depth or any(len(item) != 2 for item in pairs):
        return None
    return {_unquoted(name): _unquoted(value) for name, value in pairs}


def _unquoted(text: str) -> str:
    wrapped = _WRAPPED.fullmatch(text)
    if wrapped:
        text = wrapped[1] or wrapped[2] or ""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
