"""What people do anyway: the first term of the hazard, without which fashion looks like influence.

    outside(i, v, t) = habit[v] · (appeal[i] · g(t − start of i) + buzz(i, t))

The *buzz* is a pull from each earlier action on the item, by a neighbour or not, that fades on a
few scales of time. It is what the arcs would be if everyone knew everyone. So arcs gain nothing
from actions that merely come in bursts, and get credit only where it matters *who* acted.
"""

from copy import copy, deepcopy
from typing import Self

import numpy as np

from influmax.kernels.arrays import Floats, Int64s
from influmax.kernels.learning import CREDIT, EXPECTED, Actions
from influmax.kernels.outside import Buzz, Unprompted, outside_hazards, sum_buzz, tally_outside
from influmax.learning.factors import Factor, Histogram
from influmax.learning.pairs import places_of

_SCALES = 8
_FIRST_BUZZ = 0.3
"""The actions that each action brings about at first, over all scales."""
_ROUNDS_WITHOUT_BUZZ = 4


class Outside:
    """`habit`, `timing` (g) and the scales' `weights` hold for any item, the rest for `log`."""

    def __init__(self, degrees: Int64s, n_bins: int) -> None:
        self.habit = Factor(degrees, 1.0)
        self.timing = Histogram(n_bins)
        self.scales = np.geomspace(1, self.timing.widths[-1], _SCALES)
        self.weights = np.full(_SCALES, _FIRST_BUZZ / _SCALES / len(degrees))

    def watch(self, log: Actions) -> None:
        self.log, n_items = log, len(log.horizons)
        self.actions = Unprompted(places_of(log.ages - 0.5), *np.zeros((2, len(log.nodes))))
        self._buzz = Buzz(
            np.empty((len(log.nodes), _SCALES), dtype=np.float32), np.zeros((n_items, _SCALES))
        )
        sum_buzz(log, self.scales, self._buzz)
        mean = len(log.nodes) / n_items / self.habit.values.sum() / 2
        self.appeal = Factor(np.zeros(n_items, dtype=np.int64), mean)

    @property
    def _pulls(self) -> Floats:
        """The hazard in one tick, for each unit of buzz that is left at its end."""
        return self.weights * np.expm1(1 / self.scales)

    def hazards(self) -> Floats:
        hazards = np.empty(len(self.log.nodes))
        factors = self.appeal.posterior, self.habit.posterior
        outside_hazards(
            self.log, self.actions, self._buzz, self._pulls, factors, self.timing.density, hazards
        )
        return hazards

    def update(self, shares: Floats) -> None:
        """Refit to each action's share. Those who start an item are taken as given."""
        shares = np.multiply(shares, self.log.ages > 0, out=self.actions.shares)
        appeal, habit, timing = self.appeal, self.habit, self.timing
        tallies = appeal.new_tally(), habit.new_tally(), timing.new_tally(), np.zeros((2, _SCALES))
        by_item, by_node, by_age, by_scale = tallies
        terms = self._pulls, self.weights, appeal.values, habit.values, habit.values.sum()
        whole = tally_outside(
            self.log, self.actions, self._buzz, *terms, timing.cumulative, tallies
        )

        credit = shares.sum() + 1e-9
        purity = float(shares @ shares / credit)
        timing.update(by_age)
        appeal.update(by_item, purity)
        self.weights = self._pulls * by_scale[CREDIT] / (by_scale[EXPECTED] + 1e-9)
        # The items have just been made to expect all of the credit, so the nodes only divide it.
        expected = habit.values * np.maximum(whole + by_node[EXPECTED], 0)
        by_node[EXPECTED] = expected * credit / (expected.sum() + 1e-9)
        habit.update(by_node, purity)

    def without_buzz(self) -> Self:
        """Return a fit in which appeal explains the same shares, for items not yet seen."""
        plain = copy(self)
        plain.habit, plain.timing, plain.appeal, plain.actions = deepcopy(
            (self.habit, self.timing, self.appeal, self.actions)
        )
        plain.weights, plain.appeal.variance = np.zeros(_SCALES), 1.0
        plain.actions.appealing[:] = 1
        for _ in range(_ROUNDS_WITHOUT_BUZZ):
            plain.update(self.actions.shares)
        return plain
