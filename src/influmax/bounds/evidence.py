"""Finished samples of a spread: each has a mean, and limits at any chance of error.

A reverse draw hits the seeds with probability spread / total value, so the count of hits is
binomial and has exact limits. A forward cascade says more when the spread is a small share of
the graph, but a rare large cascade can hide from it; its limits allow for the largest cascade
that the arcs permit.
"""

import math
from dataclasses import astuple, dataclass
from typing import NamedTuple, Protocol

from influmax.bounds import tails
from influmax.kernels.arrays import Nodes
from influmax.problem.problem import Problem
from influmax.sampling.batch import Tally
from influmax.sampling.forward import Cascades
from influmax.sampling.sampler import MOST_DRAWS

TAIL = 0.025
"""The chance left on each side of a 95% interval."""


@dataclass(frozen=True)
class Spread:
    """An estimate of the expected spread, with a 95% confidence interval."""

    mean: float
    low: float
    high: float

    @property
    def precision(self) -> float:
        """The interval's longer side, as a share of the mean."""
        side = max(self.high - self.mean, self.mean - self.low)
        return side / self.mean if self.mean else math.inf if side else 0.0

    def __float__(self) -> float:
        return float(self.mean)


class Evidence(Protocol):
    """A finished sample. Each limit is false with probability at most `delta`."""

    @property
    def method(self) -> str: ...
    @property
    def mean(self) -> float: ...
    @property
    def error(self) -> float: ...
    def lower(self, delta: float) -> float: ...
    def upper(self, delta: float) -> float: ...


class Hits(NamedTuple):
    """Of `draws` reverse draws whose root is not itself active, `hits` met the seeds.

    The other roots are worth `floor`, which needs no estimate.
    """

    hits: int
    draws: int
    floor: float
    total_value: float
    method: str = "reverse"

    @classmethod
    def of(cls, tally: Tally, problem: Problem, active: Nodes) -> "Hits":
        """Read the tally of independent draws that stopped at the active nodes."""
        hits, draws = tally.hits - tally.root_hits, tally.draws - tally.root_hits
        return cls(hits, draws, problem.own_value(active), problem.total_value)

    def _spread_at(self, share: float) -> float:
        return self.floor + (self.total_value - self.floor) * share

    @property
    def mean(self) -> float:
        return self._spread_at(self.hits / max(self.draws, 1))

    @property
    def error(self) -> float:
        """The standard error, with two hits and two misses added so that it is never 0."""
        share = (self.hits + 2) / (self.draws + 4)
        return (self.total_value - self.floor) * math.sqrt(share * (1 - share) / (self.draws + 4))

    def lower(self, delta: float) -> float:
        return self._spread_at(tails.binomial_lower(self.hits, self.draws, delta))

    def upper(self, delta: float) -> float:
        return self._spread_at(tails.binomial_upper(self.hits, self.draws, delta))


class Simulated(NamedTuple):
    """Each cascade lies from `floor` to `ceiling`. Their true mean is at most `most`."""

    cascades: Cascades
    floor: float
    ceiling: float
    most: float = math.inf
    method: str = "forward"

    @property
    def mean(self) -> float:
        totals, times, _ = self.cascades
        return min(max(float(totals @ times / times.sum()), self.floor), self.ceiling)

    @property
    def deviation(self) -> float:
        """The standard deviation of a cascade. Shares are squared, since values may be tiny."""
        totals, times, _ = self.cascades
        shares = (totals - self.mean) / self.ceiling
        return self.ceiling * math.sqrt(shares**2 @ times / times.sum())

    @property
    def error(self) -> float:
        return self.deviation / math.sqrt(self.cascades.times.sum())

    def lower(self, delta: float) -> float:
        return tails.betting_lower(*self.cascades[:2], self.floor, delta)

    def upper(self, delta: float) -> float:
        limit = tails.betting_upper(*self.cascades[:2], self.ceiling, delta)
        return min(limit, max(self.most, self.mean))


class PlainMean(NamedTuple):
    """The mean of cascades, with normal limits. Those are not proved, so no certificate uses it."""

    mean: float
    error: float
    floor: float
    ceiling: float
    method: str = "forward"

    @classmethod
    def of(cls, cascades: Cascades, own_value: float, total_value: float) -> "PlainMean":
        sample, runs = Simulated(cascades, 0, total_value), cascades.times.sum()
        error = sample.deviation / math.sqrt(runs - 1)
        return cls(sample.mean, error, min(own_value, sample.mean), total_value)

    def lower(self, delta: float) -> float:
        return max(self.mean - normal_quantile(delta) * self.error, self.floor)

    def upper(self, delta: float) -> float:
        return min(self.mean + normal_quantile(delta) * self.error, self.ceiling)


def interval(evidence: Evidence, tail: float = TAIL) -> Spread:
    return Spread(evidence.mean, evidence.lower(tail), evidence.upper(tail))


def tail_beside(delta: float) -> float:
    """Return the tail for an interval that will be cut to bounds which fail with chance `delta`.

    Cutting adds δ to its chance of missing, so that is set aside, unless it is too much.
    """
    return TAIL - delta / 2 if delta <= TAIL else TAIL


def cut_to_bounds(spread: Spread, lower: float, upper: float, delta: float) -> Spread:
    """Move the mean between the bounds, and the interval too if `tail_beside` has paid for that."""
    mean, low, high = (min(max(figure, lower), upper) for figure in astuple(spread))
    if delta > TAIL:
        low, high = min(spread.low, mean), max(spread.high, mean)
    return Spread(mean, low, high)


def normal_quantile(tail: float) -> float:
    """Return about how many standard deviations leave this much in one tail."""
    root = math.sqrt(-2 * math.log(tail))
    return root - (2.30753 + 0.27061 * root) / (1 + 0.99229 * root + 0.04481 * root**2)


def draws_needed(share: float, precision: float, tail: float, uncertain: float = 1) -> int:
    """Return the reverse draws that put each limit within `precision` of a share of hits.

    `uncertain` is a factor on their variance.
    """
    share = min(max(share, 1 / MOST_DRAWS), 1.0)
    variance = uncertain * (1 - share)
    hits = (normal_quantile(tail) / precision) ** 2 * variance + (1 - math.log(tail)) / precision
    return min(MOST_DRAWS, math.ceil(hits / share))


def precision_of(share: float, draws: int, tail: float) -> float:
    """Return the precision for which these are the `draws_needed`."""
    hits, variance = share * draws, normal_quantile(tail) ** 2 * (1 - share)
    skew = 1 - math.log(tail)
    return (skew + math.sqrt(skew**2 + 4 * variance * hits)) / (2 * hits)
