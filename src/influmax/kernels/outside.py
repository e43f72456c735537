"""The loops of what people do anyway (`learning/outside.py`), and of the check that needs it.

Places, tallies and the log's arrays are as in `learning.py`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from influmax.kernels.arrays import Floats, Int32s, Int64s, Nodes
from influmax.kernels.compiler import kernel
from influmax.kernels.learning import (
    CREDIT,
    EXPECTED,
    Actions,
    Items,
    Posterior,
    add_at,
    passed,
    place_of,
)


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
    factors: tuple[Posterior, Posterior],
    density: Floats,
    hazards: Floats,
) -> None:
    """Give each action the first term of its hazard, as the other actions suggest it."""
    (appeal, appeal_doubt), (habit, habit_doubt) = factors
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


class Scores(NamedTuple):
    """A row for each item: its exposed nodes, their actions, and a column for each model."""

    exposed: Floats
    observed: Floats
    predicted: Floats
    loss: Floats


@kernel
def score_items(log: Actions, items: Items, models: Forecast, room: Exposures, out: Scores) -> None:
    """Predict which nodes act after a neighbour did.

    An item's appeal is fitted on the nodes not yet exposed.
    """
    n_models = models.misses.shape[1]
    for item in range(*items):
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
            out.exposed[item] += 1
            out.observed[item] += acted
            for model in range(n_models):
                miss = room.misses[row, model]
                out.predicted[item, model] += 1 - miss
                chance = max(1 - miss if acted else miss, models.least_chance)
                out.loss[item, model] -= math.log(chance)
