"""Reverse reachable (RR) sets, drawn by many breadth-first searches at once.

A draw ends in one of three ways: it *hits* a stop node, it passes the size *cap*, or it is
*stored*. A *truncated* draw is stored at the cap too, up to the node that passed it.
Stored sets of one node go to `singles`. The others go to `members`, in the order of their draws,
each closed by its root with the sign bit set.

Each search of a group has a *lane*, and all share one queue. That is worked in chunks: count each
node's darts, find where they land, and admit the nodes that are new. Every step is cut into short
loops of two kinds. Some only fetch and hardly branch, so that cache misses overlap. The others only
compute, and compile to vector instructions. Repeats are found in a small hash table that is never
cleared: an entry carries its search's serial number, and older ones count as empty.

A node's coins depend on (key, draw, node) alone, and each search keeps its own breadth-first
order, so no result depends on how draws are grouped.
"""

import math

from influmax.kernels.arrays import Int64s, Nodes
from influmax.kernels.coins import (
    below,
    bulk_coin,
    coin,
    scattered,
    shuffled_in_square,
    top_bits,
    walked_into_range,
)
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.darts import DartTable, aimed, quick_darts
from influmax.kernels.machine import at, bit_length, opaque
from influmax.kernels.search_darts import CHUNK, count_darts, land, throw
from influmax.kernels.search_state import (
    ENTRY_NODE,
    HIT,
    LANES,
    LENGTH_CLASSES,
    MOST_LANES,
    SERIAL,
    SIZE_SHIFT,
    Buffers,
    Roots,
    Rows,
    SearchLimits,
    attends,
    find_steps,
    in_vectors,
    rows_of,
)
from influmax.kernels.sets import LAST, NODE

SHUFFLED_SWEEPS = 2
SEARCH_SHIFT = 40
"""A cell of a tally is `searches << SEARCH_SHIFT | visits`."""
_GROUP_ENTRIES = 2000
"""A group's hash table then stays in the cache."""
_LEVEL_ENTRIES = 16
"""A level costs about as much as this many entries, so deep searches go in larger groups."""
_MOST_GROUP_ENTRIES = 1 << 16
_LEAST_TABLE_BITS = 14
_WORK_PER_CALL = 1 << 21


@inlined
def start(roots: Roots, key: int, first: int, draws: int, rows: Rows) -> int:
    """Give some of the draws a lane each, with a stream and a landed root; return how many."""
    width, streams, landed = roots.width, rows.streams, rows.landed
    sweep, place = divmod(first, width)
    for lane in range(in_vectors(draws)):
        streams[lane] = bulk_coin(key, first + lane)
    if not roots.swept:
        for lane in range(in_vectors(draws)):
            landed[lane] = below(bulk_coin(streams[lane], -2), width)
    elif sweep < SHUFFLED_SWEEPS:
        draws = min(draws, width - place)
        side, stream = int(math.sqrt(width - 1)) + 1, coin(key, -1 - sweep)
        for lane in range(in_vectors(draws)):
            landed[lane] = shuffled_in_square(stream, place + lane, side)
        for lane in range(draws):
            landed[lane] = walked_into_range(stream, landed[lane], side, width)
    else:
        for lane in range(in_vectors(draws)):
            landed[lane] = place + lane - int((place + lane + 0.5) * (1 / width)) * width
    if len(roots.slots):
        for lane in range(draws):
            landed[lane] = aimed(roots.slots, landed[lane], top_bits(coin(streams[lane], -3), 31))
    return draws


@inlined
def end_at_roots(
    table: DartTable,
    limits: SearchLimits,
    draws: int,
    unstored: int,
    singles: Nodes,
    stored: int,
    rows: Rows,
) -> tuple[int, int]:
    """Keep lanes only for the searches that go past their root; store the others' sets.

    Return the lanes, and the new number of `singles`. `rows.at_root` gets the statuses of the
    searches that ended, and 0 for the others.
    """
    ended, goes_on, is_single = (limits.cap + 1) << SIZE_SHIFT, rows.first, rows.second
    for draw in range(draws):
        rows.node_darts[draw] = table.records[at(2 * rows.landed[draw] + 1)]
    find_steps(table, limits, draws, rows)
    for draw in range(in_vectors(draws)):
        darts = quick_darts(rows.node_darts[draw], bulk_coin(rows.streams[draw], rows.landed[draw]))
        status = rows.steps[draw]
        goes_on[draw] = further = (darts != 0) & (status < ended)
        is_single[draw], rows.at_root[draw] = (
            (status < unstored) > further,
            0 if further else status,
        )
    lanes = 0
    for draw in range(draws):
        root = rows.landed[draw]
        rows.landed[at(lanes)], rows.streams[at(lanes)] = root, rows.streams[draw]
        singles[at(stored)] = root
        lanes, stored = lanes + goes_on[draw], stored + is_single[draw]
    return lanes, stored


@inlined
def end_if_absent(limits: SearchLimits, draws: int, rows: Rows) -> int:
    """Keep lanes only for the draws in which a needed node takes part; return how many."""
    lanes = 0
    for draw in range(draws):
        stream, place = rows.streams[draw], 0
        while place < len(limits.needed) and not attends(limits, stream, limits.needed[place]):
            place += 1
        goes_on = place < len(limits.needed)
        rows.at_root[draw] = 0 if goes_on else (1 << SIZE_SHIFT) + 1
        rows.landed[at(lanes)], rows.streams[at(lanes)] = rows.landed[draw], stream
        lanes += goes_on
    return lanes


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


@inlined
def _insert(seen: Int64s, bits: int, oldest: int, slot: int, tag: int) -> int:
    """Put the tag at the first slot from this one that is free for it; return what was there."""
    # One test for "in use, by another tag": which half fails is not predictable.
    while (seen[at(slot)] - oldest) | ((seen[at(slot)] ^ tag) - 1) >= 0:
        slot = (slot + 1) & ((1 << bits) - 1)
    former, seen[at(slot)] = seen[at(slot)], tag
    return former  # type: ignore[no-any-return]


@inlined
def _admit(
    landed: int, tail: int, bits: int, oldest: int, ended: int, buffers: Buffers, rows: Rows
) -> tuple[int, int]:
    """Queue the landed nodes that are new to their running search, and add their steps.

    Return the new tail, and how many had a running search. Only those count as work, since how
    many more darts were thrown depends on how draws are grouped.
    """
    slots, tags, used = rows.first, rows.second, 0
    for dart in range(in_vectors(landed)):
        tags[dart] = oldest + rows.landed[dart]
        slots[dart] = scattered(tags[dart], bits)
    for dart in range(landed):
        slots[dart] = _insert(buffers.seen, bits, oldest, slots[dart], tags[dart])
    for dart in range(in_vectors(landed)):
        rows.steps[dart] = 0 if slots[dart] == tags[dart] else rows.steps[dart]
    for dart in range(landed):
        entry, step = rows.landed[dart], rows.steps[dart]
        status = rows.status[at(entry >> 32)]
        running = opaque((status - ended) >> 63)
        rows.status[at(entry >> 32)] = status + (step & running)
        buffers.queue[at(tail)] = entry
        tail, used = tail + (step & running & 1), used - running
    return tail, used


@inlined
def _search_group(
    table: DartTable, limits: SearchLimits, lanes: int, buffers: Buffers, rows: Rows
) -> tuple[int, int, int]:
    """Run the started searches; return the queue's length (−1 if full), darts and depth."""
    ended, queue = (limits.cap + 1) << SIZE_SHIFT, buffers.queue
    # Numba would compile each helper once more for a literal 0.
    most_bits, zero = bit_length(len(buffers.seen)) - 1, lanes - lanes
    head, tail, part, chunk, chunk_end, level_end, depth = zero, zero, zero, zero, zero, zero, -1
    bits, oldest, tags, landed, darts = zero, zero, 0, lanes, -lanes
    for lane in range(in_vectors(lanes)):
        rows.status[lane], rows.landed[lane] = 0, lane << 32 | rows.landed[lane]
    while True:
        if tail + landed >= len(queue):
            return -1, 0, 0
        # `tags` is at least the number in the table, which has some of searches that had ended.
        tags += landed
        if 4 * tags > (1 if bits < most_bits else 3) << bits:
            tags = tail + landed
            bits = min(most_bits, max(_LEAST_TABLE_BITS, bit_length(tags) + 3))
            oldest = buffers.counters[SERIAL] << 32
            buffers.counters[SERIAL] += lanes
            for index in range(tail):
                tag = oldest + queue[index]
                _insert(buffers.seen, bits, oldest, scattered(tag, bits), tag)
        find_steps(table, limits, landed, rows)
        longer, used = _admit(landed, tail, bits, oldest, ended, buffers, rows)
        tags, tail, darts = tags - used + longer - tail, longer, darts + used
        if head == level_end:
            level_end = tail
            depth += 1
            if head == tail or depth == limits.steps:
                return tail, darts, depth
        if head == chunk_end:
            chunk, chunk_end = head, min(level_end, head + CHUNK)
            count_darts(table, queue, chunk, chunk_end, ended, rows)
        head, part, landed = throw(table, queue, chunk, head, chunk_end, part, ended, rows)
        land(table, landed, rows)


@kernel
def search(
    table: DartTable,
    roots: Roots,
    limits: SearchLimits,
    key: int,
    first: int,
    count: int,
    keep: bool,
    buffers: Buffers,
    tally: Int64s,
    outcomes: Int64s,
) -> tuple[int, int, int, int, bool]:
    """Make some of the `count` draws from number `first`, as many as fit in a short call.

    Return the numbers of draws made, darts, members and singles, and whether the next draw
    needs a longer queue. Sets are written only if `keep`; each draw's status goes to `outcomes`
    unless that is empty.
    """
    rows, zero = rows_of(buffers), count - count
    unstored = HIT if limits.truncated else (limits.cap + 1) << SIZE_SHIFT
    done, work, arcs, members, singles = zero, zero, zero, zero, zero
    while done < count and work < _WORK_PER_CALL:
        if members + len(buffers.queue) + 1 >= len(buffers.members):
            break
        if singles + MOST_LANES >= len(buffers.singles):
            break
        most_lanes = buffers.counters[LANES]
        lanes = draws = start(roots, key, first + done, min(most_lanes, count - done), rows)
        with_roots = singles
        if not len(outcomes) and not len(limits.attendance):
            lanes, with_roots = end_at_roots(
                table, limits, draws, unstored, buffers.singles, singles, rows
            )
        elif len(limits.needed):
            lanes = end_if_absent(limits, draws, rows)
        tail, darts, depth = _search_group(table, limits, lanes, buffers, rows)
        if tail < 0:
            buffers.counters[LANES] = max(1, draws // 2)
            return done, arcs, members, singles, True
        if lanes < draws:
            tally_searches(rows.at_root, draws, unstored, tally, rows)
        tally_searches(rows.status, lanes, unstored, tally, rows)
        for lane in range(min(lanes, len(outcomes))):
            outcomes[done + lane] = rows.status[lane]
        if keep and len(limits.attendance):
            members = store_attending(limits, lanes, tail, unstored, members, buffers, rows)
        elif keep:
            members, singles = store(lanes, tail, unstored, members, with_roots, buffers, rows)
        done += draws
        arcs += darts
        work += draws + tail + darts
        entries = min(max(_GROUP_ENTRIES, _LEVEL_ENTRIES * depth), _MOST_GROUP_ENTRIES)
        fitting = min(4 * most_lanes + 2, MOST_LANES, draws * entries // (tail + 1))
        buffers.counters[LANES] = max(1, (most_lanes + fitting) // 2)
    return done, arcs, members, singles, False
