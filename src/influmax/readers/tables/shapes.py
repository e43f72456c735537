"""Doubts about a reading that a table's shape gives rise to, whatever program wrote it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise, product

from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.notes import Advice, Kind, Note, advise, counted, warning
from influmax.readers.cells import Row, is_blank, is_number, parse_number, parted
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import has_word, is_time_name
from influmax.readers.tables.columns import AFFILIATIONS, CHOOSE_ENDS, Columns
from influmax.readers.tables.table import Table, is_key
from influmax.readers.tables.unused_columns import is_strength

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./])\d\d?\1(?:19|20)?\d\d\b(?!\.)")
_OCCASION_WORDS = "wave round period session relation type layer season"
_ITEM_WORDS = "item post tweet url hashtag cascade action product movie story meme topic video"
_LOG = "this looks like a log of who did what when, not a network: `learn` reads such logs"
_MOST_COLUMNS = 30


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


def doubt_ends(table: Table, columns: Columns, options: Parsing) -> None:
    """Warn if the first rows' ends do not look like single nodes of one network."""
    ends, doubts = (columns.source, columns.target), []
    if options.split is None:
        doubts.append(_lists({cell for x in ends for cell in table.columns[x]}))
    if options.within is None and table.names:
        doubts.append(_restarting_ids(table, ends, columns.uses.unused))
    if options.source is None or options.target is None:
        doubts.append(_no_nodes(table, ends))
    if table.names and columns.is_guess:
        doubts.append(_other_ends(table, ends))
    options.notes.extend(islice(chain(*doubts), 1))


def _doubt(words: str, *advice: Advice) -> Note:
    return warning(Kind.READING, words, *advice)


def _is_occasion(name: object) -> bool:
    """Tell whether a column's name is that of a time or a question, in which people recur."""
    return is_time_name(name) or has_word(name, _OCCASION_WORDS)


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
        if (
            not 1 < n_values == n_runs <= len(cells) / 2
            or _is_occasion(title)
            or is_strength(title)
        ):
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
    if sum(has_word(title[x], _ITEM_WORDS) for x in ends) == 1 and any(map(is_time_name, title)):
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
