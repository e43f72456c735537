"""A graph's arcs as the arrays that kernels read, their probabilities, and the checks on both."""

from collections.abc import Iterator
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.columns import Column, computed, joined
from influmax.graph.labels import scrambled
from influmax.graph.workspace import batches, node_batches, workspace
from influmax.kernels.arrays import Floats, Int64s, Nodes

WEIGHTED_CASCADE = "weighted-cascade"
TRIVALENCY = "trivalency"

_SCHEMES = {
    "wc": WEIGHTED_CASCADE,
    "weighted_cascade": WEIGHTED_CASCADE,
    WEIGHTED_CASCADE: WEIGHTED_CASCADE,
    TRIVALENCY: TRIVALENCY,
}
_TRIVALENCY_LEVELS = np.array([0.1, 0.01, 0.001])
_SCHEME_BYTES_PER_NODE = 26


class Arcs(NamedTuple):
    """Arcs grouped by target, with no loop or repeat. All arrays are contiguous and read-only.

    The nodes that can influence v are `sources[offsets[v]:offsets[v + 1]]`, in rising order.
    `probabilities` has one entry for each arc if `per_arc`. Otherwise it has one for each node,
    which all the arcs into that node share.
    """

    offsets: Int64s
    sources: Nodes
    probabilities: Floats
    per_arc: bool

    @property
    def n_nodes(self) -> int:
        return len(self.offsets) - 1

    def targets(self) -> Nodes:
        """Return the target of each arc."""
        return joined(self._for_each_arc(np.arange(self.n_nodes, dtype=np.int32)), np.int32)

    def arc_probabilities(self) -> Floats:
        """Return the probability of each arc."""
        if self.per_arc:
            return self.probabilities
        return joined(self._for_each_arc(self.probabilities), np.float64)

    def degrees(self, nodes: slice) -> Int64s:
        """Return the number of arcs into each of some nodes."""
        return np.diff(self.offsets[nodes.start : nodes.stop + 1])

    def _for_each_arc(self, of_nodes: Column) -> Iterator[Column]:
        return (np.repeat(of_nodes[x], self.degrees(x)) for x, _ in node_batches(self.offsets))


def find_fault(arcs: Arcs) -> str | None:
    """Return the first promise that `arcs` breaks, if any. Its arrays have the right lengths."""
    offsets, sources = arcs.offsets, arcs.sources
    if offsets[0] != 0 or offsets[-1] != len(sources):
        return "its offsets do not span the arcs"
    for part in batches(arcs.n_nodes):
        if np.any(offsets[1:][part] < offsets[:-1][part]):
            return "its offsets fall"
    for part in batches(len(arcs.probabilities)):
        if not (arcs.probabilities[part].min() >= 0 and arcs.probabilities[part].max() <= 1):
            return "a probability is not between 0 and 1"
    for part in batches(len(sources)):
        start = max(part.start - 1, 0)
        tails = sources[start : part.stop]
        if tails.min() < 0 or tails.max() >= arcs.n_nodes:
            return "an arc comes from a node that does not exist"
        first, last = (int(offsets.searchsorted(x, "right")) - 1 for x in (start, part.stop - 1))
        bounds = np.clip(offsets[first : last + 2], start, part.stop)
        heads = np.repeat(np.arange(first, last + 1, dtype=np.int32), bounds[1:] - bounds[:-1])
        if np.any(tails == heads) or np.any((tails[1:] <= tails[:-1]) & (heads[1:] == heads[:-1])):
            return "its arcs loop, repeat or are out of order"
    return None


def named_scheme(probability: object) -> str | float | None:
    """Return the scheme or the constant that `probability` stands for, if it stands for one."""
    if isinstance(probability, str):
        return _SCHEMES.get(probability.strip().lower())
    if isinstance(probability, bool | np.bool_):
        raise InputError(f"the probability must be a number or a name, not {probability}")
    if isinstance(probability, Real):
        if not 0 <= float(probability) <= 1:
            raise InputError(f"the probability must be between 0 and 1, not {shown(probability)}")
        return float(probability)
    return None


def probability_array(values: Any, n_rows: int) -> Floats:
    """Check that `values` holds one probability for each row."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"probabilities must be numbers between 0 and 1: {error}") from None
    if array.shape != (n_rows,):
        raise InputError(f"there are {n_rows:,} edges but probabilities of the shape {array.shape}")
    row = first_improbable(array)
    if row is not None:
        raise InputError(
            f"row {row} (counting from 0) has the probability {array[row]}, "
            "which is not between 0 and 1"
        )
    return array


def first_improbable(values: Floats) -> int | None:
    """Return the place of the first value that is NaN or outside [0, 1]."""
    if not len(values) or (values.min() >= 0 and values.max() <= 1):
        return None
    return int(np.argmin((values >= 0) & (values <= 1)))


def with_scheme(arcs: Arcs, scheme: str | float) -> Arcs:
    """Give `arcs` the probabilities of a scheme. A node with no arc into it has 0."""
    if scheme == TRIVALENCY:
        return with_probabilities(arcs, computed(_trivalency, arcs.sources, arcs.targets()))
    workspace().reserve(_SCHEME_BYTES_PER_NODE * arcs.n_nodes)
    degrees = np.diff(arcs.offsets)
    shared = 1 / np.maximum(degrees, 1) if scheme == WEIGHTED_CASCADE else float(scheme)
    return arcs._replace(probabilities=np.where(degrees > 0, shared, 0.0), per_arc=False)


def with_weights(arcs: Arcs, weights: Floats, scheme: str | float) -> Arcs:
    """Give `arcs` the probabilities that follow from a positive weight for each.

    Under weighted cascade each is a share of the weight into its target. Under a constant p, a
    weight of w is w independent tries.
    """
    if isinstance(scheme, float):
        with np.errstate(divide="ignore"):
            values = computed(lambda tries: 0.0 - np.expm1(tries * np.log1p(-scheme)), weights)
        return with_probabilities(arcs, values)

    def shares(nodes: slice, part: slice) -> Floats:
        degrees = arcs.degrees(nodes)
        sums: Floats = np.add.reduceat(weights[part], arcs.offsets[nodes][degrees > 0] - part.start)
        return weights[part] / np.repeat(sums, degrees[degrees > 0])

    values = joined((shares(*batch) for batch in node_batches(arcs.offsets)), np.float64)
    return with_probabilities(arcs, values)


def with_probabilities(arcs: Arcs, values: Floats) -> Arcs:
    """Give `arcs` a probability each, held for each node if that loses nothing."""
    shared = np.zeros(arcs.n_nodes)
    for nodes, part in node_batches(arcs.offsets):
        degrees = arcs.degrees(nodes)
        shared[nodes][degrees > 0] = values[arcs.offsets[nodes][degrees > 0]]
        if np.any(np.repeat(shared[nodes], degrees) != values[part]):
            return arcs._replace(probabilities=values, per_arc=True)
    return arcs._replace(probabilities=shared, per_arc=False)


def _trivalency(sources: Nodes, targets: Nodes) -> Floats:
    """Pick 0.1, 0.01 or 0.001 for each arc by a hash of its two node numbers."""
    return _TRIVALENCY_LEVELS[scrambled(targets.astype(np.int64) << 32 | sources, 63) % 3]
