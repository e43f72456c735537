"""Reading the node table: a file, a sheet or a frame with a header and a row for each node."""

import os
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from influmax.errors import InputError, bad_option, listed, shown
from influmax.graph.labels import LabelIndex, Labels, label_array
from influmax.graph.node_table import Cell, NodeTable, as_cell
from influmax.notes import advise, counted
from influmax.readers.cells import Row, at_line, cell_text, person, trimmed, whole_number_text
from influmax.readers.limits import check_padding
from influmax.readers.nodes.node_rows import (
    MAX_NODE_COLUMNS,
    NodeRows,
    find_in_lines,
    find_in_text,
    find_node_rows,
    find_nodes,
    heading_rank,
    text_lines,
)
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream, display_name, nodes_beside, opened
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.text import likely_code_page, preview, refuse_binary
from influmax.readers.tables.column_names import TOTAL, find_ends, plain_name
from influmax.readers.tables.rows import PLAIN_COMMENT
from influmax.readers.tables.table import find_column, is_key, prefix_of

_MAX_TITLE_ROWS = 30


def read_node_table(
    source: Any, sheet: str | int | None, known: Labels, options: Parsing
) -> NodeTable:
    """Read a path or a frame. `known` are the graph's labels, which show the column of labels."""
    if hasattr(source, "columns"):
        if sheet is not None:
            raise bad_option("node_sheet", "does not apply to a frame")
        return _from_frame(source, known, options)
    if not isinstance(source, str | os.PathLike):
        raise bad_option("node_table", f"must be a path or a data frame, not {shown(source)}")
    own = Parsing(encoding=options.encoding, within=options.within)
    with opened(source, own) as stream:
        if has_sheets(stream):
            sheets = read_sheets(stream.whole(), sheet, "node_sheet", own)
            table = table_from_sheets(sheets, known, own)
        elif sheet is not None:
            raise bad_option("node_sheet", "applies only to a workbook")
        else:
            table = _from_text(stream, known, own)
    options.notes.extend(note.about(display_name(source)) for note in own.notes)
    return table


def table_beside(stream: ByteStream, known: Labels, options: Parsing) -> NodeTable | None:
    """Read the nodes.csv that lies beside an edges.csv. It was not asked for, so it may fail."""
    name = nodes_beside(stream.name)
    own = Parsing(encoding=options.encoding, within=options.within)
    try:
        sibling = stream.sibling(name) if name else None
        if not name or sibling is None:
            return None
        table = _from_text(sibling, known, own)
    except (InputError, OSError) as error:
        cause = error.words if isinstance(error, InputError) else error
        options.warn(f"{shown(name)} lies beside the edges, but was left unread: {cause}")
        return None
    options.note(f"read {shown(name)}, which lies beside the edges, as the node table")
    options.notes.extend(note.about(shown(name)) for note in own.notes)
    return table


def table_from_sheets(sheets: dict[str, list[Row]], known: Labels, options: Parsing) -> NodeTable:
    """Read the sheet that has rows for the most nodes, and holds no ties."""
    index = LabelIndex(known)
    found = {name: _find_rows(rows, index) for name, rows in sheets.items()}
    best = max(found, key=lambda x: (not found[x].holds_ties(), found[x].score))
    if len(found) > 1:
        advice = advise("to choose another, give", node_sheet=...)
        options.note(f"read the sheet {shown(best)}, of {len(found)}", advice)
    return _table(found[best], known, options)


def _from_text(stream: ByteStream, known: Labels, options: Parsing) -> NodeTable:
    refuse_binary(stream.head, preview(stream.head, None))
    content, index = stream.whole(), LabelIndex(known)
    is_guessed = text_lines(content)[1]
    if is_guessed and options.encoding is not None:
        found = find_in_lines(text_lines(content, options.encoding)[0], index, _find_rows)
    else:
        found = find_in_text(content, index, _find_rows)
        if is_guessed:
            page = likely_code_page(content) or "Windows-1252"
            options.warn(f"it is not UTF-8 but likely {page}; if names are garbled, save as UTF-8")
    return _table(found, known, options)


def _from_frame(frame: Any, known: Labels, options: Parsing) -> NodeTable:
    """A pandas frame may have its labels in its index, even in the default one."""
    if hasattr(frame, "reset_index"):
        names = [*(x or "" for x in frame.index.names), *frame.columns]
        flat = frame.reset_index(allow_duplicates=True)
        values = [flat.iloc[:, x].tolist() for x in range(len(names))]
    else:
        data = frame.to_pydict() if hasattr(frame, "to_pydict") else frame.to_dict(as_series=False)
        names, values = list(data), list(data.values())
    rows = [Row(0, list(map(cell_text, row))) for row in zip(*values, strict=True)]
    found = _with_label_column(NodeRows(LabelIndex(known), list(map(str, names)), rows))
    return _table(replace(found, separator=","), known, options, values)


def _find_rows(rows: list[Row], index: LabelIndex) -> NodeRows:
    """The header has the usual words, or is the widest row above the first node."""
    top = rows[:_MAX_TITLE_ROWS]
    has_node = [np.any(find_nodes(row.cells[:MAX_NODE_COLUMNS], index) >= 0) for row in top]
    first = [*has_node, True].index(True)
    usual = find_node_rows(rows, index).names
    above = [x for x, row in enumerate(top) if row.cells is usual] or range(first)
    header = max(above, key=lambda x: (sum(map(bool, top[x].cells)), -x), default=None)
    if header is None:
        return NodeRows(index, None, rows)
    names = [trimmed(name) for name in rows[header].cells]
    names[0] = names[0].lstrip("#% ")
    return _with_label_column(NodeRows(index, names, rows[header + 1 :]))


def _with_label_column(table: NodeRows) -> NodeRows:
    """Of the columns that name many of the nodes, take the one that is best headed.

    The score is the number of nodes named.
    """
    names = table.names or []
    places = range(min(len(names), MAX_NODE_COLUMNS))
    found = (find_nodes(list(set(table.cells(x))), table.index) for x in places)
    counts = [len(set(nodes.tolist()) - {-1}) for nodes in found]

    def rank(place: int) -> tuple[bool, float, int]:
        # Netzschleuder's edges go by `index`, and its `name` may hold other numbers.
        heading = 2.5 if plain_name(names[place]) == "index" else heading_rank(names, place)
        return 2 * counts[place] >= max(counts), heading, counts[place]

    column = max(places, key=rank, default=0)
    return replace(table, column=column, score=float(counts[column]) if counts else 0.0)


def _table(
    found: NodeRows, known: Labels, options: Parsing, values: Sequence[list[Any]] | None = None
) -> NodeTable:
    """Check the rows, and spell their labels as the graph does. `values` are a frame's own."""
    names, index = found.names, found.index
    if names is None:
        raise InputError("the node table needs a header, which names its columns")
    if options.within is not None and names and not found.score:
        found, values = _within(found, names, options), None
    check_padding(found.rows, len(names))
    # Respondents with one row each are a table of nodes, though a column has whom they name.
    if found.holds_ties() and (find_ends(names) or not is_key(found.cells(found.column))):
        raise InputError(f"the node table holds ties ({listed(names)}), not a row for each node")
    if len(known) and not found.score:
        raise InputError(
            f"no column of the node table ({listed(names)}) holds the graph's nodes, whose labels "
            f"look like {listed(known[:3].tolist())}"
        )
    rows = _row_of_each(found, names, known, options)
    columns: dict[str, tuple[Cell, ...]] = {}
    for place, name in enumerate(names):
        column = found.texts(place) if values is None else values[place]
        if name:
            title = f"{name} ({place + 1})" if name in columns else name
            columns[title] = tuple(as_cell(column[row]) for row in rows.values())
    labels = label_array(list(rows))
    if values is not None:  # a frame's new labels may be of any type, such as tuples
        own = (values[found.column][row] for row in rows.values())
        pairs = zip(rows, own, index.find(labels), strict=True)
        labels = label_array([x if at >= 0 or isinstance(y, float) else y for x, y, at in pairs])
    if len(absent := np.setdiff1d(np.arange(len(known)), index.find(labels))):
        options.warn(
            f"the node table has no row for {len(absent):,} of the graph's nodes, such as "
            f"{shown(known[absent[0]])}"
        )
    return NodeTable(labels, columns, found.separator)


def _within(table: NodeRows, names: list[str], options: Parsing) -> NodeRows:
    """Put before the column of ids what goes before them in the graph's labels."""
    scope = find_column(options.within, names, len(names), "within")
    rows = [row for row in table.rows if row.cells != names and not TOTAL.fullmatch(row.cells[0])]

    def scoped(row: Row, places: Container[int]) -> Row:
        prefix, cells = prefix_of(row, scope), enumerate(map(trimmed, row.cells))
        return Row(row.line, [prefix + person(x) if x and at in places else x for at, x in cells])

    everywhere = set(range(len(names))) - {scope}
    found = _with_label_column(replace(table, rows=[scoped(row, everywhere) for row in rows]))
    return replace(found, rows=[scoped(row, [found.column]) for row in rows])


def _row_of_each(
    found: NodeRows, names: list[str], known: Labels, options: Parsing
) -> dict[Any, int]:
    """Return each label's row. Totals, comments and a repeated header are no nodes."""
    texts = found.cells(found.column)
    nodes = find_nodes(texts, found.index)
    others = [found.cells(x) for x in found.other_columns()]
    rows: dict[Any, int] = {}
    n_unlabelled = 0
    for row, (line, cells) in enumerate(found.rows):
        if any(map(trimmed, cells[len(names) :])):
            raise at_line(line, f"there are more fields than the header's {len(names)}")
        label = whole_number_text(trimmed(texts[row]))
        opening = next(filter(None, map(trimmed, cells)), "")
        if nodes[row] >= 0:
            label = known.item(nodes[row])
        elif (
            TOTAL.fullmatch(label or opening)
            or PLAIN_COMMENT.match(opening)
            or label == names[found.column] != ""
        ):
            continue
        elif not label:
            n_unlabelled += 1
            continue
        first = rows.setdefault(label, row)
        if first != row and any(x[first] != x[row] for x in others):
            raise at_line(line, f"{shown(label)} has two rows in the node table, which differ")
    if n_unlabelled:
        options.warn(f"skipped {counted(n_unlabelled, 'row')} with no {shown(names[found.column])}")
    return rows
