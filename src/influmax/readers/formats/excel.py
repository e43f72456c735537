"""Excel workbooks: finding the sheet of ties, whose rows then go the way of a CSV file's."""

from dataclasses import replace
from itertools import pairwise

from influmax.errors import InputError, bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import listed, shown
from influmax.notes import advise, option
from influmax.readers.cells import LineError, Row, at_line
from influmax.readers.formats.edgelist import finished
from influmax.readers.formats.matrices import matrix_from_rows
from influmax.readers.nodes.node_rows import has_label_heading
from influmax.readers.nodes.node_tables import table_from_sheets
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.sheets import read_sheets
from influmax.readers.tables.column_names import (
    find_tie_columns,
    find_weak_ends,
    is_heading,
    plain_name,
)
from influmax.readers.tables.columns import is_key, overlap
from influmax.readers.tables.edge_columns import SAMPLE_ROWS
from influmax.readers.tables.edge_rows import EdgeRows
from influmax.readers.tables.surveys import find_survey, read_survey, rows_to_judge
from influmax.readers.tables.table_layout import asked_names, find_head, find_layout


def read_workbook(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the sheet asked for, or else the first that looks most like a table of edges."""
    options.allow("a workbook", "source", "target", "header", "sheet", "node_sheet")
    content = stream.whole()
    sheets = read_sheets(content, options.sheet)
    name = _choose_sheet(sheets, options)
    rows = sheets[name]
    try:
        if options.format == "matrix":
            table = matrix_from_rows(rows, options)
        else:
            table = _from_rows(rows, options)
    except InputError as error:
        if isinstance(error, LineError):
            error = at_line(error.line, error.fault, "row")
        place = f" (in the sheet {shown(name)}; {option('sheet')} chooses another)"
        raise error.within(after=place * (len(sheets) > 1)) from None
    if options.node_sheet is None:
        return table
    people = read_sheets(content, options.node_sheet, "node_sheet")
    if name in people:
        raise bad_option("node_sheet", f"{shown(name)} is the sheet of ties")
    return replace(table, node_table=table_from_sheets(people, table.labels, options))


def _from_rows(rows: list[Row], options: Parsing) -> EdgeTable:
    head = find_head(rows[:SAMPLE_ROWS], options)
    body = head.body + rows[SAMPLE_ROWS:]
    seen = body[: SAMPLE_ROWS + rows_to_judge(head.names, options)]
    if survey := find_survey(head.names, head.columns(seen), options):
        return read_survey(survey, head.names, body, options, None)
    edges = EdgeRows(find_layout(head, options), options)
    edges.add_rows(body)
    return finished(edges, body[0], options)


def _choose_sheet(sheets: dict[str, list[Row]], options: Parsing) -> str:
    """Return the sheet of ties, and say what else the workbook holds."""
    if len(sheets) == 1:
        return next(iter(sheets))
    scores = {name: _likeness(rows, options) for name, rows in sheets.items()}
    best = max(scores, key=scores.__getitem__)
    words = f"read the sheet {shown(best)}, of {len(sheets)}"
    another = advise("to choose another, give", sheet=...)
    others = [name for name in sheets if name != best]
    rivals = [name for name in others if any(scores[name][:2])]
    people = [name for name in others if name not in rivals and _lists_nodes(sheets[name])]
    if rivals:
        rival = advise("to read the first of those, give", sheet=rivals[0])
        options.warn(f"{words}, and {listed(rivals)} may hold ties too", rival)
    elif people and options.node_sheet is None:
        options.warn(words, another, advise("for its table of nodes, add", node_sheet=people[0]))
    else:
        options.note(words, another)
    return best


def _likeness(rows: list[Row], options: Parsing) -> tuple[bool, bool, bool, bool]:
    """Rank a sheet: its header or its cells are those of ties, it has a header, it is a table."""
    quiet = replace(options, notes=[])
    try:
        head = find_head(rows[:SAMPLE_ROWS], quiet)
        sample = head.columns(head.body)
        if options.format == "matrix":
            return False, bool(matrix_from_rows(rows, quiet)), False, True
        if head.names and find_survey(head.names, sample, replace(quiet, format=None)):
            return True, True, True, True
    except InputError:
        return False, False, False, False
    names = head.names or []
    is_named = bool(find_tie_columns(names) or asked_names(options) & set(map(plain_name, names)))
    filled = [cells for cells in sample if any(cells)][:4]
    is_shared = any(overlap(*pair) > 0.2 and not is_key(pair[0]) for pair in pairwise(filled))
    is_headed = bool(find_weak_ends(names)) and any(map(is_heading, names))
    return is_named, is_shared or is_headed, not is_key(filled[0]), len(filled) > 1


def _lists_nodes(rows: list[Row]) -> bool:
    return any(has_label_heading(cells) for _, cells in rows[:30]) and len(rows) > 2
