"""Finding the table in the first rows of a file: its title, its header and its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from influmax.errors import InputError, bad_option, first_of, shown
from influmax.notes import advise
from influmax.readers.cells import Header, Row, at_line, is_blank, is_number
from influmax.readers.limits import check_width
from influmax.readers.options import GIVEN, REPEATS, ROSTER, Parsing
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.column_names import find_ends, plain_name
from influmax.readers.tables.columns import choose_ends, doubt_ends, warn_of_following
from influmax.readers.tables.edge_columns import Uses, choose_uses, find_direction
from influmax.readers.tables.rows import SEPARATORS, WHITESPACE, commonest, split_line
from influmax.readers.tables.table import SAMPLE_ROWS, Table, is_key, overlap

_MAX_TITLE_ROWS = 30
_NUMBER_OR_DATE = re.compile("[0-9][^a-z]*")


class Layout(NamedTuple):
    """`ends` are the places of the source and the target, and `header` has their headings.

    A row has `least` cells or more, and unless `loose` nothing beyond the first `width`.
    `is_guess` tells that nothing but their position speaks for the ends; `is_one_way`, that the
    table itself gives its rows a direction.
    """

    ends: tuple[int, int]
    uses: Uses
    width: int
    least: int = 0
    loose: bool = False
    header: tuple[str, str] | None = None
    scope: int | None = None
    is_guess: bool = False
    is_one_way: bool = False


def find_table(
    rows: list[Row], options: Parsing, comments: Sequence[str] = (), separator: str | None = None
) -> Table:
    """Find the header among the first `rows`, and drop what is above it."""
    if not rows:
        raise InputError("it is empty: there are no edges")
    for row in rows:
        check_width(len(row.cells), row.line)
    if isinstance(rows[0], Header):
        return Table(rows[0].cells, rows[1:], len(rows[0].cells), None, rows[0].texts)
    header, start = find_header(rows, options, separator)
    if skipped := [" ".join(x.cells).strip() for x in rows[: start if header is None else header]]:
        options.note(f"skipped {first_of(skipped)} above the table")
    body, texts = (rows[start:], []) if header is None else _below_header(rows[header:], options)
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
    return Table(names, body, width, separator, texts)


def find_layout(table: Table, options: Parsing) -> Layout:
    """Return the layout of a table with an edge in each row."""
    names, body, width = table.names, table.body[:SAMPLE_ROWS], table.width
    top = replace(table, body=[row for row in body if len(row.cells) >= width] or body)
    (ends, is_guess), scope = choose_ends(top, options), top.scope(options)
    if scope in ends:
        raise bad_option("within", "must not be an end of the edges")
    source, target = (top.headings[x] for x in ends)
    is_asked = options.source is not None and options.target is not None
    if (runs_back := naming.points_back(source, target)) and not is_asked:
        warn_of_following(shown(source), shown(target), options)
    direction = find_direction(top, *ends)
    is_one_way = direction is not None or runs_back or naming.points_back(target, source)

    filled = (x for x, cells in enumerate(top.columns) if any(cells) or top.headings[x])
    spare = [x for x in filled if x not in (*ends, direction, scope)]
    uses = replace(choose_uses(top, spare, options), direction=direction)
    doubt_ends(table, ends, uses.unused, is_guess, options)
    layout = Layout(ends, uses, width, scope=scope, is_guess=is_guess, is_one_way=is_one_way)
    if names is not None:
        return layout._replace(header=(names[ends[0]], names[ends[1]]))
    if is_asked:
        return layout._replace(loose=True)
    return layout._replace(least=commonest(used_width(row.cells) for row in reversed(body)))


def used_width(cells: list[str]) -> int:
    """Return the number of cells, less the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _below_header(rows: list[Row], options: Parsing) -> tuple[list[Row], list[str]]:
    """Return the rows below a header and what continues it, and the cells of its second row."""
    names, body = rows[0].cells, rows[1:]
    if len(body) < 2:
        return body, []
    (line, first), second = body[0], body[1].cells
    if len(body) > 2 and '"ImportId"' in second[0]:
        options.note("skipped the two rows that Qualtrics puts below its header")
        return body[2:], first
    if first == names or any(map(is_number, first)):
        return body, []
    if first.count("-") > 1 and any(map(is_number, second)):  # as in `-,-,calls`
        options.note(f"skipped line {line}, which holds units")
        return body[1:], []
    is_echo = sum(plain_name(x) == plain_name(y) != "" for x, y in zip(names, first, strict=False))
    if is_echo < 2 and not _continues_header(names, first, body[1:30]):
        return body, []
    tell = options.note if is_echo > 1 else options.warn
    tell(f"line {line} ({shown(' '.join(first).strip())}) was read as a second row of the header")
    return body[1:], first


def _continues_header(names: list[str], cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row fills the header's gaps, or is unlike those below and shares no cell."""
    if not cells[0] and sum(x != "" == name for name, x in zip(names, cells, strict=False)) > 1:
        return True
    if overlap(cells, (cell for row in below for cell in row.cells)):
        return False
    columns = zip(cells, *(row.cells for row in below), strict=False)
    above = [x for x, *rest in columns if all(map(_NUMBER_OR_DATE.fullmatch, rest))]
    is_worded = len(above) > 1 and not any(is_blank(x) or x[0].isdigit() for x in above)
    return is_worded or naming.find_tie_columns(cells) is not None


def _resplit(line: str, width: int) -> list[str] | None:
    """Split a header that has another separator than its rows."""
    splits = (split_line(line, separator) for separator in SEPARATORS)
    return next((names for names in splits if len(names) == width), None)


def _commented_header(comment: str, width: int, options: Parsing) -> list[str] | None:
    lines = comment.lstrip("#%/ \t"), comment
    for names in filter(None, (_resplit(line, width) for line in lines)):
        plain = list(map(plain_name, names))
        is_asked = not asked_names(options).isdisjoint(plain)
        is_timed = width > 2 and naming.is_time_name(names[0])
        if find_ends(names) or is_asked or is_timed or plain[-1] in naming.PROBABILITY_NAMES:
            return names
    return None


def _fitted(names: list[str], body: list[Row], width: int) -> list[str]:
    """Name the columns that a short header leaves out, where it is clear which they are."""
    if len(names) >= width:
        return names
    firsts = [row.cells[0] for row in body]
    is_counted = firsts == [str(x + 1) for x in range(len(body))]
    seconds, thirds = ({cell for row in body for cell in row.cells[x : x + 1]} for x in (1, 2))
    is_apart = not seconds & set(firsts)
    is_named = len(names) > 2 and is_apart and is_key(firsts) and not find_ends(names)
    is_named = is_named and all(used_width(row.cells) == width for row in body)
    if len(names) == width - 1 and (is_named or (is_counted and (seconds & thirds or is_apart))):
        return ["", *names]  # R writes no name above its row names
    if len(names) == 2 and all(has_numbered_ends(row.cells) for row in body):
        return [*names, *(str(x + 1) for x in range(2, width))]
    return names


def find_header(rows: list[Row], options: Parsing, separator: str | None) -> tuple[int | None, int]:
    """Return the place of the header among `rows`, if any, and that of the first edge."""
    if options.header is False:
        return None, 0
    named = _named_header(rows, options, separator)
    if named is not None:
        return named, named + 1
    if _is_above_row_names(rows[0].cells, rows[1:]):
        return 0, 1
    top = rows[:_MAX_TITLE_ROWS]
    first = next((x for x, row in enumerate(top) if sum(map(bool, row.cells)) > 1), 0)
    is_titled = not any(is_number("".join(row.cells)) for row in top[:first])
    if is_titled and _is_worded_header(rows[first].cells, rows[first + 1 :], options):
        return first, first + 1
    start = _first_row_of_numbers(rows)
    if start:
        width = commonest(sum(map(bool, row.cells)) for row in rows[start:])
        filled = sum(map(bool, rows[start - 1].cells))
        is_header = filled >= max(width - 1, 2) and (separator != WHITESPACE or filled <= width)
        return start - 1 if is_header else None, start
    if is_titled and (options.header or options.format == ROSTER or "*" in str(options.target)):
        return first, first + 1
    is_set_apart = first and rows[first].line > rows[first - 1].line + 1
    return None, first if is_titled and is_set_apart else 0


def asked_names(options: Parsing) -> set[str]:
    """Return the plain names of the columns that the options ask for."""
    asked = [options.source, options.target, options.probability_column, options.weight]
    asked += [options.within, *(condition.column for condition in options.where)]
    names = {x for x in asked if isinstance(x, str) and not x.lstrip("#").isdecimal()}
    return {plain_name(x) for x in names - {GIVEN, REPEATS} if not re.search(r"\*|.\+.", x)}


def _named_header(rows: list[Row], options: Parsing, separator: str | None) -> int | None:
    """Return the first row with the usual names or those asked for, if no edge comes before it."""
    asked = asked_names(options)
    for place, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        below = rows[place + 1 :]
        is_sentence = separator == WHITESPACE and len(cells) > len(rows[-1].cells)
        is_asked = bool(asked) and asked <= set(map(plain_name, cells))
        if not is_sentence and (is_asked or find_ends(cells)):
            return place
        ends = {cell for row in below for cell in row.cells[:2] if cell}
        if has_numbered_ends(cells) or len(ends.intersection(cells[:2])) == 2:
            break
    return None


def _first_row_of_numbers(rows: list[Row]) -> int:
    """Columns of numbers show where the edges begin: above that, they hold none."""
    tail = rows[min(len(rows) // 2, _MAX_TITLE_ROWS) :][:50]
    numeric = [
        x
        for x in range(min(len(tail[-1].cells), 20))
        if sum(x < len(cells) and is_number(cells[x]) for _, cells in tail) > 0.8 * len(tail)
    ]
    for start, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        if any(x < len(cells) and is_number(cells[x]) for x in numeric) and _fits(cells, rows):
            return 0 if start and _is_edge(rows[start - 1], rows[start:], numeric) else start
    return 0


def has_numbered_ends(cells: list[str]) -> bool:
    return len(cells) > 1 and cells[0].isdecimal() and cells[1].isdecimal()


def _is_above_row_names(cells: list[str], below: list[Row]) -> bool:
    """pandas and R leave the corner blank, and then even numbers are names: `,0,1`."""
    is_cornered = len(cells) > 2 and not cells[0] and all(cells[1:])
    is_named = cells[1:3] == ["0", "1"] or not any(map(is_number, cells))
    return is_cornered and is_named and len({row.cells[0] for row in below}) == len(below) > 1


def _fits(cells: list[str], rows: list[Row]) -> bool:
    """Tell a row that holds a number from a title that does, such as `Survey of 2024`."""
    first = next(cell for cell in cells if cell)
    return is_number(first) or (
        len(cells) == len(rows[-1].cells) and not has_numbered_ends(rows[-1].cells)
    )


def _is_edge(above: Row, below: list[Row], numeric: list[int]) -> bool:
    """Tell whether a row is an edge though it lacks the numbers that the rows below it have."""
    line, cells = above
    if any(map(is_number, cells[:2])) and len(cells) == len(below[0].cells):
        return below[0].line == line + 1
    if any(cell and cell in row.cells[:2] for row in below for cell in cells[:2]):
        return True
    if len(cells) != len(below[0].cells) or not all(cells[:2]) or min(numeric) < 2:
        return False
    return all(
        plain_name(cell) in naming.MISSING_WORDS for x, cell in enumerate(cells) if x in numeric
    )


def _is_worded_header(cells: list[str], below: list[Row], options: Parsing) -> bool:
    """Tell whether a row has the words of a header, which no row below uses as labels."""
    named = [cell for cell in cells if cell]
    if len(named) < 2 or not below:
        return False
    others = [cell for row in below for cell in row.cells[:3]]
    if any(plain_name(cell) in naming.AMOUNT_NAMES for cell in named[2:]):
        return True
    if set(named[:2]) & set(others):
        return False
    stems = Counter(map(naming.stem, named[1:]))
    series = {x for x in stems if x and stems[x] > 1} - {naming.stem(named[0])}
    if series and not series & {naming.stem(cell) for row in below[:30] for cell in row.cells[:50]}:
        return True  # Friend 1,Friend 2 above names
    if named[:2] == ["0", "1"]:
        return len(below) > 2 and not any(is_number(x) for row in below for x in row.cells[:2])
    if named[0].rstrip("0123456789") in {cell.rstrip("0123456789") for cell in others}:
        return False  # user1,user2 above user3,user4
    if "".join(named[:2]).lower() in ("uv", "ij", "ab"):
        ends = [cell for row in below for cell in row.cells[:2]]
        return not all(
            len(x) == 1 and x.isalpha() and x.islower() == named[0].islower() for x in ends
        )
    is_known = [naming.is_heading(x) or (len(x) > 1 and naming.is_time_name(x)) for x in named[:2]]
    # Answers repeat down a column, and its heading is none of them.
    columns = zip(cells, *(row.cells for row in below[:30]), strict=False)
    n_answered = sum(x not in rest and 2 * len(set(rest)) <= len(rest) for x, *rest in columns)
    is_known[0] |= options.is_wide and is_known[1]
    is_likely = is_known[1] or n_answered or options.is_wide or any(x[-1] == "?" for x in named)
    return bool(is_known[0] and is_likely) or n_answered > 2 or named[:2] == ["V1", "V2"]
