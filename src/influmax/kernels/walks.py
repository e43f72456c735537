"""Sums over the walks that never go straight back, one length at a time.

An arc's *flow* is the sum, over the walks of the present length that begin with it, of their
probability times the value of their last node. A node's sum is that of the flows out of it.
"""

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.compiler import kernel
from influmax.kernels.machine import at

_ROUNDED_UP = 1 + 1e-6
"""More than a sum of 2³¹ flows can lose by rounding, so that no flow comes out too small."""


@kernel
def find_reverses(offsets: Int64s, sources: Nodes, cursors: Int64s, reverses: Int32s) -> None:
    """Note each arc's reverse, where it has one. `cursors` starts as a copy of `offsets`."""
    for target in range(len(offsets) - 1):
        for arc in range(offsets[target], offsets[target + 1]):
            source = sources[at(arc)]
            place, end = cursors[at(source)], offsets[at(source + 1)]
            while place < end and sources[at(place)] < target:
                place += 1
            cursors[at(source)] = place
            if place < end and sources[at(place)] == target:
                reverses[at(arc)] = place


@kernel
def lengthen(
    offsets: Int64s,
    sources: Nodes,
    chances: Floats,
    per_arc: bool,
    reverses: Int32s,
    sums: Floats,
    flows: Floats,
    longer_sums: Floats,
    longer_flows: Floats,
) -> None:
    """Put one more arc in front of each walk. `longer_sums` starts at 0.

    An arc with no reverse points to a last place of `flows`, which holds 0.
    """
    for target in range(len(offsets) - 1):
        onward = sums[target] * _ROUNDED_UP
        for arc in range(offsets[target], offsets[target + 1]):
            chance = chances[at(arc if per_arc else target)]
            flow = longer_flows[at(arc)] = chance * (onward - flows[at(reverses[at(arc)])])
            longer_sums[at(sources[at(arc)])] += flow
