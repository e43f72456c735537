"""Bad input gets one message and status 2, and nothing is lost."""

import errno
import os
import sys

import pytest

import influmax as im
from influmax.report import page

FILES = {
    "empty.txt": "",
    "row.txt": "1 2\n2 3\n4\n5 6\n",
    "high.csv": "source,target,p\na,b,0.5\nb,c,1.5\n",
    "nan.csv": "source,target,p\na,b,0.5\nb,c,nan\n",
    "g.csv": "source,target\na,b\n",
    "stranger.txt": "Ada\n\x1b[2J[/bold]\n",
    "negative.csv": "Ada,-1\n",
    "prices.csv": "Ada,5\n",
}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("maximize missing.txt -k 1", "missing.txt: no such file"),
        ("info 'mis\x1b[2Jsing'", "no such file"),
        ("maximize empty.txt -k 1", "empty"),
        ("maximize row.txt -k 1", "line 3"),
        ("maximize high.csv -k 1", "1.5"),
        ("maximize nan.csv -k 1", "line 3"),
        ("maximize g.csv -k 1 --probability -0.1", "-0.1"),
        ("maximize g.csv -k 1 --probability nan", "nan"),
        ("maximize example:tiny -k 0", "at least 1"),
        ("maximize example:tiny -k 17", "only 16 nodes"),
        ("maximize example:tiny", "give -k"),
        ("maximize example:huge -k 1", "example:tiny"),
        ("maximize example:tiny -k 1 --ratio 98", "below 1"),
        ("maximize example:tiny -k 1 --model voter", "ic or lt"),
        ("maximize example:tiny -k 1 --algorithm best", "phased"),
        ("maximize example:tiny -k 1 --scale 2", "does not take --scale"),
        ("maximize example:tiny -k 1 --max-memory lots", "4G"),
        ("maximize example:tiny -k 1 --fixed Ada", "fixed nodes come from a file"),
        ("maximize example:tiny --costs negative.csv --budget 1", "negative"),
        ("maximize example:tiny --costs prices.csv --budget 1", "buys no seed"),
        ("maximize example:tiny --reach 17", "out of reach"),
        ("evaluate example:tiny --seeds stranger.txt", "line 2: unknown seed"),
        ("certify example:tiny --seeds empty.txt", "empty"),
        ("certify example:tiny --seeds seeds.txt --exclude seeds.txt", "excluded"),
        ("compare example:tiny", "give -k"),
        ("compare example:tiny -k 1 --algorithms degree,best", "unknown algorithm 'best'"),
        ("evaluate - --seeds -", "only one input"),
        ("maximize example:tiny -k 1 --values - --report r.html", "regular file"),
    ],
)
def test_one_message_names_the_cause(influmax, folder, line, cause):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    ended = influmax(f"{line} --quiet")
    assert (ended.status, ended.out) == (2, "")
    assert ended.err.startswith("error: ")
    assert ended.err.removesuffix("\n").isprintable()
    assert cause in ended.err


@pytest.mark.parametrize(
    "line",
    ["maximize example:tiny --steps \x1b[2J", "info a \x1b[2J[/b]", "info --\x1b[2J", "\x1b[2J"],
)
def test_mistaken_arguments_get_status_2_and_no_escape_codes(influmax, line):
    ended = influmax(line)
    assert ended.status == 2
    assert "Usage" in ended.err
    assert "\x1b[2J" not in ended.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("maximize g.csv -k 1 -o g.csv", "is an input"),
        ("maximize g.csv -k 1 -o link.csv", "is an input"),
        ("maximize . -k 1 -o g.csv", "is an input"),
        ("compare example:tiny --seeds g.csv -o ./g.csv", "is an input"),
        ("maximize example:tiny -k 1 --values g.csv -o g.csv", "is an input"),
        ("evaluate g.csv --seeds seeds.txt --per-node g.csv", "is an input"),
        ("convert g.csv g.csv", "is an input"),
        ("evaluate g.csv --seeds seeds.txt --per-node a.csv -o a.csv", "two outputs"),
        ("maximize g.csv -k 1 -o out.ods", ".json or .csv or .xlsx"),
        ("maximize g.csv -k 1 -o nowhere/out.csv", "does not exist"),
        (f"maximize g.csv -k 1 -o {'x' * 300}.csv", "too long"),
        ("maximize g.csv -k 1 --report out.pdf", ".html"),
        ("convert g.csv out.csv", ".imx"),
    ],
)
def test_outputs_are_checked_before_the_graph_is_read(influmax, folder, line, cause):
    (folder / "g.csv").write_text(FILES["g.csv"])
    (folder / "link.csv").symlink_to("g.csv")
    ended = influmax(line)
    assert ended.status == 2
    assert ended.err.startswith("error: cannot write")
    assert cause in ended.err
    assert (folder / "g.csv").read_text() == FILES["g.csv"]


def test_a_full_disk_leaves_the_old_file_and_still_prints(influmax, folder, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder / "old.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    ended = influmax("maximize example:tiny -k 1 -o old.csv --rng 1")
    assert ended.status == 2
    assert "No space left" in ended.err
    assert "Ada" in ended.out
    assert (folder / "old.csv").read_text() == "old"
    assert sorted(path.name for path in folder.iterdir()) == ["old.csv", "seeds.txt"]


def test_running_out_of_memory_is_a_message(influmax, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr(im, "maximize", fail)
    ended = influmax("maximize example:tiny -k 1 --quiet")
    assert ended.status == 2
    assert ended.err.startswith("error: out of memory")


def test_a_missing_library_is_named_before_the_work(influmax, monkeypatch):
    monkeypatch.setattr(page, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "jinja2", None)
    ended = influmax("maximize example:tiny -k 1 --report r.html")
    assert (ended.status, ended.out) == (2, "")
    assert "pip install jinja2" in ended.err


def test_a_flag_that_is_given_twice_is_pointed_out(influmax):
    ended = influmax("maximize example:tiny -k 1 -k 2 --model lt --model lt --json")
    assert (ended.status, ended.data["k"]) == (0, 2)
    assert "warning: -k takes one value and was given 2, so only -k 2 counts" in ended.err
    assert "--model" not in ended.err
