"""Cascades simulated forward from the seeds.

Both models are run through their live arcs (Kempe, Kleinberg and Tardos, 2003). An arc is live
when a uniform level falls in its range. Under the independent cascade each arc has its own level
and the range [0, p). Under the linear threshold the arcs into a node share one level, and their
ranges lie end to end.

Where few of a node's independent arcs will be live, no coin is flipped for each. The arcs lie end
to end with the lengths −ln(1 − p), and an exponential step leads to the next that is live.
"""

import math
from typing import NamedTuple

from influmax.kernels.arrays import Bytes, Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import coin, uniform
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at, prefetch

BY_CHANCE = -1.0
EVERY_POSSIBLE_ARC = 0.0
ONLY_CERTAIN_ARCS = 1 - 2.0**-53
COINS_PER_STEP = 10
"""A step to the next live arc takes about as long as this many coins."""
COINS_PER_VISIT = 30
"""So does a visit to a node, with its steps."""
_AHEAD = 4
"""How many places along the queue a node's arcs start to load."""
_WORK_PER_CALL = 1 << 22


class OutArcs(NamedTuple):
    """Arcs grouped by source. With `shared_level` ranges start at `marks`.

    Otherwise they start at 0, and a mark is the length of its source's arcs up to and with it.
    """

    offsets: Int64s
    targets: Nodes
    chances: Floats
    marks: Floats
    shared_level: bool


class Trace(NamedTuple):
    """One cascade: its nodes in order of activation, with the place of each one's activator.

    `nodes` has one place more than the graph has nodes.
    """

    active: Flags
    nodes: Nodes
    activators: Int32s
    rounds: Int32s


@inlined
def is_live(arcs: OutArcs, stream: int, arc: int, target: int) -> bool:
    """Return whether an arc is live in the world of this stream."""
    level = uniform(coin(stream, target if arcs.shared_level else arc))
    if arcs.shared_level:
        level -= arcs.marks[at(arc)]
    return (level >= 0) & (level < arcs.chances[at(arc)])  # type: ignore[no-any-return]


@inlined
def next_live(arcs: OutArcs, stream: int, start: int, arc: int, end: int) -> int:
    """Return the first live arc from `arc` on, or `end`; the source's arcs begin at `start`."""
    passed = arcs.marks[at(arc - 1)] if arc > start else 0.0
    mark = passed - math.log(1 - uniform(coin(stream, arc)))
    if arcs.marks[at(end - 1)] <= mark:
        return end
    width = end - arc
    while width > 1:
        half = width >> 1
        arc += half * (arcs.marks[at(arc + half - 1)] <= mark)
        width -= half
    return arc


@kernel
def count_out_arcs(sources: Nodes, offsets: Int64s) -> None:
    """Turn zeroed `offsets` into those of the arcs grouped by source."""
    for source in sources:
        offsets[source + 1] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]


@kernel
def transpose(
    offsets: Int64s, sources: Nodes, chances: Floats, per_arc: bool, cursors: Int64s, out: OutArcs
) -> None:
    """Fill `out` from arcs grouped by target; `cursors` starts as a copy of its offsets."""
    for node in range(len(offsets) - 1):
        floor, length = 0.0, 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            place = cursors[sources[arc]]
            cursors[sources[arc]] += 1
            out.targets[place] = node
            out.chances[place] = chances[arc if per_arc else node]
            if out.shared_level:
                out.marks[place] = floor
                floor += out.chances[place]
            else:
                if per_arc or arc == offsets[node]:
                    length = -math.log1p(-out.chances[place])
                follows = place > out.offsets[sources[arc]]
                out.marks[place] = length + (out.marks[place - 1] if follows else 0.0)


@kernel
def run_cascades(
    arcs: OutArcs,
    seeds: Nodes,
    attendance: Floats,
    steps: int,
    values: Floats,
    level: float,
    key: int,
    first: int,
    trace: Trace,
    totals: Floats,
    reached: Int64s,
    added: Floats,
) -> tuple[int, int]:
    """Run cascades from number `first`, one for each place in `totals`, which gets their values.

    `attendance`, unless empty, has each node's chance of taking part as a seed. `level` is
    `BY_CHANCE`, or one level for every arc and seed. `reached`, unless empty, counts each node's
    activations, and `added` sums the value that each round adds. Return the nodes activated and
    the arcs looked at; `trace` holds the last run.
    """
    visits, looked_at = 0, 0
    for run in range(len(totals)):
        stream = coin(key, first + run)
        head, tail = 0, 0
        for seed in seeds:
            if len(attendance):
                drawn = uniform(coin(stream, -2 - seed)) if level == BY_CHANCE else level
                if drawn >= attendance[seed]:
                    continue
            trace.nodes[tail], trace.activators[tail], trace.rounds[tail] = seed, -1, 0
            trace.active[seed] = True
            tail += 1
        while head < tail and trace.rounds[at(head)] != steps:
            prefetch(arcs.offsets, trace.nodes[at(min(head + 2 * _AHEAD, tail - 1))])
            soon = arcs.offsets[at(trace.nodes[at(min(head + _AHEAD, tail - 1))])]
            prefetch(arcs.targets, soon)
            prefetch(arcs.chances, soon)
            prefetch(arcs.marks, soon)
            source = trace.nodes[at(head)]
            start, end, found = arcs.offsets[at(source)], arcs.offsets[at(source + 1)], tail
            steps_over = (
                level == BY_CHANCE and not arcs.shared_level and end - start > COINS_PER_STEP
            )
            # Each target is written at the end of the queue, which grows only if it is new. A
            # branch there would be mispredicted about as often as an arc is live. The arcs of a
            # source have distinct targets, so these can be marked afterwards.
            if steps_over and COINS_PER_STEP * (1 + arcs.marks[at(end - 1)]) < end - start:
                arc = start
                while arc < end:
                    looked_at += 1
                    arc = next_live(arcs, stream, start, arc, end)
                    if arc < end:
                        target = trace.nodes[at(found)] = arcs.targets[at(arc)]
                        found += not trace.active[at(target)]
                    arc += 1
            else:
                looked_at += end - start
                for arc in range(start, end):
                    target = trace.nodes[at(found)] = arcs.targets[at(arc)]
                    if level == BY_CHANCE:
                        live = is_live(arcs, stream, arc, target)
                    else:
                        live = level < arcs.chances[at(arc)]
                    found += live & (not trace.active[at(target)])
            for place in range(tail, found):
                trace.active[at(trace.nodes[at(place)])] = True
                trace.activators[at(place)] = head
                trace.rounds[at(place)] = trace.rounds[at(head)] + 1
            head, tail = head + 1, found
        total = 0.0
        for place in range(tail):
            node = trace.nodes[place]
            trace.active[node] = False
            total += values[node] if len(values) else 1.0
            if len(reached):
                reached[node] += 1
            if len(added):
                added[trace.rounds[place]] += values[node] if len(values) else 1.0
        totals[run] = total
        visits += tail
    return visits, looked_at


class FixedWorlds(NamedTuple):
    """Bit w of row v of `reached` says that the seeds so far reach node v in world w.

    `values` is empty if every node is worth 1, and `steps` is −1 if there is no limit.
    """

    key: int
    steps: int
    values: Floats
    reached: Bytes
    row_bytes: int


@kernel
def added_value(
    arcs: OutArcs, worlds: FixedWorlds, seed: int, first: int, last: int, add: bool, trace: Trace
) -> tuple[float, int, int, int]:
    """Sum what `seed` adds in the worlds from `first` on, and mark it as reached if `add`.

    Return the sum, the world to go on from, the nodes visited and the arcs looked at.
    """
    total, visits, looked_at, world = 0.0, 0, 0, first
    while world < last and visits + looked_at < _WORK_PER_CALL:
        stream, column, bit = coin(worlds.key, world), world >> 3, 1 << (world & 7)
        trace.nodes[0], trace.rounds[0], trace.active[seed] = seed, 0, True
        head, tail = 0, 1
        while head < tail:
            node, step = trace.nodes[at(head)], trace.rounds[at(head)]
            head += 1
            place = at(node * worlds.row_bytes + column)
            if not worlds.reached[place] & bit:
                total += worlds.values[node] if len(worlds.values) else 1.0
                if add:
                    worlds.reached[place] |= bit
            elif worlds.steps < 0:
                continue  # all that lies behind a reached node is reached
            if step == worlds.steps:
                continue
            start, end = arcs.offsets[at(node)], arcs.offsets[at(node + 1)]
            looked_at += end - start
            for arc in range(start, end):
                target = arcs.targets[at(arc)]
                if is_live(arcs, stream, arc, target) and not trace.active[at(target)]:
                    trace.active[at(target)] = True
                    trace.nodes[at(tail)], trace.rounds[at(tail)] = target, step + 1
                    tail += 1
        for visited in range(tail):
            trace.active[at(trace.nodes[at(visited)])] = False
        visits += tail
        world += 1
    return total, world, visits, looked_at
