"""Scoring seeds in a loop, beside CyNetDiff; and the time of the standard figure.

    python -m benchmarks.scoring DATA [--figure]

DATA is the folder that holds `graphs/`. Times are CPU seconds of one thread, under weighted
cascade. The seeds are the nodes with the most arcs out. CyNetDiff's scoring is as many cascades as
put the 95% interval within 1% of the mean, given their variance, which it is told for free.
"""

import argparse
import io
import math
import time
from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import influmax as im

_UNDIRECTED = {"nethept": True, "epinions": False, "facebook": True}
_PRECISION = 0.01
_RUNS = {50: 300, 1: 2000}
_REPEATS = 5


def _read(data: Path, name: str) -> im.Graph:
    return im.read_graph(data / "graphs" / f"{name}.txt.gz", undirected=_UNDIRECTED[name])


def _timed(*jobs: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Return each job's least CPU time with its answer. They take turns, to share any load."""
    found: list[tuple[float, Any]] = [(math.inf, None)] * len(jobs)
    for _ in range(_REPEATS):
        for place, job in enumerate(jobs):
            started = time.process_time()
            answer = job()
            found[place] = min(found[place][0], time.process_time() - started), answer
    return found


def peer_model(graph: im.Graph) -> Any:
    from cynetdiff.models import IndependentCascadeModel

    order = np.argsort(graph.arcs.sources, kind="stable")
    starts = np.searchsorted(graph.arcs.sources[order], np.arange(graph.n_nodes))
    return IndependentCascadeModel(
        array("I", starts.tolist()),
        array("I", graph.arcs.targets()[order].tolist()),
        activation_probs=array("f", graph.arcs.arc_probabilities()[order].tolist()),
        rng=1,
    )


def _scoring(name: str, graph: im.Graph) -> None:
    hubs = np.argsort(-np.bincount(graph.arcs.sources), kind="stable")[: max(_RUNS)]
    peer, labels = peer_model(graph), graph.labels[hubs].tolist()
    [(set_up, scorer)] = _timed(
        partial(im.Evaluator, graph, precision=_PRECISION, rng=1, threads=1)
    )
    theirs = {}
    for k, runs in _RUNS.items():
        # Its loop in Cython, which is faster than advancing the model from Python.
        (seconds, means), (ours, sizes) = _timed(
            partial(peer.compute_marginal_gains, hubs[:k].tolist(), [], runs),
            partial(scorer.cascades, labels[:k], runs),
        )
        theirs[k] = seconds / runs
        print(
            f"{name}: a cascade from {k}: {ours / runs * 1e6:,.1f} µs against "
            f"{theirs[k] * 1e6:,.1f}, {seconds / ours:.1f} times as fast "
            f"(mean sizes {sizes.mean():,.0f} and {means[0]:,.0f})"
        )
    sizes = scorer.cascades(labels, 1000)
    their_score = theirs[len(labels)] * math.ceil(
        (1.96 * sizes.std() / sizes.mean() / _PRECISION) ** 2
    )
    [(seconds, scores)] = _timed(partial(scorer.spreads, [labels] * 200))
    our_score = seconds / len(scores)
    if scores[0] < scorer.least_spread:
        raise SystemExit(f"{name}: the evaluator's precision does not hold for these seeds")
    print(
        f"{name}: a score of {scores[0]:,.0f}: {our_score * 1e3:.3f} ms against "
        f"{their_score * 1e3:,.1f}, {their_score / our_score:,.0f} times as fast; setting up "
        f"{set_up:.2f} s, or {set_up / their_score:.1f} of its scorings"
    )


def _figure(data: Path) -> None:
    from matplotlib.figure import Figure

    started, figure = time.process_time(), Figure((15, 8), layout="constrained")
    methods = ["degree", "pagerank", "k-core", "voterank"]
    for column, name in zip(figure.subplots(2, 3).T, _UNDIRECTED, strict=True):
        graph = _read(data, name)
        for axes, model in zip(column, ["ic", "lt"], strict=True):
            ks = [10, 20, 50, 100, 200]
            found = im.compare(graph, ks, algorithms=methods, model=model, rng=1, threads=1)
            found.plot(axes).set_title(f"{name}, {model}")
            print(f"{name}, {model}: {time.process_time() - started:.1f} s so far")
    figure.savefig(io.BytesIO(), format="png")
    print(f"the figure: {time.process_time() - started:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path, help="the folder that holds graphs/")
    parser.add_argument("--figure", action="store_true", help="time the figure instead")
    arguments = parser.parse_args()
    im.compare("example:tiny", 2, algorithms=["k-core", "voterank"], threads=1)  # compiles
    if arguments.figure:
        _figure(arguments.data)
        return
    for name in "nethept", "epinions":
        _scoring(name, _read(arguments.data, name))


if __name__ == "__main__":
    main()
