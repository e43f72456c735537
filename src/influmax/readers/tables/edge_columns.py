"""What the columns beside an edge's ends are for: probability, weight, direction and conditions.

A text table's rows are read a batch at a time, in `edge_rows.py`, and all others by `with_columns`.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import compress, islice
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option, listed, shown
from influmax.graph.arcs import first_improbable
from influmax.graph.columns import computed, first_row, holds
from influmax.graph.edges import EdgeTable
from influmax.kernels.arrays import Flags, Floats
from influmax.notes import advise
from influmax.readers.cells import NumberColumn, as_probability, cell_text, is_blank, yes_or_no
from influmax.readers.options import GIVEN, REPEATS, Condition, Parsing
from influmax.readers.tables.column_names import (
    AMOUNT_NAMES,
    INDEX_NAMES,
    PROBABILITY_NAMES,
    plain_name,
)
from influmax.readers.tables.table import SAMPLE_ROWS, Table
from influmax.readers.tables.unused_columns import MAX_PROFILED, Profile, note_unused

Column: TypeAlias = NDArray[Any] | list[Any]

_TYPES = {"directed": False, "undirected": True, "mutual": True}
ARROWS = {"->": False, "-->": False, "=>": False, "→": False, "--": True, "<->": True}


class Cells(Protocol):
    """Some rows of one column, in memory or in a block of text."""

    def converted(self, convert: Callable[[Any], float]) -> Floats: ...

    def numbers(self, convert: Callable[[Any], float], mark: str | None = None) -> Floats:
        """Take plain numbers as they are, and the rest by `convert`. `mark` is the decimal mark."""

    def add_to(self, profile: Profile) -> None: ...


class RowValues(NamedTuple):
    """What rows say beside their ends. An array is empty if the table has no such column.

    A row that is not `kept` gives no arc. `numbers` has each row's `Uses.numbers` in turn.
    """

    kept: Flags
    probabilities: Floats
    undirected: Flags
    numbers: Floats


@dataclass
class Uses:
    """Places counted from 0. `titles` has each column's name, or else its position from 1.

    `numbers` are the columns to be read as numbers, of which the first is the weight if
    `is_weighted`. `readers` has the way to read them, and those of `conditions`. Reading the rows
    fills in the profiles of the `unused` columns.
    """

    titles: list[str | int]
    probability: int | None = None
    direction: int | None = None
    numbers: list[int] = field(default_factory=list)
    is_weighted: bool = False
    conditions: list[tuple[int, Condition]] = field(default_factory=list)
    unused: dict[int, Profile] = field(default_factory=dict)
    readers: dict[int, NumberColumn] = field(default_factory=dict)

    def name(self, place: int) -> str:
        """Return what a graph's summary calls a column."""
        title = self.titles[place]
        return title if isinstance(title, str) else GIVEN if title == 3 else f"column {title}"

    def number(self, place: int, cell: object) -> float:
        """Return a cell of one of `numbers`: NaN if it is blank, and 1 or 0 for yes or no."""
        number = self.readers[place](cell)
        if number is not None:
            return number
        if is_blank(cell):
            return math.nan
        if (answer := yes_or_no(cell)) is None:
            raise InputError(f"{shown(cell)} is not a number")
        return float(answer)

    def read(self, cells_of: Callable[[int, Flags], Cells], kept: Flags) -> RowValues:
        """Read the rows that are `kept` so far. `cells_of` gives a column's cells in some rows."""
        kept, undirected, probabilities = kept.copy(), np.empty(0), np.empty(0)
        if self.direction is not None:
            cells = cells_of(self.direction, np.ones_like(kept))
            undirected = cells.converted(lambda cell: is_undirected(cell_text(cell)))
        for place, condition in self.conditions:
            holds = partial(condition.holds, number_in=self.readers[place])
            kept[kept.copy()] = cells_of(place, kept).converted(holds) > 0
        if self.probability is not None:
            cells, probabilities = cells_of(self.probability, kept), np.zeros(len(kept))
            convert = partial(as_probability, column=self.titles[self.probability])
            probabilities[kept] = cells.numbers(convert)
            if first_improbable(probabilities) is not None:
                cells.converted(convert)  # which names the fault
        numbers = np.zeros((len(kept), len(self.numbers)))
        for at, place in enumerate(self.numbers):
            convert = partial(self.number, place)
            numbers[kept, at] = cells_of(place, kept).numbers(convert, self.readers[place].mark)
        for place, profile in self.unused.items():
            if not profile.is_free_text:
                cells_of(place, kept).add_to(profile)
        return RowValues(kept, probabilities, undirected > 0, numbers.ravel())

    def finish(self, table: EdgeTable, values: RowValues, noun: str, options: Parsing) -> EdgeTable:
        """Give a table what its rows say. A weight of 0 is no tie."""
        note_unused(list(self.unused.values()), noun, options)
        table = table.keeping(values.kept) if holds(values.kept, False) else table
        if self.direction is not None:
            table = replace(table, undirected=values.undirected)
        if self.probability is not None:
            name = self.name(self.probability)
            table = replace(table, probabilities=values.probabilities, probability=name)
        if not self.is_weighted:
            return table
        weights, title = values.numbers[:: len(self.numbers)], self.titles[self.numbers[0]]
        kept = values.kept if table.kept is None else table.kept
        row = first_row(lambda x, is_kept: is_kept & ~((x >= 0) & (x < 1e100)), weights, kept)
        if row is not None:
            ends = (shown(table.labels[x[row]]) for x in (table.sources, table.targets))
            fault = "no weight" if np.isnan(weights[row]) else f"the weight {weights[row]:g}"
            words = f"the tie {' -> '.join(ends)} has {fault}"
            advice = advise("to leave out such rows, add", where=f"{title}>0")
            raise InputError(words) if weights[row] > 0 else InputError(words, advice)
        if holds(weights, 0):
            table = table.keeping(computed(lambda x: x > 0, weights))
        return replace(table, weights=weights, weight=self.name(self.numbers[0]))


def choose_uses(table: Table, spare: list[int], options: Parsing) -> Uses:
    """Find the columns that the options name. The `spare` ones are not the edges' ends."""
    uses = Uses(table.titles, _probability(table, spare, options))
    if options.weight is not None and (options.weight != REPEATS or REPEATS in table.headings):
        uses.numbers, uses.is_weighted = [_asked(options.weight, table, spare, "weight")], True
    uses.conditions = [(table.find(x.column, "where"), x) for x in options.where]
    read = [*uses.numbers, *(place for place, _ in uses.conditions)]
    uses.readers = {place: NumberColumn(table.columns[place], table.separator) for place in read}
    unused = [x for x in spare if x != uses.probability and x not in read]
    unused = [x for x in unused if table.names is None or table.plain[x] not in INDEX_NAMES]
    uses.unused = {x: Profile(uses.titles[x], table.columns[x]) for x in unused[:MAX_PROFILED]}
    return uses


def _probability(table: Table, spare: list[int], options: Parsing) -> int | None:
    """Return the column of probabilities: the one asked for, or a `spare` one named for it."""
    if options.probability_column is not None:
        return _asked(options.probability_column, table, spare, "probability")
    named = [x for x in spare if table.headings[x].strip().lower() in PROBABILITY_NAMES]
    if options.has_probability or not named:
        return None
    if len(named) > 1:
        both = " and ".join(shown(table.titles[x]) for x in named[:2])
        advice = advise("choose one with", probability=...)
        raise InputError(f"both {both} could hold the probabilities", advice)
    return named[0]


def _asked(wanted: str | int, table: Table, spare: list[int], keyword: str) -> int:
    if wanted != GIVEN or GIVEN in table.headings:
        if (place := table.find(wanted, keyword)) not in spare:
            neither = "is not between 0 and 1, and as a column it " * (keyword == "probability")
            raise bad_option(keyword, f"{shown(wanted)} {neither}is empty, or an end of the edges")
        return place
    if not spare:
        raise bad_option(keyword, "given needs a third column, and there is none")
    named = [x for name in AMOUNT_NAMES for x in spare if table.plain[x] == name]
    return 2 if 2 in spare else [*named, *spare][0]


def with_columns(
    table: EdgeTable,
    uses: Uses,
    column: Callable[[int], Column],
    options: Parsing,
    noun: str = "column",
    place_of: Callable[[int], str] = "row {} (counting from 0)".format,
) -> EdgeTable:
    """Give `table` what its columns in memory say. `place_of` names a row in a message."""

    def cells_of(place: int, rows: Flags) -> Cells:
        def located(row: int, error: InputError) -> InputError:
            return error.within(f"{place_of(row)}, {shown(uses.titles[place])}: ")

        return HeldCells(column(place), rows, located)

    kept = np.ones(len(table.sources), dtype=np.bool_) if table.kept is None else table.kept
    return uses.finish(table, uses.read(cells_of, kept), noun, options)


class HeldCells:
    """The `Cells` of a column in memory. `located` puts the place of a row before an error."""

    def __init__(
        self, column: Column, rows: Flags, located: Callable[[int, InputError], InputError]
    ) -> None:
        self._rows, self._located = rows, located
        self._cells = column[rows] if isinstance(column, np.ndarray) else [*compress(column, rows)]
        if isinstance(self._cells, list) and set(map(type, self._cells)) == {float}:
            self._cells = np.array(self._cells)
        self._is_plain = isinstance(self._cells, np.ndarray) and self._cells.dtype.kind in "iuf"

    def converted(self, convert: Callable[[Any], float]) -> Floats:
        if self._is_plain:
            distinct, places = np.unique(self._cells, return_inverse=True)
            with suppress(InputError):  # to be met again below, with its row
                return np.array(list(map(convert, distinct.tolist())), dtype=np.float64)[places]
        results: list[float] = []
        try:
            for cell in self._cells:
                results.append(convert(cell))
        except InputError as error:
            raise self._located(int(np.flatnonzero(self._rows)[len(results)]), error) from None
        return np.array(results, dtype=np.float64)

    def numbers(self, convert: Callable[[Any], float], mark: str | None = None) -> Floats:
        return np.asarray(self._cells, np.float64) if self._is_plain else self.converted(convert)

    def add_to(self, profile: Profile) -> None:
        if self._is_plain:
            return profile.add_numbers(self.numbers(float))
        for start in range(0, len(self._cells), 1 << 12):
            if not profile.is_free_text:
                profile.add_cells(Counter(map(cell_text, self._cells[start : start + (1 << 12)])))
        return None


def find_direction(table: Table, *ends: int) -> int | None:
    """Return the column that tells directed from undirected rows: Gephi's Type, or arrows."""
    for place, cells in enumerate(table.columns):
        is_type = table.plain[place] in ("type", "direction")
        known = _TYPES if is_type else ARROWS if place == 1 else {}
        if place not in ends and any(_plain(cell) in known for cell in set(cells)):
            return place
    return None


def _plain(cell: str) -> str:
    return plain_name(cell) or cell


@lru_cache(256)
def is_undirected(cell: str) -> bool:
    """Read a cell of the direction column, in which a blank stands for directed."""
    known = {"": False, **_TYPES, **ARROWS}
    if _plain(cell) not in known:
        raise InputError(f"the edge's type is {shown(cell)}, not Directed or Undirected")
    return known[_plain(cell)]


class AttributedEdges:
    """Edges in the order given. With `weighs_one`, an edge without a `weight` has the weight 1."""

    def __init__(self, options: Parsing, *, weighs_one: bool = False) -> None:
        self.sources: list[Any] = []
        self.targets: list[Any] = []
        self.lines: list[int] = []
        self._options, self._weighs_one = options, weighs_one
        self._values: dict[Hashable, dict[int, Any]] = {}

    def add(
        self, source: Any, target: Any, attributes: Mapping[Any, Any], line: int | None = None
    ) -> None:
        """Add an edge; `line` is where a file has it."""
        for name, value in attributes.items():
            self._values.setdefault(name, {})[len(self.sources)] = value
        self.sources.append(source)
        self.targets.append(target)
        if line is not None:
            self.lines.append(line)

    def apply(self, table: EdgeTable) -> EdgeTable:
        """Give the table of these edges what their attributes say."""
        if not self.sources:
            return table
        asked = self._options.renamed(self._named)
        names = list(self._values)

        def column(place: int) -> list[Any]:
            default = 1.0 if self._weighs_one and names[place] == "weight" else None
            values = self._values[names[place]]
            return [values.get(row, default) for row in range(len(self.sources))]

        firsts = (islice(values.values(), SAMPLE_ROWS) for values in self._values.values())
        sample = [list(map(cell_text, cells)) for cells in firsts]
        uses = choose_uses(
            Table.of_columns(list(map(str, names)), sample), [*range(len(names))], asked
        )
        return with_columns(table, uses, column, asked, "edge attribute", self.place)

    def place(self, row: int) -> str:
        """Say where an edge is, for a message."""
        if self.lines:
            return f"line {self.lines[row]}"
        return f"the edge {shown(self.sources[row])} -> {shown(self.targets[row])}"

    def _named(self, wanted: Any, keyword: str) -> str:
        """Return the attribute that is meant. `given`, or the third column, is a usual one."""
        names = list(map(str, self._values))
        usual = AMOUNT_NAMES if wanted in (GIVEN, 3, "3") else ()
        for spelling in (str(wanted), *usual):
            found = [name for name in names if plain_name(name) == plain_name(spelling)]
            if found:
                return spelling if spelling in found else found[0]
        if usual and len(names) == 1:
            return names[0]
        if self._weighs_one and plain_name(wanted) == "weight":
            self._values["weight"] = {}
            return "weight"
        is_position = isinstance(wanted, int) and keyword == "probability"
        present = f"they have {listed(names)}" if names else "they have none"
        joint = " is not between 0 and 1, and" if is_position else ":"
        fault = f"{shown(wanted)}{joint} the edges have no such attribute; {present}"
        raise bad_option(keyword, fault)
