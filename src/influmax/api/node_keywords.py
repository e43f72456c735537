"""From a keyword that says something of each node to an array over node numbers.

Its value is a file, a column of the node table, or a collection in Python. `nodes_of` gives a
list, `numbers_of` a number for each node, and `texts_of` a text.
"""

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, Nodes, without_repeats
from influmax.notes import Kind, Note, warning
from influmax.readers.cells import are_answers, cell_text, is_blank, said_yes
from influmax.readers.nodes.node_files import (
    column_numbers,
    find_node_column,
    read_node_list,
    read_node_numbers,
    read_node_texts,
)

_LARGEST_TOTAL = 1e100


def nodes_of(graph: Graph, given: Any, what: str, notes: list[Note]) -> Nodes:
    """Return the distinct nodes that are listed, or that say yes, in the order given."""
    if (column := find_node_column(graph, given, f"{what}s")) is not None:
        title = f"the column {shown(column)} of {what}s"
        cells = graph.node_table.columns[column]
        return np.array(said_yes(graph.labels.tolist(), cells, title, notes), dtype=np.int32)
    if isinstance(given, str | os.PathLike):
        given = read_node_list(given, graph, what=what, notes=notes)
    elif isinstance(given, set | frozenset):
        return np.sort(graph.indices(list(given), what=what))
    elif not isinstance(given, Iterable):
        raise InputError(f"give the {what}s as a list of labels or a file, not {given!r}")
    return without_repeats(graph.indices(_selected(graph, given, what, notes), what=what))


def _holds_answers(column: Any) -> bool:
    """Tell whether a pandas column has yes or no for each label in its index."""
    # One or two of 0, 1 and "x" may as well be labels.
    return are_answers(column) and (column.dtype.kind == "b" or not column.is_unique)


def _pairs(given: Any, what: str) -> tuple[list[Any], list[Any]] | None:
    """Return the labels and the cells of a frame, a mapping or a pandas column; else None."""
    if hasattr(given, "columns"):
        if len(given.columns) != 2:
            raise InputError(f"a frame of {what}s needs two columns: the labels, then one for each")
        labels, cells = (given[name].to_list() for name in given.columns)
        return labels, cells
    if not hasattr(given, "items"):
        return None
    items = list(given.items())
    return [label for label, _ in items], [cell for _, cell in items]


def _is_column(given: Any) -> bool:
    """Tell a pandas column, whose cells may be labels, from a frame or a mapping."""
    return hasattr(given, "items") and not (isinstance(given, Mapping) or hasattr(given, "columns"))


def _selected(graph: Graph, given: Any, what: str, notes: list[Note]) -> Any:
    """Return the labels in a collection, less those for which it says no."""
    if isinstance(given, np.ndarray) and given.dtype == bool and given.shape == (graph.n_nodes,):
        return graph.labels[given]
    if (_is_column(given) and not _holds_answers(given)) or not (pairs := _pairs(given, what)):
        return given
    labels, cells = pairs
    if are_answers(cells):
        return [labels[row] for row in said_yes(labels, cells, f"the mapping of {what}s", notes)]
    if not all(is_blank(cell) or isinstance(cell, Mapping) for cell in cells):
        words = f"every label among the {what}s counts, whatever is given for it"
        notes.append(warning(Kind.ADJUSTED, words))
    return labels


def ranked_by_score(graph: Graph, given: Any) -> Nodes | None:
    """Return nodes by falling score, if a mapping, a frame or a pandas column gives them scores."""
    labels, cells = _pairs(given, "seed") or ([], [])
    if not cells or not all(isinstance(x, numbers.Real) for x in cells) or are_answers(cells):
        return None
    if _is_column(given) and given.dtype.kind in "iu" and given.is_unique:
        return None  # it may as well be a column of labels
    scores = np.array(cells, np.float64)
    if np.isnan(scores).any():
        raise InputError(f"the score of {shown(labels[int(np.isnan(scores).argmax())])} is missing")
    return without_repeats(graph.indices(labels)[np.argsort(-scores, kind="stable")])


def texts_of(graph: Graph, given: Any, what: str) -> list[str | None]:
    """Return a text for each node, None where none is given. `what` is the keyword."""
    if (column := find_node_column(graph, given, what)) is not None:
        return [cell_text(cell) or None for cell in graph.node_table.columns[column]]
    if isinstance(given, str | os.PathLike):
        given = read_node_texts(given, graph, what=what.removesuffix("s"))
    if not (pairs := _pairs(given, what.removesuffix("s"))):
        raise InputError(f"give the {what} as a mapping from labels, a column or a file")
    known = dict(zip(*pairs, strict=True))
    texts: list[str | None] = [None] * graph.n_nodes
    nodes = graph.indices(list(known), what=f"node in the {what}")
    for node, text in zip(nodes.tolist(), known.values(), strict=True):
        texts[node] = cell_text(text) or None
    return texts


def _could_be_labels(graph: Graph, series: Any) -> bool:
    """Return whether a pandas column with no index of its own may be a list of nodes."""
    if type(getattr(series, "index", None)).__name__ != "RangeIndex":
        return False
    if series.dtype.kind not in "iu" or not series.is_unique:
        return False
    return bool((graph.find(series.tolist()) >= 0).all())


def _labelled_numbers(graph: Graph, given: Any, what: str, notes: list[Note]) -> tuple[Any, Any]:
    """Return labels and their numbers, which are None for a plain list."""
    if (column := find_node_column(graph, given, f"{what}s")) is not None:
        return column_numbers(graph, column, what, notes)
    if isinstance(given, str | os.PathLike):
        return read_node_numbers(given, graph, what=what, notes=notes)
    if _is_column(given) and _could_be_labels(graph, given):
        raise InputError(
            f"the {what}s are a column that could be nodes or their numbers: "
            "give list(column) for nodes, or column.to_dict() for a number at each index"
        )
    if pairs := _pairs(given, what):
        return pairs
    array = given.to_numpy() if hasattr(given, "to_numpy") else given
    if isinstance(array, np.ndarray) and array.dtype.kind in "fb":
        if array.shape != (graph.n_nodes,):
            raise InputError(
                f"an array of {what}s needs one for each of the {graph.n_nodes:,} nodes"
            )
        return graph.labels, array
    if isinstance(given, Iterable):
        return list(given), None
    raise InputError(f"give the {what}s as a mapping from labels to numbers, or a file")


def numbers_of(graph: Graph, given: Any, what: str, notes: list[Note]) -> Floats:
    """Return a number for each node, NaN where none is given. A plain list gives values of 1."""
    labels, amounts = _labelled_numbers(graph, given, what, notes)
    if amounts is None and (what != "value" or _could_be_numbers(graph, given, labels)):
        raise InputError(
            f"the {what}s are a plain list, so it is not clear whose they are: give a label with "
            "each number, or a NumPy array of floats in the order of graph.labels"
        )
    nodes = graph.indices(labels, what=f"node in the {what}s")
    result = np.full(graph.n_nodes, np.nan)
    if amounts is None:
        result[nodes] = 1
        return result
    if not isinstance(amounts, np.ndarray):
        for label, amount in zip(labels, amounts, strict=True):
            if not isinstance(amount, numbers.Number | np.bool_) or isinstance(amount, complex):
                raise InputError(f"the {what} of {shown(label)} is {amount!r}, not a number")
    amounts = np.asarray(amounts, np.float64)
    result[nodes] = amounts
    article = "an" if what[0] in "aeiou" else "a"
    for wrong, fault in (
        (~(np.abs(amounts) < _LARGEST_TOTAL), "which is not a usable number"),
        (amounts < 0, f"but {article} {what} cannot be negative"),
        (result[nodes] != amounts, f"but it is also given another {what}"),
    ):
        if wrong.any():
            first = int(wrong.argmax())
            label = shown(graph.labels[nodes[first]])
            raise InputError(f"the {what} of {label} is {amounts[first]:g}, {fault}")
    return result


def _could_be_numbers(graph: Graph, given: Any, labels: list[Any]) -> bool:
    """Return whether a list with one number for each node may be meant as their values."""
    return (
        not isinstance(given, str | os.PathLike | set | frozenset)
        and len(labels) == graph.n_nodes
        and all(isinstance(label, numbers.Real) for label in labels)
    )
