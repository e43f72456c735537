"""From a finished group of reverse searches to its tally and its stored sets."""

from influmax.kernels.arrays import Int64s
from influmax.kernels.compiler import inlined
from influmax.kernels.machine import at, bit_length
from influmax.kernels.search_state import (
    ENTRY_NODE,
    HIT,
    LENGTH_CLASSES,
    SIZE_SHIFT,
    Buffers,
    Rows,
    SearchLimits,
    attends,
    in_vectors,
)
from influmax.kernels.sets import LAST, NODE

SEARCH_SHIFT = 40
"""A cell of a tally is `searches << SEARCH_SHIFT | visits`."""


@inlined
def tally_searches(statuses: Int64s, count: int, unstored: int, tally: Int64s, rows: Rows) -> None:
    """Count searches by outcome and size. A status of 0 stands for none."""
    cells, amounts = rows.first, rows.second
    for index in range(in_vectors(count)):
        status = statuses[index]
        kind = (status >= unstored) + (status >= HIT) * (1 + (status & NODE == 1))
        cells[index] = kind * LENGTH_CLASSES + bit_length((status >> SIZE_SHIFT) & NODE)
        amounts[index] = (status & NODE) + ((status > 0) << SEARCH_SHIFT)
    for index in range(count):
        tally[at(cells[index])] += amounts[index]


@inlined
def store(
    lanes: int, tail: int, ended: int, members: int, singles: int, buffers: Buffers, rows: Rows
) -> tuple[int, int]:
    """Sort the queue by lane into the stored sets; return the new numbers of entries."""
    sizes, is_single, places = rows.first, rows.second, rows.streams
    # The sets that are not stored all go just past the last that is.
    nowhere = members + 1
    for lane in range(in_vectors(lanes)):
        nodes = rows.status[lane] & NODE if (rows.status[lane] < ended) & (lane < lanes) else 0
        is_single[lane], sizes[lane] = nodes == 1, nodes if nodes > 1 else 0
        nowhere += sizes[lane]
    for lane in range(lanes):
        size, root = sizes[lane], buffers.queue[lane] & ENTRY_NODE
        buffers.singles[at(singles)] = root
        place = places[lane] = members if size else nowhere
        buffers.members[at(place + size - 1)] = root + LAST
        members, singles = members + size, singles + is_single[lane]
    for index in range(lanes, tail):
        entry = buffers.queue[at(index)]
        place = places[at(entry >> 32)]
        buffers.members[at(place)] = entry & ENTRY_NODE
        places[at(entry >> 32)] = place + 1
    return members, singles


@inlined
def store_attending(
    limits: SearchLimits,
    lanes: int,
    tail: int,
    ended: int,
    members: int,
    buffers: Buffers,
    rows: Rows,
) -> int:
    """Store the nodes that take part, all in `members`; return its new number of entries."""
    sizes, places, kept = rows.first, rows.second, 0
    for lane in range(lanes):
        sizes[lane] = 0
    for index in range(tail):
        entry = buffers.queue[kept] = buffers.queue[index]
        lane = entry >> 32
        if rows.status[lane] < ended and attends(limits, rows.streams[lane], entry & NODE):
            sizes[lane] += 1
            kept += 1
    for lane in range(lanes):
        places[lane] = members
        members += sizes[lane]
    for index in range(kept):
        lane = buffers.queue[index] >> 32
        sizes[lane] -= 1
        buffers.members[places[lane]] = (buffers.queue[index] & NODE) + LAST * (sizes[lane] == 0)
        places[lane] += 1
    return members
