"""What the user asked of a reader, and the notes that it gives back."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, ClassVar, NamedTuple

from influmax.errors import InputError, bad_option, shown
from influmax.graph.arcs import named_scheme
from influmax.graph.labels import as_integer, look
from influmax.notes import Advice, Kind, Note, warning
from influmax.options import Reading
from influmax.readers.cells import (
    NumberColumn,
    cell_text,
    is_blank,
    is_number,
    parse_number,
    yes_or_no,
)

GIVEN = "given"
REPEATS = "repeats"
SURVEY, ROSTER, AFFILIATION = WIDE_FORMATS = "survey", "roster", "affiliation"
TABLE_OPTIONS = ("source", "target", "split", "within", "tie")

# The options that only some kinds of input take.
_SPECIFIC = (*TABLE_OPTIONS, "header", "separator", "encoding", "sheet", "node_label", "node_sheet")
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}
_CONDITION = re.compile(r"([^<>=]+?)\s*(!=|>=|<=|==?|>|<)\s*(.*)", re.DOTALL)

ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MOMENT = re.compile(ISO_DATE.pattern + r"(?:[T ][0-9:.+Z-]+)?")


class Condition(NamedTuple):
    column: str
    comparison: str
    value: str

    def holds(self, cell: object, number_in: NumberColumn) -> bool:
        """Test a cell. A blank one is neither more nor less than anything."""
        text = cell_text(cell)
        if self.comparison not in _ORDERS:
            return self._equals(text, number_in) != (self.comparison == "!=")
        if is_blank(cell):
            return False
        if ISO_DATE.match(self.value) and ISO_DATE.match(text):
            return _ORDERS[self.comparison](*self._times(text))
        number, bound = number_in(cell), self._number(number_in)
        if number is None or bound is None:
            raise InputError(f"{shown(cell)} cannot be compared with {shown(self.value)}")
        return _ORDERS[self.comparison](number, bound)

    def _equals(self, text: str, number_in: NumberColumn) -> bool:
        if look(text).strip().casefold() == look(self.value).casefold():
            return True
        if as_integer(text) is not None and as_integer(self.value) is not None:
            return False  # long ids differ though their floats do not
        if _MOMENT.fullmatch(self.value) and _MOMENT.fullmatch(text):
            return operator.eq(*self._times(text))  # type: ignore[no-any-return]
        # A single letter is as likely to be a code, such as F for female.
        is_worded = self.value.isalpha() or text.isalpha()
        is_code = any(len(x) == 1 and x.isalpha() for x in (self.value, text))
        if yes_or_no(self.value) is not None and is_worded and not is_code:
            answer = parse_number(text) if is_number(text) else text  # 1 may be written 1e0
            return yes_or_no(answer) == yes_or_no(self.value)
        number = self._number(number_in) if is_number(text) else None
        return number is not None and number_in(text) == number

    def _times(self, text: str) -> tuple[str, str]:
        """Return a cell's time to the value's precision, and the value's. A day begins at 00:00."""
        when = text + " 00:00:00"[len(text) - len("2000-01-01") :]
        return when[: len(self.value)].replace("T", " "), self.value.replace("T", " ")

    def _number(self, number_in: NumberColumn) -> float | None:
        """`1,000` is refused, unless the column has decimal commas."""
        reader = number_in if number_in.mark == "," else NumberColumn((), ",")
        return reader(self.value) if "," in self.value else parse_number(self.value)


@dataclass(frozen=True, kw_only=True)
class Parsing(Reading):
    """The options as readers take them, and a list for their notes.

    `probability` is either a `probability_column`, or a `scheme`: its name, a constant or an array.
    `node_sheet` is set only if the nodes are in a sheet of the graph's own workbook.
    `encoding_option` is the keyword by which the user gives this file's `encoding`.
    """

    encoding_option: ClassVar[str] = "encoding"
    probability_column: str | int | None = None
    scheme: Any = None
    where: tuple[Condition, ...] = ()
    tie: tuple[Condition, ...] = ()
    notes: list[Note] = field(default_factory=list)

    @property
    def has_probability(self) -> bool:
        """Whether the user has said where the probabilities come from."""
        return any(x is not None for x in (self.scheme, self.weight, self.probability_column))

    @property
    def is_wide(self) -> bool:
        """Whether the table is said to have a row for each person, and not for each edge."""
        return self.format in WIDE_FORMATS

    def note(self, words: str, *advice: Advice, kind: Kind = Kind.READING) -> None:
        """Record a decision."""
        self.notes.append(Note(kind, words, *advice))

    def warn(self, words: str, *advice: Advice, kind: Kind = Kind.READING) -> None:
        """Record something that looks wrong."""
        self.notes.append(warning(kind, words, *advice))

    def allow(self, what: str, *names: str) -> None:
        """Refuse the options that this kind of input would ignore."""
        for name in _SPECIFIC:
            if name not in names and getattr(self, name) not in (None, ()):
                raise bad_option(name, f"does not apply to {what}")

    def refuse_columns(self, what: str) -> None:
        """Refuse the options that name a column, for a kind of input that has none."""
        fault = f"names a column, and {what} has none"
        if self.weight not in (None, REPEATS) or self.where:
            raise bad_option("where" if self.where else "weight", fault)
        if self.probability_column is not None:
            others = "give weighted-cascade, trivalency or a number between 0 and 1"
            raise bad_option("probability", f"{shown(self.probability_column)} {fault}: {others}")

    def renamed(self, named: Callable[[Any, str], str]) -> "Parsing":
        """Return the options with each column of edges as `named(column, option)` calls it."""
        column, weight = self.probability_column, self.weight
        return replace(
            self,
            weight=weight if weight in (None, REPEATS) else named(weight, "weight"),
            probability_column=None if column is None else named(column, "probability"),
            where=tuple(x._replace(column=named(x.column, "where")) for x in self.where),
        )


def split_probability(probability: Any) -> tuple[Any, str | int | None]:
    """Return `probability` as a scheme, a number or an array, or else as a column.

    0 and 1 are probabilities. A larger whole number is a column's position, as is "#1".
    """
    if isinstance(probability, Integral) and int(probability) > 1:
        return None, int(probability)
    scheme = named_scheme(probability)
    if scheme is not None:
        return scheme, None
    if not isinstance(probability, str):
        return probability, None
    text = probability.strip()
    position = re.fullmatch(r"#([0-9]{1,9})|([2-9]|[1-9][0-9]{1,8})", text)
    if position:
        return None, int(position[1] or position[2])
    number = float(text) if text.lower() in ("nan", "inf", "-inf") else parse_number(text)
    return (None, text) if number is None else (named_scheme(number), None)


def parse_conditions(where: object) -> tuple[Condition, ...]:
    """Return the conditions in one text, or in a list of them."""
    texts = where if isinstance(where, list | tuple) else [] if where is None else [where]
    return tuple(map(_parse, texts))


def parse_ties(tie: object) -> tuple[Condition, ...]:
    """Return an answer, a test such as `>=3`, or each of a list of them, as a condition."""
    texts = map(cell_text, tie if isinstance(tie, list | tuple | set) else [tie])
    return tuple(_parse("answer" + "=" * (x[0] not in "<>!=") + x) for x in texts if x)


def _parse(text: object) -> Condition:
    found = _CONDITION.fullmatch(text.strip()) if isinstance(text, str) else None
    if found is None:
        form = "a column, one of = != > >= < <=, and a value"
        raise bad_option("where", f"takes {form}, not {shown(text)}; in a shell, put it in quotes")
    column, comparison, value = found.groups()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    if comparison in _ORDERS and not is_number(value) and not ISO_DATE.match(value):
        raise bad_option("where", f"{shown(text)}: {comparison} needs a number or an ISO date")
    return Condition(column, comparison, value)
