"""Network Canvas's zip: for each interview, CSV files of the people named and of their ties."""

import io
import zipfile
from collections.abc import Iterator
from itertools import dropwhile

from influmax.errors import InputError, shown
from influmax.graph.edges import EdgeTable
from influmax.notes import counted
from influmax.readers.formats.graph_documents import Document
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import INTERVIEW_FILE, ZIP_DAMAGE, ByteStream
from influmax.readers.streams.text import Text
from influmax.readers.tables.rows import Records

# Numbers start again in each interview, so with several only the UUIDs tell people apart.
_NUMBERS = ("nodeID", "from", "to")
_UUIDS = ("networkCanvasUUID", "networkCanvasSourceUUID", "networkCanvasTargetUUID")
_EGO = "networkCanvasEgoUUID"


def read_interviews(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read all interviews as one network, in which each type of edge is a `relation`."""
    records = list(_records(stream.whole(), options))
    egos = {record.pop(_EGO, None) for _, record in records}
    document, keys = Document(options), _UUIDS if len(egos) > 1 else _NUMBERS
    has_relations = len({relation for relation, _ in records} - {None}) > 1
    for relation, record in records:
        node, source, target = (record.get(key) or None for key in keys)
        data = {x: cell for x, cell in record.items() if x not in (*_NUMBERS, *_UUIDS, "edgeID")}
        if relation is not None:
            document.add_edge(
                source, target, data | dict([("relation", relation)] * has_relations), None
            )
        elif node not in document.ids:  # one from a roster may be in several interviews
            document.add_node(node, data, None)
    options.note(f"read {counted(len(egos), 'interview')}; those interviewed are not nodes")
    return document.table(undirected=False, is_declared=False, prefer_names=len(egos) > 1)


def _records(content: bytes, options: Parsing) -> Iterator[tuple[str | None, dict[str, str]]]:
    """Yield each row with its type of edge, which is None for a node."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        files = {x: archive.read(x) for x in archive.namelist() if INTERVIEW_FILE.fullmatch(x)}
    except ZIP_DAMAGE as error:
        raise InputError(f"the archive is damaged or encrypted: {error}") from None
    for found in filter(None, map(INTERVIEW_FILE.fullmatch, sorted(files))):
        text = Text(ByteStream(io.BytesIO(files[found[0]]), ""), options)
        rows = dropwhile(lambda row: _UUIDS[0] not in row.cells, Records(text, options))
        if (header := next(rows, None)) is None:
            raise InputError(f"{shown(found[0])} has no column {_UUIDS[0]}")
        for cells in (row.cells for row in rows if row.cells != header.cells):
            relation = found[2] if found[1] == "edgeList" else None
            yield relation, dict(zip(header.cells, cells, strict=False))
