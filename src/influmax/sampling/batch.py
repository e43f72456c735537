"""One batch of draws: the function that threads and Dask workers both run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from influmax.kernels import darts, reverse
from influmax.kernels import search_state as state
from influmax.kernels.arrays import Bytes, Floats, Int32s, Int64s, Nodes, frozen
from influmax.kernels.darts import DartTable
from influmax.kernels.reverse import SEARCH_SHIFT
from influmax.kernels.search_state import LANES, LENGTH_CLASSES, NO_CAP, SERIAL, Buffers

_MANY_DARTS = 3
CAPS = np.minimum(2 ** np.arange(LENGTH_CLASSES) - 1, NO_CAP)
"""The caps whose effect a tally shows."""
_REACHED = np.minimum(1, (CAPS[:, None] + 1) / (CAPS + 1))
_FIRST_QUEUE = 1 << 17
_ROOMY_QUEUE = 1 << 20
_OUTPUT = 1 << 17
_LAST_SERIAL = 1 << 30
_EVERYONE = frozen(np.empty(0))
_NO_OUTCOMES = np.empty(0, np.int64)

_spare_buffers: list[Buffers] = []  # pop and append are atomic, so threads share it


def root_slots(values: Floats | None) -> Int32s:
    """Return the alias table that draws roots in proportion to their values; empty if equal."""
    if values is None:
        return frozen(np.empty(0, np.int32))
    valued = np.flatnonzero(values)
    slots = np.empty(3 * len(valued), np.int32)
    slots[::3] = valued
    darts.fill_alias(slots, 0, len(valued), values[valued], np.empty(len(valued), np.int32))
    return frozen(slots)


def foreseen_sizes(table: darts.DartTable) -> Int32s:
    """Return what each node counts towards a cap: 1, and the square of its expected darts.

    Like the paper's degrees, this ends a search at a hub before the hub is expanded. A search that
    finds one node of many darts is far likelier to be giant than one that finds several of few,
    hence the square. Where no node throws many, the result is empty.
    """
    if table.rates.max() < _MANY_DARTS:
        return frozen(np.empty(0, np.int32))
    # The sizes of a whole set must add up within 31 bits.
    most = max(1, NO_CAP // len(table.rates))
    return frozen(np.clip(np.maximum(table.rates, 0) ** 2 + 1, 1, most).astype(np.int32))


class SearchGraph(NamedTuple):
    """What all batches of a run share; it goes to each worker once."""

    table: DartTable
    root_slots: Int32s
    steps: int
    sizes: Int32s
    """What each node counts towards the cap; empty if 1."""
    attendance: Floats = _EVERYONE
    """Each node's chance of taking part as a seed; empty if 1."""

    @property
    def n_slots(self) -> int:
        return len(self.root_slots) // 3 or len(self.table.rates)


class Request(NamedTuple):
    """Which stream of draws to make, and how much of each draw to see."""

    key: int
    swept: bool
    """Whether roots are taken in sweeps, or independently."""
    stops: Bytes
    cap: int = NO_CAP
    keep: bool = True
    truncated: bool = False
    """Whether the cap is on width, and what was found up to it is stored."""
    most_work: float = math.inf
    """A batch ends early once it has done more work than this."""
    needed: Nodes = frozen(np.empty(0, np.int32))
    """For draws that only count hits: the stops, unless it is likely that one takes part."""


@dataclass
class Tally:
    """How draws ended. `lengths[outcome, i]` counts searches of size 2^(i−1) to 2^i − 1.

    `class_visits[i]` has the nodes that those searches reached, and `arcs` the darts of all.
    """

    arcs: int = 0
    class_visits: Int64s = field(default_factory=lambda: np.zeros(LENGTH_CLASSES, np.int64))
    lengths: Int64s = field(default_factory=lambda: np.zeros((4, LENGTH_CLASSES), np.int64))

    # These sums are asked for after every batch, and Python adds so few numbers sooner than NumPy.
    @property
    def visits(self) -> int:
        return int(sum(self.class_visits.tolist()))

    @property
    def work(self) -> int:
        return self.visits + self.arcs

    @property
    def draws(self) -> int:
        return int(sum(self.lengths.ravel().tolist()))

    @property
    def stored(self) -> int:
        return int(sum(self.lengths[0].tolist()))

    @property
    def capped(self) -> int:
        return int(self.lengths[1].sum())

    @property
    def hits(self) -> int:
        return int(self.lengths[2:].sum())

    @property
    def root_hits(self) -> int:
        return int(self.lengths[3].sum())

    def stored_over_caps(self) -> Int64s:
        """Count the stored sets over each of the `CAPS`, and one for those that chance hid."""
        larger: Int64s = self.lengths[0].sum() - np.cumsum(self.lengths[0]) + 1
        return larger

    def visits_under_caps(self) -> Floats:
        """Return about the visits that a draw would have made under each of the `CAPS`.

        A search that is cut short is taken to make visits in proportion to the size it gets to.
        """
        visits = np.maximum(self.lengths.sum(axis=0), self.class_visits * _REACHED)
        return np.asarray(visits.sum(axis=1) / self.draws)

    def add(self, other: "Tally") -> None:
        self.arcs += other.arcs
        self.class_visits += other.class_visits
        self.lengths += other.lengths


class Batch(NamedTuple):
    """The stored sets, those of several nodes in the order of their draws, and the tally."""

    members: list[Nodes]
    singles: list[Nodes]
    tally: Tally


def _new_buffers(queue: int, lanes: int) -> Buffers:
    return Buffers(
        counters=np.array([1, lanes], np.int64),
        rows=np.zeros(len(state.Rows._fields) * state.ROW, np.int64),
        queue=np.empty(queue, np.int64),
        seen=np.zeros(2 * queue, np.int64),
        members=np.empty(queue + _OUTPUT, np.int32),
        singles=np.empty(_OUTPUT, np.int32),
    )


def draw_batch(
    network: SearchGraph,
    request: Request,
    first: int,
    count: int,
    *,
    outcomes: Int64s = _NO_OUTCOMES,
    cancelled: Callable[[], bool] = bool,
) -> Batch:
    """Make `count` draws from number `first`, or fewer if `cancelled()` turns true.

    If `outcomes` has `count` places, it receives each draw's status (see `kernels.search_state`),
    and singles too come in the order of their draws.
    """
    try:
        buffers = _spare_buffers.pop()
    except IndexError:
        buffers = _new_buffers(_FIRST_QUEUE, 8)
    buffers.counters[LANES] = min(
        buffers.counters[LANES], 2
    )  # the last batch may have had smaller sets
    roots = state.Roots(network.n_slots, network.root_slots, request.swept)
    stops, cap, sizes = request.stops, request.cap, network.sizes
    limits = state.SearchLimits(
        stops,
        cap,
        sizes,
        network.steps,
        request.truncated,
        network.attendance,
        frozen(request.needed),
    )
    batch = Batch([], [], Tally())
    done = 0
    while done < count and batch.tally.work <= request.most_work and not cancelled():
        if buffers.counters[SERIAL] > _LAST_SERIAL:
            buffers = _new_buffers(len(buffers.queue), buffers.counters[LANES])
        cells = np.zeros_like(batch.tally.lengths)
        made, arcs, members, singles, full = reverse.search(
            network.table,
            roots,
            limits,
            request.key,
            first + done,
            count - done,
            request.keep,
            buffers,
            cells.reshape(-1),
            outcomes[done:],
        )
        done += made
        lengths, visits = np.divmod(cells, 1 << SEARCH_SHIFT)
        batch.tally.add(Tally(arcs, visits.sum(axis=0), lengths))
        if members:
            batch.members.append(buffers.members[:members].copy())
        if singles:
            batch.singles.append(buffers.singles[:singles].copy())
        if full and (len(buffers.queue) < _ROOMY_QUEUE or buffers.counters[LANES] == 1):
            buffers = _new_buffers(2 * len(buffers.queue), buffers.counters[LANES])
    if len(buffers.queue) <= _ROOMY_QUEUE:
        _spare_buffers.append(buffers)
    return batch
