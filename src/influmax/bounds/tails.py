"""One-sided confidence limits on a mean. Each is false with probability at most `delta`."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaincc, betainccinv, betaincinv

from influmax.kernels.arrays import Floats

_STAKES = 0.99 * 0.5 ** np.arange(14)[:, None]
BETTING_PENALTY = math.log(len(_STAKES))


def _outer_end(refuted: Callable[[float], bool], inner: float, outer: float) -> float:
    """Bisect to the edge of the means that are not refuted, and err on the outer side."""
    for _ in range(48):
        middle = (inner + outer) / 2
        if refuted(middle):
            outer = middle
        else:
            inner = middle
    return outer


def _checked(refuted: Callable[[float], bool], limit: float, share: float, outer: float) -> float:
    """Confirm a limit by the tail itself: SciPy's inverse can be far off, as at 1,000 of 2·10⁸."""
    limit += math.copysign(1e-7 * abs(limit - share), outer - share)
    return limit if refuted(limit) else _outer_end(refuted, share, outer)


def binomial_lower(successes: int, trials: int, delta: float) -> float:
    """Return the exact (Clopper–Pearson) lower limit for identically distributed trials."""
    if not successes:
        return 0.0
    shape = successes, trials - successes + 1
    limit = float(betaincinv(*shape, delta))
    return _checked(lambda mean: betainc(*shape, mean) <= delta, limit, successes / trials, 0.0)


def binomial_upper(successes: int, trials: int, delta: float) -> float:
    """Return the exact (Clopper–Pearson) upper limit for identically distributed trials."""
    if successes == trials:
        return 1.0
    shape = successes + 1, trials - successes
    limit = float(betainccinv(*shape, delta))
    return _checked(lambda mean: betaincc(*shape, mean) <= delta, limit, successes / trials, 1.0)


def poisson_binomial_upper(successes: int, trials: int, delta: float) -> float:
    """Bound the mean chance of independent trials, whose chances may differ.

    Counts that fall short of their mean by 1 or more are likeliest if the chances are all equal
    (Hoeffding, 1956, Theorem 4). So the exact limit holds, once it is that far from the count.
    """
    if successes < 0:
        raise ValueError(f"{successes} is not a count")
    if successes >= trials:
        return 1.0
    return max(binomial_upper(successes, trials, delta), (successes + 1) / trials)


def betting_lower(outcomes: Floats, times: Floats, floor: float, delta: float) -> float:
    """Bound the mean of identically distributed outcomes that are never under `floor`.

    A gambler who stakes a fixed share of their capital on each outcome being above the true mean
    plays a fair game, so by Markov's inequality rarely multiplies the capital by 1 / delta. The
    capital is split evenly over several stakes. Outcome i was seen `times[i]` times.
    """
    excess = np.maximum(outcomes - floor, 0)

    def refuted(mean: float) -> bool:
        growth = np.log1p(_STAKES * (excess / mean - 1)) @ times
        return bool(np.logaddexp.reduce(growth) - BETTING_PENALTY >= -math.log(delta))

    observed = float(excess @ times / times.sum())
    return floor + (_outer_end(refuted, observed, 0.0) if observed > 0 else 0.0)


def betting_upper(outcomes: Floats, times: Floats, ceiling: float, delta: float) -> float:
    """Bound the mean of identically distributed outcomes that are never over `ceiling`."""
    return -betting_lower(-outcomes, times, -ceiling, delta)
