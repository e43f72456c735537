"""What seeds do in each group and scenario, and the plans and reserves that are made of that."""

from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import chain, zip_longest
from math import inf
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.maximin import Objective
from influmax.algorithms.mending import mended
from influmax.algorithms.phased.engine import allowance, further_seeds, in_order_of_gain
from influmax.algorithms.run import Run, Selection
from influmax.api.call import Call
from influmax.api.open_run import Start, require_forward_table
from influmax.api.posing import reachable_values
from influmax.bounds.evidence import Evidence, Spread, interval
from influmax.bounds.spread import Estimator
from influmax.errors import InputError, shown
from influmax.kernels.arrays import Nodes, flags_of
from influmax.notes import Kind, option
from influmax.problem.problem import Problem
from influmax.proving.maximin import MaximinSolution, sample_within, share_of, solve_maximin
from influmax.proving.solve import Solution
from influmax.results import Group, Scenario
from influmax.sampling.control import Stopped

TOTAL, FAIR, ROBUST = OBJECTIVES = "total", "fair", "robust"


class OwnPlan(NamedTuple):
    """The seeds that give the most total spread in a run's problem, and that spread."""

    run: Run
    selection: Selection
    spread: Spread

    @property
    def scale(self) -> float:
        """What shares are taken of. A sample that was cut short may have had no hit."""
        return self.spread.mean or self.spread.high or self.run.problem.total_value


@dataclass
class Breakdown:
    """Starts a run for each of a call's groups and scenarios. `run` is the call's own."""

    call: Call
    start: Start
    run: Run
    precision: float = tuning.SHARE_PRECISION

    def sample(self, run: Run, seeds: Nodes, parts: int = 1) -> Evidence:
        """Estimate one of `parts` spreads, which share an allowance of work."""
        run.control.stage = "estimating"
        work = tuning.SHARES_WORK * allowance(run.problem) / parts
        finer = max(tuning.SHARE_PRECISION / self.precision, 1)
        try:
            return sample_within(run, seeds, self.precision, work * finer**2)
        except Stopped:
            return Estimator(run.sampler, seeds).wind_up()

    def own_plan(self, run: Run, parts: int = 1) -> OwnPlan:
        selection = mended(replace(run.apart(run.problem), quick=True))
        return OwnPlan(run, selection, interval(self.sample(run, selection.seeds, parts)))

    def scenario_runs(self, problem: Problem) -> list[Run]:
        return [
            self.start(each.graph, replace(problem, arcs=each.arcs), narrowed=True)
            for each in self.call.scenarios
        ]

    def scenario_rows(self, spreads: list[Spread], bests: list[Spread]) -> list[Scenario]:
        rows, has_weights = [], self.call.graph.origin.weight is not None
        for (graph, _), spread, best in zip(self.call.scenarios, spreads, bests, strict=True):
            share = min(share_of(spread.mean, best.mean), 1.0)
            unweighted = has_weights and graph.origin.weight is None
            rows.append(Scenario(graph.probability, spread, best, share, unweighted))
        return rows

    def _check(self) -> None:
        self.run.control.check()
        if self.run.control.reason:
            raise Stopped(self.run.control.reason)

    @cached_property
    def _group_runs(self) -> list[Run]:
        problems = self.call.groups.problems(self.call.problem) if self.call.groups else []
        return [self.start(self.call.graph, problem) for problem in problems]

    def groups(self, seeds: Nodes) -> list[Group] | None:
        if self.call.groups is None:
            return None
        with suppress(Stopped):
            self._check()
            spreads = []
            for run in self._group_runs:
                self._check()
                spreads.append(interval(self.sample(run, seeds, len(self._group_runs))))
            return self.call.groups.rows(seeds, spreads)
        self.call.note_stop(self.run.control.reason, "groups are left out")
        return None

    def scenarios(
        self, problem: Problem, seeds: Nodes, spread: Spread, best: Spread | None, most: float = inf
    ) -> list[Scenario] | None:
        """Set seeds beside the best that `problem` allows, or else as many or as costly.

        Under the graph's own probabilities they have `spread`. The best there have `best`, if that
        is known, and are proved to have no more than `most`.
        """
        if not self.call.scenarios:
            return None
        problem = problem.rivals_of(seeds)
        bests: list[Spread] = []
        parts, spreads = len(self.call.scenarios), []
        with suppress(Stopped):
            self._check()
            for run in self.scenario_runs(problem):
                is_own = not bests
                spreads.append(spread if is_own else interval(self.sample(run, seeds, parts)))
                known = spreads[-1] if not len(seeds) else best if is_own else None
                known = known or self.own_plan(run, parts).spread
                bests.append(Spread(*(min(x, most) for x in astuple(known))) if is_own else known)
                self._check()  # seeds that were chosen in haste would flatter ours
            return self.scenario_rows(spreads, bests)
        self.call.note_stop(self.run.control.reason, "scenarios are left out")
        return None


class Plan(NamedTuple):
    """A solution, whose spread is the total, and what its objective has estimated on the way."""

    solution: Solution
    ordinary_spread: Spread | None = None
    groups: list[Group] | None = None
    scenarios: list[Scenario] | None = None


def check_objective(call: Call, problem: Problem, objective: Any) -> None:
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        choices = ", ".join(OBJECTIVES)
        raise InputError(f"unknown objective {shown(objective)}: choose one of {choices}")

    def refusal(fault: str, name: str, why: str) -> InputError:
        words = f"{option('objective', objective)} {fault} {option(name)}{why}"
        return InputError(words, option=name)

    if objective == FAIR and call.groups is None:
        raise refusal("needs", "groups", ", the group of each node")
    if objective == ROBUST and not call.scenarios:
        raise refusal("needs", "scenarios", ", such as wc,0.05,0.1")
    if objective != TOTAL and problem.aim.reach is not None:
        raise refusal("does not take", "reach", f": give {option('k')} or {option('budget')}")
    if objective != TOTAL and call.options.proof.epsilon is not None:
        why = f", since it has no guarantee to stop at; {option('ratio')} sets a target"
        raise refusal("does not take", "epsilon", why)


def _solution(breakdown: Breakdown, found: MaximinSolution, total: Evidence) -> Solution:
    seeds = in_order_of_gain(breakdown.run, found.selection.seeds)
    selection = replace(found.selection, seeds=seeds)
    return Solution(selection, interval(total), total.error, found.certificate)


def _fair_plan(breakdown: Breakdown, problem: Problem, ratio: float | None) -> Plan:
    call, groups = breakdown.call, breakdown.call.groups
    assert groups is not None
    require_forward_table(breakdown.run)
    problems = groups.problems(replace(problem, values=reachable_values(problem)))
    problems = problems[: groups.n_answered]
    for name, each in zip(groups.names, problems, strict=False):
        if not each.total_value:
            raise InputError(
                f"no allowed seed can reach the group {shown(name)}, so every plan has a least "
                "share of 0: allow one of its members, or merge it with another group"
            )
    ordinary = breakdown.own_plan(breakdown.run)
    objectives = [
        Objective(breakdown.start(call.graph, each), value, ordinary.selection, importance=value)
        for each, value in zip(problems, groups.values.tolist(), strict=False)
    ]
    found = solve_maximin(objectives, ratio)
    seeds, spreads = found.selection.seeds, [interval(share.spread) for share in found.shares]
    solution = _solution(breakdown, found, breakdown.sample(breakdown.run, seeds))
    for each in groups.problems(call.problem)[groups.n_answered :]:
        spreads.append(interval(breakdown.sample(breakdown.start(call.graph, each), seeds)))
    return Plan(solution, ordinary.spread, groups=groups.rows(seeds, spreads))


def _robust_plan(breakdown: Breakdown, problem: Problem, ratio: float | None) -> Plan:
    runs = breakdown.scenario_runs(problem)
    plans = [breakdown.own_plan(run, len(runs)) for run in runs]
    objectives = [Objective(each.run, each.scale, each.selection, of_guide=True) for each in plans]
    found = solve_maximin(objectives, ratio)
    spreads, bests = ([interval(each) for each in part] for part in zip(*found.shares, strict=True))
    solution = _solution(breakdown, found, found.shares[0].spread)
    return Plan(solution, bests[0], scenarios=breakdown.scenario_rows(spreads, bests))


def maximin_plan(
    breakdown: Breakdown, aim: str, problem: Problem, ratio: float | None, precision: float | None
) -> Plan:
    """Make a fair or a robust plan. Given a `precision`, its total spread is estimated again."""
    plan = (_fair_plan if aim == FAIR else _robust_plan)(breakdown, problem, ratio)
    with suppress(Stopped):
        if precision:
            seeds = plan.solution.selection.seeds
            total = Estimator(breakdown.run.sampler, seeds).precise(precision)
            solution = replace(plan.solution, spread=interval(total), error=total.error)
            return plan._replace(solution=solution)
    return plan


def _reserves_by_group(breakdown: Breakdown, rows: list[Group], seeds: Nodes, count: int) -> Nodes:
    """Let the groups take turns, the least reached first, to name who adds most to their own."""
    call, problem, groups = breakdown.call, breakdown.run.problem, breakdown.call.groups
    assert groups is not None
    spare = np.setdiff1d(problem.eligible_nodes(), seeds)
    ranked = sorted(range(groups.n_answered), key=lambda group: rows[group].share)
    members = {group: spare[groups.of_node[spare] == group] for group in ranked}
    in_turn = zip_longest(*([group] * min(len(members[group]), count) for group in ranked))
    turns = [group for group in chain(*in_turn) if group is not None][:count]
    problems, best = groups.problems(replace(problem, values=call.problem.values)), {}
    for group in dict.fromkeys(turns):
        among = replace(problems[group], eligible=flags_of(members[group], problem.n_nodes))
        found = further_seeds(breakdown.start(call.graph, among), seeds, turns.count(group))
        best[group] = iter(found)
    return np.array([next(best[group]) for group in turns], np.int32)


def reserves_for(breakdown: Breakdown, plan: Plan, seeds: Nodes, count: int) -> Nodes:
    """Return whom to ask if a seed says no: who adds most to the total, or to the groups."""
    call, run = breakdown.call, breakdown.run
    if plan.groups:
        nodes = _reserves_by_group(breakdown, plan.groups, seeds, count)
    else:
        nodes = further_seeds(run, seeds, count)
    if len(nodes) < count:
        words = f"of the {count:,} reserves asked for, {len(nodes):,} may be chosen"
        call.note(Kind.ADJUSTED, words)
    if run.control.reason:
        call.note_stop(run.control.reason, "the reserves may be weak")
    return nodes
