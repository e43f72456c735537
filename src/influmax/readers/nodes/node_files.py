"""One thing of each node (that it is listed, its value or cost, its name) from a file or column."""

import json
import math
import os
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.labels import LabelIndex, Labels, as_hashable, label_array, listed, shown
from influmax.kernels.arrays import Floats, Nodes
from influmax.notes import Kind, Note, option
from influmax.readers.cells import (
    NumberColumn,
    Row,
    are_answers,
    at_line,
    is_blank,
    said_yes,
    trimmed,
    yes_or_no,
)
from influmax.readers.nodes.node_rows import (
    COST_WORDS,
    MAX_NODE_COLUMNS,
    VALUE_WORDS,
    NodeRows,
    find_node_rows,
    find_nodes,
    holds_ties,
    number_column,
    rows_of_text,
    text_lines,
)
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream, display_name, opened
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.text import preview, refuse_binary
from influmax.readers.tables.column_names import plain_name, words

_OUR_COLUMNS = ("rank", "seed", "gain", "gain_error", "name", "cost", "group", "attendance")

_Path: TypeAlias = str | os.PathLike[str]


def read_node_list(
    path: _Path, graph: Graph, *, what: str = "seed", notes: list[Note] | None = None
) -> list[Hashable]:
    """Return the graph's labels that a file lists, in its order and each once.

    The file has one label in each row, with or without a header, or is our own JSON or CSV
    result, or a workbook. If its only other column holds yes or no, that selects the rows.
    `what` is the word for such a node in messages, which are added to `notes`.
    """
    index = LabelIndex(graph.labels)
    with _node_file(path, index, notes) as (table, _, options):
        if len(table.rows) == 1 and table.names is None:
            line, cells = table.rows[0]
            table = table._replace(rows=[Row(line, [x]) for x in cells if x], column=0)
        if table.is_ours:
            table = _as_marked(table, what, options)
        nodes = _nodes(_selected(table, index, options), graph, index, what)
    return graph.labels[list(dict.fromkeys(nodes.tolist()))].tolist()  # type: ignore[no-any-return]


def read_node_numbers(
    path: _Path, graph: Graph, *, what: str = "value", notes: list[Note] | None = None
) -> tuple[list[Hashable], Floats | None]:
    """Return the labels in a file and the number beside each, or None if it is only a list.

    `what`, such as "value" or "cost", picks among columns, and is the word used in messages.
    """
    index = LabelIndex(graph.labels)
    with _node_file(path, index, notes) as (table, separator, options):
        column = number_column(table, what)
        if column is None or (what == "value" and _has_worded_answers(table, column)):
            table, column = _selected(table, index, options), None
        elif what == "attendance":  # it has a default, which a blank cell asks for
            cells = zip(table.rows, table.cells(column), strict=True)
            table = table._replace(rows=[row for row, cell in cells if not is_blank(cell)])
        nodes = _nodes(table, graph, index, "node")
        firsts = np.sort(np.unique(nodes, return_index=True)[1])
        labels = graph.labels[nodes[firsts]].tolist()
        if column is None:
            return labels, None
        numbers = _numbers(table, column, separator, what)
        first_number = np.empty(graph.n_nodes)
        first_number[nodes[firsts]] = numbers[firsts]
        for row in np.flatnonzero(first_number[nodes] != numbers)[:1]:
            both = f"{first_number[nodes[row]]:g} and {numbers[row]:g}"
            fault = f"{shown(graph.labels[nodes[row]])} is listed twice, with {both}"
            raise at_line(table.rows[row].line, fault)
        own, other = (COST_WORDS, VALUE_WORDS)[:: 1 if what == "cost" else -1]
        heading = set(words(str(table.title(column))))
        if heading & other and not heading & own:
            options.warn(f"the column {shown(table.title(column))} was taken for the {what}s")
        _warn_of_unused(table, [x for x in table.other_columns() if x != column], options)
    return labels, numbers[firsts]


def read_node_texts(path: _Path, graph: Graph, *, what: str) -> dict[Hashable, str]:
    """Return the text beside each label: in the only other column, or in the one headed `what`."""
    index = LabelIndex(graph.labels)
    with _node_file(path, index, None) as (table, _, _):
        others = table.other_columns()
        named = [x for x in others if what in words(str(table.title(x)))]
        if len(named or others) != 1:
            raise InputError(f"it needs one column of {what}s beside the labels: head it {what!r}")
        nodes = _nodes(table, graph, index, "node")
        names = map(trimmed, table.cells((named or others)[0]))
        return dict(zip(graph.labels[nodes].tolist(), names, strict=True))


def read_node_labels(path: _Path, known: Labels) -> list[str]:
    """Return the labels in a file as text; they may go beyond those `known`."""
    with _node_file(path, LabelIndex(known), None, may_hold_ties=True) as (table, _, _):
        return list(filter(None, map(trimmed, table.cells(table.column))))


@contextmanager
def _node_file(
    path: _Path, index: LabelIndex, notes: list[Note] | None, *, may_hold_ties: bool = False
) -> Iterator[tuple[NodeRows, str | None, Parsing]]:
    """Yield the likeliest reading of a file, its separator if it is text, and a place for notes."""
    options = Parsing()
    with opened(path, options) as stream:
        table, separator = _read_rows(stream, index, options)
        if not table.rows:
            heading = table.names and f", only the heading {shown(' '.join(table.names).strip())}"
            raise InputError(f"it is empty: it lists no nodes{heading or ''}")
        if table.names and not may_hold_ties and holds_ties(table, index):
            raise InputError(f"it holds ties ({listed(table.names)}), not a row for each node")
        yield table, separator, options
    if notes is not None:
        notes += [note.about(display_name(path)) for note in options.notes]


def _read_rows(
    stream: ByteStream, index: LabelIndex, options: Parsing
) -> tuple[NodeRows, str | None]:
    content = stream.whole()
    if has_sheets(stream):
        sheets = read_sheets(content, options=options)
        tables = [find_node_rows(rows, index) for rows in sheets.values()]
        return max(tables, key=lambda x: (x.score > 0, not holds_ties(x, index), x.score)), None
    start = preview(stream.head, None)
    if not start.startswith(("rank,seed", "rank,blocked")):  # ours may hold any character
        refuse_binary(stream.head, start)
    as_json = _from_json(text_lines(content)[0], stream.suffix)
    return rows_of_text(content, index) if as_json is None else (as_json, None)


def _has_worded_answers(table: NodeRows, column: int) -> bool:
    cells = table.cells(column)
    return are_answers(cells) and any(trimmed(x).isalpha() for x in cells if not is_blank(x))


def _selected(table: NodeRows, index: LabelIndex, options: Parsing) -> NodeRows:
    """Return the rows of a list that count: those that say yes, if they say anything."""
    others = [] if table.is_ours else table.other_columns()
    if len(others) != 1 or not are_answers(table.cells(others[0])):
        if table.names is None:
            _refuse_rival_column(table, index)
        _warn_of_unused(table, others, options)
        return table
    return _saying_yes(table, others[0], options)


def _as_marked(table: NodeRows, what: str, options: Parsing) -> NodeRows:
    """To our own result a user may add a column that says who came. Only those are active."""
    added = [x for x in table.other_columns() if table.title(x) not in _OUR_COLUMNS]
    marks = [x for x in added if are_answers(table.cells(x))]
    if len(marks) == 1 and what == "fixed node":
        return _saying_yes(table, marks[0], options)
    if doubted := (added if what == "fixed node" else marks):
        options.warn(f"every row counts, whatever is in {listed(list(map(table.title, doubted)))}")
    return table


def _saying_yes(table: NodeRows, column: int, options: Parsing) -> NodeRows:
    labels, title = list(map(trimmed, table.cells(table.column))), table.title(column)
    chosen = said_yes(labels, table.cells(column), f"the column {shown(title)}", options.notes)
    return table._replace(rows=[table.rows[x] for x in chosen])


def _warn_of_unused(table: NodeRows, columns: list[int], options: Parsing) -> None:
    if not columns or table.is_ours:
        return
    answers = [table.title(x) for x in columns if are_answers(table.cells(x))]
    advice = ""
    if answers and isinstance(answers[0], str):
        advice = (
            f"; to go by {shown(answers[0])}, give this file as {option('node_table')} and that "
            "column's name in its place"
        )
    titles = listed(list(map(table.title, columns)))
    options.warn(f"every row counts, whatever is in {titles}{advice}")


def _from_json(lines: list[str], suffix: str) -> NodeRows | None:
    """Read the nodes that a result chose, a list of labels, or an object from labels to numbers."""
    text = "".join(lines).strip()
    if suffix != ".json" and not re.match(r'\{\s*"|\[', text):
        return None
    try:
        data = json.loads(text)
        if isinstance(data, dict):
            chosen = data.get("blocked" if data.get("task") == "block" else "seeds")
            data = chosen if isinstance(chosen, list) else data
        if isinstance(data, list):
            rows = [Row(0, [str(as_hashable(label))]) for label in data]
            return NodeRows(["node"], rows, 0, 1.0)
    except (ValueError, RecursionError) as error:
        if suffix == ".json" or text.startswith("{"):
            raise InputError(f"it is not valid JSON: {error}") from None
        return None
    if not isinstance(data, dict) or any(isinstance(x, dict | list) for x in data.values()):
        raise InputError('the JSON has no list under the key "seeds"')
    rows = [Row(0, [label, str(number)]) for label, number in data.items()]
    return NodeRows(["node", "value cost"], rows, 0, 1.0)


def _nodes(table: NodeRows, graph: Graph, index: LabelIndex, what: str) -> Nodes:
    cells = table.cells(table.column)
    nodes = find_nodes(cells, index, is_ours=table.is_ours)
    unknown = np.flatnonzero(nodes < 0).tolist()
    try:
        graph.indices(label_array([trimmed(cells[row]) for row in unknown]), what=what)
    except InputError as error:
        is_first = unknown[0] == 0 and table.names is None and len(unknown) < len(cells)
        hint = "; if the line is a header or a title, begin it with #" if is_first else ""
        if what == "candidate" and not is_first and 2 * len(unknown) < len(cells):
            hint = f"; if these are nodes without ties, also give this file as {option('nodes')}"
        raise at_line(table.rows[unknown[0]].line, error.within(after=hint)) from None
    return nodes


def _refuse_rival_column(table: NodeRows, index: LabelIndex) -> None:
    for column in range(min(table.width, MAX_NODE_COLUMNS)):
        if column != table.column and np.all(find_nodes(table.cells(column), index) >= 0):
            raise InputError(
                f"columns {table.column + 1} and {column + 1} both hold nodes: list one in each "
                "line, or head the right column 'node'"
            )


def _numbers(table: NodeRows, column: int, separator: str | None, what: str) -> Floats:
    cells = list(map(trimmed, table.cells(column)))
    number_in = NumberColumn(cells, separator)
    width = len(table.names) if table.names else table.width
    numbers = []
    for row, cell in zip(table.rows, cells, strict=True):
        label = shown(trimmed(row.cells[table.column]))
        try:
            number = number_in(cell)
        except InputError as error:
            raise at_line(row.line, error.within(f"the {what} of {label}: ")) from None
        fault = None
        if any(map(trimmed, row.cells[width:])):
            fault = "is followed by more fields than are expected: quote a number with a comma"
        elif number is None or not math.isfinite(number):
            fault = "is not a number" if cell else "is missing"
        elif number < 0:
            fault = "is negative"
        if fault:
            value = f"{shown(cell)} " if cell else ""
            raise at_line(row.line, f"the {what} {value}of {label} {fault}")
        numbers.append(number)
    return np.array(numbers, dtype=np.float64)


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
    known = f"no such column among {listed(names)}"
    if not names:
        known = f"no {option('node_table')} or {option('node_sheet')} to have such a column"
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
