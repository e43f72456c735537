"""The reduction from influence to coverage: an oracle whose sets are reverse reachable sets.

The paper gives each node as many equivalent elements as it has arcs, in and out, or one if it has
none. Here the copies are only counted: a set holds nodes, and its size is the sum of those counts.
"""

from typing import Any, Self

import numpy as np

from influmax.algorithms.paper.oracle import Answers, Asker, Oracle, Sets
from influmax.algorithms.run import Run
from influmax.errors import InputError, shown
from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.graph.labels import Labels
from influmax.kernels.arrays import Flags, Int32s, Nodes, frozen
from influmax.kernels.search_state import NO_CAP, SIZE_SHIFT
from influmax.kernels.sets import NODE
from influmax.models import independent_cascade
from influmax.problem.problem import no_nodes
from influmax.sampling.batch import Request, SearchGraph, draw_batch, root_slots
from influmax.sampling.control import WorkCounter
from influmax.sampling.sampler import stop_bitmap, stream_key


def _copies(arcs: Arcs) -> Int32s:
    degrees = np.diff(arcs.offsets) + np.bincount(arcs.sources, minlength=arcs.n_nodes)
    copies = np.maximum(degrees, 1)
    if copies.sum() > NO_CAP:
        raise InputError(
            f"the paper's algorithms take a ground set of at most {NO_CAP:,} elements, and this "
            f"graph's has {copies.sum():,}: two for each arc and one for each isolated node"
        )
    return frozen(copies.astype(np.int32))


def _joined(parts: list[Nodes]) -> Nodes:
    return np.concatenate([no_nodes(), *parts])


class GraphOracle(Oracle):
    """Q and Q_ℓ for a graph's reverse reachable sets under the independent cascade.

    A set's size is the sum of its nodes' degrees, and `n` is twice the arcs plus the isolated
    nodes. A coverage times the number of nodes is a spread. Q_s comes only through Algorithm 5.

    >>> oracle = GraphOracle(Graph.from_edges("a b".split(), "b a".split(), probability=1), rng=1)
    >>> sorted(oracle.query()), oracle.query_capped(3), oracle.cost
    (['a', 'b'], None, 7)
    """

    def __init__(self, graph: Graph, *, rng: Any = None) -> None:
        if not isinstance(graph, Graph):
            raise InputError(f"expected a Graph, such as read_graph returns, not {shown(graph)}")
        table = independent_cascade.MODEL.reverse_table(graph.arcs)
        self._open(graph.labels, SearchGraph(table, root_slots(None), -1, _copies(graph.arcs)), rng)

    @classmethod
    def _of_run(cls, run: Run) -> Self:
        """Return an oracle over node numbers, with the run's model, limits and account of work."""
        oracle, arcs = cls.__new__(cls), run.problem.arcs
        network = run.sampler.network._replace(sizes=_copies(arcs))
        oracle._open(np.arange(arcs.n_nodes), network, run.sampler.fresh_key("paper") % (1 << 64))
        oracle._control, oracle._work = run.control, run.sampler.work
        return oracle

    def _open(self, labels: Labels, network: SearchGraph, rng: Any) -> None:
        super().__init__(labels, int(network.sizes.sum()), rng)
        self._network = network
        # A search that stopped at an avoided node would not learn the size that it must pay for.
        no_stops = stop_bitmap(len(labels), no_nodes())
        self._request = Request(stream_key(self.rng, "oracle"), swept=False, stops=no_stops)
        self._drawn = 0
        self._work = WorkCounter()

    def _asker(self, avoided: Flags | None, cap: int, residual: bool) -> Asker:
        if residual:
            raise InputError(
                "a graph has no oracle Q_s: use sample_residual (Algorithm 5) for its sets, "
                "or capped_greedy in place of adaptive_greedy"
            )
        return lambda count: self._answers(count, avoided, cap)

    def _answers(self, count: int, avoided: Flags | None, cap: int) -> Answers:
        outcomes = np.empty(count, np.int64)
        request, due = self._request._replace(cap=cap), self._control.due
        batch = draw_batch(
            self._network, request, self._drawn, count, outcomes=outcomes, cancelled=due
        )
        self._drawn += count
        self._work.charge(batch.tally.draws, batch.tally.visits, batch.tally.arcs)
        self._control.check()

        members, singles = _joined(batch.members), _joined(batch.singles)
        sizes, lengths = outcomes >> SIZE_SHIFT, outcomes & NODE
        valid = sizes <= cap
        several = np.flatnonzero(valid & (lengths > 1))
        alone = np.flatnonzero(valid & (lengths == 1))
        if avoided is not None:
            starts = np.cumsum(lengths[several]) - lengths[several]
            valid[several] = ~np.logical_or.reduceat(avoided[members & NODE], starts)
            valid[alone] = ~avoided[singles]

        def sets(marked: Flags) -> Sets:
            kept = np.repeat(marked[several], lengths[several])
            return Sets(members[kept], singles[marked[alone]])

        return Answers(sizes, valid, sets)
