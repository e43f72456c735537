"""The draws have the exact distribution, and the sets of a live graph mean what they should."""

from contextlib import contextmanager

import numpy as np
import pytest

import influmax as im
from influmax.api.call import Call
from influmax.api.open_run import open_runs
from influmax.blocking import outbreak as outbreaks
from influmax.blocking.bounds import try_plan
from influmax.blocking.outbreak import NO_TOLLS, Draws, Outbreak
from influmax.kernels.blocking import Branching
from tests.blocking.outbreaks import random_cases


@contextmanager
def opened(graph, sources, **options):
    call = Call("evaluate", {"graph": graph, "fixed": sources, "rng": 1, **options})
    with open_runs(call.options) as start:
        yield Outbreak(start(call.graph, call.problem))


def nodes(*numbers):
    return np.array(numbers, np.int32)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize(("known", "forward"), [(True, True), (True, False), (False, True)])
def test_savings_and_gains_match_every_world(model, known, forward):
    for case in random_cases(8, model, known):
        options = {"values": case.values and np.array(case.values), "steps": case.tiny.steps}
        with opened(case.tiny.graph(), case.sources, model=model, **options) as outbreak:
            draws, outbreak.rivals = Draws(outbreak, forward=forward), {"one": nodes(4)}
            trial = try_plan(outbreak, draws, 30_000, nodes(5, 3, 6))
        exact = {
            "before": case.spread() - outbreak.floor,
            "after": case.spread([5, 3, 6]) - outbreak.floor,
            "saved": case.saved([5, 3, 6]),
        }
        for amount, truth in zip(
            [*trial[1:4], *trial.rivals], [*exact.values(), case.saved([4])], strict=True
        ):
            assert amount.lower(1e-5) - 1e-9 <= truth <= amount.upper(1e-5) + 1e-9
            assert amount.upper(1e-5) - amount.lower(1e-5) < 0.04 * outbreak.total
        gains = np.diff([0, case.saved([5]), case.saved([5, 3]), exact["saved"]])
        assert (abs(trial.gains - gains) <= 5 * trial.gain_errors + 1e-9).all()


@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize(
    ("width", "chance", "spread"),
    [(300, 0.01, 0), (300, 0.2, 0), (300, 0.2, 0.5), (5, 0.8, 0), (5, 0.8, 0.2), (70, 0.8, 0.1)],
)
def test_hubs_with_many_darts_or_coins(width, chance, spread, forward, monkeypatch):
    """The source reaches the last node through any of many, or few, in the middle."""
    monkeypatch.setattr(outbreaks, "_FIRST_ROOM", 64)
    middle, last = np.arange(1, width + 1), width + 1
    out_of = np.full(width, 1 / width)
    into = chance * (1 + spread * np.linspace(-1, 1, width))
    graph = im.Graph.from_edges(
        [0] * width + [*middle], [*middle] + [last] * width, probability=np.append(out_of, into)
    )
    with opened(graph, [0], values=[last]) as outbreak:
        trial = try_plan(outbreak, Draws(outbreak, forward=forward), 20_000, nodes(*middle[::2]))
    missed = 1 - out_of * into
    for amount, truth in (trial.before, 1 - missed.prod()), (trial.after, 1 - missed[1::2].prod()):
        assert amount.lower(1e-4) <= truth <= amount.upper(1e-4)


def reached(graphs, number, blocked, steps):
    """The entries of one live graph that are reached, by a plain search."""
    first = graphs.firsts[number]
    found = {first}
    for _ in range(graphs.firsts[number + 1] - first if steps is None else steps + 1):
        heads = [graphs.heads[graphs.offsets[at] : graphs.offsets[at + 1]] for at in found]
        found |= {at for at in first + np.concatenate(heads) if graphs.nodes[at] not in blocked}
    return found


def only(graphs, number):
    return graphs._replace(
        firsts=graphs.firsts[number : number + 2].copy(),
        streams=graphs.streams[number : number + 1].copy(),
    )


@pytest.mark.parametrize("steps", [None, 3])
def test_a_path_holds_every_cut_and_dominators_are_the_cuts_of_one(steps):
    generator = np.random.default_rng(5)
    ties = generator.integers(14, size=(2, 45))
    graph = im.Graph.from_edges(*ties, probability=0.5, nodes=14)
    tolls, seen = generator.integers(1, 99, 14, dtype=np.int32), 0
    with opened(graph, [0], steps=steps) as outbreak:
        (graphs,) = Draws(outbreak, forward=False).sample(150, lambda graphs: graphs)
        for number in range(len(graphs.streams)):
            entries = range(*graphs.firsts[number : number + 2])
            root = next(at for at in entries if graphs.worths[at])
            sets = []
            for kind in tolls, NO_TOLLS:
                pool, nobody = outbreak.new_pool(), outbreak.flags(nodes())
                rule = Branching(1.0, kind, nobody, outbreak.eligible)
                outbreak.add_branches(pool, only(graphs, number), rule)
                sets.append(set(np.flatnonzero(pool.counts())))
            path, dominators = sets
            others = set(range(1, 14))
            assert root in reached(graphs, number, others - path, steps)
            cuts = {node for node in others if root not in reached(graphs, number, {node}, steps)}
            assert dominators == cuts if steps is None else dominators <= cuts
            seen += len(path) > len(dominators)
    assert seen >= 5
