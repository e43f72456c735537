"""The residual pool: the stored sets that the chosen nodes miss.

The pool is split into shards, so that threads count, index and drop sets side by side. Which
shard holds a set is left to chance; everything read from the pool is a whole number that does
not depend on it.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from influmax.kernels import sets
from influmax.kernels.arrays import Flags, Int32s, Int64s, Nodes, flags_of
from influmax.sampling.batch import Batch
from influmax.sampling.control import SAMPLE_LIMIT, Control
from influmax.sampling.threads import Threads

_Result = TypeVar("_Result")

MOST_SHARDS = 8
BLOCK = 2048
"""The entries that are indexed at a time."""
_ENTRIES_WORTH_THREADS = 100_000
_MOST_ENTRIES = (1 << 32) - (1 << 28)
_BYTES_PER_ENTRY, _BYTES_PER_NODE = 5, 32
"""What greedy's index and counts take, beside the pool."""


class Index(NamedTuple):
    """Node i of those asked for is alone in `alone[i]` sets, and in `lists[starts[i]:ends[i]]`.

    `counts[i]` is the weight of all those sets. `weights` has each set's, or is empty if 1.
    """

    starts: Int64s
    ends: Int64s
    lists: Int32s
    alone: Int64s
    counts: Int64s
    weights: Int32s


class Shard:
    """Sets of several nodes in `chunks`; per node, how many it shares and is alone in."""

    def __init__(self, n_nodes: int) -> None:
        self.chunks: list[Nodes] = []
        self.n_sets = 0
        self.n_entries = 0
        self.n_singles = 0
        self.shared = np.zeros(n_nodes, np.int32)
        self.alone = np.zeros(n_nodes, np.int32)
        self.lock = threading.Lock()

    def counts(self, nodes: Int64s) -> tuple[Int32s, Int32s]:
        return self.shared.take(nodes), self.alone.take(nodes)


def cut_down(members: Nodes, wanted: Flags) -> Nodes:
    """Return the sets with only the wanted nodes in them, less those that are left empty."""
    kept = np.zeros(len(members) + 2, np.int32)
    return kept[1 : 1 + sets.restrict(members, wanted, kept)].copy()


class Pool:
    """What is kept of `draws` draws. Only `eligible` nodes are stored, if that is given."""

    _weigh_met = staticmethod(sets.count_met)

    def __init__(
        self, n_nodes: int, eligible: Flags | None, threads: Threads, control: Control
    ) -> None:
        self.n_nodes = n_nodes
        self.shards = [Shard(n_nodes) for _ in range(min(threads.count, MOST_SHARDS))]
        self.control = control
        self.draws = 0
        self.unreachable = 0
        """Draws whose whole set is known to hold no eligible node."""
        self._eligible = eligible
        self._threads = threads
        self._lock = threading.Lock()

    @property
    def n_sets(self) -> int:
        """The number of sets in the chunks, which leaves out those of one node."""
        return sum(shard.n_sets for shard in self.shards)

    @property
    def n_entries(self) -> int:
        return sum(shard.n_entries for shard in self.shards)

    @property
    def dropped(self) -> int:
        """The draws that hit a stop node, passed the cap, or were covered since."""
        singles = sum(shard.n_singles for shard in self.shards)
        return self.draws - self.unreachable - self.n_sets - singles

    def each_shard(self, job: Callable[[int], _Result]) -> list[_Result]:
        worth_it = self.n_entries + self.n_nodes // 4 > _ENTRIES_WORTH_THREADS
        return self._threads.each(job, len(self.shards), worth_it)

    def add(self, thread: int, batch: Batch) -> None:
        shard = self.shards[thread % len(self.shards)]
        unreachable = batch.tally.stored
        with shard.lock:
            for members in batch.members:
                if self._eligible is not None:
                    members = cut_down(members, self._eligible)
                n_sets = sets.count_members(members, shard.shared, 1)
                shard.chunks.append(members)
                shard.n_sets += n_sets
                shard.n_entries += len(members)
                unreachable -= n_sets
            for singles in batch.singles:
                if self._eligible is not None:
                    singles = singles[self._eligible[singles]]
                sets.count_members(singles, shard.alone, 1)
                shard.n_singles += len(singles)
                unreachable -= len(singles)
        self._count_draws(batch.tally.draws, unreachable)

    def _count_draws(self, draws: int, unreachable: int = 0) -> None:
        """Stop the run if the pool and its index would outgrow the memory."""
        with self._lock:
            self.draws += draws
            self.unreachable += unreachable
        entries = self.n_entries
        if entries > _MOST_ENTRIES:
            raise self.control.stop(SAMPLE_LIMIT)
        self.control.reserve(_BYTES_PER_ENTRY * entries + _BYTES_PER_NODE * self.n_nodes)

    def alone(self) -> Int32s:
        """Return the number of sets that hold each node and no other."""
        total = self.shards[0].alone.copy()
        for shard in self.shards[1:]:
            total += shard.alone
        return total

    def counts(self) -> Int32s:
        """Return the number of sets that hold each node."""
        total = self.alone()
        for shard in self.shards:
            total += shard.shared
        return total

    def gains(self, nodes: Nodes) -> Int32s:
        """Return the number of sets that hold each node, and none of `nodes`."""
        chosen = flags_of(nodes, self.n_nodes)

        def count(number: int) -> Int32s:
            shard = self.shards[number]
            gains = shard.alone * ~chosen
            unmet, met = np.empty((2, max(map(len, shard.chunks), default=0)), np.int32)
            for members in shard.chunks:
                self.control.check_interrupt()
                n_unmet, _ = sets.split_met(members, chosen, unmet, met)
                sets.count_members(unmet[:n_unmet], gains, 1)
            return gains

        total: Int32s = np.sum(self.each_shard(count), axis=0, dtype=np.int32)
        return total

    def index(self, nodes: Int64s) -> Index:
        """List the sets of each of `nodes`. Sets are numbered through the shards in turn."""
        counts = self.each_shard(lambda number: self.shards[number].counts(nodes))
        sizes, alone = zip(*counts, strict=True)
        totals = sum(sizes[1:], sizes[0].astype(np.int64))
        ends = np.cumsum(totals)
        starts = ends - totals
        lists = np.empty(totals.sum(), np.int32)
        wanted = flags_of(nodes, self.n_nodes)

        def fill(number: int) -> None:
            cursors, found = np.empty(self.n_nodes, np.uint32), np.empty(BLOCK, np.int64)
            cursors[nodes] = sum(sizes[:number], starts).astype(np.uint32)
            following = sum(shard.n_sets for shard in self.shards[:number])
            for members in self.shards[number].chunks:
                self.control.check_interrupt()
                following = sets.fill_lists(members, following, wanted, cursors, lists, found)

        self.each_shard(fill)
        singles = sum(alone[1:], alone[0].astype(np.int64))
        return Index(starts, ends, lists, singles, singles + totals, np.empty(0, np.int32))

    def coverage(self, nodes: Nodes) -> int:
        """Return the weight of the pooled sets that meet the nodes, which are distinct."""
        chosen = flags_of(nodes, self.n_nodes)

        def count(number: int) -> int:
            shard = self.shards[number]
            met = int(shard.alone[nodes].sum())
            for members in shard.chunks:
                self.control.check_interrupt()
                met += self._weigh_met(members, chosen)
            return met

        return sum(self.each_shard(count))

    def _count_out(self, number: int, place: int, dropped: Nodes) -> None:
        """Note that these sets have left the chunk at this place of a shard."""
        shard = self.shards[number]
        shard.n_sets -= sets.count_members(dropped, shard.shared, -1)
        shard.n_entries -= len(dropped)

    def drop(self, nodes: Nodes) -> None:
        """Forget the sets that meet the nodes, which are distinct."""
        chosen = flags_of(nodes, self.n_nodes)

        def thin(number: int) -> None:
            shard = self.shards[number]
            shard.n_singles -= int(shard.alone[nodes].sum())
            shard.alone[nodes] = 0
            kept, dropped = np.empty((2, max(map(len, shard.chunks), default=0)), np.int32)
            for place, members in enumerate(shard.chunks):
                self.control.check_interrupt()
                n_kept, n_dropped = sets.split_met(members, chosen, kept, dropped)
                shard.chunks[place] = kept[:n_kept].copy()
                self._count_out(number, place, dropped[:n_dropped])

        self.each_shard(thin)
