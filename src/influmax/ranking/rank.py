"""`rank`: every node's spread as the only seed, and how that is shown."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from influmax.api.call import Call
from influmax.api.open_run import open_run
from influmax.checks import checked_precision
from influmax.errors import bad_option
from influmax.graph.labels import Labels
from influmax.kernels.arrays import Floats, Int64s
from influmax.keywords import takes_options
from influmax.notes import counted
from influmax.ranking.estimate import node_spreads
from influmax.report.figures import estimate_texts
from influmax.report.tables import FIRST_SHOWN, Table, named_nodes
from influmax.report.text import UP, percent
from influmax.report.views import View
from influmax.results import Columns, TaskResult, Work, json_label, present


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(TaskResult):
    """Each node's spread as the only seed. `to_frame` has the nodes best first.

    `spreads`, their standard `errors` and any `names` are in the order of `labels`, which are the
    graph's. Nine in ten of the spreads that are not exact have a 95% interval within the share
    `precision` of them. `method` is "reverse", "undirected-worlds" or "directed-worlds".
    """

    task = "rank"
    _LABEL_COLUMNS = ("node",)

    labels: Labels = field(compare=False)
    spreads: Floats = field(compare=False)
    errors: Floats = field(compare=False)
    names: list[str | None] | None
    precision: float
    method: str
    graph: dict[str, Any]
    model: str
    problem: dict[str, Any]
    work: Work

    def _keys(self) -> dict[str, Any]:
        return {
            "graph": self.graph,
            "model": self.model,
            "problem": self.problem,
            "method": self.method,
            "precision": self.precision,
            "labels": [json_label(label) for label in self.labels.tolist()],
            **present(names=self.names),
            "spreads": self.spreads.tolist(),
            "errors": self.errors.tolist(),
            "work": asdict(self.work),
        }

    def _columns(self, most_rows: int | None = None) -> Columns:
        order: Int64s = np.argsort(-self.spreads, kind="stable")[:most_rows]
        return {
            "rank": list(range(1, len(order) + 1)),
            "node": self.labels[order].tolist(),
            "spread": self.spreads[order].tolist(),
            "error": self.errors[order].tolist(),
            **({} if self.names is None else {"name": [self.names[node] for node in order]}),
        }

    def _view(self, most_rows: int) -> View:
        best = self._columns(None if len(self.labels) <= most_rows else FIRST_SHOWN)
        nodes = named_nodes(best["node"], best.get("name"))
        rows = [
            [f"{place:,}", node, *estimate_texts(spread, error)]
            for place, node, spread, error in zip(
                best["rank"], nodes, best["spread"], best["error"], strict=True
            )
        ]
        unit = "the value" if self.problem["values"] else "how many"
        steps, blocked = self.problem["steps"], self.problem["blocked"]
        when = "" if steps is None else f" within {counted(steps, 'step')}"
        lines = [
            ("Spread", f"{unit} a node reaches{when} on average as the only seed, itself included"),
            *[("Blocked", f"{counted(blocked, 'node')} (never activated)")] * bool(blocked),
            ("Precision", self._precision_in_words()),
        ]
        if self.precision:
            lines.append(("", "Spreads within a few errors of each other may be in either order."))
        table = Table(["Rank", "Node", "Spread", "Std. error"], rows, names=1)
        return View([table], lines, hidden=len(self.labels) - len(rows))

    def _precision_in_words(self) -> str:
        if not self.precision:
            return "exact"
        return f"nine in ten 95% intervals are within {percent(self.precision, UP)}"

    def _summary(self) -> str:
        return f"{counted(len(self.labels), 'node')}; {self._precision_in_words()}"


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
    call = Call("rank", locals())
    wanted, problem = checked_precision(precision), call.problem
    if len(problem.blocked) == problem.n_nodes:
        raise bad_option("blocked", "names every node, so nothing can spread")
    with open_run(call.graph, problem, call.options, "rank") as run:
        run.control.stage = "estimating"
        found = node_spreads(run.sampler, wanted, within_allowance=precision is None)
    found.spreads[problem.blocked] = 0
    call.note_precision(found.precision, precision, run.control.reason, "nine in ten intervals are")
    return call.result(
        Ranking,
        run,
        labels=call.graph.labels,
        names=call.names,
        **found._asdict(),
        problem={
            "steps": problem.steps,
            "values": problem.values is not None,
            "blocked": len(problem.blocked),
        },
    )
