"""Seddighin's *Maximizing Social Influence in Almost Linear Time*, part by part.

The problem is to choose k elements that meet as many as possible of a multiset of sets, which is
seen only through an oracle. docs/paper.md maps each statement of the paper to its code.

>>> from influmax import paper
>>> oracle = paper.hard_family(64, rng=1)
>>> cover = paper.adaptive_greedy(oracle, 64, scale=1e-9)
>>> oracle.coverage(cover.seeds), cover.theorem_constants
(1.0, False)
"""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from influmax.algorithms.paper.constants import Constants, Scale
from influmax.algorithms.paper.experiments import EXPERIMENTS, Lab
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
from influmax.api.evaluate import evaluate
from influmax.api.maximize import maximize
from influmax.checks import run_key
from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.results import FORMAT
from influmax.sampling.control import announce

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


def reproduce(
    experiments: str | Iterable[str] | None = None,
    *,
    quick: bool = False,
    rng: Any = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Run the experiments "family", "cycles", "cost" and "decoys", or those that are named.

    Return what `influmax reproduce --json` prints. `quick` uses small instances. An experiment's
    result depends on `rng` alone, and not on which others run.
    """

    def show(name: str, k: int) -> None:
        if progress:
            announce(f"{name}: k = {k:,}")

    if experiments is None:
        experiments = EXPERIMENTS
    many = isinstance(experiments, Iterable) and not isinstance(experiments, str)
    names: list[Any] = list(experiments) if many else [experiments]
    for name in names or [None]:
        if name not in list(EXPERIMENTS):
            raise InputError(f"unknown experiment {shown(name)}: choose {', '.join(EXPERIMENTS)}")
    key, started, results = run_key(rng), time.perf_counter(), {}
    for number, (name, experiment) in enumerate(EXPERIMENTS.items()):
        if name in names:
            generator = np.random.default_rng([number, key])
            tell = partial(show, name)
            results[name] = experiment(Lab(generator, quick, maximize, evaluate, tell))
    seconds = time.perf_counter() - started
    return {
        "format": FORMAT,
        "rng": key,
        "quick": quick,
        "experiments": results,
        "seconds": seconds,
    }
