"""The node table: whatever is known of each node, by column."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from influmax.errors import first_of
from influmax.graph.labels import LabelIndex, Labels, is_missing, label_array
from influmax.notes import Kind, Note

Cell: TypeAlias = str | int | float | bool | None


def most_cells(n_given: int) -> int:
    """Return how many cells a table may be padded to, so that its cost follows what it holds."""
    return 2_000_000 + 20 * n_given


class NodeTable(NamedTuple):
    """Each column has a cell for each of `labels`, which is None where nothing is known.

    Text stays as it was written until a keyword asks for numbers, or for yes and no. `separator`
    is that of the file it came from, which tells whether `1.234` may be over a thousand.
    """

    labels: Labels
    columns: dict[str, tuple[Cell, ...]]
    separator: str | None = ","

    @classmethod
    def from_records(
        cls, labels: Iterable[Hashable], records: Iterable[Mapping[Any, Any]], notes: list[Note]
    ) -> "NodeTable | None":
        """Return the table of nodes that each have a mapping of attributes, if any has one."""
        records = list(records)
        counts = Counter(name for record in records for name in record)
        room = most_cells(counts.total()) // max(len(records), 1)
        common = {name for name, _ in counts.most_common(room)}
        if rare := [name for name in counts if name not in common]:
            words = f"left out the node attribute {first_of(rare)}, which few of the nodes have"
            notes.append(Note(Kind.READING, words))
        names = [name for name in counts if name in common]
        columns = {str(x): tuple(as_cell(record.get(x)) for record in records) for x in names}
        return cls(label_array(list(labels)), columns) if columns else None

    def in_order_of(self, labels: Labels) -> "NodeTable":
        """Return the table with a row for each of a graph's nodes."""
        if self.labels is labels:
            return self
        nodes = LabelIndex(labels).find(self.labels)
        rows = np.full(len(labels), -1)
        rows[nodes[nodes >= 0]] = np.flatnonzero(nodes >= 0)
        order = rows.tolist()
        columns = {
            name: tuple(map((*cells, None).__getitem__, order))
            for name, cells in self.columns.items()
        }
        return self._replace(labels=labels, columns=columns)


def as_cell(value: object) -> Cell:
    """Return a value as one that JSON can hold. A collection is no cell, and gives None."""
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if isinstance(value, str):
        return str(value) or None
    if is_missing(value) or isinstance(value, Iterable):
        return None
    if isinstance(value, Decimal):
        return float(value) if value.is_finite() else None
    return value if type(value) in (int, float, bool) else str(value)  # type: ignore[return-value]
