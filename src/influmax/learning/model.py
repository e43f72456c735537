"""The model of a log, and its fit by expectation-maximization (EM).

A node v that has not yet acted on item i does so with the hazard

    outside(i, v, t)  +  Σ rate[u→v] · f(t − time of u)

over the in-neighbours u that have acted. f is a density, so an arc ever transmits with
p = 1 − exp(−rate), and the sum alone is the independent cascade. `outside.py` has the first term.

Most arcs have few tries, and a maximizer would pick those that were lucky. So
rate[u→v] = sway[u] · ease[v] · own[u→v], each a `Factor` with a gamma prior.

A round shares each action among its causes in proportion to their hazards, and then refits each
factor to its credit. A try counts by the part of f that passed before v acted or the log ended.
An action is shared by the factors as they would be without it, or else a lone coincidence would
raise its own arc and so prove itself. That is collapsed variational Bayes of order zero (CVB0).
"""

import numpy as np
from scipy import sparse

from influmax.graph.arcs import Arcs
from influmax.graph.workspace import batches
from influmax.kernels import learning as kernels
from influmax.kernels.arrays import Floats
from influmax.kernels.learning import EXPECTED, Actions, Rates
from influmax.learning.factors import FIRST_VARIANCE, Factor, Histogram, next_variance
from influmax.learning.outside import Outside
from influmax.learning.pairs import Pairs, find_pairs, places_of
from influmax.sampling.control import Control
from influmax.sampling.threads import Threads

_LEAST_ROUNDS, _MOST_ROUNDS = 3, 40
_USUAL_ROUNDS = 10
"""For the progress bar alone."""
_SETTLED = 0.01
_FIRST_CREDIT = 0.015
"""Of the actions that follow a neighbour's. Real influence grows from there within a few rounds.
From a high start, a node's ease can take the place of its habit for good.
"""
_PARTS = 8
_HITS_FOR_THREADS = 1 << 18
_FIRST_HIDDEN = 0.1
_MOST_OVER_NEXT_TICK = 10
"""Rounding puts some quick answers into the next tick. Ties without those are joint actions."""


class Model:
    """A fit in progress. It can `fit` a part of a log first, and go on from there with all."""

    def __init__(self, arcs: Arcs, longest: float, threads: Threads) -> None:
        self.arcs, self._threads = arcs, threads
        n_bins = int(places_of(np.array([longest + 1.0]))[0]) + 1
        into, out = np.diff(arcs.offsets), np.bincount(arcs.sources, minlength=arcs.n_nodes)
        self.sway, self.ease = Factor(out, 1.0), Factor(into, 1.0)
        self.own_variance = FIRST_VARIANCE
        self.delay = Histogram(n_bins)
        self.outside = Outside(into + out, n_bins)
        self.state = Rates(arcs.offsets, arcs.sources, *np.zeros((4, len(arcs.sources))))
        self.rounds = 0
        self.clear_cases = 0.0
        """The evidence of influence, in actions: one that arcs explain by half is a quarter."""

    def watch(self, log: Actions, pairs: Pairs) -> None:
        self.log, self.pairs = log, pairs
        self.outside.watch(log)
        self.ties = Ties(self.arcs, log, pairs)
        self._totals = np.ones(len(log.nodes))
        self._time_left = _time_left(log, self.arcs.n_nodes, len(self.delay.masses))
        # A node's hits are in one part, so that no two threads write to one arc.
        nodes, offsets = log.nodes[pairs.hits.actions], pairs.hits.offsets
        cuts = np.searchsorted(offsets, np.arange(_PARTS) * offsets[-1] // _PARTS)
        self._cuts = [*np.searchsorted(nodes, np.append(nodes, 0)[cuts]).tolist(), len(nodes)]
        if not self.rounds:
            rate = _FIRST_CREDIT * (len(nodes) + 1e-9) / (pairs.failures.sum() + offsets[-1] + 1)
            self.state.rates[:] = self.sway.values[:] = self.sway.means[:] = rate

    def fit(self, log: Actions, control: Control, stage: str) -> None:
        """Watch a log, and make rounds until the rates settle."""
        control.stage = stage
        control.report(0)
        self.watch(log, find_pairs(self.arcs, log, control))
        for made in range(1, _MOST_ROUNDS + 1):
            moved = self.step()
            # Once next to nothing is credited, it does not matter how little.
            scale = max(self.state.credit.sum(), len(self.log.nodes) / 10)
            if made >= _LEAST_ROUNDS and moved <= _SETTLED * scale:
                return
            control.report(1 - 0.5 ** (2 * made / _USUAL_ROUNDS))
            control.check()

    def step(self) -> float:
        """Make one round of EM, and return by how many actions the arcs' expectations moved."""
        outside = self.outside.hazards()
        totals = outside.copy()
        self.ties.add_to(totals, self.state.rates, self._totals)
        delays, squares = self._share(totals)
        self._totals = totals
        self.ties.update(self.state.rates, totals, self.delay.masses[0])
        if len(self.log.parents):  # an action with a known cause has gained 1, and others nothing
            self.outside.update((totals == outside).astype(np.float64))
        else:
            self.outside.update(outside / totals)
        self.rounds += 1
        self.delay.update(delays)
        return self._update_arcs(squares)

    def _share(self, hazards: Floats) -> tuple[Floats, float]:
        state, hits, are_known = self.state, self.pairs.hits, len(self.log.parents) > 0
        state.credit[:] = state.tries[:] = 0
        delay = self.delay.density, self.delay.cumulative

        def part(number: int) -> tuple[Floats, tuple[float, float]]:
            tally, span = self.delay.new_tally(), (self._cuts[number], self._cuts[number + 1])
            sums = kernels.share_actions(hits, span, are_known, state, *delay, hazards, tally)
            return tally, sums

        parts = self._threads.each(part, _PARTS, len(hits.arcs) > _HITS_FOR_THREADS)
        tally, failed = np.sum([x for x, _ in parts], axis=0), np.zeros(self.arcs.n_nodes)
        watched = self._time_left @ delay[1]
        kernels.add_failures(self.pairs.failures, watched, state, failed)
        tally[EXPECTED] += failed @ self._time_left
        squares, self.clear_cases = np.sum([x for _, x in parts], axis=0).tolist()
        return tally, squares

    def _update_arcs(self, squares: float) -> float:
        sway, ease = self.sway, self.ease
        credit, variance = self.state.credit.sum() + 1e-9, self.own_variance
        for factor, purity in ((sway, squares / credit), (ease, self.clear_cases / credit)):
            tally = factor.new_tally()
            kernels.pool_arcs(self.state, sway.values, ease.values, variance, factor is sway, tally)
            factor.update(tally, purity)
        score, information, moved = kernels.set_rates(
            self.state, sway.posterior, ease.posterior, variance, squares / credit
        )
        self.own_variance = next_variance(variance, score, information, squares / credit)
        return moved

    def probabilities(self, hidden: float) -> Floats:
        """Return the posterior mean of each p = 1 − exp(−rate), as if the rate were gamma."""
        variance, all_targets = self.own_variance, self.arcs.targets()
        chances = np.empty(len(all_targets))
        for part in batches(len(chances)):
            sources, targets = self.arcs.sources[part], all_targets[part]
            own = variance / (1 + variance * self.state.credit[part])
            # The doubt about an arc's ends counts as far as its own tries leave the prior standing.
            prior = self.sway.values[sources] * self.ease.values[targets]
            expected = prior * self.state.tries[part]
            ends = self.sway.doubts[sources] + self.ease.doubts[targets]
            doubt = own + (1 + own) * ends / (1 + variance * expected) ** 2
            rates = (1 + hidden) * self.state.rates[part]
            chances[part] = -np.expm1(-np.log1p(rates * doubt) / doubt)
        return chances

    @property
    def credited(self) -> float:
        return float(self.state.credit.sum() / len(self.log.nodes))

    @property
    def log_likelihood(self) -> float:
        """Up to a constant: once fitted, any model expects as many actions as there are."""
        return float(np.log(self._totals[self.log.ages > 0]).sum())


class Ties:
    """The part of the delay that a coarse clock hides.

    Actions at the same time do not cause each other, so no arc gets credit for a tie. But where
    times are rounded to the hour, whoever answers within minutes seems to do so unprompted, and
    every rate would come out too low by one factor. That factor is 1 + `hidden`, and shows in how
    many more ties there are than the other causes explain.
    """

    def __init__(self, arcs: Arcs, log: Actions, pairs: Pairs) -> None:
        self._sources, self._targets, self._arcs = pairs.ties.T
        self._pulls = np.zeros(len(pairs.ties))
        self.hidden = _FIRST_HIDDEN if len(pairs.ties) else 0.0
        if not len(pairs.ties):
            return
        low, high = np.sort(pairs.ties[:, :2]).T
        keys = low.astype(np.int64) << 32 | high
        order = np.argsort(keys)
        twins = np.flatnonzero(np.diff(keys[order]) == 0)
        self._mutual = np.append(order[twins], order[twins + 1])
        self._backs = np.append(order[twins + 1], order[twins])
        later = np.bincount(log.nodes[log.ages > 0], minlength=arcs.n_nodes)
        tied = np.bincount(self._arcs, minlength=len(arcs.sources))
        self._tries = later[arcs.sources] - pairs.preempted - tied / 2

    def add_to(self, hazards: Floats, rates: Floats, totals: Floats) -> None:
        """Add the ties' pull to the actions' `hazards`. `totals` are all hazards, a round ago.

        Two friends cannot each have prompted the other. So u pulls at v only as far as something
        other than v explains u, which is one step of belief propagation.
        """
        if not self.hidden:
            return
        pulls = self.hidden * rates[self._arcs]
        others = np.maximum(totals[self._sources[self._mutual]] - self._pulls[self._backs], 1e-30)
        pulls[self._mutual] *= others / (others + pulls[self._backs])
        self._pulls = pulls
        hazards += np.bincount(self._targets, pulls, len(hazards))

    def update(self, rates: Floats, totals: Floats, next_tick: float) -> None:
        """`next_tick` is the share of the delays that are seen to take one tick."""
        if self.hidden:
            credit = np.sum(self._pulls / totals[self._targets])
            wanted = (credit + 1e-9) / (rates @ self._tries + 1e-9)
            self.hidden = float(min(wanted, _MOST_OVER_NEXT_TICK * next_tick))


def _time_left(log: Actions, n_nodes: int, n_bins: int) -> sparse.csr_array:
    """Return the matrix that takes a cumulative f to the mean part of it that was watched after
    each node's actions. A node's failures all count by that mean.
    """
    places = places_of(np.repeat(log.horizons, np.diff(log.offsets)) - log.ages)
    bins, shape = places.astype(np.int32), (n_nodes, n_bins + 1)
    weights = 1 / np.bincount(log.nodes)[log.nodes]
    upper = weights * (places - bins)
    lower = sparse.csr_array((weights - upper, (log.nodes, bins)), shape)
    return lower + sparse.csr_array((upper, (log.nodes, bins + 1)), shape)
