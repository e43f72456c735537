"""From a chunk of the searches' queue to the nodes that its live arcs lead to."""

import math

from influmax.kernels.arrays import Int64s
from influmax.kernels.coins import advanced, below, bulk_coin, coin, share, top_bits, uniform
from influmax.kernels.compiler import inlined
from influmax.kernels.darts import (
    PIECE_DARTS,
    PIECE_RATE,
    QUICK_DARTS,
    WIDTH_BITS,
    WIDTH_MASK,
    DartTable,
    aimed,
    exact_darts,
    quick_darts,
)
from influmax.kernels.machine import at, fill_four, prefetch
from influmax.kernels.search_state import ENTRY_NODE, MOST_LANES, Rows, in_vectors

CHUNK = 160
_COIN_SLICE = 64
_ENOUGH_DARTS = MOST_LANES - QUICK_DARTS * CHUNK - PIECE_DARTS
"""Past this many, the rest of a chunk and one more piece might not fit in a row."""


@inlined
def count_darts(
    table: DartTable, queue: Int64s, chunk: int, end: int, ended: int, rows: Rows
) -> None:
    """Find the coin and the darts of each entry of a chunk: −1 if its record cannot tell."""
    nodes, status = rows.first, rows.second
    for index in range(end - chunk):
        entry = queue[at(chunk + index)]
        lane, node = entry >> 32, entry & ENTRY_NODE
        nodes[index], rows.node_coins[index] = node, rows.streams[at(lane)]
        status[index] = rows.status[at(lane)]
        rows.node_arcs[index] = table.records[at(2 * node)]
        rows.node_darts[index] = table.records[at(2 * node + 1)]
    for index in range(in_vectors(end - chunk)):
        bits = rows.node_coins[index] = bulk_coin(rows.node_coins[index], nodes[index])
        darts = quick_darts(rows.node_darts[index], bits)
        rows.node_darts[index] = darts if status[index] < ended else 0


@inlined
def _list_four(rows: Rows, thrown: int, entry: int, stream: int, arcs: int) -> None:
    fill_four(rows.dart_coins, thrown, stream, advanced(0, 1))
    fill_four(rows.dart_arcs, thrown, arcs, 0)
    fill_four(rows.landed, thrown, entry, 0)


@inlined
def _throw_part(
    table: DartTable, entry: int, bits: int, part: int, thrown: int, rows: Rows
) -> tuple[int, int]:
    """Throw one piece of a node's darts, or flip one slice of its coins.

    Return the next part (0 after the last), and the new number of darts.
    """
    node = entry & ENTRY_NODE
    arcs, rate = table.records[2 * node], table.rates[node]
    pieces = max(1, math.ceil(rate / PIECE_RATE))
    flips = (arcs >> WIDTH_BITS) + (arcs & WIDTH_MASK)
    end = table.offsets[node + 1]
    if part < pieces:
        if part:
            bits = coin(bits, -1 - part)
        darts = exact_darts(rate / pieces, uniform(bits))
        for dart in range(0, darts, 4):
            _list_four(rows, thrown + dart, entry, advanced(bits, dart), arcs)
        thrown += darts
    else:
        flips += (part - pieces) * _COIN_SLICE
        stream = coin(bits, -1 - pieces)
        for arc in range(flips, min(end, flips + _COIN_SLICE)):
            if len(table.slots):
                live = top_bits(coin(stream, arc), 31) <= table.slots[3 * arc + 2]
            else:
                live = uniform(coin(stream, arc)) < table.chances[node]
            rows.dart_arcs[at(thrown)], rows.landed[at(thrown)] = arc << WIDTH_BITS | 1, entry
            thrown += live
        flips += _COIN_SLICE
    return (part + 1 if part + 1 < pieces or flips < end else 0), thrown


@inlined
def throw(
    table: DartTable,
    queue: Int64s,
    chunk: int,
    head: int,
    end: int,
    part: int,
    ended: int,
    rows: Rows,
) -> tuple[int, int, int]:
    """List the darts of a chunk from `head` on; return the new head and part, and the darts."""
    thrown, index, last = 0, head - chunk, end - chunk
    while index < last and thrown <= _ENOUGH_DARTS:
        while index < last and rows.node_darts[at(index)] >= 0:
            darts, entry = rows.node_darts[at(index)], queue[at(chunk + index)]
            prefetch(table.sources, rows.node_arcs[at(index)] >> WIDTH_BITS if darts else 0)
            _list_four(rows, thrown, entry, rows.node_coins[at(index)], rows.node_arcs[at(index)])
            thrown, index = thrown + darts, index + 1
        if index < last:
            entry, bits = queue[at(chunk + index)], rows.node_coins[at(index)]
            if rows.status[at(entry >> 32)] < ended:
                part, thrown = _throw_part(table, entry, bits, part, thrown, rows)
            else:
                part = 0
            if part:
                break  # its search may end before the next part
            index += 1
    return chunk + index, part, thrown


@inlined
def land(table: DartTable, thrown: int, rows: Rows) -> None:
    """Find the node that each dart strikes: first ask for all the arcs, then read them."""
    struck, levels = rows.dart_arcs, rows.dart_coins
    for dart in range(in_vectors(thrown)):
        bits, arcs = bulk_coin(rows.dart_coins[dart], 0), rows.dart_arcs[dart]
        struck[dart] = (arcs >> WIDTH_BITS) + below(bits, arcs & WIDTH_MASK)
        levels[dart] = share(bits, arcs & WIDTH_MASK)
        rows.landed[dart] &= ~ENTRY_NODE
    if len(table.slots):
        for dart in range(thrown):
            prefetch(table.slots, 3 * struck[dart] + 1)
        for dart in range(thrown):
            node = aimed(table.slots, struck[dart], levels[dart])
            prefetch(table.records, 2 * node)
            rows.landed[dart] |= node
    else:
        for dart in range(thrown):
            prefetch(table.sources, struck[dart])
        for dart in range(thrown):
            node = table.sources[at(struck[dart])]
            prefetch(table.records, 2 * node)
            rows.landed[dart] |= node
