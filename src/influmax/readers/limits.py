"""Limits on input, set above real use, so that a small hostile file cannot cost much."""

from collections.abc import Sequence

from influmax.errors import InputError
from influmax.graph.labels import check_node_count
from influmax.graph.node_table import most_cells
from influmax.notes import Advice
from influmax.readers.cells import Row, at_line

MAX_LINE_BYTES = 8 << 20
MAX_COLUMNS = 20_000
MAX_NESTING = 100
MAX_CONTAINERS = 3
MAX_EXPANSION = 300
FREE_EXPANSION_BYTES = 32 << 20
FREE_CONTENT_BYTES = 1 << 20
"""Of data beyond `MAX_EXPANSION`, the most that may be other than the zeros of a matrix."""
FREE_PAIRS, PAIRS_FOR_EACH = 1_000_000, 20
MAX_DEFAULTS = 200
MAX_UNLISTED_NODES = 10_000_000
MAX_SHEET_CELLS = 50_000_000


def check_expansion(expanded: int, packed: int, content: int = 0) -> None:
    """Refuse compressed data that grows far more than any network does."""
    is_free = expanded <= FREE_EXPANSION_BYTES and content <= FREE_CONTENT_BYTES
    if expanded > MAX_EXPANSION * packed and not is_free:
        raise InputError(
            f"it expands to more than {MAX_EXPANSION} times its size, which is the limit for a "
            "compressed file: if it is a real network, unpack it first"
        )


def parser_bytes(size: int) -> int:
    """Return the memory that a compiled parser may take for a file of this size."""
    return 700 * max(size, 1 << 20)


def check_width(n_columns: int, line: int) -> None:
    """Refuse a row with more columns than a spreadsheet has."""
    if n_columns > MAX_COLUMNS:
        fault = f"it has {n_columns:,} fields, more than the limit of {MAX_COLUMNS:,}"
        raise at_line(line, f"{fault}; each edge needs a line of its own")


def check_padding(rows: Sequence[Row], width: int) -> None:
    """Refuse rows that would be nearly all padding, as wide as their header."""
    if len(rows) * width > most_cells(sum(len(row.cells) for row in rows)):
        raise InputError(f"the table has {width:,} columns, but its rows end long before them")


def check_pairs(n_pairs: int, n_given: int, cause: str, *advice: Advice, free: int = 1) -> None:
    """Refuse to tie each of many nodes to each of many others. `free` scales the limit."""
    if n_pairs > (limit := max(free * FREE_PAIRS, PAIRS_FOR_EACH * n_given)):
        words = f"it would give {n_pairs:,} ties, more than the limit of {limit:,}: {cause}"
        raise InputError(words, *advice)


def check_declared_nodes(declared: int, n_edges: int, *, are_named: bool = False) -> None:
    """Refuse a declared size that would cost far more memory than the edges present."""
    check_node_count(declared)
    limit = MAX_UNLISTED_NODES // 10 if are_named else MAX_UNLISTED_NODES
    if declared > 2 * n_edges + limit:
        raise InputError(
            f"{declared:,} nodes are declared for only {n_edges:,} edges; the limit is "
            f"{limit:,} nodes that no edge mentions"
        )
