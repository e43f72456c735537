"""The loops of learning from a log. `learning/model.py` has the model and its words.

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

CREDIT, EXPECTED, SQUARES = range(3)
"""The rows of a tally: actions explained, actions expected, and shares times shares."""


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
    """Of each arc. Without a share s of one action, its rate would be lower by s × `leverage`."""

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


@kernel
def count_pairs(
    log: Actions,
    first: int,
    last: int,
    offsets: Int64s,
    sources: Nodes,
    latest: Int32s,
    n_hits: Int32s,
    n_ties: Int32s,
    both: Int32s,
    preempted: Int32s,
) -> None:
    """Go through the arcs whose two ends acted on the same item, for the items `first` to `last`.

    Count each action's hits and ties, and for each arc these items (`both`) and those on which
    its target was first (`preempted`). `latest` holds each node's last action so far.
    """
    for item in range(first, last):
        start, stop = log.offsets[item], log.offsets[item + 1]
        for action in range(start, stop):
            latest[log.nodes[action]] = action
        for action in range(start, stop):
            node, age = log.nodes[action], log.ages[action]
            parent = log.parents[action] if len(log.parents) else -1
            for arc in range(offsets[node], offsets[node + 1]):
                other = latest[sources[arc]]
                if other >= start:
                    wait = age - log.ages[other]
                    is_hit = (wait > 0) | ((wait == 0) & (sources[arc] == parent))
                    both[arc] += 1
                    preempted[arc] += wait < 0
                    n_hits[action] += is_hit
                    n_ties[action] += (wait == 0) & (age > 0) & (len(log.parents) == 0)


@kernel
def list_pairs(
    log: Actions,
    first: int,
    last: int,
    offsets: Int64s,
    sources: Nodes,
    latest: Int32s,
    slots: Int64s,
    hits: Hits,
    ties: Int32s,
    n_ties: int,
) -> int:
    """Write down what `count_pairs` counted, an action's hits from its slot on, and count ties.

    A tie is a row of the source's action, the target's action and the arc. A hit from the named
    parent gets the whole of its action as its share, and has waited a tick at least.
    """
    for item in range(first, last):
        start, stop = log.offsets[item], log.offsets[item + 1]
        for action in range(start, stop):
            latest[log.nodes[action]] = action
        for action in range(start, stop):
            node, age, slot = log.nodes[action], log.ages[action], slots[action]
            parent = log.parents[action] if len(log.parents) else -1
            for arc in range(offsets[node], offsets[node + 1]):
                other = latest[sources[arc]]
                if other < start or log.ages[other] > age:
                    continue
                if log.ages[other] < age or sources[arc] == parent:
                    hits.arcs[slot] = arc
                    hits.places[slot] = place_of(max(age - log.ages[other], 1.0) - 0.5)
                    hits.shares[slot] = sources[arc] == parent
                    slot += 1
                elif age > 0 and len(log.parents) == 0:
                    ties[n_ties, 0], ties[n_ties, 1], ties[n_ties, 2] = other, action, arc
                    n_ties += 1
    return n_ties


@inlined
def part_of_tick(hazard: float) -> float:
    """Return how much of its tick is expected to pass before an action of this hazard a tick."""
    return 0.5 if hazard < 0.01 else 1 / hazard - 1 / math.expm1(min(hazard, 100.0))


@kernel
def share_actions(
    hits: Hits,
    first: int,
    last: int,
    are_known: bool,
    arcs: Rates,
    density: Floats,
    cumulative: Floats,
    hazards: Floats,
    tally: Floats,
) -> float:
    """Share the actions `hits.actions[first:last]` among their causes: the E step.

    `hazards` comes with each action's other causes, and gains the arcs'. Shares and tries are
    added to the arcs, and to the `tally` of delays. Returns the sum of the shares' squares.
    """
    squares = 0.0
    for at in range(first, last):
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
            tally[SQUARES, int(place)] += share * pull * scale
            add_at(tally[EXPECTED], place, arcs.rates[arc])
    return squares


@kernel
def add_failures(
    sources: Nodes, failures: Int32s, watched: Floats, arcs: Rates, failed: Floats
) -> None:
    """Add each failure to its arc's tries, by the part `watched`, and its rate to its source."""
    for arc in range(len(sources)):
        arcs.tries[arc] += failures[arc] * watched[sources[arc]]
        failed[sources[arc]] += failures[arc] * arcs.rates[arc]


@kernel
def pool_arcs(
    offsets: Int64s,
    sources: Nodes,
    arcs: Rates,
    sway: Floats,
    ease: Floats,
    variance: float,
    by_source: bool,
    tally: Floats,
) -> None:
    """Sum the arcs' credit and expected credit at one of their ends.

    An arc with many tries mostly shows its own factor, of this `variance`, and so counts less.
    """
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
    offsets: Int64s,
    sources: Nodes,
    arcs: Rates,
    sway: Floats,
    ease: Floats,
    sway_doubt: Floats,
    ease_doubt: Floats,
    variance: float,
    purity: float,
    boost: float,
) -> tuple[float, float, float]:
    """Give each arc its rate and leverage.

    Returns the sums of `variance_terms`, and by how many actions the arcs' expectations moved.
    """
    score = information = moved = 0.0
    for target in range(len(offsets) - 1):
        for arc in range(offsets[target], offsets[target + 1]):
            prior, credit = sway[sources[arc]] * ease[target], arcs.credit[arc]
            weight = 1 / (1 + variance * prior * arcs.tries[arc])
            rate = boost * prior * (1 + variance * credit) * weight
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
    variance: float,
    purity: float,
    values: Floats,
    doubts: Floats,
) -> tuple[float, float]:
    """Refit a `Factor`: first its classes' `means`, then its `values`. Sums `variance_terms`."""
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


class Buzz(NamedTuple):
    """Σ exp(−wait / scale) over an item's earlier actions, with a column for each scale."""

    at_actions: NDArray[np.float32]
    at_ends: Floats


@kernel
def sum_buzz(log: Actions, scales: Floats, buzz: Buzz) -> None:
    for item in range(len(log.horizons)):
        stop, n_recent = log.offsets[item + 1], 0
        for action in range(log.offsets[item], stop):
            wait = log.ages[action + 1] if action + 1 < stop else log.horizons[item]
            wait -= log.ages[action]
            n_recent += 1
            for scale in range(len(scales)):
                buzz.at_actions[action, scale] = buzz.at_ends[item, scale]
                if wait > 0 or action + 1 == stop:
                    fading = math.exp(-wait / scales[scale])
                    buzz.at_ends[item, scale] = (buzz.at_ends[item, scale] + n_recent) * fading
            n_recent *= wait == 0


class Unprompted(NamedTuple):
    """Of each action: its age's place, its share that no neighbour caused, and the part of that
    share which is the item's appeal and not its buzz.
    """

    places: Floats
    shares: Floats
    appealing: Floats


@kernel
def outside_hazards(
    log: Actions,
    actions: Unprompted,
    buzz: Buzz,
    pulls: Floats,
    appeal: Floats,
    appeal_doubt: Floats,
    habit: Floats,
    habit_doubt: Floats,
    density: Floats,
    hazards: Floats,
) -> None:
    """Give each action the first term of its hazard, as the other actions suggest it."""
    for item in range(len(appeal)):
        for action in range(log.offsets[item], log.offsets[item + 1]):
            node, share = log.nodes[action], actions.shares[action]
            kept = max(1 - share * actions.appealing[action] * appeal_doubt[item], 1e-3)
            hazard = plain = kept * appeal[item] * density[int(actions.places[action])]
            for scale in range(len(pulls)):
                hazard += pulls[scale] * buzz.at_actions[action, scale]
            actions.appealing[action] = plain / hazard
            hazards[action] = max(1 - share * habit_doubt[node], 1e-3) * habit[node] * hazard


@kernel
def tally_outside(
    log: Actions,
    actions: Unprompted,
    buzz: Buzz,
    pulls: Floats,
    weights: Floats,
    appeal: Floats,
    habit: Floats,
    all_habit: float,
    cumulative: Floats,
    tallies: tuple[Floats, Floats, Floats, Floats],
) -> float:
    """Tally the shares that no neighbour caused, and those expected, by item, node, age and scale.

    A node that has acted can act no more on that item. So each node gets, as a negative number,
    what it was spared of the sum that is returned; both are for a habit of 1. A scale's credit is
    for a pull of 1, and its expected credit for a weight of 1.
    """
    by_item, by_node, by_age, by_scale = tallies
    whole = 0.0
    for item in range(len(appeal)):
        start, stop = log.offsets[item], log.offsets[item + 1]
        waiting, n_earlier, end = all_habit, 0, place_of(log.horizons[item])
        lifetime = appeal[item] * passed(cumulative, end)
        for scale in range(len(weights)):
            lifetime += weights[scale] * (stop - start - buzz.at_ends[item, scale])
        for action in range(start, stop):
            node, place, share = log.nodes[action], actions.places[action], actions.shares[action]
            if action > start and log.ages[action] > log.ages[action - 1]:
                n_earlier = action - start
            so_far, pull = appeal[item] * passed(cumulative, place), 1e-300
            by_item[CREDIT, item] += share * actions.appealing[action]
            by_item[EXPECTED, item] += habit[node] * so_far
            by_age[CREDIT, int(place)] += share * actions.appealing[action]
            add_at(by_age[EXPECTED], place, appeal[item] * habit[node])
            for scale in range(len(weights)):
                pull += pulls[scale] * buzz.at_actions[action, scale]
                so_far += weights[scale] * (n_earlier - buzz.at_actions[action, scale])
            buzzed = share * (1 - actions.appealing[action]) / pull
            for scale in range(len(weights)):
                left = buzz.at_actions[action, scale]
                by_scale[CREDIT, scale] += buzzed * left
                by_scale[EXPECTED, scale] += habit[node] * (n_earlier - left)
            by_node[CREDIT, node] += share
            by_node[EXPECTED, node] += so_far - lifetime
            waiting = max(waiting - habit[node], 0.0)
        by_item[EXPECTED, item] += waiting * appeal[item] * passed(cumulative, end)
        add_at(by_age[EXPECTED], end, appeal[item] * waiting)
        for scale in range(len(weights)):
            by_scale[EXPECTED, scale] += waiting * (stop - start - buzz.at_ends[item, scale])
        whole += lifetime
    return whole


class Forecast(NamedTuple):
    """The models, with arcs by source. `misses` has for each arc and model 1 − p; but the first
    model's column has −ln(1 − p), of which the part `delay` has passed.
    """

    offsets: Int64s
    targets: Nodes
    misses: NDArray[np.float32]
    delay: Floats
    timing: Floats
    habit: Floats
    all_habit: float
    appeal: float
    appeal_variance: float
    least_chance: float


class Exposures(NamedTuple):
    """Room for one item: each node's action, its number among the `exposed`, and their rows."""

    latest: Int32s
    numbers: Int32s
    exposed: Nodes
    since: Floats
    misses: Floats


PREDICTED, LOSS = range(2)


@kernel
def score_items(
    log: Actions,
    first: int,
    last: int,
    models: Forecast,
    room: Exposures,
    counts: Floats,
    scores: Floats,
) -> None:
    """Predict which nodes act after a neighbour did, for the items `first` to `last`.

    `counts[i]` gets item i's exposed nodes and their actions, and `scores[i]` each model's
    predicted actions and loss. An item's appeal is fitted on the nodes not yet exposed.
    """
    n_models = models.misses.shape[1]
    for item in range(first, last):
        start, stop = log.offsets[item], log.offsets[item + 1]
        for action in range(start, stop):
            room.latest[log.nodes[action]] = action
        end = passed(models.timing, place_of(log.horizons[item]))
        n_exposed, unprompted, chances = 0, 0, models.all_habit * end
        for action in range(start, stop):
            node, age = log.nodes[action], log.ages[action]
            left = end - passed(models.timing, place_of(age))
            if room.numbers[node] < 0:
                unprompted += age > 0
                chances -= models.habit[node] * left
            watched = passed(models.delay, place_of(log.horizons[item] - age))
            for arc in range(models.offsets[node], models.offsets[node + 1]):
                target = models.targets[arc]
                if room.latest[target] >= start and log.ages[room.latest[target]] <= age:
                    continue
                row = room.numbers[target]
                if row < 0:
                    row = room.numbers[target] = n_exposed
                    n_exposed += 1
                    room.exposed[row], room.since[row] = target, models.habit[target] * left
                    chances -= room.since[row]
                    for model in range(n_models):
                        room.misses[row, model] = model > 0
                room.misses[row, 0] += models.misses[arc, 0] * watched
                for model in range(1, n_models):
                    room.misses[row, model] *= models.misses[arc, model]
        shape = 1 / models.appeal_variance
        appeal = (unprompted + shape) / (max(chances, 0.0) + shape / models.appeal)
        for row in range(n_exposed):
            acted = room.latest[room.exposed[row]] >= start
            room.numbers[room.exposed[row]] = -1
            room.misses[row, 0] = math.exp(-room.misses[row, 0] - appeal * room.since[row])
            counts[item, 0] += 1
            counts[item, 1] += acted
            for model in range(n_models):
                miss = room.misses[row, model]
                scores[item, PREDICTED, model] += 1 - miss
                chance = max(1 - miss if acted else miss, models.least_chance)
                scores[item, LOSS, model] -= math.log(chance)
