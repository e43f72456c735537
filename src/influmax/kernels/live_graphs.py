"""Draws that keep their live arcs, so that one world can be looked at with any nodes blocked.

A draw's *live graph* has an origin, which leads to the sources, and holds every live path within
the allowed steps from a source to a node that is worth something. Each kernel fills `out` with the
draws that have such a node. It returns the number of those, or `FULL`, and the visits and arcs.
"""

import math
from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import below, coin, share, top_bits, uniform
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.darts import (
    PIECE_RATE,
    WIDTH_BITS,
    WIDTH_MASK,
    DartTable,
    aimed,
    exact_darts,
    quick_darts,
)
from influmax.kernels.forward import COINS_PER_STEP, OutArcs, is_live, next_live
from influmax.kernels.machine import at, prefetch

FULL = -1


class LiveGraphs(NamedTuple):
    """Graph g has the entries from `firsts[g]` to `firsts[g + 1]`, and the coins `streams[g]`.

    Its first entry is its origin, whose node is 0 and means nothing. Entry i leads to the entries
    `heads[offsets[i]:offsets[i + 1]]`, which are counted from the origin, as *places*.
    """

    firsts: Int32s
    streams: Int64s
    nodes: Nodes
    worths: Floats
    offsets: Int32s
    heads: Int32s


class Search(NamedTuple):
    """Scratch. `places` has a cell for each node, which is 0 between draws.

    The arcs that a reverse search finds out of a place are a list: from `latest`, by `earlier`.
    """

    places: Int32s
    queue: Nodes
    levels: Int32s
    depths: Int32s
    latest: Int32s
    earlier: Int32s
    heads: Int32s


@inlined
def _link(out: LiveGraphs, places: Int32s, first: int, node: int, end: int, arc: int) -> int:
    """Let this arc lead to a node, which is entered if it is new; return the entries' end."""
    if not places[at(node)]:
        places[at(node)], out.nodes[at(end)] = end - first, node
        end += 1
    out.heads[at(arc)] = places[at(node)]
    return end


@kernel
def draw_forward(
    arcs: OutArcs,
    sources: Nodes,
    worths: Floats,
    steps: int,
    key: int,
    first_draw: int,
    draws: int,
    places: Int32s,
    out: LiveGraphs,
) -> tuple[int, int, int]:
    """Follow cascades from the sources or, if there are none, from one node at random."""
    graphs, visits, looked_at = 0, 0, 0
    for draw in range(first_draw, first_draw + draws):
        stream, first = coin(key, draw), out.firsts[graphs]
        end, live = first + 1, out.offsets[first]
        if live + graphs + len(sources) + 4 > len(out.heads):
            return FULL, visits, looked_at
        for index in range(max(1, len(sources))):
            source = sources[index] if len(sources) else below(coin(stream, -2), len(places))
            end, live = _link(out, places, first, source, end, live), live + 1
        entry, level, level_end, worth = first + 1, 0, end, 0.0
        while entry < end:
            if entry == level_end:
                level, level_end = level + 1, end
            node, out.offsets[at(entry)] = out.nodes[at(entry)], live
            out.worths[at(entry)] = worths[at(node)]
            entry, worth = entry + 1, worth + worths[at(node)]
            start = arc = arcs.offsets[at(node)]
            last = start if level == steps else arcs.offsets[at(node + 1)]
            if live + graphs + last - start + 4 > len(out.heads):
                return FULL, visits, looked_at
            steps_over = not arcs.shared_level and last - start > COINS_PER_STEP
            steps_over = steps_over and COINS_PER_STEP * (1 + arcs.marks[last - 1]) < last - start
            while arc < last:
                looked_at += 1
                if steps_over:
                    arc = next_live(arcs, stream, start, arc, last)
                    if arc == last:
                        break
                target = arcs.targets[at(arc)]
                if steps_over or is_live(arcs, stream, arc, target):
                    end, live = _link(out, places, first, target, end, live), live + 1
                arc += 1
        for entry in range(first + 1, end):
            places[at(out.nodes[at(entry)])] = 0
        visits += end - first - 1
        if worth > 0:
            out.nodes[first], out.worths[first], out.offsets[end] = 0, 0.0, live
            out.streams[graphs], out.firsts[graphs + 1] = stream, end
            graphs += 1
    return graphs, visits, looked_at


@inlined
def _live_sources(table: DartTable, node: int, bits: int, found: Int32s, count: int) -> int:
    """List the sources of a node's live in-arcs from `found[count]` on; some may come twice.

    Return the new count, which is the length of `found` if they did not fit.
    """
    first, width = table.records[at(2 * node)] >> WIDTH_BITS, table.records[at(2 * node)]
    width &= WIDTH_MASK
    quick = quick_darts(table.records[at(2 * node + 1)], bits)  # if not −1, it is all to know
    pieces = 1 if quick >= 0 else max(1, math.ceil(table.rates[node] / PIECE_RATE))
    for piece in range(pieces):
        stream = coin(bits, -1 - piece) if piece else bits
        darts = quick if quick >= 0 else exact_darts(table.rates[node] / pieces, uniform(stream))
        if count + darts >= len(found):
            return len(found)
        for dart in range(darts):
            throw = coin(stream, dart)
            arc = first + below(throw, width)
            if len(table.slots):
                found[at(count + dart)] = aimed(table.slots, arc, share(throw, width))
            else:
                found[at(count + dart)] = table.sources[at(arc)]
        count += darts
    for arc in range(first + width, 0 if quick >= 0 else table.offsets[node + 1]):
        flip = coin(coin(bits, -1 - pieces), arc)
        if count == len(found):
            break
        if len(table.slots):
            found[count] = table.slots[3 * arc]
            count += top_bits(flip, 31) <= table.slots[3 * arc + 2]
        else:
            found[count] = table.sources[arc]
            count += uniform(flip) < table.chances[node]
    return count


@inlined
def _turn_forward(
    search: Search, size: int, is_source: Flags, steps: int, graph: int, out: LiveGraphs
) -> None:
    """Write out the part of a reverse search that leads from the sources to its root in time."""
    first = out.firsts[graph]
    end, live = first + 1, out.offsets[first]
    # Until the graph is whole, a node goes by its place in the search, less 1.
    for place in range(1, size):
        if is_source[at(search.queue[at(place)])]:
            end, live = _link(out, search.places, first, place - 1, end, live), live + 1
            search.depths[end - first - 1] = 0
    entry = first + 1
    while entry < end:
        arc, depth = search.latest[at(out.nodes[at(entry)] + 1)], search.depths[entry - first] + 1
        out.offsets[at(entry)], entry = live, entry + 1
        while arc >= 0:
            head = search.heads[at(arc)]
            if steps < 0 or depth + search.levels[at(head)] <= steps:
                search.depths[end - first] = depth
                end, live = _link(out, search.places, first, head - 1, end, live), live + 1
            arc = search.earlier[at(arc)]
    for entry in range(first + 1, end):
        place = out.nodes[at(entry)]
        search.places[at(place)] = 0
        out.nodes[at(entry)], out.worths[at(entry)] = search.queue[at(place + 1)], place == 0
    out.nodes[first], out.worths[first], out.offsets[end] = 0, 0.0, live
    out.firsts[graph + 1] = end


@kernel
def redraw_reverse(
    table: DartTable,
    is_source: Flags,
    root_slots: Int32s,
    steps: int,
    key: int,
    draws: Int64s,
    search: Search,
    out: LiveGraphs,
) -> tuple[int, int, int]:
    """Search back from independent roots as far as the sources. Only the root has a worth: 1.

    The coins are those of `reverse.search`, which is faster, and finds the `draws` that get there.
    """
    graphs, visits, darts, n_slots = 0, 0, 0, len(root_slots) // 3
    places, queue = search.places, search.queue
    for draw in draws:
        stream = coin(key, draw)
        root = aimed(root_slots, below(coin(stream, -2), n_slots), top_bits(coin(stream, -3), 31))
        queue[1] = root
        places[at(root)], search.levels[1], search.latest[1] = 1, 0, -1
        place, size, live, reached = 1, 2, 0, False
        while place < size:
            node, level, before = queue[at(place)], search.levels[at(place)], live
            if is_source[at(node)]:
                reached = True
            elif level != steps:
                live = _live_sources(table, node, coin(stream, node), search.heads, live)
                if live == len(search.heads):
                    return FULL, visits, darts
            for arc in range(before, live):
                tail = search.heads[at(arc)]
                if not places[at(tail)]:
                    prefetch(table.sources, table.records[at(2 * tail)] >> WIDTH_BITS)
                    places[at(tail)], queue[at(size)] = size, tail
                    search.levels[at(size)], search.latest[at(size)] = level + 1, -1
                    size += 1
                search.heads[at(arc)] = place
                search.earlier[at(arc)] = search.latest[at(places[at(tail)])]
                search.latest[at(places[at(tail)])] = arc
            place += 1
        for place in range(1, size):
            places[at(queue[at(place)])] = 0
        visits, darts = visits + size - 1, darts + live
        if reached:
            if out.offsets[out.firsts[graphs]] + graphs + size + live + 4 > len(out.heads):
                return FULL, visits, darts
            _turn_forward(search, size, is_source, steps, graphs, out)
            out.streams[graphs] = stream
            graphs += 1
    return graphs, visits, darts
