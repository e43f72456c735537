"""Leads, verdicts and the page, from made-up records."""

import json
import re

import pytest

from benchmarks import cases, tables
from benchmarks.leads import leads
from benchmarks.store import MACHINE, OUTSIDE, Results, describe_machine, key
from benchmarks.targets import verdicts

PEERS, DETAILS = (
    page.read_text(encoding="utf-8") for page in (tables.PEERS_PAGE, tables.DETAILS_PAGE)
)
TIMED_OUT = {"gave_up": "timed out", "after": 60}
CRASHED = {"gave_up": "failed with status -11", "after": 0.1}


def run(case, seconds=1.0, *, spread=1.0, upper=1.01, ratio=0.96, choosing=0.5):
    best = case.best_known or 100
    return {
        "seconds": seconds,
        "choosing_seconds": choosing,
        "spread": spread * best,
        "own_spread": {"mean": best},
        "least_upper": upper * best,
        "least_ratio": ratio,
        "always_met": True,
        "certificate": {"ratio": ratio, "reason": None, "spread_lower": best},
        "work": 50,
        "size": 2,
        "cost": 12.5,
        "peak_bytes": 2e8,
        "idle_bytes": 1e8,
        "fallback": False,
        "allowance_spent": False,
    }


def good_at(case, seconds):
    return {"levels": [{"seconds": seconds, "spread": case.best_known}], "default": 0, "good": 0}


def measured(*, subsim=30, pacim=20, default=0.96, tight=2, pynetim=300, one_thread=2, **quick):
    """Three rows, on which the best peer is PaC-IM, SUBSIM, and one that was given up."""
    first, second, third = cases.CASES[:3]
    records = {
        (first, f"{OUTSIDE}SUBSIM"): good_at(first, subsim),
        (first, f"{OUTSIDE}PaC-IM"): good_at(first, pacim),
        (first, f"{OUTSIDE}HIST"): {"levels": []} | CRASHED,
        (second, f"{OUTSIDE}SUBSIM"): good_at(second, subsim),
        (second, f"{OUTSIDE}HIST"): {"levels": [], "gave_up": "no higher level", "after": 0},
        (third, f"{OUTSIDE}SUBSIM"): {"levels": []} | TIMED_OUT,
    }
    for case in first, second, third:
        records[case, "quick"] = run(case, **quick)
        records[case, "default"] = run(case, ratio=default)
        records[case, "ratio-0.95"] = run(case, tight)
        records[case, "one-thread"] = run(case, one_thread)
        records[case, "pynetim"] = {"seconds": pynetim}
    results = Results()
    results.records = {key("compare", *where): record for where, record in records.items()}
    results.records[MACHINE] = describe_machine()
    return results


@pytest.mark.parametrize(
    ("change", "missed"),
    [
        ({}, []),
        ({"subsim": 5}, ["20× the best"]),
        ({"choosing": 11}, ["Choosing is"]),
        ({"pacim": 0.9, "choosing": 0.1}, ["A quick run is not", "20× the best"]),
        ({"pynetim": 199}, ["200× PyNetIM"]),
        ({"one_thread": 1.6}, ["Two threads"]),
        ({"default": 0.94}, ["A default run proves 0.95"]),
        ({"default": 0.89}, ["A default run proves 0.90", "A default run proves 0.95"]),
        ({"tight": 2.6}, ["`--ratio 0.95` costs"]),
        ({"tight": 31}, ["`--ratio 0.95` costs", "`--ratio 0.95` ends"]),
        ({"spread": 0.989}, ["A quick run's seeds"]),
        ({"upper": 0.99}, ["No bound"]),
    ],
)
def test_each_shortfall_misses_its_own_goal(change, missed):
    goals = [verdict.goal for verdict in verdicts(measured(**change)) if not verdict.met]
    assert len(goals) == len(missed)
    assert all(map(str.startswith, goals, missed))


def test_the_lead_is_over_the_best_peer_and_later_results_replace_earlier_ones(tmp_path):
    measured().save(tmp_path / "all.json")
    (tmp_path / "again.json").write_text(
        json.dumps({key("compare", cases.CASES[0], "quick"): {"seconds": 2}})
    )
    results = Results(tmp_path / "all.json", tmp_path / "again.json")
    found = leads(results, results.outside_names)
    assert list(found.values()) == [(10, True), (30, True), (60, False)]


def test_the_manual_has_the_peers_and_the_other_page_has_every_other_table():
    peers, details = (re.findall(r"<!-- /(.*) -->", page) for page in (PEERS, DETAILS))
    assert peers == ["lead", "machine", "peers"]
    assert set(details) == set(tables.BLOCKS) - {"lead", "peers"}


def test_the_page_opens_with_the_lead_and_shows_the_rows_that_are_lost():
    results = measured(seconds=40)
    filled = tables.filled_in(PEERS, results)
    assert "**over 0.825×**, in geometric mean over 3 rows" in filled
    assert "from 0.500× (nethept, WC, k = 50) to over 1.50× (epinions, WC, k = 50)" in filled
    assert "A peer is ahead on 2 of" in filled
    assert "| 30.0 s, 100.0% | 20.0 s, 100.0% | crashed | **0.500×** |" in filled
    assert "| not reached | **0.750×** |" in filled
    assert tables.filled_in(filled, results) == filled


def test_a_hard_row_shows_what_went_wrong():
    results, decoys = Results(), cases.Case("decoys(1_000_000, 0.002)")
    reach = next(case for case in cases.HARD if case.reach)
    weak = {"share_of_optimum": 0.9999, "fallback": True, "allowance_spent": True}
    results.records[key("hard", decoys, "quick")] = run(decoys) | weak
    results.records[key("hard", reach, "quick")] = run(reach)
    results.records[key("hard", cases.HARD[0], "quick")] = TIMED_OUT
    table = tables.BLOCKS["hard"](results)
    assert "| 25.0 | 100 | 99.9% | 0.960 | fallback; allowance |" in table
    assert "cost 12.5, reach **not proved**" in table
    assert "| over 60.0 s |" in table


@pytest.mark.parametrize("failure", [None, TIMED_OUT, CRASHED])
def test_every_table_takes_a_whole_run_whatever_became_of_it(failure, tmp_path):
    results = measured()
    solvers = ["quick", "default", "one-thread", "imm", "ratio-0.95", "ratio-0.98"]
    rows = [("compare", case, solver) for case in cases.CASES for solver in solvers]
    rows += [("hard", case, "quick") for case in cases.HARD]
    rows += [("scaling", case, "quick") for case in cases.SCALING]
    rows += [("sweep", case, "quick") for each in cases.SWEEPS.values() for case in each]
    rows += [("truncated", case, "truncated") for each in cases.TRUNCATED.values() for case in each]
    results.records |= {key(*row): failure or run(row[1]) for row in rows}
    for case in cases.WITH_PEERS:
        results.records[key("compare", case, f"{OUTSIDE}SUBSIM")] = good_at(case, 3)
    filled = tables.filled_in(PEERS + DETAILS, results)
    assert ("Not measured" in filled) == bool(failure)
    assert any(not verdict.met for verdict in verdicts(results))
    pytest.importorskip("matplotlib")
    from benchmarks import plots

    plots.spread_against_time(results, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
