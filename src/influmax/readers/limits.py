"""Limits on input, set above real use, so that a small hostile file cannot cost much."""

from influmax.errors import InputError
from influmax.graph.labels import check_node_count
from influmax.readers.cells import at_line

MAX_LINE_BYTES = 8 << 20
MAX_COLUMNS = 20_000
MAX_NESTING = 100
MAX_CONTAINERS = 3
MAX_EXPANSION = 300
FREE_EXPANSION_BYTES = 32 << 20
MAX_UNLISTED_NODES = 10_000_000
MAX_SHEET_CELLS = 50_000_000


def check_expansion(expanded: int, packed: int) -> None:
    """Refuse compressed data that grows far more than any network does."""
    if expanded > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"it expands to more than {MAX_EXPANSION} times its size, which is the limit for a "
            "compressed file: if it is a real network, unpack it first"
        )


def check_width(n_columns: int, line: int) -> None:
    """Refuse a row with more columns than a spreadsheet has."""
    if n_columns > MAX_COLUMNS:
        fault = f"it has {n_columns:,} fields, more than the limit of {MAX_COLUMNS:,}"
        raise at_line(line, f"{fault}; each edge needs a line of its own")


def check_declared_nodes(declared: int, n_edges: int, *, are_named: bool = False) -> None:
    """Refuse a declared size that would cost far more memory than the edges present."""
    check_node_count(declared)
    limit = MAX_UNLISTED_NODES // 10 if are_named else MAX_UNLISTED_NODES
    if declared > 2 * n_edges + limit:
        raise InputError(
            f"{declared:,} nodes are declared for only {n_edges:,} edges; the limit is "
            f"{limit:,} nodes that no edge mentions"
        )
