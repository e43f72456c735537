"""From a log to a plan, on the command line."""

import re
from pathlib import Path

import polars as pl
import pytest

import influmax as im
from influmax.learning.example import example_log

NO_FORECAST = "the spread is no forecast"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "reposts.csv"
    pl.DataFrame(example_log("example:reposts")).head(6000).write_csv(path)
    return path


def test_a_plan_on_a_stored_learnt_graph_says_where_its_probabilities_came_from(influmax, log):
    learnt = influmax(f"learn example:follows --log {log} -o learnt.imx --report fit.html --rng 1")
    assert learnt.status == 0
    assert re.search(r"^Weighted cascade +[\d,]+ +[\d,]+ +\d\.\d\d +0\.\d+$", learnt.out, re.M)
    assert "passes for influence" in learnt.out
    assert Path("fit.html").read_text().count("data:image/svg+xml") == 1
    fit = im.learn("example:follows", log, rng=1)
    assert im.read_graph("learnt.imx").arcs.probabilities.tolist() == list(
        fit.to_frame()["probability"]
    )

    basis = "learnt from 6,000 actions in reposts.csv; the intervals leave out their error"
    text = influmax("maximize learnt.imx -k 2 -q --report plan.html").out
    notes = influmax("maximize learnt.imx -k 2 --json").data["notes"]
    for shown in (text, *notes, Path("plan.html").read_text()):
        assert basis in shown
        assert NO_FORECAST not in shown
    assert NO_FORECAST in influmax("maximize learnt.imx -k 2 --probability wc").out
    assert "weights are not used" in influmax(f"learn learnt.imx --log {log}").err


def test_only_guessed_probabilities_are_called_no_forecast(influmax):
    for flags in ("", "--probability 0.1"):
        (line,) = re.findall(
            f".*{NO_FORECAST}.*", influmax(f"maximize example:tiny -k 1 {flags}").out
        )
        assert "`learn`" in line
        assert "--scenarios" in line
    assert NO_FORECAST in im.maximize("example:tiny", 1)._repr_html_()
    Path("given.csv").write_text("source,target,probability\na,b,0.5\nb,a,0.1\n")
    assert influmax("maximize given.csv -k 1 --json").data["notes"] == []


def test_a_verdict_stays_with_the_graph(influmax):
    Path("log.csv").write_text(
        "post,user,time,reposted_from\nx,bob,1,ann\nx,cy,2,bob\ny,bob,5,ann\n"
    )
    ended = influmax("learn --log log.csv -o few.imx --report few.html --json")
    (verdict,) = ended.data["verdicts"]
    assert "too few actions" in verdict
    assert verdict in ended.err
    assert "too few actions" in Path("few.html").read_text()
    assert "too few actions" in influmax("maximize few.imx -k 1").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("example:follows --model lt", "only the independent cascade"),
        ("", "give that column with --parent"),
        ("--reverse", "--reverse is for reading the network, and none was given"),
        ("example:follows --time when", "--time finds no column 'when'"),
        ("example:follows -o arcs.graphml", "must end in"),
    ],
)
def test_what_cannot_be_learnt_is_refused(influmax, log, flags, message):
    ended = influmax(f"learn {flags} --log {log}")
    assert ended.status == 2
    assert message in ended.err
