"""Passes over stored sets.

Sets lie end to end in one array of nodes, and the last node of each has its sign bit set. A
set's number is its place in that order. Most sets are short, so every pass is one flat loop
that does not branch on where a set ends.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Int32s, Int64s, Nodes, Places
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at, prefetch

LAST = -(1 << 31)
NODE = (1 << 31) - 1
_AHEAD = 24


@kernel
def count_members(members: Nodes, counts: Int32s, step: int) -> int:
    """Add `step` to the count of each entry's node; return the number of sets that end here."""
    sets = 0
    for index in range(len(members)):
        entry = members[at(index)]
        counts[entry & NODE] += step
        sets += entry < 0
    return sets


@kernel
def fill_lists(
    members: Nodes, number: int, wanted: Flags, cursors: Places, lists: Int32s, found: Int64s
) -> int:
    """Append each set, numbered from `number`, to its wanted nodes' lists; return the next number.

    Few nodes are wanted as a rule. So the entries go in blocks, whose wanted ones are first
    gathered in the scratch `found`, as `number << 32 | node`.
    """
    for start in range(0, len(members), len(found)):
        count = 0
        for index in range(start, min(start + len(found), len(members))):
            entry = members[at(index)]
            found[at(count)] = number << 32 | entry & NODE
            count, number = count + wanted[entry & NODE], number + (entry < 0)
        for index in range(count):
            prefetch(cursors, found[at(min(index + 2 * _AHEAD, count - 1))] & NODE)
            prefetch(lists, cursors[found[at(min(index + _AHEAD, count - 1))] & NODE])
            node = found[at(index)] & NODE
            lists[at(cursors[node])] = found[at(index)] >> 32
            cursors[node] += 1
    return number


@kernel
def count_met(members: Nodes, chosen: Flags) -> int:
    """Return the number of sets that meet the chosen nodes."""
    met, meets = 0, 0
    for index in range(len(members)):
        entry = members[at(index)]
        meets |= chosen[entry & NODE]
        closed = meets & (entry >> 31)
        met += closed
        meets ^= closed
    return met


@kernel
def split_met(members: Nodes, chosen: Flags, kept: Nodes, dropped: Nodes) -> tuple[int, int]:
    """Copy the sets that meet the chosen nodes to `dropped`, and the others to `kept`.

    Each entry goes to both, and at the end of its set one of the two is wound back. Return the
    numbers of entries kept and dropped.
    """
    n_kept, n_dropped, size, meets = 0, 0, 0, 0
    for index in range(len(members)):
        entry = members[at(index)]
        kept[at(n_kept + size)] = dropped[at(n_dropped + size)] = entry
        meets |= 0 - chosen[entry & NODE]
        last = entry >> 31
        size += 1
        n_dropped += size & last & meets
        n_kept += size & last & ~meets
        size &= ~last
        meets &= ~last
    return n_kept, n_dropped


@kernel
def restrict(members: Nodes, wanted: Flags, kept: Nodes) -> int:
    """Copy the sets cut down to the wanted nodes, less the empty ones; return the entries.

    `kept` has one place more than `members`, and the copy starts at place 1.
    """
    place = 1
    for entry in members:
        kept[at(place)] = entry & NODE
        place += wanted[entry & NODE]
        kept[at(place - 1)] |= entry & LAST  # an emptied set closes the one before it again
    return place - 1


@kernel
def count_first_ranks(members: Nodes, ranks: Int32s, counts: Int64s) -> None:
    """Count each set under the least rank of its nodes."""
    least = NODE
    for entry in members:
        least = min(least, ranks[entry & NODE])
        counts[at(least)] += entry < 0
        least |= (entry >> 31) & NODE


class IndexedSets(NamedTuple):
    """Node v is alone in `alone[v]` sets, and shares those in `lists[starts[v]:ends[v]]`.

    In their `marks`, bit s says that set s is met, and bit `n_sets` + v that node v is a seed.
    """

    starts: Int64s
    ends: Int64s
    lists: Int32s
    alone: Int64s
    n_sets: int


@inlined
def _is_clear(marks: Int64s, bit: int) -> int:
    return 1 - (marks[at(bit >> 6)] >> (bit & 63) & 1)  # type: ignore[no-any-return]


@inlined
def _mark(marks: Int64s, bit: int) -> int:
    """Set a bit, and return 1 if it was clear."""
    was_clear = _is_clear(marks, bit)
    marks[at(bit >> 6)] |= 1 << (bit & 63)
    return was_clear


@kernel
def mark_met(sets: IndexedSets, seeds: Nodes, marks: Int64s) -> int:
    """Mark the seeds and their sets, and return how many sets that is. Seeds may repeat."""
    met = 0
    for seed in seeds:
        if _mark(marks, sets.n_sets + seed):
            met += sets.alone[seed]
            for place in range(sets.starts[seed], sets.ends[seed]):
                met += _mark(marks, sets.lists[at(place)])
    return met


@kernel
def count_unmarked(sets: IndexedSets, marks: Int64s, counts: Int64s) -> None:
    """Count each node's sets that no seed meets."""
    for node in range(len(counts)):
        count = sets.alone[node] * _is_clear(marks, sets.n_sets + node)
        for place in range(sets.starts[node], sets.ends[node]):
            count += _is_clear(marks, sets.lists[at(place)])
        counts[node] = count
