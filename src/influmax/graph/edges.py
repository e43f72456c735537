"""The edge table: what every reader yields, and what a Graph is built from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from influmax.errors import InputError, bad_option, shown
from influmax.graph.columns import computed
from influmax.graph.labels import Labels, check_node_count, label_array, label_column, number_labels
from influmax.graph.node_table import NodeTable
from influmax.kernels.arrays import Flags, Floats, Nodes


@dataclass(frozen=True)
class EdgeTable:
    """Rows as they were given, loops and repeats included.

    `labels` holds every node, in node order. `undirected` is one answer for all rows, or one
    for each; `is_one_way` tells that the input itself calls its arcs directed. `probability` and
    `weight` name where `probabilities` and `weights` came from. A row that is not `kept` gives
    no arc, though its ends are nodes.
    """

    labels: Labels
    sources: Nodes
    targets: Nodes
    probabilities: Floats | None = None
    probability: str = "given"
    undirected: bool | Flags = False
    is_one_way: bool = False
    weights: Floats | None = None
    weight: str | None = None
    kept: Flags | None = None
    node_table: NodeTable | None = None

    @classmethod
    def from_labels(cls, sources: Any, targets: Any, nodes: Any = (), **rest: Any) -> Self:
        """Number the nodes of two columns of labels, and the further `nodes`."""
        tails, heads = label_column(sources, "sources"), label_column(targets, "targets")
        if len(tails) != len(heads):
            raise InputError(f"there are {len(tails):,} sources but {len(heads):,} targets")
        labels, (_, tails, heads) = number_labels(label_column(nodes, "nodes"), tails, heads)
        return cls(labels, tails, heads, **rest)

    def keeping(self, rows: Flags) -> Self:
        """Return the table in which no rows are kept but these."""
        kept = rows if self.kept is None else computed(np.logical_and, rows, self.kept)
        return replace(self, kept=kept)

    def kept_rows(self) -> Self:
        """Return the table without the rows that are not kept."""
        if self.kept is None:
            return self
        columns: dict[str, Any] = {
            name: computed(np.compress, self.kept, column)
            for name in ("sources", "targets", "probabilities", "undirected", "weights")
            if isinstance(column := getattr(self, name), np.ndarray)
        }
        return replace(self, kept=None, **columns)

    def with_nodes(self, nodes: Any) -> Self:
        """Add isolated nodes: a list of labels, or a count of nodes numbered from 0 or from 1."""
        if isinstance(nodes, Integral) and not isinstance(nodes, bool):
            numbered = self.numbered_nodes(int(nodes))
            if numbered is None:
                raise bad_option(
                    "nodes",
                    f"is {int(nodes):,}, but the {len(self.labels):,} labels are not numbers from "
                    f"0 or 1 up to that (the last is {shown(self.labels[-1])}): give a list of "
                    "labels",
                )
            nodes = numbered
        labels, (_, moved) = number_labels(label_column(nodes, "nodes"), self.labels)
        if np.array_equal(moved, np.arange(len(moved))):
            return replace(self, labels=labels)
        return self._renumbered(labels, moved)

    def relabelled(self, spell: Callable[[Any], str]) -> Self:
        """Return the table with each label spelt anew, and the nodes in that order."""
        labels, (nodes,) = number_labels(label_array(list(map(spell, self.labels.tolist()))))
        return self._renumbered(labels, nodes)

    def _renumbered(self, labels: Labels, nodes: Nodes) -> Self:
        """Return the table over other `labels`, among which node v is `nodes[v]`."""
        sources, targets = computed(nodes.take, self.sources), computed(nodes.take, self.targets)
        return replace(self, labels=labels, sources=sources, targets=targets)

    def numbered_nodes(self, count: int, lowest: int = 0) -> Labels | None:
        """Return `count` labels that take in those present, from `lowest` (0 or 1) if possible."""
        if count < 1:
            raise InputError(f"the number of nodes must be at least 1, not {count}")
        check_node_count(count)
        if len(self.labels) == count:
            return self.labels
        if not len(self.labels):
            return np.arange(count, dtype=np.int64)
        if self.labels.dtype != object:
            for first in (lowest, 1 - lowest):
                if self.labels[0] >= first and self.labels[-1] < first + count:
                    return np.arange(first, first + count, dtype=np.int64)
        return None
