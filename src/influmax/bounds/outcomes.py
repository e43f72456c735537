"""What a single cascade may bring, and how the spread grows round by round."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from influmax.bounds.evidence import Spread
from influmax.kernels.arrays import Floats
from influmax.sampling.control import Stopped
from influmax.sampling.forward import Simulator

_PILOT_RUNS = 16
_ALLOWANCE = 5e8
"""In coins: about a second of a thread."""
_MOST_RUNS = 10_000_000
_MOST_BINS = 40
_GROWTH = 8
_SURE_TO_SEE = 10
"""Cascades that are expected this many times are all but sure to be seen."""


@dataclass(frozen=True)
class Outcomes:
    """The 5th, 50th and 95th percentiles of `runs` single cascades: `low`, `median` and `high`.

    As a histogram, the share `shares[i]` of them fell from `edges[i]` to `edges[i + 1]`.
    `round_errors` has the standard error of the mean spread after each round.
    """

    low: float
    median: float
    high: float
    runs: int
    edges: list[float]
    shares: list[float]
    round_errors: list[float] | None = None


def _bin_edges(totals: Floats) -> Floats:
    """Give each bin as many whole numbers, if the totals are such, or the bars would alternate."""
    least, most = float(totals.min()), float(totals.max())
    if most < 2**50 and np.array_equal(totals, totals.round()):
        width = math.ceil((most - least + 1) / _MOST_BINS)
        return np.arange(least - 0.5, most + width, width)
    if most - least <= 1e-9 * most:
        return np.array([0.99 * least, 1.01 * most])
    return np.linspace(least, most, _MOST_BINS + 1)


def _error(parts: Floats) -> Floats:
    """Return the standard error of the mean of each column."""
    error: Floats = parts.std(axis=0) / math.sqrt(max(len(parts) - 1, 1))
    return error


def _unexplained(totals: Floats, spread: Spread) -> float:
    """Return how much of the spread lies in cascades too rare for these parts to have shown."""
    return max(0.0, float(spread.low - totals.mean() - 4 * _error(totals)) - 1e-9 * spread.low)


def _by_round(parts: Floats, spread: Spread) -> tuple[Floats, Floats]:
    """Return the mean spread after each round, up to `spread`, and the standard errors.

    `parts` has those means for equal parts of the cascades, whose total misses the better known
    `spread` by luck. Each round is corrected by as much of that luck as goes with it from part to
    part. So a rare large cascade leaves alone the rounds before it starts.
    """
    unexplained = _unexplained(parts[:, -1], spread)
    if unexplained or parts.shape[1] == 1:  # nobody knows when those come, so they go last
        parts = np.column_stack([parts, parts[:, -1]])
    luck = (parts - parts.mean(axis=0)) / spread.high
    slopes = (luck * luck[:, -1:]).sum(axis=0) / ((luck[:, -1] ** 2).sum() or 1)
    slopes = slopes.clip(0, 1) * (not unexplained)
    means = parts.mean(axis=0) + slopes * (spread.mean - parts[:, -1].mean())
    own = spread.high * _error(luck - slopes * luck[:, -1:])
    errors = np.hypot(own, slopes * (spread.high - spread.low) / 4) + unexplained
    means[0], means[-1], errors[0] = parts[0, 0], spread.mean, 0
    return np.maximum.accumulate(means).clip(max=spread.mean), errors


def _runs_for_means(simulator: Simulator, added: Floats, precision: float, spread: Spread) -> float:
    """Return the cascades to go on to, if these are noisy or have missed rare large ones."""
    totals, enough = added.sum(axis=1), precision * spread.mean
    runs = _ALLOWANCE / simulator.work_per_run if _error(totals) > enough else 0
    if unexplained := _unexplained(totals, spread):
        runs = max(runs, _SURE_TO_SEE * simulator.extremes()[1] / max(unexplained, enough))
    return min(runs, _MOST_RUNS)


def sample_outcomes(
    simulator: Simulator, precision: float, spread: Spread
) -> tuple[Outcomes, list[float]]:
    """Return the outcomes, and the mean spread after 0, 1, 2, … rounds, which ends at `spread`.

    1 / precision² cascades put each percentile's rank within `precision`. Where they would pass
    the allowance there are fewer, but at least 2 / precision. Means may take many more.
    """
    simulator.run(_PILOT_RUNS)
    affordable = max(2 / precision, _ALLOWANCE / simulator.work_per_run)
    runs = math.ceil(min(1 / precision**2, affordable, _MOST_RUNS))
    totals, added = simulator.in_order(runs, by_round=True)
    low, median, high = np.quantile(totals, [0.05, 0.5, 0.95], method="inverted_cdf").tolist()
    counts, edges = np.histogram(totals, _bin_edges(totals))
    outcomes = Outcomes(low, median, high, runs, edges.tolist(), (counts / runs).tolist())
    if spread.mean <= simulator.start_value:
        return replace(outcomes, round_errors=[0.0]), [spread.mean]
    with suppress(Stopped):
        while 2 * runs <= (most := _runs_for_means(simulator, added, precision, spread)):
            runs = math.ceil(min(_GROWTH * runs, most))
            added = simulator.in_order(runs, by_round=True)[1]
    added[:, 0] = simulator.start_value  # which is known
    means, errors = _by_round(np.cumsum(added, axis=1), spread)
    return replace(outcomes, round_errors=errors.tolist()), means.tolist()
