"""Samples of reverse reachable sets: `Evaluator` scores seeds on one, and `rr_sets` gives one."""

import copy
import math
import threading
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.algorithms.run import Run
from influmax.api.call import Call
from influmax.api.node_keywords import nodes_of
from influmax.api.open_run import open_run, open_runs
from influmax.api.posing import check_not_blocked
from influmax.bounds.evidence import TAIL, draws_needed, precision_of
from influmax.bounds.spread import Estimator
from influmax.checks import checked_precision, number_between, whole_number
from influmax.errors import InputError, bad_option, shown
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, Nodes
from influmax.kernels.forward import OutArcs
from influmax.keywords import takes_options
from influmax.notes import Note
from influmax.report.text import UP, amount
from influmax.sampling.control import Control, Stopped
from influmax.sampling.forward import Simulator
from influmax.sampling.rr_sets import IndexedSample, sparse_sets, work_per_set
from influmax.sampling.sampler import MOST_DRAWS
from influmax.sampling.threads import Threads

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_USUAL_K = 50
"""The number of seeds that the field's papers compare at."""
_ROUGH = 0.1
_ALLOWED_SWEEPS = 32
"""Unless a precision is given, the sample may take this many times n + m in work. It stores at
most one node for every two of that, in 8 bytes."""
_LEAST_ALLOWANCE = 1e8
"""A small graph gets about a second's worth all the same."""
_PILOT_SHARE = 1 / 32


def _usual_least_spread(run: Run, work: float) -> float:
    """Return half the spread of the usual number of seeds by degree, which useful sets pass."""
    problem = run.problem
    hubs = np.argsort(-problem.out_degrees(), kind="stable")[: min(_USUAL_K, problem.n_nodes // 2)]
    seeds = np.setdiff1d(hubs, problem.with_fixed(problem.blocked)).astype(np.int32)
    spread = Estimator(run.sampler, seeds).sample(_ROUGH, most_work=work).mean
    # The hubs may reach nothing of value; the node of most value reaches its own.
    return max(spread, 1 if problem.values is None else float(problem.values.max())) / 2


class Evaluator:
    """Scores seed sets on one indexed sample of reverse reachable (RR) sets.

    A score is within `precision` of the true spread, with 95% confidence, for any set whose
    spread is at least `least_spread` and that was chosen without this sample. For a smaller
    spread the relative error grows as 1 / √spread. A search that is guided by the scores overfits
    the sample, so finish its result with `evaluate` or `certify`, which draw afresh.

    Attributes
    ----------
    graph : Graph
        The graph as it was read.
    precision : float
        The one asked for, or less if the default allowance of work did not suffice.
    least_spread : float
        The least spread for which `precision` holds.
    draws : int
        The number of RR sets.
    rng : int
        The number that repeats the sample and the cascades.
    notes : list of str
        Warnings from reading, and remarks such as that a limit cut the sample short.

    Examples
    --------
    >>> scorer = Evaluator([("a", "b"), ("b", "c")], probability=0.5, rng=1)
    >>> round(scorer.spread(["b"]), 1), scorer.gains(["b"]).round(1).tolist()
    (1.5, [1.0, 0.0, 0.5])
    """

    graph: Graph
    precision: float
    least_spread: float
    draws: int
    rng: int
    notes: list[Note]

    @takes_options
    def __init__(
        self,
        graph: Any,
        *,
        precision: float | None = None,
        least_spread: float | None = None,
        model: str = "ic",
        normalize: bool = False,
        fixed: Any = None,
        blocked: Any = None,
        values: Any = None,
        steps: int | None = None,
        costs: Any = None,
        attendance: Any = None,
        names: Any = None,
        rng: Any = None,
        threads: int | None = None,
        scheduler: str | None = None,
        client: Any = None,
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
    ) -> None:
        """Draw the sample and index it. Limits on time and memory apply to this alone.

        Parameters
        ----------
        {graph}
        {options}
        """
        call = Call("Evaluator", locals())
        self.precision = checked_precision(precision)
        work = math.inf if precision else max(_LEAST_ALLOWANCE, _ALLOWED_SWEEPS * call.problem.size)
        if least_spread is not None:
            least_spread = number_between("least_spread", least_spread, 0)
        self.graph, self.notes = call.graph, call.notes
        with open_run(call.graph, call.problem, call.options, "evaluator", whole=True) as run:
            total = run.problem.total_value
            pool, sampler, reason = run.new_pool(), run.sampler, "sample-limit"
            try:
                least_spread = least_spread or _usual_least_spread(run, _PILOT_SHARE * work)
                # Over a half the draws needed fall to nothing, and would not do for gains.
                share = min(least_spread / total, 0.5)
                draws = draws_needed(share, self.precision, TAIL)
                if precision is None:
                    most = work / work_per_set(sampler, _PILOT_SHARE * work)
                    if most < draws:
                        draws = math.ceil(most)
                        self.precision = precision_of(share, draws, TAIL)
                # With roots in sweeps, no node gains by being a root more often than another.
                stream = sampler.main_stream(run.problem.fixed)
                sampler.draw(stream, sampler.round_end(draws), pool.add)
            except Stopped as stop:
                reason = stop.reason
            with run.control.shielded():
                self._sample = IndexedSample(pool, total)
        if not pool.draws or least_spread is None:
            raise InputError(f"stopped ({reason}) before there was a sample: raise that limit")
        self._sampler, self._lock = sampler, threading.Lock()
        self.draws, self.rng, self.least_spread = pool.draws, sampler.rng, least_spread
        if run.control.reason or self.draws == sampler.round_ends[-1]:
            # A share s of hits needs at most 1 / s times the draws that a half needs.
            needed = draws_needed(0.5, self.precision, TAIL)
            self.least_spread = max(least_spread, total * needed / self.draws)
            least = amount(self.least_spread, UP)
            call.note_stop(reason, f"the precision holds only for a spread of at least {least}")
        subject = f"a score of {amount(self.least_spread, UP)} or more is"
        call.note_precision(self.precision, precision, None, subject)

    def _nodes(self, seeds: Any) -> Nodes:
        if isinstance(seeds, list | tuple):  # spared the cost of asking what else it might be
            nodes = self.graph.indices(seeds)
        else:
            nodes = nodes_of(self.graph, seeds, "seed", self.notes)
        check_not_blocked(self.graph, self._sampler.problem, nodes, "seed")
        return nodes

    def spread(self, seeds: Any) -> float:
        """Return the estimated spread of the seeds. The same seeds always give the same number."""
        nodes, problem = self._nodes(seeds), self._sampler.problem
        spread = self._sample.spread(nodes)
        if problem.values is None and spread >= len(nodes) + len(problem.fixed):
            return spread
        return max(spread, problem.own_value(np.union1d(problem.fixed, nodes)))

    def spreads(self, seed_sets: Iterable[Any]) -> Floats:
        """Return the `spread` of each of the seed sets, as an array."""
        spreads = []
        for seeds in seed_sets if isinstance(seed_sets, Iterable) else [seed_sets]:
            if isinstance(seeds, str) or not isinstance(seeds, Iterable):
                raise InputError(
                    f"give a list of seed sets, each a list of labels; {shown(seeds)} is none"
                )
            spreads.append(self.spread(seeds))
        return np.array(spreads)

    def gains(self, seeds: Any = ()) -> Floats:
        """Return what each node would add to the `spread` of the seeds, in the order of the labels.

        Gains are mostly under `least_spread`, and so less precise than `precision`. For every
        node's spread alone, `rank` is far more precise.
        """
        nodes, problem = self._nodes(seeds), self._sampler.problem
        gains = self._sample.gains(nodes)
        if not len(problem.with_fixed(nodes)):
            allowed = problem.eligible_nodes()
            gains[allowed] = np.maximum(gains[allowed], problem.own_values(allowed))
        return gains

    @cached_property
    def _out_arcs(self) -> OutArcs:
        problem = self._sampler.problem
        return problem.model.forward_table(problem.arcs)

    def cascades(self, seeds: Any, runs: int = 1000) -> Floats:
        """Return the size of each of `runs` fresh cascades, or its value if nodes have values.

        They are independent of the sample, and of those of every other call.
        """
        runs, sampler = whole_number("runs", runs, 1), copy.copy(self._sampler)
        active = np.union1d(sampler.problem.fixed, self._nodes(seeds))
        sampler.control, sampler.threads = Control(), Threads(sampler.threads.count)
        with self._lock, closing(sampler.threads), sampler.control.watching(), suppress(Stopped):
            sizes, _ = Simulator(sampler, active, self._out_arcs).in_order(runs)
        if sampler.control.interrupted:
            raise KeyboardInterrupt
        return sizes

    def __repr__(self) -> str:
        least = amount(self.least_spread, UP)
        summary = f"<Evaluator: {self.draws:,} RR sets, for spreads of {least} and more>"
        return "\n".join([summary, *dict.fromkeys(note for note in self.notes if note.warning)])


@takes_options
def rr_sets(
    graph: Any,
    count: int,
    *,
    model: str = "ic",
    normalize: bool = False,
    fixed: Any = None,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
    rng: Any = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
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
) -> "csr_array":
    """Draw independent reverse reachable (RR) sets.

    An RR set holds the nodes that reach a random root along live arcs, so the share of sets that
    seeds meet estimates their spread as a share of the whole. With `values`, roots are drawn in
    proportion to them. A set that meets a `fixed` node is covered already, and its row is empty.
    So is the row of a `blocked` root. With `attendance`, a set holds only the nodes that would take
    part in that draw.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    scipy.sparse.csr_array
        Booleans, with a row for each set and a column for each of `graph.labels`.

    Examples
    --------
    >>> sets = rr_sets([("a", "b"), ("b", "c")], 100_000, probability=0.5, directed=True, rng=1)
    >>> sets.shape, round(3 * float(sets[:, [1]].mean()), 1)
    ((100000, 3), 1.5)
    """
    call = Call("rr_sets", locals())
    if (count := whole_number("count", count, 1)) > MOST_DRAWS:
        raise bad_option("count", f"must be at most {MOST_DRAWS:,}, not {count:,}")
    with open_runs(call.options, "rr-sets", whole=True) as start:
        run = start(call.graph, call.problem)
        try:
            sets = sparse_sets(run.sampler, count)
        except Stopped as stop:
            if not run.control.interrupted:
                raise InputError(
                    f"stopped ({stop.reason}) short of {count:,} sets: raise that limit, or ask "
                    "for fewer"
                ) from None
    sets.data[np.isin(sets.indices, call.problem.blocked)] = False  # each was its own root
    sets.eliminate_zeros()
    call.warn()
    return sets
