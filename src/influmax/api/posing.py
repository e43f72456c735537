"""From the user's labels, files and options to a checked Problem in node numbers."""

from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from influmax.api.node_keywords import nodes_of, numbers_of
from influmax.checks import count_of_nodes, number_between, whole_number
from influmax.errors import InputError, bad_option, blaming, shown
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Flags, Floats, Nodes, flags_of
from influmax.models.catalog import find_model
from influmax.notes import Kind, Note, option
from influmax.options import Limits, Spreading
from influmax.problem.constraints import Budget, Count
from influmax.problem.problem import MostSpread, Problem, Reach, arcs_without, no_nodes
from influmax.sampling.control import Control
from influmax.sampling.forward import BYTES_PER_ARC, reachable


@blaming("attendance")
def _attendance(graph: Graph, given: Any, fixed: Nodes, notes: list[Note]) -> Floats | None:
    """Return each node's chance of taking part as a seed, or None if all are sure to."""
    if given is None:
        return None
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if isinstance(given, Real):
        if isinstance(given, bool) or not 0 <= float(given) <= 1:
            raise bad_option(
                "attendance", f"must be a chance from 0 to 1, such as 0.7, not {given}"
            )
        chances = np.full(graph.n_nodes, float(given))
    else:
        chances = np.nan_to_num(numbers_of(graph, given, "attendance", notes), nan=1)
    if chances.max() > 1:
        raise InputError(
            f"the attendance of {shown(graph.labels[chances.argmax()])} is {chances.max():g}, "
            "but it must be a chance from 0 to 1, such as 0.7"
        )
    if not chances.any():
        raise InputError("every attendance is 0, so no seed would ever take part")
    chances[fixed] = 1
    return None if chances.min() == 1 else chances


def build_problem(graph: Graph, options: Spreading, notes: list[Note]) -> Problem:
    """Return the problem of what spread means, with no limit on seeds yet."""
    model, steps = find_model(options.model), options.steps
    arcs = model.checked_arcs(graph, options.normalize, notes)
    values, constraint = None, Count(graph.n_nodes)
    if options.values is not None:
        with blaming("values"):
            values = np.nan_to_num(numbers_of(graph, options.values, "value", notes))
        if not values.any():
            raise InputError("no node has a value above 0, so no spread is worth anything")
    if options.costs is not None:
        with blaming("costs"):
            constraint = Budget(graph.n_nodes, numbers_of(graph, options.costs, "cost", notes))
    fixed = no_nodes()
    if options.fixed is not None:
        with blaming("fixed"):
            fixed = nodes_of(graph, options.fixed, "fixed node", notes)
    blocked, eligible = no_nodes(), None
    if options.blocked is not None:
        with blaming("blocked"):
            blocked = nodes_of(graph, options.blocked, "blocked node", notes)
    if len(blocked):
        eligible = ~flags_of(np.append(fixed, blocked), graph.n_nodes)
    problem = Problem(
        arcs_without(arcs, blocked),
        constraint,
        model=model,
        steps=None if steps is None else min(whole_number("steps", steps, 0), graph.n_nodes),
        values=values,
        fixed=fixed,
        blocked=blocked,
        eligible=eligible,
        attendance=_attendance(graph, options.attendance, fixed, notes),
    )
    check_not_blocked(graph, problem, fixed, "fixed node")
    return problem


def check_not_blocked(graph: Graph, problem: Problem, nodes: Nodes, what: str) -> None:
    """Refuse a node that would start a cascade, and also never be activated."""
    if len(problem.blocked) and len(both := nodes[np.isin(nodes, problem.blocked)]):
        more = f" (as are {len(both) - 1:,} more)" * (len(both) > 1)
        raise InputError(
            f"the {what} {shown(graph.labels[both[0]])} is also blocked{more}, and a blocked node "
            "is never activated: take it off one of the two lists",
            option="blocked",
        )


_AS_PRINTED = 1 + 1e-11
"""A budget may have been copied from a cost that we printed, to twelve digits."""


def _eligible_flags(graph: Graph, problem: Problem, options: Limits, notes: list[Note]) -> Flags:
    """Return who may be chosen: the candidates, less the excluded, fixed, blocked and unpriced."""
    eligible = np.full(graph.n_nodes, options.candidates is None)
    if options.candidates is not None:
        with blaming("candidates"):
            eligible[nodes_of(graph, options.candidates, "candidate", notes)] = True
    if options.exclude is not None:
        eligible[nodes_of(graph, options.exclude, "excluded node", notes)] = False
    eligible[problem.fixed] = eligible[problem.blocked] = False
    if not eligible.any():
        raise InputError("no node can be chosen: each is fixed, blocked, excluded or no candidate")
    unpriced = problem.constraint.unpriced(np.flatnonzero(eligible).astype(np.int32))
    if len(unpriced):
        first = shown(graph.labels[unpriced[0]])
        if options.candidates is not None or len(unpriced) == eligible.sum():
            raise InputError(f"the candidate {first} has no cost ({len(unpriced):,} have none)")
        words = f"nodes with no cost cannot be chosen: {len(unpriced):,}, such as {first}"
        notes.append(Note(Kind.ADJUSTED, words))
        eligible[unpriced] = False
    return eligible


def _paying(costs: Floats, budget: Any, eligible: Flags) -> tuple[Budget, Flags]:
    if budget is not None and (budget != 0 or isinstance(budget, bool)):
        number_between("budget", budget, 0)
    amount = None if budget is None else float(budget)
    constraint, affordable = Budget(0, np.nan_to_num(costs), amount).among(eligible)
    if not constraint.k:
        raise InputError(
            f"the budget of {budget:g} buys no seed: the cheapest costs {costs[eligible].min():g}",
            option="budget",
        )
    return constraint, affordable


def constrained(graph: Graph, problem: Problem, options: Limits, notes: list[Note]) -> Problem:
    """Return the problem with who may be chosen and the budget; k is the number of those."""
    costs, budget = problem.constraint.costs, options.budget
    if costs is None and budget is not None:
        raise bad_option("budget", f"needs {option('costs')}, the price of each node")
    everyone = options.candidates is None and options.exclude is None
    if everyone and costs is None and not len(problem.fixed) + len(problem.blocked):
        return problem
    eligible = _eligible_flags(graph, problem, options, notes)
    constraint = Count(int(eligible.sum()))
    if costs is not None:
        constraint, eligible = _paying(costs, budget, eligible)
    if problem.attendance is not None and not problem.attendance[eligible].any():
        raise InputError("every node that may be chosen has an attendance of 0")
    return replace(problem, constraint=constraint, eligible=eligible)


def with_aim(problem: Problem, k: Any, reach: Any) -> Problem:
    """Return the problem of choosing k seeds, spending the budget, both, or getting to a reach."""
    if reach is not None:
        reach = number_between("reach", reach, 0)
        if reach < 1 and problem.values is None:
            raise bad_option(
                "reach",
                f"is a number of nodes, not a share: {reach:g} of them "
                f"would be {reach * problem.n_nodes:,.10g}",
            )
        if reach > problem.total_value:
            raise InputError(
                f"a reach of {reach:,.10g} is out of reach: all the nodes together "
                f"come to {problem.total_value:,.10g}"
            )
    if problem.constraint.costs is not None:
        if reach is None and problem.constraint.budget is None:
            raise bad_option("costs", f"needs {option('budget')} or {option('reach')}")
        if reach is not None and k is not None:
            raise bad_option(
                "reach",
                f"does not take {option('k')} beside {option('costs')}: "
                f"{option('budget')} sets its ceiling",
            )
    elif k is None and reach is None:
        raise InputError(
            f"say how many seeds to choose: give {option('k')}, {option('reach')}, or "
            f"{option('costs')} with {option('budget')}",
            option="k",
        )
    k = problem.k if k is None else count_of_nodes("k", k, problem.n_nodes)
    if k > problem.k and problem.eligible is None:
        raise bad_option("k", f"is {k:,}, but the graph has only {problem.k:,} nodes")
    if k > problem.k and problem.constraint.budget is None:
        raise bad_option("k", f"is {k:,}, but only {problem.k:,} of the nodes may be chosen")
    aim = MostSpread() if reach is None else Reach(reach)
    return replace(problem, constraint=problem.constraint.at_most(k), aim=aim)


def given_seeds(graph: Graph, problem: Problem, given: Any, notes: list[Note]) -> Nodes:
    """Return the user's seeds without the fixed nodes; each must have a cost if any has."""
    seeds = nodes_of(graph, given, "seed", notes)
    check_not_blocked(graph, problem, seeds, "seed")
    new = seeds[~np.isin(seeds, problem.fixed)]
    if len(new) < len(seeds):
        words = f"{len(seeds) - len(new):,} of the seeds are fixed nodes, and count as those"
        notes.append(Note(Kind.ADJUSTED, words))
    if not len(new) and not len(problem.fixed):
        raise InputError("no seeds were given")
    for node in problem.constraint.unpriced(new):
        raise InputError(f"the seed {shown(graph.labels[node])} has no cost")
    return new


def check_allowed(graph: Graph, problem: Problem, seeds: Nodes) -> None:
    """Refuse seeds that break the limits under which the optimum is taken."""
    cost = problem.constraint.cost_of(seeds) or 0
    if cost > problem.constraint.most_cost * _AS_PRINTED:
        raise InputError(
            f"the seeds cost {cost:g}, which is over the budget of {problem.constraint.budget:g}"
        )
    check_not_blocked(graph, problem, seeds, "seed")
    if problem.eligible is not None and not problem.eligible[seeds].all():
        label = shown(graph.labels[seeds[problem.eligible[seeds].argmin()]])
        raise InputError(f"the seed {label} is excluded, or is not among the candidates")


def reachable_values(problem: Problem) -> Floats:
    """Return the value of each node that allowed seeds can reach, and 0 for the others."""
    nodes = reachable(problem, problem.with_fixed(problem.eligible_nodes()))
    values = np.zeros(problem.n_nodes)
    values[nodes] = 1 if problem.values is None else problem.values[nodes]
    return values


def valuing_reachable(problem: Problem, control: Control) -> Problem:
    """Take the value off nodes that no allowed seeds can reach, if they would take most draws.

    That changes the spread of no allowed seeds. It only saves time, and so gives way to memory.
    """
    if problem.eligible is None and problem.attendance is None:
        return problem
    everyone = problem.with_fixed(problem.eligible_nodes())
    if 2 * problem.own_value(everyone) >= problem.total_value:
        return problem
    if not control.fits(BYTES_PER_ARC * problem.size):
        return problem
    values = reachable_values(problem)
    if 2 * values.sum() >= problem.total_value:
        return problem
    if not values.any():
        raise InputError("none of the nodes that may be chosen can reach a node with a value")
    return replace(problem, values=values)
