"""Reading a table by its kind: a survey, a roster, affiliations, or an edge in each row."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.columns import holds
from influmax.graph.edges import EdgeTable
from influmax.notes import advise
from influmax.readers.cells import Row, person
from influmax.readers.options import AFFILIATION, ROSTER, SURVEY, Parsing
from influmax.readers.tables.columns import AFFILIATIONS, CHOOSE_ENDS, is_matrix
from influmax.readers.tables.edge_rows import EdgeRows
from influmax.readers.tables.rosters import find_roster, read_affiliations, read_roster
from influmax.readers.tables.surveys import Survey, find_survey, read_survey, series_in
from influmax.readers.tables.table import Table
from influmax.readers.tables.table_layout import Layout, find_layout

_JUDGED_ROWS, _JUDGED_CELLS = 20_000, 1_000_000


def rows_to_judge(table: Table, options: Parsing) -> int:
    """Return how many further rows to look at, for those named to be among those seen."""
    names = table.names or ()
    if options.format == SURVEY or (not table.has_ends and len(series_in(table)) < len(names)):
        return _JUDGED_ROWS
    # Ids may start again where a column changes that is the same in all the first rows.
    has_run = any(len(set(cells)) == 1 for cells in zip(*(x for _, x in table.body), strict=False))
    most = _JUDGED_ROWS if has_run and len(names) > 2 else _JUDGED_ROWS // 20
    return min(most, _JUDGED_CELLS // len(names)) if names else 0


def read_wide(table: Table, rest: Iterable[Row], options: Parsing) -> EdgeTable | None:
    """Read a table that has no edge in each row. Of any other, leave the `rest` of the rows."""
    own = set(map(str.casefold, table.headings))
    is_joined = "+" in str(options.source) and str(options.source).casefold() not in own
    is_pattern = "*" in str(options.target) and str(options.target).casefold() not in own
    if (is_joined or is_pattern) and not options.is_wide:
        options = replace(options, format=SURVEY)
    if is_joined or options.format in (ROSTER, AFFILIATION):
        table, rest = replace(table, body=[*table.body, *rest]), ()
        table = _with_joined_source(table, str(options.source)) if is_joined else table
    if options.format == AFFILIATION:
        return read_affiliations(table, options)
    survey = None if options.format == ROSTER else find_survey(table, options)
    is_open = options.target is None and table.names and not table.has_ends
    is_open = is_open and (options.is_wide or not is_matrix(table, range(table.width)))
    # The answers in a roster would pass for people, though none of them is a respondent.
    if is_open and not _names_respondents(survey, table) and (found := find_roster(table)):
        if options.format == ROSTER:
            found["source"] = options.source or found["source"]
            return read_wide(table, (), replace(options, **found))
        words = "this looks like a roster, with a column for each person who could be named"
        raise InputError(words, advise("if so, add", format=ROSTER, **found), CHOOSE_ENDS)
    if options.format == ROSTER:
        return read_roster(table, options)
    return survey and read_survey(survey, replace(table, body=[*table.body, *rest]), options)


def _names_respondents(survey: Survey | None, table: Table) -> bool:
    places = chain(*survey.relations.values()) if survey else ()
    named = {cell for x in places for cell in table.columns[x]}
    return survey is not None and len(named.intersection(table.columns[survey.respondent])) > 2


def _with_joined_source(table: Table, source: str) -> Table:
    """Put the whole of `First+Last` in the last of its columns, under that name."""
    places = [table.find(x.strip(), "source") for x in source.split("+")]
    at, names, body = max(places), table.headings, []
    for line, cells in (row for row in table.body if row.cells != names):
        whole = " ".join(person(cells[x]) for x in places if x < len(cells) and cells[x])
        body.append(Row(line, [*cells[:at], *[""] * (at - len(cells)), whole, *cells[at + 1 :]]))
    return replace(table, names=[*names[:at], source, *names[at + 1 :]], body=body)


def read_edges(table: Table, rest: Iterable[Row], options: Parsing) -> EdgeTable:
    """Read a table with an edge in each row, without the fast path."""
    edges = EdgeRows(find_layout(table, options), options)
    edges.add_rows(chain(table.body, rest))
    return finished(edges, table.body[0], options)


def finished(edges: EdgeRows, first: Row, options: Parsing) -> EdgeTable:
    """Return the table, with a word on each guess that the whole of it does not bear out."""
    if not edges.count:
        raise InputError("it is empty: there are no edges")
    table = edges.table()
    if (ends := edges.layout.header) and table.labels.dtype == object:
        if options.header is None and all(np.any(table.labels == name) for name in ends):
            options.warn(
                f"{shown(ends[0])} and {shown(ends[1])} were read as a header, but are also nodes",
                advise("if the row is an edge, add", header=False),
            )
        _doubt_blanks(table, ends, options)
    if edges.layout.is_guess and edges.count >= 5:
        _doubt_position(table, edges.layout, first, options)
    return table


def _doubt_blanks(table: EdgeTable, names: tuple[str, str], options: Parsing) -> None:
    """Warn of an end such as NA, which may be a name but would be a hub if it is not."""
    for node in np.flatnonzero(np.isin(table.labels, ["NA", "N/A", "NULL", "null", "None", "nan"])):
        kept = table.kept_rows()
        is_source, is_target = holds(kept.sources, node), holds(kept.targets, node)
        if is_source != is_target and (is_target or options.source is not None):
            label = table.labels[node]
            advice = advise("if it stands for no one, add", where=f"{names[is_target]}!={label}")
            options.warn(f"{shown(label)} was read as a node", advice)


def _doubt_position(table: EdgeTable, layout: Layout, first: Row, options: Parsing) -> None:
    is_named = table.labels.dtype == object
    if is_named and layout.header is None and options.header is None:
        ends = table.sources[0], table.targets[0]
        if not any(holds(xs[1:], end) for xs in (table.sources, table.targets) for end in ends):
            words = f"line {first.line} ({shown(' '.join(first.cells))}) was read as an edge"
            options.note(words, advise("if it is a header, add", header=True))
    if layout.width > 2 or is_named:
        is_source = np.zeros(len(table.labels), dtype=np.bool_)
        is_source[table.sources[: 1 << 22]] = True
        if 20 <= len(table.sources) <= 1 << 22 and not is_source[table.targets].any():
            options.warn("no node is both a source and a target", AFFILIATIONS, CHOOSE_ENDS)
