"""A further wave: who came and who stayed away, from a plan whose Attended column is filled in."""

import os
from collections.abc import Hashable
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from influmax.api.node_keywords import nodes_of
from influmax.errors import blaming, shown
from influmax.graph.graph import Graph
from influmax.graph.labels import LabelIndex
from influmax.notes import Kind, Note, advise, option, warning
from influmax.options import Options
from influmax.readers.cells import is_blank, said_yes
from influmax.readers.nodes.node_rows import NodeRows, find_in_text, find_node_rows, find_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import display_name, opened
from influmax.readers.streams.sheets import read_sheets
from influmax.readers.tables.column_names import plain_name
from influmax.report.people import ATTENDED, CAME, ID, RESERVE, ROLE, STAYED_AWAY

_People = list[Hashable]


def _column(table: NodeRows, heading: str) -> list[str]:
    """Return a column's cells without their padding, or none if there is no such column."""
    names = list(map(plain_name, table.names or []))
    if plain_name(heading) not in names:
        return []
    return [cell.strip() for cell in table.cells(names.index(plain_name(heading)))]


def _own_table(tables: list[NodeRows]) -> NodeRows | None:
    """Return the table of a plan that we wrote, on which attendance is kept.

    Any other list may say no for people who were never invited, and who should stay eligible.
    """
    is_plan = any(table.is_ours for table in tables)
    marked = [table for table in tables if not all(map(is_blank, _column(table, ATTENDED)))]
    needed = set(map(plain_name, (ID, ROLE) if is_plan else (ID, ROLE, ATTENDED)))
    with_roles = [table for table in tables if needed <= set(map(plain_name, table.names or []))]
    return next(iter([*(marked if is_plan else []), *with_roles]), None)


def _attendance(table: NodeRows, graph: Graph, notes: list[Note]) -> tuple[_People, _People]:
    """Return who came and who stayed away. A reserve with no answer was never asked."""
    cells = table.cells(table.column)
    nodes = find_nodes(cells, table.index, is_guarded=bool(table.separator))
    graph.indices([cell for cell, node in zip(cells, nodes, strict=True) if node < 0], what=ID)
    columns = _column(table, ROLE), _column(table, ATTENDED)
    rows = zip_longest(graph.labels[nodes].tolist(), *columns, fillvalue="")
    asked = [(x, role, answer) for x, role, answer in rows if role != RESERVE or answer]
    labels, answers = [x for x, _, _ in asked], [answer for _, _, answer in asked]
    blank = sum(map(is_blank, answers))
    if all(is_blank(answer) for _, role, answer in asked if role not in (CAME, STAYED_AWAY)):
        answers = ["yes" if is_blank(answer) else answer for answer in answers]
        words = f"{shown(ATTENDED)} is not filled in, so all who were invited count as having come"
        notes.append(warning(Kind.READING, words))
    elif blank:
        words = f"{shown(ATTENDED)} is blank for {blank:,} of the invited, which counts as no"
        notes.append(warning(Kind.READING, words))
    came = dict.fromkeys(labels[row] for row in said_yes(labels, answers, shown(ATTENDED), notes))
    return list(came), [label for label in dict.fromkeys(labels) if label not in came]


def leaving_out(graph: Graph, options: Options, labels: _People, notes: list[Note]) -> Options:
    """Return the options with these nodes excluded too."""
    given = options.limits.exclude
    if given is not None:
        labels = [*graph.labels[nodes_of(graph, given, "excluded node", notes)], *labels]
    return replace(options, limits=replace(options.limits, exclude=labels))


def _read_wave(graph: Graph, path: Any, notes: list[Note]) -> tuple[_People, _People] | None:
    """Return who came and who stayed away, if `path` is a plan with its attendance."""
    # A pipe can be read only once, and is left to the reader of plain lists.
    if not isinstance(path, str | os.PathLike) or not os.path.isfile(Path(path).expanduser()):  # noqa: PTH113
        return None
    index, tables = LabelIndex(graph.labels), []
    with opened(path, Parsing()) as stream:
        if stream.format == "xlsx":
            sheets = read_sheets(stream.whole(), exact=True)
            tables = [find_node_rows(rows, index) for rows in sheets.values()]
        elif ATTENDED.lower().encode() in stream.head.lower().replace(b"\0", b""):
            tables = [find_in_text(stream.whole(), index)]
        return None if (table := _own_table(tables)) is None else _attendance(table, graph, notes)


@blaming("fixed")
def after_a_wave(graph: Graph, options: Options, notes: list[Note]) -> tuple[Options, _People]:
    """If `fixed` is a plan with its attendance, fix those who came and exclude the others.

    Return the options for that, and those whom it excludes.
    """
    path, own = options.spreading.fixed, list[Note]()
    if (wave := _read_wave(graph, path, own)) is None:
        if options.limits.ask_again:
            words = f"{option('ask_again', True)} does nothing without a plan's workbook as"
            notes.append(warning(Kind.ADJUSTED, f"{words} {option('fixed')}"))
        return options, []
    came, absent = wave
    options = replace(options, spreading=replace(options.spreading, fixed=came))
    if options.limits.ask_again:
        absent = []
    if absent:
        words = f"those who stayed away are not chosen again: {len(absent):,}"
        own.append(Note(Kind.ADJUSTED, words, advise("to allow them, add", ask_again=True)))
        options = leaving_out(graph, options, absent, notes)
    notes += [note.about(display_name(path)) for note in own]
    return options, absent
