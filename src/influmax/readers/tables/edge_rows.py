"""Collecting the edges of a text table: compiled where it is plain, row by row where it is not."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, first_of, shown
from influmax.graph.columns import ColumnWriter
from influmax.graph.edges import EdgeTable
from influmax.kernels.arrays import Bytes, Flags, Floats, Int64s
from influmax.notes import advise
from influmax.readers.cells import LineError, Row, at_line, is_blank, parted, person
from influmax.readers.limits import check_pairs
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import TOTAL
from influmax.readers.tables.edge_columns import Cells, HeldCells, RowValues
from influmax.readers.tables.rows import Records
from influmax.readers.tables.table import prefix_of
from influmax.readers.tables.table_layout import Layout, used_width
from influmax.readers.tables.text_labels import Codes, number_codes
from influmax.readers.tables.unused_columns import Profile

FAST_PATH_BYTES = 1 << 17

_BATCH_ROWS = 1 << 16
_FIRST_STRETCH = 8
# Unicode's spaces and the byte-order mark: padding that the kernel does not know.
_WIDE_PADDING = re.compile(
    rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80"
    rb"|\xef\xbb\xbf"
)


class Shape(NamedTuple):
    """What a plain row is like. Of the `places` that are read, the first `n_filled` are not empty.

    The rest is as in a `Layout`.
    """

    places: list[int]
    n_filled: int
    width: int
    least: int
    loose: bool = False


class EdgeRows:
    """The edges read so far, with codes for labels, which must be integers in any `id_range`."""

    def __init__(self, layout: Layout, options: Parsing, id_range: range | None = None) -> None:
        self.layout, self.id_range, self.uses = layout, id_range, layout.uses
        needed = [*layout.ends, self.uses.probability, self.uses.direction]
        filled = [place for place in needed if place is not None]
        places = list(dict.fromkeys([*filled, *self.uses.readers, *self.uses.unused]))
        least = max(layout.least, 1 + max(filled))
        self.shape = Shape(places, len(filled), layout.width, least, layout.loose)
        self.codes = Codes()
        self.count = 0
        self._options = options
        # The sources, the targets, and then the fields of `RowValues`.
        self._columns = [ColumnWriter(x) for x in (np.int32, np.int32, bool, float, bool, float)]
        self._put = ColumnWriter.append
        self._alone: list[int] = []
        self._skipped: list[int] = []
        self._n_pairs = self._n_names = 0
        # What a condition such as `to!=NA` leaves out is no node either.
        tests = [x for at, x in self.uses.conditions if at in layout.ends and x.comparison == "!="]
        self._no_one = {x.value.lower() for x in tests if is_blank(x.value)}
        self.is_plain = not self._no_one and options.split is None and options.within is None

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Check and add rows from the general reader."""
        pending: list[tuple[Row, tuple[int, int, bool]]] = []
        try:
            for row in rows:
                if (ends := self._ends(row)) is None:
                    continue
                if self.is_plain and all(ends):
                    pending.append((row, (self.codes[ends[0]], self.codes[ends[1]], True)))
                else:
                    pending += self._pairs(row, *ends)
                if len(pending) >= _BATCH_ROWS:
                    full, pending = pending, []
                    self._add(full)
        except InputError:
            self._add(pending)  # a fault in an earlier line comes first
            raise
        self._add(pending)

    def add_first(self, row: Row) -> None:
        """Add a row that was held back, before all others."""
        self._put = ColumnWriter.prepend
        self.add_rows([row])
        self._put = ColumnWriter.append

    def add_spans(self, columns: dict[int, "Spans"]) -> bool:
        """Add rows from the fast path if nothing is wrong in them, and tell whether that is so."""
        sources, targets = (self.codes.of_spans(*columns[x]) for x in self.layout.ends)
        extremes = [int(x) for codes in (sources, targets) for x in (codes.min(), codes.max())]
        if self.id_range is not None and any(x not in self.id_range for x in extremes):
            return False
        if (header := self.layout.header) and all(header) and min(extremes) < 0:
            source, target = map(self.codes.scanned, header)
            if np.any((sources == source) & (targets == target)):
                return False
        try:
            every_row = np.ones(len(sources), dtype=np.bool_)
            values = self.uses.read(lambda place, rows: columns[place].among(rows), every_row)
        except InputError:
            return False
        self._write(sources, targets, values)
        return True

    def code_columns(self) -> list[Int64s]:
        """Return the codes of all sources and of all targets."""
        return list(self._whole()[:2])

    def numbers(self) -> list[Floats]:
        """Return each of the columns that are read as numbers."""
        numbers, width = RowValues(*self._whole()[2:]).numbers, len(self.uses.numbers)
        return [numbers[place::width] for place in range(width)]

    def table(self) -> EdgeTable:
        """Number the nodes and hand over the edges."""
        whole, options, self._columns = self._whole(), self._options, []
        labels, (sources, targets) = number_codes(self.codes, list(whole[:2]), options)
        if self._skipped:
            options.note(f"skipped line {first_of(self._skipped)}: no edge is there")
        if self._alone:
            lines = first_of(self._alone)
            options.warn(f"an end is missing in line {lines}: the other is kept as a node")
        table = EdgeTable(labels, sources, targets, is_one_way=self.layout.is_one_way)
        return self.uses.finish(table, RowValues(*whole[2:]), "column", options)

    def _ends(self, row: Row) -> tuple[str, str] | None:
        """Return a row's ends, of which one may be blank, or None if it is skipped."""
        (line, cells), layout = row, self.layout
        first, second = layout.ends
        source = cells[first] if first < len(cells) else ""
        target = cells[second] if second < len(cells) else ""
        is_total = not (source and target) and TOTAL.fullmatch(source or target)
        is_total = is_total or (layout.scope == 0 and TOTAL.fullmatch(cells[0]))
        is_header = source and target and (source, target) == layout.header
        if is_total or is_header or not (source or target):
            self._skipped.append(line)
            return None
        # Under a header, a blank second end is a respondent who named no one, or the like.
        is_last_blank = not target or (not source and first > second)
        if layout.header and is_last_blank and len(cells) > max(first, second):
            self._alone.append(line)
        elif not source or not target:
            alone = shown(source or target)
            raise at_line(line, f"an edge needs a source and a target, but {alone} is alone")
        is_short = len(cells) < self.shape.least and not layout.header
        if is_short or (not layout.loose and used_width(cells) > layout.width):
            raise at_line(line, self._misfit(cells))
        if self.id_range is not None:
            for end in (x for x in (source, target) if self.codes[x] not in self.id_range):
                raise at_line(line, f"{shown(end)} is no node from 1 to {self.id_range.stop - 1}")
        return source, target

    def _pairs(self, row: Row, *ends: str) -> Iterator[tuple[Row, tuple[int, int, bool]]]:
        """Yield the codes of each source with each target, and whether they are a tie."""
        places, prefix = self.layout.ends, prefix_of(row, self.layout.scope)

        def coded(cell: str) -> dict[str, int]:
            names = (x for x in parted(cell, self._options.split) if x.lower() not in self._no_one)
            return {x: self.codes[prefix + person(x) if prefix else x] for x in names}

        sources, targets = map(coded, ends)
        self._n_pairs += len(sources) * len(targets)
        self._n_names += len(sources) + len(targets)
        check_pairs(self._n_pairs, self._n_names, f"line {row.line} has many sources and targets")
        if not sources or not targets:
            yield from ((row, (x, x, False)) for x in (sources | targets).values())
        is_tested = any(at in places for at, _ in self.uses.conditions)
        for source, target in product(sources, targets):
            if is_tested:  # a condition on an end goes by each name in it
                row = Row(row.line, [*row.cells])
                row.cells[places[0]], row.cells[places[1]] = source, target
            yield row, (sources[source], targets[target], True)

    def _add(self, pending: list[tuple[Row, tuple[int, int, bool]]]) -> None:
        def cells_of(place: int, rows: Flags) -> Cells:
            column = [cells[place] if place < len(cells) else "" for (_, cells), _ in pending]
            return HeldCells(column, rows, lambda row, error: at_line(pending[row][0].line, error))

        if not pending:
            return
        sources, targets, are_ties = np.array([x for _, x in pending], dtype=np.int64).T
        try:
            self._write(sources, targets, self.uses.read(cells_of, are_ties > 0))
        except LineError as error:  # a later column may have a fault in an earlier line
            self._add([x for x in pending if x[0].line < error.line])
            raise

    def _write(self, sources: Int64s, targets: Int64s, values: RowValues) -> None:
        parts = _narrowed(sources), _narrowed(targets), *values
        for column, part in zip(self._columns, parts, strict=True):
            self._put(column, part)
        self.count += len(sources)

    def _misfit(self, cells: list[str]) -> InputError:
        words = f"{shown(' '.join(cells))} has {used_width(cells)} fields"
        words += f" where {self.layout.width} are expected"
        if self.layout.loose:
            return InputError(words)
        if self.layout.header:
            return InputError(f"{words}: a label or a number with the separator must be quoted")
        return InputError(
            f"{words}: quote labels that hold the separator",
            advise("or, if each row is one edge with remarks, add", source=1, target=2),
            advise("or, for lists of neighbours,", format="adjlist"),
        )

    def _whole(self) -> tuple[NDArray[Any], ...]:
        return tuple(writer.column() for writer in self._columns)


def _narrowed(codes: Int64s) -> NDArray[Any]:
    fits = codes.min() >= -(2**31) and codes.max() < 2**31
    return codes.astype(np.int32) if fits else codes


def read_body(records: Records, edges: EdgeRows, limit: int = 2**62) -> None:
    """Add the remaining rows to `edges`, until it holds `limit`."""
    text = records.text
    text.fill()
    is_fast = edges.is_plain and len(text.block) >= FAST_PATH_BYTES
    scanner = Scanner(records, edges.shape, edges.add_spans) if is_fast else None
    stretch = _FIRST_STRETCH
    while edges.count < limit and (text.position < len(text.block) or text.fill()):
        taken = scanner.scan(min(limit - edges.count, _BATCH_ROWS)) if scanner else 0
        if taken == _BATCH_ROWS or text.position == len(text.block):
            continue
        stretch = _FIRST_STRETCH if taken > 8 * stretch else min(2 * stretch, _BATCH_ROWS)
        edges.add_rows(islice(records, min(stretch, limit - edges.count)))


class Scanner:
    """The fast path: splits plain rows, and hands `add` the spans of each place that is read.

    `add` tells whether it took them. If not, they are left to the general reader.
    """

    def __init__(
        self, records: Records, shape: Shape, add: Callable[[dict[int, "Spans"]], bool]
    ) -> None:
        self._text, self._separator = records.text, ord(records.separator)
        self._shape, self._add = shape, add
        self._slots = np.full(shape.width, -1, dtype=np.int64)
        self._slots[shape.places] = range(len(shape.places))
        self._starts, self._ends = np.empty((2, len(shape.places), _BATCH_ROWS), dtype=np.int64)
        self._block, self._plain_until = b"", 0

    def scan(self, most: int = _BATCH_ROWS) -> int:
        """Add up to `most` rows, and return how many."""
        from influmax.kernels.fields import split_rows

        text, shape, starts, ends = self._text, self._shape, self._starts, self._ends
        block = np.frombuffer(text.block, dtype=np.uint8)[: self._end_of_plain_lines()]
        rules = self._separator, self._slots, shape.n_filled, shape.least, shape.loose
        count, position, lines = split_rows(block, text.position, *rules, starts, ends, most)
        columns = zip(shape.places, starts[:, :count], ends[:, :count], strict=True)
        if count and not self._add({place: Spans(block, *bounds) for place, *bounds in columns}):
            return 0
        text.position = position
        text.line += lines
        return count

    def _end_of_plain_lines(self) -> int:
        block, position = self._text.block, self._text.position
        if block is not self._block or position > self._plain_until:
            found = None if block.isascii() else _WIDE_PADDING.search(block, position)
            self._block, self._plain_until = block, len(block)
            if found:
                ends = (block.rfind(end, position, found.start()) for end in (b"\n", b"\r"))
                self._plain_until = max(ends) + 1
        return self._plain_until


class Spans(NamedTuple):
    """The `Cells` of a column in a block."""

    block: Bytes
    starts: Int64s
    ends: Int64s

    def converted(self, convert: Callable[[str], float]) -> Floats:
        """Convert the cells in Python, each distinct one once."""
        texts, places = self._distinct()
        return np.array(list(map(convert, texts)), dtype=np.float64)[places]

    def numbers(self, convert: Callable[[str], float], mark: str | None = None) -> Floats:
        values = self._decimals()
        if mark is not None:
            other = ord("," if mark == "." else ".")
            values[self.block[np.maximum(self.ends - 4, self.starts)] == other] = np.nan
        rest = np.isnan(values)
        plain = self.among(rest)._floats(other="" if mark != "," else ".")
        values[rest] = self.among(rest).converted(convert) if plain is None else plain
        return values

    def add_to(self, profile: Profile) -> None:
        values = self._decimals()
        rest = np.isnan(values)
        if (plain := self.among(rest)._floats()) is not None:
            values[rest] = plain
            profile.add_numbers(values)
        else:
            profile.add_numbers(values[~rest])
            texts, places = self.among(rest)._distinct()
            profile.add_cells(dict(zip(texts, np.bincount(places).tolist(), strict=True)))

    def among(self, rows: Flags) -> "Spans":
        return Spans(self.block, self.starts[rows], self.ends[rows])

    def _decimals(self) -> Floats:
        from influmax.kernels.fields import parse_decimals

        values = np.empty(len(self.starts))
        parse_decimals(*self, values)
        values[self.starts == self.ends] = np.nan
        return values

    def _floats(self, other: str = "") -> Floats | None:
        """Return the cells if all are as Python writes floats, and none has the mark `other`."""
        content = self.block.tobytes() if len(self.starts) else b""
        cells = list(map(content.__getitem__, map(slice, self.starts.tolist(), self.ends.tolist())))
        if b"".join(cells).translate(None, "0123456789.eE-".replace(other, "").encode()):
            return None
        try:
            return np.fromiter(map(float, cells), np.float64, len(cells)) + 0.0
        except ValueError:
            return None

    def _distinct(self) -> tuple[list[str], Int64s]:
        """Return the distinct texts, and the place of each cell's among them."""
        codes = Codes()
        distinct, places = np.unique(codes.of_spans(*self), return_inverse=True)
        return codes.texts(distinct), places
