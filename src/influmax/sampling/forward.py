"""Forward cascades in batches, for spread estimates, per-node chances, outcomes and traces."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from influmax.graph.arcs import Arcs
from influmax.kernels import forward
from influmax.kernels.arrays import Floats, Int64s, Nodes, frozen
from influmax.kernels.forward import OutArcs
from influmax.problem.problem import Problem
from influmax.sampling.control import Control
from influmax.sampling.sampler import Sampler

BYTES_PER_ARC = 20
_ARCS_PER_CALL = 4_000_000
_PARTS_BY_ROUND = 16
"""Sums of floats depend on their grouping, so it must not follow the number of threads."""
_NO_FLOATS = np.empty(0)
_NO_COUNTS = np.empty(0, np.int64)

_latest: WeakKeyDictionary[Control, tuple[Arcs, OutArcs]] = WeakKeyDictionary()


class Cascades(NamedTuple):
    """`times[i]` cascades had the value `totals[i]`; `reached` counts activations per node."""

    totals: Floats
    times: Floats
    reached: Int64s


def new_trace(n_nodes: int) -> forward.Trace:
    flags = np.zeros(n_nodes, np.bool_)
    return forward.Trace(flags, *(np.empty(n_nodes + 1, np.int32) for _ in range(3)))


def _kernel(problem: Problem, arcs: OutArcs, active: Nodes) -> Callable[..., tuple[int, int]]:
    """Return `run_cascades`, with the arguments that the problem and the seeds decide."""
    attendance = frozen(_NO_FLOATS if problem.attendance is None else problem.attendance)
    steps = -1 if problem.steps is None else problem.steps
    values = _NO_FLOATS if problem.values is None else problem.values
    return partial(forward.run_cascades, arcs, active, attendance, steps, values)


def reachable(problem: Problem, active: Nodes, arcs: OutArcs | None = None) -> Nodes:
    """Return the nodes that the active ones have any chance to reach.

    `arcs` is the model's forward table, if that is at hand.
    """
    run = _kernel(problem, arcs or problem.model.forward_table(problem.arcs), active)
    trace = new_trace(problem.n_nodes)
    size, _ = run(forward.EVERY_POSSIBLE_ARC, 0, 0, trace, np.empty(1), _NO_COUNTS, _NO_FLOATS)
    return trace.nodes[:size]


def _table_of(sampler: Sampler) -> OutArcs:
    """Return the forward table. A run's many estimates share it, but no run holds two."""
    problem, control = sampler.problem, sampler.control
    if control not in _latest or _latest[control][0] is not problem.arcs:
        _latest.pop(control, None)
        _latest[control] = problem.arcs, problem.model.forward_table(problem.arcs)
    return _latest[control][1]


class Simulator:
    """Simulates cascades from the distinct nodes in `active`, which may be set anew."""

    def __init__(self, sampler: Sampler, active: Nodes, arcs: OutArcs | None = None) -> None:
        """`arcs` is the model's forward table, if that is at hand."""
        self._sampler = sampler
        self.active = active
        self._arcs = arcs or _table_of(sampler)
        self.work_per_run = float(sampler.problem.size)
        """A forecast of the time that a run takes, in coins."""

    @property
    def start_value(self) -> float:
        return self._sampler.problem.own_value(self.active)

    def trace(self, level: float = forward.BY_CHANCE) -> forward.Trace:
        """Return one cascade, cut to its length."""
        problem, key = self._sampler.problem, self._sampler.fresh_key("forward")
        run, trace = _kernel(problem, self._arcs, self.active), new_trace(problem.n_nodes)
        size, arcs = run(level, key, 0, trace, np.empty(1), _NO_COUNTS, _NO_FLOATS)
        self._sampler.work.charge(0, size, arcs)
        return forward.Trace(trace.active, *(array[:size] for array in trace[1:]))

    def extremes(self) -> tuple[float, float]:
        """Return the least and the greatest value that a cascade can have."""
        least, most = (
            self._sampler.problem.value_of(np.sort(self.trace(level).nodes))
            for level in (forward.ONLY_CERTAIN_ARCS, forward.EVERY_POSSIBLE_ARC)
        )
        return least, most

    def _run_parts(
        self, runs: int, receive: Callable[[int, Floats], None], per_node: bool, by_round: bool
    ) -> tuple[Int64s, Floats]:
        """Simulate fresh cascades, and hand each batch's first number and totals to `receive`.

        Return each node's activations and each part's mean gain in each round, if asked for.
        """
        sampler, n_nodes = self._sampler, self._sampler.problem.n_nodes
        key = sampler.fresh_key("forward")
        parts = min(_PARTS_BY_ROUND if by_round else sampler.threads.count, runs)
        threads, sums = min(sampler.threads.count, parts), [_NO_FLOATS] * parts
        run = _kernel(sampler.problem, self._arcs, self.active)

        def work(thread: int) -> tuple[Int64s, int, int]:
            trace, reached = new_trace(n_nodes), np.zeros(n_nodes * per_node, np.int64)
            made, visits, looked_at, count = 0, 0, 0, 1
            for part in range(thread, parts, threads):
                done, last = runs * part // parts, runs * (part + 1) // parts
                added, size = np.zeros(n_nodes * by_round), last - done
                while done < last and visits + looked_at <= sampler.work.left:
                    sampler.control.check()
                    totals = np.empty(min(count, last - done))
                    nodes, arcs = run(forward.BY_CHANCE, key, done, trace, totals, reached, added)
                    receive(done, totals)
                    done, made = done + len(totals), made + len(totals)
                    visits, looked_at = visits + nodes, looked_at + arcs
                    each = (visits + looked_at) / made + 10
                    count = min(8 * count, int(_ARCS_PER_CALL / each) + 1)
                    if thread == 0:
                        sampler.control.report(min(1, made * threads / runs))
                sums[part] = added[: added.nonzero()[0].max(initial=0) + 1] / size
            return reached, visits, looked_at

        results = sampler.threads.each(work, threads, runs * self.work_per_run > 100_000)
        visits, looked_at = sum(each[1] for each in results), sum(each[2] for each in results)
        sampler.work.charge(runs, visits, looked_at)
        self.work_per_run = (forward.COINS_PER_VISIT * visits + looked_at) / runs + 1
        added = np.stack([np.pad(each, (0, max(map(len, sums)) - len(each))) for each in sums])
        return np.sum([each[0] for each in results], axis=0), added

    def run(self, runs: int, *, per_node: bool = False) -> Cascades:
        """Simulate fresh cascades, and tally their values."""
        tallies: list[tuple[Floats, Int64s]] = []

        def receive(first: int, totals: Floats) -> None:
            tallies.append(np.unique(totals, return_counts=True))

        reached, _ = self._run_parts(runs, receive, per_node=per_node, by_round=False)
        seen, times = map(np.concatenate, zip(*tallies, strict=True))
        totals, places = np.unique(seen, return_inverse=True)
        return Cascades(totals, np.bincount(places, times).astype(np.float64), reached)

    def in_order(self, runs: int, *, by_round: bool = False) -> tuple[Floats, Floats]:
        """Return the value of each fresh cascade and, if asked for, what each round added.

        That is a mean for each of some equal parts of the cascades, in a row for the part.
        """
        values = np.empty(runs)

        def receive(first: int, totals: Floats) -> None:
            values[first : first + len(totals)] = totals

        return values, self._run_parts(runs, receive, per_node=False, by_round=by_round)[1]
