"""`block`: whom to protect, with a proof."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from influmax.api.call import Call
from influmax.api.node_keywords import nodes_of
from influmax.api.open_run import checked_ratio, open_runs, require_forward_table
from influmax.api.posing import check_not_blocked
from influmax.blocking.bounds import interval_of
from influmax.blocking.outbreak import Outbreak
from influmax.blocking.result import Baseline, Blocking
from influmax.blocking.solve import Solver
from influmax.checks import count_of_nodes
from influmax.errors import InputError, bad_option, blaming, shown
from influmax.kernels.arrays import flags_of
from influmax.keywords import takes_options
from influmax.models.catalog import DEFAULT_MODEL
from influmax.notes import Kind, advise, counted, warning
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.forward import reachable


def _posed(call: Call, k: int, given: Any) -> Problem:
    """Return the problem whose fixed nodes are the sources, which may not be chosen."""
    problem, sources = call.constrained(), no_nodes()
    if given is not None:
        with blaming("sources"):
            sources = nodes_of(call.graph, given, "source", call.notes)
        if not len(sources):
            raise bad_option("sources", "names nobody: leave it out if no source is known")
        check_not_blocked(call.graph, problem, sources, "source")
    eligible = flags_of(problem.eligible_nodes(), problem.n_nodes)
    if call.options.limits.candidates is not None and eligible[sources].any():
        first = shown(call.graph.labels[sources[eligible[sources]][0]])
        call.note(Kind.ADJUSTED, f"a source cannot be blocked, so {first} is no candidate")
    eligible[sources] = False
    count = Count(min(k, problem.n_nodes))
    return replace(problem, fixed=sources, eligible=eligible, constraint=count)


def _check_savable(call: Call, outbreak: Outbreak) -> None:
    problem = outbreak.problem
    if len(outbreak.sources) and not outbreak.neighbours.any():
        words = "the sources reach nobody, so there is nothing to block"
        if problem.steps == 0:
            raise bad_option("steps", f"is 0: {words}")
        advice = [advise("if a row `u v` means that v can infect u, add", reverse=True)]
        origin = call.graph.origin
        raise InputError(
            words, *advice * (origin.direction != "undirected" and not origin.reversed)
        )
    if not outbreak.eligible.any():
        raise InputError("the sources reach none of the nodes that may be blocked")
    behind = reachable(problem, np.flatnonzero(outbreak.eligible).astype(np.int32), outbreak.arcs)
    if not outbreak.worths[behind].any():
        raise InputError("nobody who has a value can be saved by the nodes that may be blocked")


def _note_shortfalls(call: Call, outbreak: Outbreak, k: int, size: int) -> None:
    useful = int(outbreak.eligible.sum())
    if size < k:
        why = "blocking the sources' neighbours saves everyone else"
        if k > useful:
            why = f"only {counted(useful, 'node')} can be both reached and blocked"
        call.notes.append(warning(Kind.ADJUSTED, f"k is {k:,}, but {why}: the plan has {size:,}"))
    if outbreak.run.control.reason:
        call.note_stop(outbreak.run.control.reason, "a full run may find a better plan")


@takes_options
def block(
    graph: Any,
    k: int | str,
    *,
    sources: Any = None,
    model: str = DEFAULT_MODEL,
    normalize: bool = False,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    names: Any = None,
    candidates: Any = None,
    exclude: Any = None,
    ratio: float | None = None,
    delta: float | None = None,
    rng: Any = None,
    threads: int | None = None,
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
) -> Blocking:
    """Choose the k nodes whose blocking saves the most, and prove how near to optimal they are.

    A blocked node is never activated, and passes nothing on. What is *saved* is the spread before,
    less the spread after. Under the independent cascade no ratio can be promised, so the
    certificate has the one that was proved.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Blocking
        The nodes to block, the spread before and after, and the certificate.

    Raises
    ------
    Interrupted
        At a first Ctrl-C. It holds the plan so far.

    Examples
    --------
    >>> ties = [("ann", "bob"), ("ann", "cy"), ("cy", "di"), ("cy", "ed")]
    >>> plan = block(ties, 1, sources=["ann"], probability=0.5, rng=1)
    >>> plan.blocked, round(plan.before.mean, 1), round(plan.after.mean, 1)
    (['cy'], 2.5, 1.5)
    """
    call = Call("block", locals())
    k = count_of_nodes("k", k, call.graph.n_nodes)
    problem, ratio = _posed(call, k, sources), checked_ratio(ratio)
    with open_runs(call.options, "block") as start:
        run = start(call.graph, problem)
        require_forward_table(run)
        outbreak = Outbreak(run)
        _check_savable(call, outbreak)
        solver = Solver(outbreak, ratio)
        certificate = solver.solve()
    trial, tail, rivals = solver.trial, solver.tail, outbreak.rivals
    _note_shortfalls(call, outbreak, k, len(plan := trial.plan))
    return call.result(
        Blocking,
        run,
        blocked=call.labels(plan),
        blocked_names=call.names_of(plan),
        sources=call.labels(problem.fixed),
        source_names=call.names_of(problem.fixed),
        already_blocked=call.labels(problem.blocked),
        before=interval_of(trial.before, tail, outbreak.floor),
        after=interval_of(trial.after, tail, outbreak.floor),
        saved=interval_of(trial.saved, tail),
        gains=trial.gains.tolist(),
        gain_errors=trial.gain_errors.tolist(),
        baselines=[
            Baseline(name, call.labels(rivals[name]), interval_of(saved, tail))
            for name, saved in zip(rivals, trial.rivals, strict=True)
        ],
        certificate=certificate,
        problem={
            "steps": problem.steps,
            "values": problem.values is not None,
            "total_value": problem.total_value,
            "eligible": len(problem.eligible_nodes()),
            "ratio": ratio,
        },
    )
