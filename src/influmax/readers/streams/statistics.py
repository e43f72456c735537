"""The data frames of Stata, SPSS and R as rows of text, read by pyreadstat and rdata."""

import io
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from influmax.graph.labels import listed
from influmax.notes import Kind, Note
from influmax.readers.cells import NO_ONE_CODE, Header, Row, as_text, is_number
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import plain_name
from influmax.readers.tables.table import is_key, overlap

_PROGRAMS = {
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01.(?:.\0|\0.)",
    "SPSS": rb"\$FL[23]",
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]",
}
_NO_ANSWER = re.compile(
    r"(?i)missing|refus|declin|n[o'’]t know|not (app|ask)|no (one|answer|resp)|nobody|skip|unknown"
)


class _Variable(NamedTuple):
    """A column: its `text` is the question, and `labels` has the meanings of its codes."""

    name: str
    text: str
    cells: list[str]
    labels: dict[str, str]


def statistics_program(head: bytes) -> str | None:
    return next((x for x, mark in _PROGRAMS.items() if re.match(mark, head, re.DOTALL)), None)


def read_frames(content: bytes, options: Parsing, *, has_nodes: bool) -> dict[str, list[Row]]:
    """Return the rows of each frame. What the file declares missing is blank."""
    with warnings.catch_warnings(action="ignore"):
        program = statistics_program(content)
        frames = dict(_r_frames(content)) if program == "R" else {"data": _frame(content, program)}
    return {name: _rows(frame, options, has_nodes) for name, frame in frames.items() if frame}


def _frame(content: bytes, program: str | None) -> list[_Variable]:
    import pyreadstat

    read: Any = pyreadstat.read_dta if program == "Stata" else pyreadstat.read_sav
    data, about = read(io.BytesIO(content), output_format="dict")
    return [
        _variable(name, text, data[name], about.variable_value_labels.get(name, {}))
        for name, text in zip(about.column_names, about.column_labels, strict=True)
    ]


def _variable(name: Any, text: str | None, cells: Iterable[Any], labels: Any) -> _Variable:
    meanings = {as_text(code): as_text(label) for code, label in labels.items()}
    return _Variable(str(name), text or "", list(map(as_text, cells)), meanings)


def _r_frames(content: bytes) -> Iterator[tuple[str, list[_Variable]]]:
    """Yield the data frames and the matrices, also those within a list."""
    import pandas
    from rdata import conversion, parser

    def dates(days: Any, _: Any) -> Any:
        return pandas.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D").date

    parsed = parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
    whole = conversion.convert(parsed, {**conversion.DEFAULT_CLASS_MAP, "Date": dates})
    found = list(whole.items()) if isinstance(whole, dict) else [("data", whole)]
    for name, value in found:
        if isinstance(value, dict):
            found += [(f"{name}${key}", x) for key, x in value.items()]
        elif getattr(value, "ndim", 0) == 2:
            frame = value.to_pandas() if hasattr(value, "to_pandas") else pandas.DataFrame(value)
            named = [] if frame.index.dtype.kind in "iu" else [("", frame.index)]
            yield str(name), [_variable(x, "", cells, {}) for x, cells in (*named, *frame.items())]


def _rows(frame: list[_Variable], options: Parsing, has_nodes: bool) -> list[Row]:
    """Give labels in place of codes, but for the columns whose codes are needed."""
    tests = [x.column for x in options.where if is_number(x.value)]
    numeric = set(map(plain_name, (options.weight, options.probability_column, *tests)))
    is_tie_coded = options.tie is not None and bool(re.search("[0-9]", str(options.tie)))
    used: dict[tuple[Any, ...], set[str]] = defaultdict(set)
    for each in frame:
        used[tuple(each.labels.items())].update(filter(None, each.cells))
    ids = next((set(x.cells) for x in frame if not x.labels and len(set(x.cells)) > 3), set())
    columns = []
    for each in frame:
        codes, labels = used[tuple(each.labels.items())], each.labels
        # A few labels among plain numbers only mark the ends of a scale, or missing answers.
        is_labelled = 2 * len(codes & labels.keys()) > len(codes)
        texts = _missing_codes(each, is_labelled, options)
        # Those named may be labelled where the respondents are not, and must still be the same.
        are_ids = each is not frame[0] and overlap(list(labels), list(ids)) > 0.7
        is_needed = plain_name(each.name) in numeric or is_tie_coded or are_ids
        if has_nodes and is_labelled and is_key(each.cells):  # the ties may go by either
            columns.append(each._replace(name=f"{each.name} code"))
        if is_labelled and not is_needed:
            counts = Counter(labels.values())
            texts = {x: y if counts[y] == 1 else f"{y} ({x})" for x, y in labels.items()} | texts
        columns.append(each._replace(cells=[texts.get(cell, cell) for cell in each.cells]))
    header = Header(0, [x.name for x in columns])
    header.texts = [x.text for x in columns]
    rows = enumerate(map(list, zip(*(x.cells for x in columns), strict=True)), 1)
    return [header, *(Row(line, cells) for line, cells in rows if any(cells))]


def _missing_codes(variable: _Variable, is_labelled: bool, options: Parsing) -> dict[str, str]:
    """Return a blank for each code, such as 99, that only its label declares to be missing."""
    codes = [
        code
        for code in sorted(variable.labels.keys() & set(variable.cells))
        if NO_ONE_CODE.fullmatch(code)
        and (_NO_ANSWER.search(variable.labels[code]) or (not is_labelled and code != "0"))
    ]
    words = f"codes labelled {listed([variable.labels[x] for x in codes])} were read as blank"
    if codes and Note(Kind.READING, words) not in options.notes:
        options.note(words)
    return dict.fromkeys(codes, "")
