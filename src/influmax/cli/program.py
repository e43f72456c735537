"""The commands of the `influmax` program.

None imports NumPy, Numba or Polars until it runs, so that help and mistakes in the arguments are
answered at once.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated

import typer

import influmax
from influmax.cli.command import GRAPH, argument, with_flags
from influmax.cli.terminal import say
from influmax.errors import require

if TYPE_CHECKING:
    from influmax.cli.job import Job

app = typer.Typer(
    name="influmax",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Try it without a file: `influmax maximize example:social -k 10`",
)


@app.command()
@with_flags(GRAPH)
def maximize(job: "Job") -> int:
    """Choose the seeds that spread furthest, and prove how near to the best they are.

    Ctrl-C stops the run and gives the seeds so far.
    """
    return job.run(influmax.maximize, must_prove=True)


@app.command()
@with_flags(GRAPH)
def evaluate(job: "Job") -> int:
    """Estimate how far any seeds spread."""
    return job.run(influmax.evaluate)


@app.command()
@with_flags(GRAPH, output="json output quiet")
def simulate(job: "Job") -> None:
    """Run one cascade, and show who activated whom in which round."""
    from influmax.cli.other_jobs import show_cascade

    show_cascade(job)


@app.command()
@with_flags(GRAPH)
def certify(job: "Job") -> int:
    """Prove how near to the best any seeds are."""
    return job.run(influmax.certify, must_prove="ratio" in job.given)


@app.command()
@with_flags(GRAPH)
def compare(job: "Job") -> int:
    """Set our seeds beside rules of thumb, other algorithms and seeds of your own."""
    return job.run(influmax.compare, must_prove="ratio" in job.given)


@app.command()
@with_flags(GRAPH)
def block(job: "Job") -> int:
    """Choose whom to protect from a rumour or an infection, and prove how near to the best that is.

    Ctrl-C stops the run and gives the plan so far.
    """
    return job.run(influmax.block, must_prove=True, graph_suffix=None)


@app.command()
@with_flags(GRAPH)
def rank(job: "Job") -> int:
    """Estimate how far each node spreads as the only seed."""
    return job.run(influmax.rank, graph_suffix=None)


@app.command()
@with_flags(argument("graph", "[GRAPH]", "The network, unless the log names parents.", None))
def learn(job: "Job") -> int:
    """Learn the probabilities from a log of who did what when, and check them.

    `-o learnt.imx` saves the graph for the other commands. `.csv` and `.xlsx` save a table of arcs.
    """
    return job.run(influmax.learn, graph_suffix=".imx")


@app.command()
@with_flags(GRAPH, output="json quiet")
def info(job: "Job") -> None:
    """Show how a network is read, and what looks wrong in it."""
    from influmax.cli.other_jobs import show_facts

    show_facts(job)


@app.command()
@with_flags(GRAPH, argument("out", "OUT.imx", "The file to write."), output="quiet")
def convert(job: "Job") -> None:
    """Store a network, with its direction and probabilities, in a file that opens at once."""
    job.store_graph(job.arguments["out"])


@app.command()
@with_flags(output="json output quiet")
def reproduce(job: "Job") -> None:
    """Run the paper's two lower bounds, and measure how each algorithm's cost grows with k."""
    from influmax.cli.other_jobs import run_experiments

    run_experiments(job)


@app.command("app")
@with_flags(argument("file", "[FILE]", "A network file to start with.", None), output=None)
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


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            help="Show the version.",
            metavar=" ",
            callback=_print_version,
            is_eager=True,
        ),
    ] = False,
) -> None:
    """Choose the seeds that spread furthest in a network, with a proof of how good they are."""
