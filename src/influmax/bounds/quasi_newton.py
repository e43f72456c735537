"""Steps up a concave function of shares in [0, 1] whose costs fit a budget.

Coverage is steep where overlapping nodes rise together, and nearly flat where one takes another's
place. Gradient steps must suit the steep directions, and so crawl along the flat ones. L-BFGS
(Nocedal, 1980) learns both from the latest steps. It moves the shares that are at neither of their
limits, and a gradient step moves the others.
"""

from collections import deque

import numpy as np

from influmax.kernels.arrays import Floats, Int64s
from influmax.kernels.dual import project

_MEMORY = 6


def dot(left: Floats | Int64s, right: Floats) -> float:
    """BLAS would start threads of its own, and round by their number."""
    return float(np.einsum("i,i", left, right))


class QuasiNewton:
    """`scales` is a first guess at the inverse of each share's curvature, and `price` at what
    a unit of cost is worth."""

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
