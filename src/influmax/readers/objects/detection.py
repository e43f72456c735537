"""Telling the kinds of object apart, without importing a library that the caller has not."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from influmax.errors import InputError, bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.readers.objects import frames, graph_libraries, matrices
from influmax.readers.options import Options
from influmax.readers.tables.survey_columns import SURVEY

_KINDS: tuple[tuple[str, str, Callable[[Any, Options], EdgeTable]], ...] = (
    ("networkx", "Graph", graph_libraries.from_networkx),
    ("igraph", "Graph", graph_libraries.from_igraph),
    ("rustworkx", "PyGraph", graph_libraries.from_rustworkx),
    ("rustworkx", "PyDiGraph", graph_libraries.from_rustworkx),
    ("scipy.sparse", "sparray", matrices.from_sparse),
    ("scipy.sparse", "spmatrix", matrices.from_sparse),
    ("pandas", "DataFrame", frames.from_pandas),
    ("pandas", "Series", frames.from_series),
    ("polars", "DataFrame", frames.from_polars),
    ("polars", "LazyFrame", lambda lazy, options: frames.from_polars(lazy.collect(), options)),
    ("pyarrow", "Table", frames.from_arrow),
    ("numpy", "ndarray", frames.from_array),
)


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
