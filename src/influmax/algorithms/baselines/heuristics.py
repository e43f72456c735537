"""Rules of thumb that choose seeds without sampling: the baselines of `compare`.

Each rule scores the nodes and takes the best that are allowed. Under a budget it goes by score
per cost, and passes over a node that no longer fits. None has a guarantee.

- degree: the number of arcs out of a node.
- degree-discount: Chen, Wang and Yang's rule (KDD 2009), extended to arcs with a direction and
  probabilities of their own; kernels/centrality.py has the formula.
- pagerank: of a walk against the arcs, since a node matters for whom it influences.
- k-core: the core number (Kitsak et al., 2010), with ties broken by degree.
- voterank, betweenness, closeness, eigenvector: like k-core, they look at the arcs alone, and not
  at their probabilities.
- random: nodes at random.
"""

import heapq
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from influmax.algorithms.run import Run
from influmax.kernels import centrality as kernels
from influmax.kernels.arrays import Floats, Int64s, Nodes, flags_of
from influmax.problem.problem import Problem
from influmax.sampling.forward import BYTES_PER_ARC

LEAST_PIVOTS = 256
_PIVOT_WORK = 50_000_000
"""Nodes and arcs that are searched in about half a second."""
_FREE = 1e-100
"""What a free node is taken to cost when ranking."""
_DAMPING = 0.85
_TOLERANCE = 1e-6
_MOST_ITERATIONS = 300
"""On an acyclic graph, or one of two equal halves, the eigenvector settles only slowly."""


def core_numbers(problem: Problem) -> Int64s:
    """Return each node's largest c such that it is in a subgraph where all have c arcs out."""
    degrees = problem.out_degrees()
    order = np.argsort(degrees, kind="stable")
    firsts = np.searchsorted(degrees[order], np.arange(degrees.max() + 1))
    kernels.peel(*problem.arcs[:2], degrees, order, np.argsort(order), firsts)
    return degrees


def core_scores(run: Run) -> Floats:
    degrees = run.problem.out_degrees()
    return 1 + core_numbers(run.problem) + degrees / int(degrees.max() + 1)


def _shortest_paths(run: Run) -> tuple[kernels.PathCounts, Int64s]:
    """Sum the paths into every node or, on a large graph, into random pivots; return those too.

    The estimate is Brandes and Pich's (2007).
    """
    arcs, n_nodes = run.problem.arcs, run.problem.n_nodes
    count = min(n_nodes, max(LEAST_PIVOTS, _PIVOT_WORK // run.problem.size))
    pivots = np.sort(run.sampler.fresh_generator("pivots").choice(n_nodes, count, replace=False))
    queue, depths = np.empty(n_nodes, np.int32), np.full(n_nodes, -1, np.int32)
    counts = kernels.PathCounts(queue, depths, *np.zeros((5, n_nodes)))
    for pivot in pivots.tolist():
        run.control.check()
        kernels.add_paths(arcs.offsets, arcs.sources, pivot, counts)
    return counts, pivots


def betweenness_scores(run: Run) -> Floats:
    """Return how many shortest paths pass through each node."""
    counts, pivots = _shortest_paths(run)
    return counts.through * run.problem.n_nodes / len(pivots)


def closeness_scores(run: Run) -> Floats:
    """Return the share of the other nodes that each node reaches, over their mean distance."""
    counts, pivots = _shortest_paths(run)
    others = len(pivots) - np.bincount(pivots, minlength=run.problem.n_nodes)
    return counts.reached**2 / np.maximum(counts.distances * others, 1)


def eigenvector_scores(run: Run) -> Floats:
    """Return scores in proportion to the summed scores of those whom a node can influence.

    Each step also keeps a node's own score, or on a bipartite graph they would swing for ever.
    """
    arcs, n_nodes = run.problem.arcs, run.problem.n_nodes
    ties = csr_array((np.ones(len(arcs.sources)), arcs.sources, arcs.offsets), (n_nodes, n_nodes))
    scores = np.full(n_nodes, 1 / n_nodes)
    for _ in range(_MOST_ITERATIONS):
        run.control.check()
        before, scores = scores, scores + ties.T @ scores
        scores /= scores.sum()
        if np.abs(scores - before).sum() <= _TOLERANCE:
            break
    return scores


def by_votes(run: Run) -> Nodes:
    """Return the nodes that VoteRank elects, by votes per price, while they fit the budget.

    Each node votes for those who can influence it (Zhang, Chen, Dong and Zhao, 2016). A winner
    votes no more, and those whom it can influence lose 1 / (mean out-degree) of their vote. Fixed
    nodes have won already. Votes only fall, so a node's are counted again only when it leads.
    """
    problem, seeds = run.problem, list[int]()
    run.control.reserve(BYTES_PER_ARC * problem.size)
    out, abilities = problem.model.forward_table(problem.arcs), np.ones(problem.n_nodes)
    loss, left = problem.n_nodes / max(len(out.targets), 1), problem.constraint.most_cost
    prices, costs = _prices_and_charges(problem)

    def elect(node: int) -> None:
        voters = out.targets[out.offsets[node] : out.offsets[node + 1]]
        abilities[voters] = np.maximum(abilities[voters] - loss, 0)
        abilities[node] = 0

    for node in problem.fixed.tolist():
        elect(node)
    nodes, rates = problem.eligible_nodes(), problem.out_degrees() / prices
    queue = list(zip((-rates[nodes]).tolist(), nodes.tolist(), strict=True))
    heapq.heapify(queue)
    while queue and len(seeds) < problem.k:
        run.control.check()
        former, node = heapq.heappop(queue)
        if costs[node] > left:
            continue
        votes = abilities[out.targets[out.offsets[node] : out.offsets[node + 1]]].sum()
        if -votes / prices[node] > former:
            heapq.heappush(queue, (-votes / prices[node], node))
            continue
        elect(node)
        left -= costs[node]
        seeds.append(node)
    return np.array(seeds, np.int32)


def _prices_and_charges(problem: Problem) -> tuple[Floats, Floats]:
    """Return what each node's score is divided by, and what the node takes out of the budget."""
    constraint, nodes = problem.constraint, np.arange(problem.n_nodes, dtype=np.int32)
    return np.maximum(constraint.prices(nodes), _FREE), constraint.charges(nodes)


def _ranked(problem: Problem, scores: Floats | Int64s) -> Nodes:
    """Return the eligible nodes by falling score per price; ties go to the first."""
    nodes, rates = problem.eligible_nodes(), scores / _prices_and_charges(problem)[0]
    return nodes[np.argsort(-rates[nodes], kind="stable")]


def _by_score(scores: Callable[[Run], Floats | Int64s], run: Run) -> Nodes:
    return run.problem.constraint.first_that_fit(_ranked(run.problem, scores(run)))


def by_degree_discount(run: Run) -> Nodes:
    problem, arcs = run.problem, run.problem.arcs
    prices, costs = _prices_and_charges(problem)
    is_seed = flags_of(problem.fixed, problem.n_nodes)
    open_arcs = problem.out_degrees().astype(np.float64)
    if len(problem.fixed):
        into_fixed = np.repeat(is_seed, np.diff(arcs.offsets))
        np.subtract.at(open_arcs, arcs.sources[into_fixed], 1)
    heap = _ranked(problem, 1 + open_arcs)
    state = kernels.Discounts(heap, (1 + open_arcs) / prices, open_arcs, is_seed, costs, prices)
    seeds, count = np.empty(problem.k, np.int32), 0
    size, left = len(heap), problem.constraint.most_cost
    while size and count < problem.k:
        run.control.check()
        picked, size, left = kernels.pick_by_discount(*arcs, state, size, left, seeds[count:])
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
    while change > _TOLERANCE:
        run.control.check()
        moved = steps.T @ (scores * shares)
        moved += (1 - moved.sum()) * restart
        scores, change = moved, np.abs(moved - scores).sum()
    return scores


def by_chance(run: Run) -> Nodes:
    order = run.sampler.fresh_generator("random").permutation(run.problem.eligible_nodes())
    return run.problem.constraint.first_that_fit(order)


RULES: dict[str, Callable[[Run], Nodes]] = {
    "degree": partial(_by_score, lambda run: 1 + run.problem.out_degrees()),
    "degree-discount": by_degree_discount,
    "pagerank": partial(_by_score, pagerank_scores),
    "k-core": partial(_by_score, core_scores),
    "voterank": by_votes,
    "betweenness": partial(_by_score, betweenness_scores),
    "closeness": partial(_by_score, closeness_scores),
    "eigenvector": partial(_by_score, eigenvector_scores),
    "random": by_chance,
}
"""Each one's seeds for a smaller k are the first of its seeds for a larger."""
USUAL_RULES = ("degree", "degree-discount", "pagerank", "random")
"""What `compare` and the report try unless told otherwise."""
