"""Choosing the columns of the source, the target and the direction."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from influmax.errors import InputError, bad_option
from influmax.graph.labels import shown
from influmax.notes import Kind, advise, option
from influmax.readers.cells import is_blank, is_number, parse_number
from influmax.readers.options import AFFILIATION, ISO_DATE, ROSTER, SURVEY, Parsing
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.edge_columns import ARROWS, Uses, choose_uses, find_direction
from influmax.readers.tables.table import Table, is_key

AFFILIATIONS = advise("for people by clubs or events, give", format=AFFILIATION)
CHOOSE_ENDS = advise("choose the columns of the edges' ends with", source=..., target=...)


class Columns(NamedTuple):
    """Places counted from 0. `is_guess` tells that nothing but their position speaks for the
    source and the target; `is_one_way`, that the table itself gives its rows a direction."""

    source: int
    target: int
    uses: Uses
    is_guess: bool = False
    is_one_way: bool = False
    scope: int | None = None

    @property
    def needed(self) -> list[int]:
        """The columns that no row can do without."""
        places = (self.source, self.target, self.uses.probability, self.uses.direction)
        return [place for place in places if place is not None]


def choose_columns(table: Table, options: Parsing) -> Columns:
    """Choose among the columns of a table's first rows."""
    (source, target, is_guess), scope = _ends(table, options), table.scope(options)
    if scope in (source, target):
        raise bad_option("within", "must not be an end of the edges")
    direction = find_direction(table, source, target)
    filled = (x for x, cells in enumerate(table.columns) if any(cells) or table.headings[x])
    spare = [x for x in filled if x not in (source, target, direction, scope)]
    ends = table.headings[source], table.headings[target]
    is_one_way = direction is not None or any(naming.points_back(*x) for x in (ends, ends[::-1]))
    if naming.points_back(*ends) and (options.source is None or options.target is None):
        warn_of_following(shown(ends[0]), shown(ends[1]), options)
    uses = replace(choose_uses(table, spare, options), direction=direction)
    return Columns(source, target, uses, is_guess, is_one_way, scope)


def warn_of_following(source: str, target: str, options: Parsing) -> None:
    """Warn that each row runs from one who follows or names to one who has the influence."""
    if not options.reverse and not options.undirected:
        words = f"arcs run from {source} to {target}, but influence runs from the one who is"
        advice = advise("to turn them round, add", reverse=True)
        options.warn(f"{words} followed or named", advice, kind=Kind.MAYBE_REVERSED)


def _ends(table: Table, options: Parsing) -> tuple[int, int, bool]:
    names, scope = table.headings, table.scope(options)
    usual = naming.find_ends(names) or naming.find_weak_ends(names)
    free = [x for x in range(table.width) if x != scope and not _is_filler(table, x)]
    if usual and table.width > 3 and _is_spell(table, usual):
        free, usual = [x for x in free if x not in usual], naming.find_weak_ends(names)
    if len(timeless := [x for x in free if not naming.is_time_name(names[x])]) > 1:
        free = timeless
    if options.source is not None or options.target is not None:
        return *_asked_ends(table, list(usual or free[:2]), bool(usual), options), False
    if len(free) > 2 and not naming.find_ends(names) and is_matrix(table, free):
        words = "this looks like an adjacency matrix, not a list of edges"
        advice = advise("if it is one, use", format="matrix")
        roster = advise("for a row of answers from each respondent,", format=ROSTER)
        raise InputError(words, advice, roster, AFFILIATIONS, CHOOSE_ENDS)
    if usual:
        return *usual, False
    # With no header, only a table too wide for weighted edges can be told from a star.
    is_wide = table.width > (2 if table.names else 3) and len(table.body) > 2
    if is_wide and all(map(table.holds_ticks, range(1, table.width))):
        words = "this looks like a table of 0 and 1 that is not square, not a list of edges"
        raise InputError(words, AFFILIATIONS, CHOOSE_ENDS)
    _check_for_times(table, free, options)
    if table.plain[:2] in (["id", "label"], ["id", "name"]):
        raise InputError("this looks like a table of nodes, not of edges", CHOOSE_ENDS)
    return *_guess(table, free, options), True


def _asked_ends(table: Table, pair: list[int], is_named: bool, options: Parsing) -> tuple[int, int]:
    """An end that is not asked for is the other of the likeliest `pair`."""
    source = None if options.source is None else table.find(options.source, "source")
    target = None if options.target is None else table.find(options.target, "target")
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


def _is_spell(table: Table, pair: Sequence[int]) -> bool:
    """Tell whether `start` and `end` are the times of contacts between two other columns."""
    others = pairwise(x for x in range(table.width) if x not in pair)
    is_named = [table.plain[x] for x in pair] == ["start", "end"]
    return is_named and _is_later(table, *pair) and any(table.overlap(*xs) for xs in others)


def _is_later(table: Table, start: int, end: int) -> bool:
    first, second = _times(table.columns[start]), _times(table.columns[end])
    return bool(first and second) and all(x <= y for x, y in zip(first, second, strict=True))


def _times(cells: Sequence[str]) -> list[float]:
    """Return numbers or ISO dates as numbers in the same order, or none if a cell is neither."""
    texts = (re.sub(r"\D", "", x)[:14].ljust(14, "0") if ISO_DATE.match(x) else x for x in cells)
    times = list(map(parse_number, texts))
    return [x for x in times if x is not None] if None not in times else []


def _check_for_times(table: Table, free: list[int], options: Parsing) -> None:
    """Speak up if rows are `t i j` or `start end i j`: times, and then columns that share nodes."""
    sample = table.columns
    times = _times(sample[free[0]]) if len(free) > 2 else []
    if len(times) < 3 or not all(map(math.isfinite, times)):
        return
    is_spell = len(free) > 3 and _is_later(table, *free[:2]) and table.overlap(*free[2:4]) > 0
    source, target = free[1 + is_spell : 3 + is_spell]
    shared, taken = table.overlap(source, target), table.overlap(*free[:2])
    nodes = _times([*sample[source], *sample[target]])
    steps = [round(y - x) for x, y in pairwise(sorted(set(times)))]
    is_rising = times == sorted(times)
    is_clock = any(x % 1 for x in times) or min(times) > max(1e8, 100 * max(nodes, default=0))
    is_sure = is_clock or (is_rising and len(steps) > 3 and math.gcd(*steps) >= 10)
    is_varied = len(set(sample[target])) >= 10 and len(set(sample[source])) >= 10
    words = "the first column looks like times or serial numbers, not nodes"
    advice = advise("if so, add", source=table.titles[source], target=table.titles[target])
    if is_sure and shared and (is_spell or shared > taken) and (is_varied or is_rising or is_spell):
        raise InputError(words, advice, advise("if not, give other", source=..., target=...))
    if is_rising and is_varied and shared > max(0.3, 0 if is_spell else taken):
        options.warn(words, advice)


def _is_filler(table: Table, place: int) -> bool:
    """Tell whether a column is empty, holds arrows, or numbers the rows."""
    cells, name = table.columns[place], table.plain[place]
    if not cells or table.width <= 2:
        return False
    if (not name and not any(cells)) or set(cells) <= ARROWS.keys():
        return True
    if table.names is None or place > 0 or name not in naming.INDEX_NAMES:
        return False
    # `id,friend,weight` is no table of numbered rows, even where the ids happen to count up.
    is_counter = any(cells == [str(x + first) for x in range(len(cells))] for first in (0, 1))
    return name != "id" or (is_counter and table.plain[2] not in naming.AMOUNT_NAMES)


def _guess(table: Table, free: list[int], options: Parsing) -> tuple[int, int]:
    """Take the first two columns, unless the cells speak against it."""
    names = table.headings
    free = [x for x in free if names[x].strip().lower() not in naming.PROBABILITY_NAMES]
    if len(free) < 2:
        raise InputError("an edge needs a source and a target, but there is only one column")
    source, target = free[:2]
    if len(free) > 2:
        first, second, third = (set(table.columns[x]) - {""} for x in free[:3])
        is_text = [not any(map(is_number, cells)) for cells in (first, second, third)]
        recurs = not all(map(is_number, third)) and bool(third & (first | second))
        misfit = is_text[0] != is_text[1] and all(map(str.isdecimal, third)) and len(table.body) > 2
        if not first & second and (recurs or misfit):
            raise InputError("the first two columns do not look like an edge's ends", CHOOSE_ENDS)
    if any(isinstance(name, str) for name in table.names or ()):
        words = (
            f"took {shown(names[source])} as the source and {shown(names[target])} as the target"
        )
        options.note(words, advise("to choose others, give", source=..., target=...))
        stems = list(map(naming.stem, names))
        series = [x for x, name in enumerate(stems) if name and name == stems[target]]
        if len(series) > (2 - ("id" in table.plain[:source]) if source in series else 1):
            advice = advise("if each row is a respondent and the people named, add", format=SURVEY)
            options.warn("it may be a survey", advice)
    return source, target


def is_matrix(table: Table, free: Iterable[int]) -> bool:
    first, columns = table.columns[0], [table.columns[x] for x in free]
    # Most of the header's names, which R may put an X before, also head a row.
    heads = {spelled for name in table.headings[1:] for spelled in (name, name.removeprefix("X"))}
    if is_key(first) and len(heads.intersection(first)) > max(2, min(len(first), table.width) / 2):
        return True
    if not first or not all(is_number(x) or is_blank(x) for xs in columns[1:] for x in xs[:20]):
        return False
    if len(first) != len(columns):
        return len(columns) > max(100, len(first))
    diagonal = (cells[x] for x, cells in enumerate(columns))
    return len(first) > 5 or all(x in ("0", "0.0") or is_blank(x) for x in diagonal)
