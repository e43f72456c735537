"""A row of cells, and the errors that name the line where it is."""

from typing import NamedTuple

from influmax.errors import InputError


class Row(NamedTuple):
    """`line` counts from 1, and is 0 for a row that is in no file."""

    line: int
    cells: list[str]


class LineError(InputError):
    """Its words begin with the `line` of its `fault`. A workbook calls that a row."""

    line: int
    fault: InputError


def at_line(line: int | None, fault: InputError | str, unit: str = "line") -> InputError:
    """Return an error with its line before its words, if it has one."""
    fault = InputError(fault) if isinstance(fault, str) else fault
    if not line:
        return fault
    words = f"{unit} {line}: {fault.words}"
    error = LineError(words, *fault.advice, kind=fault.kind, option=fault.option)
    error.line, error.fault = line, fault
    return error
