"""A result as a few tables and lines, which the terminal, a notebook and a workbook all show."""

from html import escape
from typing import NamedTuple

from influmax.report.figures import Data
from influmax.report.tables import (
    Table,
    breakdown_tables,
    comparison_table,
    places_to_show,
    seed_table,
)
from influmax.report.wording import comparison_lines, summary_lines


class View(NamedTuple):
    """`lines` are headings with their text. The first table leaves out `hidden` of its rows.

    `is_echo` says that the first table only repeats what the user gave.
    """

    tables: list[Table]
    lines: list[tuple[str, str]]
    hidden: int = 0
    is_echo: bool = False


def seeds_view(data: Data, most_rows: int) -> View:
    places = places_to_show(data, most_rows)
    return View(
        [seed_table(data, places), *breakdown_tables(data)],
        [("Seeds", f"{data['k']:,}"), *summary_lines(data)],
        hidden=data["k"] - len(places),
        is_echo=not (data["k"] and data.keys() & {"gains", "curve", "seed_names"}),
    )


def comparison_view(data: Data) -> View:
    return View([comparison_table(data), *breakdown_tables(data)], comparison_lines(data))


def _row(tag: str, cells: list[str], names: int) -> str:
    sides = ("left" if column == names else "right" for column in range(len(cells)))
    written = (
        f'<{tag} style="text-align:{side}"><bdi>{escape(cell)}</bdi></{tag}>'
        for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(written)}</tr>"


def _table(table: Table) -> str:
    body = "".join(_row("td", row, table.names) for row in table.rows)
    head = _row("th", table.headings, table.names)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def notebook_html(view: View, warnings: list[str]) -> str:
    tables = list(map(_table, view.tables))
    if view.hidden:
        tables.insert(1, f"<p>… and {view.hidden:,} more: <code>.to_frame()</code> has all.</p>")
    words = "".join(
        f"<br><b>{heading}</b>: {escape(text)}" if heading else f" {escape(text)}"
        for heading, text in view.lines
    )
    words += "".join(f"<br>{escape(warning)}" for warning in warnings)
    # The classes keep MathJax from taking a label with dollar signs for a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tables)}'
        f"<p>{words.removeprefix('<br>')}</p></div>"
    )
