"""Charts of a result, drawn with Matplotlib on the axes that they are given."""

import base64
import io
import itertools
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.errors import require
from influmax.report.figures import Data, spread_bound
from influmax.report.text import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY, INK = "#1f66b0", "#d9660f", "#9aa5b1", "#1f2933"
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Without these, Matplotlib takes a label with dollar signs for a formula."""

_MOST_POINTS = 400
_MOST_MARKERS = 30
_LEGEND_SLACK = 1.3
_LEAST_ROOM = 0.5
"""The share of the height that the lines keep."""


def _tidy(axes: "Axes", spread_axis: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    spread_axis.grid(color="#e4e7eb")
    spread_axis.set_major_formatter("{x:,.10g}")


def _spread_title(data: Data) -> str:
    return "Value reached, on average" if data["problem"]["values"] else "Reached, on average"


def _thinned(k: int) -> Any:
    """Return the places of the points to draw: the curve bends most at its start."""
    even, early = np.linspace(1, k, _MOST_POINTS), np.geomspace(1, k, _MOST_POINTS // 4)
    return np.unique(np.concatenate([even, early]).round().astype(int)) - 1


def draw_curve(axes: "Axes", data: Data) -> None:
    """Draw the spread against the number of seeds, from the curve or else from the gains."""
    k, places = data["k"], _thinned(data["k"])
    style: dict[str, Any] = {"color": BLUE, "marker": "o" if k <= _MOST_MARKERS else None}
    if "curve" in data:
        mean, low, high = (
            [data["curve"][place][part] for place in places] for part in ("mean", "low", "high")
        )
        axes.fill_between(places + 1, low, high, color=BLUE, alpha=0.18, linewidth=0)
        axes.plot(places + 1, mean, label="the first seeds, with the 95% interval", **style)
    else:
        sums = (data["fixed_spread"] or 0) + np.cumsum(data["gains"])
        axes.plot(places + 1, sums[places], label="the first seeds, by their gains", **style)
        mean, errors = _with_errors([data["spread"]])
        axes.errorbar([k], mean, errors, fmt="s", color=INK, label="all, with the 95% interval")
    if (upper := spread_bound(data)) is not None:
        axes.axhline(upper, color=ORANGE, linestyle="--", label="no choice can do better")
    _against_k(axes, data, k)


def _against_k(axes: "Axes", data: Data, k: int) -> None:
    axes.set(xlabel="Number of seeds", ylabel=_spread_title(data))
    axes.set_xlim(0, 1.03 * k)
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    _tidy(axes, axes.yaxis)
    _legend_over_the_lines(axes)


def _legend_over_the_lines(axes: "Axes") -> None:
    """Raise the top of the axes until the legend fits above all lines, or else put it beside."""
    for columns in 2, 1:
        legend = axes.legend(loc="upper left", ncols=columns, frameon=False, fontsize="small")
        for text in legend.get_texts():
            text.update(AS_TEXT)
        box = legend.get_window_extent().transformed(axes.transAxes.inverted())
        if box.x1 <= 1:
            break
    # The layout may yet shrink the axes, and leave the legend as it is.
    room = 1 - _LEGEND_SLACK * (1 - box.y0)
    if room >= _LEAST_ROOM:
        axes.set_ylim(top=axes.dataLim.ymax / room or 1)
    else:
        legend.set_bbox_to_anchor((1, 1))


def draw_methods(axes: "Axes", data: Data) -> None:
    """Draw each method's spread against k, under the proved bound at each k."""
    methods: dict[str, list[Data]] = {}
    for row in data["comparison"]:
        methods.setdefault(row["name"], []).append(row)
    bounds = {row["k"]: row["bound"] for row in data["comparison"]}
    axes.plot(list(bounds), list(bounds.values()), "_--", color=INK, label="proved limit")
    for (name, rows), marker in zip(methods.items(), itertools.cycle("os^vDP<>X")):
        ks, (mean, errors) = [row["k"] for row in rows], _with_errors([r["spread"] for r in rows])
        # A legend leaves out a label that begins with an underscore.
        (line,) = axes.plot(ks, mean, marker=marker, ms=4, label=visible(name, 30).lstrip("_"))
        low, high = mean - errors[0], mean + errors[1]
        axes.fill_between(ks, low, high, color=line.get_color(), alpha=0.18, linewidth=0)
    _against_k(axes, data, data["ks"][-1])


def draw_outcomes(axes: "Axes", data: Data) -> None:
    """Draw the histogram of single cascades, with their mean and the middle nine tenths."""
    outcomes = data["outcomes"]
    axes.axvspan(outcomes["low"], outcomes["high"], color=GREY, alpha=0.2, label="9 in 10")
    axes.stairs(outcomes["shares"], outcomes["edges"], fill=True, color=BLUE, zorder=2)
    axes.axvline(data["spread"]["mean"], color=ORANGE, label="the average")
    unit = "Value reached" if data["problem"]["values"] else "Reached"
    axes.set(xlabel=f"{unit} by a single campaign", ylabel="Campaigns")
    axes.locator_params(axis="x", nbins=4, integer=not data["problem"]["values"])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    _tidy(axes, axes.xaxis)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")


def _with_errors(spreads: list[Data]) -> tuple[Any, Any]:
    mean, low, high = (np.array([s[part] for s in spreads]) for part in ("mean", "low", "high"))
    return mean, np.maximum([mean - low, high - mean], 0)


def draw_bars(axes: "Axes", data: Data) -> None:
    """Draw each spread that a result has as a bar, under the bound on the optimum."""
    rows = data.get("comparison") or [{"name": "these seeds", "spread": data["spread"]}]
    mean, errors = _with_errors([row["spread"] for row in rows])
    places = np.arange(len(rows))
    axes.barh(places, mean, 0.6, xerr=errors, color=[BLUE] + [GREY] * (len(rows) - 1))
    axes.set_yticks(places, [visible(row["name"], 30) for row in rows], **AS_TEXT)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    if (upper := spread_bound(data)) is not None:
        axes.axvline(upper, color=ORANGE, linestyle="--", label="no choice can do better")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    axes.set_xlabel(_spread_title(data))
    _tidy(axes, axes.xaxis)


def plot_result(data: Data, axes: "Axes | None") -> "Axes":
    if axes is None:
        pyplot = require("matplotlib.pyplot", extra="report", purpose="a plot")
        axes = pyplot.subplots(layout="constrained")[1]
    has_curve = data["k"] and ("curve" in data or "gains" in data)
    if data.get("ks"):
        draw_methods(axes, data)
    elif has_curve:
        draw_curve(axes, data)
    else:
        (draw_outcomes if "outcomes" in data else draw_bars)(axes, data)
    return axes


def picture_address(draw: Callable[["Axes"], None], width: float, height: float) -> str:
    """Return a drawing as the `data:` address of an SVG image, whose text the browser sets."""
    from matplotlib import style
    from matplotlib.figure import Figure

    settings = {"svg.fonttype": "none", "svg.hashsalt": "influmax", "font.size": 10.5}
    image = io.BytesIO()
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width, height), layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
