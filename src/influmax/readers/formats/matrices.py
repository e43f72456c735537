"""Adjacency matrices, in memory or as rows of text: entry (i, j) is the arc i → j."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import dropwhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, number_labels
from influmax.notes import counted
from influmax.readers.cells import Row, at_line, is_blank, is_number, parse_number
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import GIVEN, Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.column_names import AMOUNT_NAMES, TOTAL
from influmax.readers.tables.columns import AFFILIATIONS
from influmax.readers.tables.edge_columns import choose_uses, with_columns
from influmax.readers.tables.rows import Records
from influmax.readers.tables.table import Table, is_key
from influmax.readers.tables.table_layout import used_width
from influmax.readers.tables.text_labels import typed_labels

_ENTRY = "value"


def with_entries(table: EdgeTable, values: NDArray[Any], options: Parsing) -> EdgeTable:
    """Treat a matrix's entries as a column, which is named `value`, `weight` or `given`."""

    def named(wanted: Any, name: str) -> str:
        if str(wanted).lower() not in (GIVEN, "3", *AMOUNT_NAMES):
            raise bad_option(name, f"{shown(wanted)} names a column, and a matrix has only `value`")
        return _ENTRY

    def place_of(row: int) -> str:
        ends = ", ".join(shown(table.labels[x[row]]) for x in (table.sources, table.targets))
        return f"the matrix's entry ({ends})"

    asked = replace(options.renamed(named), weight=None if options.weight is None else _ENTRY)
    uses = choose_uses(Table([_ENTRY], [], 1), [0], asked)
    if values.dtype.kind == "c":
        options.refuse_columns("a complex matrix")
    kept = values if table.kept is None else values[table.kept]
    if values.dtype.kind == "c" or np.all(kept == 1):
        uses.unused = {}
    entries = values.real.astype(np.float64)
    table = with_columns(table, uses, lambda _: entries, asked, "the matrix's", place_of)
    return replace(table, probability=GIVEN)


def from_sparse(matrix: Any, options: Parsing, first: int = 0) -> EdgeTable:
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
    options: Parsing,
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


def _table(table: EdgeTable, values: NDArray[Any], options: Parsing) -> EdgeTable:
    if (is_nan := np.isnan(values)).any():
        table = table.keeping(~is_nan)
        if count := int(np.count_nonzero(is_nan & (table.sources != table.targets))):
            options.warn(f"the matrix has {counted(count, 'missing value')}, each read as no tie")
    return with_entries(table, values, options)


def read_matrix(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read an adjacency matrix saved as a text table."""
    return matrix_from_rows(Records(Text(stream, options), options), options)


def matrix_from_rows(table: Iterable[Row], options: Parsing) -> EdgeTable:
    """Read numbers with labels above them and on their left, only above, or not at all."""
    rows = list(dropwhile(lambda row: sum(map(bool, row.cells)) < 2, table))  # a title
    if not rows:
        raise InputError("it is empty: there are no edges")
    margin = min(next(x for x, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    top = rows[0].cells[: used_width(rows[0].cells)]
    left = [row.cells[0] for row in rows[1:]]
    heads = _column_labels(top, left, max(len(row.cells) for row in rows[1:] or rows) - 1)
    if heads is not None:
        rows = [Row(line, cells[1:]) for line, cells in rows[1:]]
    elif len(top) == len(left):
        left, heads, rows = top, top, rows[1:]
    width = len(rows if heads is None else heads)
    matrix = np.array([np.array(_entries(row, len(rows), width)) for row in rows])
    if heads is None:
        return from_dense(matrix, options)
    if is_margin(left[-1], heads[-1]):
        matrix, left, heads = matrix[:-1, :-1], left[:-1], heads[:-1]
    labels = typed_labels([*left, *heads])
    return from_dense(matrix, options, labels[: len(left)], labels[len(left) :])


def _column_labels(top: list[str], left: list[str], width: int) -> list[str] | None:
    """Return the labels in the first row, if most of those in the first column are among them."""
    if not left or not is_key(left) or (is_number(top[0]) and len(top) > width):
        return None
    heads = top[len(top) > width or not top[0] or top[1:] == left :]
    if not set(heads) & set(left):
        heads = [name.removeprefix("X") for name in heads]  # as R spells a number in a header
    return heads if 2 * len(set(heads) & set(left)) >= min(len(heads), len(left)) > 0 else None


def _entries(row: Row, n_rows: int, width: int) -> list[float]:
    """A blank is no tie, and NA or a dash is NaN."""
    line, cells = row
    if len(cells) < width or used_width(cells) > width:
        fault = InputError(f"a matrix of {n_rows} rows needs {width} columns", AFFILIATIONS)
        raise at_line(line, fault)
    numbers = []
    for cell in cells[:width]:
        number = 0.0 if cell in ("", "0") else parse_number(cell)
        if number is None and not is_blank(cell) and cell.strip("-–—"):
            raise at_line(line, f"{shown(cell)} is not a number")
        numbers.append(np.nan if number is None else number)
    return numbers
