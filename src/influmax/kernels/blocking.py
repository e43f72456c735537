"""What blocking does to live graphs: what a plan saves, and sets of nodes for a plan to cover.

Each set is a branch of a tree that grows from the origin, from a node up to a source:

- In the *dominator tree* it holds the nodes that would each save that node alone. So a plan that
  meets the set saves the node (Xie, Zhang, Wang, Lin and Zhang, 2023).
- In a tree of *paths* it is one live path to the node. A plan that saves the node must meet it.

`longest` is the most arcs from the origin to a node that is reached in time, or −1 for any.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import coin, top_bits
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.live_graphs import FULL, LiveGraphs
from influmax.kernels.machine import at
from influmax.kernels.sets import LAST

_MARK_COIN, _TOLL_COINS = -4, -5
"""Coins of a draw's stream that neither its world nor its root depends on."""
_MOST_SWEEPS = 8
"""Any live path gives a true bound, so the search for the cheapest need not finish."""


class Tree(NamedTuple):
    """Scratch, by place. A search in breadth leaves `order`, `depths` and `parents`."""

    order: Int32s
    depths: Int32s
    parents: Int32s
    above: Int32s
    costs: Int64s


class Branching(NamedTuple):
    """Sets of `eligible` nodes: paths of least toll or, if `tolls` is empty, sets of dominators.

    A graph's nodes that are not cut off by the `blocked` lie end to end, each as long as its worth,
    under marks that are `spacing` apart from a random start. Each mark gives its node's set.
    """

    spacing: float
    tolls: Int32s
    blocked: Flags
    eligible: Flags


@inlined
def _search(graphs: LiveGraphs, graph: int, blocked: Flags, longest: int, tree: Tree) -> int:
    """Return how many places are reached in spite of the blocked nodes; the rest get depth −1."""
    first = graphs.firsts[graph]
    for place in range(graphs.firsts[graph + 1] - first):
        tree.depths[place] = -1
    tree.order[0], tree.depths[0], tree.above[0], done, size = 0, 0, 0, 0, 1
    while done < size and tree.depths[at(tree.order[at(done)])] != longest:
        tail, done = tree.order[at(done)], done + 1
        for arc in range(graphs.offsets[at(first + tail)], graphs.offsets[at(first + tail + 1)]):
            head = graphs.heads[at(arc)]
            if tree.depths[at(head)] < 0 and not blocked[at(graphs.nodes[at(first + head)])]:
                tree.order[at(size)], tree.depths[at(head)] = head, tree.depths[at(tail)] + 1
                tree.parents[at(head)] = tree.above[at(head)] = tail
                size += 1
    return size


@inlined
def _dominate(graphs: LiveGraphs, first: int, size: int, longest: int, tree: Tree) -> None:
    """Lift each place's `above` to the nearest common ancestor of all that lead to it.

    A detour that is too long for `longest` may count as a way round, which hides some gains.
    """
    changed = True
    while changed:
        changed = False
        for tail in tree.order[:size]:
            if tree.depths[at(tail)] == longest:
                break
            for arc in range(graphs.offsets[first + tail], graphs.offsets[first + tail + 1]):
                head = graphs.heads[at(arc)]
                if tree.depths[at(head)] < 0 or tree.parents[at(head)] == tail == tree.above[head]:
                    continue
                one, other = tail, tree.above[at(head)]
                while one != other:
                    if tree.depths[at(one)] > tree.depths[at(other)]:
                        one = tree.above[at(one)]
                    else:
                        other = tree.above[at(other)]
                changed |= tree.above[at(head)] != one
                tree.above[at(head)] = one


@inlined
def _route(
    graphs: LiveGraphs, graph: int, size: int, tolls: Int32s, stream: int, tree: Tree
) -> None:
    """Let `above` follow the paths of least toll. Tolls are above 0, so it forms no cycle.

    Each toll is raised by chance, by up to itself, so that like paths share the traffic.
    """
    first = graphs.firsts[graph]
    for place in tree.order[:size]:
        tree.costs[at(place)] = 1 << 62 if place else 0
    for _ in range(_MOST_SWEEPS):
        changed = False
        for tail in tree.order[:size]:
            for arc in range(graphs.offsets[first + tail], graphs.offsets[first + tail + 1]):
                head = graphs.heads[at(arc)]
                toll = tolls[at(graphs.nodes[at(first + head)])]
                cost = tree.costs[at(tail)] + toll * (256 + top_bits(coin(stream, head), 8))
                if tree.depths[at(head)] > 0 and cost < tree.costs[at(head)]:
                    changed |= tree.costs[at(head)] < 1 << 62
                    tree.costs[at(head)], tree.above[at(head)] = cost, tail
        if not changed:
            break


@inlined
def _is_too_long(above: Int32s, place: int, longest: int) -> bool:
    while place and longest > 0:
        place, longest = above[at(place)], longest - 1
    return place != 0 and longest == 0


@kernel
def list_branches(
    graphs: LiveGraphs, rule: Branching, longest: int, tree: Tree, members: Nodes, marks: Int32s
) -> int:
    """Write sets as a pool holds them, and count each graph's; return their length, or `FULL`."""
    spacing, tolls, blocked, eligible = rule
    length = 0
    for graph in range(len(marks)):
        first, stream = graphs.firsts[graph], graphs.streams[graph]
        size = _search(graphs, graph, blocked, longest, tree)
        last = graphs.firsts[graph + 1]
        if graphs.offsets[last] - graphs.offsets[first] >= last - first:  # else it is a tree
            if len(tolls):
                _route(graphs, graph, size, tolls, coin(stream, _TOLL_COINS), tree)
            else:
                _dominate(graphs, first, size, longest, tree)
        passed, marks[graph] = top_bits(coin(stream, _MARK_COIN), 40) * 2.0**-40, 0
        for marked in tree.order[:size]:
            passed += graphs.worths[at(first + marked)] / spacing
            while passed >= 1:
                if length + size > len(members):
                    return FULL
                passed, marks[graph], start, place = passed - 1, marks[graph] + 1, length, marked
                above = tree.parents if _is_too_long(tree.above, place, longest) else tree.above
                while place:
                    members[at(length)] = node = graphs.nodes[at(first + place)]
                    length, place = length + eligible[at(node)], above[at(place)]
                if length > start:
                    members[length - 1] |= LAST
    return length


@inlined
def _last_to_fall(graphs: LiveGraphs, graph: int, ranks: Int32s, longest: int, tree: Tree) -> None:
    """Set `above` to the greatest, over the paths to each place, of the least rank on the path."""
    first, size = graphs.firsts[graph], graphs.firsts[graph + 1] - graphs.firsts[graph]
    best, changed = tree.above, True
    for place in range(size):
        best[place] = -1 if place else 1 << 30
    # With a limit, each sweep reads the one before it, and so lengthens paths by just one arc.
    known = best if longest < 0 else tree.parents
    while changed and longest:
        changed, longest = False, longest - 1
        for place in range(size if longest >= 0 else 0):
            known[place] = best[place]
        for tail in range(size):
            for arc in range(graphs.offsets[first + tail], graphs.offsets[first + tail + 1]):
                head = graphs.heads[at(arc)]
                least = min(known[tail], ranks[at(graphs.nodes[at(first + head)])])
                if least > best[at(head)]:
                    best[at(head)] = least
                    changed |= longest >= 0 or head < tail


@kernel
def count_saved(
    graphs: LiveGraphs, ranks: Int32s, longest: int, tree: Tree, saved: Floats, gains: Floats
) -> None:
    """Set `saved` to the worth that a plan saves in each graph.

    `ranks` has each node's place in the plan, or k. The three rows of `gains` have k + 1 cells:
    the worth that each blocker saves beyond those before it, the sum of its squares, and zeros.
    """
    k = gains.shape[1] - 1
    for graph in range(len(saved)):
        _last_to_fall(graphs, graph, ranks, longest, tree)
        first, saved[graph] = graphs.firsts[graph], 0.0
        falls = tree.above[1 : graphs.firsts[graph + 1] - first]
        for place, rank in enumerate(falls):
            gains[2, rank] += graphs.worths[at(first + place + 1)]
        for rank in falls:
            gain, gains[2, rank] = gains[2, rank], 0.0
            gains[0, rank] += gain
            gains[1, rank] += gain * gain
            saved[graph] += gain * (rank < k)
