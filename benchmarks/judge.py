"""Score a seed set by plain forward simulation, sharing no code with influmax.

    python -m benchmarks.judge GRAPH SEEDS [--undirected] [--probability wc|given|0.05]
                               [--model ic|lt] [--runs N]

GRAPH holds integer rows `u v [p]`, with `#` comments, and may be gzipped. SEEDS is the JSON
that `influmax maximize --json` prints, or one node a line. Self-loops and repeated arcs are
dropped before in-degrees are counted. Prints the mean spread and its standard error.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np


class OutArcs(NamedTuple):
    labels: np.ndarray
    offsets: np.ndarray
    targets: np.ndarray
    probabilities: np.ndarray


def load(path: str | Path, undirected: bool = False, probability: str = "wc") -> OutArcs:
    rows = np.loadtxt(path, ndmin=2)
    labels, ids = np.unique(rows[:, :2].astype(np.int64), return_inverse=True)
    ids = ids.reshape(-1, 2)
    given = rows[:, -1]
    if undirected:
        ids, given = np.concatenate([ids, ids[:, ::-1]]), np.concatenate([given, given])
    _, first = np.unique(ids[:, 0] * len(labels) + ids[:, 1], return_index=True)
    first = first[ids[first, 0] != ids[first, 1]]
    sources, targets = ids[first].T
    if probability == "wc":
        chances = 1 / np.bincount(targets)[targets]
    elif probability == "given":
        chances = given[first]
    else:
        chances = np.full(len(targets), float(probability))
    offsets = np.searchsorted(sources, np.arange(len(labels) + 1))
    return OutArcs(labels, offsets, np.ascontiguousarray(targets), chances)


def _simulate(
    offsets: np.ndarray,
    targets: np.ndarray,
    chances: np.ndarray,
    seeds: np.ndarray,
    threshold_model: bool,
    runs: int,
    generator: np.random.Generator,
) -> np.ndarray:
    n = len(offsets) - 1
    sizes = np.empty(runs)
    queue = np.empty(n, np.int64)
    for run in range(runs):
        active = np.zeros(n, np.bool_)
        resistance = generator.random(n if threshold_model else 0)
        active[seeds] = True
        queue[: len(seeds)] = seeds
        head, tail = 0, len(seeds)
        while head < tail:
            node = queue[head]
            head += 1
            for arc in range(offsets[node], offsets[node + 1]):
                target = targets[arc]
                if active[target]:
                    continue
                if threshold_model:
                    resistance[target] -= chances[arc]
                    active[target] = resistance[target] <= 0
                else:
                    active[target] = generator.random() < chances[arc]
                if active[target]:
                    queue[tail] = target
                    tail += 1
        sizes[run] = tail
    return sizes


simulate = numba.njit(nogil=True)(_simulate)


def cascade_sizes(
    network: OutArcs, seeds: Sequence[int | str], model: str, runs: int, rng: int
) -> np.ndarray:
    """Return the sizes of independent cascades from the seeds, which are labels."""
    chosen = np.unique([int(seed) for seed in seeds])
    if not np.isin(chosen, network.labels).all():
        raise ValueError("a seed is not a node of the graph")
    ids = np.searchsorted(network.labels, chosen)
    generator = np.random.default_rng(rng)
    return np.asarray(simulate(*network[1:], ids, model == "lt", runs, generator))


def mean_and_error(sizes: np.ndarray) -> tuple[float, float]:
    """Return the mean cascade size and its standard error."""
    return float(sizes.mean()), float(sizes.std(ddof=1) / len(sizes) ** 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph")
    parser.add_argument("seeds", type=Path)
    parser.add_argument("--undirected", action="store_true")
    parser.add_argument("--probability", default="wc")
    parser.add_argument("--model", choices=["ic", "lt"], default="ic")
    parser.add_argument("--runs", type=int, default=2000)
    args = parser.parse_args()
    text = args.seeds.read_text()
    seeds = json.loads(text)["seeds"] if text.lstrip().startswith("{") else text.split()
    network = load(args.graph, args.undirected, args.probability)
    mean, error = mean_and_error(cascade_sizes(network, seeds, args.model, args.runs, rng=0))
    print(f"{mean:.1f} +- {error:.1f}")


if __name__ == "__main__":
    main()
