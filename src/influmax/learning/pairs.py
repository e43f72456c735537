"""A log laid over a network: who had a try at whom, and which tries an action followed.

An action is a *try* at each out-neighbour that has not yet acted on the item. A try that the
neighbour's action followed is a *hit*, whatever caused that action, and any other is a *failure*.
Only hits are stored, since failures are far more and a count for each arc will do. Two neighbours
who act in the same tick are a *tie*, and neither has a try at the other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from influmax.graph.arcs import Arcs
from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.learning import Actions, Hits, count_pairs, find_places, list_pairs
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
    n_hits, n_ties = np.zeros((2, len(log.nodes)), dtype=np.int32)
    both, preempted = np.zeros((2, len(arcs.sources)), dtype=np.int32)
    network = arcs.offsets, arcs.sources, np.full(arcs.n_nodes, -1, dtype=np.int32)
    for first, last in item_batches(log, control):
        count_pairs(log, first, last, *network, n_hits, n_ties, both, preempted)

    rows = np.flatnonzero(n_hits)
    exposed = np.sort(log.nodes[rows].astype(np.int64) << 32 | rows).astype(np.int32)
    offsets = offsets_of(n_hits[exposed])
    slots = np.zeros(len(log.nodes), dtype=np.int64)
    slots[exposed] = offsets[:-1]
    size = int(offsets[-1])
    control.reserve(_BYTES_OF_A_PAIR * (size + int(n_ties.sum())))
    hits = Hits(exposed, offsets, np.empty(size, np.int32), *np.empty((2, size), np.float32))
    ties, n_listed = np.empty((n_ties.sum(), 3), dtype=np.int32), 0
    network[2][:] = -1
    for first, last in item_batches(log, control):
        n_listed = list_pairs(log, first, last, *network, slots, hits, ties, n_listed)
    activity = np.bincount(log.nodes, minlength=arcs.n_nodes).astype(np.int32)
    return Pairs(hits, ties, activity[arcs.sources] - both, preempted)


def item_batches(log: Actions, control: Control) -> Iterator[tuple[int, int]]:
    """Yield ranges of items that are short enough for Ctrl-C to be heard between them."""
    cuts = np.unique(np.searchsorted(log.offsets, np.arange(0, len(log.nodes), _BATCH_ACTIONS)))
    for first, last in zip(cuts.tolist(), [*cuts[1:].tolist(), len(log.horizons)], strict=True):
        control.check_interrupt()
        yield first, last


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


def offsets_of(sizes: Int32s | Int64s) -> Int64s:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def places_of(ticks: Floats) -> Floats:
    places = np.empty(len(ticks))
    find_places(ticks, places)
    return places
