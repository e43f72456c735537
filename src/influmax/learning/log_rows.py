"""From a file or a frame to the cells of a log's columns, through the readers of tables."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option
from influmax.graph.labels import LabelIndex, shown
from influmax.kernels.arrays import Int64s
from influmax.kernels.fields import split_rows
from influmax.learning.log_columns import ITEM, NODE, PARENT, TIME, Head, find_head, find_header
from influmax.notes import Note
from influmax.options import Logging
from influmax.readers.cells import Row, at_line, cell_text, is_number, trimmed
from influmax.readers.nodes.node_rows import find_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.subprocess_parser import isolated
from influmax.readers.streams.text import Text, preview, refuse_binary
from influmax.readers.tables.rows import PLAIN_COMMENT, Records, split_line
from influmax.readers.tables.text_labels import Codes

STARTER = "\0"
"""The time of a cascade's starter who has none: just before the next action."""

_SAMPLE_ROWS = 200
_BATCH_ROWS = 1 << 16
_CASCADE_MARKS = re.compile(r"[\s,;]+")
_PAIRS = re.compile(r"(?:[^\s,]+\s+)?[^\s,]+,[^\s,]+(?:\s+[^\s,]+,[^\s,]+)+")


class Cells(NamedTuple):
    """Each role's column, as `codes` of its texts. A frame's times may be floats instead."""

    columns: dict[str, NDArray[Any]]
    codes: Codes


def cells_of_file(
    stream: ByteStream, asked: Logging, index: LabelIndex | None, options: Parsing
) -> Cells:
    if has_sheets(stream):
        return _from_workbook(stream, asked, index, options)
    if asked.log_sheet is not None:
        raise bad_option("log_sheet", "applies only to a workbook")
    if stream.head.startswith(b"PAR1\x15"):
        source, asked = stream.path or stream.whole(), replace(asked, log=None)
        cells, options.notes[:] = isolated("Parquet file", _parquet, source, asked, index, options)
        return cells
    refuse_binary(stream.head, preview(stream.head, options.encoding))
    text = Text(stream, options)
    if asked.item is asked.node is asked.time is None and _are_cascades(text.peek()):
        return _from_cascades(text, index, options)
    records = Records(text, options)
    rows = list(islice(records, _SAMPLE_ROWS))
    if (header := find_header(rows, asked)) is None and records.comments:
        above = Row(0, split_line(records.comments[-1].lstrip("#% "), records.separator))
        if rows and len(above.cells) == len(rows[-1].cells) and find_header([above], asked) == 0:
            rows, header = [above, *rows], 0
    head, codes = find_head(rows, header, asked, index, options), Codes()
    batches = [_coded(rows[head.start :], head, codes)]
    while text.position < len(text.block) or text.fill():
        batches.append(_scanned(records, head, codes))
        if batches[-1].shape[1] < _BATCH_ROWS and text.position < len(text.block):
            batches.append(_coded(islice(records, _SAMPLE_ROWS), head, codes))
    options.notes.extend(records.doubts.values())
    return _cells(np.hstack(batches), head, codes)


def _cells(coded: Int64s, head: Head, codes: Codes) -> Cells:
    """Drop the header where it comes again, as in files that were joined end to end."""
    columns = dict(zip(head.places, coded, strict=True))
    if head.names and (heading := head.names[head.places[TIME]].encode()):
        block, bounds = np.frombuffer(heading, dtype=np.uint8), np.array([0, len(heading)])
        spellings = codes[heading.decode()], *codes.of_spans(block, bounds[:1], bounds[1:])
        if (is_header := np.isin(columns[TIME], spellings)).any():
            columns = {role: column[~is_header] for role, column in columns.items()}
    return Cells(columns, codes)


def _coded(rows: Iterable[Row], head: Head, codes: Codes) -> Int64s:
    """Return a row of codes for each role."""
    coded, places = [], head.places.values()
    for line, cells in rows:
        if any(cells[head.width :]):
            raise at_line(line, f"it has more fields than the table's {head.width}")
        coded.append([codes[cells[at] if at < len(cells) else ""] for at in places])
    return np.array(coded, dtype=np.int64).reshape(-1, len(places)).T


def _scanned(records: Records, head: Head, codes: Codes) -> Int64s:
    """Return what `_coded` would, for as many plain rows as come next."""
    text, slots = records.text, np.full(head.width, -1, dtype=np.int64)
    slots[list(head.places.values())] = range(len(head.places))
    starts, ends = np.empty((2, len(head.places), _BATCH_ROWS), dtype=np.int64)
    block = np.frombuffer(text.block, dtype=np.uint8)
    count, text.position, lines = split_rows(
        block, text.position, ord(records.separator), slots, 0, 3, False, starts, ends, _BATCH_ROWS
    )
    text.line += lines
    starts, ends = starts[:, :count], ends[:, :count]
    coded = np.full(starts.shape, codes[""])
    if (filled := starts < ends).any():
        coded[filled] = codes.of_spans(block, starts[filled], ends[filled])
    return coded


def _from_workbook(
    stream: ByteStream, asked: Logging, index: LabelIndex | None, options: Parsing
) -> Cells:
    """Read the one sheet that has a log's columns."""
    sheets = read_sheets(stream.whole(), asked.log_sheet, "log_sheet", options=options)
    heads, errors = {}, []
    for name, rows in sheets.items():
        own, top = Parsing(), rows[:_SAMPLE_ROWS]
        try:
            heads[name] = find_head(top, find_header(top, asked), asked, index, own), own.notes
        except InputError as error:
            errors.append(error.within(f"in the sheet {shown(name)}, " * (len(sheets) > 1)))
    if len(heads) > 1:
        raise bad_option("log_sheet", f"must choose among {', '.join(map(shown, heads))}")
    if not heads:
        raise errors[0]
    (name, (head, notes)), codes = heads.popitem(), Codes()
    if errors:
        options.note(f"read the sheet {shown(name)}, of {len(sheets)}")
    options.notes.extend(notes)
    return _cells(_coded(sheets[name][head.start :], head, codes), head, codes)


def _parquet(
    source: Path | bytes, asked: Logging, index: LabelIndex | None, options: Parsing
) -> tuple[Cells, list[Note]]:
    import polars

    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        return cells_of_frame(polars.read_parquet(file), asked, index, options), options.notes


def cells_of_frame(frame: Any, asked: Logging, index: LabelIndex | None, options: Parsing) -> Cells:
    """Read a frame of pandas, Polars or PyArrow, or rows of item, node and time."""
    if hasattr(frame, "reset_index"):
        frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
        names, series = list(frame.columns), [frame.iloc[:, x] for x in range(frame.shape[1])]
    elif hasattr(frame, "columns") or isinstance(frame, dict):
        names = list(getattr(frame, "column_names", None) or getattr(frame, "columns", frame))
        series = [frame[name] for name in names]
    else:
        rows = np.array(frame, dtype=getattr(frame, "dtype", object))
        if rows.ndim != 2 or rows.shape[1] not in (3, 4):
            raise bad_option("log", "must be a path, a frame, or rows of item, node and time")
        names, series = [ITEM, NODE, TIME, PARENT][: rows.shape[1]], list(rows.T)
    top = zip(*(map(cell_text, _values(x[:_SAMPLE_ROWS]).tolist()) for x in series), strict=True)
    sample = [Row(0, list(map(str, names))), *(Row(0, list(cells)) for cells in top)]
    columns, codes = {}, Codes()
    for role, place in find_head(sample, 0, asked, index, options).places.items():
        values = _values(series[place])
        if values.dtype.kind in "mM" and role == TIME:
            start = np.datetime64(0, "s") if values.dtype.kind == "M" else np.timedelta64(0, "s")
            columns[role] = (values - start) / np.timedelta64(1, "s")
        elif values.dtype.kind in "iuf" and role == TIME:
            columns[role] = values.astype(np.float64)
        elif values.dtype.kind in "iu" and 0 <= values.min() <= values.max() < 10**18:
            columns[role] = values.astype(np.int64)
        elif values.dtype.kind == "f" and np.any(np.spacing(abs(values)) > 1):
            raise InputError(f"its {role}s are floats too large to be exact: load them as text")
        else:
            texts = map(cell_text, values.tolist())
            columns[role] = np.fromiter(map(codes.__getitem__, texts), np.int64, len(values))
    return Cells(columns, codes)


def _values(series: Any) -> NDArray[Any]:
    """Return a column as an array in which a gap has not turned long integers into floats."""
    kind = str(getattr(series, "dtype", getattr(series, "type", "int"))).lower()
    if (array := np.asarray(series)).dtype.kind in "iu" or "int" not in kind:
        return array
    listed = series.to_pylist() if hasattr(series, "to_pylist") else list(series)
    return np.fromiter(listed, dtype=object, count=len(listed))


def _cascade_words(line: str) -> list[str]:
    line = trimmed(line)
    return [] if PLAIN_COMMENT.match(line) else list(filter(None, _CASCADE_MARKS.split(line)))


def _are_cascades(lines: list[str]) -> bool:
    """Tell lines of `node time node time ...`, perhaps after one more word, from a table."""
    rows = list(filter(None, map(_cascade_words, lines)))
    lengths = set(map(len, rows))
    if len({x % 2 for x in lengths}) != 1 or max(lengths) < 4:
        return False
    is_timed = all(is_number(x) for row in rows for x in row[len(row) % 2 + 1 :: 2][:10])
    return is_timed and (len(lengths) > 1 or all(_PAIRS.fullmatch(x.strip()) for x in lines[-1:]))


def _from_cascades(text: Text, index: LabelIndex | None, options: Parsing) -> Cells:
    """A word before the pairs is the starter, as in the field's data sets, or the item's name."""
    codes, nodes, times, n_repeating = Codes(), [], [], 0
    firsts: list[list[str]] = []
    for words in filter(None, map(_cascade_words, text)):
        lead = len(words) % 2
        if firsts and lead != len(firsts[0]):
            raise at_line(text.line, "a node has no time beside it")
        firsts.append(words[:lead])
        n_repeating += lead and words[0] in words[1::2]
        nodes.append([codes[x] for x in words[lead::2]])
        times.append([codes[x] for x in words[lead + 1 :: 2]])
    how = ""
    if leads := list(chain.from_iterable(firsts)):
        is_counted = len(leads) > 20 and leads[1:] == [
            str(int(x) + 1) for x in leads[:-1] if x.isdecimal()
        ]
        are_nodes = index is None or np.mean(find_nodes(leads, index) >= 0) > 0.5
        has_starters = are_nodes and not is_counted and 2 * n_repeating < len(leads)
        how = f", after {'its starter, who has no time' if has_starters else 'its name'}"
        for number, starter in enumerate(leads if has_starters else ()):
            nodes[number].append(codes[starter])
            times[number].append(codes[STARTER])
    options.note(f"each line was read as a cascade of nodes and times{how}")
    items = np.repeat(np.arange(len(nodes)), list(map(len, nodes)))
    flat = (np.fromiter(chain.from_iterable(x), np.int64) for x in (nodes, times))
    return Cells(dict(zip((ITEM, NODE, TIME), (items, *flat), strict=True)), codes)
