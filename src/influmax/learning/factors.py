"""The two kinds of thing that are learnt: factors, which are shrunk, and histograms of time."""

import numpy as np

from influmax.kernels.arrays import Floats, Int64s
from influmax.kernels.learning import CREDIT, EXPECTED, shrink

FIRST_VARIANCE = 0.5

_VARIANCES = 0.01, 20.0
_MOST_VARIANCE_STEP = 1.5
_CREDIT_OF_AN_EMPTY_BIN = 0.1
_LEAST_SHARE_WATCHED = 0.05
"""A delay that few tries were watched for must not be inferred for all from an action or two."""


class Factor:
    """A number for each unit, under a gamma prior whose mean and variance are fitted.

    The posterior mean is mean × (credit + shape) / (expected credit + shape), where the shape is
    1 / `variance`. `doubts` has 1 / (credit + shape), the posterior's relative variance. Units
    whose `degrees` have the same power of two share a mean: a hub's arcs are seldom like others'.
    """

    def __init__(self, degrees: Int64s, mean: float) -> None:
        self.classes = np.frexp(degrees)[1].astype(np.int32)
        self.means = np.full(self.classes.max(initial=0) + 1, mean)
        self.values = np.full(len(degrees), mean)
        self.doubts = np.zeros(len(degrees))
        self.posterior = self.values, self.doubts
        self.variance = FIRST_VARIANCE

    def new_tally(self) -> Floats:
        return np.zeros((2, len(self.values)))

    def update(self, tally: Floats, purity: float) -> None:
        """Refit to each unit's credit, and the credit expected at its present value."""
        sums = np.zeros((2, len(self.means)))
        terms = shrink(tally, self.classes, self.means, sums, self.posterior, self.variance, purity)
        self.variance = next_variance(self.variance, *terms, purity)


def next_variance(variance: float, score: float, information: float, purity: float) -> float:
    """Take a step of Fisher scoring on the squared residuals, with one unit's worth of prior.

    Credit that is made of small shares varies less than a count does, and would pass for a sign
    that all units are alike. So the score allows for the credit's *purity*: the sum of the squared
    shares over the sum of the shares.
    """
    step = (score + FIRST_VARIANCE - variance) / (information + 1)
    wanted = variance + step * purity / (2 - purity)  # shares follow a round late, and overshoot
    wanted = np.clip(wanted, variance / _MOST_VARIANCE_STEP, variance * _MOST_VARIANCE_STEP)
    return float(np.clip(wanted, *_VARIANCES))


class Histogram:
    """A distribution of times over bins that end at 1, 2, 4, 8, ... ticks."""

    def __init__(self, n_bins: int) -> None:
        self.widths = 2.0 ** np.maximum(np.arange(n_bins) - 1, 0)
        self.masses = np.full(n_bins, 1 / n_bins)

    @property
    def density(self) -> Floats:
        return self.masses / self.widths

    @property
    def cumulative(self) -> Floats:
        return np.concatenate([[0], self.masses.cumsum()])

    def new_tally(self) -> Floats:
        """In its row EXPECTED, a rate that was at work until some place is added at that place."""
        return np.zeros((2, len(self.masses) + 1))

    def update(self, tally: Floats) -> None:
        rates = np.cumsum(tally[EXPECTED, :0:-1])[::-1]  # those at work through each bin
        rates = np.maximum(rates, _LEAST_SHARE_WATCHED * rates[0])
        masses = tally[CREDIT, :-1] + _CREDIT_OF_AN_EMPTY_BIN
        masses /= rates + _CREDIT_OF_AN_EMPTY_BIN * len(rates)
        self.masses = masses / masses.sum()
