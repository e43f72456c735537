"""Results as JSON, CSV and xlsx files, each of which is written whole or not at all."""

import codecs
import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from influmax.errors import InputError, require
from influmax.files import atomic_write
from influmax.notes import option
from influmax.readers.tables.formula_guard import guard_cell
from influmax.report.wording import all_notes
from influmax.results import Columns, TaskResult


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else guard_cell(value)


def write_csv(path: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in which text stays text, also in a spreadsheet.

    Text is always quoted, since a spreadsheet may split at semicolons or tabs. A byte-order mark
    tells it that a file with other letters than ASCII is UTF-8.
    """
    text = io.StringIO()
    text.write(",".join(names) + "\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue().encode(errors="backslashreplace")
    with atomic_write(path) as file:
        file.write(b"" if content.isascii() else codecs.BOM_UTF8)
        file.write(content)


def json_text(data: Any) -> str:
    """Return JSON in ASCII, which no encoding can spoil and no label can put an escape code in."""
    return json.dumps(data, indent=2)


def write_json(path: str, data: Any) -> None:
    with atomic_write(path) as file:
        file.write(f"{json_text(data)}\n".encode())


def check_writer(path: str) -> None:
    """Say before the work starts if the library that writes this kind of file is missing."""
    if Path(path).suffix.lower() == ".xlsx":
        require("xlsxwriter", extra="excel", purpose="writing a workbook")


def _write_workbook(result: TaskResult, path: str) -> None:
    """Write the CSV file's table, the summary, and any others. Labels are text, never numbers."""
    xlsxwriter = require("xlsxwriter", extra="excel", purpose="writing a workbook")
    content, (first, *further) = io.BytesIO(), result._sheets().items()
    lines = result._view(0).lines + [("Note", note) for note in all_notes(result.to_dict())]
    lines.append(("Run", f"{option('rng', result.rng)} repeats it"))
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})

        def write(sheet: Any, row: int, column: int, value: Any, style: Any = as_text) -> None:
            if isinstance(value, str):
                text = value.encode(errors="backslashreplace").decode()
                fault = sheet.write_string(row, column, text, style)
            else:
                fault = value is not None and sheet.write_number(row, column, value)
            if fault:
                raise InputError(f"cannot write {path}: a sheet cannot hold it, so save it as .csv")

        def add_table(title: str, columns: Columns) -> None:
            table = book.add_worksheet(title)
            for place, (name, cells) in enumerate(columns.items()):
                write(table, 0, place, name, bold)
                for row, cell in enumerate(cells, 1):
                    write(table, row, place, str(cell) if name in result._LABEL_COLUMNS else cell)
            table.freeze_panes(1, 0)
            table.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            table.autofit()

        add_table(*first)
        summary = book.add_worksheet("Summary")
        for row, (heading, text) in enumerate(lines):
            write(summary, row, 0, heading, bold)
            write(summary, row, 1, text)
        summary.autofit()
        for title, columns in further:
            add_table(title, columns)
    with atomic_write(path) as file:
        file.write(content.getvalue())


def save_result(result: TaskResult, path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(result, path)
    elif suffix == ".csv":
        columns = result._columns()
        write_csv(path, list(columns), zip(*columns.values(), strict=True))
    else:
        write_json(path, result.to_dict())
