"""Oracles for a multiset that is written out, and for one that the user's function samples."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from influmax.algorithms.paper.oracle import Answers, Asker, Oracle, Sets
from influmax.checks import whole_number
from influmax.errors import InputError, shown
from influmax.graph.labels import Labels, label_column, number_labels
from influmax.kernels.arrays import Flags, Int64s, Nodes
from influmax.kernels.search_state import NO_CAP
from influmax.kernels.sets import LAST, NODE

MOST_REJECTIONS = 100_000
_MOST_SETS = 1 << 62

Elements = Iterable[Hashable]


class SetList(NamedTuple):
    """Set i is `members[starts[i]:starts[i] + sizes[i]]`, encoded as in `kernels.sets`."""

    members: Nodes
    starts: Int64s
    sizes: Int64s

    @classmethod
    def of(cls, nodes: Nodes, lengths: list[int]) -> Self:
        """Split `nodes` into sets of these lengths, each with its repeats dropped."""
        if min(lengths) == 0:
            raise InputError("a set is empty, and the paper's problem has no empty sets")
        keys = np.sort(np.repeat(np.arange(len(lengths)), lengths) << 32 | nodes)
        keys = keys[np.diff(keys, prepend=-1) > 0]
        sizes = np.bincount(keys >> 32)
        members, ends = (keys & NODE).astype(np.int32), np.cumsum(sizes)
        members[ends - 1] |= LAST
        return cls(members, ends - sizes, sizes)

    def missing(self, avoided: Flags | None) -> Flags:
        """Return which sets hold no avoided element."""
        if avoided is None:
            return np.ones(len(self.sizes), np.bool_)
        return ~np.logical_or.reduceat(avoided[self.members & NODE], self.starts)

    def answers(self, picks: Int64s, missing: Flags, cap: int) -> Answers:
        sizes = self.sizes[picks]

        def sets(marked: Flags) -> Sets:
            several = marked & (sizes > 1)
            starts, lengths = self.starts[picks[several]], sizes[several]
            places = np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
            places += np.arange(len(places))
            singles = self.members[self.starts[picks[marked & ~several]]] & NODE
            return Sets(self.members[places], singles)

        return Answers(sizes, missing[picks] & (sizes <= cap), sets)


def _ground_set(elements: int | Elements) -> Labels:
    if isinstance(elements, numbers.Number):
        count = whole_number("elements", elements, 1)
        if count > NO_CAP:
            raise InputError(f"a ground set has at most {NO_CAP:,} elements, not {count:,}")
        return np.arange(count, dtype=np.int64)
    column = label_column(elements, "elements")
    if not len(column):
        raise InputError("the ground set has no elements")
    return number_labels(column)[0]


def _members(one: Elements) -> Labels:
    """Return a copy, since a sampler may fill the same array again."""
    return label_column(one, "each set").copy()


def _joined(sets: Iterable[Elements]) -> tuple[Labels, list[int]]:
    """Return the members of all the sets end to end, and the length of each set."""
    columns = [_members(one) for one in sets]
    if not columns:
        raise InputError("the family has no sets")
    return np.concatenate(columns), [len(column) for column in columns]


class FamilyOracle(Oracle):
    """Q, Q_s and Q_ℓ for a multiset that is written out.

    `sets` lists the sets, or maps each to the number of its copies. `elements` is the ground
    set, or its size for 0 to n − 1; by default it is the union of the sets.

    >>> oracle = FamilyOracle([{"a", "b"}, {"a", "b"}, {"b", "c"}, {"d"}], rng=1)
    >>> oracle.query_avoiding({"b"}), oracle.cost
    (frozenset({'d'}), 1)
    >>> oracle.coverage({"b"})
    0.75
    """

    def __init__(
        self,
        sets: Iterable[Elements] | Mapping[Any, int],
        *,
        elements: int | Elements | None = None,
        rng: Any = None,
    ) -> None:
        if not isinstance(sets, Iterable):
            raise InputError(f"sets must be a list of sets, not {shown(sets)}")
        members, lengths = _joined(sets)
        copies = [1] * len(lengths)
        if isinstance(sets, Mapping):
            copies = [whole_number("a set's number of copies", n, 1) for n in sets.values()]
        if sum(copies) > _MOST_SETS:
            raise InputError(f"a family has at most {_MOST_SETS:,} sets")
        ground = _ground_set(members if elements is None else elements)
        super().__init__(ground, len(ground), rng)
        self._sets = SetList.of(self._numbers(members, "a set"), lengths)
        self._copies = np.array(copies, np.int64)

    def coverage(self, elements: Elements) -> float:
        """Return F(C), the exact share of the sets that the elements meet. It costs nothing."""
        missing = self._sets.missing(self._flags(elements))
        return int(self._copies[~missing].sum()) / int(self._copies.sum())

    def _asker(self, avoided: Flags | None, cap: int, residual: bool) -> Asker:
        missing = self._sets.missing(avoided)
        ends = np.cumsum(self._copies * missing if residual else self._copies)

        def ask(count: int) -> Answers | None:
            if not ends[-1]:
                return None
            picks = ends.searchsorted(self._generator.integers(ends[-1], size=count), "right")
            return self._sets.answers(picks, missing, cap)

        return ask


class FunctionOracle(Oracle):
    """Q, Q_s and Q_ℓ for the sets that `sample(generator)` returns, given a NumPy generator.

    `elements` is the ground set, or its size for 0 to n − 1. Q_s calls
    `sample_avoiding(generator, avoid)`, which returns None if no set misses the frozenset `avoid`.
    Without that function Q_s rejects sets free of charge, and takes 100,000 rejections in a row
    to mean that none is left. The algorithms call either function a little ahead of need.

    >>> oracle = FunctionOracle(lambda generator: range(generator.integers(4), 4), 4, rng=1)
    >>> sorted(oracle.query_avoiding({2})), oracle.cost
    ([3], 1)
    """

    _most_queries = 256

    def __init__(
        self,
        sample: Callable[[np.random.Generator], Elements],
        elements: int | Elements,
        *,
        sample_avoiding: Callable[[np.random.Generator, frozenset[Any]], Elements | None]
        | None = None,
        rng: Any = None,
    ) -> None:
        for function in (sample, sample if sample_avoiding is None else sample_avoiding):
            if not callable(function):
                raise InputError(f"a sampler must be a function, not {shown(function)}")
        ground = _ground_set(elements)
        super().__init__(ground, len(ground), rng)
        self._sample, self._sample_avoiding = sample, sample_avoiding

    def _listed(self, sets: Iterable[Elements]) -> SetList:
        members, lengths = _joined(sets)
        return SetList.of(self._numbers(members, "a sampled set"), lengths)

    def _sampled(self, count: int) -> SetList:
        return self._listed(self._sample(self._generator) for _ in range(count))

    def _by_rejection(self, count: int, avoided: Flags | None) -> Answers | None:
        rejected = 0
        while rejected < MOST_REJECTIONS:
            sets = self._sampled(max(count, min(rejected, self._most_queries)))
            missing = sets.missing(avoided)
            if missing.any():
                return sets.answers(np.flatnonzero(missing)[:count], missing, NO_CAP)
            rejected += len(missing)
        return None

    def _asker(self, avoided: Flags | None, cap: int, residual: bool) -> Asker:
        def ask(count: int) -> Answers:
            sets = self._sampled(count)
            return sets.answers(np.arange(count), sets.missing(avoided), cap)

        sample_avoiding = self._sample_avoiding
        if not residual or avoided is None:
            return ask
        if sample_avoiding is None:
            return lambda count: self._by_rejection(count, avoided)
        avoid = frozenset(self.elements[avoided].tolist())

        def ask_avoiding(count: int) -> Answers | None:
            found = []
            for _ in range(count):
                if (one := sample_avoiding(self._generator, avoid)) is None:
                    return None
                found.append(_members(one))
            sets = self._listed(found)
            missing = sets.missing(avoided)
            if not missing.all():
                raise InputError("sample_avoiding returned a set that holds an element to avoid")
            return sets.answers(np.arange(count), missing, cap)

        return ask_avoiding
