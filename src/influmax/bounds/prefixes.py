"""The spread of every prefix of a list of seeds, from one fresh sample."""

import threading
from typing import NamedTuple

import numpy as np

from influmax.bounds.evidence import TAIL, Hits, Spread, draws_needed
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.kernels.sets import LAST, count_first_ranks
from influmax.sampling.batch import Batch
from influmax.sampling.sampler import Sampler

_PILOT_GROWTH = 12
_CURVE_OVERSAMPLING = 4
"""Short prefixes meet few of the draws, so a curve has more than its total needs."""
_CURVE_TAIL = TAIL / 4
"""The whole's upper limit fails with a chance of 3.75% at most, and that leaves two of these."""
_LEAST_CURVE_DRAWS, _MOST_CURVE_DRAWS = 20_000, 50_000_000


class Prefixes(NamedTuple):
    """`counts[i]` of the draws met the first i seeds and no fewer; place 0 is the fixed nodes'.

    `floors[i]` is the value of those nodes themselves.
    """

    counts: Int64s
    draws: int
    floors: Floats
    total_value: float
    work: int

    def limits(self, length: int, delta: float) -> tuple[float, float]:
        """Return the limits on a prefix's spread, each false with probability `delta`."""
        hits = Hits(int(self.counts[: length + 1].sum()), self.draws, 0, self.total_value)
        floor = float(self.floors[length])
        return max(floor, hits.lower(delta)), max(floor, hits.upper(delta))


def sample_prefixes(sampler: Sampler, seeds: Nodes, draws: int, shortest: int = 0) -> Prefixes:
    """Make fresh draws that stop at the first `shortest` seeds, so no shorter prefix gets hits."""
    problem = sampler.problem
    ranks = np.full(problem.n_nodes, len(seeds) + 1, np.int32)
    ranks[seeds] = np.arange(1, len(seeds) + 1)
    counts, lock = np.zeros(len(seeds) + 2, np.int64), threading.Lock()

    def count(thread: int, batch: Batch) -> None:
        with lock:
            for members in (*batch.members, *(singles | LAST for singles in batch.singles)):
                count_first_ranks(members, ranks, counts)

    # A search may stop only at nodes that are in every prefix asked about.
    first = max(shortest, 0 if len(problem.fixed) else 1)
    stream = sampler.fresh_stream(problem.with_fixed(seeds[:first]), keep=True)
    hits = sampler.draw(stream, draws, count).hits
    counts[first] += hits
    floors = np.cumsum(np.append(problem.own_value(problem.fixed), problem.own_values(seeds)))
    return Prefixes(counts[:-1], draws, floors, problem.total_value, stream.work)


def prefixes_within(
    sampler: Sampler, seeds: Nodes, draws: int, work: float, shortest: int = 0
) -> Prefixes:
    """Sample the prefixes on `draws`, or on as many as pilots show that this work allows."""
    tried = max(_PILOT_GROWTH, sampler.known_draws // _PILOT_GROWTH)
    while True:
        cost = sample_prefixes(sampler, seeds, tried, shortest).work / tried
        affordable = max(tried, min(draws, int(work / cost)))
        if affordable <= tried * _PILOT_GROWTH**2:
            return sample_prefixes(sampler, seeds, affordable, shortest)
        tried *= _PILOT_GROWTH


def sample_curve(
    sampler: Sampler, seeds: Nodes, whole: Spread, precision: float, work: float | None = None
) -> list[Spread]:
    """Return the spread of the first 1, 2, … seeds, which ends at `whole`, the spread of all.

    Of the fresh draws that meet the seeds, a share meets each prefix, and that multiplies the
    whole's mean. A prefix's limits come from its own hits, and it has no more than the whole.
    """
    if not len(seeds):
        return []
    needed = draws_needed(whole.mean / sampler.problem.total_value, precision, TAIL)
    draws = min(max(_CURVE_OVERSAMPLING * needed, _LEAST_CURVE_DRAWS), _MOST_CURVE_DRAWS)
    prefixes = (
        prefixes_within(sampler, seeds, draws, work)
        if work
        else sample_prefixes(sampler, seeds, draws)
    )
    met = np.cumsum(prefixes.counts).tolist()
    curve, hits = [], met[-1]
    for count, floor in zip(met[1:-1], prefixes.floors[1:-1].tolist(), strict=True):
        mean = min(max(whole.mean * (count / max(hits, 1)), floor), whole.mean)
        own = Hits(count, prefixes.draws, 0, prefixes.total_value)
        low, high = max(own.lower(_CURVE_TAIL), floor), min(own.upper(_CURVE_TAIL), whole.high)
        curve.append(Spread(mean, min(low, mean), max(high, mean)))
    return [*curve, whole]
