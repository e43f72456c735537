"""The course of a command: check the files, read the graph, run, save and print."""

import os
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import influmax
from influmax.api.open_run import handling_files, load
from influmax.api.planning import read_scenarios
from influmax.api.saving import json_text, save_result, workbook_library, write_csv, write_graphml
from influmax.api.warm_up import compiling_ahead
from influmax.cli.status import EXIT_DONE, EXIT_INTERRUPTED, EXIT_NOT_PROVED
from influmax.cli.terminal import MOST_ROWS, say, say_lines, say_rest, say_table, tell
from influmax.errors import InputError
from influmax.files import check_writable
from influmax.graph.graph import Graph
from influmax.notes import Note, option
from influmax.options import TASKS, Options, Output, Planning, Reading, declared
from influmax.readers.streams.opening import display_name, nodes_beside
from influmax.report.page import check_libraries
from influmax.report.wording import shortfall
from influmax.results import Evaluation, Interrupted, TaskResult

_READING = declared(Reading)
_DIRECTIONS = {"reverse", "undirected", "directed"}
_FILE_SUFFIXES = (".txt", ".csv", ".tsv", ".json", ".xlsx", ".gz")


def _check_inputs(graph: str | None, files: Mapping[str, Any]) -> list[str]:
    """Return all that the command may read, having checked that what is plainly a file exists.

    `files` has the options that may name a file. Most may also name a column of the node table.
    """
    inputs = [] if graph is None else [graph]
    if graph and "node_table" not in files and (beside := nodes_beside(Path(graph).name)):
        inputs.append(str(Path(graph).with_name(beside)))
    for name, given in files.items():
        for path in given if isinstance(given, dict) else [given]:
            if not os.path.lexists(path) and Path(path).suffix.lower() in _FILE_SUFFIXES:
                raise InputError(f"{path}: no such file (not found); {option(name)} needs it")
            inputs.append(path)
    if inputs.count("-") > 1:
        raise InputError("only one input can be read from standard input (-)")
    return inputs


def _is_pipe(path: str) -> bool:
    file = Path(path)
    return path == "-" or (file.exists() and not (file.is_file() or file.is_dir()))


def _is_read_from(path: str, source: str) -> bool:
    """Return whether `path` is `source` by any name, or a file of a graph that is a folder."""
    try:
        found = os.fstat(0) if source == "-" else Path(source).stat()
        target = Path(path).resolve(strict=True)
        return any(os.path.samestat(found, part.stat()) for part in (target, target.parent))
    except OSError:
        return False


def _check_output(path: str, suffixes: tuple[str, ...], inputs: Iterable[str]) -> None:
    if any(_is_read_from(path, source) for source in inputs):
        raise InputError(f"cannot write {path}: it is an input of this command")
    try:
        check_writable(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")


def _for_stored(note: Note) -> Note:
    """A stored graph keeps its original's notes, but only its direction can still change."""
    if all(advice.options.keys() <= _DIRECTIONS for advice in note.advice):
        return note
    words = f"{note.words} (in converting the original)"
    return Note(note.kind, words, *note.advice, warning=note.warning)


class Job:
    """A command line: all its `arguments`, the task's options that were `given`, those among them
    that may name `files`, and where the `output` goes.

    `keywords` are for a public function whose graph has been read.
    """

    def __init__(self, task: str, parsed: dict[str, Any]) -> None:
        self.arguments = {name: value for name, value in parsed.items() if value is not None}
        values = {name: x.value for name, x in TASKS[task].items() if name in self.arguments}
        self.given = {name: value.convert(parsed[name]) for name, value in values.items()}
        self.files = {name: self.given[name] for name, value in values.items() if value.is_input}
        self.output = Output.of(self.arguments)
        self._suffix = Path(self.output.output or "").suffix.lower()
        every = self.given | {"progress": not self.output.quiet}
        self.options = Options.of(every)
        self.keywords = {name: value for name, value in every.items() if name not in _READING}

    def _keywords_again(self) -> dict[str, Any]:
        """Return the keywords for further estimates, less any pipe, which has been read."""
        piped = {name for name, path in self.files.items() if _is_pipe(str(path))}
        again = TASKS["write_report"].keys() - piped
        return {name: value for name, value in self.keywords.items() if name in again}

    def tell(self, message: str) -> None:
        if not self.output.quiet:
            tell(message)

    def tell_notes(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self.tell(note if note.warning else f"note: {note}")

    def check_files(self, *outputs: tuple[str | None, tuple[str, ...]]) -> None:
        """Check the inputs, and each output that was asked for with the suffixes it may have."""
        inputs = _check_inputs(self.arguments.get("graph"), self.files)
        asked = [(path, suffixes) for path, suffixes in outputs if path is not None]
        for path, suffixes in asked:
            _check_output(path, suffixes, inputs)
        places = [os.path.realpath(path) for path, _ in asked]
        for path, _ in asked:
            if places.count(os.path.realpath(path)) > 1:
                raise InputError(f"cannot write {path}: it is named for two outputs")

    def load_graph(self, folder: Path | None = None, describe: bool = True) -> tuple[Graph, float]:
        """Return the graph and the seconds that reading it took, and say how it was read."""
        source = self.arguments["graph"]
        graph, seconds = load(source, self.options, folder)
        if describe:
            self.tell(f"{display_name(source)}: {graph.summary()}")
            is_stored = source.lower().endswith(".imx")
            self.tell_notes(map(_for_stored, graph.notes) if is_stored else graph.notes)
        return graph, seconds

    def store_graph(self, path: str) -> None:
        self.check_files((path, (".imx",)))
        graph, _ = self.load_graph(folder=Path(path).resolve().parent)
        with handling_files(self.options.resources):
            influmax.write_graph(graph, path)
        self.tell(f"wrote {path}")

    def run(
        self,
        function: Callable[..., TaskResult],
        *,
        must_prove: bool = False,
        graph_suffix: str | None = ".graphml",
    ) -> int:
        """Call a public function on the graph, deliver its result, and return the exit status.

        `graph_suffix` is that of the graph file that it can save. An .imx file holds the result's
        own `graph`, and a function that makes one may need none to start.
        """
        self._check_outputs(graph_suffix)
        graph: Any = None
        interrupted, seconds, keywords = False, 0.0, dict(self.keywords)
        if "graph" in self.arguments:
            with compiling_ahead(self.options.resources):
                graph, seconds = self.load_graph()
        else:
            keywords |= self.given  # so that flags for reading a graph are refused, not ignored
        if "per_node" in keywords:  # the flag names the file, and the keyword only asks
            keywords["per_node"] = True
        if "scenarios" in keywords:  # they may need columns, which the graph has not kept
            keywords["scenarios"] = read_scenarios(self.arguments["graph"], graph, self.options)
        try:
            result = function(graph, **keywords)
        except Interrupted as stop:
            result, interrupted = stop.result, True
        seconds += result.seconds.read
        result = replace(result, seconds=replace(result.seconds, read=seconds))
        said = [*(graph.notes if graph else ()), *result._basis()]
        self.tell_notes(note for note in result.notes if note not in said)
        graph = vars(result)["graph"] if graph_suffix == ".imx" else graph
        self._deliver(graph, result)
        if interrupted:
            unwritten = "; no report was written" if self.output.report else ""
            tell(f"interrupted: this is the result so far{unwritten}")
            return EXIT_INTERRUPTED
        if missed := must_prove and shortfall(result.to_dict()):
            tell(f"warning: {missed}")
        if self.output.report is not None:
            self._write_report(graph, result, self.output.report)
        return EXIT_NOT_PROVED if missed else EXIT_DONE

    def _check_outputs(self, graph_suffix: str | None) -> None:
        self.check_files(
            (self.output.output, (".json", ".csv", ".xlsx", *filter(None, [graph_suffix]))),
            (self.given.get("per_node"), (".csv",)),
            (self.output.report, (".html", ".htm")),
        )
        if self._suffix == ".xlsx":
            workbook_library()
        if self.output.report is not None or self._suffix == ".graphml":
            # They read the files a second time, but for what they can take from the result.
            once = {"seeds", "sources", "fixed", "blocked", "log", *declared(Planning, Reading)}
            for name, path in self.files.items():
                if name not in once and _is_pipe(path):
                    fault = f"{option(name)} must be a regular file, and not a pipe"
                    raise InputError(f"with --report or GraphML, {fault}")
        if self.output.report is not None:
            check_libraries()
        elif self.output.title is not None:
            raise InputError("--title is the heading of the report, so it needs --report")

    def _deliver(self, graph: Graph, result: TaskResult) -> None:
        """Save and print. If one of the two fails, the other still has the result."""
        path, saved_in = self.output.output or "", None
        try:
            if self._suffix == ".graphml":
                write_graphml(graph, result, path, self._keywords_again())
            elif self._suffix == ".imx":
                influmax.write_graph(graph, path)
            elif path:
                save_result(result, path)
                saved_in = path
            if isinstance(result, Evaluation) and (chances := result.per_node) is not None:
                write_csv(self.given["per_node"], chances.columns, chances.iter_rows())
        except InputError:
            self._print(result, saved_in)
            raise
        self._print(result, saved_in)

    def _print(self, result: TaskResult, saved_in: str | None) -> None:
        if self.output.json:
            say(json_text(result.to_dict()))
            return
        view = result._view(MOST_ROWS)
        for place, table in list(enumerate(view.tables))[view.is_echo :]:
            say_table(table)
            if place == 0:
                say_rest(view.hidden, saved_in, f"{next(iter(result._sheets())).lower()}.csv")
            say()
        run = f"{result.seconds.solve:.2f} s; --rng {result.rng} repeats it"
        say_lines([*view.lines, *(("Basis", note) for note in result._basis()), ("Run", run)])

    def _write_report(self, graph: Graph, result: TaskResult, path: str) -> None:
        words = ["influmax", *sys.argv[1:]]
        if "rng" not in self.given:
            end = words.index("--") if "--" in words else len(words)
            words[end:end] = ["--rng", str(result.rng)]
        keywords = self._keywords_again()
        influmax.write_report(
            graph, result, path, title=self.output.title, command=shlex.join(words), **keywords
        )
        self.tell(f"wrote {path}")
