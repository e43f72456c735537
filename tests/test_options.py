"""Signatures, docstrings, flags, messages and repeat lines all follow the declared options."""

import ast
import inspect
import re
from dataclasses import MISSING
from pathlib import Path

import numpy as np
import pytest
import typer

import influmax as im
from influmax.cli.program import app
from influmax.keywords import python_call
from influmax.notes import Kind, as_flag
from influmax.options import TASKS

FUNCTIONS = [name for name in TASKS if name in im.__all__]
ONE_WAY = "a,b\nb,c\nc,d\n"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_spells_out_its_declared_options(name):
    parameters = dict(inspect.signature(getattr(im, name)).parameters)
    defaults = {
        keyword: MISSING if each.default is each.empty else each.default
        for keyword, each in parameters.items()
        if keyword not in ("graph", "result", "path")
    }
    declared = {keyword: option.default for keyword, option in TASKS[name].items()}
    if name == "write_report":  # which takes the model from its result
        declared["model"] = None
    assert defaults == declared


@pytest.mark.parametrize("name", [x for x in im.__all__ if inspect.isfunction(getattr(im, x))])
def test_every_keyword_is_described(name):
    function = getattr(im, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
    for keyword in inspect.signature(function).parameters:
        assert f"\n{keyword} : " in f"\n{section}"
    assert not re.search(r"\{\w+\}", section)


def test_a_command_has_a_flag_for_each_option_of_its_task():
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for each in command.params for flag in each.opts}
        assert {as_flag(x.name) for x in TASKS[name].values() if x.value.flag_type} <= flags


def test_no_message_of_the_library_spells_a_flag():
    flags = {as_flag(name) for options in TASKS.values() for name in options} - {"-k"}
    package, found = Path(im.__file__).parent, []
    for path in package.rglob("*.py"):
        if path.parent.name == "cli" or path.name == "old_notes.py":  # which reads stored notes
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                spelt = flags.intersection(re.findall(r"--[a-z-]+", str(node.value)))
                found += [(path.name, flag) for flag in spelt]
    assert not found


@pytest.mark.parametrize(
    ("task", "arguments", "options"),
    [
        ("maximize", [np.int64(2)], {"ratio": 0.9, "steps": 2, "reverse": True, "threads": 1}),
        ("maximize", [], {"reach": 5, "costs": {"Ada": 1, "Ben": 2, "Gus": 1}}),
        ("evaluate", [["Ada"]], {"curve": True, "precision": 0.05}),
        ("certify", [["Ada"]], {"epsilon": 0.2, "model": "lt"}),
        ("compare", [[1, 2]], {"algorithms": ["degree"], "seeds": {"mine": ["Ben", "Kai"]}}),
    ],
)
def test_the_call_that_is_shown_repeats_the_run(task, arguments, options):
    result = getattr(im, task)("example:tiny", *arguments, **options)
    again = eval(python_call(result.task, result._arguments), {"influmax": im})
    assert result.to_dict()["task"] == task
    assert (again.seeds, again.spread, again.work) == (result.seeds, result.spread, result.work)


def test_a_warning_from_reading_reaches_the_caller_of_every_function(tmp_path):
    (path := tmp_path / "ties.csv").write_text(ONE_WAY)
    results = im.maximize(path, 1), im.evaluate(path, ["a"]), im.certify(path, ["a"])
    for result in (*results, im.compare(path, 1), im.Evaluator(path)):
        (note,) = (note for note in result.notes if note.warning)
        assert note.kind == Kind.MAYBE_UNDIRECTED
        assert {"undirected": True} in [advice.options for advice in note.advice]
        assert "undirected=True" in note
        assert note in str(result)
    assert "undirected=True" in results[0]._repr_html_()
    for call in (lambda: im.simulate(path, ["a"]), lambda: im.rr_sets(path, 10)):
        with pytest.warns(UserWarning, match="undirected=True"):
            call()


def test_an_error_names_the_option_at_fault_as_a_keyword():
    with pytest.raises(im.InputError, match=r"raise max_memory=") as caught:
        im.maximize("example:tiny", 1, max_memory=1)
    assert caught.value.option == "max_memory"
