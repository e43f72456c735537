"""The conditions of `where`, which are parsed and never evaluated as code."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from influmax.errors import InputError, bad_option
from influmax.graph.labels import as_integer, look, shown
from influmax.readers.cells import cell_text, is_blank, yes_or_no
from influmax.readers.numbers import NumberColumn, parse_number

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
