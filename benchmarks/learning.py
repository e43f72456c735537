"""Learning from a log: the seeds that it leads to, its check on real logs, and its cost.

    python -m benchmarks.learning seeds DATA       made-up logs on two real networks; real logs
    python -m benchmarks.learning cost [--size N]  N actions on N arcs, and a tenth of the log

DATA is the folder that holds `graphs/` and `logs/`.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import influmax as im
from benchmarks.graphs import write_rows
from influmax.graph.generators import power_law
from influmax.learning.example import DAY, HOUR, made_up_log, made_up_probabilities

_SETTINGS = [
    ("nethept", 0.08, 2000, 20),
    ("facebook", 0.008, 500, 20),
    ("facebook", 0.008, 300, 200),
]
"""The network, the mean probability, the items, and the nodes that come to each by themselves."""
_K = 50
_BATCH_ITEMS = 5000


def _logs(graph: im.Graph, mean: float, items: int, outside: int, rng: int) -> Iterator[Any]:
    """Yield a name, the true probabilities and a log: first in the model's form, and then not."""
    generator, arcs = np.random.default_rng(rng), graph.arcs
    habits = generator.lognormal(0, 1, graph.n_nodes)
    make = partial(
        made_up_log, arcs, habits=habits, n_items=items, outside=outside, generator=generator
    )
    chances = made_up_probabilities(arcs, mean, generator)
    rows = make(chances)
    yield "as modelled", chances, rows
    yield "to the hour", chances, rows - rows % [1, 1, HOUR]
    yield "cut off", chances, rows[rows[:, 2] < np.quantile(rows[:, 2], 0.6)]
    yield "Pareto delays", chances, make(chances, delays=lambda x, n: 600 * x.pareto(0.6, n))
    yield "slow delays", chances, make(chances, delays=lambda x, n: x.exponential(3 * DAY, n))
    levels = generator.choice([2.7, 0.27, 0.027], graph.n_arcs) * mean
    yield "three levels", levels, make(levels)
    kinds = generator.integers(3, size=graph.n_nodes)
    by_kind = np.where(kinds[arcs.sources] == kinds[arcs.targets()], 2.8, 0.1) * mean
    yield "like to like", by_kind, make(by_kind)
    yield "no influence", 0 * chances, make(0 * chances, outside=3 * outside)


def seeds(data: Path, rng: int) -> None:
    for name, mean, items, outside in _SETTINGS:
        graph = im.read_graph(data / "graphs" / f"{name}.txt.gz", undirected=True)
        ends = graph.arcs.sources, graph.arcs.targets()
        network = partial(im.Graph.from_edges, *ends, nodes=graph.n_nodes)
        for case, chances, rows in _logs(graph, mean, items, outside, rng):
            fit, truth = im.learn(network(), rows, rng=rng), network(probability=chances)
            line = (
                f"{name} {outside:<4}{case:14}{len(rows):8,} actions, {fit.credited:5.1%} credited"
            )
            if chances.any():
                plans = [im.maximize(x, _K, ratio=0.96, rng=rng) for x in (fit.graph, truth)]
                ours, best, promised = (
                    im.evaluate(x, plan.seeds, precision=0.004, rng=rng).spread.mean
                    for x, plan in zip((truth, truth, fit.graph), (*plans, plans[0]), strict=True)
                )
                line += f", {ours / best:.1%} of the best, promise {promised / ours:.2f}"
            print(line, *(x.kind for x in fit.verdicts), flush=True)
    for log in sorted(data.glob("logs/*-log.csv.gz")):
        fit = im.learn(log.with_name(log.name.replace("-log.", "-arcs.")), log, rng=rng)
        rows = [f"{x.name} {x.loss:.4f} ({x.predicted / x.observed:.2f})" for x in fit.check]
        print(log.name, *rows, *(x.kind for x in fit.verdicts), sep=", ")


def _write(folder: Path, size: int) -> None:
    """Write a network of about `size` arcs, a log of `size` actions, and its first tenth."""
    graph, generator = power_law(size // 10, size, rng=1), np.random.default_rng(1)
    chances = made_up_probabilities(graph.arcs, 0.01, generator)
    habits, parts = generator.lognormal(0, 1, graph.n_nodes), list[Any]()
    while sum(map(len, parts)) < size:
        first = _BATCH_ITEMS * len(parts)
        rows = made_up_log(graph.arcs, chances, habits, _BATCH_ITEMS, 50, generator)
        parts.append(rows + np.array([first, 0, first * HOUR]))
    rows = np.vstack(parts)[:size]
    write_rows(folder / "arcs.txt", [graph.arcs.sources, graph.arcs.targets()])
    for name, part in (("whole", rows), ("tenth", rows[: size // 10])):
        write_rows(folder / f"{name}.txt", list(generator.permutation(part).T), "item node time\n")


def cost(size: int, keep: Path | None) -> None:
    """Time the whole command, from text files to a stored graph."""
    im.learn("example:follows", "example:reposts")  # compiles
    with tempfile.TemporaryDirectory() as name:
        folder = keep or Path(name)
        if not (folder / "tenth.txt").exists():  # elsewhere, or our memory would count as theirs
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                pool.apply(_write, (folder, size))
        for log in ("tenth", "whole"):
            command = f"-m influmax learn arcs.txt --log {log}.txt -o learnt.imx --rng 1"
            started = time.perf_counter()
            child = subprocess.Popen([sys.executable, *command.split()], cwd=folder)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            print(
                f"{log}: status {child.returncode}, {time.perf_counter() - started:.1f} s, "
                f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1e6:.2f} GB\n",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["seeds", "cost"])
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("INFLUMAX_DATA"))
    parser.add_argument("--size", type=int, default=10**7)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the generated files")
    parser.add_argument("--rng", type=int, default=1)
    given = parser.parse_args()
    if given.what == "seeds":
        seeds(given.data, given.rng)
    else:
        cost(given.size, given.keep)
