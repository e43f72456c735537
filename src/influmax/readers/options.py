"""What the user asked of a reader, and the notes that it gives back."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import named_scheme
from influmax.graph.labels import as_integer, look, shown
from influmax.notes import Advice, Kind, Note, warning
from influmax.options import Reading
from influmax.readers.cells import NumberColumn, cell_text, is_blank, parse_number, yes_or_no

GIVEN = "given"
REPEATS = "repeats"

# The options that only some kinds of input take.
_SPECIFIC = "source target header separator encoding sheet node_label node_sheet"
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}
_CONDITION = re.compile(r"([^<>=]+?)\s*(!=|>=|<=|==?|>|<)\s*(.*)", re.DOTALL)

ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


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
            when, limit = (x[: len(self.value)].replace("T", " ") for x in (text, self.value))
            return _ORDERS[self.comparison](when, limit)
        number, bound = number_in(cell), parse_number(self.value)
        if number is None or bound is None:
            raise InputError(f"{shown(cell)} cannot be compared with {shown(self.value)}")
        return _ORDERS[self.comparison](number, bound)

    def _equals(self, text: str, number_in: NumberColumn) -> bool:
        if look(text).strip().casefold() == look(self.value).casefold():
            return True
        if as_integer(text) is not None and as_integer(self.value) is not None:
            return False  # long ids differ though their floats do not
        if yes_or_no(self.value) is not None and len(self.value) > 1 < len(text):
            return yes_or_no(text) == yes_or_no(self.value)
        number = parse_number(self.value)
        return number is not None and number_in({"True": 1, "False": 0}.get(text, text)) == number


@dataclass(frozen=True, kw_only=True)
class Parsing(Reading):
    """The options as readers take them, and a list for their notes.

    `probability` is either a `probability_column`, or a `scheme`: its name, a constant or an array.
    `node_sheet` is set only if the nodes are in a sheet of the graph's own workbook.
    """

    probability_column: str | int | None = None
    scheme: Any = None
    where: tuple[Condition, ...] = ()
    notes: list[Note] = field(default_factory=list)

    @property
    def has_probability(self) -> bool:
        """Whether the user has said where the probabilities come from."""
        return any(x is not None for x in (self.scheme, self.weight, self.probability_column))

    def note(self, words: str, *advice: Advice, kind: Kind = Kind.READING) -> None:
        """Record a decision."""
        self.notes.append(Note(kind, words, *advice))

    def warn(self, words: str, *advice: Advice, kind: Kind = Kind.READING) -> None:
        """Record something that looks wrong."""
        self.notes.append(warning(kind, words, *advice))

    def allow(self, what: str, *names: str) -> None:
        """Refuse the options that this kind of input would ignore."""
        for name in _SPECIFIC.split():
            if name not in names and getattr(self, name) is not None:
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


def _parse(text: object) -> Condition:
    found = _CONDITION.fullmatch(text.strip()) if isinstance(text, str) else None
    if found is None:
        form = "a column, one of = != > >= < <=, and a value"
        raise bad_option("where", f"takes {form}, not {shown(text)}; in a shell, put it in quotes")
    column, comparison, value = found.groups()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    if comparison in _ORDERS and parse_number(value) is None and not ISO_DATE.match(value):
        raise bad_option("where", f"{shown(text)}: {comparison} needs a number or an ISO date")
    return Condition(column, comparison, value)
