"""The length of a period, from the labels of a demand table."""

import contextlib
import datetime
import functools
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from edframe.formats.account import note
from edframe.formats.cells.grid import quote
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.tables.table import Table

_HOUR, _DAY = 3600, 86_400
_CLOCK = re.compile(
    r"(?:^|[ T_,])(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?= ?[ap]m\b)) ?([ap]m)?"
    r"(?: ?(?:Z|UTC|GMT))?(?: ?([-+])(\d\d):?(\d\d)?$)?",
    re.IGNORECASE,
)
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_ADVICE = "add the missing rows, or a column period_hours if the rows are right"


def period_length(
    table: Table, labels: Sequence[str], hours: Sequence[float] | None
) -> float | None:
    """Hours from one row to the next, or None if the labels don't say. Uneven steps are faults.

    `hours` is the table's column of hours as numbers, if it has one, and `labels` the rest.
    """
    if len(labels) < 2:
        return None
    parts = [_split(label) for label in labels]
    offsets = [round(hour * _HOUR) for hour in hours] if hours else [0] * len(labels)
    if any(clock is not None for _, clock in parts):
        offsets = [0] * len(labels)
    elif not hours and len(set(labels)) < len(labels):
        return None
    clocks = [(clock or 0) + offset for (_, clock), offset in zip(parts, offsets, strict=True)]
    dates = [date for date, _ in parts]
    timelines = [
        [day * _DAY + clock for day, clock in zip(days, clocks, strict=True)]
        for form in (DATA["cells"]["dates"] if any(dates) else ())
        if (days := _days(dates, form))
    ]
    dated = bool(timelines)
    if not dated and not hours and any(clock is None for _, clock in parts):
        if 2 * sum(clock is not None for _, clock in parts) > len(parts):
            index = next(k for k, (_, clock) in enumerate(parts) if clock is None)
            table.fault(index, f"{quote(labels[index])} is not a time, as the other labels are")
        return None
    readings = [_steps(timeline, dated) for timeline in timelines or [clocks]]
    # A date such as 01/02 is read the way that makes the steps most even, and then shortest.
    steps = min(readings, key=lambda steps: (len(set(steps)), max(map(abs, steps))))
    step = min(Counter(steps).most_common(), key=lambda pair: (-pair[1], pair[0] <= 0, pair[0]))[0]
    if step >= 28 * _DAY:
        table.warn("the dates are months apart, and don't set a period's length")
        return None
    for index, other in enumerate(steps, start=1):
        if other == step > 0:
            continue
        if (
            dated
            and step > 0
            and _is_clock_change(timelines[readings.index(steps)][index], step, other)
        ):
            note(table.grid.at(table.rows[index]), "taken as a change of the clocks")
        elif other <= 0:
            table.fault(index, "its time is not after that of the row before; sort the rows")
        else:
            table.fault(
                index,
                f"it is {other / _HOUR:g} h after the row before, but most rows are "
                f"{step / _HOUR:g} h apart; {_ADVICE}",
            )
    return step / _HOUR if step > 0 else None


def has_clock(label: str) -> bool:
    """Whether a label holds a time of day."""
    return _split(label)[1] is not None


def _split(label: str) -> tuple[str, int | None]:
    """A label's date as text, and its time in seconds. Of a range, the start counts."""
    if not (match := _CLOCK.search(label[:100])):
        return label, None
    hour, minute, second, half, sign, zone_hour, zone_minute = match.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.lower() == "pm")
    seconds = hours * _HOUR + int(minute) * 60 + int(second)
    date = label[: match.start()]
    # In `08:00-09:00` the second time ends a range; after seconds or a T it is a zone.
    if match[5] and date and (match[3] or sign == "+" or match[0][0] == "T"):
        seconds -= int(f"{sign}1") * (int(zone_hour) * _HOUR + int(zone_minute) * 60)
    return date, seconds


def _days(dates: list[str], form: str) -> list[int] | None:
    """Each date as a day's number, if all have this form. A blank one is the one above."""

    @functools.cache
    def day(text: str) -> int:
        return datetime.datetime.strptime(" ".join(re.findall(r"\w+", text)), form).toordinal()

    if form == "%Y%m%d" and len(dates[0]) != 8:
        return None
    with contextlib.suppress(ValueError):
        days = [day(dates[0])]
        for date in dates[1:]:
            days.append(day(date) if date else days[-1])
        return days
    return None


def _steps(times: list[int], dated: bool) -> list[int]:
    """The seconds between rows. Without dates, a step back of half a day or more is midnight."""
    steps = [after - before for before, after in pairwise(times)]
    return steps if dated else [step + _DAY * (-_DAY < step <= -_DAY / 2) for step in steps]


def _is_clock_change(time: int, step: int, other: int) -> bool:
    """Whether an odd step is an hour's, in the small hours of a weekend in spring or autumn."""
    day, seconds = divmod(time, _DAY)
    date = datetime.date.fromordinal(min(max(day, 1), datetime.date.max.toordinal()))
    in_season = date.month in _CHANGE_MONTHS and date.weekday() == 6
    return abs(other - step) == _HOUR and in_season and seconds <= 4 * _HOUR
