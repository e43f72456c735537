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

from influmax.kernels.arrays import Int64s
from influmax.kernels.coins import scattered
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.darts import DartTable
from influmax.kernels.machine import at, bit_length, opaque
from influmax.kernels.search_darts import CHUNK, count_darts, land, throw
from influmax.kernels.search_output import store, store_attending, tally_searches
from influmax.kernels.search_roots import end_at_roots, start
from influmax.kernels.search_state import (
    HIT,
    MOST_LANES,
    SIZE_SHIFT,
    Buffers,
    Roots,
    Rows,
    SearchLimits,
    find_steps,
    in_vectors,
    rows_of,
)

_GROUP_ENTRIES = 2000
"""A group's hash table then stays in the cache."""
_LEVEL_ENTRIES = 16
"""A level costs about as much as this many entries, so deep searches go in larger groups."""
_MOST_GROUP_ENTRIES = 1 << 16
_LEAST_TABLE_BITS = 14
_WORK_PER_CALL = 1 << 21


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
            oldest = buffers.memory[0] << 32
            buffers.memory[0] += lanes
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
        lanes = draws = start(roots, key, first + done, min(buffers.memory[1], count - done), rows)
        with_roots = singles
        if not len(outcomes) and not len(limits.attendance):
            lanes, with_roots = end_at_roots(
                table, limits, draws, unstored, buffers.singles, singles, rows
            )
        tail, darts, depth = _search_group(table, limits, lanes, buffers, rows)
        if tail < 0:
            buffers.memory[1] = max(1, draws // 2)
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
        fitting = min(4 * buffers.memory[1] + 2, MOST_LANES, draws * entries // (tail + 1))
        buffers.memory[1] = max(1, (buffers.memory[1] + fitting) // 2)
    return done, arcs, members, singles, False
