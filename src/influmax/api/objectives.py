"""Fair and robust plans: posing each as the least of several shares, and what it costs."""

from dataclasses import replace
from typing import Any, NamedTuple

from influmax.algorithms.maximin import Objective
from influmax.algorithms.phased.engine import in_order_of_gain
from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.posing import reachable_values
from influmax.bounds.evidence import Evidence, Spread, interval
from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.notes import option
from influmax.problem.problem import Problem
from influmax.proving.maximin import MaximinSolution, solve_maximin
from influmax.proving.solve import Solution
from influmax.results import Group, Scenario

TOTAL, FAIR, ROBUST = OBJECTIVES = "total", "fair", "robust"


class Plan(NamedTuple):
    """A solution, whose spread is the total, and what its objective has estimated on the way."""

    solution: Solution
    ordinary_spread: Spread | None = None
    groups: list[Group] | None = None
    scenarios: list[Scenario] | None = None


def check_objective(call: Call, problem: Problem, objective: Any) -> None:
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InputError(
            f"unknown objective {shown(objective)}: choose one of {', '.join(OBJECTIVES)}"
        )
    this = option("objective", objective)
    if objective == FAIR and call.groups is None:
        raise InputError(
            f"{this} needs {option('groups')}, the group of each node", option="groups"
        )
    if objective == ROBUST and not call.scenarios:
        raise InputError(
            f"{this} needs {option('scenarios')}, such as wc,0.05,0.1", option="scenarios"
        )
    if objective != TOTAL and problem.aim.reach is not None:
        raise InputError(
            f"{this} does not take {option('reach')}: give {option('k')} or {option('budget')}",
            option="reach",
        )
    if objective != TOTAL and call.options.proof.epsilon is not None:
        raise InputError(
            f"{this} does not take {option('epsilon')}, since it has no guarantee to stop at; "
            f"{option('ratio')} sets a target",
            option="epsilon",
        )


def _solution(breakdown: Breakdown, found: MaximinSolution, total: Evidence) -> Solution:
    seeds = in_order_of_gain(breakdown.run, found.selection.seeds)
    selection = replace(found.selection, seeds=seeds)
    return Solution(selection, interval(total), total.error, found.certificate)


def fair_plan(breakdown: Breakdown, problem: Problem, ratio: float | None) -> Plan:
    call, groups = breakdown.call, breakdown.call.groups
    assert groups is not None
    problems = groups.problems(replace(problem, values=reachable_values(problem)))
    for name, each in zip(groups.names, problems, strict=True):
        if not each.total_value:
            raise InputError(
                f"no allowed seed can reach the group {shown(name)}, so every plan has a least "
                "share of 0: allow one of its members, or merge it with another group"
            )
    ordinary = breakdown.own_plan(breakdown.run)
    objectives = [
        Objective(breakdown.start(call.graph, each), value, ordinary.selection, importance=value)
        for each, value in zip(problems, groups.values.tolist(), strict=True)
    ]
    found = solve_maximin(objectives, ratio)
    seeds, spreads = found.selection.seeds, list(map(interval, found.samples))
    solution = _solution(breakdown, found, breakdown.sample(breakdown.run, seeds))
    return Plan(solution, ordinary.spread, groups=groups.rows(seeds, spreads))


def robust_plan(breakdown: Breakdown, problem: Problem, ratio: float | None) -> Plan:
    runs = breakdown.scenario_runs(problem)
    plans = [breakdown.own_plan(run, len(runs)) for run in runs]
    found = solve_maximin(
        [Objective(each.run, each.scale, each.selection) for each in plans], ratio
    )
    rows = breakdown.scenario_rows(plans, list(map(interval, found.samples)))
    return Plan(_solution(breakdown, found, found.samples[0]), plans[0].spread, scenarios=rows)
