"""Exact answers on tiny graphs, by listing every live-arc world. Shares no code with influmax."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import influmax as im


@dataclass(frozen=True)
class Tiny:
    """Nodes 0 … n − 1, and arcs (source, target, probability)."""

    n: int
    arcs: tuple
    model: str = "ic"
    steps: int | None = None

    def graph(self):
        sources, targets, chances = zip(*self.arcs, strict=True)
        return im.Graph.from_edges(sources, targets, probability=np.array(chances), nodes=self.n)

    def _choices(self, node):
        """Each set of live in-neighbours that the node can have, with its chance."""
        into = [(source, chance) for source, target, chance in self.arcs if target == node]
        if self.model == "lt":
            yield (), 1 - sum(chance for _, chance in into)
            yield from (((source,), chance) for source, chance in into)
            return
        for coins in itertools.product([False, True], repeat=len(into)):
            pairs = list(zip(into, coins, strict=True))
            live = tuple(source for (source, _), coin in pairs if coin)
            yield live, math.prod(chance if coin else 1 - chance for (_, chance), coin in pairs)

    @cached_property
    def reverse_sets(self):
        """The chance of each set of nodes that reach a root, as {(root, set): chance}."""
        chances = defaultdict(float)
        options = [[c for c in self._choices(node) if c[1] > 1e-12] for node in range(self.n)]

        def search(root, reached, latest, steps, chance):
            """List the choices of the nodes that were reached last; no others matter yet."""
            if not latest or not steps:
                chances[root, reached] += chance
                return
            for world in itertools.product(*(options[node] for node in latest)):
                new = {source for live, _ in world for source in live} - reached
                odds = math.prod(choice[1] for choice in world)
                search(root, reached | new, new, steps - 1, chance * odds)

        for root in range(self.n):
            search(root, frozenset([root]), {root}, self.n if self.steps is None else self.steps, 1)
        return dict(chances)

    def chances(self, seeds, attendance=None):
        """Each node's chance of being activated, if seed v takes part with `attendance[v]`."""
        chances = np.zeros(self.n)
        for (root, nodes), chance in self.reverse_sets.items():
            if not nodes.isdisjoint(seeds):
                absent = (1 - attendance[seed] for seed in nodes.intersection(seeds))
                chances[root] += chance * (1 if attendance is None else 1 - math.prod(absent))
        return chances

    def spread(self, seeds, values=None):
        return float(self.chances(seeds) @ (np.ones(self.n) if values is None else values))

    def optimum(self, k=None, *, eligible=None, fixed=(), values=None, costs=None, budget=None):
        eligible = [v for v in (range(self.n) if eligible is None else eligible) if v not in fixed]
        sizes = range(len(eligible) + 1) if k is None else [k]
        return max(
            self.spread([*seeds, *fixed], values)
            for size in sizes
            for seeds in itertools.combinations(eligible, size)
            if budget is None or sum(costs[seed] for seed in seeds) <= budget + 1e-9
        )


def random_tiny(seed, *, n=6, n_arcs=9, model="ic", steps=None):
    """A seeded graph whose probabilities run from rare to certain."""
    generator = np.random.default_rng(seed)
    pairs = list(itertools.permutations(range(n), 2))
    chosen = [pairs[index] for index in generator.choice(len(pairs), n_arcs, replace=False)]
    chances = generator.choice([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0], n_arcs)
    if model == "lt":
        targets = np.array([target for _, target in chosen])
        chances = chances / np.maximum(1, np.bincount(targets, chances, n))[targets]
    arcs = tuple((*pair, float(chance)) for pair, chance in zip(chosen, chances, strict=True))
    return Tiny(n, arcs, model, steps)
