"""Setting up a run: the graph's tables, the threads or workers, the limits and the display."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from influmax.algorithms.run import Run
from influmax.api.progress import compilation_notice, progress_bar
from influmax.bounds.ledger import Ledger
from influmax.checks import memory_size, number_between, run_key, whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, Int32s, frozen
from influmax.kernels.darts import DartTable
from influmax.keywords import READING, Keywords, only
from influmax.models.model import table_bytes
from influmax.problem.constraints import GREEDY_RATIO
from influmax.problem.problem import Problem
from influmax.readers.read import read_graph
from influmax.sampling.batch import SearchGraph, foreseen_sizes, root_slots
from influmax.sampling.control import Control, WorkCounter
from influmax.sampling.forward import reachable
from influmax.sampling.sampler import Sampler
from influmax.sampling.threads import Runner, Threads, available_cores

_MOST_THREADS = 1024
_BYTES_PER_NODE_AND_THREAD = 16
_BYTES_PER_NODE = 32
_LEAST_BYTES = 48 << 20
"""The kernels' machine code, the threads' scratch and what the allocator holds back."""

Start = Callable[[Graph, Problem], Run]
"""Starts a run on a problem, whose arcs are those of the graph."""

_tables: WeakKeyDictionary[Graph, dict[str, tuple[DartTable, Int32s]]] = WeakKeyDictionary()


def load(source: Any, options: Keywords) -> tuple[Graph, float]:
    """Return the graph and the seconds that reading it took."""
    started = time.perf_counter()
    with compilation_notice(options.get("progress", False)):
        graph = read_graph(source, **only(READING, options))
    return graph, time.perf_counter() - started


def checked_ratio(ratio: Any) -> float | None:
    return None if ratio is None else number_between("ratio", ratio, 0, 1)


def _network(graph: Graph, problem: Problem, threads: int, control: Control) -> SearchGraph:
    known = _tables.setdefault(graph, {})
    needed = _LEAST_BYTES + problem.n_nodes * (
        _BYTES_PER_NODE + _BYTES_PER_NODE_AND_THREAD * min(threads, 8)
    )
    if problem.model.name not in known:
        needed += table_bytes(problem.arcs)
    if not control.fits(needed):
        raise InputError(
            f"this graph needs about {(control.memory_in_use() + needed) / 1e6:,.0f} MB before the "
            f"first draw, and the limit is {control.memory_limit / 1e6:,.0f} MB: raise "
            "--max-memory, or the memory of the job"
        )
    if problem.model.name not in known:
        table = problem.model.reverse_table(problem.arcs)
        known[problem.model.name] = table, foreseen_sizes(table)
    table, sizes = known[problem.model.name]
    steps = -1 if problem.steps is None else problem.steps
    network = SearchGraph(table, root_slots(problem.values), steps, sizes)
    if problem.attendance is None:
        return network
    return network._replace(attendance=frozen(problem.attendance))


def reachable_values(problem: Problem) -> Floats:
    """Return the value of each node that allowed seeds can reach, and 0 for the others."""
    nodes = reachable(problem, problem.with_fixed(problem.eligible_nodes()))
    values = np.zeros(problem.n_nodes)
    values[nodes] = 1 if problem.values is None else problem.values[nodes]
    return values


def within_reach(problem: Problem) -> Problem:
    """Take the value off nodes that no allowed seeds can reach, if they would take most draws.

    That changes the spread of no allowed seeds.
    """
    if problem.eligible is None and problem.attendance is None:
        return problem
    everyone = problem.with_fixed(problem.eligible_nodes())
    if 2 * problem.own_value(everyone) >= problem.total_value:
        return problem
    values = reachable_values(problem)
    if 2 * values.sum() >= problem.total_value:
        return problem
    if not values.any():
        raise InputError("none of the nodes that may be chosen can reach a node with a value")
    return replace(problem, values=values)


def _cluster_runner(
    client: Any,
    graph: Graph,
    problem: Problem,
    network: SearchGraph,
    threads: Threads,
    control: Control,
    progress: bool,
) -> AbstractContextManager[Runner]:
    from influmax.sampling.cluster.runner import cluster_runner
    from influmax.sampling.cluster.tasks import SharedFile

    file = None
    if graph.path is not None and problem.arcs is graph.arcs:
        file = SharedFile(str(graph.path), problem.model.name)
    return cluster_runner(client, network, file, threads, control, progress=progress)


@contextmanager
def open_run(graph: Graph, problem: Problem, options: Keywords, task: str = "") -> Iterator[Run]:
    """Check the options of effort, and yield a run that answers to Ctrl-C.

    A run on given seeds names its `task`, so that it shares no coins with a run that chose them.
    """
    with open_runs(options, task) as start:
        yield start(graph, within_reach(problem))


@contextmanager
def open_runs(options: Keywords, task: str = "") -> Iterator[Start]:
    """Yield a function that starts runs which share their threads, limits and account of work."""
    epsilon = options.get("epsilon")
    quick = epsilon is not None and options.get("ratio") is None
    epsilon = (
        Run.epsilon if epsilon is None else number_between("epsilon", epsilon, 0, GREEDY_RATIO)
    )
    delta, threads = options.get("delta"), options.get("threads")
    delta = None if delta is None else number_between("delta", delta, 1e-100, 1)
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    time_limit, max_memory = options.get("time_limit"), options.get("max_memory")
    time_limit = None if time_limit is None else number_between("time-limit", time_limit, 0)
    max_memory = None if max_memory is None else memory_size(max_memory)
    rng = run_key(options.get("rng"))
    scheduler, client = options.get("scheduler"), options.get("client")
    progress = options.get("progress", False)
    with ExitStack() as stack:
        if scheduler is not None or client is not None:
            from influmax.sampling.cluster.connection import connection

            client = stack.enter_context(connection(scheduler, client))
        stack.enter_context(compilation_notice(progress))
        show = stack.enter_context(progress_bar(progress))
        control = Control(time_limit, max_memory, show)
        stack.enter_context(control.watching())
        workers = Threads(min(threads, _MOST_THREADS))
        stack.callback(workers.close)
        work = WorkCounter()

        def start(graph: Graph, problem: Problem) -> Run:
            network, runner = _network(graph, problem, threads, control), None
            if client is not None:
                runner = stack.enter_context(
                    _cluster_runner(client, graph, problem, network, workers, control, progress)
                )
            sampler = Sampler(problem, network, rng, workers, control, runner, task, work)
            chance = delta or min(1 / graph.n_nodes, 0.01)
            ledger = Ledger(problem.total_value, chance, sampler.round_ends)
            return Run(sampler, ledger, epsilon, quick=quick)

        yield start
