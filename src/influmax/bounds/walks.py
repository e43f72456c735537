"""A bound on every node's spread that needs no sample, and is nearly tight if cascades are weak.

A seed reaches a node only along a live path. So its spread is at most the sum, over the walks from
it that never go straight back, of their probability times the value of their last node (Abbe,
Kulkarni and Lee, 2017). docs/certificates.md shows how the endless sum is bounded.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from influmax.graph.arcs import Arcs
from influmax.kernels import walks as kernels
from influmax.kernels.arrays import Floats, Int32s, Nodes
from influmax.problem.problem import Problem
from influmax.sampling.sampler import Sampler

_WORTH_SWEEPS = 32
"""Sums that do not fall are given up after the work of a few times n + m."""
_WORTH_WORK = 2e7
_LONG_SEARCH = 32
"""Where the sums fall fast enough, searches take less work than this."""
_MOST_LENGTH = 48
_FIRST_FORECAST = 4
"""Over the first lengths, sums can rise on their way to hubs and still fall soon after."""
_ARCS_PER_WORK = 4
_BYTES_PER_ARC_OR_NODE = 48
TAIL_SHARE = 5e-4
"""The share that the bound on all longer walks may add."""
_LEAST_VALUE = 1e-3
"""The bound on longer walks needs a value at every node, so each has this share of the mean."""
_WHOLE = 2**30
_ROUNDED_UP = 1 + 1e-6


class Walks(NamedTuple):
    """No node adds more to any spread, as a seed, than its place in `spreads` says."""

    spreads: Floats

    def most_of(self, active: Nodes) -> float:
        return float(self.spreads[active].sum()) * _ROUNDED_UP

    def optimum(self, problem: Problem) -> float:
        """Bound the spread of any allowed seeds."""
        spreads = self.spreads if problem.eligible is None else self.spreads * problem.eligible
        unit = spreads.max() / _WHOLE or 1
        heaviest = problem.constraint.heaviest(np.ceil(spreads / unit).astype(np.int64))
        return self.most_of(problem.fixed) + float(heaviest * unit) * _ROUNDED_UP


def are_worth_summing(problem: Problem, work: float, work_per_draw: float) -> bool:
    """Return whether a try of the walks would cost little beside this much sampling."""
    dear = work > max(_WORTH_SWEEPS * problem.size, _WORTH_WORK)
    return dear and work_per_draw < _LONG_SEARCH


def has_room_for_arcs(sampler: Sampler) -> bool:
    """Return whether a few more numbers for each arc would fit, one of them a place in 31 bits."""
    size = sampler.problem.size
    return size < 2**31 and sampler.control.fits(_BYTES_PER_ARC_OR_NODE * size)


def reverses_of(arcs: Arcs) -> Int32s:
    """Return the place of each arc's reverse, or the number of arcs if it has none."""
    reverses = np.full(len(arcs.sources), len(arcs.sources), np.int32)
    kernels.find_reverses(arcs.offsets, arcs.sources, arcs.offsets.copy(), reverses)
    return reverses


_summed: WeakKeyDictionary[Sampler, Walks | None] = WeakKeyDictionary()


def walks_of(sampler: Sampler, *, may_sum: bool) -> Walks | None:
    """Return the bound if a run has it, after a try at it if that is new and it `may_sum`."""
    if may_sum and sampler not in _summed:
        _summed[sampler] = sum_walks(sampler)
    return _summed.get(sampler)


def sum_walks(sampler: Sampler) -> Walks | None:
    """Return the bound, unless the sums fall too slowly or there is no memory for them."""
    problem, arcs = sampler.problem, sampler.problem.arcs
    if not has_room_for_arcs(sampler):
        return None
    values = np.ones(problem.n_nodes)
    if problem.values is not None:
        values = np.maximum(problem.values, _LEAST_VALUE * problem.values.mean())
    reverses, (flows, spare) = reverses_of(arcs), np.zeros((2, len(arcs.sources) + 1))
    sums, total, tail = values, np.zeros(problem.n_nodes), math.inf
    for length in range(1, _MOST_LENGTH + 1):
        total += sums
        if problem.steps is not None and length > problem.steps:
            tail = 0
            break
        sampler.control.check()
        sampler.work.charge(0, 0, problem.size // _ARCS_PER_WORK)
        longer = np.zeros(problem.n_nodes)
        kernels.lengthen(*arcs, reverses, sums, flows, longer, spare)
        tail, fall = float((longer / values).max()) * _ROUNDED_UP, longer.sum() / sums.sum()
        if tail <= TAIL_SHARE:
            break
        # Were the sums to fall like this at each further length, the last would have this tail.
        likely = tail * min(fall, 1) ** (_MOST_LENGTH - length)
        if length >= _FIRST_FORECAST and not likely <= TAIL_SHARE:
            return None
        sums, flows, spare = longer, spare, flows
    attendance = 1 if problem.attendance is None else problem.attendance
    return Walks(total / (1 - tail) * attendance)
