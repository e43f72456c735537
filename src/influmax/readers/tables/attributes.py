"""Edges that carry named attributes, which serve as a table's columns do."""

from collections.abc import Hashable, Mapping
from typing import Any

from influmax.errors import bad_option
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import shown
from influmax.readers.cells import cell_text
from influmax.readers.options import GIVEN, Options
from influmax.readers.tables.column_names import PROBABILITY_NAMES, WEIGHT_NAMES, plain_name
from influmax.readers.tables.edge_columns import SAMPLE_ROWS, choose_uses, with_columns
from influmax.readers.tables.unused_columns import listed


class AttributedEdges:
    """Edges in the order given. With `weighs_one`, an edge without a `weight` has the weight 1."""

    def __init__(self, options: Options, *, weighs_one: bool = False) -> None:
        self.sources: list[Any] = []
        self.targets: list[Any] = []
        self.lines: list[int] = []
        self._options, self._weighs_one = options, weighs_one
        self._values: dict[Hashable, dict[int, Any]] = {}

    def add(
        self, source: Any, target: Any, attributes: Mapping[Any, Any], line: int | None = None
    ) -> None:
        """Add an edge; `line` is where a file has it."""
        for name, value in attributes.items():
            self._values.setdefault(name, {})[len(self.sources)] = value
        self.sources.append(source)
        self.targets.append(target)
        if line is not None:
            self.lines.append(line)

    def apply(self, table: EdgeTable) -> EdgeTable:
        """Give the table of these edges what their attributes say."""
        if not self.sources:
            return table
        asked = self._options.renamed(self._named)
        names = list(self._values)

        def column(place: int, count: int = len(self.sources)) -> list[Any]:
            default = 1.0 if self._weighs_one and names[place] == "weight" else None
            values = self._values[names[place]]
            return [values.get(row, default) for row in range(min(count, len(self.sources)))]

        places = list(range(len(names)))
        sample = [list(map(cell_text, column(x, SAMPLE_ROWS))) for x in places]
        uses = choose_uses(list(map(str, names)), sample, places, asked)
        return with_columns(table, uses, column, asked, "edge attribute", self.place)

    def place(self, row: int) -> str:
        """Say where an edge is, for a message."""
        if self.lines:
            return f"line {self.lines[row]}"
        return f"the edge {shown(self.sources[row])} -> {shown(self.targets[row])}"

    def _named(self, wanted: Any, keyword: str) -> str:
        """Return the attribute that is meant. `given`, or the third column, is a usual one."""
        names = list(map(str, self._values))
        usual = (*PROBABILITY_NAMES, *WEIGHT_NAMES) if wanted in (GIVEN, 3, "3") else ()
        for spelling in (str(wanted), *usual):
            found = [name for name in names if plain_name(name) == plain_name(spelling)]
            if found:
                return spelling if spelling in found else found[0]
        if usual and len(names) == 1:
            return names[0]
        if self._weighs_one and plain_name(wanted) == "weight":
            self._values["weight"] = {}
            return "weight"
        is_position = isinstance(wanted, int) and keyword == "probability"
        present = f"they have {listed(names)}" if names else "they have none"
        joint = " is not between 0 and 1, and" if is_position else ":"
        fault = f"{shown(wanted)}{joint} the edges have no such attribute; {present}"
        raise bad_option(keyword, fault)
