"""The constants of the paper's algorithms, the factors that scale them down, and what they cost.

Logarithms are to base 2, and n is the size of the ground set.
"""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from typing import NamedTuple

from influmax.algorithms.paper.oracle import Oracle
from influmax.checks import number_between, whole_number
from influmax.errors import InputError, bad_option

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
AUTO_PER_ELEMENT = 4096
"""A small ground set gets no more than this cost for each element."""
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

    def trial_cost(self, budget: float) -> float:
        """Return the cost of a call of Algorithm 4 that runs out of patience."""
        return self.patience * max(budget, 1) + self.large_sets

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

    def fits(self, max_cost: float, most_budget: float = math.inf) -> bool:
        return self.cost <= max_cost and self.budget <= min(most_budget, LARGEST_SAMPLE)


def _largest_scale(allowed: Callable[[float], bool]) -> float | None:
    """Return the largest allowed scale up to 1, cut to two digits so that it can be typed."""
    if allowed(1):
        return 1.0
    if not allowed(_LEAST_SCALE):
        return None
    low, high = math.log10(_LEAST_SCALE), 0.0
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(10**middle) else (low, middle)
    exponent = math.floor(low) - 1
    return float(f"{math.floor(10 ** (low - exponent))}e{exponent}")


def _refusal(asked: Forecast, max_cost: float, fitting: float | None, auto: bool) -> InputError:
    whose = "the paper's constants" if asked.constants.literal else "these constants"
    excess = f"a forecast cost of {asked.cost:.2g}, and the limit is {max_cost:.2g}"
    if asked.cost <= max_cost:
        excess = f"a sample that costs {asked.budget:.2g}, and the limit is {LARGEST_SAMPLE:.2g}"
    if fitting is None:
        advice = "no scale would fit: raise epsilon" + ("" if auto else " or lower the budget")
    else:
        advice = f"a scale of {fitting:.2g} would fit"
        advice += ", and the scale auto ends in seconds" if auto else ""
    return InputError(f"{whose} give {excess}; {advice}")


class Sizing(NamedTuple):
    """The options that size a run. Each method gives a forecast, unless that is over `max_cost`."""

    oracle: Oracle
    epsilon: float
    scale: ScaleOption
    max_cost: float

    def of_one_sample(self, multiple: int) -> Forecast:
        """Algorithm 2, or Algorithm 1 at a `multiple` of k."""

        def forecaster(constants: Constants) -> Forecast:
            budget = multiple * constants.lightweight_budget
            return Forecast(constants, budget, cost=budget)

        return self._admitted(forecaster, AUTO_SINGLE_SAMPLE)

    def of_phases(self, k: int, capped: bool, corollary: bool) -> Forecast:
        """Algorithm 3, through Algorithm 5 if `capped`."""
        n, epsilon = self.oracle.n, number_between("epsilon", self.epsilon, 0, 0.5)
        phases = min(k, math.ceil(math.log2(2 * n)))  # gains about halve, from 1 to 1/n

        def forecaster(constants: Constants) -> Forecast:
            if corollary and constants.literal:
                constants = Constants(n, corollary_epsilon(n, k, epsilon))
            budget = constants.phase_budget
            each = constants.trial_cost(budget) if capped else budget
            return Forecast(constants, budget, phases * each)

        return self._admitted(forecaster, AUTO_PHASE_SAMPLE)

    def of_trial(self, budget: float) -> Forecast:
        """Algorithm 4."""
        budget = number_between("budget", budget, 0)
        return self._admitted(lambda scaled: Forecast(scaled, budget, scaled.trial_cost(budget)), 0)

    def _admitted(self, forecaster: Callable[[Constants], Forecast], auto_nodes: float) -> Forecast:
        """The scale "auto" is the largest that fits, with samples of `auto_nodes` nodes at most."""
        oracle, epsilon, scale, max_cost = self
        if max_cost != math.inf:
            max_cost = number_between("max_cost", max_cost, 0)

        def at(scale: Scale | float) -> Forecast:
            return forecaster(Constants(oracle.n, epsilon, as_scale(scale)))

        if auto_nodes and isinstance(scale, str) and scale.strip().lower() == "auto":
            most = min(auto_nodes * oracle.n / len(oracle.elements), AUTO_PER_ELEMENT * oracle.n)
            scale = _largest_scale(lambda tried: at(tried).fits(max_cost, most)) or _LEAST_SCALE
        try:
            scale = float(scale) if isinstance(scale, str) else scale
        except ValueError:
            choices = "a number or auto" if auto_nodes else "a number"
            raise bad_option("scale", f"must be {choices}, not {scale!r}") from None
        forecast = at(scale)
        if not forecast.fits(max_cost):
            fitting = _largest_scale(lambda tried: at(tried).fits(max_cost))
            raise _refusal(forecast, max_cost, fitting, auto_nodes > 0)
        return forecast
