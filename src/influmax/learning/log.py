"""Reading a log: from its cells to each node's first action on each item, in ticks of its clock."""

import os
from dataclasses import replace
from itertools import islice
from operator import not_
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, listed, shown
from influmax.graph.labels import LabelIndex, Labels, number_labels
from influmax.kernels.arrays import Flags, Floats, Int64s, Nodes
from influmax.kernels.learning import Actions
from influmax.learning.example import example_log
from influmax.learning.log_rows import STARTER, Cells, LogParsing, cells_of_file, cells_of_frame
from influmax.learning.pairs import is_among, offsets_of
from influmax.learning.times import clock_seconds, in_one_unit, read_dates
from influmax.notes import Note, advise, counted
from influmax.options import Logging
from influmax.readers.cells import NumberColumn, is_blank, is_number
from influmax.readers.nodes.node_rows import find_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import display_name, opened
from influmax.readers.tables.text_labels import number_codes

_MOST_TICKS = 2**24
"""In the median age of an action. A finer clock would only add empty bins to the histograms."""
_NO_ONE = ("-", "-1")
_USUAL_STRANGERS = 0.1
"""A larger share of actions by nodes outside the network suggests that the two do not match."""


class Log(NamedTuple):
    """`labels` are those of the nodes. `facts` has its name, and counts what was kept or not."""

    actions: Actions
    labels: Labels
    facts: dict[str, Any]
    notes: list[Note]


def read_log(asked: Logging, labels: Labels | None) -> Log:
    """Read a log of the nodes with these `labels`, or without them, of those that it names."""
    source, index = asked.log, None if labels is None else LabelIndex(labels)
    # The options go to the process that reads Parquet, and an open file could not go with them.
    options = LogParsing(encoding=asked.log_encoding, asked=replace(asked, log=None), index=index)
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "readline")
    name = Path(display_name(source)).name if is_file else None
    if is_file and not str(source).startswith("example:"):
        with opened(source, options) as stream:
            log = _read(cells_of_file(stream, options), labels, options)
    else:
        frame = example_log(source) if is_file else source
        log = _read(cells_of_frame(frame, options), labels, options)
    notes = [note.about(name or "the log") for note in log.notes]
    return log._replace(facts={"name": name} | log.facts, notes=notes)


def _read(cells: Cells, labels: Labels | None, options: LogParsing) -> Log:
    columns, codes = cells
    if labels is None and "parent" not in columns:
        words = "with no network, the log must name whom each action came from"
        raise InputError(words, advise("give that column with", parent=...))
    times = _times(cells, options)
    # NA is no item and no parent, but it may be someone's name if it acts.
    is_whole = ~(np.isnan(times) | cells.passing("item", is_blank) | cells.passing("node", not_))
    if n_blank := int(np.sum(~is_whole)):
        first = f"the first is number {np.argmin(is_whole) + 1:,}"
        options.warn(f"skipped {counted(n_blank, 'row')} with no item, node or time; {first}")
    if not is_whole.any():
        raise InputError("it has no actions")
    people = [columns["node"][is_whole]]
    if "parent" in columns:
        is_named = is_whole & ~cells.passing("parent", lambda x: is_blank(x) or x in _NO_ONE)
        people.append(columns["parent"][is_named])
    items = number_codes(codes, [columns["item"][is_whole]], options)[1][0].astype(np.int64)
    columns.clear()
    names, places = number_codes(codes, people, options)
    labels = names if labels is None else labels
    found = _find(names, options.index or LabelIndex(labels))
    kept = found[places[0]] >= 0
    _report_strangers(names[np.unique(places[0][~kept])].tolist(), kept, labels, options)

    items, times, nodes = items[kept], times[is_whole][kept], found[places[0][kept]]
    parents = nodes[:0]
    if len(places) > 1:
        parents = np.full(len(kept), -1, dtype=np.int32)
        parents[is_named[is_whole]] = found[places[1]]
        items, nodes, times, parents = _with_parents(
            items, nodes, times, parents[kept], labels, options
        )
    actions = _first_actions(items, nodes, times, parents)
    if n_repeats := len(nodes) - len(actions.nodes):
        options.note(f"dropped {counted(n_repeats, 'repeat')} of a node's first action on an item")
    facts = {"actions": len(actions.nodes), "items": len(actions.horizons), "repeats": n_repeats}
    return Log(actions, labels, facts | {"unknown_nodes": int(np.sum(~kept))}, options.notes)


def _times(cells: Cells, options: LogParsing) -> Floats:
    """Return the times, with NaN for a blank and −∞ for a starter's."""
    columns, codes = cells
    times = columns.pop("time")
    is_starter, are_dates = times == codes.get(STARTER, np.nan), False
    if times.dtype == np.int64 and times.min() < 0:
        cells_seen, (places,) = number_labels(np.where(is_starter, codes[""], times))
        sample = list(islice((x for x in cells.texts(cells_seen[::-1]) if not is_blank(x)), 1000))
        are_dates = 2 * sum(map(is_number, sample)) < len(sample)
        if are_dates:
            times = read_dates(cells.texts(cells_seen), options.asked.day_first, options)[places]
        else:
            number_in = NumberColumn(sample, ",")
            numbers = (_number(x, number_in) for x in cells.texts(cells_seen))
            times = np.fromiter(numbers, np.float64, len(cells_seen))[places]
    times = times.astype(np.float64, copy=False)
    if np.isinf(times).any():
        raise InputError("a time is infinite")
    times = times if are_dates else in_one_unit(times, options)
    if "time of day" in columns:
        cells_seen, (places,) = number_labels(columns.pop("time of day"))
        times += np.array(list(map(clock_seconds, cells.texts(cells_seen))))[places]
    times[is_starter] = -np.inf
    return times


def _number(text: str, number_in: NumberColumn) -> float:
    if (number := np.nan if is_blank(text) else number_in(text)) is None:
        raise InputError(f"the time {shown(text)} is not a number, as the other times are")
    return number


def _find(names: Labels, index: LabelIndex) -> Nodes:
    """Return the node of each name, or -1. Those that are not found are tried more loosely."""
    found = index.find(names)
    found[found < 0] = find_nodes(list(map(str, names[found < 0].tolist())), index)
    return found


def _report_strangers(names: list[Any], kept: Flags, labels: Labels, options: Parsing) -> None:
    if not kept.any():
        ours = f"the network's, such as {listed(labels[:3].tolist())}"
        raise InputError(f"the log's nodes, such as {listed(names[:3])}, are not {ours}")
    if names:
        say = options.warn if np.mean(~kept) > _USUAL_STRANGERS else options.note
        who = f"{counted(len(names), 'node')} not in the network, such as {listed(names[:3])}"
        say(f"left out {counted(int(np.sum(~kept)), 'action')} by {who}")


def _with_parents(
    items: Int64s, nodes: Nodes, times: Floats, parents: Nodes, labels: Labels, options: Parsing
) -> tuple[Int64s, Nodes, Floats, Nodes]:
    """Add an action for each parent who has none, since a log of reposts lacks the posts."""
    parents = np.where(parents == nodes, -1, parents)
    keys = items << 32 | parents
    rows = np.flatnonzero((parents >= 0) & ~is_among(keys, items << 32 | nodes))
    rows = rows[np.argsort(times[rows], kind="stable")]
    rows = rows[np.unique(keys[rows], return_index=True)[1]]
    if len(rows):
        added = f"added {counted(len(rows), 'action')} by parents who have no row"
        options.note(f"{added}, each just before the first action that names them")
        counts = np.bincount(parents[rows])
        if 2 * counts.max() > max(np.count_nonzero(np.bincount(items)), 20):
            options.warn(
                f"{shown(labels[counts.argmax()])} is a parent on most items without acting on "
                "them; if it stands for no one, leave those cells blank"
            )
    step, no_one = _least_gap(times), np.full(len(rows), -1, dtype=np.int32)
    items, nodes = np.append(items, items[rows]), np.append(nodes, parents[rows])
    return items, nodes, np.append(times, times[rows] - step), np.append(parents, no_one)


def _least_gap(times: Floats) -> float:
    gaps = np.diff(np.sort(times))
    return float(gaps[gaps > 0].min()) if np.any(gaps > 0) else 1.0


def _first_actions(items: Int64s, nodes: Nodes, times: Floats, parents: Nodes) -> Actions:
    """Return the actions. The tick is the least gap between two times.

    No item counts as watched beyond the greatest age at which any had an action, which allows for
    logs that follow each item only for a while.
    """
    moments, ranks = np.unique(times, return_inverse=True)
    items, is_timed = number_labels(items)[1][0].astype(np.int64), times > -np.inf
    starts = np.full(items.max() + 1, end := moments[-1] if is_timed.any() else 0.0)
    np.minimum.at(starts, items[is_timed], times[is_timed])
    usual_age = float(np.median(times - starts[items]))
    tick = max(_least_gap(moments[moments > -np.inf]), usual_age / _MOST_TICKS)
    starts[items[~is_timed]] -= tick

    keys = items << 32 | nodes
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    # Of repeats at one time, one that names a parent is kept.
    ranks = ranks << 32 | (parents.view(np.uint32) if len(parents) else 0)
    ranks, rows = np.minimum.reduceat(ranks[order], firsts), order[firsts]
    order = np.argsort(items[rows] << 32 | ranks >> 32, kind="stable")
    ranks, rows = ranks[order], rows[order]
    ages = np.rint(np.clip((moments[ranks >> 32] - starts[items[rows]]) / tick, 0, 2**52))
    horizons = np.minimum(np.ceil((end - starts) / tick), ages.max())
    horizons += len(parents) > 0  # a parent can be answered within the last tick
    parents = ranks.astype(np.int32) if len(parents) else parents
    return Actions(offsets_of(np.bincount(items[rows])), nodes[rows], ages, horizons, parents)
