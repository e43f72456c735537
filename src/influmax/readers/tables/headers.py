"""Telling a title and a header from the first edges of a table."""

from influmax.readers.lines import Row
from influmax.readers.numbers import is_number
from influmax.readers.options import GIVEN, REPEATS, Options
from influmax.readers.tables.cell_splitting import WHITESPACE
from influmax.readers.tables.column_names import (
    MISSING_WORDS,
    PROBABILITY_NAMES,
    WEIGHT_NAMES,
    find_ends,
    is_heading,
    is_time_name,
    plain_name,
    stem,
)
from influmax.readers.tables.separators import commonest

_MAX_TITLE_ROWS = 30


def find_header(rows: list[Row], options: Options, separator: str | None) -> tuple[int | None, int]:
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
    if is_titled and _is_worded_header(rows[first].cells, rows[first + 1 :]):
        return first, first + 1
    start = _first_row_of_numbers(rows)
    if start:
        width = commonest(sum(map(bool, row.cells)) for row in rows[start:])
        filled = sum(map(bool, rows[start - 1].cells))
        is_header = filled >= max(width - 1, 2) and (separator != WHITESPACE or filled <= width)
        return start - 1 if is_header else None, start
    if is_titled and options.header:
        return first, first + 1
    is_set_apart = first and rows[first].line > rows[first - 1].line + 1
    return None, first if is_titled and is_set_apart else 0


def asked_names(options: Options) -> set[str]:
    """Return the plain names of the columns that the options ask for."""
    asked = (options.source, options.target, options.probability_column, options.weight)
    return {
        plain_name(name)
        for name in (*asked, *(condition.column for condition in options.where))
        if isinstance(name, str)
        and not name.lstrip("#").isdecimal()
        and name not in (GIVEN, REPEATS)
    }


def _named_header(rows: list[Row], options: Options, separator: str | None) -> int | None:
    """Return the first row with the usual names or those asked for, if no edge comes before it."""
    asked = asked_names(options)
    for place, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        below = rows[place + 1 :]
        is_sentence = separator == WHITESPACE and len(cells) > len(rows[-1].cells)
        if not is_sentence and (
            find_ends(cells) or (asked and asked <= set(map(plain_name, cells)))
        ):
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
    return all(plain_name(cell) in MISSING_WORDS for x, cell in enumerate(cells) if x in numeric)


def _is_worded_header(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row has the words of a header, which no row below uses as labels."""
    named = [cell for cell in cells if cell]
    if len(named) < 2 or not below:
        return False
    others = [cell for row in below for cell in row.cells[:3]]
    if any(plain_name(cell) in (*PROBABILITY_NAMES, *WEIGHT_NAMES) for cell in named[2:]):
        return True
    if set(named[:2]) & set(others):
        return False
    stems = [stem(cell) for cell in named[1:]]
    series = {x for x in stems if x and stems.count(x) > 1} - {stem(named[0])}
    if series and not series & {stem(cell) for row in below[:30] for cell in row.cells[:50]}:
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
    is_known = [is_heading(x) or (len(x) > 1 and is_time_name(x)) for x in named[:2]]
    is_question = any(x.endswith("?") for x in named) and is_known[0]
    return all(is_known) or is_question or named[:2] == ["V1", "V2"]
