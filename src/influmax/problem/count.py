"""The plain constraint: at most k seeds. Other constraints add to it, and override its methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.kernels.arrays import Flags, Floats, Nodes
from influmax.kernels.ranks import next_after_largest
from influmax.problem.picks import GreedyRun, Picks

GREEDY_RATIO = 1 - 1 / math.e


@dataclass(frozen=True, eq=False)
class Count:
    """At most `k` seeds. They have no `costs`, and so no `budget`."""

    k: int
    costs: Floats | None = None
    budget: float | None = None

    @property
    def most_cost(self) -> float:
        return math.inf

    def cost_of(self, nodes: Nodes) -> float | None:
        return None

    def prices(self, nodes: Nodes) -> Floats:
        """Return how much of the constraint each node uses up."""
        return np.ones(len(nodes))

    def rates(self, nodes: Nodes, gains: NDArray[Any]) -> Floats:
        """Return what greedy ranks the nodes by: their gain per price."""
        return gains.astype(np.float64)

    def first_that_fit(self, order: Nodes) -> Nodes:
        """Take nodes in this order, and pass over each that no longer fits."""
        return order[: self.k]

    def longest_prefix(self, order: Nodes) -> Nodes:
        """Take nodes in this order until one does not fit."""
        return order[: self.k]

    def matching(self, seeds: Nodes, eligible: Flags | None) -> tuple["Count", Flags | None]:
        """Return the constraint that these seeds just meet, and who is eligible under it."""
        return Count(len(seeds)), eligible

    def pick(self, start: Callable[[], GreedyRun], floor: float) -> Picks:
        run = start()
        run.by_gain(floor)
        return run.picks

    def guarantee(self, epsilon: float) -> float:
        """Return the ratio that `pick` can prove on every instance, less ε."""
        return GREEDY_RATIO - epsilon

    def knapsack(self, weights: NDArray[Any]) -> tuple[Floats, float]:
        """Return each node's size and a capacity that feasible sets fit, to bound weights by."""
        return np.ones(len(weights)), float(self.k)

    def heaviest(self, weights: NDArray[Any], hint: float = 0) -> int:
        """Bound the weight of any feasible set from above. Nodes that are not eligible weigh 0.

        Here it is the sum of the k largest; `hint`, a guess under the k-th, only saves time.
        """
        large = weights[np.flatnonzero(weights > hint)]
        large = large if len(large) > self.k else weights
        line = next_after_largest(large, self.k)
        return self.k * line + int(np.maximum(large - line, 0).sum(dtype=np.int64))

    def describe(self) -> str:
        return f"k is {self.k:,}"
