"""`rank`: every node's spread as the only seed."""

from collections.abc import Sequence
from typing import Any

from influmax.api.call import Call
from influmax.api.open_run import open_run
from influmax.checks import checked_precision
from influmax.errors import bad_option
from influmax.keywords import takes_options
from influmax.ranking.estimate import node_spreads
from influmax.ranking.result import Ranking
from influmax.results import Work


@takes_options
def rank(
    graph: Any,
    *,
    precision: float | None = None,
    model: str = "ic",
    normalize: bool = False,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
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
) -> Ranking:
    """Estimate every node's spread as the only seed, with its standard error.

    The best nodes together are seldom the best seeds, since their cascades overlap: `maximize`
    chooses those.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    Ranking
        The spreads and errors, in the order of `graph.labels`.

    Examples
    --------
    >>> ranking = rank([("a", "b"), ("b", "c")], probability=0.6, rng=1)
    >>> ranking.spreads.round(1).tolist(), ranking.to_frame()["node"].to_list()
    ([2.0, 1.6, 1.0], ['a', 'b', 'c'])
    """
    call = Call.open("rank", locals())
    wanted, problem = checked_precision(precision), call.problem
    if len(problem.blocked) == problem.n_nodes:
        raise bad_option("blocked", "names every node, so nothing can spread")
    with open_run(call.graph, problem, call.options, "rank") as run:
        run.control.stage = "estimating"
        found = node_spreads(run.sampler, wanted, within_allowance=precision is None)
    found.spreads[problem.blocked] = 0
    call.note_precision(found.precision, precision, run.control.reason, "nine in ten intervals are")
    work = run.sampler.work
    return call.finish(
        Ranking,
        run.control,
        run.sampler.rng,
        labels=call.graph.labels,
        names=call.names,
        **found._asdict(),
        graph=call.graph.to_dict(),
        model=problem.model.name,
        problem={
            "steps": problem.steps,
            "values": problem.values is not None,
            "blocked": len(problem.blocked),
        },
        work=Work(work.draws, work.visits, 0, work.arcs),
    )
