"""Greedy and swaps for the least of several coverages.

Each objective has its own sets. Its *share* is `base` and one `unit` for each set that is covered.
`times` counts the chosen candidates in each set, so that a candidate can be taken out again.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.centrality import sift_down
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at


class Coverages(NamedTuple):
    """For objective j, candidate i is alone in `alone[i, j]` sets, and in the sets
    `lists[starts[i, j]:ends[i, j]]`. `costs` count against the budget, and `prices` rank."""

    starts: Int64s
    ends: Int64s
    lists: Int32s
    alone: Int64s
    units: Floats
    costs: Floats
    prices: Floats


class Choice(NamedTuple):
    """The chosen candidates and their shares. `gains` is scratch, of the same length."""

    chosen: Flags
    times: Int32s
    shares: Floats
    gains: Floats


@inlined
def _count_gains(sets: Coverages, choice: Choice, candidate: int) -> int:
    """Set `gains` to what a candidate would add to each share; return the entries read."""
    read = 0
    for objective in range(len(sets.units)):
        start, end = sets.starts[candidate, objective], sets.ends[candidate, objective]
        count = sets.alone[candidate, objective]
        for place in range(start, end):
            count += choice.times[at(sets.lists[at(place)])] == 0
        choice.gains[objective] = count * sets.units[objective]
        read += 1 + end - start
    return read


@kernel
def toggle(sets: Coverages, choice: Choice, candidate: int) -> None:
    """Take a candidate in, or out again."""
    step = -1 if choice.chosen[candidate] else 1
    choice.chosen[candidate] = step > 0
    for objective in range(len(sets.units)):
        count = sets.alone[candidate, objective]
        for place in range(sets.starts[candidate, objective], sets.ends[candidate, objective]):
            number = at(sets.lists[at(place)])
            count += choice.times[number] == (step < 0)
            choice.times[number] += step
        choice.shares[objective] += step * count * sets.units[objective]


@kernel
def saturate(
    sets: Coverages,
    choice: Choice,
    level: float,
    weights: Floats,
    heap: Nodes,
    rates: Floats,
    budget: float,
    picks: Nodes,
) -> int:
    """Pick lazily for Σ min(share, level) + Σ weight · share, by gain per price; return how many.

    `heap` has the candidates by falling `rates`, which are never under the true ones.
    """
    size, picked = len(heap), 0
    while size and picked < len(picks) and rates[heap[0]] > 0:
        candidate = heap[0]
        if sets.costs[candidate] <= budget:
            _count_gains(sets, choice, candidate)
            gain = 0.0
            for objective in range(len(weights)):
                lacking = max(0.0, level - choice.shares[objective])
                gain += min(lacking, choice.gains[objective])
                gain += weights[objective] * choice.gains[objective]
            if gain / sets.prices[candidate] < rates[candidate]:
                rates[candidate] = gain / sets.prices[candidate]
                sift_down(heap, rates, size)
                continue
            toggle(sets, choice, candidate)
            picks[picked] = candidate
            picked += 1
            budget -= sets.costs[candidate]
        size -= 1
        heap[0] = heap[size]
        sift_down(heap, rates, size)
    return picked


@kernel
def best_addition(
    sets: Coverages, choice: Choice, weights: Floats, candidates: Nodes, budget: float
) -> tuple[int, float, int]:
    """Return the candidate that gives the most least share + Σ weight · share, or −1.

    Also return that value, and the entries read.
    """
    best, most, read = -1, -1.0, 0
    for candidate in candidates:
        if choice.chosen[candidate] or sets.costs[candidate] > budget:
            continue
        read += _count_gains(sets, choice, candidate)
        least, total = choice.shares[0] + choice.gains[0], 0.0
        for objective in range(len(weights)):
            share = choice.shares[objective] + choice.gains[objective]
            least = min(least, share)
            total += weights[objective] * share
        if least + total > most:
            best, most = candidate, least + total
    return best, most, read
