"""The graphs of NetworkX, igraph and rustworkx."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from influmax.errors import bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import is_missing, shown
from influmax.graph.node_table import NodeTable
from influmax.readers.objects.frames import from_rows
from influmax.readers.options import Options
from influmax.readers.tables.edge_columns import AttributedEdges


def from_networkx(graph: Any, options: Options) -> EdgeTable:
    """Read any of the four graph classes; the nodes are the labels."""
    options.allow("a NetworkX graph")
    edges = AttributedEdges(options)
    for source, target, attributes in graph.edges(data=True):
        edges.add(source, target, attributes)
    return _table(edges, list(graph), graph.nodes.values(), directed=graph.is_directed())


def from_edge_view(view: Any, options: Options) -> EdgeTable:
    """Read `G.edges`, whose class tells whether G is directed. A multigraph's keys are dropped."""
    kind = type(view).__name__
    rows = view() if kind.endswith("MultiEdgeView") else view
    is_directed = kind.startswith(("In", "Out"))
    is_undirected = "Edge" in kind and not is_directed
    return replace(from_rows(rows, options), undirected=is_undirected, is_one_way=is_directed)


def from_igraph(graph: Any, options: Options) -> EdgeTable:
    """Label the vertices by their `name` if they have one, and otherwise by their index."""
    options.allow("an igraph graph", "node_label")
    present = graph.vertex_attributes()
    attribute = options.node_label or next((x for x in ("name", "_nx_name") if x in present), "id")
    labels: Any = range(graph.vcount())
    if attribute != "id":
        names = graph.vs[attribute] if attribute in present else [None]
        labels = _distinct(names, labels, f"the vertex attribute {shown(attribute)}", options)
    columns = {name: graph.es[name] for name in graph.edge_attributes()}
    edges = AttributedEdges(options)
    for row, (source, target) in enumerate(graph.get_edgelist()):
        edges.add(labels[source], labels[target], {x: values[row] for x, values in columns.items()})
    records = (vertex.attributes() for vertex in graph.vs) if present else ()
    return _table(edges, labels, records, directed=graph.is_directed())


def from_rustworkx(graph: Any, options: Options) -> EdgeTable:
    """Label the nodes by their payloads if these can be labels, and otherwise by their index.

    An edge's payload is a dictionary of attributes, or else counts as the attribute `weight`.
    """
    options.allow("a rustworkx graph", "node_label")
    indices, payloads = list(graph.node_indices()), list(graph.nodes())
    records = [payload if isinstance(payload, Mapping) else {} for payload in payloads]
    key = options.node_label or "__networkx_node__"
    if key != "id" and all(isinstance(x, Mapping) and key in x for x in payloads):
        payloads = [payload[key] for payload in payloads]
    elif options.node_label not in (None, "id"):
        payloads = [None]
    labels = indices
    if key != "id" and (options.node_label or any(x is not None for x in payloads)):
        labels = _distinct(payloads, indices, "the nodes' payload", options)
    label = dict(zip(indices, labels, strict=True))
    edges = AttributedEdges(options)
    for source, target, payload in graph.weighted_edge_list():
        if not isinstance(payload, Mapping):
            payload = {} if payload is None else {"weight": payload}
        edges.add(label[source], label[target], payload)
    return _table(edges, labels, records, directed=hasattr(graph, "in_degree"))


def _table(
    edges: AttributedEdges, labels: Any, records: Iterable[Mapping[Any, Any]], *, directed: bool
) -> EdgeTable:
    table = EdgeTable.from_labels(
        edges.sources,
        edges.targets,
        labels,
        undirected=not directed,
        is_one_way=directed,
        node_table=NodeTable.from_records(labels, records),
    )
    return edges.apply(table)


def _distinct(names: list[Any], indices: Any, origin: str, options: Options) -> Any:
    """Return `names` if they can be labels, and otherwise the indices, unless names were asked."""
    try:
        if len(set(names)) == len(indices) and not any(map(is_missing, names)):
            return names
    except TypeError:
        pass
    fault = f"{origin} does not give each node a label of its own"
    if options.node_label is not None:
        raise bad_option("node_label", f"{shown(options.node_label)}: {fault}")
    options.note(f"nodes go by their indices, since {fault}")
    return indices
