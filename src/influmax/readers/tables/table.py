"""A table's header and rows, and the columns that options name in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import accumulate
from numbers import Integral
from typing import Any, Self

from influmax.errors import bad_option, listed, shown
from influmax.notes import advise
from influmax.readers.cells import Row, at_line, is_blank, parted, person, yes_or_no
from influmax.readers.limits import check_padding
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import find_ends, plain_name

SAMPLE_ROWS = 300


@dataclass
class Table:
    """`body` has the rows below the header, or the first of them, and `texts` a second header row.

    A frame's `names` may be of any type. `separator` is None if the cells were never text.
    """

    names: Sequence[Any] | None
    body: list[Row]
    width: int
    separator: str | None = ","
    texts: Sequence[str] = ()

    @classmethod
    def of_columns(cls, names: Sequence[Any], columns: list[list[str]]) -> Self:
        table = cls(names, [], len(names))
        table.columns = columns
        return table

    @cached_property
    def columns(self) -> list[list[str]]:
        check_padding(self.body, self.width)
        return [[x[at] if at < len(x) else "" for _, x in self.body] for at in range(self.width)]

    @cached_property
    def headings(self) -> list[str]:
        return [""] * self.width if self.names is None else list(map(str, self.names))

    @cached_property
    def plain(self) -> list[str]:
        return list(map(plain_name, self.headings))

    @cached_property
    def spans(self) -> list[str]:
        """The headings, where a blank one continues a heading that spans several columns."""
        return list(accumulate(self.headings, lambda last, name: name or last, initial=""))[1:]

    @cached_property
    def titles(self) -> list[str | int]:
        """What an option can call each column: its name, or else its position from 1."""
        names = enumerate(self.names or self.headings, 1)
        return [x if isinstance(x, str) and x.strip() else at for at, x in names]

    @cached_property
    def has_ends(self) -> bool:
        """Whether its header says that each row is an edge. Forms have `start` and `end` too."""
        return (ends := find_ends(self.headings)) is not None and self.plain[ends[0]] != "start"

    def find(self, wanted: Any, keyword: str) -> int:
        return find_column(wanted, self.names, self.width, keyword)

    def scope(self, options: Parsing) -> int | None:
        """Return the column for each value of which ids start again, if there is one."""
        return None if options.within is None else self.find(options.within, "within")

    def targets(self, options: Parsing, *taken: int) -> list[int]:
        """Return the columns that `target` names. It may be a list, and `*` stands for any text."""
        target, found = str(options.target), set()
        for part in [target] if target in self.headings else parted(target, ","):
            pattern = re.sub(r"[?[]", r"[\g<0>]", part.casefold())
            fitting = [
                x for x, name in enumerate(self.spans) if fnmatchcase(name.casefold(), pattern)
            ]
            found.update(fitting or [self.find(part, "target")])
        if not (found := found - {*taken, self.scope(options)}):
            raise bad_option("target", "must name other columns than those of the respondents")
        return sorted(found)

    def overlap(self, one: int, other: int) -> float:
        return overlap(self.columns[one], self.columns[other])

    def holds_ticks(self, place: int) -> bool:
        """Tell whether each cell of a column is yes, no or blank."""
        return all(is_blank(x) or yes_or_no(x) is not None for x in set(self.columns[place]))


def overlap(first: Iterable[str], second: Iterable[str]) -> float:
    """Return the share of two columns' values that both have. It is high for the ends of edges."""
    one, other = set(first) - {""}, set(second) - {""}
    return len(one & other) / max(len(one | other), 1)


def is_key(cells: Sequence[str]) -> bool:
    """Tell whether no cell repeats, as in the ids of a table of nodes."""
    return len(set(filter(None, cells))) == sum(map(bool, cells))


def prefix_of(row: Row, scope: int | None) -> str:
    """Return what goes before a row's ids to make them labels, such as `70/`."""
    if scope is not None and is_blank("".join(row.cells[scope : scope + 1])):
        raise at_line(row.line, bad_option("within", "names a column that is blank here"))
    return "" if scope is None else f"{person(row.cells[scope])}/"


def find_column(wanted: Any, names: Sequence[Any] | None, width: int, keyword: str) -> int:
    """Return the column with this name, in any case, or at this position counted from 1."""
    for spelling in (lambda name: name, lambda name: str(name).casefold(), plain_name):
        if isinstance(wanted, str) or spelling(wanted) is wanted:
            found = [x for x, name in enumerate(names or ()) if spelling(name) == spelling(wanted)]
            if len(found) > 1:
                raise bad_option(keyword, f"finds several columns {shown(wanted)}: use a position")
            if found:
                return found[0]
    if isinstance(wanted, Integral) or re.fullmatch(r"#?[0-9]{1,9}", str(wanted)):
        position = int(str(wanted).lstrip("#")) if isinstance(wanted, str) else int(wanted)
        if 1 <= position <= width:
            return position - 1
        neither = "is not between 0 and 1, and " if keyword == "probability" else ""
        raise bad_option(keyword, f"{position} {neither}is no column: they count from 1 to {width}")
    if names is None:
        fault = f"finds no column {shown(wanted)}, as no header was found"
        advice = advise(f"give a position from 1 to {width}, or", header=True)
        raise bad_option(keyword, fault, advice)
    raise bad_option(keyword, f"finds no column {shown(wanted)} among {listed(names)}")
