"""Results as a person reads them in a terminal."""

from influmax.cli.terminal import say, say_lines, say_table
from influmax.notes import counted
from influmax.report.figures import Data
from influmax.report.tables import (
    breakdown_tables,
    cascade_table,
    comparison_table,
    places_to_show,
    seed_table,
)
from influmax.report.text import visible
from influmax.report.wording import comparison_lines, summary_lines

_MOST_SHOWN_WHOLE = 50
_FIRST_SHOWN = 10


def _say_rest(count: int, saved_in: str | None, example: str) -> None:
    where = (
        f"all are in {visible(saved_in)}" if saved_in else f"add -o {example} or --json to get all"
    )
    if count:
        say(f"... and {count:,} more: {where}")


def print_cascade(data: Data, saved_in: str | None) -> None:
    rows = data["activations"]
    say_table(cascade_table(rows[:_MOST_SHOWN_WHOLE]))
    _say_rest(len(rows[_MOST_SHOWN_WHOLE:]), saved_in, "cascade.csv")
    say()
    rounds = counted(rows[-1]["round"] if rows else 0, "round")
    reached = f"{len(rows):,} of {data['graph']['nodes']:,} nodes in {rounds}, in this one cascade"
    say_lines([("Reached", reached), ("Run", f"--rng {data['rng']} repeats it")])


def print_result(data: Data, saved_in: str | None) -> None:
    run = ("Run", f"{data['seconds']['solve']:.2f} s; --rng {data['rng']} repeats it")
    if "comparison" in data:
        say_table(comparison_table(data))
        say()
    elif data["k"] and data.keys() & {"gains", "curve", "seed_names"}:
        places = places_to_show(data, _MOST_SHOWN_WHOLE, _FIRST_SHOWN)
        say_table(seed_table(data, places))
        _say_rest(data["k"] - len(places), saved_in, "seeds.csv")
        say()
    for table in breakdown_tables(data):
        say_table(table)
        say()
    if "comparison" in data:
        say_lines([*comparison_lines(data), run])
    else:
        say_lines([("Seeds", f"{data['k']:,}"), *summary_lines(data), run])


def _degree_sentence(degree: Data, side: str) -> str:
    without = f"{counted(degree['zero'], 'node')} with none"
    return (
        f"mean {degree['mean']:,.2f}, median {degree['median']:,g}, "
        f"most {degree['max']:,} ({visible(degree['max_node'], 40)}), "
        f"{without if degree['zero'] else f'every node has an arc {side}'}"
    )


def print_facts(facts: Data) -> None:
    direction = facts["direction"] + (", reversed" if facts["reversed"] else "")
    dropped = (
        f"{counted(facts['self_loops_dropped'], 'self-loop')}, "
        f"{counted(facts['repeats_merged'], 'repeated arc')}"
    )
    probability = str(facts["probability"])
    if found := facts["probabilities"]:
        probability += (
            f": {found['min']:.3g} to {found['max']:.3g}, mean {found['mean']:.3g}, "
            f"at most {found['max_sum_into_node']:.3g} into a node"
        )
    nodes = (
        f"{facts['nodes']:,} ({facts['label_type']} labels, {facts['isolated_nodes']:,} isolated)"
    )
    say_lines(
        [
            ("Nodes", nodes),
            ("Arcs", f"{facts['arcs']:,} ({direction})"),
            ("Dropped", dropped),
            ("Probability", probability),
            ("Arcs out", _degree_sentence(facts["out_degree"], "out")),
            ("Arcs in", _degree_sentence(facts["in_degree"], "in")),
            *([("Columns", ", ".join(facts["node_columns"]))] if facts["node_columns"] else []),
            *(("Note", note) for note in facts["notes"]),
            *(("Warning", warning) for warning in facts["warnings"]),
        ]
    )
