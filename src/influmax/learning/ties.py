"""The part of the delay that a coarse clock hides.

Actions at the same time do not cause each other, so no arc gets credit for a tie. But where times
are rounded to the hour, whoever answers within minutes seems to do so unprompted, and every rate
would come out too low by one factor. That factor is 1 + `hidden`, and shows in how many more ties
there are than the other causes explain.
"""

import numpy as np

from influmax.graph.arcs import Arcs
from influmax.kernels.arrays import Floats
from influmax.kernels.learning import Actions
from influmax.learning.pairs import Pairs

_FIRST_HIDDEN = 0.1
_MOST_OVER_NEXT_TICK = 10
"""Rounding puts some quick answers into the next tick. Ties without those are joint actions."""


class Ties:
    def __init__(self, arcs: Arcs, log: Actions, pairs: Pairs) -> None:
        self._sources, self._targets, self._arcs = pairs.ties.T
        self._pulls = np.zeros(len(pairs.ties))
        self.hidden = _FIRST_HIDDEN if len(pairs.ties) else 0.0
        if not len(pairs.ties):
            return
        low, high = np.sort(pairs.ties[:, :2]).T
        keys = low.astype(np.int64) << 32 | high
        order = np.argsort(keys)
        twins = np.flatnonzero(np.diff(keys[order]) == 0)
        self._mutual = np.append(order[twins], order[twins + 1])
        self._backs = np.append(order[twins + 1], order[twins])
        later = np.bincount(log.nodes[log.ages > 0], minlength=arcs.n_nodes)
        tied = np.bincount(self._arcs, minlength=len(arcs.sources))
        self._tries = later[arcs.sources] - pairs.preempted - tied / 2

    def add_to(self, hazards: Floats, rates: Floats, totals: Floats) -> None:
        """Add the ties' pull to the actions' `hazards`. `totals` are all hazards, a round ago.

        Two friends cannot each have prompted the other. So u pulls at v only as far as something
        other than v explains u, which is one step of belief propagation.
        """
        if not self.hidden:
            return
        pulls = self.hidden * rates[self._arcs]
        others = np.maximum(totals[self._sources[self._mutual]] - self._pulls[self._backs], 1e-30)
        pulls[self._mutual] *= others / (others + pulls[self._backs])
        self._pulls = pulls
        hazards += np.bincount(self._targets, pulls, len(hazards))

    def update(self, rates: Floats, totals: Floats, next_tick: float) -> None:
        """`next_tick` is the share of the delays that are seen to take one tick."""
        if self.hidden:
            credit = np.sum(self._pulls / totals[self._targets])
            wanted = (credit + 1e-9) / (rates @ self._tries + 1e-9)
            self.hidden = float(min(wanted, _MOST_OVER_NEXT_TICK * next_tick))
