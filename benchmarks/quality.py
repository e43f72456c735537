"""How near default plans come to the exact optimum, on seeded tiny problems of every kind.

    python -m benchmarks.quality [PROBLEMS] [KIND ...]

The optimum comes from listing every live-arc world and every allowed set. A plan's quality is its
objective over the optimum's; for a reach it is the least price over the plan's. No sample can prove
a spread that only just passes a reach, so that least price is of seeds that pass it by `LEEWAY`.
"""

import itertools
import math
import sys
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import influmax as im
from tests.exact import random_tiny

LEEWAY = 0.01
SCENARIOS = [0.05, 0.3]
LIMITS = ["k", "budget", "k+budget"]
FURTHER = ["lt", "steps", "values", "fixed", "candidates", "attendance"]
KINDS = [
    *(f"{aim}{limit}" for aim in ("", "fair+", "robust+") for limit in LIMITS),
    "reach",
    "reach+costs",
    *(f"k+{option}" for option in FURTHER),
]


class Case:
    """A problem of 8 to 10 nodes. Its `kind` names its options, joined by plus signs."""

    def __init__(self, kind: str, number: int) -> None:
        self.has, self.number = (has := set(kind.split("+"))), number
        generator, n = np.random.default_rng([number, 1]), 8 + number % 3
        model, steps = "lt" if "lt" in has else "ic", 1 + number % 2 if "steps" in has else None
        self.tiny = random_tiny(number, n=n, n_arcs=n + 3 + number % 4, model=model, steps=steps)
        drawn: dict[str, Any] = {
            "k": 2 + int(generator.integers(3)),
            "costs": generator.uniform(0.3, 3, n).round(2),
            "budget": round(generator.uniform(2.5, 6), 2),
            "values": generator.exponential(1, n).round(2) + 0.1,
            "attendance": generator.choice([0.2, 0.5, 0.9, 1], n),
            "fixed": [0],
            "candidates": sorted(generator.choice(n, n - 3, replace=False).tolist()),
            "groups": dict(enumerate(generator.permutation(np.arange(n) % (2 + number % 2)))),
            "scenarios": SCENARIOS,
        }
        needs = {"budget": "costs", "fair": "groups", "robust": "scenarios"}
        has |= {needs[name] for name in has & set(needs)}
        self.options = {name: drawn[name] for name in drawn if name in has}
        self.options |= {"model": model, "steps": steps}
        self.options["objective"] = next(iter(has & {"fair", "robust"}), "total")
        self.costs = self.options.get("costs", np.ones(n))
        self.values = self.options.get("values", np.ones(n))
        if "reach" in has:
            most = max(each[0] for each in self.spreads.values())
            self.options["reach"] = generator.uniform(0.4, 0.95) * most

    @cached_property
    def spreads(self) -> dict[tuple[int, ...], np.ndarray]:
        """Each allowed set's exact spread in each group or scenario, or else in all."""
        tiny, options, fixed = self.tiny, self.options, self.options.get("fixed", [])
        free = [node for node in options.get("candidates", range(tiny.n)) if node not in fixed]
        allowed = [
            seeds
            for size in range(options.get("k", len(free)) + 1)
            for seeds in itertools.combinations(free, size)
            if self.costs[list(seeds)].sum() <= options.get("budget", math.inf) + 1e-9
        ]
        present = np.where(np.isin(range(tiny.n), fixed), 1, options.get("attendance", 1))
        active = np.array([np.isin(range(tiny.n), [*seeds, *fixed]) for seeds in allowed]) * present
        parts = []
        for chance in [None, *options.get("scenarios", [])]:
            arcs = tuple((*arc[:2], chance or arc[2]) for arc in tiny.arcs)
            reached = np.zeros_like(active, float)
            for (root, nodes), odds in replace(tiny, arcs=arcs).reverse_sets.items():
                reached[:, root] += odds * (1 - (1 - active[:, list(nodes)]).prod(axis=1))
            parts.append(reached @ self.weights)
        return dict(zip(allowed, np.hstack(parts), strict=True))

    @cached_property
    def weights(self) -> np.ndarray:
        """What each node is worth to each group; without groups, to the one total."""
        groups = list(self.options.get("groups", {}).values()) or [0] * self.tiny.n
        return np.array(np.eye(max(groups) + 1)[groups] * self.values[:, None])

    def solve(self, **options: Any) -> im.Result:
        options = {"rng": self.number, "threads": 1} | self.options | options
        return im.maximize(self.tiny.graph(), **options)

    def quality(self, seeds: list[Any]) -> float:
        """Seeds that break a limit are not among the `spreads`, and raise a KeyError."""
        ours, every = self.spreads[tuple(sorted(seeds))], np.array(list(self.spreads.values()))
        if reach := self.options.get("reach"):
            prices = np.array([self.costs[list(each)].sum() for each in self.spreads])
            least, paid = prices[every[:, 0] >= (1 + LEEWAY) * reach].min(), self.costs[seeds].sum()
            return float(ours[0] >= reach) * (least / paid if least < paid else 1)
        scales = self.weights.sum(axis=0) if "fair" in self.has else every.max(axis=0)
        best = (every / scales).min(axis=1).max()
        return float((ours / scales).min() / best) if best else 1.0


def qualities(kind: str, problems: int) -> np.ndarray:
    cases = (Case(kind, number) for number in range(problems))
    return np.array([case.quality(case.solve().seeds) for case in cases])


def main(problems: int, kinds: list[str]) -> None:
    print("| Kind | Mean | Worst | Under 95% |\n|---|--:|--:|--:|")
    for kind in kinds:
        found = qualities(kind, problems)
        under = np.flatnonzero(found < 0.95)
        print(f"| {kind} | {found.mean():.2%} | {found.min():.1%} | {len(under)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or KINDS)
