"""Measure `block`: what it leaves, proves and takes, beside another solver if one is given.

    python -m benchmarks.blocking [--data FOLDER] [--outside NAME=COMMAND] [--cases PATTERN...]

The command is run once for each row of `_WITH_PEER`, as `COMMAND GRAPH K RNG SOURCE...`. It talks
as `outside` describes, and its one result has the nodes to block as `seeds`.
"""

import argparse
import os
import resource
import shlex
import time
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

import influmax as im
from benchmarks import judge, judging
from benchmarks.cases import Case
from benchmarks.child import Child
from benchmarks.graphs import Folders, edge_list, reading_options

_GIVEN_SOURCES = (44, 169, 650, 1172, 1677, 3921, 3923, 4547, 6467, 6774)
_WITH_PEER = Case("epinions", "wc", 10), Case("epinions", "wc", 100)
_OTHERS = (
    *(
        Case(name, "wc", 50, model=model)
        for model in ("ic", "lt")
        for name in ("nethept", "epinions")
    ),
    Case("nethept", "0.1", 50),
    Case("epinions", "0.05", 50),
    Case("gowalla", "wc", 1000),
)
_JUDGED_RUNS = 20_000
_PEER_SECONDS = 600


class Measured(NamedTuple):
    plan: im.Blocking
    cpu_seconds: float
    peak_bytes: int


def _sources(network: judge.OutArcs, case: Case) -> list[int]:
    """Return the peer's rows' sources, or else 10 of the 1,000 nodes with the most arcs out."""
    hubs = np.argsort(-np.diff(network.offsets), kind="stable")[:1000]
    drawn = network.labels[np.random.default_rng(1).choice(hubs, 10, replace=False)]
    return list(_GIVEN_SOURCES) if case in _WITH_PEER else drawn.tolist()


def _measure(folders: Folders, case: Case, sources: list[int]) -> Measured:
    """Run in a process of its own, whose peak memory includes reading the graph."""
    im.block("example:tiny", 1, sources=["Gus"])  # loads the kernels
    graph = im.read_graph(edge_list(folders, case), **reading_options(case))
    started = time.process_time()
    plan = im.block(graph, case.k, sources=sources, model=case.model, rng=1)
    seconds = time.process_time() - started
    return Measured(plan, seconds, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _cascade_sizes(offsets: Any, targets: Any, chances: Any, sources: Any, blocked: Any) -> Any:
    """Simulate independent cascades whose coins (SplitMix64) do not depend on who is blocked."""
    sizes = np.empty(_JUDGED_RUNS)
    for run in range(_JUDGED_RUNS):
        seen, queue = blocked.copy(), list(sources)
        seen[sources] = True
        for node in queue:
            for arc in range(offsets[node], offsets[node + 1]):
                bits = np.uint64(run * len(targets) + arc + 1) * np.uint64(0x9E3779B97F4A7C15)
                bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
                bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
                if (bits >> np.uint64(11)) * 2.0**-53 < chances[arc] and not seen[targets[arc]]:
                    seen[targets[arc]] = True
                    queue.append(targets[arc])
        sizes[run] = len(queue)
    return sizes


_compiled = numba.njit(_cascade_sizes)


def _beside_peer(folders: Folders, case: Case, ours: Measured, name: str, command: str) -> str:
    network = judging.network(folders, case)
    sources = network.labels.searchsorted(_GIVEN_SOURCES)
    words = [str(word) for word in (judging.arc_file(folders, case), case.k, 1, *sources)]
    with Child([*shlex.split(command), *words]) as child:
        theirs = next(child.results(_PEER_SECONDS))
    left, rival = (
        _compiled(*network[1:], sources, np.isin(network.labels, labels))
        for labels in (np.array(ours.plan.blocked), network.labels[theirs["seeds"]])
    )
    less, error = judge.mean_and_error(rival - left)
    return (
        f"| {case.title} | {left.mean():,.1f} in {ours.cpu_seconds:.2f} s "
        f"| {name}: {rival.mean():,.1f} in {theirs['seconds']:.1f} s "
        f"| {less:.1f} ± {error:.1f} | {theirs['seconds'] / ours.cpu_seconds:.0f}× |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=os.environ.get("INFLUMAX_DATA"))
    parser.add_argument("--cache", type=Path, default=Path(".benchmarks/graphs"))
    parser.add_argument("--outside", metavar="NAME=COMMAND")
    parser.add_argument("--cases", nargs="+", default=["*"])
    arguments = parser.parse_args()
    if not arguments.data:
        parser.error("--data or INFLUMAX_DATA must name a folder with graphs/")
    folders, beside = Folders(arguments.data, arguments.cache), []
    print("| Case | Before | Saved | By degree | Proved | Time | CPU | Memory |")
    for case in (*_WITH_PEER, *_OTHERS):
        if not any(fnmatch(case.name, pattern) for pattern in arguments.cases):
            continue
        sources = _sources(judging.network(folders, case), case)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            plan, cpu, peak = ours = process.submit(_measure, folders, case, sources).result()
        print(
            f"| {case.title} | {plan.before.mean:,.0f} | {plan.saved.mean:,.0f} "
            f"| {plan.baselines[0].saved.mean:,.0f} | {int(100 * plan.certificate.ratio)}% "
            f"| {plan.seconds.solve:.1f} s | {cpu:.1f} s | {peak / 1e6:,.0f} MB |",
            flush=True,
        )
        if arguments.outside and case in _WITH_PEER:
            beside.append(_beside_peer(folders, case, ours, *arguments.outside.split("=", 1)))
    if beside:
        print("\n| Case | influmax leaves | The peer leaves | Less by | Lead |", *beside, sep="\n")


if __name__ == "__main__":
    main()
