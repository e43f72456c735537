"""The commands of the `influmax` program, with flags from their tasks' declared options.

None imports NumPy, Numba or Polars until it runs, so that help and mistakes in the arguments are
answered at once.
"""

import inspect
from collections.abc import Callable
from dataclasses import MISSING
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated, Any

import typer

import influmax
from influmax.cli.status import EXIT_BAD_INPUT, EXIT_DONE, EXIT_INTERRUPTED
from influmax.cli.terminal import say, tell
from influmax.errors import InputError, require
from influmax.keywords import help_text
from influmax.notes import SPELLING, as_flag
from influmax.options import TASKS, Option, Output, declared

if TYPE_CHECKING:
    from influmax.cli.job import Job

Command = Callable[["Job"], int | None]
"""Returns the exit status, or None for success."""

_OUT_OF_MEMORY = (
    "out of memory: free some, set --max-memory lower so that sampling stops in time, or store "
    "the graph with `influmax convert` on a larger machine"
)

app = typer.Typer(
    name="influmax",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Try it without a file: `influmax maximize example:social -k 10`",
)


def _parameter(name: str, kind: Any, default: Any, declaration: Any) -> inspect.Parameter:
    """Return a parameter from which Typer makes a flag or an argument."""
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if default is MISSING else default,
        annotation=Annotated[kind, declaration],
    )


def _argument(name: str, shown_as: str, text: str, default: Any = MISSING) -> inspect.Parameter:
    """Declare an argument that is given by its position."""
    declaration = typer.Argument(metavar=shown_as, help=text, show_default=False)
    return _parameter(name, str, default, declaration)


GRAPH = _argument(
    "graph",
    "GRAPH",
    "A network file, `-` for standard input, `example:social` or `example:tiny`. "
    "A row `u v` means that u can influence v.",
)


def _takes_one_value(option: Option) -> bool:
    return option.value.flag_type in (str, int, float)


def _flag(option: Option) -> inspect.Parameter:
    """A flag that is not given is None, so that the defaults are those of the library."""
    name, kind = as_flag(option.name), option.value.flag_type
    if _takes_one_value(option):
        kind = list[kind]  # type: ignore[valid-type]  # or Typer would drop all but the last
    if kind is bool and option.default is None:
        name += f"/{as_flag(option.name, False)}"
    declaration = typer.Option(
        *filter(None, (name, option.short_flag)),
        metavar=option.value.name,
        help=help_text(option, as_flag),
        rich_help_panel=option.panel,
        show_default=False,
    )
    default = MISSING if option.default is MISSING else None
    return _parameter(option.name, kind | None, default, declaration)


def _last_values(flags: list[Option], given: dict[str, Any]) -> dict[str, Any]:
    """Give each flag of one value its last, and warn if that leaves out another."""
    last = {}
    for option in filter(_takes_one_value, flags):
        *earlier, last[option.name] = given[option.name] or [None]
        if set(earlier) - {last[option.name]} and not given.get("quiet"):
            tell(
                f"warning: {as_flag(option.name)} takes one value and was given "
                f"{len(earlier) + 1}, so only {as_flag(option.name, last[option.name])} counts"
            )
    return given | last


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports turn a KeyboardInterrupt into errors of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _status_of(command: Command, task: str, given: dict[str, Any]) -> int:
    before = SPELLING.set(as_flag)
    try:
        from influmax.cli.job import Job

        return command(Job(task, given)) or EXIT_DONE
    except (InputError, MemoryError) as error:
        tell(f"error: {error if isinstance(error, InputError) else _OUT_OF_MEMORY}")
        return EXIT_BAD_INPUT
    except BaseException as error:
        if not _stems_from_interrupt(error):
            raise
        tell("interrupted")
        return EXIT_INTERRUPTED
    finally:
        SPELLING.reset(before)


def _command(*arguments: inspect.Parameter, output: str | None = "") -> Callable[[Command], None]:
    """Add a command with its `arguments`, and a flag for each option of the task of its name.

    It also gets the flags of `Output`: all, those that `output` names, or none if it is None.
    """

    def add(command: Command) -> None:
        task = command.__name__.lstrip("_")
        every = TASKS[task] | ({} if output is None else declared(Output, only=output))
        flags = [each for each in every.values() if each.value.flag_type]

        def run(**given: Any) -> None:
            raise typer.Exit(_status_of(command, task, _last_values(flags, given)))

        parameters = [*arguments, *map(_flag, flags)]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(task, help=command.__doc__)(run)

    return add


@_command(GRAPH)
def maximize(job: "Job") -> int:
    """Choose the seeds that spread furthest, and prove how near to the best they are.

    Ctrl-C stops the run and gives the seeds so far.
    """
    return job.run(influmax.maximize, must_prove=True)


@_command(GRAPH)
def evaluate(job: "Job") -> int:
    """Estimate how far any seeds spread."""
    return job.run(influmax.evaluate)


@_command(GRAPH, output="json output quiet")
def simulate(job: "Job") -> None:
    """Run one cascade, and show who activated whom in which round."""
    from influmax.cli.other_jobs import show_cascade

    show_cascade(job)


@_command(GRAPH)
def certify(job: "Job") -> int:
    """Prove how near to the best any seeds are."""
    return job.run(influmax.certify, must_prove="ratio" in job.given)


@_command(GRAPH)
def compare(job: "Job") -> int:
    """Set our seeds beside rules of thumb, other algorithms and seeds of your own."""
    return job.run(influmax.compare, must_prove="ratio" in job.given)


@_command(GRAPH)
def block(job: "Job") -> int:
    """Choose whom to protect from a rumour or an infection, and prove how near to the best that is.

    Ctrl-C stops the run and gives the plan so far.
    """
    return job.run(influmax.block, must_prove=True, graph_suffix=None)


@_command(GRAPH)
def rank(job: "Job") -> int:
    """Estimate how far each node spreads as the only seed."""
    return job.run(influmax.rank, graph_suffix=None)


@_command(_argument("graph", "[GRAPH]", "The network, unless the log names parents.", None))
def learn(job: "Job") -> int:
    """Learn the probabilities from a log of who did what when, and check them.

    `-o learnt.imx` saves the graph for the other commands. `.csv` and `.xlsx` save a table of arcs.
    """
    return job.run(influmax.learn, graph_suffix=".imx")


@_command(GRAPH, output="json quiet")
def info(job: "Job") -> None:
    """Show how a network is read, and what looks wrong in it."""
    from influmax.cli.other_jobs import show_facts

    show_facts(job)


@_command(GRAPH, _argument("out", "OUT.imx", "The file to write."), output="quiet")
def convert(job: "Job") -> None:
    """Store a network, with its direction and probabilities, in a file that opens at once."""
    job.store_graph(job.arguments["out"])


@_command(output="json output quiet")
def reproduce(job: "Job") -> None:
    """Run the paper's two lower bounds, and measure how each algorithm's cost grows with k."""
    from influmax.cli.other_jobs import run_experiments

    run_experiments(job)


@_command(_argument("file", "[FILE]", "A network file to start with.", None), output=None)
def _app(job: "Job") -> None:
    """Make a plan in the browser, step by step. Nothing leaves this computer."""
    for library in "nicegui", "python_calamine", "xlsxwriter", "jinja2", "matplotlib", "networkx":
        if find_spec(library) is None:
            require(library, extra="app", purpose="the app")
    from influmax.app.server import serve

    serve(job.arguments.get("file"), job.given.get("port", 0), "no_browser" not in job.given, say)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"influmax {influmax.__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", help="Show the version.", metavar=" ", callback=_print_version, is_eager=True
)


@app.callback()
def _program(version: Annotated[bool, _VERSION] = False) -> None:
    """Choose the seeds that spread furthest in a network, with a proof of how good they are."""
