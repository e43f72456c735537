"""Running the methods of a comparison, and scoring their seeds under one bound on the optimum."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms.baselines.heuristics import RULES
from influmax.algorithms.catalog import DEFAULT, find_algorithm
from influmax.algorithms.mending import mended
from influmax.algorithms.run import Run, Selection
from influmax.api.call import Call
from influmax.api.maximize import maximize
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
from influmax.errors import shown
from influmax.kernels.arrays import Nodes
from influmax.problem.problem import Problem
from influmax.proving.solve import prove_for_comparison
from influmax.proving.tighten import SharedBound
from influmax.results import Contender, Interrupted
from influmax.sampling.control import Stopped

_ROUGH = 0.3
_ALLOWED_SWEEPS = 8
_LEAST_ALLOWANCE = 1.5e7
"""Good seeds need less than either. It is poor ones that a search through a giant meets late."""
_PILOT_SHARE = 1 / 32
_COMPILED_RULES = {"degree-discount", "k-core", "voterank", "betweenness", "closeness"}

Method = Callable[[Run], tuple[Nodes, float | None]]
"""Gives seeds for the run's problem, and the seconds that choosing took: None for given seeds."""


class Scored(NamedTuple):
    """One method's seeds and their spread. `seconds` is None for seeds that were given."""

    name: str
    seeds: Nodes
    spread: Spread
    seconds: float | None

    def within(self, certificate: Certificate) -> "Scored":
        """Cut the estimate to the bound on the optimum."""
        spread = cut_to_bounds(self.spread, 0, certificate.optimum_upper, certificate.delta)
        return self._replace(spread=spread)

    def contender(self, call: Call, upper: float) -> Contender:
        return Contender(
            name=self.name,
            seeds=call.labels(self.seeds),
            spread=self.spread,
            share=self.spread.mean / upper if upper else 1.0,
            cost=call.problem.constraint.cost_of(self.seeds),
            seconds=self.seconds,
            bound=upper,
        )


@contextmanager
def as_plain_interrupt() -> Iterator[None]:
    """Keep the result of a run on the side from being taken for the user's."""
    try:
        yield
    except Interrupted:
        raise KeyboardInterrupt from None


def load_kernels(problem: Problem, progress: bool, names: Iterable[str]) -> None:
    """Solve a toy, so that the first method timed does not pay for loading compiled code."""
    toy: dict[str, Any] = {"model": problem.model.name, "epsilon": 0.1, "threads": 1, "rng": 0}
    toy |= {"costs": {"Ada": 1}, "budget": 1} if "costs" in problem.options else {"k": 1}
    with compilation_notice(progress), as_plain_interrupt():
        for name in (DEFAULT, *_COMPILED_RULES.intersection(names)):
            maximize("example:tiny", algorithm=name, **toy)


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
            low, high = sample.limits(k, self._tail)
            self._known[seeds[:k].tobytes()] = Spread(float(means[k]), low, high)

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


class AtOneK(NamedTuple):
    """The comparison at one k or budget. Ours is the first of the `contenders`."""

    selection: Selection
    certificate: Certificate
    contenders: list[Contender]


def compare_at_k(
    call: Call,
    run: Run,
    methods: list[tuple[str, Method]],
    scorer: Scorer,
    limits: SharedBound,
    ratio: float | None,
) -> AtOneK:
    """The run's ledger has this k's part of the chance that any bound is false."""
    plain = replace(run, scale=None, precision=scorer.precision)
    started, work = time.perf_counter(), run.sampler.work.total
    selection = mended(plain)
    seconds, work = time.perf_counter() - started, run.sampler.work.total - work
    others = try_others(call, run, methods, scorer, selection)
    bound = partial(limits.tighten, plain, selection, work)
    solution = prove_for_comparison(plain, selection, bound, ratio)
    certificate = replace(solution.certificate, delta=scorer.delta)
    trials = [Scored(DEFAULT, selection.seeds, solution.spread, seconds)]
    trials += [each.within(certificate) for each in others]
    rows = [trial.contender(call, certificate.optimum_upper) for trial in trials]
    return AtOneK(selection, certificate, rows)
