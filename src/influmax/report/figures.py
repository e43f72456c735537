"""Estimates with only the digits that their sample supports, and that agree once rounded.

An estimate ends at the first digit of its standard error. An interval or a bound is rounded
outwards at the same place. Rounding never takes a figure past one that limits it, such as the
number of nodes, the proved bound or the total: it is then shown as that limit.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from influmax.report.text import DOWN, NEAREST, UP, amount, percent, places_for, rounded, written

Data = Mapping[str, Any]
"""What a result's `to_dict` gives, or a part of it."""

_ERRORS_IN_A_SIDE = 1.96
_RESOLVED = 2
"""A gain of fewer standard errors than this cannot be told from 0."""
_MOST_DIGITS = 12
_BOUND_DIGITS = 4
_EXACT_SHARE_DIGITS = 4
_PERCENTILE_ERROR = 0.64
"""Of a normal 5th percentile, in units of the range to the 95th over the root of the runs."""


class Figures(NamedTuple):
    """An estimate and its 95% interval, as they are shown."""

    mean: Decimal
    low: Decimal
    high: Decimal

    @property
    def text(self) -> str:
        return written(self.mean)

    @property
    def interval(self) -> str:
        return f"{written(self.low)} to {written(self.high)}"


def _known(value: float) -> Decimal:
    """Return a number that is no estimate, without the noise of floats."""
    return Decimal(f"{value:.{_MOST_DIGITS}g}")


def _error(spread: Data) -> float:
    """Go by the interval's longer side, since a proved bound may have cut the other."""
    side = max(spread["high"] - spread["mean"], spread["mean"] - spread["low"])
    return float(side) / _ERRORS_IN_A_SIDE


def _places(value: float, error: float) -> int:
    """Return the places that an error supports, but enough for the value's first digit."""
    if error <= value * 10**-_MOST_DIGITS:
        return max(-int(_known(value).as_tuple().exponent), min(0, places_for(value, _MOST_DIGITS)))
    return max(places_for(error), places_for(value or error))


def _shown(value: float, places: int, rounding: str, least: float, most: Decimal) -> Decimal:
    """Round a figure, but not past `most`, nor under a `least` that it has."""
    known = _known(value)
    figure = rounded(float(known), places, rounding)
    if known >= _known(least):
        figure = max(figure, _known(least))
    return min(figure, most)


def _figures(spread: Data, least: float, most: Decimal) -> Figures:
    places = _places(spread["mean"], _error(spread))
    parts = ("mean", NEAREST), ("low", DOWN), ("high", UP)
    return Figures(*(_shown(spread[part], places, way, least, most) for part, way in parts))


def _own_value(data: Data, k: int) -> float:
    """Return what k seeds and the fixed nodes are known to be worth themselves."""
    sure = k if data["problem"].get("attendance") is None else 0
    return 0 if data["problem"]["values"] else sure + len(data["fixed"])


def bounds_a_share(data: Data) -> bool:
    """Tell whether the certificate is about the least of several shares, and not the spread."""
    return bool(data.get("objective", "total") != "total")


def spread_bound(data: Data) -> float | None:
    """Return the certificate's bound on the best spread, if it has one."""
    has_one = "certificate" in data and not bounds_a_share(data)
    return data["certificate"]["optimum_upper"] if has_one else None


def _least(data: Data) -> float:
    reach = data["problem"]["reach"]
    is_proved = reach is not None and data["certificate"]["spread_lower"] >= reach
    return max(_own_value(data, data["k"]), reach if is_proved else 0)


def upper_figure(data: Data, row: Data | None = None) -> Decimal:
    """Return the bound on the optimum, or a row's; or the value of all nodes if there is none."""
    total = _known(data["problem"]["total_value"])
    upper, spread = data.get("optimum_upper", spread_bound(data)), data["spread"]
    if row and data.get("ks"):
        ours = next(each for each in data["comparison"] if each["k"] == row["k"])
        upper, spread = row["bound"], ours["spread"]
    if upper is None:
        return total
    places = places_for(upper, _BOUND_DIGITS)
    if _error(spread):
        places = min(places, _places(spread["mean"], _error(spread)))
    return _shown(upper, places, UP, 0, total)


def lower_figure(data: Data) -> Decimal:
    """Return the proved lower bound on the seeds' spread."""
    lower, spread = data["certificate"]["spread_lower"], data["spread"]
    places = _places(spread["mean"], _error(spread))
    return _shown(lower, places, DOWN, _least(data), upper_figure(data))


def total_figures(data: Data) -> Figures:
    """Return the result's own spread."""
    return _figures(data["spread"], _least(data), upper_figure(data))


def row_figures(data: Data, row: Data) -> Figures:
    """Return the spread in a row of a comparison."""
    if row["spread"] == data["spread"]:
        return total_figures(data)
    return _figures(row["spread"], _own_value(data, row["k"]), upper_figure(data, row))


def part_figures(data: Data, spread: Data, most: float | None = None) -> Figures:
    """Return a spread in a group that is worth `most`, or in a scenario, or of another plan."""
    if most is None and spread == data["spread"]:
        return total_figures(data)
    if most is not None:
        return _figures(spread, 0, _known(most))
    is_own = "scenarios" in data and spread == data["scenarios"][0]["best"]
    return _figures(
        spread, 0, upper_figure(data) if is_own else _known(data["problem"]["total_value"])
    )


def _percentages(row: Data) -> Data:
    """Return the share of a group or a scenario, with its interval, in percent."""
    if "best" not in row:
        return {part: 100 * figure / row["value"] for part, figure in row["spread"].items()}
    share, best = 100 * min(row["share"], 1), row["best"]
    error = math.hypot(100 * _error(row["spread"]), share * _error(best)) / (best["mean"] or 1)
    side = 0 if row["spread"] == best else _ERRORS_IN_A_SIDE * error
    return {"mean": share, "low": max(share - side, 0), "high": share + side}


def by_share(rows: list[Data]) -> list[Data]:
    """Return groups or scenarios from the least share up, without those who gave no answer."""
    return sorted((row for row in rows if row.get("answered", True)), key=lambda row: row["share"])


def least_share_bounds(data: Data) -> tuple[Decimal, Decimal]:
    """Return the bounds of a fair or a robust plan, in percent."""
    rows = data["groups" if data["objective"] == "fair" else "scenarios"]
    least, certificate = _percentages(by_share(rows)[0]), data["certificate"]
    lower, upper = 100 * min(certificate["spread_lower"], 1), 100 * certificate["optimum_upper"]
    places = _places(least["mean"] or upper, _error(least))
    places = min(places, places_for(upper, _BOUND_DIGITS))
    return rounded(float(_known(lower)), places, DOWN), rounded(float(_known(upper)), places, UP)


def percent_figures(data: Data, row: Data) -> Figures:
    """Return the share of a group or a scenario, in percent. None is shown under its bound."""
    is_bounded = data.get("objective") == ("robust" if "best" in row else "fair")
    least = float(least_share_bounds(data)[0]) if is_bounded else 0
    share = _percentages(row)
    if not _error(share):  # it is exact, and may have any number of digits
        places = min(_places(share["mean"], 0), places_for(share["mean"], _EXACT_SHARE_DIGITS))
        return Figures(*[_shown(share["mean"], places, NEAREST, least, Decimal(100))] * 3)
    return _figures(share, least, Decimal(100))


def loss_text(spread: Data, other: Data) -> str:
    """Return the share of the `other` spread, which is greater, that `spread` lacks."""
    kept = spread["mean"] / other["mean"]
    error = math.hypot(_error(spread), kept * _error(other)) / other["mean"]
    return percent(1 - kept, NEAREST, min(1, _places(100 * (1 - kept), 100 * error)))


def share_text(data: Data, row: Data) -> str:
    """Return a row's share of the bound, which for the certified seeds is at least their ratio."""
    spread, certificate = row["spread"], data.get("certificate")
    is_rough = _error(spread) * row["share"] > spread["mean"] / 100
    if is_rough and certificate and spread == data["spread"]:
        is_rough = math.floor(100 * row["share"]) >= 100 * certificate["ratio"]
    return percent(row["share"], places=0 if is_rough else 1)


def lead_text(one: Data, other: Data) -> str:
    """Return by how much the greater of two spreads is ahead."""
    lesser, greater = sorted([one["mean"], other["mean"]])
    if not lesser:
        return "far"
    error = math.hypot(*(_error(each) / each["mean"] for each in (one, other))) * greater / lesser
    lead = greater / lesser - 1
    return percent(lead, NEAREST, min(1, _places(100 * lead, 100 * error)))


def rough(figure: Decimal) -> str:
    """Return a figure as a headline gives it: whole from 10 up, and else to two digits at most."""
    places = min(-int(figure.as_tuple().exponent), max(0, places_for(float(figure), 2)))
    return written(rounded(float(figure), places))


def wave_texts(data: Data) -> tuple[str, str] | None:
    """Return the spread of the fixed nodes alone, and what chosen seeds add to it."""
    if not (data["fixed"] and data.get("gain_errors") and data.get("fixed_spread") is not None):
        return None
    total, before = total_figures(data).mean, data["fixed_spread"]
    # The gains share out one estimate, so the errors of their sum and of the rest are under this.
    error = math.hypot(_error(data["spread"]), *data["gain_errors"])
    places = _places(data["spread"]["mean"], error)
    parts = before, max(data["spread"]["mean"] - before, 0)
    first, added = (written(_shown(part, places, NEAREST, 0, total)) for part in parts)
    return first, added


def curve_figures(data: Data, places: Sequence[int]) -> dict[int, Figures]:
    """Return the curve at these rising places. No point is shown above a later one."""
    later, figures = total_figures(data), {}
    for place in reversed(places):
        if place < data["k"] - 1:
            point = _figures(data["curve"][place], _own_value(data, place + 1), later.high)
            mean = min(point.mean, later.mean)
            later = Figures(mean, min(point.low, mean), point.high)
        figures[place] = later
    return figures


def estimate_texts(mean: float, error: float) -> tuple[str, str]:
    """Return an estimate that nothing limits, and its standard error."""
    places = _places(mean, error)
    is_exact = error <= mean * 10**-_MOST_DIGITS
    return amount(mean, NEAREST, places), "0" if is_exact else amount(error, UP, places)


def gain_texts(gain: float, error: float | None, total: Figures) -> tuple[str, str]:
    """Return a gain and its standard error, or "under x" for one that is not resolved."""
    if error is None:
        return amount(gain), ""
    if gain < _RESOLVED * error:
        most = _shown(gain + _RESOLVED * error, places_for(error), UP, 0, total.high)
        return f"under {written(most)}", ""
    places = _places(gain, error)
    return written(_shown(gain, places, NEAREST, 0, total.mean)), amount(error, UP, places)


def seed_gain_texts(data: Data, places: Sequence[int]) -> list[tuple[str, str]]:
    total, errors = total_figures(data), data.get("gain_errors")
    return [gain_texts(data["gains"][at], errors[at] if errors else None, total) for at in places]


def outcome_texts(data: Data) -> list[str]:
    """Return the 5th, 50th and 95th percentiles of single cascades."""
    outcomes, problem = data["outcomes"], data["problem"]
    error = _PERCENTILE_ERROR * (outcomes["high"] - outcomes["low"]) / math.sqrt(outcomes["runs"])
    least, most = _own_value(data, data["k"]), _known(problem["total_value"])
    figures = []
    for value in outcomes["high"], outcomes["median"], outcomes["low"]:
        # No cascade has more digits than the values that it sums.
        places = min(_places(value, error), _places(value, 0))
        figures.append(most := _shown(value, places, NEAREST, least, most))
    return [written(figure) for figure in reversed(figures)]


def round_texts(data: Data) -> list[str]:
    """Return the mean spread after each round, up to the first that shows the total."""
    (start, *means), total = data["by_round"], total_figures(data).mean
    errors = data["outcomes"].get("round_errors") or [_error(data["spread"])] * len(means)
    figures = [min(_known(start), total)]
    for mean, error in zip(means[:-1], errors[1:], strict=False):
        figure = _shown(mean, _places(mean, error), NEAREST, start, total)
        figures.append(max(figure, figures[-1]))
    return [written(figure) for figure in (*(each for each in figures if each < total), total)]
