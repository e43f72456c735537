"""Sheets as rows of text: those of a workbook (xlsx), or the data frames of Stata, SPSS and R."""

import io
import re
import sys
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, bad_option, listed, require, shown
from influmax.notes import Kind, Note
from influmax.readers.cells import NO_ONE_CODE, Header, Row, as_text, is_number
from influmax.readers.limits import MAX_SHEET_CELLS, parser_bytes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import BLOCK_BYTES, ByteStream
from influmax.readers.streams.subprocess_parser import parsed_apart
from influmax.readers.tables.column_names import plain_name, stem
from influmax.readers.tables.table import is_key, overlap

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)([0-9]+)"[^<>]*+(?<!/)>')
# Programs that write formulas store no result, or store 0 and ask to have it calculated.
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v>0?</v>)?</c>")
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"|</f></c>')

Sheets = dict[str, list[Row]]
_PROGRAMS = {
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01.(?:.\0|\0.)",
    "SPSS": rb"\$FL[23]",
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]",
}
_NO_ANSWER = re.compile(
    r"(?i)missing|refus|declin|n[o'’]t know|not (app|ask)|no (one|answer|resp)|nobody|skip|unknown"
)


def has_sheets(stream: ByteStream) -> bool:
    return stream.format == "xlsx" or _program(stream.head) is not None


def read_sheets(
    content: bytes,
    sheet: Any = None,
    keyword: str = "sheet",
    options: Parsing | None = None,
    *,
    exact: bool = False,
) -> Sheets:
    """Return the rows, as text, of one sheet or of every visible sheet that has any.

    A workbook's texts lose their padding, unless `exact`.
    """
    options, program = options or Parsing(), _program(content)
    library = "rdata" if program == "R" else "pyreadstat"
    if not program:
        require("python_calamine", extra="excel", purpose="reading a workbook")
    elif library in sys.modules or not find_spec(library):  # to import it here would be slow
        require(library, extra="statistics", purpose=f"reading a file of {program}")
    what = f"{program} file" if program else "xlsx workbook"
    sheets = parsed_apart(what, partial(_read, sheet, keyword, exact), content, options)
    if not sheets:
        raise InputError(f"it is empty: no {'data frame' if program else 'sheet'} has any cells")
    return sheets


def _read(sheet: Any, keyword: str, exact: bool, content: bytes, options: Parsing) -> Sheets:
    if _program(content):
        frames = _read_frames(content, options, has_nodes=keyword != "sheet")
        return {x: frames[x] for x in _chosen(list(frames), sheet, keyword)}
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_parts(content, options)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = [x for x in workbook.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
    hidden = {x.name for x in found if x.visible != SheetVisibleEnum.Visible}
    names = _chosen([x.name for x in found], sheet, keyword)
    if sheet is None:
        names = [name for name in names if name not in hidden]
    elif names[0] in hidden:
        options.warn(f"the sheet {shown(names[0])} is hidden, so it may not be the one meant")
    sheets = {name: _rows(workbook.get_sheet_by_name(name), exact) for name in names}
    return {name: rows for name, rows in sheets.items() if rows}


def _chosen(names: list[str], sheet: str | int | None, keyword: str) -> list[str]:
    if sheet is None:
        return names
    found = [name for name in names if name.casefold() == str(sheet).casefold()]
    found = found or [name for place, name in enumerate(names, 1) if str(place) == str(sheet)]
    if not found:
        raise bad_option(keyword, f"finds no sheet {shown(sheet)} among {listed(names)}")
    return found


def _rows(sheet: Any, exact: bool) -> list[Row]:
    """Cells that are merged down a column hold their value in each row."""
    top, left = sheet.start or (0, 0)
    rows = [[x if x == "" else as_text(x, exact) for x in row] for row in sheet.to_python()]
    filled = [Row(number, cells) for number, cells in enumerate(rows, top + 1) if any(cells)]
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        row, at = first - top, column - left
        while 0 <= row < min(last - top, len(rows) - 1) and 0 <= at < len(rows[row]):
            if rows[row + 1][at] or not rows[row][at]:
                break
            rows[row + 1][at], row = rows[row][at], row + 1
    return filled


def _check_parts(content: bytes, options: Parsing) -> None:
    """calamine lays a sheet out as a full rectangle, so one far cell could fill the memory."""
    most_cells = min(MAX_SHEET_CELLS, parser_bytes(len(content)) // 40)  # bytes for each
    lacks_results = must_calculate = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            n_rows = n_columns = 0
            with archive.open(name) as part:
                block = b""
                while more := part.read(BLOCK_BYTES):
                    block = block[-200:] + more
                    lacks_results |= bool(_NO_RESULT.search(block))
                    must_calculate |= bool(_TO_CALCULATE.search(block))
                    cells = _FILLED_CELL.findall(block)
                    n_rows = max([n_rows, *(int(row) for _, row in cells)])
                    n_columns = max([n_columns, *map(_column_number, {x for x, _ in cells})])
            if n_rows * n_columns > most_cells:
                raise InputError(
                    f"a sheet spans {n_rows:,} rows by {n_columns:,} columns, more than the limit "
                    f"of {most_cells:,} cells: delete the stray cells far from the table"
                )
    if lacks_results and must_calculate:
        options.warn(
            "it has formulas that were never calculated, which read as 0 or as blank: open it in a "
            "spreadsheet program, and save it"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))


class _Variable(NamedTuple):
    """A column: its `text` is the question, and `labels` has the meanings of its codes."""

    name: str
    text: str
    cells: list[str]
    labels: dict[str, str]


def _program(head: bytes) -> str | None:
    return next((x for x, mark in _PROGRAMS.items() if re.match(mark, head, re.DOTALL)), None)


def _read_frames(content: bytes, options: Parsing, *, has_nodes: bool) -> dict[str, list[Row]]:
    """Return the rows of each frame. What the file declares missing is blank."""
    with warnings.catch_warnings(action="ignore"):
        program = _program(content)
        frames = dict(_r_frames(content)) if program == "R" else {"data": _frame(content, program)}
    sheets = {name: _frame_rows(frame, options, has_nodes) for name, frame in frames.items()}
    return {name: rows for name, rows in sheets.items() if rows[1:]}


def _frame(content: bytes, program: str | None) -> list[_Variable]:
    import pyreadstat

    read: Any = pyreadstat.read_dta if program == "Stata" else pyreadstat.read_sav
    data, about = read(io.BytesIO(content), output_format="dict")
    names = zip(about.column_names, about.column_labels, strict=True)
    return [
        _variable(x, text, data[x], about.variable_value_labels.get(x, {})) for x, text in names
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
            is_counted = list(map(str, frame.index)) == list(map(str, range(1, len(frame) + 1)))
            named = [] if is_counted or frame.index.dtype.kind in "iu" else [("", frame.index)]
            yield str(name), [_variable(x, "", cells, {}) for x, cells in (*named, *frame.items())]


def _frame_rows(frame: list[_Variable], options: Parsing, has_nodes: bool) -> list[Row]:
    """Give labels in place of codes, but for the columns whose codes are needed."""
    tests = [x.column for x in options.where if is_number(x.value)]
    numeric = set(map(plain_name, (options.weight, options.probability_column, *tests)))
    is_tie_coded = any(is_number(x.value) for x in options.tie)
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
        is_named = not numeric.isdisjoint(map(plain_name, (each.name, stem(each.name))))
        if has_nodes and is_labelled and is_key(each.cells):  # the ties may go by either
            columns.append(each._replace(name=f"{each.name} code"))
        if is_labelled and not (is_named or is_tie_coded or are_ids):
            counts = Counter(labels.values())
            texts = {x: y if counts[y] == 1 else f"{y} ({x})" for x, y in labels.items()} | texts
        columns.append(each._replace(cells=[texts.get(cell, cell) for cell in each.cells]))
    header = Header(0, [x.name for x in columns])
    header.texts = [x.text for x in columns]
    rows = enumerate(map(list, zip(*(x.cells for x in columns), strict=True)), 1)
    return [header, *(Row(line, cells) for line, cells in rows if any(cells))]


def _missing_codes(variable: _Variable, is_labelled: bool, options: Parsing) -> dict[str, str]:
    """Return a blank for each code, such as 99, that only its label declares to be missing."""
    labels = variable.labels
    used = sorted(filter(NO_ONE_CODE.fullmatch, labels.keys() & set(variable.cells)))
    codes = [x for x in used if _NO_ANSWER.search(labels[x]) or (not is_labelled and x != "0")]
    words = f"codes labelled {listed([labels[x] for x in codes])} were read as blank"
    if codes and Note(Kind.READING, words) not in options.notes:
        options.note(words)
    return dict.fromkeys(codes, "")
