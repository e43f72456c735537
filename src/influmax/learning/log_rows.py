"""From a file or a frame to the cells of a log's columns, through the readers of tables.

A header's words tell which columns hold the item, the node, the time and the parent, or else the
options do. The graph is evidence too: the column of nodes is the one whose cells are its nodes.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, bad_option, listed, shown
from influmax.graph.labels import LabelIndex, distinct_integers
from influmax.kernels.arrays import Flags, Int64s
from influmax.learning.pairs import is_among
from influmax.learning.times import CLOCK
from influmax.notes import Kind, advise
from influmax.options import Logging
from influmax.readers.cells import Row, at_line, cell_text, is_number, trimmed
from influmax.readers.formats.array_files import read_parquet
from influmax.readers.nodes.node_rows import find_nodes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.sheets import has_sheets, read_sheets
from influmax.readers.streams.text import Text, preview, refuse_binary
from influmax.readers.tables.column_names import INDEX_NAMES, is_time_name, plain_name, words
from influmax.readers.tables.edge_rows import Scanner, Shape, Spans
from influmax.readers.tables.rows import PLAIN_COMMENT, Records, split_line
from influmax.readers.tables.table import find_column
from influmax.readers.tables.text_labels import Codes

STARTER = "\0"
"""The time of a cascade's starter who has none: just before the next action."""

_NEEDED = "item", "node", "time"
_ROLES = *_NEEDED, "parent"
"""The columns of a log, by the options that name them. A "time of day" may stand apart too."""
_WORDS = {
    "parent": "parent from via referrer referred inviter invited source infector",
    "item": """item cascade post tweet url link hashtag tag topic product story article content meme
        campaign message video thread question movie song sku what""",
    "node": """node vertex user username userid uid person member account handle screen customer
        actor author who voter reposter retweeter sharer buyer adopter""",
}
_MOST_TITLE_ROWS = 30
_SAMPLE_ROWS = 200
_BATCH_TEXTS = 1 << 20
_CASCADE_MARKS = re.compile(r"[\s,;]+")
_PAIRS = re.compile(r"(?:[^\s,]+\s+)?[^\s,]+,[^\s,]+(?:\s+[^\s,]+,[^\s,]+)+")


@dataclass(frozen=True, kw_only=True)
class LogParsing(Parsing):
    """What was `asked` of a log's reader, and the `index` of the network's nodes, if any."""

    encoding_option = "log_encoding"

    asked: Logging
    index: LabelIndex | None


class Head(NamedTuple):
    """`places` has the column of each role. The rows begin at `start`, and have `width` cells."""

    places: dict[str, int]
    names: list[str] | None
    start: int
    width: int


class Cells(NamedTuple):
    """Each role's column, as `codes` of its texts. A frame's times may be floats instead."""

    columns: dict[str, NDArray[Any]]
    codes: Codes

    def texts(self, coded: Int64s) -> Iterator[str]:
        for start in range(0, len(coded), _BATCH_TEXTS):
            yield from map(str.strip, self.codes.texts(coded[start : start + _BATCH_TEXTS]))

    def passing(self, role: str, test: Callable[[str], bool]) -> Flags:
        """Return which cells of a column pass a test, which no natural number does."""
        column = self.columns[role]
        coded = distinct_integers(column[column < 0])
        return is_among(column, coded[list(map(test, self.texts(coded)))])


def _roles(name: str) -> list[str]:
    found = words(name)
    roles = [role for role, known in _WORDS.items() if set(known.split()) & set(found)]
    if is_time_name(name) or found[-1:] == ["at"]:
        return ["time"]
    return ["parent"] if "parent" in roles else roles


def _is_time(cell: str) -> bool:
    return is_number(cell) or sum(map(str.isdigit, cell)) > 3


def _find_header(rows: Sequence[Row], asked: Logging) -> int | None:
    """Return the first row that names two of the columns, or else the words above the times."""
    given = {plain_name(x) for x in (asked.item, asked.node, asked.time) if isinstance(x, str)}
    above = None
    for place, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if sum(map(bool, cells)) < 3:
            continue
        is_full = len(cells) >= len(rows[-1].cells) - 1
        if not any(map(_is_time, cells)):
            named = {role for cell in cells for role in _roles(cell)}
            named |= given.intersection(map(plain_name, cells))
            if len(named) > 1 and len(cells) <= len(rows[-1].cells) + 1:
                return place
            above = place if is_full else above
        elif is_full:
            break
    return above


def _find_head(rows: Sequence[Row], header: int | None, options: LogParsing) -> Head:
    """Return the layout of a table whose first `rows` these are."""
    asked, index = options.asked, options.index
    names, start = (None, 0) if header is None else (rows[header].cells, header + 1)
    if not (body := rows[start:]):
        raise InputError("it is empty: there are no actions")
    if names and all(len(cells) == len(names) + 1 and cells[-1] for _, cells in body):
        names = ["", *names]  # R writes no name above its row numbers
    width = len(names) if names else max(len(row.cells) for row in body)
    columns = [[x[at] for _, x in body if at < len(x) and x[at]] for at in range(width)]
    shares = [float(np.mean(find_nodes(x, index) >= 0)) if index and x else 0.0 for x in columns]
    places = {
        role: find_column(wanted, names, width, role)
        for role in _ROLES
        if (wanted := getattr(asked, role)) is not None
    }
    if len(set(places.values())) < len(places):
        raise InputError(f"one column is given for two of {', '.join(places)}")
    if names is not None:
        _by_names(places, names, columns, shares, options)
    elif not places and width == 3 and all(map(_is_time, columns[2])):
        order = ("node", "item") if shares[0] > shares[1] else ("item", "node")
        places = {order[0]: 0, order[1]: 1, "time": 2}
        advice = advise("if not, give their positions with", item=..., node=..., time=...)
        options.warn(
            f"with no header, its columns were taken as {', '.join(order)} and time", advice
        )
    if missing := [role for role in _NEEDED if role not in places]:
        among = f"among {listed(names)}" if names else "with no header"
        advice = advise("give the name or position with", **dict.fromkeys(missing, ...))
        roles = " or the ".join(missing)
        raise InputError(f"{among}, it is not clear which column is the {roles}", advice)
    return Head(places, names, start, width)


def _by_names(
    places: dict[str, int],
    names: list[str],
    columns: list[list[str]],
    shares: list[float],
    options: LogParsing,
) -> None:
    """Add to `places` each role that just one column fits, and say what was chosen."""
    free = [x for x in range(len(names)) if x not in places.values() and columns[x]]
    fitting = {x: [at for at in free if _roles(names[at]) == [x]] for x in (*_WORDS, "time")}
    clocks = [at for at in fitting["time"] if all(map(CLOCK.fullmatch, columns[at]))]
    if len(clocks) == 1 and (len(fitting["time"]) == 2 or "time" in places):
        fitting["time"].remove(clocks[0])
        days = places["time"] if "time" in places else fitting["time"][0]
        fitting["time of day"] = [] if any(map(CLOCK.search, columns[days])) else clocks
    most = max((shares[at] for at in fitting["node"]), default=0)
    fitting["node"] = [at for at in fitting["node"] if shares[at] == most]
    if options.index is not None and "parent" not in places:
        for at in [x for x in fitting["parent"] if shares[x] > 0.5][:1]:
            advice = advise("if it names whom an action came from, add", parent=names[at])
            unused = f"the column {shown(names[at])} was not used"
            options.note(unused, advice, kind=Kind.UNUSED_COLUMN)
        fitting["parent"] = []
    given = len(places)
    for role, found in fitting.items():
        found = [at for at in found if plain_name(names[at]) == role] or found
        if len(found) == 1:
            places.setdefault(role, found[0])
    missing = [role for role in _NEEDED if role not in places]
    left = [x for x in free if x not in places.values() and plain_name(names[x]) not in INDEX_NAMES]
    if len(missing) == len(left) == 1:
        places[missing[0]] = left[0]
    if len(places) > given and any(plain_name(names[at]) != x for x, at in places.items()):
        chosen = (f"the {role} is {shown(names[at])}" for role, at in places.items())
        options.note(", ".join(chosen))


def cells_of_file(stream: ByteStream, options: LogParsing) -> Cells:
    asked = options.asked
    if has_sheets(stream):
        return _from_workbook(stream, options)
    if asked.log_sheet is not None:
        raise bad_option("log_sheet", "applies only to a workbook")
    if stream.head.startswith(b"PAR1\x15"):
        return read_parquet(cells_of_frame, stream, options)
    refuse_binary(stream.head, preview(stream.head, options.encoding, options.encoding_option))
    text = Text(stream, options)
    if asked.item is asked.node is asked.time is None and _are_cascades(text.peek()):
        return _from_cascades(text, options)
    records = Records(text, options)
    rows = list(islice(records, _SAMPLE_ROWS))
    if (header := _find_header(rows, asked)) is None and records.comments:
        above = Row(0, split_line(records.comments[-1].lstrip("#% "), records.separator))
        if rows and len(above.cells) == len(rows[-1].cells) and _find_header([above], asked) == 0:
            rows, header = [above, *rows], 0
    head, codes = _find_head(rows, header, options), Codes()
    batches, places = [_coded(rows[head.start :], head, codes)], list(head.places.values())

    def add(spans: dict[int, Spans]) -> bool:
        batches.append(np.array([codes.of_spans(*spans[place]) for place in places]))
        return True

    scanner = Scanner(records, Shape(places, n_filled=0, width=head.width, least=3), add)
    while text.position < len(text.block) or text.fill():
        if not scanner.scan():
            batches.append(_coded(islice(records, _SAMPLE_ROWS), head, codes))
    options.notes.extend(records.doubts.values())
    return _cells(np.hstack(batches), head, codes)


def _cells(coded: Int64s, head: Head, codes: Codes) -> Cells:
    """Drop the header where it comes again, as in files that were joined end to end."""
    columns = dict(zip(head.places, coded, strict=True))
    if head.names and (heading := head.names[head.places["time"]]):
        is_header = np.isin(columns["time"], [codes[heading], codes.scanned(heading)])
        if is_header.any():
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


def _from_workbook(stream: ByteStream, options: LogParsing) -> Cells:
    """Read the one sheet that has a log's columns."""
    sheets = read_sheets(stream.whole(), options.asked.log_sheet, "log_sheet", options=options)
    heads, errors = {}, []
    for name, rows in sheets.items():
        own, top = replace(options, notes=[]), rows[:_SAMPLE_ROWS]
        try:
            heads[name] = _find_head(top, _find_header(top, own.asked), own), own.notes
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


def cells_of_frame(frame: Any, options: LogParsing) -> Cells:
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
        names, series = list(_ROLES[: rows.shape[1]]), list(rows.T)
    top = zip(*(map(cell_text, _values(x[:_SAMPLE_ROWS]).tolist()) for x in series), strict=True)
    sample = [Row(0, list(map(str, names))), *(Row(0, list(cells)) for cells in top)]
    columns, codes = {}, Codes()
    for role, place in _find_head(sample, 0, options).places.items():
        values = _values(series[place])
        if values.dtype.kind in "mM" and role == "time":
            start = np.datetime64(0, "s") if values.dtype.kind == "M" else np.timedelta64(0, "s")
            columns[role] = (values - start) / np.timedelta64(1, "s")
        elif values.dtype.kind in "iuf" and role == "time":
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
    values = series.to_pylist() if hasattr(series, "to_pylist") else list(series)
    return np.fromiter(values, dtype=object, count=len(values))


def _cascade_cells(line: str) -> list[str]:
    line = trimmed(line)
    return [] if PLAIN_COMMENT.match(line) else list(filter(None, _CASCADE_MARKS.split(line)))


def _are_cascades(lines: list[str]) -> bool:
    """Tell lines of `node time node time ...`, perhaps after one more word, from a table."""
    rows = list(filter(None, map(_cascade_cells, lines)))
    lengths = set(map(len, rows))
    if len({x % 2 for x in lengths}) != 1 or max(lengths) < 4:
        return False
    is_timed = all(is_number(x) for row in rows for x in row[len(row) % 2 + 1 :: 2][:10])
    return is_timed and (len(lengths) > 1 or all(_PAIRS.fullmatch(x.strip()) for x in lines[-1:]))


def _from_cascades(text: Text, options: LogParsing) -> Cells:
    """A word before the pairs is the starter, as in the field's data sets, or the item's name."""
    codes, nodes, times, n_repeating = Codes(), [], [], 0
    firsts: list[list[str]] = []
    for cells in filter(None, map(_cascade_cells, text)):
        lead = len(cells) % 2
        if firsts and lead != len(firsts[0]):
            raise at_line(text.line, "a node has no time beside it")
        firsts.append(cells[:lead])
        n_repeating += lead and cells[0] in cells[1::2]
        nodes.append([codes[x] for x in cells[lead::2]])
        times.append([codes[x] for x in cells[lead + 1 :: 2]])
    how = ""
    if leads := list(chain.from_iterable(firsts)):
        successors = [str(int(x) + 1) for x in leads[:-1] if x.isdecimal()]
        is_counted = len(leads) > 20 and leads[1:] == successors
        are_nodes = options.index is None or np.mean(find_nodes(leads, options.index) >= 0) > 0.5
        has_starters = are_nodes and not is_counted and 2 * n_repeating < len(leads)
        how = f", after {'its starter, who has no time' if has_starters else 'its name'}"
        for number, starter in enumerate(leads if has_starters else ()):
            nodes[number].append(codes[starter])
            times[number].append(codes[STARTER])
    options.note(f"each line was read as a cascade of nodes and times{how}")
    items = np.repeat(np.arange(len(nodes)), list(map(len, nodes)))
    flat = (np.fromiter(chain.from_iterable(x), np.int64) for x in (nodes, times))
    return Cells(dict(zip(_NEEDED, (items, *flat), strict=True)), codes)
