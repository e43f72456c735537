"""One description of what is asked, which every algorithm and every bound reads.

Its *aim* is what is sought among the allowed seeds: the most spread, or a reach at the least price.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from influmax.graph.arcs import Arcs
from influmax.kernels.arrays import Flags, Floats, Int64s, Nodes, flags_of, frozen
from influmax.kernels.sets import count_members
from influmax.models import independent_cascade
from influmax.models.model import Model
from influmax.problem.constraints import Count, Picks

_SHORT_DRAFT_DIVISOR = 3
"""A draft that covers too little counts as behind by this part of what it lacks."""

_Coverage = Callable[[Nodes], int]


@dataclass(frozen=True)
class MostSpread:
    """The largest spread that the constraint allows."""

    reach: float | None = None
    has_optimum = True
    """Whether the constraint says which seeds to bound. A reach says so only once it is met."""

    def goal(self, total_value: float, draws: int) -> int | None:
        """Return how many of the draws greedy should cover, or None for as many as it can."""
        return None

    def lead(self, constraint: Count, coverage: _Coverage, old: Nodes, new: Picks) -> int:
        """Return by how many sets new picks beat old ones; `coverage` scores on the new pool."""
        return new.covered - coverage(old)


@dataclass(frozen=True)
class Reach(MostSpread):
    """A spread of `reach`, from as few seeds or as cheap as will give it."""

    reach: float
    has_optimum = False

    def goal(self, total_value: float, draws: int) -> int:
        return math.ceil(self.reach / total_value * draws)

    def lead(self, constraint: Count, coverage: _Coverage, old: Nodes, new: Picks) -> int:
        """The two differ in length, so both are cut to the cheaper."""
        old_spent, new_spent = (np.cumsum(constraint.prices(nodes)) for nodes in (old, new.nodes))
        spent = min(old_spent.max(initial=0), new_spent.max(initial=0))
        whole, kept = coverage(old), old_spent <= spent
        lead = int(new.gains[new_spent <= spent].sum())
        lead -= whole if kept.all() else coverage(old[kept])
        # That hides old picks that are far too few, as those from fewer draws than seeds are.
        return max(lead, (new.covered - whole) // _SHORT_DRAFT_DIVISOR)


def no_nodes() -> Nodes:
    return np.empty(0, np.int32)


def arcs_without(arcs: Arcs, blocked: Nodes) -> Arcs:
    """Return the arcs that touch no blocked node, with the probabilities that they had."""
    if not len(blocked):
        return arcs
    gone = flags_of(blocked, arcs.n_nodes)
    kept = ~(gone[arcs.sources] | np.repeat(gone, np.diff(arcs.offsets)))
    offsets = arcs.offsets - np.flatnonzero(~kept).searchsorted(arcs.offsets)
    chances = arcs.probabilities[kept] if arcs.per_arc else arcs.probabilities
    return Arcs(frozen(offsets), frozen(arcs.sources[kept]), frozen(chances), arcs.per_arc)


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked problem, in node numbers.

    The spread of a set of seeds is the expected value of the nodes that it and `fixed` activate
    within `steps` rounds. A solution is a set of `eligible` seeds that meets the `constraint`.
    """

    arcs: Arcs
    constraint: Count
    aim: MostSpread = field(default_factory=MostSpread)
    model: Model = independent_cascade.MODEL
    steps: int | None = None
    values: Floats | None = None
    fixed: Nodes = field(default_factory=no_nodes)
    blocked: Nodes = field(default_factory=no_nodes)
    """Nodes that are never activated. The `arcs` leave theirs out."""
    eligible: Flags | None = None
    """None if every node is. Never true of a fixed or blocked node, or one over the budget."""
    attendance: Floats | None = None
    """Each node's chance of taking part if it is a seed, or None if 1. It is 1 for a fixed node."""

    @property
    def k(self) -> int:
        """The most seeds that a solution may have."""
        return self.constraint.k

    @property
    def wants_exactly_k(self) -> bool:
        return self.constraint.budget is None and self.aim.reach is None

    @property
    def options(self) -> set[str]:
        """The options that posed the problem, beside k and the model."""
        priced = self.constraint.costs is not None
        allowed = self.n_nodes if self.eligible is None else self.eligible.sum() + len(self.fixed)
        in_use = {
            "fixed": len(self.fixed) > 0,
            "blocked": len(self.blocked) > 0,
            "candidates": allowed < self.n_nodes and not priced,  # a budget bars nodes too
            "values": self.values is not None,
            "steps": self.steps is not None,
            "costs": priced,
            "budget": self.constraint.budget is not None,
            "attendance": self.attendance is not None,
            "reach": self.aim.reach is not None,
        }
        return {option for option in in_use if in_use[option]}

    @property
    def limits(self) -> dict[str, Any]:
        """What a result says of the constraint and the aim."""
        return {"budget": None, "reach": self.aim.reach} | self.constraint.limits

    @property
    def n_nodes(self) -> int:
        return self.arcs.n_nodes

    @property
    def size(self) -> int:
        """Nodes plus arcs: the unit in which work is linear."""
        return self.n_nodes + len(self.arcs.sources)

    @cached_property
    def total_value(self) -> float:
        return float(self.n_nodes if self.values is None else self.values.sum())

    def out_degrees(self) -> Int64s:
        degrees = np.zeros(self.n_nodes, np.int32)
        count_members(self.arcs.sources, degrees, 1)  # bincount would first copy all the arcs
        return degrees.astype(np.int64)

    def eligible_nodes(self) -> Nodes:
        if self.eligible is None:
            return np.arange(self.n_nodes, dtype=np.int32)
        return np.flatnonzero(self.eligible).astype(np.int32)

    def with_fixed(self, seeds: Nodes) -> Nodes:
        """Return all that are active at the start; `seeds` holds no fixed node."""
        return np.concatenate([self.fixed, seeds])

    def value_of(self, nodes: Nodes) -> float:
        return float(len(nodes) if self.values is None else self.values[nodes].sum())

    def own_values(self, active: Nodes) -> Floats:
        """Return what each node is expected to be worth for its own taking part."""
        values = np.ones(len(active)) if self.values is None else self.values[active]
        return values if self.attendance is None else values * self.attendance[active]

    def own_value(self, active: Nodes) -> float:
        """Return the spread of these nodes with no cascade at all."""
        return float(self.own_values(active).sum())

    def mean_attendance(self, seeds: Nodes) -> float | None:
        if self.attendance is None:
            return None
        return float(self.attendance[seeds].mean()) if len(seeds) else 1.0

    def among_equals(self, seeds: Nodes) -> "Problem":
        """Return the problem of the best seeds that are no more, or cost no more, than these."""
        constraint, eligible = self.constraint.matching(seeds, self.eligible)
        return replace(self, constraint=constraint, eligible=eligible, aim=MostSpread())

    def rivals_of(self, seeds: Nodes) -> "Problem":
        """Return the problem to judge these seeds by: a budget if it is the limit, else equals."""
        spends_budget = self.constraint.budget is not None and self.aim.has_optimum
        return self if spends_budget else self.among_equals(seeds)
