"""Groups, scenarios, attendance and reserves in the terminal, the workbook and the page."""

import datetime
import html
import re
import shlex
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from python_calamine import CalamineWorkbook

import influmax as im
from influmax.report.figures import least_share_bounds, percent_figures
from influmax.report.text import visible
from tests import hostile

HUBS = {"a": 9, "b": 7, "c": 3}
TOWN = "ties.csv --directed --node-table people.csv --rng 1"


@pytest.fixture(autouse=True)
def town(folder):
    arcs = [(hub, f"{hub}{leaf}") for hub, size in HUBS.items() for leaf in range(size)]
    rows = [f"{u},{v},2,{0.9 if u == 'c' else 0.1}" for u, v in arcs]
    Path("ties.csv").write_text("\n".join(["source,target,times,guess", *rows]))
    nodes = dict.fromkeys(node for arc in arcs for node in arc)
    rows = [f"{n},Name of {n},{'Hill' if n[0] == 'c' else 'Town'},{1 + len(n) % 2}," for n in nodes]
    rows[0] += "0.9"
    Path("people.csv").write_text("\n".join(["id,Name,Ward,Cost,Comes", *rows]))


def test_a_fair_plan_in_the_terminal_and_a_workbook(influmax):
    line = f"maximize {TOWN} -k 2 --groups Ward --probability 0.5 --names Name --reserves 1"
    ordinary, fair = influmax(line), influmax(f"{line} --objective fair -o plan.xlsx")
    assert re.search(r"Hill +4 +0 +0 ", ordinary.out)
    assert re.search(r"Hill +4 +1 +2\.[45]", fair.out)
    for part in "best possible least share", "% of every group", "fair costs about 2", "of b)":
        assert part in fair.out
    book = CalamineWorkbook.from_path("plan.xlsx")
    assert book.sheet_names == ["Plan", "Seeds", "Summary", "Groups", "Reserves"]
    header, *shares = (row[7] for row in book.get_sheet_by_name("Groups").to_python())
    assert (header, shares) == ("share", pytest.approx([2.5 / 4, 5.5 / 18], rel=0.03))
    assert influmax(f"evaluate {TOWN} --seeds plan.xlsx --json").data["seeds"] == ["a", "c"]


def test_scenarios_keep_the_weights_and_may_be_columns(influmax):
    line = f"maximize {TOWN} -k 1 --probability 0.1"
    data = influmax(f"{line} --weight times --scenarios 0.5 --json").data
    assert data["scenarios"][1]["spread"]["mean"] == pytest.approx(1 + 9 * 0.75, rel=0.02)
    assert "hardly matter" in influmax(f"{line} --scenarios 0.1,0.5").out
    assert re.search(r"falls to 5[\d.]+% under guess", influmax(f"{line} --scenarios guess").out)
    influmax("convert ties.csv ties.imx --weight times")
    stored = influmax("maximize ties.imx -k 1 --scenarios 0.5 --json").data["scenarios"][1]
    assert stored["spread"]["mean"] == pytest.approx(1 + 9 * 0.75, rel=0.02)
    assert not stored["unweighted"]


def test_a_count_with_a_budget_and_attendance(influmax):
    line = f"{TOWN} -k 2 --costs Cost --budget 5 --attendance Comes --groups Ward"
    chosen, compared = influmax(f"maximize {line}"), influmax(f"compare {line} --algorithms degree")
    assert "no 2 seeds that cost up to 5 can" in chosen.out
    assert "95% of the seeds are expected to take part" in chosen.out
    assert "no 2 seeds that cost up to 5 can" in compared.out
    assert re.search(r"degree: Town +18 +2 ", compared.out)


def test_a_cascade_to_which_nobody_comes(influmax):
    ended = influmax("simulate example:tiny --seeds seeds.txt --attendance 1e-9 --rng 1 -o out.csv")
    assert "0 of 16 nodes" in ended.out
    assert Path("out.csv").read_text() == "node,round,by\n"


def test_attendance_in_a_file_may_be_blank_or_a_percentage(influmax):
    Path("comes.csv").write_text("name,attendance\nBen,20%\nKai,\n")
    ended = influmax(
        "evaluate example:tiny --seeds seeds.txt --attendance comes.csv --json --rng 1"
    )
    assert ended.data["problem"]["attendance"] == pytest.approx(0.6)


def test_a_title_needs_a_report(influmax):
    ended = influmax("maximize example:tiny -k 1 --title Plan")
    assert ended.status == 2
    assert "needs --report" in ended.err


def test_the_directors_report(influmax):
    title = hostile.LABELS[0] + hostile.LABELS[3] + hostile.LABELS[5]
    first_day = datetime.date.today()
    ended = influmax(
        f"maximize {TOWN} -k 2 --groups Ward --scenarios 0.1,guess --objective robust --reserves 1 "
        f"--attendance 0.5 --names Name --report page.html --title {shlex.quote(title)}"
    )
    page = Path("page.html").read_text(encoding="utf-8")
    assert (ended.status, "<script" in page) == (0, False)
    body, technical = html.unescape(page).split("</style>")[1].split("Technical details")
    assert visible(title) in body
    assert any(day.isoformat() in body for day in (first_day, datetime.date.today()))
    for part in "Name of a", "Hill", "guess", "In reserve", "stay away", "being robust costs":
        assert part in body
    assert re.search(r"at least [\d.]+% of every scenario's own plan", ended.out)[0] in body
    for pattern in r" --[a-z]", r"\d s\b":
        assert re.search(pattern, technical)
        assert not re.search(pattern, body)


@pytest.mark.parametrize("objective", ["fair", "robust"])
def test_a_bound_on_a_share_is_never_shown_as_a_spread(objective):
    options = {"node_table": "people.csv", "groups": "Ward", "scenarios": [0.1, "guess"]}
    for rng in range(3):
        result = im.maximize("ties.csv", 2, objective=objective, rng=rng, **options)
        data = result.to_dict()
        lower, upper = least_share_bounds(data)
        rows = data["groups" if objective == "fair" else "scenarios"]
        assert lower <= min(percent_figures(data, row).mean for row in rows) <= upper
        assert float(re.search(r"spread ([\d.]+)", repr(result))[1]) > 10
    legend = result.plot(Figure().add_subplot()).get_legend()
    assert "no choice can do better" not in [text.get_text() for text in legend.get_texts()]
    assert result._repr_html_().count("<table>") == 3
