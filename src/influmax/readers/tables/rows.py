"""The rows of a text table: the general reader, which the fast path must agree with."""

import re
from collections.abc import Iterator

from influmax.errors import InputError
from influmax.notes import Kind, Note, warning
from influmax.readers.lines import Row, at_line
from influmax.readers.numbers import is_number
from influmax.readers.options import Options
from influmax.readers.streams.text_blocks import Text
from influmax.readers.tables.cell_splitting import WHITESPACE, split_line, trimmed
from influmax.readers.tables.separators import commonest, find_separator, named_separator

MARKED = re.compile(r"(?!#(?:N/A|NAME\?|DIV/0!|[A-Z]+!))(?:[#%]|//|```)")  # #N/A is a bad cell
PLAIN_COMMENT = re.compile(r"[#%](?:[\s#%]|$)|//(?:\s|$)|```")
_SEPARATOR_LINE = re.compile(r'(?i)"?sep=(.)"?[,;\s]*')
_KEPT_COMMENTS = 100
# A quoted cell, or one that the lines in view end within.
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\r\n ])"(?:[^"]++|"")*+(?:"(?![^,;|\t\r\n ])|\Z)')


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

    def __init__(self, text: Text, options: Options, separator: str | None = None) -> None:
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
