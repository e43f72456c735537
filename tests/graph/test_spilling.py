"""Reading through scratch files gives what reading in memory gives, and leaves nothing behind."""

import errno
import gzip
import io
import os
import signal
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import influmax as im
from influmax.api import open_run
from influmax.graph import columns, labels, sorting, workspace
from influmax.graph.workspace import Workspace, open_workspace
from influmax.memory import memory_in_use

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@contextmanager
def spilling(folder, run=37):
    """Send every column to disk, sort in many runs, and yield the scratch files that were made."""
    made, scratch_file = [], Workspace.scratch_file
    with pytest.MonkeyPatch.context() as patch, open_workspace(None, folder):
        patch.setattr(Workspace, "scratch_file", lambda x: made.append(scratch_file(x)) or made[-1])
        patch.setattr(workspace, "ALWAYS_HELD_BYTES", 0)
        patch.setattr(workspace, "BATCH_SIZE", 53)
        patch.setattr(sorting, "SHORTEST_RUN", run)
        patch.setattr(sorting, "SHORTEST_READ", 1)
        patch.setattr(labels, "SHORTEST_RUN", run)
        yield made


def outcome(source, path, **options):
    """Return the stored graph, which has the notes too, or the error."""
    try:
        im.write_graph(im.read_graph(source, **options), path)
    except im.InputError as error:
        return str(error)
    return path.read_bytes()


def rows(label, rest=lambda rng: "", count=400, first=""):
    rng = np.random.default_rng(1)
    ends = (rng.random((count, 2)) ** 2 * 40).astype(int)
    return first + "".join(f"{label(u)} {label(v)}{rest(rng)}\n" for u, v in ends)


def chance(rng):
    return f" {rng.integers(0, 9) / 10}"


def typed(rng):
    return " " + rng.choice(["Directed", "Undirected"])


INPUTS = {
    "numbers from 0": (rows(str, first="3 4\n"), {}),
    "a size line": (rows(str, first="45 400\n"), {"undirected": True}),
    "numbers from 1": (rows(lambda x: x + 1), {"reverse": True, "nodes": 50}),
    "gaps": (rows(lambda x: 3 * x), {"probability": "trivalency"}),
    "long ids further down": (rows(str) + rows(lambda x: x * 10**12 + 1), {}),
    "a long id first": (rows(str, first=f"{10**12} 7\n"), {}),
    "text": (rows("n{}".format), {"undirected": True, "probability": 0.1}),
    "one name": (rows(str) + "NA 3\n", {"nodes": ["zoe"]}),
    "loops": (rows(str) + "".join(f"{x} {x}\n" for x in range(40)), {}),
    "no reverses": ("".join(f"{x} {x + y}\n" for x in range(99) for y in (1, 2, 3)), {}),
    "one arc": ("a b\n" * 300, {"weight": "repeats"}),
    "only loops": ("a a\n" * 300, {"probability": 0.2, "duplicates": "independent"}),
    "tries": (rows(str), {"probability": 0.2, "duplicates": "independent"}),
    "an array": (
        rows(str, first="3 4\n"),
        {"probability": np.arange(401) / 401, "duplicates": "max"},
    ),
    "largest": (rows(str, chance), {"probability": 3, "duplicates": "max", "undirected": True}),
    "independent": (rows(str, chance), {"probability": 3, "duplicates": "independent"}),
    "weights": (rows("n{}".format, chance), {"weight": 3, "reverse": True}),
    "weighted tries": (rows(str, chance), {"weight": 3, "probability": 0.1, "where": "3<0.7"}),
    "mixed": (rows(str, typed, first="source target type\n"), {}),
    "two sides": (rows(lambda x: x + 1, first="% bip unweighted\n"), {}),
    "error: repeats differ": (rows(str, chance), {"probability": 3}),
    "error: a bad weight": (rows(str, chance) + "1 2 -1\n3 4 -2\n", {"weight": 3}),
    "error: a bad line": (rows(str) + "5\n", {}),
}


@pytest.mark.parametrize("name", INPUTS)
def test_scratch_files_change_no_graph_note_or_error(name, tmp_path):
    text, options = INPUTS[name]
    path = tmp_path / "graph.imx"
    expected = outcome(io.StringIO(text), path, **options)
    assert isinstance(expected, str) == name.startswith("error")
    for source in (io.StringIO(text), io.BytesIO(gzip.compress(text.encode()))):
        with spilling(tmp_path) as made:
            assert outcome(source, path, **options) == expected
        assert made
    assert set(tmp_path.iterdir()) <= {path}


def test_a_stored_graph_is_turned_round_through_scratch_files(tmp_path):
    stored, path = tmp_path / "stored.imx", tmp_path / "turned.imx"
    outcome(io.StringIO(rows(str, chance)), stored, probability=3, duplicates="max")
    expected = outcome(stored, path, reverse=True)
    with spilling(tmp_path) as made:
        assert outcome(stored, path, reverse=True) == expected
    assert made


@pytest.mark.parametrize("order", [np.sort, lambda x: np.sort(x)[::-1], lambda x: x])
def test_no_piece_of_a_sort_is_much_longer_than_a_run(order, tmp_path):
    keys = order(np.random.default_rng(2).permutation(20_000) // 3)
    parts = (sorting.Keyed(x, x / 2) for x in np.array_split(keys, 70))
    with spilling(tmp_path, run=1000):
        pieces = list(sorting.in_order(parts, len(keys), has_values=True))
    assert np.array_equal(np.concatenate([x.keys for x in pieces]), np.sort(keys))
    assert all(np.array_equal(x.keys / 2, x.values) for x in pieces)
    assert max(len(x.keys) for x in pieces) <= 1300
    assert sum(len(np.unique(x.keys)) for x in pieces) == len(np.unique(keys))


def fill_the_disk(monkeypatch, after):
    write_all, writes = workspace.write_all, iter(range(after))

    def write(file, data):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write_all(file, data)

    monkeypatch.setattr(columns, "write_all", write)


@pytest.mark.parametrize("after", [0, 4, 20, 40])
def test_a_full_disk_is_named(after, tmp_path, monkeypatch):
    fill_the_disk(monkeypatch, after)
    with spilling(tmp_path), pytest.raises(im.InputError, match="No space left") as caught:
        im.read_graph(io.StringIO(rows("n{}".format)))
    assert str(tmp_path) in str(caught.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("after", [0, 2])
def test_memory_stands_in_for_a_disk_that_nobody_asked_for(after, monkeypatch):
    fill_the_disk(monkeypatch, after)
    monkeypatch.setattr(Workspace, "column_bytes", 0)
    with spilling(None) as made:
        column = columns.joined(np.split(np.arange(50), 5), np.int64)
    assert made
    assert column.tolist() == list(range(50))


@pytest.fixture(scope="module")
def long_text(tmp_path_factory):
    """Return a file of a million rows, nearly all distinct."""
    path = tmp_path_factory.mktemp("long") / "edges.txt"
    digits = np.random.default_rng(3).integers(ord("1"), ord("9"), (1 << 20, 12), dtype=np.uint8)
    digits[:, 5], digits[:, 11] = ord(" "), ord("\n")
    path.write_bytes(digits.tobytes())
    return path


def test_further_arcs_take_no_memory(long_text, tmp_path):
    def peak(copies):
        path = tmp_path / "edges.txt"
        path.write_bytes(long_text.read_bytes() * copies)
        tracemalloc.start()
        try:
            with open_workspace(None, tmp_path):
                im.write_graph(im.read_graph(path), tmp_path / "graph.imx")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    im.read_graph(long_text)  # which loads the kernels
    assert peak(8) - peak(4) < 2 * (4 << 20)


@linux_only
def test_pages_that_were_read_are_handed_back(tmp_path):
    with open_workspace(None, tmp_path):
        column = columns.joined([np.ones(1 << 20)] * 20, np.float64)
        before = memory_in_use()
        most = max(memory_in_use() for (part,) in columns.in_batches(column) if part.all())
    assert most - before < column.nbytes / 2


@pytest.mark.parametrize(
    "call", [im.read_graph, lambda *x, **y: im.maximize(*x, 1, **y)], ids=["read", "maximize"]
)
def test_a_limit_on_memory_ends_the_read_at_its_start(call, long_text):
    with long_text.open("rb") as file, pytest.raises(im.InputError, match="to be read") as caught:
        try:
            call(file, max_memory="1M")
        finally:
            position = file.tell()
    assert caught.value.option == "max_memory"
    assert position < long_text.stat().st_size / 2


def test_a_long_read_shows_its_stages_and_a_short_one_nothing(long_text, monkeypatch):
    shown = []

    @contextmanager
    def bar(wanted):
        yield shown.append

    monkeypatch.setattr(open_run, "progress_bar", bar)
    with open_run.handling_files(im.options.Resources(progress=True)):
        im.read_graph(io.StringIO(rows(str)))
        assert not shown
        im.read_graph(long_text)
    stages = dict.fromkeys(x.stage.partition(":")[0] for x in shown)
    assert list(stages)[:3] == ["reading", "numbering", "sorting"]
    assert all(0 < x.done <= 1 for x in shown)


@linux_only
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_the_old_file_alone(ending, tmp_path):
    path = tmp_path / "graph.imx"
    path.write_bytes(b"old")
    program = (
        "import signal, sys; from influmax.files import atomic_write\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"with atomic_write(sys.argv[1]) as file: file.write(b'new'); signal.raise_signal({ending})"
    )
    ended = subprocess.run([sys.executable, "-c", program, path], capture_output=True, check=False)
    assert ended.returncode == -ending
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [b"old"]
