"""The Markdown that stands between the markers of the two pages of results."""

import math
import re
from collections.abc import Callable
from pathlib import Path

from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.child import Record
from benchmarks.leads import leads, mean_lead
from benchmarks.store import MACHINE, Results
from benchmarks.wording import (
    duration,
    figure,
    level,
    megabytes,
    no_result,
    proved,
    time_and_spread,
)

PEERS_PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
DETAILS_PAGE = Path(__file__).parent / "results.md"
_NOT_MEASURED = "Not measured."


def _table(header: list[str], rows: list[list[str]]) -> str:
    """Leave out the rows, and then the columns, in which nothing was measured."""
    rows = [row for row in rows if any(row[1:])]
    if not rows:
        return _NOT_MEASURED
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(line[place] for place in kept)} |" for line in lines)


def _machine(results: Results) -> str:
    machine = results.records[MACHINE]
    versions = ", ".join(f"{name} {each}" for name, each in machine["versions"].items() if each)
    commit = f", at commit `{machine['commit']}`" if machine["commit"] else ""
    return (
        f"Measured on {machine['cores']} cores of an {machine['processor']} with "
        f"{machine['memory_bytes'] / 2**30:.0f} GiB, under {machine['system']} with {versions}"
        f"{commit}."
    )


def _lead(results: Results) -> str:
    if not (rows := leads(results, results.outside_names)):
        return _NOT_MEASURED
    least, most = (extreme(rows, key=rows.__getitem__) for extreme in (min, max))
    bounds = sum(not lead.exact for lead in rows.values())
    lost = sum(lead.ratio < 1 for lead in rows.values())
    worst = min(results.get("compare", case, "quick")["spread"] / case.best_known for case in rows)
    return "\n".join(
        [
            f"- The lead over the best peer of each row is **{mean_lead(rows)}**, in geometric "
            f"mean over {len(rows)} rows.",
            f"- It ranges from {rows[least]} ({least.title}) to {rows[most]} ({most.title}).",
            f"- A peer is ahead on {lost or 'none'} of the rows.",
            *[
                f"- On {bounds} of them a peer was given up before any had reached 99%. Those "
                "leads are lower bounds, and so is the mean."
            ]
            * (bounds > 0),
            f"- The seeds of influmax have at least {worst:.1%} of the best-known spread on these "
            "rows.",
        ]
    )


def _peers(results: Results) -> str:
    names, rows = results.outside_names, []
    found = leads(results, names)
    for case in cases.CASES:
        ours, lead = results.get("compare", case, "quick"), found.get(case)
        rows.append(
            [
                case.title,
                time_and_spread(case, ours),
                duration(seconds) if (seconds := ours.get("choosing_seconds")) else "",
                *(level(case, results.outside(case, name), "good") for name in names),
                "" if lead is None else f"**{lead}**" if lead.ratio < 1 else str(lead),
            ]
        )
    return _table(["Case", "influmax", "Choosing alone", *names, "Lead"], rows)


def _own_rule(results: Results) -> str:
    solvers = {"quick": "influmax", "pynetim": "PyNetIM"}
    solvers |= {name: f"`{name}`" for name in ("opim-c", "imm", "celf")}
    names = [
        name
        for name in results.outside_names
        if any("default" in results.outside(case, name) for case in cases.CASES)
    ]
    rows = []
    for case in cases.CASES:
        ours, *others = (time_and_spread(case, results.get("compare", case, s)) for s in solvers)
        theirs = [level(case, results.outside(case, name), "default") for name in names]
        rows.append([case.title, ours, *theirs, *others])
    first, *rest = solvers.values()
    return _table(["Case", first, *names, *rest], rows)


def _work(run: Record) -> str:
    return figure(run["work"] / run["size"])


def _runs(
    results: Results,
    where: tuple[str, list[Case], str],
    columns: dict[str, Callable[[Case, Record], str]],
) -> str:
    """Tabulate one solver's runs in a section. A run that gave no result says why."""
    section, shown, solver = where
    rows = []
    for case in shown:
        if "seconds" in (run := results.get(section, case, solver)):
            rows.append([case.title, *(cell(case, run) for cell in columns.values())])
        elif run:
            rows.append([case.title, no_result(run), *[""] * (len(columns) - 1)])
    return _table(["Case", *columns], rows)


def _quick_run(results: Results) -> str:
    return _runs(
        results,
        ("compare", cases.CASES, "quick"),
        {
            "Best known": lambda case, _: f"{case.best_known:,}",
            "Least proved": lambda _, run: proved(run["least_ratio"]),
            "One thread": lambda case, _: time_and_spread(
                case, results.get("compare", case, "one-thread")
            ),
            "Peak memory": lambda _, run: megabytes(run["peak_bytes"]),
            "Work / (n + m)": lambda _, run: _work(run),
        },
    )


def _default_run(results: Results) -> str:
    return _runs(
        results,
        ("compare", cases.REAL, "default"),
        {
            "Time and spread": time_and_spread,
            "Least proved": lambda _, run: proved(run["least_ratio"]),
            "Work / (n + m)": lambda _, run: _work(run),
        },
    )


def _proof(run: Record) -> str:
    if "seconds" not in run:
        return no_result(run) if run else ""
    cost = f"{duration(run['seconds'])}, {megabytes(run['peak_bytes'])}"
    if run["always_met"]:
        return cost
    reason = run["certificate"]["reason"] or "with one `rng`"
    return f"**only {proved(run['least_ratio'])}** ({reason}), {cost}"


def _proofs(results: Results) -> str:
    ratios = (0.95, 0.98, 0.99)
    rows = [
        [case.title, *(_proof(results.get("compare", case, f"ratio-{ratio}")) for ratio in ratios)]
        for case in cases.REAL
    ]
    return _table(["Case", *(f"`--ratio {ratio}`" for ratio in ratios)], rows)


def _notes(case: Case, run: Record) -> str:
    certificate, notes = run["certificate"], []
    if case.reach:
        reached = certificate["spread_lower"] >= case.reach
        notes.append(f"cost {run['cost']:,.1f}, reach {'proved' if reached else '**not proved**'}")
    notes += ["fallback"] * run["fallback"] + ["allowance"] * run["allowance_spent"]
    return "; ".join(filter(None, [*notes, certificate["reason"]]))


def _share_of_optimum(_: Case, run: Record) -> str:
    share = run.get("share_of_optimum")
    return "" if share is None else f"{math.floor(1000 * share) / 1000:.1%}"


def _hard(results: Results) -> str:
    return _runs(
        results,
        ("hard", cases.HARD, "quick"),
        {
            "Time": time_and_spread,
            "Work / (n + m)": lambda _, run: _work(run),
            "Spread": lambda _, run: figure(run["own_spread"]["mean"]),
            "Of the optimum": _share_of_optimum,
            "Proved": lambda _, run: proved(run["certificate"]["ratio"]),
            "Notes": _notes,
        },
    )


def _truncated(results: Results) -> str:
    def cell(run: Record) -> str:
        if "seconds" not in run:
            return no_result(run) if run else ""
        reason = run["certificate"]["reason"]
        text = f"{_work(run)}; {proved(run['certificate']['ratio'])}"
        return f"{text} ({reason})" if reason else text

    rows = [
        [graph.title, *(cell(results.get("truncated", case, "truncated")) for case in sweep)]
        for graph, sweep in cases.TRUNCATED.items()
    ]
    return _table(["Graph", "k = 100", "k = n/100", "k = n/10", "k = n/4"], rows)


def _sweep(results: Results) -> str:
    return _runs(
        results,
        ("sweep", [case for sweep in cases.SWEEPS.values() for case in sweep], "quick"),
        {"Time": time_and_spread, "Work / (n + m)": lambda _, run: _work(run)},
    )


def _overheads(results: Results) -> str:
    startup = results.get("process", cases.STARTUP, "startup")
    first = results.get("process", cases.STARTUP, "first-run")
    times = {
        '`python -c "import numba"`': startup.get("import_numba"),
        "`influmax --help`": startup.get("help"),
        f"The whole process of a quick run on {cases.STARTUP.title}": startup.get("small_run"),
        "The same as a first run, which compiles": first.get("seconds"),
        "Reading a text file of 10M arcs": results.get("process", cases.LARGEST, "reading").get(
            "seconds"
        ),
    }
    rows = [[what, duration(seconds)] for what, seconds in times.items() if seconds]
    for case in reversed(cases.SCALING):
        if "seconds" in (run := results.get("scaling", case, "quick")):
            what = f"A power-law graph of {cases.POWER_LAW_NODES[case.graph]:,} nodes, at k = n/100"
            memory = megabytes(run["peak_bytes"] - run["idle_bytes"])
            rows.append([what, f"{duration(run['seconds'])}, {memory} over idle"])
    for case in cases.VISIT_COSTS:
        if cost := results.get("visits", case, "cost"):
            what = f"A visit on {case.graph}: WC, per arc, trivalency; and a random read"
            each = [figure(cost[kind]) for kind in ("wc", "per_arc", "trivalency")]
            rows.append([what, f"{', '.join(each)}; {figure(cost['gather'])} ns"])
    return _table(["What", "Measured"], rows)


BLOCKS: dict[str, Callable[[Results], str]] = {
    "lead": _lead,
    "machine": _machine,
    "peers": _peers,
    "own-rule": _own_rule,
    "quick-run": _quick_run,
    "default-run": _default_run,
    "proofs": _proofs,
    "hard": _hard,
    "truncated": _truncated,
    "sweep": _sweep,
    "overheads": _overheads,
}


def filled_in(page: str, results: Results) -> str:
    """Replace what stands between each `<!-- NAME -->` and `<!-- /NAME -->`."""
    return re.sub(
        r"<!-- ([\w-]+) -->.*?<!-- /\1 -->",
        lambda match: f"<!-- {match[1]} -->\n{BLOCKS[match[1]](results)}\n<!-- /{match[1]} -->",
        page,
        flags=re.DOTALL,
    )
