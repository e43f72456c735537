"""Surveys: a row for each respondent, with columns of the people whom they name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from influmax.errors import InputError, bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import as_integer, listed, shown
from influmax.graph.node_table import Cell, NodeTable
from influmax.notes import advise
from influmax.readers.cells import at_line, is_blank, is_number, whole_number_text
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import (
    INDEX_NAMES,
    TOTAL,
    find_ends,
    is_time_name,
    plain_name,
    stem,
)
from influmax.readers.tables.columns import warn_of_following
from influmax.readers.tables.edge_columns import AttributedEdges, find_column
from influmax.readers.tables.text_labels import number_texts

SURVEY = "survey"
NO_ONE_CODE = re.compile(r"0|-[0-9]+|9+[789]|7{2,}|8{2,}")

_NAMING_WORDS = """
    friend nomination nominee nominated nom named alter advice advisor adviser choice peer
    colleague confidant contact partner target freund ami amigo
"""
_NO_ONE = re.compile(r"(?i)-+|no ?one|nobody")
_LIST_MARKS = (";", r"[;,|\n]")
_MAX_RESPONDENT_COLUMN = 30
_SURVEY_ROWS = 20_000
# Ages and ratings can pass for ids up to this, so only names and larger ids speak for themselves.
_LARGEST_ANSWER = 150
# A rating takes fewer values than this.
_MANY_PEOPLE = 12
# The share of those named who must be respondents, with other evidence and without.
_SOME, _MOST = 0.3, 0.5
# The share of rows in which a respondent, or a person named, may be there twice.
_SLIPS = 0.2


class Survey(NamedTuple):
    """Places of columns: `relations` has those of the people named, under each question."""

    respondent: int
    relations: dict[str, list[int]]


def rows_to_judge(names: Sequence[str] | None, options: Parsing) -> int:
    """Return how many further rows `find_survey` needs, for those named to be among those seen."""
    has_series = names and not find_ends(names) and len(series_in(names)) < len(names)
    return _SURVEY_ROWS if has_series or options.format == SURVEY else 0


def find_survey(
    names: Sequence[str] | None, sample: Sequence[Sequence[str]], options: Parsing
) -> Survey | None:
    """Return the columns of a table that is a survey, by `format` or by its header and cells."""
    is_asked = options.format == SURVEY
    if is_asked and options.target is not None:
        raise bad_option("target", "does not apply to a survey, whose rows have several")
    is_open = options.target is None and options.format in (None, "csv", "tsv", "xlsx")
    if not is_asked and (not is_open or names is None or find_ends(names)):
        return None
    places: Sequence[int] = range(min(len(sample), _MAX_RESPONDENT_COLUMN))
    if options.source is not None:
        places = [find_column(options.source, names, len(sample), "source")]
    found = [_with_respondent(x, names, sample, is_asked) for x in places] if names else []
    score, survey = max(found, key=lambda pair: pair[0], default=(0, None))
    if score or not is_asked:
        return survey
    if not places or places[0] + 1 == len(sample):
        raise InputError("a survey needs a column of respondents, and then those of people named")
    return Survey(places[0], {"": list(range(places[0] + 1, len(sample)))})


def series_in(names: Sequence[str]) -> dict[str, list[int]]:
    """Group the columns by their stems. A blank name continues a heading that spans several."""
    series, last = defaultdict(list), ""
    for place, name in enumerate(names):
        last = stem(name) if name else last
        series[last].append(place)
    return series


def people_in(cell: str, respondents: set[str]) -> list[str]:
    """Return those whom a cell names: no one, one, or a list such as a form's check boxes give."""
    if cell in respondents:
        return [cell]
    for mark in _LIST_MARKS:
        parts = [part.strip() for part in re.split(mark, cell)]
        if len(parts) > 1 and respondents.intersection(parts):
            return list(filter(None, parts))
    return [] if is_blank(cell) or _NO_ONE.fullmatch(cell) else [person(cell)]


def person(cell: str) -> str:
    """Return 12.0 as 12. A long id stays as it is written, so that any rounding can be seen."""
    whole = whole_number_text(cell)
    return whole if len(whole) < 12 else cell.removesuffix(".0")


def _with_respondent(
    place: int, names: Sequence[str], sample: Sequence[Sequence[str]], is_asked: bool
) -> tuple[float, Survey | None]:
    """Return the survey if this is its column of respondents, and a score by how many are named."""
    answered = [person(cell) for cell in sample[place] if cell]
    people = set(answered)
    is_unique = len(people) >= (1 - _SLIPS) * len(answered)
    series = series_in(names)
    is_in_series = any(place in x and len(x) > 1 and names[x[1]] for x in series.values())
    is_matrix = len(people.intersection(names)) > 2
    if not people or is_in_series or is_matrix or is_time_name(names[place]):
        return 0, None
    if place and not is_unique:
        return 0, None
    is_telling = all(not is_number(x) or (as_integer(x) or 0) > _LARGEST_ANSWER for x in people)

    relations: dict[str, list[int]] = {}
    seen: set[str] = set()
    n_answers, is_full = 0, True
    for name, columns in series.items():
        is_naming = not set(_NAMING_WORDS.split()).isdisjoint(name.split())
        columns = [x for x in columns if x > place or (x < place and is_naming)]
        cells = zip(*(sample[x] for x in columns), strict=True)
        rows = [[x for cell in row for x in people_in(cell, people)] for row in cells]
        named = {x for row in rows for x in row if x in people or not NO_ONE_CODE.fullmatch(x)}
        # Ratings repeat within a row, and take few values. People do neither.
        repeats = sum(len(people.intersection(row)) < sum(x in people for x in row) for row in rows)
        if not named or repeats > _SLIPS * len(rows):
            continue
        known, most = named & people, max(map(len, rows))
        share, is_varied = len(known) / len(named), len(known) >= min(len(people) / 2, _MANY_PEOPLE)
        size = len(columns) + is_asked
        by_heading = is_naming and (
            (size > 1 and is_varied and share >= _SOME)
            or (size > 2 and is_unique and not place and not known)
        )
        by_cells = is_unique and (
            (is_telling and len(known) > 1 and share >= _SOME)
            or (is_varied and size > 2 and share >= _MOST)
            or (is_varied and most > len(columns))
        )
        if by_heading or by_cells:
            relations[name] = columns
            seen |= known
            n_answers += max(most, len(columns))
            is_full &= all(len(row) == len(columns) for row in rows)

    # A list of edges may number its rows, as in id,friend1,friend2. Then few of the ids are named.
    is_numbered = is_full and all(map(is_number, people)) and len(seen) < _MOST * len(people)
    least = 1 if is_asked else 3 if is_numbered or not is_unique else 2
    if n_answers < least:
        return 0, None
    # Row numbers cover as many as ids from 1 do, in whatever order those are.
    is_counter = plain_name(names[place]) in set(INDEX_NAMES) - {"id"}
    return (1 + len(seen)) / (2 if is_counter else 1), Survey(place, relations)


def read_survey(
    survey: Survey,
    names: Sequence[str] | None,
    rows: Iterable[tuple[int, Sequence[str]]],
    options: Parsing,
    separator: str | None = ",",
) -> EdgeTable:
    """Read an arc from each respondent to each person named. Other columns are the node table.

    An edge's `relation` is its question. A series as long as the question's, such as
    `Strength 1` to `3` beside `Friend 1` to `3`, is another of its attributes.
    """
    answers = _answers(survey, names, rows)
    people = {cells[survey.respondent] for _, cells in answers}
    asked = [x for columns in survey.relations.values() for x in columns]
    beside = {
        name: columns
        for name, columns in series_in(names or ()).items()
        if len(columns) > 1 and name not in survey.relations and survey.respondent not in columns
    }
    edges, codes = AttributedEdges(options), set[str]()
    largest = max((as_integer(x) or 0 for x in people), default=0)
    for line, cells in answers:
        for relation, columns in survey.relations.items():
            for rank, place in enumerate(columns if names else range(asked[0], len(cells))):
                data = {x: cells[at[rank]] for x, at in beside.items() if len(at) == len(columns)}
                data |= {"relation": relation} if len(survey.relations) > 1 else {}
                for named in people_in(cells[place], people):
                    is_code = named not in people and NO_ONE_CODE.fullmatch(named)
                    if is_code and not 0 < int(named[:20]) <= largest:
                        codes.add(named)
                    else:
                        edges.add(cells[survey.respondent], named, data, line or None)
    if codes:
        options.warn(
            f"{listed(sorted(codes))}, which no respondent has as an id, was read as naming no one"
        )
    if strangers := sorted(set(edges.targets) - people):
        options.note(
            f"{len(strangers):,} of those named gave no answers, such as {shown(strangers[0])}"
        )
    if names:
        options.note(
            f"read as a survey in which {shown(names[survey.respondent])} names those in "
            f"{listed([names[x] for x in asked])}",
            advise("for an edge in each row, give", source=..., target=...),
        )
    warn_of_following("each respondent", "those named", options)
    respondents = [cells[survey.respondent] for _, cells in answers]
    labels, ends = number_texts([edges.sources, edges.targets, respondents], options)
    others: dict[str, tuple[Cell, ...]] = {
        name: tuple(cells[x] or None for _, cells in answers)
        for x, name in enumerate(names or ())
        if name and x not in asked
    }
    table = EdgeTable(labels, ends[0], ends[1], is_one_way=True)
    return edges.apply(replace(table, node_table=NodeTable(labels[ends[2]], others, separator)))


def _answers(
    survey: Survey, names: Sequence[str] | None, rows: Iterable[tuple[int, Sequence[str]]]
) -> list[tuple[int, list[str]]]:
    """Return the rows that have a respondent, each as wide as the header."""
    answers = []
    width = len(names or ()) or survey.respondent + 1
    for line, given in rows:
        cells = [*given, *[""] * (width - len(given))]
        if names and any(cells[width:]):
            raise at_line(line, f"there are more fields than the header's {width}")
        respondent = cells[survey.respondent] = person(cells[survey.respondent])
        if not respondent and any(cells[x] for xs in survey.relations.values() for x in xs):
            if not TOTAL.fullmatch(next(filter(None, cells))):
                raise at_line(line, "people are named, but the respondent is missing")
        elif respondent and not TOTAL.fullmatch(respondent) and cells != names:
            answers.append((line, cells))
    return answers
