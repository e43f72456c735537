"""The sheets of a workbook (xlsx), or the data frames of a statistics file, as rows of text."""

import io
import re
import sys
import zipfile
from importlib.util import find_spec
from typing import Any

from influmax.errors import InputError, bad_option, require
from influmax.graph.labels import listed, shown
from influmax.notes import Note
from influmax.readers.cells import Row, as_text
from influmax.readers.limits import MAX_SHEET_CELLS, parser_bytes
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import BLOCK_BYTES, ByteStream, Workbook
from influmax.readers.streams.statistics import read_frames, statistics_program
from influmax.readers.streams.subprocess_parser import isolated

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)([0-9]+)"[^<>]*+(?<!/)>')
# Programs that write formulas store no result, or store 0 and ask to have it calculated.
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v>0?</v>)?</c>")
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"|</f></c>')

Sheets = dict[str, list[Row]]


def has_sheets(stream: ByteStream) -> bool:
    return isinstance(stream, Workbook) or statistics_program(stream.head) is not None


def read_sheets(
    content: bytes, sheet: Any = None, keyword: str = "sheet", options: Parsing | None = None
) -> Sheets:
    """Return the rows, as text, of one sheet or of every visible sheet that has any."""
    options, program = options or Parsing(), statistics_program(content)
    library = "rdata" if program == "R" else "pyreadstat"
    if not program:
        require("python_calamine", extra="excel", purpose="reading a workbook")
    elif library in sys.modules or not find_spec(library):  # to import it here would be slow
        require(library, extra="statistics", purpose=f"reading a file of {program}")
    what = f"{program} file" if program else "xlsx workbook"
    sheets, options.notes[:] = isolated(what, _read, content, sheet, keyword, options)
    if not sheets:
        raise InputError(f"it is empty: no {'data frame' if program else 'sheet'} has any cells")
    return sheets


def _read(content: bytes, sheet: Any, keyword: str, options: Parsing) -> tuple[Sheets, list[Note]]:
    if statistics_program(content):
        frames = read_frames(content, options, has_nodes=keyword != "sheet")
        return {x: frames[x] for x in _chosen(list(frames), sheet, keyword)}, options.notes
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
    sheets = {name: _rows(workbook.get_sheet_by_name(name)) for name in names}
    return {name: rows for name, rows in sheets.items() if rows}, options.notes


def _chosen(names: list[str], sheet: str | int | None, keyword: str) -> list[str]:
    if sheet is None:
        return names
    found = [name for name in names if name.casefold() == str(sheet).casefold()]
    found = found or [name for place, name in enumerate(names, 1) if str(place) == str(sheet)]
    if not found:
        raise bad_option(keyword, f"finds no sheet {shown(sheet)} among {listed(names)}")
    return found


def _rows(sheet: Any) -> list[Row]:
    """Cells that are merged down a column hold their value in each row."""
    top, left = sheet.start or (0, 0)
    rows = [[x if x == "" else as_text(x) for x in row] for row in sheet.to_python()]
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
