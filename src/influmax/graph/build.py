"""From an edge table to arcs: options applied, loops dropped, edges doubled, repeats merged.

An arc is one int64 key, its target above its source, so that one sort groups the arcs by target
and brings repeats together.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import (
    WEIGHTED_CASCADE,
    Arcs,
    named_scheme,
    probability_array,
    with_probabilities,
    with_scheme,
    with_weights,
)
from influmax.graph.batches import batches, interruptible
from influmax.graph.doubts import label_doubts, row_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, shown
from influmax.graph.node_table import NodeTable
from influmax.kernels.arrays import Flags, Floats, Int64s
from influmax.notes import Kind, Note, advise

DUPLICATE_RULES = ("error", "max", "independent")

_SOURCE_BITS = 0xFFFFFFFF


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
        return table, WEIGHTED_CASCADE if table.probabilities is None else table.probability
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


def merge_edges(table: EdgeTable, duplicates: str) -> tuple[Arcs, int, int]:
    """Return the distinct arcs of `table`, and the counts of self-loops and of repeats.

    If the table has probabilities, repeats are merged by the rule `duplicates`, or "sum".
    """
    keys, values, self_loops = _arc_keys(table)
    if values is not None:
        order = interruptible(keys.argsort)
        values = _gathered(values, order)
        del order
    interruptible(keys.sort)
    is_first = np.ones(len(keys), dtype=np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    n_arcs = int(np.count_nonzero(is_first))
    if values is not None and n_arcs < len(keys):
        _merge_repeats(keys, values, is_first, duplicates, table.labels)
        values = interruptible(partial(values.compress, is_first))

    offsets = np.zeros(len(table.labels) + 1, dtype=np.int64)
    sources = np.empty(n_arcs, dtype=np.int32)
    filled = 0
    for part in batches(len(keys)):
        kept = keys[part][is_first[part]]
        if len(kept):
            sources[filled : filled + len(kept)] = kept & _SOURCE_BITS
            filled += len(kept)
            lowest = int(kept[0] >> 32)
            degrees = np.bincount((kept >> 32) - lowest)
            offsets[lowest + 1 : lowest + 1 + len(degrees)] += degrees
    np.cumsum(offsets, out=offsets)
    arcs = Arcs(offsets, sources, np.empty(0) if values is None else values, per_arc=True)
    return arcs, self_loops, len(keys) - n_arcs


def _arc_keys(table: EdgeTable) -> tuple[Int64s, Floats | None, int]:
    """Return the key and the probability of every arc, and the number of self-loops."""
    proper = table.sources != table.targets
    both_ways = proper & table.undirected
    n_proper = int(np.count_nonzero(proper))
    keys = np.empty(n_proper + int(np.count_nonzero(both_ways)), dtype=np.int64)
    values = np.empty(0 if table.probabilities is None else len(keys))
    filled = 0
    for tails, heads, kept in (
        (table.sources, table.targets, proper),
        (table.targets, table.sources, both_ways),
    ):
        for part in batches(len(kept)):
            place = slice(filled, filled + int(np.count_nonzero(kept[part])))
            if place.stop > filled:
                keys[place] = (heads[part].astype(np.int64) << 32 | tails[part])[kept[part]]
                if table.probabilities is not None:
                    values[place] = table.probabilities[part][kept[part]]
                filled = place.stop
    return keys, None if table.probabilities is None else values, len(proper) - n_proper


def _gathered(values: Floats, order: Int64s) -> Floats:
    result = np.empty_like(values)
    for part in batches(len(values)):
        result[part] = values[order[part]]
    return result


def _merge_repeats(
    keys: Int64s, values: Floats, is_first: Flags, rule: str, labels: Labels
) -> None:
    """Put the merged probability of each run of equal keys in the run's first place."""
    repeated = ~is_first
    repeated[:-1] |= ~is_first[1:]
    places = np.flatnonzero(repeated)
    starts = np.flatnonzero(is_first[places])
    runs = values[places]
    if rule in ("independent", "sum"):
        # Sorted within each run, or the order of the rows would change the last digit.
        runs = runs[interruptible(lambda: np.lexsort((runs, keys[places])))]
        if rule == "sum":
            values[places[starts]] = np.add.reduceat(runs, starts)
            return
        with np.errstate(divide="ignore"):
            values[places[starts]] = 0.0 - np.expm1(np.add.reduceat(np.log1p(-runs), starts))
        return
    highest = np.maximum.reduceat(runs, starts)
    if rule == "error":
        lowest = np.minimum.reduceat(runs, starts)
        differing = np.flatnonzero(highest - lowest > 1e-12 * highest)
        if len(differing):
            run = differing[0]
            key = int(keys[places[starts[run]]])
            raise InputError(
                f"the arc {shown(labels[key & _SOURCE_BITS])} -> {shown(labels[key >> 32])} is "
                f"repeated with different probabilities ({lowest[run]} and {highest[run]})",
                advise("for the largest, add", duplicates="max"),
                advise("for 1 - Π(1 - p),", duplicates="independent"),
            )
    values[places[starts]] = highest
