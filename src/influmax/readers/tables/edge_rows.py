"""Collecting the edges of a text table: compiled where it is plain, row by row where it is not."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError
from influmax.graph.columns import ColumnWriter
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import first_of, shown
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


class EdgeRows:
    """The edges read so far, with codes for labels, which must be integers in any `id_range`."""

    def __init__(self, layout: Layout, options: Parsing, id_range: range | None = None) -> None:
        self.layout, self.id_range, self.uses = layout, id_range, layout.columns.uses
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
        ends = layout.columns.source, layout.columns.target
        tests = [x for at, x in self.uses.conditions if at in ends and x.comparison == "!="]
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

    def add_batch(self, sources: Int64s, targets: Int64s, values: RowValues) -> None:
        """Add rows that have been checked."""
        parts = _narrowed(sources), _narrowed(targets), *values
        for column, part in zip(self._columns, parts, strict=True):
            self._put(column, part)
        self.count += len(sources)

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
        table = EdgeTable(labels, sources, targets, is_one_way=self.layout.columns.is_one_way)
        return self.uses.finish(table, RowValues(*whole[2:]), "column", options)

    def _ends(self, row: Row) -> tuple[str, str] | None:
        """Return a row's ends, of which one may be blank, or None if it is skipped."""
        (line, cells), (columns, width, least, loose, names) = row, self.layout
        source = cells[columns.source] if columns.source < len(cells) else ""
        target = cells[columns.target] if columns.target < len(cells) else ""
        is_total = not (source and target) and TOTAL.fullmatch(source or target)
        is_total = is_total or (columns.scope == 0 and TOTAL.fullmatch(cells[0]))
        is_header = names and source == names[columns.source] and target == names[columns.target]
        if is_total or not (source or target) or (is_header and source and target):
            self._skipped.append(line)
            return None
        # Under a header, a blank second end is a respondent who named no one, or the like.
        is_last_blank = not target or (not source and columns.source > columns.target)
        if names and is_last_blank and len(cells) > max(columns[:2]):
            self._alone.append(line)
        elif not source or not target:
            alone = shown(source or target)
            raise at_line(line, f"an edge needs a source and a target, but {alone} is alone")
        if (len(cells) < least and not names) or (not loose and used_width(cells) > width):
            raise at_line(line, self._misfit(cells))
        if self.id_range is not None:
            for end in (x for x in (source, target) if self.codes[x] not in self.id_range):
                raise at_line(line, f"{shown(end)} is no node from 1 to {self.id_range.stop - 1}")
        return source, target

    def _pairs(self, row: Row, *ends: str) -> Iterator[tuple[Row, tuple[int, int, bool]]]:
        """Yield the codes of each source with each target, and whether they are a tie."""
        columns, prefix = self.layout.columns, prefix_of(row, self.layout.columns.scope)

        def coded(cell: str) -> dict[str, int]:
            names = (x for x in parted(cell, self._options.split) if x.lower() not in self._no_one)
            return {x: self.codes[prefix + person(x) if prefix else x] for x in names}

        sources, targets = map(coded, ends)
        self._n_pairs += len(sources) * len(targets)
        self._n_names += len(sources) + len(targets)
        check_pairs(self._n_pairs, self._n_names, f"line {row.line} has many sources and targets")
        if not sources or not targets:
            yield from ((row, (x, x, False)) for x in (sources | targets).values())
        is_tested = any(at in columns[:2] for at, _ in self.uses.conditions)
        for source, target in product(sources, targets):
            if is_tested:  # a condition on an end goes by each name in it
                row = Row(row.line, [*row.cells])
                row.cells[columns.source], row.cells[columns.target] = source, target
            yield row, (sources[source], targets[target], True)

    def _add(self, pending: list[tuple[Row, tuple[int, int, bool]]]) -> None:
        def cells_of(place: int, rows: Flags) -> Cells:
            column = [cells[place] if place < len(cells) else "" for (_, cells), _ in pending]
            return HeldCells(column, rows, lambda row, error: at_line(pending[row][0].line, error))

        if not pending:
            return
        sources, targets, are_ties = np.array([x for _, x in pending], dtype=np.int64).T
        try:
            self.add_batch(sources, targets, self.uses.read(cells_of, are_ties > 0))
        except LineError as error:  # a later column may have a fault in an earlier line
            self._add([x for x in pending if x[0].line < error.line])
            raise

    def _misfit(self, cells: list[str]) -> InputError:
        words = f"{shown(' '.join(cells))} has {used_width(cells)} fields"
        words += f" where {self.layout.width} are expected"
        if self.layout.loose:
            return InputError(words)
        if self.layout.names:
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
    scanner = _Scanner(records, edges) if is_fast else None
    stretch = _FIRST_STRETCH
    while edges.count < limit and (text.position < len(text.block) or text.fill()):
        taken = scanner.scan(min(limit - edges.count, _BATCH_ROWS)) if scanner else 0
        if taken == _BATCH_ROWS or text.position == len(text.block):
            continue
        stretch = _FIRST_STRETCH if taken > 8 * stretch else min(2 * stretch, _BATCH_ROWS)
        edges.add_rows(islice(records, min(stretch, limit - edges.count)))


class _Scanner:
    """Takes plain rows, and leaves a batch with anything wrong in it to the general reader."""

    def __init__(self, records: Records, edges: EdgeRows) -> None:
        self._text, self._edges = records.text, edges
        self._separator = ord(records.separator)
        self._slots = np.full(edges.layout.width, -1, dtype=np.int64)
        columns = edges.layout.columns
        places = dict.fromkeys([*columns.needed, *columns.uses.readers, *columns.uses.unused])
        self._slots[list(places)] = range(len(places))
        self._starts, self._ends = np.empty((2, len(places), _BATCH_ROWS), dtype=np.int64)
        self._block, self._plain_until = b"", 0

    def scan(self, most: int) -> int:
        """Add up to `most` rows, and return how many."""
        from influmax.kernels.fields import split_rows

        text, layout = self._text, self._edges.layout
        block = np.frombuffer(text.block, dtype=np.uint8)[: self._end_of_plain_lines()]
        count, position, lines = split_rows(
            block,
            text.position,
            self._separator,
            self._slots,
            len(layout.columns.needed),
            layout.least,
            layout.loose,
            self._starts,
            self._ends,
            most,
        )
        if count and not self._add(block, self._starts[:, :count], self._ends[:, :count]):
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

    def _add(self, block: Bytes, starts: Int64s, ends: Int64s) -> bool:
        """Add the rows if nothing is wrong in them, and tell whether that is so."""

        def cells_of(place: int, rows: Flags) -> Cells:
            return _Spans(block, starts[self._slots[place]][rows], ends[self._slots[place]][rows])

        edges, allowed = self._edges, self._edges.id_range
        sources, targets = (edges.codes.of_spans(block, starts[x], ends[x]) for x in (0, 1))
        extremes = (int(x) for codes in (sources, targets) for x in (codes.min(), codes.max()))
        is_stray = allowed is not None and any(x not in allowed for x in extremes)
        if is_stray or self._repeats_header(sources, targets):
            return False
        try:
            values = edges.uses.read(cells_of, np.ones(len(sources), dtype=np.bool_))
        except InputError:
            return False
        edges.add_batch(sources, targets, values)
        return True

    def _repeats_header(self, sources: Int64s, targets: Int64s) -> bool:
        names, columns = self._edges.layout.names, self._edges.layout.columns
        if names is None or min(sources.min(), targets.min()) >= 0:
            return False
        if not all(header := (names[columns.source], names[columns.target])):
            return False
        source, target = map(self._edges.codes.scanned, header)
        return bool(np.any((sources == source) & (targets == target)))


class _Spans(NamedTuple):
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
        plain = self._among(rest)._floats(other="" if mark != "," else ".")
        values[rest] = self._among(rest).converted(convert) if plain is None else plain
        return values

    def add_to(self, profile: Profile) -> None:
        values = self._decimals()
        rest = np.isnan(values)
        if (plain := self._among(rest)._floats()) is not None:
            values[rest] = plain
            profile.add_numbers(values)
        else:
            profile.add_numbers(values[~rest])
            texts, places = self._among(rest)._distinct()
            profile.add_cells(dict(zip(texts, np.bincount(places).tolist(), strict=True)))

    def _among(self, rows: Flags) -> "_Spans":
        return _Spans(self.block, self.starts[rows], self.ends[rows])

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
