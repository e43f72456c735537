"""Compiling a first run's kernels on two cores.

Numba compiles one function at a time in a process, and the reverse search takes as long as all the
other kernels of a plain run. So a second process puts the search in the cache, while this one reads
the graph and compiles the rest.
"""

import gc
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from influmax.algorithms.greedy import greedy
from influmax.api.progress import compilation_notice
from influmax.bounds.dual import Dual, DualGoal
from influmax.graph.graph import Graph
from influmax.kernels.arrays import frozen
from influmax.kernels.compiler import awaits_caching
from influmax.kernels.darts import DartTable
from influmax.kernels.reverse import search
from influmax.kernels.sets import LAST, count_first_ranks
from influmax.options import Resources
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes
from influmax.readers.streams.subprocess_parser import start_python
from influmax.sampling.batch import Batch, Request, SearchGraph, Tally, draw_batch, root_slots
from influmax.sampling.control import Control
from influmax.sampling.forward import reachable
from influmax.sampling.pool import Pool
from influmax.sampling.threads import Threads, available_cores


def use_search() -> None:
    """Make a draw on a lone node, from a table that needs no kernel to build it."""
    pair, single, empty = frozen(np.zeros(2, np.int64)), frozen(np.zeros(1)), root_slots(None)
    table = DartTable(pair, single, pair, empty, single, empty)
    request = Request(0, swept=True, stops=frozen(np.zeros(1, np.uint8)))
    draw_batch(SearchGraph(table, empty, -1, empty), request, 0, 1)


def _help() -> None:
    """Be the second process, which is waited for and so spends no time on tidying up."""
    gc.disable()
    use_search()
    os._exit(0)


def use_other_kernels() -> None:
    """Do on a triangle what a plain run does beside its draws."""
    problem = Problem(Graph.from_edges([0, 1, 2], [1, 2, 0]).arcs, Count(1))
    problem.model.reverse_table(problem.arcs)
    pool = Pool(3, np.ones(3, np.bool_), Threads(1), Control())
    pairs = np.array([0, 1 | LAST, 1, 2 | LAST, 2, LAST], np.int32)
    pool.add(0, Batch([pairs], [], Tally()))
    pool.draws = 3
    seeds = greedy(problem, pool, pool.counts(), no_nodes()).nodes
    pool.coverage(seeds)
    pool.gains(seeds)
    Dual(problem, pool, seeds).tighten(DualGoal(0, -1), 4)
    reachable(problem, seeds)
    count_first_ranks(pairs, np.zeros(3, np.int32), np.zeros(1, np.int64))


@contextmanager
def compiling_ahead(resources: Resources) -> Iterator[None]:
    """Have the kernels ready at the end of the block, if this is a first run with cores to use."""
    is_wanted = resources.threads != 1 and resources.max_memory is None and awaits_caching(search)
    helper = is_wanted and available_cores() > 1 and start_python(_help, subprocess.DEVNULL)
    if not helper:
        yield
        return
    with helper:
        try:
            yield
            with compilation_notice(resources.progress):
                use_other_kernels()
            helper.wait()  # if it has failed, the run compiles the search itself
        finally:
            helper.kill()
