"""The course of learning from a log: the fit, its check, and the same on the arcs turned round."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from influmax.errors import InputError
from influmax.graph.arcs import Arcs
from influmax.kernels.learning import Actions
from influmax.learning.check import Scores, held_back, score
from influmax.learning.model import Model
from influmax.learning.pairs import by_source, find_pairs, only_items
from influmax.notes import advise
from influmax.sampling.control import Control, Stopped
from influmax.sampling.threads import Threads

_BYTES_PER_ARC, _BYTES_PER_ACTION = 80, 120
_USUAL_ROUNDS = 10
"""For the progress bar alone."""


class Study:
    """`model` is fitted to the whole log, unless a limit stopped the work before that.

    `scores` has the check of each fifth that was held back, and `reversed` the fit to reversed
    arcs, if more neighbours acted against the arcs' direction than along it.
    """

    def __init__(self, log: Actions, control: Control, threads: Threads) -> None:
        self._log, self._control, self._threads = log, control, threads
        self.scores: list[Scores] = []
        self.reversed: Model | None = None

    def run(self, arcs: Arcs, arcs_seen: Callable[[Actions], Arcs] | None, rng: int) -> None:
        """`arcs_seen` is given if the arcs come from the log, so that the check cannot peek."""
        log, control, folds = self._log, self._control, held_back(self._log, rng)
        self.model = self._new_model(arcs)
        with suppress(Stopped):
            control.reserve(_BYTES_PER_ARC * len(arcs.sources) + _BYTES_PER_ACTION * len(log.nodes))
            if len(folds) == 1 and arcs_seen is None:  # the whole fit starts where the check's ends
                self._fit(self.model, only_items(log, ~folds[0]), "learning from four fifths")
                self._check(self.model, only_items(log, folds.pop()))
            self._fit(self.model, log, "learning from the whole log")
            for held in folds:
                seen = only_items(log, ~held)
                model = self._new_model(arcs_seen(seen) if arcs_seen else arcs)
                self._fit(model, seen, "learning from four fifths")
                self._check(model, only_items(log, held))
            pairs = self.model.pairs
            if arcs_seen is None and pairs.preempted.sum() > len(pairs.hits.arcs):
                model = self._new_model(Arcs(*by_source(arcs)[:2], arcs.probabilities, False))
                self._fit(model, log, "trying the arcs reversed")
                self.reversed = model
        if not self.model.rounds:
            if control.interrupted:
                raise KeyboardInterrupt
            words = (
                f"this log needs more memory than the {control.memory_limit / 1e6:,.0f} MB allowed"
            )
            advice = advise("learn from fewer items, or raise", max_memory=...)
            raise InputError(words, advice, option="max_memory")

    def _new_model(self, arcs: Arcs) -> Model:
        return Model(arcs, float(np.max(self._log.horizons)), self._threads)

    def _fit(self, model: Model, log: Actions, stage: str) -> None:
        def after_round(made: int) -> None:
            self._control.report(1 - 0.5 ** (2 * made / _USUAL_ROUNDS))
            self._control.check()

        self._control.stage = stage
        self._control.report(0)
        model.watch(log, find_pairs(model.arcs, log, self._control))
        model.fit(after_round)

    def _check(self, model: Model, held: Actions) -> None:
        self._control.stage = "checking on held-back items"
        self._control.report(0)
        self.scores.append(score(model, held, self._control))
