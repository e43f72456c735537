"""What GraphML, GEXF, GML, Pajek, JSON and DL share: nodes with attributes, edges between ids."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from influmax.errors import bad_option, shown
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import number_labels
from influmax.graph.node_table import NodeTable
from influmax.notes import Advice, Kind, advise
from influmax.readers.cells import at_line, cell_text
from influmax.readers.options import Parsing
from influmax.readers.tables.edge_columns import AttributedEdges
from influmax.readers.tables.text_labels import typed_labels

_USUAL_NAMES = ("label", "name")


class Document:
    """A graph file's nodes and edges, in any order. `weighs_one` is as for `AttributedEdges`."""

    def __init__(self, options: Parsing, *, weighs_one: bool = False) -> None:
        self._options = options
        self._edges = AttributedEdges(options, weighs_one=weighs_one)
        self._undirected: list[bool | None] = []
        self._attributes: dict[str, Mapping[str, Any]] = {}
        self.ids: dict[str, int] = {}
        wanted = _USUAL_NAMES if options.node_label is None else [options.node_label.casefold()]
        self._names: dict[str, dict[str, str]] = {name: {} for name in wanted}

    def add_node(self, node: str | None, attributes: Mapping[str, Any], line: int | None) -> None:
        """Declare a node."""
        if node is None:
            raise at_line(line, "a node has no id")
        self.ids.setdefault(node, len(self.ids))
        if attributes:
            self._attributes[node] = attributes
        for name, value in attributes.items():
            names = self._names.get(name.casefold())
            text = "" if names is None else cell_text(value)
            if names is not None and text and names.setdefault(node, text) != text:
                raise at_line(line, f"two nodes have the id {shown(node)}")

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: Mapping[str, Any],
        line: int | None,
        undirected: bool | None = None,
    ) -> None:
        """Add an edge, which has the graph's direction unless it states its own."""
        if source is None or target is None:
            raise at_line(line, "an edge needs a source and a target")
        self._edges.add(source, target, attributes, line)
        self._undirected.append(undirected)

    def table(
        self, *, undirected: bool, is_declared: bool = True, prefer_names: bool = True
    ) -> EdgeTable:
        """Return the edges, labelled by the nodes' names if all differ, and otherwise by ids.

        Unless it `is_declared`, the direction is only the format's default, which the user's
        word overrules.
        """
        edges, declared = self._edges, len(self.ids)
        ends = [
            np.array([self.ids.setdefault(x, len(self.ids)) for x in column], dtype=np.int32)
            for column in (edges.sources, edges.targets)
        ]
        if len(self.ids) > declared > 0:
            row = int(np.argmax(np.maximum(*ends) >= declared))
            stray = edges.sources[row] if ends[0][row] >= declared else edges.targets[row]
            self._options.warn(
                f"{edges.place(row)}: the node {shown(stray)} is not declared; "
                f"{len(self.ids) - declared:,} such were added"
            )
        labels, (nodes,) = number_labels(typed_labels(self._labels(prefer_names)))
        is_open = not is_declared and None in self._undirected
        if is_open and (self._options.directed or self._options.undirected):
            undirected = self._options.undirected
        elif is_open:
            usual, other = ("undirected", "directed")[:: 1 if undirected else -1]
            words = f"no direction is declared, so edges are {usual}"
            kind = Kind.READING if undirected else Kind.MAYBE_UNDIRECTED
            self._options.note(words, Advice("or add", {other: True}), kind=kind)
        flags = np.array([undirected if x is None else x for x in self._undirected], dtype=np.bool_)
        records = (self._attributes.get(node, {}) for node in self.ids)
        table = EdgeTable(
            labels,
            nodes[ends[0]],
            nodes[ends[1]],
            undirected=flags,
            is_one_way=not is_open,
            node_table=NodeTable.from_records(labels[nodes].tolist(), records, self._options.notes),
        )
        return edges.apply(table)

    def _labels(self, prefer_names: bool) -> list[str]:
        ids, asked = list(self.ids), self._options.node_label
        if asked == "id":
            return ids
        for attribute, names in self._names.items():
            labels = [names.get(node, node) for node in ids]
            is_distinct = len(set(labels)) == len(ids)
            if asked is not None:
                if len(names) < len(ids) or not is_distinct:
                    share = f"only {len(set(names.values())):,} of the {len(ids):,} nodes"
                    fault = f"{shown(asked)}: {share} have a value of their own for it"
                    raise bad_option("node_label", fault)
                return labels
            if labels == ids:
                continue
            if not is_distinct:
                self._options.note(f"nodes go by their ids, since their {attribute}s repeat")
            elif prefer_names:
                advice = advise("for ids, add", node_label="id")
                self._options.note(f"nodes go by their {attribute}s", advice)
                return labels
            else:
                self._options.note("nodes go by their ids", advise("or add", node_label=attribute))
        return ids
