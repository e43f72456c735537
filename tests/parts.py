"""The package's inner parts, put together for the tests that look below the public functions."""

import numpy as np

from influmax.algorithms.run import Run
from influmax.bounds.ledger import Ledger
from influmax.kernels.arrays import frozen
from influmax.models.catalog import find_model
from influmax.problem.constraints import Budget, Count
from influmax.problem.problem import Problem
from influmax.sampling.batch import Batch, SearchGraph, Tally, root_slots
from influmax.sampling.control import Control
from influmax.sampling.sampler import Sampler
from influmax.sampling.threads import Threads


def nodes(*numbers):
    return np.array(numbers, np.int32)


def new_run(graph, k=1, *, rng=1, threads=1, delta=0.1, sizes=(), model="ic", **options):
    costs, budget = options.pop("costs", None), options.pop("budget", None)
    constraint = Count(k) if costs is None else Budget(k, costs, budget)
    problem = Problem(graph.arcs, constraint, model=find_model(model), **options)
    table = problem.model.reverse_table(graph.arcs)
    steps = -1 if problem.steps is None else problem.steps
    network = SearchGraph(table, root_slots(problem.values), steps, frozen(nodes(*sizes)))
    sampler = Sampler(problem, network, rng, Threads(threads), Control())
    return Run(sampler, Ledger(problem.total_value, delta, sampler.round_ends))


def stored_sets(batch):
    """Return a batch's sets as lists that end with the root, those of one node last."""
    sets, current = [], []
    for entry in (entry for chunk in batch.members for entry in chunk.tolist()):
        current.append(entry % 2**31)
        if entry < 0:
            sets.append(current)
            current = []
    return sets + [[node] for chunk in batch.singles for node in chunk.tolist()]


def pool_of(run, sets):
    """Return a pool of the given sets, dealt out among its shards."""
    pool = run.new_pool()
    for shard in range(len(pool.shards)):
        share = [list(members) for members in sets[shard :: len(pool.shards)]]
        several = [s for s in share if len(s) > 1]
        entries = [entry for s in several for entry in (*s[:-1], s[-1] - 2**31)]
        tally = Tally()
        tally.lengths[0, 1] = len(share)
        singles = nodes(*(s[0] for s in share if len(s) == 1))
        pool.add(shard, Batch([nodes(*entries)], [singles], tally))
    return pool


def random_sets(seed, n_nodes, n_sets, largest=5):
    generator = np.random.default_rng(seed)
    odds = 1 / np.arange(2, n_nodes + 2)
    sizes = generator.integers(1, largest + 1, n_sets)
    return [generator.choice(n_nodes, size, False, odds / odds.sum()).tolist() for size in sizes]


def outcome(result):
    """All of a result that the same `rng` repeats."""
    return result.to_dict() | {"seconds": None}
