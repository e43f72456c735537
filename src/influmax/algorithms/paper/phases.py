"""Algorithms 1 to 3, which grow a solution phase by phase, and the final corollary for graphs.

Algorithms 1 and 2 have one phase, through Q, and differ only in its budget. Algorithm 3 has many,
through Q_s or through Algorithm 5.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from influmax.algorithms.greedy import followed_by
from influmax.algorithms.paper import trace
from influmax.algorithms.paper.constants import MAX_COST, ScaleOption, Sizing
from influmax.algorithms.paper.oracle import Oracle, Sample, checked_oracle, sample_until
from influmax.algorithms.paper.reduction import GraphOracle
from influmax.algorithms.paper.thresholds import search_thresholds
from influmax.algorithms.paper.trace import Cover, Phase, Trial
from influmax.algorithms.run import Run, Selection
from influmax.checks import whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.kernels.arrays import flags_of
from influmax.problem.constraints import GREEDY_RATIO, Picks
from influmax.problem.problem import no_nodes


class _PartialCover:
    """`chosen` is C. The picks that the last phase did not add are kept, to fill up with."""

    def __init__(self, k: int, sizing: Sizing) -> None:
        oracle = self.oracle = checked_oracle(sizing.oracle)
        self.k, self._sizing = whole_number("k", k, 1), sizing
        if self.k > len(oracle.elements):
            raise InputError(f"k is {k:,}, but there are only {len(oracle.elements):,} to choose")
        self.chosen = self._picks = no_nodes()
        self.phases: list[Phase] = []
        self._gains: list[float] = []
        self._cost = oracle.cost

    def _add(
        self, sample: Sample, picks: Picks, count: int, trials: list[Trial], share: float = 1
    ) -> None:
        """End a phase with the first `count` picks. Its queries saw this `share` of the sets."""
        gains = picks.gains * (share / sample.queries)
        self._gains[len(self.chosen) :] = gains.tolist()
        self._picks = np.concatenate([self.chosen, picks.nodes])
        self.chosen = self._picks[: len(self.chosen) + count]
        self._record(count, int(picks.gains[0]), int(picks.gains[count - 1]), sample.n_sets, trials)

    def _record(self, count: int, first: int, last: int, sets: int, trials: list[Trial]) -> None:
        self.phases.append(Phase(count, first, last, sets, self.oracle.cost - self._cost, trials))
        self._cost = self.oracle.cost

    def in_one_phase(self, multiple: int) -> Cover:
        """Run Algorithm 2 on a `multiple` of its budget. A multiple of k gives Algorithm 1."""
        self.forecast = self._sizing.of_one_sample(multiple)
        sample = sample_until(self.oracle, self.forecast.budget)
        picks = sample.greedy(self.chosen, self.k)
        self._add(sample, picks, len(picks.nodes), [])
        stop = trace.COMPLETE if len(self.chosen) == self.k else trace.COVERED
        ratio = (GREEDY_RATIO - 2 * self.forecast.constants.epsilon) / (self.k // multiple)
        return self.finish(stop, "thm:main_result", ratio if self.oracle.n >= 4 else None, True)

    def run_phases(self, *, capped: bool, corollary: bool = False) -> str:
        """Run Algorithm 3's loop; return why it ended."""
        forecast = self.forecast = self._sizing.of_phases(self.k, capped, corollary)
        oracle, constants = self.oracle, forecast.constants
        for iteration in range(constants.capped_phase_limit if capped else constants.phase_limit):
            oracle._control.stage = f"phase {iteration + 1}"
            avoided = flags_of(self.chosen, len(oracle.elements))
            if capped:
                trials, sample = search_thresholds(oracle, avoided, forecast)
            else:
                trials, sample = [], sample_until(oracle, forecast.budget, avoided)
            if sample is None or not sample.n_sets:
                self._record(0, 0, 0, 0, trials)
                is_covered = not trials or trials[-1].outcome == trace.COVERED
                return trace.COVERED if is_covered else trace.NO_THRESHOLD
            picks = sample.greedy(self.chosen, self.k)
            # Gains never rise, so these are the picks before the first gain under half the first.
            before_halving = int((picks.gains >= picks.gains[0] / 2).sum())
            uncovered = max(0, 1 - sum(self._gains[: len(self.chosen)]))
            self._add(sample, picks, before_halving, trials, 1 if capped else uncovered)
            if len(self.chosen) == self.k:
                return trace.COMPLETE
        return trace.PHASE_LIMIT

    def by_corollary(self, fill: bool) -> Cover:
        stop = self.run_phases(capped=True, corollary=True)
        return self.finish(stop, "cor:final", GREEDY_RATIO - self._sizing.epsilon, fill)

    def finish(self, stop: str, theorem: str, guarantee: float | None, fill: bool) -> Cover:
        first = np.arange(self.k, dtype=np.int32)
        seeds = followed_by(self._picks, first)[: self.k] if fill else self.chosen
        return Cover(
            seeds=self.oracle._labels(seeds),
            gains=(self._gains + [0.0] * len(seeds))[: len(seeds)],
            filled=len(seeds) - len(self.chosen),
            stop=stop,
            phases=self.phases,
            forecast=self.forecast.cost,
            constants=self.forecast.constants,
            theorem=theorem,
            guarantee=guarantee if self.forecast.constants.literal else None,
        )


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
    cover = _PartialCover(k, Sizing(oracle, epsilon, scale, max_cost))
    return cover.in_one_phase(cover.k)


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
    return _PartialCover(k, Sizing(oracle, epsilon, scale, max_cost)).in_one_phase(1)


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
    cover = _PartialCover(k, Sizing(oracle, epsilon, scale, max_cost))
    stop = cover.run_phases(capped=False)
    guarantee = GREEDY_RATIO - 4 * cover.forecast.constants.epsilon
    return cover.finish(stop, "theorem:linear", guarantee, fill)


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
    cover = _PartialCover(k, Sizing(oracle, epsilon, scale, max_cost))
    stop = cover.run_phases(capped=True)
    phases, epsilon = len(cover.phases), cover.forecast.constants.epsilon
    guarantee = GREEDY_RATIO - (4 * phases + 7) * epsilon if 50 * phases * epsilon <= 1 else None
    return cover.finish(stop, "theorem:final", guarantee, fill)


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
    sizing = Sizing(GraphOracle(graph, rng=rng), epsilon, scale, max_cost)
    return _PartialCover(k, sizing).by_corollary(fill)


def _select(algorithm: Callable[[_PartialCover], Cover], run: Run) -> Selection:
    """Run one of the algorithms as the catalog takes them: from a run to k seeds."""
    scale = 1 if run.scale is None else run.scale
    sizing = Sizing(GraphOracle._of_run(run), run.epsilon, scale, MAX_COST)
    cover = algorithm(_PartialCover(run.problem.k, sizing))
    gains = np.array(cover.gains) * run.problem.total_value
    seeds = np.array(cover.seeds, np.int32)
    return Selection(seeds, gains, len(cover.phases), details=cover.details())


select_by_corollary = partial(_select, lambda cover: cover.by_corollary(fill=True))
select_simply = partial(_select, lambda cover: cover.in_one_phase(cover.k))
select_lightly = partial(_select, lambda cover: cover.in_one_phase(1))
