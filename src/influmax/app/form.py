"""The form's fields in a planner's words, and from its answers to a call and its command."""

import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from influmax.app.guard import MOST_UPLOAD_BYTES
from influmax.errors import InputError, bad_option
from influmax.keywords import help_text
from influmax.notes import as_flag
from influmax.options import TASKS, Reading, declared

READING = declared(Reading)
OPTIONS = TASKS["learn"] | TASKS["block"] | TASKS["maximize"]
LIKE = {"source_column": "sources"} | dict.fromkeys(
    ["k", "turnout", "low", "likely", "high"], "budget"
)
"""Fields that take the same kind of value as another option. `k` is a plain number here."""
FIELDS = {
    "graph": f"Your file of ties|Excel, CSV and others, up to {MOST_UPLOAD_BYTES // 10**6} MB.",
    "sheet": "Sheet of ties",
    "node_sheet": "Sheet of people",
    "source": "First person of a tie",
    "target": "Second person of a tie",
    "weight": "Strength of a tie|Only if it counts tries, such as talks. It raises the reach.",
    "probability": "Chance that a tie works|Only if the file has one, from 0 to 1.",
    "node_table": "Optional: a file of people, with their names, groups or costs",
    "names": "Names",
    "reverse": "The other way round",
    "task": "What do you want to do?",
    "k": "How many people",
    "reserves": "How many in reserve|Whom to ask if someone says no.",
    "budget": "Budget|Optional. To spend it on any number of people, clear “How many people”.",
    "costs": "What each person costs|Used if there is a budget.",
    "attendance": "Each person's chance of attending|A column, with cells such as 0.8 or 80%.",
    "turnout": "Or one chance of attending for all (%)|With neither, everyone attends.",
    "candidates": "Who may be chosen|A column of yes and no, such as consent.",
    "exclude": "Leave out these people|Type a name or an ID.",
    "groups": "Groups|Such as wards or age bands.",
    "sources": "Who has it already|Type a name or an ID. With nobody, it may start anywhere.",
    "source_column": "Or a column that says yes for them",
    "influence": "How readily does one person sway another?",
    "low": "Low (%)",
    "likely": "Main (%)",
    "high": "High (%)",
    "scenarios": "Low (%)” and “High (%)",
    "log": "Your log: a row for who took up what, and when",
    "item": "What was taken up",
    "node": "Who took it up",
    "time": "When",
    "parent": "From whom, if the log says",
    "objective": "What should the plan do best?",
    "fixed": "The last plan's workbook, with its Attended column filled in",
    "ask_again": "Those who stayed away may be chosen again",
    "values": "What each person counts for|A column of numbers, or of yes for those who count.",
    "steps": "Rounds of passing it on|Count only those who are reached within so many.",
}
"""Each field's label, and a hint after the bar. Any other option shows its name and its help."""
CHOICES = {
    "maximize": "Spread something: whom to invite",
    "block": "Stop something: whom to protect",
    "guess": "I will guess",
    "log": "Learn it from a log of what people did",
    "attention": "The more people someone listens to, the less each one counts",
    "file": "Use the chances in my file",
    "total": "Reach the most people",
    "fair": "Be fair: do the most for the group that is reached least",
    "robust": "Hold up under the low, the main and the high guess alike",
}
UNPICKED = {"candidates": "Anyone", "values": "Everyone counts the same"}
UNPICKED |= dict.fromkeys(
    ["sheet", "source", "target", "item", "node", "time", "header"], "Found for you"
)
DEFAULTS = {"task": "maximize", "k": 10, "reserves": 4, "objective": "total", "influence": "guess"}
DEFAULTS |= {"low": 5, "likely": 10, "high": 20}
USUAL_COLUMNS = {"names": "Name", "groups": "Group", "costs": "Cost", "candidates": "Consent"}
USUAL_COLUMNS |= {"attendance": "Attendance"}
"""The blank workbook's headings, which are taken up without being asked."""
LIST_FILES = {"exclude": "left-out.csv", "sources": "sources.csv"}
LEARNT = "learnt.imx"
_RNG = 1
"""The same answers give the same plan."""


def label_of(name: str) -> str:
    return FIELDS.get(name, name.replace("_", " ").capitalize()).partition("|")[0]


def hint_of(name: str) -> str:
    if name in FIELDS:
        return FIELDS[name].partition("|")[2]
    return help_text(OPTIONS[name], as_label).replace("`", "")


def as_label(name: str, value: Any = ...) -> str:
    """Spell an option as its field, for `SPELLING`."""
    shown = "off" if value is None or value is False else value
    return f"“{label_of(name)}”" + ("" if value is ... or value is True else f" ({shown})")


def file_name(name: str, taken: set[str]) -> str:
    """Return a name for an upload that is no path, flag or example, and overwrites no other."""
    name = re.sub(r"[^\w. ()-]", "_", PureWindowsPath(name).name[-60:]).lstrip(".- ") or "file"
    while name.lower() in {*map(str.lower, taken), *LIST_FILES.values(), LEARNT}:
        name = f"my-{name}"
    return name


def _command(task: str, graph: str, options: Mapping[str, Any]) -> str:
    flags = [
        as_flag(name, each)
        for name, value in options.items()
        for each in (value if isinstance(value, list) else [value])
    ]
    return " ".join(["influmax", task, shlex.quote(graph), *flags])


class Request(NamedTuple):
    """A call of the public function `task`, whose files are in the tab's folder.

    `learning` has the options of `learn`, if that comes first. `lists` has the people who were
    picked by hand, by the name of the file from which the call takes them. `map_groups` is the
    column that colours the map.
    """

    task: str
    graph: str
    reading: dict[str, Any]
    learning: dict[str, Any]
    options: dict[str, Any]
    lists: dict[str, list[str]]
    map_groups: str | None

    @property
    def stem(self) -> str:
        """The name of the downloads, which is never that of the last wave's workbook."""
        last = self.options.get("fixed")
        return f"{PureWindowsPath(last).stem}-next" if last else "plan"

    def command(self) -> str:
        if not self.learning:
            return _command(self.task, self.graph, self.reading | self.options)
        learn = _command("learn", self.graph, self.reading | self.learning | {"output": LEARNT})
        return f"{learn}\n{_command(self.task, LEARNT, self.options)}"


def given(answers: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return those of the named options that are filled in, whole numbers as such."""
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name in names
        if (value := answers.get(name)) not in (None, "", [])
        and value != OPTIONS[LIKE.get(name, name)].default
    }


def _chance(answers: Mapping[str, Any], name: str) -> float:
    if answers.get(name) is None or not 0 < answers[name] <= 100:
        raise bad_option(name, "must be above 0, and at most 100")
    return float(f"{answers[name] / 100:.12g}")


def _refuse_paths(options: Mapping[str, Any]) -> None:
    """The library tries a column's name as a file first, so a heading must not lead elsewhere."""
    for name, value in options.items():
        for text in map(str.strip, value.split(",") if isinstance(value, str) else []):
            path = PureWindowsPath(text)  # which knows both kinds of slash
            if path.anchor or ".." in path.parts or text.startswith("~") or text == "-":
                raise bad_option(name, "reads as a place on this computer: rename the column")


def _task_options(answers: Mapping[str, Any]) -> dict[str, Any]:
    task = answers["task"]
    options = given(answers, [x for x in FIELDS if x in TASKS[task] and x not in READING])
    if not options.keys() & {"k", "budget"}:
        raise bad_option("k", "needs a number")
    if task == "block" and answers.get("source_column"):
        if "sources" in options:
            raise bad_option("source_column", "cannot go with people picked by hand: clear one")
        options["sources"] = answers["source_column"]
    if task == "maximize":
        if "budget" not in options:
            options.pop("costs", None)
        if answers.get("turnout") is not None:
            if "attendance" in options:
                raise bad_option("turnout", "cannot go with a column of chances: clear one")
            options["attendance"] = _chance(answers, "turnout")
    return options


def request_of(answers: Mapping[str, Any]) -> Request:
    task, influence = answers["task"], answers["influence"]
    reading, learning = given(answers, READING), {}
    options = _task_options(answers)
    if influence == "guess":
        reading["probability"] = likely = _chance(answers, "likely")
        others = {_chance(answers, x) for x in given(answers, ["low", "high"])} - {likely}
        if others and "scenarios" in TASKS[task]:
            options["scenarios"] = ",".join(map(str, sorted(others)))
    elif influence == "attention":
        reading["probability"] = "wc"
    elif influence == "log":
        if not answers.get("log"):
            raise InputError("Add the log to learn from, or choose a guess.", option="log")
        learning = given(answers, [x for x in TASKS["learn"] if x not in READING]) | {"rng": _RNG}
    lists = {file: options[x] for x, file in LIST_FILES.items() if type(options.get(x)) is list}
    options |= {name: file for name, file in LIST_FILES.items() if file in lists}
    _refuse_paths(options | given(answers, ["groups"]))
    options["rng"] = _RNG
    return Request(task, answers["graph"], reading, learning, options, lists, answers.get("groups"))
