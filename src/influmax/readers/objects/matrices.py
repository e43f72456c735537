"""Adjacency matrices in memory, dense or sparse: entry (i, j) is the arc i → j."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, number_labels, shown
from influmax.notes import counted
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import GIVEN, Options
from influmax.readers.tables.column_names import PROBABILITY_NAMES, TOTAL, WEIGHT_NAMES
from influmax.readers.tables.edge_columns import choose_uses, with_columns

_ENTRY = "value"


def with_entries(table: EdgeTable, values: NDArray[Any], options: Options) -> EdgeTable:
    """Treat a matrix's entries as a column, which is named `value`, `weight` or `given`."""

    def named(wanted: Any, name: str) -> str:
        if str(wanted).lower() not in (GIVEN, "3", *WEIGHT_NAMES, *PROBABILITY_NAMES):
            raise bad_option(name, f"{shown(wanted)} names a column, and a matrix has only `value`")
        return _ENTRY

    def place_of(row: int) -> str:
        ends = ", ".join(shown(table.labels[x[row]]) for x in (table.sources, table.targets))
        return f"the matrix's entry ({ends})"

    asked = replace(options.renamed(named), weight=None if options.weight is None else _ENTRY)
    uses = choose_uses([_ENTRY], [[]], [0], asked)
    if values.dtype.kind == "c":
        options.refuse_columns("a complex matrix")
    if values.dtype.kind == "c" or np.all(
        (values if table.kept is None else values[table.kept]) == 1
    ):
        uses.unused = {}
    entries = values.real.astype(np.float64)
    table = with_columns(table, uses, lambda _: entries, asked, "the matrix's", place_of)
    return replace(table, column=GIVEN)


def from_sparse(matrix: Any, options: Options, first: int = 0) -> EdgeTable:
    """Read a SciPy sparse array or matrix, whose nodes count from `first`. Repeats are summed."""
    options.allow("a sparse matrix")
    _check_square(matrix.shape)
    check_declared_nodes(matrix.shape[0], matrix.nnz)
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    if options.probability_column is None:
        entries.eliminate_zeros()
    entries = entries.tocoo()
    labels = np.arange(first, first + matrix.shape[0], dtype=np.int64)
    table = EdgeTable(labels, entries.row.astype(np.int32), entries.col.astype(np.int32))
    return _table(table, entries.data, options)


def from_dense(
    matrix: NDArray[Any],
    options: Options,
    labels: Labels | None = None,
    column_labels: Labels | None = None,
) -> EdgeTable:
    """Read an array in which 0 stands for no arc. It is square unless it has `column_labels`."""
    if column_labels is None:
        _check_square(matrix.shape)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must hold numbers, not {matrix.dtype}")
    if labels is None:
        labels = np.arange(len(matrix), dtype=np.int64)
    axes = [labels, labels if column_labels is None else column_labels]
    labels, (tails, heads) = number_labels(*axes)
    if any(len(np.unique(nodes)) < len(nodes) for nodes in (tails, heads)):
        raise InputError("two rows or two columns of the adjacency matrix have the same label")
    rows, columns = np.nonzero(matrix)
    return _table(EdgeTable(labels, tails[rows], heads[columns]), matrix[rows, columns], options)


def is_margin(row: object, column: object) -> bool:
    """Tell whether the last labels of a crosstab head its totals."""
    return all(label == "All" or TOTAL.fullmatch(str(label)) for label in (row, column))


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of the shape {shape}")


def _table(table: EdgeTable, values: NDArray[Any], options: Options) -> EdgeTable:
    is_missing = np.isnan(values)
    if is_missing.any():
        table = table.keeping(~is_missing)
        if count := int(np.count_nonzero(is_missing & (table.sources != table.targets))):
            options.warn(f"the matrix has {counted(count, 'missing value')}, each read as no tie")
    return with_entries(table, values, options)
