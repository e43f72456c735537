"""Running the methods of a comparison, and scoring their seeds under one bound."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from influmax.algorithms.baselines.heuristics import RULES
from influmax.algorithms.catalog import DEFAULT, find_algorithm
from influmax.algorithms.run import Run, Selection
from influmax.api.call import Call
from influmax.api.maximize import maximize
from influmax.api.progress import compilation_notice
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import (
    TAIL,
    Evidence,
    Spread,
    cut_to_bounds,
    interval,
    normal_quantile,
    tail_beside,
)
from influmax.bounds.spread import Estimator
from influmax.graph.labels import shown
from influmax.kernels.arrays import Nodes
from influmax.keywords import Keywords
from influmax.problem.problem import Problem
from influmax.results import Contender, Interrupted
from influmax.sampling.control import Stopped

_ROUGH = 0.3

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


def load_kernels(problem: Problem, options: Keywords, names: Iterable[str]) -> None:
    """Solve a toy, so that the first method timed does not pay for loading compiled code."""
    aim: dict[str, Any] = (
        {"k": 1} if problem.constraint.costs is None else {"costs": {"Ada": 1}, "budget": 1}
    )
    aim["epsilon"] = 0.1
    compiled = {"degree-discount", "k-core", "voterank", "betweenness"}.intersection(names)
    with compilation_notice(options.get("progress", False)), as_plain_interrupt():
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


def _evidence(run: Run, seeds: Nodes, precision: float, best: float, tail: float) -> Evidence:
    """Estimate a spread. One far under the `best` is plainly worse, so it may be less precise."""
    estimator = Estimator(run.sampler, seeds)
    rough = estimator.sample(_ROUGH)
    if rough.mean < best:
        precision *= math.sqrt(best / rough.mean) if rough.mean else math.inf
    precision *= normal_quantile(TAIL) / normal_quantile(tail)
    return estimator.precise(min(precision, _ROUGH), guess=rough.lower(TAIL))


def try_ours(run: Run, precision: float, delta: float) -> tuple[Selection, Scored]:
    """`delta` is the chance that the bounds on the spread will be false."""
    choose = find_algorithm(DEFAULT, set())
    started = time.perf_counter()
    selection = choose(run)
    seconds = time.perf_counter() - started
    run.control.stage = "estimating"
    try:
        evidence = _evidence(run, selection.seeds, precision, 0, tail_beside(delta))
    except Stopped:
        evidence = Estimator(run.sampler, selection.seeds).wind_up()
    return selection, Scored(
        DEFAULT, selection.seeds, interval(evidence, tail_beside(delta)), seconds
    )


def try_others(
    call: Call,
    run: Run,
    methods: Iterable[tuple[str, Method]],
    precision: float,
    best: float,
    delta: float,
) -> list[Scored]:
    """Try each method. Those that there is no time for are noted."""
    trials = []
    for name, method in methods:
        run.control.stage = name
        try:
            run.control.check()
            seeds, seconds = method(run)
            evidence = _evidence(run, seeds, precision, best, tail_beside(delta))
            trials.append(Scored(name, seeds, interval(evidence, tail_beside(delta)), seconds))
        except Stopped as stop:
            note = f"stopped early ({stop.reason}): {shown(name)} is left out"
            if note not in call.notes:
                call.notes.append(note)
    return trials


def within(certificate: Certificate, trial: Scored, *, is_certified: bool = False) -> Scored:
    """Cut an estimate to what is proved. The lower bound is for the certified seeds alone."""
    lower, upper = certificate.spread_lower * is_certified, certificate.optimum_upper
    return trial._replace(spread=cut_to_bounds(trial.spread, lower, upper, certificate.delta))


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
