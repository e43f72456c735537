"""A column of times as seconds: epoch times in any unit, or dates in the usual spellings."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from influmax.errors import InputError, shown
from influmax.kernels.arrays import Floats
from influmax.notes import advise
from influmax.readers.cells import is_blank
from influmax.readers.options import Parsing

CLOCK = re.compile(
    r"(?i)(?<![0-9])([01]?[0-9]|2[0-3])(?=:|\s?[ap]\.?m\b)(?::([0-5][0-9]))?"
    r"(?::([0-6][0-9](?:[.,][0-9]+)?))?(?:\s?([ap])\.?m\b\.?)?"
    r"(?:\s*(?:(?:UTC|GMT)?([+-][0-9]{1,2}):?([0-9]{2})?(?![0-9])(?:\s*(?:\(.*\)|[A-Z]{3,4}$))?"
    r"|(?-i:([A-Z][a-z]+/[\w/+-]+|Z|[A-Z]{2,3}[TC]))\b))?"
)
_HOURS_AHEAD = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_HOURS_AHEAD |= {"EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4}
_HOURS_AHEAD |= {"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_IDLE_WORDS = re.compile(r"t|at|of|st|nd|rd|th|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_EPOCH = datetime(1970, 1, 1)
_EPOCH_SECONDS = 1e8, 5e9
"""From 1973 to 2128: less than the factor of 1,000 between one unit and the next."""
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = (2, 1, 0), (2, 0, 1), (0, 1, 2)
"""The places of the year, the month and the day."""


def in_one_unit(times: Floats, options: Parsing) -> Floats:
    """Return numbers as seconds if all are epoch times, or dates like 20241231. 0 is then blank."""
    known = times[~np.isnan(times) & (times != 0)]
    if not len(known) or known.min() < 19e6:
        return times
    if np.all(known % 1 == 0) and re.fullmatch(r"(19|20)(\d\d){3,6}", str(int(known.max()))):
        with suppress(ValueError):
            distinct = np.unique(known)
            form = "%Y%m%d%H%M%S"[: len(str(int(distinct[-1]))) - 2]
            moments = [_seconds(datetime.strptime(str(int(x)), form)) for x in distinct]
            if len(str(int(distinct[0]))) == len(form) + 2:
                options.note(f"times such as {int(distinct[0])} were read as dates")
                return np.where(times > 0, np.interp(times, distinct, moments), np.nan)
    seconds: Floats = np.where(times == 0, np.nan, times)
    units = 1000 ** np.clip(np.floor(np.log10(seconds / _EPOCH_SECONDS[0]) / 3), 0, 3)
    seconds /= units
    if np.nanmin(seconds) < _EPOCH_SECONDS[0] or np.nanmax(seconds) > _EPOCH_SECONDS[1]:
        return times
    if np.nanmin(units) < np.nanmax(units):
        options.note("epoch times come in several units, and each was told by its size")
    return seconds


def read_dates(texts: Iterable[str], day_first: bool | None, options: Parsing) -> Floats:
    """Return each text's seconds since 1970 in UTC, or NaN for a blank."""
    days: dict[str, int] = {}
    zones: dict[tzinfo | None, int] = {}

    def parts() -> Iterator[tuple[float, int, int]]:
        for text in texts:
            day, seconds, zone = _split(text) if not is_blank(text) else ("", np.nan, None)
            yield seconds, days.setdefault(day, len(days)), zones.setdefault(zone, len(zones))

    seconds, day_of, zone_of = np.fromiter(parts(), dtype=(np.float64, 3)).T
    times: Floats = seconds + _read_days(list(days), day_first, options)[day_of.astype(np.int32)]
    for zone, number in zones.items():
        rows = np.flatnonzero((zone_of == number) & ~np.isnan(times))
        if zone is None and len(zones) > 1 and len(rows):
            options.warn("some times have a time zone, and those without one were taken as UTC")
        elif zone is not None:  # offsets change at a whole quarter of an hour
            quarters, places = np.unique(times[rows] // 900, return_inverse=True)
            offsets = [zone.utcoffset(_EPOCH + timedelta(seconds=900 * x)) for x in quarters]
            times[rows] -= np.array([(x or timedelta()).total_seconds() for x in offsets])[places]
    return times


def clock_seconds(text: str) -> float:
    """Return a time of day that stands in a column of its own, or NaN for a blank."""
    moment = "" if is_blank(text) else f"1970-01-01 {text}"
    return float(read_dates([moment], None, Parsing())[0])


def _seconds(moment: datetime) -> float:
    return (moment - _EPOCH).total_seconds()


def _split(text: str) -> tuple[str, float, tzinfo | None]:
    """Return the text of the day, the seconds after its start, and the zone. ISO needs no day."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        return "", _seconds(moment.replace(tzinfo=None)), moment.tzinfo
    if (clock := CLOCK.search(text)) is None:
        return text, 0.0, None
    hour, minute, second, half, hours_ahead, minutes_ahead, name = clock.groups()
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute or 0) + float((second or "0").replace(",", "."))
    day = f"{text[: clock.start()]} {text[clock.end() :]}".strip()
    if not day:
        raise InputError(f"{shown(text)} is a time of day with no date")
    return day, seconds, _zone(hours_ahead, minutes_ahead, name)


@lru_cache(maxsize=1000)
def _zone(hours: str | None, minutes: str | None, name: str | None) -> tzinfo | None:
    try:
        if hours is not None:
            return timezone(timedelta(hours=int(hours), minutes=int(hours[0] + (minutes or "0"))))
        if name is None or name not in _HOURS_AHEAD:
            return None if name is None else ZoneInfo(name)
        return timezone(timedelta(hours=_HOURS_AHEAD[name])) if _HOURS_AHEAD[name] else UTC
    except (KeyError, ValueError, OSError):
        words = f"the time zone {shown(name or hours)} is not known: write it like +05:30"
        raise InputError(words) from None


def _day(text: str, order: tuple[int, int, int]) -> float:
    """Return a day's first second, or NaN. `order` counts only where the text leaves it open."""
    words = [x for x in re.findall(r"[^\W\d_]+|\d+", text.lower()) if not _IDLE_WORDS.fullmatch(x)]
    with suppress(ValueError, OverflowError):
        for month in [x for x in words if x.isalpha()] if len(words) == 3 else ():
            words.remove(month)
            words.insert(1, str(_MONTHS.split().index(month[:3]) + 1))
            order = _DAY_FIRST
        if len(words) == 3:
            year, month, day = (words[x] for x in (_YEAR_FIRST if len(words[0]) == 4 else order))
            whole_year = datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
            return 86400.0 * (date(whole_year, int(month), int(day)) - _EPOCH.date()).days
    return np.nan if text else 0.0


def _read_days(texts: list[str], day_first: bool | None, options: Parsing) -> Floats:
    """Return the days in the one order of day and month that all of them allow."""
    orders = _DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST
    by_day, by_month, by_year = (np.array([_day(x, order) for x in texts]) for order in orders)
    allowed = [by_day, by_month] if day_first is None else [by_day if day_first else by_month]
    for place in np.flatnonzero(np.isnan(allowed).all(axis=0))[:1]:
        is_other = day_first is not None and not np.isnan([by_day[place], by_month[place]]).all()
        how = f" with the {'day' if day_first else 'month'} first" * is_other
        words = f"{shown(texts[place])} is not a date{how}"
        raise InputError(f"{words}; write times like 2024-12-31 09:30")
    valid = [days for days in allowed if not np.isnan(days).any()]
    if not valid:
        first, second = (shown(texts[np.isnan(x).argmax()]) for x in (by_month, by_day))
        raise InputError(f"the day comes first in {first}, but the month in {second}")
    differing = np.flatnonzero(by_day != by_month)
    if not len(differing):
        return valid[0]
    example = shown(texts[differing[0]])
    if len(valid) > 1:
        words = f"dates such as {example} are ambiguous between day and month"
        either = advise("if the day is first, add", day_first=True)
        raise InputError(words, either, advise("if not,", day_first=False), option="day_first")
    if day_first is None and np.ptp(by_year) < np.ptp(valid[0]):
        raise InputError(f"dates such as {example} may begin with the year: write years in full")
    first = "day" if valid[0] is by_day else "month"
    options.note(f"dates such as {example} have the {first} first")
    return valid[0]
