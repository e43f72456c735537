"""One pass of the coverage dual, in whole numbers, so that nothing is rounded.

A set's weight y is not stored. It is a function of the potentials of its nodes: `ONE` while they
sum to at most `knee`, and one less for each unit above, down to 0. Any potentials give weights
in [0, ONE], and so a true bound.
"""

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.compiler import kernel
from influmax.kernels.machine import at
from influmax.kernels.sets import NODE

ONE = 1 << 14


@kernel
def weigh_sets(
    members: Nodes, potentials: Int32s, knee: int, sums: Int64s, weights: Int64s
) -> tuple[int, int]:
    """Add each set's y to the `weights` of its nodes. `sums` is scratch, one longer than `members`.

    Return Σ (ONE − y), and Σ min(knee, the set's potentials), which is the primal value.
    """
    sets, running, slack, primal = 0, 0, 0, 0
    sums[0] = 0
    for entry in members:
        running += potentials[entry & NODE]
        sums[at(sets + 1)] = running
        sets += entry < 0
    for number in range(sets):
        total = sums[at(number + 1)] - sums[at(number)]
        lost = min(max(total - knee, 0), ONE)
        sums[at(number)] = ONE - lost
        slack += lost
        primal += min(total, knee)
    number = 0
    for entry in members:
        weights[entry & NODE] += sums[at(number)]
        number += entry < 0
    return slack, primal


@kernel
def compress(members: Nodes, places: Int32s, kept: Nodes, alone: Int64s) -> int:
    """Copy the sets with each node renamed to its place, leaving out those whose place is −1.

    A set left with one node is counted in `alone`, whose last cell takes all other sets.
    `kept` has two cells more than `members`; the copy starts at cell 1. Return its length.
    """
    start, end, nowhere = 1, 1, len(alone) - 1
    for entry in members:
        place = places[entry & NODE]
        kept[at(end)] = place
        end += place >= 0
        if entry < 0:
            alone[at(kept[at(start)] if end - start == 1 else nowhere)] += 1
            end = end if end - start > 1 else start
            kept[at(end - 1)] |= ~NODE
            start = end
    return end - 1


@kernel
def project(
    aims: Floats, steps: Floats, costs: Floats, budget: float, price: float, shares: Floats
) -> float:
    """Set `shares` to clip(aim − λ·step·cost, 0, 1), with the least λ ≥ 0 that fits; return λ.

    The search starts at `price`.
    """
    low, high = -1.0, price
    for node in range(len(aims)):
        if costs[node] > 0:
            high = max(high, aims[node] / (steps[node] * costs[node]))
    for _ in range(60):
        spent, slope = 0.0, 0.0
        for node in range(len(aims)):
            rate = steps[node] * costs[node]
            share = aims[node] - price * rate
            shares[node] = min(max(share, 0.0), 1.0)
            spent += shares[node] * costs[node]
            slope += rate * costs[node] * ((share > 0) & (share < 1))
        if abs(spent - budget) <= 1e-5 * budget or (price == 0 and spent < budget):
            break
        low, high = (price, high) if spent > budget else (low, price)
        price += (spent - budget) / slope if slope > 0 else high  # Newton, else bisection
        if low < 0 and not 0 < price < high:
            price = 0.0
        elif not low < price < high:
            price = (low + high) / 2
    return price
