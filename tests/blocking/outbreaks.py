"""Exact savings on tiny graphs, by listing every world. Shares no code with influmax."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import influmax as im
from tests.exact import Tiny, random_tiny


@dataclass(frozen=True)
class Case:
    """With no `sources`, each node is the source equally often."""

    tiny: Tiny
    k: int
    sources: tuple | None = None
    values: tuple | None = None
    candidates: tuple | None = None

    @cached_property
    def _worlds(self):
        """Each world's chance, and for each node a bit for each of its live in-neighbours."""
        tiny = self.tiny
        options = [[c for c in tiny._choices(node) if c[1] > 1e-12] for node in range(tiny.n)]
        worlds = list(itertools.product(*options))
        live = [[sum(1 << source for source in into) for into, _ in world] for world in worlds]
        return np.array([math.prod(c for _, c in world) for world in worlds]), np.array(live)

    def spread(self, blocked=()):
        (chances, live), tiny = self._worlds, self.tiny
        bits, free = 1 << np.arange(tiny.n), ~sum(1 << node for node in blocked)
        starts = [sum(1 << node for node in self.sources)] if self.sources else bits
        total = 0.0
        for start in starts:
            active = np.full(len(chances), start & free)
            for _ in range(tiny.n if tiny.steps is None else tiny.steps):
                active |= (live & active[:, None] > 0) @ bits & free
            total += chances @ (active[:, None] & bits > 0) @ (self.values or np.ones(tiny.n))
        return float(total) / len(starts)

    def saved(self, blocked):
        return self.spread() - self.spread(blocked)

    @cached_property
    def optimum(self):
        allowed = set(self.candidates or range(self.tiny.n)) - set(self.sources or ())
        plans = itertools.combinations(allowed, min(self.k, len(allowed)))
        return self.spread() - min(map(self.spread, plans))

    def block(self, **options):
        values = self.values and np.array(self.values, float)
        given = {"sources": self.sources, "values": values, "candidates": self.candidates}
        given |= {"model": self.tiny.model, "steps": self.tiny.steps, "threads": 1}
        return im.block(self.tiny.graph(), self.k, **given | options)


def random_cases(count, model, known):
    """Seeded cases in which something can be saved. Some have steps, values or candidates."""
    cases, seeds = [], itertools.count(1000 * known)
    while len(cases) < count:
        generator = np.random.default_rng(seed := next(seeds))
        has_steps, has_values, has_candidates = generator.random(3) < 0.3
        steps = int(generator.integers(2, 4)) if has_steps else None
        case = Case(
            random_tiny(seed, n=8, n_arcs=13, model=model, steps=steps),
            k=int(generator.integers(1, 4)),
            sources=tuple(range(generator.integers(1, 3))) if known else None,
            values=tuple(generator.choice([0, 0.3, 1, 7.5], 8)) if has_values else None,
            candidates=(1, 3, 4, 6, 7) if has_candidates else None,
        )
        if case.optimum > 0.05:
            cases.append(case)
    return cases


def _both_ways(pairs, chance):
    return tuple(arc for u, v in pairs for arc in ((u, v, chance), (v, u, chance)))


def barbell(model="ic"):
    """The triangles 0, 1, 2 and 4, 5, 6 are joined through 3, which has the fewest arcs."""
    pairs = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)]
    arcs = _both_ways(pairs[:3] + pairs[5:], 1.0 if model == "ic" else 0.25)
    return Tiny(7, arcs + _both_ways(pairs[3:5], 0.9 if model == "ic" else 0.5), model)


def wide_cut(width):
    """The source 0 reaches a crowd through any of `width` gates, and as many decoys with a fan.

    A gate alone saves only itself, and a decoy two. The gates are 1 to `width`.
    """
    gates, hub = range(1, width + 1), 3 * width + 1
    arcs = [arc for gate in gates for arc in ((0, gate), (gate, hub))]
    arcs += [arc for gate in gates for arc in ((0, width + gate), (width + gate, 2 * width + gate))]
    arcs += [(hub, hub + member) for member in range(1, 9)]
    return Tiny(hub + 9, tuple((*arc, 1.0) for arc in arcs))


def cut_case(width):
    """The hub may not be blocked, so only all the gates together save the crowd."""
    return Case(wide_cut(width), width, (0,), candidates=tuple(range(1, 3 * width + 1)))
