"""Finding the table in the first rows of a file: its title, its header and its columns."""

from collections.abc import Sequence
from typing import NamedTuple

from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.notes import advise
from influmax.readers.limits import check_width
from influmax.readers.lines import Row, at_line
from influmax.readers.numbers import is_number
from influmax.readers.options import Options
from influmax.readers.tables.cell_splitting import split_line
from influmax.readers.tables.column_names import (
    PROBABILITY_NAMES,
    find_ends,
    is_time_name,
    plain_name,
)
from influmax.readers.tables.columns import Columns, choose_columns
from influmax.readers.tables.headers import asked_names, find_header, has_numbered_ends
from influmax.readers.tables.separators import SEPARATORS, commonest


class Layout(NamedTuple):
    """A row has `least` cells or more, and unless `loose` nothing beyond the first `width`."""

    columns: Columns
    width: int
    least: int
    loose: bool = False
    names: list[str] | None = None


class Head(NamedTuple):
    """The top of a table: its header if any, and the first rows below that."""

    names: list[str] | None
    body: list[Row]
    width: int
    separator: str | None

    def columns(self, rows: list[Row]) -> list[list[str]]:
        return [[x[at] if at < len(x) else "" for _, x in rows] for at in range(self.width)]


def find_head(
    rows: list[Row], options: Options, comments: Sequence[str] = (), separator: str | None = None
) -> Head:
    """Find the header among the first `rows`, and drop what is above it."""
    if not rows:
        raise InputError("it is empty: there are no edges")
    for row in rows:
        check_width(len(row.cells), row.line)
    header, start = find_header(rows, options, separator)
    skipped = rows[: start if header is None else header]
    if skipped:
        options.note(
            f"skipped {shown(' '.join(skipped[0].cells).strip())}"
            f"{f' and {len(skipped) - 1} more' if len(skipped) > 1 else ''} above the table"
        )
    body = rows[start:] if header is None else _below_header(rows[start:], options)
    if not body:
        raise InputError("it is empty: there is a header but no edges")
    width = commonest(len(row.cells) for row in reversed(body))
    names = None if header is None else rows[header].cells
    if names is not None and separator is not None and len(names) != width:
        names = _resplit(separator.join(names), width) or names
    if names is None and comments and options.header is not False:
        names = _commented_header(comments[-1], width, options)
    if names is not None:
        names = _fitted([name.strip() for name in names], body, width)
        width = len(names)
    if width < 2:
        words = f"an edge needs a source and a target, not only {shown(body[0].cells[0])}"
        advice = advise("if another character parts them, name it with", separator=...)
        raise at_line(body[0].line, InputError(words, advice))
    return Head(names, body, width, separator)


def find_layout(head: Head, options: Options) -> Layout:
    """Return the layout of a table with an edge in each row."""
    names, body, width, separator = head
    sample = head.columns([row for row in body if len(row.cells) >= width] or body)
    columns = choose_columns(names, sample, options, separator)
    least = 1 + max(columns.needed)
    loose = names is None and options.source is not None and options.target is not None
    if names is None and not loose:
        least = max(least, commonest(used_width(row.cells) for row in reversed(body)))
    return Layout(columns, width, least, loose, names)


def used_width(cells: list[str]) -> int:
    """Return the number of cells, less the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _below_header(body: list[Row], options: Options) -> list[Row]:
    """Drop the rows that continue a header."""
    if len(body) > 1 and _holds_units(body[0].cells, body[1].cells):
        options.note(f"skipped line {body[0].line}, which holds units")
        body = body[1:]
    if len(body) > 2 and '"ImportId"' in body[1].cells[0]:
        options.note("skipped the two rows that Qualtrics puts below its header")
        body = body[2:]
    return body


def _holds_units(cells: list[str], below: list[str]) -> bool:
    """Tell whether a row is like `-,-,calls`, above one with numbers."""
    return cells.count("-") > 1 and not any(map(is_number, cells)) and any(map(is_number, below))


def _resplit(line: str, width: int) -> list[str] | None:
    """Split a header that has another separator than its rows."""
    for separator in SEPARATORS:
        names = split_line(line, separator)
        if len(names) == width:
            return names
    return None


def _commented_header(comment: str, width: int, options: Options) -> list[str] | None:
    for line in (comment.lstrip("#%/ \t"), comment):
        names = _resplit(line, width)
        if names is not None:
            plain = set(map(plain_name, names))
            is_named = bool(plain & asked_names(options)) or (width > 2 and is_time_name(names[0]))
            if find_ends(names) or is_named or plain_name(names[-1]) in PROBABILITY_NAMES:
                return names
    return None


def _fitted(names: list[str], body: list[Row], width: int) -> list[str]:
    """Name the columns that a short header leaves out, where it is clear which they are."""
    if len(names) >= width:
        return names
    firsts = [row.cells[0] for row in body]
    is_counted = len(names) == width - 1 and firsts == [str(x + 1) for x in range(len(body))]
    seconds, thirds = ({cell for row in body for cell in row.cells[x : x + 1]} for x in (1, 2))
    if is_counted and (seconds & thirds or not seconds & set(firsts)):
        return ["", *names]  # R writes no name above its row numbers
    if len(names) == 2 and all(has_numbered_ends(row.cells) for row in body):
        return [*names, *(str(x + 1) for x in range(2, width))]
    return names
