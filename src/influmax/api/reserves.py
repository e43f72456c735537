"""Reserves: whom to ask if a seed says no."""

from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from influmax.algorithms.phased.engine import further_seeds
from influmax.api.breakdown import Breakdown, Plan
from influmax.kernels.arrays import Nodes, flags_of
from influmax.notes import Kind
from influmax.results import Group


def _by_group(breakdown: Breakdown, rows: list[Group], seeds: Nodes, count: int) -> Nodes:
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
    """Return those who add the most to the total, or who cover the groups of a fair plan."""
    call, run = breakdown.call, breakdown.run
    if plan.groups:
        nodes = _by_group(breakdown, plan.groups, seeds, count)
    else:
        nodes = further_seeds(run, seeds, count)
    if len(nodes) < count:
        call.note(
            Kind.ADJUSTED, f"of the {count:,} reserves asked for, {len(nodes):,} may be chosen"
        )
    if run.control.reason:
        call.note_stop(run.control.reason, "the reserves may be weak")
    return nodes
