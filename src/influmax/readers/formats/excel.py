"""Workbooks and statistics files: the sheet of ties, whose rows go the way of a CSV file's."""

from dataclasses import replace
from itertools import pairwise

from influmax.errors import InputError, bad_option, listed, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import LabelIndex
from influmax.notes import advise, option
from influmax.readers.cells import LineError, Row, at_line
from influmax.readers.formats.matrices import matrix_from_rows
from influmax.readers.nodes.node_rows import find_node_rows, has_label_heading
from influmax.readers.nodes.node_tables import table_from_sheets
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.sheets import Sheets, read_sheets
from influmax.readers.tables.column_names import find_tie_columns, find_weak_ends, is_heading
from influmax.readers.tables.rosters import find_roster
from influmax.readers.tables.surveys import find_survey
from influmax.readers.tables.table import SAMPLE_ROWS, is_key, overlap
from influmax.readers.tables.table_kinds import read_edges, read_wide, rows_to_judge
from influmax.readers.tables.table_layout import asked_names, find_table


def read_workbook(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the sheet asked for, or else the first that looks most like a table of edges."""
    content = stream.whole()
    sheets = read_sheets(content, options.sheet, "sheet", options)
    scores = {x: _likeness(rows, options) for x, rows in sheets.items() if len(sheets) > 1}
    name = max(scores, key=scores.__getitem__, default=next(iter(sheets)))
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
    if scores:
        _tell_of_others(name, sheets, [x for x in scores if any(scores[x][:2])], table, options)
    if options.node_sheet is None:
        return table
    people = read_sheets(content, options.node_sheet, "node_sheet", options)
    if name in people:
        raise bad_option("node_sheet", f"{shown(name)} is the sheet of ties")
    return replace(table, node_table=table_from_sheets(people, table.labels, options))


def _from_rows(rows: list[Row], options: Parsing) -> EdgeTable:
    top = find_table(rows[:SAMPLE_ROWS], options)
    end = SAMPLE_ROWS + rows_to_judge(top, options)
    top.body += rows[SAMPLE_ROWS:end]
    return read_wide(top, rows[end:], options) or read_edges(top, rows[end:], options)


def _tell_of_others(
    best: str, sheets: Sheets, with_ties: list[str], table: EdgeTable, options: Parsing
) -> None:
    """Say what else the workbook holds."""
    words = f"read the sheet {shown(best)}, of {len(sheets)}"
    another = advise("to choose another, give", sheet=...)
    index, rivals = LabelIndex(table.labels), [name for name in with_ties if name != best]
    others = [x for x in sheets if x != best and x not in rivals and _lists_nodes(sheets[x])]
    people = sorted(others, key=lambda x: -find_node_rows(sheets[x][:SAMPLE_ROWS], index).score)
    if rivals:
        rival = advise("to read the first of those, give", sheet=rivals[0])
        options.warn(f"{words}, and {listed(rivals)} may hold ties too", rival)
    elif people and options.node_sheet is None:
        options.warn(words, another, advise("for its table of nodes, add", node_sheet=people[0]))
    else:
        options.note(words, another)


def _likeness(rows: list[Row], options: Parsing) -> tuple[bool, bool, bool, bool]:
    """Rank a sheet: its header or its cells are those of ties, it has a header, it is a table."""
    quiet = replace(options, notes=[])
    try:
        top = find_table(rows[:SAMPLE_ROWS], quiet)
        sample = top.columns
        if options.format == "matrix":
            return False, bool(matrix_from_rows(rows, quiet)), False, True
        has_ticks = options.is_wide and sum(map(top.holds_ticks, range(top.width))) > 1
        if has_ticks or find_survey(top, Parsing()) or find_roster(top):
            return True, True, True, True
    except InputError:
        return False, False, False, False
    names = top.headings
    is_named = bool(find_tie_columns(names) or asked_names(options) & set(top.plain))
    filled = [cells for cells in sample if any(cells)][:4]
    is_shared = any(overlap(*pair) > 0.2 and not is_key(pair[0]) for pair in pairwise(filled))
    is_headed = bool(find_weak_ends(names)) and any(map(is_heading, names))
    return is_named, is_shared or is_headed, not is_key(filled[0]), len(filled) > 1


def _lists_nodes(rows: list[Row]) -> bool:
    return any(has_label_heading(cells) for _, cells in rows[:30]) and len(rows) > 2
