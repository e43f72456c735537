"""One self-contained HTML page on a result. It has no script, and loads nothing."""

import datetime
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

from influmax.errors import require
from influmax.models.catalog import find_model
from influmax.notes import counted
from influmax.report import figures, tables, text, wording
from influmax.report.figures import Data
from influmax.report.headlines import headlines
from influmax.report.network_picture import MOST_ARCS, NetworkPicture, draw_network
from influmax.report.plots import draw_curve, draw_methods, draw_outcomes, picture_address
from influmax.report.tables import FIRST_SHOWN, seed_table

_MOST_SHOWN_WHOLE = 25
_TITLE, _TITLE_OF_A_WAVE = "Where to start the campaign", "Whom to add to the campaign"
_CHART_WIDTH = 5.6
"""In inches: narrow enough for the text to be legible on a phone."""
_METHODS = {
    "these seeds": ("These seeds", ""),
    "phased": ("influmax's choice", "its default algorithm"),
    "degree": ("Most connections", "degree"),
    "degree-discount": ("Most connections, less overlap", "degree discount"),
    "pagerank": ("Best placed", "PageRank"),
    "k-core": ("Deepest in the core", "k-core"),
    "voterank": ("Most votes from contacts", "VoteRank"),
    "betweenness": ("On the most shortest paths", "betweenness"),
    "random": ("Picked at random", ""),
}


class Page(NamedTuple):
    """A template that extends report/base.html, its usual title, and the values that it needs."""

    template: str
    title: str
    values: dict[str, Any]


def check_libraries() -> None:
    """Say before the work starts if a library that the page needs is missing."""
    for library in ("jinja2", "matplotlib", "networkx"):
        if find_spec(library) is None:
            require(library, extra="report", purpose="the report")


def _bars(data: Data, upper: float) -> list[dict[str, Any]]:
    """Return the comparison's rows, the seeds of this page first and the rest by their spread."""
    at_one_k = (row for row in data["comparison"] if not data.get("ks") or row["k"] == data["k"])
    first, *others = at_one_k
    rows = [first, *sorted(others, key=lambda row: -row["spread"]["mean"])]
    scale = max(upper, *(row["spread"]["mean"] for row in rows)) or 1
    bars = []
    for row in rows:
        title, aside = text.visible(row["name"], 80), "given seeds" * (row["seconds"] is None)
        if row["name"] in _METHODS and (row is first or row["seconds"] is not None):
            title, aside = _METHODS[row["name"]]
        width = 100 * row["spread"]["mean"] / scale
        bars.append({**row, "title": title, "aside": aside, "width": width})
    return bars


def _verdict(bars: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Say how the seeds stand against the best of the others, if the intervals tell them apart."""
    if len(bars) < 2:
        return None
    ours, rival = bars[0]["spread"], bars[1]["spread"]
    side = "ahead" if ours["low"] > rival["high"] else "level"
    side = "behind" if ours["high"] < rival["low"] else side
    return {"side": side, "lead": figures.lead_text(ours, rival), "rival": bars[1]["title"]}


def _seeds_for_most(data: Data) -> int | None:
    """Return how few of the first seeds give four fifths of the spread, if that is not all."""
    curve = data.get("curve") or []
    enough = (
        rank for rank, at in enumerate(curve[:-1], 1) if at["mean"] >= 0.8 * curve[-1]["mean"]
    )
    return next(enough, None)


def seeds_page(data: Data, network: NetworkPicture | None, graph_summary: str) -> Page:
    """Return the page for a result's `to_dict`.

    `data` may also have a `curve`, `outcomes` with `by_round`, a `comparison`, the `optimum_upper`
    that its shares refer to, the seeds' `costs`, `seed_groups` and `reasons`, `reserve_groups`,
    `fixed_names`, the spread of the `best_connected`, and the fixed nodes' own `groups_before`.
    """
    certificate = data.get("certificate")
    upper = figures.spread_bound(data) if certificate else data.get("optimum_upper")
    bars = _bars(data, upper) if "comparison" in data and upper is not None else []
    pictures = {}
    if data.get("curve"):
        pictures["curve"] = picture_address(partial(draw_curve, data=data), _CHART_WIDTH, 3.2)
    if "outcomes" in data:
        pictures["outcomes"] = picture_address(partial(draw_outcomes, data=data), _CHART_WIDTH, 2.8)
    if data.get("ks"):
        pictures["methods"] = picture_address(partial(draw_methods, data=data), _CHART_WIDTH, 3.8)
    if network is not None:
        draw = partial(draw_network, network=network, marks=("seed", "already in"))
        pictures["network"] = picture_address(draw, _CHART_WIDTH, 5.2)
    values = {
        "data": data,
        "model": find_model(data["model"]),
        "certificate": certificate,
        "total": figures.total_figures(data),
        "headlines": headlines(data),
        "network": network,
        "bars": bars,
        "verdict": _verdict(bars),
        # Gains come from another sample than the curve, and side by side they would not add up.
        "seeds": seed_table({**data, "gains": None} if "curve" in data else data, range(data["k"])),
        "first_shown": data["k"] if data["k"] <= _MOST_SHOWN_WHOLE else FIRST_SHOWN,
        "seeds_for_most": _seeds_for_most(data),
        "pictures": pictures,
        "most_arcs": MOST_ARCS,
        "graph_summary": graph_summary,
    }
    return Page("report/seeds.html", _TITLE_OF_A_WAVE if data["fixed"] else _TITLE, values)


def render(page: Page, data: Data, title: str | None, command: str | None) -> str:
    """Return the HTML. `data` is the result's `to_dict`, unless the page has its own."""
    jinja2 = require("jinja2", extra="report", purpose="the report")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("influmax", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"counted": counted, "text": text, "figures": figures}
    environment.globals |= {"tables": tables, "wording": wording}
    html: str = environment.get_template(page.template).render(
        {"data": data, **page.values},
        title=text.visible(title or "").strip() or page.title,
        date=datetime.date.today(),
        command=command,
    )
    return html
