"""Judging a fit: the check on items that it has not seen, and the verdicts on planning with it.

Over each (item, node) with a neighbour who acted before it, each model gives the chance that the
node acts. The rivals are the partial credit of Goyal, Bonchi and Lakshmanan (WSDM 2010), one
number for all arcs, and weighted cascade.
"""

from collections.abc import Iterator

import numpy as np

from influmax.kernels.arrays import Flags, Floats
from influmax.kernels.learning import Actions
from influmax.kernels.outside import Exposures, Forecast, Scores, score_items
from influmax.learning.model import Model
from influmax.learning.pairs import by_source, item_batches
from influmax.notes import Kind, Note, advise, counted, warning
from influmax.report.text import NEAREST, percent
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
_LEAST_ITEMS, _LEAST_ACTIONS, _LEAST_CLEAR_CASES = 10, 200, 50
_LEAST_FOLLOWING, _LEAST_CREDITED = 0.02, 0.05
_MUCH_MORE_CREDIT, _MUCH_LIKELIER = 1.1, 20.0
"""The second is a difference of log likelihoods, far beyond what chance gives."""
_MOST_MISS = 2.0
_NOTABLY_HIDDEN, _MOSTLY_HIDDEN = 0.05, 1.0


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
    """Predict the `held` items from those that the model watches, by each of `MODELS`."""
    control.stage = "checking on held-back items"
    control.report(0)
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
    scores = Scores(*np.zeros((2, n_items)), *np.zeros((2, n_items, len(MODELS))))
    for items in item_batches(held, control):
        score_items(held, items, models, room, scores)
    return scores


def _counted(model: Model) -> tuple[Floats, float]:
    """Return successes over tries, for each arc and for all. Hits share their action equally."""
    hits, n_arcs = model.pairs.hits, len(model.arcs.sources)
    sizes = np.diff(hits.offsets)
    credit = np.bincount(hits.arcs, np.repeat(1 / sizes, sizes), n_arcs)
    tries = np.bincount(hits.arcs, minlength=n_arcs) + model.pairs.failures
    return credit / np.maximum(tries, 1), float(max(len(sizes), 0.5) / max(tries.sum(), 1))


def share_text(share: float) -> str:
    return percent(share, NEAREST, 1 if share < 0.1 else 0)


def verdicts(
    model: Model, reverse: Model | None, scores: Scores | None, was_reversed: bool
) -> Iterator[Note]:
    """Yield a warning for each reason not to plan on these probabilities."""
    if reverse is not None and _fits_better(reverse, model):
        words = (
            f"the arcs fit much better reversed: they then explain {share_text(reverse.credited)} "
            f"of the actions, and now {share_text(model.credited)}"
        )
        without = advise("learn again without", reverse=...)
        advice = without if was_reversed else advise("learn again with", reverse=True)
        yield warning(Kind.MAYBE_REVERSED, words, advice)
    elif lack := _lack_of_evidence(model):
        yield lack
    elif scores is not None and scores.observed.any():
        yield from _failed_checks(scores)


def _fits_better(reverse: Model, model: Model) -> bool:
    is_likelier = reverse.log_likelihood > model.log_likelihood + _MUCH_LIKELIER
    least = max(_MUCH_MORE_CREDIT * model.credited, _LEAST_CREDITED)
    return is_likelier and reverse.credited > least


def _lack_of_evidence(model: Model) -> Note | None:
    n_actions, n_items = len(model.log.nodes), len(model.log.horizons)
    n_following, hidden = len(model.pairs.hits.actions), model.ties.hidden
    cannot = "the log cannot support a plan"
    if n_actions < _LEAST_ACTIONS or n_items < _LEAST_ITEMS:
        size = f"{counted(n_actions, 'action')} on {counted(n_items, 'item')}"
        return warning(Kind.FEW_ACTIONS, f"{cannot}: it has too few actions, only {size}")
    are_mostly_tied = len(model.pairs.ties) > max(len(model.pairs.hits.arcs), n_actions / 10)
    if hidden > _MOSTLY_HIDDEN or (are_mostly_tied and model.credited < _LEAST_CREDITED):
        words = "most neighbours act at the same time, so its times are too coarse to show who led"
        return warning(Kind.COARSE_TIMES, f"{cannot}: {words}")
    if n_following < _LEAST_FOLLOWING * n_actions:
        words = f"almost no action comes after a neighbour's ({n_following:,} of {n_actions:,})"
        return warning(Kind.NO_INFLUENCE, f"{cannot}: {words}, so it shows almost no influence")
    if model.credited < _LEAST_CREDITED:
        explained = f"the network explains only {share_text(model.credited)} of the actions"
        words = f"{explained}, and popular items and busy people the rest"
        return warning(Kind.NO_INFLUENCE, f"{cannot}: it shows almost no influence, as {words}")
    if model.clear_cases < _LEAST_CLEAR_CASES:
        words = f"too few actions point to a neighbour, only about {model.state.credit.sum():,.0f}"
        return warning(Kind.FEW_ACTIONS, f"{cannot}: {words}")
    return None


def _failed_checks(scores: Scores) -> Iterator[Note]:
    if best := int(scores.loss.sum(axis=0).argmin()):
        leads = scores.loss[:, 0] - scores.loss[:, best]
        is_clear = leads.sum() > 2 * leads.std() * np.sqrt(len(leads))
        how = "so the log cannot support a plan" if is_clear else "though only within chance"
        rival = TITLES[MODELS[best]].lower()
        words = f"the rival '{rival}' predicts held-back items better than the learnt model"
        yield warning(Kind.FAILED_CHECK, f"{words}, {how}")
    ratio = scores.predicted[:, 0].sum() / scores.observed.sum()
    if not 1 / _MOST_MISS <= ratio <= _MOST_MISS:
        words = f"the learnt model predicts {ratio:.2f} times the actions on held-back items"
        yield warning(Kind.FAILED_CHECK, f"{words}, so a plan's spread would be no forecast")


def remarks(model: Model, *, has_network: bool) -> Iterator[Note]:
    """Yield notes on how the probabilities came about."""
    if (hidden := model.ties.hidden) > _NOTABLY_HIDDEN:
        yield Note(
            Kind.COARSE_TIMES,
            f"the times are coarse: about {share_text(hidden / (1 + hidden))} of the delays are "
            "too short to show, which no arc gets credit for, and all rates were raised to match",
        )
    n_named = int(np.sum(model.log.parents >= 0))
    if n_lost := n_named and n_named - round(model.state.credit.sum()):
        why = "acted later, or has no arc to the node" if has_network else "acted later"
        words = f"no arc gets credit for {counted(n_lost, 'action')} whose parent {why}"
        yield Note(Kind.READING, words, warning=10 * n_lost > n_named)
    if not has_network:
        yield Note(
            Kind.PROBABILITIES,
            "with no network, the arcs are those seen to work: that overstates each, as those "
            "that never worked are missing",
        )
