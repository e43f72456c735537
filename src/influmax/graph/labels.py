"""Users' labels: the array that holds them, numbering nodes, and finding a node by its label.

Labels are an int64 array where all are integers that fit, and an object array otherwise. Nodes
are numbered in the labels' sorted order, so that neither the format nor the order of the rows
changes a result. Labels that cannot be sorted keep the order in which they were first seen.
"""

import re
import sys
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from influmax.errors import InputError, shown
from influmax.graph.columns import computed, extremes, in_batches
from influmax.graph.sorting import SHORTEST_RUN
from influmax.graph.workspace import batches, interruptible, workspace
from influmax.kernels.arrays import Int64s, Nodes

Labels: TypeAlias = NDArray[Any]

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,199}")
_TYPED = str.maketrans("‘’“”‐–—", "''\"\"---")
MAX_NODES = 2**31 - 2
LABEL_BYTES = 140
"""What a label takes beside its letters, as a Python object in a few lists."""
_INT64 = range(-(2**63), 2**63)


def as_integer(text: str) -> int | None:
    """Return the integer that prints as exactly `text`, so none for `007`, `+7` or `7.0`."""
    return int(text) if _INTEGER.fullmatch(text) else None


def as_hashable(value: Any) -> Any:
    """Return a label from JSON, where tuples have become lists."""
    return tuple(map(as_hashable, value)) if isinstance(value, list) else value


def look(label: object) -> str:
    """Return a label's text as typed plainly: one form of each accent, space, quote and dash."""
    text = str(label)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPED)


def is_missing(value: object) -> bool:
    """Tell whether a value is None, NaN, or pandas' NA or NaT."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def label_array(labels: Sequence[Hashable]) -> Labels:
    """Return the array whose `tolist()` gives `labels`, with NumPy scalars as Python's."""
    kinds = set(map(type, labels))
    if any(issubclass(kind, np.number | np.str_ | np.bool_) for kind in kinds):
        labels = [x.item() if isinstance(x, np.number | np.str_ | np.bool_) else x for x in labels]
        kinds = set(map(type, labels))
    if kinds <= {int}:
        with suppress(OverflowError):
            return np.array(labels, dtype=np.int64)
    return np.fromiter(labels, dtype=object, count=len(labels))


def label_column(values: Any, what: str) -> Labels:
    """Return any one-dimensional collection of labels as an integer or an object array."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list or an array of labels, not {shown(values)}")
    if isinstance(values, range):
        return np.arange(values.start, values.stop, values.step, dtype=np.int64)
    if not hasattr(values, "__array__"):
        return label_array(list(values))
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{what} must have one dimension, not the shape {array.shape}")
    if array.dtype.kind in "iu" and (not array.size or array.max() <= np.iinfo(np.int64).max):
        return array if array.dtype == np.int32 else array.astype(np.int64, copy=False)
    if array.dtype.kind == "f" and np.all(np.isfinite(array) & (array == np.floor(array))):
        if np.any(np.abs(array) > 2.0 ** (np.finfo(array.dtype).nmant + 1)):
            raise InputError(
                f"{what} are {array.dtype} numbers too large to be exact, so different nodes may "
                "have been rounded to one: load them as integers or as text"
            )
        return array.astype(np.int64)
    return label_array(list(values) if array.dtype.kind in "mM" else array.tolist())


def number_labels(*columns: Labels) -> tuple[Labels, list[Nodes]]:
    """Return the distinct labels in node order, and each column as node numbers."""
    if all(column.dtype != object for column in columns):
        integers = distinct_integers(*columns)
        return integers, renumbered(columns, integers)
    lists = [column.tolist() for column in columns]
    try:
        distinct = list(dict.fromkeys(chain.from_iterable(lists)))
    except TypeError as error:
        raise InputError(f"a node's label must be hashable: {error}") from None
    if set(map(type, distinct)) != {str} and any(map(is_missing, distinct)):
        row, label = next((i, x) for xs in lists for i, x in enumerate(xs) if is_missing(x))
        raise InputError(f"row {row} (counting from 0) has {shown(label)} in place of a node")
    with suppress(TypeError):
        distinct = sorted(distinct)
    number = dict(zip(distinct, range(len(distinct)), strict=True)).__getitem__
    numbered = [np.fromiter(map(number, xs), dtype=np.int32, count=len(xs)) for xs in lists]
    return label_array(distinct), numbered


def check_node_count(count: int) -> None:
    """Refuse more nodes than 32-bit node numbers can hold."""
    if count > MAX_NODES:
        raise InputError(f"{count:,} nodes are more than the limit of {MAX_NODES:,}")


def distinct_integers(*columns: Int64s | Nodes) -> Int64s:
    """Return the distinct integers in rising order, in memory that goes by their number."""
    (low, high), n_entries = extremes(*columns), sum(map(len, columns))
    if high - low <= n_entries:
        present = np.zeros(high - low + 1, dtype=np.bool_)
        workspace().reserve(len(present))
        for column in columns:
            for (part,) in in_batches(column):
                present[part - np.int64(low)] = True
        workspace().reserve(8 * int(np.count_nonzero(present)))
        distinct = np.flatnonzero(present)
        distinct += low
    else:
        distinct, waiting = np.empty(0, dtype=np.int64), []
        for column in columns:
            for (part,) in in_batches(column):
                waiting.append(part.copy())
                if sum(map(len, waiting)) > max(SHORTEST_RUN, 2 * len(distinct)):
                    distinct, waiting = _union(distinct, *waiting), []
        distinct = _union(distinct, *waiting)
    check_node_count(len(distinct))
    return distinct


def _union(*parts: Int64s | Nodes) -> Int64s:
    workspace().reserve(17 * sum(map(len, parts)))
    everything: Int64s = np.concatenate(parts)
    interruptible(everything.sort)
    is_first = np.ones(len(everything), dtype=np.bool_)
    np.not_equal(everything[1:], everything[:-1], out=is_first[1:])
    return everything[is_first]


def renumbered(
    columns: Sequence[Int64s | Nodes], distinct: Int64s, nodes: Nodes | None = None
) -> list[Nodes]:
    """Return each column with `nodes[i]`, or else i, in place of the integer `distinct[i]`."""
    if not len(distinct):
        return [column.astype(np.int32) for column in columns]
    is_same = nodes is None and distinct[0] == 0 and distinct[-1] == len(distinct) - 1
    if is_same and all(x.dtype == np.int32 and not x.flags.writeable for x in columns):
        return cast(list[Nodes], list(columns))  # stored ones, which cannot change
    place_of = _place_finder(distinct)
    find = place_of if nodes is None else lambda integers: nodes[place_of(integers)]
    return [computed(find, column) for column in columns]


def _place_finder(distinct: Int64s) -> Callable[[Int64s | Nodes], Nodes]:
    """Return the function that gives the place of integers among `distinct`."""
    low, span = distinct[0], int(distinct[-1]) - int(distinct[0]) + 1
    if span == len(distinct):
        return lambda integers: (integers - low).astype(np.int32)
    bits = (4 * len(distinct)).bit_length()
    table = np.zeros(min(span, 1 << bits), dtype=np.int32)
    workspace().reserve(table.nbytes)
    is_direct = len(table) == span
    for part in batches(len(distinct)):
        slots = distinct[part] - low if is_direct else scrambled(distinct[part], bits)
        table[slots] = np.arange(part.start, part.stop, dtype=np.int32)

    def search(integers: Int64s | Nodes) -> Nodes:
        """A hash table with no probing finds nine labels in ten, and a search finds the rest."""
        labels = integers.astype(np.int64)
        places = table[scrambled(labels, bits)]
        missed = np.flatnonzero(distinct[places] != labels)
        missed = missed[np.argsort(labels[missed])]  # searches in order stay in the cache
        places[missed] = np.searchsorted(distinct, labels[missed])
        return places

    return (lambda integers: table[integers - low]) if is_direct else search


def scrambled(keys: Int64s, bits: int) -> Int64s:
    """Hash each key to a number of `bits` bits, at most 63, with SplitMix64's multiplications."""
    mixed = keys.view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return (mixed >> np.uint64(64 - bits)).view(np.int64)


class LabelIndex:
    """Finds a label itself or, failing that, by its text: "7" finds 7, but "007" does not."""

    def __init__(self, labels: Labels) -> None:
        self._labels = labels

    def find(self, wanted: Labels) -> Nodes:
        """Return the node of each label, or -1 where there is none."""
        if self._labels.dtype == object or not len(self._labels):
            return np.fromiter(map(self._find_object, wanted.tolist()), np.int32, len(wanted))
        valid = np.ones(len(wanted), dtype=np.bool_)
        if wanted.dtype == object:
            integers = [_integer(label) for label in wanted]
            valid = np.array([integer is not None for integer in integers], dtype=np.bool_)
            wanted = np.array([integer or 0 for integer in integers], dtype=np.int64)
        places = np.minimum(np.searchsorted(self._labels, wanted), len(self._labels) - 1)
        return np.where(valid & (self._labels[places] == wanted), places, -1).astype(np.int32)

    def _find_object(self, label: Any) -> int:
        try:
            node = self._by_label.get(label)
        except TypeError:
            return -1
        if node is not None:
            return node
        if isinstance(label, str):
            return self._by_text.get(look(label), -1)
        return self._by_label.get(str(label), -1) if type(label) is int else -1

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return dict(zip(self._labels.tolist(), range(len(self._labels)), strict=True))

    @cached_property
    def _by_text(self) -> dict[str, int]:
        """Nodes by how their labels look; two labels that look alike find neither."""
        nodes: dict[str, int] = {}
        for label, node in self._by_label.items():
            text = look(label)
            nodes[text] = -1 if text in nodes else node
        return nodes


def _integer(label: object) -> int | None:
    if isinstance(label, str):
        label = as_integer(look(label))
    elif isinstance(label, float) and label.is_integer():
        label = int(label)
    return label if type(label) is int and label in _INT64 else None
