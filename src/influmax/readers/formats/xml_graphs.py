"""GraphML and GEXF, read from a stream of XML elements, within limits and with no entities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.readers.cells import at_line
from influmax.readers.formats.graph_documents import Document
from influmax.readers.limits import MAX_DEFAULTS, MAX_LINE_BYTES, MAX_NESTING
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import unicode_blocks
from influmax.readers.tables.edge_columns import is_undirected

_MADE_UP_ID = re.compile(r"n\d+(::n\d+)*")
_STRUCTURAL = ("id", "source", "target", "type", "start", "end", "pid")
# A declaration that is legible as bytes is not in UTF-16, whatever it says.
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")


@dataclass(slots=True)
class Element:
    """`name` has no namespace prefix. Only an element's own reader sees its `children`."""

    name: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def descendants(self, name: str) -> Iterator["Element"]:
        """Yield the elements of this name within this one."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.descendants(name)


def read_graphml(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the graph, with any nested ones flattened into it."""
    document = Document(options)
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    n_graphs = 0
    for element in elements(stream, options, {"key", "node", "edge", "hyperedge", "graph"}):
        get = element.attributes.get
        if element.name == "key":
            name = names[get("id", "")] = get("attr.name") or get("id", "")
            for kind in defaults.keys() if get("for", "all") == "all" else [get("for")]:
                _add_default(defaults.get(kind or "", {}), element, name)
        elif element.name == "node":
            data = defaults["node"] | _graphml_data(element, names)
            for label in element.descendants("NodeLabel"):
                data.setdefault("label", label.text.strip())
            document.add_node(get("id"), data, element.line)
        elif element.name == "edge":
            default_direction = element.parent and element.parent.attributes.get("edgedefault")
            stated = (get("directed") or default_direction or "").lower()
            data = defaults["edge"] | _graphml_data(element, names)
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


def _add_default(defaults: dict[str, str], declaration: Element, name: str) -> None:
    for default in declaration.descendants("default"):
        defaults[name] = default.text.strip()
    if len(defaults) > MAX_DEFAULTS:  # each is a cell of every node or edge
        raise at_line(declaration.line, f"over {MAX_DEFAULTS} attributes have defaults, the limit")


def _graphml_data(element: Element, names: dict[str, str]) -> dict[str, str]:
    keys = ((child.attributes.get("key", ""), child) for child in element.children)
    return {
        names.get(key, key): child.text.strip()
        for key, child in keys
        if child.name == "data" and not child.children
    }


def read_gexf(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the graph; a dynamic one gives all the edges that it ever has."""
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
                _add_default(defaults[kind], attribute, title)
        elif element.name == "node":
            data = defaults["node"] | _gexf_data(element, titles["node"])
            document.add_node(get("id"), data, element.line)
        else:
            data = defaults["edge"] | _gexf_data(element, titles["edge"])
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


def _gexf_data(element: Element, titles: dict[str, str]) -> dict[str, str]:
    data = {}
    for value in element.descendants("attvalue"):
        key = value.attributes.get("for") or value.attributes.get("id", "")
        data[titles.get(key, key)] = value.attributes.get("value", "")
    return data | {x: text for x, text in element.attributes.items() if x not in _STRUCTURAL}


def elements(stream: ByteStream, options: Parsing, wanted: set[str]) -> Iterator[Element]:
    """Yield each element with a `wanted` name as it ends, with the others inside it."""
    done: list[Element] = []
    declared = _DECLARED_ENCODING.match(stream.head)
    encoding = declared[1].decode() if declared else None
    parser, fed = _parser(wanted, done), 0
    try:
        for block in unicode_blocks(stream, options.encoding or encoding):
            parser.Parse(block if fed else block.lstrip(), False)
            fed += len(block)
            if fed - parser.CurrentByteIndex > 2 * MAX_LINE_BYTES:
                fault = f"a tag is longer than the limit of {2 * MAX_LINE_BYTES >> 20} MiB"
                raise at_line(parser.CurrentLineNumber, fault)
            yield from done
            done.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        fault = f"the XML is damaged or truncated ({expat.ErrorString(error.code)})"
        raise at_line(error.lineno, fault) from None
    yield from done


def _parser(wanted: set[str], done: list[Element]) -> expat.XMLParserType:
    """Return a parser that adds to `done` each `wanted` element as it ends."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        line, parent = parser.CurrentLineNumber, opened[-1] if opened else None
        if len(opened) >= MAX_NESTING:
            raise at_line(line, f"the XML is nested deeper than the limit of {MAX_NESTING}")
        opened.append(Element(name.rpartition(":")[2], attributes, line, parent))

    def end(_: str) -> None:
        element = opened.pop()
        if element.name in wanted:
            done.append(element)
        elif opened:
            opened[-1].children.append(element)

    def characters(text: str) -> None:
        if len(opened[-1].text) < 1 << 16 and (opened[-1].text or not text.isspace()):
            opened[-1].text += text

    def entity(*_: object) -> None:
        fault = "the XML declares or uses an entity of its own, and none are allowed"
        raise at_line(parser.CurrentLineNumber, fault)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    return parser
