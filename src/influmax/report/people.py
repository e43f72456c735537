"""The people of a plan: the sheet on which their attendance is kept, and why each was chosen."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from influmax.kernels.arrays import Nodes
from influmax.problem.problem import Problem
from influmax.report.figures import Data, rough, seed_gain_texts
from influmax.report.text import visible

ID, ROLE, ATTENDED, ATTENDANCE = "ID", "Role", "Attended", "Chance of attending"
INVITE, RESERVE, CAME, STAYED_AWAY = "Invite", "Reserve", "Came earlier", "Stayed away"
_MOST_REASONS = 1000


def _as_number(text: str) -> float | str:
    if text.startswith("under"):
        return text
    return float(rough(Decimal(text.replace(",", ""))).replace(",", ""))


def plan_sheet(data: Data, facts: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Return the columns of a workbook's first sheet.

    `facts` has further columns for the seeds, the reserves, the fixed nodes and those who stayed
    away, in that order. The last two are listed so that one workbook carries all earlier waves.
    """
    lists = {INVITE: "seeds", RESERVE: "reserves", CAME: "fixed", STAYED_AWAY: "stayed_away"}
    rows = [(label, role) for role, key in lists.items() for label in data.get(key, [])]
    gains = [_as_number(gain) for gain, _ in seed_gain_texts(data, range(data["k"]))]
    others = [None] * (len(rows) - data["k"])
    return {
        "Order": [*range(1, data["k"] + 1), *others],
        ID: [str(label) for label, _ in rows],
        **facts,
        "Adds about": [*gains, *others],
        ROLE: [role for _, role in rows],
        ATTENDED: [{CAME: "yes", STAYED_AWAY: "no"}.get(role) for _, role in rows],
    }


def _ties_in_words(ties: int, new: int, is_first: bool, most: int) -> str:
    if not ties:
        return "Can sway nobody in the data, and counts for taking part"
    words = f"Can sway {ties:,} directly" + (" (nobody can sway more)" if ties == most else "")
    if is_first:
        return words
    if not new:
        return f"{words}, as a second chance"
    return f"{words}, {'all' if new == ties else f'{new:,} of them'} new to the plan"


def reasons(problem: Problem, seeds: Nodes, group_of: list[str] | None) -> list[str]:
    """Say what speaks for each of the first seeds, in facts that a reader can check."""
    chosen_in = Counter(group_of[x] for x in problem.with_fixed(seeds)) if group_of else Counter()
    arcs, fixed, seeds = problem.arcs, problem.fixed, seeds[:_MOST_REASONS]
    own = np.flatnonzero(np.isin(arcs.sources, np.concatenate([fixed, seeds])))
    swayed: dict[int, set[int]] = {node: set() for node in (*fixed.tolist(), *seeds.tolist())}
    targets = arcs.offsets.searchsorted(own, "right") - 1
    for source, target in zip(arcs.sources[own].tolist(), targets.tolist(), strict=True):
        swayed[source].add(target)
    covered = set().union(*(swayed[node] for node in fixed.tolist()))
    found, most = [], int(problem.out_degrees().max())
    for seed in seeds.tolist():
        ties = swayed[seed]
        parts = [_ties_in_words(len(ties), len(ties - covered), not covered, most)]
        covered |= ties
        if problem.attendance is not None:
            parts.append(f"{problem.attendance[seed]:.0%} likely to attend")
        if group_of:
            group = group_of[seed]
            if beyond := sum(group_of[node] != group for node in ties):
                parts.append(f"Has ties to {beyond:,} in other groups")
            if chosen_in[group] == 1:
                parts.append(f"The only one chosen in {visible(group, 40)}")
        found.append(". ".join(parts) + ".")
    return found
