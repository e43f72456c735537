"""Node-link JSON, as NetworkX, D3, Cytoscape.js, Graphology, vis.js and Kumu write it."""

import json
from collections.abc import Callable
from itertools import count
from typing import Any

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import as_hashable
from influmax.notes import advise
from influmax.readers.cells import cell_text
from influmax.readers.formats.graph_documents import Document
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import unicode_blocks
from influmax.readers.tables.edge_columns import is_undirected

_Record = dict[str, Any]
_Pairs = list[tuple[Any, Any]]

_EDGE_KEYS = ("links", "edges", "connections")
_ENDS = (("source", "target"), ("from", "to"))


def read_node_link(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read an object with `nodes` and `links` or `edges`, or only a list of links."""
    try:
        whole = json.loads(b"".join(unicode_blocks(stream, options.encoding)).decode())
        return _read(whole, options)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _read(whole: Any, options: Parsing) -> EdgeTable:
    graph = _graph_in(whole)
    links = _records(next(graph[key] for key in _EDGE_KEYS if key in graph), "links")
    nodes = graph.get("nodes", graph.get("elements", []))
    if isinstance(nodes, dict):
        nodes = [{"id": key} | (x if isinstance(x, dict) else {}) for key, x in nodes.items()]
    if isinstance(nodes, list):
        nodes = [{"id": node} if isinstance(node, str | int) else node for node in nodes]
    outer = _id_key(nodes)  # an attribute that is nested may be called `id` too
    nodes = _records(nodes, "nodes")
    key = outer or _id_key(nodes)
    ids = [_id(node.pop(key)) if key else str(place) for place, node in enumerate(nodes)]
    pairs = [_ends(link) for link in links]
    are_positions = _are_positions(graph, pairs, ids, options)
    node_at = ids.__getitem__ if are_positions else _lookup(pairs, ids, nodes)

    document = Document(options)
    for node, attributes in zip(ids, nodes, strict=True):
        document.add_node(node, attributes, None)
    for (source, target), link in zip(pairs, links, strict=True):
        link.pop("key", None)
        undirected = True if link.pop("undirected", None) is True else None
        if "connections" in graph:  # Kumu's
            link = {name: x for name, x in link.items() if name not in ("_id", "delayed")}
            source, target = (target, source) if link.pop("reversed", None) else (source, target)
            undirected = is_undirected(str(link.pop("direction"))) if "direction" in link else None
        document.add_edge(node_at(source), node_at(target), link, None, undirected)
    directed = graph.get("directed", whole.get("directed") if isinstance(whole, dict) else None)
    if isinstance(settings := graph.get("options"), dict) and "type" in settings:
        directed = settings["type"] != "undirected"
    if not isinstance(directed, bool | None):
        raise InputError(f'"directed" must be true or false, not {shown(directed)}')
    undirected = bool(nodes) if directed is None else not directed
    return document.table(
        undirected=undirected, is_declared=directed is not None, prefer_names=key in (None, "_id")
    )


def _id_key(nodes: Any) -> str | None:
    if not isinstance(nodes, list) or not nodes or not all(isinstance(x, dict) for x in nodes):
        return None
    return next((key for key in ("id", "key", "_id") if all(key in x for x in nodes)), None)


def _graph_in(whole: Any) -> _Record:
    is_flat = isinstance(whole, dict) and not any(key in whole for key in _EDGE_KEYS)
    items = whole.get("elements") if is_flat else whole
    if isinstance(items, list):  # Cytoscape.js may have its nodes among its edges
        links = [x for x in items if not _is_node(x)]
        return {"links": links, "nodes": list(filter(_is_node, items))}
    for graph in (whole, *(whole.get(x) for x in ("graph", "elements") if isinstance(whole, dict))):
        if isinstance(graph, dict) and any(key in graph for key in _EDGE_KEYS):
            return graph
    raise InputError('the JSON has no "links" or "edges": load it in Python, and pass the edges')


def _is_node(item: Any) -> bool:
    data = item.get("data") if isinstance(item, dict) else None
    return isinstance(data, dict) and not {"source", "from"} & {*item, *data}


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


def _are_positions(graph: _Record, pairs: _Pairs, ids: list[str], options: Parsing) -> bool:
    """Tell whether the ends are places in the list of nodes, as in D3 3 and NetworkX 1."""
    ends, place = {_id(x): x for pair in pairs for x in pair}, dict(zip(ids, count()))
    if not all(type(end) is int and 0 <= end < len(ids) for end in ends.values()):
        return False
    if isinstance(graph.get("graph"), list) or not place.keys() >= ends.keys():
        return True
    if options.node_label == "id" or "links" not in graph or all(place[x] == ends[x] for x in ends):
        return False
    # Both would fit. NetworkX lists links in their sources' order, as a rule from the first node.
    as_ids, as_places = ([way(x) for x, _ in pairs] for way in (lambda x: place[_id(x)], int))
    id_fit, place_fit = ((x == sorted(x), x == sorted(x) and not x[0]) for x in (as_ids, as_places))
    if "multigraph" in graph and place_fit > id_fit:
        advice = advise("if they are ids, add", node_label="id")
        options.warn("the links' ends were read as positions in the list of nodes", advice)
        return True
    if "multigraph" not in graph or place_fit[0]:
        options.warn("the links' ends were read as ids, but could be positions among the nodes")
    return False


def _lookup(pairs: _Pairs, ids: list[str], nodes: list[_Record]) -> Callable[[Any], str]:
    """Return the way from an end to its node's id: ends are ids or names."""
    ends = {_id(end) for pair in pairs for end in pair}
    names = (cell_text(node.get("name", node.get("label"))) for node in nodes)
    named = dict(zip(names, ids, strict=True))
    are_names = not ends <= set(ids) and len(named) == len(ids) and named.keys() >= ends
    return (lambda end: named[_id(end)]) if are_names else _id
