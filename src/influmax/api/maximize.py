"""`maximize` and `certify`: seeds with a proof."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from influmax.algorithms.catalog import DEFAULT, find_algorithm
from influmax.algorithms.phased.engine import best_first
from influmax.api.breakdown import Breakdown, Plan, check_objective, maximin_plan, reserves_for
from influmax.api.call import Call
from influmax.api.open_run import checked_ratio, open_run, open_runs
from influmax.api.posing import check_allowed, given_seeds, with_aim
from influmax.checks import checked_precision, whole_number
from influmax.keywords import takes_options
from influmax.notes import Kind
from influmax.proving.seed_tests import estimate_gains
from influmax.proving.solve import Solution, grade, solve
from influmax.results import Certification, Result
from influmax.sampling.control import MEMORY_LIMIT, SAMPLE_LIMIT, TIME_LIMIT


def _add_notes(call: Call, algorithm: str, solution: Solution) -> None:
    """Say what a user should know of how the seeds came about."""
    certificate, details = solution.certificate, solution.selection.details
    if certificate.met and certificate.reason in (TIME_LIMIT, MEMORY_LIMIT, SAMPLE_LIMIT):
        call.note(Kind.STOPPED, f"{certificate.explanation}: a full run may find better seeds")
    if details.get("stopped_early"):
        words = f"{algorithm} was stopped before it had seeds, so these are {DEFAULT}'s"
        call.note(Kind.STOPPED, words)
    if details.get("allowance_spent"):
        call.note(
            Kind.WEAK_RESULT,
            "refining ended at its allowance of work, with seeds that may be weak: sampling noise "
            f"may cost them about {details['estimated_loss']:.1%} of the spread",
        )
    if "fallback" in details:
        call.note(
            Kind.WEAK_RESULT,
            "the guarantee was not proved within the allowance of work, so the algorithm "
            f"truncated ran as a fallback; these seeds are {details['seeds_from']}'s",
        )


@takes_options
def maximize(
    graph: Any,
    k: int | str | None = None,
    *,
    reach: float | None = None,
    objective: str = "total",
    reserves: int | None = None,
    algorithm: str = "phased",
    scale: float | str | None = None,
    precision: float | None = None,
    model: str = "ic",
    normalize: bool = False,
    fixed: Any = None,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
    groups: Any = None,
    scenarios: Any = None,
    candidates: Any = None,
    exclude: Any = None,
    ask_again: bool = False,
    budget: float | None = None,
    ratio: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    rng: Any = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: bool = False,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    probability: Any = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    split: str | None = None,
    within: str | int | None = None,
    tie: Any = None,
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> Result:
    """Choose the k seeds whose cascade reaches the most, and prove how near to optimal they are.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Result
        The seeds in order of choice, their spread, and the certificate.

    Raises
    ------
    Interrupted
        At a first Ctrl-C. It holds the result so far.

    Examples
    --------
    >>> result = maximize([("ann", "bob"), ("ann", "cy"), ("di", "cy")], k=1, rng=1)
    >>> result.seeds, round(result.spread.mean, 1), result.certificate.met
    (['ann'], 2.5, True)
    """
    call = Call("maximize", locals())
    problem = with_aim(call.constrained(), k, reach)
    check_objective(call, problem, objective)
    own = {"scale": scale is not None, "objective": objective != "total"}
    choose = find_algorithm(algorithm, problem.options | set(filter(own.get, own)))
    ratio = checked_ratio(ratio)
    precision = None if precision is None else checked_precision(precision)
    reserves = None if reserves is None else whole_number("reserves", reserves, 0)
    with open_runs(call.options) as start:
        run = start(call.graph, problem, narrowed=True)
        breakdown = Breakdown(call, start, run)
        if objective == "total":
            plan = Plan(solve(replace(run, scale=scale, precision=precision), choose, ratio))
            best = plan.solution.spread if algorithm == DEFAULT else None
            most = plan.solution.certificate.optimum_upper
        else:
            plan = maximin_plan(breakdown, objective, problem, ratio, precision)
            best, most = plan.ordinary_spread, inf
        solution, selection = plan.solution, plan.solution.selection
        if algorithm == DEFAULT:
            selection = best_first(run, selection)
        seeds, spread = selection.seeds, solution.spread
        gains = estimate_gains(run, seeds, spread.mean, solution.error)
        spare = seeds[:0] if reserves is None else reserves_for(breakdown, plan, seeds, reserves)
        by_group = plan.groups or breakdown.groups(seeds)
        by_scenario = plan.scenarios or breakdown.scenarios(problem, seeds, spread, best, most)
    _add_notes(call, algorithm, solution)
    if precision:
        call.note_precision(spread.precision, precision, run.control.reason)
    absent = call.graph.indices(call.stayed_away) if call.stayed_away else seeds[:0]
    return call.outcome(
        Result,
        run,
        seeds,
        phases=selection.phases,
        spread=spread,
        certificate=solution.certificate,
        gains=gains.means.tolist(),
        gain_errors=gains.errors.tolist(),
        fixed_spread=gains.fixed,
        algorithm=algorithm,
        details=selection.details,
        objective=objective,
        ordinary_spread=plan.ordinary_spread,
        groups=by_group,
        scenarios=by_scenario,
        reserves=None if reserves is None else call.labels(spare),
        reserve_names=None if reserves is None else call.names_of(spare),
        _facts=call.facts_of(np.concatenate([seeds, spare, problem.fixed, absent])),
    )


@takes_options
def certify(
    graph: Any,
    seeds: Any,
    *,
    model: str = "ic",
    normalize: bool = False,
    fixed: Any = None,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
    candidates: Any = None,
    exclude: Any = None,
    ask_again: bool = False,
    budget: float | None = None,
    ratio: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    rng: Any = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: bool = False,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    probability: Any = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    split: str | None = None,
    within: str | int | None = None,
    tie: Any = None,
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> Certification:
    """Prove how near seeds from anywhere are to the best set of as many nodes.

    With `costs` they are compared with the best set within `budget`, which defaults to their own
    cost. The run ends once `ratio` (by default 0.95) is proved, or the bound on the optimum is
    that near to the best seeds that it can find.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Certification
        Their spread and the certificate.

    Examples
    --------
    >>> star = [("hub", leaf) for leaf in "abcdefghi"]
    >>> round(certify(star, ["a"], rng=1).certificate.ratio, 1)
    0.1
    """
    call = Call("certify", locals())
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    problem = call.constrained()
    check_allowed(call.graph, problem, nodes)
    ratio = checked_ratio(ratio)
    with open_run(call.graph, problem, call.options, "certify") as run:
        solution = grade(run, nodes, ratio)
    return call.outcome(
        Certification, run, nodes, spread=solution.spread, certificate=solution.certificate
    )
