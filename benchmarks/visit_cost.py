"""What one visit of a reverse search costs on one thread, beside one random read of memory."""

import time

import numpy as np

import influmax as im
from benchmarks.cases import Case
from benchmarks.graphs import Folders, edge_list, reading_options
from influmax.api.open_run import open_run
from influmax.models.model import table_bytes
from influmax.options import Options
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes

_VISITS = 4_000_000
_REPEATS = 3


def _search(graph: im.Graph) -> float:
    """Time whole, uncapped searches whose sets are written out but not pooled."""
    with open_run(
        graph, Problem(graph.arcs, Count(1)), Options.of({"threads": 1, "rng": 1})
    ) as run:
        stream, costs = run.sampler.main_stream(no_nodes()), []
        while run.sampler.work.visits < _VISITS / 4:
            run.sampler.draw(stream, 2 * stream.draws + 16)
        draws = int(_VISITS * stream.draws / run.sampler.work.visits) + 16
        for _ in range(_REPEATS):
            started = time.perf_counter()
            visits = run.sampler.draw(stream, stream.draws + draws).visits
            costs.append(1e9 * (time.perf_counter() - started) / max(1, visits))
    return float(np.median(costs))


def _gather(n_bytes: int) -> float:
    array, out, costs = np.ones(n_bytes // 4, np.int32), np.ones(_VISITS, np.int32), []
    for rng in range(_REPEATS):
        places = np.random.default_rng(rng).integers(len(array), size=_VISITS)
        started = time.perf_counter()
        array.take(places, out=out, mode="wrap")
        costs.append(1e9 * (time.perf_counter() - started) / _VISITS)
    return float(np.median(costs))


def nanoseconds_per_visit(folders: Folders, case: Case) -> dict[str, float]:
    """The per-arc probabilities are the case's, each times a factor from 0.5 to 1.5."""
    graph = im.read_graph(edge_list(folders, case), **reading_options(case))
    arcs = graph.arcs
    factors = np.random.default_rng(1).uniform(0.5, 1.5, graph.n_arcs)
    unequal = {
        "trivalency": "trivalency",
        "per_arc": np.minimum(arcs.arc_probabilities() * factors, 1),
    }
    costs = {"wc": _search(graph), "gather": _gather(table_bytes(arcs))}
    for name, probability in unequal.items():
        costs[name] = _search(
            im.Graph.from_edges(
                arcs.sources, arcs.targets(), probability=probability, nodes=graph.n_nodes
            )
        )
    return costs
