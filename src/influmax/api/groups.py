"""From the keyword `groups` to a checked division of the nodes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from influmax.api.node_keywords import texts_of
from influmax.bounds.evidence import Spread
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.labels import shown
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.problem.problem import Problem
from influmax.results import Group

MOST_GROUPS = 50
"""Each has samples of its own, and a row in every table."""


class Groups(NamedTuple):
    """Node v is in the group `of_node[v]`, a place in `names`. `values` has what each is worth."""

    names: list[str]
    of_node: Int64s
    values: Floats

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
        return [
            Group(name, size, value, count, spread, spread.mean / value)
            for name, size, value, count, spread in zip(
                self.names, sizes, self.values.tolist(), counts, spreads, strict=True
            )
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


def groups_of(graph: Graph, given: Any, values: Floats | None) -> Groups:
    by_members = isinstance(given, Mapping) and any(map(_is_list, set(map(type, given.values()))))
    cells = _from_members(graph, given) if by_members else texts_of(graph, given, "groups")
    texts = [(cell or "").strip() for cell in cells]
    if "" in texts:
        raise InputError(
            f"the node {shown(graph.labels[texts.index('')])} is in no group (nodes without "
            f"one: {texts.count(''):,}); every node needs one, if only a group such as 'other'"
        )
    names = sorted(dict.fromkeys(texts), key=_natural_order)
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"there are {len(names):,} groups, and the limit is {MOST_GROUPS}: merge the small ones"
        )
    places = {name: place for place, name in enumerate(names)}
    of_node = np.array([places[text] for text in texts], np.int64)
    totals = np.bincount(of_node, values).astype(np.float64)
    if not totals.all():
        raise InputError(
            f"the group {shown(names[totals.argmin()])} is empty of value, so it has no share: "
            "none of its members has a value above 0"
        )
    return Groups(names, of_node, totals)
