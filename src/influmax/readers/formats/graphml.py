"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

import re

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.readers.formats.graph_documents import Document
from influmax.readers.formats.xml_elements import Element, elements
from influmax.readers.lines import at_line
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream

_MADE_UP_ID = re.compile(r"n\d+(::n\d+)*")


def read_graphml(stream: ByteStream, options: Options) -> EdgeTable:
    """Read the graph, with any nested ones flattened into it."""
    options.allow("GraphML", "encoding", "node_label")
    document = Document(options)
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    n_graphs = 0
    for element in elements(stream, options, {"key", "node", "edge", "hyperedge", "graph"}):
        get = element.attributes.get
        if element.name == "key":
            name = names[get("id", "")] = get("attr.name") or get("id", "")
            for default in element.descendants("default"):
                for kind in defaults.keys() if get("for", "all") == "all" else [get("for")]:
                    defaults.get(kind or "", {})[name] = default.text.strip()
        elif element.name == "node":
            data = defaults["node"] | _data(element, names)
            for label in element.descendants("NodeLabel"):
                data.setdefault("label", label.text.strip())
            document.add_node(get("id"), data, element.line)
        elif element.name == "edge":
            default_direction = element.parent and element.parent.attributes.get("edgedefault")
            stated = (get("directed") or default_direction or "").lower()
            data = defaults["edge"] | _data(element, names)
            undirected = stated in ("undirected", "false", "0") if stated else None
            document.add_edge(get("source"), get("target"), data, element.line, undirected)
        elif element.name == "hyperedge":
            raise at_line(element.line, "hyperedges have no meaning as influence")
        elif element.parent is None or element.parent.name == "graphml":
            n_graphs += 1
    if n_graphs != 1:
        raise InputError(f"it holds {n_graphs} GraphML graphs, and must hold one")
    prefer_names = all(map(_MADE_UP_ID.fullmatch, document.ids))
    return document.table(undirected=False, is_declared=False, prefer_names=prefer_names)


def _data(element: Element, names: dict[str, str]) -> dict[str, str]:
    keys = ((child.attributes.get("key", ""), child) for child in element.children)
    return {
        names.get(key, key): child.text.strip()
        for key, child in keys
        if child.name == "data" and not child.children
    }
