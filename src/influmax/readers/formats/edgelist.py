"""Edge lists and tables of edges: SNAP, KONECT, CSV, TSV, Gephi, IMM, `n m` files, surveys.

Such a file may declare its sizes and direction: in comments, in a first line, in attribute.txt.
"""

import re
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError
from influmax.graph.columns import computed, extremes, holds
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import distinct_integers, number_labels, renumbered
from influmax.graph.workspace import workspace
from influmax.kernels.arrays import Floats, Int64s
from influmax.notes import Kind, advise, counted
from influmax.readers.cells import NumberColumn, Row, is_number, unguard_cell
from influmax.readers.limits import check_declared_nodes
from influmax.readers.options import GIVEN, Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.columns import refuse_cascades
from influmax.readers.tables.edge_rows import EdgeRows, read_body
from influmax.readers.tables.rows import Records, commonest
from influmax.readers.tables.table import SAMPLE_ROWS
from influmax.readers.tables.table_kinds import finished, read_wide, rows_to_judge
from influmax.readers.tables.table_layout import Layout, find_layout, find_table, used_width

_BYTES_PER_EVENT = 80
_LEARNT = ["source", "target", "probability", "tries", "credit"]
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})")
_SNAP_SIZES = re.compile(r"(?i)#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})")
_IMM_SIZES = re.compile(rb"\b([nm])\s*=\s*([0-9]{1,18})")
_UNDIRECTED = re.compile(r"(?i)[#%\s]*(?:(?:type|kind):\s*)?undirected(?: graph\b|\s*$)")
_DIRECTED = re.compile(r"(?i)[#%\s]*(?:(?:type|kind):\s*)?directed(?: graph\b|\s*$)")
_SIZE = re.compile(r"[0-9]{1,18}")


@dataclass
class Declared:
    """The sizes and the direction that a file claims, as far as it does."""

    n_nodes: int | None = None
    n_edges: int | None = None
    first_id: int = 0
    undirected: bool = False
    directed: bool = False
    bipartite: bool = False
    konect: bool = False
    dynamic: bool = False

    def apply(self, table: EdgeTable, options: Parsing) -> EdgeTable:
        """Give `table` its direction and its isolated nodes, and warn of sizes that are off."""
        rows = len(table.sources)
        if self.n_edges is not None and self.n_edges not in (rows, 2 * rows, rows / 2):
            hint = ": is the file truncated?" if rows < self.n_edges else ""
            options.warn(f"{self.n_edges:,} edges are declared but {rows:,} are listed{hint}")
        if self.bipartite:
            options.note("the two sides number their nodes apart: labels are left:N and right:N")
            table = _with_sides(table)
        elif self.n_nodes and self.n_nodes != len(table.labels):
            check_declared_nodes(self.n_nodes, rows)
            nodes = table.numbered_nodes(self.n_nodes, self.first_id)
            if nodes is None:
                options.warn(f"{self.n_nodes:,} nodes are declared but {len(table.labels):,} occur")
            else:
                table = table.with_nodes(nodes)
        table = replace(table, is_one_way=table.is_one_way or self.directed)
        return replace(table, undirected=True) if self.undirected else table

    def without_removed(
        self, table: EdgeTable, events: list[Floats], options: Parsing
    ) -> EdgeTable:
        """Keep the edges of a dynamic KONECT file whose last event added them.

        `events` has each row's change, +1 or -1, and then its time if the file gives one.
        """
        changes, *times = events
        workspace().reserve(_BYTES_PER_EVENT * len(changes))
        ends = np.array([table.sources, table.targets], dtype=np.int64)
        if self.undirected and not self.bipartite:
            ends.sort(axis=0)
        rows = np.arange(len(changes)) if table.kept is None else np.flatnonzero(table.kept)
        keys = (ends[0] << 32 | ends[1])[rows]
        order = np.lexsort((*(x[rows] for x in times), keys))
        lasts = rows[order][np.diff(keys[order], append=-1) != 0]
        kept = np.zeros(len(changes), dtype=np.bool_)
        kept[lasts] = ~(changes[lasts] < 0)
        if n_removed := len(lasts) - int(kept.sum()):
            removed = counted(n_removed, "edge")
            options.note(f"the file is dynamic: left out {removed} that it removes")
        return table.keeping(kept)


class SizeLine(NamedTuple):
    """A first row that may hold sizes. `direction` is "u" or "d", as in Julia's `n,m,u,name`."""

    row: Row
    n_nodes: int
    n_edges: int | None
    direction: str | None

    def fits(self, codes: list[Int64s], is_short: bool) -> bool:
        """Weigh the evidence that it holds the sizes of the edges below, and is no edge.

        `is_short` tells that it has fewer fields than the edges have.
        """
        n_nodes, n_edges, rows = self.n_nodes, self.n_edges, len(codes[0])
        if not rows:
            return False
        if is_short and n_edges is not None:
            return len(distinct_integers(*codes)) <= n_nodes
        lowest, highest = extremes(*codes)
        in_range = lowest >= 0 and highest - min(lowest, 1) < n_nodes
        if n_edges is None or n_edges == rows:
            is_snug = n_nodes <= 2 * highest + 10 or rows >= 20
            return (in_range and is_snug) or len(distinct_integers(*codes)) == n_nodes
        is_exact = in_range and n_nodes - highest <= 1
        is_node = any(holds(column, n_edges) for column in codes) if is_exact else True
        return not is_node and rows >= 10 and (n_edges in (2 * rows, rows / 2) or n_edges > n_nodes)


def read_edge_list(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read a text file with one edge in each row, or one respondent."""
    records = Records(Text(stream, options), options, "\t" if options.format == "tsv" else None)
    declared = from_comments(records.comments, options)
    rows = list(islice(records, SAMPLE_ROWS))
    refuse_cascades(rows, options)
    width = commonest(used_width(row.cells) for row in rows[1:])
    may_have_sizes = len(rows) > 1 and options.header is not False and not options.is_wide
    sizes = size_line(rows[0], width) if may_have_sizes and not declared.konect else None
    if sizes and (used_width(sizes.row.cells) != width or options.header):
        rows = rows[1:]

    is_imm = stream.suffix == ".inf" or options.format == "imm"
    wanted = replace(options, header=False) if sizes and options.header else options
    if is_imm and width > 2 and not options.has_probability:
        wanted = replace(wanted, probability_column=GIVEN)
    top = find_table(rows, wanted, records.comments, records.separator)
    top.body += islice(records, rows_to_judge(top, options))
    if (wide := read_wide(top, records, options)) is not None:
        return wide
    body, layout = top.body, find_layout(top, wanted)
    if declared.konect:
        layout = layout._replace(least=0, loose=True)
    if has_events := declared.dynamic and layout.width > 2:
        layout = _with_events(layout)
    if sizes and layout.header is not None and rows[0] is sizes.row:
        sizes = None

    edges = EdgeRows(layout, options)
    edges.add_rows(body[1:] if sizes and body[0] is sizes.row else body)
    read_body(records, edges)
    if sizes:
        _settle(sizes, width, records.separator, edges, declared, options)
    if is_imm or stream.name.lower().startswith("graph"):
        if attributes := stream.sibling("attribute.txt"):  # IMM's, with lines n=... and m=...
            counts = dict(_IMM_SIZES.findall(attributes.head.replace(b"\0", b"")))
            declared.n_nodes = int(counts[b"n"]) if b"n" in counts else declared.n_nodes
            declared.n_edges = int(counts[b"m"]) if b"m" in counts else declared.n_edges
        declared.directed |= is_imm
    options.notes.extend(records.doubts.values())
    events = edges.numbers()[layout.uses.is_weighted :]
    table = finished(edges, body[0], options)
    if top.headings == _LEARNT and table.labels.dtype == object:
        table = table.relabelled(unguard_cell)  # `learn` guards labels such as @ann as text
    if has_events:
        table = declared.without_removed(table, events, options)
    return declared.apply(table, options)


def _settle(
    sizes: SizeLine, width: int, mark: str, edges: EdgeRows, declared: Declared, options: Parsing
) -> None:
    """Take the first line for the graph's size or for an edge, now that the others are known."""
    (line, cells), direction = sizes.row, sizes.direction
    place = f"line {line} ({' '.join(cells).strip()}) was read as"
    # Files with a size line part their fields by white space; in a small CSV it is chance.
    is_usual = used_width(cells) != width or mark.isspace() or edges.count >= 20
    is_short = used_width(cells) < width
    if options.header or direction or (is_usual and sizes.fits(edges.code_columns(), is_short)):
        declared.n_nodes, declared.n_edges = sizes.n_nodes, sizes.n_edges
        if direction:
            declared.undirected, declared.directed = direction == "u", direction == "d"
            declared.first_id = 1
        options.note(f"{place} the graph's size", advise("if it is an edge, add", header=False))
        return
    if sizes.n_edges == edges.count > 2:
        options.note(f"{place} an edge", advise("if it is the graph's size, add", header=True))
    edges.add_first(sizes.row)


def _with_events(layout: Layout) -> Layout:
    """Read a dynamic KONECT file's third and fourth columns: each row's change, and its time."""
    uses = layout.uses
    places = list(range(2, min(4, layout.width)))
    uses = replace(
        uses,
        numbers=[*uses.numbers, *places],
        readers=uses.readers | dict.fromkeys(places, NumberColumn((), None)),
        unused={},
    )
    return layout._replace(uses=uses)


def from_comments(comments: list[str], options: Parsing) -> Declared:
    """Read the opening comments of KONECT and SNAP files."""
    konect = _KONECT.match(comments[0]) if comments else None
    if konect:
        declared = Declared(first_id=1, undirected=konect[1] != "asym", konect=True)
        declared.bipartite, declared.directed = konect[1] == "bip", konect[1] == "asym"
        declared.dynamic = konect[2] == "dynamic"
        sizes = _KONECT_SIZES.fullmatch("".join(comments[1:2]))
        if sizes:
            declared.n_edges, declared.n_nodes = int(sizes[1]), int(sizes[2])
        return declared
    declared = Declared(undirected=any(map(_UNDIRECTED.match, comments)))
    declared.directed = any(map(_DIRECTED.match, comments))
    for sizes in filter(None, map(_SNAP_SIZES.match, comments)):
        declared.n_edges = int(sizes[1])
    mentioned = any("undirected" in comment.lower() for comment in comments)
    if mentioned and not declared.undirected and not options.undirected:
        advice = advise("if the graph is, add", undirected=True)
        options.note("a comment mentions 'undirected'", advice, kind=Kind.MAYBE_UNDIRECTED)
    return declared


def size_line(row: Row, width: int) -> SizeLine | None:
    """Return the counts of nodes and edges, if the row has the form `n`, `n m` or `n n m`.

    Words may follow `n m` if the edges, which are `width` wide, have no room for them.
    """
    cells = [cell for cell in row.cells if cell]
    if len(cells) > width and not any(map(is_number, cells[2:3])):
        cells = cells[:2]
    if not all(map(_SIZE.fullmatch, cells)) or len(cells) > 3 or not int(cells[0]):
        return None
    if len(cells) == 3 and cells[0] != cells[1]:
        return None
    word = "".join(row.cells[2:3]).lower()
    direction = word[0] if word in ("u", "d", "undirected", "directed") else None
    return SizeLine(row, int(cells[0]), int(cells[-1]) if len(cells) > 1 else None, direction)


def _with_sides(table: EdgeTable) -> EdgeTable:
    if table.labels.dtype == object:
        raise InputError("a bipartite KONECT file must number its nodes")
    names = [f"{side}:{label}" for side in ("left", "right") for label in table.labels.tolist()]
    rights = computed(lambda nodes: nodes + np.int64(len(table.labels)), table.targets)
    used = distinct_integers(table.sources, rights)
    labels, (nodes,) = number_labels(np.array(names, dtype=object)[used])
    sources, targets = renumbered((table.sources, rights), used, nodes)
    return replace(table, labels=labels, sources=sources, targets=targets)
