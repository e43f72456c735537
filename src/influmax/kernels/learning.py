"""The loops that learn the arcs' rates from a log. `learning/model.py` has the model and its words.

Times are in ticks of the log's clock. Delays fall into bins that end at 1, 2, 4, 8, ... ticks, and
a delay's *place* is the number of its bin plus the part of the bin that lies before it. A
`cumulative` distribution has a value for each whole place, and is linear between them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.compiler import inlined, kernel

CREDIT, EXPECTED = range(2)
"""The rows of a tally: the actions that something explains, and those expected of it."""

Items = tuple[int, int]
Network = tuple[Int64s, Nodes]
"""The offsets and the sources of `Arcs`."""
Posterior = tuple[Floats, Floats]
"""The values and the doubts of a `Factor`."""


class Actions(NamedTuple):
    """Each node's first action on each item, by item and then by time.

    Item i has the actions from `offsets[i]` to `offsets[i + 1]`, and was watched until the age
    `horizons[i]`. `parents` has the node that each action names, or -1; it is empty if none does.
    """

    offsets: Int64s
    nodes: Nodes
    ages: Floats
    horizons: Floats
    parents: Nodes


class Hits(NamedTuple):
    """The tries that an action followed. Action `actions[k]` has those from `offsets[k]` on."""

    actions: Int32s
    offsets: Int64s
    arcs: Int32s
    places: NDArray[np.float32]
    shares: NDArray[np.float32]


class Rates(NamedTuple):
    """The arcs as `Arcs` has them, and what is learnt of each.

    Without a share s of one action, an arc's rate would be lower by s × `leverage`.
    """

    offsets: Int64s
    sources: Nodes
    rates: Floats
    leverage: Floats
    credit: Floats
    tries: Floats


@inlined
def place_of(ticks: float) -> float:
    if ticks < 1:
        return max(ticks, 0.0)
    mantissa, exponent = math.frexp(ticks)
    return exponent + 2 * mantissa - 1


@inlined
def passed(cumulative: Floats, place: float) -> float:
    whole = int(place)
    return float(cumulative[whole] + (place - whole) * (cumulative[whole + 1] - cumulative[whole]))


@inlined
def add_at(weights: Floats, place: float, weight: float) -> None:
    """Part a weight between the whole places on either side."""
    whole = int(place)
    weights[whole] += weight * (1 - (place - whole))
    weights[whole + 1] += weight * (place - whole)


@kernel
def find_places(ticks: Floats, places: Floats) -> None:
    for at in range(len(ticks)):
        places[at] = place_of(ticks[at])


class Walk(NamedTuple):
    """What `walk_pairs` counts: each action's hits, and for each arc the items on which `both` ends
    acted, and those on which its target was first. `latest` has each node's last action so far.
    """

    latest: Int32s
    slots: Int64s
    both: Int32s
    preempted: Int32s


@kernel
def walk_pairs(
    log: Actions, items: Items, network: Network, walk: Walk, hits: Hits, ties: Int32s, n_ties: int
) -> int:
    """Go through the arcs whose two ends acted on one item, and return the ties so far.

    A first pass has no room for hits or ties, and only counts. The second writes an action's hits
    from its slot on. A hit from the named parent has the whole share, and waited a tick at least.
    """
    offsets, sources = network
    for item in range(*items):
        start, stop = log.offsets[item], log.offsets[item + 1]
        for action in range(start, stop):
            walk.latest[log.nodes[action]] = action
        for action in range(start, stop):
            node, age, slot = log.nodes[action], log.ages[action], walk.slots[action]
            parent = log.parents[action] if len(log.parents) else -1
            for arc in range(offsets[node], offsets[node + 1]):
                other = walk.latest[sources[arc]]
                if other < start:
                    continue
                wait = age - log.ages[other]
                walk.both[arc] += 1
                walk.preempted[arc] += wait < 0
                if wait > 0 or (wait == 0 and sources[arc] == parent):
                    if len(hits.arcs):
                        hits.arcs[slot], hits.shares[slot] = arc, sources[arc] == parent
                        hits.places[slot] = place_of(max(wait, 1.0) - 0.5)
                    slot += 1
                elif wait == 0 and age > 0 and len(log.parents) == 0:
                    if len(ties):
                        ties[n_ties, 0], ties[n_ties, 1], ties[n_ties, 2] = other, action, arc
                    n_ties += 1
            walk.slots[action] = slot
    return n_ties


@inlined
def part_of_tick(hazard: float) -> float:
    """Return how much of its tick is expected to pass before an action of this hazard a tick."""
    return 0.5 if hazard < 0.01 else 1 / hazard - 1 / math.expm1(min(hazard, 100.0))


@kernel
def share_actions(
    hits: Hits,
    span: tuple[int, int],
    are_known: bool,
    arcs: Rates,
    density: Floats,
    cumulative: Floats,
    hazards: Floats,
    tally: Floats,
) -> tuple[float, float]:
    """Share a `span` of `hits.actions` among their causes: the E step.

    `hazards` comes with each action's other causes, and gains the arcs'. Shares and tries are
    added to the arcs, and to the `tally` of delays. Returns the sum of the shares' squares, taken
    hit by hit and action by action.
    """
    squares = clear_cases = 0.0
    for at in range(*span):
        start, stop = hits.offsets[at], hits.offsets[at + 1]
        pull = 0.0
        for hit in range(start, stop):
            arc = hits.arcs[hit]
            if not are_known:
                rate = arcs.rates[arc] * max(1 - hits.shares[hit] * arcs.leverage[arc], 1e-3)
                hits.shares[hit] = rate * density[int(hits.places[hit])]
            pull += hits.shares[hit]
        hazards[hits.actions[at]] += pull
        scale = 1.0 if are_known else 1 / hazards[hits.actions[at]]
        sooner = 0.0 if are_known else 0.5 - part_of_tick(hazards[hits.actions[at]])
        for hit in range(start, stop):
            arc, place = hits.arcs[hit], float(hits.places[hit])
            if sooner:
                place -= sooner / (1 << max(int(place) - 1, 0))
            share = hits.shares[hit] * scale
            hits.shares[hit] = share
            squares += share * share
            arcs.credit[arc] += share
            arcs.tries[arc] += passed(cumulative, place)
            tally[CREDIT, int(place)] += share
            add_at(tally[EXPECTED], place, arcs.rates[arc])
        clear_cases += (pull * scale) ** 2
    return squares, clear_cases


@kernel
def add_failures(failures: Int32s, watched: Floats, arcs: Rates, failed: Floats) -> None:
    """Add each failure to its arc's tries, by the part `watched`, and its rate to its source."""
    for arc in range(len(failures)):
        arcs.tries[arc] += failures[arc] * watched[arcs.sources[arc]]
        failed[arcs.sources[arc]] += failures[arc] * arcs.rates[arc]


@kernel
def pool_arcs(
    arcs: Rates, sway: Floats, ease: Floats, variance: float, by_source: bool, tally: Floats
) -> None:
    """Sum the arcs' credit and expected credit at one of their ends.

    An arc with many tries mostly shows its own factor, of this `variance`, and so counts less.
    """
    offsets, sources = arcs.offsets, arcs.sources
    for target in range(len(offsets) - 1):
        for arc in range(offsets[target], offsets[target + 1]):
            expected = arcs.tries[arc] * sway[sources[arc]] * ease[target]
            weight = 1 / (1 + variance * expected)
            end = sources[arc] if by_source else target
            tally[CREDIT, end] += weight * arcs.credit[arc]
            tally[EXPECTED, end] += weight * expected


@inlined
def variance_terms(
    credit: float, expected: float, variance: float, purity: float
) -> tuple[float, float]:
    """Return one unit's score for its factor's variance, and its information on it."""
    residual = (credit - expected) / (1 + variance * expected)
    spread = purity * expected / (1 + variance * purity * expected)
    return residual * residual - spread, spread * spread


@kernel
def set_rates(
    arcs: Rates, tails: Posterior, heads: Posterior, variance: float, purity: float
) -> tuple[float, float, float]:
    """Give each arc its rate and leverage.

    Returns the sums of `variance_terms`, and by how many actions the arcs' expectations moved.
    """
    offsets, sources = arcs.offsets, arcs.sources
    (sway, sway_doubt), (ease, ease_doubt) = tails, heads
    score = information = moved = 0.0
    for target in range(len(offsets) - 1):
        for arc in range(offsets[target], offsets[target + 1]):
            prior, credit = sway[sources[arc]] * ease[target], arcs.credit[arc]
            weight = 1 / (1 + variance * prior * arcs.tries[arc])
            rate = prior * (1 + variance * credit) * weight
            moved += abs(rate - arcs.rates[arc]) * arcs.tries[arc]
            arcs.rates[arc] = rate
            most = min(credit, 1.0) + 1e-9  # the largest share that one action can have
            kept = 1 - most * variance / (1 + variance * credit)
            kept *= 1 - most * weight * sway_doubt[sources[arc]]
            kept *= 1 - most * weight * ease_doubt[target]
            arcs.leverage[arc] = (1 - kept) / most
            terms = variance_terms(credit, prior * arcs.tries[arc], variance, purity)
            score, information = score + terms[0], information + terms[1]
    return score, information, moved


@kernel
def shrink(
    tally: Floats,
    classes: Int32s,
    means: Floats,
    sums: Floats,
    factor: Posterior,
    variance: float,
    purity: float,
) -> tuple[float, float]:
    """Refit a `Factor`: first its classes' `means`, then its `values`. Sums `variance_terms`."""
    values, doubts = factor
    for unit in range(len(values)):
        chances = tally[EXPECTED, unit] / values[unit]
        weight = 1 / (1 + variance * means[classes[unit]] * chances)
        sums[CREDIT, classes[unit]] += weight * tally[CREDIT, unit]
        sums[EXPECTED, classes[unit]] += weight * chances
    credit = chances = 1e-9
    for group in range(len(means)):
        credit, chances = credit + sums[CREDIT, group], chances + sums[EXPECTED, group]
    for group in range(len(means)):  # as if each class had one more action, at the overall mean
        means[group] = (sums[CREDIT, group] + 1) / (sums[EXPECTED, group] + chances / credit)
    score = information = 0.0
    for unit in range(len(values)):
        mean, credit = means[classes[unit]], tally[CREDIT, unit]
        expected = mean * tally[EXPECTED, unit] / values[unit]
        values[unit] = mean * (1 + variance * credit) / (1 + variance * expected)
        doubts[unit] = variance / (1 + variance * credit)
        terms = variance_terms(credit, expected, variance, purity)
        score, information = score + terms[0], information + terms[1]
    return score, information
