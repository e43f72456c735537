"""Runs that once took far longer than their neighbours, timed beside another version of influmax.

    python -m benchmarks.cliffs [PATTERN...] [--against SRC] [--threads N]

SRC is the `src` folder of the other version. Each version runs in a process of its own, through
its public functions. They take turns, since the machine's speed drifts. The seeds of both are
scored by `judge.py`.
"""

import argparse
import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import influmax as im
from benchmarks import families, judge

_LIMIT = 15
"""The time limit of a run, in seconds. Its search ends after three quarters of that."""
_ENOUGH_SECONDS = 3
_JUDGING_SECONDS = 2
_MOST_REPEATS = 25
_UNDIRECTED = {"nethept", "gowalla", "facebook"}
QUICK = {"epsilon": 0.1}


class Row(NamedTuple):
    """`options` go to `maximize`; those that are words are spelled out by `_options`."""

    graph: str
    probability: float | str
    options: dict[str, Any]


ROWS = {
    "cliff/attendance": Row("epinions", 0.1, {"k": 10, "attendance": 0.1}),
    "cliff/costs": Row("epinions", 0.1, {"costs": "1 + out-degree", "budget": 50}),
    "cliff/fair": Row("nethept", "wc", {"k": 50, "groups": "50 blocks", "objective": "fair"}),
    "cliff/flat-grid": Row("grid", "wc", {"k": 10}),
    "cliff/candidates": Row("epinions", "wc", {"k": 5, "candidates": "20 at random"}),
    "cliff/weak-10": Row("epinions", 0.0001, {"k": 10}),
    "cliff/weak-1": Row("epinions", 0.001, {"k": 1}),
    "cliff/ring": Row("ring", 0.5, {"k": 1} | QUICK),
    "cliff/critical-1": Row("grid", 0.5, {"k": 1, "time_limit": 30} | QUICK),
    "cliff/critical-50": Row("grid", 0.5, {"k": 50} | QUICK),
    "near/attendance": Row("slashdot", 0.05, {"k": 5, "attendance": 0.3}),
    "near/costs": Row("gowalla", 0.1, {"costs": "1 + out-degree", "budget": 20}),
    "near/giant-candidates": Row("epinions", 0.1, {"k": 5, "candidates": "100 at random"}),
    "near/candidates": Row("gowalla", "wc", {"k": 10, "candidates": "50 at random"}),
    "near/no-hubs": Row("random", 0.2, {"k": 10, "attendance": 0.2}),
    "near/flat-grid": Row("grid", 0.3, {"k": 20}),
    "near/ring": Row("ring", 0.5, {"k": 20}),
    "near/flat-lt": Row("grid", "wc", {"k": 5, "model": "lt"}),
    "near/weak": Row("gowalla", 0.001, {"k": 20}),
    "near/less-weak": Row("epinions", 0.005, {"k": 10}),
    "near/weak-costs": Row("epinions", 0.001, {"costs": "1 + out-degree", "budget": 50}),
    **{
        f"small/{graph}-{k}": Row(graph, "wc", {"k": k} | QUICK)
        for graph in ("nethept", "epinions", "gowalla")
        for k in (10, 50, 200)
    },
    **{
        f"ratio/{graph}-50": Row(graph, "wc", {"k": 50, "ratio": 0.95})
        for graph in ("nethept", "epinions", "gowalla")
    },
    "giant/facebook-0.01": Row("facebook", 0.01, {"k": 50} | QUICK),
    "giant/facebook-0.1": Row("facebook", 0.1, {"k": 50} | QUICK),
    "giant/nethept-0.1": Row("nethept", 0.1, {"k": 50} | QUICK),
    "giant/gowalla-0.02": Row("gowalla", 0.02, {"k": 100} | QUICK),
}


@lru_cache(maxsize=1)
def _graph(name: str, probability: Any) -> im.Graph:
    if name == "grid":
        return families.grid(300, probability)[0]
    if name == "random":
        ends = np.unique(np.random.default_rng(0).integers(50_000, size=(2, 500_000)), axis=1)
        return im.Graph.from_edges(*ends, probability=probability)
    if name == "ring":
        nodes = np.arange(1_200_000)
        return im.Graph.from_edges(nodes, np.roll(nodes, -1), probability=probability)
    path = Path(os.environ["INFLUMAX_DATA"], "graphs", f"{name}.txt.gz")
    return im.read_graph(path, undirected=name in _UNDIRECTED, probability=probability)


def _options(row: Row, graph: im.Graph) -> dict[str, Any]:
    options, labels = dict(row.options), graph.labels[np.arange(graph.n_nodes)]
    if "costs" in options:
        costs = 1 + np.bincount(graph.arcs.sources, minlength=graph.n_nodes)
        options["costs"] = dict(zip(labels.tolist(), costs.tolist(), strict=True))
    if "candidates" in options:
        count = int(options["candidates"].split()[0])
        options["candidates"] = np.random.default_rng(2).permutation(labels)[:count].tolist()
    if "groups" in options:
        count = int(options["groups"].split()[0])
        options["groups"] = {label: label * count // len(labels) for label in labels.tolist()}
    return options


def serve() -> None:
    """Make the runs that standard input asks for, and print their figures. Run 0 warms up."""
    for line in sys.stdin:
        name, threads, number = json.loads(line)
        row, clock = ROWS[name], time.process_time if threads == 1 else time.perf_counter
        graph = _graph(row.graph, row.probability)
        options = {"time_limit": _LIMIT, "threads": threads} | _options(row, graph)
        time.monotonic = clock  # so that a busy machine cuts no run off sooner
        started = clock()
        result = im.maximize(graph, **options | ({} if number else {"time_limit": 1}), rng=number)
        seconds, proof = clock() - started, result.certificate
        figures = [seconds, proof.reason == "time-limit", proof.ratio, result.seeds]
        print(json.dumps(figures), flush=True)


def _start(source: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", f"import {__spec__.name} as cliffs; cliffs.serve()"]
    environment, pipe = os.environ | {"PYTHONPATH": source}, subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)


def measure(versions: list[Any], name: str, threads: int) -> list[dict[str, Any]]:
    """Return each version's mean time of some runs: CPU time on one thread, wall time on more."""
    runs: list[list[Any]] = [[] for _ in versions]
    for number in range(_MOST_REPEATS + 1):
        for version, own in zip(versions, runs, strict=True):
            if sum(run[0] for run in own[1:]) < _ENOUGH_SECONDS:
                print(json.dumps([name, threads, number]), file=version.stdin, flush=True)
                own.append(json.loads(version.stdout.readline()))
    return [
        {
            "seconds": statistics.mean(seconds),
            "cut_off": any(cut_off),
            "ratio": statistics.median(ratios),
            "seed_sets": seeds,
        }
        for seconds, cut_off, ratios, seeds in (zip(*own[1:], strict=True) for own in runs)
    ]


def _judged(name: str, figures: dict[str, Any]) -> dict[str, Any]:
    """Add the seeds' mean spread and its standard error, by the benchmarks' own simulator."""
    row, generator = ROWS[name], np.random.default_rng(1)
    graph, seed_sets = _graph(row.graph, row.probability), figures.pop("seed_sets")
    arcs, order = graph.arcs, np.argsort(graph.arcs.sources, kind="stable")
    offsets = arcs.sources[order].searchsorted(np.arange(graph.n_nodes + 1))
    network = offsets, arcs.targets()[order], arcs.arc_probabilities()[order]
    lists = itertools.cycle([graph.indices(seeds).astype(np.int64) for seeds in seed_sets])
    attendance, is_threshold = row.options.get("attendance", 1), row.options.get("model") == "lt"
    sizes, deadline = [], math.inf
    while time.process_time() < deadline:
        seeds = next(lists)
        # A run in which no seed takes part spreads nothing, and its chance is known.
        while not len(attending := seeds[generator.random(len(seeds)) < attendance]):
            pass
        size = judge.simulate(*network, attending, is_threshold, 1, generator)[0]
        sizes.append(size * (1 - (1 - attendance) ** len(seeds)))
        deadline = min(deadline, time.process_time() + _JUDGING_SECONDS)
    spread, error = judge.mean_and_error(np.array(sizes))
    return figures | {"spread": spread, "error": error}


def _cells(figures: dict[str, Any]) -> str:
    seconds = f"{figures['seconds']:.3g} s{'†' * figures['cut_off']}"
    spread = f"{figures['spread']:,.5g} ± {figures['error'] / figures['spread']:.1%}"
    return f"{seconds} | {spread} | {figures['ratio']:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=["cliff/*"])
    parser.add_argument("--against", metavar="SRC")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    sources = [str(Path(im.__file__).parents[1]), *filter(None, [args.against])]
    print(
        "| Case | Time | Spread | Proved |"
        + " Before | Spread | Proved | Gain |" * bool(args.against)
    )
    gains = []
    with ExitStack() as stack:
        versions = [stack.enter_context(_start(source)) for source in sources]
        for name in ROWS:
            if not any(fnmatch(name, pattern) for pattern in args.patterns):
                continue
            found = [_judged(name, each) for each in measure(versions, name, args.threads)]
            cells = [name, *map(_cells, found)]
            if args.against:
                gains.append(found[1]["seconds"] / found[0]["seconds"])
                cells.append(f"{gains[-1]:.2f}×")
            print(f"| {' | '.join(cells)} |", flush=True)
    if gains:
        print(f"\n{statistics.geometric_mean(gains):.2f}× in geometric mean")


if __name__ == "__main__":
    main()
