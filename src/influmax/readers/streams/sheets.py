"""The cells of an Excel workbook (xlsx) as rows of text, read by calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from influmax.errors import InputError, bad_option, require
from influmax.graph.labels import listed, shown
from influmax.readers.cells import Row
from influmax.readers.limits import MAX_SHEET_CELLS
from influmax.readers.streams.opening import BLOCK_BYTES
from influmax.readers.streams.subprocess_parser import isolated
from influmax.readers.tables.rows import trimmed

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')


def read_sheets(
    content: bytes, sheet: str | int | None = None, keyword: str = "sheet"
) -> dict[str, list[Row]]:
    """Return the rows, as text, of one sheet or of every visible sheet that has any."""
    require("python_calamine", extra="excel", purpose="reading a workbook")
    sheets = isolated("xlsx workbook", _read, content, sheet, keyword)
    if not sheets:
        raise InputError("it is empty: no sheet has any cells")
    return sheets


def _read(content: bytes, sheet: str | int | None, keyword: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_limits(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = [x for x in workbook.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
    names = [x.name for x in found if x.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [x.name for x in found if x.name.casefold() == str(sheet).casefold()]
        names = names or [x.name for place, x in enumerate(found, 1) if str(place) == str(sheet)]
        if not names:
            known = listed([x.name for x in found])
            raise bad_option(keyword, f"finds no sheet {shown(sheet)} among {known}")
    sheets = {name: list(_rows(workbook.get_sheet_by_name(name))) for name in names}
    return {name: rows for name, rows in sheets.items() if rows}


def _rows(sheet: Any) -> Iterator[Row]:
    for number, values in enumerate(sheet.to_python(), 1 + (sheet.start or (0, 0))[0]):
        cells = list(map(_text, values))
        if any(cells):
            yield Row(number, cells)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return trimmed(str(value))


def _check_limits(content: bytes) -> None:
    """calamine lays a sheet out as a full rectangle, so one far cell could fill the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            n_rows = n_columns = 0
            with archive.open(name) as part:
                block = b""
                while more := part.read(BLOCK_BYTES):
                    block = block[-200:] + more
                    cells = _FILLED_CELL.findall(block)
                    n_rows = max([n_rows, *(int(row) for _, row in cells)])
                    n_columns = max([n_columns, *map(_column_number, {x for x, _ in cells})])
            if n_rows * n_columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"a sheet spans {n_rows:,} rows by {n_columns:,} columns, more than the limit "
                    f"of {MAX_SHEET_CELLS:,} cells: delete the stray cells far from the table"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))
