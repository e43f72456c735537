"""The algorithms by name. Each is imported only when it is asked for."""

import importlib
from collections.abc import Callable
from typing import NamedTuple, cast

from influmax.algorithms.run import Run, Selection
from influmax.errors import InputError
from influmax.notes import Kind, option

Algorithm = Callable[[Run], Selection]

DEFAULT = "phased"


class Entry(NamedTuple):
    """Where an algorithm is, and which options it takes beside k and the model."""

    module: str
    function: str
    options: frozenset[str] = frozenset()


_CONSTRAINTS = frozenset({"fixed", "blocked", "candidates", "values", "steps"})
_OF_RULES = _CONSTRAINTS | {"costs", "attendance"}
_RULE = Entry("baselines.heuristics", "RULES", _OF_RULES)
"""A rule of thumb is found by its name in that table, and gives nothing but its seeds."""
_RULE_NAMES = (
    "degree",
    "degree-discount",
    "pagerank",
    "k-core",
    "voterank",
    "betweenness",
    "closeness",
    "eigenvector",
    "random",
)

ALGORITHMS = {
    DEFAULT: Entry("phased.engine", "phased", _OF_RULES | {"reach", "objective"}),
    "truncated": Entry("truncated", "truncated", _CONSTRAINTS - {"blocked", "candidates"}),
    **dict.fromkeys(_RULE_NAMES, _RULE),
    "opim-c": Entry("baselines.reverse_sampling", "opim_c", _CONSTRAINTS),
    "imm": Entry("baselines.reverse_sampling", "imm", _CONSTRAINTS),
    "celf": Entry("baselines.celf", "celf", _CONSTRAINTS),
    "paper": Entry("paper.phases", "select_by_corollary", frozenset({"scale"})),
    "simple-greedy": Entry("paper.phases", "select_simply", frozenset({"scale"})),
    "lightweight-greedy": Entry("paper.phases", "select_lightly", frozenset({"scale"})),
}


def find_algorithm(name: str, options: set[str]) -> Algorithm:
    """Return the algorithm, having checked that it takes all of the options."""
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}: choose one of {', '.join(ALGORITHMS)}")
    entry = ALGORITHMS[name]
    for refused in sorted(options - entry.options - {"budget"}):  # which needs costs
        able = [other for other in ALGORITHMS if refused in ALGORITHMS[other].options]
        given = [refused, "exclude"] if refused == "candidates" else [refused]
        words = f"the algorithm {name} does not take {' or '.join(map(option, given))}"
        raise InputError(
            f"{words}; these do: {', '.join(able)}", kind=Kind.BAD_OPTION, option=refused
        )
    module = importlib.import_module(f"influmax.algorithms.{entry.module}")
    found = getattr(module, entry.function)
    if entry is _RULE:
        return lambda run: Selection(found[name](run), phases=0)
    return cast(Algorithm, found)
