"""Greedy on truncated RR sets: 1 − 1/e − ε in expected near-linear work, at any k.

A node weighs 1 + its in-degree, and a set's *width* is the weight of its nodes. A search stops at
the node that takes its width to ℓ, and what it found is kept. That costs the optimum at most the
share λ (Lemma 1), and makes a draw cheap in proportion to how few are needed (Lemma 2).
docs/guarantee.md has the proofs.
"""

import math
from contextlib import suppress

from influmax.algorithms.greedy import RESOLUTION, filled, greedy
from influmax.algorithms.run import Run, Selection
from influmax.bounds.dual import Dual, DualGoal
from influmax.bounds.evidence import Hits
from influmax.errors import InputError
from influmax.kernels.search_state import NO_CAP
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.control import SAMPLE_LIMIT, Stopped
from influmax.sampling.sampler import Stream

_LEAST_EPSILON = 1e-5
"""The theorem would need more draws than a stream has for a smaller ε."""
_GROWTH = 1.9
"""Rounded up to the end of a round, this about doubles the draws."""
_DUAL_PASSES = 16
"""Any number keeps the theorem. These bring the bound near enough to save most of the rounds."""


def lemmas_hold(problem: Problem) -> bool:
    """Both lemmas put random nodes in place of seeds, so any k must be allowed, and take part."""
    barring = {"costs", "candidates", "attendance", "reach"}
    return not problem.options & barring and problem.size <= NO_CAP


def truncate(stream: Stream, problem: Problem, lost: float) -> Stream:
    """Make the stream's searches stop at the width ℓ, given λ."""
    width = problem.size * math.log(1 / lost) / (lost * problem.k)
    stream.request = stream.request._replace(cap=min(math.ceil(width) - 1, NO_CAP), truncated=True)
    return stream


def truncated(run: Run) -> Selection:
    """Choose seeds, and prove them to have 1 − 1/e − ε of the optimum."""
    problem, sampler, ledger = run.problem, run.sampler, run.ledger
    if not lemmas_hold(problem):
        raise InputError("the algorithm truncated takes any k nodes of under 2³¹ nodes and arcs")
    target, epsilon = problem.constraint.guarantee(run.epsilon), max(run.epsilon, _LEAST_EPSILON)
    lost, resolution = min(epsilon, 1 / 2), max(RESOLUTION, math.ceil(8 / epsilon))
    greedy_ratio = 1 - math.exp(-math.exp(-1 / resolution))
    pool, stream = run.new_pool(), truncate(sampler.main_stream(problem.fixed), problem, lost)
    selection = Selection(filled(problem, no_nodes()), phases=0)
    with suppress(Stopped):
        while selection.lower < target * ledger.optimum_upper:
            run.control.stage = f"truncated round {selection.phases + 1}"
            if stream.draws == sampler.round_ends[-1]:
                raise run.control.stop(SAMPLE_LIMIT)
            draws = sampler.round_end(max(_GROWTH * stream.draws, problem.k))
            sampler.draw(stream, draws, pool.add)
            picks = greedy(problem, pool, pool.counts(), no_nodes(), resolution=resolution)
            seeds = filled(problem, picks.nodes)

            active, delta = problem.with_fixed(seeds), ledger.spend_on_seeds()
            tally = sampler.draw(truncate(sampler.fresh_stream(active), problem, lost), pool.draws)
            lower = Hits.of(tally, problem, active).lower(delta)
            selection = Selection(seeds, phases=selection.phases + 1, draws=pool.draws, lower=lower)

            most = math.ceil(picks.covered / greedy_ratio)
            at_best = (pool.dropped + picks.covered / (1 - lost)) / pool.draws * problem.total_value
            if lower >= target * at_best:  # or else no bound on this sample could end the run
                dual = Dual(problem, pool, picks.nodes)
                most = min(most, dual.tighten(DualGoal(0, 0), _DUAL_PASSES).most)
            ledger.bound_optimum(pool.draws, pool.dropped + math.ceil(most / (1 - lost)))
    return selection
