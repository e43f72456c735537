"""Warnings about a graph that hold whatever it was read from."""

import re
from collections.abc import Iterable

import numpy as np

from influmax.errors import shown
from influmax.graph.arcs import Arcs
from influmax.graph.columns import in_batches
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, look
from influmax.graph.workspace import batches, node_batches
from influmax.kernels.arrays import Int64s
from influmax.notes import Kind, Note, advise, warning

_MAX_COMPARED_LABELS = 200_000
_MAX_TRIED_ARCS = 1 << 18
# A spreadsheet shows 12 digits or more in scientific notation, and keeps no more than 15.
_SCIENTIFIC = re.compile(r"[1-9](?:[.,]([0-9]+))?[eE]\+(1[1-9]|2[0-9])")
_KEPT_DIGITS = 15


def row_doubts(table: EdgeTable, arcs: Arcs, self_loops: int) -> list[Note]:
    """Return the warnings that only the rows, and not the finished graph, can give."""
    if not len(arcs.sources):
        return [warning(Kind.READING, "the graph has no arcs, so no node can influence another")]
    if 2 * self_loops > arcs.n_nodes:
        looped = np.zeros(arcs.n_nodes, dtype=np.bool_)
        for sources, targets in in_batches(table.sources, table.targets):
            looped[sources[sources == targets]] = True
        if looped.mean() > 0.5:
            words = f"{looped.mean():.0%} of the nodes have a self-loop; loops are dropped"
            return [warning(Kind.READING, f"{words} and do not count towards in-degrees")]
    return []


def direction_doubts(arcs: Arcs) -> list[Note]:
    """Warn if no arc has a reverse. Of a large graph's arcs, evenly spaced ones are tried."""
    offsets, sources = arcs.offsets, arcs.sources
    if not len(sources):
        return []
    step = 1 + len(sources) // _MAX_TRIED_ARCS
    heads = offsets.searchsorted(np.arange(0, len(sources), step), "right") - 1
    tried = (sources[x][-x.start % step :: step].astype(np.int64) for x in batches(len(sources)))
    # In the order of their tails, so that the search for them is one pass over the arcs.
    reverses = np.sort(np.concatenate(list(tried)) << 32 | heads)
    for nodes, _ in node_batches(offsets):
        first, last = reverses.searchsorted([nodes.start << 32, nodes.stop << 32])
        if _has_any(arcs, reverses[first:last] & 0xFFFFFFFF, reverses[first:last] >> 32):
            return []
    words = "no arc was found whose reverse is there too, as when each tie is listed once"
    both_ways = advise("if ties work both ways, add", undirected=True)
    return [warning(Kind.MAYBE_UNDIRECTED, words, both_ways, advise("if not,", directed=True))]


def _has_any(arcs: Arcs, tails: Int64s, heads: Int64s) -> bool:
    """Make one binary search for each tail, among the nodes that can influence its head."""
    low, high = arcs.offsets[heads], arcs.offsets[heads + 1]
    while len(tails := tails[is_open := low < high]):
        low, high = low[is_open], high[is_open]
        middle = (low + high) // 2
        found = arcs.sources[middle]
        if np.any(found == tails):
            return True
        low, high = np.where(found < tails, middle + 1, low), np.where(found < tails, high, middle)
    return False


def label_doubts(labels: Labels) -> list[Note]:
    """Warn of labels that may stand for several nodes, or of several that may be one node."""
    if labels.dtype != object:
        long = labels[labels.searchsorted(10**_KEPT_DIGITS) :]
        return rounding_doubts(map(str, long[:_MAX_COMPARED_LABELS].tolist()))
    first = labels[:_MAX_COMPARED_LABELS].tolist()
    return rounding_doubts(map(str, first)) + (
        _lookalikes(first) if len(first) == len(labels) else []
    )


def rounding_doubts(texts: Iterable[str]) -> list[Note]:
    """Warn of long ids that have been through a spreadsheet, or a column of floats."""
    long: list[str] = []
    for text in texts:
        if found := _SCIENTIFIC.fullmatch(text):
            if int(found[2]) >= _KEPT_DIGITS or len(found[1] or "") < int(found[2]):
                return [_rounded(text)]
        elif len(text) > _KEPT_DIGITS and (digits := text.removesuffix(".0")).isdecimal():
            long += [digits] * (len(digits) > _KEPT_DIGITS)
    # Any one id may end in zeros by chance; that all do is a sign.
    is_cut = not any(text[_KEPT_DIGITS:].strip("0") for text in long)
    n_zeros = sum(len(text) - _KEPT_DIGITS for text in long)
    return [_rounded(long[0])] if is_cut and len(long) > 1 and n_zeros > 2 else []


def _rounded(label: str) -> Note:
    return warning(
        Kind.READING,
        f"ids such as {shown(label)} seem to have been rounded by a spreadsheet, so different "
        "nodes may have become one: export the data again with the ids as text",
    )


def _lookalikes(labels: list[object]) -> list[Note]:
    """Warn of labels that differ only in case, padding, a final period or type: they may be one."""
    seen: dict[str, object] = {}
    for label in labels:
        if isinstance(label, str | int):
            twin = seen.setdefault(" ".join(look(label).casefold().split()).rstrip("."), label)
            if twin is not label:
                words = f"{shown(twin)} and {shown(label)} are different nodes"
                return [warning(Kind.READING, words)]
    return []
