"""From the `seeds` and `algorithms` of `compare` to checked methods."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from influmax.algorithms.baselines.heuristics import USUAL_RULES
from influmax.algorithms.catalog import ALGORITHMS, DEFAULT, find_algorithm, options_in_use
from influmax.algorithms.run import Run
from influmax.api.call import Call
from influmax.api.constraints import check_allowed, given_seeds
from influmax.api.contenders import Method, named_method
from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.kernels.arrays import Nodes
from influmax.notes import counted
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem

_GRAPH_LIBRARIES = {"networkx", "igraph", "rustworkx"}


def seed_sets(call: Call, given: Any) -> dict[str, Nodes]:
    if given is None or (isinstance(given, Mapping) and not given):
        return {}
    if not isinstance(given, Mapping) or all(
        isinstance(x, Real | np.bool_) for x in given.values()
    ):
        given = {os.fspath(given) if isinstance(given, str | os.PathLike) else "given": given}
    return {
        str(name): given_seeds(call.graph, call.problem, seeds, call.notes)
        for name, seeds in given.items()
    }


def _cut_to_fit(call: Call, problem: Problem, name: str, seeds: Nodes) -> Nodes:
    """Return the first of the user's seeds that the limits allow."""
    count, limit = len(problem.constraint.longest_prefix(seeds)), problem.constraint.describe()
    if problem.wants_exactly_k and len(seeds) < problem.k:
        call.notes.append(f"{limit}, but {shown(name)} has only {len(seeds):,}")
    if len(seeds) and not count:
        raise InputError(f"{shown(name)}: {limit}, and its first seed alone costs more")
    if len(seeds) > count:
        call.notes.append(
            f"{limit}, so only the first {count:,} of the {len(seeds):,} in {shown(name)} count"
        )
    try:
        check_allowed(call.graph, problem, seeds[:count])
    except InputError as error:
        raise InputError(f"{shown(name)}: {error}") from None
    return seeds[:count]


def given_method(call: Call, problem: Problem, name: str, seeds: Nodes) -> Method:
    """Return the method that takes the first of the user's seeds, for any k up to the problem's."""
    fitting = _cut_to_fit(call, problem, name, seeds)
    return lambda run: (fitting[: run.problem.k], None)


def _checked_answer(call: Call, problem: Problem, answer: Any) -> Nodes:
    if isinstance(answer, str | bytes | Mapping) or not isinstance(answer, Iterable):
        raise InputError(f"it must return a list of labels, not {type(answer).__name__}")
    seeds = call.graph.indices(list(answer))
    nodes, times = np.unique(seeds, return_counts=True)
    for wrong, fault in (times > 1, "is repeated"), (np.isin(nodes, problem.fixed), "is fixed"):
        if wrong.any():
            raise InputError(f"the seed {shown(call.graph.labels[nodes[wrong.argmax()]])} {fault}")
    if not problem.wants_exactly_k:
        check_allowed(call.graph, replace(problem, constraint=Count(len(seeds))), seeds)
        return problem.constraint.longest_prefix(seeds)
    if len(seeds) != problem.k:
        raise InputError(f"it returned {counted(len(seeds), 'seed')}")
    check_allowed(call.graph, problem, seeds)
    return seeds


def _call_function(
    call: Call, graph: Any, name: str, function: Callable[..., Any], run: Run
) -> tuple[Nodes, float]:
    started = time.perf_counter()
    answer = function(graph, run.problem.k)
    answer = list(answer) if isinstance(answer, Iterator) else answer
    seconds = time.perf_counter() - started
    try:
        return _checked_answer(call, run.problem, answer), seconds
    except InputError as error:
        raise InputError(f"the function {shown(name)} at k = {run.problem.k:,}: {error}") from None


def _titled(algorithms: Any) -> list[tuple[str, Any]]:
    """Return each algorithm, which is a name or a function, with its name in the table."""
    if algorithms is None:
        algorithms = USUAL_RULES
    elif isinstance(algorithms, str):
        algorithms = [name.strip() for name in algorithms.split(",") if name.strip()]
    elif callable(algorithms):
        algorithms = [algorithms]
    elif not isinstance(algorithms, Iterable):
        raise InputError(
            f"algorithms must be a list of names or functions, not {shown(algorithms)}"
        )
    if isinstance(algorithms, Mapping):
        return [(str(name), each) for name, each in algorithms.items()]
    return [
        (getattr(getattr(each, "func", each), "__name__", type(each).__name__), each)
        if callable(each)
        else (str(each), str(each))
        for each in algorithms
    ]


def other_methods(
    call: Call, source: Any, algorithms: Any, problem: Problem, scale: float | str | None
) -> dict[str, Method]:
    """Return the methods other than ours, having checked that each takes the problem.

    A function gets the `source` itself if that is another library's graph, and else the `Graph`.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    graph = source if libraries & _GRAPH_LIBRARIES else call.graph
    known: dict[str, Any] = {DEFAULT: DEFAULT}
    for name, each in _titled(algorithms):
        if known.setdefault(name, each) != each:
            raise InputError(
                f"two algorithms are named {shown(name)}: give a mapping from names to them"
            )
    del known[DEFAULT]
    names = [str(each) for each in known.values() if not callable(each)]
    for name in names:
        find_algorithm(name, options_in_use(problem))
    if scale is not None and not any("scale" in ALGORITHMS[name].options for name in names):
        raise InputError("none of the algorithms compared takes --scale")
    return {
        name: partial(_call_function, call, graph, name, each)
        if callable(each)
        else named_method(each)
        for name, each in known.items()
    }
