"""Collecting the edges of a text table, row by row or in batches from the fast path."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError
from influmax.graph.batches import joined
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import first_of, shown
from influmax.kernels.arrays import Flags, Floats, Int64s
from influmax.notes import advise
from influmax.readers.cells import Row, at_line
from influmax.readers.options import Options
from influmax.readers.tables.column_names import TOTAL
from influmax.readers.tables.edge_columns import Cells, HeldCells, RowValues
from influmax.readers.tables.table_layout import Layout, used_width
from influmax.readers.tables.text_labels import Codes, number_codes

_PENDING_ROWS = 1 << 16


class EdgeRows:
    """The edges read so far, with codes for labels, which must be integers in any `id_range`."""

    def __init__(self, layout: Layout, options: Options, id_range: range | None = None) -> None:
        self.layout, self.id_range, self.uses = layout, id_range, layout.columns.uses
        self.codes = Codes()
        self.count = 0
        self._options = options
        # Each batch has the sources, the targets, and then the fields of `RowValues`.
        self._batches: list[tuple[NDArray[Any], ...]] = []
        self._alone: list[int] = []
        self._skipped: list[int] = []

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Check and add rows from the general reader."""
        pending: list[tuple[Row, tuple[int, int, bool]]] = []
        try:
            for row in rows:
                if (ends := self._ends(row)) is not None:
                    pending.append((row, ends))
                if len(pending) == _PENDING_ROWS:
                    full, pending = pending, []
                    self._add(full)
        except InputError:
            self._add(pending)  # a fault in an earlier line comes first
            raise
        self._add(pending)

    def add_first(self, row: Row) -> None:
        """Add a row that was held back, before all others."""
        later, self._batches = self._batches, []
        self.add_rows([row])
        self._batches += later

    def add_batch(self, sources: Int64s, targets: Int64s, values: RowValues) -> None:
        """Add rows that have been checked."""
        self._batches.append((_narrowed(sources), _narrowed(targets), *values))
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
        whole, options, self._batches = self._whole(), self._options, []
        labels, (sources, targets) = number_codes(self.codes, list(whole[:2]), options)
        if self._skipped:
            options.note(f"skipped line {first_of(self._skipped)}: no edge is there")
        if self._alone:
            lines = first_of(self._alone)
            options.warn(f"no target is in line {lines}: the source is kept as a node")
        table = EdgeTable(labels, sources, targets, is_one_way=self.layout.columns.is_one_way)
        return self.uses.finish(table, RowValues(*whole[2:]), "column", options)

    def _ends(self, row: Row) -> tuple[int, int, bool] | None:
        """Return the codes of a row's ends and whether it is a tie, or None if it is skipped."""
        (line, cells), (columns, width, least, loose, names) = row, self.layout
        source = cells[columns.source] if columns.source < len(cells) else ""
        target = cells[columns.target] if columns.target < len(cells) else ""
        is_total = not (source and target) and TOTAL.fullmatch(source or target)
        is_header = names and source == names[columns.source] and target == names[columns.target]
        if is_total or not (source or target) or (is_header and source and target):
            self._skipped.append(line)
            return None
        # Under a header, a blank target is a respondent who named no one, or the like.
        if names and not target and len(cells) > columns.target:
            self._alone.append(line)
        elif not source or not target:
            alone = shown(source or target)
            raise at_line(line, f"an edge needs a source and a target, but {alone} is alone")
        if (len(cells) < least and not names) or (not loose and used_width(cells) > width):
            raise at_line(line, self._misfit(cells))
        if self.id_range is not None:
            for end in (x for x in (source, target) if self.codes[x] not in self.id_range):
                raise at_line(line, f"{shown(end)} is no node from 1 to {self.id_range.stop - 1}")
        return self.codes[source], self.codes[target or source], bool(target)

    def _add(self, pending: list[tuple[Row, tuple[int, int, bool]]]) -> None:
        def cells_of(place: int, rows: Flags) -> Cells:
            column = [cells[place] if place < len(cells) else "" for (_, cells), _ in pending]
            return HeldCells(column, rows, lambda row, error: at_line(pending[row][0].line, error))

        if pending:
            sources, targets, are_ties = np.array([x for _, x in pending], dtype=np.int64).T
            self.add_batch(sources, targets, self.uses.read(cells_of, are_ties > 0))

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
        if not self._batches:
            return tuple(np.empty(0, x) for x in (np.int64, np.int64, bool, float, bool, float))
        if len(self._batches) > 1:
            self._batches = [tuple(map(joined, zip(*self._batches, strict=True)))]
        return self._batches[0]


def _narrowed(codes: Int64s) -> NDArray[Any]:
    fits = codes.min() >= -(2**31) and codes.max() < 2**31
    return codes.astype(np.int32) if fits else codes
