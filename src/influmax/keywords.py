"""What Python derives from the declared options: docstrings, and the call that repeats a run."""

import functools
import inspect
import os
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import MISSING
from difflib import get_close_matches
from numbers import Number
from typing import Any, ParamSpec, TypeVar

from influmax.options import TASKS, Option

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_GRAPH = "graph : Graph, path or object\n    A `Graph`, or anything that `read_graph` takes."
_DOCSTRING_WIDTH = 96
_LONGEST_VALUE = 200
_WITHOUT_EFFECT = ("progress", "threads", "client", "scheduler")


def help_text(option: Option, spell: Callable[[str], str]) -> str:
    """Return an option's help and its default, with other options as `spell` writes them."""
    names = {name: f"`{spell(name)}`" for name in re.findall(r"\{(\w+)\}", option.help)}
    is_plain = option.default in (None, False, MISSING)
    return option.help.format_map(names) + ("" if is_plain else f" Default: `{option.default}`.")


@functools.cache
def _entry(option: Option) -> str:
    optional = "" if option.default is MISSING else ", optional"
    text = textwrap.fill(f"{help_text(option, str)} {option.in_python}", _DOCSTRING_WIDTH)
    return f"{option.name} : {option.value.python_type}{optional}\n{textwrap.indent(text, '    ')}"


def takes_options(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Complete a public function from its entry in `TASKS`.

    Its docstring gets its options where it says `{options}`, and the usual entry for the graph
    where it says `{graph}`. A misspelt keyword gets a suggestion.
    """
    known = inspect.signature(function).parameters
    task = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: _Parameters.args, **given: _Parameters.kwargs) -> _Result:
        for name in given.keys() - known.keys():
            near = get_close_matches("rng" if "seed" in name else name, known, 1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{task}() got an unexpected keyword argument {name!r}{hint}")
        return function(*arguments, **given)

    entries = "\n".join(_entry(TASKS[task][name]) for name in known if name in TASKS[task])
    docstring = inspect.getdoc(function) or ""
    checked.__doc__ = docstring.replace("{graph}", _GRAPH).replace("{options}", entries)
    return checked


def _is_plain(value: Any) -> bool:
    """Tell whether a value is short, and its `repr` is code that gives it again."""
    if type(value) in (list, tuple, dict):
        parts = value.items() if isinstance(value, dict) else value
        return len(value) < _LONGEST_VALUE and all(map(_is_plain, parts))
    return value is None or type(value) in (str, int, float, bool)


def _as_code(name: str, value: Any) -> str:
    """Return a value as code if it is plain, and otherwise the name of a variable."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif isinstance(value, Number) and hasattr(value, "item"):  # one of NumPy's
        value = value.item()
    return repr(value) if _is_plain(value) and len(repr(value)) < _LONGEST_VALUE else name


def arguments_as_code(task: str, given: Mapping[str, Any]) -> dict[str, str]:
    """Return the graph and the options that shaped a run, which holds on to none of the data."""
    code = {"graph": _as_code("graph", given.get("graph"))}
    for name, option in TASKS[task].items():
        value = given.get(name, option.default)
        is_default = type(value) is type(option.default) and value == option.default
        if not is_default and value is not None and name not in _WITHOUT_EFFECT:
            code[name] = _as_code(name, value)
    return code


def python_call(task: str, arguments: Mapping[str, str]) -> str:
    """Return the call that repeats a run.

    >>> python_call("maximize", arguments_as_code("maximize", {"graph": "a.csv", "k": 2}))
    "influmax.maximize('a.csv', k=2)"
    """
    keywords = (f"{name}={code}" for name, code in arguments.items() if name != "graph")
    return f"influmax.{task}({', '.join([arguments['graph'], *keywords])})"
