"""Choosing the columns of the source, the target and the direction."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from influmax.errors import InputError, bad_option
from influmax.graph.labels import shown
from influmax.notes import Kind, advise, option
from influmax.readers.cells import is_blank, is_number, parse_number
from influmax.readers.options import ISO_DATE, Parsing
from influmax.readers.tables.column_names import (
    INDEX_NAMES,
    PROBABILITY_NAMES,
    WEIGHT_NAMES,
    find_ends,
    find_weak_ends,
    is_time_name,
    plain_name,
    points_back,
    stem,
)
from influmax.readers.tables.edge_columns import (
    ARROWS,
    Uses,
    choose_uses,
    column_titles,
    find_column,
    find_direction,
)

CHOOSE_ENDS = advise("choose the columns of the edges' ends with", source=..., target=...)


class Columns(NamedTuple):
    """Places counted from 0. `is_guess` tells that nothing but their position speaks for the
    source and the target; `is_one_way`, that the table itself gives its rows a direction."""

    source: int
    target: int
    uses: Uses
    is_guess: bool = False
    is_one_way: bool = False

    @property
    def needed(self) -> list[int]:
        """The columns that no row can do without."""
        places = (self.source, self.target, self.uses.probability, self.uses.direction)
        return [place for place in places if place is not None]


def choose_columns(
    names: Sequence[Any] | None,
    sample: Sequence[Sequence[str]],
    options: Parsing,
    separator: str | None = ",",
) -> Columns:
    """Choose among columns with these `names`, if any; `sample` has each column's first cells."""
    source, target, is_guess = _ends(names, sample, options)
    direction = find_direction(names, sample, source, target)
    spare = [
        place
        for place, cells in enumerate(sample)
        if place not in (source, target, direction)
        and (any(cells) or (names is not None and names[place] != ""))
    ]
    is_one_way = direction is not None
    if names is not None:
        ends = names[source], names[target]
        is_one_way |= points_back(*ends) or points_back(*ends[::-1])
        if points_back(*ends) and (options.source is None or options.target is None):
            warn_of_following(shown(ends[0]), shown(ends[1]), options)
    uses = choose_uses(names, sample, spare, options, separator)
    return Columns(source, target, replace(uses, direction=direction), is_guess, is_one_way)


def warn_of_following(source: str, target: str, options: Parsing) -> None:
    """Warn that each row runs from one who follows or names to one who has the influence."""
    if not options.reverse and not options.undirected:
        words = f"arcs run from {source} to {target}, but influence runs from the one who is"
        advice = advise("to turn them round, add", reverse=True)
        options.warn(f"{words} followed or named", advice, kind=Kind.MAYBE_REVERSED)


def overlap(first: Sequence[str], second: Sequence[str]) -> float:
    """Return the share of two columns' values that both have. It is high for the ends of edges."""
    one, other = set(first) - {""}, set(second) - {""}
    return len(one & other) / max(len(one | other), 1)


def is_key(cells: Sequence[str]) -> bool:
    """Tell whether no cell repeats, as in the ids of a table of nodes."""
    return len(set(filter(None, cells))) == sum(map(bool, cells))


def _ends(
    names: Sequence[Any] | None, sample: Sequence[Sequence[str]], options: Parsing
) -> tuple[int, int, bool]:
    width = len(sample)
    usual = names and (find_ends(names) or find_weak_ends(names))
    free = [x for x in range(width) if not _is_filler(names, sample, x)]
    if names and usual and width > 3 and _is_spell(names, sample, usual):
        free = [x for x in free if x not in usual]
        usual = find_weak_ends(names)
    if names and sum(not is_time_name(names[x]) for x in free) > 1:
        free = [x for x in free if not is_time_name(names[x])]
    if options.source is not None or options.target is not None:
        return *_asked_ends(names, width, list(usual or free[:2]), bool(usual), options), False
    may_be_matrix = len(free) > 2 and not (names and find_ends(names))
    if may_be_matrix and _is_matrix(names, [sample[x] for x in free], sample[0]):
        words = "this looks like an adjacency matrix, not a list of edges"
        raise InputError(words, advise("if it is one, use", format="matrix"), CHOOSE_ENDS)
    if usual:
        return *usual, False
    _check_for_times(names, sample, free, options)
    if names and list(map(plain_name, names[:2])) in (["id", "label"], ["id", "name"]):
        raise InputError("this looks like a table of nodes, not of edges", CHOOSE_ENDS)
    return *_guess(names, sample, free, options), True


def _asked_ends(
    names: Sequence[Any] | None, width: int, pair: list[int], is_named: bool, options: Parsing
) -> tuple[int, int]:
    """An end that is not asked for is the other of the likeliest `pair`."""
    source, target = (
        None if wanted is None else find_column(wanted, names, width, keyword)
        for wanted, keyword in ((options.source, "source"), (options.target, "target"))
    )
    if source is None or target is None:
        others = [x for x in pair if x not in (source, target)]
        if len(others) == 2 and is_named:
            others = [pair[0] if source is None else pair[1]]
        if len(others) != 1:
            raise InputError(f"give both {option('source')} and {option('target')}")
        source, target = (others[0] if x is None else x for x in (source, target))
    if source == target:
        raise bad_option("source", f"and {option('target')} must not be the same column")
    return source, target


def _is_spell(names: Sequence[Any], sample: Sequence[Sequence[str]], pair: Sequence[int]) -> bool:
    """Tell whether `start` and `end` are the times of contacts between two other columns."""
    others = [cells for x, cells in enumerate(sample) if x not in pair]
    is_named = [plain_name(names[x]) for x in pair] == ["start", "end"]
    ends = [sample[x] for x in pair]
    return is_named and _is_later(*ends) and any(overlap(*xs) for xs in pairwise(others))


def _is_later(starts: Sequence[str], ends: Sequence[str]) -> bool:
    first, second = _times(starts), _times(ends)
    return bool(first and second) and all(x <= y for x, y in zip(first, second, strict=True))


def _times(cells: Sequence[str]) -> list[float]:
    """Return numbers or ISO dates as numbers in the same order, or none if a cell is neither."""
    times = [
        float("".join(filter(str.isdecimal, x))[:14].ljust(14, "0"))
        if ISO_DATE.match(x)
        else parse_number(x)
        for x in cells
    ]
    return [x for x in times if x is not None] if None not in times else []


def _check_for_times(
    names: Sequence[Any] | None, sample: Sequence[Sequence[str]], free: list[int], options: Parsing
) -> None:
    """Speak up if rows are `t i j` or `start end i j`: times, and then columns that share nodes."""
    times = _times(sample[free[0]]) if len(free) > 2 else []
    if len(times) < 3 or not all(map(math.isfinite, times)):
        return
    is_spell = len(free) > 3 and _is_later(sample[free[0]], sample[free[1]])
    is_spell = is_spell and overlap(sample[free[2]], sample[free[3]]) > 0
    source, target = free[1 + is_spell : 3 + is_spell]
    shared, taken = overlap(sample[source], sample[target]), overlap(*(sample[x] for x in free[:2]))
    nodes = _times([*sample[source], *sample[target]])
    steps = [round(y - x) for x, y in pairwise(sorted(set(times)))]
    is_rising = times == sorted(times)
    is_clock = any(x % 1 for x in times) or min(times) > max(1e8, 100 * max(nodes, default=0))
    is_sure = is_clock or (is_rising and len(steps) > 3 and math.gcd(*steps) >= 10)
    is_varied = len(set(sample[target])) >= 10 and len(set(sample[source])) >= 10
    title = column_titles(names, len(sample))
    words = "the first column looks like times or serial numbers, not nodes"
    advice = advise("if so, add", source=title[source], target=title[target])
    if is_sure and shared and (is_spell or shared > taken) and (is_varied or is_rising or is_spell):
        raise InputError(words, advice, advise("if not, give other", source=..., target=...))
    if is_rising and is_varied and shared > max(0.3, 0 if is_spell else taken):
        options.warn(words, advice)


def _is_filler(names: Sequence[Any] | None, sample: Sequence[Sequence[str]], place: int) -> bool:
    """Tell whether a column is empty, holds arrows, or numbers the rows."""
    cells = sample[place]
    name = "" if names is None else plain_name(names[place])
    if not cells or len(sample) <= 2:
        return False
    if (not name and not any(cells)) or set(cells) <= ARROWS.keys():
        return True
    if names is None or place > 0 or name not in INDEX_NAMES:
        return False
    if name != "id":
        return True
    # `id,friend,weight` is no table of numbered rows, even where the ids happen to count up.
    is_counter = any(list(cells) == [str(x + first) for x in range(len(cells))] for first in (0, 1))
    return is_counter and plain_name(names[2]) not in (*PROBABILITY_NAMES, *WEIGHT_NAMES)


def _guess(
    names: Sequence[Any] | None, sample: Sequence[Sequence[str]], free: list[int], options: Parsing
) -> tuple[int, int]:
    """Take the first two columns, unless the cells speak against it."""
    if names is not None:
        free = [x for x in free if str(names[x]).strip().lower() not in PROBABILITY_NAMES]
    if len(free) < 2:
        raise InputError("an edge needs a source and a target, but there is only one column")
    source, target = free[:2]
    if len(free) > 2:
        first, second, third = (set(sample[x]) - {""} for x in free[:3])
        is_text = [not any(map(is_number, cells)) for cells in (first, second, third)]
        recurs = not all(map(is_number, third)) and bool(third & (first | second))
        misfit = is_text[0] != is_text[1] and all(map(str.isdecimal, third)) and len(sample[0]) > 2
        if not first & second and (recurs or misfit):
            raise InputError(
                "the first two columns do not look like the ends of edges", CHOOSE_ENDS
            )
    if names is not None and any(isinstance(name, str) for name in names):
        options.note(
            f"took {shown(names[source])} as the source and {shown(names[target])} as the target",
            advise("to choose others, give", source=..., target=...),
        )
        stems = [stem(str(name)) for name in names]
        series = [x for x, name in enumerate(stems) if name and name == stems[target]]
        is_headed = any(plain_name(name) == "id" for name in names[:source])
        if len(series) > (2 - is_headed if source in series else 1):
            advice = advise(
                "if each row is a respondent and the people named, add", format="survey"
            )
            options.warn("it may be a survey", advice)
    return source, target


def _heads_rows(names: Sequence[Any], first: Sequence[str]) -> bool:
    """Tell whether most of a header's names, which R may put an X before, also head a row."""
    heads = {spelled for name in names[1:] for spelled in (str(name), str(name).removeprefix("X"))}
    n_shared = len(heads.intersection(first))
    return is_key(first) and n_shared > max(2, min(len(first), len(names)) / 2)


def _is_matrix(
    names: Sequence[Any] | None, columns: list[Sequence[str]], first: Sequence[str]
) -> bool:
    n_rows, entries = len(first), (x for cells in columns[1:] for x in cells[:20])
    if names is not None and n_rows > 2 and _heads_rows(names, first):
        return True
    if not n_rows or not all(is_number(x) or is_blank(x) for x in entries):
        return False
    if n_rows != len(columns):
        return len(columns) > max(100, n_rows)
    diagonal = (cells[x] for x, cells in enumerate(columns))
    return n_rows > 5 or all(x in ("0", "0.0") or is_blank(x) for x in diagonal)
