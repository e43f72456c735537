"""The hard instances of the two lower bounds."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from influmax.algorithms.paper.families import FamilyOracle
from influmax.checks import run_key, whole_number
from influmax.errors import InputError
from influmax.graph.generators import cycles, stars
from influmax.graph.graph import Graph

_MOST_ELEMENTS = 10**8


def hard_family(k: int, *, rng: Any = None) -> FamilyOracle:
    """Return the k sets of Theorem `lem:lower_bound`, all of which k elements can cover.

    With s = ⌈√k⌉ and n = 2(k − s)s, they are s copies of {1, …, n/2} and k − s singletons at
    random among the other elements. The large set uses up a budget for Q before the rest is seen.

    >>> hard_family(64).n, hard_family(64).coverage([1])
    (896, 0.125)
    """
    k = whole_number("k", k, 4)
    copies = math.isqrt(k - 1) + 1
    half = (k - copies) * copies
    if 2 * half > _MOST_ELEMENTS:
        raise InputError(f"k = {k:,} needs {2 * half:,} elements; the most is {_MOST_ELEMENTS:,}")
    generator = np.random.default_rng(run_key(rng))
    hidden = half + 1 + generator.choice(half, k - copies, replace=False)
    sets: dict[Iterable[Hashable], int] = {(element,): 1 for element in hidden.tolist()}
    sets[range(1, half + 1)] = copies
    return FamilyOracle(sets, elements=range(1, 2 * half + 1), rng=generator)


class HardCycles(NamedTuple):
    """One cycle of `big` nodes and k − 1 parts of `small`; the best k seeds reach `optimum`."""

    graph: Graph
    big: int
    small: int
    optimum: int


def hard_cycles(n: int, k: int, *, rng: Any = None) -> HardCycles:
    """Return the graph of Theorem `lem:lower_bound2`, with `n` nodes, for 2 ≤ k < n^(4/5).

    With k = 1 + n^γ the big cycle has n^(1 − γ/2) nodes and each small one n^(1 − 5γ/4), rounded
    down. The other nodes are isolated. It is as hard as the theorem says only up to k = n^(2/3).

    >>> hard_cycles(4096, 257)[1:]
    (256, 4, 1280)
    """
    n, k = whole_number("n", n, 1), whole_number("k", k, 2)
    if n > _MOST_ELEMENTS:
        raise InputError(f"n must be at most {_MOST_ELEMENTS:,}, not {n:,}")
    if k**5 >= n**4:
        raise InputError(f"the theorem needs k under n^(4/5) = {n**0.8:,.1f}, not {k:,}")
    big, small = math.isqrt(n**2 // (k - 1)), math.isqrt(math.isqrt(n**4 // (k - 1) ** 5))
    optimum = big + (k - 1) * small
    if optimum > n:
        raise InputError(
            f"for k = {k} the theorem's cycles need {optimum:,} nodes, more than n; "
            "they fit from k = 8"
        )
    return HardCycles(cycles(n, big, k - 1, small, run_key(rng)), big, small, optimum)


def spread_on_cycles(graph: Graph) -> Callable[[list[Hashable]], int]:
    """Return the exact spread of seeds in a graph of disjoint cycles whose arcs never fail."""
    arcs, shape = graph.arcs, (graph.n_nodes, graph.n_nodes)
    matrix = csr_array((np.ones(graph.n_arcs), arcs.sources, arcs.offsets), shape=shape, copy=True)
    cycle_of = connected_components(matrix, directed=False)[1]
    sizes = np.bincount(cycle_of)
    return lambda seeds: int(sizes[np.unique(cycle_of[graph.indices(seeds)])].sum())


def hard_stars(n: int, k: int, *, rng: Any = None) -> HardCycles:
    """Return a graph that is as hard as `lem:lower_bound2` says for n^(2/3) ≤ k < n^(4/5).

    The big cycle has k nodes, and k − 1 out-stars of k^(1/4) nodes replace the small cycles.

    >>> hard_stars(4096, 625)[1:]
    (625, 5, 3745)
    """
    n, k = whole_number("n", n, 1), whole_number("k", k, 2)
    small = math.isqrt(math.isqrt(k))
    optimum = k + (k - 1) * small
    if n > _MOST_ELEMENTS or k**3 < n**2 or k**5 >= n**4 or optimum > n:
        raise InputError(
            f"the stars need k from n^(2/3) = {n ** (2 / 3):,.1f} to under "
            f"n^(4/5) = {n**0.8:,.1f}, and n from {optimum:,} to {_MOST_ELEMENTS:,}"
        )
    return HardCycles(stars(n, k, k - 1, small, run_key(rng)), k, small, optimum)
