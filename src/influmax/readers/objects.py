"""Objects in memory: other libraries' graphs, frames and arrays, and lists of rows.

Their kinds are told apart without importing a library that the caller has not.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import is_missing, label_column
from influmax.graph.node_table import NodeTable
from influmax.notes import advise
from influmax.readers.cells import Row, cell_text
from influmax.readers.formats.matrices import from_dense, from_sparse, is_margin
from influmax.readers.options import SURVEY, TABLE_OPTIONS, Parsing
from influmax.readers.tables.column_names import find_ends, find_weak_ends, is_time_name
from influmax.readers.tables.edge_columns import AttributedEdges, Column, with_columns
from influmax.readers.tables.surveys import find_survey
from influmax.readers.tables.table import SAMPLE_ROWS, Table
from influmax.readers.tables.table_kinds import read_edges, read_wide, rows_to_judge
from influmax.readers.tables.table_layout import find_layout


def read_object(graph: Any, options: Parsing) -> EdgeTable:
    """Read a graph, a matrix or a table of another library, or a collection of edges."""
    if options.format not in (None, "edgelist", "matrix") and not options.is_wide:
        raise bad_option("format", f"{shown(options.format)} does not apply to an object in memory")
    for module, name, reader in _KINDS:
        kind = getattr(sys.modules.get(module), name, None)
        if kind is not None and isinstance(graph, kind):
            return reader(graph, options)
    if type(graph).__module__.startswith("networkx") and isinstance(graph, Iterable):
        return from_edge_view(graph, options)
    if isinstance(graph, Iterable) and not isinstance(graph, Mapping | bytes):
        return from_rows(graph, options)
    if getattr(graph, "task", None) == "learn":
        raise InputError("this is the result of learning: pass its .graph")
    raise InputError(
        f"cannot read a graph from an object of the type {type(graph).__name__}: pass a path, a "
        "graph of NetworkX, igraph or rustworkx, a matrix, a data frame or a list of pairs"
    )


def from_pandas(frame: Any, options: Parsing) -> EdgeTable:
    """Read a frame of edges, whose ends may be in its index, or a matrix such as a crosstab."""
    is_open = options.source is None and not options.format
    if options.format == "matrix" or (is_open and _is_matrix(frame)):
        options.allow("an adjacency matrix")
        options.note("the frame was read as an adjacency matrix")
        if frame.size and is_margin(frame.index[-1], frame.columns[-1]):
            frame = frame.iloc[:-1, :-1]
        rows, columns = (label_column(axis.tolist(), "the index") for axis in frame.axes)
        if not set(rows.tolist()) & set(columns.tolist()) and frame.columns.name is None:
            raise InputError("an adjacency matrix needs the same labels on its rows and columns")
        values = frame.to_numpy()
        if values.dtype == object and all(kind.kind in "biuf" for kind in frame.dtypes):
            values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
        return from_dense(values, options, rows, columns)
    if _has_ends_in_index(frame, options):
        options.note("the frame's index was read as its first columns")
        frame = frame.reset_index(allow_duplicates=True)

    def column(place: int, rows: slice) -> Column:
        series = frame.iloc[rows, place]
        is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf"
        return series.to_numpy() if is_plain else series.tolist()  # type: ignore[no-any-return]

    return _from_columns(list(frame.columns), frame.shape[1], column, options)


def from_series(series: Any, options: Parsing) -> EdgeTable:
    """Read values whose index has the ends, as `groupby([u, v]).size()` gives, or else pairs."""
    if series.index.nlevels < 2 or series.dtype.kind not in "biuf":
        return from_rows(series, options)
    return from_pandas(series.to_frame("weight" if series.name is None else series.name), options)


def _is_matrix(frame: Any) -> bool:
    """Tell whether a frame's columns are nodes: they are its rows too, or a pivot made them."""
    index, columns = frame.index, frame.columns
    if len(frame) > 3 and index.equals(columns):
        return True
    if index.nlevels > 1 or columns.nlevels > 1 or any(x.kind not in "biuf" for x in frame.dtypes):
        return False
    if find_ends(list(columns)):
        return False
    is_text = all(isinstance(label, str) for label in columns)
    is_shared = is_text and 2 * columns.isin(index).sum() > len(columns)
    return bool(is_shared) or (index.name is not None and columns.name is not None)


def _has_ends_in_index(frame: Any, options: Parsing) -> bool:
    """Tell whether the index holds an end: by the names, or since the columns do not hold both."""
    levels, names = list(frame.index.names), list(frame.columns)
    if options.source is not None or options.target is not None:
        asked = {str(x).casefold() for x in (options.source, options.target) if isinstance(x, str)}
        own = {str(name).casefold() for name in names}
        return bool({str(x).casefold() for x in levels if x is not None} & asked - own)
    if options.is_wide and options.format != SURVEY:  # a count of the rows is no one's label
        return levels != [None] or frame.index.dtype.kind not in "iu"
    if levels == [None] or find_ends(names) or find_weak_ends(names) or is_time_name(levels[0]):
        return False
    if len(names) < 2 or find_ends(levels + names) or options.format == SURVEY:
        return True
    top = frame.head(SAMPLE_ROWS).reset_index(allow_duplicates=True)
    rows = [Row(0, list(map(cell_text, row))) for row in top.itertuples(index=False)]
    table = Table(list(top.columns), rows, top.shape[1])
    least = 0 if len(levels) > 1 else table.overlap(1, 2)
    return bool(find_survey(table, options)) or table.overlap(0, 1) > least


def from_polars(frame: Any, options: Parsing) -> EdgeTable:
    """Read a Polars frame of edges."""

    def column(place: int, rows: slice) -> Column:
        series = frame.to_series(place)
        series = series if rows.stop is None else series.head(rows.stop)
        is_plain = series.dtype.is_integer() or series.dtype.is_float()
        if is_plain and not series.null_count() and "128" not in str(series.dtype):
            # Joining chunks inside Polars would wake its threads, which a forked child lacks.
            return np.concatenate([chunk.to_numpy() for chunk in series.get_chunks()])
        return series.to_list()  # type: ignore[no-any-return]

    return _from_columns(frame.columns, frame.width, column, options)


def from_arrow(table: Any, options: Parsing) -> EdgeTable:
    """Read a PyArrow table of edges."""
    return _from_columns(
        table.column_names, table.num_columns, lambda x, rows: table[x][rows].to_pylist(), options
    )


def from_array(array: NDArray[Any], options: Parsing) -> EdgeTable:
    """Read rows of edges, two rows of sources and targets, or a square adjacency matrix."""
    if np.ma.is_masked(array):
        raise InputError("the array has masked entries: fill or drop them")
    array = np.asarray(array)
    if array.dtype.names and array.ndim == 1:
        fields = array.dtype.names
        return _from_columns(fields, len(fields), lambda x, rows: array[fields[x]][rows], options)
    if array.dtype == object and array.ndim == 1:
        return from_rows(array.tolist(), options)
    if array.ndim != 2:
        raise InputError(f"an array of edges must have two dimensions, not the shape {array.shape}")
    is_open = options.format is None and options.source is None and options.target is None
    n_rows, width = array.shape
    if options.format == "matrix" or (is_open and n_rows == width > 3):
        options.allow("an adjacency matrix")
        options.note("the array was read as an adjacency matrix")
        return from_dense(array, options)
    if is_open and n_rows == width and array.dtype.kind in "biuf":
        is_fractional = np.any(array[:, :2] % 1) if array.dtype.kind == "f" else False
        if is_fractional or (width == 3 and (array.max() <= 1 or not array.diagonal().any())):
            raise InputError(
                f"a {width} by {width} array could be edges or an adjacency matrix",
                advise("pass", format="edgelist"),
                advise("or", format="matrix"),
            )
    if is_open and n_rows == 2 and width > 2 and (width > 3 or array.dtype.kind in "iu"):
        if width == 3:
            options.note("the 2 by 3 array was read as two edges; transpose it if it is three")
        else:
            options.note("the array's two rows were read as the sources and the targets")
            array = array.T
    return _from_columns(None, array.shape[1], lambda x, rows: array[rows, x], options)


def from_rows(edges: Iterable[Any], options: Parsing) -> EdgeTable:
    """Read pairs, triples, triples that end in a dictionary, or records with named fields."""
    rows = list(edges)
    if not rows:
        return EdgeTable.from_labels([], [])
    if all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        return _from_columns(
            keys, len(keys), lambda x, part: [row.get(keys[x]) for row in rows[part]], options
        )
    _check_rows(rows)
    widths = set(map(len, rows))
    if max(widths) > 2 and any(isinstance(row[-1], dict) for row in rows):
        options.allow("edges with attributes")
        attributed = AttributedEdges(options)
        for row in rows:
            attributed.add(row[0], row[1], row[-1] if isinstance(row[-1], dict) else {})
        return attributed.apply(EdgeTable.from_labels(attributed.sources, attributed.targets))
    if len(widths) > 1:
        place = next(x for x, row in enumerate(rows) if len(row) != len(rows[0]))
        raise InputError(
            f"row {place} (counting from 0) has {len(rows[place])} items, and the first has "
            f"{len(rows[0])}"
        )
    if len(rows) == 2 and len(rows[0]) > 3 and options.source is None:
        raise InputError("for a list of sources and a list of targets, use Graph.from_edges")
    if options.format == "matrix":
        return from_array(np.array(rows), options)
    names = getattr(rows[0], "_fields", None)
    return _from_columns(names, len(rows[0]), lambda x, part: [r[x] for r in rows[part]], options)


def _check_rows(rows: list[Any]) -> None:
    if not set(map(type, rows)) <= {tuple, list} or min(map(len, rows)) < 2:
        for place, row in enumerate(rows):
            is_row = isinstance(row, Sequence) or (isinstance(row, np.ndarray) and row.ndim == 1)
            if not is_row or isinstance(row, str | bytes) or len(row) < 2:
                raise InputError(f"row {place} (counting from 0) is {shown(row)}, not an edge")


def _from_columns(
    names: Sequence[Any] | None,
    width: int,
    column: Callable[[int, slice], Column],
    options: Parsing,
) -> EdgeTable:
    options.allow("a table in memory", *TABLE_OPTIONS)
    if options.format == "matrix":
        return from_array(np.array([column(x, slice(None)) for x in range(width)]).T, options)

    def rows(part: slice) -> Iterator[Row]:
        columns = (map(cell_text, column(x, part)) for x in range(width))
        yield from map(Row, count(1), map(list, zip(*columns, strict=True)))

    top, whole = Table(names, list(rows(slice(SAMPLE_ROWS))), width, None), slice(None)
    end = SAMPLE_ROWS + rows_to_judge(top, options)
    top.body, rest = list(rows(slice(end))), islice(rows(whole), end, None)
    if (wide := read_wide(top, rest, options)) is not None:
        return wide
    if top.body and (options.split is not None or options.within is not None):
        return read_edges(top, rest, options)
    layout = find_layout(replace(top, separator=","), options)
    ends = (column(place, whole) for place in layout.ends)
    table = EdgeTable.from_labels(*ends, is_one_way=layout.is_one_way)
    return with_columns(table, layout.uses, lambda place: column(place, whole), options)


def from_networkx(graph: Any, options: Parsing) -> EdgeTable:
    """Read any of the four graph classes; the nodes are the labels."""
    options.allow("a NetworkX graph")
    edges = AttributedEdges(options)
    for source, target, attributes in graph.edges(data=True):
        edges.add(source, target, attributes)
    return _table(edges, list(graph), graph.nodes.values(), graph.is_directed(), options)


def from_edge_view(view: Any, options: Parsing) -> EdgeTable:
    """Read `G.edges`, whose class tells whether G is directed. A multigraph's keys are dropped."""
    kind = type(view).__name__
    rows = view() if kind.endswith("MultiEdgeView") else view
    is_directed = kind.startswith(("In", "Out"))
    is_undirected = "Edge" in kind and not is_directed
    return replace(from_rows(rows, options), undirected=is_undirected, is_one_way=is_directed)


def from_igraph(graph: Any, options: Parsing) -> EdgeTable:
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
    return _table(edges, labels, records, graph.is_directed(), options)


def from_rustworkx(graph: Any, options: Parsing) -> EdgeTable:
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
    return _table(edges, labels, records, hasattr(graph, "in_degree"), options)


def _table(
    edges: AttributedEdges, labels: Any, records: Iterable[Any], is_directed: bool, options: Parsing
) -> EdgeTable:
    people = NodeTable.from_records(labels, records, options.notes)
    table = EdgeTable.from_labels(edges.sources, edges.targets, labels, node_table=people)
    return edges.apply(replace(table, undirected=not is_directed, is_one_way=is_directed))


def _distinct(names: list[Any], indices: Any, origin: str, options: Parsing) -> Any:
    """Return `names` if they can be labels, and otherwise the indices, unless names were asked."""
    with suppress(TypeError):  # a name that is not hashable
        if len(set(names)) == len(indices) and not any(map(is_missing, names)):
            return names
    fault = f"{origin} does not give each node a label of its own"
    if options.node_label is not None:
        raise bad_option("node_label", f"{shown(options.node_label)}: {fault}")
    options.note(f"nodes go by their indices, since {fault}")
    return indices


_KINDS: tuple[tuple[str, str, Callable[[Any, Parsing], EdgeTable]], ...] = (
    ("networkx", "Graph", from_networkx),
    ("igraph", "Graph", from_igraph),
    ("rustworkx", "PyGraph", from_rustworkx),
    ("rustworkx", "PyDiGraph", from_rustworkx),
    ("scipy.sparse", "sparray", from_sparse),
    ("scipy.sparse", "spmatrix", from_sparse),
    ("pandas", "DataFrame", from_pandas),
    ("pandas", "Series", from_series),
    ("polars", "DataFrame", from_polars),
    ("polars", "LazyFrame", lambda lazy, options: from_polars(lazy.collect(), options)),
    ("pyarrow", "Table", from_arrow),
    ("numpy", "ndarray", from_array),
)
