"""Every node's spread, beside a loop of CyNetDiff; and what default scoring calls take.

    python -m benchmarks.ranking DATA [--nodes FACTOR] [--only loop|waits]

DATA is the folder that holds `graphs/`. Times are CPU seconds of one thread.

The loop is timed on a random sample of nodes. It is charged for as many cascades from every node
as give the sample the same root mean square of standard errors as `rank` does, and again for the
same of relative errors. Its means also check our errors. For that a node with a small spread gets
more cascades, since it owes its variance to rare ones.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import influmax as im
from benchmarks.scoring import peer_model

_LOOPS = [
    ("nethept", 0.16, 600, 100_000),
    ("nethept", "wc", 3000, 40_000),
    ("epinions", 0.05, 300, 200_000),
]
"""The graph, its probability, the nodes sampled, and the activations simulated from each."""
_BATCHES = 100
_KS = [10, 20, 30, 40, 50]
_ONE_THREAD: dict[str, Any] = {"rng": 1, "threads": 1}
_WAITS: dict[str, tuple[str, Any, Callable[[im.Graph], Any]]] = {
    "rank": ("gowalla", "wc", lambda graph: im.rank(graph, **_ONE_THREAD)),
    "rank with a giant": ("gowalla", 0.02, lambda graph: im.rank(graph, **_ONE_THREAD)),
    "evaluate one node": (
        "gowalla",
        "wc",
        lambda graph: im.evaluate(graph, [50000], **_ONE_THREAD),
    ),
    "five default runs": (
        "nethept",
        0.1,
        lambda graph: [im.maximize(graph, k, **_ONE_THREAD) for k in _KS],
    ),
    "compare at five k": ("nethept", 0.1, lambda graph: im.compare(graph, _KS, **_ONE_THREAD)),
    "Evaluator": ("nethept", 0.16, lambda graph: im.Evaluator(graph, **_ONE_THREAD)),
    "Evaluator for single nodes": (
        "congress",
        0.04,
        lambda graph: im.Evaluator(graph, least_spread=1, **_ONE_THREAD),
    ),
}


def _read(data: Path, name: str, probability: Any) -> im.Graph:
    [path] = (data / "graphs").glob(f"{name}.*")
    undirected = name in ("nethept", "gowalla")
    return im.read_graph(path, undirected=undirected, probability=probability)


def _second_time(job: Callable[[], Any]) -> tuple[float, Any]:
    """The first time loads or compiles kernels."""
    job()
    started = time.process_time()
    answer = job()
    return time.process_time() - started, answer


def _loop(data: Path, name: str, probability: Any, count: int, activations: int) -> None:
    graph = _read(data, name, probability)
    seconds, ranking = _second_time(lambda: im.rank(graph, **_ONE_THREAD))
    nodes = np.random.default_rng(1).choice(graph.n_nodes, min(count, graph.n_nodes), False)
    spreads, errors = ranking.spreads[nodes], ranking.errors[nodes]
    runs, peer = np.ceil(activations / _BATCHES / spreads).astype(int), peer_model(graph)
    means, each = np.empty((len(nodes), _BATCHES)), np.empty(len(nodes))
    for place, node in enumerate(nodes.tolist()):
        started = time.process_time()
        for batch in range(_BATCHES):
            means[place, batch] = peer.compute_marginal_gains([node], [], runs[place])[0]
        each[place] = (time.process_time() - started) / _BATCHES / runs[place]
    variances = means.var(axis=1, ddof=1)
    loop = each.mean() * graph.n_nodes
    absolute, relative = (
        loop * np.mean(variances * runs / unit**2) / np.mean((errors / unit) ** 2) / seconds
        for unit in (1, spreads)
    )
    misses = np.abs(means.mean(axis=1) - spreads) > 3 * np.sqrt(errors**2 + variances / _BATCHES)
    print(
        f"{name}, {probability}: {seconds:.1f} s for ±{ranking.precision:.1%} ({ranking.method}), "
        f"{absolute:,.0f} times as fast at equal errors, and {relative:,.0f} at equal relative "
        f"ones. {misses.sum()} of {len(nodes):,} nodes differ by over three errors"
    )


def _wait(data: Path, task: str) -> str:
    name, probability, job = _WAITS[task]
    graph = _read(data, name, probability)
    seconds, _ = _second_time(lambda: job(graph) and None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return f"{task} ({name}, {probability}): {seconds:.2f} s, {peak / 1e6:,.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path, help="the folder that holds graphs/")
    parser.add_argument("--nodes", type=float, default=1, help="a factor on the nodes sampled")
    parser.add_argument("--only", choices=["loop", "waits"])
    arguments = parser.parse_args()
    if arguments.only != "loop":
        # A process for each, so that the peak of memory is its own.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
            for task in _WAITS:
                print(pool.submit(_wait, arguments.data, task).result(), flush=True)
    if arguments.only != "waits":
        for name, probability, count, activations in _LOOPS:
            _loop(arguments.data, name, probability, int(count * arguments.nodes), activations)


if __name__ == "__main__":
    main()
