"""Edge lists and tables of edges: SNAP, KONECT, CSV, TSV, Gephi, IMM, `n m` files, surveys."""

from dataclasses import replace
from itertools import chain, islice

import numpy as np

from influmax.errors import InputError
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.notes import advise
from influmax.readers.lines import Row
from influmax.readers.numbers import NumberColumn
from influmax.readers.options import GIVEN, Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.streams.text_blocks import Text
from influmax.readers.tables.body_scanner import read_body
from influmax.readers.tables.columns import CHOOSE_ENDS
from influmax.readers.tables.declarations import (
    Declared,
    SizeLine,
    from_comments,
    read_imm_attributes,
    size_line,
)
from influmax.readers.tables.edge_columns import SAMPLE_ROWS
from influmax.readers.tables.edge_rows import EdgeRows
from influmax.readers.tables.rows import Records
from influmax.readers.tables.separators import commonest
from influmax.readers.tables.survey_columns import SURVEY, find_survey, rows_to_judge
from influmax.readers.tables.surveys import read_survey
from influmax.readers.tables.table_layout import Layout, find_head, find_layout, used_width

_FORCED_SEPARATORS = {"tsv": "\t"}


def read_edge_list(stream: ByteStream, options: Options) -> EdgeTable:
    """Read a text file with one edge in each row, or one respondent."""
    options.allow("an edge list", "source", "target", "header", "separator", "encoding")
    records = Records(Text(stream, options), options, _FORCED_SEPARATORS.get(options.format or ""))
    declared = from_comments(records.comments, options)
    rows = list(islice(records, SAMPLE_ROWS))
    width = commonest(used_width(row.cells) for row in rows[1:])
    may_have_sizes = len(rows) > 1 and options.header is not False and options.format != SURVEY
    sizes = size_line(rows[0], width) if may_have_sizes and not declared.konect else None
    if sizes and (used_width(sizes.row.cells) != width or options.header):
        rows = rows[1:]

    is_imm = stream.suffix == ".inf" or options.format == "imm"
    wanted = replace(options, header=False) if sizes and options.header else options
    if is_imm and width > 2 and not options.has_probability:
        wanted = replace(wanted, probability_column=GIVEN)
    head = find_head(rows, wanted, records.comments, records.separator)
    body = head.body + list(islice(records, rows_to_judge(head.names, options)))
    if survey := find_survey(head.names, head.columns(body), options):
        return read_survey(survey, head.names, chain(body, records), options, head.separator)
    layout = find_layout(head, wanted)
    if declared.konect:
        layout = layout._replace(least=max(layout.columns.needed) + 1, loose=True)
    if has_events := declared.dynamic and layout.width > 2:
        layout = _with_events(layout)
    if sizes and layout.names is not None and rows[0] is sizes.row:
        sizes = None

    edges = EdgeRows(layout, options)
    edges.add_rows(body[1:] if sizes and body[0] is sizes.row else body)
    read_body(records, edges)
    if sizes:
        _settle(sizes, width, records.separator, edges, declared, options)
    if is_imm or stream.name.lower().startswith("graph"):
        attributes = stream.sibling("attribute.txt")
        read_imm_attributes(attributes.head if attributes else b"", declared)
        declared.directed |= is_imm
    options.notes += records.doubts.values()
    events = edges.numbers()[layout.columns.uses.is_weighted :]
    table = finished(edges, body[0], options)
    if has_events:
        table = declared.without_removed(table, events, options)
    return declared.apply(table, options)


def _settle(
    sizes: SizeLine,
    width: int,
    separator: str,
    edges: EdgeRows,
    declared: Declared,
    options: Options,
) -> None:
    """Take the first line for the graph's size or for an edge, now that the others are known."""
    (line, cells), direction = sizes.row, sizes.direction
    place = f"line {line} ({' '.join(cells).strip()}) was read as"
    # Files with a size line part their fields by white space; in a small CSV it is chance.
    is_usual = used_width(cells) != width or separator.isspace() or edges.count >= 20
    is_short = used_width(cells) < width
    if options.header or direction or (is_usual and sizes.fits(edges.code_columns(), is_short)):
        declared.n_nodes, declared.n_edges = sizes.n_nodes, sizes.n_edges
        if direction:
            declared.undirected, declared.directed = direction == "u", direction == "d"
            declared.first_id = 1
        options.note(f"{place} the graph's size", advise("if it is an edge, add", header=False))
        return
    if sizes.n_edges == edges.count > 2:
        options.note(f"{place} an edge", advise("if it is the graph's size, add", header=True))
    edges.add_first(sizes.row)


def _with_events(layout: Layout) -> Layout:
    """Read a dynamic KONECT file's third and fourth columns: each row's change, and its time."""
    uses = layout.columns.uses
    places = list(range(2, min(4, layout.width)))
    uses = replace(
        uses,
        numbers=[*uses.numbers, *places],
        readers=uses.readers | dict.fromkeys(places, NumberColumn((), None)),
        unused={},
    )
    return layout._replace(columns=layout.columns._replace(uses=uses))


def finished(edges: EdgeRows, first: Row, options: Options) -> EdgeTable:
    """Return the table, with a word on each guess that the whole of it does not bear out."""
    if not edges.count:
        raise InputError("it is empty: there are no edges")
    table = edges.table()
    columns, names = edges.layout.columns, edges.layout.names
    if names and options.header is None and table.labels.dtype == object:
        ends = names[columns.source], names[columns.target]
        if all(np.any(table.labels == name) for name in ends):
            options.warn(
                f"{shown(ends[0])} and {shown(ends[1])} were read as a header, but are also nodes",
                advise("if the row is an edge, add", header=False),
            )
    if names and table.labels.dtype == object:
        _check_blanks(table, names[columns.target], options)
    if columns.is_guess and edges.count >= 5:
        _check_guesses(table, edges.layout, first, options)
    return table


def _check_blanks(table: EdgeTable, target: str, options: Options) -> None:
    """Warn of a target such as NA, which may be a name but would be a hub if it is not."""
    for node in np.flatnonzero(np.isin(table.labels, ["NA", "N/A", "NULL", "null", "None", "nan"])):
        is_target = table.targets == node
        if table.kept is not None:
            is_target &= table.kept
        if is_target.any() and not np.any(table.sources == node):
            label = table.labels[node]
            advice = advise("if it stands for no one, add", where=f"{target}!={label}")
            options.warn(f"{shown(label)} was read as a node", advice)


def _check_guesses(table: EdgeTable, layout: Layout, first: Row, options: Options) -> None:
    is_named = table.labels.dtype == object
    if is_named and layout.names is None and options.header is None:
        ends = table.sources[0], table.targets[0]
        if not any(np.any(xs[1:] == end) for xs in (table.sources, table.targets) for end in ends):
            words = f"line {first.line} ({shown(' '.join(first.cells))}) was read as an edge"
            options.note(words, advise("if it is a header, add", header=True))
    if layout.width > 2 or is_named:
        is_source = np.zeros(len(table.labels), dtype=np.bool_)
        is_source[table.sources[: 1 << 22]] = True
        if 20 <= len(table.sources) <= 1 << 22 and not is_source[table.targets].any():
            options.warn("no node is both a source and a target", CHOOSE_ENDS)
