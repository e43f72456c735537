"""Lists what programs can rely on: names, keywords, flags, JSON keys and CSV columns.

Each folder here was written by the released commit of its name. To record a new release, run this
with that commit's source first on the path:

    python -m tests.released.surface COMMIT
"""

import csv
import dataclasses
import inspect
import json
import pickle
import sys
import tempfile
import typing
from pathlib import Path

import typer
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import influmax as im
from influmax.cli.program import app

HERE = Path(__file__).parent
COMMANDS = {
    "maximize": "maximize example:tiny -k 2",
    "evaluate": "evaluate example:tiny --seeds {seeds}",
    "evaluate --curve": "evaluate example:tiny --seeds {seeds} --curve",
    "certify": "certify example:tiny --seeds {seeds}",
    "compare": "compare example:tiny -k 2",
    "compare several": "compare example:tiny -k 1,2 --groups {groups}",
    "evaluate --outcomes": "evaluate example:tiny --seeds {seeds} --outcomes --names {groups}",
    "simulate": "simulate example:tiny --seeds {seeds} --names {groups}",
    "fair": "maximize example:tiny -k 2 --groups {groups} --objective fair --reserves 2",
    "robust": "maximize example:tiny -k 2 --scenarios 0.1,0.5 --objective robust",
}
PLAN = (
    "maximize example:tiny -k 2 --groups {groups} --names {groups} --scenarios 0.1 --reserves 2 "
    "--rng 1 -o {output}"
)
TIES = "from,to,calls\nAnn,Bob,3\nAnn,Cy,1\nBob,Cy,2\nCy,Di,5\n"
PEOPLE = "id,ward,cost\nAnn,north,1\nBob,north,2.5\nCy,south,1\nDi,south,3\nEd,south,1\n"


def parameters(function):
    """Yield `position name` for what may be given by position, and the names of keywords."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{place} {each.name}"
        elif each.kind == each.KEYWORD_ONLY:
            yield each.name
        elif typing.get_origin(each.annotation) is typing.Unpack:
            yield from typing.get_args(each.annotation)[0].__annotations__


def members(value):
    if inspect.isfunction(value):
        return list(parameters(value))
    if not inspect.isclass(value):
        return []
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    inherited = {
        name for base in value.__mro__ if base.__module__ == "builtins" for name in dir(base)
    }
    names = {*dir(value), *(field.name for field in fields)} - inherited
    return sorted(name for name in names if not name.startswith("_"))


def keys(data, path=""):
    if isinstance(data, dict):
        for key, value in data.items():
            yield path + key
            yield from keys(value, f"{path}{key}.")
    elif isinstance(data, list) and data:
        yield from keys(data[0], path)


def printed(command):
    done = CliRunner().invoke(app, [*command.split(), "--quiet"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def columns(path):
    with path.open(encoding="utf-8") as file:
        return [f"{place} {name}" for place, name in enumerate(next(csv.reader(file)))]


def groups_file(folder):
    labels = im.read_graph("example:tiny").labels
    rows = (f"{label},{'early' if label < 'I' else 'late'}\n" for label in labels)
    (folder / "groups.csv").write_text("node,group\n" + "".join(rows))
    return folder / "groups.csv"


def headings(workbook):
    """Yield `sheet position heading` for the tables of a workbook."""
    book = CalamineWorkbook.from_path(workbook)
    for sheet in set(book.sheet_names) - {"Summary"}:
        first = book.get_sheet_by_name(sheet).to_python()[0]
        yield from (f"{sheet} {place} {name}" for place, name in enumerate(first))


def weighted_graph(folder):
    (folder / "ties.csv").write_text(TIES)
    (folder / "people.csv").write_text(PEOPLE)
    return im.read_graph(
        folder / "ties.csv", weight="calls", probability=0.1, node_table=folder / "people.csv"
    )


def surface(folder):
    found = {
        f"{module.__name__}.{name}": members(getattr(module, name))
        for module in (im, im.paper)
        for name in module.__all__
    }
    for name, command in typer.main.get_command(app).commands.items():
        options = (each for each in command.params if each.param_type_name == "option")
        found[f"flags of {name}"] = [
            flag for each in options for flag in (*each.opts, *each.secondary_opts)
        ]
    seeds, table = folder / "seeds.txt", folder / "table.csv"
    seeds.write_text("Ada\n")
    groups = groups_file(folder)
    printed(PLAN.format(groups=groups, output=folder / "plan.xlsx"))
    found["workbook"] = sorted(headings(folder / "plan.xlsx"))
    for name, command in COMMANDS.items():
        text = printed(f"{command.format(seeds=seeds, groups=groups)} --rng 1 --json -o {table}")
        found[f"JSON of {name}"] = list(keys(json.loads(text)))
        found[f"CSV of {name}"] = columns(table)
    printed(f"evaluate example:tiny --seeds {seeds} --per-node {table}")
    found["CSV of --per-node"] = columns(table)
    found["JSON of info"] = list(keys(json.loads(printed("info example:tiny --json"))))
    return found


def record(release):
    release.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("plan.json", "plan.csv", "plan.xlsx"):
            printed(PLAN.format(groups=groups_file(Path(folder)), output=release / name))
        im.write_graph(weighted_graph(Path(folder)), release / "graph.imx")
        lines = (
            f"{json.dumps(name)}: {json.dumps(parts)}"
            for name, parts in surface(Path(folder)).items()
        )
        (release / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    graph = im.read_graph("example:tiny", probability=0.5)
    results = [
        im.maximize(graph, 2, rng=1),
        im.evaluate(graph, ["Ada", "Gus"], curve=True, rng=1),
        im.certify(graph, ["Ada"], rng=1),
        im.compare(graph, 2, rng=1),
    ]
    stored = graph, graph.to_dict(), [(result, result.to_dict()) for result in results]
    (release / "objects.pickle").write_bytes(pickle.dumps(stored))


if __name__ == "__main__":
    record(HERE / sys.argv[1])
