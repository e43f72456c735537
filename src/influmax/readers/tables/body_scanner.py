"""Reading the body of a text table: compiled where it is plain, row by row where it is not."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.kernels.arrays import Bytes, Flags, Floats, Int64s
from influmax.readers.tables.edge_columns import Cells
from influmax.readers.tables.edge_rows import EdgeRows
from influmax.readers.tables.rows import Records
from influmax.readers.tables.text_labels import Codes
from influmax.readers.tables.unused_columns import Profile

FAST_PATH_BYTES = 1 << 17

_BATCH_ROWS = 1 << 16
_FIRST_STRETCH = 8
# Unicode's spaces and the byte-order mark: padding that the kernel does not know.
_WIDE_PADDING = re.compile(
    rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80"
    rb"|\xef\xbb\xbf"
)


def read_body(records: Records, edges: EdgeRows, limit: int = 2**62) -> None:
    """Add the remaining rows to `edges`, until it holds `limit`."""
    text = records.text
    text.fill()
    scanner = _Scanner(records, edges) if len(text.block) >= FAST_PATH_BYTES else None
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
        source, target = names[columns.source].encode(), names[columns.target].encode()
        if not source or not target:
            return False
        bounds = np.array([0, len(source), len(source) + len(target)], dtype=np.int64)
        block = np.frombuffer(source + target, dtype=np.uint8)
        header = self._edges.codes.of_spans(block, bounds[:2], bounds[1:])
        return bool(np.any((sources == header[0]) & (targets == header[1])))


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
            return profile.add_numbers(values)
        profile.add_numbers(values[~rest])
        texts, places = self._among(rest)._distinct()
        return profile.add_cells(
            Counter(dict(zip(texts, np.bincount(places).tolist(), strict=True)))
        )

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
        codes, filled = Codes(), self.starts < self.ends
        found = np.full(len(filled), codes[""])
        if filled.any():
            found[filled] = codes.of_spans(*self._among(filled))
        distinct, places = np.unique(found, return_inverse=True)
        return codes.texts(distinct), places
