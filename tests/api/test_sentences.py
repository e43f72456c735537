"""The printed "Proved" sentence, read as a user would read it, against exact values."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest

import influmax as im
from benchmarks.quality import Case
from influmax.api.breakdown import Breakdown
from influmax.bounds import tails
from influmax.report.tables import scenario_table
from influmax.report.wording import summary_lines

ROUNDING = 1e-9
NUMBER = r"([\d.]+)"
SENTENCE = re.compile(
    rf"at least {NUMBER}% of the best possible (?:spread|least share|worst case): "
    rf"these seeds reach at least {NUMBER}(%?).* on average, and no (.*) \(the chance"
)
STAR = [(0, 1), (0, 2), (0, 3)]


@pytest.fixture
def own_plans(monkeypatch):
    """The seeds of the own plans that a run makes, the scenarios' in their order."""
    seen, own_plan = [], Breakdown.own_plan

    def noting(*arguments):
        seen.append(own_plan(*arguments))
        return seen[-1]

    monkeypatch.setattr(Breakdown, "own_plan", noting)
    return seen


def proved_text(result):
    return " ".join(text for _, text in summary_lines(result.to_dict()))


def rivals_named(case, words):
    """Return the exact spreads of the sets that the words speak of, whatever the run's limits."""
    count, cost = re.match(r"(\d+) ", words), re.search(rf"up to {NUMBER}", words)
    named = copy.copy(case)
    dropped = {"k", "budget"} | (set() if "allowed" in words else {"candidates"})
    named.options = {key: value for key, value in case.options.items() if key not in dropped}
    named.options |= {"k": int(count[1])} if count else {}
    named.options |= {"budget": float(cost[1])} if cost else {}
    vars(named).pop("spreads", None)
    return np.array(list(named.spreads.values()))


def is_true(case, result, own_plans):
    ratio, lower, is_share, limit = SENTENCE.search(proved_text(result)).groups()
    scales = case.weights.sum(axis=0) / 100 if is_share else 1
    if "robust" in case.has:
        plans = [sorted(plan.selection.seeds) for plan in own_plans[-len(result.scenarios) :]]
        scales = np.diag([case.spreads[tuple(seeds)] for seeds in plans]) / 100
    ours = (case.spreads[tuple(sorted(result.seeds))] / scales).min()
    words, upper = re.search(rf"can (reach more than|pass|beat .* than) {NUMBER}", limit).groups()
    upper = float(upper) + 100 * words.startswith("beat")
    best = (rivals_named(case, limit) / scales).min(axis=1).max()
    return (
        float(lower) <= ours + ROUNDING
        and best <= upper + ROUNDING
        and float(ratio) / 100 * best <= ours + ROUNDING
    )


@pytest.mark.parametrize(
    "kind",
    [
        "k",
        "budget+values",
        "k+budget+attendance",
        "k+candidates+fixed",
        "reach+steps",
        "reach+costs",
        "fair+k",
        "fair+budget+values+fixed",
        "robust+k",
        "robust+k+budget+attendance",
    ],
)
def test_each_printed_proof_is_true(own_plans, kind):
    for number in range(4):
        case = Case(kind, number)
        effort = ({}, {}, {"ratio": 0.97}, {"time_limit": 1e-9})[number]
        assert is_true(case, case.solve(delta=1e-6, **effort), own_plans)


@pytest.mark.parametrize("kind", ["k", "budget", "reach", "fair+k", "robust+k"])
def test_the_check_fails_without_the_tail_bounds(monkeypatch, own_plans, kind):
    for bound in "poisson_binomial_upper", "binomial_lower", "binomial_upper":
        monkeypatch.setattr(tails, bound, lambda hits, trials, _: min(1, hits / max(trials, 1)))
    cases = (Case(kind, number) for number in range(40))
    assert not all(is_true(case, case.solve(delta=1e-6), own_plans) for case in cases)


def test_a_robust_proof_does_not_trust_the_estimates_of_the_own_plans(monkeypatch, own_plans):
    """Those estimates get no part of δ, so the proof must hold however wrong they are."""
    sample = Breakdown.sample
    monkeypatch.setattr(
        Breakdown, "sample", lambda *given: (found := sample(*given))._replace(hits=found.hits // 2)
    )
    cases = [Case("robust+k", number) for number in range(4)]
    assert all(is_true(case, case.solve(delta=1e-6), own_plans) for case in cases)


@pytest.mark.parametrize("rng", [1, 2, 3])
def test_a_seed_that_is_best_in_every_scenario_has_all_of_each(rng):
    options = {"probability": 0.5, "scenarios": [0.4, 0.6], "ratio": 0.99, "delta": 1e-6}
    result = im.maximize(STAR, 1, directed=True, objective="robust", rng=rng, **options)
    assert result.certificate.spread_lower == 1 <= result.certificate.optimum_upper <= 1 / 0.99
    assert [row.share for row in result.scenarios] == [1, 1, 1]
    assert "can pass" not in proved_text(result)


def test_no_share_is_over_all():
    scenarios = np.linspace(0.1, 0.9, 8)
    result = im.evaluate(STAR, [0], probability=0.5, scenarios=scenarios, rng=1)
    assert any(row.spread.mean > row.best.mean for row in result.scenarios)
    assert max(row.share for row in result.scenarios) == 1
    assert max(map(float, re.findall(rf"{NUMBER}%", result._repr_html_()))) <= 100


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        (
            (1, 0.94),
            r"matter to the choice: .*falls to 94% .*against 100% under 0.5, the first row",
        ),
        ((0.88, 0.87), r"hardly matter .* 87% or more, against 88% under 0.5, the first row"),
        ((0.43, 0.77), r"probabilities matter .* falls to 43% under 0.5$"),
    ],
)
def test_the_scenarios_sentence_says_what_it_compares_with(shares, words):
    data = im.evaluate(STAR, [0], probability=0.5, scenarios=[0.2], rng=1).to_dict()
    for row, share in zip(data["scenarios"], shares, strict=True):
        row |= {"share": share, "best": row["spread"]}
    assert re.search(words, dict(summary_lines(data))["Scenarios"])


def test_scenarios_that_lack_an_old_files_weights_are_marked(tmp_path):
    graph = im.read_graph(Path(__file__).parents[1] / "readers" / "version2_weighted.imx")
    result = im.maximize(graph, 1, scenarios=[0.05], rng=1)
    assert [row.unweighted for row in result.scenarios] == [False, True]
    assert scenario_table(result.to_dict()).rows[1][0] == "0.05 (no weights)"
    im.write_report(graph, result, tmp_path / "page.html")
    for text in proved_text(result), (tmp_path / "page.html").read_text():
        assert "do not compare with the first row" in text
