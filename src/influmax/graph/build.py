"""From an edge table to arcs: options applied, loops dropped, edges doubled, repeats merged.

An arc is one int64 key, its target above its source, so that one sort groups the arcs by target
and brings repeats together.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, bad_option, shown
from influmax.graph.arcs import (
    WEIGHTED_CASCADE,
    Arcs,
    named_scheme,
    probability_array,
    with_probabilities,
    with_scheme,
    with_weights,
)
from influmax.graph.columns import ColumnWriter, holds
from influmax.graph.doubts import label_doubts, row_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels
from influmax.graph.node_table import NodeTable
from influmax.graph.sorting import Keyed, in_order
from influmax.graph.workspace import batches, interruptible, workspace
from influmax.kernels.arrays import Flags, Floats, Int64s, Nodes
from influmax.notes import Kind, Note, advise

DUPLICATE_RULES = ("error", "max", "independent")

_BYTES_PER_REPEAT = 48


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
    workspace().stage = "sorting"
    arcs, self_loops, repeats = merge_edges(table, duplicates or "error")
    workspace().stage = "checking"
    weights = None if table.weights is None else arcs.probabilities
    if weights is not None:
        arcs = with_weights(arcs, weights, scheme)
    elif table.probabilities is None:
        arcs = with_scheme(arcs, scheme)
    else:
        arcs = with_probabilities(arcs, arcs.probabilities)

    notes = row_doubts(table, arcs, self_loops) + label_doubts(table.labels)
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
        return replace(table, probabilities=np.broadcast_to(scheme, len(table.sources))), scheme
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
    flags = np.atleast_1d(table.undirected)
    if not holds(flags, True):
        return "directed"
    return "mixed" if holds(flags, False) else "undirected"


def merge_edges(table: EdgeTable, duplicates: str) -> tuple[Arcs, int, int]:
    """Return the distinct arcs of `table`, and the counts of self-loops and of repeats.

    If the table has probabilities, repeats are merged by the rule `duplicates`, or "sum".
    """
    self_loops = n_keys = 0

    def proper_arcs() -> Iterator[Keyed]:
        nonlocal self_loops
        for part in batches(len(table.sources)):
            tails, heads = table.sources[part], table.targets[part]
            values = None if table.probabilities is None else table.probabilities[part]
            proper = tails != heads
            self_loops += len(proper) - int(np.count_nonzero(proper))
            yield _keyed(tails, heads, values, proper)
            if np.any(both_ways := undirected[part]):
                yield _keyed(heads, tails, values, proper & both_ways)

    undirected = np.broadcast_to(table.undirected, len(table.sources))
    most = len(table.sources) * (1 if _direction(table) == "directed" else 2)
    offsets = np.zeros(len(table.labels) + 1, dtype=np.int64)
    sources, merged = ColumnWriter(np.int32), ColumnWriter(np.float64)
    for keys, values in in_order(proper_arcs(), most, has_values=table.probabilities is not None):
        n_keys += len(keys)
        is_first = np.ones(len(keys), dtype=np.bool_)
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        if len(values) and not is_first.all():
            _merge_repeats(keys, values, is_first, duplicates, table.labels)
        for part in batches(len(keys), is_pass=False):
            if len(kept := keys[part][is_first[part]]):
                sources.append(kept.astype(np.int32))  # the lower halves
                heads = np.arange(kept[0] >> 32, (kept[-1] >> 32) + 2)
                offsets[heads[1:]] += np.diff(kept.searchsorted(heads << 32))
            if len(values):
                merged.append(values[part][is_first[part]])
    np.cumsum(offsets, out=offsets)
    arcs = Arcs(offsets, sources.column(), merged.column(), per_arc=True)
    return arcs, self_loops, n_keys - len(arcs.sources)


def _keyed(tails: Nodes, heads: Nodes, values: Floats | None, kept: Flags) -> Keyed:
    keys = heads.astype(np.int64) << 32 | tails
    return Keyed(keys[kept], np.empty(0) if values is None else values[kept])


def _merge_repeats(
    keys: Int64s, values: Floats, is_first: Flags, rule: str, labels: Labels
) -> None:
    """Put the merged probability of each run of equal keys in the run's first place."""
    repeated = ~is_first
    repeated[:-1] |= ~is_first[1:]
    workspace().reserve(_BYTES_PER_REPEAT * int(np.count_nonzero(repeated)))
    places = np.flatnonzero(repeated)
    starts = np.flatnonzero(is_first[places])
    runs = values[places]
    if rule in ("independent", "sum"):
        # Sorted within each run, or the order of the rows would change the last digit.
        runs = runs[interruptible(lambda: np.lexsort((runs, keys[places])))]
    if rule == "independent":
        with np.errstate(divide="ignore"):
            merged = 0.0 - np.expm1(np.add.reduceat(np.log1p(-runs), starts))
    else:
        merged = (np.add if rule == "sum" else np.maximum).reduceat(runs, starts)
    if rule == "error":
        lowest = np.minimum.reduceat(runs, starts)
        for run in np.flatnonzero(merged - lowest > 1e-12 * merged):
            head, tail = divmod(int(keys[places[starts[run]]]), 1 << 32)
            raise InputError(
                f"the arc {shown(labels[tail])} -> {shown(labels[head])} is repeated with "
                f"different probabilities ({lowest[run]} and {merged[run]})",
                advise("for the largest, add", duplicates="max"),
                advise("for 1 - Π(1 - p),", duplicates="independent"),
            )
    values[places[starts]] = merged
