"""Finding what separates the cells of a text table."""

import re
from collections import Counter
from collections.abc import Iterable

from influmax.errors import bad_option
from influmax.graph.labels import shown
from influmax.readers.numbers import is_number
from influmax.readers.tables.cell_splitting import WHITESPACE, split_line
from influmax.readers.tables.column_names import find_ends

SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)

_NAMED = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
_TWO_NUMBERS = re.compile(r"\d+ +\d+(?:\s|$)")
_DECIMAL_COMMA_LAST = re.compile(r"[^\s,]+\s+[^\s,]+(?:\s+\d+(?:,\d+)?%?)+\s*")


def named_separator(name: object) -> str:
    """Return the character that a separator's name stands for."""
    separator = _NAMED.get(name.lower(), name) if isinstance(name, str) else ""
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise bad_option("separator", f"must be one character, tab or space, not {shown(name)}")
    return separator


def commonest(counts: Iterable[int]) -> int:
    """Return the most frequent count; of several, the one that is seen last."""
    tally = Counter(reversed(list(counts)))
    return max(tally, key=tally.__getitem__, default=0)


def find_separator(lines: list[str]) -> str:
    """Return the separator of `lines`, which are neither blank nor comments.

    A header with the usual names settles it, if the rows agree. Otherwise it is the first of
    `SEPARATORS` that splits nearly as many rows as any other does.
    """
    splits = {mark: [split_line(line, mark) for line in lines] for mark in SEPARATORS}
    shares = {mark: _share(rows) for mark, rows in splits.items()}
    for mark, rows in splits.items():
        for place, cells in enumerate(rows[:30]):
            below = rows[place + 1 :]
            is_header = len(cells) > 1 and find_ends(cells) is not None
            if mark == WHITESPACE and below and len(cells) != commonest(map(len, below)):
                continue
            if is_header and 2 * sum(len(row) > 1 for row in below) >= len(below):
                return _widened(mark, rows[place:])
    candidates = [
        mark
        for mark in SEPARATORS[:-1]
        if shares[mark] >= 0.5 and not _is_inside_cells(mark, lines, splits[mark])
    ]
    best = max((shares[mark] for mark in candidates), default=0)
    if not best and not shares[WHITESPACE]:
        return max(SEPARATORS[::-1], key=shares.__getitem__)
    mark = next((mark for mark in candidates if shares[mark] >= 0.9 * best), WHITESPACE)
    return _widened(mark, splits[mark])


def _share(rows: list[list[str]]) -> float:
    """Return the share of rows that are split at all, with no cut through a quoted cell."""
    split = sum(len(row) > 1 and not any(map(_is_torn, row)) for row in rows)
    return split / max(len(rows), 1)


def _is_torn(cell: str) -> bool:
    return cell.count('"') % 2 == 1 and '"' in (cell[0], cell[-1]) and len(cell) > 1


def _is_inside_cells(mark: str, lines: list[str], rows: list[list[str]]) -> bool:
    """Tell whether white space is the separator after all, as in `1 2 0,5` or `1 2<tab>7`."""
    paired = sum(
        bool(_TWO_NUMBERS.match(row[0])) and not (len(row) > 1 and _TWO_NUMBERS.match(row[1]))
        for row in rows
    )
    decimals = sum(bool(_DECIMAL_COMMA_LAST.fullmatch(line)) for line in lines if mark == ",")
    return 2 * max(paired, decimals) > len(rows)


def _widened(mark: str, rows: list[list[str]]) -> str:
    """Let tabs between plain numbers be any white space, since such files often mix the two."""
    if mark != "\t" or len(rows) < 2 or any(" " in cell for cell in rows[0]):
        return mark
    rows = rows[1:]
    words = [" ".join(row).split() for row in rows]
    is_regular = len(set(map(len, words))) == 1 and len(words[0]) == commonest(map(len, rows))
    return WHITESPACE if is_regular and all(is_number(x) for row in words for x in row) else mark
