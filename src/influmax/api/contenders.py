"""The methods of a comparison: checking them, running them, and scoring their seeds."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms.baselines.heuristics import RULES, USUAL_RULES
from influmax.algorithms.catalog import ALGORITHMS, DEFAULT, find_algorithm
from influmax.algorithms.run import Run, Selection
from influmax.api.call import Call
from influmax.api.maximize import maximize
from influmax.api.node_keywords import ranked_by_score
from influmax.api.posing import check_allowed, given_seeds
from influmax.api.progress import compilation_notice
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import (
    TAIL,
    Spread,
    cut_to_bounds,
    draws_needed,
    interval,
    tail_beside,
)
from influmax.bounds.prefixes import prefixes_within, sample_prefixes
from influmax.bounds.spread import Estimator
from influmax.checks import checked_precision
from influmax.errors import InputError, bad_option
from influmax.graph.labels import shown
from influmax.kernels.arrays import Nodes
from influmax.notes import Kind, counted
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes
from influmax.results import Contender, Interrupted
from influmax.sampling.control import Stopped

_ROUGH = 0.3
_ALLOWED_SWEEPS = 8
_LEAST_ALLOWANCE = 1.5e7
"""Good seeds need less than either. It is poor ones that a search through a giant meets late."""
_PILOT_SHARE = 1 / 32

Method = Callable[[Run], tuple[Nodes, float | None]]
"""Gives seeds for the run's problem, and the seconds that choosing took: None for given seeds."""


class Scored(NamedTuple):
    """One method's seeds and their spread. `seconds` is None for seeds that were given."""

    name: str
    seeds: Nodes
    spread: Spread
    seconds: float | None


@contextmanager
def as_plain_interrupt() -> Iterator[None]:
    """Keep the result of a run on the side from being taken for the user's."""
    try:
        yield
    except Interrupted:
        raise KeyboardInterrupt from None


def load_kernels(problem: Problem, progress: bool, names: Iterable[str]) -> None:
    """Solve a toy, so that the first method timed does not pay for loading compiled code."""
    aim: dict[str, Any] = (
        {"costs": {"Ada": 1}, "budget": 1} if "costs" in problem.options else {"k": 1}
    )
    aim["epsilon"] = 0.1
    compiled = {"degree-discount", "k-core", "voterank", "betweenness", "closeness"}.intersection(
        names
    )
    with compilation_notice(progress), as_plain_interrupt():
        for name in (DEFAULT, *compiled):
            maximize(
                "example:tiny", algorithm=name, model=problem.model.name, threads=1, rng=0, **aim
            )


def named_method(name: str) -> Method:
    """Return one of the catalog's algorithms. A rule of thumb runs once, for the largest k."""
    longest: list[tuple[Nodes, float]] = []

    def choose(run: Run) -> tuple[Nodes, float]:
        if longest and len(longest[0][0]) >= run.problem.k:
            return longest[0][0][: run.problem.k], longest[0][1]
        started = time.perf_counter()
        if name in RULES:
            longest[:] = [(RULES[name](run), time.perf_counter() - started)]
            return longest[0]
        # What it learns of the optimum has no share in δ, so it is not kept.
        apart = run.apart(run.problem)
        return find_algorithm(name, set())(apart).seeds, time.perf_counter() - started

    return choose


class Scorer:
    """Estimates the methods' spreads. The first k of a list of seeds share a sample at all `ks`.

    `delta` is the chance that the bounds to which the intervals will be cut are false.
    Without a `precision`, each estimate keeps to an allowance of work.
    """

    def __init__(self, precision: float | None, delta: float, ks: Sequence[int] = ()) -> None:
        self.precision, self.delta, self._ks = checked_precision(precision), delta, ks
        self._least_allowance = math.inf if precision else _LEAST_ALLOWANCE
        self._tail = tail_beside(delta)
        self._known: dict[bytes, Spread] = {}

    def _share_a_sample(self, run: Run, seeds: Nodes, ours: Selection, work: float) -> None:
        """Score the list's first k at each smaller k, if that takes less than `work` for each."""
        ks, sampler = [k for k in self._ks if k < len(seeds)], run.sampler
        if len(ks) < 2 or not (best := ours.first(min(ks)).guess):
            return
        # These draws give any lower spread just the wider interval that `score` allows it.
        draws = draws_needed(min(best / run.problem.total_value, 0.5), self.precision, self._tail)
        seeds, work = seeds[: max(ks)], work * len(ks)
        pilot = prefixes_within(sampler, seeds, draws, _PILOT_SHARE * work, min(ks))
        if draws * pilot.work / pilot.draws > work:
            return
        sample = sample_prefixes(sampler, seeds, draws, min(ks))
        means = np.maximum(sample.total_value * np.cumsum(sample.counts) / draws, sample.floors)
        for k in ks:
            self._known[seeds[:k].tobytes()] = Spread(
                float(means[k]), *sample.limits(k, self._tail)
            )

    def score(self, run: Run, seeds: Nodes, ours: Selection, is_list: bool) -> Spread:
        """A spread far under that of `ours` is plainly worse, so it may be less precise.

        `is_list` says that the method's seeds for a smaller k are the first of these.
        """
        if known := self._known.get(seeds.tobytes()):
            return known
        estimator, before = Estimator(run.sampler, seeds), run.sampler.work.total
        work = max(self._least_allowance, _ALLOWED_SWEEPS * run.problem.size)
        rough = estimator.sample(_ROUGH, most_work=work)
        slack = math.sqrt(max((ours.guess or 0) / rough.mean, 1)) if rough.mean else math.inf
        precision = min(self.precision * slack, _ROUGH)
        evidence = estimator.precise(
            precision, tail=self._tail, guess=rough.lower(TAIL), most_work=work
        )
        if is_list and evidence.error:
            with suppress(Stopped):
                self._share_a_sample(run, seeds, ours, run.sampler.work.total - before)
        return interval(evidence, self._tail)


def try_others(
    call: Call, run: Run, methods: Iterable[tuple[str, Method]], scorer: Scorer, ours: Selection
) -> list[Scored]:
    """Try each method. Those that there is no time for are noted."""
    trials = []
    for name, method in methods:
        run.control.stage = name
        try:
            run.control.check()
            seeds, seconds = method(run)
            is_list = seconds is None or name in RULES
            trials.append(Scored(name, seeds, scorer.score(run, seeds, ours, is_list), seconds))
        except Stopped as stop:
            call.note_stop(stop.reason, f"{shown(name)} is left out")
    return trials


def within(certificate: Certificate, trial: Scored) -> Scored:
    """Cut an estimate to the bound on the optimum."""
    spread = cut_to_bounds(trial.spread, 0, certificate.optimum_upper, certificate.delta)
    return trial._replace(spread=spread)


def contender(call: Call, problem: Problem, upper: float, trial: Scored) -> Contender:
    return Contender(
        name=trial.name,
        seeds=call.labels(trial.seeds),
        spread=trial.spread,
        share=trial.spread.mean / upper if upper else 1.0,
        cost=problem.constraint.cost_of(trial.seeds),
        seconds=trial.seconds,
        bound=upper,
    )


_GRAPH_LIBRARIES = {"networkx", "igraph", "rustworkx"}


def _listed(call: Call, allowed: Problem, name: str, seeds: Any) -> Nodes:
    """Return the user's seeds or, given scores, the nodes that may be chosen by falling score."""
    ranked = ranked_by_score(call.graph, seeds)
    if ranked is None:
        # Only those that fit must not be blocked: a saved ranking ends with the blocked nodes.
        return given_seeds(call.graph, replace(call.problem, blocked=no_nodes()), seeds, call.notes)
    call.note(Kind.ADJUSTED, f"{shown(name)} has scores, so the highest come first")
    return ranked if allowed.eligible is None else ranked[allowed.eligible[ranked]]


def seed_sets(call: Call, allowed: Problem, given: Any) -> dict[str, Nodes]:
    if given is None or (isinstance(given, Mapping) and not given):
        return {}
    if not isinstance(given, Mapping) or all(
        isinstance(x, Real | np.bool_) for x in given.values()
    ):
        given = {os.fspath(given) if isinstance(given, str | os.PathLike) else "given": given}
    return {str(name): _listed(call, allowed, str(name), seeds) for name, seeds in given.items()}


def _cut_to_fit(call: Call, problem: Problem, name: str, seeds: Nodes) -> Nodes:
    """Return the first of the user's seeds that the limits allow."""
    count, limit = len(problem.constraint.longest_prefix(seeds)), problem.constraint.describe()
    if problem.wants_exactly_k and len(seeds) < problem.k:
        call.note(Kind.ADJUSTED, f"{limit}, but {shown(name)} has only {len(seeds):,}")
    if len(seeds) and not count:
        raise InputError(f"{shown(name)}: {limit}, and its first seed alone costs more")
    if len(seeds) > count:
        call.note(
            Kind.ADJUSTED,
            f"{limit}, so only the first {count:,} of the {len(seeds):,} in {shown(name)} count",
        )
    try:
        check_allowed(call.graph, problem, seeds[:count])
    except InputError as error:
        raise error.within(f"{shown(name)}: ") from None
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
        raise error.within(f"the function {shown(name)} at k = {run.problem.k:,}: ") from None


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
        find_algorithm(name, problem.options)
    if scale is not None and not any("scale" in ALGORITHMS[name].options for name in names):
        raise bad_option("scale", "is taken by none of the algorithms compared")
    return {
        name: partial(_call_function, call, graph, name, each)
        if callable(each)
        else named_method(each)
        for name, each in known.items()
    }
