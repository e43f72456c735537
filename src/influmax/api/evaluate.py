"""`evaluate` and `simulate`: what given seeds do."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.open_run import open_run, open_runs, require_forward_table
from influmax.api.posing import given_seeds
from influmax.bounds import tails
from influmax.bounds.evidence import TAIL, Evidence, PlainMean, interval
from influmax.bounds.outcomes import sample_outcomes
from influmax.bounds.prefixes import sample_curve
from influmax.bounds.spread import Estimator
from influmax.checks import checked_precision, whole_number
from influmax.errors import bad_option
from influmax.keywords import takes_options
from influmax.notes import option
from influmax.results import Activation, Evaluation, label_series
from influmax.sampling.control import Stopped
from influmax.sampling.forward import Simulator

if TYPE_CHECKING:
    import polars as pl


_ALLOWED_SWEEPS = 16
"""Unless a precision is given, each figure may take this many times n + m in work."""
_LEAST_ALLOWANCE = 5e7
"""A small graph gets about half a second's worth all the same."""
_COINS_PER_WORK = 10
_LEAST_RUNS = 100


def runs_for_chances(precision: float) -> int:
    """Return the cascades that give every node's chance to within `precision`."""
    return math.ceil(1 / precision**2 + 1 / precision)


def _chances_of_nodes(call: Call, simulator: Simulator, runs: int) -> "pl.DataFrame":
    """Return each node's chance of being reached, the likeliest first."""
    import polars as pl

    reached = simulator.run(runs, per_node=True).reached
    counts, places = np.unique(reached, return_inverse=True)
    low, high = (
        np.array([limit(count, runs, TAIL) for count in counts.tolist()])[places]
        for limit in (tails.binomial_lower, tails.binomial_upper)
    )
    active, attendance = simulator.active, call.problem.attendance
    low[active if attendance is None else active[attendance[active] == 1]] = 1
    columns = {"chance": reached / runs, "low": low, "high": high}
    frame = pl.DataFrame({"node": label_series("node", call.graph.labels.tolist()), **columns})
    if call.names is not None:
        frame = frame.with_columns(pl.Series("name", call.names, pl.String))
    return frame.sort("chance", descending=True, maintain_order=True)


def _affordable_runs(call: Call, simulator: Simulator, precision: float, work: float) -> int:
    wanted = runs_for_chances(precision)
    simulator.run(_LEAST_RUNS // 4)  # to learn what a run takes
    runs = int(min(wanted, max(_LEAST_RUNS, _COINS_PER_WORK * work / simulator.work_per_run)))
    if runs < wanted:
        call.note_precision(runs**-0.5 + 1 / runs, None, None, "each node's chance is")
    return runs


def _checked_effort(precision: Any, runs: Any) -> tuple[float, int | None]:
    """Return the precision to aim at, and the number of cascades if that is given in its place."""
    wanted = checked_precision(precision)
    if runs is None:
        return wanted, None
    if precision is not None:
        raise bad_option("runs", f"and {option('precision')} both say how far to go: give one")
    runs = whole_number("runs", runs, 2)
    return runs**-0.5, runs


@takes_options
def evaluate(
    graph: Any,
    seeds: Any,
    *,
    precision: float | None = None,
    runs: int | None = None,
    curve: bool = False,
    per_node: bool = False,
    outcomes: bool = False,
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
) -> Evaluation:
    """Estimate the spread of any seeds.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Evaluation
        The spread with its interval, and what else was asked for.

    Examples
    --------
    >>> spread = evaluate([(1, 2), (2, 3)], [1], probability=0.6, rng=1).spread
    >>> spread.low < 1 + 0.6 + 0.36 < spread.high
    True
    """
    if isinstance(per_node, str | os.PathLike):
        raise bad_option("per_node", "is True or False; save the result's frame with write_csv")
    call = Call("evaluate", locals())
    wanted, runs = _checked_effort(precision, runs)
    work = math.inf if precision else max(_LEAST_ALLOWANCE, _ALLOWED_SWEEPS * call.problem.size)
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    extras: dict[str, Any] = {}
    with open_runs(call.options, "evaluate") as start:
        run = start(call.graph, call.problem, narrowed=True)
        if runs or per_node or outcomes:
            require_forward_table(run)
        run.control.stage = "estimating"
        estimator = Estimator(run.sampler, nodes)
        evidence: Evidence | None = None
        try:
            if runs:
                cascades, own = estimator.simulator.run(runs), estimator.simulator.start_value
                evidence = PlainMean.of(cascades, own, run.problem.total_value)
            else:
                evidence = estimator.precise(wanted, most_work=work)
            if curve:
                extras["curve"] = sample_curve(
                    run.sampler, nodes, interval(evidence), wanted, None if precision else work
                )
            if per_node:
                count = runs or _affordable_runs(call, estimator.simulator, wanted, work)
                extras["per_node"] = _chances_of_nodes(call, estimator.simulator, count)
            if outcomes:
                extras["outcomes"], extras["by_round"] = sample_outcomes(
                    estimator.simulator, wanted, interval(evidence)
                )
        except Stopped as stop:
            call.note_stop(stop.reason, "not all that was asked for is here")
            if evidence is None:
                evidence, runs = estimator.wind_up(), None
        spread, breakdown = interval(evidence), Breakdown(call, start, run, wanted)
        extras["groups"] = breakdown.groups(nodes)
        if call.scenarios:
            extras["scenarios"] = breakdown.scenarios(call.constrained(), nodes, spread, None)
    if runs is None:
        call.note_precision(spread.precision, precision, run.control.reason)
    extras |= {"method": evidence.method, "error": evidence.error, "runs": runs}
    return call.outcome(Evaluation, run, nodes, spread=spread, **extras)


def one_cascade(call: Call, seeds: Any) -> tuple[list[Activation], int]:
    """Return a cascade, and the `rng` that repeats it."""
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    with open_run(call.graph, call.problem, call.options, whole=True) as run:
        require_forward_table(run)
        trace = Simulator(run.sampler, call.problem.with_fixed(nodes)).trace()
    labels = call.labels(trace.nodes)
    activators = [labels[place] if place >= 0 else None for place in trace.activators.tolist()]
    return list(map(Activation, labels, trace.rounds.tolist(), activators)), run.sampler.rng


@takes_options
def simulate(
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
) -> list[Activation]:
    """Simulate one cascade, and return who activated whom in which round, in order.

    Under the linear threshold the activator is the neighbour whose weight tipped the node.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    list of Activation
        The seeds that take part first, and then round by round.

    Examples
    --------
    >>> simulate([("ann", "bob")], ["ann"], probability=1, directed=True)
    [Activation(node='ann', round=0, by=None), Activation(node='bob', round=1, by='ann')]
    """
    call = Call("simulate", locals())
    cascade, _ = one_cascade(call, seeds)
    call.warn()
    return cascade
