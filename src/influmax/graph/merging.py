"""From an edge table to arcs: loops dropped, edges doubled, repeats merged.

An arc is one int64 key, its target above its source, so that one sort groups the arcs by target
and brings repeats together.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.arcs import Arcs
from influmax.graph.batches import batches, interruptible
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, shown
from influmax.kernels.arrays import Flags, Floats, Int64s
from influmax.notes import advise

DUPLICATE_RULES = ("error", "max", "independent")

_SOURCE_BITS = 0xFFFFFFFF


class Merged(NamedTuple):
    """The arcs, with a probability each if the table had them, and the counts of what went."""

    arcs: Arcs
    self_loops: int
    repeats: int


def merge_edges(table: EdgeTable, duplicates: str) -> Merged:
    """Return the distinct arcs of `table`, merging repeats by the rule `duplicates`, or "sum"."""
    keys, values, self_loops = _arc_keys(table)
    if values is not None:
        order = interruptible(keys.argsort)
        values = _gathered(values, order)
        del order
    interruptible(keys.sort)
    is_first = np.ones(len(keys), dtype=np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    n_arcs = int(np.count_nonzero(is_first))
    if values is not None and n_arcs < len(keys):
        _merge_repeats(keys, values, is_first, duplicates, table.labels)
        values = interruptible(partial(values.compress, is_first))

    offsets = np.zeros(len(table.labels) + 1, dtype=np.int64)
    sources = np.empty(n_arcs, dtype=np.int32)
    filled = 0
    for part in batches(len(keys)):
        kept = keys[part][is_first[part]]
        if len(kept):
            sources[filled : filled + len(kept)] = kept & _SOURCE_BITS
            filled += len(kept)
            lowest = int(kept[0] >> 32)
            degrees = np.bincount((kept >> 32) - lowest)
            offsets[lowest + 1 : lowest + 1 + len(degrees)] += degrees
    np.cumsum(offsets, out=offsets)
    arcs = Arcs(offsets, sources, np.empty(0) if values is None else values, per_arc=True)
    return Merged(arcs, self_loops, len(keys) - n_arcs)


def _arc_keys(table: EdgeTable) -> tuple[Int64s, Floats | None, int]:
    """Return the key and the probability of every arc, and the number of self-loops."""
    proper = table.sources != table.targets
    both_ways = proper & table.undirected
    n_proper = int(np.count_nonzero(proper))
    keys = np.empty(n_proper + int(np.count_nonzero(both_ways)), dtype=np.int64)
    values = np.empty(0 if table.probabilities is None else len(keys))
    filled = 0
    for tails, heads, kept in (
        (table.sources, table.targets, proper),
        (table.targets, table.sources, both_ways),
    ):
        for part in batches(len(kept)):
            place = slice(filled, filled + int(np.count_nonzero(kept[part])))
            if place.stop > filled:
                keys[place] = (heads[part].astype(np.int64) << 32 | tails[part])[kept[part]]
                if table.probabilities is not None:
                    values[place] = table.probabilities[part][kept[part]]
                filled = place.stop
    return keys, None if table.probabilities is None else values, len(proper) - n_proper


def _gathered(values: Floats, order: Int64s) -> Floats:
    result = np.empty_like(values)
    for part in batches(len(values)):
        result[part] = values[order[part]]
    return result


def _merge_repeats(
    keys: Int64s, values: Floats, is_first: Flags, rule: str, labels: Labels
) -> None:
    """Put the merged probability of each run of equal keys in the run's first place."""
    repeated = ~is_first
    repeated[:-1] |= ~is_first[1:]
    places = np.flatnonzero(repeated)
    starts = np.flatnonzero(is_first[places])
    runs = values[places]
    if rule in ("independent", "sum"):
        # Sorted within each run, or the order of the rows would change the last digit.
        runs = runs[interruptible(lambda: np.lexsort((runs, keys[places])))]
        if rule == "sum":
            values[places[starts]] = np.add.reduceat(runs, starts)
            return
        with np.errstate(divide="ignore"):
            values[places[starts]] = 0.0 - np.expm1(np.add.reduceat(np.log1p(-runs), starts))
        return
    highest = np.maximum.reduceat(runs, starts)
    if rule == "error":
        lowest = np.minimum.reduceat(runs, starts)
        differing = np.flatnonzero(highest - lowest > 1e-12 * highest)
        if len(differing):
            run = differing[0]
            key = int(keys[places[starts[run]]])
            raise InputError(
                f"the arc {shown(labels[key & _SOURCE_BITS])} -> {shown(labels[key >> 32])} is "
                f"repeated with different probabilities ({lowest[run]} and {highest[run]})",
                advise("for the largest, add", duplicates="max"),
                advise("for 1 - Π(1 - p),", duplicates="independent"),
            )
    values[places[starts]] = highest
