"""Surveys: a row for each respondent, with columns of the people whom they name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from influmax.graph.edges import EdgeTable
from influmax.graph.labels import as_integer, shown
from influmax.graph.node_table import Cell, NodeTable
from influmax.notes import advise
from influmax.readers.lines import at_line
from influmax.readers.options import Options
from influmax.readers.tables.attributes import AttributedEdges
from influmax.readers.tables.column_names import TOTAL
from influmax.readers.tables.columns import warn_of_following
from influmax.readers.tables.survey_columns import NO_ONE_CODE, Survey, people_in, person, series_in
from influmax.readers.tables.text_labels import number_texts
from influmax.readers.tables.unused_columns import listed


def read_survey(
    survey: Survey,
    names: Sequence[str] | None,
    rows: Iterable[tuple[int, Sequence[str]]],
    options: Options,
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
