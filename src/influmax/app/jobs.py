"""What a tab's process does: it calls the library, and returns plain data for the page."""

import functools
import pickle
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import influmax as im
from influmax.api.briefing import briefing
from influmax.api.node_keywords import texts_of
from influmax.api.planning import NO_ANSWER
from influmax.api.saving import save_result, write_csv, write_graphml
from influmax.app.form import Request
from influmax.errors import InputError, blaming
from influmax.notes import SPELLING, Kind, Note, as_flag
from influmax.options import TASKS
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import opened
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.text import preview
from influmax.readers.tables.rows import find_separator, split_line
from influmax.report import figures
from influmax.report.headlines import gain, headlines
from influmax.report.network_picture import picture_of
from influmax.report.text import exact, percent, visible

_ROWS_SHOWN, _COLUMNS_SHOWN, _MOST_LISTED = 5, 60, 100


@functools.lru_cache(2)
def _remembered(call: bytes) -> Any:
    """Return the outcome of a pickled call: that of reading, and that of learning."""
    file, reading, learning = pickle.loads(call)
    if not learning:
        return im.read_graph(file, **reading)
    graph = _read(file, reading)
    with blaming("log"):
        return im.learn(graph, **learning)


def _read(file: str, reading: dict[str, Any], learning: Any = None) -> Any:
    return _remembered(pickle.dumps((file, reading, learning)))


def first_rows(file: str) -> dict[str, list[list[str]]]:
    """Take note of an upload. Return the start of each sheet, or of a text under the name ""."""
    _remembered.cache_clear()
    found = {}
    with suppress(InputError), opened(file, Parsing()) as stream:
        lines = preview(stream.head, None).splitlines()
        lines = [x for x in lines if x.strip() and x[0] not in "#%"][:_ROWS_SHOWN]
        if has_sheets(stream):
            sheets = read_sheets(stream.whole()).items()
            found = {name: [row.cells for row in rows[:_ROWS_SHOWN]] for name, rows in sheets}
        elif lines and lines[0][0] not in "<{" and "".join(lines).expandtabs().isprintable():
            found = {"": [split_line(line, find_separator(lines)) for line in lines]}
    return {name: [row[:_COLUMNS_SHOWN] for row in rows] for name, rows in found.items()}


def _one_tie(graph: im.Graph, rows: list[list[str]]) -> tuple[int, int] | None:
    """Return a tie of the first rows, which the user can see; if possible, one that is one-way."""
    offsets, sources = graph.arcs.offsets, graph.arcs.sources

    def is_tie(one: int, other: int) -> bool:
        return one in sources[offsets[other] : offsets[other + 1]]

    seen = [[node for node in graph.find(row).tolist() if node >= 0] for row in rows]
    ties = [(u, v) for nodes in seen for u in nodes for v in nodes if is_tie(u, v)]
    ties += [(u, offsets.searchsorted(arc, "right") - 1) for arc, u in enumerate(sources[:100])]
    return min(ties, key=lambda tie: is_tie(*reversed(tie)), default=None)


def _called(label: Any, name: Any) -> str:
    return visible(f"{name} ({label})" if name and name != label else label, 200)


def look(file: str, reading: dict[str, Any], names: str | None, rows: list[list[str]]) -> Any:
    """Return what the second step shows of a network, and what the third can offer."""
    graph = _read(file, reading)
    table, is_mutual = graph.node_table.columns, graph.origin.direction == "undirected"
    labels = graph.labels.tolist()
    shown = list(map(_called, labels, table.get(names) or [None] * len(labels)))
    return {
        "people": dict(zip(map(str, labels), shown, strict=True)),
        "ties": graph.n_arcs // (1 + is_mutual),
        "is_mutual": is_mutual,
        "has_chances": graph.probability != "weighted-cascade",
        "tie": [shown[node] for node in _one_tie(graph, rows) or ()],
        "columns": [name for name, cells in table.items() if any(x is not None for x in cells)],
        "notes": list(graph.notes),
    }


def _posed(request: Request) -> Any:
    for file, labels in request.lists.items():
        write_csv(file, ["node"], ([label] for label in labels))
    found = _read(request.graph, request.reading, request.learning or None)
    return found.graph if request.learning else found


def _taken_by(task: str, request: Request) -> dict[str, Any]:
    return {name: value for name, value in request.options.items() if name in TASKS[task]}


def _people(labels: list[Any], *details: Any) -> list[list[str]]:
    """Return each person's label and details. A detail that is None is left out."""
    return [
        [str(label), " · ".join(visible(x[row]) for x in details if x)]
        for row, label in enumerate(labels[:_MOST_LISTED])
    ]


def _these(k: int) -> str:
    return "this person" if k == 1 else f"these {k:,} people"


def _whom_to_invite(graph: im.Graph, result: im.Result, request: Request) -> dict[str, Any]:
    data, network, _ = briefing(result, _taken_by("write_report", request) | {"graph": graph})
    costs = [f"costs {exact(cost)}" for cost in (result._facts or {}).get("Cost", [])]
    cost = "" if result.cost is None else f", at a cost of {exact(result.cost)}"
    groups = [(x, figures.percent_figures(data, x).mean) for x in data.get("groups", [])]
    details = data["seed_groups"], costs, data["reasons"]
    return {
        "title": f"{'Next wave: invite' if result.fixed else 'Invite'} {_these(result.k)}{cost}",
        "headlines": list(map(tuple, headlines(data))),
        "people": _people(result.seeds, *details),
        "reserves": _people(result.reserves or [], data["reserve_groups"], costs[result.k :]),
        "groups": [
            [x["name"], exact(x["size"]), exact(x["seeds"]), f"{figures.rough(share)}%"]
            for x, share in groups
        ],
        "map": network and network._asdict(),
        "marks": ("invited", "came earlier"),
    }


def _whom_to_protect(graph: im.Graph, result: Any, request: Request) -> dict[str, Any]:
    (before, after, saved), rival = result._figures(), result.baselines[0].saved
    lead, theirs = gain(asdict(result.saved), asdict(rival)), result._shown(rival).text
    found = [
        ("Expect to spare", saved.text, f"on average: it reaches {after.text}, not {before.text}"),
        ("Against protecting the best-connected", lead, f"spared: {saved.text} against {theirs}"),
        ("Proved to be at least", percent(result.certificate.ratio), "of the best possible"),
    ]
    chances = np.zeros(graph.n_nodes)
    if result.sources:
        asked = {"blocked": result.blocked, "per_node": True, "outcomes": True, "precision": 0.02}
        left: Any = im.evaluate(graph, result.sources, **asked, **_taken_by("evaluate", request))
        chances[graph.indices(left.per_node["node"].to_list())] = left.per_node["chance"]
        low, _, high = figures.outcome_texts(left.to_dict())
        found.insert(1, ("It still reaches", f"{low} to {high}", "nine times out of ten"))
    columns = request.options.get("names"), request.map_groups
    names, groups = (texts_of(graph, x, "names") if x else None for x in columns)
    group_of = [x or NO_ANSWER for x in groups] if groups else None
    chosen, sources = graph.indices(result.blocked), graph.indices(result.sources)
    gains = zip(result.gains, result.gain_errors, strict=True)
    spared = [f"Spares {figures.gain_texts(*x, saved)[0]} more on average." for x in gains]
    own_groups = group_of and [group_of[node] for node in chosen]
    return {
        "title": f"Protect {_these(result.k)}",
        "headlines": found,
        "people": _people(result.blocked, own_groups, spared),
        "map": picture_of(graph, chosen, sources, chances, names, group_of)._asdict(),
        "marks": ("protected", "has it already"),
    }


def plan(request: Request) -> dict[str, Any]:
    """Return what the last step shows. Its `result` is for `download` alone to open."""
    graph = _posed(request)
    result = getattr(im, request.task)(graph, **request.options)
    describe = _whom_to_protect if request.task == "block" else _whom_to_invite
    shown = describe(graph, result, request)
    notes = [x for x in result.notes if x not in graph.notes]  # those were for the second step
    if request.learning:
        fit = _read(request.graph, request.reading, request.learning)
        notes += [x for x in fit.notes if x not in _read(request.graph, request.reading).notes]
        rest = "of what people did. Those who are tied are also alike, which can pass for influence"
        shown["headlines"].append(("In the log, ties explain", fit._credited(), rest))
    notes = [x for x in notes if x.warning or x.kind not in (Kind.READING, Kind.PROBABILITIES)]
    return shown | {
        "k": result.k,
        "notes": notes,
        "request": request,
        "result": pickle.dumps(result),
    }


def download(request: Request, pickled: bytes, left_out: str, name: str) -> bytes:
    """Return a list that the command needs, or else the result in the format of the `name`."""
    graph, result = _posed(request), pickle.loads(pickled)
    if left_out:  # a result does not know who was excluded
        result.notes.append(Note(Kind.ADJUSTED, f"left out by hand: {left_out}"))
    given, spelling = _taken_by("write_report", request), SPELLING.set(as_flag)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        stack.callback(SPELLING.reset, spelling)  # the files are as those of the command
        path = Path(name) if name in request.lists else Path(folder, name)
        if path.suffix == ".html":
            im.write_report(graph, result, path, command=request.command(), **given)
        elif path.suffix == ".graphml":
            write_graphml(graph, result, str(path), given)
        elif path.suffix == ".xlsx":
            save_result(result, str(path))
        return path.read_bytes()
