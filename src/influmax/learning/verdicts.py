"""What to say of a fit: why the log cannot support a plan, and what else bears on trusting it."""

from collections.abc import Iterator

import numpy as np

from influmax.learning.check import MODELS, TITLES, Scores
from influmax.learning.model import Model
from influmax.notes import Kind, Note, advise, counted, warning
from influmax.report.text import NEAREST, percent

_LEAST_ITEMS, _LEAST_ACTIONS, _LEAST_CLEAR_CASES = 10, 200, 50
_LEAST_FOLLOWING, _LEAST_CREDITED = 0.02, 0.05
_MUCH_MORE_CREDIT, _MUCH_LIKELIER = 1.1, 20.0
"""The second is a difference of log likelihoods, far beyond what chance gives."""
_MOST_MISS = 2.0
_NOTABLY_HIDDEN, _MOSTLY_HIDDEN = 0.05, 1.0


def _share(share: float) -> str:
    return percent(share, NEAREST, 1 if share < 0.1 else 0)


def verdicts(
    model: Model, reverse: Model | None, scores: Scores | None, was_reversed: bool
) -> Iterator[Note]:
    """Yield a warning for each reason not to plan on these probabilities."""
    if reverse is not None and _fits_better(reverse, model):
        words = (
            f"the arcs fit much better reversed: they then explain {_share(reverse.credited)} of "
            f"the actions, and now {_share(model.credited)}"
        )
        if was_reversed:
            yield warning(Kind.MAYBE_REVERSED, words, advise("learn again without", reverse=...))
        else:
            yield warning(Kind.MAYBE_REVERSED, words, advise("learn again with", reverse=True))
    elif lack := _lack_of_evidence(model):
        yield lack
    elif scores is not None and scores.observed.any():
        yield from _failed_checks(scores)


def _fits_better(reverse: Model, model: Model) -> bool:
    is_likelier = reverse.log_likelihood > model.log_likelihood + _MUCH_LIKELIER
    return is_likelier and reverse.credited > max(
        _MUCH_MORE_CREDIT * model.credited, _LEAST_CREDITED
    )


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
        words = (
            f"it shows almost no influence, as the network explains only {_share(model.credited)} "
            "of the actions, and popular items and busy people the rest"
        )
        return warning(Kind.NO_INFLUENCE, f"{cannot}: {words}")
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
            f"the times are coarse: about {_share(hidden / (1 + hidden))} of the delays are too "
            "short to show, which no arc gets credit for, and all rates were raised to match",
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
