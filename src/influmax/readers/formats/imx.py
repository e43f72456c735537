"""The stored graph, .imx: a Graph's own arrays, ready to be memory-mapped.

    magic (8 bytes) | version (u32) | header's length (u32) | header's CRC-32 (u32) | header (JSON)
    offsets (i64) | sources (i32) | probabilities (f64) | labels (i64, or a JSON list)
    node table (JSON; since version 2) | weights (f64, or none; since version 3)

Numbers are little-endian, and each section starts at a multiple of 64 bytes. The header holds
the sizes, how the graph was read, and the CRC-32 of each section. Since version 3 a note in it
is an object; before, it was text, which `Graph` migrates.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, shown
from influmax.files import atomic_write
from influmax.graph.arcs import Arcs, find_fault
from influmax.graph.build import Origin
from influmax.graph.columns import any_row
from influmax.graph.doubts import direction_doubts
from influmax.graph.graph import Graph
from influmax.graph.labels import LABEL_BYTES, Labels, as_hashable, check_node_count, label_array
from influmax.graph.node_table import Cell, NodeTable
from influmax.graph.old_notes import note_from_text
from influmax.graph.workspace import map_file, workspace
from influmax.notes import Advice, Kind, Note
from influmax.readers.streams.opening import ByteStream

MAGIC = b"\x89IMX\r\n\x1a\n"
VERSION = 3

_PREFIX = struct.Struct("<8sIII")
_ALIGNMENT = 64
_PIECE_BYTES = 1 << 22
_SECTIONS = ("offsets", "sources", "probabilities", "labels", "node table", "weights")


def write_graph(graph: Graph, path: str | os.PathLike[str]) -> None:
    """Save `graph` as an .imx file, which `read_graph` then opens without parsing.

    Parameters
    ----------
    graph : Graph
        Its labels must be text, numbers or tuples of them.
    path : path
        The file, which is replaced only once it is whole.
    """
    if not isinstance(graph, Graph):
        kind = f"{type(graph).__module__}.{type(graph).__name__}"
        raise InputError(f"write_graph takes what read_graph returns, not a {kind}")
    if not os.fspath(path).lower().endswith(".imx"):
        raise InputError(f"write_graph writes only .imx files, not {os.fspath(path)!r}")
    arcs, labels = graph.arcs, graph.labels
    as_json = labels.dtype == object
    sections = [
        arcs.offsets.astype("<i8", copy=False),
        arcs.sources.astype("<i4", copy=False),
        arcs.probabilities.astype("<f8", copy=False),
        _encoded(labels) if as_json else np.ascontiguousarray(labels, dtype="<i8"),
        np.frombuffer(json.dumps(graph.node_table[1:]).encode(), dtype=np.uint8),
        np.asarray(() if graph.weights is None else graph.weights, dtype="<f8"),
    ]
    header = json.dumps(
        {
            "nodes": graph.n_nodes,
            "arcs": graph.n_arcs,
            "per_arc": arcs.per_arc,
            "label_bytes": len(sections[3]) if as_json else None,
            "node_table_bytes": len(sections[4]),
            "weighted": graph.weights is not None,
            "checksums": list(map(_checksum, sections)),
            "origin": graph.origin._asdict() | {"notes": list(map(_stored_note, graph.notes))},
        }
    ).encode()
    with atomic_write(path) as file:
        file.write(_PREFIX.pack(MAGIC, VERSION, len(header), zlib.crc32(header)) + header)
        for section in sections:
            file.write(bytes(-file.tell() % _ALIGNMENT))
            file.writelines(_pieces(section, "writing"))


def read_stored(stream: ByteStream) -> Graph:
    """Map a stored graph, and check all of it before any kernel can index into it."""
    content: Any
    if stream.path is None:
        content = stream.whole()
    else:
        with stream.path.open("rb") as file:
            content = map_file(file)
    version, header, start = _header(content)
    try:
        origin = _origin(header["origin"], version)
        sections = _sections(content, version, header, start)
        offsets, sources, probabilities, labels = sections[:4]
        arcs = Arcs(offsets, sources, probabilities, bool(header["per_arc"]))
        with ThreadPoolExecutor(1) as pool:
            checksums = pool.submit(copy_context().run, lambda: list(map(_checksum, sections)))
            fault, names = find_fault(arcs), _SECTIONS[: len(sections)]
        for name, found, expected in zip(
            names, checksums.result(), header["checksums"], strict=True
        ):
            if found != expected:
                raise _damaged(f"the checksum of its {name} is wrong")
        if fault:
            raise _damaged(fault)
        labels = _checked_labels(labels, header["nodes"])
        node_table = _node_table(sections[4], labels) if version > 1 else None
        weights = sections[5] if version > 2 and header["weighted"] else None
        if weights is not None and any_row(lambda x: ~((x > 0) & (x < np.inf)), weights):
            raise _damaged("a weight is not a positive number")
    except InputError:
        raise
    except (KeyError, AttributeError, TypeError, ValueError, RecursionError):
        raise _damaged("its header or its labels make no sense") from None
    if version == 1 and origin.direction == "directed":  # later ones were checked when converted
        origin = origin._replace(notes=(*origin.notes, *direction_doubts(arcs)))
    return Graph(arcs, labels, origin, stream.path and stream.path.resolve(), node_table, weights)


def _damaged(cause: str) -> InputError:
    return InputError(f"the stored graph is damaged ({cause}): convert the original again")


def _truncated(size: int, needed: int) -> InputError:
    return InputError(
        f"the stored graph is truncated, with {size:,} of at least {needed:,} bytes: convert or "
        "copy it again"
    )


def _header(content: Any) -> tuple[int, Any, int]:
    if not MAGIC.startswith(content[: len(MAGIC)]):
        raise InputError("it is not a stored graph, or is damaged: it lacks the mark of .imx files")
    if len(content) < _PREFIX.size:
        raise _truncated(len(content), _PREFIX.size)
    _, version, length, checksum = _PREFIX.unpack_from(content)
    if version > VERSION:
        raise InputError(
            f"the stored graph is of version {version}, which is later than the {VERSION} that "
            "this influmax reads: upgrade influmax"
        )
    end = _PREFIX.size + length
    if len(content) < end:
        raise _truncated(len(content), end)
    text = content[_PREFIX.size : end]
    if version < 1 or zlib.crc32(text) != checksum:
        raise _damaged("the checksum of its header is wrong")
    try:
        return version, json.loads(text), end
    except (ValueError, RecursionError):
        raise _damaged("its header is not JSON") from None


def _origin(fields: dict[str, Any], version: int) -> Origin:
    origin = Origin(**fields)
    kinds = (str | float, str, bool, int, int, list, str | None, dict | None)
    if not all(map(isinstance, origin, kinds)):
        raise TypeError
    return origin._replace(
        notes=tuple(map(_note if version > 2 else note_from_text, fields["notes"]))
    )


def _stored_note(note: Note) -> dict[str, Any]:
    """Each advice is its words, its options, and the names of those that the user must choose."""
    advice = [
        (x, {k: v for k, v in to.items() if v is not ...}, [k for k in to if to[k] is ...])
        for x, to in note.advice
    ]
    return {"kind": note.kind, "words": note.words, "advice": advice, "warning": note.warning}


def _note(stored: dict[str, Any]) -> Note:
    advice = (Advice(x, given | dict.fromkeys(names, ...)) for x, given, names in stored["advice"])
    return Note(Kind(stored["kind"]), stored["words"], *advice, warning=bool(stored["warning"]))


def _sections(content: Any, version: int, header: dict[str, Any], start: int) -> list[NDArray[Any]]:
    n_nodes, n_arcs, label_bytes = header["nodes"], header["arcs"], header["label_bytes"]
    shapes = [
        ("<i8", n_nodes + 1),
        ("<i4", n_arcs),
        ("<f8", n_arcs if header["per_arc"] else n_nodes),
        ("<i8", n_nodes) if label_bytes is None else ("u1", label_bytes),
        *([("u1", header["node_table_bytes"])] if version > 1 else []),
        *([("<f8", n_arcs if header["weighted"] else 0)] if version > 2 else []),
    ]
    if n_nodes < 1 or any(type(count) is not int or count < 0 for _, count in shapes):
        raise ValueError
    check_node_count(n_nodes)
    sections = []
    for kind, count in shapes:
        aligned = start + -start % _ALIGNMENT
        end = aligned + count * np.dtype(kind).itemsize
        if len(content) < end:
            raise _truncated(len(content), end)
        if any(content[start:aligned]):
            raise _damaged("its padding is not blank")
        sections.append(np.frombuffer(content, kind, count, aligned))
        start = end
    if len(content) > start:
        raise _damaged("it goes on past its end")
    return sections


def _pieces(section: NDArray[Any], stage: str) -> Iterator[memoryview]:
    data = section.view(np.uint8).data
    for at in range(0, len(data), _PIECE_BYTES):
        if at:
            workspace().advance(at / len(data), stage)
        yield data[at : at + _PIECE_BYTES]


def _checksum(section: NDArray[Any]) -> int:
    checksum = 0
    for piece in _pieces(section, "checking"):
        checksum = zlib.crc32(piece, checksum)
    return checksum


def _encoded(labels: Labels) -> NDArray[np.uint8]:
    def refuse(label: object) -> None:
        raise InputError(
            f"cannot store the label {shown(label)}: only text, numbers and tuples of them fit "
            "in an .imx file"
        )

    return np.frombuffer(json.dumps(labels.tolist(), default=refuse).encode(), dtype=np.uint8)


def _checked_labels(section: NDArray[Any], n_nodes: int) -> Labels:
    labels = section
    if section.dtype == np.uint8:
        workspace().reserve(3 * len(section) + LABEL_BYTES * n_nodes)
        decoded = json.loads(section.tobytes())
        labels = label_array(list(map(as_hashable, decoded)))
    if labels.dtype == object:
        is_distinct = len(set(labels.tolist())) == len(labels)
    else:
        is_distinct = not any_row(np.less_equal, labels[1:], labels[:-1])
    if len(labels) != n_nodes or not is_distinct:
        raise _damaged("its labels repeat or are out of order")
    return labels


def _node_table(section: NDArray[Any], labels: Labels) -> NodeTable:
    columns, separator = json.loads(section.tobytes())
    columns = {name: tuple(cells) for name, cells in dict(columns).items()}
    for name, cells in columns.items():
        is_whole = len(cells) == len(labels) and all(isinstance(cell, Cell) for cell in cells)
        if not is_whole or not isinstance(name, str) or not isinstance(separator, str | None):
            raise _damaged("its node table does not fit its nodes")
    return NodeTable(labels, columns, separator)
