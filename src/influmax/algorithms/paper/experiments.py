"""The paper's claims about k, as experiments whose results are plain data.

A series is one algorithm at several k. Its exponent is the least-squares slope of the logarithm
of the measure against that of k.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from influmax.algorithms.paper import phases
from influmax.algorithms.paper.constants import Constants
from influmax.algorithms.paper.instances import hard_cycles, hard_family
from influmax.algorithms.paper.reduction import GraphOracle
from influmax.algorithms.paper.trace import Cover
from influmax.graph.generators import decoys
from influmax.graph.graph import Graph

Data = dict[str, Any]

EPSILON = 0.1
CYCLES_EPSILON = 0.05
"""Algorithm 5 may ignore an ε share of the cycles."""


class Lab(NamedTuple):
    """What an experiment works with. `maximize` and `evaluate` are the public functions."""

    generator: np.random.Generator
    quick: bool
    maximize: Callable[..., Any]
    evaluate: Callable[..., Any]
    announce: Callable[[int], None]
    """Is told each k as work on it starts."""


class _Record:
    """The ratio, the cost in multiples of n, and the phases of each run."""

    def __init__(self) -> None:
        self._runs: dict[str, dict[tuple[int, int], list[tuple[float, ...]]]] = {}

    def add(self, algorithm: str, k: int, n: int, ratio: float, source: Any) -> None:
        """Note a `Cover`, or a result of `maximize`, whose cost is its visits and arcs."""
        if isinstance(source, Cover):
            cost, n_phases = source.cost, len(source.phases)
        else:
            cost, n_phases = source.work.visits + source.work.arcs, source.work.phases
        self._runs.setdefault(algorithm, defaultdict(list))[k, n].append(
            (ratio, cost / n, n_phases)
        )

    def summary(self, title: str, measure: str, predicted: dict[str, float]) -> Data:
        series = []
        for algorithm, by_size in self._runs.items():
            points = []
            for (k, n), runs in by_size.items():
                ratio, cost, n_phases = np.mean(runs, axis=0).tolist()
                means = {"ratio": ratio, "cost": cost, "phases": n_phases}
                points.append({"k": k, "n": n, "runs": len(runs), **means})
            logs = np.log([(point["k"], point[measure]) for point in points]).T
            series.append(
                {
                    "algorithm": algorithm,
                    "exponent": float(np.polyfit(logs[0], logs[1], 1)[0]),
                    "predicted": predicted.get(algorithm, 0.0),
                    "points": points,
                }
            )
        return {"title": title, "measure": measure, "series": series}


def _single_scale(n: int, multiple: float) -> float:
    """Return the scale at which Algorithm 2 samples for this multiple of n."""
    return multiple * n / Constants(n, EPSILON).lightweight_budget


def _phase_scale(n: int, multiple: float, epsilon: float = EPSILON) -> float:
    """Return the scale at which each phase of Algorithm 3 does."""
    return multiple * n / Constants(n, epsilon).phase_budget


def family_experiment(lab: Lab) -> Data:
    """Theorem `lem:lower_bound`, and the way round it. Every sample costs n."""
    record = _Record()
    for k in (64, 256, 1024) if lab.quick else (64, 256, 1024, 4096, 16384):
        lab.announce(k)
        oracle = hard_family(k, rng=lab.generator)
        n = oracle.n
        for name, algorithm, scale, runs in (
            ("lightweight-greedy", phases.lightweight_greedy, _single_scale(n, 1), 40),
            ("adaptive-greedy", phases.adaptive_greedy, _phase_scale(n, 1), 3),
            ("capped-greedy", phases.capped_greedy, _phase_scale(n, 1), 3),
        ):
            for _ in range(runs // 3 if lab.quick else runs):
                cover = algorithm(oracle, k, epsilon=EPSILON, scale=scale)
                record.add(name, k, n, oracle.coverage(cover.seeds), cover)
    return record.summary("The hard family", "ratio", {"lightweight-greedy": -0.5})


def spread_on_cycles(graph: Graph) -> Callable[[list[Hashable]], int]:
    """Return the exact spread of seeds in a graph of disjoint cycles whose arcs never fail."""
    arcs, shape = graph.arcs, (graph.n_nodes, graph.n_nodes)
    matrix = csr_array((np.ones(graph.n_arcs), arcs.sources, arcs.offsets), shape=shape, copy=True)
    cycle_of = connected_components(matrix, directed=False)[1]
    sizes = np.bincount(cycle_of)
    return lambda seeds: int(sizes[np.unique(cycle_of[graph.indices(seeds)])].sum())


def _run_on_cycles(
    lab: Lab, record: _Record, n_nodes: int, k: int, singles: list[tuple[str, float]]
) -> None:
    """Run the `singles` at their multiples of n, and then those whose cost should not follow k."""
    lab.announce(k)
    graph, _, _, optimum = hard_cycles(n_nodes, k, rng=lab.generator)
    oracle, spread = GraphOracle(graph, rng=lab.generator), spread_on_cycles(graph)
    n = oracle.n
    for name, multiple in singles:
        algorithm = phases.simple_greedy if name == "simple-greedy" else phases.lightweight_greedy
        cover = algorithm(oracle, k, epsilon=EPSILON, scale=_single_scale(n, multiple))
        record.add(name, k, n, spread(cover.seeds) / optimum, cover)
    scale = _phase_scale(n, 2, CYCLES_EPSILON)
    cover = phases.maximize_influence(
        graph, k, epsilon=CYCLES_EPSILON, scale=scale, fill=True, rng=lab.generator
    )
    record.add("paper", k, n, spread(cover.seeds) / optimum, cover)
    for name in "truncated", "phased":
        result = lab.maximize(graph, k, algorithm=name, epsilon=EPSILON, rng=lab.generator)
        record.add(name, k, n, spread(result.seeds) / optimum, result)


def cycles_experiment(lab: Lab) -> Data:
    """Theorem `lem:lower_bound2` at k − 1 = t⁴ on t⁶ nodes, where every cycle's length is whole.

    Algorithm 2 samples for the theorem's budget with c = 1, and each phase of `paper` for twice it.
    """
    record = _Record()
    for t in (3, 4, 5) if lab.quick else (4, 5, 6, 8, 10):
        _run_on_cycles(lab, record, t**6, t**4 + 1, [("lightweight-greedy", 1.0)] * 20)
    return record.summary("The cycles", "ratio", {"lightweight-greedy": -0.25})


def cost_experiment(lab: Lab) -> Data:
    """The paper's headline: cost against k, on the cycles of one fixed size.

    Each phase of `paper` samples for 2n, Algorithm 2 for 4n, and Algorithm 1 for n / 16 a seed.
    """
    record, singles = _Record(), [("simple-greedy", 1 / 16), ("lightweight-greedy", 4)]
    for k in (65, 129, 257) if lab.quick else (65, 257, 1025, 4097):
        _run_on_cycles(lab, record, 2**12 if lab.quick else 2**18, k, singles)
    return record.summary("Cost on cycles of one size", "cost", {"simple-greedy": 1.0})


def decoys_experiment(lab: Lab) -> Data:
    """The cycles with funnels whose large sets no good seed covers, at k = n / 100."""
    record = _Record()
    for n_nodes in (1000, 2000, 4000) if lab.quick else (10_000, 30_000, 100_000, 300_000):
        graph, k, optimum = decoys(n_nodes, rng=int(lab.generator.integers(1 << 32)))
        lab.announce(k)
        n = GraphOracle(graph).n
        for name in "truncated", "phased":
            result = lab.maximize(graph, k, algorithm=name, epsilon=EPSILON, rng=lab.generator)
            spread = lab.evaluate(graph, result.seeds, precision=0.001, rng=lab.generator).spread
            record.add(name, k, n, spread.mean / optimum, result)
    return record.summary("Cost on the decoys", "cost", {})


EXPERIMENTS = {
    "family": family_experiment,
    "cycles": cycles_experiment,
    "cost": cost_experiment,
    "decoys": decoys_experiment,
}
