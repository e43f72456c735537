"""Lazy greedy maximum coverage over an index of sets.

Candidates wait in buckets by their last known gain. Large gains, and all gains per cost, share
buckets on a logarithmic scale, so that no candidate is counted more than a fixed number of times
while its gain halves. The candidate on top is counted again, and picked if it still belongs in its
bucket. A list that is mostly covered is cut down, so that recounts stay cheap. No step depends on
the order in which sets are numbered.
"""

import math
from typing import NamedTuple

from influmax.kernels.arrays import Bytes, Floats, Int32s, Int64s
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at, prefetch

_ENTRIES_PER_CALL = 1 << 23


class Candidates(NamedTuple):
    """Candidate i is alone in `alone[i]` sets, and in the sets `lists[starts[i]:ends[i]]`.

    `gains` is what each gained when it was last counted. `weights` has each listed set's, or is
    empty if 1. `costs` is empty if all cost the same; `shifts` then is too, and else holds the
    bucket of a gain of 1. A factor of e spans `resolution` buckets, and with no costs each gain up
    to that has its own.
    """

    starts: Int64s
    ends: Int64s
    lists: Int32s
    alone: Int64s
    gains: Int64s
    weights: Int32s
    costs: Floats
    shifts: Floats
    resolution: int


class Queue(NamedTuple):
    """Each bucket's first candidate, and each candidate's follower; −1 ends a bucket."""

    heads: Int32s
    followers: Int32s


@inlined
def _is_covered(covered: Bytes, number: int) -> int:
    return (covered[at(number >> 3)] >> (number & 7)) & 1  # type: ignore[no-any-return]


@inlined
def _uncovered(candidates: Candidates, covered: Bytes, start: int, end: int) -> tuple[int, int]:
    """Return the number and the weight of the sets in this part of the lists that are left."""
    left, weight = end - start, 0
    if not len(candidates.weights):
        for place in range(start, end):
            left -= _is_covered(covered, candidates.lists[at(place)])
        return left, left
    for place in range(start, end):
        number = candidates.lists[at(place)]
        left -= _is_covered(covered, number)
        weight += candidates.weights[at(number)] * (1 - _is_covered(covered, number))
    return left, weight


@inlined
def _excess(candidates: Candidates, covered: Bytes, start: int, end: int) -> float:
    """Return by how much the squared weights of the sets that are left exceed their weights."""
    excess = 0.0
    for place in range(start, end if len(candidates.weights) else start):
        number = candidates.lists[at(place)]
        weight = candidates.weights[at(number)] * (1 - _is_covered(covered, number))
        excess += weight * (weight - 1)
    return excess


@inlined
def _enqueue(candidates: Candidates, queue: Queue, candidate: int, top: int) -> int:
    """Put a candidate in its bucket, if that is one from 0 to below `top`; return the bucket."""
    bucket = gain = candidates.gains[candidate]
    fine = candidates.resolution
    if len(candidates.costs):
        bucket = int(math.log(gain) * fine + candidates.shifts[candidate]) if gain else 0
    elif gain > fine:
        bucket = int(fine + math.log(gain / fine) * fine)
    if 0 < bucket < top:
        queue.followers[candidate] = queue.heads[bucket]
        queue.heads[bucket] = candidate
    return bucket  # type: ignore[no-any-return]


@inlined
def _fetch_ahead(candidates: Candidates, queue: Queue, follower: int) -> None:
    """Ask for the next candidate's list, and for the fields of the one after it."""
    for line in range(4):
        prefetch(candidates.lists, candidates.starts[at(follower)] + 16 * line)
    later = queue.followers[at(follower)]
    prefetch(queue.followers, later)
    prefetch(candidates.starts, later)
    prefetch(candidates.ends, later)
    prefetch(candidates.alone, later)


@kernel
def enqueue_all(candidates: Candidates, queue: Queue) -> None:
    """Fill the buckets, so that ties go to the first candidate."""
    for candidate in range(len(candidates.alone) - 1, -1, -1):
        _enqueue(candidates, queue, candidate, len(queue.heads))


@kernel
def pick_greedily(
    candidates: Candidates,
    queue: Queue,
    covered: Bytes,
    bucket: int,
    lowest: int,
    budget: float,
    goal: int,
    picks: Int32s,
    gains: Int64s,
    variances: Floats,
    runner_up: Int64s,
) -> tuple[int, int, float, int]:
    """Pick from `bucket` down to `lowest`, until `picks` is full or `goal` more sets are covered.

    `covered` is a bitmap. `runner_up` gets the first candidate that came on top and could not be
    picked, and its gain; none is sought unless it starts with −1.
    A long job pauses. Return the number picked, and the bucket, budget and goal to go on with.
    """
    picked, work, lists = 0, 0, candidates.lists
    while bucket >= lowest and work < _ENTRIES_PER_CALL:
        full = picked == len(picks) or goal <= 0
        if full and runner_up[0] >= 0:
            break
        candidate = queue.heads[bucket]
        if candidate < 0:
            bucket -= 1
            continue
        follower = queue.heads[bucket] = queue.followers[candidate]
        if follower >= 0:
            _fetch_ahead(candidates, queue, follower)
        cost = candidates.costs[candidate] if len(candidates.costs) else 0.0
        if cost > budget and runner_up[0] >= 0:
            continue
        start, end = candidates.starts[candidate], candidates.ends[candidate]
        left, gain = _uncovered(candidates, covered, start, end)
        work += end - start + 16
        candidates.gains[candidate] = candidates.alone[candidate] + gain
        if _enqueue(candidates, queue, candidate, bucket) < bucket:
            if 2 * left < end - start:
                candidates.ends[candidate] = start + left
                for place in range(start, end):
                    lists[at(start)] = lists[at(place)]
                    start += 1 - _is_covered(covered, lists[at(place)])
            continue
        if full or cost > budget:
            runner_up[0], runner_up[1] = candidate, candidates.gains[candidate]
            continue
        variances[picked] = candidates.gains[candidate] + _excess(candidates, covered, start, end)
        for place in range(start, end):
            covered[at(lists[at(place)] >> 3)] |= 1 << (lists[at(place)] & 7)
        picks[picked], gains[picked] = candidate, candidates.gains[candidate]
        goal -= gains[picked]
        budget -= cost
        picked += 1
    return picked, bucket, budget, goal
