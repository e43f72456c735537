"""Setting up a run: the graph's tables, the threads or workers, the limits and the display."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from influmax.algorithms.run import Run
from influmax.api.posing import valuing_reachable
from influmax.api.progress import compilation_notice, progress_bar
from influmax.bounds.ledger import Ledger
from influmax.checks import memory_size, number_between, run_key, whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.workspace import open_workspace
from influmax.kernels.arrays import Int32s, frozen
from influmax.kernels.darts import DartTable
from influmax.models.model import table_bytes
from influmax.notes import advise
from influmax.options import Options, Resources
from influmax.problem.constraints import GREEDY_RATIO
from influmax.problem.problem import Problem
from influmax.readers.read import read_graph
from influmax.sampling.batch import SearchGraph, foreseen_sizes, root_slots
from influmax.sampling.control import Control, Status, WorkCounter
from influmax.sampling.forward import BYTES_PER_ARC
from influmax.sampling.sampler import Sampler
from influmax.sampling.threads import Threads, available_cores

_MOST_THREADS = 1024
_BYTES_PER_NODE_AND_THREAD = 16
_BYTES_PER_NODE = 32
_LEAST_BYTES = 48 << 20
"""The kernels' machine code, the threads' scratch and what the allocator holds back. A
graph's later runs find them in place."""


class Start(Protocol):
    """Starts a run on a problem, whose arcs are those of the graph.

    With `narrowed`, nodes that no allowed seeds can reach may lose their value first.
    """

    def __call__(self, graph: Graph, problem: Problem, *, narrowed: bool = False) -> Run: ...


_tables: WeakKeyDictionary[Graph, dict[str, tuple[DartTable, Int32s]]] = WeakKeyDictionary()


@contextmanager
def handling_files(resources: Resources, folder: Path | None = None) -> Iterator[None]:
    """Read or write graphs within the limit on memory, with any scratch files in `folder`."""
    with ExitStack() as stack:
        # Only work that takes a while reports a step, and so opens the display.
        display = cache(lambda: stack.enter_context(progress_bar(resources.progress)))

        def show(stage: str, done: float) -> None:
            if bar := display():
                bar(Status(stage, done, None))

        with compilation_notice(resources.progress):
            stack.enter_context(open_workspace(resources.max_memory, folder, show))
            yield


def load(source: Any, options: Options, folder: Path | None = None) -> tuple[Graph, float]:
    """Return the graph and the seconds that reading it took."""
    started = time.perf_counter()
    with handling_files(options.resources, folder):
        graph = read_graph(source, **vars(options.reading))
    return graph, time.perf_counter() - started


def checked_ratio(ratio: Any) -> float | None:
    return None if ratio is None else number_between("ratio", ratio, 0, 1)


def _require_memory(control: Control, needed: int) -> None:
    """Refuse to build tables of so many bytes, unless the limit leaves room for them."""
    if not control.fits(needed):
        raise InputError(
            f"this graph needs about {(control.memory_in_use() + needed) / 1e6:,.0f} MB before the "
            f"first draw, and the limit is {control.memory_limit / 1e6:,.0f} MB",
            advise("give the job more memory, or raise", max_memory=...),
            option="max_memory",
        )


def require_forward_table(run: Run) -> None:
    """Refuse work that cannot do without the arcs grouped by source, if those would not fit."""
    _require_memory(run.control, BYTES_PER_ARC * run.problem.size)


def _network(graph: Graph, problem: Problem, threads: int, control: Control) -> SearchGraph:
    known = {} if len(problem.blocked) else _tables.setdefault(graph, {})  # the graph's own arcs
    needed = problem.n_nodes * (_BYTES_PER_NODE + _BYTES_PER_NODE_AND_THREAD * min(threads, 8))
    if problem.model.name not in known:
        needed += _LEAST_BYTES + table_bytes(problem.arcs)
    _require_memory(control, needed)
    if problem.model.name not in known:
        table = problem.model.reverse_table(problem.arcs)
        known[problem.model.name] = table, foreseen_sizes(table)
    table, sizes = known[problem.model.name]
    steps = -1 if problem.steps is None else problem.steps
    network = SearchGraph(table, root_slots(problem.values), steps, sizes)
    if problem.attendance is None:
        return network
    return network._replace(attendance=frozen(problem.attendance))


@contextmanager
def open_run(
    graph: Graph, problem: Problem, options: Options, stream: str = "", *, whole: bool = False
) -> Iterator[Run]:
    """Yield the only run of `open_runs`."""
    with open_runs(options, stream, whole=whole) as start:
        yield start(graph, problem, narrowed=True)


@contextmanager
def working(resources: Resources) -> Iterator[tuple[Control, Threads]]:
    """Yield the limits and the threads of any long work, which shows progress and heeds Ctrl-C."""
    threads, seconds, memory = resources.threads, resources.time_limit, resources.max_memory
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    seconds = None if seconds is None else number_between("time_limit", seconds, 0)
    memory = None if memory is None else memory_size(memory)
    with compilation_notice(resources.progress), progress_bar(resources.progress) as show:
        control = Control(seconds, memory, show)
        with control.watching(), closing(Threads(min(threads, _MOST_THREADS))) as workers:
            yield control, workers


@contextmanager
def open_runs(options: Options, stream: str = "", *, whole: bool = False) -> Iterator[Start]:
    """Yield a function that starts runs which share their threads, limits and account of work.

    A run on given seeds names its `stream`, so that it shares no coins with a run that chose them.
    Work that is of use only if `whole` has no result so far, so Ctrl-C ends it as it does any call.
    """
    resources, epsilon, delta = options.resources, options.proof.epsilon, options.proof.delta
    quick = epsilon is not None and options.proof.ratio is None
    epsilon = Run.epsilon if epsilon is None else epsilon
    epsilon = number_between("epsilon", epsilon, 0, GREEDY_RATIO)
    delta = None if delta is None else number_between("delta", delta, 1e-100, 1)
    rng, client, progress = run_key(resources.rng), resources.client, resources.progress
    with ExitStack() as stack:
        if resources.scheduler is not None or client is not None:
            from influmax.sampling.cluster.connection import connection

            client = stack.enter_context(connection(resources.scheduler, client))
        control, workers = stack.enter_context(working(resources))
        work = WorkCounter()

        def start(graph: Graph, problem: Problem, *, narrowed: bool = False) -> Run:
            problem = valuing_reachable(problem, control) if narrowed else problem
            network, runner = _network(graph, problem, workers.count, control), None
            if client is not None:
                from influmax.sampling.cluster.runner import cluster_runner
                from influmax.sampling.cluster.tasks import SharedFile

                is_stored = graph.path is not None and problem.arcs is graph.arcs
                file = SharedFile(str(graph.path), problem.model.name) if is_stored else None
                runner = stack.enter_context(
                    cluster_runner(client, network, file, workers, control, progress=progress)
                )
            sampler = Sampler(problem, network, rng, workers, control, runner, stream, work)
            chance = delta or min(1 / graph.n_nodes, 0.01)
            ledger = Ledger(problem.total_value, chance, sampler.round_ends)
            return Run(sampler, ledger, epsilon, quick=quick)

        yield start
    if whole and control.interrupted:
        raise KeyboardInterrupt
