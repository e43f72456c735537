"""Matrix Market files, also with the broken banners and size lines of Network Repository."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.workspace import workspace
from influmax.kernels.arrays import Floats
from influmax.notes import advise
from influmax.readers.cells import NumberColumn, Row, at_line, parse_number
from influmax.readers.formats.matrices import from_dense, with_entries
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.edge_columns import Uses
from influmax.readers.tables.edge_rows import EdgeRows, read_body
from influmax.readers.tables.rows import WHITESPACE, Records
from influmax.readers.tables.table_layout import Layout

_BYTES_PER_ENTRY = 80
_SIZES = re.compile(r"[%\s]*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([0-9]{1,18}))?")


def read_matrix_market(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read entry (i, j) as the arc i → j. Nodes count from 1, as in the file."""
    records = Records(Text(stream, options), options, WHITESPACE)
    first = next(records, None)
    banner = next((x.lower() for x in records.comments if "matrixmarket" in x.lower()), "")
    n_nodes, n_entries, held = _sizes(first, records.comments, banner)
    if "array" in banner:
        return _read_array(records, n_nodes, banner, options)
    check_declared_nodes(n_nodes, n_entries)

    places = [] if "pattern" in banner else [2, 3] if "complex" in banner else [2]
    if len(places) != 1:
        options.refuse_columns(f"a {'complex' if places else 'pattern'} matrix")
    readers = dict.fromkeys(places, NumberColumn((), None))
    layout = Layout((0, 1), Uses([], numbers=places, readers=readers), 4, loose=True)
    edges = EdgeRows(layout, options, range(1, n_nodes + 1))
    edges.add_rows(held)
    read_body(records, edges, n_entries)
    if edges.count < n_entries:
        raise InputError(
            f"{n_entries:,} entries are declared but {edges.count:,} are listed: it is truncated"
        )
    for line in records.text:
        if line.strip() and not line.startswith("%"):
            options.warn(
                f"ignored the text from line {records.text.line} on, which follows the "
                f"{n_entries:,} declared entries"
            )
            break
    parts = edges.numbers()
    table = edges.table().with_nodes(range(1, n_nodes + 1))
    table = replace(table, undirected="symmetric" in banner or "hermitian" in banner)
    if not parts:
        return table
    workspace().reserve(_BYTES_PER_ENTRY * edges.count)
    if options.probability_column is None and options.weight is None:
        # Some files that declare values list none.
        parts = [np.where(np.isnan(part), 1, part) for part in parts]
    values = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    if "skew" in banner:
        table, values = _skewed(table, values)
    table, values = _summed(table, values)
    return with_entries(table.keeping(values != 0), values, options)


def _summed(table: EdgeTable, values: Floats) -> tuple[EdgeTable, Floats]:
    """Put the sum of repeated entries in the first one's row, as scipy.io.mmread would have it."""
    ends = np.array([table.sources, table.targets], dtype=np.int64)
    if table.undirected:
        ends.sort(axis=0)
    keys = ends[0] << 32 | ends[1]
    if np.all(np.diff(keys) > 0) or np.all(np.diff(ends[1] << 32 | ends[0]) > 0):
        return table, values
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    sums, kept = np.zeros_like(values), np.zeros(len(keys), dtype=np.bool_)
    np.add.at(sums, firsts[groups], values)
    kept[firsts] = True
    return table.keeping(kept), sums


def _skewed(table: EdgeTable, values: Floats) -> tuple[EdgeTable, Floats]:
    """Add the entries that a skew-symmetric file leaves out: (j, i) is minus (i, j)."""
    tails, heads = np.append(table.sources, table.targets), np.append(table.targets, table.sources)
    return EdgeTable(table.labels, tails, heads, is_one_way=True), np.append(values, -values)


def _sizes(first: Row | None, comments: list[str], banner: str) -> tuple[int, int, list[Row]]:
    """Return the counts of nodes and entries, and `first` if it is an entry after all."""
    n_numbers = 2 if "array" in banner else 3
    sizes = _SIZES.fullmatch(" ".join(first.cells)) if first else None
    commented = _SIZES.fullmatch(comments[-1]) if comments else None
    held = []
    if sizes is None or sizes.lastindex != n_numbers or sizes[1] != sizes[2]:
        if commented and commented.lastindex == n_numbers:
            sizes, held = commented, [first] if first else []
        elif sizes is None or sizes.lastindex != n_numbers:
            advice = advise("if this is a plain list of edges, use", format="edgelist")
            fault = InputError("the size line `rows columns entries` is missing", advice)
            raise at_line(first.line if first else 1, fault)
    if int(sizes[1]) != int(sizes[2]):
        raise InputError(f"the matrix is {sizes[1]} by {sizes[2]}, but a network's is square")
    return int(sizes[1]), int(sizes[3] or 0), held


def _read_array(records: Records, n_nodes: int, banner: str, options: Parsing) -> EdgeTable:
    """Read a dense matrix, listed by columns; a symmetric one lists its lower triangle."""
    if "complex" in banner:
        raise InputError("a dense complex matrix is no network")
    is_skew, is_symmetric = "skew" in banner, "symmetric" in banner
    expected = n_nodes * (n_nodes + (-1 if is_skew else 1)) // 2 if is_symmetric else n_nodes**2
    values = []
    for line, cells in islice(records, min(expected, 2**62)):
        values.append(parse_number(cells[0]))
        if values[-1] is None or len(cells) > 1:
            raise at_line(line, f"{shown(' '.join(cells))} is not a number")
    if len(values) < expected:
        raise InputError(f"{expected:,} entries are needed but {len(values):,} are listed")
    matrix = np.zeros((n_nodes, n_nodes))
    if is_symmetric:
        matrix[np.triu_indices(n_nodes, int(is_skew))] = values
    else:
        matrix.flat[:] = values
    labels = np.arange(1, n_nodes + 1, dtype=np.int64)
    if is_skew:
        return replace(from_dense(matrix.T - matrix, options, labels), is_one_way=True)
    return replace(from_dense(matrix.T, options, labels), undirected=is_symmetric)
