"""GML. Repeated edges and labels, which real files have and NetworkX refuses, are accepted."""

import html
import re
from collections.abc import Iterator

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.readers.cells import at_line
from influmax.readers.formats.graph_documents import Document
from influmax.readers.limits import MAX_LINE_BYTES, MAX_NESTING
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text

_TOKEN = re.compile(r'"[^"]*"?|#[^\r\n]*|[\[\]]|[^\s\[\]"]+')
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|\w{1,32});")


def read_gml(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the graph, which is undirected unless it says `directed 1`."""
    document = Document(options)
    graphs = []
    for path, values, line in _lists(Text(stream, options)):
        if path == ["graph"]:
            graphs.append(values)
        elif path == ["graph", "node"]:
            document.add_node(values.pop("id", None), values, line)
        elif path == ["graph", "edge"]:
            source, target = values.pop("source", None), values.pop("target", None)
            stated = values.pop("directed", None)
            undirected = None if stated is None else _is_false(stated)
            document.add_edge(source, target, values, line, undirected)
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} GML graphs, and must hold one")
    stated = graphs[0].get("directed")
    return document.table(undirected=_is_false(stated or "0"), is_declared=stated is not None)


def _is_false(flag: str) -> bool:
    return flag.lower() in ("0", "false")


def _lists(text: Text) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Yield each `key [ ... ]` as it closes: the keys that lead to it, its values, its line."""
    path: list[str] = []
    opened: list[tuple[dict[str, str], int]] = [({}, 1)]
    key = None
    for token in _tokens(text):
        if key is None:
            if token == "]" and path:
                yield path, *opened.pop()
                path.pop()
            elif token[0] in '[]"':
                raise text.error(f"a GML key is expected, not {shown(token)}")
            else:
                key = token
            continue
        if token == "]":
            raise text.error(f"the GML key {shown(key)} has no value")
        if token == "[":
            if len(path) >= MAX_NESTING:
                raise text.error(f"the GML is nested deeper than the limit of {MAX_NESTING}")
            path.append(key.lower())
            opened.append(({}, text.line))
        elif key in ("id", "source", "target") and _INTEGER.fullmatch(token):
            opened[-1][0][key] = str(int(token))  # +1 and 01 are the integer 1
        else:
            opened[-1][0][key] = _ENTITY.sub(_character, token[1:-1]) if token[0] == '"' else token
        key = None
    if path or key is not None:
        raise text.error("the GML ends too early: the file is truncated")


def _character(entity: re.Match[str]) -> str:
    if not entity[1] and not entity[2]:
        return html.unescape(entity[0])
    point = int(entity[1]) if entity[1] else int(entity[2], 16)
    return chr(point) if point < 0xD800 or 0xE000 <= point < 0x110000 else entity[0]


def _tokens(text: Text) -> Iterator[str]:
    for line in text:
        tokens = _TOKEN.findall(line)
        while tokens and tokens[-1][0] == '"' and tokens[-1].count('"') == 1:
            parts, start, length = [tokens.pop()], text.line, 0
            for part in text:
                parts.append(part)
                length += len(part)
                if '"' in part or length > MAX_LINE_BYTES:
                    break
            if len(parts) == 1 or '"' not in parts[-1]:
                raise at_line(start, "a quotation mark is opened here and never closed")
            tokens += _TOKEN.findall("".join(parts))
        for token in tokens:
            if token[0] != "#":
                yield token
