"""`block` as a user meets it: messages, limits, the command and its files."""

import json
import signal

import pytest

import influmax as im
from influmax.blocking import outbreak, solve
from influmax.graph.generators import power_law_edges
from influmax.notes import Kind
from tests.cli.conftest import folder, influmax  # noqa: F401

TIES = [("ann", "bob"), ("ann", "cy"), ("cy", "di"), ("cy", "ed"), ("flo", "ann")]
PEOPLE = "id,name,ill,staff,worth\n" + "".join(
    f"{row}\n"
    for row in (
        "ann,Ann A,yes,yes,1",
        "bob,Bob B,no,yes,9",
        "cy,Cy C,no,yes,1",
        "di,Di D,no,no,1",
        "ed,Ed E,no,no,1",
        "flo,Flo F,no,no,1",
    )
)


def block(k=1, **options):
    return im.block(TIES, k, **{"sources": ["ann"], "probability": 0.5, "rng": 1} | options)


@pytest.fixture(scope="module")
def network():
    return im.Graph.from_edges(*power_law_edges(3000, 20_000, rng=1))


@pytest.fixture
def less_work(monkeypatch):
    monkeypatch.setattr(solve, "_LEAST_WORK", 3e7)
    monkeypatch.setattr(outbreak, "CHUNK_WORK", 1_000_000)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sources": ["di"]}, "the sources reach nobody.*reverse=True"),
        ({"probability": 0.0}, "the sources reach nobody"),
        ({"blocked": ["bob", "cy"]}, "the sources reach nobody"),
        ({"steps": 0}, "steps is 0"),
        ({"sources": []}, "sources names nobody"),
        ({"sources": ["zed"]}, "unknown source 'zed'"),
        ({"blocked": ["ann"]}, "the source 'ann' is also blocked"),
        ({"candidates": ["flo"]}, "reach none of the nodes that may be blocked"),
        ({"candidates": ["bob"], "values": ["di"]}, "nobody who has a value can be saved"),
        ({"k": 0}, "k must be"),
        ({"ratio": 2}, "ratio must be"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, words):
    with pytest.raises(im.InputError, match=words):
        block(**options)


@pytest.mark.parametrize("name", ["costs", "budget", "fixed", "groups", "epsilon", "scheduler"])
def test_other_options_are_refused_by_name(name):
    with pytest.raises(TypeError, match=name):
        block(**{name: 1})


@pytest.mark.parametrize(
    ("k", "words"),
    [(3, "neighbours saves everyone else"), (99, "only 4 nodes can be both reached")],
)
def test_a_plan_is_no_longer_than_it_needs_to_be(k, words):
    plan = block(k)
    assert (plan.blocked, plan.after.mean) == (["cy", "bob"], 1)
    assert " to 1, saving 1." in repr(plan)
    assert any(note.kind == Kind.ADJUSTED and words in note for note in plan.notes)


def test_a_plan_adds_to_those_who_are_blocked_already():
    plan = block(blocked=["cy"])
    assert (plan.blocked, plan.already_blocked) == (["bob"], ["cy"])
    assert plan.before.mean == pytest.approx(1.5, abs=0.02)
    # Five of six cascades start at all. Flo reaches 1.75 nodes, Ann 1.5, and the others 1.
    assert block(blocked=["cy"], sources=None).before.mean == pytest.approx(6.25 / 6, abs=0.02)


@pytest.mark.usefixtures("less_work")
@pytest.mark.parametrize("sources", [None, range(5)])
def test_rng_repeats_a_run_on_any_threads(network, sources):
    values = {node: 1 / (1 + node % 7) for node in network.labels.tolist()}
    one, three = (
        im.block(network, 8, sources=sources, values=values, rng=3, threads=threads).to_dict()
        for threads in (1, 3)
    )
    assert one | {"seconds": 0} == three | {"seconds": 0}
    assert one["saved"]["high"] > max(each["saved"]["mean"] for each in one["baselines"])


@pytest.mark.usefixtures("less_work")
@pytest.mark.parametrize("stage", ["Chooser", "bound_optimum", "try_plan"])
def test_ctrl_c_gives_the_plan_so_far(network, stage, monkeypatch):
    original, calls = getattr(solve, stage), []

    def interrupting(*arguments):
        calls.append(None)
        if len(calls) == 1:
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    whole = im.block(network, 5, sources=range(5), rng=1)
    monkeypatch.setattr(solve, stage, interrupting)
    with pytest.raises(im.Interrupted) as stop:
        im.block(network, 5, sources=range(5), rng=1)
    plan = stop.value.result
    assert (plan.k, plan.certificate.reason) == (5, "interrupted")
    assert 0 < plan.certificate.spread_lower <= whole.certificate.optimum_upper
    assert plan.certificate.optimum_upper >= whole.certificate.spread_lower


def test_the_limits_give_the_plan_so_far(network, monkeypatch):
    timed = im.block(network, 5, sources=range(5), time_limit=1e-6, rng=1)
    monkeypatch.setattr("influmax.sampling.control.Control.fits", lambda *_: False)
    monkeypatch.setattr("influmax.api.open_run._require_memory", lambda *_: None)
    cramped = im.block(network, 5, sources=range(5), rng=1)
    for plan, reason in (timed, "time-limit"), (cramped, "max-memory"):
        assert (plan.k, plan.certificate.reason) == (5, reason)
        assert plan.saved.mean > 0
        assert Kind.STOPPED in [note.kind for note in plan.notes]


@pytest.fixture
def command(folder, influmax):  # noqa: F811
    (folder / "ties.csv").write_text("from,to\n" + "".join(f"{u},{v}\n" for u, v in TIES))
    (folder / "people.csv").write_text(PEOPLE)
    options = "ties.csv --directed --probability 0.5 --node-table people.csv --rng 1"
    return lambda name, more: influmax(f"{name} {options} {more}")


def test_the_command_takes_columns_of_the_node_table(command):
    ended = command("block", "-k 1 --sources ill --candidates staff --values worth --names name")
    assert ended.status == 0
    assert "a source cannot be blocked, so 'ann' is no candidate" in ended.err
    for words in "bob (Bob B)", "from 6.", "saving 4.", "in value", "The sources' neighbours":
        assert words in ended.out
    assert command("block", "-k 1 --costs worth").status == 2


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_saved_plan_can_be_given_as_blocked(command, name):
    assert command("block", f"-k 1 --sources ill --names name -o {name}").status == 0
    data = command("evaluate", f"--seeds ill --blocked {name} --json").data
    assert data["blocked"] == ["cy"]
    assert data["spread"]["mean"] == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize("sources", ["--sources ill", ""])
def test_the_report_has_the_figures_of_the_result(command, folder, sources):  # noqa: F811
    (folder / "people.csv").write_text(PEOPLE.replace("Cy C", "<i>Cy"))
    ended = command("block", f"-k 2 {sources} --names name --report plan.html -o plan.json")
    page, data = (folder / "plan.html").read_text(), json.loads((folder / "plan.json").read_text())
    change = next(line for line in ended.out.splitlines() if line.startswith("Spread"))
    assert change.removeprefix("Spread").strip() in page
    assert "&lt;i&gt;Cy" in page
    assert data["task"] == "block"
    assert "cy" in data["blocked"]
