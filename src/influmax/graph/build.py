"""Applying the graph options to an edge table, and recording what was done."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import Arcs
from influmax.graph.doubts import label_doubts, row_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, shown
from influmax.graph.merging import DUPLICATE_RULES, merge_edges
from influmax.graph.node_table import NodeTable
from influmax.graph.probabilities import (
    WEIGHTED_CASCADE,
    named_scheme,
    probability_array,
    with_probabilities,
    with_scheme,
    with_weights,
)
from influmax.kernels.arrays import Floats
from influmax.notes import Kind, Note


class Origin(NamedTuple):
    """How a graph came from its input. `direction` is directed, undirected or mixed.

    `weight` names the weights that the scheme in `probability` was applied to, if any. `learnt`
    says, in values that JSON can hold, where learnt probabilities came from. `notes` outlive the
    caller who read the graph, so they name options only in their advice.
    """

    probability: str | float
    direction: str = "directed"
    reversed: bool = False
    self_loops: int = 0
    repeats: int = 0
    notes: tuple[Note, ...] = ()
    weight: str | None = None
    learnt: dict[str, Any] | None = None


class Parts(NamedTuple):
    """The arguments of `Graph`. `weights` has one for each arc, if the graph was given any."""

    arcs: Arcs
    labels: Labels
    origin: Origin
    path: Path | None = None
    node_table: NodeTable | None = None
    weights: Floats | None = None


def check_options(*, duplicates: object, **flags: object) -> None:
    """Refuse a wrong option, which is worth doing before a long read."""
    if duplicates is not None and duplicates not in DUPLICATE_RULES:
        rules = ", ".join(DUPLICATE_RULES)
        raise bad_option("duplicates", f"must be one of {rules}, not {shown(duplicates)}")
    for name, flag in flags.items():
        if not isinstance(flag, bool | np.bool_ | None):
            raise bad_option(name, f"must be True or False, not {shown(flag)}")


def build(
    table: EdgeTable,
    *,
    probability: Any = None,
    undirected: bool = False,
    reverse: bool = False,
    duplicates: str | None = None,
    nodes: Any = None,
) -> Parts:
    """Return the parts of a Graph. With no `probability`, the table's own are taken, if any."""
    check_options(undirected=undirected, reverse=reverse, duplicates=duplicates)
    if nodes is not None:
        table = table.with_nodes(nodes)
    if not len(table.labels):
        raise InputError("the graph is empty: it has no edges and no nodes")
    if undirected:
        table = replace(table, undirected=True)
    if reverse:
        table = replace(table, sources=table.targets, targets=table.sources)
    table, scheme = _with_chosen_probabilities(table, probability, duplicates)

    direction = _direction(table)
    table = table.kept_rows()
    if table.weights is not None:
        table, duplicates = replace(table, probabilities=table.weights), "sum"
    arcs, self_loops, repeats = merge_edges(table, duplicates or "error")
    weights = None if table.weights is None else arcs.probabilities
    if weights is not None:
        arcs = with_weights(arcs, weights, scheme)
    elif table.probabilities is None:
        arcs = with_scheme(arcs, scheme)
    else:
        arcs = with_probabilities(arcs, arcs.probabilities)

    notes = [*table.notes, *row_doubts(table, arcs, self_loops), *label_doubts(table.labels)]
    if reverse and direction == "undirected":
        notes.append(Note(Kind.ADJUSTED, "reversing changes nothing in an undirected graph"))
    if duplicates in ("max", "independent") and repeats and table.probabilities is None:
        words = f"a rule for duplicates changes nothing here: repeats count once under {scheme}"
        notes.append(Note(Kind.ADJUSTED, words))
    origin = Origin(
        scheme, direction, bool(reverse), self_loops, repeats, tuple(notes), table.weight
    )
    return Parts(arcs, table.labels, origin, None, table.node_table, weights)


def _with_chosen_probabilities(
    table: EdgeTable, probability: Any, duplicates: str | None
) -> tuple[EdgeTable, str | float]:
    if probability is None:
        return table, WEIGHTED_CASCADE if table.probabilities is None else table.column
    scheme = named_scheme(probability)
    if isinstance(scheme, float) and duplicates == "independent":
        return replace(table, probabilities=np.full(len(table.sources), scheme)), scheme
    if scheme is not None:
        return replace(table, probabilities=None), scheme
    if isinstance(probability, str):
        raise bad_option(
            "probability",
            "must be weighted-cascade, trivalency or a number, since there are no columns to "
            f"choose from, not {shown(probability)}",
        )
    return replace(table, probabilities=probability_array(probability, len(table.sources))), "given"


def _direction(table: EdgeTable) -> str:
    if not np.any(table.undirected):
        return "directed"
    return "undirected" if np.all(table.undirected) else "mixed"
