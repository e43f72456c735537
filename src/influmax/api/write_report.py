"""`write_report`: the further estimates that a result's page shows, and the page itself."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from influmax.algorithms.baselines.heuristics import USUAL_RULES
from influmax.algorithms.catalog import DEFAULT
from influmax.api.call import Call
from influmax.api.compare import compare
from influmax.api.contenders import (
    Scored,
    as_plain_interrupt,
    contender,
    load_kernels,
    named_method,
    try_others,
    within,
)
from influmax.api.evaluate import chances_of_nodes
from influmax.api.open_run import open_run
from influmax.api.posing import constrained
from influmax.bounds.outcomes import sample_outcomes
from influmax.bounds.prefixes import sample_curve
from influmax.errors import InputError
from influmax.files import atomic_write, check_writable
from influmax.kernels.arrays import Nodes
from influmax.keywords import python_call, takes_options
from influmax.options import Planning, declared
from influmax.report.figures import bounds_a_share
from influmax.report.network_picture import MOST_NODES, NetworkPicture
from influmax.report.page import Page, check_libraries, render, seeds_page
from influmax.results import Certification, Comparison, Outcome, Result, TaskResult
from influmax.sampling.control import Stopped
from influmax.sampling.forward import BYTES_PER_ARC, Simulator

_FINEST, _COARSEST = 0.005, 0.02
_THESE = "these seeds"


def _recorded_options(result: Outcome) -> dict[str, Any]:
    """Return the options that a result has kept, and so need not be given again."""
    recorded = {"model": result.model, "fixed": result.fixed or None, "rng": result.rng}
    return recorded | {name: result.problem[name] for name in ("steps", "budget")}


def _agrees(given: Any, recorded: Any, result: Outcome) -> bool:
    """Steps are recorded as no more than the nodes, and a model in lower case."""
    if isinstance(given, str):
        given = given.lower()
    many_steps = recorded == result.graph["nodes"] and isinstance(given, int) and given > recorded
    return given is None or given == recorded or many_steps


def _check_same_problem(call: Call, result: Outcome) -> Nodes:
    """Return the seeds, having checked that the graph and the options are those of their run."""
    problem, graph = call.problem, call.graph.to_dict()
    for key in ("nodes", "arcs", "probability", "weight", "direction", "reversed"):
        if graph[key] != result.graph.get(key):
            raise InputError(
                f"the result is from another graph ({key}: {result.graph.get(key)}, not "
                f"{graph[key]}); give the graph and its options as they were given for the run"
            )
    seeds = call.graph.indices(result.seeds)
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


def _comparison(call: Call, result: Outcome, seeds: Nodes, precision: float) -> dict[str, Any]:
    """Compare with as many seeds, or as costly, under the result's own bound if it has one."""
    k = len(seeds) if result.cost is None else result.problem.get("max_seeds")
    options, limits = call.options, call.options.limits
    if k is None and (limits.budget is None or result.problem["reach"] is not None):
        limits = replace(limits, budget=result.cost)
    if isinstance(result, Certification):
        problem = constrained(call.graph, call.problem, limits, [])
        problem = replace(problem, constraint=problem.constraint.at_most(k or problem.k))
        own = result.algorithm if isinstance(result, Result) else None
        methods = [(name, named_method(name)) for name in (DEFAULT, *USUAL_RULES) if name != own]
        load_kernels(problem, options.resources.progress, USUAL_RULES)
        with open_run(call.graph, problem, call.options, "report") as run:
            trials = try_others(
                call, run, methods, precision, result.spread.mean, result.certificate.delta
            )
        if run.control.interrupted:
            raise KeyboardInterrupt
        upper = result.certificate.optimum_upper
        others = [
            contender(call, problem, upper, within(result.certificate, trial)) for trial in trials
        ]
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
    these = contender(call, call.problem, upper, Scored(_THESE, seeds, result.spread, seconds))
    return {"comparison": [each.to_dict() for each in (these, *others)], "optimum_upper": upper}


def _network(call: Call, seeds: Nodes, chances: dict[str, float]) -> NetworkPicture:
    graph = call.graph
    labels = list(map(str, graph.labels.tolist()))
    return NetworkPicture(
        labels=[name or label for name, label in zip(call.names or labels, labels, strict=True)],
        sources=graph.arcs.sources.tolist(),
        targets=graph.arcs.targets().tolist(),
        probabilities=call.problem.arcs.arc_probabilities().tolist(),
        chances=[chances[label] for label in labels],
        seeds=seeds.tolist(),
        fixed=call.problem.fixed.tolist(),
    )


def _add_estimates(
    call: Call, result: Outcome, seeds: Nodes, data: dict[str, Any], precision: float
) -> NetworkPicture | None:
    """Add the curve and the outcomes, which end at the result's own spread, unless it has them."""
    network = None
    with open_run(call.graph, call.problem, call.options, "report-figures") as run:
        run.control.stage = "estimating"
        try:
            if "curve" not in data:
                curve = sample_curve(run.sampler, seeds, result.spread, precision)
                data["curve"] = list(map(asdict, curve))
            run.control.reserve(BYTES_PER_ARC * call.problem.size)
            simulator = Simulator(run.sampler, call.problem.with_fixed(seeds))
            if "outcomes" not in data:
                outcomes, by_round = sample_outcomes(simulator, precision, result.spread.mean)
                data |= {"outcomes": asdict(outcomes), "by_round": by_round}
            if call.graph.n_nodes <= MOST_NODES:
                rows = chances_of_nodes(call, simulator, precision).iter_rows()
                network = _network(call, seeds, {str(node): chance for node, chance, *_ in rows})
        except Stopped as stop:
            call.note_stop(stop.reason, "some charts are left out")
    if run.control.interrupted:
        raise KeyboardInterrupt
    return network


def _seeds_page(result: Outcome, given: Mapping[str, Any]) -> Page:
    recorded = _recorded_options(result)
    for name in ("model", "steps", "budget"):
        if not _agrees(given[name], recorded[name], result):
            raise InputError(f"the result has the {name} {recorded[name]!r}, not {given[name]!r}")
    call = Call.open("write_report", {**given, **recorded, **dict.fromkeys(declared(Planning))})
    seeds, data = _check_same_problem(call, result), result.to_dict()
    # A small share of the graph takes more draws for the same precision.
    share = result.spread.mean / call.problem.total_value
    precision = min(_FINEST / math.sqrt(share), _COARSEST) if share else _COARSEST
    network = _add_estimates(call, result, seeds, data, precision)
    # A fair or a robust plan is set beside the ordinary one, and has no bound on the total.
    if len(seeds) and not isinstance(result, Comparison) and not bounds_a_share(data):
        data |= _comparison(call, result, seeds, precision)
    data["costs"] = call.problem.constraint.costs_of(seeds)
    if call.names is not None:
        data["seed_names"] = call.names_of(seeds)
        data["fixed_names"] = call.names_of(call.problem.fixed)
        if isinstance(result, Result) and result.reserves:
            data["reserve_names"] = call.names_of(call.graph.indices(result.reserves))
    data["notes"] = list(dict.fromkeys([*result.notes, *call.notes]))
    return seeds_page(data, network, call.graph.summary())


@takes_options
def write_report(
    graph: Any,
    result: TaskResult,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    command: str | None = None,
    model: str | None = None,
    normalize: bool = False,
    fixed: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
    groups: Any = None,
    scenarios: Any = None,
    candidates: Any = None,
    exclude: Any = None,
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
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> None:
    """Write one self-contained HTML page on a result, for a reader who is no specialist.

    For seeds it adds their curve of spread, the outcomes of single campaigns, a comparison
    with rules of thumb and, for a small graph, a picture. These take further sampling, so give
    `graph` and the options `values`, `costs`, `attendance`, `candidates`, `exclude` and `normalize`
    as they were given for the result. The model, the fixed nodes, the steps, the budget and `rng`
    are taken from the result. So are the figures of groups and scenarios.

    Parameters
    ----------
    {graph}
    result : Result, or that of any other task
        What the page is about.
    path : path
        The HTML file to write.
    {options}

    Examples
    --------
    >>> import influmax as im
    >>> graph = im.read_graph("example:tiny")
    >>> im.write_report(graph, im.maximize(graph, k=2, rng=1), "report.html")
    """
    given = dict(locals())
    if not isinstance(result, TaskResult):
        raise InputError("write_report takes the graph, then a result, then the file's path")
    check_libraries()
    check_writable(path)
    with as_plain_interrupt():
        page = _seeds_page(result, given) if isinstance(result, Outcome) else result._page(given)
    if command is None and result._arguments is not None:
        command = python_call(result.task, result._arguments)
    with atomic_write(path) as file:
        file.write(render(page, result.to_dict(), title, command).encode())
