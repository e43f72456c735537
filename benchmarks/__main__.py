"""Measure influmax beside its peers, or put the results into the pages that show them."""

import argparse
import os
import shlex
import shutil
from pathlib import Path

from benchmarks import cases, sections
from benchmarks.graphs import Folders
from benchmarks.outside import Outside
from benchmarks.processes import compile_kernels
from benchmarks.runner import Runner
from benchmarks.store import MACHINE, Results, describe_machine
from benchmarks.tables import DETAILS_PAGE, PEERS_PAGE, filled_in
from benchmarks.targets import verdicts

_WORK = Path(__file__).parent.parent / ".benchmarks"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, default, about in (
        ("quick", sections.FEW, "a few cases, in two minutes"),
        ("full", sections.FULL, "every case"),
    ):
        add = commands.add_parser(name, help=about).add_argument
        add("--data", type=Path, default=os.environ.get("INFLUMAX_DATA"), help="the data folder")
        add("--cache", type=Path, default=_WORK / "graphs", help="where generated graphs go")
        add("--results", type=Path, default=_WORK / f"{name}.json", help="the file to add to")
        add("--sections", nargs="+", choices=sections.SECTIONS, default=default)
        add("--cases", nargs="+", default=["*"], help="names or patterns, such as 'nethept-*'")
        add("--solvers", nargs="+", default=["*"], help="names or patterns, such as 'ratio-*'")
        add("--resume", action="store_true", help="skip what the results already hold")
        add(
            "--outside",
            nargs="+",
            action="append",
            default=[],
            metavar=("NAME=COMMAND", "CASE"),
            help="another solver, and the cases that it takes: see benchmarks/README.md",
        )
        add("--give-up", type=float, default=20, help="the seconds for a peer's run")
    add = commands.add_parser("render", help="write the tables and the plot").add_argument
    add("files", nargs="*", type=Path, default=[_WORK / "full.json"], help="later ones win")
    add("--page", type=Path, default=PEERS_PAGE, help="the page with the peers and the plot")
    add("--details", type=Path, default=DETAILS_PAGE, help="the page with the other tables")
    return parser


def _outside(parser: argparse.ArgumentParser, words: list[str], limit: float) -> Outside:
    name, _, command = words[0].partition("=")
    outside = Outside(name, shlex.split(command), limit, tuple(words[1:]) or ("*",))
    if not outside.command or not shutil.which(outside.command[0]):
        parser.error(f"--outside must be NAME=COMMAND, and {command!r} cannot be run")
    if not any(map(outside.applies_to, cases.CASES)):
        parser.error(f"no case of {name} matches {' or '.join(outside.cases)}")
    return outside


def _measure(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> Runner:
    if not arguments.data or not (arguments.data / "graphs").is_dir():
        parser.error("--data or INFLUMAX_DATA must name a folder with graphs/")
    outside = tuple(_outside(parser, words, arguments.give_up) for words in arguments.outside)
    path = arguments.results
    results = Results(path) if path.exists() else Results()
    results.records[MACHINE] = describe_machine()
    runner = Runner(
        Folders(arguments.data, arguments.cache),
        results,
        path,
        few=arguments.command == "quick",
        resume=arguments.resume,
        outside=outside,
        case_patterns=tuple(arguments.cases),
        solver_patterns=tuple(arguments.solvers),
    )
    compile_kernels()
    for name in arguments.sections:
        sections.SECTIONS[name](runner)
    return runner


def _render(results: Results, page: Path, details: Path) -> None:
    from benchmarks import plots

    for path in page, details:
        path.write_text(filled_in(path.read_text(encoding="utf-8"), results), encoding="utf-8")
    (images := page.parent / "images").mkdir(exist_ok=True)
    plots.spread_against_time(results, images / "spread-against-time.png")


def main() -> None:
    parser = _parser()
    arguments, failures = parser.parse_args(), set[str]()
    if arguments.command == "render":
        try:
            results = Results(*arguments.files)
        except (OSError, ValueError) as error:
            parser.error(f"cannot read the results: {error}")
        _render(results, arguments.page, arguments.details)
    else:
        runner = _measure(parser, arguments)
        results, failures = runner.results, runner.failures
    for verdict in verdicts(results):
        print(f"{verdict.goal}: {verdict.measured}: {verdict.word}")
    if failures:
        raise SystemExit(f"failed: {', '.join(sorted(failures))}")


if __name__ == "__main__":
    main()
