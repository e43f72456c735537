"""Reading a log: from its cells to each node's first action on each item, in ticks of its clock."""

import os
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.labels import LabelIndex, Labels, listed, number_integers, number_labels, shown
from influmax.kernels.arrays import Flags, Floats, Int64s, Nodes
from influmax.kernels.learning import Actions
from influmax.learning.example import example_log
from influmax.learning.log_columns import ITEM, NODE, PARENT, TIME, TIME_OF_DAY
from influmax.learning.log_rows import STARTER, Cells, cells_of_file, cells_of_frame
from influmax.learning.pairs import offsets_of
from influmax.learning.times import clock_seconds, epoch_seconds, read_dates
from influmax.notes import Advice, Note, advise, counted
from influmax.options import Logging
from influmax.readers.cells import NumberColumn, is_blank, is_number, trimmed, whole_number_text
from influmax.readers.nodes.node_rows import find_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import display_name, opened
from influmax.readers.tables.text_labels import Codes, typed_labels

_MOST_TICKS = 2**31
_BATCH_TEXTS = 1 << 20
_NO_ONE = ("-", "-1")
_USUAL_STRANGERS = 0.1
"""A larger share of actions by nodes outside the network suggests that the two do not match."""


class Log(NamedTuple):
    """`labels` are those of the nodes. `tick` is the clock's step in seconds, if that is known."""

    name: str | None
    actions: Actions
    labels: Labels
    tick: float | None
    n_repeats: int
    n_strangers: int
    notes: list[Note]


def read_log(asked: Logging, labels: Labels | None) -> Log:
    """Read a log of the nodes with these `labels`, or without them, of those that it names."""
    source, options = asked.log, Parsing(encoding=asked.log_encoding)
    index = None if labels is None else LabelIndex(labels)
    name: str | None
    if isinstance(source, str) and source.startswith("example:"):
        name, source = source, example_log(source)
    else:
        name = (
            display_name(source)
            if isinstance(source, str | os.PathLike) or hasattr(source, "readline")
            else None
        )
    if source is asked.log and name is not None:
        with opened(source, options) as stream:
            log = _read(cells_of_file(stream, asked, index, options), asked, labels, options)
    else:
        try:
            log = _read(cells_of_frame(source, asked, index, options), asked, labels, options)
        except InputError as error:
            raise error.within("the log: " * (error.option != "log")) from None
    notes = [
        Note(x.kind, x.words, *map(_for_log, x.advice), warning=x.warning).about(name or "the log")
        for x in options.notes
    ]
    return log._replace(name=name, notes=notes)


def _for_log(advice: Advice) -> Advice:
    """The readers' advice on a code page names the graph's option."""
    renamed = {"log_encoding" if x == "encoding" else x: y for x, y in advice.options.items()}
    return advice._replace(options=renamed)


def _read(cells: Cells, asked: Logging, labels: Labels | None, options: Parsing) -> Log:
    columns = cells.columns
    if labels is None and PARENT not in columns:
        words = "with no network, the log must name whom each action came from"
        raise InputError(words, advise("give that column with", parent=...))
    times, are_seconds = _times(cells, asked.day_first, options)
    items: Any
    names, (items,) = _distinct(cells.codes, columns.pop(ITEM))
    if isinstance(names, list):
        numbers = number_labels(typed_labels([whole_number_text(x) for x in names]))[1][0]
        items = np.where(np.array(names) == "", -1, numbers)[items]
    people = [columns.pop(role) for role in (NODE, PARENT) if role in columns]
    names, people = _distinct(cells.codes, *people)
    labels, found, is_blank_name = _find_people(names, people[0], labels)

    is_whole = (items >= 0) & ~np.isnan(times) & ~is_blank_name[people[0]]
    if n_blank := int(np.sum(~is_whole)):
        first = f"the first is number {np.argmin(is_whole) + 1:,}"
        options.warn(f"skipped {counted(n_blank, 'row')} with no item, node or time; {first}")
    kept = is_whole & (found[people[0]] >= 0)
    strangers = people[0][is_whole & ~kept]
    _report_strangers(
        [names[x] for x in np.unique(strangers)], len(strangers), kept, labels, options
    )
    items, times, nodes = items[kept].astype(np.int64), times[kept], found[people[0][kept]]
    parents = found[people[1][kept]] if len(people) > 1 else np.empty(0, dtype=np.int32)
    if len(parents):
        items, nodes, times, parents = _with_parents(items, nodes, times, parents, labels, options)
    actions, tick = _first_actions(items, nodes, times, parents)
    if n_repeats := len(nodes) - len(actions.nodes):
        options.note(
            f"dropped {counted(n_repeats, 'repeat')}: only a node's first action on an item counts"
        )
    return Log(None, actions, labels, tick if are_seconds else None, n_repeats, len(strangers), [])


def _distinct(codes: Codes, *columns: Int64s) -> tuple[Int64s | list[str], list[Nodes]]:
    """Return the columns' distinct cells, as integers if all are, and each cell's place there."""
    distinct, places = number_integers(*columns)
    is_plain = not len(distinct) or distinct[0] >= 0
    return distinct if is_plain else list(map(trimmed, codes.texts(distinct))), places


def _texts(codes: Codes, distinct: Int64s) -> Iterator[str]:
    for start in range(0, len(distinct), _BATCH_TEXTS):
        yield from map(str.strip, codes.texts(distinct[start : start + _BATCH_TEXTS]))


def _times(cells: Cells, day_first: bool | None, options: Parsing) -> tuple[Floats, bool]:
    """Return the times, NaN for a blank and −∞ for a starter's, and whether they are seconds."""
    columns, codes = cells
    times = columns.pop(TIME)
    is_starter, are_dates = times == codes.get(STARTER, np.nan), False
    if times.dtype == np.int64 and times.min() < 0:
        distinct, (places,) = number_integers(np.where(is_starter, codes[""], times))
        sample = list(islice((x for x in _texts(codes, distinct[::-1]) if not is_blank(x)), 1000))
        are_dates = 2 * sum(map(is_number, sample)) < len(sample)
        if are_dates:
            times = read_dates(_texts(codes, distinct), day_first, options)[places]
        else:
            number_in = NumberColumn(sample, ",")
            numbers = (_number(x, number_in) for x in _texts(codes, distinct))
            times = np.fromiter(numbers, np.float64, len(distinct))[places]
    times = times.astype(np.float64, copy=False)
    if np.isinf(times).any():
        raise InputError("a time is infinite")
    seconds = times if are_dates else epoch_seconds(times, options)
    times = times if seconds is None else seconds
    if TIME_OF_DAY in columns:
        distinct, (places,) = number_integers(columns.pop(TIME_OF_DAY))
        times += np.array(list(map(clock_seconds, _texts(codes, distinct))))[places]
    times[is_starter] = -np.inf
    return times, seconds is not None


def _number(text: str, number_in: NumberColumn) -> float:
    if (number := np.nan if is_blank(text) else number_in(text)) is None:
        raise InputError(f"the time {shown(text)} is not a number, as the other times are")
    return number


def _find_people(
    names: Int64s | list[str], actors: Nodes, labels: Labels | None
) -> tuple[Labels, Nodes, Flags]:
    """Return the nodes' labels, and for each name its node or -1, and whether it is blank."""
    if not isinstance(names, list):
        labels = names if labels is None else labels
        return labels, LabelIndex(labels).find(names), np.zeros(len(names), dtype=np.bool_)
    if labels is None:  # NA may be a name if it acts, but as a parent alone it is no one
        acts = np.bincount(actors, minlength=len(names)) > 0
        pairs = zip(map(whole_number_text, names), acts.tolist(), strict=True)
        named = [
            x for x, is_actor in pairs if x and (is_actor or not (is_blank(x) or x in _NO_ONE))
        ]
        labels = number_labels(typed_labels(named))[0]
    return labels, find_nodes(names, LabelIndex(labels)), np.array(names) == ""


def _report_strangers(
    names: list[Any], n_actions: int, kept: Flags, labels: Labels, options: Parsing
) -> None:
    if not kept.any():
        ours = f"its nodes, such as {listed(names[:3])}, are not the network's, such as "
        raise InputError(ours + listed(labels[:3].tolist()) if names else "it has no actions")
    if names:
        say = options.warn if n_actions > _USUAL_STRANGERS * len(kept) else options.note
        who = f"{counted(len(names), 'node')} not in the network, such as {listed(names[:3])}"
        say(f"left out {counted(n_actions, 'action')} by {who}")


def _with_parents(
    items: Int64s, nodes: Nodes, times: Floats, parents: Nodes, labels: Labels, options: Parsing
) -> tuple[Int64s, Nodes, Floats, Nodes]:
    """Add an action for each parent who has none, since a log of reposts lacks the posts."""
    parents = np.where(parents == nodes, -1, parents)
    keys = items << 32 | parents
    rows = np.flatnonzero((parents >= 0) & ~np.isin(keys, items << 32 | nodes))
    rows = rows[np.argsort(times[rows], kind="stable")]
    rows = rows[np.unique(keys[rows], return_index=True)[1]]
    if len(rows):
        added = f"added {counted(len(rows), 'action')} by parents who have no row"
        options.note(f"{added}, each just before the first action that names them")
        counts = np.bincount(parents[rows])
        if 2 * counts.max() > max(len(np.unique(items)), 20):
            options.warn(
                f"{shown(labels[counts.argmax()])} is a parent on most items without acting on "
                "them; if it stands for no one, leave those cells blank"
            )
    step = _least_gap(np.diff(np.sort(times)))
    more = items[rows], parents[rows], times[rows] - step, np.full(len(rows), -1, dtype=np.int32)
    return (
        np.append(items, more[0]),
        np.append(nodes, more[1]),
        np.append(times, more[2]),
        np.append(parents, more[3]),
    )


def _least_gap(gaps: Floats) -> float:
    return float(gaps[gaps > 0].min()) if np.any(gaps > 0) else 1.0


def _first_actions(
    items: Int64s, nodes: Nodes, times: Floats, parents: Nodes
) -> tuple[Actions, float]:
    """Return the actions and the tick: the least gap between two times. Rows' order is lost.

    No item counts as watched beyond the greatest age at which any had an action, which allows for
    logs that follow each item only for a while.
    """
    is_timed = times > -np.inf
    tick = _least_gap(np.diff(np.sort(times[is_timed])))
    items = number_integers(items)[1][0].astype(np.int64)
    end = times.max() if is_timed.any() else 0.0
    starts = np.full(items.max() + 1, end)
    np.minimum.at(starts, items[is_timed], times[is_timed])
    tick = max(tick, float((times - starts[items]).max()) / (_MOST_TICKS - 2))
    starts[items[~is_timed]] -= tick
    ticks = np.rint(np.maximum(times - starts[items], 0) / tick).astype(np.int64)

    keys = items << 32 | nodes
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    # Of repeats at one time, one that names a parent is kept.
    ranks = ticks << 32 | (parents.view(np.uint32) if len(parents) else 0)
    ranks, rows = np.minimum.reduceat(ranks[order], firsts), order[firsts]
    order = np.argsort(items[rows] << 32 | ranks >> 32, kind="stable")
    ranks, rows = ranks[order], rows[order]
    ages = (ranks >> 32).astype(np.float64)
    horizons = np.minimum(np.ceil((end - starts) / tick), ages.max())
    horizons += len(parents) > 0  # a parent can be answered within the last tick
    parents = ranks.astype(np.int32) if len(parents) else parents
    return Actions(offsets_of(np.bincount(items[rows])), nodes[rows], ages, horizons, parents), tick
