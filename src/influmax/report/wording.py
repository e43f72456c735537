"""What a result says, in the sentences that the terminal, the notebook and the page share."""

from influmax.notes import counted, option
from influmax.report import figures
from influmax.report.figures import Data
from influmax.report.tables import named_nodes, scenario_name
from influmax.report.text import NEAREST, exact, odds, percent, visible, written

_FIXED_SHOWN = 8
_ROUNDS_SHOWN = 12
_TIGHT_RATIO = 0.95
_LOOSE_SHARE_RATIO = 0.8
_SATURATED = 0.98
"""Seeds that reach nearly everyone have such a ratio, however many of them are needless."""
_MATTERS_UNDER = 0.95
"""A scenario matters if the seeds lose more than a twentieth in it, which is well over noise."""
_RESERVES_SHOWN = 10


def all_notes(data: Data) -> list[str]:
    """Return the notes of reading and of the run. A warning from reading is among both."""
    return list(dict.fromkeys([*data.get("graph", {}).get("notes", []), *data["notes"]]))


def unit(data: Data) -> str:
    return "in value" if data["problem"]["values"] else "nodes"


def rivals(data: Data) -> str:
    """Name the seed sets that the optimum is taken over."""
    problem = data["problem"]
    limited = problem["eligible"] + len(data["fixed"]) < data["graph"]["nodes"]
    if data["cost"] is None:
        return counted(data["k"], "allowed seed" if limited else "seed")
    by_own_cost = problem["budget"] is None or problem["reach"] is not None
    most = data["cost"] if by_own_cost else problem["budget"]
    noun, count = "allowed seed" if limited else "seed", problem.get("max_seeds")
    seeds = counted(count, noun) if count else f"{noun}s"
    return f"{seeds} that {'costs' if count == 1 else 'cost'} up to {exact(most)}"


def spread_sentence(data: Data) -> str:
    total, problem = figures.total_figures(data), data["problem"]
    steps = problem["steps"]
    within = "" if steps is None else f" within {counted(steps, 'step')}"
    return (
        f"{total.text} of {exact(problem['total_value'])} {unit(data)}{within} "
        f"(95% interval {total.interval})"
    )


def bound_sentence(data: Data) -> str:
    return f"no {rivals(data)} can reach more than {written(figures.upper_figure(data))}"


def proof_clauses(data: Data) -> tuple[str, str, str]:
    """Return what the ratio is a share of, what the seeds reach, and what no others can."""
    if not figures.bounds_a_share(data):
        return "spread", f"at least {written(figures.lower_figure(data))}", bound_sentence(data)
    lower, upper = figures.least_share_bounds(data)
    what, whole, parts = "worst case", "every scenario's own plan", "scenarios"
    if data["objective"] == "fair":
        what, whole, parts = "least share", "every group", "groups"
    limit = f"no {rivals(data)} can pass {written(upper)}% in all {parts} at once"
    if (lead := upper - 100) > 0:  # an own plan need not be the best
        limit = f"no {rivals(data)} can beat all those plans at once by more than {written(lead)}%"
    return what, f"at least {written(lower)}% of {whole}", limit


def trade_off_sentence(data: Data) -> str:
    """Say what a fair or a robust plan costs in total spread."""
    ours, ordinary = data["spread"], data["ordinary_spread"]
    shown, aim = figures.part_figures(data, ordinary), data["objective"]
    start = f"seeds chosen for the total alone reach {shown.text} ({shown.interval})"
    if ours["high"] >= ordinary["low"]:
        return f"{start}, so being {aim} has no cost that the samples can show"
    return f"{start}, so being {aim} costs about {figures.loss_text(ours, ordinary)}"


def groups_sentence(data: Data) -> str:
    ranked = figures.by_share(data["groups"])
    least, most = (
        f"{figures.percent_figures(data, row).text}% ({visible(row['name'], 40)})"
        for row in (ranked[0], ranked[-1])
    )
    return f"the share reached runs from {least} to {most}"


def probabilities_matter(data: Data) -> bool:
    """What seeds lack under the graph's own probabilities is not the fault of the others."""
    shares = [row["share"] for row in data["scenarios"]]
    usual = shares[0] if data["task"] == "maximize" else max(shares)  # given seeds favour none
    usual = 1 if data.get("objective") == "robust" else min(usual, 1)
    return bool(min(shares) < _MATTERS_UNDER * usual)


def scenarios_sentence(data: Data) -> str:
    """Say whether other probabilities would call for other seeds."""
    rows = data["scenarios"]
    first, worst = rows[0], min(rows, key=lambda row: row["share"])
    usual, least = (f"{figures.percent_figures(data, row).text}%" for row in (first, worst))
    is_robust = data.get("objective") == "robust"
    against = f", against {usual} under {scenario_name(first)}, the first row"
    against *= not is_robust and worst is not first
    kept = "to the choice: beside each scenario's own plan, the seeds' reach"
    if not probabilities_matter(data):
        return f"the probabilities hardly matter {kept} stays at {least} or more{against}"
    return f"the probabilities matter {kept} falls to {least} under {scenario_name(worst)}{against}"


def weights_caveat(data: Data) -> str | None:
    if not any(row.get("unweighted") for row in data.get("scenarios", [])):
        return None
    return (
        'scenarios marked "no weights" treat all links alike, so they do not compare with the '
        "first row: this stored graph did not keep its weights, so convert the original again"
    )


def attendance_sentence(data: Data) -> str:
    share = percent(data["problem"]["attendance"], NEAREST).replace(".0%", "%")
    return f"{share} of the seeds are expected to take part, and every figure allows for that"


def _breakdown_lines(data: Data) -> list[tuple[str, str]]:
    sentences = {"groups": groups_sentence, "scenarios": scenarios_sentence}
    lines = [(key.title(), sentence(data)) for key, sentence in sentences.items() if key in data]
    return lines + ([("", caveat)] if (caveat := weights_caveat(data)) else [])


def _reserves_line(data: Data) -> tuple[str, str]:
    names = named_nodes(data["reserves"], data.get("reserve_names"))
    more = f" and {len(names) - _RESERVES_SHOWN:,} more" if len(names) > _RESERVES_SHOWN else ""
    return "Reserves", (", ".join(names[:_RESERVES_SHOWN]) or "none") + more


def shortfall(data: Data) -> str | None:
    """Say what was aimed at and not proved, and why."""
    certificate, reach = data["certificate"], data["problem"].get("reach")
    if certificate["met"]:
        return None
    aim = f"{percent(certificate['target'], NEAREST)} of the optimum"
    if asked := data["problem"].get("ratio"):
        aim = f"{100 * asked:.6g}% of the optimum"
    elif not certificate["target"]:
        aim = "a least share above 0"
    if reach is not None and certificate["spread_lower"] < reach:
        aim = f"a reach of {exact(reach)}"
    why = f": {certificate['explanation']}" if certificate["explanation"] else ""
    return f"{aim} was not proved{why}"


def loose_bound_advice(data: Data) -> str | None:
    """Keep a modest ratio from being read as poor seeds, and that of a reach as the fewest."""
    if data.get("algorithm") != "phased":
        return None
    certificate = data["certificate"]
    if figures.bounds_a_share(data) and certificate["ratio"] < _LOOSE_SHARE_RATIO:
        return (
            "the seeds are not known to be poor: the limit also covers drawing lots among plans, "
            "which can beat any one plan"
        )
    if data["problem"].get("reach") and certificate["ratio"] > _SATURATED:
        return "this does not prove that no fewer or cheaper seeds would give the reach"
    is_loose = certificate["met"] and certificate["ratio"] < _TIGHT_RATIO
    if not is_loose or data["problem"].get("ratio"):
        return None
    return (
        "the limit is loose, and the seeds are not known to be poor: "
        f"{option('ratio', _TIGHT_RATIO)} tightens it"
    )


def rounds_to_show(data: Data) -> list[tuple[int, str]]:
    """Return rounds with the mean spread after them: the first few, and the last."""
    rounds = list(enumerate(figures.round_texts(data)))
    return rounds[: _ROUNDS_SHOWN - 1] + rounds[_ROUNDS_SHOWN - 1 :][-1:]


def _outcome_lines(data: Data) -> list[tuple[str, str]]:
    low, median, high = figures.outcome_texts(data)
    rounds = "; ".join(f"{number}: {mean}" for number, mean in rounds_to_show(data))
    return [
        ("Outcomes", f"9 in 10 single cascades reach {low} to {high}, and the median is {median}"),
        ("By round", rounds),
    ]


def setting_lines(data: Data) -> list[tuple[str, str]]:
    """Return what the seeds come on top of and what they cost, as headings with their text."""
    lines, fixed, budget = [], data["fixed"], data["problem"]["budget"]
    if fixed:
        names = ", ".join(visible(node, 24) for node in fixed[:_FIXED_SHOWN])
        more = f" and {len(fixed) - _FIXED_SHOWN:,} more" if len(fixed) > _FIXED_SHOWN else ""
        lines.append(("Fixed", f"{names}{more} (active anyway, and counted in the spread)"))
    if "blocked" in data:
        lines.append(("Blocked", f"{counted(len(data['blocked']), 'node')} (never activated)"))
    if data.get("cost") is not None:
        limit = "" if budget is None else f" of a budget of {exact(budget)}"
        lines.append(("Cost", f"{exact(data['cost'])}{limit}"))
    if data["problem"].get("attendance") is not None:
        lines.append(("Attendance", attendance_sentence(data)))
    return lines


def _chance_line(certificate: Data) -> tuple[str, str]:
    return "", f"(the chance that this is wrong is at most {odds(certificate['delta'])})"


def proved_lines(certificate: Data, what: str, reached: str, limit: str) -> list[tuple[str, str]]:
    """Say that a share of the best `what` is proved, by the clauses `reached` and `limit`."""
    share = f"at least {percent(certificate['ratio'])} of the best possible {what}:"
    clauses = [("", f"{reached} on average,"), ("", f"and {limit}")]
    return [("Proved", share), *clauses, _chance_line(certificate)]


def comparison_lines(data: Data) -> list[tuple[str, str]]:
    """Return what a comparison's shares refer to, as headings with their text."""
    fixed = [line for line in setting_lines(data) if line[0] in ("Fixed", "Blocked")]
    bound = bound_sentence(data)
    if data.get("ks"):
        bound = "at each k, no choice of as many seeds can reach more than the bound shown"
    if data["problem"].get("attendance") is not None:
        fixed.append(("Attendance", "every figure allows for seeds that stay away"))
    ours = [(heading, f"for phased, {text}") for heading, text in _breakdown_lines(data)]
    return [*fixed, *ours, ("Bound", bound), _chance_line(data["certificate"])]


def summary_lines(data: Data) -> list[tuple[str, str]]:
    """Return a seed set's spread and certificate, as headings with their text."""
    lines = [*setting_lines(data), ("Spread", spread_sentence(data))]
    if data.get("runs"):
        _, error = figures.estimate_texts(data["spread"]["mean"], data["error"])
        lines.append(("", f"the mean of {data['runs']:,} cascades, with standard error {error}"))
    if wave := figures.wave_texts(data):
        lines.append(("Added", f"{wave[1]} by these seeds, to {wave[0]} by the fixed nodes alone"))
    if "outcomes" in data:
        lines += _outcome_lines(data)
    if "reserves" in data:
        lines.insert(0, _reserves_line(data))
    if figures.bounds_a_share(data):
        lines.append(("Trade-off", trade_off_sentence(data)))
    lines += _breakdown_lines(data)
    if certificate := data.get("certificate"):
        what, reached, limit = proof_clauses(data)
        lines += proved_lines(certificate, what, f"these seeds reach {reached}", limit)
    if advice := loose_bound_advice(data):
        lines.append(("Hint", advice))
    return lines
