"""`learn`: from a network and a log to a graph with learnt probabilities."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from influmax.api.open_run import load, working
from influmax.api.progress import compilation_notice
from influmax.checks import run_key
from influmax.errors import InputError, bad_option, blaming
from influmax.graph.arcs import WEIGHTED_CASCADE, with_probabilities
from influmax.graph.build import Parts, build
from influmax.graph.edges import EdgeTable
from influmax.graph.graph import Graph, parts_of
from influmax.graph.labels import Labels
from influmax.kernels.learning import Actions
from influmax.keywords import arguments_as_code, takes_options
from influmax.learning.check import MODELS, Scores
from influmax.learning.log import read_log
from influmax.learning.result import Fit, Prediction
from influmax.learning.study import Study
from influmax.learning.verdicts import remarks, verdicts
from influmax.models.catalog import DEFAULT_MODEL, find_model
from influmax.notes import Kind, Note, warning
from influmax.options import Logging, Options, Reading, declared
from influmax.results import Interrupted, Seconds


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
    asked = Logging(**{name: given[name] for name in declared(Logging)})
    with compilation_notice(given["progress"]), blaming("log"):
        log = read_log(asked, network and network.labels)
    parts = network or _seen(log.actions, log.labels)
    if not len(parts.arcs.sources):
        why = "the network has no arcs" if network else "no action in the log names a parent"
        raise InputError(f"there is nothing to learn: {why}")

    read = time.perf_counter()
    with working(options.resources) as (control, workers):
        study = Study(log.actions, control, workers)
        study.run(parts.arcs, None if network else lambda x: _seen(x, log.labels).arcs, rng)
    model, scores = study.model, None
    if study.scores and any(x.exposed.any() for x in study.scores):
        scores = Scores(*map(np.concatenate, zip(*study.scores, strict=True)))
    found = list(verdicts(model, study.reversed, scores, parts.origin.reversed))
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
