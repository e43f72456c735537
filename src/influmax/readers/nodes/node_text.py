"""From the text of a per-node file to rows, in the code page and with the separator that fit."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from influmax.errors import InputError
from influmax.graph.lookup import LabelIndex
from influmax.readers.lines import Row, at_line
from influmax.readers.nodes.node_rows import NodeRows, find_node_rows, find_nodes
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.streams.decoding import CODE_PAGES
from influmax.readers.streams.text_blocks import Text
from influmax.readers.tables.cell_splitting import WHITESPACE, split_line, trimmed
from influmax.readers.tables.separators import SEPARATORS

_WHOLE_LINES = "\n"

Finder = Callable[[list[Row], LabelIndex], NodeRows]


def text_lines(content: bytes, encoding: str | None = None) -> tuple[list[str], bool]:
    """Return the lines, and whether the encoding had to be guessed."""
    text = Text(ByteStream(io.BytesIO(content), ""), Options(encoding=encoding))
    return list(text), text.is_guessed


def rows_of_text(
    content: bytes, index: LabelIndex, find: Finder = find_node_rows
) -> tuple[NodeRows, str]:
    """Return the rows and their separator.

    A file that is not Unicode is read in the first code page that makes every label a node.
    """
    lines, is_guessed = text_lines(content)
    for code_page in (None, *CODE_PAGES) if is_guessed else ():
        with suppress(InputError):
            table, separator = rows_of_lines(text_lines(content, code_page)[0], index, find)
            if np.all(find_nodes(table.cells(table.column), index) >= 0):
                return table, separator
    return rows_of_lines(lines, index, find)


def rows_of_lines(lines: list[str], index: LabelIndex, find: Finder) -> tuple[NodeRows, str]:
    """Return the rows under the separator that makes the most of them nodes, and that one."""
    if lines and re.fullmatch(r'(?i)"?sep=.\W*', lines[0]):
        lines = ["\n", *lines[1:]]
    sample = "".join(lines[:300])
    present = [_WHOLE_LINES, *(mark for mark in SEPARATORS if mark in sample)]

    def score(separator: str) -> tuple[float, bool]:
        try:
            table = find(list(islice(_rows(lines, separator), 300)), index)
        except InputError:
            return -1, False
        return table.score, not table.score and separator != WHITESPACE and table.width > 1

    separator = max(present, key=score)
    return find(list(_rows(lines, separator)), index), separator


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    number = 0

    def counted() -> Iterator[str]:
        nonlocal number
        for number, line in enumerate(lines, 1):  # noqa: B007
            yield line

    following = counted()
    for line in following:
        start = number
        try:
            cells = split_line(line, separator, following, exact=True)
        except InputError as error:
            raise at_line(start, error) from None
        if separator == _WHOLE_LINES:
            cells = cells[:1]
        if any(trimmed(cell).strip(",;") for cell in cells):
            yield Row(start, cells)
