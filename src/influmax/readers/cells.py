"""Cells as people fill them in: yes and no, and the ways to leave one blank."""

from collections.abc import Hashable, Iterable, Sequence

from influmax.errors import InputError
from influmax.graph.labels import is_missing, shown
from influmax.notes import Kind, Note

_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "✓", "✔", "ja", "oui", "sí", "si", "sim")
_NO = ("0", "0.0", "no", "n", "false", "f", "nein", "nee", "non", "não")
# What Excel writes for TRUE and FALSE in German, French and Spanish.
_TRUE, _FALSE = ("wahr", "vrai", "verdadero"), ("falsch", "faux", "falso")
_ANSWERS = dict.fromkeys(_YES + _TRUE, True) | dict.fromkeys(_NO + _FALSE, False)
_BLANKS = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "?"))


def cell_text(value: object) -> str:
    """Return a value in memory as a file would have it."""
    if is_missing(value):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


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
