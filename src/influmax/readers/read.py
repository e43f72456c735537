"""`read_graph`: from a path, an example's name or an object in memory to a Graph."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import WEIGHTED_CASCADE
from influmax.graph.build import build, check_options
from influmax.graph.doubts import direction_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.generators import example_edges
from influmax.graph.graph import Graph, parts_of
from influmax.graph.labels import (
    Labels,
    as_integer,
    label_array,
    label_column,
    number_labels,
    shown,
)
from influmax.graph.lookup import LabelIndex
from influmax.graph.node_table import NodeTable
from influmax.keywords import takes_options
from influmax.notes import Note, option
from influmax.readers.formats.detection import READERS, STORED, find_format, named_format
from influmax.readers.formats.imx import read_stored
from influmax.readers.formats.matrices import from_sparse
from influmax.readers.graph_options import with_options
from influmax.readers.nodes.node_files import read_node_labels
from influmax.readers.nodes.node_tables import read_node_table, table_beside
from influmax.readers.objects import frames, graph_libraries
from influmax.readers.options import REPEATS, Options, parse_conditions, split_probability
from influmax.readers.streams.opening import opened
from influmax.readers.tables.surveys import SURVEY
from influmax.readers.tables.text_labels import typed_labels
from influmax.readers.tables.unused_columns import for_repeated_arcs

_KINDS: tuple[tuple[str, str, Callable[[Any, Options], EdgeTable]], ...] = (
    ("networkx", "Graph", graph_libraries.from_networkx),
    ("igraph", "Graph", graph_libraries.from_igraph),
    ("rustworkx", "PyGraph", graph_libraries.from_rustworkx),
    ("rustworkx", "PyDiGraph", graph_libraries.from_rustworkx),
    ("scipy.sparse", "sparray", from_sparse),
    ("scipy.sparse", "spmatrix", from_sparse),
    ("pandas", "DataFrame", frames.from_pandas),
    ("pandas", "Series", frames.from_series),
    ("polars", "DataFrame", frames.from_polars),
    ("polars", "LazyFrame", lambda lazy, options: frames.from_polars(lazy.collect(), options)),
    ("pyarrow", "Table", frames.from_arrow),
    ("numpy", "ndarray", frames.from_array),
)


@takes_options
def read_graph(
    graph: Any,
    /,
    *,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    probability: Any = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> Graph:
    """Read a network in which an arc u → v means that u can influence v.

    Parameters
    ----------
    graph : path, file or object
        A path, an open file, "-" for standard input, "example:social", "example:tiny", a graph of
        NetworkX, igraph or rustworkx, a SciPy or NumPy matrix, a pandas or Polars frame, a list
        of pairs, or a `Graph`.
    {options}

    Returns
    -------
    Graph
        Its `summary()` and `notes` say how it was read.

    Examples
    --------
    >>> read_graph([("ann", "bob"), ("bob", "cy")], undirected=True).summary()
    '3 nodes, 4 arcs, undirected, weighted-cascade probabilities'
    """
    check_options(
        undirected=undirected,
        directed=directed,
        reverse=reverse,
        duplicates=duplicates,
        header=header,
    )
    if directed and undirected:
        raise bad_option("directed", f"and {option('undirected', True)} cannot both be given")
    scheme, column = split_probability(probability)
    if weight is not None:
        _check_weight(weight, scheme, column, duplicates)
    options = Options(
        format=None if format is None else named_format(format),
        source=source,
        target=target,
        probability_column=column,
        scheme=scheme,
        duplicates=duplicates,
        weight=weight,
        where=parse_conditions(where),
        directed=bool(directed),
        reverse=bool(reverse),
        undirected=bool(undirected),
        header=None if header is None else bool(header),
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        node_label=None if node_label is None else str(node_label),
        node_sheet=node_sheet if node_table is None else None,
    )
    with ExitStack() as stack:
        found, is_text = _read(graph, options, stack, may_look_beside=node_table is None)
        people = found.node_table if isinstance(found, EdgeTable) else None
        if node_table is not None:
            people = read_node_table(node_table, node_sheet, found.labels, options)
        extra = _extra_nodes(nodes, found.labels, is_text)
        if isinstance(found, Graph):
            return _with_people(with_options(found, options, extra), people, options.notes)
        found = _with_nodes(found, extra, is_text)
        if people is not None and len(new := _new_nodes(people.labels, found.labels)):
            found = _with_nodes(found, new, is_text)
        return _built(replace(found, node_table=people), options)


def _read(
    graph: Any, options: Options, stack: ExitStack, *, may_look_beside: bool
) -> tuple[Graph | EdgeTable, bool]:
    """Return what the input holds, and whether its labels were text.

    A file stays open on `stack`, so that later errors have its name too.
    """
    if isinstance(graph, Graph):
        if options.format not in (None, STORED):
            raise bad_option("format", "does not apply to a graph that is already built")
        return graph, False
    if isinstance(graph, str) and graph.startswith("example:"):
        options.allow("an example")
        options.refuse_columns("an example")
        return replace(example_edges(graph.removeprefix("example:")), is_one_way=True), False
    if not isinstance(graph, str | os.PathLike) and not _is_open_file(graph):
        return read_object(graph, options), False
    stream = stack.enter_context(opened(graph, options))
    kind = find_format(stream, options)
    if kind == STORED:
        return read_stored(stream), False
    table = READERS[kind](stream, options)
    if table.node_table is None and may_look_beside:
        table = replace(table, node_table=table_beside(stream, table.labels, options))
    return table, kind != "parquet"


def _check_weight(weight: object, scheme: Any, column: object, duplicates: str | None) -> None:
    if not isinstance(weight, str | int) or isinstance(weight, bool):
        raise bad_option("weight", f"must be a column's name or position, not {shown(weight)}")
    is_cascade = scheme is None or (isinstance(scheme, str) and scheme == WEIGHTED_CASCADE)
    beside = f"beside {option('weight', weight)}"
    if column is not None or not (is_cascade or isinstance(scheme, float)):
        raise bad_option("probability", f"must be a number or weighted-cascade {beside}")
    if duplicates is not None:
        raise bad_option("duplicates", f"does not apply {beside}, under which repeats add up")


def _with_people(graph: Graph, people: NodeTable | None, notes: list[Note]) -> Graph:
    """Return a built graph with another node table, and the nodes that only that has."""
    if people is None:
        return graph
    if len(new := _new_nodes(people.labels, graph.labels)):
        graph = with_options(graph, Options(), new)
    origin = graph.origin._replace(notes=(*graph.origin.notes, *notes))
    return Graph(*parts_of(graph)._replace(origin=origin, node_table=people))


def _built(table: EdgeTable, options: Options) -> Graph:
    if options.weight == REPEATS and table.weights is None:
        table = replace(table, weights=np.ones(len(table.sources)), weight=REPEATS)
    parts = build(
        replace(table, notes=options.notes),
        probability=options.scheme,
        undirected=options.undirected,
        reverse=options.reverse,
        duplicates=options.duplicates,
    )
    origin = parts.origin
    if options.directed and origin.direction == "undirected":
        raise bad_option("directed", "does not apply: the input says that its edges are undirected")
    notes = [for_repeated_arcs(x) if origin.repeats else x for x in origin.notes]
    if origin.direction == "directed" and not options.directed and not table.is_one_way:
        notes += direction_doubts(parts.arcs)
    return Graph(*parts._replace(origin=origin._replace(notes=tuple(notes))))


def _is_open_file(graph: Any) -> bool:
    return hasattr(graph, "readline") and callable(getattr(graph, "read", None))


def _extra_nodes(nodes: Any, labels: Labels, is_text: bool) -> Any:
    """Return a count or labels; of a file's nodes, only those that are new."""
    if isinstance(nodes, str) and nodes.isdecimal() and len(nodes) < 20:
        return int(nodes)
    if isinstance(nodes, str | os.PathLike):
        return _new_nodes(typed_labels(read_node_labels(nodes, labels)), labels)
    if is_text and hasattr(nodes, "__iter__"):
        return _new_nodes(label_column(nodes, "nodes"), labels)
    return nodes


def _new_nodes(listed: Labels, labels: Labels) -> Any:
    """Return those of `listed` that are not among `labels`, as integers or text as those are."""
    new = listed[LabelIndex(labels).find(listed) < 0]
    if not set(map(type, new.tolist())) <= {int, str} or not len(new) or not len(labels):
        return new
    texts = list(map(str, new.tolist()))
    is_numbered = labels.dtype != object or as_integer(str(labels[0])) == labels[0]
    return typed_labels(texts).tolist() if is_numbered else texts


def _with_nodes(table: EdgeTable, extra: Any, is_text: bool) -> EdgeTable:
    """A file's labels are all integers or all text, so one name among `extra` makes them text."""
    if is_text and isinstance(extra, list) and set(map(type, extra)) == {str}:
        labels, (nodes,) = number_labels(label_array(list(map(str, table.labels.tolist()))))
        table = table.renumbered(labels, nodes)
    return table if extra is None else table.with_nodes(extra)


def read_object(graph: Any, options: Options) -> EdgeTable:
    """Read a graph, a matrix or a table of another library, or a collection of edges."""
    if options.format not in (None, "edgelist", "matrix", SURVEY):
        raise bad_option("format", f"{shown(options.format)} does not apply to an object in memory")
    for module, name, reader in _KINDS:
        kind = getattr(sys.modules.get(module), name, None)
        if kind is not None and isinstance(graph, kind):
            return reader(graph, options)
    if type(graph).__module__.startswith("networkx") and isinstance(graph, Iterable):
        return graph_libraries.from_edge_view(graph, options)
    if isinstance(graph, Iterable) and not isinstance(graph, Mapping | bytes):
        return frames.from_rows(graph, options)
    raise InputError(
        f"cannot read a graph from an object of the type {type(graph).__name__}: pass a path, a "
        "graph of NetworkX, igraph or rustworkx, a matrix, a data frame or a list of pairs"
    )
