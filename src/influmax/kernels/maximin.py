"""Greedy and swaps for one coverage, or for the least of several.

Each objective has its own sets, and its *share* grows by one `unit` for each that is covered.
Every candidate's gains are kept up to date, so a candidate is judged without reading its sets.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.centrality import sift_down
from influmax.kernels.compiler import kernel
from influmax.kernels.machine import at


class Coverages(NamedTuple):
    """Candidate i is in the sets `lists[starts[i]:starts[i + 1]]`.

    Set s holds `members[firsts[s]:firsts[s + 1]]`, and was drawn `copies[s]` times for the
    objective `objectives[s]`.
    """

    starts: Int64s
    lists: Int32s
    firsts: Int64s
    members: Nodes
    objectives: Int32s
    copies: Int32s


class Choice(NamedTuple):
    """`times` counts the picks in each set, so that a pick can be taken out again.

    The picks cover `covered[j]` draws of objective j, and candidate i would add `gains[j, i]`.
    """

    times: Int32s
    covered: Int64s
    gains: Int32s


@kernel
def toggle(sets: Coverages, choice: Choice, candidate: int, step: int) -> int:
    """Take a candidate in or, with a `step` of −1, out again; return the entries read."""
    read = sets.starts[candidate + 1] - sets.starts[candidate]
    for place in range(sets.starts[candidate], sets.starts[candidate + 1]):
        number = sets.lists[at(place)]
        choice.times[at(number)] += step
        if choice.times[at(number)] == (step > 0):
            objective, change = sets.objectives[at(number)], step * sets.copies[at(number)]
            choice.covered[at(objective)] += change
            for entry in range(sets.firsts[at(number)], sets.firsts[at(number + 1)]):
                choice.gains[at(objective), at(sets.members[at(entry)])] -= change
                read += 1
    return read  # type: ignore[no-any-return]


@kernel
def weigh_gains(
    gains: Int32s, units: Floats, lacking: Floats, weights: Floats, merits: Floats
) -> None:
    """Add to `merits` what each candidate adds to Σ weight · share − Σ lacking²."""
    for objective in range(len(units)):
        unit, lack, weight = units[objective], lacking[objective], weights[objective]
        for candidate in range(len(merits)):
            gain = unit * gains[objective, candidate]
            useful = min(gain, lack)
            merits[candidate] += weight * gain + useful * (2 * lack - useful)


@kernel
def saturate(
    sets: Coverages,
    choice: Choice,
    units: Floats,
    level: float,
    weights: Floats,
    heap: Nodes,
    rates: Floats,
    prices: Floats,
    costs: Floats,
    budget: float,
    picks: Nodes,
) -> int:
    """Pick lazily for Σ min(share, level) + Σ weight · share, by gain per price; return how many.

    `heap` has the candidates by falling `rates`, which are never under the true ones.
    """
    size, picked = len(heap), 0
    while size and picked < len(picks) and rates[heap[0]] > 0:
        candidate = heap[0]
        if costs[candidate] <= budget:
            merit = 0.0
            for objective in range(len(units)):
                lacking = max(0.0, level - choice.covered[objective] * units[objective])
                gain = choice.gains[objective, candidate] * units[objective]
                merit += min(lacking, gain) + weights[objective] * gain
            if merit / prices[candidate] < rates[candidate]:
                rates[candidate] = merit / prices[candidate]
                sift_down(heap, rates, size)
                continue
            toggle(sets, choice, candidate, 1)
            picks[picked] = candidate
            picked += 1
            budget -= costs[candidate]
        size -= 1
        heap[0] = heap[size]
        sift_down(heap, rates, size)
    return picked
