"""From an outbreak to a plan with a certificate: choose, bound and test, at rising efforts.

A small first attempt shows which way draws are cheaper, and leaves something to report if the run
is stopped. A default run ends with the second. Only a target that is not met brings more.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from influmax.blocking.bounds import PathBound, Trial, bound_optimum, try_plan
from influmax.blocking.choose import LEAST_PASSES, Choice, Chooser
from influmax.blocking.outbreak import Draws, Outbreak
from influmax.bounds.certificate import Certificate
from influmax.bounds.evidence import TAIL
from influmax.bounds.ledger import Ledger
from influmax.kernels.arrays import Nodes
from influmax.sampling.control import SAMPLE_LIMIT, Stopped
from influmax.sampling.sampler import MOST_DRAWS, round_ends

LOOSE_BOUND = "loose-bound"
AIM = 0.95
"""A default run sizes its samples to prove this, if the bound allows."""
_FIRST_EFFORT = 1 / 16
_GROWTH = 4
_MOST_ATTEMPTS = 16
"""Each bound takes the δ of one round of the ledger, which has more rounds than this."""
_WORK_PER_SIZE = 600
_LEAST_WORK, _MOST_WORK = 3e8, 3e9
"""Choosing may take this much work at an effort of 1. It limits the memory of the sample too."""
_PROVING_SHARE = 0.5
"""The bound and the test may each take this share of as much."""
_ROUGH_LEEWAY, _ROUGH_SHARE = 0.1, 4
"""They may take this share instead, to bring a limit within that of its mean."""
_PASSES_TO_PROVE = 3
_GAIN_NOISE = 0.02
"""The standard error of a blocker's gain, as a share of it, that is enough to choose by."""
_LEAST_LEEWAY = 0.015
_TEST_LEEWAY = 0.05
"""The most that a test's limit is planned to be from its mean, since that mean is shown."""
_FIRST_TRY = 0.9
_COINS_PER_SECOND = 1e8
"""A cautious guess, which only sizes the test of a run that was stopped."""


class Solution(NamedTuple):
    """`rivals` are the plans of the rules of thumb. `tail` is that of the trial's intervals."""

    plan: Nodes
    rivals: dict[str, Nodes]
    trial: Trial
    tail: float
    certificate: Certificate


class _Solver:
    def __init__(self, outbreak: Outbreak, target: float) -> None:
        self.outbreak, self.target, self.control = outbreak, target, outbreak.run.control
        self.ends = round_ends(1)
        self.ledger = Ledger(outbreak.total, outbreak.run.ledger.delta, self.ends)
        self.work = min(max(_WORK_PER_SIZE * outbreak.problem.size, _LEAST_WORK), _MOST_WORK)
        self.forward = Draws(outbreak, forward=True)
        self.reverse = Draws(outbreak, forward=False) if len(outbreak.sources) else None
        self.neighbours = outbreak.neighbours()
        self.rivals = {"degree": outbreak.best_connected(outbreak.eligible)}
        if self.reverse:
            self.rivals["neighbours"] = outbreak.best_connected(self.neighbours)
        self.tests = 0
        with self.control.shielded():
            count = self.forward.affordable(
                _GAIN_NOISE**-2, LEAST_PASSES, _FIRST_EFFORT * self.work
            )
            self.choose(self.forward, count, 0)

    def cheaper(self, lump: float, passes: int) -> tuple[Draws, float]:
        """Return the draws that measure a mean with less work, and a draw's variance over it.

        That is about `lump` for a cascade, and the total worth for a reverse draw.
        """
        total, work = self.outbreak.total, self.forward.work_per_draw(passes)
        if self.reverse and total * self.reverse.work_per_draw(passes) < lump * work:
            return self.reverse, total
        return self.forward, lump

    def sized(self, mean: float, lump: float, leeway: float, effort: float) -> tuple[Draws, int]:
        """Return the draws, and how many, that should put a limit within `leeway` of a mean."""

        def within(leeway: float, share: float) -> tuple[Draws, int]:
            # A limit from cascades must also allow for a rare one that reaches everyone.
            rare = leeway * self.outbreak.total / 2
            draws, noise = self.cheaper(lump + rare, _PASSES_TO_PROVE)
            wanted = -2 * math.log(self.ledger.delta_per_round) * noise / leeway**2
            wanted = effort * wanted / mean if mean else math.inf
            return draws, draws.affordable(wanted, _PASSES_TO_PROVE, effort * share * self.work)

        fine, rough = within(leeway, _PROVING_SHARE), within(_ROUGH_LEEWAY, _ROUGH_SHARE)
        return max(fine, rough, key=lambda size: size[1] * size[0].work_per_draw(_PASSES_TO_PROVE))

    def filled(self, plan: Nodes) -> Nodes:
        """Return the sources' neighbours if all can be blocked; or else fill the plan up to k."""
        outbreak, near = self.outbreak, self.rivals.get("neighbours")
        if near is not None and len(near) == self.neighbours.sum():
            return np.append(plan[np.isin(plan, near)], near[~np.isin(near, plan)])
        nodes = np.concatenate([plan, *reversed(self.rivals.values())])
        return nodes[np.sort(np.unique(nodes, return_index=True)[1])][: outbreak.problem.k]

    def choose(self, draws: Draws, count: int, work: float) -> None:
        chooser = Chooser(self.outbreak, draws, count, work)
        for plan in chooser.plans():
            self.plan = self.filled(plan)
        self.choice: Choice = chooser.choice(self.plan)
        self.plan = self.filled(self.choice.plan)
        if draws.forward:
            self.lumps = self.choice.lumps

    def attempt(self, effort: float) -> PathBound:
        """Choose afresh, and bound the optimum."""
        self.control.stage, choice = "choosing", self.choice
        draws, lump = self.cheaper(self.lumps.gain or self.outbreak.total, LEAST_PASSES)
        gain = choice.saved / len(self.plan)
        wanted = effort * lump / gain / _GAIN_NOISE**2 if gain else math.inf
        work = effort * self.work
        count = draws.affordable(wanted, LEAST_PASSES, work)
        self.choose(draws, count, work)

        self.control.stage, choice = "proving", self.choice
        draws, count = self.sized(choice.credit, self.lumps.spread, self.leeway, effort)
        count = int(self.ends[min(self.ends.searchsorted(count), len(self.ends) - 1)])
        return bound_optimum(self.outbreak, self.ledger, draws, count, choice, self.leeway)

    @property
    def leeway(self) -> float:
        """Each limit gets a third of the distance from the aim to what the bound would allow."""
        allowed = self.choice.saved / self.choice.credit if self.choice.credit else 1
        return max(abs(allowed - AIM) / 3, _LEAST_LEEWAY)

    def test(self, effort: float, most_work: float = math.inf) -> Solution:
        self.control.stage, choice = "estimating", self.choice
        leeway = min(self.leeway, _TEST_LEEWAY)
        draws, count = self.sized(choice.saved, self.lumps.saved, leeway, effort)
        self.tests, delta = self.tests + 1, self.ledger.spend_on_seeds() / 2
        count = draws.affordable(count, _PASSES_TO_PROVE, most_work)
        if self.outbreak.is_certain:
            draws, count = self.forward, 1
        trial = try_plan(self.outbreak, draws, count, self.plan, list(self.rivals.values()))
        self.ledger.optimum_upper = min(self.ledger.optimum_upper, trial.before.upper(delta))
        # The tests share the intervals' 5%, so that those hold for whichever is the last.
        later = (1 - _FIRST_TRY) / max(self.tests * (self.tests - 1), 1)
        tail = TAIL * (_FIRST_TRY if self.tests == 1 else later)
        lower = min(trial.saved.lower(delta), trial.saved.mean)
        return Solution(self.plan, self.rivals, trial, tail, self.certificate(lower, trial))

    def certificate(self, lower: float, trial: Trial, reason: str | None = None) -> Certificate:
        upper = max(self.ledger.optimum_upper, trial.saved.mean)
        self.control.ratio = ratio = lower / upper
        met = ratio >= self.target
        return Certificate(ratio, lower, upper, self.ledger.delta, met, self.target, reason)

    def obstacle(self, solution: Solution, bound: PathBound) -> str | None:
        """Return why no larger sample would prove what is aimed at, if that seems so."""
        certificate, saved = solution.certificate, solution.trial.saved
        aim = max(AIM, self.target) if certificate.met else self.target
        if certificate.ratio >= aim:
            return None
        # The share that the two confidence limits take off the ratio. The credit is less noisy.
        noise = 1 - certificate.ratio * bound.most / saved.mean if saved.mean else 0.0
        is_final = saved.mean and noise < max(1 - aim, _LEAST_LEEWAY) / 8
        credit = bound.credit * (1 - noise / 4) * (1 if is_final else aim)
        if self.outbreak.problem.model.independent_arcs and saved.upper(TAIL) < credit:
            return LOOSE_BOUND
        return "lp-gap" if is_final else None


def solve(outbreak: Outbreak, ratio: float | None) -> Solution:
    """Return a plan of at most k nodes, with the proof that it saves a share of the most."""
    problem, control = outbreak.problem, outbreak.run.control
    promise = (
        0.0
        if problem.model.independent_arcs
        else problem.constraint.guarantee(outbreak.run.epsilon)
    )
    solver = _Solver(outbreak, promise if ratio is None else ratio)
    solution, reason = None, None
    with suppress(Stopped):
        solver.attempt(_FIRST_EFFORT)
        for attempt in range(_MOST_ATTEMPTS):
            effort, made = _GROWTH**attempt, outbreak.run.sampler.work.draws
            bound = solver.attempt(effort)
            solution = solver.test(effort)
            reason = solver.obstacle(solution, bound)
            if reason or solution.certificate.met:
                break
            if _GROWTH * (outbreak.run.sampler.work.draws - made) > MOST_DRAWS:
                control.stop(SAMPLE_LIMIT)
                break
    if solution is None:
        with control.shielded():
            solution = solver.test(1, _COINS_PER_SECOND * control.seconds_to_wind_up())
    lower = solution.certificate.spread_lower
    certificate = solver.certificate(lower, solution.trial, control.reason or reason)
    return solution._replace(certificate=certificate)
