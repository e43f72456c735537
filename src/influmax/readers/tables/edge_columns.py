"""What the columns beside an edge's ends are for: its probability, its weight, and conditions.

Text tables apply this as they stream, in `edge_rows.py`, and all other sources in `with_columns`.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.graph.probabilities import first_improbable
from influmax.kernels.arrays import Flags
from influmax.notes import advise
from influmax.readers.cells import cell_text, is_blank, yes_or_no
from influmax.readers.conditions import Condition
from influmax.readers.numbers import NumberColumn, as_probability
from influmax.readers.options import GIVEN, REPEATS, Options
from influmax.readers.tables.column_names import (
    INDEX_NAMES,
    PROBABILITY_NAMES,
    WEIGHT_NAMES,
    plain_name,
)
from influmax.readers.tables.unused_columns import MAX_PROFILED, Profile, listed, note_unused

Column: TypeAlias = NDArray[Any] | list[Any]

SAMPLE_ROWS = 300


@dataclass
class Uses:
    """Places counted from 0. `titles` has each column's name, or else its position from 1.

    `numbers` are the columns to be read as numbers, of which the first is the weight if
    `is_weighted`. `readers` has the way to read them, and those of `conditions`. Whoever reads the
    rows fills in the profiles of the `unused` columns.
    """

    titles: list[str | int]
    probability: int | None = None
    numbers: list[int] = field(default_factory=list)
    is_weighted: bool = False
    conditions: list[tuple[int, Condition]] = field(default_factory=list)
    unused: dict[int, Profile] = field(default_factory=dict)
    readers: dict[int, NumberColumn] = field(default_factory=dict)

    def name(self, place: int | None) -> str:
        """Return what a graph's summary calls a column."""
        title = 3 if place is None else self.titles[place]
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

    def finish(self, table: EdgeTable, numbers: Sequence[NDArray[Any]]) -> EdgeTable:
        """Give a table its weights. A weight of 0 is no tie."""
        if self.probability is not None:
            table = replace(table, column=self.name(self.probability))
        if not self.is_weighted:
            return table
        weights, title = numbers[0], self.titles[self.numbers[0]]
        is_wrong = ~((weights >= 0) & (weights < 1e100))
        for row in np.flatnonzero(is_wrong if table.kept is None else is_wrong & table.kept)[:1]:
            ends = (shown(table.labels[x[row]]) for x in (table.sources, table.targets))
            fault = "no weight" if np.isnan(weights[row]) else f"the weight {weights[row]:g}"
            words = f"the tie {' -> '.join(ends)} has {fault}"
            advice = advise("to leave out such rows, add", where=f"{title}>0")
            raise InputError(words) if weights[row] > 0 else InputError(words, advice)
        return replace(
            table.keeping(weights > 0), weights=weights, weight=self.name(self.numbers[0])
        )


def column_titles(names: Sequence[Any] | None, width: int) -> list[str | int]:
    """Return what an option can call each column: its name, or else its position from 1."""
    names = [*(names or ()), *[""] * width][:width]
    return [x if isinstance(x, str) and x.strip() else at for at, x in enumerate(names, 1)]


def choose_uses(
    names: Sequence[Any] | None,
    sample: Sequence[Sequence[str]],
    spare: list[int],
    options: Options,
    separator: str | None = ",",
) -> Uses:
    """Find the columns that the options name. The `spare` ones are not the edges' ends."""
    width = len(sample)
    uses = Uses(column_titles(names, width))
    uses.probability = _probability(names, spare, width, options)
    if options.weight is not None and (options.weight != REPEATS or REPEATS in (names or ())):
        uses.numbers = [_asked(options.weight, names, spare, width, "weight")]
        uses.is_weighted = True
    uses.conditions = [(find_column(x.column, names, width, "where"), x) for x in options.where]
    read = [*uses.numbers, *(place for place, _ in uses.conditions)]
    uses.readers = {place: NumberColumn(sample[place], separator) for place in read}
    unused = [
        x
        for x in spare
        if x != uses.probability
        and x not in read
        and (names is None or plain_name(names[x]) not in INDEX_NAMES)
    ]
    uses.unused = {x: Profile(uses.titles[x], sample[x]) for x in unused[:MAX_PROFILED]}
    return uses


def _probability(
    names: Sequence[Any] | None, spare: list[int], width: int, options: Options
) -> int | None:
    """Return the column of probabilities: the one asked for, or a `spare` one named for it."""
    if options.probability_column is not None:
        return _asked(options.probability_column, names, spare, width, "probability")
    named = [x for x in spare if names and str(names[x]).strip().lower() in PROBABILITY_NAMES]
    if options.has_probability or not names or not named:
        return None
    if len(named) > 1:
        both = [names[x] for x in named[:2]]
        words = f"both {' and '.join(map(shown, both))} could hold the probabilities"
        raise InputError(words, advise("choose one with", probability=...))
    return named[0]


def _asked(
    wanted: str | int, names: Sequence[Any] | None, spare: list[int], width: int, keyword: str
) -> int:
    if wanted != GIVEN or GIVEN in (names or ()):
        place = find_column(wanted, names, width, keyword)
        if place not in spare:
            neither = "is not between 0 and 1, and as a column it " * (keyword == "probability")
            raise bad_option(keyword, f"{shown(wanted)} {neither}is empty, or an end of the edges")
        return place
    if not spare:
        raise bad_option(keyword, "given needs a third column, and there is none")
    usual = (*PROBABILITY_NAMES, *WEIGHT_NAMES)
    named = [x for name in usual for x in spare if names and plain_name(names[x]) == name]
    return 2 if 2 in spare else [*named, *spare][0]


def find_column(wanted: Any, names: Sequence[Any] | None, width: int, keyword: str) -> int:
    """Return the column with this name, in any case, or at this position counted from 1."""
    for spelling in (lambda name: name, lambda name: str(name).casefold(), plain_name):
        if isinstance(wanted, str) or spelling(wanted) is wanted:
            found = [x for x, name in enumerate(names or ()) if spelling(name) == spelling(wanted)]
            if len(found) > 1:
                raise bad_option(keyword, f"finds several columns {shown(wanted)}: use a position")
            if found:
                return found[0]
    if isinstance(wanted, Integral) or re.fullmatch(r"#?[0-9]{1,9}", str(wanted)):
        position = int(str(wanted).lstrip("#")) if isinstance(wanted, str) else int(wanted)
        if 1 <= position <= width:
            return position - 1
        neither = "is not between 0 and 1, and " if keyword == "probability" else ""
        raise bad_option(keyword, f"{position} {neither}is no column: they count from 1 to {width}")
    if names is None:
        fault = f"finds no column {shown(wanted)}, as no header was found"
        advice = advise(f"give a position from 1 to {width}, or", header=True)
        raise bad_option(keyword, fault, advice)
    raise bad_option(keyword, f"finds no column {shown(wanted)} among {listed(names)}")


def with_columns(
    table: EdgeTable,
    uses: Uses,
    column: Callable[[int], Column],
    options: Options,
    noun: str = "column",
    place_of: Callable[[int], str] = "row {} (counting from 0)".format,
) -> EdgeTable:
    """Give `table` what its columns in memory say. `place_of` names a row in a message."""

    def converted(place: int, convert: Callable[[Any], Any], rows: Flags | None) -> NDArray[Any]:
        cells = column(place)
        results = np.zeros(len(cells))
        for row in range(len(cells)) if rows is None else np.flatnonzero(rows).tolist():
            try:
                results[row] = convert(cells[row])
            except InputError as error:
                raise error.within(f"{place_of(row)}, {shown(uses.titles[place])}: ") from None
        return results

    for place, condition in uses.conditions:
        holds = partial(condition.holds, number_in=uses.readers[place])
        if isinstance(cells := column(place), np.ndarray) and cells.dtype.kind in "iuf":
            distinct, inverse = np.unique(cells, return_inverse=True)
            table = table.keeping(np.array(list(map(holds, distinct.tolist())), bool)[inverse])
        else:
            table = table.keeping(converted(place, holds, table.kept) > 0)
    if uses.probability is not None:
        values = _floats(column(uses.probability))
        if values is None or first_improbable(values) is not None:
            convert = partial(as_probability, column=uses.titles[uses.probability])
            values = converted(uses.probability, convert, table.kept)
        table = replace(table, probabilities=values)
    numbers = []
    for place in uses.numbers:
        values = _floats(column(place))
        if values is None:
            values = converted(place, partial(uses.number, place), table.kept)
        numbers.append(values)
    for place, profile in uses.unused.items():
        _fill(profile, column(place), table.kept)
    note_unused(list(uses.unused.values()), noun, options)
    return uses.finish(table, numbers)


def _floats(cells: Column) -> NDArray[Any] | None:
    """Return a column that is all plain numbers as an array, and any other as None."""
    if isinstance(cells, np.ndarray):
        return cells.astype(np.float64) if cells.dtype.kind in "iuf" else None
    return np.array(cells) if set(map(type, cells)) == {float} else None


def _fill(profile: Profile, cells: Column, kept: Flags | None) -> None:
    if (values := _floats(cells)) is not None:
        profile.add_numbers(values if kept is None else values[kept])
        return
    rows = range(len(cells)) if kept is None else np.flatnonzero(kept).tolist()
    for start in range(0, len(rows), 1 << 12):
        if not profile.is_free_text:
            profile.add_cells(Counter(cell_text(cells[x]) for x in rows[start : start + (1 << 12)]))
