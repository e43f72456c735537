"""The reverse sampler against the exact distribution of its sets."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from scipy import stats

import influmax as im
from influmax.bounds.tails import poisson_binomial_upper
from influmax.kernels.search_state import HIT, NO_CAP, SIZE_SHIFT
from influmax.sampling.batch import draw_batch
from tests.exact import Tiny, random_tiny
from tests.parts import new_run, nodes, stored_sets

DRAWS = 60_000
PAIRS = [(0, 1), (2, 1), (3, 1), (1, 2), (3, 2), (2, 3), (1, 0), (4, 0), (0, 4), (3, 4)]
DEGREES = Counter(target for _, target in PAIRS)


def with_chances(chances, **options):
    arcs = tuple((*pair, chance) for pair, chance in zip(PAIRS, chances, strict=True))
    return Tiny(6, arcs, **options)


CASCADE = [1 / DEGREES[target] for _, target in PAIRS]
UNEQUAL = [0.05, 0.6, 0.3, 0.7, 0.01, 0.4, 0.2, 0.5, 0.0, 0.1]
GRAPHS = {
    "weighted cascade": with_chances(CASCADE),
    "small constant": with_chances([0.08] * 10),
    "many darts": with_chances([0.75] * 10),
    "a coin an arc": with_chances([0.85] * 10),
    "certain": with_chances([1.0] * 10),
    "unequal": with_chances(UNEQUAL),
    "darts and coins mixed": with_chances([0.05, 0.9, 0.3, 1.0, 0.2, 0.95, 0.8, 0.9, 0.0, 0.0]),
    "threshold, equal": with_chances(CASCADE, model="lt"),
    "threshold, equal and light": with_chances([0.2] * 10, model="lt"),
    "threshold, unequal": with_chances(UNEQUAL, model="lt"),
    "one step": with_chances(UNEQUAL, steps=1),
    "two steps": with_chances(CASCADE, steps=2),
    "threshold, two steps": with_chances(CASCADE, model="lt", steps=2),
    "random": random_tiny(3, n_arcs=11),
}


def draw(run, count, *, stops=(), cap=NO_CAP, first=0, swept=False, **options):
    sampler = run.sampler
    stream = (sampler.main_stream if swept else sampler.fresh_stream)(nodes(*stops))
    request = stream.request._replace(key=7, cap=cap, keep=True)
    return draw_batch(sampler.network, request, first, count, **options)


def assert_fits(seen, chances):
    assert set(seen) <= {outcome for outcome, chance in chances.items() if chance > 0}
    total = sum(seen.values())
    cells = sorted((chance * total, seen.get(outcome, 0)) for outcome, chance in chances.items())
    expected, observed = np.array([cell for cell in cells if cell[0] > 0]).T
    rare = min(np.searchsorted(expected, 10) + 1, len(expected) - 1)
    expected, observed = (np.r_[a[:rare].sum(), a[rare:]] for a in (expected, observed))
    assert stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize("swept", [False, True])
@pytest.mark.parametrize(("stops", "cap"), [((), NO_CAP), ((4,), NO_CAP), ((), 2), ((0,), 3)])
@pytest.mark.parametrize("name", GRAPHS)
def test_sets_have_the_exact_distribution(name, stops, cap, swept):
    tiny = GRAPHS[name]
    run = new_run(tiny.graph(), model=tiny.model, steps=tiny.steps)
    batch = draw(run, DRAWS, stops=stops, cap=cap, swept=swept)
    sets = stored_sets(batch)
    assert all(len(set(members)) == len(members) for members in sets)
    seen = Counter((members[-1], frozenset(members)) for members in sets)
    chances, may_hit, must_hit = defaultdict(float), 0.0, 0.0
    for (root, members), chance in tiny.reverse_sets.items():
        meets = not members.isdisjoint(stops)
        chances["dropped" if meets or len(members) > cap else (root, members)] += chance / tiny.n
        may_hit += chance / tiny.n * meets
        must_hit += chance / tiny.n * (meets and len(members) <= cap)
    seen += Counter(dropped=batch.tally.hits + batch.tally.capped)
    assert seen.total() == DRAWS
    assert_fits(seen, chances)
    assert must_hit - 0.01 <= batch.tally.hits / DRAWS <= may_hit + 0.01


def test_graphs_cover_both_layouts_of_probabilities():
    assert not GRAPHS["weighted cascade"].graph().arcs.per_arc
    assert GRAPHS["unequal"].graph().arcs.per_arc


@pytest.mark.parametrize("kind", ["equal", "likely", "unequal"])
def test_the_arcs_into_a_hub_are_live_independently(kind):
    """A hub's darts come in pieces and its coins in slices, which tiny graphs never need."""
    leaves, draws = 300, 4000
    chances = {
        "equal": np.full(leaves, 0.3),
        "likely": np.full(leaves, 0.9),
        "unequal": np.linspace(0.001, 0.999, leaves),
    }[kind]
    graph = im.Graph.from_edges(range(1, leaves + 1), [0] * leaves, probability=chances)
    run = new_run(graph, values=np.eye(leaves + 1)[0])
    live = np.zeros((draws, leaves + 1))
    for row, members in enumerate(stored_sets(draw(run, draws))):
        live[row, members] = 1
    variances = chances * (1 - chances)
    deviation = ((live[:, 1:].mean(axis=0) - chances) ** 2 * draws / variances).sum()
    assert 1e-4 < stats.chi2.sf(deviation, leaves) < 1 - 1e-4
    assert live.sum(axis=1).var() == pytest.approx(variances.sum(), rel=0.1)


def test_a_rare_arc_is_not_lost_to_the_cut_odds():
    graph = im.Graph.from_edges([1, 2], [0, 0], probability=1e-4)
    batch = draw(new_run(graph, values=np.array([1.0, 0, 0])), 2_000_000, stops=[1, 2])
    assert stats.binomtest(batch.tally.hits, 2_000_000, 1 - (1 - 1e-4) ** 2).pvalue > 1e-3


@pytest.mark.parametrize("swept", [False, True])
def test_roots_follow_the_values(swept):
    values = np.array([0, 5, 0.1, 0, 2, 1])
    graph = im.Graph.from_edges([0], [1], probability=0, nodes=6)
    roots = np.concatenate(draw(new_run(graph, values=values), DRAWS, swept=swept).singles)
    assert_fits(Counter(roots.tolist()), dict(enumerate(values / values.sum())))


@pytest.mark.parametrize("n", [2, 255, 256, 257, 1000])
def test_each_sweep_takes_every_node_once_and_only_a_shuffled_one_is_split(n):
    run = new_run(im.Graph.from_edges([0], [1], probability=0, nodes=n))
    parts = [draw(run, 77, first=first, swept=True).singles for first in range(0, 5 * n, 77)]
    sweeps = np.concatenate([chunk for part in parts for chunk in part])[: 5 * n].reshape(5, n)
    assert (np.sort(sweeps) == np.arange(n)).all()
    for end in run.sampler.round_ends.tolist():
        assert not end % n or (end < 5 * n and (np.diff(sweeps[end // n]) < 0).any())


@pytest.mark.parametrize("draws", [125, 737, 1562])
def test_the_upper_limit_holds_within_a_shuffled_sweep(draws):
    """The last 300 of 1,000 nodes are reached, so an unshuffled sweep would meet too few."""
    run = new_run(im.Graph.from_edges([999] * 299, range(700, 999), probability=1, nodes=1000))
    assert draws in run.sampler.round_ends
    request = run.sampler.main_stream(nodes(999)).request
    batches = (
        draw_batch(run.sampler.network, request._replace(key=key), 0, draws) for key in range(500)
    )
    hits = np.array([batch.tally.hits for batch in batches])
    assert hits.mean() == pytest.approx(0.3 * draws, rel=0.02)
    assert np.mean([poisson_binomial_upper(count, draws, 0.1) < 0.3 for count in hits]) <= 0.1


@pytest.fixture(scope="module")
def supercritical():
    generator = np.random.default_rng(1)
    ends = generator.integers(0, 60_000, (2, 240_000))
    return im.Graph.from_edges(*ends, probability=0.5)


def test_a_draw_is_the_same_in_any_batch(supercritical, monkeypatch):
    """The giant sets here also outgrow the first queue and hash table."""
    monkeypatch.setattr("influmax.sampling.batch._FIRST_QUEUE", 1 << 12)
    monkeypatch.setattr("influmax.sampling.batch._spare_buffers", [])
    run = new_run(supercritical)
    whole = stored_sets(draw(run, 30))
    alone = [stored_sets(draw(run, 1, first=number))[0] for number in range(30)]
    assert max(map(len, whole)) > 40_000
    assert all(len(set(members)) == len(members) for members in whole)
    assert sorted(whole) == sorted(alone)


def test_stops_and_caps_only_hide_part_of_the_same_draws(supercritical):
    """The certificate rests on this: the full sets are fixed before the algorithm runs."""
    sizes = np.arange(supercritical.n_nodes) % 3 + 1
    run = new_run(supercritical, steps=5, sizes=sizes)
    stops, cap = set(range(0, 60_000, 50)), 40
    full = stored_sets(draw(run, 3000))
    outcomes = np.empty(3000, np.int64)
    part = draw(run, 3000, stops=sorted(stops), cap=cap, outcomes=outcomes)
    kept = [s for s in full if stops.isdisjoint(s) and sizes[s].sum() <= cap]
    assert stored_sets(part) == kept
    assert part.tally.hits == (outcomes >= HIT).sum() > 100
    assert part.tally.capped > 100
    assert part.tally.visits == (outcomes % (1 << SIZE_SHIFT)).sum() < sum(map(len, full))
