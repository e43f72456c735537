"""`learn`: from a network and a log to a graph with learnt probabilities."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from influmax.api.open_run import load, working
from influmax.api.progress import compilation_notice
from influmax.checks import run_key
from influmax.errors import InputError, bad_option, blaming
from influmax.graph.arcs import WEIGHTED_CASCADE, Arcs, with_probabilities
from influmax.graph.build import Parts, build
from influmax.graph.edges import EdgeTable
from influmax.graph.graph import Graph, parts_of
from influmax.graph.labels import Labels
from influmax.kernels.learning import Actions
from influmax.kernels.outside import Scores
from influmax.keywords import arguments_as_code, takes_options
from influmax.learning.check import MODELS, held_back, remarks, score, verdicts
from influmax.learning.log import Log, read_log
from influmax.learning.model import Model
from influmax.learning.pairs import by_source, only_items
from influmax.learning.result import Fit, Prediction
from influmax.models.catalog import DEFAULT_MODEL, find_model
from influmax.notes import Kind, Note, advise, warning
from influmax.options import Logging, Options, Reading, declared
from influmax.results import Interrupted, Seconds
from influmax.sampling.control import Control, Stopped
from influmax.sampling.threads import Threads

_BYTES_PER_ARC, _BYTES_PER_ACTION = 80, 120


@takes_options
def learn(
    graph: Any,
    log: Any,
    *,
    item: str | int | None = None,
    node: str | int | None = None,
    time: str | int | None = None,
    parent: str | int | None = None,
    day_first: bool | None = None,
    log_sheet: str | int | None = None,
    log_encoding: str | None = None,
    model: str = DEFAULT_MODEL,
    rng: Any = None,
    threads: int | None = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: bool = False,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    probability: Any = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    split: str | None = None,
    within: str | int | None = None,
    tie: Any = None,
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> Fit:
    """Learn each arc's probability from a log of who did what when, and check the result.

    It sets aside what people do anyway, and shrinks arcs with few tries toward what their ends
    suggest. A log shows who acted after whom, and not what a nudge would do: people who are linked
    are also alike, and that passes for influence. Read the result's `verdicts` before you plan.

    Parameters
    ----------
    graph : Graph, path, object or None
        The network; its own probabilities are not used. A log with a `parent` needs none.
    {options}

    Returns
    -------
    Fit
        Its `graph` has the learnt probabilities.

    Examples
    --------
    >>> import influmax as im
    >>> fit = im.learn("example:follows", "example:reposts", rng=1)
    >>> min(fit.check, key=lambda row: row.loss).name, fit.verdicts
    ('learnt', [])
    >>> len(im.maximize(fit.graph, k=5, rng=1).seeds)
    5
    """
    return _learn(dict(locals()))


def _network(given: dict[str, Any], options: Options) -> Parts | None:
    if given["graph"] is not None:
        return parts_of(load(given["graph"], options)[0])
    for name, option in declared(Reading).items():
        if given[name] is not option.default:
            raise bad_option(name, "is for reading the network, and none was given")
    return None


def _learn(given: dict[str, Any]) -> Fit:
    options, rng = Options.of(given), run_key(given["rng"])
    if find_model(given["model"]).name != DEFAULT_MODEL:
        raise bad_option("model", "must be ic: only the independent cascade can be learnt")
    if not isinstance(given["day_first"], bool | None):
        raise bad_option("day_first", "must be True or False")
    started, network = time.perf_counter(), _network(given, options)
    with compilation_notice(given["progress"]), blaming("log"):
        log = read_log(Logging.of(given), network and network.labels)
    parts = network or _seen(log.actions, log.labels)
    if not len(parts.arcs.sources):
        why = "the network has no arcs" if network else "no action in the log names a parent"
        raise InputError(f"there is nothing to learn: {why}")

    read = time.perf_counter()
    with working(options.resources) as (control, workers):
        model, reverse, scores = _study(log, parts.arcs, network is not None, rng, control, workers)
    found = list(verdicts(model, reverse, scores, parts.origin.reversed))
    # What was said of a network's earlier probabilities no longer holds.
    notes = [x for x in parts.origin.notes if x.warning and x.kind != Kind.PROBABILITIES]
    if parts.origin.probability != WEIGHTED_CASCADE or parts.origin.weight is not None:
        notes.append(Note(Kind.ADJUSTED, "the network's own probabilities or weights are not used"))
    notes += log.notes
    notes += remarks(model, has_network=network is not None)
    if control.reason:
        words = f"stopped early ({control.reason}): the probabilities may be too low, or unchecked"
        found = [warning(Kind.STOPPED, words)]  # the others would judge an unfinished fit

    chances = model.probabilities(model.ties.hidden)
    tries = model.pairs.failures + np.bincount(model.pairs.hits.arcs, minlength=len(chances))
    fit = Fit(
        graph=_learnt_graph(parts, chances, log.facts, found),
        probability=float(np.average(chances, weights=tries if tries.any() else None)),
        credited=model.credited,
        check=[] if scores is None else _predictions(scores),
        verdicts=found,
        log=log.facts,
        _tries=tries.astype(np.float64),
        _credit=model.state.credit,
        rng=rng,
        seconds=Seconds(read - started, time.perf_counter() - read),
        notes=[*notes, *found],
        _arguments=arguments_as_code("learn", given) | {"rng": str(rng)},
    )
    if control.interrupted:
        raise Interrupted(fit)
    return fit


def _study(
    log: Log, arcs: Arcs, has_network: bool, rng: int, control: Control, threads: Threads
) -> tuple[Model, Model | None, Scores | None]:
    """Return the fit to the whole log, unless a limit stops the work before that.

    With it come the fit to reversed arcs, if more neighbours acted against the arcs' direction than
    along it, and the scores of the items that were held back, if any could be checked.
    """
    actions, folds = log.actions, held_back(log.actions, rng)
    longest = float(actions.horizons.max())
    model, reverse, checks = Model(arcs, longest, threads), None, []
    with suppress(Stopped):
        control.reserve(_BYTES_PER_ARC * len(arcs.sources) + _BYTES_PER_ACTION * len(actions.nodes))
        if len(folds) == 1 and has_network:  # the whole fit starts where the check's ends
            model.fit(only_items(actions, ~folds[0]), control, "learning from four fifths")
            checks.append(score(model, only_items(actions, folds.pop()), control))
        model.fit(actions, control, "learning from the whole log")
        for held in folds:
            seen = only_items(actions, ~held)
            # Arcs that come from the log must not let the check peek at what is held back.
            other = Model(arcs if has_network else _seen(seen, log.labels).arcs, longest, threads)
            other.fit(seen, control, "learning from four fifths")
            checks.append(score(other, only_items(actions, held), control))
        if has_network and model.pairs.preempted.sum() > len(model.pairs.hits.arcs):
            other = Model(Arcs(*by_source(arcs)[:2], arcs.probabilities, False), longest, threads)
            other.fit(actions, control, "trying the arcs reversed")
            reverse = other
    if not model.rounds:
        if control.interrupted:
            raise KeyboardInterrupt
        words = f"this log needs more memory than the {control.memory_limit / 1e6:,.0f} MB allowed"
        advice = advise("learn from fewer items, or raise", max_memory=...)
        raise InputError(words, advice, option="max_memory")
    if not any(scores.exposed.any() for scores in checks):
        return model, reverse, None
    return model, reverse, Scores(*map(np.concatenate, zip(*checks, strict=True)))


def _seen(log: Actions, labels: Labels) -> Parts:
    """Return the network of an arc from each parent to the node that names it."""
    named = log.parents >= 0
    parts = build(EdgeTable(labels, log.parents[named], log.nodes[named]))
    return parts._replace(origin=parts.origin._replace(repeats=0, notes=()))


def _learnt_graph(parts: Parts, chances: Any, facts: dict[str, Any], found: list[Note]) -> Graph:
    """The graph keeps the verdicts for the plans on it, but not advice that only `learn` takes."""
    notes = [x for x in parts.origin.notes if x.kind == Kind.READING]
    notes += [warning(Kind.PROBABILITIES, f"in learning this graph, {x.words}") for x in found]
    origin = parts.origin._replace(
        probability="learnt", weight=None, learnt=facts, notes=tuple(notes)
    )
    arcs = with_probabilities(parts.arcs, chances)
    return Graph(*parts._replace(arcs=arcs, origin=origin, path=None, weights=None))


def _predictions(scores: Scores) -> list[Prediction]:
    predicted, loss = scores.predicted.sum(axis=0), scores.loss.sum(axis=0) / scores.exposed.sum()
    return [
        Prediction(name, float(predicted[x]), int(scores.observed.sum()), float(loss[x]))
        for x, name in enumerate(MODELS)
    ]
