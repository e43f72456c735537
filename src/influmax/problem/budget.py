"""Seeds that have costs, and a budget for them."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.kernels.arrays import Flags, Floats, Nodes
from influmax.kernels.ranks import next_after_largest
from influmax.problem.count import Count
from influmax.problem.picks import GreedyRun, Picks

_EXACT_UP_TO = 2**53
_NEXT_TO_NOTHING = 1e-200
"""A gain divided by a smaller cost could overflow."""
_ROUNDING = 1 + 1e-9
"""More than the relative error of the few float operations and one sum in a knapsack."""
_FREE = 1e-12
"""What a free node is taken to cost when ranking, as a share of the cheapest that is not."""


def marginal_price(weights: NDArray[Any], costs: Floats, budget: float) -> float:
    """Return the weight per cost at which the fractional knapsack of whole weights is full."""
    if len(costs) and 0 < (cost := costs.min()) == costs.max():
        fit = int(min(budget / cost, len(costs)))  # equal costs need no sorting
        return float(next_after_largest(weights, fit) / cost)
    paid = np.flatnonzero((costs > 0) & (weights > 0))
    prices = weights[paid] / costs[paid]
    order = np.argsort(-prices)
    last = np.cumsum(costs[paid][order]).searchsorted(budget, side="right")
    return float(prices[order[last]]) if last < len(order) else 0.0


def fractional_knapsack(weights: NDArray[Any], sizes: Floats, capacity: float) -> int:
    """Bound the weight that fits, as λ·capacity + Σ max(0, weight − λ·size).

    That is a bound for every λ ≥ 0, however λ was rounded.
    """
    price = marginal_price(weights, sizes, capacity)
    surplus = float(np.maximum(weights - price * sizes, 0).sum())
    return math.ceil((price * capacity + surplus) * _ROUNDING)


@dataclass(frozen=True, eq=False)
class Budget(Count):
    """At most `k` seeds whose `costs` fit `budget`. With no budget, costs only rank the seeds."""

    costs: Floats

    @cached_property
    def most_cost(self) -> float:
        """The budget, and what rounding can add to a sum of costs: 0.1 + 0.2 must fit 0.3."""
        if self.budget is None:
            return math.inf
        paid = self.costs[self.costs > 0]
        if not len(paid) or (self.budget < _EXACT_UP_TO and np.array_equal(paid, paid.round())):
            return self.budget
        terms = min(len(paid), self.budget / max(float(paid.min()), _NEXT_TO_NOTHING))
        return self.budget * (1 + (2 + terms) * sys.float_info.epsilon)

    @cached_property
    def _ranking_costs(self) -> Floats:
        paid = self.costs[self.costs > 0]
        return np.maximum(self.costs, max(_FREE * paid.min(), _NEXT_TO_NOTHING) if len(paid) else 1)

    @cached_property
    def _bounding_costs(self) -> Floats:
        """Taking a cost as 0 can only raise a bound."""
        return self.costs * (self.costs > _NEXT_TO_NOTHING)

    def cost_of(self, nodes: Nodes) -> float:
        return float(self.costs[nodes].sum())

    def prices(self, nodes: Nodes) -> Floats:
        return self.costs[nodes]

    def rates(self, nodes: Nodes, gains: NDArray[Any]) -> Floats:
        return gains / self._ranking_costs[nodes]

    def first_that_fit(self, order: Nodes) -> Nodes:
        taken, left = [], self.most_cost
        while len(order := order[self.costs[order] <= left]):
            spent = np.cumsum(self.costs[order])
            count = spent.searchsorted(left, "right")
            taken.append(order[:count])
            order, left = order[count:], left - spent[count - 1]
        return np.concatenate(taken)[: self.k]

    def longest_prefix(self, order: Nodes) -> Nodes:
        return order[np.cumsum(self.costs[order]) <= self.most_cost][: self.k]

    def matching(self, seeds: Nodes, eligible: Flags | None) -> tuple["Budget", Flags]:
        return Budget(self.k, self.costs, self.cost_of(seeds)).among(eligible)

    def among(self, eligible: Flags | None) -> tuple["Budget", Flags]:
        """Return the same budget with no limit on the count, and the nodes that it can pay for."""
        affordable = (self.costs <= self.most_cost) & (True if eligible is None else eligible)
        return Budget(int(affordable.sum()), self.costs, self.budget), affordable

    def pick(self, start: Callable[[], GreedyRun], floor: float) -> Picks:
        """Picking by gain per cost can pass over one node that is worth more than all the picks.

        So the run that starts with the best single node is tried too.
        """
        run, other = start(), start()
        run.by_gain_per_cost(self.costs, self._ranking_costs, floor)
        affordable = other.counts * (self.costs <= other.budget)
        best = int(affordable.argmax())
        if self.budget is None or not affordable[best] or best in run.picks.nodes:
            return run.picks
        other.start_with(best, self.costs)
        other.by_gain_per_cost(self.costs, self._ranking_costs, floor)
        return other.picks if other.picks.covered > run.picks.covered else run.picks

    def guarantee(self, epsilon: float) -> float:
        return super().guarantee(epsilon) / (1 if self.budget is None else 2)

    def knapsack(self, weights: NDArray[Any]) -> tuple[Floats, float]:
        return (
            super().knapsack(weights)
            if self.budget is None
            else (self._bounding_costs, self.most_cost)
        )

    def heaviest(self, weights: NDArray[Any], hint: float = 0) -> int:
        if self.budget is None:
            return super().heaviest(weights, hint)
        return fractional_knapsack(weights, self._bounding_costs, self.most_cost)

    def describe(self) -> str:
        return f"the budget is {self.budget:g}"
