"""The size past which a search is abandoned: one policy, for choosing seeds and for proving.

A capped draw is treated as covered. That is harmless if nearly every set above the cap meets a
chosen node anyway, which the tallies show: they hold the sizes of the sets that did not. A bad cap
can cost spread and loosen the upper bound, but never makes that bound false.
"""

import numpy as np

from influmax.kernels.arrays import Floats
from influmax.kernels.search_state import LENGTH_CLASSES
from influmax.sampling.batch import CAPS, Tally


class SizeCap:
    """Knows what each cap 2^i − 1 would hide and cost, and takes the best at the price of work."""

    def __init__(self) -> None:
        self._level = LENGTH_CLASSES - 1
        self._tally = Tally()
        """The draws since the stops or the cap last changed."""
        self._hidden = np.append(np.ones(LENGTH_CLASSES - 1), 0)
        """For each cap, the share of draws that are larger and miss the stops, by earlier tallies.
        More stops only leave fewer such sets, so it stays an upper estimate."""
        self._visits = np.ones(LENGTH_CLASSES)

    @property
    def size(self) -> int:
        return int(CAPS[self._level])

    @property
    def hidden(self) -> float:
        """The share of draws that the cap is thought to take for covered, and that are not."""
        return float(self._hidden[self._level])

    @property
    def visits_per_draw(self) -> float:
        return float(self._visits[self._level])

    def _all_hidden(self) -> Floats:
        """Add what the open tally shows."""
        shown = self.hidden + self._tally.stored_over_caps() / max(self._tally.draws, 1)
        hidden: Floats = np.minimum(self._hidden, shown)
        return hidden

    def close_tally(self) -> None:
        """Call this when the stops change."""
        self._hidden, self._tally = self._all_hidden(), Tally()

    def observe(self, tally: Tally) -> None:
        self._tally.add(tally)
        seen = slice(self._level + 1)
        self._visits[seen] = self._tally.visits_under_caps()[seen]
        self._visits = np.maximum.accumulate(self._visits)

    def choose(self, price: float, at_stake: float) -> None:
        """Take the cap that does the least harm, measured in shares of the draws.

        Each factor of e in work is taken to cost `price`. If work is short, noise is expected to
        cost `at_stake` under the present cap, and less in proportion under a cheaper one. So a cap
        can also rise again, and is then validated afresh on the larger sample.
        """
        work = self._visits / self.visits_per_draw
        harm = self._all_hidden() + price * np.log(work) + at_stake * work
        level = LENGTH_CLASSES - 1 - int(harm[:0:-1].argmin())
        if level != self._level:
            self.close_tally()
            self._level = level
