"""Writes the list in docs/options.md from the declarations. tests/test_docs.py keeps it current."""

import typer

from influmax.cli.program import app
from influmax.keywords import help_text
from influmax.notes import as_flag, as_keyword
from influmax.options import EFFORT, OUTPUT, PROBLEM, READING, TASKS, Option, Output, declared

_COMMANDS = {
    name: [
        (TASKS[name] | declared(Output))[each.name]
        for each in command.params
        if each.param_type_name == "option" and each.name in TASKS[name] | declared(Output)
    ]
    for name, command in typer.main.get_command(app).commands.items()
}


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _flag(option: Option) -> str:
    flags = [option.short_flag, as_flag(option.name)]
    if option.value.flag_type is bool and option.default is None:
        flags.append(as_flag(option.name, False))
    flags[-1] = f"{flags[-1]} {option.value.name}".strip().replace("|", "/")
    return _listed([flag for flag in flags if flag])


def _row(option: Option) -> str:
    """Name the commands that take an option, or those of its panel that do not, if fewer."""
    takers = [name for name, options in _COMMANDS.items() if option in options]
    others = [
        name
        for name, options in _COMMANDS.items()
        if name not in takers and any(each.panel == option.panel for each in options)
    ]
    if not takers:
        functions = [name for name, options in TASKS.items() if option in options.values()]
        scope = "Python" if len(functions) > 1 else _listed(functions)
        return f"| `{option.name}=` | {help_text(option, as_keyword)} | {scope} |"
    scope = _listed(takers) if len(takers) <= len(others) else f"Not {_listed(others)}"
    if not others:
        scope = "All" if len(takers) > 1 else _listed(takers)
    return f"| {_flag(option)} | {help_text(option, as_flag)} | {scope} |"


def option_list() -> str:
    """Return a section for each panel of the help, with a row for each option."""
    options = dict.fromkeys(
        option for each in (*TASKS.values(), declared(Output)) for option in each.values()
    )
    sections = []
    for panel in dict.fromkeys([PROBLEM, EFFORT, READING, OUTPUT, *(x.panel for x in options)]):
        rows = [_row(option) for option in options if option.panel == panel]
        head = [f"## {panel}", "", "| Option | Meaning | For |", "|---|---|---|"]
        sections.append("\n".join(head + rows))
    return "\n\n".join(sections)
