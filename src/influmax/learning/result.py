"""What `learn` returns, and how a terminal, a notebook and the report show it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats
from influmax.learning.check import TITLES, share_text
from influmax.notes import Note, counted
from influmax.report.page import Page
from influmax.report.plots import BLUE, GREY, INK, picture_address
from influmax.report.tables import Table
from influmax.report.text import NEAREST, amount, percent, places_for
from influmax.report.views import View
from influmax.results import Columns, TaskResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Prediction:
    """A model's row in the check, over the nodes that a neighbour acted before, on held-back items.

    `predicted` and `observed` count their actions. `loss` is the mean log loss: lower is better.
    """

    name: str
    predicted: float
    observed: int
    loss: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(TaskResult):
    """Probabilities learnt from a log, as a `graph` that every function takes.

    `probability` is the best single number: the mean over all tries. `credited` is the share of
    the actions that the network explains. `check` has a `Prediction` for "learnt", "counts",
    "constant" and "weighted-cascade", or none if nothing could be checked. `verdicts` are those of
    the `notes` that speak against planning on the graph. `log` counts its `actions` and `items`,
    and the `repeats` and the actions of `unknown_nodes` that were left out. `to_frame` has
    each arc's probability, tries and credit.
    """

    task = "learn"
    _LABEL_COLUMNS = ("source", "target")

    graph: Graph
    probability: float
    credited: float
    check: list[Prediction]
    verdicts: list[Note]
    log: dict[str, Any]
    _tries: Floats = field(compare=False)
    _credit: Floats = field(compare=False)

    def _keys(self) -> dict[str, Any]:
        return {
            "graph": self.graph.to_dict(),
            "log": self.log,
            "probability": self.probability,
            "credited": self.credited,
            "check": list(map(asdict, self.check)),
            "verdicts": list(map(str, self.verdicts)),
        }

    def _columns(self) -> Columns:
        arcs, labels = self.graph.arcs, self.graph.labels
        columns = labels[arcs.sources], labels[arcs.targets()], arcs.arc_probabilities()
        names = "source", "target", "probability", "tries", "credit"
        every = zip(names, (*columns, self._tries, self._credit), strict=True)
        return {name: column.tolist() for name, column in every}

    def _summary(self) -> str:
        explained = f"{self._credited()} of {counted(self.log['actions'], 'action')}"
        return f"the network explains {explained}; mean probability {self._mean()}"

    def _credited(self) -> str:
        return share_text(self.credited)

    def _mean(self) -> str:
        return amount(self.probability, places=places_for(self.probability, 2))

    def _check_table(self) -> Table:
        rows = [
            [
                TITLES[row.name],
                f"{row.predicted:,.0f}",
                f"{row.observed:,}",
                f"{row.predicted / row.observed:.2f}" if row.observed else "-",
                amount(row.loss),
            ]
            for row in self.check
        ]
        return Table(["On held-back items", "Predicted", "Observed", "Ratio", "Log loss"], rows, 0)

    def _verdict(self) -> str:
        if self.verdicts:
            return "; ".join(note.words for note in self.verdicts)
        if not self.check:
            return "the probabilities were not checked"
        return "the learnt model predicts best, and the log can support a plan"

    def _view(self, most_rows: int) -> View:
        size = f"{counted(self.log['actions'], 'action')} on {counted(self.log['items'], 'item')}"
        tried = percent(float(np.sum(self._tries > 0)) / max(len(self._tries), 1), NEAREST, 0)
        lines = [
            ("Log", f"{size}; {tried} of the arcs had a try"),
            ("Credited", f"{self._credited()} of the actions to the network"),
            ("Probability", f"{self._mean()} on average over the tries"),
            ("Verdict", self._verdict()),
            ("Caution", "a log shows who acted after whom, not what a nudge would do;"),
            ("", "people who are linked are also alike, and that passes for influence"),
        ]
        return View([self._check_table()] if self.check else [], lines)

    def _page(self, given: Mapping[str, Any]) -> Page:
        values = {
            "fit": self,
            "chart": self.check and picture_address(self._draw_check, 5.6, 2.4),
            "graph_summary": self.graph.summary(),
        }
        return Page("learning/page.html", "What the log says about influence", values)

    def _draw_check(self, axes: "Axes") -> None:
        rows = self.check[::-1]
        colours = [BLUE if row.name == "learnt" else GREY for row in rows]
        axes.barh([TITLES[x.name] for x in rows], [x.predicted for x in rows], color=colours)
        axes.axvline(rows[0].observed, color=INK, linestyle="--", label="observed")
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97))
        axes.set_xlabel("Actions predicted on held-back items")
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.locator_params("x", nbins=5)
        axes.spines[["top", "right"]].set_visible(False)
