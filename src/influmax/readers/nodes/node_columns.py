"""Columns of a graph's node table, as keywords name them."""

import os
from collections.abc import Hashable

import numpy as np

from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.labels import listed, shown
from influmax.kernels.arrays import Floats
from influmax.notes import Kind, Note, option
from influmax.readers.cells import NumberColumn, are_answers, is_blank, yes_or_no
from influmax.readers.tables.column_names import plain_name


def find_node_column(graph: Graph, given: object, what: str) -> str | None:
    """Return the column that `given` names, or None if it is a file or no name at all.

    A file of that name comes first. `what` is the word for the column's cells in a message.
    """
    if not isinstance(given, str) or given == "-":
        return None
    path = os.path.expanduser(given)  # noqa: PTH111
    if os.path.lexists(path) and not os.path.isdir(path):  # noqa: PTH112
        return None
    names = list(graph.node_table.columns)
    for spelling in (str, str.casefold, plain_name):
        found = [name for name in names if spelling(name) == spelling(given)]
        if len(found) == 1:
            return found[0]
    if os.path.lexists(path):
        return None
    known = (
        f"no such column among {listed(names)}"
        if names
        else f"no {option('node_table')} or {option('node_sheet')} to have such a column"
    )
    raise InputError(
        f"{given if given.isprintable() else shown(given)}: no such file (not found), and {known}; "
        f"the {what} come from a file with a node in each line, or a column of the node table"
    )


def column_numbers(
    graph: Graph, name: str, what: str, notes: list[Note]
) -> tuple[list[Hashable], Floats]:
    """Return the nodes that have a number in a column, and those numbers. Yes is 1, and no 0."""
    table = graph.node_table
    pairs = zip(table.labels.tolist(), table.columns[name], strict=True)
    cells = {label: cell for label, cell in pairs if not is_blank(cell)}
    number_in = NumberColumn((x for x in cells.values() if isinstance(x, str)), table.separator)
    is_selection = what != "cost" and are_answers(cells.values())
    numbers = np.empty(len(cells))
    for row, (label, cell) in enumerate(cells.items()):
        try:
            number = yes_or_no(cell) if is_selection else number_in(cell)
            if number is None:
                raise InputError(f"{shown(cell)} is not a number")
        except InputError as error:
            raise error.within(f"the {what} of {shown(label)} in {shown(name)}: ") from None
        numbers[row] = number
    if len(cells) < graph.n_nodes:
        words = f"{graph.n_nodes - len(cells):,} of the nodes have no {what} in {shown(name)}"
        notes.append(Note(Kind.READING, words))
    return list(cells), numbers
