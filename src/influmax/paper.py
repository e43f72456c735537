"""Seddighin's *Maximizing Social Influence in Almost Linear Time*, part by part.

The problem is to choose k elements that meet as many as possible of a multiset of sets, which is
seen only through an oracle. docs/paper.md maps each statement of the paper to its code.
The parts are in `algorithms.paper`. The experiments are here, since they also run `maximize`.

>>> from influmax import paper
>>> oracle = paper.hard_family(64, rng=1)
>>> cover = paper.adaptive_greedy(oracle, 64, scale=1e-9)
>>> oracle.coverage(cover.seeds), cover.theorem_constants
(1.0, False)
"""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms.paper.constants import Constants, Scale
from influmax.algorithms.paper.families import FamilyOracle, FunctionOracle
from influmax.algorithms.paper.instances import (
    HardCycles,
    hard_cycles,
    hard_family,
    hard_stars,
    spread_on_cycles,
)
from influmax.algorithms.paper.oracle import Oracle
from influmax.algorithms.paper.phases import (
    adaptive_greedy,
    capped_greedy,
    lightweight_greedy,
    maximize_influence,
    simple_greedy,
)
from influmax.algorithms.paper.reduction import GraphOracle
from influmax.algorithms.paper.thresholds import (
    good_thresholds,
    sample_residual,
    validate_threshold,
)
from influmax.algorithms.paper.trace import Cover, Phase, Residual, Trial
from influmax.api.evaluate import evaluate
from influmax.api.maximize import maximize
from influmax.checks import run_key
from influmax.errors import InputError, shown
from influmax.graph.generators import decoys
from influmax.results import FORMAT, Result
from influmax.sampling.control import announce

__all__ = [
    "Constants",
    "Cover",
    "FamilyOracle",
    "FunctionOracle",
    "GraphOracle",
    "HardCycles",
    "Oracle",
    "Phase",
    "Residual",
    "Scale",
    "Trial",
    "adaptive_greedy",
    "capped_greedy",
    "good_thresholds",
    "hard_cycles",
    "hard_family",
    "hard_stars",
    "lightweight_greedy",
    "maximize_influence",
    "reproduce",
    "sample_residual",
    "simple_greedy",
    "validate_threshold",
]

_EPSILON = 0.1
_CYCLES_EPSILON = 0.05
"""Algorithm 5 may ignore an ε share of the cycles."""


class _Lab(NamedTuple):
    """What an experiment works with. `announce` is told each k as work on it starts."""

    rng: np.random.Generator
    quick: bool
    announce: Callable[[int], None]


_Runs = Iterator[tuple[str, int, int, float, Cover | Result]]
"""An experiment yields each run's algorithm, k, n, share of the optimum, and what it returned."""


def _single_scale(n: int, multiple: float) -> float:
    """Return the scale at which Algorithm 2 samples for this multiple of n."""
    return multiple * n / Constants(n, _EPSILON).lightweight_budget


def _phase_scale(n: int, multiple: float, epsilon: float = _EPSILON) -> float:
    """Return the scale at which each phase of Algorithm 3 does."""
    return multiple * n / Constants(n, epsilon).phase_budget


def _family(lab: _Lab) -> _Runs:
    """Theorem `lem:lower_bound`, and the way round it. Every sample costs n."""
    for k in (64, 256, 1024) if lab.quick else (64, 256, 1024, 4096, 16384):
        lab.announce(k)
        oracle = hard_family(k, rng=lab.rng)
        for name, algorithm, scale, runs in (
            ("lightweight-greedy", lightweight_greedy, _single_scale(oracle.n, 1), 40),
            ("adaptive-greedy", adaptive_greedy, _phase_scale(oracle.n, 1), 3),
            ("capped-greedy", capped_greedy, _phase_scale(oracle.n, 1), 3),
        ):
            for _ in range(runs // 3 if lab.quick else runs):
                cover = algorithm(oracle, k, epsilon=_EPSILON, scale=scale)
                yield name, k, oracle.n, oracle.coverage(cover.seeds), cover


def _on_cycles(lab: _Lab, n_nodes: int, k: int, singles: list[tuple[str, float]]) -> _Runs:
    """Run the `singles` at their multiples of n, and then those whose cost should not follow k."""
    lab.announce(k)
    graph, _, _, optimum = hard_cycles(n_nodes, k, rng=lab.rng)
    oracle, spread = GraphOracle(graph, rng=lab.rng), spread_on_cycles(graph)
    for name, multiple in singles:
        algorithm = simple_greedy if name == "simple-greedy" else lightweight_greedy
        cover = algorithm(oracle, k, epsilon=_EPSILON, scale=_single_scale(oracle.n, multiple))
        yield name, k, oracle.n, spread(cover.seeds) / optimum, cover
    scale = _phase_scale(oracle.n, 2, _CYCLES_EPSILON)
    cover = maximize_influence(
        graph, k, epsilon=_CYCLES_EPSILON, scale=scale, fill=True, rng=lab.rng
    )
    yield "paper", k, oracle.n, spread(cover.seeds) / optimum, cover
    for name in "truncated", "phased":
        result = maximize(graph, k, algorithm=name, epsilon=_EPSILON, rng=lab.rng)
        yield name, k, oracle.n, spread(result.seeds) / optimum, result


def _cycles(lab: _Lab) -> _Runs:
    """Theorem `lem:lower_bound2` at k − 1 = t⁴ on t⁶ nodes, where every cycle's length is whole.

    Algorithm 2 samples for the theorem's budget with c = 1, and each phase of `paper` for twice it.
    """
    for t in (3, 4, 5) if lab.quick else (4, 5, 6, 8, 10):
        yield from _on_cycles(lab, t**6, t**4 + 1, [("lightweight-greedy", 1.0)] * 20)


def _cost(lab: _Lab) -> _Runs:
    """The paper's headline: cost against k, on the cycles of one fixed size.

    Each phase of `paper` samples for 2n, Algorithm 2 for 4n, and Algorithm 1 for n / 16 a seed.
    """
    singles = [("simple-greedy", 1 / 16), ("lightweight-greedy", 4)]
    for k in (65, 129, 257) if lab.quick else (65, 257, 1025, 4097):
        yield from _on_cycles(lab, 2**12 if lab.quick else 2**18, k, singles)


def _decoys(lab: _Lab) -> _Runs:
    """The cycles with funnels whose large sets no good seed covers, at k = n / 100."""
    for n_nodes in (1000, 2000, 4000) if lab.quick else (10_000, 30_000, 100_000, 300_000):
        graph, k, optimum = decoys(n_nodes, rng=run_key(lab.rng))
        lab.announce(k)
        n = GraphOracle(graph).n
        for name in "truncated", "phased":
            result = maximize(graph, k, algorithm=name, epsilon=_EPSILON, rng=lab.rng)
            spread = evaluate(graph, result.seeds, precision=0.001, rng=lab.rng).spread
            yield name, k, n, spread.mean / optimum, result


_EXPERIMENTS: dict[str, tuple[Callable[[_Lab], _Runs], str, str, dict[str, float]]] = {
    "family": (_family, "The hard family", "ratio", {"lightweight-greedy": -0.5}),
    "cycles": (_cycles, "The cycles", "ratio", {"lightweight-greedy": -0.25}),
    "cost": (_cost, "Cost on cycles of one size", "cost", {"simple-greedy": 1.0}),
    "decoys": (_decoys, "Cost on the decoys", "cost", {}),
}
"""The paper's claims about k: the runs, a title, the measure, and the exponents that are not 0."""


def _series(runs: _Runs, measure: str, predicted: dict[str, float]) -> Iterator[dict[str, Any]]:
    """Yield each algorithm's mean ratio, cost in multiples of n, and phases, at each k.

    The cost of `maximize` is its visits and arcs. The exponent is the least-squares slope of the
    logarithm of the measure against that of k.
    """
    measured: dict[str, dict[tuple[int, int], list[tuple[float, ...]]]] = {}
    for name, k, n, ratio, found in runs:
        if isinstance(found, Cover):
            figures = ratio, found.cost / n, len(found.phases)
        else:
            figures = ratio, (found.work.visits + found.work.arcs) / n, found.work.phases
        measured.setdefault(name, {}).setdefault((k, n), []).append(figures)
    for name, by_size in measured.items():
        points = []
        for (k, n), rows in by_size.items():
            means = zip(("ratio", "cost", "phases"), np.mean(rows, axis=0).tolist(), strict=True)
            points.append({"k": k, "n": n, "runs": len(rows), **dict(means)})
        logs = np.log([(point["k"], point[measure]) for point in points]).T
        exponent, expected = float(np.polyfit(logs[0], logs[1], 1)[0]), predicted.get(name, 0.0)
        yield {"algorithm": name, "exponent": exponent, "predicted": expected, "points": points}


def reproduce(
    experiments: str | Iterable[str] | None = None,
    *,
    quick: bool = False,
    rng: Any = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Run the experiments "family", "cycles", "cost" and "decoys", or those that are named.

    Return what `influmax reproduce --json` prints. `quick` uses small instances. An experiment's
    result depends on `rng` alone, and not on which others run.
    """

    def show(name: str, k: int) -> None:
        if progress:
            announce(f"{name}: k = {k:,}")

    if experiments is None:
        experiments = _EXPERIMENTS
    many = isinstance(experiments, Iterable) and not isinstance(experiments, str)
    names: list[Any] = list(experiments) if many else [experiments]
    for name in names or [None]:
        if name not in list(_EXPERIMENTS):
            raise InputError(f"unknown experiment {shown(name)}: choose {', '.join(_EXPERIMENTS)}")
    key, started, results = run_key(rng), time.perf_counter(), {}
    for number, (name, (experiment, title, measure, predicted)) in enumerate(_EXPERIMENTS.items()):
        if name in names:
            lab = _Lab(np.random.default_rng([number, key]), quick, partial(show, name))
            series = list(_series(experiment(lab), measure, predicted))
            results[name] = {"title": title, "measure": measure, "series": series}
    seconds = time.perf_counter() - started
    return {
        "format": FORMAT,
        "rng": key,
        "quick": quick,
        "experiments": results,
        "seconds": seconds,
    }
