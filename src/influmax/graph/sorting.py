"""Sorting more keys than memory holds.

Runs that do fit are sorted and written out. Every so many keys of each run are kept as a sample,
whose quantiles cut all the runs into ranges of about a run's length. Each range is then gathered
and sorted in turn (sorting by regular sampling). So each key is written once and read once.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from influmax.graph.columns import ColumnWriter
from influmax.graph.workspace import batches, interruptible, workspace
from influmax.kernels.arrays import Floats, Int64s

SHORTEST_RUN = 1 << 20
SHORTEST_READ = 1 << 14
"""The keys that a range should take from each run. So runs grow as the root of all the keys."""

_BYTES_PER_KEY, _BYTES_PER_VALUE = 12, 24
"""What sorting a run takes, and then merging its repeats."""


class Keyed(NamedTuple):
    """Keys, and a value for each or else none at all."""

    keys: Int64s
    values: Floats


def in_order(parts: Iterable[Keyed], most: int, *, has_values: bool) -> Iterator[Keyed]:
    """Yield the keys of `parts`, which are `most` or fewer, in rising order and with their values.

    Equal keys come in one piece.
    """
    length = most
    if most > SHORTEST_RUN:
        held = workspace().column_bytes / 8
        length = int(min(most, max(SHORTEST_RUN, math.isqrt(SHORTEST_READ * most), held)))
    runs = _runs(parts, length, has_values)
    return runs if length == most else _merged(runs, length, -(-most // length), has_values)


def _room(length: int, has_values: bool) -> Keyed:
    workspace().reserve(length * (_BYTES_PER_KEY + _BYTES_PER_VALUE * has_values))
    return Keyed(np.empty(length, np.int64), np.empty(length if has_values else 0))


def _runs(parts: Iterable[Keyed], length: int, has_values: bool) -> Iterator[Keyed]:
    """Yield sorted runs of this length, and what is left."""
    run, filled = _room(length, has_values), 0
    for keys, values in parts:
        while len(keys):
            if filled == length:
                yield _sorted(*run)
                run, filled = _room(length, has_values), 0
            taken = min(len(keys), length - filled)
            run.keys[filled : filled + taken] = keys[:taken]
            run.values[filled : filled + taken] = values[:taken]
            keys, values, filled = keys[taken:], values[taken:], filled + taken
    yield _sorted(run.keys[:filled], run.values[:filled])


def _sorted(keys: Int64s, values: Floats) -> Keyed:
    if len(values):
        order, unsorted = interruptible(keys.argsort), values.copy()
        for part in batches(len(values), is_pass=False):
            values[part] = unsorted[order[part]]
    interruptible(keys.sort)
    return Keyed(keys, values)


def _merged(runs: Iterable[Keyed], length: int, n_runs: int, has_values: bool) -> Iterator[Keyed]:
    # A range may hold one stride more of each run than its samples show: a quarter of a run in all.
    stride = max(1, length // (4 * n_runs))
    keys, values = ColumnWriter(np.int64), ColumnWriter(np.float64)
    samples, bounds = [], [0]
    for run in runs:
        keys.append(run.keys)
        values.append(run.values)
        samples.append(run.keys[::stride].copy())
        bounds.append(bounds[-1] + len(run.keys))
    del run
    per_range, starts = length // stride, bounds[:-1]
    cuts = np.unique(np.sort(np.concatenate(samples))[per_range::per_range])
    for done, cut in enumerate([*cuts, np.iinfo(np.int64).max], 1):
        # A run's first sample that is not below the cut ends the part of it that has to be read.
        stops = [
            min(first + stride * int(sample.searchsorted(cut)), end)
            for sample, (first, end) in zip(samples, pairwise(bounds), strict=True)
        ]
        piece, filled = _room(sum(stops) - sum(starts), has_values), 0
        for number, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            read = keys.part(start, stop)
            taken = int(read.searchsorted(cut))
            piece.keys[filled : filled + taken] = read[:taken]
            piece.values[filled : filled + taken] = values.part(start, start + taken)
            starts[number], filled = start + taken, filled + taken
        workspace().advance(done / (len(cuts) + 1), "merging")
        yield _sorted(piece.keys[:filled], piece.values[:filled])
