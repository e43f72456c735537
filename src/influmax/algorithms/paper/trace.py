"""What the paper's algorithms return: their answer, their cost, and how they got there."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from influmax.algorithms.paper.constants import Constants
from influmax.algorithms.paper.oracle import Sample

ACCEPTED = "accepted"
INVALID = "invalid"
OVER_BUDGET = "over-budget"
COVERED = "covered"

COMPLETE = "complete"
PHASE_LIMIT = "phase-limit"
NO_THRESHOLD = "no-threshold"


@dataclass(frozen=True)
class Trial:
    """One call of Algorithm 4, with what its queries cost. Its `outcome` is one of:

    "accepted": the valid sets reached the budget.
    "invalid": too many of the sets above the threshold miss A.
    "over-budget": T_cost was spent first or, in a scaled run, would be at this pace.
    "covered": the threshold 0 passed validation, so A meets all but an ε share of the sets.
    """

    threshold: int
    outcome: str
    cost: int


@dataclass(frozen=True)
class Phase:
    """One sample of `sets` sets, and the elements picked on it. Gains count sampled sets."""

    seeds_added: int
    first_gain: int
    last_gain: int
    sets: int
    cost: int
    trials: list[Trial]


@dataclass(frozen=True, repr=False)
class Residual:
    """What Algorithm 4 or 5 found: on `success`, sets that miss A, of total `size`."""

    trials: list[Trial]
    constants: Constants
    _sample: Sample | None = field(compare=False)

    @property
    def success(self) -> bool:
        return self._sample is not None

    @property
    def cost(self) -> int:
        return sum(trial.cost for trial in self.trials)

    @property
    def size(self) -> int:
        return self._sample.size if self._sample else 0

    @cached_property
    def sets(self) -> Counter[frozenset[Hashable]]:
        """Each set, with the number of times that it was drawn."""
        return self._sample.multiset() if self._sample else Counter()

    def __repr__(self) -> str:
        last = self.trials[-1]
        return f"<Residual: threshold {last.threshold:,} {last.outcome}, cost {self.cost:,}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Cover:
    """Chosen elements in order, with the share of all sets that each seemed to gain.

    `stop` is "complete" (k elements), "covered" (no set is left, or through Algorithm 5 at most
    an ε share), "no-threshold" (Algorithm 5 ran out of trials) or "phase-limit". The last `filled`
    seeds were added after that. `guarantee` is the ratio that `theorem` promises, which may be
    negative, or None if the theorem does not apply to these constants.
    """

    seeds: list[Hashable]
    gains: list[float]
    filled: int
    stop: str
    phases: list[Phase]
    forecast: float
    constants: Constants
    theorem: str
    guarantee: float | None

    @property
    def cost(self) -> int:
        return sum(phase.cost for phase in self.phases)

    @property
    def theorem_constants(self) -> bool:
        return self.constants.literal

    def details(self) -> dict[str, Any]:
        """Return all but the seeds and gains as plain data: the `details` of `maximize --json`."""
        return {
            "theorem": self.theorem,
            "theorem_constants": self.theorem_constants,
            "guarantee": self.guarantee,
            "scale": asdict(self.constants.scale),
            "epsilon": self.constants.epsilon,
            "ground_set": self.constants.n,
            "forecast": self.forecast,
            "cost": self.cost,
            "stop": self.stop,
            "filled": self.filled,
            "trace": [asdict(phase) for phase in self.phases],
        }

    def __repr__(self) -> str:
        constants = "the theorem's" if self.theorem_constants else "scaled"
        return (
            f"<Cover: {len(self.seeds):,} seeds, {len(self.phases):,} phases, "
            f"cost {self.cost:,}, {constants} constants>"
        )
