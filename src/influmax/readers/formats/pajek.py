"""Pajek's .net files: *Vertices, then *Arcs, *Edges, their lists, or a *Matrix."""

import re

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.readers.cells import is_number, parse_number, trimmed
from influmax.readers.formats.graph_documents import Document
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.rows import WHITESPACE, split_line

_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
_RELATION = re.compile(r"[a-z]+\s*:\s*([0-9]+)\s*(.*)", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,18}")


def read_pajek(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the first network of the file."""
    text = Text(stream, options)
    network = _PajekNetwork(text, options)
    for line in map(trimmed, text):
        if not line or line[0] in "%#":
            continue
        try:
            if not line.startswith("*"):
                network.add_line(split_line(line, WHITESPACE))
            elif not network.begin(split_line(line[1:], WHITESPACE)):
                options.note(f"only the first network was read, which ends at line {text.line}")
                break
        except InputError as error:
            raise text.error(error) from None
    return network.table()


class _PajekNetwork:
    def __init__(self, text: Text, options: Parsing) -> None:
        self._text, self._document = text, Document(options, weighs_one=True)
        self._section = ""
        self._n_nodes: int | None = None
        self._first_mode = self._n_edges = self._matrix_cells = 0
        self._vertices: dict[int, tuple[dict[str, str], int]] = {}
        self._has_zero = self._has_last = False
        self._relations: dict[str, str] = {}
        self._relation: dict[str, str] = {}

    def begin(self, words: list[str]) -> bool:
        """Start a section, and tell whether it still belongs to the network."""
        section = words[0].lower().partition(":")[0] if words else ""
        self._check_matrix()
        if section == "vertices" and self._section in _OTHER_DATA:
            self._section = ""  # those of a partition or a vector that comes before the network
            return True
        self._relation = {}
        if relation := _RELATION.fullmatch(" ".join(words)):
            number, name = relation.groups()
            self._relation["relation"] = self._relations.setdefault(number, name or number)
        if section == "vertices" and self._n_nodes is None:
            if len(words) < 2 or not _NUMBER.fullmatch(words[1]):
                raise InputError("*Vertices must be followed by their number")
            self._n_nodes = int(words[1])
            self._first_mode = int(words[2]) if words[2:] and _NUMBER.fullmatch(words[2]) else 0
        elif section in _EDGE_SECTIONS:
            if self._n_nodes is None:
                raise InputError("*Vertices must come before the edges")
        elif self._n_nodes is not None:
            return False
        self._section, self._matrix_cells = section, 0
        return True

    def add_line(self, cells: list[str]) -> None:
        if not cells:
            return
        if self._section == "vertices":
            data = {"label": cells[1].replace('\\"', '"')} if cells[1:] else {}
            self._vertices[self._vertex(cells[0])] = (data, self._text.line)
        elif self._section == "matrix":
            for cell in cells:
                self._add_matrix_cell(cell)
        elif self._section.endswith("list"):
            for cell in cells[1:]:
                self._add(cells[0], cell.removeprefix("-"), {})
        elif self._section in _EDGE_SECTIONS:
            self._add_edge(cells)

    def _add_edge(self, cells: list[str]) -> None:
        data = {}
        if cells[0].endswith(":"):
            number, *cells = cells
            data["relation"] = self._relations.get(number[:-1], number[:-1])
        if len(cells) < 2:
            raise InputError("an edge needs a source and a target")
        if cells[2:] and is_number(cells[2]):
            data["weight"] = cells[2]
        self._add(cells[0], cells[1], data)

    def table(self) -> EdgeTable:
        if self._n_nodes is None:
            raise InputError("a Pajek file needs a *Vertices line")
        self._check_matrix()
        if self._has_zero and self._has_last:
            raise InputError(f"vertices 0 and {self._n_nodes} cannot both be among {self._n_nodes}")
        n_lines = self._n_edges + len(self._vertices)
        check_declared_nodes(self._n_nodes, n_lines, are_named=bool(self._vertices))
        vertices = range(not self._has_zero, self._n_nodes + (not self._has_zero))
        if not self._vertices:
            return self._document.table(undirected=False).with_nodes(vertices)
        for vertex in vertices:
            self._document.add_node(str(vertex), *self._vertices.get(vertex, ({}, 0)))
        return self._document.table(undirected=False)

    def _vertex(self, cell: str) -> int:
        if not _NUMBER.fullmatch(cell) or int(cell) > (self._n_nodes or 0):
            raise InputError(f"{shown(cell)} is no vertex from 1 to {self._n_nodes}")
        self._has_zero |= int(cell) == 0
        self._has_last |= int(cell) == self._n_nodes
        return int(cell)

    def _add(self, source: str, target: str, data: dict[str, str]) -> None:
        is_two_mode = self._section == "matrix" and self._first_mode > 0
        undirected = self._section.startswith("edges") or is_two_mode
        ends = str(self._vertex(source)), str(self._vertex(target))
        self._document.add_edge(*ends, self._relation | data, self._text.line, undirected)
        self._n_edges += 1

    def _matrix_shape(self) -> tuple[int, int]:
        n_nodes = self._n_nodes or 0
        return self._first_mode or n_nodes, max(n_nodes - self._first_mode, 0)

    def _add_matrix_cell(self, cell: str) -> None:
        value = parse_number(cell)
        n_rows, n_columns = self._matrix_shape()
        if value is None or self._matrix_cells >= n_rows * n_columns:
            raise InputError(f"{shown(cell)} is no entry of a {n_rows} by {n_columns} matrix")
        row, column = divmod(self._matrix_cells, n_columns)
        self._matrix_cells += 1
        if value:
            self._add(str(row + 1), str(self._first_mode + column + 1), {"weight": cell})

    def _check_matrix(self) -> None:
        n_rows, n_columns = self._matrix_shape()
        if self._section == "matrix" and self._matrix_cells < n_rows * n_columns:
            raise InputError(f"the {n_rows} by {n_columns} matrix is truncated")
