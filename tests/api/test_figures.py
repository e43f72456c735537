"""The figures of one result agree, as numbers and as they are printed; and small faults."""

import re
from decimal import Decimal

import numpy as np
import pytest

import influmax as im
from influmax.bounds.evidence import TAIL
from influmax.bounds.spread import Estimator
from influmax.graph.generators import power_law
from influmax.report import figures
from influmax.report.tables import comparison_table, seed_table
from influmax.report.wording import summary_lines
from influmax.sampling import sampler
from tests.exact import random_tiny
from tests.parts import new_run, nodes


def number(text):
    return Decimal(text.removeprefix("under ").removesuffix("%").replace(",", ""))


def rising(*values):
    return list(values) == sorted(values)


def random_problem(seed):
    """Return a graph, what spread means on it, and the limits on seeds."""
    pick = np.random.default_rng(seed)
    model = str(pick.choice(["ic", "lt"]))
    graph = random_tiny(seed, n=12, n_arcs=20, model=model).graph()
    if pick.random() < 0.5:
        graph = power_law(400, 1600, rng=seed)
    n = graph.n_nodes
    spreading, limits = {"model": model, "rng": seed, "threads": 1}, {"epsilon": 0.1}
    if pick.random() < 0.4:
        spreading["values"] = pick.random(n) * pick.choice([1e-170, 1, 1e3, 1e60])
    if pick.random() < 0.3:
        spreading["fixed"] = [0]
    if pick.random() < 0.3:
        spreading["steps"] = int(pick.integers(3))
    if pick.random() < 0.3:
        limits["exclude"] = [1, 2]
    if pick.random() < 0.3:
        limits["delta"] = float(pick.choice([0.5, 1e-9]))
    if pick.random() < 0.25:
        spreading["costs"], limits["budget"] = pick.uniform(1, 3, n), 7
    else:
        limits["k"] = int(pick.integers(1, 9))
    return graph, spreading, limits


def check_total(result):
    data, spread = result.to_dict(), result.spread
    total = figures.total_figures(data)
    assert rising(spread.low, spread.mean, spread.high)
    assert rising(total.low, total.mean, total.high, figures.upper_figure(data))
    assert abs(float(total.mean) - spread.mean) <= spread.high - spread.low + 1e-11 * spread.mean
    assert spread.mean <= data["problem"]["total_value"] * (1 + 1e-12)
    assert total.text in repr(result)
    if "certificate" in data:
        proof = result.certificate
        assert rising(proof.spread_lower, spread.mean, proof.optimum_upper)
        assert figures.lower_figure(data) <= total.mean
        assert float(figures.lower_figure(data)) <= proof.spread_lower * (1 + 1e-11)
        assert float(figures.upper_figure(data)) >= proof.optimum_upper * (1 - 1e-11)
    return data, total


@pytest.mark.parametrize("seed", range(40))
def test_no_two_figures_of_a_result_contradict_each_other(seed):
    graph, spreading, limits = random_problem(seed)
    algorithm = "phased" if seed % 3 else "degree"
    chosen = im.maximize(graph, algorithm=algorithm, **spreading, **limits)
    data, total = check_total(chosen)
    assert chosen.fixed_spread + sum(chosen.gains) == pytest.approx(
        chosen.spread.mean, rel=1e-9, abs=0
    )
    table = seed_table(data, range(chosen.k))
    assert all(number(row[2]) <= total.high for row in table.rows)

    found = im.evaluate(graph, chosen.seeds, precision=0.05, curve=True, outcomes=True, **spreading)
    data, total = check_total(found)
    assert (found.curve[-1], found.by_round[-1]) == (found.spread, found.spread.mean)
    assert rising(*(point.mean for point in found.curve))
    assert all(rising(each.low, each.mean, each.high, found.spread.high) for each in found.curve)
    assert rising(*found.by_round)
    shown = [row[2] for row in seed_table(data, range(found.k)).rows], figures.round_texts(data)
    for column in shown:
        assert rising(*map(number, column))
        assert column[-1] == total.text
    assert rising(*map(number, figures.outcome_texts(data)), figures.upper_figure(data))

    if "k" in limits and seed % 2:
        limits["k"] = [1, limits["k"]]
    compared = im.compare(
        graph, algorithms=["degree"], seeds=chosen.seeds, precision=0.05, ratio=0.9,
        **spreading, **limits,
    )  # fmt: skip
    data, total = check_total(compared)
    for row, cells in zip(data["comparison"], comparison_table(data).rows, strict=True):
        assert row["spread"]["mean"] <= row["bound"]
        shown = figures.row_figures(data, row)
        assert rising(shown.low, shown.mean, shown.high, figures.upper_figure(data, row))
        assert number(cells[-2]) <= 100
    ours = [each for each in compared.contenders if each.name == "phased"][-1]
    assert (ours.spread, ours.bound) == (compared.spread, compared.certificate.optimum_upper)


@pytest.mark.parametrize("reach", [103, 151.5, 187])
def test_a_reach_that_is_proved_is_never_shown_as_missed(reach):
    result = im.maximize(power_law(400, 1600, rng=1), reach=reach, epsilon=0.1, rng=1, threads=1)
    data, total = check_total(result)
    assert rising(reach, result.certificate.spread_lower, result.spread.mean)
    assert rising(reach, figures.lower_figure(data), total.mean)


@pytest.mark.parametrize("seed", range(3))
def test_the_curve_has_the_spread_of_each_prefix(seed):
    tiny, values = random_tiny(seed), np.array([1.0, 0, 5, 2, 1, 3])
    curve = im.evaluate(tiny.graph(), [3, 1, 4], fixed=[5], values=values, curve=True, rng=1).curve
    for length, point in enumerate(curve, 1):
        exact = tiny.spread([5, *[3, 1, 4][:length]], values)
        assert abs(point.mean - exact) <= point.high - point.low + 1e-9 <= 0.06 * exact


def test_a_large_budget_is_not_overspent_by_a_small_cost():
    result = im.maximize([(0, 1), (2, 3)], costs={0: 10**10, 2: 9}, budget=10**10, rng=1)
    assert result.k == 1
    assert result.cost <= 10**10


def test_tiny_values_are_estimated_and_printed():
    values = dict.fromkeys(range(3), 1e-170)
    result = im.maximize([(0, 1), (1, 2)], 1, probability=0.5, values=values, epsilon=0.1, rng=1)
    assert result.spread.mean == pytest.approx(1.75e-170, rel=0.03, abs=0)
    assert re.match(r"1\.\d{1,2}e-170 of 3e-170", dict(summary_lines(result.to_dict()))["Spread"])


def test_a_tiny_cost_buys_its_seed():
    result = im.maximize([(0, 1), (2, 3)], costs={0: 1e-320, 2: 1}, budget=0.5, rng=1)
    assert result.seeds == [0]


@pytest.mark.parametrize("other", [im.compare, im.Evaluator])
def test_scoring_shares_no_coins_with_a_run_that_may_have_chosen_the_seeds(monkeypatch, other):
    keys, real = [], sampler.stream_key

    def noted(rng, purpose):
        keys.append((rng, purpose))
        return real(rng, purpose)

    monkeypatch.setattr(sampler, "stream_key", noted)
    seeds = im.maximize("example:tiny", 2, epsilon=0.1, rng=5).seeds
    chosen_with, keys[:] = set(keys), []
    other("example:tiny", rng=5, **({"seeds": seeds} if other is im.compare else {}))
    assert any(rng == 5 for rng, _ in keys)
    assert chosen_with.isdisjoint(keys)


@pytest.mark.parametrize(
    ("chance", "leaves", "options"),
    [
        (0.5, 3, {"ratio": 0.95}),
        (0.002, 1, {"epsilon": 0.1}),
    ],
    ids=["several tests", "near the seeds' own value"],
)
def test_the_reported_spread_is_unbiased(chance, leaves, options):
    """All six hubs are alike, so any three have one spread."""
    arcs = [(hub, 100 * (hub + 1) + leaf) for hub in range(6) for leaf in range(leaves)]
    graph = im.read_graph(arcs, probability=chance)
    means = [im.maximize(graph, 3, rng=rng, threads=1, **options).spread.mean for rng in range(150)]
    shares = np.array(means) / (3 * (1 + chance * leaves))
    assert abs(shares.mean() - 1) < 3 * shares.std() / np.sqrt(len(shares)) < 0.0025


def test_the_tries_of_an_estimate_divide_its_chance_of_error():
    """Whichever try is the last, the chances that its limits and the earlier ones fail add up."""
    estimator = Estimator(new_run(random_tiny(1).graph()).sampler, nodes(0))
    tails, sample = [], estimator.sample

    def too_rough_at_first(precision, *, tail, **plan):
        tails.append(tail)
        last[:] = [sample(precision * (10 if len(tails) < 3 else 1), tail=tail, **plan)]
        return last[0]

    last, estimator.sample = [], too_rough_at_first
    evidence = estimator.precise(0.01)
    assert len(tails) >= 3
    assert sum(tails) <= TAIL
    assert evidence.lower(TAIL) == pytest.approx(last[0].lower(tails[-1]), rel=1e-9)
