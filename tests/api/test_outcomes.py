"""Single cascades, their percentiles and their rounds, against every live-arc world."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare

import influmax as im
from influmax.bounds.prefixes import sample_curve
from influmax.graph.generators import power_law
from influmax.report.figures import round_texts
from tests.exact import random_tiny
from tests.parts import new_run, nodes

VALUES = np.array([1.0, 0, 5.5, 2, 1, 3])
CASES = pytest.mark.parametrize(
    ("seed", "model", "steps", "values", "fixed"),
    [
        (1, "ic", None, None, []),
        (2, "lt", None, None, []),
        (3, "ic", 2, VALUES, [4]),
        (4, "lt", None, VALUES, [4]),
        (5, "lt", 1, None, [1]),
    ],
)


def distribution(tiny, seeds, values):
    """Return the values that a cascade can have, in rising order, and their chances."""
    chances = defaultdict(float)
    for world in itertools.product(*(list(tiny._choices(node)) for node in range(tiny.n))):
        active = set(seeds)
        for _ in range(tiny.n if tiny.steps is None else tiny.steps):
            active = active | {node for node in range(tiny.n) if active & set(world[node][0])}
        value = len(active) if values is None else values[list(active)].sum()
        chances[value] += math.prod(chance for _, chance in world)
    return np.array(sorted(item for item in chances.items() if item[1] > 1e-12)).T


@CASES
def test_percentiles_histogram_and_rounds(seed, model, steps, values, fixed):
    tiny = random_tiny(seed, n_arcs=11, model=model, steps=steps)
    options = {"model": model, "steps": steps, "values": values, "fixed": fixed or None}
    found = im.evaluate(tiny.graph(), [0], outcomes=True, precision=0.004, rng=1, **options)
    sizes, chances = distribution(tiny, [0, *fixed], values)
    outcomes, below = found.outcomes, np.cumsum(chances)
    for rank, got in (0.05, outcomes.low), (0.5, outcomes.median), (0.95, outcomes.high):
        assert got in sizes[np.searchsorted(below, [rank - 0.005, rank + 0.005])]
    exact = np.histogram(sizes, outcomes.edges, weights=chances)[0]
    assert outcomes.shares == pytest.approx(exact, abs=0.007)
    for rounds in range(tiny.n if steps is None else steps + 1):
        mean = found.by_round[min(rounds, len(found.by_round) - 1)]
        exact = replace(tiny, steps=rounds).spread([0, *fixed], values)
        assert mean == pytest.approx(exact, rel=0.007)


@CASES
def test_an_evaluators_cascades_have_the_exact_distribution(seed, model, steps, values, fixed):
    tiny = random_tiny(seed, n_arcs=11, model=model, steps=steps)
    options = {"model": model, "steps": steps, "values": values, "fixed": fixed or None}
    drawn = im.Evaluator(tiny.graph(), precision=0.1, rng=1, **options).cascades([0, 0], 100_000)
    sizes, chances = distribution(tiny, [0, *fixed], values)
    counts = [np.count_nonzero(drawn == size) for size in sizes]
    assert sum(counts) == len(drawn)
    assert len(sizes) > 1
    assert chisquare(counts, chances * len(drawn)).pvalue > 1e-3


def test_outcomes_do_not_depend_on_the_threads():
    graph, values = power_law(500, 3000, rng=1), np.random.default_rng(1).random(500)
    one, three = (
        im.evaluate(graph, [0, 1, 2], values=values, outcomes=True, rng=1, threads=threads)
        for threads in (1, 3)
    )
    assert (one.outcomes, one.by_round) == (three.outcomes, three.by_round)


def test_a_certain_cascade_has_one_outcome():
    found = im.evaluate([(0, 1), (1, 2), (1, 3)], [0], probability=1, outcomes=True)
    assert (found.outcomes.low, found.outcomes.high, found.outcomes.shares) == (4, 4, [1])
    assert found.by_round == pytest.approx([1, 2, 4])


@pytest.mark.parametrize("rng", range(3))
def test_a_rare_large_cascade_counts_in_its_own_round_alone(rng):
    """One cascade in 1,000 reaches 5,000 leaves in round 3, and that is most of the spread."""
    sources, targets = [0, 1, *[0] * 5, *[2] * 5000], [1, 2, *range(3, 5008)]
    graph = im.Graph.from_edges(sources, targets, probability=[0.001, 1, *[0.5] * 5, *[1] * 5000])
    found = im.evaluate(graph, [0], outcomes=True, precision=0.05, rng=rng)
    assert found.by_round == pytest.approx([1, 3.5, 3.5, found.spread.mean], abs=0.03)
    assert round_texts(found.to_dict())[1][:3] in ("3.4", "3.5")


def test_a_curves_intervals_hold_when_the_wholes_only_just_does():
    """The whole's interval is as narrow as can be, and misses on each side one time in 40."""
    graph = im.Graph.from_edges([0, 2], [1, 3], probability=0.5)
    sampler, runs, missed = new_run(graph).sampler, 1000, 0
    for run in range(runs):
        whole = {0: 2.7, 1: 3.3}.get(run % 40, 3.0)
        first, _ = sample_curve(sampler, nodes(0, 2), im.Spread(whole, whole, whole), 1)
        missed += not first.low <= 1.5 <= first.high
    assert missed <= 0.05 * runs
