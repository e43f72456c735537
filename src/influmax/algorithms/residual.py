"""A pool that grows along the run's main stream, with early stops and a size cap.

A search that passes the cap is abandoned, and its draw treated as covered. That is harmless if
nearly every set above the cap meets a chosen node anyway, which the tallies show: they hold the
sizes of the sets that did not. A bad cap can cost spread and loosen the upper bound, but never
makes that bound false.
"""

import numpy as np

from influmax.algorithms import tuning
from influmax.algorithms.run import Run, Selection
from influmax.kernels.arrays import Floats, Nodes
from influmax.kernels.search_state import LENGTH_CLASSES
from influmax.problem.problem import no_nodes
from influmax.sampling.batch import CAPS, Tally
from influmax.sampling.pool import Pool
from influmax.sampling.sampler import Stream, stop_bitmap


class SizeCap:
    """Knows what each cap 2^i − 1 would hide and cost, and takes the best at the price of work."""

    def __init__(self) -> None:
        self._level = LENGTH_CLASSES - 1
        self._tally = Tally()
        """The draws since the stops or the cap last changed."""
        self._hidden = np.append(np.ones(LENGTH_CLASSES - 1), 0)
        """For each cap, the share of draws that are larger and miss the stops, by earlier tallies.
        More stops only leave fewer such sets, so it stays an upper estimate."""
        self._visits = np.ones(LENGTH_CLASSES)

    @property
    def size(self) -> int:
        return int(CAPS[self._level])

    @property
    def hidden(self) -> float:
        """The share of draws that the cap is thought to take for covered, and that are not."""
        return float(self._hidden[self._level])

    @property
    def visits_per_draw(self) -> float:
        return float(self._visits[self._level])

    def _all_hidden(self) -> Floats:
        """Add what the open tally shows."""
        shown = self.hidden + self._tally.stored_over_caps() / max(self._tally.draws, 1)
        hidden: Floats = np.minimum(self._hidden, shown)
        return hidden

    def close_tally(self) -> None:
        """Call this when the stops change."""
        self._hidden, self._tally = self._all_hidden(), Tally()

    def observe(self, tally: Tally) -> None:
        self._tally.add(tally)
        seen = slice(self._level + 1)
        self._visits[seen] = self._tally.visits_under_caps()[seen]
        self._visits = np.maximum.accumulate(self._visits)

    def choose(self, price: float, at_stake: float) -> None:
        """Take the cap that does the least harm, measured in shares of the draws.

        Each factor of e in work is taken to cost `price`. If work is short, noise is expected to
        cost `at_stake` under the present cap, and less in proportion under a cheaper one. So a cap
        can also rise again, and is then validated afresh on the larger sample.
        """
        work = self._visits / self.visits_per_draw
        harm = self._all_hidden() + price * np.log(work) + at_stake * work
        level = LENGTH_CLASSES - 1 - int(harm[:0:-1].argmin())
        if level != self._level:
            self.close_tally()
            self._level = level


class ResidualSample:
    """The main stream's draws so far, less those that the fixed and the `settled` nodes cover."""

    def __init__(self, run: Run, stream: Stream | None = None, pool: Pool | None = None) -> None:
        """By default it draws the main stream into a pool of its own."""
        self.pool = pool or run.new_pool()
        self.stream = stream or run.sampler.main_stream(run.problem.fixed)
        self.settled = no_nodes()
        self.cap = SizeCap()
        self._run = run

    @classmethod
    def after(cls, run: Run, guide: Selection) -> "ResidualSample":
        """Go on with the sample that chose the guide, if it is spare and of this very run."""
        spare = guide.spare.pop() if guide.spare else None
        return spare if spare and spare._run.sampler is run.sampler else cls(run)

    @property
    def at_last_round(self) -> bool:
        return bool(self.stream.draws == self._run.sampler.round_ends[-1])

    @property
    def work_of_a_pass(self) -> float:
        """The work that takes as long as a pass of the dual over the pool."""
        pool = self.pool
        return pool.n_entries / tuning.ENTRIES_PER_WORK + pool.n_nodes + tuning.PASS_OVERHEAD

    def open(self, work: float) -> None:
        """Make the first draws: for about this much work, or as many as a draft needs at least."""
        while self.stream.work < work and self.stream.draws < tuning.LEAST_COVERED:
            self.grow(tuning.MOST_GROWTH * self.stream.draws)
        if self.stream.draws >= tuning.LEAST_COVERED and not len(self.settled):
            self._run.sampler.known_draws = self.stream.draws
            self._run.sampler.known_work = self.stream.work

    def grow(self, draws: float, price: float = 0, at_stake: float = 0) -> None:
        """Draw to the end of a round at or after `draws`."""
        until = self._run.sampler.round_end(max(draws, self.stream.draws + 1))
        self.grow_to(until, price, at_stake)

    def grow_to(self, until: int, price: float = 0, at_stake: float = 0) -> None:
        """Draw in steps that each choose the cap, with the arguments of `SizeCap.choose`."""
        stream, sampler, cap = self.stream, self._run.sampler, self.cap
        planned = cap.visits_per_draw
        while stream.draws < until:
            before = cap.visits_per_draw
            cap.choose(price, at_stake * before / planned)
            stream.request = stream.request._replace(cap=cap.size)
            stream.work_per_draw *= cap.visits_per_draw / before
            # A step may add half to the work, so that a better cap is never long in coming.
            work = max(stream.work / 2, tuning.LITTLE_WORK)
            step = int(work / stream.work_per_draw) + 1
            end = until if until - stream.draws < 2 * step else stream.draws + step
            cap.observe(sampler.draw(stream, end, self.pool.add))

    def settle(self, nodes: Nodes) -> None:
        """Drop the sets that the nodes cover, and stop later searches at them."""
        problem = self._run.problem
        self.pool.drop(nodes)
        self.settled = np.concatenate([self.settled, nodes])
        stops = stop_bitmap(problem.n_nodes, problem.with_fixed(self.settled))
        self.stream.request = self.stream.request._replace(stops=stops)
        self.cap.close_tally()
