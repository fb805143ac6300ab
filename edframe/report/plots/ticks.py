"""Where the ticks of an axis of periods fall: on months, days or round hours."""

import math
import re
from collections.abc import Sequence

from edframe.report.media.text import shortened

Ticks = dict[int, str]
"""Labels, by the index of the period at which they stand."""

_ROOM = 130
"""How many characters fit along the axis."""

_TIME = re.compile(r"(?:^|[ T_,]+)(\d\d?:\d\d)(?::[\d.]+)?( ?[ap]m)?.*| (\d\d?)$", re.IGNORECASE)
_YEAR_AND_MONTH = re.compile(r"(\d{4}[-/]\d\d?)[-/]\d\d?|\d\d?\.(\d\d?\.\d{4})")
_ROUND_HOURS = (1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24)
_ROUND_DAYS = (1, 2, 7, 14, 28)


def choose(labels: Sequence[str], count: int, hours: float) -> tuple[Ticks, str]:
    """The ticks for `count` periods of `hours` each, and the axis's name. `labels` may be empty."""
    days, times = _days_and_times(labels)
    midnights = _changes(days)
    is_dated = any(days) and any(times) and len(midnights) <= count * hours / 24 + 2
    per_day = round(24 / hours)
    if count * hours > 60:
        if is_dated or (labels and hours == 24):
            return _calendar(_changes(days if is_dated else labels), per_day), ""
        if per_day > 1 and math.isclose(per_day * hours, 24):
            numbers = {start: str(start // per_day + 1) for start in range(0, count, per_day)}
            return _thinned(numbers, _ROUND_DAYS), "day"
    if labels and all(":" in time for time in times):
        return _clock(times, midnights if is_dated else {}, hours), ""
    names = labels or [str(period + 1) for period in range(count)]
    return _thinned(dict(enumerate(names)), (1, 2, 3, 4, 6, 12, 24)), "period"


def _days_and_times(labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split "2026-03-02 08:00:00" into its day and "08:00". A missing day is the one before."""
    days, times = [""], []
    for label in labels:
        match = _TIME.search(label[:100])
        days.append((label[: match.start()] if match else label) or days[-1])
        times.append("".join(match.groups("")) if match else "")
    return days[1:], times


def _changes(names: Sequence[str]) -> Ticks:
    return {i: name for i, name in enumerate(names) if i == 0 or name != names[i - 1]}


def _calendar(days: Ticks, per_day: int) -> Ticks:
    """Ticks on days, or past three months on the first of each month."""
    starts = list(days)
    if len(starts) > 1 and starts[1] < per_day - 1:
        del days[starts.pop(0)]  # The horizon begins within a day.
    months = [_YEAR_AND_MONTH.search(day) for day in days.values()]
    if len(days) > 92 and all(months):
        firsts = _changes([month[1] or month[2] for month in months if month])
        if len(firsts) > 1 and list(firsts)[1] < 28:
            del firsts[0]  # The horizon begins within a month.
        return _thinned({starts[i]: month for i, month in firsts.items()}, (1, 2, 3, 6, 12))
    return _thinned(days, _ROUND_DAYS)


def _clock(times: Sequence[str], days: Ticks, hours: float) -> Ticks:
    """Ticks on round hours, with each day's name under its first."""
    step = next((step for step in _ROUND_HOURS if len(times) * hours <= 13 * step), 24)
    minutes = [60 * int(hour) + int(rest[:2]) for hour, rest in (t.split(":") for t in times)]
    starts = [i for i, minute in enumerate(minutes) if minute % round(60 * step) == 0]
    if not 2 <= len(starts) <= 14:
        starts = list(range(0, len(times), math.ceil(len(times) / 13)))
    ticks = {i: times[i] for i in starts}
    for first, day in days.items():
        if later := [i for i in starts if i >= first]:
            ticks[later[0]] = f"{times[later[0]]}\n{shortened(day, 20)}"
    return ticks


def _thinned(ticks: Ticks, steps: Sequence[int]) -> Ticks:
    """Every so many of the ticks, by the least of `steps` with which their labels fit."""
    width = min(max(map(len, ticks.values())), 20) + 3
    needed = len(ticks) * width / _ROOM
    step = next((s for s in steps if s >= needed), steps[-1] * math.ceil(needed / steps[-1]))
    return {start: shortened(ticks[start], 20) for start in list(ticks)[::step]}
