"""What sampling noise costs the latest draft, from how far each draft led the one before it.

If noise costs C · draws^−α, a draft on g times the draws leads by (g^α − 1) times its own loss.
α is near 1 where gains differ by more than the noise, and near ½ where they are flat. Two
successive leads measure it, if they rest on enough picks.
"""

import math

import numpy as np
from scipy.special import ndtr

from influmax.algorithms import tuning
from influmax.kernels.arrays import Int64s
from influmax.problem.count import Count
from influmax.problem.picks import Picks

_EXPONENTS = np.linspace(0.5, 1.0, 11)


def near_ties(constraint: Count, draft: Picks) -> float:
    """Return the sets that are likely lost because picks and runners-up are within noise.

    Each pick may truly lie under the line between the two, and as much is taken to lie over it
    among the nodes left out. Drafts of few picks often agree by luck; this serves them as a floor.
    """
    rates = constraint.rates(draft.nodes, draft.gains)
    clear = rates >= draft.margin
    if not draft.margin or not clear.any():
        return 0.0
    lines = (rates[clear].min() + draft.margin) / 2 * constraint.prices(draft.nodes[clear])
    noise = np.sqrt(np.maximum(lines, 1) * draft.dispersions[clear])
    leads = (draft.gains[clear] - lines) / noise
    shortfalls = np.exp(-(leads**2) / 2) / math.sqrt(2 * math.pi) - leads * ndtr(-leads)
    return 2 * float((noise * shortfalls).sum())  # a BLAS product would leave threads spinning


class Noise:
    def __init__(self) -> None:
        self._loss = math.inf
        self._least = 0.0
        self._exponent = tuning.USUAL_EXPONENT
        self._trust = 0.0
        self._growth = tuning.MOST_GROWTH
        self._lead = math.inf

    @property
    def loss(self) -> float:
        """The share of the spread that the latest draft is thought to lose."""
        return max(self._loss, self._least)

    def _loss_at(self, exponent: float) -> float:
        return float(self._loss * (self._growth**self._exponent - 1) / (self._growth**exponent - 1))

    def _fitted_exponent(self, growth: float, lead: float) -> float:
        if math.isinf(self._lead) or lead <= 0:
            return tuning.USUAL_EXPONENT
        falls = (self._growth**_EXPONENTS - 1) / (1 - growth**-_EXPONENTS)
        fitted = float(np.interp(self._lead / lead, falls, _EXPONENTS))
        fitted = tuning.USUAL_EXPONENT + self._trust * (fitted - tuning.USUAL_EXPONENT)
        return self._exponent + (fitted - self._exponent) * min(1, growth - 1)

    def observe(self, growth: float, lead: float, gains: Int64s, *, least: float) -> None:
        """Note a new draft's lead, as a share, and the `least` loss to believe of few picks."""
        self._trust = len(gains) / (len(gains) + tuning.PICKS_FOR_HALF_TRUST)
        clarity = min(1, gains[-1] / tuning.CLEAR_GAIN) if len(gains) else 1
        exponent = min(self._fitted_exponent(growth, lead), (1 + clarity) / 2)
        loss, before = lead / (growth**exponent - 1), self._loss_at(exponent)
        if growth <= tuning.MOST_GROWTH - 1 and math.isfinite(before):
            # A short step measures badly, so lean on what the last one foretold.
            foretold = before / growth**exponent
            loss = foretold + (loss - foretold) * (growth - 1) / (tuning.MOST_GROWTH - 1)
        self._least = (1 - self._trust) ** 2 * least
        self._loss, self._exponent, self._growth, self._lead = loss, exponent, growth, lead

    def growth_for(self, allowed: float) -> float:
        """Return the growth that would likely bring the loss down to `allowed`."""
        likely = self._loss_at(min(1, self._exponent + tuning.LIKELY_RISE * self._trust))
        return max(likely, self._least) / allowed
