"""What `rank` returns, and how it is shown."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from influmax.graph.labels import Labels
from influmax.kernels.arrays import Floats, Int64s
from influmax.notes import counted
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
