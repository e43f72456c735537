"""`evaluate` and `simulate`: what given seeds do."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.constraints import constrained, given_seeds
from influmax.api.open_run import open_run, open_runs, within_reach
from influmax.bounds import tails
from influmax.bounds.evidence import TAIL, interval
from influmax.bounds.outcomes import sample_outcomes
from influmax.bounds.prefixes import sample_curve
from influmax.bounds.spread import Estimator
from influmax.checks import number_between
from influmax.errors import InputError
from influmax.keywords import shares_keywords
from influmax.models.catalog import DEFAULT_MODEL
from influmax.results import Activation, Evaluation, label_series
from influmax.sampling.control import Stopped
from influmax.sampling.forward import Simulator

if TYPE_CHECKING:
    import polars as pl


def chances_of_nodes(call: Call, simulator: Simulator, precision: float) -> "pl.DataFrame":
    """Return each node's chance to within `precision`, the likeliest first."""
    import polars as pl

    runs = math.ceil(1 / precision**2 + 1 / precision)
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


@shares_keywords
def evaluate(
    graph: Any,
    seeds: Any,
    *,
    precision: float = 0.01,
    curve: bool = False,
    per_node: bool = False,
    outcomes: bool = False,
    model: str = DEFAULT_MODEL,
    normalize: bool = False,
    fixed: Any = None,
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
    graph : Graph, path or object
        A `Graph`, or anything that `read_graph` takes.
    seeds : list, path or column
        The seeds' labels, a file of them, or a column of the node table that says yes for them.
    precision : float, default 0.01
        The 95% interval lies within this share of the mean.
    curve : bool, default False
        Also estimate the spread of the first 1, 2, … of the seeds.
    per_node : bool, default False
        Also estimate each node's chance of being reached, to within `precision`.
    outcomes : bool, default False
        Also give the percentiles of single cascades, and the mean spread after each round.
    {shared}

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
        raise InputError("per_node is True or False; save the result's frame with write_csv")
    call = Call.open(graph, locals())
    precision = number_between("precision", precision, 1e-5, 1)
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    extras: dict[str, Any] = {}
    with open_runs(call.options, "evaluate") as start:
        run = start(call.graph, within_reach(call.problem))
        run.control.stage = "estimating"
        estimator, evidence = Estimator(run.sampler, nodes), None
        try:
            evidence = estimator.precise(precision)
            if curve:
                extras["curve"] = sample_curve(run.sampler, nodes, interval(evidence), precision)
            if per_node:
                extras["per_node"] = chances_of_nodes(call, estimator.simulator, precision)
            if outcomes:
                extras["outcomes"], extras["by_round"] = sample_outcomes(
                    estimator.simulator, precision, evidence.mean
                )
        except Stopped as stop:
            call.notes.append(f"stopped early ({stop.reason}): not all that was asked for is here")
            if evidence is None:
                evidence = estimator.wind_up()
        spread, breakdown = interval(evidence), Breakdown(call, start, run, precision)
        extras["groups"] = breakdown.groups(nodes)
        if call.scenarios:
            allowed = constrained(call.graph, call.problem, call.options, call.notes)
            extras["scenarios"] = breakdown.scenarios(allowed, nodes, spread, None)
    if max(spread.high - spread.mean, spread.mean - spread.low) > precision * spread.mean:
        call.notes.append(f"the interval is wider than the precision of {precision:g} asked for")
    return call.result(Evaluation, run, nodes, 0, spread=spread, method=evidence.method, **extras)


@shares_keywords
def simulate(
    graph: Any,
    seeds: Any,
    *,
    model: str = DEFAULT_MODEL,
    normalize: bool = False,
    fixed: Any = None,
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
    graph : Graph, path or object
        A `Graph`, or anything that `read_graph` takes.
    seeds : list, path or column
        The seeds' labels, a file of them, or a column of the node table that says yes for them.
    {shared}

    Returns
    -------
    list of Activation
        The seeds that take part first, and then round by round.

    Examples
    --------
    >>> simulate([("ann", "bob")], ["ann"], probability=1)
    [Activation(node='ann', round=0, by=None), Activation(node='bob', round=1, by='ann')]
    """
    call = Call.open(graph, locals())
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    with open_run(call.graph, call.problem, call.options) as run:
        trace = Simulator(run.sampler, call.problem.with_fixed(nodes)).trace()
    if run.control.interrupted:
        raise KeyboardInterrupt
    labels = call.labels(trace.nodes)
    return [
        Activation(label, number, labels[activator] if activator >= 0 else None)
        for label, number, activator in zip(
            labels, trace.rounds.tolist(), trace.activators.tolist(), strict=True
        )
    ]
