"""Results as JSON, CSV, xlsx and GraphML files, each of which is written whole or not at all."""

import codecs
import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from influmax.errors import InputError, require
from influmax.files import atomic_write
from influmax.graph.graph import Graph
from influmax.notes import option
from influmax.readers.cells import guard_cell
from influmax.report.graphml import graphml_lines
from influmax.report.people import ATTENDANCE, ATTENDED, plan_sheet
from influmax.report.wording import all_notes
from influmax.results import Columns, Outcome, Result, TaskResult

_HOW_TO_FILL_IN = "Put yes or no for everyone whom you invited. This then plans the next wave."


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


def workbook_library() -> Any:
    return require("xlsxwriter", extra="excel", purpose="writing a workbook")


def _dress_plan(book: Any, sheet: Any, columns: Columns) -> None:
    """Make the sheet ready to print, and its Attended column plain to fill in."""
    places, rows = {name: place for place, name in enumerate(columns)}, len(columns[ATTENDED])
    for name, place in places.items():
        width = min(max(len(str(cell)) for cell in (name, *columns[name])) + 3, 50)
        style = {"num_format": "0%"} if name == ATTENDANCE else {}
        sheet.set_column(place, place, width, book.add_format({"align": "left", **style}))
    cells = 1, places[ATTENDED], max(rows, 1), places[ATTENDED]
    choice = {"validate": "list", "source": ["yes", "no"], "input_message": _HOW_TO_FILL_IN}
    sheet.data_validation(*cells, choice)
    highlight = book.add_format({"bg_color": "#fff3c4"})
    sheet.conditional_format(*cells, {"type": "blanks", "format": highlight})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> bool:
    """Return whether the sheet could hold the value. None and NaN leave the cell empty."""
    if not isinstance(value, str):
        return value is None or math.isnan(value) or not sheet.write_number(row, column, value)
    text = value.encode(errors="backslashreplace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter's own markup
        return not sheet.write_rich_string(row, column, "<", "r", text[2:], style)
    return not sheet.write_string(row, column, text, style)


def _write_workbook(result: TaskResult, path: str) -> None:
    """Write a plan's sheet for people, the CSV file's table, the summary, and any others.

    Labels are text, never numbers.
    """
    content, (first, *further) = io.BytesIO(), result._sheets().items()
    lines = result._view(0).lines + [("Note", note) for note in all_notes(result.to_dict())]
    lines.append(("Run", f"{option('rng', result.rng)} repeats it"))
    with workbook_library().Workbook(content, {"in_memory": True}) as book:
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})

        def write(sheet: Any, row: int, column: int, value: Any, style: Any = as_text) -> None:
            if not _write_cell(sheet, row, column, value, style):
                raise InputError(f"cannot write {path}: a sheet cannot hold it, so save it as .csv")

        def add_table(title: str, columns: Columns) -> Any:
            table = book.add_worksheet(title)
            for place, (name, cells) in enumerate(columns.items()):
                write(table, 0, place, name, bold)
                for row, cell in enumerate(cells, 1):
                    write(table, row, place, str(cell) if name in result._LABEL_COLUMNS else cell)
            table.freeze_panes(1, 0)
            table.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            table.autofit()
            return table

        if isinstance(result, Result):
            people = plan_sheet(result.to_dict(), result._facts or {})
            _dress_plan(book, add_table("Plan", people), people)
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


def write_graphml(graph: Graph, result: TaskResult, path: str, given: Mapping[str, Any]) -> None:
    """Write the network with what the result says of each node. `given` is as for a report."""
    from influmax.api.briefing import node_columns  # which a plain run need not load

    if not isinstance(result, Outcome):
        raise InputError(f"cannot write {path}: GraphML is for results about seeds")
    columns = node_columns(result, {**given, "graph": graph})
    with atomic_write(path) as file:
        file.writelines(line.encode() for line in graphml_lines(graph, columns))


def save_result(result: TaskResult, path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(result, path)
    elif suffix == ".csv":
        columns = result._columns()
        write_csv(path, list(columns), zip(*columns.values(), strict=True))
    else:
        write_json(path, result.to_dict())
