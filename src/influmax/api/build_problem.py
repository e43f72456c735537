"""From the user's labels, files and options to a checked Problem in node numbers."""

from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from influmax.api.node_keywords import nodes_of, numbers_of
from influmax.checks import whole_number
from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.graph.labels import shown
from influmax.kernels.arrays import Floats, Nodes
from influmax.keywords import Keywords
from influmax.models.catalog import DEFAULT_MODEL, find_model
from influmax.problem.constraints import Budget, Count
from influmax.problem.problem import Problem, no_nodes


def _attendance(graph: Graph, given: Any, fixed: Nodes, notes: list[str]) -> Floats | None:
    """Return each node's chance of taking part as a seed, or None if all are sure to."""
    if given is None:
        return None
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if isinstance(given, Real):
        if isinstance(given, bool) or not 0 <= float(given) <= 1:
            raise InputError(f"attendance must be a chance from 0 to 1, such as 0.7, not {given}")
        chances = np.full(graph.n_nodes, float(given))
    else:
        chances = np.nan_to_num(numbers_of(graph, given, "attendance", notes), nan=1)
    if chances.max() > 1:
        raise InputError(
            f"the attendance of {shown(graph.labels[chances.argmax()])} is {chances.max():g}, "
            "but it must be a chance from 0 to 1, such as 0.7"
        )
    if not chances.any():
        raise InputError("every attendance is 0, so no seed would ever take part")
    chances[fixed] = 1
    return None if chances.min() == 1 else chances


def build_problem(graph: Graph, options: Keywords, notes: list[str]) -> Problem:
    """Return the problem of what spread means, with no limit on seeds yet."""
    model, steps = find_model(options.get("model", DEFAULT_MODEL)), options.get("steps")
    arcs = model.checked_arcs(graph, options.get("normalize", False), notes)
    values, constraint = None, Count(graph.n_nodes)
    if options.get("values") is not None:
        values = np.nan_to_num(numbers_of(graph, options["values"], "value", notes))
        if not values.any():
            raise InputError("no node has a value above 0, so no spread is worth anything")
    if options.get("costs") is not None:
        constraint = Budget(graph.n_nodes, numbers_of(graph, options["costs"], "cost", notes))
    fixed = no_nodes()
    if options.get("fixed") is not None:
        fixed = nodes_of(graph, options["fixed"], "fixed node", notes)
    return Problem(
        arcs,
        constraint,
        model=model,
        steps=None if steps is None else min(whole_number("steps", steps, 0), graph.n_nodes),
        values=values,
        fixed=fixed,
        attendance=_attendance(graph, options.get("attendance"), fixed, notes),
    )
