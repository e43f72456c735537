"""A pool of whole worlds, for graphs whose arcs come in pairs of one probability.

A world stands for one draw from every root, at the price of its live edges. Those draws are not
independent, so they serve to choose seeds and never to bound anything.
"""

import math
from typing import NamedTuple

import numpy as np

from influmax.graph.arcs import Arcs
from influmax.kernels import components as kernels
from influmax.kernels.arrays import Int32s, Int64s, Nodes
from influmax.kernels.components import Edges, Forest
from influmax.problem.problem import Problem
from influmax.sampling.pool import MOST_SHARDS, Index, Pool
from influmax.sampling.sampler import MOST_DRAWS, Sampler
from influmax.sampling.threads import Threads

_MOST_PER_DEAL = 256
_LIVE_PER_BATCH = 1 << 21
_BYTES_PER_NODE = 32
_BYTES_PER_LIVE_EDGE = 24
_SPARE_DEVIATIONS = 10
"""A world has room for this many more live edges than it expects, and would lose any beyond."""
_PROBES = 8
_ARCS_WORTH_THREADS = 200_000


def _chance(arcs: Arcs, source: int, target: int) -> float | None:
    start, end = arcs.offsets[target : target + 2]
    arc = start + arcs.sources[start:end].searchsorted(source)
    if arc == end or arcs.sources[arc] != source:
        return None
    return float(arcs.probabilities[arc if arcs.per_arc else target])


def may_draw_worlds(problem: Problem) -> bool:
    """Return whether components would be RR sets of equal worth, as far as a few arcs show."""
    arcs = problem.arcs
    plain = problem.values is None and problem.steps is None and problem.attendance is None
    if not (plain and problem.model.independent_arcs and len(arcs.sources)):
        return False
    for arc in np.linspace(0, len(arcs.sources) - 1, _PROBES, dtype=np.int64):
        source, target = int(arcs.sources[arc]), int(arcs.offsets.searchsorted(arc, "right")) - 1
        if _chance(arcs, source, target) != _chance(arcs, target, source):
            return False
    return True


def is_symmetric(arcs: Arcs, threads: Threads) -> bool:
    """Return whether every arc has a reverse of its own probability, by a 64-bit hash."""
    shares = np.linspace(0, len(arcs.sources), threads.count + 1)[:-1]
    starts = [*arcs.offsets.searchsorted(shares).tolist(), arcs.n_nodes]
    sums = threads.each(
        lambda part: kernels.asymmetry(Edges(*arcs), starts[part], starts[part + 1]),
        threads.count,
        len(arcs.sources) > _ARCS_WORTH_THREADS,
    )
    return sum(sums) % 2**64 == 0


class WorldSize(NamedTuple):
    """The edges of a graph, and how many of them a world is expected to have live."""

    nodes: int
    edges: int
    live: float

    @classmethod
    def of(cls, arcs: Arcs, directed: bool = False) -> "WorldSize":
        """If `directed`, each arc is an edge of its own."""
        chances = arcs.probabilities * (1 if arcs.per_arc else np.diff(arcs.offsets))
        ways = 1 if directed else 2
        return cls(arcs.n_nodes, len(arcs.sources) // ways, float(chances.sum()) / ways)

    @property
    def per_deal(self) -> int:
        """About 1 / p, as far as the live edges of a deal can be listed at once."""
        live = max(self.live, 1e-9)
        return max(1, min(_MOST_PER_DEAL, round(self.edges / live), int(_LIVE_PER_BATCH / live)))

    @property
    def work(self) -> float:
        """About the work of a world: its part of a deal's pass, its live edges and their nodes."""
        return (self.nodes + self.edges) / self.per_deal + self.live + min(self.live, self.nodes)

    @property
    def per_batch(self) -> int:
        return max(1, int(_LIVE_PER_BATCH / self.work / self.per_deal)) * self.per_deal

    def bytes_to_start(self, threads: Threads) -> int:
        """Return twice the memory that a pool takes at once, so that it has room to grow."""
        each = _BYTES_PER_NODE * self.nodes + _BYTES_PER_LIVE_EDGE * self.live * self.per_batch
        return 2 * int(each * min(threads.count, MOST_SHARDS))

    @property
    def room(self) -> int:
        """The most live edges that a world may have."""
        return math.ceil(self.live + _SPARE_DEVIATIONS * (math.sqrt(self.live) + _SPARE_DEVIATIONS))

    def new_forest(self, worlds: int) -> Forest:
        """Return one thread's buffers, for this many worlds of a deal."""
        room, parents = self.room, np.full(self.nodes + 1, -1, np.int32)
        live_edges, ends = np.empty(worlds * room + 1, np.int64), np.empty(worlds + 1, np.int64)
        touched = np.empty(min(self.nodes, 2 * room) + 2, np.int32)
        return Forest(live_edges, room, ends, parents, touched, np.empty(len(touched), np.int64))

    @property
    def most_worlds(self) -> int:
        """A node's count has 31 bits."""
        return MOST_DRAWS // self.nodes


def _sizes_of(members: Nodes) -> Int32s:
    sizes = np.empty(len(members) // 2 + 1, np.int32)
    return sizes[: kernels.list_sizes(members, sizes)]


class ComponentPool(Pool):
    """The components that hold no stop node. Each weighs its size, and a world counts n draws."""

    _weigh_met = staticmethod(kernels.weigh_met)

    def __init__(self, sampler: Sampler, size: WorldSize, stops: Nodes) -> None:
        problem = sampler.problem
        super().__init__(problem.n_nodes, problem.eligible, sampler.threads, sampler.control)
        self._sampler, self._size, self._stops = sampler, size, stops
        self._key = sampler.fresh_key("worlds")
        self._tallies = np.zeros((len(self.shards), 2 * self.n_nodes), np.int32)
        self._sizes: list[list[Int32s]] = [[] for _ in self.shards]
        for shard, tallies in zip(self.shards, self._tallies, strict=True):
            shard.shared = tallies[::2]

    @property
    def worlds(self) -> int:
        return self.draws // self.n_nodes

    def _tally(self, number: int, members: Nodes, step: int) -> Int32s:
        """Count these sets into a shard or, with a `step` of −1, out of it; return their sizes."""
        shard, sizes = self.shards[number], _sizes_of(members)
        kernels.tally_components(members, sizes, self._tallies[number], step)
        shard.n_sets += step * len(sizes)
        shard.n_entries += step * len(members)
        return sizes

    def _draw(self, number: int, worlds: range) -> tuple[int, int]:
        """Add these worlds to a shard; return the nodes that they touch and their live edges."""
        shard, size, visits, live = self.shards[number], self._size, 0, 0
        batch = size.per_batch
        forest = size.new_forest(min(size.per_deal, len(worlds)))
        forest.parents[self._stops] = self.n_nodes
        members = np.empty(min(batch, len(worlds)) * len(forest.touched), np.int32)
        edges, start = Edges(*self._sampler.problem.arcs), worlds.start
        while start < worlds.stop:
            self.control.check()
            count = min(batch - start % batch, worlds.stop - start)
            entries, *work = kernels.draw_worlds(
                edges, self._key, size.per_deal, start, count, forest, shard.alone, members
            )
            start, visits, live = start + count, visits + work[0], live + work[1]
            shard.alone += count
            shard.alone[self._stops] = 0
            shard.chunks.append(members[:entries].copy())
            self._sizes[number].append(self._tally(number, shard.chunks[-1], 1))
            self._count_draws(count * self.n_nodes)
        return visits, live

    def grow_to(self, until: int) -> None:
        """Draw worlds until there are this many. After a `Stopped` the pool may not grow again."""
        first, parts, size = self.worlds, len(self.shards), self._size
        ends = [first + (until - first) * part // parts for part in range(parts + 1)]
        done = self._threads.each(
            lambda part: self._draw(part, range(ends[part], ends[part + 1])),
            parts,
            (until - first) * size.work > _ARCS_WORTH_THREADS,
        )
        visits, live = map(sum, zip(*done, strict=True))
        dealt = (until - first) * (size.nodes + size.edges) // size.per_deal
        self._sampler.work.charge(until - first, visits, live + dealt)

    @property
    def dropped(self) -> int:
        return self.draws - self.n_entries - sum(int(shard.alone.sum()) for shard in self.shards)

    def counts(self) -> Int32s:
        """Return the weight of the sets that hold each node, or 0 if it may not be chosen."""
        total = self.alone()
        for tallies in self._tallies:
            total += tallies[1::2]
        return total if self._eligible is None else total * self._eligible

    def index(self, nodes: Int64s) -> Index:
        index = super().index(nodes)
        counts = index.alone + self._tallies[:, 2 * nodes + 1].sum(axis=0)
        weights = np.concatenate([sizes for shard in self._sizes for sizes in shard])
        return index._replace(counts=counts, weights=weights)

    def _count_out(self, number: int, place: int, dropped: Nodes) -> None:
        self._tally(number, dropped, -1)
        self._sizes[number][place] = _sizes_of(self.shards[number].chunks[place])

    def drop(self, nodes: Nodes) -> None:
        """Forget the components that hold these nodes, and store none from now on."""
        self._stops = np.concatenate([self._stops, nodes])
        super().drop(nodes)
