"""The account of a run's failure probability δ, and the bounds bought with it.

Half of δ is shared equally among the ends of the rounds of the main stream, the only sample
sizes at which the optimum is tested. The other half goes to the tests of seed sets, each on
draws of its own: test t gets the share 1 / (t(t + 1)). docs/certificates.md has the proof.
"""

from influmax.bounds import tails
from influmax.kernels.arrays import Int64s


class Ledger:
    """Holds `optimum_upper`, and hands out the δ of each test of a seed set."""

    def __init__(self, total_value: float, delta: float, round_ends: Int64s) -> None:
        self.delta = delta
        self.optimum_upper = total_value
        self.delta_per_round = delta / 2 / len(round_ends)
        self._total_value = total_value
        self._round_ends = frozenset(round_ends.tolist())
        self._seed_tests = 0

    def bound_optimum(self, draws: int, most_met: int) -> float:
        """Note that no feasible set meets over `most_met` of the main stream's first `draws`."""
        if draws not in self._round_ends:
            raise RuntimeError(f"{draws} draws is not the end of a round")
        share = tails.poisson_binomial_upper(most_met, draws, self.delta_per_round)
        upper = self._total_value * share
        self.optimum_upper = min(self.optimum_upper, upper)
        return upper

    def bound_surely(self, upper: float) -> None:
        """Note a bound on the optimum that cannot be false, or whose chance of that is paid for."""
        self.optimum_upper = min(self.optimum_upper, upper)

    def spend_on_seeds(self) -> float:
        """Return the δ for one more test of a seed set, on draws not yet made."""
        self._seed_tests += 1
        return self.delta / 2 / (self._seed_tests * (self._seed_tests + 1))
