"""What the package needs to know of a diffusion model, and the tables that its kernels read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.kernels import darts, forward
from influmax.kernels.arrays import frozen
from influmax.kernels.darts import DartTable
from influmax.kernels.forward import OutArcs
from influmax.notes import Note

_ARCS_PER_CALL = 1 << 21
_REMEMBERED_DEGREES = 1024


class Model(NamedTuple):
    """A rule by which each node draws its live in-arcs, independently of the other nodes."""

    name: str
    independent_arcs: bool
    """Whether the arcs into one node are live independently too."""
    checked_arcs: Callable[[Graph, bool, list[Note]], Arcs]
    """Takes a graph, `normalize` and a list for notes; refuses weights that do not suit."""
    reverse_table: Callable[[Arcs], DartTable]
    forward_table: Callable[[Arcs], OutArcs]
    headline: str
    explanation: str
    """What the model assumes, for a reader of the report who is no specialist."""


def table_bytes(arcs: Arcs) -> int:
    """Return the memory that a dart table takes, with the arcs that it will page in."""
    return 36 * arcs.n_nodes + (24 if arcs.per_arc else 4) * len(arcs.sources)


def dart_table(arcs: Arcs, *, one_dart: bool) -> darts.DartTable:
    """Prepare a graph for reverse searches, in O(n) if probabilities are shared, else O(m).

    With `one_dart` at most one arc into each node is live.
    """
    n_nodes = arcs.n_nodes
    if len(arcs.sources) > darts.WIDTH_MASK and np.diff(arcs.offsets).max() > darts.WIDTH_MASK:
        raise InputError(f"a node has more than {darts.WIDTH_MASK:,} arcs into it")
    records = np.empty(2 * n_nodes, np.int64)
    rates = np.empty(n_nodes)
    slots = np.empty(3 * len(arcs.sources) if arcs.per_arc else 0, np.int32)
    if arcs.per_arc:
        most = int(np.diff(arcs.offsets).max())
        scratch = np.empty(most), np.empty(most, np.int32)
        marks = np.arange(_ARCS_PER_CALL, len(arcs.sources), _ARCS_PER_CALL)
        cuts = np.searchsorted(arcs.offsets, marks).tolist()
        for start, stop in zip([0, *cuts], [*cuts, n_nodes], strict=True):
            darts.fill_unequal(*arcs[:3], one_dart, start, stop, records, rates, slots, *scratch)
    else:
        latest = np.full(_REMEMBERED_DEGREES, -1)
        darts.fill_shared(arcs.offsets, arcs.probabilities, one_dart, records, rates, latest)
    return darts.DartTable(frozen(records), frozen(rates), *arcs[:3], frozen(slots))


def out_arcs(arcs: Arcs, *, shared_level: bool) -> forward.OutArcs:
    """Group the arcs by source. With `shared_level` at most one arc into each node is live."""
    offsets, n_arcs = np.zeros(arcs.n_nodes + 1, np.int64), len(arcs.sources)
    forward.count_out_arcs(arcs.sources, offsets)
    targets, chances, marks = np.empty(n_arcs, np.int32), np.empty(n_arcs), np.empty(n_arcs)
    out = forward.OutArcs(offsets, targets, chances, marks, shared_level)
    forward.transpose(*arcs, offsets.copy(), out)
    return out
