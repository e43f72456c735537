"""Choosing the columns of the edges' ends, and the doubts that a table's shape gives rise to."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise, product

from influmax.errors import InputError, bad_option, shown
from influmax.notes import Advice, Kind, Note, advise, counted, option, warning
from influmax.readers.cells import Row, is_blank, is_number, parse_number, parted
from influmax.readers.options import AFFILIATION, ISO_DATE, ROSTER, SURVEY, Parsing
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.edge_columns import ARROWS
from influmax.readers.tables.table import Table, is_key
from influmax.readers.tables.unused_columns import is_strength

AFFILIATIONS = advise("for people by clubs or events, give", format=AFFILIATION)
CHOOSE_ENDS = advise("choose the columns of the edges' ends with", source=..., target=...)

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./])\d\d?\1(?:19|20)?\d\d\b(?!\.)")
_OCCASION_WORDS = "wave round period session relation type layer season"
_ITEM_WORDS = "item post tweet url hashtag cascade action product movie story meme topic video"
_LOG = "this looks like a log of who did what when, not a network: `learn` reads such logs"
_MOST_COLUMNS = 30


def warn_of_following(source: str, target: str, options: Parsing) -> None:
    """Warn that each row runs from one who follows or names to one who has the influence."""
    if not options.reverse and not options.undirected:
        words = f"arcs run from {source} to {target}, but influence runs from the one who is"
        advice = advise("to turn them round, add", reverse=True)
        options.warn(f"{words} followed or named", advice, kind=Kind.MAYBE_REVERSED)


def choose_ends(table: Table, options: Parsing) -> tuple[tuple[int, int], bool]:
    """Return the columns of the source and the target, and whether only their position tells."""
    names, scope = table.headings, table.scope(options)
    usual = naming.find_ends(names) or naming.find_weak_ends(names)
    free = [x for x in range(table.width) if x != scope and not _is_filler(table, x)]
    if usual and table.width > 3 and _is_spell(table, usual):
        free, usual = [x for x in free if x not in usual], naming.find_weak_ends(names)
    if len(timeless := [x for x in free if not naming.is_time_name(names[x])]) > 1:
        free = timeless
    if options.source is not None or options.target is not None:
        return _asked_ends(table, list(usual or free[:2]), bool(usual), options), False
    if len(free) > 2 and not naming.find_ends(names) and is_matrix(table, free):
        words = "this looks like an adjacency matrix, not a list of edges"
        advice = advise("if it is one, use", format="matrix")
        roster = advise("for a row of answers from each respondent,", format=ROSTER)
        raise InputError(words, advice, roster, AFFILIATIONS, CHOOSE_ENDS)
    if usual:
        return usual, False
    # With no header, only a table too wide for weighted edges can be told from a star.
    is_wide = table.width > (2 if table.names else 3) and len(table.body) > 2
    if is_wide and all(map(table.holds_ticks, range(1, table.width))):
        words = "this looks like a table of 0 and 1 that is not square, not a list of edges"
        raise InputError(words, AFFILIATIONS, CHOOSE_ENDS)
    _check_for_times(table, free, options)
    if table.plain[:2] in (["id", "label"], ["id", "name"]):
        raise InputError("this looks like a table of nodes, not of edges", CHOOSE_ENDS)
    return _guess(table, free, options), True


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


def is_handful(n_values: int, n_rows: int) -> bool:
    return 0 < n_values <= 12 and n_rows >= max(20, 5 * n_values)


def refuse_cascades(rows: Sequence[Row], options: Parsing) -> None:
    """Refuse lines of unequal length, each with pairs of a node and a time that never falls."""
    lines = [re.split(r"[\s,;:]+", " ".join(row.cells).strip()) for row in rows]
    lengths, is_open = set(map(len, lines)), options.source is None and not options.is_wide
    if is_open and len(lengths) > 1 and max(lengths) > 5 and len({x % 2 for x in lengths}) == 1:
        times = [[parse_number(x) or -1 for x in line[len(line) % 2 + 1 :: 2]] for line in lines]
        if all(line == sorted(line) and -1 not in line[1:] for line in times):
            raise InputError(_LOG, advise("for lists of neighbours, give", format="adjlist"))


def doubt_repeats(table: Table, people: list[str], asked: set[int], options: Parsing) -> None:
    """Warn of respondents with several rows, and name the column that tells those apart."""
    if not (n_repeats := len(people) - len(set(people))):
        return
    # Of the columns that leave the fewest repeats, the one with the fewest values. The
    # respondents' own column is always among them.
    n_left, _, place = min(
        (len(people) - len(set(zip(cells, people, strict=True))), len(set(cells)), place)
        for place, cells in enumerate(table.columns)
        if place not in asked and len(set(cells)) <= max(n_repeats + 1, len(set(people)))
    )
    advice = []
    if 10 * n_left <= n_repeats >= len(people) / 5 and options.within is None:
        column, value = table.titles[place], table.columns[place][0]
        advice = [advise("if the same people answered again, add", where=f"{column}={value}")]
        advice.insert(_is_occasion(column), _restarts(column))
    label, n_rows = Counter(people).most_common(1)[0]
    options.warn(f"respondents repeat: the {n_rows:,} rows of {shown(label)} are one node", *advice)


def doubt_ends(
    table: Table, ends: Sequence[int], unused: Iterable[int], is_guess: bool, options: Parsing
) -> None:
    """Warn if the first rows' ends do not look like single nodes of one network."""
    doubts = []
    if options.split is None:
        doubts.append(_lists({cell for x in ends for cell in table.columns[x]}))
    if options.within is None and table.names:
        doubts.append(_restarting_ids(table, ends, unused))
    if options.source is None or options.target is None:
        doubts.append(_no_nodes(table, ends))
    if table.names and is_guess:
        doubts.append(_other_ends(table, ends))
    options.notes.extend(islice(chain(*doubts), 1))


def _doubt(words: str, *advice: Advice) -> Note:
    return warning(Kind.READING, words, *advice)


def _is_occasion(name: object) -> bool:
    """Tell whether a column's name is that of a time or a question, in which people recur."""
    return naming.is_time_name(name) or naming.has_word(name, _OCCASION_WORDS)


def _restarts(column: str | int) -> Advice:
    return advise(f"if ids start again for each {shown(column)}, add", within=column)


def _lists(labels: set[str]) -> Iterator[Note]:
    """`Orn, Ula` is one name, but `ula, vik` is two where those are nodes by themselves too."""
    for mark, name in ((";", ";"), (",", ","), ("|", "|"), ("\n", "newline")):
        lists = {x: set(parted(x, mark)) - {x} for x in labels if mark in x and not is_number(x)}
        is_common = 10 * sum(bool(parts & labels) for parts in lists.values()) > len(labels)
        for cell in sorted(lists):
            if sum(x in labels or "@" in x for x in lists[cell]) > (not is_common):
                advice = advise("if it names several, add", split=name)
                yield _doubt(f"{shown(cell)} was read as one node", advice)


def _restarting_ids(table: Table, ends: Sequence[int], unused: Iterable[int]) -> Iterator[Note]:
    """Find a column whose values each have a run of rows, with the same low ids in the runs."""
    for place in {0, *unused} - {*ends}:
        cells, title = table.columns[place], table.titles[place]
        n_values, n_runs = len(set(cells)), 1 + sum(x != y for x, y in pairwise(cells))
        is_in_runs = 1 < n_values == n_runs <= len(cells) / 2
        if not is_in_runs or _is_occasion(title) or is_strength(title):
            continue
        rows = set(zip(cells, zip(*(table.columns[x] for x in ends), strict=True), strict=True))
        ids = {x for _, pair in rows for x in pair if x.isdecimal()}
        lowest = set(sorted(ids, key=lambda x: (len(x), x))[:3])
        with_lowest = {cell for cell, pair in rows if not lowest.isdisjoint(pair)}
        if 2 * len(with_lowest) > n_values and len(rows) > len({pair for _, pair in rows}):
            yield _doubt(f"the same ids recur under each {shown(title)}", _restarts(title))


def _no_nodes(table: Table, ends: Sequence[int]) -> Iterator[Note]:
    for place in ends:
        cells, words = set(table.columns[place]), f"the nodes in {shown(table.titles[place])}"
        if 2 * sum(bool(_DATE.match(x)) for x in cells) > len(cells):
            yield _doubt(f"{words} look like dates", CHOOSE_ENDS)
        if 2 * sum(x.count(" ") > 4 for x in cells) > len(cells) and not table.overlap(*ends):
            yield _doubt(f"{words} look like sentences", CHOOSE_ENDS)


def _other_ends(table: Table, ends: Sequence[int]) -> Iterator[Note]:
    """Only their position speaks for the ends. Find what the names or the cells have against it."""
    title, sample = table.titles, table.columns
    n_items = sum(naming.has_word(title[x], _ITEM_WORDS) for x in ends)
    if n_items == 1 and any(map(naming.is_time_name, title)):
        yield _doubt(_LOG, CHOOSE_ENDS)
    (n_few, few), (n_many, _) = sorted((len(set(sample[x])), x) for x in ends)
    if is_handful(n_few, len(table.body)) and n_many > 3 * n_few:
        words = f"only {counted(n_few, 'value')} of {shown(title[few])} fill an end of every row"
        yield _doubt(words, AFFILIATIONS, CHOOSE_ENDS)
    # In an organisation's chart one column has each person once, and another the one above them.
    keys = [x for x in ends if is_key(sample[x]) and not table.overlap(*ends)]
    for key, other in product(keys, range(min(table.width, _MOST_COLUMNS))):
        named = {x for x in set(sample[other]) if not is_blank(x)}
        if len(named) > 1 and named < set(sample[key]) and not is_strength(title[other]):
            words = f"the ends share no node, but {shown(title[other])} names those in"
            advice = advise(
                "if they have the influence, add", source=title[other], target=title[key]
            )
            yield _doubt(f"{words} {shown(title[key])}", advice)
