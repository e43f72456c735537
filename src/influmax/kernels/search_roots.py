"""The start of a group of reverse searches: their roots, and those that end there."""

import math

from influmax.kernels.arrays import Nodes
from influmax.kernels.coins import (
    below,
    bulk_coin,
    coin,
    shuffled_in_square,
    top_bits,
    walked_into_range,
)
from influmax.kernels.compiler import inlined
from influmax.kernels.darts import DartTable, aimed, quick_darts
from influmax.kernels.machine import at
from influmax.kernels.search_state import (
    SIZE_SHIFT,
    Roots,
    Rows,
    SearchLimits,
    find_steps,
    in_vectors,
)

SHUFFLED_SWEEPS = 2


@inlined
def start(roots: Roots, key: int, first: int, draws: int, rows: Rows) -> int:
    """Give some of the draws a lane each, with a stream and a landed root; return how many."""
    width, streams, landed = roots.width, rows.streams, rows.landed
    sweep, place = divmod(first, width)
    for lane in range(in_vectors(draws)):
        streams[lane] = bulk_coin(key, first + lane)
    if not roots.swept:
        for lane in range(in_vectors(draws)):
            landed[lane] = below(bulk_coin(streams[lane], -2), width)
    elif sweep < SHUFFLED_SWEEPS:
        draws = min(draws, width - place)
        side, stream = int(math.sqrt(width - 1)) + 1, coin(key, -1 - sweep)
        for lane in range(in_vectors(draws)):
            landed[lane] = shuffled_in_square(stream, place + lane, side)
        for lane in range(draws):
            landed[lane] = walked_into_range(stream, landed[lane], side, width)
    else:
        for lane in range(in_vectors(draws)):
            landed[lane] = place + lane - int((place + lane + 0.5) * (1 / width)) * width
    if len(roots.slots):
        for lane in range(draws):
            landed[lane] = aimed(roots.slots, landed[lane], top_bits(coin(streams[lane], -3), 31))
    return draws


@inlined
def end_at_roots(
    table: DartTable,
    limits: SearchLimits,
    draws: int,
    unstored: int,
    singles: Nodes,
    stored: int,
    rows: Rows,
) -> tuple[int, int]:
    """Keep lanes only for the searches that go past their root; store the others' sets.

    Return the lanes, and the new number of `singles`. `rows.at_root` gets the statuses of the
    searches that ended, and 0 for the others.
    """
    ended, goes_on, is_single = (limits.cap + 1) << SIZE_SHIFT, rows.first, rows.second
    for draw in range(draws):
        rows.node_darts[draw] = table.records[at(2 * rows.landed[draw] + 1)]
    find_steps(table, limits, draws, rows)
    for draw in range(in_vectors(draws)):
        darts = quick_darts(rows.node_darts[draw], bulk_coin(rows.streams[draw], rows.landed[draw]))
        status = rows.steps[draw]
        goes_on[draw] = further = (darts != 0) & (status < ended)
        is_single[draw], rows.at_root[draw] = (
            (status < unstored) > further,
            0 if further else status,
        )
    lanes = 0
    for draw in range(draws):
        root = rows.landed[draw]
        rows.landed[at(lanes)], rows.streams[at(lanes)] = root, rows.streams[draw]
        singles[at(stored)] = root
        lanes, stored = lanes + goes_on[draw], stored + is_single[draw]
    return lanes, stored
