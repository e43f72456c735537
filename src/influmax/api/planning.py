"""From the options `groups` and `scenarios` to a division of the nodes, and to other graphs."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from influmax.api.node_keywords import texts_of
from influmax.api.open_run import handling_files
from influmax.bounds.evidence import Spread
from influmax.errors import InputError, bad_option, blaming, naming, shown
from influmax.graph.arcs import TRIVALENCY, Arcs
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.notes import Kind, Note, counted, option, warning
from influmax.options import Options, Reading
from influmax.problem.problem import Problem, arcs_without
from influmax.readers.options import split_probability
from influmax.readers.read import read_graph
from influmax.results import Group

MOST_GROUPS = 50
"""Each has samples of its own, and a row in every table."""
NO_ANSWER = "(no answer)"
MOST_SCENARIOS = 10
"""Each has its own tables of the arcs, and a run that chooses seeds for it."""


class Groups(NamedTuple):
    """Node v is in the group `of_node[v]`, a place in `names`. `values` has what each is worth.

    Fairness is among the first `n_answered`. Nodes of which nothing is known come after those, and
    are left out of `names` if they are worth nothing.
    """

    names: list[str]
    of_node: Int64s
    values: Floats
    n_answered: int

    def problems(self, problem: Problem) -> list[Problem]:
        """Return for each group the problem in which only its members count."""
        values = np.ones(problem.n_nodes) if problem.values is None else problem.values
        return [
            replace(problem, values=values * (self.of_node == group))
            for group in range(len(self.names))
        ]

    def rows(self, seeds: Nodes, spreads: list[Spread]) -> list[Group]:
        sizes, counts = (
            np.bincount(groups, minlength=len(self.names)).tolist()
            for groups in (self.of_node, self.of_node[seeds])
        )
        facts = zip(self.names, sizes, self.values.tolist(), counts, spreads, strict=False)
        return [
            Group(name, size, value, count, spread, spread.mean / value, place < self.n_answered)
            for place, (name, size, value, count, spread) in enumerate(facts)
        ]


def _is_list(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str | bytes)


def _from_members(graph: Graph, members: Mapping[Any, Any]) -> list[str | None]:
    texts: list[str | None] = [None] * graph.n_nodes
    for name, labels in members.items():
        if not _is_list(type(labels)):
            raise InputError(f"give the group {shown(name)} as a list of labels, like the others")
        nodes = graph.indices(list(labels), what="node in the groups").tolist()
        if not nodes:
            raise InputError(f"the group {shown(name)} is empty")
        for node in nodes:
            if texts[node] not in (None, str(name)):
                raise InputError(
                    f"the node {shown(graph.labels[node])} is in two groups, "
                    f"{shown(texts[node])} and {shown(name)}"
                )
            texts[node] = str(name)
    return texts


def _natural_order(name: str) -> str:
    """Put "Ward 2" before "Ward 10"."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.casefold())


def _cells(graph: Graph, given: Any) -> list[str | None]:
    """Return each node's group. Several columns, as in `gender,grade`, are crossed."""
    if isinstance(given, Mapping) and any(map(_is_list, set(map(type, given.values())))):
        return _from_members(graph, given)
    if isinstance(given, str) and "," in given and given not in graph.node_table.columns:
        is_file = os.path.lexists(os.path.expanduser(given))  # noqa: PTH111
        given = given if is_file else [name.strip() for name in given.split(",")]
    if not (isinstance(given, list | tuple) and set(map(type, given)) == {str}):
        return texts_of(graph, given, "groups")
    rows = zip(*(texts_of(graph, name, "groups") for name in given), strict=True)
    return [", ".join(map(str, cells)) if all(cells) else None for cells in rows]


def _warn_of_lookalikes(names: list[str], notes: list[Note]) -> None:
    """Warn of groups that differ only in case, accents, width, spaces or a final period."""
    seen: dict[str, str] = {}
    for name in names:
        letters = (x for x in unicodedata.normalize("NFKD", name) if not unicodedata.combining(x))
        parts = "".join(letters).casefold().split(",")
        twin = seen.setdefault(",".join(" ".join(x.split()).rstrip(".。") for x in parts), name)
        if twin != name:
            words = f"{shown(twin)} and {shown(name)} are different groups"
            notes.append(warning(Kind.READING, f"{words}: if they are one, spell them alike"))


@blaming("groups")
def groups_of(graph: Graph, given: Any, values: Floats | None, notes: list[Note]) -> Groups | None:
    if given is None:
        return None
    texts = [(cell or "").strip() for cell in _cells(graph, given)]
    # In a table, a blank is someone who gave no answer. In a mapping, it is more likely a slip.
    if "" in texts and not (any(texts) and isinstance(given, str | os.PathLike | list | tuple)):
        raise InputError(
            f"the node {shown(graph.labels[texts.index('')])} is in no group (nodes without "
            f"one: {texts.count(''):,}); every node needs one, if only a group such as 'other'"
        )
    names = sorted(filter(None, dict.fromkeys(texts)), key=_natural_order)
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"there are {len(names):,} groups, and the limit is {MOST_GROUPS}: merge the small ones"
        )
    _warn_of_lookalikes(names, notes)
    places = {name: place for place, name in enumerate([*names, ""])}
    of_node = np.array([places[text] for text in texts], np.int64)
    totals = np.bincount(of_node, values).astype(np.float64)
    if not totals[: len(names)].all():
        raise InputError(
            f"the group {shown(names[totals.argmin()])} is empty of value, so it has no share: "
            "none of its members has a value above 0"
        )
    if "" in texts:
        nodes, first = counted(texts.count(""), "node"), shown(graph.labels[texts.index("")])
        words = f"no group is given for {nodes}, such as {first}: they form the group {NO_ANSWER}"
        notes.append(Note(Kind.READING, f"{words}, which fairness leaves out"))
    n_shown = np.count_nonzero(totals)
    return Groups([*names, NO_ANSWER][:n_shown], of_node, totals[:n_shown], len(names))


class ScenarioGraph(NamedTuple):
    """`arcs` are the graph's, as the model has checked them, less those of blocked nodes."""

    graph: Graph
    arcs: Arcs


def _title(scenario: Any) -> str:
    is_plain = isinstance(scenario, str | int | float)
    return f"the scenario {shown(scenario) if is_plain else 'given as an array'}"


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",") if part.strip()]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"give the scenarios as a list, such as ['wc', 0.05], not {shown(given)}")
    listed = list(given)
    if not listed or any(each is None for each in listed):
        raise bad_option(
            "scenarios", f"are values of {option('probability')}, as in wc,0.05: one is missing"
        )
    if len(listed) > MOST_SCENARIOS:
        raise InputError(f"there are {len(listed):,} scenarios, and the limit is {MOST_SCENARIOS}")
    return listed


def _read(source: Any, graph: Graph, reading: Reading, probability: Any) -> Graph:
    if isinstance(probability, Graph):
        return probability
    scheme, _ = split_probability(probability)
    if isinstance(scheme, str | float) and (graph.origin.weight is None or scheme != TRIVALENCY):
        return read_graph(graph, probability=scheme)
    # A built graph has no columns left.
    if isinstance(source, Iterator) or (isinstance(source, str) and source == "-"):
        raise InputError("it needs a second reading of the graph, so give a file and not a stream")
    return read_graph(source, **vars(reading) | {"probability": probability})


def read_scenarios(source: Any, graph: Graph, options: Options) -> list[Graph]:
    """Return a graph for each of the `scenarios`; `graph` is `source`, read with `options`."""
    graphs = []
    for each in _listed(options.planning.scenarios):
        with naming(_title(each)), handling_files(options.resources):
            graphs.append(_read(source, graph, options.reading, each))
    return graphs


def _are_equal(one: Arcs, other: Arcs) -> bool:
    parts = "probabilities", "offsets", "sources"
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def scenarios_of(
    source: Any, graph: Graph, problem: Problem, options: Options, notes: list[Note]
) -> list[ScenarioGraph]:
    """Return the distinct scenarios, the graph's own first."""
    if options.planning.scenarios is None:
        return []
    found = [ScenarioGraph(graph, problem.arcs)]
    for other in read_scenarios(source, graph, options):
        if not np.array_equal(other.labels, graph.labels):
            raise InputError("a scenario's graph must have the same nodes, in the same order")
        if any(_are_equal(other.arcs, each.graph.arcs) for each in found):
            continue
        title, own = _title(other.probability), list[Note]()
        with naming(title):
            arcs = problem.model.checked_arcs(other, options.spreading.normalize, own)
        notes += [note.about(title) for note in own]
        if graph.origin.weight is not None and other.origin.weight is None:
            remedy = "give a number or wc, and the original or a newly converted graph"
            words = f"{title} leaves out the weights: to have them, {remedy}"
            notes.append(warning(Kind.WEIGHTS_LOST, words))
        found.append(ScenarioGraph(other, arcs_without(arcs, problem.blocked)))
    if len(found) == 1:
        raise InputError("the scenarios have only the graph's own probabilities: add others")
    return found
