"""One round of EM, and the check, against loops over every item, node and arc."""

import itertools
import math
from collections import defaultdict
from copy import deepcopy

import numpy as np
import pytest

import influmax as im
from influmax.learning.check import score
from influmax.learning.log import read_log
from influmax.learning.model import Model
from influmax.learning.pairs import find_pairs, only_items
from influmax.options import Logging
from influmax.sampling.control import Control
from influmax.sampling.threads import Threads

N_NODES = 7


def tiny(seed):
    """A dense graph, and a log with equal times in it, that ends while items are still alive."""
    generator = np.random.default_rng(seed)
    graph = im.Graph.from_edges(*np.nonzero(generator.random((N_NODES,) * 2) < 0.4), nodes=N_NODES)
    rows = [
        (item, node, 3 * item + generator.integers(12))
        for item in range(8)
        for node in generator.permutation(N_NODES)[: generator.integers(1, N_NODES + 1)]
    ]
    return graph.arcs, read_log(Logging(log=rows), graph.labels).actions


def watching(arcs, log, rounds, longest=None):
    model = Model(arcs, longest or log.horizons.max(), Threads(1))
    model.watch(log, find_pairs(arcs, log, Control()))
    model.ties.hidden = 0.0
    model.state.rates[:] *= 30  # so that arcs have a share worth comparing from the first round
    for _ in range(rounds):
        model.step()
    return model


def items_of(log):
    for item, horizon in enumerate(log.horizons):
        rows = range(*log.offsets[item : item + 2])
        yield (
            item,
            horizon,
            {log.nodes[x]: log.ages[x] for x in rows},
            {log.nodes[x]: x for x in rows},
        )


def parts_passed(n_bins, ticks):
    """How much of each bin, of those that end at 1, 2, 4, ..., lies before `ticks`."""
    ends = [0, *(2**x for x in range(n_bins))]
    return np.array([np.clip((ticks - a) / (b - a), 0, 1) for a, b in itertools.pairwise(ends)])


def passed(histogram, ticks):
    return parts_passed(len(histogram.masses), ticks) @ histogram.masses


def density(histogram, wait):
    return passed(histogram, wait) - passed(histogram, wait - 1)


def shrunk(factor, credit, expected):
    """The posterior mean of each unit, around its class's mean."""
    chances, shape = expected / factor.values, 1 / factor.variance
    weights = 1 / (1 + factor.means[factor.classes] * chances / shape)
    overall, values = (weights @ credit) / (weights @ chances), []
    for unit, group in enumerate(factor.classes):
        peers = weights * (factor.classes == group)
        mean = (peers @ credit + 1) / (peers @ chances + 1 / overall)
        values.append(mean * (credit[unit] + shape) / (mean * chances[unit] + shape))
    return np.array(values)


def naive_round(model):
    """Return what the next round should give, from the model's definition."""
    log, outside, state, hits = model.log, model.outside, model.state, model.pairs.hits
    arcs = list(zip(model.arcs.sources, model.arcs.targets(), strict=True))
    n_bins, habit, appeal = len(model.delay.masses), outside.habit, outside.appeal
    old_shares = dict(
        zip(
            zip(np.repeat(hits.actions, np.diff(hits.offsets)), hits.arcs, strict=True),
            hits.shares,
            strict=True,
        )
    )
    found = defaultdict(lambda: np.zeros(max(len(arcs), len(log.nodes))))
    left = defaultdict(list)
    for _, horizon, ages, _ in items_of(log):
        for node, age in ages.items():
            left[node].append(parts_passed(n_bins, horizon - age))

    for item, horizon, ages, rows in items_of(log):
        for arc, (u, v) in enumerate(arcs):
            if u in ages and v not in ages:
                found["tries"][arc] += np.mean(left[u], axis=0) @ model.delay.masses
        for v in range(N_NODES):
            until = ages.get(v, horizon)
            plain = appeal.values[item] * passed(outside.timing, until - 0.5 * (v in ages))
            waits = [until - age for age in ages.values() if age < until]
            buzz = sum(outside.weights @ -np.expm1(-wait / outside.scales) for wait in waits)
            found["item expects"][item] += habit.values[v] * plain
            found["node expects"][v] += habit.values[v] * (plain + buzz)
            if not ages.get(v):
                continue
            before = outside.actions.shares[rows[v]]
            plain = appeal.values[item] * density(outside.timing, until)
            plain *= 1 - before * outside.actions.appealing[rows[v]] * appeal.doubts[item]
            buzz = sum(
                outside.weights
                @ (np.exp((1 - wait) / outside.scales) - np.exp(-wait / outside.scales))
                for wait in waits
            )
            anyway = habit.values[v] * (1 - before * habit.doubts[v]) * (plain + buzz)
            pulls = {
                arc: state.rates[arc]
                * (1 - old_shares[rows[v], arc] * state.leverage[arc])
                * density(model.delay, until - ages[u])
                for arc, (u, target) in enumerate(arcs)
                if target == v and ages.get(u, math.inf) < until
            }
            total = anyway + sum(pulls.values())
            for arc, pull in pulls.items():
                found["credit"][arc] += pull / total
                into_tick = 1 / total - 1 / math.expm1(total) if total >= 0.01 else 0.5
                wait = until - ages[arcs[arc][0]] - 1 + into_tick
                found["tries"][arc] += passed(model.delay, wait)
            found["node"][v] += anyway / total
            found["item"][item] += anyway / total * plain / (plain + buzz)

    credit, tries = found["credit"][: len(arcs)], found["tries"][: len(arcs)]
    (sources, targets), shape = np.array(arcs).T, 1 / model.own_variance

    def pooled(factor, ends, expected):
        weights = shape / (shape + expected)
        return shrunk(
            factor, *(np.bincount(ends, weights * x, N_NODES) for x in (credit, expected))
        )

    sway = pooled(
        model.sway, sources, tries * model.sway.values[sources] * model.ease.values[targets]
    )
    ease = pooled(model.ease, targets, tries * sway[sources] * model.ease.values[targets])
    prior = sway[sources] * ease[targets]
    by_node, expects = found["node"][:N_NODES], found["node expects"][:N_NODES]
    n_items = len(log.horizons)
    return {
        "credit": credit,
        "tries": tries,
        "sway": sway,
        "ease": ease,
        "rates": prior * (credit + shape) / (prior * tries + shape),
        "habit": shrunk(habit, by_node, expects * by_node.sum() / expects.sum()),
        "appeal": shrunk(appeal, found["item"][:n_items], found["item expects"][:n_items]),
    }


@pytest.mark.parametrize("rounds", [0, 3])
@pytest.mark.parametrize("seed", range(6))
def test_a_round_matches_the_definition(seed, rounds):
    model = watching(*tiny(seed), rounds)
    wanted = naive_round(deepcopy(model, {id(model._threads): None}))
    model.step()
    found = model.state._asdict() | {
        "sway": model.sway.values,
        "ease": model.ease.values,
        "habit": model.outside.habit.values,
        "appeal": model.outside.appeal.values,
    }
    assert wanted["credit"].sum() > 1
    for name, values in wanted.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-4, err_msg=name)


@pytest.mark.parametrize("seed", range(4))
def test_the_check_matches_the_definition(seed):
    arcs, log = tiny(seed)
    is_held = np.arange(len(log.horizons)) % 2 == 0
    seen, held = only_items(log, ~is_held), only_items(log, is_held)
    model = watching(arcs, seen, 3, log.horizons.max())
    ends, outside = (
        list(zip(arcs.sources, arcs.targets(), strict=True)),
        model.outside.without_buzz(),
    )

    def tries_at(v, ages):
        return [
            x
            for x, (u, w) in enumerate(ends)
            if w == v and ages.get(u, math.inf) < ages.get(v, math.inf)
        ]

    tries, credit = np.zeros((2, len(ends)))
    for _, _, ages, _ in items_of(seen):
        for v in range(N_NODES):
            tried = tries_at(v, ages)
            tries[tried] += 1
            credit[tried] += (v in ages) / max(len(tried), 1)
    counts, constant = credit / np.maximum(tries, 1), credit.sum() / tries.sum()
    learnt, scores = model.probabilities(0.0), score(model, held, Control())

    for item, horizon, ages, _ in items_of(held):
        exposed = {v: tried for v in range(N_NODES) if (tried := tries_at(v, ages))}
        until = {v: ages.get(v, horizon) for v in range(N_NODES)}
        until |= {v: min(ages[ends[x][0]] for x in tried) for v, tried in exposed.items()}
        habit, shape = outside.habit.values, 1 / outside.appeal.variance
        appeal = (sum(age > 0 for v, age in ages.items() if v not in exposed) + shape) / (
            sum(habit[v] * passed(outside.timing, until[v]) for v in until)
            + shape / outside.appeal.means[0]
        )
        predicted, loss = np.zeros((2, 4))
        for v, tried in exposed.items():
            anyway = (
                appeal
                * habit[v]
                * (passed(outside.timing, horizon) - passed(outside.timing, until[v]))
            )
            watched = [passed(model.delay, horizon - ages[ends[x][0]]) for x in tried]
            misses = np.array(
                [
                    math.exp(-anyway) * np.prod((1 - learnt[tried]) ** watched),
                    np.prod(1 - counts[tried]),
                    (1 - constant) ** len(tried),
                    (1 - 1 / np.diff(arcs.offsets)[v]) ** len(tried),
                ]
            )
            predicted += 1 - misses
            loss -= np.log(np.maximum(1 - misses if v in ages else misses, 1e-4))
        assert (scores.exposed[item], scores.observed[item]) == (
            len(exposed),
            len(exposed.keys() & ages),
        )
        np.testing.assert_allclose(scores.predicted[item], predicted, rtol=1e-4, atol=1e-6)
        np.testing.assert_allclose(scores.loss[item], loss, rtol=1e-3, atol=1e-6)
