"""What every public function does first and last: read and pose, and build the result."""

import math
import time
import warnings
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

from influmax.algorithms.run import Run
from influmax.api.node_keywords import texts_of
from influmax.api.open_run import load
from influmax.api.planning import NO_ANSWER, groups_of, scenarios_of
from influmax.api.posing import build_problem, constrained
from influmax.api.warm_up import compiling_ahead
from influmax.api.waves import after_a_wave
from influmax.checks import USUAL_PRECISION
from influmax.graph.arcs import named_scheme
from influmax.kernels.arrays import Nodes
from influmax.keywords import arguments_as_code
from influmax.models.catalog import DEFAULT_MODEL
from influmax.notes import Advice, Kind, Note, advise, counted, sentence
from influmax.options import TASKS, Options
from influmax.problem.problem import Problem
from influmax.report.people import ATTENDANCE
from influmax.report.text import UP, percent
from influmax.results import Columns, Interrupted, Seconds, TaskResult, Work

_Result = TypeVar("_Result", bound=TaskResult)


class Call:
    """One call of a public function: its graph, what spread means in it, and its clock."""

    def __init__(self, task: str, given: Mapping[str, Any]) -> None:
        """Read and pose what the function named `task` was `given`: its `graph` and its options."""
        options, self.arguments = Options.of(given), arguments_as_code(task, given)
        with compiling_ahead(options.resources):
            graph, self.read_seconds = load(given["graph"], options)
        self.started, notes = time.perf_counter(), [note for note in graph.notes if note.warning]
        options, self.stayed_away = after_a_wave(graph, options, notes)
        self.graph, self.options, self.notes = graph, options, notes
        self.problem = build_problem(graph, options.spreading, notes)
        names = options.spreading.names
        self.names = None if names is None else texts_of(graph, names, "names")
        self.groups = groups_of(graph, options.planning.groups, self.problem.values, notes)
        self.scenarios = scenarios_of(given["graph"], graph, self.problem, options, notes)

    def constrained(self) -> Problem:
        """Return the problem with who may be chosen and the budget; k is the number of those."""
        return constrained(self.graph, self.problem, self.options.limits, self.notes)

    def note(self, kind: Kind, words: str, *advice: Advice) -> None:
        self.notes.append(Note(kind, words, *advice))

    def note_stop(self, reason: str | None, loss: str) -> None:
        self.note(Kind.STOPPED, f"stopped early ({reason}): {loss}")

    def note_precision(
        self, reached: float, asked: float | None, stop: str | None, what: str = "the interval is"
    ) -> None:
        """Say what precision was reached, if that falls short of the one asked for or the usual."""
        wanted = asked or USUAL_PRECISION
        if reached <= wanted:
            return
        width = f"within {percent(reached, UP)}" if math.isfinite(reached) else "too wide to tell"
        words = f"{what} {width}, and not within {100 * wanted:g}%"
        if stop:
            self.note_stop(stop, words)
        elif asked:
            self.note(Kind.WEAK_RESULT, words)
        else:
            advice = advise("the allowance of work is spent; to go on, give", precision=wanted)
            self.note(Kind.WEAK_RESULT, words, advice)

    def labels(self, nodes: Nodes) -> list[Hashable]:
        labels: list[Hashable] = self.graph.labels[nodes].tolist()
        return labels

    def names_of(self, nodes: Nodes) -> list[str | None] | None:
        return None if self.names is None else [self.names[node] for node in nodes.tolist()]

    def groups_of(self, nodes: Any) -> list[str] | None:
        if self.groups is None:
            return None
        names = [*self.groups.names, NO_ANSWER]
        return [names[group] for group in self.groups.of_node[nodes].tolist()]

    def facts_of(self, nodes: Nodes) -> Columns:
        """Return what the options say of these nodes, under headings for people to read."""
        attendance = self.problem.attendance
        facts: dict[str, Any] = {
            "Name": self.names_of(nodes),
            "Group": self.groups_of(nodes),
            "Cost": self.problem.constraint.costs_of(nodes),
            ATTENDANCE: None if attendance is None else attendance[nodes].tolist(),
        }
        return {heading: cells for heading, cells in facts.items() if cells is not None}

    def result(self, kind: type[_Result], run: Run, phases: int = 0, **own: Any) -> _Result:
        """Return the result of any task, or raise it inside `Interrupted` after a Ctrl-C."""
        rng, work = run.sampler.rng, run.sampler.work
        own |= {"graph": self.graph.to_dict(), "model": self.problem.model.name}
        own["work"] = Work(work.draws, work.visits, phases, work.arcs)
        result = kind(
            rng=rng,
            seconds=Seconds(self.read_seconds, time.perf_counter() - self.started),
            notes=list(dict.fromkeys([*self.notes, *self._basis(kind.task)])),
            _arguments=self.arguments | {"rng": str(rng)},
            **own,
        )
        if run.control.interrupted:
            raise Interrupted(result)
        return result

    def _basis(self, task: str) -> list[Note]:
        """Say where the probabilities came from, unless they came with the data."""
        origin = self.graph.origin
        if learnt := origin.learnt:
            log = f" in {learnt['name']}" if learnt.get("name") else ""
            other = " for the independent cascade" * (self.problem.model.name != DEFAULT_MODEL)
            words = f"probabilities learnt{other} from {counted(learnt['actions'], 'action')}{log}"
            return [Note(Kind.PROBABILITIES, f"{words}; the intervals leave out their error")]
        if isinstance(origin.probability, str) and not named_scheme(origin.probability):
            return []
        words = "guessed probabilities, so the spread is no forecast; `learn` fits them to a log"
        can_vary = "scenarios" in TASKS[task] and not self.scenarios
        advice = [advise("or try others with", scenarios=...)] if can_vary else []
        return [Note(Kind.PROBABILITIES, words, *advice)]

    def outcome(self, kind: type[_Result], run: Run, seeds: Nodes, **own: Any) -> _Result:
        """Return the `result` of a task that is about seeds."""
        problem, ratio = run.problem, self.options.proof.ratio
        eligible = problem.n_nodes if problem.eligible is None else int(problem.eligible.sum())
        return self.result(
            kind,
            run,
            seeds=self.labels(seeds),
            seed_names=self.names_of(seeds),
            fixed=self.labels(problem.fixed),
            blocked=self.labels(problem.blocked) or None,
            stayed_away=self.stayed_away or None,
            cost=problem.constraint.cost_of(seeds),
            problem={
                "steps": problem.steps,
                "values": self.problem.values is not None,
                "total_value": self.problem.total_value,
                "eligible": eligible,
                **problem.limits,
                "attendance": problem.mean_attendance(seeds),
                "ratio": ratio and float(ratio),
            },
            **own,
        )

    def warn(self) -> None:
        """Give the warnings to Python, for a function whose result has no place for notes."""
        for note in dict.fromkeys(self.notes):
            if note.warning:
                warnings.warn(sentence(note.words, note.advice), stacklevel=4)
