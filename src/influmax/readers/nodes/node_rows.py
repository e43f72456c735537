"""Finding the header and the labels in the rows of a per-node file.

The graph is the evidence: the right code page, separator and column are those that give its nodes.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from influmax.errors import InputError
from influmax.graph.labels import LabelIndex, label_array
from influmax.kernels.arrays import Flags, Nodes
from influmax.readers.cells import (
    Header,
    Row,
    at_line,
    is_number,
    trimmed,
    unguard_cell,
    whole_number_text,
    yes_or_no,
)
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import CODE_PAGES, Text
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.rows import (
    MARKED,
    PLAIN_COMMENT,
    SEPARATORS,
    WHITESPACE,
    commonest,
    split_line,
)

MAX_NODE_COLUMNS = 200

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


@dataclass(frozen=True)
class NodeRows:
    """`rows` are those below the header, and `column` has their labels, which `index` looks up.

    `score` is the share of the rows that name a node. `separator` is None unless they were text.
    """

    index: LabelIndex
    names: list[str] | None
    rows: list[Row]
    column: int = 0
    score: float = 0.0
    is_ours: bool = False
    separator: str | None = None

    @property
    def sample(self) -> "NodeRows":
        return replace(self, rows=self.rows[:_SAMPLE_ROWS])

    @property
    def width(self) -> int:
        return commonest(len(row.cells) for row in self.sample.rows)

    @property
    def places(self) -> range:
        """The columns that are looked at."""
        longest = max((len(row.cells) for row in self.sample.rows), default=1)
        return range(min(longest, MAX_NODE_COLUMNS))

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def texts(self, column: int) -> list[str]:
        """Return a column's cells without their padding."""
        return list(map(trimmed, self.cells(column)))

    def are_nodes(self, column: int) -> Flags:
        return find_nodes(self.cells(column), self.index) >= 0

    def title(self, column: int) -> str | int:
        """Return a column's name, or else its position from 1."""
        return trimmed("".join((self.names or [])[column : column + 1])) or column + 1

    def other_columns(self) -> list[int]:
        """Return the columns that hold something, other than the labels and the rows' numbers."""
        named = (x for x, name in enumerate(self.names or []) if name or not x)
        taken = {self.column, *filter(self.is_counter, named)}
        return [x for x in self.places if x not in taken and any(map(trimmed, self.cells(x)))]

    def is_counter(self, column: int) -> bool:
        return self.names is not None and naming.plain_name(self.names[column]) in _COUNTERS

    def holds_ties(self) -> bool:
        """Tell a table of ties: two columns hold nodes, and the header says so or nodes recur."""
        if self.is_ours or not self.rows:
            return False
        sample, names, labels = self.sample, self.names or [], self.cells(self.column)
        ends = naming.find_tie_columns(names) or naming.find_weak_ends(names)
        if ends and all(sample.are_nodes(x).mean() > 0.5 for x in ends):
            return True
        return any(
            2 * len(set(zip(labels, self.cells(x), strict=True))) > 3 * len(set(labels))
            for x in self.other_columns()[:3]
            if sample.are_nodes(x).mean() > 0.9
        )


def find_nodes(cells: list[str], index: LabelIndex, *, is_guarded: bool = False) -> Nodes:
    """Return the node that each cell names, or -1. Looser spellings are tried in turn.

    Our CSV files guard their labels. Our workbooks have no need to.
    """
    nodes = np.full(len(cells), -1, dtype=np.int32)
    for spelling in (unguard_cell if is_guarded else str, trimmed, _unguarded, whole_number_text):
        missing = np.flatnonzero(nodes < 0)
        nodes[missing] = index.find(label_array([spelling(cells[x]) for x in missing.tolist()]))
    return nodes


def find_node_rows(rows: list[Row], index: LabelIndex) -> NodeRows:
    """Drop the comments, title and header of `rows`, and find the column of labels."""
    rows = _without_comments(rows, index)
    top = NodeRows(index, None, rows).sample
    sample, is_node = top.rows, np.array([top.are_nodes(x) for x in top.places]).T

    header, start = None, 0
    for place, (line, cells) in enumerate(sample[:30]):
        plain = list(map(naming.plain_name, cells))
        if "rank" in plain and ("seed" in plain or {"blocked", "gain"} <= set(plain)):
            column = plain.index("seed" if "seed" in plain else "blocked")
            return NodeRows(index, cells, rows[place + 1 :], column, 2.0, is_ours=True)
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
    shares = is_node[start:].mean(axis=0) if sample[start:] else np.zeros(len(top.places))
    column = _label_column(NodeRows(index, names, sample[start:]), shares.tolist())
    body = [row for row in rows[start:] if not _is_summary(row.cells, column, index)]
    return NodeRows(index, names, body, column, float(shares[column]))


def has_label_heading(cells: list[str]) -> bool:
    """Tell whether a row may be a header in which one column has the nodes' labels."""
    return _is_worded(cells) and sum(map(bool, cells)) > 1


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
    ranks = [heading_rank(table.names, x) for x in range(len(shares))]
    if named := [x for x, rank in enumerate(ranks) if rank > 0]:
        return max(named, key=lambda x: (shares[x] > 0.5, ranks[x], -x))
    filled = [x for x, rank in enumerate(ranks) if rank == 0 and any(table.texts(x))]
    worded = [x for x in filled if not all(map(is_number, table.texts(x)))]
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


def find_in_text(content: bytes, index: LabelIndex, find: Finder = find_node_rows) -> NodeRows:
    """Read a file that is not Unicode in the first code page that makes every label a node."""
    lines, is_guessed = text_lines(content)
    for code_page in (None, *CODE_PAGES) if is_guessed else ():
        with suppress(InputError):
            table = find_in_lines(text_lines(content, code_page)[0], index, find)
            if table.are_nodes(table.column).all():
                return table
    return find_in_lines(lines, index, find)


def find_in_lines(lines: list[str], index: LabelIndex, find: Finder) -> NodeRows:
    """Return the rows under the separator that makes the most of them nodes."""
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
    return replace(find(list(_rows(lines, separator)), index), separator=separator)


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
