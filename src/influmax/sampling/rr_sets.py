"""Reverse reachable (RR) sets for the user's own code: as a sparse array, or indexed by node."""

import threading
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.kernels.sets import LAST, NODE, IndexedSets, count_unmarked, mark_met
from influmax.sampling.batch import Batch
from influmax.sampling.pool import Pool
from influmax.sampling.sampler import Sampler

_BYTES_PER_ENTRY = 24
_BYTES_PER_ROW = 48
_PILOT_SWEEPS = 16


def work_per_set(sampler: Sampler, work: float) -> float:
    """Return the mean work of an RR set, from a pilot of about `work` or a few sweeps."""
    stream = sampler.fresh_stream(sampler.problem.fixed)
    while stream.work < work and stream.draws < _PILOT_SWEEPS * sampler.network.n_slots:
        sampler.draw(stream, 2 * stream.draws + 8)
    return stream.work / stream.draws


def sparse_sets(sampler: Sampler, count: int) -> Any:
    """Return independent RR sets as rows. One that meets a fixed node is left empty."""
    problem, lock = sampler.problem, threading.Lock()
    chunks: list[Nodes] = [np.empty(0, np.int32)]
    size = 0

    def keep(thread: int, batch: Batch) -> None:
        nonlocal size
        new = [*batch.members, *(singles | LAST for singles in batch.singles)]
        with lock:
            chunks.extend(new)
            size += sum(map(len, new))
        sampler.control.reserve(_BYTES_PER_ENTRY * size + _BYTES_PER_ROW * count)

    sampler.draw(sampler.fresh_stream(problem.fixed, keep=True), count, keep)
    entries = np.concatenate(chunks)
    chunks.clear()
    ends = np.flatnonzero(entries < 0) + 1
    offsets = np.concatenate([[0], ends, np.full(count - len(ends), size)])
    offsets = offsets.astype(np.int32 if size <= NODE else np.int64)
    entries &= NODE
    sets = csr_array((np.ones(size, np.bool_), entries, offsets), (count, problem.n_nodes))
    # Batches arrive in any order, with small sets apart. Sorting the rows by a hash undoes the
    # first, and a shuffle the second, so that any slice of rows is a sample too.
    generator = sampler.fresh_generator("rows")
    hashes = sets @ generator.integers(1 << 64, size=problem.n_nodes, dtype=np.uint64)
    sets = sets[generator.permutation(np.argsort(hashes))]
    sets.sort_indices()
    return sets


class IndexedSample:
    """A pool of independent draws, kept as each node's list of sets. It never changes."""

    def __init__(self, pool: Pool, total_value: float) -> None:
        self.draws = pool.draws
        self._met_by_fixed = pool.dropped
        self._total_value = total_value
        index = pool.index(np.arange(pool.n_nodes))
        self._sets = IndexedSets(index.starts, index.ends, index.lists, index.alone, pool.n_sets)

    def _new_marks(self) -> Int64s:
        return np.zeros((self._sets.n_sets + len(self._sets.alone)) // 64 + 1, np.int64)

    def spread(self, seeds: Nodes) -> float:
        met = self._met_by_fixed + mark_met(self._sets, seeds, self._new_marks())
        return self._total_value * (met / self.draws)

    def gains(self, seeds: Nodes) -> Floats:
        marks, counts = self._new_marks(), np.empty_like(self._sets.alone)
        mark_met(self._sets, seeds, marks)
        count_unmarked(self._sets, marks, counts)
        return self._total_value * (counts / self.draws)
