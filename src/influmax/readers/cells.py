"""Rows of cells as people fill them in: yes and no, blanks, and numbers such as 0,05 or 5%."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.labels import is_missing
from influmax.notes import Kind, Note, advise

STRAYS = "\0\x1a\ufeff"
NO_ONE_CODE = re.compile(r"0|-[0-9]+|9+[789]|7{2,}|8{2,}")

_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "✓", "✔", "ja", "oui", "sí", "si", "sim")
_NO = ("0", "0.0", "no", "n", "false", "f", "nein", "nee", "non", "não")
# What Excel writes for TRUE and FALSE in German, French and Spanish, and REDCap for a box.
_TRUE, _FALSE = ("wahr", "vrai", "verdadero", "checked"), ("falsch", "faux", "falso", "unchecked")
_ANSWERS = dict.fromkeys(_YES + _TRUE, True) | dict.fromkeys(_NO + _FALSE, False)
_BLANKS = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "?"))
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?")
# A spreadsheet must not take the labels in the CSV files that we write for formulas.
_GUARD = "'"
_RISKY = "=+-@" + _GUARD


class Row(NamedTuple):
    """`line` counts from 1, and is 0 for a row that is in no file."""

    line: int
    cells: list[str]


class Header(Row):
    """A first row that is sure to be a header. `texts` may say more of each column."""

    texts: Sequence[str] = ()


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


def cell_text(value: object) -> str:
    """Return a value in memory as a file would have it."""
    if is_missing(value):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def as_text(value: object, keeps_padding: bool = False) -> str:
    """Return a sheet's cell as text. A number too long to be exact stays a float, to be seen."""
    if keeps_padding and isinstance(value, str) and trimmed(value):
        return value
    is_inexact = isinstance(value, float) and abs(value) >= 1e15
    return trimmed(str(value) if is_inexact else cell_text(value))


def trimmed(text: str) -> str:
    """Remove padding: white space, NULs, a DOS end-of-file mark, a stray byte-order mark."""
    return text.strip().strip(STRAYS).strip()


def guard_cell(label: object) -> str:
    """Return a label as a cell's text, after an apostrophe if it could be taken for a formula.

    >>> guard_cell("=1+1"), guard_cell("'t Hart"), guard_cell(-7), guard_cell("Ann")
    ("'=1+1", "''t Hart", '-7', 'Ann')
    """
    text = str(label)
    if isinstance(label, int | float):
        return text
    first = unicodedata.normalize("NFKC", text[:1])[:1]
    return _GUARD + text if first in _RISKY or first.isspace() or not first.isprintable() else text


def unguard_cell(cell: str) -> str:
    """Return the text of the label that `guard_cell` turned into `cell`."""
    rest = cell.removeprefix(_GUARD)
    return rest if guard_cell(rest) == cell else cell


def parted(cell: str, mark: str | None) -> list[str]:
    """Return the names in a cell, each once. A mark within quotes parts nothing.

    >>> parted('"Orn, Ula" <u@x>, vik,', ",")
    ['"Orn, Ula" <u@x>', 'vik']
    """
    if mark is None:
        return [cell] if cell else []
    parts = re.findall(rf'(?s)((?:"[^"]*"|(?!{re.escape(mark)}).)++)|{re.escape(mark)}', cell)
    return list(filter(None, dict.fromkeys(map(trimmed, parts))))


def person(cell: str) -> str:
    """Return 12.0 as 12. A long id stays as it is written, so that any rounding can be seen."""
    whole = whole_number_text(cell)
    return whole if len(whole) < 12 else cell.removesuffix(".0")


def is_blank(value: object) -> bool:
    """Tell whether a cell is empty, or has a word for a missing value, such as NA."""
    return value.strip().lower() in _BLANKS if isinstance(value, str) else is_missing(value)


def yes_or_no(value: object) -> bool | None:
    """Return what a cell answers: yes or no, 1 or 0, true or false. Anything else gives None."""
    return _ANSWERS.get(str(value).strip().lower())


def are_answers(cells: Iterable[object]) -> bool:
    """Tell whether a column is meant as yes or no: all of it, or most if it is in words."""
    filled = [str(cell).strip() for cell in cells if not is_blank(cell)]
    answers = [text for text in filled if yes_or_no(text) is not None]
    n_words = sum(len(text) > 1 and text.isalpha() for text in answers)
    return bool(filled) and (len(answers) == len(filled) or 2 * n_words > len(filled))


def said_yes(
    labels: Sequence[Hashable], cells: Sequence[object], what: str, notes: list[Note]
) -> list[int]:
    """Return the rows whose cell says yes, and note how many. A blank is no yes.

    `what` names the cells in messages.
    """
    said: dict[Hashable, bool] = {}
    for label, cell in zip(labels, cells, strict=True):
        answer = False if is_blank(cell) else yes_or_no(cell)
        if answer is None:
            raise InputError(f"{what} has {shown(cell)} for {shown(label)}, not yes or no, 1 or 0")
        if said.setdefault(label, answer) != answer:
            raise InputError(f"{what} has both yes and no for {shown(label)}")
    words = f"{what} says yes for {sum(said.values()):,} of {len(said):,}, and only those count"
    notes.append(Note(Kind.READING, words))
    return [row for row, label in enumerate(labels) if said[label]]


def parse_number(text: str, point: str | None = None) -> float | None:
    """Return the number in `text`, or None.

    `point` is the decimal mark, and then the other mark may group thousands. Without it, either
    mark is the decimal one.
    """
    if point != "," and _PLAIN.fullmatch(text):
        return float(text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip(" \t$€£¥₹")
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    if point is not None:
        other = "," if point == "." else "."
        if _GROUPED[point].fullmatch(text):
            text = text.replace(other, "")
        elif other in text:
            return None
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    return float(Decimal(text).scaleb(-2)) if percent and len(text) < 1000 else float(text)


def is_number(text: str) -> bool:
    """Tell whether `text` is a number under either decimal mark."""
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that a column shows, or None if it could be either."""
    for text in texts:
        with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
        if (with_point is None) != (with_comma is None):
            return "," if with_point is None else "."
    return None


def whole_number_text(cell: str) -> str:
    """Return 12.0 as 12, which is how a column with a gap comes out of pandas."""
    text = cell.strip()
    number = parse_number(text) if re.fullmatch(r"\d+\.0+|\d(\.\d+)?[eE]\+\d\d?", text) else None
    return (
        str(int(number)) if number is not None and number.is_integer() and number < 1e15 else text
    )


class NumberColumn:
    """Reads a column's cells under the decimal mark that its first `cells` show.

    `separator` is that of the file. It is None for a workbook, whose numbers have a point.
    """

    def __init__(self, cells: Iterable[str], separator: str | None) -> None:
        self._shown = "." if separator is None else decimal_mark(cells)
        self.mark = self._shown or ("," if separator == ";" else ".")

    def __call__(self, cell: object) -> float | None:
        """Return a cell's number, if it is one. The caller adds where it was to an error."""
        if not isinstance(cell, str):
            return _real(cell)
        other = "," if self.mark == "." else "."
        number, rival = parse_number(cell, self.mark), None
        if other in cell and (number is None or self._shown is None):
            rival = parse_number(cell, other)
        if number is not None and rival not in (None, number):
            raise InputError(
                f"{shown(cell)} could have a decimal mark or a thousands mark: write it without "
                "the latter"
            )
        return rival if number is None else number


def _real(value: object) -> float | None:
    if not isinstance(value, Real | Decimal | np.bool_) or is_missing(value):
        return None
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.inf


def as_probability(value: object, column: str | int) -> float:
    """Return a cell of `column`, or an attribute, as a probability. The caller adds where."""
    number = parse_number(value) if isinstance(value, str) else _real(value)
    if isinstance(value, bool | np.bool_):
        number = None
    if number is not None and 0 <= number <= 1:
        return number + 0.0
    if is_missing(value) or (isinstance(value, str) and not value):
        raise InputError("the probability is missing")
    if number is None or math.isnan(number):
        raise InputError(f"the probability {shown(value)} is not a number")
    advice = advise("if it is a strength or a count instead, give", weight=column, probability=None)
    words = f"the probability {shown(value)} is not between 0 and 1"
    raise InputError(words, advice) if number > 1 else InputError(words)
