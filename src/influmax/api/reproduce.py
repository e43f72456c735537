"""`paper.reproduce`: the experiments, which compare the paper's algorithms with `maximize`."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from influmax.algorithms.paper.experiments import EXPERIMENTS, Lab
from influmax.api.evaluate import evaluate
from influmax.api.maximize import maximize
from influmax.checks import run_key
from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.results import FORMAT
from influmax.sampling.control import announce


def _announce(wanted: bool, name: str, k: int) -> None:
    if wanted:
        announce(f"{name}: k = {k:,}")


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
            tell = partial(_announce, progress, name)
            results[name] = experiment(Lab(generator, quick, maximize, evaluate, tell))
    seconds = time.perf_counter() - started
    return {
        "format": FORMAT,
        "rng": key,
        "quick": quick,
        "experiments": results,
        "seconds": seconds,
    }
