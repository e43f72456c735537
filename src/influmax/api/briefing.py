"""What is said of seeds beyond their result: further estimates, reasons and a map.

The report, the app and a GraphML file all take theirs from here, and so agree.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms.baselines.heuristics import RULES, USUAL_RULES
from influmax.algorithms.catalog import DEFAULT
from influmax.algorithms.run import Run, Selection
from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.compare import compare
from influmax.api.contenders import Scored, Scorer, load_kernels, named_method, try_others
from influmax.api.evaluate import runs_for_chances
from influmax.api.open_run import open_run, open_runs
from influmax.api.posing import constrained
from influmax.api.waves import leaving_out
from influmax.bounds.evidence import interval
from influmax.bounds.outcomes import sample_outcomes
from influmax.bounds.prefixes import sample_curve
from influmax.errors import InputError
from influmax.kernels.arrays import Floats, Nodes
from influmax.options import Limits
from influmax.problem.problem import Problem, no_nodes
from influmax.report.figures import bounds_a_share
from influmax.report.network_picture import MOST_NODES, NetworkPicture, picture_of
from influmax.report.people import reasons
from influmax.results import Certification, Comparison, Outcome, Result
from influmax.sampling.control import Stopped
from influmax.sampling.forward import BYTES_PER_ARC, Simulator

_FINEST, _COARSEST = 0.005, 0.02
_CHANCES_ON_A_MAP = 0.05
"""The precision that the size of a dot needs, where cascades are costly."""
_THESE = "these seeds"


def _agrees(given: Any, recorded: Any, n_nodes: int) -> bool:
    """Steps are recorded as no more than the nodes, and a model in lower case."""
    if isinstance(given, str):
        given = given.lower()
    many_steps = recorded == n_nodes and isinstance(given, int) and given > recorded
    return given is None or given == recorded or many_steps


def call_again(given: Mapping[str, Any], data: Mapping[str, Any], **nodes: Any) -> Call:
    """Open a report's call, with the options that a result's `data` has kept and its `nodes`."""
    kept = {"model": data["model"], **{x: data["problem"].get(x) for x in ("steps", "budget")}}
    for name, value in kept.items():
        if not _agrees(given.get(name), value, data["graph"]["nodes"]):
            raise InputError(f"the result has the {name} {value!r}, not {given[name]!r}")
    kept |= {"rng": data["rng"], "scenarios": None, "ask_again": False}
    call = Call("write_report", {**given, **kept, **nodes})
    facts, recorded = call.graph.to_dict(), data["graph"]
    for key in ("nodes", "arcs", "probability", "weight", "direction", "reversed"):
        if facts[key] != recorded.get(key):
            raise InputError(
                f"the result is from another graph ({key}: {recorded.get(key)}, not "
                f"{facts[key]}); give the graph and its options as they were given for the run"
            )
    return call


def _check_same_problem(call: Call, result: Outcome) -> Nodes:
    """Return the seeds, having checked that the options are those of their run."""
    problem, seeds = call.problem, call.graph.indices(result.seeds)
    cost = problem.constraint.cost_of(seeds)
    differs = {
        "values": (problem.values is not None) != result.problem["values"]
        or not math.isclose(problem.total_value, result.problem["total_value"]),
        "costs": (cost is None) != (result.cost is None)
        or not math.isclose(cost or 0, result.cost or 0),
        "attendance": problem.mean_attendance(seeds) != result.problem.get("attendance"),
    }
    if isinstance(result, Certification) and not any(differs.values()):
        allowed = constrained(call.graph, problem, call.options.limits, [])
        barred = allowed.eligible is not None and not allowed.eligible[seeds].all()
        names = "candidates and exclude" if result.cost is None else "costs, candidates and exclude"
        differs[names] = barred or allowed.k != result.problem["eligible"]
    for name in filter(differs.get, differs):
        raise InputError(f"give the report the same {name} as the run that made the result")
    return seeds


def _reopened(result: Outcome, given: Mapping[str, Any]) -> tuple[Call, Nodes, float]:
    """Return the result's problem posed again, its seeds, and the precision of further figures."""
    call = call_again(given, result.to_dict(), fixed=result.fixed or None, blocked=result.blocked)
    if result.stayed_away:
        call.options = leaving_out(call.graph, call.options, result.stayed_away, [])
    seeds = _check_same_problem(call, result)
    # A small share of the graph takes more draws for the same precision.
    share = result.spread.mean / call.problem.total_value
    return call, seeds, min(_FINEST / math.sqrt(share), _COARSEST) if share else _COARSEST


def _rival_limits(call: Call, result: Outcome) -> tuple[int | None, Limits]:
    """Return the k and the limits that allow as many seeds as the result has, or as costly."""
    k = result.k if result.cost is None else result.problem.get("max_seeds")
    limits = call.options.limits
    if k is None and (limits.budget is None or result.problem["reach"] is not None):
        limits = replace(limits, budget=result.cost)
    return k, limits


def _rival_problem(call: Call, result: Outcome) -> Problem:
    k, limits = _rival_limits(call, result)
    problem = constrained(call.graph, call.problem, limits, [])
    return replace(problem, constraint=problem.constraint.at_most(k or problem.k))


def _comparison(call: Call, result: Outcome, seeds: Nodes, precision: float) -> dict[str, Any]:
    """Compare with the rules of thumb, under the result's own bound if it has one."""
    options, (k, limits) = call.options, _rival_limits(call, result)
    if isinstance(result, Certification):
        problem = _rival_problem(call, result)
        own = result.algorithm if isinstance(result, Result) else None
        methods = [(name, named_method(name)) for name in (DEFAULT, *USUAL_RULES) if name != own]
        load_kernels(problem, options.resources.progress, USUAL_RULES)
        ours = Selection(seeds, guess=result.spread.mean)
        with open_run(call.graph, problem, options, "report", whole=True) as run:
            scorer = Scorer(precision, result.certificate.delta)
            trials = try_others(call, run, methods, scorer, ours)
        upper = result.certificate.optimum_upper
        others = [trial.within(result.certificate).contender(call, upper) for trial in trials]
    else:
        given = (
            vars(options.spreading) | vars(limits) | vars(options.proof) | vars(options.resources)
        )
        found = compare(call.graph, k, precision=precision, **given)
        # The result's own figures stand, so the bound gives way: a weaker one is still true.
        upper = max(found.certificate.optimum_upper, result.spread.high)
        others = [
            replace(each, bound=upper, share=each.spread.mean / upper if upper else 1.0)
            for each in found.contenders
        ]
    seconds = result.seconds.solve if isinstance(result, Result) else None
    these = Scored(_THESE, seeds, result.spread, seconds).contender(call, upper)
    rows = [each.to_dict() for each in (these, *others)]
    rival = next((row for row in rows if row["name"] == "degree"), None)
    return {"comparison": rows, "optimum_upper": upper, "best_connected": rival}


def _beside(call: Call, result: Outcome, data: dict[str, Any]) -> None:
    """Add what the fixed nodes alone do in each group, and the best-connected for a fair plan."""
    has_earlier_wave = result.groups and call.groups and result.fixed
    if not (has_earlier_wave or bounds_a_share(data)):
        return
    with open_runs(call.options, "report-beside", whole=True) as start:
        run = start(call.graph, _rival_problem(call, result), narrowed=True)
        breakdown = Breakdown(call, start, run)
        if has_earlier_wave and (groups := breakdown.groups(no_nodes())):
            data["groups_before"] = list(map(asdict, groups))
        if bounds_a_share(data) and not run.control.reason:
            rivals = RULES["degree"](run)
            spread = asdict(interval(breakdown.sample(run, rivals)))
            rows = list(map(asdict, breakdown.groups(rivals) or []))
            data["best_connected"] = {"spread": spread, "groups": rows}


def _simulator(run: Run, seeds: Nodes) -> Simulator:
    """Raise `Stopped` if the forward table would pass the limit on memory."""
    run.control.reserve(BYTES_PER_ARC * run.problem.size)
    return Simulator(run.sampler, run.problem.with_fixed(seeds))


def _chances(simulator: Simulator, precision: float) -> Floats:
    runs = runs_for_chances(precision)
    return np.asarray(simulator.run(runs, per_node=True).reached / runs)


def _add_estimates(
    call: Call, result: Outcome, seeds: Nodes, data: dict[str, Any], precision: float
) -> Floats | None:
    """Add the curve and the outcomes unless the result has them, and return each node's chance."""
    chances = None
    with open_run(call.graph, call.problem, call.options, "report-figures", whole=True) as run:
        run.control.stage = "estimating"
        try:
            if "curve" not in data:
                curve = sample_curve(run.sampler, seeds, result.spread, precision)
                data["curve"] = list(map(asdict, curve))
            simulator = _simulator(run, seeds)
            if "outcomes" not in data:
                outcomes, by_round = sample_outcomes(simulator, precision, result.spread)
                data |= {"outcomes": asdict(outcomes), "by_round": by_round}
            is_small = call.graph.n_nodes <= MOST_NODES
            chances = _chances(simulator, precision if is_small else _CHANCES_ON_A_MAP)
        except Stopped as stop:
            call.note_stop(stop.reason, "some charts are left out")
    return chances


class Briefing(NamedTuple):
    """`data` is the result's `to_dict`, and the further keys that `seeds_page` lists."""

    data: dict[str, Any]
    network: NetworkPicture | None
    graph_summary: str


def briefing(result: Outcome, given: Mapping[str, Any]) -> Briefing:
    """`given` has the `graph`, and the options as `write_report` takes them."""
    (call, seeds, precision), data = _reopened(result, given), result.to_dict()
    chances = _add_estimates(call, result, seeds, data, precision)
    # A fair or a robust plan has no bound on the total, to which a comparison could refer.
    if len(seeds) and not isinstance(result, Comparison) and not bounds_a_share(data):
        data |= _comparison(call, result, seeds, precision)
    if len(seeds):
        _beside(call, result, data)
    fixed, group_of = call.problem.fixed, call.groups_of(np.arange(call.graph.n_nodes))
    data |= {"costs": call.problem.constraint.costs_of(seeds), "seed_groups": call.groups_of(seeds)}
    if isinstance(result, Result):
        data["reasons"] = reasons(call.problem, seeds, group_of)
        reserves = call.graph.indices(result.reserves or [])
        data["reserve_groups"] = call.groups_of(reserves)
        if call.names is not None:
            data["reserve_names"] = call.names_of(reserves)
    if call.names is not None:
        data |= {"seed_names": call.names_of(seeds), "fixed_names": call.names_of(fixed)}
    data["notes"] = list(dict.fromkeys([*result.notes, *call.notes]))
    network = None
    if chances is not None:
        network = picture_of(call.graph, seeds, fixed, chances, call.names, group_of)
    return Briefing(data, network, call.graph.summary())


def node_columns(result: Outcome, given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return each node's name, group, role, rank and chance of being reached, for a drawing."""
    call, seeds, precision = _reopened(result, given)
    with open_run(call.graph, call.problem, call.options, "report-figures") as run:
        run.control.stage = "estimating"
        try:
            chances = _chances(_simulator(run, seeds), precision)
        except Stopped as stop:
            if run.control.interrupted:
                raise KeyboardInterrupt from None
            raise InputError(f"the nodes' chances were not estimated ({stop.reason})") from None
    nodes, labels = np.arange(call.graph.n_nodes), call.graph.labels.tolist()
    ranks = {seed: rank for rank, seed in enumerate(seeds.tolist(), 1)}
    reserves = result.reserves if isinstance(result, Result) else None
    roles = dict.fromkeys(reserves or [], "reserve") | dict.fromkeys(result.fixed, "fixed")
    roles |= dict.fromkeys(result.seeds, "seed") | dict.fromkeys(result.blocked or [], "blocked")
    columns: dict[str, Any] = {
        "name": call.names,
        "group": call.groups_of(nodes),
        "role": [roles.get(label, "other") for label in labels],
        "rank": list(map(ranks.get, nodes.tolist())),
        "chance": chances.round(2).tolist(),
    }
    return {name: cells for name, cells in columns.items() if cells is not None}
