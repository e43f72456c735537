"""What `learn` returns, and how a terminal, a notebook and the report show it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from influmax.errors import require
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats
from influmax.learning.check import Scores
from influmax.notes import Note, counted
from influmax.report.page import Page
from influmax.report.plots import BLUE, GREY, INK, picture_address
from influmax.report.tables import Table
from influmax.report.text import NEAREST, amount, percent, places_for, visible
from influmax.report.views import View
from influmax.results import Columns, TaskResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAUTION = (
    "a log shows who acted after whom, not what a nudge would do; people who are linked are also "
    "alike, and that passes for influence"
)
TITLES = {
    "learnt": "Learnt",
    "counts": "Counts",
    "constant": "One number",
    "weighted-cascade": "Weighted cascade",
}

_UNITS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
_MOST_POINTS = 300
_SOURCES_SHOWN = 10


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
    the actions that the network explains. `delay` is the median wait in seconds, if the times are
    dates. `check` has a `Prediction` for "learnt", "counts", "constant" and "weighted-cascade", or
    none if nothing could be checked. `verdicts` are those of the `notes` that speak against
    planning on the graph. `log` counts its `actions` and `items`, and the `repeats` and the actions
    of `unknown_nodes` that were left out. `to_frame` has each arc's probability, tries and credit.
    """

    task: ClassVar[str] = "learn"
    _LABEL_COLUMNS: ClassVar[tuple[str, ...]] = ("source", "target")

    graph: Graph
    probability: float
    credited: float
    delay: float | None
    check: list[Prediction]
    verdicts: list[Note]
    log: dict[str, Any]
    _tries: Floats = field(compare=False)
    _credit: Floats = field(compare=False)
    _scores: Scores | None = field(compare=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the check as bars of predicted actions, on `ax` or a new figure, and return it."""
        pyplot = require("matplotlib.pyplot", extra="report", purpose="a plot")
        axes: Axes = ax or pyplot.subplots(layout="constrained")[1]
        self._draw_totals(axes)
        return axes

    def _keys(self) -> dict[str, Any]:
        return {
            "graph": self.graph.to_dict(),
            "log": self.log,
            "probability": self.probability,
            "credited": self.credited,
            "delay": self.delay,
            "check": list(map(asdict, self.check)),
            "verdicts": list(map(str, self.verdicts)),
        }

    def _columns(self) -> Columns:
        arcs, labels = self.graph.arcs, self.graph.labels
        columns = labels[arcs.sources], labels[arcs.targets()], arcs.arc_probabilities()
        names = "source", "target", "probability", "tries", "credit"
        every = zip(names, (*columns, self._tries, self._credit), strict=True)
        return {name: column.tolist() for name, column in every}

    def _sheets(self) -> dict[str, Columns]:
        names = "name", "predicted", "observed", "loss"
        check = {name: [getattr(row, name) for row in self.check] for name in names}
        return {"Arcs": self._columns(), "Check": check}

    def _summary(self) -> str:
        actions = counted(self.log["actions"], "action")
        return (
            f"the network explains {self._credited()} of {actions}; mean probability {self._mean()}"
        )

    def _credited(self) -> str:
        return percent(self.credited, NEAREST, int(self.credited < 0.1))

    def _mean(self) -> str:
        return amount(self.probability, places=places_for(self.probability, 2))

    def _delay(self) -> str | None:
        if self.delay is None:
            return None
        unit = next((x for x, seconds in _UNITS.items() if self.delay >= 2 * seconds), "second")
        return counted(max(1, round(self.delay / _UNITS[unit])), unit)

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
            *(
                [("Delay", f"half of those swayed act within {self._delay()}")]
                if self.delay
                else []
            ),
            ("Verdict", self._verdict()),
            *zip(("Caution", ""), CAUTION.replace("; ", ";\n").splitlines(), strict=True),
        ]
        return View([self._check_table()] if self.check else [], lines)

    def _page(self, given: Mapping[str, Any]) -> Page:
        pictures = {}
        if self._scores is not None:
            pictures["totals"] = picture_address(self._draw_totals, 5.6, 2.4)
            for number, name in enumerate(TITLES):
                pictures[name] = picture_address(partial(self._draw_items, model=number), 2.9, 2.9)
        values = {
            "verdicts": [note.removeprefix("warning: ") for note in self.verdicts],
            "credited": self._credited(),
            "delay": self._delay(),
            "check": self._check_table(),
            "sources": self._source_table(),
            "pictures": pictures,
            "titles": TITLES,
            "graph_summary": self.graph.summary(),
        }
        return Page("learning/page.html", "What the log says about influence", values)

    def _source_table(self) -> Table:
        arcs = self.graph.arcs
        sums = np.array(
            [
                np.bincount(arcs.sources, weights, arcs.n_nodes)
                for weights in (None, self._credit, arcs.arc_probabilities())
            ]
        )
        rows = [
            [
                visible(self.graph.labels[x], 60),
                f"{sums[0, x]:,.0f}",
                f"{sums[1, x]:,.0f}",
                f"{sums[2, x]:,.1f}",
            ]
            for x in np.argsort(-sums[2], kind="stable")[:_SOURCES_SHOWN]
        ]
        return Table(["Member", "Links out", "Actions credited", "Sways per item"], rows, 0)

    def _draw_totals(self, axes: "Axes") -> None:
        rows = self.check[::-1]
        colours = [BLUE if row.name == "learnt" else GREY for row in rows]
        axes.barh([TITLES[x.name] for x in rows], [x.predicted for x in rows], color=colours)
        for row in rows[:1]:
            axes.axvline(row.observed, color=INK, linestyle="--", label="observed")
            axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97))
        axes.set_xlabel("Actions predicted on held-back items")
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.locator_params("x", nbins=5)
        axes.spines[["top", "right"]].set_visible(False)

    def _draw_items(self, axes: "Axes", model: int) -> None:
        assert self._scores is not None
        observed, predicted = self._scores.observed, self._scores.predicted
        shown = slice(None, None, 1 + len(observed) // _MOST_POINTS)
        top = 1.5 * max(observed[shown].max(), predicted[shown].max(), 1)
        axes.plot([0, top], [0, top], color=INK, linestyle="--", linewidth=1)
        colour = GREY if model else BLUE
        axes.scatter(observed[shown], predicted[shown, model], 12, colour, alpha=0.55, linewidths=0)
        for scale, axis in ((axes.set_xscale, axes.xaxis), (axes.set_yscale, axes.yaxis)):
            scale("symlog", linthresh=1, linscale=0.4)
            axis.set_major_formatter("{x:,.10g}")
        axes.set(xlim=(-0.2, top), ylim=(-0.2, top), xlabel="Observed", ylabel="Predicted")
        axes.set_title(TITLES[self.check[model].name])
        axes.spines[["top", "right"]].set_visible(False)
