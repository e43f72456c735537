"""The independent cascade: each arc is live with its own probability, independently."""

from functools import partial

from influmax.errors import bad_option
from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.models.model import Model, dart_table, out_arcs
from influmax.notes import Note, option


def _checked_arcs(graph: Graph, normalize: bool, notes: list[Note]) -> Arcs:
    if normalize:
        raise bad_option("normalize", f"applies to {option('model', 'lt')} only")
    return graph.arcs


MODEL = Model(
    "ic",
    True,
    _checked_arcs,
    partial(dart_table, one_dart=False),
    partial(out_arcs, shared_level=False),
    "Each link gets one try.",
    "Whoever joins has one chance to win over each contact, independently of all other tries "
    "(the independent cascade model).",
)
