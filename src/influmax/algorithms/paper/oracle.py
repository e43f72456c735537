"""The paper's access to a family of sets: the queries Q, Q_s(A) and Q_ℓ(l), and their cost.

The algorithms ask millions of queries, so they look at a batch of answers at a time, and pay
for just those that a loop over single queries would have asked. The rest are thrown away.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from influmax.algorithms.greedy import greedy
from influmax.checks import run_key, whole_number
from influmax.errors import InputError, shown
from influmax.graph.arcs import Arcs
from influmax.graph.labels import LabelIndex, Labels, label_column
from influmax.kernels.arrays import Flags, Int64s, Nodes, flags_of
from influmax.kernels.search_state import NO_CAP
from influmax.kernels.sets import NODE
from influmax.problem.constraints import Count, Picks
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.batch import Batch, Tally
from influmax.sampling.control import Control, Stopped
from influmax.sampling.pool import Pool
from influmax.sampling.threads import Threads

_FIRST_BATCH = 16
_BATCH_COST = 1 << 22


class Sets(NamedTuple):
    """Sets as the pool takes them: see `kernels.sets`."""

    members: Nodes
    singles: Nodes


class Answers(NamedTuple):
    """The answers to a batch of queries, in order. One whose size is over the cap is null."""

    sizes: Int64s
    valid: Flags
    """Which answers are not null and miss the avoided elements."""
    sets: Callable[[Flags], Sets]
    """Return the sets of the marked answers, none of which is null."""


Asker = Callable[[int], Answers | None]
"""Answers so many queries, or fewer; None if there is no set to give."""


def queries_until(amounts: Int64s | Flags, goal: float) -> int:
    """Return how many queries it takes for their amounts to reach the goal, or else all."""
    if amounts.sum() < goal:
        return len(amounts)
    return int(np.cumsum(amounts).searchsorted(math.ceil(goal))) + 1


class _StandaloneControl(Control):
    """With no run around it, an algorithm has nothing to wind up with."""

    def stop(self, reason: str) -> Stopped:
        raise InputError("the sample does not fit in memory: lower the scale or the budget")


class Oracle(ABC):
    """Random sets from a multiset M over a ground set, each paid for by its size.

    `n` is the size of the ground set. `cost` and `queries` are the totals so far, and `rng` is
    the number that repeats every answer. Members with an underscore serve the algorithms.
    """

    _most_queries = 1 << 17

    def __init__(self, elements: Labels, n: int, rng: Any) -> None:
        self.elements = elements
        self.n = n
        self.rng = run_key(rng)
        self.cost = 0
        self.queries = 0
        self._generator = np.random.default_rng(self.rng)
        self._control: Control = _StandaloneControl()

    def query(self) -> frozenset[Hashable]:
        """Q: return a uniformly random set, at the cost of its size."""
        answer = self._single(None)
        assert answer is not None
        return answer

    def query_avoiding(self, avoid: Iterable[Hashable]) -> frozenset[Hashable] | None:
        """Q_s(A): return a random set of those that miss `avoid`, at the cost of its size.

        If there is no such set, return None at no cost.
        """
        return self._single(self._flags(avoid), residual=True)

    def query_capped(self, threshold: int) -> frozenset[Hashable] | None:
        """Q_ℓ(l): as Q, but for a set larger than `threshold` return None at that cost."""
        return self._single(None, min(whole_number("threshold", threshold, 0), NO_CAP))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: n = {self.n:,}, cost {self.cost:,} so far>"

    @abstractmethod
    def _asker(self, avoided: Flags | None, cap: int, residual: bool) -> Asker:
        """Prepare queries to Q_ℓ(cap), or to Q_s if `residual`."""

    def _batches(
        self, avoided: Flags | None, cap: int = NO_CAP, *, residual: bool = False
    ) -> Iterator[Answers]:
        """Yield batches of growing length. They end only if Q_s has no set to give."""
        ask, count = self._asker(avoided, cap, residual), _FIRST_BATCH
        while (answers := ask(count)) is not None:
            self._control.check()
            yield answers
            affordable = count * _BATCH_COST // int(answers.sizes.sum())
            count = max(1, min(2 * count, affordable, self._most_queries))

    def _pay(self, answers: Answers, used: int, cap: int = NO_CAP) -> None:
        """Charge for the first `used` answers."""
        self.cost += int(np.minimum(answers.sizes[:used], cap).sum())
        self.queries += used

    def _single(
        self, avoided: Flags | None, cap: int = NO_CAP, *, residual: bool = False
    ) -> frozenset[Hashable] | None:
        answers = self._asker(avoided, cap, residual)(1)
        if answers is None:
            return None
        self._pay(answers, 1, cap)
        nodes = np.concatenate(answers.sets(answers.valid)) & NODE
        return frozenset(self._labels(nodes)) or None

    @cached_property
    def _index(self) -> LabelIndex:
        return LabelIndex(self.elements)

    def _numbers(self, elements: Iterable[Hashable], what: str) -> Nodes:
        wanted = label_column(elements, what)
        nodes = self._index.find(wanted)
        if (nodes < 0).any():
            unknown = shown(wanted[int(nodes.argmin())])
            raise InputError(f"{unknown}, in {what}, is not an element of the ground set")
        return nodes

    def _flags(self, elements: Iterable[Hashable]) -> Flags:
        return flags_of(self._numbers(elements, "the given elements"), len(self.elements))

    def _labels(self, nodes: Nodes) -> list[Hashable]:
        labels: list[Hashable] = self.elements[nodes].tolist()
        return labels


def checked_oracle(oracle: object) -> Oracle:
    if not isinstance(oracle, Oracle):
        raise InputError(
            f"expected a FamilyOracle, FunctionOracle or GraphOracle, not {shown(oracle)}"
        )
    return oracle


class Sample:
    """M′: `n_sets` sets of total `size`, which are what was kept of the answers to `queries`."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._pool = Pool(len(oracle.elements), None, Threads(1), oracle._control)
        self.n_sets = 0
        self.size = 0
        self.queries = 0

    def add(self, sets: Sets, size: int) -> None:
        members = [sets.members] if len(sets.members) else []
        self._pool.add(0, Batch(members, [sets.singles], Tally()))
        self.n_sets = self._pool.n_sets + self._pool.shards[0].n_singles
        self.size += size

    def take(self, answers: Answers, used: int, wanted: Flags) -> None:
        """Keep the wanted ones of the first `used` answers."""
        marked = wanted.copy()
        marked[used:] = False
        self.add(answers.sets(marked), int(answers.sizes @ marked))
        self.queries += used

    def greedy(self, chosen: Nodes, k: int) -> Picks:
        """Extend `chosen`, which these sets miss, to k elements or until all sets are covered."""
        # Greedy takes a problem on a graph, so "any k elements" is one on a graph with no arcs.
        offsets, counts = np.zeros(self._pool.n_nodes + 1, np.int64), self._pool.counts()
        problem = Problem(Arcs(offsets, no_nodes(), np.empty(0), per_arc=True), Count(k))
        return greedy(problem, self._pool, counts, chosen, floor=counts.max() / 2)

    def multiset(self) -> Counter[frozenset[Hashable]]:
        labels, alone = self._oracle._labels, self._pool.alone()
        nodes = np.flatnonzero(alone).astype(np.int32)
        singles = (frozenset([label]) for label in labels(nodes))
        found = Counter(dict(zip(singles, alone[nodes].tolist(), strict=True)))
        for members in self._pool.shards[0].chunks:
            ends, named = (np.flatnonzero(members < 0) + 1).tolist(), labels(members & NODE)
            found.update(frozenset(named[start:end]) for start, end in pairwise([0, *ends]))
        return found


def sample_until(oracle: Oracle, budget: float, avoided: Flags | None = None) -> Sample:
    """Query Q, or Q_s if elements are `avoided`, until the cost reaches the budget.

    The sample is empty if every set holds an avoided element.
    """
    sample = Sample(oracle)
    for answers in oracle._batches(avoided, residual=avoided is not None):
        used = queries_until(answers.sizes, budget - sample.size)
        oracle._pay(answers, used)
        sample.take(answers, used, answers.valid)
        oracle._control.report(min(1, sample.size / budget))
        if sample.size >= budget:
            break
    return sample
