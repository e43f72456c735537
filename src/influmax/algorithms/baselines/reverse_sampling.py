"""IMM and OPIM-C: plain greedy on whole RR sets, for 1 − 1/e − ε with probability 1 − δ.

Both papers take n nodes of value 1, any of which may be chosen. Here the total value stands for
n, and the sets that the fixed nodes meet count as covered; the analyses carry over unchanged.
"""

import math

import numpy as np

from influmax.algorithms.greedy import filled, greedy, padded
from influmax.algorithms.run import Run, Selection
from influmax.problem.constraints import GREEDY_RATIO, Picks
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.batch import Batch
from influmax.sampling.control import SAMPLE_LIMIT
from influmax.sampling.pool import Pool
from influmax.sampling.sampler import MOST_DRAWS


def log_seed_sets(problem: Problem) -> float:
    """Return the logarithm of the number of seed sets, ln C(n, k)."""
    n, k = len(problem.eligible_nodes()), problem.k
    return max(0.0, math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1))


def least_optimum(problem: Problem) -> float:
    """Return what the best seeds are worth with no cascade at all: the papers' OPT ≥ k.

    That can be 0, so it is raised to the least spread that any sample could show.
    """
    own = float(problem.k)
    if problem.values is not None:
        own = float(np.sort(problem.values[problem.eligible_nodes()])[::-1][: problem.k].sum())
    return max(own + problem.value_of(problem.fixed), problem.total_value / MOST_DRAWS)


def sufficient_cover(problem: Problem, epsilon: float, delta: float) -> float:
    """Return how many draws the optimum must cover for greedy to reach 1 − 1/e − ε: λ* / n."""
    confidence = math.log(2 / delta)
    beta = math.sqrt(GREEDY_RATIO * (log_seed_sets(problem) + confidence))
    return 2 * ((GREEDY_RATIO * math.sqrt(confidence) + beta) / epsilon) ** 2


def sample_size(run: Run, draws: float) -> int:
    """Round a sample size up to the end of a round; stop the run if there is none so large."""
    size = run.sampler.round_end(draws)
    if size < draws:
        raise run.control.stop(SAMPLE_LIMIT)
    return size


def bound_along_prefixes(run: Run, pool: Pool, picks: Picks) -> int:
    """Bound how many draws any seeds cover, and note that in the ledger. This thins the pool.

    No k seeds cover more than a prefix of the picks does, plus the k largest gains after it.
    Prefixes double in length, since trying all of them would cost k².
    """
    most = pool.dropped + run.problem.constraint.heaviest(pool.counts())
    length = 0
    while length < len(picks.nodes):
        pool.drop(picks.nodes[length : max(1, 2 * length)])
        length = max(1, 2 * length)
        most = min(most, pool.dropped + run.problem.constraint.heaviest(pool.counts()))
    run.ledger.bound_optimum(pool.draws, most)
    return most


def selection_of(
    problem: Problem, picks: Picks, draws: int, rounds: int, **details: float
) -> Selection:
    seeds = filled(problem, picks.nodes)
    gains = padded(picks.gains * (problem.total_value / draws), seeds)
    return Selection(seeds, gains, rounds, draws=draws, details={"rr_sets": draws, **details})


def _optimum_lower(run: Run, delta: float) -> tuple[float, int]:
    """Return a bound that is false with probability at most `delta`, and the guesses made."""
    problem, sampler = run.problem, run.sampler
    total, least = problem.total_value, least_optimum(problem)
    guesses = max(1, math.ceil(math.log2(total / least)))
    epsilon = math.sqrt(2) * run.epsilon
    cover = (2 + 2 * epsilon / 3) * (log_seed_sets(problem) + math.log(guesses / delta))
    pool, stream = run.new_pool(), sampler.fresh_stream(problem.fixed, keep=True)
    for number in range(1, guesses + 1):
        run.control.stage = f"guess {number}"
        draws = cover / epsilon**2 * 2**number
        sampler.draw(stream, sample_size(run, draws), pool.add)
        picks = greedy(problem, pool, pool.counts(), no_nodes())
        lower = total * (pool.dropped + picks.covered) / pool.draws / (1 + epsilon)
        if lower >= total / 2**number:
            return max(lower, least), number
    return least, guesses


def imm(run: Run) -> Selection:
    """IMM (Tang, Shi and Xiao, SIGMOD 2015), with the correction of Chen (arXiv 1808.09363).

    A first sample halves a guess at the optimum until greedy's seeds confirm it. That lower bound
    sets the size of the sample on which the seeds are chosen. The original reuses the first sample,
    which its proof does not allow; Chen's first remedy, taken here, is to draw the second afresh.
    The second is the run's main stream, so it bounds the optimum too.
    """
    problem, delta = run.problem, run.ledger.delta / 2
    lower, guesses = _optimum_lower(run, delta)
    needed = sufficient_cover(problem, run.epsilon, delta) * problem.total_value / lower
    run.control.stage = "sampling"
    pool = run.new_pool()
    run.sampler.draw(run.sampler.main_stream(problem.fixed), sample_size(run, needed), pool.add)
    picks = greedy(problem, pool, pool.counts(), no_nodes())
    bound_along_prefixes(run, pool, picks)
    return selection_of(problem, picks, pool.draws, guesses + 1, optimum_lower=lower)


def _proved_ratio(checked: int, most: float, delta: float) -> float:
    """Divide the paper's lower limit on one count of covered draws by its upper on another."""
    half = math.log(1 / delta) / 2
    lower = max(0.0, math.sqrt(checked + 4 * half / 9) - math.sqrt(half)) ** 2 - half / 9
    return max(0.0, lower) / (math.sqrt(most + half) + math.sqrt(half)) ** 2


def opim_c(run: Run) -> Selection:
    """OPIM-C (Tang, Tang, Xiao and Yuan, SIGMOD 2018).

    Two samples of equal size double until they prove 1 − 1/e − ε. Greedy on the first gives the
    seeds and an upper bound on the optimum; the second bounds the seeds' spread from below. At the
    last size the guarantee holds without a test. The first sample is the run's main stream, so its
    sizes are rounded up to the ends of rounds.
    """
    problem, sampler, delta = run.problem, run.sampler, run.ledger.delta
    first_size = sufficient_cover(problem, 1, delta / 3)
    last_size = first_size * problem.total_value / least_optimum(problem) / run.epsilon**2
    rounds = math.ceil(math.log2(last_size / first_size)) + 1
    choosing, batches = sampler.main_stream(problem.fixed), list[Batch]()
    checking, checks = sampler.fresh_stream(problem.fixed, keep=True), run.new_pool()

    for number in range(rounds):
        run.control.stage = f"round {number + 1}"
        draws = sample_size(run, first_size * 2**number)
        # The pool reserves room for an index, which covers the first sample's equal growth.
        sampler.draw(checking, draws, checks.add)
        sampler.draw(choosing, draws, lambda _, batch: batches.append(batch))
        pool = run.new_pool()  # a new one, since the bound thins it
        for place, batch in enumerate(batches):
            pool.add(place, batch)
        picks = greedy(problem, pool, pool.counts(), no_nodes())
        most = pool.dropped + picks.covered / GREEDY_RATIO
        most = min(most, bound_along_prefixes(run, pool, picks))
        checked = checks.dropped + checks.coverage(picks.nodes)
        ratio = _proved_ratio(checked, most, delta / 3 / rounds)
        if ratio >= GREEDY_RATIO - run.epsilon:
            break
    return selection_of(problem, picks, draws, number + 1, own_ratio=ratio)
