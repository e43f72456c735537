"""Seeded networks for benchmarks and for a first run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.build import build
from influmax.graph.edges import EdgeTable
from influmax.graph.graph import Graph
from influmax.graph.workspace import batches
from influmax.kernels.arrays import Nodes

_TINY = {
    "Ada": "Ben Cleo Dev Eli Fay",
    "Ben": "Ada Cleo",
    "Cleo": "Dev Gus",
    "Eli": "Fay",
    "Gus": "Hana Ivo Jun Kai",
    "Hana": "Gus Ivo",
    "Jun": "Kai Lena",
    "Lena": "Milo Nia Omar Pia",
    "Milo": "Nia",
    "Omar": "Lena Pia",
    "Pia": "Eli",
}


def power_law_edges(n_nodes: int, n_arcs: int, rng: int) -> tuple[Nodes, Nodes]:
    """Draw the n_arcs / 2 undirected edges of a Chung–Lu graph, loops and repeats included.

    Each end is node i with a chance proportional to the integral of x^(−2/3) over
    i + 10 ± 1/2, which is (i + 10)^(−2/3) to within 0.05% and can be inverted directly.
    """
    generator = np.random.default_rng(rng)
    low, high = np.cbrt(9.5), np.cbrt(n_nodes + 9.5)
    ends = np.empty((2, n_arcs // 2), dtype=np.int32)
    for side in ends:
        for part in batches(len(side)):
            roots = generator.uniform(low, high, part.stop - part.start)
            side[part] = np.clip(roots * roots * roots - 9.5, 0, n_nodes - 1)
    return ends[0], ends[1]


def power_law(n_nodes: int, n_arcs: int, rng: int) -> Graph:
    """Return the graph of `power_law_edges` under weighted cascade: just under `n_arcs` arcs."""
    edges = power_law_edges(n_nodes, n_arcs, rng)
    return Graph(*build(EdgeTable(np.arange(n_nodes, dtype=np.int64), *edges, undirected=True)))


def cycles(n_nodes: int, big: int, count: int, small: int, rng: int) -> Graph:
    """Return one directed cycle of `big` nodes and `count` of `small`, among isolated nodes.

    Every arc has probability 1 and the labels are in random order, so the best `count + 1` seeds
    reach exactly `big + count * small` nodes.
    """
    used = big + count * small
    if min(big, small) < 1 or count < 0 or used > n_nodes:
        raise InputError(f"cycles of {big} and {count} × {small} do not fit in {n_nodes} nodes")
    return _certain(n_nodes, [_rings(0, 1, big), _rings(big, count, small)], rng)


def _certain(n_nodes: int, links: list[tuple[Any, Any]], rng: int) -> Graph:
    """Return the graph of these sources and targets, which never fail, with shuffled labels."""
    ends = np.concatenate([np.reshape(np.broadcast_arrays(*link), (2, -1)) for link in links], 1)
    sources, targets = np.random.default_rng(rng).permutation(n_nodes).astype(np.int32)[ends]
    table = EdgeTable(np.arange(n_nodes, dtype=np.int64), sources, targets)
    return Graph(*build(table, probability=1.0))


def _rings(first: int, count: int, size: int) -> tuple[Any, Any]:
    rings = np.arange(first, first + count * size).reshape(count, size)
    return rings, np.roll(rings, -1, axis=1)


def stars(n_nodes: int, big: int, count: int, small: int, rng: int) -> Graph:
    """Return the graph of `cycles` with out-stars of `small` nodes in place of the small cycles."""
    members = _rings(big, count, small)[0]
    return _certain(n_nodes, [_rings(0, 1, big), (members[:, :1], members[:, 1:])], rng)


def decoys(
    n_nodes: int, share: float = 0.002, small: int = 20, big: float = 0.08, rng: int = 0
) -> tuple[Graph, int, int]:
    """Return a graph that misleads a size cap, its k and its optimum. It has up to `n_nodes`.

    A cycle holds the share `big` of the nodes, and cycles of `small` nodes hold a fifth. The rest
    are funnels: many nodes lead through one neck to a few more. Those few have large RR sets that
    no good seed covers, and they number `share` of the optimum.
    """
    first, count = int(big * n_nodes), n_nodes // 5 // small
    optimum, neck = first + count * small, 2 - small
    funnels = max(1, round(share * optimum / (small - 2)))
    members = _rings(optimum, funnels, (n_nodes - optimum) // funnels)[0]
    necks = members[:, [neck]]
    links = [_rings(0, 1, first), _rings(first, count, small)]
    links += [(members[:, :neck], necks), (necks, members[:, neck + 1 :])]
    return _certain(optimum + members.size, links, rng), count + 1, optimum


def example_edges(name: str) -> EdgeTable:
    """Return the edges of `example:NAME`, which are the same on every call."""
    if name not in EXAMPLES:
        known = " and ".join(f"example:{known}" for known in EXAMPLES)
        raise InputError(f"there is no example {shown(name)}: the examples are {known}")
    return EXAMPLES[name]()


def _social(n_nodes: int = 100_000) -> EdgeTable:
    """People who follow celebrities and their own circle; some are followed back."""
    circle = 50
    generator = np.random.default_rng(2)
    shuffled = generator.permutation(n_nodes).astype(np.int32)
    famous = shuffled[power_law_edges(n_nodes, 6 * n_nodes, rng=1)[0]]
    fans = generator.integers(n_nodes, size=len(famous), dtype=np.int32)
    people = np.tile(np.arange(n_nodes, dtype=np.int32), 4)
    seats = (circle * generator.random(len(people)) ** 2).astype(np.int32)
    friends = people - people % circle + seats
    sources, targets = np.concatenate([famous, friends]), np.concatenate([fans, people])
    mutual = generator.random(len(sources)) < 0.3
    sources, targets = np.append(sources, targets[mutual]), np.append(targets, sources[mutual])
    keys = np.sort((sources.astype(np.int64) * n_nodes + targets)[sources != targets])
    sources, targets = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n_nodes)
    labels = np.arange(n_nodes, dtype=np.int64)
    return EdgeTable(labels, sources.astype(np.int32), targets.astype(np.int32))


def _tiny() -> EdgeTable:
    """Sixteen invented names in three circles."""
    arcs = [(source, target) for source, targets in _TINY.items() for target in targets.split()]
    return EdgeTable.from_labels(*zip(*arcs, strict=True))


EXAMPLES: dict[str, Callable[[], EdgeTable]] = {
    "social": _social,
    "tiny": _tiny,
    "follows": lambda: _social(2000),  # with the log example:reposts
}
