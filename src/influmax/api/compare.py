"""`compare`: our seeds beside those of other methods, under a bound on the optimum at each k."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from influmax.algorithms.baselines.heuristics import USUAL_RULES
from influmax.algorithms.catalog import ALGORITHMS, DEFAULT, find_algorithm
from influmax.algorithms.run import Run
from influmax.api.breakdown import Breakdown
from influmax.api.call import Call
from influmax.api.contenders import AtOneK, Method, Scorer, compare_at_k, load_kernels, named_method
from influmax.api.node_keywords import ranked_by_score
from influmax.api.open_run import checked_ratio, open_runs
from influmax.api.posing import check_allowed, given_seeds, with_aim
from influmax.checks import checked_precision, count_of_nodes
from influmax.errors import InputError, bad_option, naming, shown
from influmax.kernels.arrays import Nodes
from influmax.keywords import takes_options
from influmax.notes import Kind, counted, option
from influmax.problem.constraints import Count
from influmax.problem.problem import Problem, no_nodes
from influmax.proving.tighten import SharedBound
from influmax.report.text import percent
from influmax.results import Comparison

NameOrFunction = str | Callable[[Any, int], Iterable[Any]]
_GRAPH_LIBRARIES = {"networkx", "igraph", "rustworkx"}


def _list_of_k(k: Any, n_nodes: int) -> list[int] | None:
    """Return several k in rising order, or None if `k` is no list."""
    if isinstance(k, str) or not isinstance(k, Iterable):
        return None
    ks = sorted({count_of_nodes("k", each, n_nodes) for each in k})
    if not ks:
        raise InputError("the list of k is empty")
    return ks


def _listed(call: Call, allowed: Problem, name: str, seeds: Any) -> Nodes:
    """Return the user's seeds or, given scores, the nodes that may be chosen by falling score."""
    ranked = ranked_by_score(call.graph, seeds)
    if ranked is None:
        # Only those that fit must not be blocked: a saved ranking ends with the blocked nodes.
        return given_seeds(call.graph, replace(call.problem, blocked=no_nodes()), seeds, call.notes)
    call.note(Kind.ADJUSTED, f"{shown(name)} has scores, so the highest come first")
    return ranked if allowed.eligible is None else ranked[allowed.eligible[ranked]]


def _seed_sets(call: Call, allowed: Problem, given: Any) -> dict[str, Nodes]:
    is_mapping = isinstance(given, Mapping)
    if given is None or (is_mapping and not given):
        return {}
    if not is_mapping or all(isinstance(score, Real | np.bool_) for score in given.values()):
        given = {os.fspath(given) if isinstance(given, str | os.PathLike) else "given": given}
    return {str(name): _listed(call, allowed, str(name), seeds) for name, seeds in given.items()}


def _given_method(call: Call, problem: Problem, name: str, seeds: Nodes) -> Method:
    """Return the method that takes the first of the user's seeds, for any k up to the problem's."""
    fitting, limit = problem.constraint.longest_prefix(seeds), problem.constraint.describe()
    if problem.wants_exactly_k and len(seeds) < problem.k:
        call.note(Kind.ADJUSTED, f"{limit}, but {shown(name)} has only {len(seeds):,}")
    if len(seeds) > len(fitting):
        first = f"the first {len(fitting):,} of the {len(seeds):,}"
        call.note(Kind.ADJUSTED, f"{limit}, so only {first} in {shown(name)} count")
    with naming(shown(name)):
        if len(seeds) and not len(fitting):
            raise InputError(f"{limit}, and its first seed alone costs more")
        check_allowed(call.graph, problem, fitting)
    return lambda run: (fitting[: run.problem.k], None)


def _checked_answer(call: Call, problem: Problem, answer: Any) -> Nodes:
    if isinstance(answer, str | bytes | Mapping) or not isinstance(answer, Iterable):
        raise InputError(f"it must return a list of labels, not {type(answer).__name__}")
    seeds = call.graph.indices(list(answer))
    nodes, times = np.unique(seeds, return_counts=True)
    for wrong, fault in (times > 1, "is repeated"), (np.isin(nodes, problem.fixed), "is fixed"):
        if wrong.any():
            raise InputError(f"the seed {shown(call.graph.labels[nodes[wrong.argmax()]])} {fault}")
    if not problem.wants_exactly_k:
        check_allowed(call.graph, replace(problem, constraint=Count(len(seeds))), seeds)
        return problem.constraint.longest_prefix(seeds)
    if len(seeds) != problem.k:
        raise InputError(f"it returned {counted(len(seeds), 'seed')}")
    check_allowed(call.graph, problem, seeds)
    return seeds


def _call_function(
    call: Call, graph: Any, name: str, function: Callable[..., Any], run: Run
) -> tuple[Nodes, float]:
    started = time.perf_counter()
    answer = function(graph, run.problem.k)
    answer = list(answer) if isinstance(answer, Iterator) else answer
    seconds = time.perf_counter() - started
    with naming(f"the function {shown(name)} at k = {run.problem.k:,}"):
        return _checked_answer(call, run.problem, answer), seconds


def _titled(algorithms: Any) -> list[tuple[str, Any]]:
    """Return each algorithm, which is a name or a function, with its name in the table."""
    if algorithms is None:
        algorithms = USUAL_RULES
    elif isinstance(algorithms, str):
        algorithms = [name.strip() for name in algorithms.split(",") if name.strip()]
    elif callable(algorithms):
        algorithms = [algorithms]
    elif not isinstance(algorithms, Iterable):
        raise InputError(
            f"algorithms must be a list of names or functions, not {shown(algorithms)}"
        )
    if isinstance(algorithms, Mapping):
        return [(str(name), each) for name, each in algorithms.items()]
    return [
        (getattr(getattr(each, "func", each), "__name__", type(each).__name__), each)
        if callable(each)
        else (str(each), str(each))
        for each in algorithms
    ]


def _other_methods(
    call: Call, source: Any, algorithms: Any, problem: Problem, scale: float | str | None
) -> dict[str, Method]:
    """Return the methods other than ours, each checked against the problem and ready to be timed.

    A function gets the `source` itself if that is another library's graph, and else the `Graph`.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    graph = source if libraries & _GRAPH_LIBRARIES else call.graph
    known: dict[str, Any] = {DEFAULT: DEFAULT}
    for name, each in _titled(algorithms):
        if known.setdefault(name, each) != each:
            raise InputError(
                f"two algorithms are named {shown(name)}: give a mapping from names to them"
            )
    del known[DEFAULT]
    names = [str(each) for each in known.values() if not callable(each)]
    for name in names:
        find_algorithm(name, problem.options)
    if scale is not None and not any("scale" in ALGORITHMS[name].options for name in names):
        raise bad_option("scale", "is taken by none of the algorithms compared")
    load_kernels(problem, call.options.resources.progress, names)
    return {
        name: partial(_call_function, call, graph, name, each)
        if callable(each)
        else named_method(each)
        for name, each in known.items()
    }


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
    call = Call("compare", locals())
    wanted = checked_precision(precision)
    ratio = checked_ratio(ratio)
    ks = _list_of_k(k, call.graph.n_nodes)
    if costs is not None and budget is None:
        raise bad_option("costs", f"needs {option('budget')} in a comparison")
    if budget is not None and ks:
        raise bad_option("budget", f"takes one {option('k')}, and not a list")
    allowed = call.constrained()
    own = _seed_sets(call, allowed, seeds)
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
    given = {name: _given_method(call, problems[0], name, nodes) for name, nodes in own.items()}
    others = _other_methods(call, graph, algorithms, problems[0], scale)
    found: list[AtOneK] = []
    with open_runs(call.options, "compare") as start:
        run = start(call.graph, problems[0], narrowed=True)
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
            found.append(compare_at_k(call, part, methods, scorer, limits, ratio))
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
        phases=sum(each.selection.phases for each in found),
        spread=ours,
        groups=rows[0].groups,
        scenarios=by_scenario,
        certificate=found[0].certificate,
        contenders=[row for each in reversed(found) for row in each.contenders],
        ks=ks and ks[-len(found) :],
    )
