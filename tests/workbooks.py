"""Reading a workbook, and filling it in as a planner would."""

import xlsxwriter
from python_calamine import CalamineWorkbook


def write_sheets(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            table = book.add_worksheet(name)
            for number, row in enumerate(rows):
                table.write_row(number, 0, row)


def sheets_of(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def fill_in(path, answers, sheet="Plan"):
    sheets = sheets_of(path)
    if sheet != "Plan":  # as the releases wrote it, with a column added
        del sheets["Plan"]
        sheets[sheet] = [[*row, "" if n else "Attended"] for n, row in enumerate(sheets[sheet])]
    for row in sheets[sheet]:
        row[-1] = answers.get(row[1], row[-1])
    write_sheets(path, sheets)
