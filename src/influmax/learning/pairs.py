"""A log laid over a network: who had a try at whom, and which tries an action followed.

An action is a *try* at each out-neighbour that has not yet acted on the item. A try that the
neighbour's action followed is a *hit*, whatever caused that action, and any other is a *failure*.
Only hits are stored, since failures are far more and a count for each arc will do. Two neighbours
who act in the same tick are a *tie*, and neither has a try at the other.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from influmax.graph.arcs import Arcs
from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.learning import Actions, Hits, Walk, find_places, walk_pairs
from influmax.sampling.control import Control

_BATCH_ACTIONS = 1 << 17
_BYTES_OF_A_PAIR = 12


class Pairs(NamedTuple):
    """`ties` has rows of the source's action, the target's action and the arc.

    `failures` and `preempted` count for each arc; the second, items on which its target was first.
    """

    hits: Hits
    ties: Int32s
    failures: Int32s
    preempted: Int32s


def find_pairs(arcs: Arcs, log: Actions, control: Control) -> Pairs:
    """Return the pairs. Hits are in the order of their targets, as arcs are, for the cache."""
    network, n_arcs = (arcs.offsets, arcs.sources), len(arcs.sources)

    def walk_all(slots: Int64s, hits: Hits, ties: Int32s) -> tuple[Walk, int]:
        latest = np.full(arcs.n_nodes, -1, dtype=np.int32)
        walk, n_ties = Walk(latest, slots, *np.zeros((2, n_arcs), dtype=np.int32)), 0
        for items in item_batches(log, control):
            n_ties = walk_pairs(log, items, network, walk, hits, ties, n_ties)
        return walk, n_ties

    slots = np.zeros(len(log.nodes), dtype=np.int64)
    n_ties = walk_all(slots, _room(log.nodes[:0], slots[:0]), np.empty((0, 3), np.int32))[1]
    control.reserve(_BYTES_OF_A_PAIR * (int(slots.sum()) + n_ties))
    rows = np.flatnonzero(slots)
    exposed = np.sort(log.nodes[rows].astype(np.int64) << 32 | rows).astype(np.int32)
    hits, ties = _room(exposed, slots[exposed]), np.empty((n_ties, 3), dtype=np.int32)
    slots[exposed] = hits.offsets[:-1]
    walk = walk_all(slots, hits, ties)[0]
    activity = np.bincount(log.nodes, minlength=arcs.n_nodes).astype(np.int32)
    return Pairs(hits, ties, activity[arcs.sources] - walk.both, walk.preempted)


def _room(actions: Int32s, counts: Int64s) -> Hits:
    size = int(counts.sum())
    return Hits(
        actions, offsets_of(counts), np.empty(size, np.int32), *np.empty((2, size), np.float32)
    )


def item_batches(log: Actions, control: Control) -> Iterator[tuple[int, int]]:
    """Yield ranges of items that are short enough for Ctrl-C to be heard between them."""
    cuts = np.searchsorted(log.offsets, np.arange(0, len(log.nodes), _BATCH_ACTIONS))
    for items in pairwise([*np.unique(cuts).tolist(), len(log.horizons)]):
        control.check_interrupt()
        yield items


def only_items(log: Actions, kept: Flags) -> Actions:
    sizes = np.diff(log.offsets)
    rows = np.repeat(kept, sizes)
    parents = log.parents[rows] if len(log.parents) else log.parents
    return Actions(
        offsets_of(sizes[kept]), log.nodes[rows], log.ages[rows], log.horizons[kept], parents
    )


def by_source(arcs: Arcs) -> tuple[Int64s, Nodes, Int32s]:
    """Return each source's offset, and then the target and the number of each of its arcs."""
    numbers = np.arange(len(arcs.sources), dtype=np.int32)
    matrix = sparse.csr_array((numbers, arcs.sources, arcs.offsets), (arcs.n_nodes,) * 2).tocsc()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data


def is_among(values: Int64s, known: Int64s) -> Flags:
    """As `np.isin`, by sorting: on many large integers its hashing takes fifty times as long."""
    known = np.sort(known)
    return np.searchsorted(known, values, "right") > np.searchsorted(known, values)


def offsets_of(sizes: Int64s) -> Int64s:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def places_of(ticks: Floats) -> Floats:
    places = np.empty(len(ticks))
    find_places(ticks, places)
    return places
