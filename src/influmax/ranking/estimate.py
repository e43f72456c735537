"""Every node's spread with its standard error: choose how to draw, and average the batches."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from influmax.bounds.evidence import TAIL, normal_quantile
from influmax.kernels.arrays import Floats
from influmax.ranking.batches import Sweeps, Worlds, own_values
from influmax.sampling.components import WorldSize, is_symmetric
from influmax.sampling.control import Stopped
from influmax.sampling.rr_sets import work_per_set
from influmax.sampling.sampler import Sampler

MOST_NODES = 0.9
"""A precision is for this share of the nodes. The last few owe their spread to rare events."""
_ALLOWED_SWEEPS = 512
"""A default run may take this many times n + m in work."""
_LEAST_ALLOWANCE = 3e8
"""A small graph gets a few seconds' worth all the same."""
_LEAST_BATCHES = 64
"""Their errors are themselves right to a tenth."""
_BATCHES_AFTER_A_STOP = 4
_LEAST_GROWTH = 1.1
_BATCH_WORK = 2e6
"""This takes about 20 ms, beside which starting a batch costs nothing."""
_WORLDS_PER_SWEEP = 128
"""A sweep varies so much less than a directed world that it is worth about this many."""


class NodeSpreads(NamedTuple):
    """`MOST_NODES` of the uncertain spreads have a 95% interval within `precision` of them."""

    spreads: Floats
    errors: Floats
    precision: float
    method: str


def choose_batches(sampler: Sampler, precision: float, allowance: float) -> Sweeps | Worlds:
    """Return the way that gives the least error for its work, and fits in memory.

    Worlds know neither rounds nor thresholds. Under the linear threshold nothing is lost by that:
    an RR set is a path, so there is no giant for the sets to share.
    """
    problem, slots, work = sampler.problem, sampler.network.n_slots, allowance / _LEAST_BATCHES

    def to_a_batch(work_of_each: float) -> int:
        """With more sweeps or worlds, a small graph's least batches would pass the precision."""
        return int(min(min(work, _BATCH_WORK) / work_of_each, 1 / precision**2 / _LEAST_BATCHES))

    has_worlds = problem.model.independent_arcs and problem.steps is None
    symmetric = has_worlds and is_symmetric(problem.arcs, sampler.threads)
    size = WorldSize.of(problem.arcs, directed=not symmetric)
    per_deal = max(1, min(size.per_deal, int(work / size.work)))
    worlds = Worlds(sampler, size, symmetric, per_deal, max(1, to_a_batch(size.work) // per_deal))
    has_worlds = has_worlds and sampler.control.fits(worlds.bytes_per_thread)
    if has_worlds and symmetric:
        return worlds
    per_set = work_per_set(sampler, work / 4)
    per_sweep = slots * per_set
    if has_worlds and per_sweep > _WORLDS_PER_SWEEP * size.work:
        # In a deep acyclic world, one successor's reach may spare a node little of its own search.
        limit, trial = (
            min(4 * per_sweep / _WORLDS_PER_SWEEP, work),
            Worlds(sampler, size, False, 1, 1),
        )
        _, visits, arcs = trial.draw_one(sampler.fresh_key("worlds"), limit)
        sampler.work.charge(1, visits, arcs)
        if visits <= limit:
            return worlds
    draws = math.ceil(work / per_set) if per_sweep > work else slots * max(1, to_a_batch(per_sweep))
    return Sweeps(sampler, draws, per_set)


class Average:
    """The running mean and variance of batches (Welford, 1962)."""

    def __init__(self, batches: Sweeps | Worlds) -> None:
        self._control, self._batches = batches.sampler.control, batches
        self._values = own_values(batches.sampler.problem)
        self._means, self._squares = np.zeros((2, len(self._values)))
        self.count = 0

    def grow_to(self, count: int) -> None:
        while self.count < count:
            self._control.check()
            for batch in self._batches.draw(count - self.count):
                self.count += 1
                change = batch - self._means
                self._means += change / self.count
                self._squares += change * (batch - self._means)
            self._control.report(self.count / count)

    def result(self) -> NodeSpreads:
        count, spreads = (
            self.count,
            (self._values + self._means).clip(self._values, self._values.sum()),
        )
        # Widened so that three errors are missed as seldom as if the variance were known.
        variances = self._squares / (count * (count - 1)) * (stdtrit(count - 1, ndtr(3)) / 3) ** 2
        errors = np.sqrt(self._batches.with_rare_events(spreads, variances, count))
        # No sample would find a spread of 0 to within a share of itself.
        shares = (errors / np.maximum(spreads, self._values.mean()))[errors > 0]
        share = float(np.quantile(shares, MOST_NODES, method="higher")) if len(shares) else 0.0
        return NodeSpreads(spreads, errors, normal_quantile(TAIL) * share, self._batches.method)


def node_spreads(sampler: Sampler, precision: float, *, within_allowance: bool) -> NodeSpreads:
    """Draw until `precision` is reached, the run is stopped, or its allowance of work is spent."""
    control, work = sampler.control, sampler.work
    allowance = max(_LEAST_ALLOWANCE, _ALLOWED_SWEEPS * sampler.problem.size)
    with control.shielded():
        average = Average(choose_batches(sampler, precision, allowance))
        set_up = work.total
        average.grow_to(_BATCHES_AFTER_A_STOP)
    with suppress(Stopped):
        average.grow_to(_LEAST_BATCHES)
        while (found := average.result()).precision > precision:
            growth = min(max((found.precision / precision) ** 2, _LEAST_GROWTH), 4)
            if within_allowance:
                growth = min(growth, allowance / (work.total - set_up))
            if growth < _LEAST_GROWTH:
                break
            average.grow_to(int(growth * average.count))
        return found
    return average.result()
