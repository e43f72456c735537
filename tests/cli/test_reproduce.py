"""The experiments on small instances, their command and their plots."""

import json
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import influmax as im
from influmax.cli.program import app
from influmax.report.experiments import plot_experiments


def reproduce(*arguments):
    rng = [] if "--rng" in arguments else ["--rng", "1"]
    return CliRunner().invoke(app, ["reproduce", "--quick", *rng, *map(str, arguments)])


@pytest.fixture(scope="module")
def data():
    result = reproduce("--json")
    assert result.exit_code == 0
    assert "cycles: k = 82" in result.stderr
    return json.loads(result.stdout)


def series_of(data, experiment):
    return {one["algorithm"]: one for one in data["experiments"][experiment]["series"]}


def column(series, key):
    return np.array([point[key] for point in series["points"]])


def test_on_the_hard_family_only_plain_queries_fail(data):
    series = series_of(data, "family")
    assert -0.7 < series["lightweight-greedy"]["exponent"] < -0.3
    assert column(series["adaptive-greedy"], "ratio").min() > 0.99
    assert column(series["capped-greedy"], "ratio").min() > 0.9


def test_on_the_cycles_only_algorithm_2_fails(data):
    series = series_of(data, "cycles")
    failing = series["lightweight-greedy"]
    assert failing["exponent"] < -0.1
    assert (column(failing, "ratio") < 3 * column(failing, "k") ** -0.25).all()
    assert column(series["paper"], "ratio").min() > 0.85
    assert column(series["phased"], "ratio").min() > 0.98


def test_only_algorithm_1_costs_in_proportion_to_k(data):
    exponents = {name: one["exponent"] for name, one in series_of(data, "cost").items()}
    assert exponents["simple-greedy"] == pytest.approx(1, abs=0.1)
    assert exponents["lightweight-greedy"] == pytest.approx(0, abs=0.1)
    assert max(exponents[name] for name in ("paper", "truncated", "phased")) < 0.3


def test_the_decoys_mislead_neither_algorithm(data):
    series = series_of(data, "decoys")
    assert column(series["truncated"], "ratio").min() > 0.8
    assert column(series["phased"], "ratio").min() > 0.97


def test_one_experiment_gives_the_same_as_a_table_a_file_and_a_plot(data, tmp_path):
    saved, plot = tmp_path / "out.json", tmp_path / "out.PNG"
    result = reproduce("--experiment", "family", "-o", saved, "--plot", plot, "--quiet")
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(saved.read_text())["experiments"] == {"family": data["experiments"]["family"]}
    fitted = next(line for line in result.stdout.splitlines() if line.startswith("fitted"))
    exponents = [one["exponent"] for one in series_of(data, "family").values()]
    assert [float(word) for word in fitted.split()[2:]] == pytest.approx(exponents, abs=0.005)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_plots_draw_the_measured_points(data):
    panels = plot_experiments(data).axes
    for axes, experiment in zip(panels, data["experiments"].values(), strict=True):
        drawn = [list(line.get_ydata()) for line in axes.lines if line.get_linestyle() == "-"]
        assert drawn == [list(column(one, experiment["measure"])) for one in experiment["series"]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--experiment", "all"], "unknown experiment 'all'"),
        (["--plot", "plot.gif"], "must end in .png"),
        (["-o", "missing/out.json"], "does not exist"),
        (["--rng", "-1"], "rng must be at least 0"),
        (["--plot", "plot.png"], "needs matplotlib"),
    ],
)
def test_bad_input_is_refused_before_the_work(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = reproduce(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


@pytest.mark.parametrize("experiments", [[], 3, [["cost"]]])
def test_the_function_refuses_what_is_no_list_of_names(experiments):
    with pytest.raises(im.InputError, match="unknown experiment"):
        im.paper.reproduce(experiments)
