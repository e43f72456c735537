"""Tables of ticks: a roster has a column for each person, and affiliations one for each event."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, compress, dropwhile, pairwise, permutations, product
from os.path import commonprefix
from typing import Any

import numpy as np

from influmax.errors import InputError, bad_option, first_of, listed, shown
from influmax.graph.doubts import label_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import label_array, look
from influmax.notes import Advice, advise
from influmax.readers.cells import NumberColumn, Row, is_blank, is_number, parted, person, yes_or_no
from influmax.readers.limits import check_pairs
from influmax.readers.options import REPEATS, Parsing
from influmax.readers.tables.column_names import TOTAL, is_heading, plain_name
from influmax.readers.tables.edge_columns import choose_uses, with_columns
from influmax.readers.tables.surveys import MAX_RESPONDENT_COLUMN, Responses
from influmax.readers.tables.table import SAMPLE_ROWS, Table, is_key
from influmax.readers.tables.text_labels import number_texts

_SHARED = "shared"
_MOST_ANSWERS = 12


def read_roster(table: Table, options: Parsing) -> EdgeTable:
    """Read an arc from each respondent to each person whose column has an answer that counts."""
    source, asked = _asked(table, options)
    if options.target is None:  # from the first that a respondent heads, those with such answers
        people = set(map(plain_name, table.columns[source])) - {""}
        asked = list(dropwhile(lambda x: table.plain[x] not in people, asked))
        answers = {cell for x in asked if table.plain[x] in people for cell in table.columns[x]}
        asked = [x for x in asked if answers >= set(table.columns[x]) or table.holds_ticks(x)]
    responses = Responses(table, source, asked, options)
    people_of = _people_of(table, asked, responses.people)
    if nameless := [table.titles[x] for x in asked if x not in people_of]:
        options.warn(f"left out the column {first_of(nameless)}, whose heading names no one")
    has_answer = responses.options.where or options.weight or options.probability_column
    for row, place in _ticks(responses, people_of):
        responses.add(row, people_of[place], {"answer": row.cells[place]} if has_answer else {})
    place, name = min(people_of.items())
    options.note(f"read as a roster in which {shown(table.titles[place])} stands for {shown(name)}")
    # Within a village or a class, the columns beyond its size stand for no one.
    return responses.edge_table(people_of.values() if options.within is None else ())


def find_roster(table: Table) -> dict[str, Any] | None:
    """Find columns that begin alike, have few answers, and are headed by the respondents.

    Return the `source` and the `target` that would read them.
    """
    families, sample = defaultdict(list), table.columns
    for place, name in enumerate(table.spans):
        cuts = {x.end() for x in re.finditer(r"[\W_]++|(?<=[^\W\d])(?=\d)|$", name[:200])}
        for cut in cuts:
            families[name[:cut]].append(place)
    for start, asked in sorted(families.items(), key=lambda x: (-len(x[1]), -len(x[0])))[:20]:
        if len(asked) < 3 or len({cell for x in asked for cell in sample[x]}) > _MOST_ANSWERS:
            continue
        ways = filter(is_key, _spellings(table, asked))
        spellings = [{*map(plain_name, names), *map(_in_any_order, names)} for names in ways]
        others = [x for x in range(min(table.width, MAX_RESPONDENT_COLUMN)) if x not in asked]
        for places in chain(zip(others), *map(permutations, pairwise(others))):
            rows = list(zip(*(sample[x][:SAMPLE_ROWS] for x in places), strict=True))
            key = plain_name if len(places) > 1 else _in_any_order
            people = {key(" ".join(map(person, cells))) for cells in rows}
            n_known = max((len(people & spelling) for spelling in spellings), default=0)
            if n_known > 2 and 2 * n_known > len(people) >= len(rows) / 2:
                source = "+".join(str(table.titles[x]) for x in places)
                return {"source": source, "target": f"{start}*"}
    return None


def _asked(table: Table, options: Parsing) -> tuple[int, list[int]]:
    """Return the column of people, and those that `target` names or else all that may be meant."""
    scope = table.scope(options)
    places = [x for x in range(table.width) if x != scope and not table.holds_ticks(x)]
    if options.source is not None:
        places = [table.find(options.source, "source")]
    elif not places:
        raise InputError("no column has the people", advise("name it with", source=...))
    source = max(places, key=lambda x: not table.headings[x] or is_heading(table.headings[x]))
    if options.target is not None:
        return source, table.targets(options, source)
    others = (x for x in range(table.width) if x not in (source, scope))
    return source, [x for x in others if table.headings[x] or any(table.columns[x])]


def _spellings(table: Table, asked: list[int]) -> Iterator[list[str]]:
    """Yield the ways to take a name from each heading, without the words around them all."""
    for row in filter(None, (table.texts, table.headings)):
        texts = [row[x] if x < len(row) else "" for x in asked]
        start, end = (commonprefix([x[::way] for x in texts]) for way in (1, -1))  # noqa: RUF071
        cuts = [x.end() for x in re.finditer(r"[\W_]|[^\W\d_]$", start)][:-10:-1]
        ends = [x.end() for x in re.finditer(r"[\W_]", end)][-1:]
        for cut, tail in product([*cuts, 0], [0, *ends]):
            yield [text[cut : len(text) - tail].strip(" []()_") for text in texts]
        yield [re.split(r" -(?: |$)", text)[-1] for text in texts]


def _in_any_order(name: str) -> str:
    """Return what `Ula Orn`, `ula_orn` and `Orn, Ula` have in common. Numbers keep their order."""
    parts = re.findall(r"[^\W_]+", look(name).casefold())
    return " ".join(parts if any(map(str.isdecimal, parts)) else sorted(parts))


def _people_of(table: Table, asked: list[int], respondents: set[str]) -> dict[int, str]:
    """Return whom each column stands for, as a respondent spells it if there is one."""
    counts = Counter(map(_in_any_order, respondents))
    known = {_in_any_order(x): x for x in respondents if counts[_in_any_order(x)] == 1}
    ways = ([known.get(_in_any_order(x), x) for x in names] for names in _spellings(table, asked))
    best = max(ways, key=lambda names: len(respondents.intersection(names)))
    if not respondents.intersection(best) or not is_key(best):
        words = f"a roster needs one column for each respondent, such as {shown(min(respondents))}"
        raise InputError(words, advise("name the columns with", source=..., target=...))
    return dict(compress(zip(asked, best, strict=True), best))


def _ticks(responses: Responses, asked: Collection[int]) -> list[tuple[Row, int]]:
    """Return each row and column whose answer is a tie, and speak of the answers that are not."""
    counts = Counter(cells[x] for _, cells in responses.rows for x in asked)
    answers = [answer for answer, _ in counts.most_common() if not is_blank(answer)]
    options, number_in = responses.options, NumberColumn(answers, responses.table.separator)
    ties = set() if options.tie else set(filter(yes_or_no, answers))
    for test in options.tie:
        if not (found := {x for x in answers if test.holds(x, number_in)}):
            raise bad_option(
                "tie", f"{shown(test.value)} is none of the answers, {listed(answers)}"
            )
        ties |= found
    if not options.tie and (unknown := [x for x in answers if yes_or_no(x) is None]):
        words = f"the answers {listed(unknown)} are neither yes nor no, and so are not ties"
        choices = [">0"] if all(map(is_number, answers)) else unknown[:4]
        advice = [advise("or" if x else "to count one, add", tie=y) for x, y in enumerate(choices)]
        if not ties:
            raise InputError(words, *advice)
        options.warn(words, *advice)
    return [(row, x) for row in responses.rows for x in asked if row.cells[x] in ties]


def read_affiliations(table: Table, options: Parsing) -> EdgeTable:
    """Tie each two people who share an event. A row has a person, and events or a tick for each."""
    table = replace(table, body=[row for row in table.body if not TOTAL.fullmatch(row.cells[0])])
    (source, offered), title = _asked(table, options), table.titles
    asked = offered = [x for x in offered if not TOTAL.fullmatch(table.headings[x])]
    if not asked:
        raise InputError("affiliations need a column of people, and then their clubs or events")
    ticked = list(filter(table.holds_ticks, offered))
    is_wide = len(ticked) > 1 and (asked[0] in ticked or is_key(table.columns[source]))
    if options.target is None and not options.tie:
        asked = ticked if is_wide else asked[:1]
    words = (
        f"{shown(title[source])} has the people, and {listed([title[x] for x in asked])} the events"
    )
    tell = options.note if asked == offered else options.warn
    tell(f"read as affiliations: {words}", advise("to choose others, give", source=..., target=...))
    if table.names is None and options.header is None and not is_number(table.columns[source][0]):
        options.note(
            "the first row was read as a person", advise("if it is a header, add", header=True)
        )
    responses = Responses(table, source, asked, options)
    if is_wide or options.tie:
        events = [(row, str(title[x])) for row, x in _ticks(responses, asked)]
        return _projected(responses, events, None)
    cells = ((row, row.cells[x]) for row in responses.rows for x in asked)
    named = ((row, person(x)) for row, cell in cells for x in parted(cell, options.split))
    return _projected(responses, [(row, x) for row, x in named if not is_blank(x)], title[asked[0]])


def _projected(responses: Responses, events: list[tuple[Row, str]], column: Any) -> EdgeTable:
    """Return a tie for each two people who share events, with their number as `shared`.

    `column` is the title of the column of events, if they have one.
    """
    from scipy import sparse

    def people(row: Row) -> list[str]:
        return [label(row, x) for x in parted(row.cells[responses.respondent], options.split)]

    options, label = responses.options, responses.label
    members = sorted({(x, label(row, event)) for row, event in events for x in people(row)})
    sizes = Counter(event for _, event in members)
    for event, size in sizes.most_common(1):
        without = {"target": ...} if column is None else {"where": f"{column}!={event}"}
        n_pairs, cause = (
            sum(x * (x - 1) // 2 for x in sizes.values()),
            f"{shown(event)} has {size:,} people",
        )
        check_pairs(n_pairs, len(members), cause, Advice("to leave it out, give", without), free=5)
    options.notes.extend(label_doubts(label_array(list(sizes))))
    everyone = [x for row in responses.rows for x in people(row)]
    if max(sizes.values(), default=0) == len(set(everyone)) > 3:
        options.warn(f"everyone is in {shown(event)}, and so is tied to everyone else")
    labels, (rows, nodes) = number_texts([[x for x, _ in members], everyone], options)
    places = np.unique([event for _, event in members], return_inverse=True)[1]
    joins = sparse.csr_array((np.ones_like(rows), (rows, places)), (len(labels), len(sizes)))
    shared = sparse.triu(joins @ joins.T, 1, format="coo")
    sources, targets = (x.astype(np.int32) for x in shared.coords)
    table = EdgeTable(labels, sources, targets, undirected=True)
    if len(nodes) == len(responses.rows) == len(labels):
        table = replace(table, node_table=responses.node_table(labels[nodes]))
    options = replace(options, weight=_SHARED if options.weight == REPEATS else options.weight)
    uses = choose_uses(Table([_SHARED], [], 1), [0], options)
    uses.unused = uses.unused if shared.data.max(initial=1) > 1 else {}
    return with_columns(table, uses, lambda _: shared.data, options, "the count")
