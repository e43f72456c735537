"""Better seeds than greedy's for the total spread, where greedy is known to fall short.

That is where a few seeds overlap, as in a small graph; where a few take up most of a budget; and
under both a count and a budget, where one may run out while much of the other is left.
The engine's pool lacks the sets of its settled seeds, so the search has a pool of its own.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, greedy, padded
from influmax.algorithms.maximin import giants_seeds
from influmax.algorithms.phased.engine import phased
from influmax.algorithms.residual import ResidualSample
from influmax.algorithms.run import Run, Selection
from influmax.algorithms.search import Lineup, Search, shortlist
from influmax.kernels.arrays import flags_of
from influmax.problem.problem import no_nodes
from influmax.sampling.control import AllowanceSpent, Stopped


class _Mending:
    """A search on the main stream, drawn again, to beat a `draft` that has about `spread`."""

    def __init__(self, run: Run, draft: Selection, spread: float) -> None:
        self.problem, self.draft, total = run.problem, draft, run.problem.total_value
        self.sample = sample = ResidualSample(run)
        self.stops = giants_seeds([draft], [sample], self.problem)
        sample.settle(self.stops)
        least, most = tuning.LEAST_COVERED * tuning.MOST_GROWTH, tuning.MOST_MENDING_COVERED
        draws = min(max(draft.draws, least * total / spread), most * total / spread)
        if draws > sample.stream.draws:
            sample.grow(draws, tuning.PRICE_OF_WORK * spread / total)
        pools, units = [sample.pool], np.array([total / sample.pool.draws])
        nodes = shortlist(self.problem, pools, units, [draft.seeds])
        self.search = Search(self.problem, pools, units, np.ones(1), self.stops, nodes)
        self.start = self.search.lineup_of(draft.seeds)

    def selection(self, lineup: Lineup) -> Selection:
        """Return the lineup's seeds in greedy's order, with their gains."""
        problem, pool, stops = self.problem, self.sample.pool, self.stops
        nodes = self.search.nodes[lineup.picks]
        among = replace(problem, constraint=problem.constraint.unbudgeted(problem.k))
        picks = greedy(among, pool, pool.counts() * flags_of(nodes, problem.n_nodes), stops)
        seeds = filled(problem, np.append(stops, picks.nodes))
        later = picks.gains * problem.total_value / pool.draws
        gains = padded(np.append(self.draft.gains[: len(stops)], later), seeds)
        guess = tuning.A_LITTLE_UNDER * float(lineup.shares[0])
        return replace(self.draft, seeds=seeds, gains=gains, guess=guess)


def _allowance(run: Run, draft: Selection, work: float) -> float:
    """Return the work that mending may take, of seeds that took `work` to choose; 0 if none."""
    costs = run.problem.constraint.charges(draft.seeds)
    has_both = run.problem.limits.get("max_seeds") is not None
    lumpy = has_both or costs.max(initial=0) > tuning.LARGE_PICK * costs.sum()
    small = work < tuning.SMALL_PROBLEM and len(draft.seeds) <= tuning.MOST_TO_BRANCH
    if run.control.reason or not (lumpy or small):
        return 0
    return tuning.MOST_OVERSHOOT * max(work, tuning.SMALL_PROBLEM)


def mended(run: Run) -> Selection:
    """Choose seeds with `phased`, and then search for better ones if that is likely to pay."""
    before = run.sampler.work.total
    draft = phased(run)
    work = _allowance(run, draft, run.sampler.work.total - before)
    if work and draft.guess and run.problem.k > 1:
        with suppress(Stopped, AllowanceSpent), run.sampler.work.allowing(work):
            state = _Mending(run, draft, draft.guess)
            best = state.search.best([state.start])
            # A smaller lead may come from fitting this pool's noise.
            noise = tuning.LOSS / 2 * max(1, draft.draws / state.sample.pool.draws)
            if best.shares[0] > (1 + noise) * state.start.shares[0]:
                return state.selection(best)
    return draft


def cheaper_lists(run: Run, draft: Selection, goal: float, work: float) -> list[Selection]:
    """Return ever fewer or cheaper seeds that seem to have the spread `goal`, as the draft has.

    Each are the best seeds for a little less than the last cost. The draft took `work` to choose.
    """
    found: list[Selection] = []
    work, constraint = _allowance(run, draft, work), run.problem.constraint
    if not work or len(draft.seeds) <= (constraint.costs is None):
        return found
    with suppress(Stopped, AllowanceSpent), run.sampler.work.allowing(work):
        state = _Mending(run, draft, goal)
        search, lineup = state.search, state.start
        while len(found) < tuning.MOST_SAVINGS and (picks := lineup.picks):
            if constraint.costs is None:
                search.room = len(picks) - 1
            elif spent := search.costs[picks].sum():
                search.budget = (1 - tuning.LOSS) * spent
            else:
                break
            lineup = search.best([search.lineup_of(no_nodes())])
            if lineup.shares[0] < (1 - tuning.LOSS) * goal:
                break
            found.append(state.selection(lineup))
    return found
