"""The check on items that the fit has not seen, beside three rivals.

Over each (item, node) with a neighbour who acted before it, each model gives the chance that the
node acts. The rivals are the partial credit of Goyal, Bonchi and Lakshmanan (WSDM 2010), one
number for all arcs, and weighted cascade.
"""

from typing import NamedTuple

import numpy as np

from influmax.kernels.arrays import Flags, Floats
from influmax.kernels.learning import Actions
from influmax.kernels.outside import LOSS, PREDICTED, Exposures, Forecast, score_items
from influmax.learning.model import Model
from influmax.learning.pairs import by_source, item_batches
from influmax.sampling.control import Control

TITLES = {
    "learnt": "Learnt",
    "counts": "Counts",
    "constant": "One number",
    "weighted-cascade": "Weighted cascade",
}
MODELS = tuple(TITLES)
FOLDS = 5

_FEW_ACTIONS = 50_000
_LEAST_CHANCE = 1e-4
"""Of any outcome, or a rival that calls one action impossible would have an endless loss."""


class Scores(NamedTuple):
    """A row for each held-back item; `predicted` and `loss` have a column for each of `MODELS`."""

    exposed: Floats
    observed: Floats
    predicted: Floats
    loss: Floats


def held_back(log: Actions, rng: int) -> list[Flags]:
    """Return a fifth of the items, or for a small log each fifth in turn, which steadies the check.

    A few large items can hold most of the actions, so each fifth has one of every five in size.
    """
    n_items, generator = len(log.horizons), np.random.default_rng(rng)
    if n_items < FOLDS:
        return []
    folds = np.empty(n_items, dtype=np.int64)
    dealt = generator.random((-(-n_items // FOLDS), FOLDS)).argsort().ravel()[:n_items]
    folds[np.argsort(-np.diff(log.offsets), kind="stable")] = dealt
    return [folds == x for x in range(FOLDS if len(log.nodes) < _FEW_ACTIONS else 1)]


def score(model: Model, held: Actions, control: Control) -> Scores:
    """Predict the `held` items from those that the model watches."""
    arcs, outside, n_items = model.arcs, model.outside.without_buzz(), len(held.horizons)
    offsets, targets, order = by_source(arcs)
    counts, constant = _counted(model)
    misses = np.empty((len(order), len(MODELS)), dtype=np.float32)
    misses[:, 0] = -np.log1p(-np.minimum(model.probabilities(0.0)[order], 1 - 1e-9))
    misses[:, 1], misses[:, 2] = 1 - counts[order], 1 - constant
    misses[:, 3] = 1 - 1 / np.diff(arcs.offsets)[targets]
    habit = outside.habit.values
    models = Forecast(
        offsets,
        targets,
        misses,
        model.delay.cumulative,
        outside.timing.cumulative,
        habit,
        float(habit.sum()),
        float(outside.appeal.means[0]),
        outside.appeal.variance,
        min(_LEAST_CHANCE, constant / 10),
    )
    latest, numbers, exposed = np.full((3, arcs.n_nodes), -1, dtype=np.int32)
    rows = np.empty(arcs.n_nodes), np.empty((arcs.n_nodes, len(MODELS)))
    room = Exposures(latest, numbers, exposed, *rows)
    sizes, scores = np.zeros((n_items, 2)), np.zeros((n_items, 2, len(MODELS)))
    for items in item_batches(held, control):
        score_items(held, items, models, room, sizes, scores)
    return Scores(sizes[:, 0], sizes[:, 1], scores[:, PREDICTED], scores[:, LOSS])


def _counted(model: Model) -> tuple[Floats, float]:
    """Return successes over tries, for each arc and for all. Hits share their action equally."""
    hits, n_arcs = model.pairs.hits, len(model.arcs.sources)
    sizes = np.diff(hits.offsets)
    credit = np.bincount(hits.arcs, np.repeat(1 / sizes, sizes), n_arcs)
    tries = np.bincount(hits.arcs, minlength=n_arcs) + model.pairs.failures
    return credit / np.maximum(tries, 1), float(max(len(sizes), 0.5) / max(tries.sum(), 1))
