"""The rows of a text table: the general reader, which the fast path must agree with.

The standard `csv` module cannot split them: it does not tell a quoted space, which belongs to the
label, from padding, and it has no separator for "any run of white space".
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

from influmax.errors import InputError, bad_option, shown
from influmax.notes import Kind, Note, warning
from influmax.readers.cells import STRAYS, Row, at_line, is_number, trimmed
from influmax.readers.limits import MAX_LINE_BYTES
from influmax.readers.options import Parsing
from influmax.readers.streams.text import Text
from influmax.readers.tables.column_names import find_ends

MARKED = re.compile(r"(?!#(?:N/A|NAME\?|DIV/0!|[A-Z]+!))(?:[#%]|//|```)")  # #N/A is a bad cell
PLAIN_COMMENT = re.compile(r"[#%](?:[\s#%]|$)|//(?:\s|$)|```")
_SEPARATOR_LINE = re.compile(r'(?i)"?sep=(.)"?[,;\s]*')
_KEPT_COMMENTS = 100
# A quoted cell, or one that the lines in view end within.
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\r\n ])"(?:[^"]++|"")*+(?:"(?![^,;|\t\r\n ])|\Z)')
WHITESPACE = " "
SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)

NAMED_MARKS = {
    "tab": "\t",
    "\\t": "\t",
    "newline": "\n",
    "comma": ",",
    "semicolon": ";",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
_TWO_NUMBERS = re.compile(r"\d+ +\d+(?:\s|$)")
_DECIMAL_COMMA_LAST = re.compile(r"[^\s,]+\s+[^\s,]+(?:\s+\d+(?:,\d+)?%?)+\s*")

_INSIDE_QUOTES = re.compile(r'(?:[^"]++|"")*+')


def take_comments(text: Text) -> list[str]:
    """Take the blank lines and plain comments that open a file, and return the comments."""
    comments: list[str] = []
    while lines := text.peek():
        for line in map(trimmed, lines):
            if line and not PLAIN_COMMENT.match(line):
                return comments
            next(text)
            if line:
                comments[_KEPT_COMMENTS:] = [line]
    return comments


def _with_quoted_breaks_joined(lines: list[str]) -> list[str]:
    """Return a line for each row, since the lines of a quoted text say nothing of the table."""
    joined = _QUOTED_CELL.sub(lambda cell: re.sub(r"[\r\n]", " ", cell[0]), "".join(lines))
    return re.findall(r"[^\r\n]+[\r\n]*", joined)


class Records:
    """Iterates over the rows that are neither blank nor comments.

    `comments` holds those above the first row. A line like `#metoo,#timesup` is a row if it has
    the shape of one, labels are not numbers, and the file has separators or other such labels.
    `doubts` has a warning for the first line taken either way that could be the other.
    """

    def __init__(self, text: Text, options: Parsing, separator: str | None = None) -> None:
        self.text = text
        self.comments = take_comments(text)
        self.doubts: dict[str, Note] = {}
        self._started = False
        declared = _SEPARATOR_LINE.fullmatch("".join(text.peek()[:1]).rstrip("\r\n"))
        if declared:
            next(text)
            separator = named_separator(declared[1])
        if options.separator is not None:
            separator = named_separator(options.separator)
        lines = _with_quoted_breaks_joined(text.peek())
        lines = [x for x in lines if trimmed(x) and not PLAIN_COMMENT.match(trimmed(x))]
        lines = [line for line in lines if not MARKED.match(trimmed(line))] or lines
        self.separator = separator or find_separator(lines)
        rows = [self._without_remark(split_line(line, self.separator)) for line in lines]
        self._width = commonest(map(len, rows))
        self._has_names = not all(is_number(row[0]) for row in rows[len(rows) // 2 :] if row)
        self._has_marked_names = self._has_names and (
            self.separator != WHITESPACE or any(MARKED.match(x) for row in rows for x in row[:2])
        )

    def __iter__(self) -> Iterator[Row]:
        return self

    def __next__(self) -> Row:
        for line in self.text:
            number = self.text.line
            if MARKED.match(trimmed(line)) and self._is_comment(trimmed(line)):
                continue
            try:
                cells = split_line(line, self.separator, self.text)
            except InputError as error:
                raise at_line(number, error) from None
            if any(cells):
                self._started = True
                return Row(number, self._without_remark(cells) if "#" in line else cells)
        raise StopIteration

    def _is_comment(self, line: str) -> bool:
        cells = split_line(line, self.separator)
        fits = len(cells) == self._width and (
            self._has_names or not is_number(cells[0].lstrip("#%/ "))
        )
        is_plain = bool(PLAIN_COMMENT.match(line))
        if fits and self._has_marked_names and not is_plain:
            return False
        if not self._started:
            self.comments[_KEPT_COMMENTS:] = [line]
        elif fits and self._has_names and self.separator != WHITESPACE and not self.comments:
            self._doubt("was read as an edge, though it looks like a comment")
            return False
        elif fits and (self.separator != WHITESPACE or not is_plain):
            self._doubt("was skipped as a comment; if it is an edge, quote it")
        return True

    def _doubt(self, words: str) -> None:
        self.doubts.setdefault(words, warning(Kind.READING, f"line {self.text.line} {words}"))

    def _without_remark(self, cells: list[str]) -> list[str]:
        if self.separator == WHITESPACE and "#" in cells[2:]:
            return cells[: cells.index("#", 2)]
        return cells


def named_separator(name: object) -> str:
    """Return the character that a separator's name stands for."""
    separator = NAMED_MARKS.get(name.lower(), name) if isinstance(name, str) else ""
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


def split_line(
    line: str, separator: str, following: Iterator[str] | None = None, *, exact: bool = False
) -> list[str]:
    """Return the cells of a line. A quoted cell may run on into the `following` lines.

    Cells that are not quoted lose their padding, unless `exact`.
    """
    if '"' in line:
        return _split_quoted(line, separator, following, exact)
    if separator == WHITESPACE:
        return trimmed(line).split() if "\0" not in line else line.replace("\0", " ").split()
    cells = line.rstrip("\r\n").split(separator)
    return cells if exact else [trimmed(cell) for cell in cells]


def _split_quoted(
    line: str, separator: str, following: Iterator[str] | None, exact: bool
) -> list[str]:
    cell, unclosed = _patterns(separator)
    cells: list[str] = []
    line, at = separator + line, 0  # so that every cell follows a separator
    while match := cell.match(line, at):
        if match["bare"] and following is not None and (opened := unclosed.match(line, at)):
            line = separator + _until_closed(opened[1], following)
            match = cell.match(line)
            if match is None or match["quoted"] is None:
                raise InputError("a quotation mark is opened here and never closed")
        if match["quoted"] is None:
            cells.append(match["bare"] if exact else trimmed(match["bare"]))
        else:
            cells.append(match["quoted"].replace('""', '"'))
        at = match.end()
    return cells


def _until_closed(line: str, following: Iterator[str]) -> str:
    parts, length = [line], len(line)
    for part in following:
        parts.append(part)
        length += len(part)
        if length > MAX_LINE_BYTES or not _INSIDE_QUOTES.fullmatch(part):
            break
    return "".join(parts)


@cache
def _patterns(separator: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Return the patterns of a separator and its cell: any cell, and one whose quote stays open."""
    inside = _INSIDE_QUOTES.pattern
    if separator == WHITESPACE:
        start, padding, bare, end = rf"[\s{STRAYS}]*+", "", r"\S+", r"(?!\S)"
    else:
        start = re.escape(separator)
        padding = rf"(?:[^\S{start}\r\n]|[{STRAYS}])*"
        bare, end = rf"[^{start}\r\n]*", rf"(?={start}|[\r\n]|\Z)"
    cell = rf'{start}(?:{padding}"(?P<quoted>{inside})"{padding}{end}|(?P<bare>{bare}))'
    return re.compile(cell), re.compile(rf'{start}{padding}("{inside})\Z')
