"""What a planner hands on: the workbook and the wave after it, the report, and GraphML."""

import html
import itertools
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import influmax as im
from influmax.api.briefing import briefing
from influmax.api.saving import write_graphml
from influmax.report.network_picture import MOST_NODES, draw_network
from influmax.sampling.control import Control
from influmax.sampling.forward import BYTES_PER_ARC
from tests import hostile
from tests.workbooks import fill_in, sheets_of

# Each hub can sway its own leaves, each with a chance of a half. Only "c" and "g" are on the Hill.
LEAVES = {"a": 12, "b": 10, "d": 8, "e": 6, "f": 4, "c": 3, "g": 1}
TOWN = "ties.csv --directed --node-table people.csv --probability 0.5 --groups Ward --rng 1"


@pytest.fixture(autouse=True)
def town(influmax):
    ties = [(hub, f"{hub}{leaf}") for hub, count in LEAVES.items() for leaf in range(count)]
    Path("ties.csv").write_text("\n".join(["source,target", *map(",".join, ties)]))
    rows = [
        f"{x},Name of {x},{'Hill' if x[0] in 'cg' else 'Town'},{len(x)},0.8"
        for x in dict.fromkeys(itertools.chain(*ties))
    ]
    Path("people.csv").write_text("\n".join(["id,Name,Ward,Cost,Comes", *rows]))


def text_of(path):
    page = Path(path).read_text(encoding="utf-8").split("</style>")[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_first_sheet_is_for_people(influmax):
    options = "--names Name --costs Cost --budget 2 --attendance Comes --reserves 1"
    influmax(f"maximize {TOWN} {options} -o plan.xlsx")
    (title, (header, *rows)), *_ = sheets_of("plan.xlsx").items()
    gains = [row.pop(header.index("Adds about")) for row in rows]
    assert (title, header[-1]) == ("Plan", "Attended")
    assert rows == [
        [1, "a", "Name of a", "Town", 1, 0.8, "Invite", ""],
        [2, "b", "Name of b", "Town", 1, 0.8, "Invite", ""],
        ["", "d", "Name of d", "Town", 1, 0.8, "Reserve", ""],
    ]
    assert gains[:2] == pytest.approx([0.8 * 7, 0.8 * 6], rel=0.1)
    assert gains[:2] == [round(gain, 1) for gain in gains[:2]]


@pytest.mark.parametrize("sheet", ["Plan", "Seeds"])
def test_who_stayed_away_is_not_chosen_again_unless_asked(influmax, sheet):
    influmax(f"maximize {TOWN} -k 3 --reserves 1 -o one.xlsx")
    fill_in("one.xlsx", {"a": "no", "b": "Yes"}, sheet)
    second = influmax(f"maximize {TOWN} -k 1 --fixed one.xlsx --json")
    assert [second.data[x] for x in ("seeds", "fixed", "stayed_away")] == [["e"], ["b"], ["a", "d"]]
    assert "blank for 1 of the invited" in second.err
    again = influmax(f"maximize {TOWN} -k 1 --fixed one.xlsx --ask-again --json").data
    assert (again["seeds"], again["fixed"]) == (["a"], ["b"])


def test_one_workbook_carries_every_earlier_wave(influmax):
    influmax(f"maximize {TOWN} -k 2 --reserves 1 -o one.xlsx")
    fill_in("one.xlsx", {"a": "no", "b": "yes", "d": "yes"})
    Path("never.txt").write_text("e\n")
    second = f"maximize {TOWN} -k 1 --fixed one.xlsx --exclude never.txt"
    assert "Added" in influmax(f"{second} -o two.xlsx --report two.html").out
    page = text_of("two.html")
    added, before = re.search(r"wave adds ([\d.]+) on average, on top of ([\d.]+)", page).groups()
    assert (float(added), float(before)) == pytest.approx((3, 11), rel=0.1)
    assert "Share before this wave" in page
    fill_in("two.xlsx", {"f": "no"})
    third = influmax(f"maximize {TOWN} -k 1 --fixed two.xlsx --json").data
    assert (third["fixed"], third["stayed_away"]) == (["b", "d"], ["f", "a"])


def test_an_empty_column_counts_all_who_were_invited_and_a_wrong_one_is_refused(influmax):
    influmax(f"maximize {TOWN} -k 2 --reserves 1 -o one.xlsx")
    second = influmax(f"maximize {TOWN} -k 1 --fixed one.xlsx --json")
    assert (second.data["fixed"], "is not filled in" in second.err) == (["a", "b"], True)
    fill_in("one.xlsx", {"a": "yes", "b": "late"})
    assert "'late' for 'b'" in influmax(f"maximize {TOWN} -k 1 --fixed one.xlsx").err


def test_the_sheet_may_come_back_as_csv_and_no_other_list_excludes_anyone(influmax):
    Path("saved.csv").write_text("ORDER; ID; ROLE; ATTENDED\n1;a;Invite;no\n2;b;Invite;yes\n")
    Path("own.csv").write_text("ID,Attended\na,no\nb,yes\n")
    for file, seed in ("saved.csv", "d"), ("own.csv", "a"):
        data = influmax(f"maximize {TOWN} -k 1 --fixed {file} --json").data
        assert (data["fixed"], data["seeds"]) == (["b"], [seed])


def test_the_report_on_a_fair_plan(influmax):
    line = f"maximize {TOWN} -k 2 --objective fair --scenarios 0.25,1 --reserves 2"
    data = influmax(f"{line} --report plan.html --json").data
    assert (data["seeds"], data["reserves"]) == (["a", "c"], ["b", "g"])
    page = text_of("plan.html")
    assert re.search(r"Expect to reach 5\.\d to 17 of 51 .* about 9\.\d on the main guess", page)
    assert re.search(r"best-connected 2\d(\.\d)?% less", page)  # 9.5 against 13
    assert re.search(r"group has 1[56]% reached, against 0% with the best-connected", page)
    assert (
        "a Can sway 12 directly (nobody can sway more). The only one chosen in Town. Town" in page
    )
    assert "c Can sway 3 directly, all new to the plan." in page


def test_a_large_network_has_a_map_whose_names_do_not_collide():
    ties = [(f"A long name {hub}", f"{hub}.{leaf}") for hub in range(30) for leaf in range(20)]
    graph = im.read_graph([*ties, *((hub, "0.0") for hub, _ in ties[::20])], probability=0.5)
    groups = {label: "Odd" if label[-1] in "13579" else "Even" for label in graph.labels}
    result = im.maximize(graph, 30, groups=groups, rng=1)
    network = briefing(result, {"graph": graph, "groups": groups}).network
    assert (len(network.labels), network.is_whole) == (MOST_NODES, False)
    assert [network.labels[node] for node in network.seeds] == result.seeds
    assert np.bincount([source for source, _ in network.arcs]).min() >= 5
    assert [network.legend[x][0] for x in network.groups] == [groups[x] for x in network.labels]
    axes = Figure((5.6, 5.2), layout="constrained").add_subplot()
    draw_network(axes, network, ("seed", "fixed"))
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(name) for name in axes.texts]
    assert len(boxes) >= 15
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_label_that_looks_like_the_markup_of_a_workbook_is_kept(influmax):
    Path("odd.csv").write_text("source,target\n<r><t>Ann</t></r>,b\n")
    influmax("maximize odd.csv -k 1 -o odd.xlsx")
    assert sheets_of("odd.xlsx")["Plan"][1][1] == "<r><t>Ann</t></r>"


def test_graphml_has_ranks_and_chances(influmax):
    influmax(f"maximize {TOWN} -k 2 --names Name -o plan.graphml")
    graph = nx.read_graphml("plan.graphml")
    hub = {"name": "Name of b", "group": "Town", "role": "seed", "rank": 2, "chance": 1}
    assert graph.nodes["b"] == hub
    assert graph.nodes["a3"]["chance"] == pytest.approx(0.5, abs=0.03)
    assert (graph.nodes["d"]["chance"], "rank" in graph.nodes["d"]) == (0, False)
    assert (graph.edges["a", "a3"], graph.size()) == ({"probability": 0.5}, sum(LEAVES.values()))
    assert influmax("maximize plan.graphml -k 2 --rng 1 --json").data["seeds"] == ["a", "b"]


def test_chances_are_not_estimated_if_their_table_would_pass_the_limit_on_memory(monkeypatch):
    graph = im.read_graph("example:tiny")
    result, table = im.maximize(graph, 2, rng=1), BYTES_PER_ARC * (graph.n_nodes + graph.n_arcs)
    monkeypatch.setattr(Control, "fits", lambda _, more_bytes: more_bytes != table)
    with pytest.raises(im.InputError, match=r"chances were not estimated \(max-memory\)"):
        write_graphml(graph, result, "plan.graphml", {})
    assert not Path("plan.graphml").exists()
    im.write_report(graph, result, "plan.html")
    assert "(max-memory): some charts are left out" in text_of("plan.html")


def test_graphml_holds_any_label(influmax):
    im.write_graph(im.read_graph(hostile.ARCS), "odd.imx")
    influmax("maximize odd.imx -k 1 -o odd.graphml")
    assert len(nx.read_graphml("odd.graphml")) == im.read_graph("odd.imx").n_nodes
