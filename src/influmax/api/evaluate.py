"""`evaluate` and `simulate`: what given seeds do."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.open_run import open_run, open_runs
from influmax.api.posing import given_seeds, valuing_reachable
from influmax.bounds import tails
from influmax.bounds.evidence import TAIL, interval
from influmax.bounds.outcomes import sample_outcomes
from influmax.bounds.prefixes import sample_curve
from influmax.bounds.spread import Estimator
from influmax.checks import number_between
from influmax.errors import bad_option
from influmax.keywords import takes_options
from influmax.notes import Kind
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


@takes_options
def evaluate(
    graph: Any,
    seeds: Any,
    *,
    precision: float = 0.01,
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
    call = Call.open("evaluate", locals())
    precision = number_between("precision", precision, 1e-5, 1)
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    extras: dict[str, Any] = {}
    with open_runs(call.options, "evaluate") as start:
        run = start(call.graph, valuing_reachable(call.problem))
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
            call.note_stop(stop.reason, "not all that was asked for is here")
            if evidence is None:
                evidence = estimator.wind_up()
        spread, breakdown = interval(evidence), Breakdown(call, start, run, precision)
        extras["groups"] = breakdown.groups(nodes)
        if call.scenarios:
            extras["scenarios"] = breakdown.scenarios(call.constrained(), nodes, spread, None)
    if max(spread.high - spread.mean, spread.mean - spread.low) > precision * spread.mean:
        call.note(
            Kind.WEAK_RESULT, f"the interval is wider than the precision of {precision:g} asked for"
        )
    return call.outcome(Evaluation, run, nodes, 0, spread=spread, method=evidence.method, **extras)


def one_cascade(call: Call, seeds: Any) -> tuple[list[Activation], int]:
    """Return a cascade, and the `rng` that repeats it."""
    nodes = given_seeds(call.graph, call.problem, seeds, call.notes)
    with open_run(call.graph, call.problem, call.options) as run:
        trace = Simulator(run.sampler, call.problem.with_fixed(nodes)).trace()
    if run.control.interrupted:
        raise KeyboardInterrupt
    labels = call.labels(trace.nodes)
    cascade = [
        Activation(label, number, labels[activator] if activator >= 0 else None)
        for label, number, activator in zip(
            labels, trace.rounds.tolist(), trace.activators.tolist(), strict=True
        )
    ]
    return cascade, run.sampler.rng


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
    >>> simulate([("ann", "bob")], ["ann"], probability=1)
    [Activation(node='ann', round=0, by=None), Activation(node='bob', round=1, by='ann')]
    """
    call = Call.open("simulate", locals())
    cascade, _ = one_cascade(call, seeds)
    call.warn()
    return cascade
