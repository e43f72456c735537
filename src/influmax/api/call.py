"""What every public function does first and last: read and pose, and build the result."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from influmax.algorithms.run import Run
from influmax.api.build_problem import build_problem
from influmax.api.groups import Groups, groups_of
from influmax.api.node_keywords import texts_of
from influmax.api.open_run import load
from influmax.api.scenarios import ScenarioGraph, scenarios_of
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Nodes
from influmax.keywords import SHARED, Keywords, only
from influmax.problem.constraints import CountAndBudget
from influmax.problem.problem import Problem
from influmax.results import Interrupted, Outcome, Seconds, Work

_Outcome = TypeVar("_Outcome", bound=Outcome)


@dataclass
class Call:
    """One call of a public function: its graph, what spread means in it, and its clock."""

    options: Keywords
    graph: Graph
    problem: Problem
    read_seconds: float
    started: float
    notes: list[str] = field(default_factory=list)
    names: list[str | None] | None = None
    groups: Groups | None = None
    scenarios: list[ScenarioGraph] = field(default_factory=list)

    @classmethod
    def open(cls, source: Any, arguments: Keywords) -> "Call":
        options = only(SHARED, arguments)
        graph, seconds = load(source, options)
        started = time.perf_counter()
        notes: list[str] = []
        problem, names = build_problem(graph, options, notes), options.get("names")
        if names is not None:
            names = texts_of(graph, names, "names")
        call = cls(options, graph, problem, seconds, started, notes, names)
        if options.get("groups") is not None:
            call.groups = groups_of(graph, options["groups"], problem.values)
        if options.get("scenarios") is not None:
            call.scenarios = scenarios_of(source, graph, problem, options, notes)
        return call

    def labels(self, nodes: Nodes) -> list[Hashable]:
        labels: list[Hashable] = self.graph.labels[nodes].tolist()
        return labels

    def names_of(self, nodes: Nodes) -> list[str | None] | None:
        return None if self.names is None else [self.names[node] for node in nodes.tolist()]

    def result(
        self, kind: type[_Outcome], run: Run, seeds: Nodes, phases: int, **own: Any
    ) -> _Outcome:
        """Return the result, or raise it inside `Interrupted` after a Ctrl-C."""
        problem, work = run.problem, run.sampler.work
        eligible = problem.n_nodes if problem.eligible is None else int(problem.eligible.sum())
        result = kind(
            seeds=self.labels(seeds),
            seed_names=self.names_of(seeds),
            fixed=self.labels(problem.fixed),
            cost=problem.constraint.cost_of(seeds),
            graph=self.graph.to_dict(),
            model=problem.model.name,
            problem={
                "steps": problem.steps,
                "values": self.problem.values is not None,
                "total_value": self.problem.total_value,
                "eligible": eligible,
                "budget": problem.constraint.budget,
                "reach": problem.aim.reach,
                "max_seeds": problem.k if isinstance(problem.constraint, CountAndBudget) else None,
                "attendance": problem.mean_attendance(seeds),
            },
            rng=run.sampler.rng,
            seconds=Seconds(self.read_seconds, time.perf_counter() - self.started),
            work=Work(work.draws, work.visits, phases, work.arcs),
            notes=self.notes,
            **own,
        )
        if run.control.interrupted:
            raise Interrupted(result)
        return result
