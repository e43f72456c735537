"""The linear threshold: at most one arc into a node is live, chosen by its weight."""

from functools import partial
from typing import Any

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.arcs import Arcs
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, frozen
from influmax.models.model import Model, dart_table, out_arcs
from influmax.notes import Kind, Note, advise

_ROUNDING_PER_ARC = 5e-7
_MOST_ROUNDING = 0.02


def _rounding_allowance(weights: Floats, degrees: Any) -> Any:
    """Return how far rounding to the decimals in a file can have raised each node's sum."""
    sample = weights[:: max(1, len(weights) // 100_000)]
    decimals = (places for places in range(2, 7) if np.array_equal(sample.round(places), sample))
    step = 0.5 * 10.0 ** -next(decimals, 6)
    return np.minimum(degrees * max(step, _ROUNDING_PER_ARC), _MOST_ROUNDING) + 1e-9


def _checked_arcs(graph: Graph, normalize: bool, notes: list[Note]) -> Arcs:
    """Return arcs whose weights into each node sum to 1 at most."""
    arcs = graph.arcs
    degrees = np.diff(arcs.offsets)
    if arcs.per_arc:
        sums = np.zeros(graph.n_nodes)
        sums[degrees > 0] = np.add.reduceat(arcs.probabilities, arcs.offsets[:-1][degrees > 0])
    else:
        sums = arcs.probabilities * degrees
    if (sums <= 1 + 1e-12).all():
        return arcs
    over = sums > 1 + _rounding_allowance(arcs.probabilities, degrees)
    if over.any() and not normalize:
        worst = int(sums.argmax())
        raise InputError(
            "the linear threshold model needs the weights into each node to sum to 1 at most, "
            f"but those into {shown(graph.labels[worst])} sum to {sums[worst]:.6g} "
            f"({over.sum():,} of the nodes are over)",
            advise("to scale such weights down, add", normalize=True),
        )
    if over.any():
        words = f"scaled the weights into {over.sum():,} of the nodes down to sum to 1"
        notes.append(Note(Kind.ADJUSTED, words))
    divisors = np.maximum(sums, 1)
    scaled = arcs.probabilities / (np.repeat(divisors, degrees) if arcs.per_arc else divisors)
    return arcs._replace(probabilities=frozen(scaled))


MODEL = Model(
    "lt",
    False,
    _checked_arcs,
    partial(dart_table, one_dart=True),
    partial(out_arcs, shared_level=True),
    "Influence adds up.",
    "Each member joins once the combined weight of those who have joined passes a personal, "
    "random threshold (the linear threshold model).",
)
