"""Influence maximization with a proof of how good the seeds are.

>>> import influmax as im
>>> result = im.maximize("example:tiny", k=2, rng=1)
>>> len(result.seeds), result.certificate.met
(2, True)

Names are imported on first use, so that the command line can start without Numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from influmax import paper
    from influmax.api.compare import compare
    from influmax.api.evaluate import evaluate, simulate
    from influmax.api.evaluator import Evaluator, rr_sets
    from influmax.api.maximize import certify, maximize
    from influmax.api.write_report import write_report
    from influmax.blocking.block import block
    from influmax.blocking.result import Blocking
    from influmax.bounds.certificate import Certificate
    from influmax.bounds.evidence import Spread
    from influmax.bounds.outcomes import Outcomes
    from influmax.errors import InputError
    from influmax.graph.graph import Graph
    from influmax.learning.learn import learn
    from influmax.learning.result import Fit, Prediction
    from influmax.notes import Kind, Note
    from influmax.ranking.rank import Ranking, rank
    from influmax.readers.formats.imx import write_graph
    from influmax.readers.read import read_graph
    from influmax.results import (
        Activation,
        Certification,
        Comparison,
        Contender,
        Evaluation,
        Group,
        Interrupted,
        Result,
        Scenario,
    )

__version__ = "0.1.0"

__all__ = [
    "Activation",
    "Blocking",
    "Certificate",
    "Certification",
    "Comparison",
    "Contender",
    "Evaluation",
    "Evaluator",
    "Fit",
    "Graph",
    "Group",
    "InputError",
    "Interrupted",
    "Kind",
    "Note",
    "Outcomes",
    "Prediction",
    "Ranking",
    "Result",
    "Scenario",
    "Spread",
    "block",
    "certify",
    "compare",
    "evaluate",
    "learn",
    "maximize",
    "paper",
    "rank",
    "read_graph",
    "rr_sets",
    "simulate",
    "write_graph",
    "write_report",
]

_HOMES = (
    "notes errors graph.graph readers.read readers.formats.imx bounds.certificate bounds.evidence "
    "results api.maximize api.evaluate api.compare api.evaluator api.write_report "
    "blocking.block ranking.rank learning.learn"
)
"""The modules that hold the public names, those that import least first."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "paper":
            return importlib.import_module("influmax.paper")
        for home in _HOMES.split() if name in __all__ else ():
            if hasattr(module := importlib.import_module(f"influmax.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'influmax' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
