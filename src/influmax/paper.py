"""Seddighin's *Maximizing Social Influence in Almost Linear Time*, part by part.

The problem is to choose k elements that meet as many as possible of a multiset of sets, which is
seen only through an oracle. docs/paper.md maps each statement of the paper to its code.

>>> from influmax import paper
>>> oracle = paper.hard_family(64, rng=1)
>>> cover = paper.adaptive_greedy(oracle, 64, scale=1e-9)
>>> oracle.coverage(cover.seeds), cover.theorem_constants
(1.0, False)
"""

from influmax.algorithms.paper.constants import Constants, Scale
from influmax.algorithms.paper.families import FamilyOracle, FunctionOracle
from influmax.algorithms.paper.instances import HardCycles, hard_cycles, hard_family, hard_stars
from influmax.algorithms.paper.oracle import Oracle
from influmax.algorithms.paper.phases import (
    adaptive_greedy,
    capped_greedy,
    lightweight_greedy,
    maximize_influence,
    simple_greedy,
)
from influmax.algorithms.paper.reduction import GraphOracle
from influmax.algorithms.paper.thresholds import (
    good_thresholds,
    sample_residual,
    validate_threshold,
)
from influmax.algorithms.paper.trace import Cover, Phase, Residual, Trial
from influmax.api.reproduce import reproduce

__all__ = [
    "Constants",
    "Cover",
    "FamilyOracle",
    "FunctionOracle",
    "GraphOracle",
    "HardCycles",
    "Oracle",
    "Phase",
    "Residual",
    "Scale",
    "Trial",
    "adaptive_greedy",
    "capped_greedy",
    "good_thresholds",
    "hard_cycles",
    "hard_family",
    "hard_stars",
    "lightweight_greedy",
    "maximize_influence",
    "reproduce",
    "sample_residual",
    "simple_greedy",
    "validate_threshold",
]
