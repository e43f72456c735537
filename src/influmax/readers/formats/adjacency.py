"""Text files with one row for each node: a list of its neighbours, or a row of a matrix."""

from collections.abc import Iterable
from itertools import dropwhile

import numpy as np

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.readers.cells import is_blank
from influmax.readers.lines import Row, at_line
from influmax.readers.numbers import is_number, parse_number
from influmax.readers.objects.matrices import from_dense, is_margin
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.streams.text_blocks import Text
from influmax.readers.tables.columns import is_key
from influmax.readers.tables.label_codes import Codes
from influmax.readers.tables.rows import Records
from influmax.readers.tables.table_layout import used_width
from influmax.readers.tables.text_labels import number_codes, typed_labels


def read_adjacency_list(stream: ByteStream, options: Options) -> EdgeTable:
    """Read rows of a node followed by the nodes that it can influence."""
    options.allow("an adjacency list", "separator", "encoding")
    options.refuse_columns("an adjacency list")
    codes = Codes()
    nodes: list[int] = []
    counts: list[int] = []
    targets: list[int] = []
    for line, cells in Records(Text(stream, options), options):
        if not cells[0]:
            raise at_line(line, "the row does not begin with a node")
        neighbours = [codes[cell] for cell in cells[1:] if cell]
        nodes.append(codes[cells[0].removesuffix(":")])
        counts.append(len(neighbours))
        targets += neighbours
    columns = [np.array(column, dtype=np.int64) for column in (nodes, targets)]
    labels, (sources, heads) = number_codes(codes, columns, options)
    return EdgeTable(labels, np.repeat(sources, np.array(counts, dtype=np.int64)), heads)


def read_matrix(stream: ByteStream, options: Options) -> EdgeTable:
    """Read an adjacency matrix saved as a text table."""
    options.allow("an adjacency matrix", "separator", "encoding")
    return matrix_from_rows(Records(Text(stream, options), options), options)


def matrix_from_rows(table: Iterable[Row], options: Options) -> EdgeTable:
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
    matrix = np.array([_entries(row, len(rows), width) for row in rows])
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
        raise at_line(line, f"a matrix of {n_rows} rows needs {width} columns")
    numbers = []
    for cell in cells[:width]:
        number = parse_number(cell or "0")
        if number is None and not is_blank(cell) and cell.strip("-–—"):
            raise at_line(line, f"{shown(cell)} is not a number")
        numbers.append(np.nan if number is None else number)
    return numbers
