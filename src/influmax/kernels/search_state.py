"""What a group of reverse searches is given, and keeps while it runs."""

from typing import NamedTuple

from influmax.kernels.arrays import Bytes, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import coin, uniform
from influmax.kernels.compiler import inlined
from influmax.kernels.darts import DartTable
from influmax.kernels.machine import at, row

# A search's status is `hit << 62 | size << 31 | nodes`; its size is in the units of the cap.
HIT = 1 << 62
SIZE_SHIFT = 31
NO_CAP = (1 << 31) - 2
SERIAL, LANES = 0, 1
MOST_LANES = 1024
ROW = MOST_LANES + 72
"""The length of each of the `Rows`, which holds a lane's or a chunk's worth with some to spare."""
_ROW_LIMIT = 2048
ENTRY_NODE = (1 << 32) - 1
LENGTH_CLASSES = 32
"""Searches are tallied by the bit length of their size: stored, capped, hit, hit at the root."""


class Roots(NamedTuple):
    """Where draws start.

    If `swept`, each run of `width` draws takes every slot once, the first `SHUFFLED_SWEEPS` in a
    random order and the rest in turn. Otherwise each draw takes any slot. `slots` is an alias
    table, or empty if slot i is node i.
    """

    width: int
    slots: Int32s
    swept: bool


class SearchLimits(NamedTuple):
    """When a search ends early. `stops` is a bitmap; `sizes` is empty if every node counts 1.

    If `truncated`, a node counts 1 and its in-degree instead, and capped sets are stored.
    `attendance`, unless empty, has each node's chance of taking part as a seed. A search stops at
    a node, and stores it, only if it does so in that draw; it goes on through it either way.
    If there are `needed` nodes and none of them takes part, the draw ends at once as a miss.
    """

    stops: Bytes
    cap: int
    sizes: Int32s
    steps: int
    truncated: bool
    attendance: Floats
    needed: Nodes


class Buffers(NamedTuple):
    """One thread's memory. `counters` outlast a call: the next `SERIAL` number, and the `LANES`."""

    counters: Int64s
    rows: Int64s
    queue: Int64s
    seen: Int64s
    members: Nodes
    singles: Nodes


class Rows(NamedTuple):
    """The short arrays that one loop hands to the next. An *entry* is `lane << 32 | node`."""

    streams: Int64s
    """For each lane: its stream of coins, and its search's status."""
    status: Int64s
    at_root: Int64s
    """For each draw: its status if it needed no lane, or else 0."""
    node_coins: Int64s
    """For each entry of a chunk of the queue: its coin, its arcs, and its number of darts."""
    node_arcs: Int64s
    node_darts: Int64s
    dart_coins: Int64s
    """For each dart: its coin, the arcs that it may strike, and its lane and then its entry."""
    dart_arcs: Int64s
    landed: Int64s
    steps: Int64s
    """For each landed entry: what it would add to its search's status."""
    first: Int64s
    """Two more, which hold nothing from one function to the next."""
    second: Int64s


@inlined
def rows_of(buffers: Buffers) -> Rows:
    """Rows at fixed distances in one block need one register among them."""
    rows = buffers.rows
    return Rows(
        row(rows, 0, ROW), row(rows, 1, ROW), row(rows, 2, ROW), row(rows, 3, ROW),
        row(rows, 4, ROW), row(rows, 5, ROW), row(rows, 6, ROW), row(rows, 7, ROW),
        row(rows, 8, ROW), row(rows, 9, ROW), row(rows, 10, ROW), row(rows, 11, ROW),
    )  # fmt: skip


@inlined
def in_vectors(count: int) -> int:
    """Round up to whole vectors. A loop that only computes may run on into stale places.

    A few places are quicker one by one, since a vector has to wait for the stores before it.
    """
    return (count + 7 * (count >= 4)) & (_ROW_LIMIT - 1 - 7 * (count >= 4))


@inlined
def attends(limits: SearchLimits, stream: int, node: int) -> bool:
    return uniform(coin(coin(stream, -4), node)) < limits.attendance[at(node)]  # type: ignore[no-any-return]


@inlined
def find_steps(table: DartTable, limits: SearchLimits, landed: int, rows: Rows) -> None:
    """Work out what finding each landed node would add to its search's status."""
    stops, sizes = rows.steps, rows.second
    for index in range(landed):
        stops[index] = limits.stops[at((rows.landed[index] & ENTRY_NODE) >> 3)]
    if len(limits.attendance):
        for index in range(landed):
            lane, node = rows.landed[index] >> 32, rows.landed[index] & ENTRY_NODE
            if stops[index] and not attends(limits, rows.streams[at(lane)], node):
                stops[index] = 0
    if limits.truncated:
        for index in range(landed):
            node = rows.landed[index] & ENTRY_NODE
            sizes[index] = 1 + table.offsets[node + 1] - table.offsets[node]
    elif len(limits.sizes):
        for index in range(landed):
            sizes[index] = limits.sizes[rows.landed[index] & ENTRY_NODE]
    sized = 0 - (limits.truncated | (len(limits.sizes) > 0))
    for index in range(in_vectors(landed)):
        hit, size = stops[index] >> (rows.landed[index] & 7) & 1, (sizes[index] - 1 & sized) + 1
        rows.steps[index] = hit * HIT + (size << SIZE_SHIFT) + 1
