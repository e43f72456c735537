"""What is to be contained, and its draws: forward cascades, or reverse searches to the sources."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from influmax.algorithms.run import Run
from influmax.kernels.arrays import Flags, Floats, Int32s, Nodes, flags_of
from influmax.kernels.blocking import Branching, Tree, count_saved, list_branches
from influmax.kernels.live_graphs import FULL, LiveGraphs, Search, draw_forward, redraw_reverse
from influmax.kernels.search_state import HIT
from influmax.sampling.batch import Batch, Request, Tally, draw_batch, root_slots
from influmax.sampling.forward import reachable
from influmax.sampling.pool import Pool
from influmax.sampling.sampler import MOST_DRAWS, stop_bitmap

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

CHUNK_WORK = 8_000_000
"""Work is counted in the time of a forward coin. A chunk of draws takes about this much."""
_COINS_PER_ENTRY = 5
"""To pass over a node or an arc of a live graph."""
_COINS_PER_STEP = 25
"""To write a node or an arc of a live graph."""
_COINS_PER_SEARCH_STEP = 3
"""To visit a node or throw a dart in the usual reverse search."""
_LEAST_DRAWS = 4
_FIRST_ROOM, _BYTES_PER_ROOM = 1 << 20, 32
NO_TOLLS = np.empty(0, np.int32)


class Outbreak:
    """The problem's `fixed` nodes are the sources. With none, one node starts it at random.

    `worths` has the value of each node that might be saved, `total` their sum, and `floor` the
    value of the sources. `eligible` says which nodes may be blocked and can be reached.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.problem, self.sources = run, run.problem, run.problem.fixed
        problem = run.problem
        self.arcs = problem.model.forward_table(problem.arcs)
        exposed = self.flags(reachable(problem, self.sources, self.arcs)) | (not len(self.sources))
        exposed[self.sources] = exposed[problem.blocked] = False
        self.eligible = exposed if problem.eligible is None else exposed & problem.eligible
        self.worths = np.where(exposed, 1.0 if problem.values is None else problem.values, 0.0)
        self.total, self.floor = float(self.worths.sum()), problem.value_of(self.sources)
        self.is_certain = len(self.sources) > 0 and not (self.arcs.chances % 1).any()
        """Whether every cascade is the same."""
        self._longest = -1 if problem.steps is None else problem.steps + 1
        degrees = np.diff(self.arcs.offsets)
        first_arcs = np.repeat(self.flags(self.sources), degrees) & (self.arcs.chances > 0)
        self.neighbours = self.flags(self.arcs.targets[first_arcs]) & exposed
        order = np.argsort(-degrees, kind="stable").astype(np.int32)
        order = order[self.eligible[order]]
        self.rivals = {"degree": order[: problem.k]}
        """The plans of the rules of thumb."""
        if len(self.sources):
            self.rivals["neighbours"] = order[self.neighbours[order]][: problem.k]

    def flags(self, nodes: Nodes) -> Flags:
        return flags_of(nodes, self.problem.n_nodes)

    def each(self, items: Sequence[_Item], job: Callable[[_Item], _Result]) -> list[_Result]:
        """Return the job's result for each item, in their order, from all the run's threads."""
        control, threads = self.run.control, self.run.sampler.threads
        results: dict[int, _Result] = {}
        numbers = itertools.count()

        def work(thread: int) -> None:
            while (number := next(numbers)) < len(items):
                control.check()
                results[number] = job(items[number])
                if thread == 0:
                    control.report(len(results) / len(items))

        threads.each(work, min(threads.count, len(items)), len(items) > 1)
        return [results[number] for number in range(len(items))]

    def saving(self, graphs: LiveGraphs, plan: Nodes) -> tuple[Floats, Floats]:
        """Return what is saved in each graph; and the sums of the blockers' gains, and squares."""
        ranks = np.full(self.problem.n_nodes, len(plan), np.int32)
        ranks[plan] = np.arange(len(plan))
        saved, gains = np.empty(len(graphs.streams)), np.zeros((3, len(plan) + 1))
        count_saved(graphs, ranks, self._longest, _new_tree(graphs), saved, gains)
        return saved, gains[:2, :-1]

    def add_branches(self, pool: Pool, graphs: LiveGraphs, rule: Branching) -> Int32s:
        """Pool the sets of `list_branches`; return how many each graph gave."""
        marks, tree = np.empty(len(graphs.streams), np.int32), _new_tree(graphs)
        room, length = 2 * len(graphs.nodes), FULL
        while length == FULL:
            members, room = np.empty(room, np.int32), 4 * room
            length = list_branches(graphs, rule, self._longest, tree, members, marks)
        tally = Tally()
        tally.lengths[0, 0] = marks.sum()
        pool.add(length, Batch([members[:length].copy()], [], tally))  # to any shard
        return marks

    def new_pool(self) -> Pool:
        """Return a pool that leaves it to `add_branches` to keep out who is not eligible."""
        return Pool(self.problem.n_nodes, None, self.run.sampler.threads, self.run.control)


def _new_tree(graphs: LiveGraphs) -> Tree:
    size = int(np.diff(graphs.firsts).max(initial=0))
    order, depths, parents, above = np.empty((4, size), np.int32)
    return Tree(order, depths, parents, above, np.empty(size, np.int64))


def worth_of_each(graphs: LiveGraphs) -> Floats:
    return np.add.reduceat(graphs.worths, graphs.firsts[:-1])


def _with_room(draw: Callable[[LiveGraphs], tuple[int, int, int]]) -> tuple[LiveGraphs, int, int]:
    """Run a kernel, with more room each time, until its live graphs fit; and cut them to size."""
    room, count = _FIRST_ROOM, FULL
    while count == FULL:
        firsts, nodes, offsets, heads = np.empty((4, room), np.int32)
        firsts[0] = offsets[0] = 0
        out = LiveGraphs(firsts, np.empty(room, np.int64), nodes, np.empty(room), offsets, heads)
        (count, visits, arcs), room = draw(out), 4 * room
    end = firsts[count]
    lengths = count + 1, count, end, end, end + 1, offsets[end]
    parts = (np.array(np.asarray(array)[:end]) for array, end in zip(out, lengths, strict=True))
    return LiveGraphs(*parts), visits, arcs


class Draws:
    """Independent draws in one direction. Times `unit`, a draw's mean worth is the outbreak's.

    A cascade says much where it is small, or where reverse searches would be as large. A reverse
    search is one independent trial, and leaves only the few nodes between the sources and its root.
    """

    def __init__(self, outbreak: Outbreak, *, forward: bool) -> None:
        self._outbreak, self.forward = outbreak, forward
        self.unit = 1.0 if forward else outbreak.total
        self._network = outbreak.run.sampler.network
        if not forward:
            self._network = self._network._replace(root_slots=root_slots(outbreak.worths))
        self._stops = stop_bitmap(outbreak.problem.n_nodes, outbreak.sources)
        self._is_source = outbreak.flags(outbreak.sources)
        self._draws, self._work, self._entries = 0, 0, 0

    def work_per_draw(self, passes: float, pilot_work: float = CHUNK_WORK / 32) -> float:
        """Return what a draw and so many passes over it take, after pilots if too few are made."""
        while self._work < pilot_work:
            self.sample(self._draws + 1, len)
        return (self._work + passes * _COINS_PER_ENTRY * self._entries) / self._draws

    def affordable(self, draws: float, passes: float, work: float) -> int:
        """Return so many draws, or as many as the work allows."""
        draws = min(draws, work / self.work_per_draw(passes), MOST_DRAWS)
        each = self.work_per_draw(passes, draws * self.work_per_draw(0) / 32)
        return max(_LEAST_DRAWS, int(min(draws, work / each)))

    def _chunk(self, key: int, first: int, count: int) -> tuple[LiveGraphs, int, int, int]:
        """Return the live graphs of these draws, with their visits, arcs and work."""
        outbreak, network, n_nodes = self._outbreak, self._network, self._outbreak.problem.n_nodes
        if self.forward:
            start = outbreak.arcs, outbreak.sources, outbreak.worths, network.steps, key, first
            graphs, visits, arcs = _with_room(
                lambda out: draw_forward(*start, count, np.zeros(n_nodes, np.int32), out)
            )
            return graphs, visits, arcs, _COINS_PER_STEP * (visits + len(graphs.heads)) + arcs
        # The usual search is faster. It finds the few draws that meet a source, to be made again.
        request, outcomes = Request(key, False, self._stops, keep=False), np.empty(count, np.int64)
        tally = draw_batch(network, request, first, count, outcomes=outcomes).tally
        hits = first + np.flatnonzero(outcomes >= HIT)
        roots = network.table, self._is_source, network.root_slots, network.steps, key, hits

        def redraw(out: LiveGraphs) -> tuple[int, int, int]:
            by_place = np.zeros((5, n_nodes + 2), np.int32)
            by_arc = np.empty((2, len(out.heads)), np.int32)
            return redraw_reverse(*roots, Search(*by_place, *by_arc), out)

        graphs, visits, arcs = _with_room(redraw)
        if len(graphs.streams) != len(hits):
            raise RuntimeError("a reverse search that was made again did not meet a source")
        work = _COINS_PER_SEARCH_STEP * tally.work + _COINS_PER_STEP * (visits + arcs) // 2
        return graphs, tally.visits + visits, tally.arcs + arcs, work

    def sample(self, draws: int, use: Callable[[LiveGraphs], _Result]) -> list[_Result]:
        """Make so many fresh draws, and return what `use` makes of each chunk of them."""
        sampler = self._outbreak.run.sampler
        key = sampler.fresh_key("live")
        step = math.ceil(CHUNK_WORK * self._draws / self._work) if self._draws else draws

        def draw(first: int) -> tuple[_Result, list[int]]:
            sampler.control.reserve(_BYTES_PER_ROOM * _FIRST_ROOM)
            graphs, *counts = self._chunk(key, first, min(step, draws - first))
            return use(graphs), [*counts, len(graphs.nodes) + len(graphs.heads)]

        results, counts = zip(*self._outbreak.each(range(0, draws, step), draw), strict=True)
        visits, arcs, work, entries = np.sum(counts, axis=0).tolist()
        sampler.work.charge(draws, visits, arcs)
        self._draws += draws
        self._work += work
        self._entries += entries
        return list(results)
