"""Core numbers, betweenness and degree discount, on arcs grouped by target.

Under degree discount a node's rate is (1 + (d − a)(1 − q) − b) / price. Of its d out-arcs, a lead
to seeds; b arcs come in from seeds, and their probabilities sum to q, which is held to 1. With
undirected edges of one probability p the order is that of Chen, Wang and Yang's d − 2t − (d − t)tp.
Rates only fall, so a node is rated again only when it comes to the top of the heap.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.compiler import inlined, kernel

_MOST_PATHS = 1e290
"""A large lattice has more shortest paths than a float can count."""
_ARCS_PER_CALL = 1 << 23


@kernel
def peel(
    offsets: Int64s, sources: Nodes, degrees: Int64s, order: Int64s, places: Int64s, firsts: Int64s
) -> None:
    """Turn out-degrees into core numbers (Batagelj and Zaveršnik, 2003).

    `order` has the nodes by rising degree, `places` is its inverse, and those of degree d begin
    at `firsts[d]`.
    """
    for place in range(len(order)):
        node = order[place]
        for arc in range(offsets[node], offsets[node + 1]):
            source = sources[arc]
            if degrees[source] > degrees[node]:
                first = firsts[degrees[source]]
                other = order[first]
                order[first], order[places[source]] = source, other
                places[other], places[source] = places[source], first
                firsts[degrees[source]] += 1
                degrees[source] -= 1


class PathCounts(NamedTuple):
    """Scratch for one search, and each node's sums over the pivots so far.

    `depths` is −1 everywhere before a search and after. `through` sums the node's shares of the
    shortest paths, `reached` the other pivots that it has a path to, and `distances` how far.
    """

    queue: Nodes
    depths: Int32s
    paths: Floats
    credits: Floats
    through: Floats
    reached: Floats
    distances: Floats


@kernel
def add_paths(offsets: Int64s, sources: Nodes, pivot: int, counts: PathCounts) -> None:
    """Add the shortest paths that end at `pivot` to the sums (Brandes, 2001)."""
    queue, depths, paths, credits, through, reached, distances = counts
    queue[0], depths[pivot], paths[pivot] = pivot, 0, 1.0
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        paths[node] = min(paths[node], _MOST_PATHS)
        for arc in range(offsets[node], offsets[node + 1]):
            source = sources[arc]
            if depths[source] < 0:
                queue[tail], depths[source], paths[source] = source, depths[node] + 1, 0.0
                tail += 1
            if depths[source] > depths[node]:
                paths[source] += paths[node]
    for place in range(tail - 1, 0, -1):
        node, credit = queue[place], 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            if depths[sources[arc]] > depths[node]:
                credit += credits[sources[arc]]
        through[node] += credit * paths[node]
        reached[node] += 1
        distances[node] += depths[node]
        credits[node] = credit + 1 / paths[node]
    for place in range(tail):
        depths[queue[place]] = -1


class Discounts(NamedTuple):
    """`heap` has the candidates, the highest of `rates` first. `open_arcs` is each node's d − a."""

    heap: Nodes
    rates: Floats
    open_arcs: Floats
    is_seed: Flags
    costs: Floats
    prices: Floats


@inlined
def _is_before(rates: Floats, one: int, other: int) -> bool:
    return bool(rates[one] > rates[other] or (rates[one] == rates[other] and one < other))


@inlined
def sift_down(heap: Nodes, rates: Floats, size: int) -> None:
    node, place = heap[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _is_before(rates, heap[child + 1], heap[child]):
            child += 1
        if not _is_before(rates, heap[child], node):
            break
        heap[place], place = heap[child], child
    heap[place] = node


@kernel
def pick_by_discount(
    offsets: Int64s,
    sources: Nodes,
    probabilities: Floats,
    per_arc: bool,
    state: Discounts,
    size: int,
    budget: float,
    picks: Nodes,
) -> tuple[int, int, float]:
    """Pick from the first `size` of the heap, until it is empty or `picks` is full.

    A long job pauses. Return the number picked, and the size and budget to go on with.
    """
    heap, rates, picked, work = state.heap, state.rates, 0, 0
    while size and picked < len(picks) and work < _ARCS_PER_CALL:
        node = heap[0]
        work += 64
        if state.costs[node] <= budget:
            count, reached = 0, 0.0
            for arc in range(offsets[node], offsets[node + 1]):
                if state.is_seed[sources[arc]]:
                    count += 1
                    reached += probabilities[arc if per_arc else node]
            work += offsets[node + 1] - offsets[node]
            rate = (1 + state.open_arcs[node] * max(0.0, 1 - reached) - count) / state.prices[node]
            if rate < rates[node]:
                rates[node] = rate
                sift_down(heap, rates, size)
                continue
            state.is_seed[node] = True
            for arc in range(offsets[node], offsets[node + 1]):
                state.open_arcs[sources[arc]] -= 1
            picks[picked] = node
            picked += 1
            budget -= state.costs[node]
        size -= 1
        heap[0] = heap[size]
        sift_down(heap, rates, size)
    return picked, size, budget
