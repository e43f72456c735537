"""What each command prints and saves."""

import csv
import inspect
import json
import re
import time
from pathlib import Path

import pytest
import typer

import influmax as im
from influmax.api import open_run
from influmax.cli.program import app
from tests import hostile

COMMANDS = typer.main.get_command(app).commands
OPTIONS, OUTPUT = (
    (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    for name in ("options.md", "output.md")
)


def flags_of(command):
    return {name for each in COMMANDS[command].params for name in each.opts if name[0] == "-"}


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def keys_in(data):
    if isinstance(data, list):
        return set().union(*map(keys_in, data))
    return set(data).union(*map(keys_in, data.values())) if isinstance(data, dict) else set()


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("maximize", im.maximize),
        ("certify", im.certify),
        ("compare", im.compare),
        ("evaluate", im.evaluate),
        ("simulate", im.simulate),
        ("info", im.read_graph),
        ("convert", im.read_graph),
    ],
)
def test_every_keyword_is_a_documented_flag(command, function):
    names = set(inspect.signature(function).parameters)
    names -= {"graph", "client", "progress"}
    flags = {"-k" if name == "k" else f"--{name.replace('_', '-')}" for name in names}
    assert flags <= flags_of(command)
    assert flags_of(command) <= set(re.findall(r"--?[a-z-]+", OPTIONS))


@pytest.mark.parametrize(
    "line",
    [
        "maximize -k 2",
        "evaluate --seeds seeds.txt --curve --outcomes",
        "simulate --seeds seeds.txt",
        "compare -k 2",
        "info",
    ],
)
def test_every_json_key_is_documented(influmax, line):
    data = influmax(f"{line} example:tiny --json").data
    assert keys_in(data) <= set(re.findall(r"`(\w+)`", OUTPUT))


def test_json_is_the_result_in_python_with_the_real_reading_time(influmax, monkeypatch, folder):
    def read_slowly(*given, **options):
        time.sleep(0.05)
        return im.read_graph(*given, **options)

    monkeypatch.setattr(open_run, "read_graph", read_slowly)
    ended = influmax("maximize example:tiny -k 2 --reverse --model lt --rng 0 --json -o r.json")
    expected = im.maximize("example:tiny", 2, reverse=True, model="lt", rng=0).to_dict()
    assert ended.status == 0
    expected["notes"] = [note.replace("scenarios=", "--scenarios") for note in expected["notes"]]
    assert ended.data | {"seconds": None} == expected | {"seconds": None}
    assert ended.data["seconds"]["read"] >= 0.05
    assert json.loads((folder / "r.json").read_text()) == ended.data
    assert ended.err.startswith("example:tiny: 16 nodes, 26 arcs, directed (reversed)")


def test_the_rng_that_is_shown_repeats_the_run(influmax):
    first = influmax("maximize example:tiny -k 2").out
    again = influmax(f"maximize example:tiny -k 2 {re.search('--rng [0-9]+', first)[0]}").out
    assert first.splitlines()[:-1] == again.splitlines()[:-1]


def test_notes_go_to_standard_error_unless_quiet(influmax, folder):
    (folder / "g.csv").write_text("source,target,weight\na,b,3\nb,c,4\n")
    (folder / "costs.csv").write_text("a,1\nb,1\n")
    line = "maximize g.csv --costs costs.csv --budget 1"
    loud, quiet = influmax(line), influmax(f"{line} --quiet")
    assert "weight" in loud.err
    assert "no cost" in loud.err
    assert "Cost    1 of a budget of 1" in quiet.out
    assert quiet.err == ""


def test_many_seeds_do_not_flood_the_terminal(influmax, folder):
    (folder / "g.txt").write_text("".join(f"{n} {n + 1}\n" for n in range(0, 24_000, 2)))
    line = "maximize g.txt -k 10000 --rng 1"
    assert "9,990 more: add -o seeds.csv or --json" in influmax(line).out
    saved = influmax(f"{line} -o all.csv").out
    assert "all are in all.csv" in saved
    assert len(saved.splitlines()) < 25
    assert len({seed for _, seed, *_ in rows_of("all.csv")[1:]}) == 10_000
    curve = influmax("evaluate g.txt --seeds all.csv --curve --rng 1").out
    assert re.search(r"^ ?5,000 ", curve, re.M)
    assert len(curve.splitlines()) < 30


@pytest.mark.parametrize("saved", ["out.csv", "out.json"])
def test_hostile_labels_stay_text_and_read_back(influmax, folder, saved):
    hostile.write_arcs(folder / "g.csv")
    ended = influmax(f"maximize g.csv -k {len(hostile.LABELS)} --rng 1 -o {saved}")
    assert ended.out.replace("\n", "").isprintable()
    assert "[bold red]x[/] [/nope] :smile:" in ended.out
    assert "\\x1b[2J" in ended.out
    back = influmax(f"evaluate g.csv --seeds {saved} --json --per-node nodes.csv -o again.csv")
    assert back.out.isascii()
    assert sorted(back.data["seeds"]) == sorted(hostile.LABELS)
    for path in ("nodes.csv", "again.csv"):
        assert not any(cell[0] in "=+-@\t\r" for row in rows_of(path) for cell in row)


def test_curve_and_chances_of_a_path(influmax, folder):
    (folder / "g.txt").write_text("a b\nb c\nd e\n")
    (folder / "s.txt").write_text("a\nd\n")
    influmax(
        "evaluate g.txt --probability 0.5 --seeds s.txt --curve --per-node p.csv -o c.csv --rng 1"
    )
    (header, *curve), (_, *nodes) = rows_of("c.csv"), rows_of("p.csv")
    assert header == ["rank", "seed", "spread", "low", "high"]
    assert [float(row[2]) for row in curve] == pytest.approx([1.75, 3.25], rel=0.02)
    chances = {node: float(chance) for node, chance, *_ in nodes}
    assert chances == pytest.approx({"a": 1, "d": 1, "b": 0.5, "e": 0.5, "c": 0.25}, abs=0.02)


def test_compare_takes_several_files_and_lists_of_names(influmax, folder):
    (folder / "=more.txt").write_text("Ada\nGus\n")
    ended = influmax(
        "compare example:tiny --seeds seeds.txt --seeds =more.txt --algorithms degree,random "
        "--algorithms pagerank -o c.csv --rng 1"
    )
    names = ["phased", "seeds.txt", "=more.txt", "degree", "random", "pagerank"]
    assert [line.split()[0] for line in ended.out.splitlines()[1:7]] == names
    assert [row[0].lstrip("'") for row in rows_of("c.csv")[1:]] == names
    assert rows_of("c.csv")[3][0] == "'=more.txt"


def test_only_a_proof_that_was_aimed_at_gives_status_3(influmax, folder):
    assert influmax("certify example:tiny --seeds seeds.txt --rng 1").status == 0
    asked = influmax("certify example:tiny --seeds seeds.txt --ratio 0.95 --rng 1 --quiet")
    assert asked.status == 3
    assert "95% of the optimum was not proved: other seeds" in asked.err
    assert "at least" in asked.out
    (folder / "g.txt").write_text("hub a\nhub b\n" + "".join(f"n{n} n{n + 1}\n" for n in range(9)))
    poor = influmax("maximize g.txt -k 1 --algorithm degree --json --rng 1")
    assert (poor.status, poor.data["seeds"]) == (3, ["hub"])
    stopped = influmax("maximize example:tiny -k 2 --ratio 0.9999 --time-limit 1e-6 --json")
    assert (stopped.status, stopped.data["k"]) == (3, 2)
    assert "the time limit was reached" in stopped.err


def test_info_warns_and_convert_keeps_the_decisions(influmax, folder):
    (folder / "g.txt").write_text("".join(f"{n} {n + 1}\n" for n in range(30)))
    assert re.search(r"^Warning .*--undirected", influmax("info g.txt").out, re.M)
    assert influmax("convert g.txt g.imx --undirected --probability 0.2").status == 0
    graph = influmax("info g.imx --json").data["graph"]
    assert (graph["nodes"], graph["arcs"], graph["probability"]) == (31, 60, 0.2)


@pytest.mark.parametrize(
    "line",
    ["maximize -k 2", "evaluate --seeds seeds.txt", "certify --seeds seeds.txt", "compare -k 2"],
)
def test_the_report_shows_the_command_that_repeats_the_run(influmax, folder, line):
    line += " example:tiny --nodes extra.txt --json --report r.html"
    (folder / "extra.txt").write_text("".join(f"loner{n}\n" for n in range(300)))
    first = influmax(line).data
    command = re.search("<pre>influmax (.*)</pre>", (folder / "r.html").read_text("utf-8"))[1]
    assert command == f"{line} --rng {first['rng']}"
    again = influmax(command.replace("--report r.html", "")).data
    assert (again["seeds"], again["spread"]) == (first["seeds"], first["spread"])
