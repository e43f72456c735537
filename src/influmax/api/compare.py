"""`compare`: our seeds beside those of other methods, under a bound on the optimum at each k."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from influmax.algorithms.catalog import DEFAULT
from influmax.algorithms.mending import mended
from influmax.algorithms.run import Run, Selection
from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.contenders import (
    Method,
    Scored,
    Scorer,
    contender,
    given_method,
    load_kernels,
    other_methods,
    seed_sets,
    try_others,
    within,
)
from influmax.api.open_run import checked_ratio, open_runs
from influmax.api.posing import valuing_reachable, with_aim
from influmax.bounds.certificate import Certificate
from influmax.checks import checked_precision, count_of_nodes
from influmax.errors import InputError, bad_option
from influmax.keywords import takes_options
from influmax.notes import Kind, option
from influmax.proving.solve import prove_for_comparison
from influmax.proving.tighten import SharedBound
from influmax.report.text import percent
from influmax.results import Comparison, Contender

NameOrFunction = str | Callable[[Any, int], Iterable[Any]]


class _AtOneK(NamedTuple):
    """The comparison at one k or budget. Ours is the first of the `contenders`."""

    selection: Selection
    certificate: Certificate
    contenders: list[Contender]


def _list_of_k(k: Any, n_nodes: int) -> list[int] | None:
    """Return several k in rising order, or None if `k` is no list."""
    if isinstance(k, str) or not isinstance(k, Iterable):
        return None
    ks = sorted({count_of_nodes("k", each, n_nodes) for each in k})
    if not ks:
        raise InputError("the list of k is empty")
    return ks


def _compare_at_k(
    call: Call,
    run: Run,
    methods: list[tuple[str, Method]],
    scorer: Scorer,
    limits: SharedBound,
    ratio: float | None,
) -> _AtOneK:
    """The run's ledger has this k's part of the chance that any bound is false."""
    plain = replace(run, scale=None, precision=scorer.precision)
    started, work = time.perf_counter(), run.sampler.work.total
    selection = mended(plain)
    seconds, work = time.perf_counter() - started, run.sampler.work.total - work
    others = try_others(call, run, methods, scorer, selection)
    bound = partial(limits.tighten, plain, selection, work)
    solution = prove_for_comparison(plain, selection, bound, ratio)
    certificate = replace(solution.certificate, delta=scorer.delta)
    trials = [Scored(DEFAULT, selection.seeds, solution.spread, seconds)]
    trials += [within(certificate, each) for each in others]
    rows = [contender(call, run.problem, certificate.optimum_upper, trial) for trial in trials]
    return _AtOneK(selection, certificate, rows)


@takes_options
def compare(
    graph: Any,
    k: int | str | Iterable[int | str] | None = None,
    *,
    algorithms: Iterable[NameOrFunction] | Mapping[str, NameOrFunction] | None = None,
    seeds: Any = None,
    precision: float | None = None,
    scale: float | str | None = None,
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
) -> Comparison:
    """Set our seeds beside those of other methods, under the same k or budget and constraints.

    The bound on the optimum is tightened within an allowance of work, or until our seeds are proved
    to have `ratio` of it. Given several k, each has its own bound, and they divide `delta`.
    `precision` holds for our seeds. Far smaller spreads get intervals that are wider in proportion,
    but no wider in all.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Comparison
        A `Contender` for each method and k, and the certificate of our seeds.

    Examples
    --------
    >>> arcs = [("a", leaf) for leaf in "wxyz"] + [("b", leaf) for leaf in "wxy"] + [("c", "v")]
    >>> found = compare(arcs, 2, algorithms=["degree"], probability=1, rng=1)
    >>> [(each.name, each.seeds, round(each.spread.mean)) for each in found.contenders]
    [('phased', ['a', 'c'], 7), ('degree', ['a', 'b'], 6)]
    """
    call = Call.open("compare", locals())
    wanted = checked_precision(precision)
    ratio = checked_ratio(ratio)
    ks = _list_of_k(k, call.graph.n_nodes)
    if costs is not None and budget is None:
        raise bad_option("costs", f"needs {option('budget')} in a comparison")
    if budget is not None and ks:
        raise bad_option("budget", f"takes one {option('k')}, and not a list")
    allowed = call.constrained()
    own = seed_sets(call, allowed, seeds)
    if k is None and budget is None:
        if not own:
            raise InputError(
                f"say how many seeds to compare: give {option('k')}, or {option('costs')} with "
                f"{option('budget')}",
                option="k",
            )
        k = max(map(len, own.values()))
    # The largest k goes first, since the result is about it, and rules of thumb then run once.
    problems = [with_aim(allowed, each, None) for each in (ks[::-1] if ks else [k])]
    given = {name: given_method(call, problems[0], name, nodes) for name, nodes in own.items()}
    others = other_methods(call, graph, algorithms, problems[0], scale)
    load_kernels(problems[0], progress, others)
    found: list[_AtOneK] = []
    with open_runs(call.options, "compare") as start:
        run = start(call.graph, valuing_reachable(problems[0]))
        delta, sizes = run.ledger.delta, [problem.k for problem in problems]
        scorer, limits = Scorer(precision, delta, sizes), SharedBound(min(sizes))
        for problem in problems:
            if found and run.control.reason:
                call.note_stop(run.control.reason, f"k up to {problem.k:,} is left out")
                break
            # The run's own problem may have taken the value off nodes that are out of reach.
            at_k = replace(run.problem, constraint=problem.constraint)
            part = replace(run.with_own_ledger(at_k, delta / len(problems)), scale=scale)
            names = [name for name in own if not ks or len(own[name]) >= problem.k]
            methods = [*((name, given[name]) for name in names), *others.items()]
            found.append(_compare_at_k(call, part, methods, scorer, limits, ratio))
        breakdown, rows = Breakdown(call, start, run, wanted), found[0].contenders
        if call.groups is not None:
            rows[:] = [
                replace(row, groups=breakdown.groups(call.graph.indices(row.seeds))) for row in rows
            ]
        ours = rows[0].spread
        by_scenario = breakdown.scenarios(problems[0], found[0].selection.seeds, ours, ours)
    for selection, certificate, _ in found[1:]:
        if not certificate.met:
            call.note(
                Kind.WEAK_RESULT,
                f"at k = {len(selection.seeds):,} only {percent(certificate.ratio)} of the optimum "
                f"was proved: {certificate.explanation}",
            )
    return call.outcome(
        Comparison,
        run,
        found[0].selection.seeds,
        sum(each.selection.phases for each in found),
        spread=ours,
        groups=rows[0].groups,
        scenarios=by_scenario,
        certificate=found[0].certificate,
        contenders=[row for each in reversed(found) for row in each.contenders],
        ks=ks and ks[-len(found) :],
    )
