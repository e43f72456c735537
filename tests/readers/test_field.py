"""The small files that stand for surveys, mail logs and statistics files as people export them."""

import csv
import os
import shlex
from pathlib import Path

import pytest

from influmax.errors import InputError
from influmax.notes import SPELLING, as_flag
from influmax.readers.read import read_graph

DATA = Path(os.environ.get("INFLUMAX_DATA") or "no data")
ROWS = [
    row | {"file": f"{folder}/{row['file']}"}
    for folder in ("field", "inputs")
    if (table := DATA / folder / "expected.tsv").exists()
    for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t")
]

pytestmark = pytest.mark.skipif(not ROWS, reason="INFLUMAX_DATA names no folder of data")


def keywords(flags):
    given = {}
    for word in shlex.split(flags):
        if word.startswith("--"):
            given[name := word[2:].replace("-", "_")] = True
        else:
            given[name] = word
    return given


def outcome(path, **options):
    """Return the counts, and the warnings or the error as the command line spells them."""
    token = SPELLING.set(as_flag)
    try:
        graph = read_graph(path, **options)
        return (graph.n_nodes, graph.n_arcs), "\n".join(x for x in graph.notes if x.warning)
    except InputError as error:
        return None, str(error)
    finally:
        SPELLING.reset(token)


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_each_file_gives_its_counts_or_the_advice_that_does(row):
    counts = (int(row["nodes"]), int(row["arcs"])) if row["nodes"].isdecimal() else ()
    found, said = outcome(DATA / row["file"], **keywords(row["flags"]))
    assert found == counts or not counts, said
    if row["flags"]:
        found, said = outcome(DATA / row["file"])
    assert found == counts or row["advice"] == "-" or (row["advice"] and row["advice"] in said)


@pytest.mark.parametrize(
    ("name", "flags", "counts", "said"),
    [
        ("networkx_1_11.json", "", (3, 2), "read as positions"),
        ("graphology.json", "--node-label label", (3, 2), ""),
        ("uncalculated.xlsx", "", (3, 2), "never calculated"),
        ("hidden_sheet.xlsx", "--sheet 1", (2, 1), "is hidden"),
        ("amounts.csv", "--where amount>1,000", None, "thousands mark"),
        ("dates.xlsx", "--where 'date>=2024-05-01 00:00'", (4, 2), ""),
        ("all_negative.csv", "", (4, 4), "has negative values"),
        ("network_canvas_edges.csv", "", (5, 6), ""),
        ("limits/expands.dl.gz", "", None, "expands"),
        ("limits/far_cell.xlsx", "", None, "stray cells"),
        ("limits/spaces.dl", "", None, "labels"),
        ("limits/wide_survey.csv", "", None, "rows end long before"),
    ],
)
def test_the_other_files(name, flags, counts, said):
    found, words = outcome(DATA / "field" / name, directed=True, **keywords(flags))
    assert (found, said in words, bool(words)) == (counts, True, bool(said))
