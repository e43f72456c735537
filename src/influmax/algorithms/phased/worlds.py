"""Refining seeds on whole worlds, where the graph is undirected and that is the cheaper way.

A world costs all of its live edges, so reverse draws are cheaper while a few will do. And a world
has all the RR sets of a component at once, so it is noisy if the later picks lie in large ones.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from influmax.algorithms import tuning
from influmax.algorithms.phased.drafts import Drafts
from influmax.algorithms.run import Run, Selection
from influmax.sampling.components import ComponentPool, WorldSize, is_symmetric, may_draw_worlds


class Worlds:
    """A run's one try at worlds. `selection` has their latest draft, if they gave any."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._untried = may_draw_worlds(run.problem)
        self.selection: Selection | None = None

    @cached_property
    def _size(self) -> WorldSize:
        return WorldSize.of(self._run.problem.arcs)

    def are_worth_a_try(self, work: float) -> bool:
        """Return whether to break off reverse draws that are likely to take this much more work."""
        if not self._untried or work <= tuning.LITTLE_WORK:
            return False
        size, sampler = self._size, self._run.sampler
        if work <= tuning.LEAST_WORLDS * size.work:
            return False
        self._untried = False
        return (
            size.most_worlds >= tuning.MOST_GROWTH * tuning.LEAST_WORLDS
            and sampler.control.fits(size.bytes_to_start(sampler.threads))
            and is_symmetric(sampler.problem.arcs, sampler.threads)
        )

    def _growth(self, drafts: Drafts, worlds: int, work_left: float) -> float:
        """Return the factor by which the pool should grow, or 0 if it should not."""
        needed = drafts.needed_growth(tuning.LEAST_WORLDS / worlds)
        most = min(1 + work_left / self._size.work / worlds, self._size.most_worlds / worlds)
        if not needed or most <= 1:
            return 0
        return max(min(needed, most, tuning.MOST_GROWTH), tuning.LEAST_GROWTH)

    def refine(self, before: Drafts, work_per_draw: float, work_left: Callable[[], float]) -> bool:
        """Go on from the seeds that were settled `before`; return whether the selection is final.

        It gives way to reverse draws if those prove cheaper, or if seeds were settled too soon,
        unless half of the work is gone.
        """
        run, size, half = self._run, self._size, work_left() / 2
        pool = ComponentPool(run.sampler, size, run.problem.with_fixed(before.settled))
        drafts = before.continued_on(pool)
        worlds = max(tuning.LEAST_WORLDS / tuning.MOST_GROWTH, tuning.LITTLE_WORK / size.work)
        while worlds:
            run.control.stage = f"phase {drafts.made + 1}"
            if len(sure := drafts.sure_picks()):
                pool.drop(sure)
                drafts.settle(sure)
            pool.grow_to(min(math.ceil(worlds), size.most_worlds))
            drafts.redraft()
            selection = drafts.selection(0, work_left() <= 0)
            self.selection = replace(selection, work_on_worlds=pool.worlds * size.work)
            worlds = pool.worlds * self._growth(drafts, pool.worlds, work_left())
            # As many worlds as the dispersion tell as much as one sweep of reverse draws.
            dearer = drafts.dispersion * size.work > tuning.WORLD_BONUS * work_per_draw * size.nodes
            if ((worlds and dearer) or drafts.settled_too_soon) and work_left() > half:
                return False
        return True
