"""A test of seeds that does not follow every giant search to its end.

In a giant cascade nearly all of a test's work goes to searches that are sure to hit a seed. So one
sample is capped, and counts the draws that hit or pass the cap. A second, much smaller one has no
cap, and counts those that pass the cap and then miss. The share of hits is the difference.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from influmax.bounds.evidence import Hits, draws_needed
from influmax.sampling.batch import Tally

_WHOLE_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
"""The parts of the interval's width that may go to the sample without a cap."""


class CappedHits(NamedTuple):
    """`large` counts the draws that hit or pass the cap, and `missed` those that only pass it.

    Each has half of any chance of error. The floor of `missed` is 0.
    """

    large: Hits
    missed: Hits
    method: str = "reverse"

    @property
    def mean(self) -> float:
        return max(self.large.mean - self.missed.mean, self.large.floor)

    @property
    def error(self) -> float:
        return math.hypot(self.large.error, self.missed.error)

    def lower(self, delta: float) -> float:
        return max(self.large.lower(delta / 2) - self.missed.upper(delta / 2), self.large.floor)

    def upper(self, delta: float) -> float:
        return max(self.large.upper(delta / 2) - self.missed.lower(delta / 2), self.large.floor)


class CappedPlan(NamedTuple):
    """The cap `CAPS[level]`, the draws with it and without, and their work."""

    work: float
    level: int
    capped: int
    whole: int

    def within(self, most_work: float) -> "CappedPlan":
        share = min(1, most_work / self.work)
        draws = (math.ceil(share * self.capped), math.ceil(share * self.whole))
        return CappedPlan(share * self.work, self.level, *draws)


def cap_may_help(pilot: Tally) -> bool:
    """Return whether the least cap that hides none of the pilot's misses would halve its work."""
    visits = pilot.visits_under_caps()
    return bool(2 * visits[np.flatnonzero(pilot.lengths[0]).max(initial=0)] < visits[-1])


def cheapest_cap(
    pilot: Tally, width: float, tail: float, capped_draws: Callable[[float], int]
) -> CappedPlan:
    """Plan limits at `tail` within `width`, a share of all draws, from an uncapped pilot.

    `capped_draws(part)` is the size of a sample whose limits at half the tail take that part.
    """
    work = pilot.work / pilot.visits * pilot.visits_under_caps()
    missed = pilot.stored_over_caps() / pilot.draws
    last = int(np.flatnonzero(pilot.class_visits)[-1])
    plans = []
    for part in _WHOLE_SHARES:
        capped = capped_draws(1 - part)
        for level in range(1, last + 1):
            whole = draws_needed(missed[level], part * width / missed[level], tail / 2)
            plans.append(CappedPlan(capped * work[level] + whole * work[-1], level, capped, whole))
    return min(plans)
