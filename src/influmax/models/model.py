"""What the rest of the package needs to know of a diffusion model."""

from collections.abc import Callable
from typing import NamedTuple

from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.kernels.darts import DartTable
from influmax.kernels.forward import OutArcs


class Model(NamedTuple):
    """A rule by which each node draws its live in-arcs, independently of the other nodes."""

    name: str
    independent_arcs: bool
    """Whether the arcs into one node are live independently too."""
    checked_arcs: Callable[[Graph, bool, list[str]], Arcs]
    """Takes a graph, `normalize` and a list for notes; refuses weights that do not suit."""
    reverse_table: Callable[[Arcs], DartTable]
    forward_table: Callable[[Arcs], OutArcs]
    headline: str
    explanation: str
    """What the model assumes, for a reader of the report who is no specialist."""
