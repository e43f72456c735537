"""What every algorithm is given, and what it gives back."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from influmax.bounds.ledger import Ledger
from influmax.kernels.arrays import Floats, Nodes
from influmax.problem.problem import Problem
from influmax.sampling.control import Control
from influmax.sampling.pool import Pool
from influmax.sampling.sampler import Sampler


@dataclass(frozen=True)
class Run:
    """One problem, with its source of draws and its account of δ."""

    sampler: Sampler
    ledger: Ledger
    epsilon: float = 0.1
    scale: float | str | None = None
    """The factor on the paper's constants, for the algorithms that have them."""
    quick: bool = True
    """Whether 1 − 1/e − ε is all that is to be proved."""
    precision: float | None = None
    """What the interval of the reported spread must be within, if that is asked for."""

    @property
    def problem(self) -> Problem:
        return self.sampler.problem

    @property
    def control(self) -> Control:
        return self.sampler.control

    def afresh(self, problem: Problem) -> "Run":
        """Go on with other limits on seeds. Only one problem of a run may bound the optimum."""
        return replace(self, sampler=self.sampler.afresh(problem))

    def apart(self, problem: Problem) -> "Run":
        """Go on with another problem on a new main stream, whose bounds may not be reported."""
        return self.afresh(problem).with_own_ledger(problem, self.ledger.delta)

    def with_own_ledger(self, problem: Problem, delta: float) -> "Run":
        """Go on with another k on the same main stream. Its bounds fail with the chance `delta`."""
        sampler = copy.copy(self.sampler)
        sampler.problem = problem
        return replace(
            self, sampler=sampler, ledger=Ledger(problem.total_value, delta, sampler.round_ends)
        )

    def new_pool(self) -> Pool:
        return Pool(self.problem.n_nodes, self.problem.eligible, self.sampler.threads, self.control)


@dataclass(frozen=True)
class Selection:
    """Seeds in order of choice, with each one's gain as the algorithm saw it, if it did.

    Those gains only guide the proof. The ones that a result shows are estimated afresh.
    """

    seeds: Nodes
    gains: Floats = field(default_factory=lambda: np.empty(0))
    phases: int = 1
    guess: float | None = None
    """A spread, with the fixed nodes', that is likely a little under the true one."""
    draws: int = 0
    """The size of the sample that the seeds were chosen on."""
    details: dict[str, Any] = field(default_factory=dict)
    """What else the algorithm has to say, for the JSON."""
    lower: float = 0.0
    """A spread that the seeds are proved to have, by a test that the run's ledger paid for."""
    work_on_worlds: float = 0.0
    """The work that went to whole worlds, which give no bound on the optimum."""
    margin: float = 0.0
    """The spread that one more seed would add, per seed or per cost, as the algorithm saw it."""
    spare: list[Any] = field(default_factory=list)
    """The `ResidualSample` that chose the seeds, until a bound takes it out to go on with."""
    settled: int = 0
    """How many of the first seeds were fixed on smaller samples."""
    is_scored: bool = False
    """Whether more than a sample speaks for the seeds, so that a pool's lucky draft is no rival."""

    def first(self, k: int) -> "Selection":
        """Return the first k seeds, with about the guess and the margin that they would have."""
        later = self.gains[k:]
        if not len(later) or not self.guess:
            return self
        guess = max(self.guess - float(later.sum()), self.guess * k / len(self.seeds))
        margin = max(float(later.max()), self.margin)
        return replace(self, seeds=self.seeds[:k], gains=self.gains[:k], guess=guess, margin=margin)
