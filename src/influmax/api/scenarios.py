"""From the keyword `scenarios` to the same network with other probabilities."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.graph.labels import shown
from influmax.notes import Kind, Note, option, warning
from influmax.options import Options, Reading
from influmax.problem.problem import Problem
from influmax.readers.options import split_probability
from influmax.readers.read import read_graph

MOST_SCENARIOS = 10
"""Each has its own tables of the arcs, and a run that chooses seeds for it."""


class ScenarioGraph(NamedTuple):
    """`arcs` are the graph's, as the model has checked them."""

    graph: Graph
    arcs: Arcs

    def posing(self, problem: Problem) -> Problem:
        return replace(problem, arcs=self.arcs)


@contextmanager
def _naming(scenario: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = shown(scenario) if isinstance(scenario, str | int | float) else "given as an array"
        raise error.within(f"the scenario {name}: ") from None


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",") if part.strip()]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"give the scenarios as a list, such as ['wc', 0.05], not {shown(given)}")
    listed = list(given)
    if not listed or any(each is None for each in listed):
        raise bad_option(
            "scenarios", f"are values of {option('probability')}, as in wc,0.05: one is missing"
        )
    if len(listed) > MOST_SCENARIOS:
        raise InputError(f"there are {len(listed):,} scenarios, and the limit is {MOST_SCENARIOS}")
    return listed


def _read(source: Any, graph: Graph, reading: Reading, probability: Any) -> Graph:
    scheme, _ = split_probability(probability)
    if graph.origin.weight is None and isinstance(scheme, str | float):
        return read_graph(graph, probability=scheme)
    # A built graph has neither weights nor columns left.
    if isinstance(source, Iterator) or (isinstance(source, str) and source == "-"):
        raise InputError("it needs a second reading of the graph, so give a file and not a stream")
    return read_graph(source, **vars(reading) | {"probability": probability})


def read_scenarios(source: Any, graph: Graph, options: Options) -> list[Graph]:
    """Return a graph for each of the `scenarios`; `graph` is `source`, read with `options`."""
    graphs = []
    for each in _listed(options.planning.scenarios):
        with _naming(each):
            graphs.append(
                each if isinstance(each, Graph) else _read(source, graph, options.reading, each)
            )
    return graphs


def _are_equal(one: Arcs, other: Arcs) -> bool:
    parts = "probabilities", "offsets", "sources"
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def scenarios_of(
    source: Any, graph: Graph, problem: Problem, options: Options, notes: list[Note]
) -> list[ScenarioGraph]:
    """Return the distinct scenarios, the graph's own first."""
    found = [ScenarioGraph(graph, problem.arcs)]
    for other in read_scenarios(source, graph, options):
        if not np.array_equal(other.labels, graph.labels):
            raise InputError("a scenario's graph must have the same nodes, in the same order")
        if any(_are_equal(other.arcs, each.graph.arcs) for each in found):
            continue
        own: list[Note] = []
        with _naming(other.probability):
            arcs = problem.model.checked_arcs(other, options.spreading.normalize, own)
        notes += [note.about(f"the scenario {shown(other.probability)}") for note in own]
        if graph.origin.weight is not None and other.origin.weight is None:
            notes.append(
                warning(
                    Kind.ADJUSTED,
                    f"the scenario {shown(other.probability)} leaves out the weights, which "
                    "a built graph does not keep: give the original to have them",
                )
            )
        found.append(ScenarioGraph(other, arcs))
    if len(found) == 1:
        raise InputError("the scenarios have only the graph's own probabilities: add others")
    return found
