"""The sample sizes at which an upper bound may be tested, fixed before any draw is made.

Draws come in rounds, each about a quarter of all before it. Roots are taken in sweeps over all the
nodes. A round ends within a sweep only if that sweep is shuffled, so that its part is a random
subset. At the end of a sweep all nodes have been roots equally often. That matters where
probabilities are low: one more turn as a root would outweigh the real differences in gain.
"""

from functools import lru_cache

import numpy as np

from influmax.kernels.arrays import Int64s, frozen
from influmax.kernels.search_roots import SHUFFLED_SWEEPS

MOST_DRAWS = (1 << 31) - 1
_FIRST_ROUND = 16
_LEAST_SHUFFLED = 256
"""On fewer slots a Feistel network is a poor shuffle, and a whole sweep is cheap."""


@lru_cache(maxsize=16)
def round_ends(n_slots: int) -> Int64s:
    """Return the number of draws made at the end of each round, given the number of root slots."""
    ends = [0]
    while True:
        end = ends[-1] + max(_FIRST_ROUND, ends[-1] // 4)
        whole = max(ends[-1] // n_slots + 1, round(end / n_slots)) * n_slots
        within = n_slots >= _LEAST_SHUFFLED and whole <= SHUFFLED_SWEEPS * n_slots
        if not within or end > 0.9 * whole:
            end = whole
        if end > MOST_DRAWS:
            return frozen(np.array(ends[1:], np.int64))
        ends.append(end)
