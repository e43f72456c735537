"""Compiling a first run's kernels on two cores.

Numba compiles one function at a time in a process, and the reverse search takes as long as all the
other kernels of a plain run. So a second process meanwhile puts those in the cache.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from influmax.algorithms.greedy import greedy
from influmax.bounds.dual import Dual, DualGoal
from influmax.graph.graph import Graph
from influmax.kernels.compiler import watch_compilation
from influmax.kernels.reverse import search
from influmax.kernels.sets import LAST
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes
from influmax.readers.streams.subprocess_parser import isolated
from influmax.sampling.batch import Batch, Tally
from influmax.sampling.control import Control
from influmax.sampling.forward import reachable
from influmax.sampling.pool import Pool
from influmax.sampling.threads import Threads


def use_later_kernels() -> None:
    """Do on a triangle what a plain run does after its first draws, in the same order."""
    problem = Problem(Graph.from_edges([0, 1, 2], [1, 2, 0]).arcs, Count(1))
    pool = Pool(3, np.ones(3, np.bool_), Threads(1), Control())
    pairs = np.array([0, 1 | LAST, 1, 2 | LAST, 2, LAST], np.int32)
    pool.add(0, Batch([pairs], [], Tally()))
    pool.draws = 3
    seeds = greedy(problem, pool, pool.counts(), no_nodes()).nodes
    pool.coverage(seeds)
    pool.gains(seeds)
    Dual(problem, pool, seeds).tighten(DualGoal(0, -1), 4)
    reachable(problem, seeds)


def _help() -> None:
    with suppress(Exception):  # the run then compiles them itself
        isolated("kernel", use_later_kernels)


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Start the second process if the block has to compile before its first search."""
    helper = threading.Thread(target=_help, daemon=True)

    def start(_: bool) -> None:
        if helper.ident is None and not search.signatures:  # type: ignore[attr-defined]
            helper.start()

    with watch_compilation(start):
        yield
    if helper.ident is not None:
        helper.join()
