"""The commands whose result is plain data: `simulate`, `info` and `reproduce`."""

from pathlib import Path
from typing import Any

import influmax
from influmax.api.call import Call
from influmax.api.evaluate import one_cascade
from influmax.api.open_run import handling_files
from influmax.api.saving import json_text, write_csv, write_json
from influmax.cli.job import Job
from influmax.cli.terminal import MOST_ROWS, say, say_lines, say_rest, say_table
from influmax.graph.facts import graph_facts
from influmax.notes import counted
from influmax.report import experiments
from influmax.report.figures import Data
from influmax.report.tables import cascade_table
from influmax.report.text import visible
from influmax.results import FORMAT, json_label


def show_cascade(job: Job) -> None:
    path = job.output.output
    job.check_files((path, (".json", ".csv")))
    graph, _ = job.load_graph()
    call = Call("simulate", {"graph": graph, **job.keywords})
    cascade, rng = one_cascade(call, job.given["seeds"])
    job.tell_notes(note for note in call.notes if note not in graph.notes)
    rows: list[dict[str, Any]] = [
        {"node": json_label(node), "round": number, "by": None if by is None else json_label(by)}
        for node, number, by in cascade
    ]
    names = call.names_of(graph.indices([each.node for each in cascade]))
    for row, name in zip(rows, names or [], strict=False):
        row["name"] = name
    run = {"graph": graph.to_dict(), "rng": rng, "activations": rows, "notes": call.notes}
    data = {"format": FORMAT, "task": "simulate", **run}
    if path is not None and Path(path).suffix.lower() == ".csv":
        headings = ["node", "round", "by", *["name"] * ("names" in job.given)]
        write_csv(path, headings, (list(row.values()) for row in rows))
    elif path is not None:
        write_json(path, data)
    if job.output.json:
        say(json_text(data))
        return
    say_table(cascade_table([*rows[:MOST_ROWS]]))
    say_rest(len(rows[MOST_ROWS:]), path, "cascade.csv")
    say()
    rounds = counted(rows[-1]["round"] if rows else 0, "round")
    reached = f"{len(rows):,} of {graph.n_nodes:,} nodes in {rounds}, in this one cascade"
    say_lines([("Reached", reached), ("Run", f"--rng {rng} repeats it")])


def _degree_sentence(degree: Data, side: str) -> str:
    without = f"{counted(degree['zero'], 'node')} with none"
    return (
        f"mean {degree['mean']:,.2f}, median {degree['median']:,g}, "
        f"most {degree['max']:,} ({visible(degree['max_node'], 40)}), "
        f"{without if degree['zero'] else f'every node has an arc {side}'}"
    )


def _print_facts(facts: Data) -> None:
    direction = facts["direction"] + (", reversed" if facts["reversed"] else "")
    loops = counted(facts["self_loops_dropped"], "self-loop")
    repeats = counted(facts["repeats_merged"], "repeated arc")
    probability = str(facts["probability"])
    if found := facts["probabilities"]:
        probability += (
            f": {found['min']:.3g} to {found['max']:.3g}, mean {found['mean']:.3g}, "
            f"at most {found['max_sum_into_node']:.3g} into a node"
        )
    kinds = f"{facts['label_type']} labels, {facts['isolated_nodes']:,} isolated"
    say_lines(
        [
            ("Nodes", f"{facts['nodes']:,} ({kinds})"),
            ("Arcs", f"{facts['arcs']:,} ({direction})"),
            ("Dropped", f"{loops}, {repeats}"),
            ("Probability", probability),
            ("Arcs out", _degree_sentence(facts["out_degree"], "out")),
            ("Arcs in", _degree_sentence(facts["in_degree"], "in")),
            *([("Columns", ", ".join(facts["node_columns"]))] if facts["node_columns"] else []),
            *(("Note", note) for note in facts["notes"]),
            *(("Warning", warning) for warning in facts["warnings"]),
        ]
    )


def show_facts(job: Job) -> None:
    job.check_files()
    graph, _ = job.load_graph(describe=job.output.json)
    with handling_files(job.options.resources):
        facts = graph_facts(graph)
    if job.output.json:
        say(json_text({"format": FORMAT, "task": "info", "graph": facts}))
    else:
        _print_facts(facts)


def run_experiments(job: Job) -> None:
    given, path, plot = job.given, job.output.output, job.given.get("plot")
    job.check_files((path, (".json",)), (plot, experiments.PLOT_SUFFIXES))
    if plot is not None:
        experiments.require_plotting()
    data = influmax.paper.reproduce(
        given.get("experiment"),
        quick="quick" in given,
        rng=given.get("rng"),
        progress=not job.output.quiet,
    )
    if job.output.json:
        say(json_text(data))
    else:
        for result in data["experiments"].values():
            say(experiments.experiment_heading(result))
            say_table(experiments.experiment_table(result))
            say()
        say(f"{data['seconds']:.1f} s; --rng {data['rng']} repeats it")
    if path is not None:
        write_json(path, data)
    if plot is not None:
        experiments.save_plot(data, plot)
    for written in filter(None, (path, plot)):
        job.tell(f"wrote {written}")
