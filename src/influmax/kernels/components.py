"""Whole worlds of an undirected graph, as their connected components.

If both arcs of every edge have one probability, one coin can serve both. A component of the live
edges is then the RR set of each of its nodes, so it is stored once and weighs its size.

Worlds come in *deals* of about 1 / p. An edge is live in every (1 / p)-th world of a deal, from a
random start of its own. So each world has the right distribution, while no edge is live much more
often than its due, and one pass over the edges serves the whole deal.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import coin, uniform
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at, prefetch
from influmax.kernels.sets import LAST, NODE

_NEVER = 1e-18
_AHEAD = 8


class Edges(NamedTuple):
    """The fields of `graph.arcs.Arcs`. An edge is the arc from its lower node to its higher."""

    offsets: Int64s
    sources: Nodes
    probabilities: Floats
    per_arc: bool


class Forest(NamedTuple):
    """One thread's buffers.

    Each world of a deal has `room` places in `live` for its edges, as `higher << 32 | lower`, which
    end at its place in `ends`. `parents` is a union-find forest, where a root holds minus its
    size. Its last node, which is not in the graph, is the lasting root of all the stop nodes.
    """

    live: Int64s
    room: int
    ends: Int64s
    parents: Int32s
    touched: Nodes
    found: Int64s


@kernel
def asymmetry(edges: Edges, first: int, last: int) -> int:
    """Sum a hash of the arcs into these nodes, in which an arc cancels its equal in reverse."""
    total = 0
    for target in range(first, last):
        for arc in range(edges.offsets[target], edges.offsets[target + 1]):
            source = edges.sources[at(arc)]
            chance = int(edges.probabilities[at(arc if edges.per_arc else target)] * 2.0**53)
            bits = coin(chance, min(source, target) << 32 | max(source, target))
            total += bits if source < target else -bits
    return total


@inlined
def _list_edge(forest: Forest, edge: int, world: int, count: int) -> None:
    """A world that is not asked for counts as one more, whose list never grows."""
    world = world if at(world) < at(count) else count
    place = min(forest.ends[at(world)], len(forest.live) - 1)
    forest.live[at(place)] = edge
    forest.ends[at(world)] = place + (world < count)


@kernel
def list_live(
    edges: Edges, stream: int, first: int, count: int, forest: Forest, directed: bool
) -> None:
    """List the live edges of `count` worlds of a deal, from its world `first`.

    If `directed`, each arc has a coin of its own, and is listed as `target << 32 | source`.
    """
    for world in range(count + 1):
        forest.ends[world] = world * forest.room
    for higher in range(len(edges.offsets) - 1):
        gap = 0.0 if edges.per_arc else 1 / max(edges.probabilities[at(higher)], _NEVER)
        for arc in range(edges.offsets[at(higher)], edges.offsets[at(higher + 1)]):
            lower = edges.sources[at(arc)]
            if lower > higher and not directed:
                break
            if edges.per_arc:
                gap = 1 / max(edges.probabilities[at(arc)], _NEVER)
            turn = uniform(coin(stream, arc)) * gap
            _list_edge(forest, higher << 32 | lower, int(turn) - first, count)
            while turn + gap < first + count:
                turn += gap
                _list_edge(forest, higher << 32 | lower, int(turn) - first, count)


@inlined
def _root(parents: Int32s, node: int) -> int:
    """Most paths are short, so the first two steps do not branch."""
    above = parents[at(node)]
    root = node if above < 0 else above
    above = parents[at(root)]
    root = root if above < 0 else above
    while parents[at(root)] >= 0:
        root = parents[at(root)]
    return root


@inlined
def _join(forest: Forest, start: int, end: int) -> int:
    """Join the ends of these live edges by size; return how many nodes they touch, stops apart."""
    parents, touched, count = forest.parents, forest.touched, 0
    for place in range(start, end):
        prefetch(parents, forest.live[at(min(place + _AHEAD, end))] & NODE)
        higher, lower = forest.live[at(place)] >> 32, forest.live[at(place)] & NODE
        touched[at(count)] = lower
        count += parents[at(lower)] == -1
        touched[at(count)] = higher
        count += parents[at(higher)] == -1
        one, other = _root(parents, lower), _root(parents, higher)
        one_size, other_size = parents[at(one)], parents[at(other)]
        larger = one if one_size <= other_size else other
        parents[at(one + other - larger)] = larger
        parents[at(larger)] = one_size + (other_size if one != other else 0)
    return count


@inlined
def _store(forest: Forest, count: int, alone: Int32s, members: Nodes, stored: int) -> int:
    """Append the components that hold no stop node, and clear the forest; return the entries."""
    parents, touched, found = forest.parents, forest.touched, forest.found
    stopped, kept = len(parents) - 1, 0
    for index in range(count):
        node = touched[index]
        root = _root(parents, node)
        alone[at(node)] -= 1
        found[at(kept)] = root << 32 | node
        kept += root != stopped
    for index in range(kept):
        # Once a set has a place, its root holds where it goes on, and no longer minus its size.
        node, root = found[index] & NODE, found[index] >> 32
        held = parents[at(root)]
        new = held >> 31
        stored -= held & new
        place = (stored if new else held) - 1
        members[at(place)], parents[at(root)] = node | LAST & new, place
    for index in range(count):
        parents[at(touched[index])] = -1
    return stored


@kernel
def draw_worlds(
    edges: Edges,
    key: int,
    per_deal: int,
    first: int,
    count: int,
    forest: Forest,
    alone: Int32s,
    members: Nodes,
) -> tuple[int, int, int]:
    """Store the components of `count` worlds from number `first`.

    `alone` loses 1 for each world in which a node has a live edge. Return the entries, the number
    of such nodes, and the live edges.
    """
    stored, visits, live, last = 0, 0, 0, first + count
    while first < last:
        deal, skipped = divmod(first, per_deal)
        worlds = min(per_deal - skipped, last - first)
        list_live(edges, coin(key, deal), skipped, worlds, forest, False)
        for world in range(worlds):
            start = world * forest.room
            end = min(forest.ends[world], start + forest.room)
            forest.parents[-1] = -len(forest.parents)
            touched = _join(forest, start, end)
            stored = _store(forest, touched, alone, members, stored)
            visits, live = visits + touched, live + end - start
        first += worlds
    return stored, visits, live


@kernel
def list_sizes(members: Nodes, sizes: Int32s) -> int:
    """List the sets' sizes, for which `sizes` needs a spare place; return the number of sets."""
    sets, size = 0, 0
    for entry in members:
        size += 1
        sizes[at(sets)] = size
        sets += entry < 0
        size &= ~(entry >> 31)
    return sets


@kernel
def tally_components(members: Nodes, sizes: Int32s, tallies: Int32s, step: int) -> None:
    """Add each set `step` times. Node i has its number of sets at 2i, and their weight next."""
    number = 0
    for entry in members:
        tallies[at(2 * (entry & NODE))] += step
        tallies[at(2 * (entry & NODE) + 1)] += step * sizes[at(number)]
        number += entry < 0


@kernel
def weigh_met(members: Nodes, chosen: Flags) -> int:
    """Return the weight of the sets that meet the chosen nodes."""
    weight, size, meets = 0, 0, 0
    for entry in members:
        size, meets, last = size + 1, meets | 0 - chosen[entry & NODE], entry >> 31
        weight += size & meets & last
        size, meets = size & ~last, meets & ~last
    return weight
