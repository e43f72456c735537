"""One thing of each node (that it is listed, its value or cost, its name) from a file or column."""

import json
import math
import os
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from influmax.errors import InputError, listed, shown
from influmax.graph.graph import Graph
from influmax.graph.labels import LabelIndex, Labels, as_hashable, label_array
from influmax.kernels.arrays import Floats, Nodes
from influmax.notes import Kind, Note, option
from influmax.readers.cells import (
    NumberColumn,
    Row,
    are_answers,
    at_line,
    is_blank,
    is_number,
    said_yes,
    trimmed,
    yes_or_no,
)
from influmax.readers.nodes.node_rows import (
    MAX_NODE_COLUMNS,
    NodeRows,
    find_in_text,
    find_node_rows,
    find_nodes,
    text_lines,
)
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream, display_name, opened
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.text import preview, refuse_binary
from influmax.readers.tables.column_names import NODE_WORDS, plain_name, words

_OUR_COLUMNS = ("rank", "seed", "gain", "gain_error", "name", "cost", "group", "attendance")
_NUMBER_WORDS = {"cost": {"cost", "price", "fee"}, "value": {"value", "worth", "weight"}}

_Path: TypeAlias = str | os.PathLike[str]


def read_node_list(
    path: _Path, graph: Graph, *, what: str = "seed", notes: list[Note] | None = None
) -> list[Hashable]:
    """Return the graph's labels that a file lists, in its order and each once.

    The file has one label in each row, with or without a header, or is our own JSON or CSV
    result, or a workbook. If its only other column holds yes or no, that selects the rows.
    `what` is the word for such a node in messages, which are added to `notes`.
    """
    with _node_file(path, graph.labels, notes) as (table, options):
        if len(table.rows) == 1 and table.names is None:
            line, cells = table.rows[0]
            table = replace(table, rows=[Row(line, [x]) for x in cells if x], column=0)
        if table.is_ours:
            table = _as_marked(table, what, options)
        nodes = _nodes(_selected(table, options), graph, what)
    return graph.labels[list(dict.fromkeys(nodes.tolist()))].tolist()  # type: ignore[no-any-return]


def read_node_numbers(
    path: _Path, graph: Graph, *, what: str = "value", notes: list[Note] | None = None
) -> tuple[list[Hashable], Floats | None]:
    """Return the labels in a file and the number beside each, or None if it is only a list.

    `what`, such as "value" or "cost", picks among columns, and is the word used in messages.
    """
    with _node_file(path, graph.labels, notes) as (table, options):
        column = _number_column(table, what)
        if column is None or (what == "value" and _has_worded_answers(table, column)):
            table, column = _selected(table, options), None
        elif what == "attendance":  # it has a default, which a blank cell asks for
            cells = zip(table.rows, table.cells(column), strict=True)
            table = replace(table, rows=[row for row, cell in cells if not is_blank(cell)])
        nodes = _nodes(table, graph, "node").tolist()
        labels = graph.labels[list(dict.fromkeys(nodes))].tolist()
        if column is None:
            return labels, None
        numbers: dict[int, float] = {}
        for row, node, number in zip(table.rows, nodes, _numbers(table, column, what), strict=True):
            if (first := numbers.setdefault(node, number)) != number:
                both = f"{first:g} and {number:g}"
                raise at_line(row.line, f"{shown(graph.labels[node])} is listed twice, with {both}")
        own, other = ("cost", "value") if what == "cost" else ("value", "cost")
        heading = set(words(str(table.title(column))))
        if heading & _NUMBER_WORDS[other] and not heading & _NUMBER_WORDS[own]:
            options.warn(f"the column {shown(table.title(column))} was taken for the {what}s")
        _warn_of_unused(table, [x for x in table.other_columns() if x != column], options)
    return labels, np.array(list(numbers.values()))


def read_node_texts(path: _Path, graph: Graph, *, what: str) -> dict[Hashable, str]:
    """Return the text beside each label: in the only other column, or in the one headed `what`."""
    with _node_file(path, graph.labels, None) as (table, _):
        others = table.other_columns()
        named = [x for x in others if what in words(str(table.title(x)))]
        if len(named or others) != 1:
            raise InputError(f"it needs one column of {what}s beside the labels: head it {what!r}")
        labels = graph.labels[_nodes(table, graph, "node")].tolist()
        return dict(zip(labels, table.texts((named or others)[0]), strict=True))


def read_node_labels(path: _Path, known: Labels) -> list[str]:
    """Return the labels in a file as text; they may go beyond those `known`."""
    with _node_file(path, known, None, may_hold_ties=True) as (table, _):
        return list(filter(None, table.texts(table.column)))


@contextmanager
def _node_file(
    path: _Path, known: Labels, notes: list[Note] | None, *, may_hold_ties: bool = False
) -> Iterator[tuple[NodeRows, Parsing]]:
    """Yield the likeliest reading of a file, and a place for notes."""
    options = Parsing()
    with opened(path, options) as stream:
        table = _read_rows(stream, LabelIndex(known), options)
        if not table.rows:
            heading = table.names and f", only the heading {shown(' '.join(table.names).strip())}"
            raise InputError(f"it is empty: it lists no nodes{heading or ''}")
        if table.names and not may_hold_ties and table.holds_ties():
            raise InputError(f"it holds ties ({listed(table.names)}), not a row for each node")
        yield table, options
    if notes is not None:
        notes += [note.about(display_name(path)) for note in options.notes]


def _read_rows(stream: ByteStream, index: LabelIndex, options: Parsing) -> NodeRows:
    content = stream.whole()
    if has_sheets(stream):
        sheets = read_sheets(content, options=options, exact=True)
        tables = [find_node_rows(rows, index) for rows in sheets.values()]
        return max(tables, key=lambda x: (x.score > 0, not x.holds_ties(), x.score))
    start = preview(stream.head, None)
    if not start.startswith(("rank,seed", "rank,blocked")):  # ours may hold any character
        refuse_binary(stream.head, start)
    return _from_json(text_lines(content)[0], stream.suffix, index) or find_in_text(content, index)


def _number_column(table: NodeRows, what: str) -> int | None:
    """Return the column of numbers, or None if the file is only a list of nodes."""
    names, sample = table.names, table.sample
    places = range(min(len(names), MAX_NODE_COLUMNS)) if names else table.places
    others = [x for x in places if x != table.column]
    numeric = [x for x in others if any(map(is_number, sample.texts(x)))]
    if names is None:
        candidates = numeric or [x for x in others if any(sample.texts(x))]
    else:
        own = _NUMBER_WORDS.get(what, set()) | (set(words(what)) - NODE_WORDS)
        named = [x for x in others if own.intersection(words(names[x]))]
        candidates = named or [x for x in numeric if not (table.is_ours or table.is_counter(x))]
    if len(candidates) > 1:
        raise InputError(f"several columns hold numbers: head the right one {shown(what)}")
    return candidates[0] if candidates else None


def _has_worded_answers(table: NodeRows, column: int) -> bool:
    cells = table.cells(column)
    return are_answers(cells) and any(trimmed(x).isalpha() for x in cells if not is_blank(x))


def _selected(table: NodeRows, options: Parsing) -> NodeRows:
    """Return the rows of a list that count: those that say yes, if they say anything."""
    others = [] if table.is_ours else table.other_columns()
    if len(others) == 1 and are_answers(table.cells(others[0])):
        return _saying_yes(table, others[0], options)
    for rival in table.places[: table.width] if table.names is None else ():
        if rival != table.column and table.are_nodes(rival).all():
            raise InputError(
                f"columns {table.column + 1} and {rival + 1} both hold nodes: list one in each "
                "line, or head the right column 'node'"
            )
    _warn_of_unused(table, others, options)
    return table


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
    labels, title = table.texts(table.column), table.title(column)
    chosen = said_yes(labels, table.cells(column), f"the column {shown(title)}", options.notes)
    return replace(table, rows=[table.rows[x] for x in chosen])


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


def _from_json(lines: list[str], suffix: str, index: LabelIndex) -> NodeRows | None:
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
            return NodeRows(index, ["node"], [Row(0, [str(as_hashable(x))]) for x in data])
    except (ValueError, RecursionError) as error:
        if suffix == ".json" or text.startswith("{"):
            raise InputError(f"it is not valid JSON: {error}") from None
        return None
    if not isinstance(data, dict) or any(isinstance(x, dict | list) for x in data.values()):
        raise InputError('the JSON has no list under the key "seeds"')
    rows = [Row(0, [label, str(number)]) for label, number in data.items()]
    return NodeRows(index, ["node", "value cost"], rows)


def _nodes(table: NodeRows, graph: Graph, what: str) -> Nodes:
    cells = table.cells(table.column)
    nodes = find_nodes(cells, table.index, is_guarded=table.is_ours and bool(table.separator))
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


def _numbers(table: NodeRows, column: int, what: str) -> list[float]:
    cells = table.texts(column)
    number_in = NumberColumn(cells, table.separator)
    width = len(table.names) if table.names else table.width
    numbers = []
    for row, cell in zip(table.rows, cells, strict=True):
        label = shown(trimmed(row.cells[table.column]))
        try:
            number = number_in(cell)
        except InputError as error:
            raise at_line(row.line, error.within(f"the {what} of {label}: ")) from None
        if any(map(trimmed, row.cells[width:])):
            fault = "is followed by more fields than are expected: quote a number with a comma"
        elif number is None or not math.isfinite(number):
            fault = "is not a number" if cell else "is missing"
        elif number < 0:
            fault = "is negative"
        else:
            numbers.append(number)
            continue
        value = f"{shown(cell)} " if cell else ""
        raise at_line(row.line, f"the {what} {value}of {label} {fault}")
    return numbers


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
