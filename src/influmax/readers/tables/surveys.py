"""Surveys: a row for each respondent, with columns of the people whom they name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import compress, product
from typing import NamedTuple

from influmax.errors import InputError, listed, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, as_integer
from influmax.graph.node_table import NodeTable, as_cell
from influmax.notes import advise
from influmax.readers.cells import (
    NO_ONE_CODE,
    NumberColumn,
    Row,
    at_line,
    is_blank,
    is_number,
    parted,
    person,
)
from influmax.readers.limits import check_padding
from influmax.readers.options import ROSTER, SURVEY, Parsing
from influmax.readers.tables import column_names as naming
from influmax.readers.tables.column_names import plain_name
from influmax.readers.tables.columns import doubt_repeats, is_handful, warn_of_following
from influmax.readers.tables.edge_columns import AttributedEdges
from influmax.readers.tables.table import Table, prefix_of
from influmax.readers.tables.text_labels import number_texts

MAX_RESPONDENT_COLUMN = 30

_NAMING_WORDS = """
    friend nomination nominee nominated nom named alter advice advisor adviser choice peer
    colleague confidant contact partner target net freund ami amigo
"""
_NO_ONE = re.compile(r"(?i)-+|no ?one|nobody")
_RESPONDENT = re.compile("(?:respondent|ego|pupil|student|person)(?:id)?|id")
_LIST_MARKS = (";", r"[;,|\n]")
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


def find_survey(table: Table, options: Parsing) -> Survey | None:
    """Return the columns of a table that is a survey, by `format` or by its header and cells."""
    is_asked, scope = options.format == SURVEY, table.scope(options)
    is_open = options.target is None and options.format in (None, "csv", "tsv", "xlsx")
    if not is_asked and (not is_open or not table.names or table.has_ends):
        return None
    late = [x for x, name in enumerate(table.plain) if _RESPONDENT.fullmatch(name)][:1]
    places = [
        x for x in range(table.width) if (x < MAX_RESPONDENT_COLUMN or x in late) and x != scope
    ]
    if options.source is not None:
        places = [table.find(options.source, "source")]
    if options.target is not None:  # the respondents' column has the most of those named
        asked = set(table.targets(options, *places * (len(places) == 1)))
        named = {person(cell) for x in asked for cell in set(table.columns[x])}
        shared = {x: len(named & set(map(person, table.columns[x]))) for x in places}
        series = {name: sorted(asked.intersection(x)) for name, x in series_in(table).items()}
        respondent = max(places, key=lambda x: (x not in asked, shared[x]))
        relations = {name: [x for x in at if x != respondent] for name, at in series.items()}
        return Survey(respondent, {name: at for name, at in relations.items() if at})
    found = [_with_respondent(x, table, options) for x in places] if table.names else []
    score, survey = max(found, key=lambda pair: pair[0], default=(0, None))
    if score or not is_asked:
        return survey
    if not places or places[0] + 1 == table.width:
        raise InputError("a survey needs a column of respondents, and then those of people named")
    return Survey(places[0], {"": [x for x in range(places[0] + 1, table.width) if x != scope]})


def series_in(table: Table) -> dict[str, list[int]]:
    """Group the columns by the stems of their headings."""
    series = defaultdict(list)
    for place, name in enumerate(table.spans):
        series[naming.stem(name)].append(place)
    return series


def people_in(cell: str, respondents: set[str], split: str | None = None) -> list[str]:
    """Return those whom a cell names: no one, one, or a list such as a form's check boxes give."""
    if cell in respondents:
        return [cell]
    if split is not None:
        return [x for part in parted(cell, split) for x in people_in(part, respondents)]
    for mark in _LIST_MARKS if re.search(_LIST_MARKS[-1], cell) else ():
        parts = [part.strip() for part in re.split(mark, cell)]
        if len(parts) > 1 and respondents.intersection(parts):
            return list(filter(None, parts))
    return [] if is_blank(cell) or _NO_ONE.fullmatch(cell) else [person(cell)]


def _with_respondent(place: int, table: Table, options: Parsing) -> tuple[float, Survey | None]:
    """Return the survey if this is its column of respondents, and a score by how many are named."""
    names, scope, is_asked = table.headings, table.scope(options), options.format == SURVEY
    answered = [person(cell) for cell in table.columns[place] if cell]
    people = set(answered)
    is_unique = len(people) >= (1 - _SLIPS) * len(answered) or scope is not None
    if place and not is_unique and not _RESPONDENT.fullmatch(table.plain[place]):
        return 0, None
    series = series_in(table)
    is_in_series = any(place in x and len(x) > 1 and names[x[1]] for x in series.values())
    is_matrix = len(people.intersection(names)) > 2
    if not people or is_in_series or is_matrix or naming.is_time_name(names[place]):
        return 0, None
    is_telling = all(not is_number(x) or (as_integer(x) or 0) > _LARGEST_ANSWER for x in people)
    people_of = cache(lambda cell: people_in(cell, people, options.split))

    relations: dict[str, list[int]] = {}
    seen: set[str] = set()
    n_answers, is_full = 0, True
    for name, columns in series.items():
        is_naming = not set(_NAMING_WORDS.split()).isdisjoint(name.split())
        columns = [x for x in columns if x != scope and (x > place or (x < place and is_naming))]
        cells = zip(*(table.columns[x] for x in columns), strict=True)
        rows = [[x for cell in row for x in people_of(cell)] for row in cells]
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
    is_counter = table.plain[place] in set(naming.INDEX_NAMES) - {"id"}
    return (1 + len(seen)) / (2 if is_counter else 1), Survey(place, relations)


def read_survey(survey: Survey, table: Table, options: Parsing) -> EdgeTable:
    """Read an arc from each respondent to each person named. Other columns are the node table.

    An edge's `relation` is its question. A series as long as the question's, such as
    `Strength 1` to `3` beside `Friend 1` to `3`, is another of its attributes.
    """
    names, asked = table.names, [x for columns in survey.relations.values() for x in columns]
    responses, codes = Responses(table, survey.respondent, asked, options), set[str]()
    others = {x: at for x, at in series_in(table).items() if x not in survey.relations}
    beside = {x: at for x, at in others.items() if len(at) > 1 and survey.respondent not in at}
    largest = max(as_integer(x) or 0 for x in responses.people)
    is_ragged = not names and options.target is None and options.within is None
    for row, (relation, columns) in product(responses.rows, survey.relations.items()):
        cells = row.cells[asked[0] :] if is_ragged else [row.cells[x] for x in columns]
        for rank, cell in compress(enumerate(cells), cells):
            data = {x: row.cells[at[rank]] for x, at in beside.items() if len(at) == len(columns)}
            data |= {"relation": relation} if len(survey.relations) > 1 else {}
            for named in people_in(cell, responses.people, options.split):
                is_code = named not in responses.people and NO_ONE_CODE.fullmatch(named)
                if is_code and not 0 < int(named[:20]) <= largest:
                    codes.add(named)
                else:
                    responses.add(row, named, data)
    if codes:
        words = f"{listed(sorted(codes))}, which no respondent has as an id,"
        options.warn(f"{words} was read as naming no one")
    if names:
        words = (
            f"{shown(names[survey.respondent])} names those in {listed([names[x] for x in asked])}"
        )
        advice = [advise("for an edge in each row, give", source=..., target=...)]
        options.note(f"read as a survey in which {words}", *advice * (options.format != SURVEY))
    return responses.edge_table()


class Responses:
    """The rows that have a respondent and meet the conditions, each as wide as the header.

    `asked` are the columns of answers. Conditions on anything but a column are left to the ties.
    """

    def __init__(self, table: Table, respondent: int, asked: list[int], options: Parsing) -> None:
        self.table, self.respondent, self.asked = table, respondent, set(asked)
        self.scope, own = table.scope(options), set(map(plain_name, table.titles))
        later = tuple(x for x in options.where if plain_name(x.column) not in own)
        self.options, self.rows = replace(options, where=later), list(self._with_respondents())
        for test in (x for x in options.where if x not in later):
            place = table.find(test.column, "where")
            number_in = NumberColumn((cells[place] for _, cells in self.rows), table.separator)
            self.rows = [row for row in self.rows if test.holds(row.cells[place], number_in)]
        if not self.rows:
            raise InputError("it is empty: no row has a respondent, and meets any conditions")
        self.people = {cells[respondent] for _, cells in self.rows}
        self._edges = AttributedEdges(self.options)

    def _with_respondents(self) -> Iterator[Row]:
        names, width = self.table.names, self.table.width
        check_padding(self.table.body, width)
        for line, given in self.table.body:
            cells = [*given, *[""] * (width - len(given))]
            if names and any(cells[width:]):
                raise at_line(line, f"there are more fields than the header's {width}")
            respondent = cells[self.respondent] = person(cells[self.respondent])
            if not respondent and any(cells[x] not in ("", "0") for x in self.asked):
                if not naming.TOTAL.fullmatch(next(filter(None, cells))):
                    raise at_line(line, "people are named, but the respondent is missing")
            elif respondent and not naming.TOTAL.fullmatch(respondent) and given != names:
                yield Row(line, cells)

    def label(self, row: Row, name: str | None = None) -> str:
        """Return the label of someone whom a row names, or else of its respondent."""
        return prefix_of(row, self.scope) + (name or row.cells[self.respondent])

    def add(self, row: Row, named: str, data: Mapping[str, str]) -> None:
        self._edges.add(self.label(row), self.label(row, named), data, row.line)

    def node_table(self, labels: Labels) -> NodeTable:
        """Return the other columns as the node table. `labels` has one for each row."""
        others = {x: at for at, x in enumerate(self.table.headings) if x and at not in self.asked}
        columns = {
            x: tuple(as_cell(row.cells[at]) for row in self.rows) for x, at in others.items()
        }
        return NodeTable(labels, columns, self.table.separator)

    def edge_table(self, offered: Iterable[str] = ()) -> EdgeTable:
        """Return the arcs from respondents to those named. Those `offered` are nodes anyway."""
        edges, options, respondents = self._edges, self.options, list(map(self.label, self.rows))
        doubt_repeats(replace(self.table, body=self.rows), respondents, self.asked, options)
        named = {*edges.targets, *offered}
        if strangers := sorted(named - set(respondents)):
            words = f"{len(strangers):,} of those named gave no answers"
            options.note(f"{words}, such as {shown(strangers[0])}")
        if len(strangers) == len(named) and is_handful(len(named), len(edges.targets)):
            advice = advise("if each column stands for a person, give", format=ROSTER)
            options.warn(f"{listed(strangers)} look like answers, not like people", advice)
        warn_of_following("each respondent", "those named", options)
        labels, ends = number_texts([edges.sources, edges.targets, respondents, strangers], options)
        people = self.node_table(labels[ends[2]])
        return edges.apply(EdgeTable(labels, ends[0], ends[1], is_one_way=True, node_table=people))
