"""Finding the labels, and the numbers beside them, in the rows of a per-node file.

The graph is the evidence: the right code page, separator and column are those that give its nodes.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.labels import LabelIndex, label_array, shown
from influmax.kernels.arrays import Nodes
from influmax.readers.cells import (
    Header,
    Row,
    at_line,
    is_number,
    trimmed,
    whole_number_text,
    yes_or_no,
)
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import CODE_PAGES, Text
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.formula_guard import unguard_cell
from influmax.readers.tables.rows import (
    MARKED,
    PLAIN_COMMENT,
    SEPARATORS,
    WHITESPACE,
    commonest,
    split_line,
)

MAX_NODE_COLUMNS = 200
COST_WORDS = frozenset(("cost", "price", "fee"))
VALUE_WORDS = frozenset(("value", "worth", "weight"))

_SAMPLE_ROWS = 200
_LABEL_NAMES = ("seed", "node", "id", "label", "name")
_COUNTERS = ("", "rank", "index", "no", "row")
_ROLE_WORDS = "fixed exclude excluded audience target email uid respondent participant"
_OTHER_WORDS = """
    selected chosen initial top my our the of list set full first last screen display twitter mail
    key number no nr idx index people
"""
_LIST_WORDS = naming.NODE_WORDS.union(_ROLE_WORDS.split())
_HEADER_WORDS = _LIST_WORDS.union(_OTHER_WORDS.split())
_WHOLE_LINES = "\n"

Finder = Callable[[list[Row], LabelIndex], "NodeRows"]


class NodeRows(NamedTuple):
    """`rows` are those below the header. `score` is the share of them that name a node."""

    names: list[str] | None
    rows: list[Row]
    column: int
    score: float
    is_ours: bool = False

    @property
    def width(self) -> int:
        return commonest(len(row.cells) for row in self.rows[:_SAMPLE_ROWS])

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def title(self, column: int) -> str | int:
        """Return a column's name, or else its position from 1."""
        return trimmed("".join((self.names or [])[column : column + 1])) or column + 1

    def other_columns(self) -> list[int]:
        """Return the columns that hold something, other than the labels and the rows' numbers."""
        width = max((len(row.cells) for row in self.rows[:_SAMPLE_ROWS]), default=0)
        names = self.names or []
        return [
            x
            for x in range(min(width, MAX_NODE_COLUMNS))
            if x != self.column
            and any(map(trimmed, self.cells(x)))
            and not (
                x < len(names) and naming.plain_name(names[x]) in _COUNTERS and (names[x] or not x)
            )
        ]


def find_nodes(cells: list[str], index: LabelIndex, *, is_ours: bool = False) -> Nodes:
    """Return the node that each cell names, or -1. Looser spellings are tried in turn."""
    nodes = np.full(len(cells), -1, dtype=np.int32)
    for spelling in (unguard_cell if is_ours else str, trimmed, _unguarded, whole_number_text):
        missing = np.flatnonzero(nodes < 0)
        nodes[missing] = index.find(label_array([spelling(cells[x]) for x in missing.tolist()]))
    return nodes


def find_node_rows(rows: list[Row], index: LabelIndex) -> NodeRows:
    """Drop the comments, title and header of `rows`, and find the column of labels."""
    rows = _without_comments(rows, index)
    sample = rows[:_SAMPLE_ROWS]
    width = min(max((len(row.cells) for row in sample), default=1), MAX_NODE_COLUMNS)
    table = NodeRows(None, sample, 0, 0.0)
    is_node = np.array([find_nodes(table.cells(x), index) >= 0 for x in range(width)]).T

    header, start = None, 0
    for place, (line, cells) in enumerate(sample[:30]):
        plain = list(map(naming.plain_name, cells))
        if "rank" in plain and ("seed" in plain or {"blocked", "gain"} <= set(plain)):
            column = plain.index("seed" if "seed" in plain else "blocked")
            return NodeRows(cells, rows[place + 1 :], column, 2.0, is_ours=True)
        below = sample[place + 1 : place + 4]
        if isinstance(sample[place], Header):
            header, start = place, place + 1
            break
        is_worded = _is_worded(cells) or naming.find_tie_columns(cells) is not None
        if is_node[place].any() and not (is_worded and _is_above_numbers(cells, below)):
            break
        if is_worded or (header is None and _is_above_numbers(cells, below)):
            header, start = place, place + 1
        elif place == 0 and below and below[0].line > line + 1 and " " in " ".join(cells).strip():
            start = 1  # a title, set apart by a blank line
    names = None if header is None else sample[header].cells
    shares = is_node[start:].mean(axis=0) if sample[start:] else np.zeros(width)
    column = _label_column(NodeRows(names, sample[start:], 0, 0.0), shares.tolist())
    body = [row for row in rows[start:] if not _is_summary(row.cells, column, index)]
    return NodeRows(names, body, column, float(shares[column]))


def number_column(table: NodeRows, what: str) -> int | None:
    """Return the column of numbers, or None if the file is only a list of nodes."""
    sample = table._replace(rows=table.rows[:_SAMPLE_ROWS])
    width = len(table.names) if table.names else max(len(row.cells) for row in sample.rows)
    others = [x for x in range(min(width, MAX_NODE_COLUMNS)) if x != table.column]
    filled = [x for x in others if any(map(trimmed, sample.cells(x)))]
    numeric = [x for x in filled if any(is_number(trimmed(cell)) for cell in sample.cells(x))]
    if table.names is None:
        candidates = numeric or filled
    else:
        heads = [set(naming.words(name)) for name in table.names]
        own = {"cost": COST_WORDS, "value": VALUE_WORDS}.get(what, frozenset())
        named = [
            x for x in others if heads[x] & (own | set(naming.words(what)) - naming.NODE_WORDS)
        ]
        unnamed = [x for x in numeric if naming.plain_name(table.names[x]) not in _COUNTERS]
        candidates = named or ([] if table.is_ours else unnamed)
    if len(candidates) > 1:
        raise InputError(f"several columns hold numbers: head the right one {shown(what)}")
    return candidates[0] if candidates else None


def has_label_heading(cells: list[str]) -> bool:
    """Tell whether a row may be a header in which one column has the nodes' labels."""
    return _is_worded(cells) and sum(map(bool, cells)) > 1


def holds_ties(table: NodeRows, index: LabelIndex) -> bool:
    """Tell a table of ties: two columns hold nodes, and the header says so or nodes recur."""
    if table.is_ours or not table.rows:
        return False

    def share(column: int) -> float:
        return float(np.mean(find_nodes(table.cells(column)[:_SAMPLE_ROWS], index) >= 0))

    ends = table.names and (
        naming.find_tie_columns(table.names) or naming.find_weak_ends(table.names)
    )
    if ends and min(map(share, ends)) > 0.5:
        return True
    labels = table.cells(table.column)
    return any(
        2 * len(set(zip(labels, table.cells(x), strict=True))) > 3 * len(set(labels))
        for x in table.other_columns()[:3]
        if share(x) > 0.9
    )


def _without_comments(rows: list[Row], index: LabelIndex) -> list[Row]:
    """Drop the rows that begin like comments, unless the graph has such labels."""
    marked = [row for row in rows if MARKED.match(trimmed(row.cells[0]))]
    is_node = find_nodes([row.cells[0] for row in marked], index) >= 0
    are_labels = is_node.any()
    comments = {
        line
        for (line, cells), known in zip(marked, is_node, strict=True)
        if not known
        and (not are_labels or PLAIN_COMMENT.match(trimmed(cells[0])))
        and not (
            trimmed(cells[0]) == "#" and len(cells) == len(rows[-1].cells) and _is_worded(cells)
        )
    }
    return [row for row in rows if row.line not in comments]


def _is_worded(cells: list[str]) -> bool:
    """Only known words make a header, since a mistyped label must not pass for one."""
    found = [set(naming.words(cell)) for cell in cells]
    is_named = any(_LIST_WORDS & x and x <= _HEADER_WORDS for x in found)
    is_from_r = trimmed(cells[-1]) in ("x", "V1")
    return (is_named or is_from_r) and not any(is_number(trimmed(cell)) for cell in cells)


def _is_above_numbers(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row of several words has one above numbers, or above yes and no."""
    cells = list(map(trimmed, cells))
    if sum(map(bool, cells)) < 2 or any(map(is_number, cells)) or not below:
        return False
    return any(
        all(x < len(row.cells) and _is_value(trimmed(row.cells[x])) for row in below)
        for x, cell in enumerate(cells)
        if naming.plain_name(cell) not in naming.MISSING_WORDS and not _is_value(cell)
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or (len(cell) > 1 and yes_or_no(cell) is not None)


def _label_column(table: NodeRows, shares: list[float]) -> int:
    """Go by the header or else the position, since costs and scores can pass for integer labels."""
    places = range(len(shares))
    named = [x for x in places if heading_rank(table.names, x) > 0]
    if named:
        return max(named, key=lambda x: (shares[x] > 0.5, heading_rank(table.names, x), -x))
    filled = [
        x for x in places if heading_rank(table.names, x) == 0 and any(map(trimmed, table.cells(x)))
    ]
    worded = [x for x in filled if not all(is_number(trimmed(cell)) for cell in table.cells(x))]
    return max(filled[:1] + worded, key=shares.__getitem__, default=0)


def heading_rank(names: list[str] | None, place: int) -> int:
    """Return how strongly a column's name says that it holds the labels."""
    if names is None or place >= len(names):
        return 0
    plain = naming.plain_name(names[place]).removesuffix("s")
    if plain in _LABEL_NAMES:
        return len(_LABEL_NAMES) + 1 - _LABEL_NAMES.index(plain)
    return int(bool(_LIST_WORDS & set(naming.words(names[place])))) if plain else -1


def _is_summary(cells: list[str], column: int, index: LabelIndex) -> bool:
    """Tell whether a row holds totals or units."""
    label = trimmed(cells[column]) if column < len(cells) else ""
    if not label:
        first = next(filter(None, map(trimmed, cells)), "")
        is_unit = not any(character.isdigit() for cell in cells for character in cell)
        return bool(naming.TOTAL.fullmatch(first)) or (is_unit and len(first) < 8)
    return bool(naming.TOTAL.fullmatch(label)) and find_nodes([label], index)[0] < 0


def _unguarded(cell: str) -> str:
    return unguard_cell(trimmed(cell))


def text_lines(content: bytes, encoding: str | None = None) -> tuple[list[str], bool]:
    """Return the lines, and whether the encoding had to be guessed."""
    text = Text(ByteStream(io.BytesIO(content), ""), Parsing(encoding=encoding))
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
    numbered = enumerate(lines, 1)
    following = (line for _, line in numbered)
    for start, line in numbered:
        try:
            cells = split_line(line, separator, following, exact=True)
        except InputError as error:
            raise at_line(start, error) from None
        if separator == _WHOLE_LINES:
            cells = cells[:1]
        if any(trimmed(cell).strip(",;") for cell in cells):
            yield Row(start, cells)
