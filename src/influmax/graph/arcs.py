"""A graph's arcs as the arrays that kernels read, their probabilities, and the checks on both."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.batches import batches
from influmax.graph.labels import scrambled, shown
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
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), np.diff(self.offsets))

    def arc_probabilities(self) -> Floats:
        """Return the probability of each arc."""
        if self.per_arc:
            return self.probabilities
        return np.repeat(self.probabilities, np.diff(self.offsets))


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
        return with_probabilities(arcs, _trivalency(arcs))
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
            return with_probabilities(arcs, 0.0 - np.expm1(weights * np.log1p(-scheme)))
    degrees = np.diff(arcs.offsets)
    sums = np.add.reduceat(weights, arcs.offsets[:-1][degrees > 0])
    return with_probabilities(arcs, weights / np.repeat(sums, degrees[degrees > 0]))


def with_probabilities(arcs: Arcs, values: Floats) -> Arcs:
    """Give `arcs` a probability each, held for each node if that loses nothing."""
    reached = np.flatnonzero(np.diff(arcs.offsets))
    firsts = arcs.offsets[reached]
    changes = np.ones(len(values), dtype=np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    changes[firsts] = False
    if changes.any():
        return arcs._replace(probabilities=values, per_arc=True)
    shared = np.zeros(arcs.n_nodes)
    shared[reached] = values[firsts]
    return arcs._replace(probabilities=shared, per_arc=False)


def _trivalency(arcs: Arcs) -> Floats:
    """Pick 0.1, 0.01 or 0.001 for each arc by a hash of its two node numbers."""
    targets = arcs.targets()
    values = np.empty(len(targets))
    for part in batches(len(targets)):
        keys = targets[part].astype(np.int64) << 32 | arcs.sources[part]
        values[part] = _TRIVALENCY_LEVELS[scrambled(keys, 63) % 3]
    return values
