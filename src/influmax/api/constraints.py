"""Adding the limits on seeds to a problem, and checking given seeds against them."""

from dataclasses import replace
from typing import Any

import numpy as np

from influmax.api.node_keywords import nodes_of
from influmax.checks import number_between, whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.labels import shown
from influmax.kernels.arrays import Flags, Floats, Nodes
from influmax.keywords import Keywords
from influmax.problem.constraints import Budget, Count, CountAndBudget
from influmax.problem.problem import MostSpread, Problem, Reach

_AS_PRINTED = 1 + 1e-11
"""A budget may have been copied from a cost that we printed, to twelve digits."""


def _eligible_flags(graph: Graph, problem: Problem, options: Keywords, notes: list[str]) -> Flags:
    """Return who may be chosen: the candidates, less the excluded, the fixed and the unpriced."""
    eligible = np.full(graph.n_nodes, options.get("candidates") is None)
    if options.get("candidates") is not None:
        eligible[nodes_of(graph, options["candidates"], "candidate", notes)] = True
    if options.get("exclude") is not None:
        eligible[nodes_of(graph, options["exclude"], "excluded node", notes)] = False
    eligible[problem.fixed] = False
    if not eligible.any():
        raise InputError("no node can be chosen: each is fixed, excluded or not a candidate")
    if problem.constraint.costs is not None:
        unpriced = eligible & np.isnan(problem.constraint.costs)
        if unpriced.any():
            first = shown(graph.labels[unpriced.argmax()])
            if options.get("candidates") is not None or np.array_equal(unpriced, eligible):
                raise InputError(
                    f"the candidate {first} has no cost ({unpriced.sum():,} have none)"
                )
            notes.append(
                f"nodes with no cost cannot be chosen: {unpriced.sum():,}, such as {first}"
            )
        eligible &= ~unpriced
    return eligible


def _paying(costs: Floats, budget: Any, eligible: Flags) -> tuple[Budget, Flags]:
    if budget is not None and (budget != 0 or isinstance(budget, bool)):
        number_between("budget", budget, 0)
    amount = None if budget is None else float(budget)
    constraint, affordable = Budget(0, np.nan_to_num(costs), amount).among(eligible)
    if not constraint.k:
        raise InputError(
            f"the budget of {budget:g} buys no seed: the cheapest costs {costs[eligible].min():g}"
        )
    return constraint, affordable


def constrained(graph: Graph, problem: Problem, options: Keywords, notes: list[str]) -> Problem:
    """Return the problem with who may be chosen and the budget; k is the number of those."""
    costs, budget = problem.constraint.costs, options.get("budget")
    if costs is None and budget is not None:
        raise InputError("--budget needs --costs, the price of each node")
    everyone = options.get("candidates") is None and options.get("exclude") is None
    if everyone and costs is None and not len(problem.fixed):
        return problem
    eligible = _eligible_flags(graph, problem, options, notes)
    constraint = Count(int(eligible.sum()))
    if costs is not None:
        constraint, eligible = _paying(costs, budget, eligible)
    if problem.attendance is not None and not problem.attendance[eligible].any():
        raise InputError("every node that may be chosen has an attendance of 0")
    return replace(problem, constraint=constraint, eligible=eligible)


def at_most(constraint: Count, k: int) -> Count:
    """Return the constraint with a limit of k seeds, in place of one that allows all of them."""
    if constraint.costs is None or constraint.budget is None:
        return replace(constraint, k=k)
    return (
        CountAndBudget(k, constraint.costs, constraint.budget) if k < constraint.k else constraint
    )


def with_aim(problem: Problem, k: Any, reach: Any) -> Problem:
    """Return the problem of choosing k seeds, spending the budget, both, or getting to a reach."""
    if reach is not None:
        reach = number_between("reach", reach, 0)
        if reach < 1 and problem.values is None:
            raise InputError(
                f"--reach is a number of nodes, not a share: {reach:g} of them "
                f"would be {reach * problem.n_nodes:,.10g}"
            )
        if reach > problem.total_value:
            raise InputError(
                f"a reach of {reach:,.10g} is out of reach: all the nodes together "
                f"come to {problem.total_value:,.10g}"
            )
    if problem.constraint.costs is not None:
        if reach is None and problem.constraint.budget is None:
            raise InputError("with --costs, give --budget or --reach")
        if reach is not None and k is not None:
            raise InputError("with --costs, --reach does not take -k: --budget sets its ceiling")
    elif k is None and reach is None:
        raise InputError("say how many seeds to choose: give -k, --reach, or --costs with --budget")
    k = problem.k if k is None else whole_number("k", k, 1)
    if k > problem.k and problem.eligible is None:
        raise InputError(f"k is {k:,}, but the graph has only {problem.k:,} nodes")
    if k > problem.k and problem.constraint.budget is None:
        raise InputError(f"k is {k:,}, but only {problem.k:,} of the nodes may be chosen")
    aim = MostSpread() if reach is None else Reach(reach)
    return replace(problem, constraint=at_most(problem.constraint, k), aim=aim)


def given_seeds(graph: Graph, problem: Problem, given: Any, notes: list[str]) -> Nodes:
    """Return the user's seeds without the fixed nodes; each must have a cost if any has."""
    seeds = nodes_of(graph, given, "seed", notes)
    new = seeds[~np.isin(seeds, problem.fixed)]
    if len(new) < len(seeds):
        notes.append(f"{len(seeds) - len(new):,} of the seeds are fixed nodes, and count as those")
    if not len(new) and not len(problem.fixed):
        raise InputError("no seeds were given")
    if problem.constraint.costs is not None:
        for node in new[np.isnan(problem.constraint.costs[new])]:
            raise InputError(f"the seed {shown(graph.labels[node])} has no cost")
    return new


def check_allowed(graph: Graph, problem: Problem, seeds: Nodes) -> None:
    """Refuse seeds that break the limits under which the optimum is taken."""
    cost = problem.constraint.cost_of(seeds) or 0
    if cost > problem.constraint.most_cost * _AS_PRINTED:
        raise InputError(
            f"the seeds cost {cost:g}, which is over the budget of {problem.constraint.budget:g}"
        )
    if problem.eligible is not None and not problem.eligible[seeds].all():
        label = shown(graph.labels[seeds[problem.eligible[seeds].argmin()]])
        raise InputError(f"the seed {label} is excluded, or is not among the candidates")
