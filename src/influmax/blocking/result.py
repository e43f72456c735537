"""What `block` returns, and how the terminal, the files and the report put it."""

from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from influmax.api.briefing import call_again
from influmax.api.open_run import open_runs, require_forward_table
from influmax.blocking.solve import AIM, LOOSE_BOUND
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import Spread
from influmax.models.catalog import find_model
from influmax.notes import counted, option
from influmax.report.figures import Figures, gain_texts, part_figures
from influmax.report.network_picture import draw_network, picture_of
from influmax.report.page import Page
from influmax.report.plots import picture_address
from influmax.report.tables import Table, named_nodes, places_to_show
from influmax.report.text import DOWN, UP, percent, rounded, written
from influmax.report.views import View
from influmax.report.wording import proved_lines
from influmax.results import Columns, TaskResult, Work, json_label, present
from influmax.sampling.forward import Simulator

_RULES = {"degree": "The best-connected nodes", "neighbours": "The sources' neighbours"}
_SOURCES_SHOWN = 8
_GOOD_RATIO = 0.8
_TWO_DIGITS = 10
_MAP_RUNS, _MAP_INCHES, _PLAIN_DOT = 100, (5.6, 5.2), 0.3


def _places(figures: Figures) -> int:
    """Return the decimal places that are shown. A figure that was cut to a limit may have fewer."""
    return max(-int(figure.as_tuple().exponent) for figure in figures)


@dataclass(frozen=True)
class Baseline:
    """What a rule of thumb saves: "degree", or "neighbours" for the same next to the sources."""

    name: str
    blocked: list[Hashable] = field(repr=False)
    saved: Spread


@dataclass(frozen=True, kw_only=True, repr=False)
class Blocking(TaskResult):
    """The nodes to block, and the spread `before` and `after`, which counts the `sources`.

    `gains` has what each saves beyond those above it, and sums to `saved.mean`. The certificate's
    bounds are on what is saved. Every figure, those of the `baselines` too, comes from the same
    draws, which chose nothing. `already_blocked` has the nodes that were given as `blocked`.
    """

    task = "block"
    _LABEL_COLUMNS = ("blocked",)

    blocked: list[Hashable]
    before: Spread
    after: Spread
    saved: Spread
    certificate: Certificate
    gains: list[float]
    gain_errors: list[float]
    baselines: list[Baseline]
    sources: list[Hashable]
    already_blocked: list[Hashable]
    blocked_names: list[str | None] | None
    source_names: list[str | None] | None
    graph: dict[str, Any]
    model: str
    problem: dict[str, Any]
    work: Work

    @property
    def k(self) -> int:
        return len(self.blocked)

    def _keys(self) -> dict[str, Any]:
        plain = "graph", "model", "problem", "k", "gains", "gain_errors"
        keys = {name: getattr(self, name) for name in plain}
        if self.blocked_names is not None:
            keys |= {"blocked_names": self.blocked_names, "source_names": self.source_names}
        for name in "sources", "already_blocked", "blocked":
            keys[name] = list(map(json_label, getattr(self, name)))
        keys |= present(before=self.before, after=self.after, saved=self.saved, work=self.work)
        keys["baselines"] = [
            asdict(each) | {"blocked": list(map(json_label, each.blocked))}
            for each in self.baselines
        ]
        words = {"explanation": self.certificate.explanation}
        return keys | {"certificate": asdict(self.certificate) | words}

    def _columns(self) -> Columns:
        names = present(name=self.blocked_names)
        first: Columns = {"rank": list(range(1, self.k + 1)), "blocked": self.blocked}
        return first | {"gain": self.gains, **names, "gain_error": self.gain_errors}

    def _sheets(self) -> dict[str, Columns]:
        titles, spreads = zip(*self._choices(), strict=True)
        parts = {"saved": "mean", "saved_low": "low", "saved_high": "high"}
        figures = {name: [getattr(each, part) for each in spreads] for name, part in parts.items()}
        return {"Blocked": self._columns(), "Baselines": {"choice": list(titles), **figures}}

    def _choices(self) -> list[tuple[str, Spread]]:
        return [("This plan", self.saved), *((_RULES[x.name], x.saved) for x in self.baselines)]

    def _shown(self, spread: Spread) -> Figures:
        return part_figures({}, asdict(spread), self.problem["total_value"])

    def _figures(self) -> tuple[Figures, Figures, Figures]:
        """Return before, after and saved, which add up unless that would hide or invent digits."""
        before, after, saved = map(self._shown, (self.before, self.after, self.saved))
        rest, places = before.mean - saved.mean, _places(saved)
        if self.after.mean == self.after.low:  # nobody is left but the sources
            after = after._replace(mean=after.mean.normalize())
        elif _places(before) == places <= _places(after) and rest.scaleb(places) >= _TWO_DIGITS:
            low, high = rounded(self.after.low, places, DOWN), rounded(self.after.high, places, UP)
            after = Figures(min(max(rest, low), high), low, high)
        return before, after, saved

    def _bounds(self) -> tuple[str, str]:
        places = _places(self._shown(self.saved))
        lower, upper = self.certificate.spread_lower, self.certificate.optimum_upper
        return written(rounded(lower, places, DOWN)), written(rounded(upper, places, UP))

    def _rivals(self) -> str:
        """Name the plans that the optimum is taken over."""
        others = self.graph["nodes"] - len(self.sources) - len(self.already_blocked)
        return counted(self.k, "allowed node" if self.problem["eligible"] < others else "node")

    def _hint(self) -> str | None:
        """Keep a modest ratio from being read as a poor plan."""
        certificate = self.certificate
        if certificate.reason == LOOSE_BOUND:
            return f"the plan is not known to be poor: {certificate.explanation}"
        if certificate.ratio < _GOOD_RATIO and not certificate.reason and not self.problem["ratio"]:
            return f"the plan is not known to be poor: {option('ratio', AIM)} may prove more"
        return None

    def _tables(self, places: range | list[int]) -> list[Table]:
        nodes, total = named_nodes(list(self.blocked), self.blocked_names), self._shown(self.saved)
        rows = [
            [f"{at + 1:,}", nodes[at], *gain_texts(self.gains[at], self.gain_errors[at], total)]
            for at in places
        ]
        choices = [(title, self._shown(saved)) for title, saved in self._choices()]
        others = [[title, saved.text, saved.interval] for title, saved in choices]
        return [
            Table(["Rank", "Block", "Saves", "Std. error"], rows, names=1),
            Table(["Choice", "Saves", "95% interval"], others, names=0),
        ]

    def _view(self, most_rows: int) -> View:
        (before, after, saved), (lower, upper) = self._figures(), self._bounds()
        places, steps = places_to_show({"k": self.k}, most_rows), self.problem["steps"]
        names = named_nodes(list(self.sources), self.source_names)
        more = f" and {len(names) - _SOURCES_SHOWN:,} more" * (len(names) > _SOURCES_SHOWN)
        unknown = f"one node at random, since {option('sources')} was not given"
        how = " in value" * self.problem["values"]
        how += "" if steps is None else f" within {counted(steps, 'step')}"
        intervals = f"{before.interval}, {after.interval}, and {saved.interval}"
        saves = f"this plan saves at least {lower}"
        limit = f"no {self._rivals()} can save more than {upper}"
        lines = [
            ("Sources", ", ".join(names[:_SOURCES_SHOWN]) + more or unknown),
            ("Blocked", f"{self.k:,}" + self._on_top()),
            ("Spread", f"{self._change()}{how}"),
            ("", f"(95% intervals {intervals})"),
            *proved_lines(asdict(self.certificate), "saving", saves, limit),
            *([("Hint", hint)] if (hint := self._hint()) else []),
        ]
        return View(self._tables(places), lines, hidden=self.k - len(places))

    def _on_top(self) -> str:
        return f" on top of {len(self.already_blocked):,}" * bool(self.already_blocked)

    def _change(self) -> str:
        before, after, saved = self._figures()
        return f"from {before.text} to {after.text}, saving {saved.text}"

    def _page(self, given: Mapping[str, Any]) -> Page:
        blocked = self.already_blocked + self.blocked
        call = call_again(given, self.to_dict(), fixed=self.sources, blocked=blocked, values=None)
        sources, chances = call.problem.fixed, np.full(call.graph.n_nodes, _PLAIN_DOT)
        if len(sources):
            with open_runs(call.options, "report-figures") as start:
                run = start(call.graph, call.problem)
                require_forward_table(run)
                with run.control.shielded():
                    cascades = Simulator(run.sampler, sources).run(_MAP_RUNS, per_node=True)
            chances = cascades.reached / _MAP_RUNS
        blockers = call.graph.indices(self.blocked)
        network = picture_of(call.graph, blockers, sources, chances, call.names, None)
        draw = partial(draw_network, network=network, marks=("protected", "source"))
        values = {"plan": self, "model": find_model(self.model), "network": network}
        values["map"] = picture_address(draw, *_MAP_INCHES)
        return Page("blocking/page.html", "Whom to protect", values)

    def _summary(self) -> str:
        ratio = percent(self.certificate.ratio)
        return f"{self.k:,} blocked, {self._change()}, at least {ratio} of the optimum"
