"""What the public functions return: plain data, in the user's own labels."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import Spread
from influmax.bounds.outcomes import Outcomes
from influmax.errors import InputError
from influmax.notes import Kind, Note, counted
from influmax.report.figures import row_figures, total_figures
from influmax.report.page import Page
from influmax.report.plots import plot_result
from influmax.report.text import percent
from influmax.report.views import View, comparison_view, notebook_html, seeds_view

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from matplotlib.axes import Axes

Columns = dict[str, list[Any]]

_NOTEBOOK_ROWS = 25
FORMAT = 1
"""The version of the JSON that `to_dict` gives. Keys are only ever added."""


def json_label(label: Hashable) -> Hashable:
    """Return the label itself if JSON can hold it, and otherwise its text."""
    plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if plain else str(label)


def label_series(name: str, labels: list[Hashable]) -> "pl.Series":
    """Return labels as a column: integers if all are, and otherwise text."""
    import polars as pl

    if all(type(label) is int and abs(label) < 1 << 63 for label in labels):
        return pl.Series(name, labels, pl.Int64)
    return pl.Series(name, [str(label) for label in labels], pl.String)


def _pandas_frame(frame: "pl.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({column.name: column.to_numpy(writable=True) for column in frame})


@dataclass(frozen=True)
class Seconds:
    """`solve` is all that follows reading the graph, the certificate included."""

    read: float
    solve: float


@dataclass(frozen=True)
class Work:
    """`visits` counts every node reached in every search or cascade, dropped ones too.

    `arcs` counts the arcs that they followed or tried.
    """

    draws: int
    visits: int
    phases: int
    arcs: int = 0


@dataclass(frozen=True)
class Group:
    """A group of `size` nodes that are worth `value`, of whom so many are `seeds`.

    `spread` is the part of the spread that falls in it, and `share` is `spread.mean` over `value`.
    Without `values` a group's value is its size. Those whose group is unknown have a row that is
    not `answered`, which fairness leaves out.
    """

    name: str
    size: int
    value: float
    seeds: int
    spread: Spread
    share: float
    answered: bool = True


@dataclass(frozen=True)
class Scenario:
    """Under this `probability` the seeds have `spread`, and seeds chosen for it have `best`.

    `share` is the one mean over the other. It is 1 if the seeds seem to do better still.
    `unweighted` says that the graph has weights, which a stored graph of an earlier version did not
    keep, so that this scenario lacks them.
    """

    probability: str | float
    spread: Spread
    best: Spread
    share: float
    unweighted: bool = False


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_json, value))
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value


def present(**members: Any) -> dict[str, Any]:
    """Return the JSON keys of those members that were asked for, and so are not None."""
    return {name: _as_json(value) for name, value in members.items() if value is not None}


def _flat_columns(rows: list[dict[str, Any]]) -> Columns:
    """Return JSON rows as columns, in which a spread `x` is `x`, `x_low` and `x_high`."""
    columns: Columns = {}
    for row in rows:
        for name, cell in row.items():
            for part, value in cell.items() if isinstance(cell, dict) else [("mean", cell)]:
                columns.setdefault(name if part == "mean" else f"{name}_{part}", []).append(value)
    return columns


@dataclass(frozen=True, kw_only=True, repr=False)
class TaskResult:
    """What the result of any task has. The terminal, the files and the report go by these methods.

    `task` names the function that made it, and `rng` repeats its run. `notes` has the warnings from
    reading, and what a user should know of the run.
    """

    task: ClassVar[str]
    _LABEL_COLUMNS: ClassVar[tuple[str, ...]] = ("seed",)
    """The columns that hold labels. A workbook has them as text, lest it round a long number."""

    rng: int
    seconds: Seconds
    notes: list[Note]
    _arguments: dict[str, str] | None = field(default=None, compare=False)
    """The call's arguments, as code."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        run = present(rng=self.rng, seconds=self.seconds, notes=list(map(str, self.notes)))
        return {"format": FORMAT, "task": self.task, **self._keys(), **run}

    def to_frame(self) -> "pl.DataFrame":
        """Return the result's table, which its CSV file also holds, as a Polars frame."""
        import polars as pl

        types = {"rank": pl.Int64, "k": pl.Int64, "name": pl.String}
        return pl.DataFrame(
            [
                label_series(name, cells)
                if name in self._LABEL_COLUMNS
                else pl.Series(name, cells, types.get(name, pl.Float64))
                for name, cells in self._columns().items()
            ]
        )

    def to_pandas(self) -> "pd.DataFrame":
        """Return the table of `to_frame` as a pandas frame. It needs pandas, but not PyArrow."""
        return _pandas_frame(self.to_frame())

    def _keys(self) -> dict[str, Any]:
        """Return the task's own part of `to_dict`."""
        raise NotImplementedError

    def _columns(self) -> Columns:
        """Return the table of `to_frame` and of the CSV file."""
        raise NotImplementedError

    def _sheets(self) -> dict[str, Columns]:
        """Return a workbook's tables by title. Its summary comes after the first."""
        return {self.task.title(): self._columns()}

    def _view(self, most_rows: int) -> View:
        """Return what a terminal and a notebook show."""
        raise NotImplementedError

    def _page(self, given: Mapping[str, Any]) -> Page:
        """Return the report. `given` has the arguments of `write_report`, for further estimates."""
        return Page("report/view.html", self.task.title(), {"view": self._view(_NOTEBOOK_ROWS)})

    def _summary(self) -> str:
        """Return the result in one line."""
        raise NotImplementedError

    def _warnings(self) -> list[str]:
        # The notes of a result that an earlier release pickled are plain strings.
        return [note for note in self.notes if getattr(note, "warning", False)]

    def _basis(self, *, warnings: bool = False) -> list[Note]:
        """Return the notes on where the probabilities came from, or the `warnings` against them."""
        about = (x for x in self.notes if getattr(x, "kind", None) == Kind.PROBABILITIES)
        return [note for note in about if note.warning == warnings]

    def _repr_html_(self) -> str:
        return notebook_html(self._view(_NOTEBOOK_ROWS), [*self._basis(), *self._warnings()])

    def __repr__(self) -> str:
        return "\n".join([f"<{type(self).__name__}: {self._summary()}>", *self._warnings()])


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(TaskResult):
    """What every result about seeds says of them.

    `spread` counts the `fixed` nodes' cascades too. `cost` is the seeds' total, given costs.
    `problem` holds the options that shaped the question, and `blocked` any nodes that were.
    Given `names`, `seed_names` has each seed's name, or None if it has none. Given
    `groups` or `scenarios`, the member of that name has a `Group` or a `Scenario` for each, and
    the graph's own probabilities are the first scenario. `stayed_away` has those who were not
    chosen again, if `fixed` was a plan with its attendance.
    """

    seeds: list[Hashable]
    spread: Spread
    fixed: list[Hashable]
    cost: float | None
    graph: dict[str, Any]
    model: str
    problem: dict[str, Any]
    work: Work
    blocked: list[Hashable] | None = None
    seed_names: list[str | None] | None = None
    groups: list[Group] | None = None
    scenarios: list[Scenario] | None = None
    stayed_away: list[Hashable] | None = None

    @property
    def k(self) -> int:
        return len(self.seeds)

    def _keys(self) -> dict[str, Any]:
        return {
            "graph": self.graph,
            "model": self.model,
            "problem": self.problem,
            "k": self.k,
            "seeds": [json_label(seed) for seed in self.seeds],
            "fixed": [json_label(node) for node in self.fixed],
            **({"blocked": list(map(json_label, self.blocked))} if self.blocked else {}),
            **({"stayed_away": [*map(json_label, self.stayed_away)]} if self.stayed_away else {}),
            "cost": self.cost,
            "spread": asdict(self.spread),
            **present(seed_names=self.seed_names, groups=self.groups, scenarios=self.scenarios),
            "work": asdict(self.work),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the spread against the number of seeds; or else the outcomes, or bars.

        Matplotlib draws on `ax` or on a new figure. The axes are returned.
        """
        return plot_result(self.to_dict(), ax)

    def _view(self, most_rows: int) -> View:
        return seeds_view(self.to_dict(), most_rows)

    def _sheets(self) -> dict[str, Columns]:
        data = self.to_dict()
        reserves = list(map(str, data.get("reserves", [])))
        further = {
            "Groups": _flat_columns(data.get("groups", [])),
            "Scenarios": _flat_columns(data.get("scenarios", [])),
            "Reserves": present(reserve=reserves, name=data.get("reserve_names")),
        }
        filled = {title: columns for title, columns in further.items() if any(columns.values())}
        return {"Seeds": self._columns(), **filled}

    def _seed_columns(self, **figures: list[Any]) -> Columns:
        first: Columns = {"rank": list(range(1, self.k + 1)), "seed": self.seeds}
        return first | figures | present(name=self.seed_names)

    def _columns(self) -> Columns:
        return self._seed_columns()

    def _summary(self) -> str:
        total = total_figures(self.to_dict())
        return f"{counted(self.k, 'seed')}, spread {total.text} ({total.interval})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Outcome):
    """The spread of given seeds. `method` is "reverse", "forward" or "exact".

    `error` is the standard error of `spread.mean`, and `runs` the cascades if those were given.

    If asked for: `curve[i]` is the spread of the first i + 1 seeds, and `per_node` is a Polars
    frame of each node's chance of being reached, with its 95% interval. `outcomes` describes single
    cascades, and `by_round[r]` is the mean spread after r rounds. `curve` and `by_round` end at
    `spread`.
    """

    task = "evaluate"

    method: str
    error: float | None = None
    runs: int | None = None
    curve: list[Spread] | None = None
    per_node: "pl.DataFrame | None" = field(default=None, compare=False)
    outcomes: Outcomes | None = None
    by_round: list[float] | None = None

    def to_pandas(self, *, per_node: bool = False) -> "pd.DataFrame":
        """Return the table of `to_frame`, or else `per_node`, as a pandas frame."""
        if not per_node:
            return super().to_pandas()
        if self.per_node is None:
            raise InputError("this result has no chances of nodes: evaluate with per_node=True")
        return _pandas_frame(self.per_node)

    def _keys(self) -> dict[str, Any]:
        extras = present(curve=self.curve, outcomes=self.outcomes, by_round=self.by_round)
        estimate = {"method": self.method, "error": self.error, "runs": self.runs}
        return {**super()._keys(), **estimate, **extras}

    def _columns(self) -> Columns:
        rows = [{"spread": x.mean, "low": x.low, "high": x.high} for x in self.curve or []]
        return self._seed_columns(**_flat_columns(rows))


@dataclass(frozen=True, kw_only=True, repr=False)
class Certification(Outcome):
    """Seeds with a proof of how near they are to the optimum."""

    task = "certify"

    certificate: Certificate

    def _keys(self) -> dict[str, Any]:
        words = {"explanation": self.certificate.explanation}
        return super()._keys() | {"certificate": asdict(self.certificate) | words}

    def _summary(self) -> str:
        return f"{super()._summary()}, at least {percent(self.certificate.ratio)} of the optimum"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Certification):
    """Chosen seeds, in order of choice.

    `gains` has what each seed adds to those before it, from draws that neither chose nor ordered
    them, and `gain_errors` their standard errors. With `fixed_spread`, the fixed nodes' own, they
    sum to `spread.mean`. `details` is what else the algorithm has to say.

    If the `objective` is "fair" or "robust", the certificate is about the least share, and
    `ordinary_spread` is that of seeds chosen for the total alone. `spread`, the gains and the order
    are always about the total. `reserves` has further seeds, if any were asked for.
    """

    task = "maximize"

    gains: list[float]
    algorithm: str
    details: dict[str, Any]
    gain_errors: list[float] | None = None
    fixed_spread: float | None = None
    objective: str = "total"
    ordinary_spread: Spread | None = None
    reserves: list[Hashable] | None = None
    reserve_names: list[str | None] | None = None
    _facts: Columns | None = field(default=None, compare=False)
    """What is known of the people on a workbook's first sheet."""

    def _keys(self) -> dict[str, Any]:
        own: dict[str, Any] = {"algorithm": self.algorithm, "gains": self.gains}
        own |= {"gain_errors": self.gain_errors, "fixed_spread": self.fixed_spread}
        own["objective"] = self.objective
        reserves = self.reserves and [json_label(node) for node in self.reserves]
        own |= present(reserves=reserves, reserve_names=self.reserve_names)
        own |= present(ordinary_spread=self.ordinary_spread)
        return {**super()._keys(), **own, "details": self.details}

    def _summary(self) -> str:
        aims = {"fair": " least share", "robust": " in the worst scenario"}
        return super()._summary() + aims.get(self.objective, "")

    def _columns(self) -> Columns:
        return self._seed_columns(gain=self.gains) | present(gain_error=self.gain_errors)


@dataclass(frozen=True, kw_only=True)
class Contender:
    """One method's seeds in a comparison.

    `bound` is the proved bound on the optimum at its k or budget. `share` is `spread.mean` over
    that: an estimate, and not a proved ratio.
    `seconds` is the time taken to choose, which is None for seeds that were given. `groups` is as
    in a result; given several k, only the largest has them.
    """

    name: str
    seeds: list[Hashable] = field(repr=False)
    spread: Spread
    share: float
    cost: float | None
    seconds: float | None
    bound: float | None = None
    groups: list[Group] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "k": len(self.seeds),
            "seeds": [json_label(seed) for seed in self.seeds],
            "cost": self.cost,
            "spread": asdict(self.spread),
            "share": self.share,
            "seconds": self.seconds,
            "bound": self.bound,
            **present(groups=self.groups),
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Certification):
    """Several methods on one problem. `seeds`, `spread` and `certificate` are those of ours.

    `contenders` has ours, then the seeds that were given, then the other algorithms. Given a list
    of `ks`, it has those for each k in rising order, and `seeds`, `spread` and `certificate` are
    for the last. All the bounds hold together, except with the chance `certificate.delta`.
    """

    task = "compare"

    contenders: list[Contender]
    ks: list[int] | None = None

    def _columns(self) -> Columns:
        rows = [
            {"name": each.name, "k": len(each.seeds), "cost": each.cost}
            | {"spread": each.spread.mean, "low": each.spread.low, "high": each.spread.high}
            | {"share": each.share, "seconds": each.seconds, "bound": each.bound}
            for each in self.contenders
        ]
        return _flat_columns(rows)

    def _view(self, most_rows: int) -> View:
        return comparison_view(self.to_dict())

    def _sheets(self) -> dict[str, Columns]:
        sheets = super()._sheets()
        by_method = [
            {"method": each.name, **asdict(group)}
            for each in self.contenders
            for group in each.groups or []
        ]
        if by_method:
            sheets["Groups"] = _flat_columns(by_method)
        return {"Comparison": sheets.pop("Seeds"), **sheets}

    def _keys(self) -> dict[str, Any]:
        rows = [each.to_dict() for each in self.contenders]
        return {**super()._keys(), "comparison": rows, "ks": self.ks}

    def _summary(self) -> str:
        data = self.to_dict()
        rows = [row for row in data["comparison"] if not self.ks or row["k"] == self.ks[-1]]
        spreads = ", ".join(f"{row['name']!r} {row_figures(data, row).text}" for row in rows)
        return f"at k = {self.ks[-1]:,}, {spreads}" if self.ks else spreads


class Activation(NamedTuple):
    """In a simulated cascade, `by` activated `node` in `round`. Seeds have round 0, by None."""

    node: Hashable
    round: int
    by: Hashable | None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds the result so far, with an honest certificate."""

    def __init__(self, result: Any) -> None:
        super().__init__("the result so far is this exception's .result")
        self.result = result
