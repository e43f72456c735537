"""The default engine: the paper's phases, residual samples and caps, sized by the data.

Each phase enlarges the pool and runs greedy on it to the end, for a *draft* of the whole answer.

- Picks that stand clear of the runner-up are *settled*. Their sets leave the pool and later
  searches stop at them. So the pool holds no node much more often than the marginal one, and its
  size does not grow with k.
- The previous draft is scored on the larger pool. How far it falls behind the new one measures
  what sampling noise cost it, and so what noise costs now. The run ends when that is small.

Each phase also notes an upper bound on the optimum. On an undirected graph the later phases may
draw whole worlds instead. docs/how-it-works.md has the reasoning.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import followed_by, greedy
from influmax.algorithms.phased.drafts import Drafts
from influmax.algorithms.phased.giant import entering_the_giant, may_lack_stops
from influmax.algorithms.phased.weak import near_the_bound, past_luck
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.bounds.dual import Dual, DualGoal
from influmax.bounds.walks import are_worth_summing, walks_of
from influmax.kernels.arrays import Int32s, Nodes, flags_of
from influmax.problem.constraints import Count
from influmax.problem.problem import MostSpread, Problem, no_nodes
from influmax.sampling.components import ComponentPool, WorldSize, is_symmetric, may_draw_worlds
from influmax.sampling.control import INTERRUPTED, AllowanceSpent, Stopped


class Worlds:
    """A run's one try at whole worlds. `selection` has their latest draft, if they gave any.

    A world costs all of its live edges, so reverse draws are cheaper while a few will do. And it
    has all the RR sets of a component at once, so it is noisy if the later picks lie in large ones.
    """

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


def allowance(problem: Problem) -> float:
    """Return the work that refining plans for. No stage of a default run may take much more."""
    return max(tuning.ALLOWED_SWEEPS * problem.size, tuning.LEAST_ALLOWANCE)


class _Phases:
    """Drafts on the main stream."""

    def __init__(self, run: Run, first_work: int, leading: Selection | None = None) -> None:
        """`leading` has the seeds, if any, that were found to enter a giant cascade."""
        self.run, self.problem, self.first_work = run, run.problem, first_work
        self.leading = leading
        self.next_walk = 0
        """The work of the stream at which seeds by walks may be tried again."""
        self.least_to_settle = 0.0
        """The draws that a sample needs before anything is settled on it."""
        self.sample = ResidualSample(self.run)
        self.pool = self.sample.pool
        self.drafts = Drafts(self.problem, self.pool)
        self.last_rounds: deque[tuple[int, int, Int32s]] = deque(maxlen=2)
        """The draws, the dropped draws and the nodes' counts at the latest ends of rounds. The
        last has the larger sample, and the one before it fewer settled seeds."""
        if leading:
            self.sample.settle(leading.seeds)
            self.drafts.settled, self.drafts.settled_gains = leading.seeds, leading.gains

    def work_left(self) -> float:
        return allowance(self.problem) - (self.run.sampler.work.total - self.first_work)

    @property
    def spent(self) -> float:
        """The share of the allowance that is gone."""
        return 1 - self.work_left() / allowance(self.problem)

    @property
    def giant(self) -> bool:
        """Whether searches are running through a giant cascade, for want of a seed to stop at."""
        pool = self.pool
        return not len(self.drafts.settled) and pool.n_entries > tuning.GIANT_SET * pool.draws

    def grow(self, draws: float) -> None:
        """Grow the pool, under a cap that weighs the sets it hides against the noise it spares."""
        # Noise falls with the draws, so this much of it would be left when the allowance ends.
        at_stake, coverage = min(self.drafts.noise.loss, 1) * self.spent, self.drafts.coverage
        self.sample.grow(draws, tuning.PRICE_OF_WORK * coverage, at_stake * coverage)

    def redraft(self) -> None:
        pool = self.pool
        self.drafts.redraft()
        ended = pool.draws == self.sample.stream.draws == self.run.sampler.round_end(pool.draws)
        if ended and self.problem.aim.has_optimum:
            self.last_rounds.append((pool.draws, pool.dropped, self.drafts.counts))

    def again(self) -> "_Phases":
        """Draw the stream again, and settle nothing until that is safe."""
        again = _Phases(self.run, self.first_work, self.leading)
        again.least_to_settle = tuning.LEAST_GROWTH * self.drafts.draws_to_settle()
        again.drafts.made = self.drafts.made
        again.sample.grow(again.least_to_settle)
        again.redraft()
        return again

    @property
    def lacks_stops(self) -> bool:
        """Whether searches still run through a giant cascade, after ample time to settle a hub."""
        stream = self.sample.stream
        return (
            self.leading is None
            and stream.work_per_draw > tuning.GIANT_SEARCH
            and stream.work > tuning.UNSTOPPED_SWEEPS * max(self.problem.size, tuning.LITTLE_WORK)
            and may_lack_stops(self.run)
        )

    def after_entering_the_giant(self) -> "_Phases":
        """Start again from the seeds that enter the giant, unless they are all, or are none."""
        self.leading = Selection(no_nodes())
        work = allowance(self.problem) / 2
        with suppress(AllowanceSpent), self.run.sampler.work.allowing(work):
            self.leading = entering_the_giant(self.run, work / tuning.MOST_GROWTH)
        if self.leading.is_scored or not len(self.leading.seeds):
            return self
        state = _Phases(self.run, self.first_work, self.leading)
        state.drafts.made = self.drafts.made
        state.open()
        return state

    def open(self) -> None:
        """Make the first draft, without which a run that is stopped would have no seeds."""
        with self.run.control.shielded():
            self.sample.open(max(self.problem.size, tuning.LITTLE_WORK) * tuning.OPENING_SHARE)
            self.redraft()

    def by_walks(self) -> Selection | None:
        """Try seeds by walks once sampling looks dear, and score the draft if it will not end."""
        run, stream, found = self.run, self.sample.stream, None
        growth = self.needed_growth() if math.isfinite(self.drafts.noise.loss) else 1
        work = min(growth * stream.work, self.work_left())
        dear = are_worth_summing(self.problem, work, stream.work / stream.draws)
        if not self.problem.aim.has_optimum or not (walks := walks_of(run.sampler, may_sum=dear)):
            return None
        if stream.work >= self.next_walk:
            self.next_walk = stream.work + tuning.SWEEPS_BETWEEN_WALKS * self.problem.size
            found = near_the_bound(run, walks, self.pool, work)
        if not found and self.spent > tuning.FLAT_SHARE and self.likely_work() > self.work_left():
            found = past_luck(run, walks, self.selection(), self.pool, stream.work)
        return found and replace(found, phases=self.drafts.made)

    def handing_on(self, selection: Selection) -> Selection:
        """Leave the sample for the proof to go on with, if no stop or cap has loosened it."""
        if self.run.quick or len(self.sample.settled) or self.sample.cap.hidden:
            return selection
        return replace(selection, spare=[self.sample])

    def needed_growth(self) -> float:
        return self.drafts.needed_growth(tuning.LEAST_COVERED / max(1, self.drafts.covered))

    def growth(self) -> float:
        """Return the factor by which the pool should grow next, or 0 if it should not."""
        needed, stream, drafts = self.needed_growth(), self.sample.stream, self.drafts
        if not needed or self.work_left() <= 0 or self.sample.at_last_round:
            return 0
        most = min(tuning.MOST_GROWTH, 1 + self.work_left() / stream.work_per_draw / stream.draws)
        dear = self.giant or stream.work > tuning.LITTLE_WORK
        if dear and not len(drafts.settled) and drafts.picks:
            # Until a first pick is settled draws may be giant, so grow only as far as that needs.
            most = min(most, max(2, tuning.CLEARANCE**2 / drafts.draft.gains[0]))
        return max(min(needed, most), tuning.LEAST_GROWTH)

    def likely_work(self) -> float:
        """Return the work that is likely still needed; while that is unknown, the work so far."""
        stream, drafts = self.sample.stream, self.drafts
        sure = len(drafts.settled) or drafts.covered >= tuning.LEAST_COVERED
        if not (sure and math.isfinite(drafts.noise.loss)):
            return stream.work
        growth: float = self.needed_growth() ** (1 / tuning.CAUTIOUS_EXPONENT)
        return (growth - 1) * stream.draws * stream.work_per_draw

    def strongest_rival(self) -> int:
        """Return the best connected of the nodes that tie with the first pick, and cost no more.

        All the nodes of a giant cascade tie. Searches meet the one with the most arcs out soonest,
        and rarely escape it. Of two such, the one with fewer arcs in is less often reached anyway.
        """
        counts, arcs, prices = self.drafts.counts, self.problem.arcs, self.problem.constraint.prices
        first = self.drafts.draft.nodes[:1]
        # A rival may lack one set by luck, and beyond that no more than noise may cost anyway.
        rivals = np.flatnonzero(counts >= (1 - tuning.LOSS) * counts[first] - 1).astype(np.int32)
        rivals = rivals[prices(rivals) <= prices(first)]
        out_degrees = self.problem.out_degrees()[rivals]
        hubs = rivals[out_degrees == out_degrees.max()]
        in_degrees = arcs.offsets[hubs + 1] - arcs.offsets[hubs]
        return int(hubs[np.lexsort((in_degrees, -counts[hubs]))[0]])

    def settle(self) -> None:
        drafts, nodes = self.drafts, self.drafts.sure_picks(self.giant)
        if drafts.draws < self.least_to_settle or not len(nodes):
            return
        if drafts.coverage < tuning.LEAST_TO_SETTLE and not self.giant:
            return
        if self.giant:
            hub = self.strongest_rival()
            if hub not in drafts.draft.nodes:
                nodes = np.array([hub], np.int32)
        self.sample.settle(nodes)
        drafts.settle(nodes)

    def ends_on(self, worlds: Worlds, likely_work: float) -> bool:
        """Try worlds if they may be cheaper than this work; return whether they finished."""
        if not worlds.are_worth_a_try(likely_work):
            return False
        return worlds.refine(self.drafts, self.sample.stream.work_per_draw, self.work_left)

    def next_phase(self, growth: float) -> None:
        self.run.control.stage = f"phase {self.drafts.made + 1}"
        try:
            self.grow(growth * self.pool.draws)
        except Stopped as stop:
            grown = self.pool.draws > tuning.LEAST_GROWTH * self.drafts.draws
            if stop.reason != INTERRUPTED and grown:
                self.redraft()
            raise
        self.redraft()

    def selection(self) -> Selection:
        return self.drafts.selection(self.sample.cap.hidden, self.spent >= 1)

    def bound_by_counts(self) -> None:
        for draws, dropped, counts in self.last_rounds:
            margin = self.drafts.draft.margin * draws / self.drafts.draws
            most = self.problem.constraint.heaviest(counts, margin)
            self.run.ledger.bound_optimum(draws, dropped + most)

    def bound_by_dual(self) -> None:
        """Bound the optimum more tightly, if some passes cost little beside the sampling."""
        pool, share = self.pool, tuning.EXTRA_SHARE if self.run.quick else tuning.EARLY_DUAL_SHARE
        drafts, work = self.drafts, tuning.FREE_PASSES * self.sample.work_of_a_pass
        # The settled seeds' sets count as covered, so the bound is on those seeds and k more. Each
        # raises it by about the runner-up's gain, however well the dual does on the other sets.
        given = len(drafts.settled) * drafts.margin_in_sets() / max(drafts.covered, 1)
        useful = self.run.quick or given < tuning.MOST_GIVEN
        if self.last_rounds and useful and work < share * self.sample.stream.work:
            dual = Dual(self.problem, pool, drafts.draft.nodes)
            bound = dual.tighten(DualGoal(0, tuning.LOSS * drafts.covered), tuning.FREE_PASSES)
            self.run.ledger.bound_optimum(pool.draws, pool.dropped + bound.most)


def phased(run: Run) -> Selection:
    """Choose seeds. A run that is told to stop gives the draft of its largest sample."""
    state, worlds = _Phases(run, run.sampler.work.total), Worlds(run)
    overshoot, ended_on = tuning.MOST_OVERSHOOT * allowance(run.problem), None
    with suppress(Stopped, AllowanceSpent), run.sampler.work.allowing(overshoot):
        state.open()
        while True:
            if state.lacks_stops:
                state = state.after_entering_the_giant()
                if state.leading and state.leading.is_scored:
                    ended_on = replace(state.leading, phases=state.drafts.made)
                    break
            if state.drafts.settled_too_soon and state.spent < 1 / 2:
                state = state.again()
            if not (growth := state.growth()):
                ended_on = state.handing_on(state.selection())
                state.bound_by_dual()
                break
            if by_walks := state.by_walks():
                ended_on = state.handing_on(by_walks)
                break
            likely = min(state.likely_work(), state.work_left())
            state.settle()
            if state.ends_on(worlds, likely):
                ended_on = worlds.selection
                break
            state.next_phase(growth)
    state.bound_by_counts()
    drafts = filter(None, [state.selection(), worlds.selection])
    return ended_on or max(drafts, key=lambda draft: draft.draws)


def best_first(run: Run, selection: Selection) -> Selection:
    """Return the same seeds, in an order that a user can cut short.

    The engine settles its best seeds first, on its smallest samples. That shows that they belong
    among the k, but not which is the best. So greedy runs once more, over the seeds alone.
    """
    problem, seeds, gains = run.problem, selection.seeds, selection.gains
    if len(gains) < 2 or not selection.settled or run.control.reason:
        return selection
    rates = problem.constraint.rates(seeds, gains)
    # A seed that is far ahead of all the rest keeps its place, and searches may stop at it.
    ahead = rates[:-1] > tuning.FAR_AHEAD * np.maximum.accumulate(rates[:0:-1])[::-1]
    sure = int(np.append(ahead, False).argmin())
    gain = gains[sure:].max() / problem.total_value
    before = gains[:sure].sum() / problem.total_value
    # The noise in the next gain is to be a small share of the spread up to there.
    draws = tuning.ORDERING_SETS * gain / (before + gain) ** 2 if gain else 0
    if sure == len(seeds) - 1 or draws * gain < tuning.LEAST_TO_REORDER:
        return selection

    constraint, among = problem.constraint.unbudgeted(len(seeds)), flags_of(seeds, problem.n_nodes)
    problem = replace(problem, constraint=constraint, eligible=among, aim=MostSpread())
    sample = ResidualSample(run.afresh(problem))
    share = tuning.EXTRA_SHARE if run.quick else tuning.ORDERING_SHARE
    work = max(share * run.sampler.work.total, tuning.LITTLE_WORK / 4)
    with suppress(Stopped, AllowanceSpent), run.sampler.work.allowing(tuning.MOST_OVERSHOOT * work):
        sample.settle(seeds[:sure])
        stream = sample.stream
        draws = min(draws, run.sampler.round_ends[-1])
        while (affordable := min(draws, work / stream.work_per_draw)) > stream.draws:
            is_cost_known = stream.work > work / tuning.MOST_GROWTH
            if is_cost_known and affordable * gain < tuning.LEAST_TO_REORDER:
                return selection
            known = max(stream.draws, run.sampler.known_draws)
            sample.grow(min(affordable, tuning.MOST_PLANNED_GROWTH * known))
        picks = greedy(problem, sample.pool, sample.pool.counts(), sample.settled)
        clear = np.logical_and.accumulate(picks.gains >= tuning.LEAST_TO_REORDER)
        first = np.concatenate([seeds[:sure], picks.nodes[clear]])
        return replace(selection, seeds=followed_by(first, seeds), gains=gains[:0])
    return selection


def _best_of(run: Run, nodes: Nodes, count: int, fixed: Nodes) -> Nodes:
    """Return the `count` of these nodes that add the most to `fixed`, the best first."""
    if not count:
        return nodes[:0]
    eligible = flags_of(nodes, run.problem.n_nodes)
    problem = replace(
        run.problem, constraint=Count(count), aim=MostSpread(), fixed=fixed, eligible=eligible
    )
    apart = replace(run.apart(problem), quick=True)
    return best_first(apart, phased(apart)).seeds


def further_seeds(run: Run, seeds: Nodes, count: int) -> Nodes:
    """Return up to `count` eligible nodes that add the most to the seeds, whatever they cost."""
    others = np.setdiff1d(run.problem.eligible_nodes(), seeds)
    # Searches stop at fixed nodes only when they take part, so the seeds keep their attendance.
    return _best_of(run, others, min(count, len(others)), run.problem.with_fixed(seeds))


def in_order_of_gain(run: Run, seeds: Nodes) -> Nodes:
    """Return the seeds in the order in which greedy would take them for the total spread."""
    return _best_of(run, seeds, len(seeds), run.problem.fixed)
