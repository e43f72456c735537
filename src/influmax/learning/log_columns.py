"""Which columns of a log hold the item, the node, the time and the parent.

A header's words tell, or else the options. The graph is evidence too: the column of nodes is the
one whose cells are its nodes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.labels import LabelIndex, listed, shown
from influmax.learning.times import CLOCK
from influmax.notes import Kind, advise
from influmax.options import Logging
from influmax.readers.cells import Row, is_number
from influmax.readers.nodes.node_rows import find_nodes
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import INDEX_NAMES, is_time_name, plain_name, words
from influmax.readers.tables.table import find_column

ITEM, NODE, TIME, PARENT, TIME_OF_DAY = "item", "node", "time", "parent", "time of day"

_WORDS = {
    PARENT: "parent from via referrer referred inviter invited source infector",
    ITEM: """item cascade post tweet url link hashtag tag topic product story article content meme
        campaign message video thread question movie song sku what""",
    NODE: """node vertex user username userid uid person member account handle screen customer actor
        author who voter reposter retweeter sharer buyer adopter""",
}
_MOST_TITLE_ROWS = 30


class Head(NamedTuple):
    """`places` has the column of each role. The rows begin at `start`, and have `width` cells."""

    places: dict[str, int]
    names: list[str] | None
    start: int
    width: int


def _roles(name: str) -> list[str]:
    found = words(name)
    roles = [role for role, known in _WORDS.items() if set(known.split()) & set(found)]
    if is_time_name(name) or found[-1:] == ["at"]:
        return [TIME]
    return [PARENT] if PARENT in roles else roles


def _is_time(cell: str) -> bool:
    return is_number(cell) or sum(map(str.isdigit, cell)) > 3


def find_header(rows: Sequence[Row], asked: Logging) -> int | None:
    """Return the first row that names two of the columns, or else the words above the times."""
    given = {plain_name(x) for x in (asked.item, asked.node, asked.time) if isinstance(x, str)}
    above = None
    for place, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if sum(map(bool, cells)) < 3:
            continue
        is_full = len(cells) >= len(rows[-1].cells) - 1
        if not any(map(_is_time, cells)):
            named = {x for cell in cells for x in _roles(cell)} | given & set(
                map(plain_name, cells)
            )
            if len(named) > 1 and len(cells) <= len(rows[-1].cells) + 1:
                return place
            above = place if is_full else above
        elif is_full:
            break
    return above


def find_head(
    rows: Sequence[Row],
    header: int | None,
    asked: Logging,
    index: LabelIndex | None,
    options: Parsing,
) -> Head:
    """Return the layout of a table whose first `rows` these are."""
    names, start = (None, 0) if header is None else (rows[header].cells, header + 1)
    if not (body := rows[start:]):
        raise InputError("it is empty: there are no actions")
    if names and all(len(cells) == len(names) + 1 and cells[-1] for _, cells in body):
        names = ["", *names]  # R writes no name above its row numbers
    width = len(names) if names else max(len(row.cells) for row in body)
    columns = [[x[at] for _, x in body if at < len(x) and x[at]] for at in range(width)]
    shares = [float(np.mean(find_nodes(x, index) >= 0)) if index and x else 0.0 for x in columns]
    places = {
        role: find_column(wanted, names, width, role)
        for role in (ITEM, NODE, TIME, PARENT)
        if (wanted := getattr(asked, role)) is not None
    }
    if len(set(places.values())) < len(places):
        raise InputError(f"one column is given for two of {', '.join(places)}")
    if names is not None:
        _by_names(places, names, columns, shares, options, wants_parent=index is None)
    elif not places and width == 3 and all(map(_is_time, columns[2])):
        places = {ITEM: int(shares[0] > shares[1]), NODE: int(shares[0] <= shares[1]), TIME: 2}
        order = "node, item" if places[ITEM] else "item, node"
        advice = advise("if not, give their positions with", item=..., node=..., time=...)
        options.warn(f"with no header, its columns were taken as {order} and time", advice)
    if missing := [role for role in (ITEM, NODE, TIME) if role not in places]:
        among = f"among {listed(names)}" if names else "with no header"
        advice = advise("give the name or position with", **dict.fromkeys(missing, ...))
        raise InputError(
            f"{among}, it is not clear which column is the {' or the '.join(missing)}", advice
        )
    return Head(places, names, start, width)


def _by_names(
    places: dict[str, int],
    names: list[str],
    columns: list[list[str]],
    shares: list[float],
    options: Parsing,
    *,
    wants_parent: bool,
) -> None:
    """Add to `places` each role that just one column fits, and say what was chosen."""
    free = [x for x in range(len(names)) if x not in places.values() and columns[x]]
    fitting = {x: [at for at in free if _roles(names[at]) == [x]] for x in (*_WORDS, TIME)}
    clocks = [at for at in fitting[TIME] if all(map(CLOCK.fullmatch, columns[at]))]
    if len(clocks) == 1 and (len(fitting[TIME]) == 2 or TIME in places):
        is_day = not any(
            map(CLOCK.search, columns[places.get(TIME, sum(fitting[TIME]) - clocks[0])])
        )
        fitting[TIME].remove(clocks[0])
        fitting[TIME_OF_DAY] = clocks * is_day
    fitting[NODE] = [x for x in fitting[NODE] if shares[x] == max(shares[y] for y in fitting[NODE])]
    if not wants_parent and PARENT not in places:
        for at in [x for x in fitting[PARENT] if shares[x] > 0.5][:1]:
            advice = advise("if it names whom an action came from, add", parent=names[at])
            options.note(
                f"the column {shown(names[at])} was not used", advice, kind=Kind.UNUSED_COLUMN
            )
        fitting[PARENT] = []
    given = len(places)
    for role, found in fitting.items():
        found = [at for at in found if plain_name(names[at]) == role] or found
        if len(found) == 1:
            places.setdefault(role, found[0])
    missing = [role for role in (ITEM, NODE, TIME) if role not in places]
    left = [x for x in free if x not in places.values() and plain_name(names[x]) not in INDEX_NAMES]
    if len(missing) == len(left) == 1:
        places[missing[0]] = left[0]
    if len(places) > given and any(plain_name(names[at]) != x for x, at in places.items()):
        chosen = (f"the {role} is {shown(names[at])}" for role, at in places.items())
        options.note(", ".join(chosen))
