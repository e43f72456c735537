"""CELF (Leskovec et al., KDD 2007): lazy greedy on forward Monte Carlo estimates.

Each gain is the mean of 10,000 cascades, as in Kempe, Kleinberg and Tardos (2003). All gains are
measured in the same 10,000 worlds. So the estimate is itself submodular, which makes laziness
exact, and a cascade need not enter what the seeds already reach in its world.
"""

import heapq

import numpy as np

from influmax.algorithms.run import Run, Selection
from influmax.errors import InputError
from influmax.kernels.forward import FixedWorlds, added_value
from influmax.notes import advise
from influmax.sampling.forward import BYTES_PER_ARC, new_trace

SIMULATIONS = 10_000
MOST_HOURS = 1.0

_STEPS_PER_SECOND = 2e8
"""Nodes and arcs that a thread gets through. Counting them keeps a refusal repeatable."""
_PILOT_STEPS = 20_000_000
_PILOT_NODES = 4096
_PILOT_WORLDS = 8
_STALE_AT_ONCE = 8


class _Gains:
    """Marginal gains over the nodes that have been added."""

    def __init__(self, run: Run, n_worlds: int) -> None:
        problem, sampler, row_bytes = run.problem, run.sampler, -(-n_worlds // 8)
        run.control.reserve(BYTES_PER_ARC * problem.size + problem.n_nodes * row_bytes)
        self._sampler, self._arcs = sampler, problem.model.forward_table(problem.arcs)
        self.n_worlds, self.steps_taken = n_worlds, 0
        reached = np.zeros(problem.n_nodes * row_bytes, np.uint8)
        values = np.empty(0) if problem.values is None else problem.values
        key, steps = sampler.fresh_key("celf"), sampler.network.steps
        self._worlds = FixedWorlds(key, steps, values, reached, row_bytes)
        self._traces = [new_trace(problem.n_nodes) for _ in range(sampler.threads.count)]
        for node in problem.fixed.tolist():
            self.of([node], add=True)

    def of(self, nodes: list[int], *, add: bool = False) -> list[float]:
        """Return each node's gain. Only one node at a time can be added."""
        sampler, gains = self._sampler, [0.0] * len(nodes)
        waiting = iter(range(len(nodes)))  # next is atomic, so threads share it

        def work(thread: int) -> tuple[int, int]:
            visits, looked_at, trace = 0, 0, self._traces[thread]
            for place in waiting:
                world = 0
                while world < self.n_worlds:
                    sampler.control.check()
                    value, world, new_visits, new_arcs = added_value(
                        self._arcs, self._worlds, nodes[place], world, self.n_worlds, add, trace
                    )
                    gains[place] += value
                    visits, looked_at = visits + new_visits, looked_at + new_arcs
                if thread == 0 and len(nodes) > _STALE_AT_ONCE:
                    sampler.control.report(place / len(nodes))
            return visits, looked_at

        parts = min(len(self._traces), len(nodes))
        for visits, looked_at in sampler.threads.each(work, parts, self.n_worlds > _PILOT_WORLDS):
            sampler.work.charge(0, visits, looked_at)
            self.steps_taken += visits + looked_at
        sampler.work.draws += len(nodes) * self.n_worlds
        return [gain / self.n_worlds for gain in gains]


def _check_affordable(run: Run) -> None:
    """Forecast the first pass from a few cascades of random candidates, and allow for a second."""
    candidates = run.problem.eligible_nodes()
    pilot = _Gains(run, _PILOT_WORLDS)
    order = np.random.default_rng(run.sampler.rng).permutation(candidates)[:_PILOT_NODES].tolist()
    for_fixed, tried = pilot.steps_taken, 0
    while tried < len(order) and pilot.steps_taken - for_fixed < _PILOT_STEPS:
        tried += len(pilot.of(order[tried : tried + 1 + tried // 4]))
    steps = for_fixed + 2 * (pilot.steps_taken - for_fixed) / max(1, tried) * len(candidates)
    threads = run.sampler.threads.count
    hours = steps * SIMULATIONS / _PILOT_WORLDS / _STEPS_PER_SECOND / threads / 3600
    if hours > MOST_HOURS:
        raise InputError(
            f"celf would take about {hours:,.1f} hours, for {SIMULATIONS:,} cascades from each of "
            f"{len(candidates):,} candidates",
            advise("use the default algorithm, or name fewer with", candidates=...),
        )


def celf(run: Run) -> Selection:
    """Choose seeds, or refuse at once if that would take over `MOST_HOURS`."""
    _check_affordable(run)
    run.control.stage = "first gains"
    gains, candidates = _Gains(run, SIMULATIONS), run.problem.eligible_nodes().tolist()
    queue = [(-gain, node, 0) for gain, node in zip(gains.of(candidates), candidates, strict=True)]
    heapq.heapify(queue)
    run.control.stage = "choosing"
    seeds: list[int] = []
    seed_gains: list[float] = []
    evaluations = len(candidates)
    while len(seeds) < run.problem.k:
        stale: list[int] = []
        # An entry is up to date if it was measured with as many seeds as there are now.
        while queue and queue[0][2] < len(seeds) and queue[0][0] and len(stale) < _STALE_AT_ONCE:
            stale.append(heapq.heappop(queue)[1])
        if stale:
            evaluations += len(stale)
            for gain, node in zip(gains.of(stale), stale, strict=True):
                heapq.heappush(queue, (-gain, node, len(seeds)))
        else:
            seeds.append(heapq.heappop(queue)[1])
            seed_gains += gains.of(seeds[-1:], add=True)
            run.control.report(len(seeds) / run.problem.k)
    details = {"simulations": SIMULATIONS, "evaluations": evaluations}
    return Selection(np.array(seeds, np.int32), np.array(seed_gains), details=details)
