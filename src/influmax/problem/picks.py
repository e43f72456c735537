"""Greedy's result, and the steps that a constraint may ask of it."""

from typing import NamedTuple, Protocol

import numpy as np

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes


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

    def by_gain(self, floor: float) -> None: ...
    def by_gain_per_cost(self, costs: Floats, ranking_costs: Floats, floor: float) -> None: ...
    def start_with(self, node: int, costs: Floats) -> None: ...
