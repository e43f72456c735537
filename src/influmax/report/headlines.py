"""What a director reads first: a few figures on a plan, which the report and the app lead with."""

from typing import NamedTuple

from influmax.report import figures
from influmax.report.figures import Data
from influmax.report.text import exact, percent

_BEST_CONNECTED = "Against choosing the best-connected"
_LEAST_REACHED = "The least reached group has"


class Headline(NamedTuple):
    """Reads as one sentence: `lead`, the `figure` in large type, and the `rest`."""

    lead: str
    figure: str
    rest: str


def _range(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _reach(data: Data) -> Headline:
    """Give the widest doubt first: that of the probabilities, or else the luck of one campaign."""
    total, whole = figures.total_figures(data), exact(data["problem"]["total_value"])
    whole = f"of {whole} in value" if data["problem"]["values"] else f"of {whole}"
    if "scenarios" in data:
        means = [figures.part_figures(data, row["spread"]).mean for row in data["scenarios"]]
        span = _range(figures.rough(min(means)), figures.rough(max(means)))
        rest = "on average, depending on how readily people are swayed"
        middle = f"about {figures.rough(total.mean)} on the main guess"
        return Headline("Expect to reach", span, f"{whole} {rest}; {middle}")
    if "outcomes" not in data:
        return Headline("Expect to reach", total.text, f"{whole}, on average")
    low, _, high = figures.outcome_texts(data)
    rest = f"{whole} in nine campaigns out of ten; {total.text} on average"
    return Headline("Expect to reach", _range(low, high), rest)


def _least_share(data: Data, groups: list[Data]) -> str:
    least = figures.by_share(groups)[0]
    return f"{figures.rough(figures.percent_figures({**data, 'objective': 'total'}, least).mean)}%"


def gain(ours: Data, theirs: Data) -> str:
    """Say how one spread stands against another, if their intervals tell them apart."""
    if ours["low"] > theirs["high"]:
        return f"{figures.lead_text(ours, theirs)} more"
    if ours["high"] < theirs["low"]:
        return f"{figures.loss_text(ours, theirs)} less"
    return "About the same"


def _against_best_connected(data: Data) -> list[Headline]:
    rival = data["best_connected"]
    ours, theirs = figures.total_figures(data), figures.part_figures(data, rival["spread"])
    rest = f"in all: {ours.text} against {theirs.text}"
    found = [Headline(_BEST_CONNECTED, gain(data["spread"], rival["spread"]), rest)]
    if data.get("objective") == "fair" and rival.get("groups"):
        rest = f"reached, against {_least_share(data, rival['groups'])} with the best-connected"
        found += [Headline(_LEAST_REACHED, _least_share(data, data["groups"]), rest)]
    return found


def headlines(data: Data) -> list[Headline]:
    """`data` is a result's `to_dict`, with what a briefing adds."""
    found = [_reach(data)]
    if wave := figures.wave_texts(data):
        rest = f"on average, on top of {wave[0]} reached by the {len(data['fixed']):,} already in"
        found.append(Headline("This wave adds", wave[1], rest))
    if data.get("best_connected"):
        found += _against_best_connected(data)
    if "certificate" in data:
        aims = {"fair": "for the least reached group", "robust": "in the worst scenario"}
        aim = aims.get(data.get("objective", ""), "reach")
        rest = f"of the best possible {aim}, if the chances are right"
        found.append(Headline("Proved to be at least", percent(data["certificate"]["ratio"]), rest))
    return found
