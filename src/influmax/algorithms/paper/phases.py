"""Algorithms 1 to 3, which grow a solution phase by phase, and the final corollary for graphs.

Algorithms 1 and 2 have one phase, through Q, and differ only in its budget. Algorithm 3 has many,
through Q_s or through Algorithm 5.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from influmax.algorithms.paper.constants import (
    AUTO_PHASE_SAMPLE,
    AUTO_SINGLE_SAMPLE,
    MAX_COST,
    Constants,
    Forecast,
    Scale,
    ScaleOption,
    admitted,
    auto_budget,
    corollary_epsilon,
    trial_forecast,
)
from influmax.algorithms.paper.oracle import Oracle, Sample, checked_oracle, filled_up, sample_until
from influmax.algorithms.paper.reduction import GraphOracle
from influmax.algorithms.paper.thresholds import search_thresholds
from influmax.algorithms.paper.trace import (
    COMPLETE,
    COVERED,
    NO_THRESHOLD,
    PHASE_LIMIT,
    Cover,
    Phase,
    Trial,
)
from influmax.algorithms.run import Run, Selection
from influmax.checks import number_between, whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Flags, flags_of
from influmax.problem.constraints import GREEDY_RATIO, Picks
from influmax.problem.problem import no_nodes


class PartialCover:
    """`chosen` is C. The picks that the last phase did not add are kept, to fill up with."""

    def __init__(self, oracle: Oracle, k: int) -> None:
        self.oracle = checked_oracle(oracle)
        self.k = whole_number("k", k, 1)
        if self.k > len(oracle.elements):
            raise InputError(f"k is {k:,}, but there are only {len(oracle.elements):,} to choose")
        self.chosen = no_nodes()
        self.phases: list[Phase] = []
        self._picks = no_nodes()
        self._gains: list[float] = []
        self._cost = oracle.cost

    @property
    def complete(self) -> bool:
        return len(self.chosen) == self.k

    @property
    def coverage(self) -> float:
        """The share of all sets that C covers, as the samples have it."""
        return sum(self._gains[: len(self.chosen)])

    def flags(self) -> Flags:
        return flags_of(self.chosen, len(self.oracle.elements))

    def add(
        self, sample: Sample, picks: Picks, count: int, trials: list[Trial], share: float = 1
    ) -> None:
        """End a phase with the first `count` picks. Its queries saw this `share` of the sets."""
        gains = picks.gains * (share / sample.queries)
        self._gains[len(self.chosen) :] = gains.tolist()
        self._picks = np.concatenate([self.chosen, picks.nodes])
        self.chosen = self._picks[: len(self.chosen) + count]
        self._record(count, int(picks.gains[0]), int(picks.gains[count - 1]), sample.n_sets, trials)

    def add_nothing(self, trials: list[Trial]) -> None:
        """End a phase that got no sample."""
        self._record(0, 0, 0, 0, trials)

    def _record(self, count: int, first: int, last: int, sets: int, trials: list[Trial]) -> None:
        self.phases.append(Phase(count, first, last, sets, self.oracle.cost - self._cost, trials))
        self._cost = self.oracle.cost

    def finish(
        self, forecast: Forecast, stop: str, theorem: str, guarantee: float | None, fill: bool
    ) -> Cover:
        seeds = filled_up(self.oracle, self._picks, self.k) if fill else self.chosen
        return Cover(
            seeds=self.oracle._labels(seeds),
            gains=(self._gains + [0.0] * len(seeds))[: len(seeds)],
            filled=len(seeds) - len(self.chosen),
            stop=stop,
            phases=self.phases,
            forecast=forecast.cost,
            constants=forecast.constants,
            theorem=theorem,
            guarantee=guarantee if forecast.constants.literal else None,
        )


def _sample_and_pick(
    cover: PartialCover, multiple: int, epsilon: float, scale: ScaleOption, max_cost: float
) -> tuple[Forecast, str]:
    def forecaster(scale: Scale) -> Forecast:
        constants = Constants(cover.oracle.n, epsilon, scale)
        budget = multiple * constants.lightweight_budget
        return Forecast(constants, budget, cost=budget)

    forecast = admitted(forecaster, scale, max_cost, auto_budget(cover.oracle, AUTO_SINGLE_SAMPLE))
    sample = sample_until(cover.oracle, forecast.budget)
    picks = sample.greedy(cover.chosen, cover.k)
    cover.add(sample, picks, len(picks.nodes), [])
    return forecast, COMPLETE if cover.complete else COVERED


def simple_greedy(
    oracle: Oracle,
    k: int,
    *,
    epsilon: float = 0.1,
    scale: ScaleOption = 1,
    max_cost: float = MAX_COST,
) -> Cover:
    """Algorithm 1: query Q for a cost of 16 n k log n / ε², then pick k elements greedily.

    Theorem `thm:main_result`: for n ≥ 4 the ratio is 1 − 1/e − 2ε, with probability 1/3.

    `scale` is a number, a `Scale` or "auto". A run whose forecast is over `max_cost` is refused.

    >>> from influmax.paper import FamilyOracle
    >>> cover = simple_greedy(FamilyOracle([{1, 2}, {2, 3}, {2}, {4}], rng=1), 2)
    >>> cover.seeds, round(cover.guarantee, 2)
    ([2, 4], 0.43)
    """
    cover = PartialCover(oracle, k)
    forecast, stop = _sample_and_pick(cover, cover.k, epsilon, scale, max_cost)
    guarantee = GREEDY_RATIO - 2 * forecast.constants.epsilon if oracle.n >= 4 else None
    return cover.finish(forecast, stop, "thm:main_result", guarantee, fill=True)


def lightweight_greedy(
    oracle: Oracle,
    k: int,
    *,
    epsilon: float = 0.1,
    scale: ScaleOption = 1,
    max_cost: float = MAX_COST,
) -> Cover:
    """Algorithm 2: as `simple_greedy`, for a cost of only 16 n log n / ε².

    Its first pick is that of Algorithm 1 with k = 1, so Theorem `thm:main_result` gives it a
    k-th of that ratio. Theorems `lem:lower_bound` and `lem:lower_bound2` show it failing.
    """
    cover = PartialCover(oracle, k)
    forecast, stop = _sample_and_pick(cover, 1, epsilon, scale, max_cost)
    guarantee = (GREEDY_RATIO - 2 * forecast.constants.epsilon) / cover.k if oracle.n >= 4 else None
    return cover.finish(forecast, stop, "thm:main_result", guarantee, fill=True)


def _run_phases(cover: PartialCover, forecast: Forecast, *, capped: bool) -> str:
    """Run Algorithm 3's loop; return why it ended."""
    oracle, constants = cover.oracle, forecast.constants
    for iteration in range(constants.capped_phase_limit if capped else constants.phase_limit):
        oracle._control.stage = f"phase {iteration + 1}"
        if capped:
            trials, sample = search_thresholds(oracle, cover.flags(), forecast)
        else:
            trials, sample = [], sample_until(oracle, forecast.budget, cover.flags())
        if sample is None or not sample.n_sets:
            cover.add_nothing(trials)
            return NO_THRESHOLD if trials and trials[-1].outcome != COVERED else COVERED
        picks = sample.greedy(cover.chosen, cover.k)
        # Gains never rise, so these are the picks before the first gain under half the first.
        before_halving = int((picks.gains >= picks.gains[0] / 2).sum())
        share = 1 if capped else max(0, 1 - cover.coverage)
        cover.add(sample, picks, before_halving, trials, share)
        if cover.complete:
            return COMPLETE
    return PHASE_LIMIT


def _forecast(
    cover: PartialCover,
    epsilon: float,
    scale: ScaleOption,
    max_cost: float,
    *,
    capped: bool,
    split: bool = False,
) -> Forecast:
    n, epsilon = cover.oracle.n, number_between("epsilon", epsilon, 0, 0.5)
    phases = min(cover.k, math.ceil(math.log2(2 * n)))  # gains about halve, from 1 to 1/n

    def forecaster(scale: Scale) -> Forecast:
        constants = Constants(n, epsilon, scale)
        if split and constants.literal:
            constants = Constants(n, corollary_epsilon(n, cover.k, epsilon))
        budget = constants.phase_budget
        each = trial_forecast(constants, budget) if capped else budget
        return Forecast(constants, budget, phases * each)

    return admitted(forecaster, scale, max_cost, auto_budget(cover.oracle, AUTO_PHASE_SAMPLE))


def adaptive_greedy(
    oracle: Oracle,
    k: int,
    *,
    epsilon: float = 0.1,
    scale: ScaleOption = 1,
    max_cost: float = MAX_COST,
    fill: bool = False,
) -> Cover:
    """Algorithm 3: sample through Q_s(C), pick greedily until the gain has halved, and repeat.

    Theorem `theorem:linear`: the ratio is 1 − 1/e − 4ε with probability 1 − n^−8, at a cost
    of Õ(n) whatever k is. It may stop with fewer than k elements, unless told to `fill` up.

    >>> from influmax.paper import FamilyOracle
    >>> oracle = FamilyOracle({(1, 2): 5, (2, 3): 4, (4,): 1}, rng=1)
    >>> cover = adaptive_greedy(oracle, 3, scale="auto")
    >>> cover.seeds, [phase.seeds_added for phase in cover.phases], cover.stop
    ([2, 4], [1, 1, 0], 'covered')
    """
    cover = PartialCover(oracle, k)
    forecast = _forecast(cover, epsilon, scale, max_cost, capped=False)
    stop = _run_phases(cover, forecast, capped=False)
    guarantee = GREEDY_RATIO - 4 * forecast.constants.epsilon
    return cover.finish(forecast, stop, "theorem:linear", guarantee, fill)


def capped_greedy(
    oracle: Oracle,
    k: int,
    *,
    epsilon: float = 0.1,
    scale: ScaleOption = 1,
    max_cost: float = MAX_COST,
    fill: bool = False,
) -> Cover:
    """Algorithm 3 with Algorithm 5 in place of Q_s.

    Theorem `theorem:final`: after w phases with ε ≤ 1/(50w), the ratio is
    1 − 1/e − (4w + 7)ε with probability 1 − n^−7.
    """
    cover = PartialCover(oracle, k)
    forecast = _forecast(cover, epsilon, scale, max_cost, capped=True)
    stop = _run_phases(cover, forecast, capped=True)
    phases, epsilon = len(cover.phases), forecast.constants.epsilon
    guarantee = GREEDY_RATIO - (4 * phases + 7) * epsilon if 50 * phases * epsilon <= 1 else None
    return cover.finish(forecast, stop, "theorem:final", guarantee, fill)


def run_corollary(
    oracle: Oracle, k: int, *, epsilon: float, scale: ScaleOption, max_cost: float, fill: bool
) -> Cover:
    cover = PartialCover(oracle, k)
    forecast = _forecast(cover, epsilon, scale, max_cost, capped=True, split=True)
    stop = _run_phases(cover, forecast, capped=True)
    return cover.finish(forecast, stop, "cor:final", GREEDY_RATIO - epsilon, fill)


def maximize_influence(
    graph: Graph,
    k: int,
    *,
    epsilon: float = 0.1,
    scale: ScaleOption = 1,
    max_cost: float = MAX_COST,
    fill: bool = False,
    rng: Any = None,
) -> Cover:
    """Corollary `cor:final`: `capped_greedy` on a graph, for 1 − 1/e − ε in time Õ(n + m).

    The corollary runs with ε/Θ(w). A scaled run has no guarantee for that to protect, and
    uses ε itself. `influmax.maximize(..., algorithm="paper")` adds a spread and a certificate.
    """
    oracle = GraphOracle(graph, rng=rng)
    return run_corollary(oracle, k, epsilon=epsilon, scale=scale, max_cost=max_cost, fill=fill)


def _select(algorithm: Callable[..., Cover], run: Run) -> Selection:
    oracle, scale = GraphOracle._of_run(run), 1 if run.scale is None else run.scale
    cover = algorithm(oracle, run.problem.k, epsilon=run.epsilon, scale=scale, max_cost=MAX_COST)
    gains = np.array(cover.gains) * run.problem.total_value
    seeds = np.array(cover.seeds, np.int32)
    return Selection(seeds, gains, len(cover.phases), details=cover.details())


def select_by_corollary(run: Run) -> Selection:
    return _select(partial(run_corollary, fill=True), run)


def select_simply(run: Run) -> Selection:
    return _select(simple_greedy, run)


def select_lightly(run: Run) -> Selection:
    return _select(lightweight_greedy, run)
