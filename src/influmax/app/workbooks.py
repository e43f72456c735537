"""The two workbooks of the first step: a blank one to fill in, and a made-up sample."""

import random
from typing import Any

from influmax.app.form import USUAL_COLUMNS
from influmax.errors import require

_TIES = ["Person", "Can sway"]
_PEOPLE = ["ID", *USUAL_COLUMNS.values()]
_HELP = {
    "Person": "A row for each tie: the ID of someone whom another listens to.",
    "Can sway": "The ID of the one who listens. If Vik takes Ula's advice, write Ula, then Vik.",
    "ID": "A number or a short name, different for each person. The other columns are optional.",
    "Group": "A ward, an age band or the like.",
    "Cost": "What it costs to recruit this person.",
    "Consent": "yes if this person may be chosen, and otherwise no.",
    "Attendance": "The chance that this person comes if invited, such as 0.8 or 80%.",
}
_FIRST_NAMES = "Ada Ben Cy Di Eli Fay Gus Hal Ivo Jo Kai Lena Mo Nia Oz Pia Raj Sol Ula Vik"
_WARDS = {"Centre": range(1, 61), "Harbour": range(61, 101), "Hill": range(101, 121)}


def _write(path: Any, ties: list[Any], people: list[Any]) -> None:
    xlsxwriter = require("xlsxwriter", extra="app", purpose="writing a workbook")
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        for title, headings, rows in ("Ties", _TIES, ties), ("People", _PEOPLE, people):
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
            sheet.set_column(0, len(headings), 16)
            sheet.freeze_panes(1, 0)
            for place, heading in enumerate(headings):
                if heading in _HELP:  # shown at a click, and no cell that could be read as data
                    tip = {"validate": "any", "input_message": _HELP[heading]}
                    sheet.data_validation(0, place, 1, place, tip)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)


def write_blank(path: Any) -> None:
    _write(path, [], [])


def write_sample(path: Any) -> None:
    """Write a made-up survey of three wards, in which few people on the Hill name anyone."""
    dice, ties, people, first_names = random.Random(1), [], [], _FIRST_NAMES.split()
    for ward, residents in _WARDS.items():
        fame = [1 / rank for rank in range(1, len(residents) + 1)]
        for n in residents:
            name = f"{first_names[n % len(first_names)]} {'ABCDEFG'[n // len(first_names)]}."
            cost, consent = dice.choice([20, 30, 50]), "yes" if dice.random() < 0.8 else "no"
            people.append([n, name, ward, cost, consent, dice.choice([0.5, 0.7, 0.9])])
            named = dice.choices(residents, fame, k=dice.choice([0, 1]) if ward == "Hill" else 3)
            ties += [[other, n] for other in sorted(set(named) - {n})]
    _write(path, ties, people)
