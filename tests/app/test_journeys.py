"""From a file to a plan in a real browser. Each plan is that of the command which it shows."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import influmax as im
from influmax.app.workbooks import write_sample
from influmax.cli.program import app as program
from tests.workbooks import fill_in, sheets_of, write_sheets


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def repeated(user):
    """Run the command that the page shows, beside the files that it names, and return its JSON."""
    user.page.get_by_text("command that repeats").click()
    if user.page.get_by_role("button", name="which it needs").count():
        user.download("which it needs")
    for line in user.page.locator("pre").inner_text().splitlines():
        ended = CliRunner().invoke(program, [*shlex.split(line)[1:], "--json", "--quiet"])
        assert ended.exit_code == 0, ended.output
    return json.loads(ended.stdout)


def test_from_a_survey_to_a_fair_plan_its_downloads_and_a_second_wave(visit):
    user = visit()
    if data := os.environ.get("INFLUMAX_DATA"):
        user.start_with(shutil.copy(Path(data, "inputs/survey.xlsx"), "."))
        user.sees("246 people and 1,098 ties")
        for tie in "Member 2 (1002) can sway Member 1", "Member 1 (1001) can sway Member 2":
            user.sees(tie)  # at first, as the headings suggest
            user.click("No, the other way round")
        user.sees("Member 2 (1002) can sway Member 1")
    else:
        user.start_with(user.download("Download the sample"))
    user.click("Yes")
    user.type("k", "5000")
    user.click("Be fair", "radio")
    user.click("Make the plan")
    user.sees("may be chosen", "[data-field=k] .error")
    expect(user.field("k").locator("input")).to_be_focused()
    expect(user.page.get_by_role("radio", name="Be fair")).to_be_checked()
    user.type("k", "8")
    struck = user.plan("Invite these 8 people")[0]
    user.click("Strike off")
    user.sees(f"({struck}).New on the list")
    first, result = user.people(), repeated(user)
    assert (first, user.people("ul")) == tuple(
        list(map(str, result[key])) for key in ("seeds", "reserves")
    )
    assert (result["objective"], struck in first) == ("fair", False)
    reaches = sorted(row["spread"]["mean"] for row in result["scenarios"])
    shown = re.findall(r"[\d.]+", user.page.locator(".cards b").first.inner_text())
    assert list(map(float, shown)) == pytest.approx([reaches[0], reaches[2]], abs=0.6)

    user.page.get_by_label("Find someone").fill(f"({first[-1]})")
    user.page.get_by_role("option").first.click()
    user.sees(re.compile(rf"\({first[-1]}\) · \w+ · invited · about \d+% likely"))
    report = user.download("Download the report").read_text(encoding="utf-8")
    for headline in user.page.locator(".cards b").all_inner_texts():
        assert f"<b>{headline}</b>" in report
    ranks = nx.get_node_attributes(nx.read_graphml(user.download("for Gephi")), "rank")
    assert sorted(ranks, key=ranks.get) == first
    workbook = user.download("Download the workbook")
    assert [row[1] for row in sheets_of(workbook)["Plan"][1:9]] == first
    for written in report, str(sheets_of(workbook)["Summary"]):
        assert re.search(rf"left out by hand: [\w .]+ \({struck}\)", written)

    fill_in(workbook, dict(zip(first, ["no"] * 3 + ["yes"] * 5, strict=True)))
    user.upload("fixed", next(Path().glob("s*.xlsx")))  # the survey, by mistake
    user.sees("has no Attended column", "[data-field=fixed] .error")
    user.upload("fixed", workbook)
    user.sees("Remove plan.xlsx")
    user.type("k", "4")
    second = user.plan("Next wave: invite these 4 people")
    user.sees("This wave adds")
    result = repeated(user)
    assert list(map(str, result["seeds"] + result["fixed"])) == second + first[3:]
    assert not {*first, struck} & set(second)


def test_from_a_log_to_a_plan(visit):
    # Everyone follows Loud, and nobody heeds them. Quiet has fewer followers, who always do.
    ties = [("Loud", f"p{n}") for n in range(40)] + [("Quiet", f"p{n}") for n in range(15)]
    Path("ties.csv").write_text("\n".join(["source,target", *map(",".join, ties)]))
    dice, rows = np.random.default_rng(1), ["what,who,when"]
    for item in range(100):
        rows.append(f"{item},{'Quiet' if item % 2 else 'Loud'},{1000 * item}")
        rows += [f"{item},p{n},{1000 * item + dice.integers(1, 9)}" for n in range(15 * (item % 2))]
    Path("log.csv").write_text("\n".join(rows))
    user = visit()
    user.start_with("ties.csv")
    user.click("Yes")
    user.type("k", "1")
    user.click("Learn it from a log", "radio")
    user.sees("Your log")
    user.click("Make the plan")
    user.sees("Add the log", "[data-field=log] .error")
    user.upload("log", "log.csv")
    user.pick("item", "what")
    assert user.plan("Invite this person") == repeated(user)["seeds"] == ["Quiet"]
    user.sees("In the log, ties explain")


def test_from_sources_to_whom_to_protect_by_keyboard_alone(visit):
    ties = [("Ula", "Vik"), ("Ula", "Wen"), *(("Vik", f"v{n}") for n in range(5))]
    ties += [("Hub", f"h{n}") for n in range(40)]
    Path("ties.csv").write_text("\n".join(["source,target", *map(",".join, ties)]))
    user = visit()
    keys = user.page.keyboard

    def tab_to(words):
        name = "(x => x.ariaLabel || x.innerText || '')(document.activeElement)"
        assert any(
            keys.press("Tab") or user.page.evaluate(name).startswith(words) for _ in range(40)
        )

    def arrive_at(heading):
        user.sees(heading, "h2")
        expect(user.page.locator("h2")).to_be_focused()

    arrive_at("Start with your data")
    tab_to("Drop a file")
    with user.page.expect_file_chooser() as chooser:
        user.page.wait_for_timeout(200)  # until the browser is set to hand over its file dialog
        keys.press("Enter")
    chooser.value.set_files("ties.csv")
    arrive_at("Check")
    user.sees("Ula can sway Vik.")
    tab_to("Yes")
    keys.press("Enter")
    arrive_at("Say what you need")
    tab_to("Spread something")
    keys.press("ArrowDown")
    user.sees("Who has it already")
    expect(user.page.get_by_role("radio", name="Stop something")).to_be_focused()
    tab_to("How many people")
    keys.type("1")
    tab_to("Who has it already")
    keys.type("ul")
    expect(user.page.get_by_role("option")).to_have_text(["Ula"])
    keys.press("ArrowDown")
    keys.press("Enter")
    tab_to("Make the plan")
    keys.press("Enter")
    arrive_at("Protect this person")
    assert user.people() == repeated(user)["blocked"] == ["Vik"]
    assert sheets_of(user.download("Download the workbook"))["Blocked"][1][1] == "Vik"


def test_the_blank_workbook_takes_a_budget_without_further_questions(visit):
    user = visit()
    sheets = sheets_of(user.download("blank workbook"))
    write_sample("sample.xlsx")
    write_sheets(
        "own.xlsx", {x: sheets[x] + rows[1:] for x, rows in sheets_of("sample.xlsx").items()}
    )
    user.start_with("own.xlsx")
    expect(user.page.locator(".caution")).to_have_count(0)
    user.click("Yes")
    user.type("k", "")
    user.type("budget", "100")
    user.page.wait_for_timeout(300)  # for the answers to arrive
    user.page.reload()
    chosen = user.plan("at a cost of")
    columns = {"costs": "Cost", "candidates": "Consent", "attendance": "Attendance"}
    own = im.maximize(
        "own.xlsx", node_sheet="People", probability=0.1, budget=100, rng=1, **columns
    )
    assert chosen == list(map(str, own.seeds))


def test_a_run_can_be_stopped_and_a_large_network_has_a_map(visit):
    ends = np.random.default_rng(1).integers(30_000, size=(300_000, 2))
    np.savetxt("large.csv", ends, "%d", ",", header="source,target", comments="")
    user = visit()
    user.start_with("large.csv")
    user.click("Yes")
    user.type("k", "2000")
    user.click("Hold up under", "radio")
    user.click("Make the plan")
    user.click("Stop")
    expect(user.page.get_by_role("button", name="Make the plan")).to_be_focused()
    expect(user.field("k").locator("input")).to_have_value("2000")
    expect(user.page.locator(".error")).to_have_count(0)
    user.click("Reach the most", "radio")
    for name, answer in {"k": "3", "low": "", "likely": "2", "high": ""}.items():
        user.type(name, answer)
    chosen = user.plan("Invite these 3 people")
    user.sees("the first 3 on the list, and the people around them")
    names = user.page.locator(".nicegui-echart text").filter(has_text=re.compile(f"^{chosen[0]}$"))
    place = names.bounding_box()
    user.click("Zoom in")
    user.page.wait_for_timeout(500)
    assert names.bounding_box() != place
