"""`compare`: our seeds beside those of other methods, under a bound on the optimum at each k."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from influmax.algorithms.run import Run, Selection
from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.contenders import (
    Method,
    contender,
    given_method,
    load_kernels,
    other_methods,
    seed_sets,
    try_others,
    try_ours,
    within,
)
from influmax.api.open_run import checked_ratio, open_runs
from influmax.api.posing import valuing_reachable, with_aim
from influmax.bounds.certificate import Certificate
from influmax.checks import number_between, whole_number
from influmax.errors import InputError, bad_option
from influmax.keywords import takes_options
from influmax.notes import Kind, option
from influmax.proving.solve import prove_sharply
from influmax.report.text import percent
from influmax.results import Comparison, Contender

NameOrFunction = str | Callable[[Any, int], Iterable[Any]]


class _AtOneK(NamedTuple):
    """The comparison at one k or budget. Ours is the first of the `contenders`."""

    selection: Selection
    certificate: Certificate
    contenders: list[Contender]


def _list_of_k(k: Any) -> list[int] | None:
    """Return several k in rising order, or None if `k` is no list."""
    if isinstance(k, str) or not isinstance(k, Iterable):
        return None
    ks = sorted({whole_number("k", each, 1) for each in k})
    if not ks:
        raise InputError("the list of k is empty")
    return ks


def _compare_at_k(
    call: Call,
    run: Run,
    methods: list[tuple[str, Method]],
    precision: float,
    ratio: float | None,
    delta: float,
) -> _AtOneK:
    """The run's ledger has this k's part of `delta`, the chance that any bound is false."""
    plain = replace(run, scale=None)
    selection, ours = try_ours(plain, precision, delta)
    others = try_others(call, run, methods, precision, ours.spread.mean, delta)
    certificate = replace(prove_sharply(plain, selection, ratio).certificate, delta=delta)
    trials = [within(certificate, each, is_certified=each is ours) for each in (ours, *others)]
    rows = [contender(call, run.problem, certificate.optimum_upper, trial) for trial in trials]
    return _AtOneK(selection, certificate, rows)


@takes_options
def compare(
    graph: Any,
    k: int | Iterable[int] | None = None,
    *,
    algorithms: Iterable[NameOrFunction] | Mapping[str, NameOrFunction] | None = None,
    seeds: Any = None,
    precision: float = 0.01,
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

    The bound on the optimum is tightened until our seeds are proved to have `ratio` of it, by
    default 0.95. Given several k, each has its own bound, and they divide `delta` among them.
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
    precision = number_between("precision", precision, 1e-5, 1)
    ratio = checked_ratio(ratio)
    own, ks = seed_sets(call, seeds), _list_of_k(k)
    if costs is not None and budget is None:
        raise bad_option("costs", f"needs {option('budget')} in a comparison")
    if budget is not None and ks:
        raise bad_option("budget", f"takes one {option('k')}, and not a list")
    if k is None and budget is None:
        if not own:
            raise InputError(
                f"say how many seeds to compare: give {option('k')}, or {option('costs')} with "
                f"{option('budget')}",
                option="k",
            )
        k = max(map(len, own.values()))
    allowed = call.constrained()
    # The largest k goes first, since the result is about it, and rules of thumb then run once.
    problems = [with_aim(allowed, each, None) for each in (ks[::-1] if ks else [k])]
    given = {name: given_method(call, problems[0], name, nodes) for name, nodes in own.items()}
    others = other_methods(call, graph, algorithms, problems[0], scale)
    load_kernels(problems[0], progress, others)
    found: list[_AtOneK] = []
    with open_runs(call.options, "compare") as start:
        run = start(call.graph, valuing_reachable(problems[0]))
        delta = run.ledger.delta
        for problem in problems:
            if found and run.control.reason:
                call.note_stop(run.control.reason, f"k up to {problem.k:,} is left out")
                break
            # The run's own problem may have taken the value off nodes that are out of reach.
            at_k = replace(run.problem, constraint=problem.constraint)
            part = replace(run.apart(at_k, delta / len(problems)), scale=scale)
            names = [name for name in own if not ks or len(own[name]) >= problem.k]
            methods = [*((name, given[name]) for name in names), *others.items()]
            found.append(_compare_at_k(call, part, methods, precision, ratio, delta))
        breakdown, rows = Breakdown(call, start, run, precision), found[0].contenders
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
