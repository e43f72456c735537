"""Collecting the edges of a table, row by row or in batches from the fast path."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError
from influmax.graph.batches import joined
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.kernels.arrays import Flags, Floats, Int64s
from influmax.notes import advise
from influmax.readers.lines import Row, at_line
from influmax.readers.numbers import as_probability
from influmax.readers.options import Options
from influmax.readers.tables.column_names import TOTAL
from influmax.readers.tables.directions import is_undirected
from influmax.readers.tables.label_codes import Codes
from influmax.readers.tables.table_layout import Layout, used_width
from influmax.readers.tables.text_labels import number_codes
from influmax.readers.tables.unused_columns import note_unused

_PENDING_ROWS = 1 << 16


class EdgeBatch(NamedTuple):
    """Labels are codes. The rest are empty if the table has no such column.

    `dropped` lists the rows that give no arc, counted in the whole table. `numbers` has each row's
    `Uses.numbers` in turn.
    """

    sources: Int64s
    targets: Int64s
    probabilities: Floats
    undirected: Flags
    numbers: Floats
    dropped: Int64s


class EdgeRows:
    """The edges read so far. With `id_range`, every label must be an integer in it."""

    def __init__(self, layout: Layout, options: Options, id_range: range | None = None) -> None:
        self.layout, self.id_range = layout, id_range
        self.codes = Codes()
        self.count = 0
        self.profiles = layout.columns.uses.unused
        self._options = options
        self._unused: list[list[str]] = []
        self._alone: list[int] = []
        self._batches: list[EdgeBatch] = []
        self._pending: list[list[Any]] = [[] for _ in EdgeBatch._fields]
        self._directions: dict[str, bool] = {}
        self._skipped: list[int] = []

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Check and add rows from the general reader."""
        for line, cells in rows:
            try:
                self._add(line, cells)
            except InputError as error:
                raise at_line(line, error) from None

    def add_first(self, row: Row) -> None:
        """Add a row that was held back, before all others."""
        self._flush()
        later, self._batches = self._batches, []
        count, self.count = self.count, 0
        self.add_rows([row])
        self._flush()
        self._batches += [x._replace(dropped=x.dropped + self.count) for x in later]
        self.count += count

    def add_batch(self, batch: EdgeBatch) -> None:
        """Add rows that have been checked."""
        self._flush()
        self._store(batch)
        self.count += len(batch.sources)

    def code_columns(self) -> list[Int64s]:
        """Return the codes of all sources and of all targets."""
        whole = self._whole()
        return [whole.sources, whole.targets]

    def numbers(self) -> list[Floats]:
        """Return each of the columns that are read as numbers."""
        width = len(self.layout.columns.uses.numbers)
        return [self._whole().numbers[place::width] for place in range(width)]

    def table(self) -> EdgeTable:
        """Number the nodes and hand over the edges."""
        whole, numbers = self._whole(), self.numbers()
        self._batches = []
        labels, (sources, targets) = number_codes(self.codes, list(whole[:2]), self._options)
        if self._skipped:
            more = f" and {len(self._skipped) - 1:,} more" if len(self._skipped) > 1 else ""
            self._options.note(f"skipped line {self._skipped[0]}{more}: no edge is there")
        if self._alone:
            more = f" and {len(self._alone) - 1:,} more" if len(self._alone) > 1 else ""
            self._options.warn(
                f"no target is in line {self._alone[0]}{more}: the source is kept as a node"
            )
        columns = self.layout.columns
        table = EdgeTable(labels, sources, targets, is_one_way=columns.is_one_way)
        if columns.uses.probability is not None:
            table = replace(table, probabilities=whole.probabilities)
        if columns.direction is not None:
            table = replace(table, undirected=whole.undirected)
        if len(whole.dropped):
            kept = np.ones(len(sources), dtype=np.bool_)
            kept[whole.dropped] = False
            table = table.keeping(kept)
        note_unused(list(self.profiles.values()), "column", self._options)
        return columns.uses.finish(table, numbers)

    def _add(self, line: int, cells: list[str]) -> None:
        columns, width, least, loose, names = self.layout
        given = len(cells)
        if given < width:
            cells = cells + [""] * (width - given)
        source, target = cells[columns.source], cells[columns.target]
        # Under a header, a blank target is a respondent who named no one, or the like.
        is_alone = bool(names and source) and not target and given > columns.target
        if is_alone and not TOTAL.fullmatch(source):
            target = source
            self._alone.append(line)
        elif not source or not target:
            if (source or target) and not TOTAL.fullmatch(source or target):
                raise InputError(
                    f"an edge needs a source and a target, but {shown(source or target)} is alone"
                )
            return self._skipped.append(line)
        if names and source == names[columns.source] and target == names[columns.target]:
            return self._skipped.append(line)
        if (given < least and not names) or (not loose and used_width(cells) > width):
            raise self._misfit(cells[:given])
        ends = self.codes[source], self.codes[target]
        if self.id_range is not None:
            for code, text in zip(ends, (source, target), strict=True):
                if code not in self.id_range:
                    raise InputError(f"{shown(text)} is no node from 1 to {self.id_range.stop - 1}")
        uses = columns.uses
        is_kept = not is_alone
        for place, condition in uses.conditions:
            is_kept = is_kept and condition.holds(cells[place], uses.readers[place])
        if not is_kept:
            self._pending[5].append(self.count)
        elif self.profiles:
            self._unused.append(cells)
        if (chance := uses.probability) is not None:
            self._pending[2].append(is_kept and as_probability(cells[chance], uses.titles[chance]))
        for place in uses.numbers:
            self._pending[4].append(is_kept and uses.number(place, cells[place]))
        if columns.direction is not None:
            kind = cells[columns.direction]
            if kind not in self._directions:
                self._directions[kind] = is_undirected(kind)
            self._pending[3].append(self._directions[kind])
        self._pending[0].append(ends[0])
        self._pending[1].append(ends[1])
        self.count += 1
        return self._flush() if len(self._pending[0]) >= _PENDING_ROWS else None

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

    def _flush(self) -> None:
        if self._pending[0]:
            self._store(_batch(self._pending))
            self._pending = [[] for _ in EdgeBatch._fields]
            for place, profile in self.profiles.items():
                profile.add_cells(Counter(cells[place] for cells in self._unused))
            self._unused = []

    def _store(self, batch: EdgeBatch) -> None:
        self._batches.append(
            EdgeBatch(_narrowed(batch.sources), _narrowed(batch.targets), *batch[2:])
        )

    def _whole(self) -> EdgeBatch:
        self._flush()
        if len(self._batches) != 1:
            parts = self._batches or [_batch(self._pending)]
            self._batches = [EdgeBatch(*map(joined, zip(*parts, strict=True)))]
        return self._batches[0]


def _batch(lists: list[list[Any]]) -> EdgeBatch:
    kinds = (np.int64, np.int64, np.float64, np.bool_, np.float64, np.int64)
    return EdgeBatch(*(np.array(xs, dtype=kind) for xs, kind in zip(lists, kinds, strict=True)))


def _narrowed(codes: Int64s) -> NDArray[Any]:
    fits = codes.min() >= -(2**31) and codes.max() < 2**31
    return codes.astype(np.int32) if fits else codes
