"""What a run has proved."""

from dataclasses import dataclass

_REASONS = {
    "interrupted": "the run was interrupted",
    "time-limit": "the time limit was reached",
    "max-memory": "the memory limit was reached",
    "sample-limit": "the proof would take more draws than a run can make",
    "lp-gap": "seeds split into fractions would do better than any whole seeds found, "
    "and the bound cannot go under that (the LP gap)",
    "loose-bound": "the bound is loose, since it counts a node as saved once one path to it is cut",
    "weak-seeds": "other seeds do better than these",
    "reach-not-proved": "no allowed seeds were proved to give the reach, nor was it ruled out",
}


@dataclass(frozen=True)
class Certificate:
    """With probability at least 1 − `delta`, all of this is true.

    The seeds' expected spread is at least `spread_lower`. No allowed seeds have more than
    `optimum_upper`. So these have at least `ratio` of the optimum. For a fair or a robust plan,
    both bounds are on the least share of its groups or scenarios, and not on the spread.
    For `block`, they are on what is saved.

    `met` says whether `ratio` is at least the `target` that was aimed at, and above 0. `reason` is
    why the run stopped short, if it did: "time-limit", "max-memory", "interrupted", "sample-limit",
    "lp-gap", "loose-bound", "weak-seeds" or "reach-not-proved".
    """

    ratio: float
    spread_lower: float
    optimum_upper: float
    delta: float
    met: bool
    target: float
    reason: str | None = None

    @property
    def explanation(self) -> str | None:
        """The reason in words."""
        return _REASONS[self.reason] if self.reason else None
