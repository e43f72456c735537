"""The structural scores behind the rules k-core, betweenness and VoteRank.

All three look at the arcs alone, and not at their probabilities.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from influmax.algorithms.run import Run
from influmax.kernels.arrays import Floats, Int64s
from influmax.kernels.centrality import PathCounts, add_dependencies, peel
from influmax.problem.problem import Problem

LEAST_PIVOTS = 256
_BETWEENNESS_WORK = 50_000_000
"""Nodes and arcs that are searched in about half a second."""


def core_numbers(problem: Problem) -> Int64s:
    """Return each node's largest c such that it is in a subgraph where all have c arcs out."""
    degrees = problem.out_degrees()
    order = np.argsort(degrees, kind="stable")
    firsts = np.searchsorted(degrees[order], np.arange(degrees.max() + 1))
    peel(problem.arcs.offsets, problem.arcs.sources, degrees, order, np.argsort(order), firsts)
    return degrees


def betweenness_scores(run: Run) -> Floats:
    """Return how many shortest paths pass through each node.

    On a large graph that is estimated from the paths into random pivots (Brandes and Pich, 2007).
    """
    arcs, n_nodes = run.problem.arcs, run.problem.n_nodes
    count = min(n_nodes, max(LEAST_PIVOTS, _BETWEENNESS_WORK // run.problem.size))
    generator = np.random.default_rng(run.sampler.fresh_key("pivots") % (1 << 64))
    queue, depths = np.empty(n_nodes, np.int32), np.full(n_nodes, -1, np.int32)
    scratch = PathCounts(queue, depths, np.empty(n_nodes), np.empty(n_nodes))
    scores = np.zeros(n_nodes)
    for pivot in np.sort(generator.choice(n_nodes, count, replace=False)).tolist():
        run.control.check()
        add_dependencies(arcs.offsets, arcs.sources, pivot, scratch, scores)
    return scores * n_nodes / count


def elected(run: Run, prices: Floats) -> Iterator[int]:
    """Yield the nodes that VoteRank elects, by votes per price, while they fit the budget.

    Each node votes for those who can influence it (Zhang, Chen, Dong and Zhao, 2016). A winner
    votes no more, and those whom it can influence lose 1 / (mean out-degree) of their vote. Fixed
    nodes have won already. Votes only fall, so a node's are counted again only when it leads.
    """
    problem = run.problem
    out, abilities = problem.model.forward_table(problem.arcs), np.ones(problem.n_nodes)
    loss, left = problem.n_nodes / max(len(out.targets), 1), problem.constraint.most_cost
    costs = prices if problem.constraint.costs is None else problem.constraint.costs

    def elect(node: int) -> None:
        voters = out.targets[out.offsets[node] : out.offsets[node + 1]]
        abilities[voters] = np.maximum(abilities[voters] - loss, 0)
        abilities[node] = 0

    for node in problem.fixed.tolist():
        elect(node)
    nodes = problem.eligible_nodes()
    queue = list(
        zip((-problem.out_degrees() / prices)[nodes].tolist(), nodes.tolist(), strict=True)
    )
    heapq.heapify(queue)
    while queue:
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
        yield node
