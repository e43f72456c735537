"""The LP dual of maximum coverage: a nearly tight bound on what any seeds can cover in a pool.

For any weights y in [0, 1] on the sets, no feasible seed set meets more sets than

    Σ (1 − y)  +  the heaviest feasible set of nodes, where a node weighs Σ y over its sets.

To find good weights, each node gets a share x in [0, 1] of being a seed, and a set's y falls
from 1 to 0 as its nodes' shares pass from 1 to 1 + μ. The nodes' weights are then the gradient
of a smooth, concave stand-in for fractional coverage. Quasi-Newton steps climb it, and the
bound approaches the LP's optimum as μ shrinks.

Steps run on the sets cut down to the nodes near the top. The bound that is returned always comes
from a last pass over all nodes, in whole numbers.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from influmax.kernels import dual as kernels
from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.dual import ONE, project
from influmax.problem.constraints import marginal_price
from influmax.problem.problem import Problem
from influmax.sampling.pool import Pool

_MEMORY = 6
_FIRST_SOFTNESS = 0.25
"""μ."""
_LEAST_SOFTNESS = 2.0**-10
_NEAR_THE_TOP = 0.75
_STRONGER_SEEDS = 0.9
"""The weakest tenth of the seeds may be weak in this pool by luck."""
_FIRST_STINT = 16
_NUDGE = 1 / 64


def dot(left: Floats | Int64s, right: Floats) -> float:
    """BLAS would start threads of its own, and round by their number."""
    return float(np.einsum("i,i", left, right))


class QuasiNewton:
    """Steps up a concave function of shares in [0, 1] whose costs fit a budget.

    Coverage is steep where overlapping nodes rise together, and nearly flat where one takes
    another's place. Gradient steps must suit the steep directions, and so crawl along the flat
    ones. L-BFGS (Nocedal, 1980) learns both from the latest steps. It moves the shares that are at
    neither of their limits, and a gradient step moves the others. `scales` is a first guess at the
    inverse of each share's curvature, and `price` at what a unit of cost is worth.
    """

    def __init__(self, costs: Floats, budget: float, scales: Floats, price: float) -> None:
        self._costs, self._budget, self._scales = costs, budget, scales
        self._price = price
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)

    def learn(self, moved: Floats, fell: Floats) -> None:
        """Note by how much the gradient `fell` when the shares `moved`."""
        self._history.append((moved, fell))

    def _projected(self, aims: Floats, steps: Floats) -> tuple[Floats, float]:
        shares = np.empty(len(aims))
        self._price = project(aims, steps, self._costs, self._budget, self._price, shares)
        return shares, self._price

    def _direction(self, free: Int64s, surplus: Floats, price: float) -> tuple[Floats, float]:
        """Return the free shares' step by the two-loop recursion, and the factor on `scales`."""
        costs, scales = self._costs[free], self._scales[free]
        along = scales * costs / max(dot(scales * costs, costs), 1e-300) * (price > 0)
        # What the gradients do in proportion to the costs only changes the price.
        pairs = [(m[free], f[free] - costs * dot(along, f[free])) for m, f in self._history]
        pairs = [(moved, fell) for moved, fell in pairs if dot(moved, fell) > 1e-9]
        if not pairs:
            return scales * surplus, 1.0
        parts = []
        for moved, fell in reversed(pairs):
            parts.append(dot(moved, surplus) / dot(moved, fell))
            surplus = surplus - parts[-1] * fell
        moved, fell = pairs[-1]
        factor = dot(moved, fell) / dot(fell, scales * fell)
        step = factor * scales * surplus
        for (moved, fell), part in zip(pairs, reversed(parts), strict=True):
            step += moved * (part - dot(fell, step) / dot(moved, fell))
        return step, factor

    def step(self, shares: Floats, gradient: Floats) -> Floats:
        """Return feasible shares that lie uphill."""
        plain, price = self._projected(shares + self._scales * gradient, self._scales)
        if not self._history:
            return plain
        free = np.flatnonzero((plain > 0) & (plain < 1))
        paid = price * self._costs[free]
        step, factor = self._direction(free, gradient[free] - paid, price)
        steps = factor * self._scales
        aims = shares + steps * gradient
        aims[free] = shares[free] + step + steps[free] * paid
        learned = self._projected(aims, steps)[0]
        return learned if dot(gradient, learned - shares) > 0 else plain


class Bound(NamedTuple):
    """No feasible set meets more than `most` of the pooled sets; a fractional one meets `least`."""

    most: int
    least: float


class DualGoal(NamedTuple):
    """The search may end at a bound of `enough`, or within `tolerance` of the LP's optimum."""

    enough: float
    tolerance: float

    def is_reached(self, most: float, least: float) -> bool:
        return most <= max(self.enough, least + self.tolerance)


class _Pass(NamedTuple):
    weights: Int64s
    slack: int
    primal: float


class _Sets(NamedTuple):
    """Each shard's chunks, and the number of sets that hold a node alone."""

    chunks: list[list[Nodes]]
    alone: Int64s


class Dual:
    """Searches for weights on a pool. The shares carry over when the pool grows."""

    def __init__(self, problem: Problem, pool: Pool, seeds: Nodes) -> None:
        self._problem, self._pool = problem, pool
        self._shares = np.zeros(problem.n_nodes)
        self._shares[seeds] = 1
        self._softness = _FIRST_SOFTNESS
        self._costs, self._budget = problem.constraint.knapsack(self._shares)
        self.passes = 0

    def _weigh(self, sets: _Sets, shares: Floats, softness: float) -> _Pass:
        knee = round(ONE / softness)
        potentials = (shares * knee + 0.5).astype(np.int32)

        def weigh(shard: int) -> tuple[Int64s, int, int]:
            weights, slack, primal = np.zeros(len(shares), np.int64), 0, 0
            scratch = np.empty(max(map(len, sets.chunks[shard]), default=0) + 1, np.int64)
            for members in sets.chunks[shard]:
                self._pool.control.check()
                more = kernels.weigh_sets(members, potentials, knee, scratch, weights)
                slack, primal = slack + more[0], primal + more[1]
            return weights, slack, primal

        parts = self._pool.each_shard(weigh)
        weights = sets.alone * ONE
        for part in parts:
            weights += part[0]
        primal = sum(part[2] for part in parts) / knee + dot(sets.alone, shares)
        self.passes += 1
        return _Pass(weights, sum(part[1] for part in parts), primal)

    def _cut_down(self, whole: _Sets, nodes: Int64s) -> _Sets:
        places: Int32s = np.full(self._problem.n_nodes, -1, np.int32)
        places[nodes] = np.arange(len(nodes))

        def cut(shard: int) -> tuple[list[Nodes], Int64s]:
            chunks, alone = [], np.zeros(len(nodes) + 1, np.int64)
            for members in whole.chunks[shard]:
                self._pool.control.check()
                kept = np.zeros(len(members) + 2, np.int32)
                chunks.append(kept[1 : 1 + kernels.compress(members, places, kept, alone)].copy())
            return chunks, alone[:-1]

        parts = self._pool.each_shard(cut)
        return _Sets([part[0] for part in parts], whole.alone[nodes] + sum(p[1] for p in parts))

    def _fractional(self, primal: float, shares: Floats, costs: Floats) -> float:
        """Return what shares cover once shrunk to fit the budget, which a start can overstep."""
        spent = dot(shares, costs)
        return primal if spent <= self._budget else primal * self._budget / spent

    def _start_climb(
        self, sets: _Sets, shares: Floats, softness: float, weights: Int64s, costs: Floats
    ) -> QuasiNewton:
        """Measure how fast each node's weight falls when all the nodes in play move together."""
        gradient, price = weights / ONE, marginal_price(weights, costs, self._budget) / ONE
        prices = price * costs
        in_play = (shares < 1) & ((gradient > prices) | (shares > 0))
        nudged = self._weigh(sets, shares + in_play * softness * _NUDGE, softness).weights / ONE
        # Adding the price keeps a first step from moving any share much further than μ.
        curvatures = (gradient - nudged) / _NUDGE + prices + 1
        return QuasiNewton(costs, self._budget, softness / curvatures, price)

    def _climb(
        self, sets: _Sets, nodes: Int64s, first: _Pass, goal: DualGoal, last_pass: int
    ) -> float:
        """Move the shares of `nodes` to the best that are found; return a fractional coverage."""
        costs, shares, softness = self._costs[nodes], self._shares[nodes], self._softness
        most, least = np.inf, 0.0
        climb: QuasiNewton | None = None
        start, start_gradient = shares, shares
        weights, slack, primal = first
        while True:
            gradient = weights / ONE
            price = marginal_price(weights, costs, self._budget) / ONE
            top = price * self._budget + float(np.maximum(gradient - price * costs, 0).sum())
            least = max(least, self._fractional(primal, shares, costs))
            if top + slack / ONE < most:
                most, self._softness, self._shares[nodes] = top + slack / ONE, softness, shares
            if goal.is_reached(most, least) or self.passes >= last_pass:
                return least

            if climb is None:
                climb = self._start_climb(sets, shares, softness, weights, costs)
            else:
                moved = shares - start
                rise, fall = dot(start_gradient, moved), -dot(gradient, moved)
                if 0 < rise < fall:  # past the summit, and lower than the start
                    shares = start + moved * rise / (rise + fall)
                    weights, slack, primal = self._weigh(sets, shares, softness)
                    continue
                climb.learn(moved, start_gradient - gradient)
            # The bound exceeds the primal value by two amounts: how far the climb is from its
            # summit, and the price of smoothing. Sharpen once the second is much the larger.
            reached = dot(gradient, shares)
            if 3 * (top - reached) < slack / ONE + reached - primal and softness > _LEAST_SOFTNESS:
                softness, climb = softness / 2, None
            else:
                start, start_gradient, shares = shares, gradient, climb.step(shares, gradient)
            weights, slack, primal = self._weigh(sets, shares, softness)

    def _lowest_price(self, weights: Int64s) -> float:
        """Return a weight per cost under which a node is unlikely to matter.

        Early on the knapsack's price is too high, since nodes that overlap all count in it. The
        weaker of the nodes that have shares show where it will end.
        """
        held = np.flatnonzero(self._shares >= 1 / 2)
        costs = self._costs[held]
        theirs = marginal_price(weights[held], costs, _STRONGER_SEEDS * costs.sum())
        price = marginal_price(weights, self._costs, self._budget)
        return _NEAR_THE_TOP * min(price, theirs or price)

    def tighten(self, goal: DualGoal, passes: int) -> Bound:
        """Bound the coverage of the pool, in about `passes` passes at most."""
        problem, pool = self._problem, self._pool
        whole = _Sets([shard.chunks for shard in pool.shards], pool.alone().astype(np.int64))
        self._shares[pool.counts() == 0] = 0  # as of seeds whose sets have left the pool
        near = self._shares > 0
        most, least, stint = pool.draws, 0.0, _FIRST_STINT
        passes += self.passes
        while True:
            weights, slack, primal = self._weigh(whole, self._shares, self._softness)
            self._costs, self._budget = problem.constraint.knapsack(weights)
            most = min(most, (slack + problem.constraint.heaviest(weights)) // ONE)
            least = max(least, self._fractional(primal, self._shares, self._costs))
            if goal.is_reached(most, least) or self.passes >= passes or not weights.any():
                return Bound(most, least)
            near |= (weights > 0) & (weights >= self._lowest_price(weights) * self._costs)
            nodes = np.flatnonzero(near)
            sets, first = self._cut_down(whole, nodes), _Pass(weights[nodes], slack, primal)
            last_pass = min(self.passes + stint, passes)
            least = max(least, self._climb(sets, nodes, first, goal, last_pass))
            del sets
            stint *= 2
