"""Rules of thumb that choose seeds without sampling: the baselines of `compare`.

Each rule scores the nodes and takes the best that are allowed. Under a budget it goes by score
per cost, and passes over a node that no longer fits. None has a guarantee.

- degree: the number of arcs out of a node.
- degree-discount: Chen, Wang and Yang's rule (KDD 2009), extended to arcs with a direction and
  probabilities of their own; kernels/discount.py has the formula.
- pagerank: of a walk against the arcs, since a node matters for whom it influences.
- k-core: the core number (Kitsak et al., 2010), with ties broken by degree.
- voterank, betweenness: see centralities.py.
- random: nodes at random.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from influmax.algorithms.baselines import centralities
from influmax.algorithms.run import Run, Selection
from influmax.kernels.arrays import Floats, Nodes
from influmax.kernels.discount import Discounts, pick_by_discount
from influmax.problem.problem import Problem

_FREE = 1e-100
"""What a free node is taken to cost when ranking."""
_DAMPING = 0.85
_PAGERANK_TOLERANCE = 1e-6


def _prices(problem: Problem) -> Floats:
    return np.maximum(problem.constraint.prices(np.arange(problem.n_nodes, dtype=np.int32)), _FREE)


def _ranked(problem: Problem, scores: Floats) -> Nodes:
    """Return the eligible nodes by falling score per cost; ties go to the first."""
    nodes = problem.eligible_nodes()
    return nodes[np.argsort(-(scores / _prices(problem))[nodes], kind="stable")]


def _out_degrees(problem: Problem) -> Floats:
    return problem.out_degrees().astype(np.float64)


def by_degree(run: Run) -> Nodes:
    problem = run.problem
    return problem.constraint.first_that_fit(_ranked(problem, 1 + _out_degrees(problem)))


def by_degree_discount(run: Run) -> Nodes:
    problem, arcs = run.problem, run.problem.arcs
    prices, open_arcs = _prices(problem), _out_degrees(problem)
    is_seed = np.zeros(problem.n_nodes, np.bool_)
    if len(problem.fixed):
        is_seed[problem.fixed] = True
        into_fixed = np.repeat(is_seed, np.diff(arcs.offsets))
        np.subtract.at(open_arcs, arcs.sources[into_fixed], 1)
    costs = prices if problem.constraint.costs is None else problem.constraint.costs
    heap = _ranked(problem, 1 + open_arcs)
    state = Discounts(heap, (1 + open_arcs) / prices, open_arcs, is_seed, costs, prices)
    seeds, count, size, left = (
        np.empty(problem.k, np.int32),
        0,
        len(heap),
        problem.constraint.most_cost,
    )
    while size and count < problem.k:
        run.control.check()
        picked, size, left = pick_by_discount(*arcs, state, size, left, seeds[count:])
        count += picked
    return seeds[:count]


def pagerank_scores(run: Run) -> Floats:
    """Return where a walk stays that steps from a node to those who influence it.

    It takes an arc in proportion to its probability, and restarts at a node in proportion to its
    value.
    """
    problem, arcs, n_nodes = run.problem, run.problem.arcs, run.problem.n_nodes
    steps = csr_array((arcs.arc_probabilities(), arcs.sources, arcs.offsets), (n_nodes, n_nodes))
    sums = steps @ np.ones(n_nodes)
    shares = np.divide(_DAMPING, sums, out=np.zeros(n_nodes), where=sums > 1e-300)
    restart = (np.ones(n_nodes) if problem.values is None else problem.values) / problem.total_value
    scores, change = restart, 1.0
    while change > _PAGERANK_TOLERANCE:
        run.control.check()
        moved = steps.T @ (scores * shares)
        moved += (1 - moved.sum()) * restart
        scores, change = moved, np.abs(moved - scores).sum()
    return scores


def by_pagerank(run: Run) -> Nodes:
    return run.problem.constraint.first_that_fit(_ranked(run.problem, pagerank_scores(run)))


def by_core(run: Run) -> Nodes:
    problem, degrees = run.problem, _out_degrees(run.problem)
    scores = 1 + centralities.core_numbers(problem) + degrees / (degrees.max() + 1)
    return problem.constraint.first_that_fit(_ranked(problem, scores))


def by_votes(run: Run) -> Nodes:
    winners = centralities.elected(run, _prices(run.problem))
    return np.fromiter(islice(winners, run.problem.k), np.int32)


def by_betweenness(run: Run) -> Nodes:
    scores = centralities.betweenness_scores(run)
    return run.problem.constraint.first_that_fit(_ranked(run.problem, scores))


def by_chance(run: Run) -> Nodes:
    generator = np.random.default_rng(run.sampler.fresh_key("random") % (1 << 64))
    return run.problem.constraint.first_that_fit(
        generator.permutation(run.problem.eligible_nodes())
    )


RULES: dict[str, Callable[[Run], Nodes]] = {
    "degree": by_degree,
    "degree-discount": by_degree_discount,
    "pagerank": by_pagerank,
    "k-core": by_core,
    "voterank": by_votes,
    "betweenness": by_betweenness,
    "random": by_chance,
}
"""Each one's seeds for a smaller k are the first of its seeds for a larger."""
USUAL_RULES = ("degree", "degree-discount", "pagerank", "random")
"""What `compare` and the report try unless told otherwise."""


def degree(run: Run) -> Selection:
    return Selection(by_degree(run), phases=0)


def degree_discount(run: Run) -> Selection:
    return Selection(by_degree_discount(run), phases=0)


def pagerank(run: Run) -> Selection:
    return Selection(by_pagerank(run), phases=0)


def k_core(run: Run) -> Selection:
    return Selection(by_core(run), phases=0)


def voterank(run: Run) -> Selection:
    return Selection(by_votes(run), phases=0)


def betweenness(run: Run) -> Selection:
    return Selection(by_betweenness(run), phases=0)


def random(run: Run) -> Selection:
    return Selection(by_chance(run), phases=0)
