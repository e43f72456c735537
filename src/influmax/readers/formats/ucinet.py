"""UCINET's DL files: a header of keywords and labels, then matrices, edge lists or node lists."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.notes import counted
from influmax.readers.cells import is_blank, parse_number
from influmax.readers.formats.graph_documents import Document
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text

_TOKEN = re.compile(r'"([^"]*)"|([^\s,]+)')
_DATA = re.compile(r"(?i)(?<!\S)data\s*:")
_LABELS = re.compile(
    r"(?i)(?<!\S)(?:(row|col(?:umn)?|matrix|level)\s+)?labels\s*(?::|(embedded):?)"
)
_SETTING = re.compile(
    r"(?i)(?<![^\s,])(?:(n|nr|nc|nm)\s*+=?\s*+([0-9]{1,18})|format\s*+=?\s*+(\w+)"
    r"|diagonal\s*+=?\s*+(present|absent))(?![^\s,])"
)
_FORMATS = {
    **dict.fromkeys(("fullmatrix", "fm"), "fullmatrix"),
    **dict.fromkeys(("upperhalf", "uh"), "upperhalf"),
    **dict.fromkeys(("lowerhalf", "lh"), "lowerhalf"),
    **dict.fromkeys(("edgelist1", "edgelist", "el1"), "edgelist"),
    **dict.fromkeys(("nodelist1", "nodelist", "nl1"), "nodelist"),
}
_MISSING = 1e37
"""UCINET writes a missing value as 1E+38."""


def read_ucinet(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read a network of one mode. Of several matrices, each is a `relation`."""
    text = Text(stream, options)
    top = []
    for line in text:
        before, *after = _DATA.split(line, maxsplit=1)
        top.append(before)
        if after:
            break
    else:
        raise InputError("a DL file needs a line `data:`")
    network = _DlNetwork(_Header("".join(top)), text, options)
    try:
        network.read(filter(None, map(_tokens, chain(after, text))))
    except InputError as error:
        raise text.error(error) from None
    return network.table()


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


class _Header:
    """What comes before `data:`. `embedded` has "row" and "col" if the data give their labels."""

    def __init__(self, text: str) -> None:
        self.embedded: set[str] = set()
        settings, *parts = _LABELS.split(text)
        lists: dict[str, list[str]] = {}
        for kind, embedded, rest in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            axis = (kind or "").lower()[:3]
            if embedded:
                self.embedded |= {axis} if axis else {"row", "col"}
            # A label may look like a setting, as N1 does, so after labels only one with = counts.
            starts = (x.start() for x in _SETTING.finditer(rest) if embedded or "=" in x[0])
            end = next(starts, len(rest))
            settings += f" {rest[end:]}"
            lists[axis] = lists.get(axis, []) + _tokens(rest[:end])
        found = _SETTING.findall(settings)
        sizes = {name.lower(): int(size) for name, size, _, _ in found if name}
        self.has_diagonal = not any(diagonal.lower() == "absent" for *_, diagonal in found)
        self.format = "fullmatrix"
        for form in (form for _, _, form, _ in found if form):
            if form.lower() not in _FORMATS:
                raise InputError(f"the DL format {shown(form)} is not read: save it as edgelist1")
            self.format = _FORMATS[form.lower()]
        self.n_nodes, self.n_relations = sizes.get("n", sizes.get("nr", 0)), sizes.get("nm", 1)
        self.labels = lists.get("") or lists.get("row") or lists.get("col") or []
        self.relations = lists.get("mat") or lists.get("lev") or []
        is_two_mode = (lists.get("col") or self.labels) != self.labels
        if is_two_mode or sizes.get("nc", self.n_nodes) != self.n_nodes:
            fault = "its rows and columns are different nodes, but a network's are the same"
            raise InputError(fault)
        if self.n_nodes == 1 < self.n_relations:
            raise InputError("several matrices of one node are no network")
        if not self.n_nodes:
            raise InputError("a DL file needs the number of nodes, as in `dl n=5`")
        if len(set(self.labels)) != len(self.labels) or len(self.labels) > self.n_nodes:
            raise InputError(f"its labels repeat, or are more than its {self.n_nodes:,} nodes")


class _DlNetwork:
    """Nodes are numbered from 1, and embedded labels as they are met."""

    def __init__(self, header: _Header, text: Text, options: Parsing) -> None:
        self._header, self._text, self._options = header, text, options
        self._numbers = {label: number for number, label in enumerate(header.labels, 1)}
        self._listed = {label.casefold(): label for label in header.labels}
        self._edges: list[tuple[int, int, dict[str, str], int]] = []
        self._relation = self._n_missing = 0

    def read(self, rows: Iterator[list[str]]) -> None:
        if self._header.format.endswith("list"):
            for row in rows:
                self._add_row(row)
            return
        cells = (cell for row in rows for cell in row if cell != "!")
        while self._relation < self._header.n_relations:
            self._add_matrix(cells)
            self._relation += 1
        if (extra := next(cells, None)) is not None:
            raise InputError(f"{shown(extra)} follows the end of the matrix")

    def table(self) -> EdgeTable:
        header = self._header
        check_declared_nodes(header.n_nodes, len(self._edges), are_named=True)
        labels = dict(zip(self._numbers.values(), self._numbers, strict=True))
        ids = [labels.get(number, str(number)) for number in range(1, header.n_nodes + 1)]
        document = Document(self._options, weighs_one=True)
        # Where a label is also a number, the nodes that the data never name have no label.
        for node in ids if len(set(ids)) == len(ids) else labels.values():
            document.add_node(node, {}, None)
        for source, target, data, line in self._edges:
            document.add_edge(ids[source - 1], ids[target - 1], data, line)
        if self._n_missing:
            missing = counted(self._n_missing, "missing value")
            self._options.warn(f"it has {missing}, each read as no tie")
        table = document.table(undirected=header.format.endswith("half"))
        return replace(table, is_one_way=False)

    def _add_row(self, cells: list[str]) -> None:
        if cells == ["!"]:
            self._relation += 1
            return
        is_edge = self._header.format == "edgelist"
        if is_edge and len(cells) > 3:
            raise InputError(f"{shown(' '.join(cells))} is not two nodes and a value")
        source = self._node(cells[0])
        for cell in cells[1:2] if is_edge else cells[1:]:
            self._add(source, self._node(cell), cells[2] if is_edge and cells[2:] else "1")

    def _add_matrix(self, cells: Iterator[str]) -> None:
        header, size = self._header, self._header.n_nodes

        def take() -> str:
            if (cell := next(cells, None)) is None:
                raise InputError(f"the {size:,} by {size:,} matrix is truncated")
            return cell

        heads: range | list[int] = range(1, size + 1)
        if "col" in header.embedded:
            heads = [self._node(take()) for _ in heads]
        for row in range(size):
            source = self._node(take()) if "row" in header.embedded else heads[row]
            start = row if header.format == "upperhalf" else 0
            for column in range(start, row + 1 if header.format == "lowerhalf" else size):
                if (column != row or header.has_diagonal) and (cell := take()) != "0":
                    self._add(source, heads[column], cell)

    def _node(self, cell: str) -> int:
        size = self._header.n_nodes
        if cell not in self._numbers:  # UCINET takes no heed of case
            cell = self._listed.get(cell.casefold(), cell)
        if cell in self._numbers and (self._header.embedded or not cell.isdecimal()):
            return self._numbers[cell]
        if self._header.embedded and len(self._numbers) < size:
            return self._numbers.setdefault(cell, len(self._numbers) + 1)
        is_number = re.fullmatch("[0-9]{1,18}", cell) and 0 < int(cell) <= size
        if self._header.embedded or not is_number:
            raise InputError(f"{shown(cell)} is not one of the {size:,} nodes")
        return int(cell)

    def _add(self, source: int, target: int, cell: str) -> None:
        value = parse_number(cell)
        if value is None and not is_blank(cell):
            raise InputError(f"{shown(cell)} is not a number")
        if value is None or value >= _MISSING:
            self._n_missing += source != target
        elif value:
            data = {} if value == 1 else {"weight": cell}
            if self._header.n_relations > 1 or self._relation:
                names = self._header.relations[self._relation :]
                data["relation"] = names[0] if names else str(self._relation + 1)
            self._edges.append((source, target, data, self._text.line))
