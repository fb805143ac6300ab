"""The columns of a demand table that label its periods, or give their length."""

import re

import attrs

from edframe.formats.account import current
from edframe.formats.cells import measures
from edframe.formats.cells.grid import Row, quote
from edframe.formats.cells.headings import Column, fold
from edframe.formats.cells.numbers import counts_up, is_consecutive, is_number
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.demand.timestamps import has_clock, period_length
from edframe.formats.tables.layout import Layout, is_total
from edframe.formats.tables.table import Table
from edframe.formats.tables.values import series

LABELS = ("date", "time", "hour", "minute", "period", "label")

_COUNT = re.compile(r"\d{1,7}(?:[.,]\d{1,9})?")
_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d{1,20})?")
"""A spreadsheet's count of days since 1900."""
_RANGE = re.compile(r"(\d\d?) ?(?:[-–]|to) ?(\d\d?)")
_MILITARY = re.compile(r"([01]\d|2[0-4])([0-5][05])")
_STATED = re.compile(
    r"(half|quarter)[ _-]?hour|(?<![\d.,])([1-9]\d?)[ _-]?min(?!im)", re.IGNORECASE
)
_DAY = re.compile("date|year|month|day", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(h|he|hr|hour)?[ _]?(\d\d?(?::\d\d)?)", re.IGNORECASE)
_PARTS_OF_A_DAY = (48, 96, 288)


def with_hour_rows(layout: Layout) -> Layout:
    """Where a row is a day and a column is an hour, give each hour a row."""
    days = [k for k, title in enumerate(layout.titles) if _DAY.fullmatch(title)]
    times = [_TIME_OF_DAY.fullmatch(title) for title in layout.titles[len(days) :]]
    hours = {k: time[2] for k, time in enumerate(times, len(days)) if time}
    is_plain = len(times) > 22 or all(time and (time[1] or ":" in time[2]) for time in times)
    if not (days and len(hours) == len(times) > 2 and is_plain):
        return layout
    body = [
        Row(row.number, [" ".join(map(row.cell, days)), hour, row.cell(k)])
        for row in layout.body
        for k, hour in hours.items()
    ]
    return attrs.evolve(layout, titles=["date", "hour", "demand"], body=body)


def choose_labels(table: Table) -> None:
    """Use the labels that their cells show, whatever their headings are."""
    columns, unknown = table.columns, [column for column in table.leftovers() if not column.key]
    if (hours := columns.get("hour")) and hours.rank and len(table.rows) > 1:
        texts = table.texts(hours)
        uneven = fold(hours.title) == "hours" and all(map(is_number, texts)) and texts[0] != "0"
        if len(set(texts)) == 1 or (uneven and not is_consecutive(texts)):  # Lengths, not starts.
            columns.setdefault("period_hours", columns.pop("hour"))
    if not table.has("time", "hour", "minute"):
        for column in unknown:
            texts = table.texts(column)
            if texts and has_clock(texts[0]) and len(set(texts)) > 1:
                columns.setdefault("time", column)
    if unknown and unknown[0].position == 0 and not table.has(*LABELS):
        first, texts = unknown[0], table.texts(unknown[0])
        is_counted = counts_up(texts) or (first.says("^year$") and is_consecutive(texts))
        if re.match("bus|node", fold(first.title)) and len(set(texts)) > 1:
            table.refuse(f"a row is a period, not a {first}; give the total load")
        elif is_counted or (any(texts) and not any(map(is_number, texts))):
            columns["period"] = first


def read_periods(table: Table, default: float) -> tuple[list[str], float]:
    """Each period's label, and the hours in a period: `default`, unless the table shows them."""
    texts = {key: table.texts(key) for key in LABELS if table.has(key)}
    texts = {key: cells for key, cells in texts.items() if any(cells)}
    if "date" in texts and len(texts) > 1:
        texts["date"] = [date.removesuffix(" 00:00") for date in texts["date"]]
    if {"hour", "minute"} <= texts.keys():
        pairs = zip(texts["hour"], texts.pop("minute"), strict=True)
        texts["hour"] = [f"{hour}:{minute:0>2}" for hour, minute in pairs]
    labels = texts.get("label") or _joined(texts, *LABELS)
    for index in (k for k, label in enumerate(labels) if is_total(label)):
        table.fault(index, "a total stands among the periods; delete its row")
    if column := table.columns.get("period_hours"):
        return labels, _same_length(table, series(table, column, measures.HOURS), column) or default
    counts = _counts(table, texts)
    stamps = _joined(texts, "date", "time", "hour") or ([""] * len(labels) if counts else labels)
    hours = period_length(table, stamps, counts)
    if hours and not table.faults and (hours != 1 or not counts):
        table.note(f"each period is {hours:g} h long, going by the times")
    return labels, hours or _untimed(table, labels, default)


def _untimed(table: Table, labels: list[str], default: float) -> float:
    """The length of periods that have no times: as a heading or a title says, or `default`."""
    titles = [table.columns[key].title for key in (*LABELS, "demand") if table.has(key)]
    if stated := next(filter(None, map(_STATED.search, titles)), None) or table.caption(_STATED):
        hours = int(stated[2] or {"half": 30, "quarter": 15}[stated[1].lower()]) / 60
        table.note(f"each period is {hours:g} h long, going by {quote(stated.string)}")
        return hours
    odd = len(labels) > 1 and not is_consecutive(labels)
    is_misnamed = len(labels) > 1 and any(
        table.columns[key].says(WORDING["no_time"].pattern) for key in LABELS if table.has(key)
    )
    if not table.faults and (
        odd or is_misnamed or (len(table.rows) in _PARTS_OF_A_DAY and default == 1)
    ):
        is_told = default != 1 or current().options.get("period_hours")
        is_worded = odd and not is_misnamed and not any(map(str.isdigit, labels[0]))
        tell = table.note if is_told or is_worded else table.warn
        doubt = "the labels don't show a period's length, so the rows were read as listed"
        tell(f"{doubt}, at {default:g} h each; --period-hours sets another")
    return default


def _joined(texts: dict[str, list[str]], *keys: str) -> list[str]:
    parts = [texts[key] for key in keys if key in texts]
    return [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]


def _same_length(table: Table, lengths: list[float], column: Column) -> float | None:
    for index in (k for k, length in enumerate(lengths) if abs(length - lengths[0]) > 0):
        table.fault(index, "every period must have the same length", column=column)
    if lengths[0] <= 0:
        table.fault(0, "a period's length must be above 0", column=column)
    return lengths[0] if lengths[0] > 0 else None


def _counts(table: Table, texts: dict[str, list[str]]) -> list[float] | None:
    """Take from `texts` a column that gives the time as a number, and return it in hours."""
    for key in (key for key in ("hour", "time", "minute") if key in texts):
        cells, column = texts[key], table.columns[key]
        measure = measures.parse_measure("sec") if column.rest == "s" else column.measure
        scale = {"hour": 1.0, "minute": 1 / 60}.get(key)
        scale = float(measure.scale) if measure and measure.kind == "time" else scale
        ranges = [match for cell in cells if (match := _RANGE.fullmatch(cell))]
        clocks = [match for cell in cells if (match := _MILITARY.fullmatch(cell.zfill(4)))]
        if len(ranges) == len(cells):
            _same_length(table, [(int(m[2]) - int(m[1])) % 24 or 24 for m in ranges], column)
            counts = [float(match[1]) for match in ranges]
        elif (
            len(clocks) == len(cells)
            and max(map(len, cells)) > 2
            and not measure
            and key != "minute"
        ):
            counts = [int(match[1]) + int(match[2]) / 60 for match in clocks]
        elif not scale and all(map(_SERIAL.fullmatch, cells)) and not "".join(cells).isdecimal():
            counts = [round(1440 * float(cell.replace(",", "."))) / 60 for cell in cells]
        elif scale and all(map(_COUNT.fullmatch, cells)):
            counts = [scale * float(cell.replace(",", ".")) for cell in cells]
        else:
            continue
        del texts[key]
        return counts
    return None
