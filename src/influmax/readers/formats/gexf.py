"""GEXF, Gephi's format, in any version."""

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.readers.formats.graph_documents import Document
from influmax.readers.formats.xml_elements import Element, elements
from influmax.readers.lines import at_line
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.tables.directions import is_undirected

_STRUCTURAL = ("id", "source", "target", "type", "start", "end", "pid")


def read_gexf(stream: ByteStream, options: Options) -> EdgeTable:
    """Read the graph; a dynamic one gives all the edges that it ever has."""
    options.allow("GEXF", "encoding", "node_label")
    document = Document(options, weighs_one=True)
    titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    graphs: list[Element] = []
    for element in elements(stream, options, {"attributes", "node", "edge", "graph"}):
        get = element.attributes.get
        if element.name == "graph":
            graphs.append(element)
        elif element.name == "attributes":
            kind = "edge" if get("class") == "edge" else "node"
            for attribute in element.descendants("attribute"):
                key = attribute.attributes.get("id", "")
                title = titles[kind][key] = attribute.attributes.get("title", key)
                for default in attribute.descendants("default"):
                    defaults[kind][title] = default.text.strip()
        elif element.name == "node":
            data = defaults["node"] | _data(element, titles["node"])
            document.add_node(get("id"), data, element.line)
        else:
            data = defaults["edge"] | _data(element, titles["edge"])
            undirected = _direction(element, "type")
            document.add_edge(get("source"), get("target"), data, element.line, undirected)
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} GEXF graphs, and must hold one")
    if graphs[0].attributes.get("mode") == "dynamic":
        options.note("the graph is dynamic; every edge is kept, whatever its time")
    undirected = _direction(graphs[0], "defaultedgetype")
    return document.table(undirected=undirected is not False, is_declared=undirected is not None)


def _direction(element: Element, attribute: str) -> bool | None:
    stated = element.attributes.get(attribute, "")
    try:
        return is_undirected(stated) if stated not in ("", "mixed") else None
    except InputError as error:
        raise at_line(element.line, error) from None


def _data(element: Element, titles: dict[str, str]) -> dict[str, str]:
    data = {}
    for value in element.descendants("attvalue"):
        key = value.attributes.get("for") or value.attributes.get("id", "")
        data[titles.get(key, key)] = value.attributes.get("value", "")
    return data | {x: text for x, text in element.attributes.items() if x not in _STRUCTURAL}
