"""The tables of a result, as rows of text for any display."""

from typing import NamedTuple

from influmax.report import figures
from influmax.report.figures import Data
from influmax.report.text import duration, exact, visible, written

FIRST_SHOWN = 10
"""The rows that are shown of a table that is too long to show whole."""
_LABEL_WIDTH = 200
_ACTIVATOR_WIDTH = 40


class Table(NamedTuple):
    """`names` is the column that holds users' text; the others hold numbers."""

    headings: list[str]
    rows: list[list[str]]
    names: int


def _named(label: object, name: str | None) -> str:
    text = visible(label, _LABEL_WIDTH)
    return f"{text} ({visible(name, _LABEL_WIDTH)})" if name and name != text else text


def named_nodes(labels: list[object], names: list[str | None] | None) -> list[str]:
    return list(map(_named, labels, names or [None] * len(labels)))


def scenario_name(row: Data) -> str:
    probability = row["probability"]
    name = (
        visible(probability, _LABEL_WIDTH) if isinstance(probability, str) else exact(probability)
    )
    return f"{name} (no weights)" if row.get("unweighted") else name


def group_table(data: Data) -> Table:
    """Return the groups; in a comparison, those of each method."""
    methods = [row for row in data.get("comparison", []) if "groups" in row]
    by_value = data["problem"]["values"]
    headings = ["Method: group" if methods else "Group", "Value" if by_value else "Size", "Seeds"]
    table = Table([*headings, "Spread", "95% interval", "Share", "95% interval"], [], names=0)
    before = {row["name"]: row for row in data.get("groups_before", []) if not methods}
    table.headings.extend(["Share before this wave"] * bool(before))
    for method in methods or [data]:
        title = f"{visible(method['name'], _LABEL_WIDTH)}: " if methods else ""
        for row in method["groups"]:
            spread = figures.part_figures(data, row["spread"], row["value"])
            share = figures.percent_figures(data, row)
            cells = [title + visible(row["name"], _LABEL_WIDTH), exact(row["value"])]
            cells += [f"{row['seeds']:,}", spread.text, spread.interval]
            cells += [f"{share.text}%", f"{share.interval}%"]
            if row["name"] in before:  # the plan's bound on a share does not hold for these
                earlier = figures.percent_figures(
                    {**data, "objective": "total"}, before[row["name"]]
                )
                cells.append(f"{written(min(earlier.mean, share.mean))}%")
            table.rows.append(cells)
    return table


def scenario_table(data: Data) -> Table:
    headings = ["Scenario", "Spread", "95% interval", "Its own plan", "95% interval", "Of that"]
    table = Table(headings, [], names=0)
    for row in data["scenarios"]:
        spread, best = (figures.part_figures(data, row[key]) for key in ("spread", "best"))
        cells = [scenario_name(row), spread.text, spread.interval, best.text, best.interval]
        table.rows.append([*cells, f"{figures.percent_figures(data, row).text}%"])
    return table


def breakdown_tables(data: Data) -> list[Table]:
    """Return the tables of the groups and of the scenarios, as far as a result has them."""
    tables = {"groups": group_table, "scenarios": scenario_table}
    return [table(data) for key, table in tables.items() if key in data]


def seed_table(data: Data, places: range | list[int]) -> Table:
    """Return the rows of the seeds at these places, with what else is known of each."""
    names = data.get("seed_names")
    columns = {
        "Rank": [f"{at + 1:,}" for at in places],
        "Seed": [_named(data["seeds"][at], names[at] if names else None) for at in places],
    }
    if groups := data.get("seed_groups"):
        columns["Group"] = [visible(groups[at], _LABEL_WIDTH) for at in places]
    if costs := data.get("costs"):
        columns["Cost"] = [exact(costs[at]) for at in places]
    if data.get("gains"):
        gains = figures.seed_gain_texts(data, places)
        columns["Gain"] = [gain for gain, _ in gains]
        columns["Std. error"] = [error for _, error in gains]
    if data.get("curve"):
        points = figures.curve_figures(data, places)
        columns["Spread so far"] = [points[at].text for at in places]
        columns["95% interval"] = [points[at].interval for at in places]
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], names=1)


def comparison_table(data: Data) -> Table:
    priced, several = data["cost"] is not None, bool(data.get("ks"))
    headings = ["Method", "Seeds", *["Cost"] * priced, "Spread", "95% interval"]
    headings += [*["Bound"] * several, "Of bound", "Time"]
    rows = [
        [
            visible(row["name"], _LABEL_WIDTH),
            f"{row['k']:,}",
            *([exact(row["cost"])] if priced else []),
            figures.row_figures(data, row).text,
            figures.row_figures(data, row).interval,
            *[written(figures.upper_figure(data, row))] * several,
            figures.share_text(data, row),
            duration(row["seconds"]),
        ]
        for row in data["comparison"]
    ]
    return Table(headings, rows, names=0)


def cascade_table(activations: list[Data]) -> Table:
    rows = [
        [
            f"{each['round']:,}",
            _named(each["node"], each.get("name")),
            "-" if each["by"] is None else visible(each["by"], _ACTIVATOR_WIDTH),
        ]
        for each in activations
    ]
    return Table(["Round", "Node", "Activated by"], rows, names=1)


def places_to_show(data: Data, whole: int) -> list[int]:
    """Return all places, up to `whole` of them; or else the first few and a curve's landmarks."""
    k, first = data["k"], min(whole, FIRST_SHOWN)
    if k <= whole:
        return list(range(k))
    if not data.get("curve"):
        return list(range(first))
    round_numbers = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    return [*range(first), *(rank - 1 for rank in round_numbers if first < rank < k), k - 1]
