"""Seeds for weak cascades, from the bound that walks give and not from a sample.

Where cascades die out soon, very many nodes nearly tie, and a sample that tells them apart is
large. The walks rank them without noise. They overrate nodes on short cycles, so their seeds count
only once forward cascades have scored them.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, padded
from influmax.algorithms.run import Run, Selection
from influmax.bounds.spread import Estimator
from influmax.bounds.walks import TAIL_SHARE, Walks
from influmax.kernels.arrays import Floats, Nodes
from influmax.sampling.pool import Pool


def _spaced(pool: Pool, order: Nodes, rates: Floats, count: int) -> Nodes:
    """Run lazy greedy for `count` picks, where a node keeps the share of its rate that it keeps
    of its sets. That share has far less noise than their number."""
    index, covered = pool.index(order.astype(np.int64)), np.zeros(pool.n_sets, np.bool_)
    queue = [(-rate, place, 0) for place, rate in enumerate(rates.tolist())]
    picks: list[int] = []
    while len(picks) < count:
        _, place, counted_after = heapq.heappop(queue)
        sets = index.lists[index.starts[place] : index.ends[place]]
        if counted_after == len(picks):
            pool.control.check_interrupt()
            picks.append(place)
            covered[sets] = True
        else:
            kept = 1 - covered[sets].sum() / max(index.counts[place], 1)
            heapq.heappush(queue, (-rates[place] * kept, place, len(picks)))
    return np.concatenate([order[picks], np.delete(order, picks)])


def _ranked(run: Run, walks: Walks, pool: Pool) -> Selection:
    """Return the seeds with the most walks per price, kept apart by the pool once it can tell."""
    problem, constraint = run.problem, run.problem.constraint
    nodes = run.sampler.fresh_generator("ties").permutation(problem.eligible_nodes())
    rates = constraint.rates(nodes, walks.spreads[nodes])
    # Those that tie with the last pick, as far as the sums can tell, come in a random order.
    # Neighbours would otherwise come together.
    last = constraint.longest_prefix(nodes[np.argsort(-rates)])[-1:]
    line = constraint.rates(last, walks.spreads[last])
    rates[np.abs(rates - line) <= 2 * TAIL_SHARE * line] = line
    places = np.argsort(-rates, kind="stable")
    order, count = nodes[places], len(constraint.longest_prefix(nodes[places]))
    if pool.draws >= tuning.SWEEPS_BETWEEN_WALKS * problem.n_nodes and count <= tuning.MOST_SPACED:
        rivals = places[: tuning.RIVALS_PER_PICK * count]
        order[: len(rivals)] = _spaced(pool, nodes[rivals], rates[rivals], count)
    seeds = constraint.first_that_fit(order)
    margin = rates[places[count]] if count < len(nodes) else 0.0
    gains, seeds = walks.spreads[seeds], filled(problem, seeds)
    return Selection(seeds, padded(gains, seeds), margin=float(margin), is_scored=True)


def near_the_bound(run: Run, walks: Walks, pool: Pool, work: float) -> Selection | None:
    """Bound the optimum, and return seeds that all but reach it, to spare sampling of `work`."""
    run.ledger.bound_surely(most := walks.optimum(run.problem))
    selection, line = _ranked(run, walks, pool), (1 - tuning.LOSS) * most
    mean = Estimator(run.sampler, selection.seeds).mean_if_over(line, tuning.SCORING_SHARE * work)
    return replace(selection, guess=tuning.A_LITTLE_UNDER * mean) if mean else None


def past_luck(
    run: Run, walks: Walks, draft: Selection, pool: Pool, work: float
) -> Selection | None:
    """Score a draft and the walks' seeds out of sample; return the better, unless the draft leads.

    If all the `work` of the draft has gained nothing on the walks, its lead on its own pool is
    mere luck among near-ties.
    """
    rival = _ranked(run, walks, pool)
    ours, theirs = (
        list(Estimator(run.sampler, each.seeds).pilots(tuning.SCORING_SHARE * work))[-1]
        for each in (draft, rival)
    )
    if max(ours.mean - theirs.mean, math.hypot(ours.error, theirs.error)) > tuning.LOSS * ours.mean:
        return None
    guess = tuning.A_LITTLE_UNDER * max(ours.mean, theirs.mean)
    return replace(draft if ours.mean > theirs.mean else rival, guess=guess, is_scored=True)
