"""The two sides of a certificate on what is saved: the path bound, and the test of a plan."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from influmax.blocking.choose import Choice
from influmax.blocking.outbreak import Draws, Outbreak, worth_of_each
from influmax.bounds import tails
from influmax.bounds.dual import Dual, DualGoal
from influmax.bounds.evidence import Hits, Spread
from influmax.bounds.ledger import Ledger
from influmax.bounds.spread import Exact
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.kernels.blocking import Branching
from influmax.kernels.live_graphs import LiveGraphs
from influmax.problem.problem import no_nodes

_DUAL_PASSES = 48
_MARKS_PER_DRAW = 16
_STAKES = 0.9 * 0.5 ** np.arange(24)[:, None]
_DROPPED_BITS = 40
_ROUNDED_BY = 1 + 2.0 ** (_DROPPED_BITS - 52)
"""Amounts are tallied to 12 bits, or real values would give millions of distinct ones."""


def grouped_upper(met: int, times: Int64s, draws: int, ceiling: int, delta: float) -> float:
    """Bound the mean number of a draw's sets that a fixed plan meets, if it meets `met` in all.

    `times[y]` of the independent `draws` have y sets, and none could have over `ceiling`. This is
    a bet against the mean, which does worst if the sets that are met fill the largest draws.
    """
    sizes = np.flatnonzero(times[1:])[::-1] + 1
    sets = sizes * times[sizes]
    filled = np.clip(met - (np.cumsum(sets) - sets), 0, sets) / sizes
    losses = -np.log1p(-_STAKES * sizes / ceiling) @ filled + math.log(len(_STAKES) / delta)
    return ceiling * float((np.expm1(losses / draws) / _STAKES[:, 0]).min())


def bound_optimum(
    outbreak: Outbreak, ledger: Ledger, draws: Draws, count: int, choice: Choice, leeway: float
) -> tuple[float, float]:
    """Pool a path to each marked node of `count` fresh draws, and enter the bound in the ledger.

    Return the most worth of those paths that k nodes meet, and the worth that the cover meets.
    """
    pool, nobody, spacing = outbreak.new_pool(), outbreak.flags(no_nodes()), 1.0
    if draws.forward:  # so many marks that they add little noise, if there is room
        worth = count * choice.spread or outbreak.total
        spacing = worth / min(_MARKS_PER_DRAW * count, choice.most_marks)
    rule = Branching(spacing, choice.tolls, nobody, outbreak.eligible)
    marks = draws.sample(
        count, lambda graphs: np.bincount(outbreak.add_branches(pool, graphs, rule))
    )
    credit = pool.coverage(choice.cover)
    dual = Dual(outbreak.problem, pool, choice.cover)
    most = dual.tighten(DualGoal(0, leeway * credit / 8), _DUAL_PASSES).most
    if draws.forward:
        times = np.array(list(map(sum, itertools.zip_longest(*marks, fillvalue=0))), np.int64)
        ceiling = int(outbreak.total / spacing) + 2
        upper = spacing * grouped_upper(most, times, count, ceiling, ledger.delta_per_round)
        ledger.bound_surely(upper)
    else:
        ledger.bound_optimum(count, most)
    scale = spacing * draws.unit / count
    return scale * most, scale * credit


class _Tallied(NamedTuple):
    """Evidence from cascades, of which `times[i]` had `amounts[i]`, or a little more."""

    amounts: Floats
    times: Floats
    mean: float
    ceiling: float

    def lower(self, delta: float) -> float:
        return tails.betting_lower(self.amounts, self.times, 0, delta)

    def upper(self, delta: float) -> float:
        amounts = np.minimum(self.amounts * _ROUNDED_BY, self.ceiling)
        return tails.betting_upper(amounts, self.times, self.ceiling, delta)


Amount = _Tallied | Hits | Exact


def interval_of(amount: Amount, tail: float, floor: float = 0) -> Spread:
    low, high = min(amount.lower(tail), amount.mean), max(amount.upper(tail), amount.mean)
    return Spread(floor + amount.mean, floor + low, floor + high)


def _tally(amounts: Floats) -> tuple[Floats, Int64s, float]:
    """Return the distinct amounts once rounded down, how often each came, and the exact sum."""
    rounded = (amounts.view(np.int64) >> _DROPPED_BITS << _DROPPED_BITS).view(np.float64)
    return *np.unique(rounded, return_counts=True), float(amounts.sum())


class Trial(NamedTuple):
    """A plan and its rivals on the same fresh draws. The spreads leave out the sources."""

    plan: Nodes
    before: Amount
    after: Amount
    saved: Amount
    rivals: list[Amount]
    gains: Floats
    gain_errors: Floats


def try_plan(outbreak: Outbreak, draws: Draws, count: int, plan: Nodes) -> Trial:
    def measure(graphs: LiveGraphs) -> tuple[list[Any], Floats]:
        before, (saved, gains) = worth_of_each(graphs), outbreak.saving(graphs, plan)
        others = (outbreak.saving(graphs, rival)[0] for rival in outbreak.rivals.values())
        return list(map(_tally, [before, np.maximum(before - saved, 0), saved, *others])), gains

    def joined(tallies: Sequence[Any]) -> Amount:
        seen, times, totals = zip(*tallies, strict=True)
        if not draws.forward:
            return Hits(round(sum(totals)), count, 0.0, outbreak.total)
        if outbreak.is_certain:
            return Exact(sum(totals) / count)
        unreached = count - sum(int(part.sum()) for part in times)
        amounts, places = np.unique(np.concatenate([*seen, [0]]), return_inverse=True)
        merged = np.bincount(places, np.concatenate([*times, [unreached]])).astype(np.float64)
        return _Tallied(amounts, merged, sum(totals) / count, outbreak.total)

    tallies, parts = zip(*draws.sample(count, measure), strict=True)
    before, after, saved, *others = map(joined, zip(*tallies, strict=True))
    gains, squares = np.sum(parts, axis=0) / count
    # One more draw with a gain of the usual size keeps a small count from claiming a small error.
    usual = squares.sum() / gains.sum() if gains.any() else outbreak.total / draws.unit
    errors = np.sqrt((np.maximum(squares - gains**2, 0) + usual**2 / count) / count)
    errors *= not outbreak.is_certain
    return Trial(plan, before, after, saved, others, draws.unit * gains, draws.unit * errors)
