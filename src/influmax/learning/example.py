"""Logs made up from known probabilities: `example:reposts`, and those of tests and benchmarks."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from influmax.errors import InputError, shown
from influmax.graph.arcs import Arcs
from influmax.graph.labels import distinct_integers
from influmax.kernels.arrays import Floats, Int64s
from influmax.learning.pairs import by_source, is_among
from influmax.readers.read import read_graph

HOUR, DAY = 3600, 86400

Waits = Callable[[np.random.Generator, int], Floats]


def made_up_probabilities(arcs: Arcs, mean: float, generator: np.random.Generator) -> Floats:
    """Return chances that differ widely by source, less by target, and by arc."""
    rates = generator.lognormal(0, 1, arcs.n_nodes)[arcs.sources]
    rates *= generator.lognormal(0, 0.5, arcs.n_nodes)[arcs.targets()]
    rates *= generator.gamma(2, 0.5, len(rates))
    chances: Floats = -np.expm1(-mean * rates / rates.mean())
    return chances


def made_up_log(
    arcs: Arcs,
    chances: Floats,
    habits: Floats,
    n_items: int,
    outside: float,
    generator: np.random.Generator,
    delays: Waits = lambda generator, count: generator.lognormal(8.5, 1.2, count),
    ages: Waits = lambda generator, count: generator.exponential(3 * DAY, count),
) -> Int64s:
    """Return rows of item, node and second, by the independent cascade with `delays`.

    An item starts each hour. Beside its starter, about `outside` nodes come to it by themselves at
    `ages`, drawn by their `habits`. Each action is at the end of a shortest path over live arcs.
    """
    offsets, targets, order = by_source(arcs)
    n_nodes, rates = arcs.n_nodes, -np.log1p(-np.minimum(chances[order], 1 - 1e-9))
    sums = np.append(0, np.cumsum(rates))
    counts = 1 + generator.poisson(outside * generator.exponential(size=n_items))
    keys = np.repeat(np.arange(n_items) * n_nodes, counts)
    keys += generator.choice(n_nodes, len(keys), p=habits / habits.sum())
    waits = ages(generator, len(keys))
    waits[counts.cumsum() - counts] = 0
    newest, firsts = np.unique(keys, return_index=True)
    links, reached = [(np.full(len(newest), -1), newest, waits[firsts])], newest
    while len(newest):
        # An arc is live if a Poisson process on the line of all rates has a point in its stretch.
        low, high = sums[offsets[newest % n_nodes]], sums[offsets[newest % n_nodes + 1]]
        owners = np.repeat(np.arange(len(newest)), generator.poisson(high - low))
        live = np.searchsorted(sums, generator.uniform(low[owners], high[owners]), "right") - 1
        owners, live = np.divmod(distinct_integers(owners * len(targets) + live), len(targets))
        tails = newest[owners]
        heads = tails - tails % n_nodes + targets[live]
        links.append((tails, heads, delays(generator, len(heads))))
        newest = distinct_integers(heads[~is_among(heads, reached)])
        reached = np.append(reached, newest)
    reached = np.sort(np.append(reached, -1))
    tails, heads, waits = map(np.concatenate, zip(*links, strict=True))
    ends = np.searchsorted(reached, tails), np.searchsorted(reached, heads)
    seconds = dijkstra(sparse.csr_array((waits + 1, ends), (len(reached),) * 2), indices=0)[1:]
    items, nodes = np.divmod(reached[1:], n_nodes)
    return np.column_stack([items, nodes, items * HOUR + seconds.astype(np.int64)])


def example_log(name: str) -> dict[str, Int64s]:
    """Return the columns of `example:reposts`: 2,000 posts among `example:follows`, in 2024."""
    if name != "example:reposts":
        raise InputError(f"there is no log {shown(name)}: the example is example:reposts")
    arcs, generator = read_graph("example:follows").arcs, np.random.default_rng(1)
    chances = made_up_probabilities(arcs, 0.04, generator)
    rows = made_up_log(arcs, chances, generator.lognormal(0, 1, arcs.n_nodes), 2000, 15, generator)
    return {"item": rows[:, 0], "node": rows[:, 1], "time": rows[:, 2] + 1_704_067_200}
