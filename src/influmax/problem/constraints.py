"""The limits on seeds: a count, a budget, or both.

Each has its own feasibility, greedy step, bound on a pool and guarantee, so that no other code
asks which one it has. `Count` is the plain one, and the others override its methods.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.ranks import next_after_largest

GREEDY_RATIO = 1 - 1 / math.e
_EXACT_UP_TO = 2**53
_NEXT_TO_NOTHING = 1e-200
"""A gain divided by a smaller cost could overflow."""
_ROUNDING = 1 + 1e-9
"""More than the relative error of the few float operations and one sum in a knapsack."""
_FREE = 1e-12
"""What a free node is taken to cost when ranking, as a share of the cheapest that is not."""
_BISECTIONS = 5
_MIXTURES = (0.0, 0.25, 0.5, 0.75)
"""The budget's part in each knapsack. The budget alone is `Budget`'s own."""


class Picks(NamedTuple):
    """Nodes in order of choice, with the number of sets that each was the first to cover.

    `margin` is the gain per price of the *runner-up*, the best node that there was no room for. It
    is 0 if nothing was left to cover. `variances` are those of the gains: the sums of their sets'
    squared weights.
    """

    nodes: Nodes
    gains: Int64s
    variances: Floats
    margin: float = 0.0

    @property
    def covered(self) -> int:
        return int(self.gains.sum())

    @property
    def dispersions(self) -> Floats:
        """How many of the draws are, for each pick, as noisy as one independent draw."""
        return self.variances / self.gains

    def then(self, nodes: Nodes, gains: Int64s, variances: Floats) -> "Picks":
        nodes, gains = np.append(self.nodes, nodes), np.append(self.gains, gains)
        return Picks(nodes, gains, np.append(self.variances, variances), self.margin)

    def after(self, count: int) -> "Picks":
        return Picks(self.nodes[count:], self.gains[count:], self.variances[count:], self.margin)


NO_PICKS = Picks(np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0))


class GreedyRun(Protocol):
    """One run of greedy on a pool. `floor` is a guess at a rate a little under the last pick's."""

    picks: Picks
    counts: Int32s
    budget: float
    room: int

    def by_gain(self, floor: float) -> None: ...
    def by_gain_per_cost(self, costs: Floats, ranking_costs: Floats, floor: float) -> None: ...
    def start_with(self, node: int, costs: Floats) -> None: ...


@dataclass(frozen=True, eq=False)
class Count:
    """At most `k` seeds. They have no `costs`, and so no `budget`."""

    k: int
    costs: Floats | None = None
    budget: float | None = None

    @property
    def limits(self) -> dict[str, Any]:
        """What a result says of the constraint. Its k is the number of seeds, if that is all."""
        return {"budget": self.budget, "max_seeds": None}

    @property
    def most_cost(self) -> float:
        return math.inf

    def charges(self, nodes: Nodes) -> Floats:
        """Return what each node takes out of `most_cost`."""
        return np.zeros(len(nodes)) if self.costs is None else self.costs[nodes]

    def costs_of(self, nodes: Nodes) -> list[float] | None:
        return None if self.costs is None else self.costs[nodes].tolist()

    def cost_of(self, nodes: Nodes) -> float | None:
        return None if self.costs is None else float(self.costs[nodes].sum())

    def unpriced(self, nodes: Nodes) -> Nodes:
        """Return those of the nodes that need a cost and were given none."""
        return nodes[np.isnan(self.charges(nodes))]

    def at_most(self, k: int) -> "Count":
        """Return the constraint with a limit of k seeds, in place of one that allows them all."""
        if self.costs is None or self.budget is None:
            return replace(self, k=k)
        return CountAndBudget(k, self.costs, self.budget) if k < self.k else self

    def unbudgeted(self, k: int) -> "Count":
        """Return the constraint that ranks nodes as this one does, and allows any k."""
        return replace(self, k=k, budget=None)

    def prices(self, nodes: Nodes) -> Floats:
        """Return how much of the constraint each node uses up."""
        return np.ones(len(nodes))

    def rates(self, nodes: Nodes, gains: NDArray[Any]) -> Floats:
        """Return what greedy ranks the nodes by: their gain per price."""
        return gains.astype(np.float64)

    def guess_margin(self, counts: Int32s) -> float:
        """Return the runner-up's rate if no sets overlapped, or 0 if that would be dear to find."""
        return next_after_largest(counts, self.k) if self.costs is None else 0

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
        if self.budget is None:
            return super().knapsack(weights)
        return self._bounding_costs, self.most_cost

    def heaviest(self, weights: NDArray[Any], hint: float = 0) -> int:
        if self.budget is None:
            return super().heaviest(weights, hint)
        return fractional_knapsack(weights, self._bounding_costs, self.most_cost)

    def describe(self) -> str:
        return f"the budget is {self.budget:g}"


@dataclass(frozen=True, eq=False)
class CountAndBudget(Budget):
    """At most `k` seeds and a budget for them, where either limit may be the one that binds.

    Any mixture of the two limits is one knapsack that all feasible seeds fit. Greedy is run for
    several mixtures, and each bounds the optimum. A node's price is the mean of its two shares.
    """

    @property
    def limits(self) -> dict[str, Any]:
        return super().limits | {"max_seeds": self.k}

    def _sizes(self, mixture: float) -> Floats:
        """Return each node's size in a knapsack of capacity 1. A node too dear for it has 1."""
        shares = np.minimum(self.costs, self.most_cost) / (self.most_cost or 1)
        return mixture * shares + (1 - mixture) / self.k

    @cached_property
    def _prices(self) -> Floats:
        return self._sizes(0.5)

    def prices(self, nodes: Nodes) -> Floats:
        return self._prices[nodes]

    def rates(self, nodes: Nodes, gains: NDArray[Any]) -> Floats:
        return gains / self._prices[nodes]

    def pick(self, start: Callable[[], GreedyRun], floor: float) -> Picks:
        drafts = [super().pick(start, floor / 2 / (self.most_cost or 1))]
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):  # toward the mixture at which both limits bind together
            run, mixture = start(), (low + high) / 2
            run.by_gain_per_cost(self.costs, self._sizes(mixture), floor / 2)
            drafts.append(run.picks)
            low, high = (low, mixture) if len(run.picks.nodes) == run.room else (mixture, high)
        drafts.append(self._pick_by_what_is_left(start(), floor))
        return max(drafts, key=lambda draft: draft.covered)

    def _pick_by_what_is_left(self, run: GreedyRun, floor: float) -> Picks:
        """Price each node at the larger of its shares of the room and the budget that are left.

        Neither limit then runs out long before the other. Prices are set anew for each half of the
        room that is left.
        """
        room, count = run.room, -1
        while count < (count := len(run.picks.nodes)) < room:
            run.room, run.picks = (count + room + 1) // 2, run.picks._replace(margin=0.0)
            sizes = np.maximum(self.costs * (room - count) / (run.budget or 1), 1) / self.k
            run.by_gain_per_cost(self.costs, sizes, floor / 2)
        return run.picks

    def guarantee(self, epsilon: float) -> float:
        """Greedy by price is stopped by a limit only after half of the knapsack is used."""
        return (1 - math.exp(-1 / 2)) / 2 * (1 - epsilon / GREEDY_RATIO)

    def knapsack(self, weights: NDArray[Any]) -> tuple[Floats, float]:
        options = [super().knapsack(weights), *((self._sizes(each), 1.0) for each in _MIXTURES)]
        return min(options, key=lambda option: fractional_knapsack(weights, *option))

    def heaviest(self, weights: NDArray[Any], hint: float = 0) -> int:
        by_count = Count.heaviest(self, weights)
        return min(fractional_knapsack(weights, *self.knapsack(weights)), by_count)

    def describe(self) -> str:
        return f"k is {self.k:,} and {super().describe()}"
