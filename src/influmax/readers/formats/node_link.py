"""Node-link JSON, as NetworkX, D3, Cytoscape.js, Graphology and vis.js write it."""

import json
from collections.abc import Callable
from typing import Any

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import as_hashable, shown
from influmax.readers.cells import cell_text
from influmax.readers.formats.graph_documents import Document
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import whole_text

_Record = dict[str, Any]

_EDGE_KEYS = ("links", "edges")
_ENDS = (("source", "target"), ("from", "to"))


def read_node_link(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read an object with `nodes` and `links` or `edges`, or only a list of links."""
    options.allow("JSON", "encoding", "node_label")
    try:
        return _read(json.loads(whole_text(stream, options)), options)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _read(whole: Any, options: Parsing) -> EdgeTable:
    graph = _graph_in(whole)
    links = _records(next(graph[key] for key in _EDGE_KEYS if key in graph), "links")
    nodes = graph.get("nodes", [])
    if isinstance(nodes, dict):
        nodes = [{"id": key} | (x if isinstance(x, dict) else {}) for key, x in nodes.items()]
    if isinstance(nodes, list):
        nodes = [{"id": node} if isinstance(node, str | int) else node for node in nodes]
    nodes = _records(nodes, "nodes")
    key = next((x for x in ("id", "key") if nodes and all(x in node for node in nodes)), None)
    ids = [_id(node.pop(key)) if key else str(place) for place, node in enumerate(nodes)]
    pairs = [_ends(link) for link in links]
    # Before version 2, NetworkX wrote the graph's attributes as a list, and ends as positions.
    node_at = _lookup(pairs, ids, nodes, by_position=isinstance(graph.get("graph"), list))

    document = Document(options)
    for node, attributes in zip(ids, nodes, strict=True):
        document.add_node(node, attributes, None)
    for (source, target), link in zip(pairs, links, strict=True):
        link.pop("key", None)
        undirected = True if link.pop("undirected", None) is True else None
        document.add_edge(node_at(source), node_at(target), link, None, undirected)
    directed = graph.get("directed", whole.get("directed") if isinstance(whole, dict) else None)
    if isinstance(settings := graph.get("options"), dict) and "type" in settings:
        directed = settings["type"] != "undirected"
    if not isinstance(directed, bool | None):
        raise InputError(f'"directed" must be true or false, not {shown(directed)}')
    undirected = bool(nodes) if directed is None else not directed
    return document.table(
        undirected=undirected, is_declared=directed is not None, prefer_names=key is None
    )


def _graph_in(whole: Any) -> _Record:
    if isinstance(whole, list):
        return {"links": whole}
    for graph in (whole, *(whole.get(x) for x in ("graph", "elements") if isinstance(whole, dict))):
        if isinstance(graph, dict) and any(key in graph for key in _EDGE_KEYS):
            return graph
    raise InputError('the JSON has no "links" or "edges": load it in Python, and pass the edges')


def _records(items: Any, what: str) -> list[_Record]:
    """Return objects with the attributes that some libraries nest in them at their top level."""
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(
            f"the JSON's {what} are not a list of objects: load it in Python, and pass the edges"
        )
    for item in items:
        for key in ("data", "attributes", "metadata"):
            if isinstance(item.get(key), dict):
                item.update(item.pop(key) | item)
    return items


def _ends(link: _Record) -> tuple[Any, Any]:
    for names in _ENDS:
        if all(link.get(name) is not None for name in names):
            source, target = (link.pop(name) for name in names)
            return source, target
    raise InputError(f"the link {shown(link)} has no source and target")


def _id(value: Any) -> str:
    """D3 puts a node's own object at the end of a link. NetworkX writes a tuple as a list."""
    if isinstance(value, dict):
        value = value.get("id", value.get("index"))
    if not (text := cell_text(as_hashable(value))):
        raise InputError("a node has no id")
    return text


def _lookup(
    pairs: list[tuple[Any, Any]], ids: list[str], nodes: list[_Record], *, by_position: bool
) -> Callable[[Any], str]:
    """Return the way from an end to its node's id: ends are ids, positions or names."""
    ends = [end for pair in pairs for end in pair]
    are_positions = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    are_ids = set(ids).issuperset(map(_id, ends))
    if are_positions and (by_position or not are_ids):
        return ids.__getitem__
    named = {cell_text(node.get("name")): at for node, at in zip(nodes, ids, strict=True)}
    if not are_ids and len(named) == len(ids) and named.keys() >= set(map(_id, ends)):
        return lambda end: named[_id(end)]
    return _id
