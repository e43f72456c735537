"""Greedy's whole answer on a growing pool, and what noise is thought to cost it."""

import math

import numpy as np
from scipy.special import ndtr

from influmax.algorithms import tuning
from influmax.algorithms.greedy import filled, greedy, padded
from influmax.algorithms.run import Selection
from influmax.kernels.arrays import Floats, Int64s, Nodes
from influmax.problem.constraints import NO_PICKS, Count, Picks
from influmax.problem.problem import Problem, no_nodes
from influmax.sampling.pool import Pool

_EXPONENTS = np.linspace(0.5, 1.0, 11)


def near_ties(constraint: Count, draft: Picks) -> float:
    """Return the sets that are likely lost because picks and runners-up are within noise.

    Each pick may truly lie under the line between the two, and as much is taken to lie over it
    among the nodes left out. Drafts of few picks often agree by luck; this serves them as a floor.
    """
    rates = constraint.rates(draft.nodes, draft.gains)
    clear = rates >= draft.margin
    if not draft.margin or not clear.any():
        return 0.0
    lines = (rates[clear].min() + draft.margin) / 2 * constraint.prices(draft.nodes[clear])
    noise = np.sqrt(np.maximum(lines, 1) * draft.dispersions[clear])
    leads = (draft.gains[clear] - lines) / noise
    shortfalls = np.exp(-(leads**2) / 2) / math.sqrt(2 * math.pi) - leads * ndtr(-leads)
    return 2 * float((noise * shortfalls).sum())  # a BLAS product would leave threads spinning


class Noise:
    """What sampling noise costs the latest draft, from how far each draft led the one before it.

    If noise costs C · draws^−α, a draft on g times the draws leads by (g^α − 1) times its own loss.
    α is near 1 where gains differ by more than the noise, and near ½ where they are flat. Two
    successive leads measure it, if they rest on enough picks.
    """

    def __init__(self) -> None:
        self._loss = math.inf
        self._least = 0.0
        self._exponent = tuning.USUAL_EXPONENT
        self._trust = 0.0
        self._growth = tuning.MOST_GROWTH
        self._lead = math.inf

    @property
    def loss(self) -> float:
        """The share of the spread that the latest draft is thought to lose."""
        return max(self._loss, self._least)

    def _loss_at(self, exponent: float) -> float:
        return float(self._loss * (self._growth**self._exponent - 1) / (self._growth**exponent - 1))

    def _fitted_exponent(self, growth: float, lead: float) -> float:
        if math.isinf(self._lead) or lead <= 0:
            return tuning.USUAL_EXPONENT
        falls = (self._growth**_EXPONENTS - 1) / (1 - growth**-_EXPONENTS)
        fitted = float(np.interp(self._lead / lead, falls, _EXPONENTS))
        fitted = tuning.USUAL_EXPONENT + self._trust * (fitted - tuning.USUAL_EXPONENT)
        return self._exponent + (fitted - self._exponent) * min(1, growth - 1)

    def observe(self, growth: float, lead: float, gains: Int64s, *, least: float) -> None:
        """Note a new draft's lead, as a share, and the `least` loss to believe of few picks."""
        self._trust = len(gains) / (len(gains) + tuning.PICKS_FOR_HALF_TRUST)
        clarity = min(1, gains[-1] / tuning.CLEAR_GAIN) if len(gains) else 1
        exponent = min(self._fitted_exponent(growth, lead), (1 + clarity) / 2)
        loss, before = lead / (growth**exponent - 1), self._loss_at(exponent)
        if growth <= tuning.MOST_GROWTH - 1 and math.isfinite(before):
            # A short step measures badly, so lean on what the last one foretold.
            foretold = before / growth**exponent
            loss = foretold + (loss - foretold) * (growth - 1) / (tuning.MOST_GROWTH - 1)
        self._least = (1 - self._trust) ** 2 * least
        self._loss, self._exponent, self._growth, self._lead = loss, exponent, growth, lead

    def growth_for(self, allowed: float) -> float:
        """Return the growth that would likely bring the loss down to `allowed`."""
        likely = self._loss_at(min(1, self._exponent + tuning.LIKELY_RISE * self._trust))
        return max(likely, self._least) / allowed


class Drafts:
    """The `settled` seeds, whose sets have left the pool, and the latest `draft` of the rest."""

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self.problem, self.pool = problem, pool
        self.settled = no_nodes()
        self.settled_gains = np.empty(0)
        self.settled_at = math.inf
        """The independent draws on which the first pick was settled."""
        self.draft = NO_PICKS
        self.draws = 0
        """The size of the pool when the draft was made."""
        self.covered = 0
        self.counts = no_nodes()
        self.noise = Noise()
        self.made = 0

    def continued_on(self, pool: Pool) -> "Drafts":
        """Return drafts that keep the settled seeds, on a new pool that stops at them."""
        drafts = Drafts(self.problem, pool)
        drafts.settled, drafts.settled_gains = self.settled, self.settled_gains
        drafts.settled_at, drafts.made = self.settled_at, self.made
        return drafts

    @property
    def picks(self) -> int:
        return len(self.settled) + len(self.draft.nodes)

    @property
    def coverage(self) -> float:
        return max(self.covered, 1) / max(self.draws, 1)

    @property
    def dispersion(self) -> float:
        """How many of these draws are as noisy as one independent draw, for the later picks."""
        later = self.draft.after(len(self.draft.nodes) // 2).dispersions
        return float(later.mean()) if len(later) else 1.0

    @property
    def independent_draws(self) -> float:
        return self.draws / self.dispersion

    @property
    def allowed_loss(self) -> float:
        caution = tuning.FEW_PICKS_CAUTION / math.sqrt(max(self.picks, tuning.FEWEST_PICKS))
        return tuning.LOSS / (1 + caution)

    def needed_growth(self, least: float) -> float:
        """Return the factor by which the pool would likely have to grow, or 0 if it will do.

        It must grow by `least` in any case, to be large enough to trust.
        """
        if self.noise.loss <= self.allowed_loss and least <= 1:
            return 0
        return max(self.noise.growth_for(self.allowed_loss), least)

    def seeds(self) -> Nodes:
        return filled(self.problem, np.concatenate([self.settled, self.draft.nodes]))

    def draft_gains(self) -> Floats:
        return self.draft.gains.astype(np.float64) * (self.problem.total_value / max(self.draws, 1))

    def redraft(self) -> None:
        """Draft on the pool as it is now, and score the last draft on it."""
        problem, pool, dropped = self.problem, self.pool, self.pool.dropped
        counts = self.counts = pool.counts()
        growth = pool.draws / max(1, self.draws)
        floor = growth * self.likely_margin()
        if len(self.settled) and not self.draws:
            floor = tuning.LEAST_MARGIN_SHARE * problem.constraint.guess_margin(counts)
        goal = problem.aim.goal(problem.total_value, pool.draws)
        if goal is not None:
            goal -= dropped
        draft = greedy(problem, pool, counts, self.settled, floor=floor, goal=goal)
        covered = dropped + draft.covered
        if self.draws and covered and growth > 1:
            old = self.seeds()[len(self.settled) :]
            lead = problem.aim.lead(problem.constraint, pool.coverage, old, draft) / covered
            least = near_ties(problem.constraint, draft) / covered
            self.noise.observe(growth, lead, draft.gains, least=least)
        self.draft, self.draws, self.covered = draft, pool.draws, covered
        self.made += 1

    def margin_in_sets(self) -> float:
        """Return what the runner-up would gain at the price of an average pick."""
        prices = self.problem.constraint.prices(np.append(self.settled, self.draft.nodes))
        return self.draft.margin * float(prices.mean()) if len(prices) else 0.0

    def likely_margin(self) -> float:
        """Return the runner-up's rate less its luck, which is about its square root."""
        sets = self.margin_in_sets() / self.dispersion
        return self.draft.margin * max(1 - 1 / math.sqrt(max(sets, 1)), tuning.LEAST_MARGIN_SHARE)

    def draws_to_settle(self) -> float:
        """Return the sample on which settling is safe from a rival that overlaps the pick.

        Such a rival beats the pick by no more than the runner-up gains, a share s of the spread.
        On c covered draws the two are told apart to within about √(s / c) / 2.
        """
        sets = self.margin_in_sets()
        if self.covered < tuning.LEAST_COVERED:
            sets = max(0, math.sqrt(sets) - 1) ** 2  # in a small sample much of it is luck
        share = sets / max(self.covered, 1)
        if share <= tuning.LOSS:
            return 0
        return min(share / (2 * tuning.LOSS) ** 2, tuning.LEAST_COVERED) / self.coverage

    @property
    def settled_too_soon(self) -> bool:
        return 2 * self.settled_at < self.draws_to_settle()

    def sure_picks(self, giant: bool = False) -> Nodes:
        """Return the leading picks that gain twice the margin, and clearly more than it.

        While sets are `giant` there are few, and a runner-up in only one of them is there by luck.
        """
        draft = self.draft
        if self.independent_draws < self.draws_to_settle():
            return no_nodes()
        margins = draft.margin * self.problem.constraint.prices(draft.nodes)
        margins[:1] *= not giant or self.margin_in_sets() > 1
        lead = np.sqrt(draft.gains) - np.sqrt(margins)
        clear = lead >= tuning.CLEARANCE * np.sqrt(draft.dispersions)
        sure = clear & (draft.gains >= 2 * margins)
        return draft.nodes[: len(sure) if sure.all() else int(sure.argmin())]

    def settle(self, nodes: Nodes) -> None:
        """Fix these nodes for good, in the place of as many leading picks."""
        count = len(nodes)
        self.settled_at = min(self.settled_at, self.independent_draws)
        self.settled = np.concatenate([self.settled, nodes])
        self.settled_gains = np.concatenate([self.settled_gains, self.draft_gains()[:count]])
        self.draft = self.draft.after(count)

    def selection(self, hidden: float, out_of_work: bool) -> Selection:
        """`hidden` is the share of the draws that a cap is thought to have wrongly covered."""
        seeds, total_value = self.seeds(), self.problem.total_value
        gains = padded(np.append(self.settled_gains, self.draft_gains()), seeds)
        loss = min(self.noise.loss, 1)
        spread = total_value * (self.coverage - hidden)
        guess = tuning.A_LITTLE_UNDER * spread if loss <= tuning.LOSS and spread > 0 else None
        margin = self.draft.margin * total_value / max(self.draws, 1)
        details = {}
        if out_of_work and loss > tuning.LOSS:
            details = {"allowance_spent": True, "estimated_loss": loss}
        draws = round(self.independent_draws)
        return Selection(
            seeds, gains, self.made, guess, draws, details, margin=margin, settled=len(self.settled)
        )
