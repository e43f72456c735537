"""The constants of the paper's algorithms, the factors that scale them down, and what they cost.

Logarithms are to base 2, and n is the size of the ground set.
"""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from typing import NamedTuple

from influmax.algorithms.paper.oracle import Oracle
from influmax.checks import number_between, whole_number
from influmax.errors import InputError

PHASE_CONSTANT = 1
"""c*, which the paper leaves open. Up to four million elements the limit then exceeds any k."""
TRIAL_CONSTANT = 64
"""c, which the paper leaves open: enough for (1 − 1/(3Δ))^(c log² n) ≤ n^−10 at every n ≥ 2."""

# However small the scale, Algorithms 4 and 5 keep this much. With less they refuse good
# thresholds, accept bad ones, or never pick a good one.
LEAST_PATIENCE = 4
"""T_cost is at least this many times B·n / ε."""
LEAST_EVIDENCE = 8
"""What 100 log n may shrink to, in T_large and in the count that refuses a threshold."""
LEAST_TRIALS_PER_THRESHOLD = 4

PACE_CHECKPOINT = 1 / 32
"""Not in the paper, and used only where T_cost is scaled down."""

_LEAST_EPSILON = 1e-30
_LARGEST_FACTOR = 1e30
MAX_COST = 1e10
"""The default limit on a forecast: some minutes of sampling."""
LARGEST_SAMPLE = 1e9
"""One sample is held in memory, and counted in 32 bits."""

# The samples of the scale `auto`, in nodes of mean degree: time follows nodes more than arcs.
AUTO_SINGLE_SAMPLE = 2e7
AUTO_PHASE_SAMPLE = 5e5
AUTO_SAMPLE_PER_ELEMENT = 4096
_LEAST_SCALE = 1e-100


@dataclass(frozen=True, kw_only=True)
class Scale:
    """Factors on the paper's constants. Where a scale is asked for, a number sets all four.

    sample: the cost of a sample, in Algorithms 1 to 3.
    patience: how many times that cost Algorithm 4 may spend on one threshold.
    validation: the large sets that Algorithm 4 inspects.
    trials: the thresholds that Algorithm 5 tries.
    """

    sample: float = 1.0
    patience: float = 1.0
    validation: float = 1.0
    trials: float = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            factor = number_between("scale", getattr(self, field.name), 0, _LARGEST_FACTOR)
            object.__setattr__(self, field.name, factor)


def as_scale(scale: Scale | float) -> Scale:
    if isinstance(scale, Scale):
        return scale
    return Scale(sample=scale, patience=scale, validation=scale, trials=scale)


_UNSCALED = Scale()
ScaleOption = Scale | float | str


@dataclass(frozen=True, init=False)
class Constants:
    """The budgets and limits for a ground set of `n` elements and an error of `epsilon`.

    >>> f"{Constants(8, 0.45).phase_budget:.2g}"
    '6.4e+07'
    """

    n: int
    epsilon: float
    scale: Scale

    def __init__(self, n: int, epsilon: float, scale: Scale | float = _UNSCALED) -> None:
        object.__setattr__(self, "n", whole_number("n", n, 1))
        object.__setattr__(self, "epsilon", number_between("epsilon", epsilon, 0, 1))
        object.__setattr__(self, "scale", as_scale(scale))
        if epsilon < _LEAST_EPSILON:
            raise InputError(f"epsilon must be at least {_LEAST_EPSILON:g}, not {epsilon}")

    @property
    def literal(self) -> bool:
        """Whether these are the theorems' own constants."""
        return set(astuple(self.scale)) == {1}

    @property
    def _log_n(self) -> float:
        return max(1.0, math.log2(self.n))

    @property
    def lightweight_budget(self) -> float:
        """Algorithm 2 samples for 16 n log n / ε², and Algorithm 1 for k times that."""
        return self.scale.sample * 16 * self.n * self._log_n / self.epsilon**2

    @property
    def phase_budget(self) -> float:
        """A phase of Algorithm 3 samples for B·n = 1000 log² n · τ, with τ = 60 n log n / ε²."""
        tau = 60 * self.n * self._log_n / self.epsilon**2
        return self.scale.sample * 1000 * self._log_n**2 * tau

    @property
    def phase_limit(self) -> int:
        """Algorithm 3 has at most c* log⁵ n log(1/ε) phases."""
        return math.ceil(PHASE_CONSTANT * self._log_n**5 * math.log2(1 / self.epsilon))

    @property
    def capped_phase_limit(self) -> int:
        """With Algorithm 5 it has that many for each threshold."""
        return self.phase_limit * len(self.thresholds)

    @property
    def thresholds(self) -> list[int]:
        """L = 0, 1, 3, …, 2^(Δ−1) − 1, with Δ = ⌈log n⌉ + 2."""
        return [2**power - 1 for power in range(math.ceil(self._log_n) + 2)]

    @property
    def patience(self) -> float:
        """T_cost / (B·n) = 96 Δ² / ε³."""
        literal = 96 * len(self.thresholds) ** 2 / self.epsilon**3
        return max(self.scale.patience * literal, LEAST_PATIENCE / self.epsilon)

    @property
    def pace_checkpoint(self) -> float:
        """The share of T_cost from which Algorithm 4 gives up if it is too slow to succeed."""
        return PACE_CHECKPOINT if self.scale.patience < 1 else 1.0

    @property
    def _evidence(self) -> float:
        return max(self.scale.validation * 100 * self._log_n, LEAST_EVIDENCE)

    @property
    def large_sets(self) -> int:
        """T_large = 400 log n / ε, rounded up."""
        return math.ceil(4 * self._evidence / self.epsilon)

    @property
    def tolerated_large_sets(self) -> float:
        """A threshold is refused if more than 300 log n of those sets miss A."""
        return 3 * self._evidence

    @property
    def trials(self) -> int:
        """Algorithm 5 tries at most c log² n thresholds."""
        scaled = math.ceil(self.scale.trials * TRIAL_CONSTANT * self._log_n**2)
        return max(scaled, LEAST_TRIALS_PER_THRESHOLD * len(self.thresholds))


def corollary_epsilon(n: int, k: int, epsilon: float) -> float:
    """Return the ε/Θ(w) at which Theorem `theorem:final` gives 1 − 1/e − `epsilon`.

    The theorem loses (4w + 7) times its own ε and needs that to be at most 1/(50w), where w
    counts the phases. Each phase adds an element, so w is at most k too.
    """

    def share(phases: int) -> float:
        return min(epsilon / (4 * phases + 7), 1 / (50 * phases))

    return share(min(k, Constants(n, share(k)).capped_phase_limit))


class Forecast(NamedTuple):
    """A run's constants, the budget of each of its samples, and its forecast cost in all."""

    constants: Constants
    budget: float
    cost: float

    def fits(self, max_cost: float) -> bool:
        return self.cost <= max_cost and self.budget <= LARGEST_SAMPLE


Forecaster = Callable[[Scale], Forecast]


def auto_budget(oracle: Oracle, nodes: float) -> float:
    """Return the cost of a sample of about so many nodes, or less if the ground set is small."""
    return min(nodes * oracle.n / len(oracle.elements), AUTO_SAMPLE_PER_ELEMENT * oracle.n)


def trial_forecast(constants: Constants, budget: float) -> float:
    """Return the cost of a call of Algorithm 4 that runs out of patience."""
    return constants.patience * max(budget, 1) + constants.large_sets


def _largest_scale(forecaster: Forecaster, allowed: Callable[[Forecast], bool]) -> float | None:
    """Return the largest allowed scale up to 1, cut to two digits so that it can be typed."""
    if allowed(forecaster(Scale())):
        return 1.0
    if not allowed(forecaster(as_scale(_LEAST_SCALE))):
        return None
    low, high = math.log10(_LEAST_SCALE), 0.0
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(forecaster(as_scale(10**middle))) else (low, middle)
    exponent = math.floor(low) - 1
    return float(f"{math.floor(10 ** (low - exponent))}e{exponent}")


def _refusal(
    forecaster: Forecaster, forecast: Forecast, max_cost: float, has_auto: bool
) -> InputError:
    whose = "the paper's constants" if forecast.constants.literal else "these constants"
    excess = f"a forecast cost of {forecast.cost:.2g}, and the limit is {max_cost:.2g}"
    if forecast.cost <= max_cost:
        excess = f"a sample that costs {forecast.budget:.2g}, and the limit is {LARGEST_SAMPLE:.2g}"
    fitting = _largest_scale(forecaster, lambda forecast: forecast.fits(max_cost))
    if fitting is None:
        advice = "no scale would fit: raise epsilon" + ("" if has_auto else " or lower the budget")
    else:
        advice = f"a scale of {fitting:.2g} would fit"
        advice += ", and the scale auto ends in seconds" if has_auto else ""
    return InputError(f"{whose} give {excess}; {advice}")


def _parsed(scale: ScaleOption, has_auto: bool) -> Scale:
    if not isinstance(scale, str):
        return as_scale(scale)
    try:
        number = float(scale)
    except ValueError:
        choices = "a number or auto" if has_auto else "a number"
        raise InputError(f"scale must be {choices}, not {scale!r}") from None
    return as_scale(number)


def admitted(
    forecaster: Forecaster, scale: ScaleOption, max_cost: float, auto: float | None = None
) -> Forecast:
    """Return the forecast at this scale, unless it costs too much.

    The scale "auto" is the largest that fits, with samples that cost at most `auto`.
    """
    if max_cost != math.inf:
        max_cost = number_between("max_cost", max_cost, 0)
    if auto is not None and isinstance(scale, str) and scale.strip().lower() == "auto":
        found = _largest_scale(
            forecaster, lambda forecast: forecast.budget <= auto and forecast.fits(max_cost)
        )
        scale = found or _LEAST_SCALE
    forecast = forecaster(_parsed(scale, auto is not None))
    if not forecast.fits(max_cost):
        raise _refusal(forecaster, forecast, max_cost, auto is not None)
    return forecast
