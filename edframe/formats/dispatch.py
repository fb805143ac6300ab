"""Read a dispatch: a table, a list of numbers, or a result that edframe wrote."""

import os
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import note
from edframe.formats.results import is_result, read_result
from edframe.formats.source import decode, read_bytes
from edframe.formats.tables import measures
from edframe.formats.tables.bare import bare_layout, counts_up
from edframe.formats.tables.grid import MAX_TITLE_ROWS, Grid, Row, listing, quote
from edframe.formats.tables.headings import Heading, vocabulary
from edframe.formats.tables.layout import Layout, is_total, layout_at, note_skipped
from edframe.formats.tables.numbers import is_number
from edframe.formats.tables.roster import Roster, Schedule
from edframe.formats.tables.sheets import file_grid, is_workbook, read_grid, text_grid
from edframe.formats.tables.table import EMPTY, Column, Table
from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.model.limits import MAX_OUTPUTS
from edframe.model.system import System

_VOCABULARY = vocabulary("dispatch", bare="power")
_SUMMARY = re.compile(
    r"((total|fuel|power|transmission|generation|best|min|minimum|cpu|run|execution) )*"
    r"(cost|tc|loss|losses|ploss|pl|demand|load|pd"
    r"|emissions?|time(?! ?\d)|iterations|lambda|λ)\b.*",
    re.IGNORECASE,
)
_ASSIGNED = re.compile(r"^([^\n:=,;]{1,80}?) *(?:: |=) *([-\d.,]+)(?: ?MW)?[ ;]*$", re.MULTILINE)
_MAX_ROWS = MAX_OUTPUTS // 4


def read_dispatch(source: Any, system: System) -> Array:
    """Return outputs in MW of shape (periods, units), in the order of `system.names`."""
    roster = Roster(system.names)

    def knows(cell: str) -> bool:
        return not is_number(cell) and (roster.titled(cell) is not None or _VOCABULARY.knows(cell))

    if not isinstance(source, str | os.PathLike):
        grid = read_grid(source, "dispatch", knows, _MAX_ROWS)
    elif is_workbook(data := read_bytes(path := Path(source))):
        grid = file_grid(data, path, "dispatch", knows, _MAX_ROWS)
    elif is_result(text := decode(data, path)) or (path.suffix == ".json" and "{" in text):
        return read_result(text, path, system)
    else:
        grid = text_grid(_unassigned(text), path, knows, _MAX_ROWS)
    rows = [row.filled for row in grid.rows[:MAX_TITLE_ROWS]]
    keys = [{h.key for cell in row[:300] if (h := _VOCABULARY.read(cell))} for row in rows]
    if (
        top := next((k for k, row in enumerate(keys) if {"unit", "power"} <= row), None)
    ) is not None:
        return _long(Table(layout_at(grid, top, knows)), system, roster)
    if (top := _row_of_names(grid, roster)) is not None:
        return _wide(Table(layout_at(grid, top, knows)), system, roster)
    if (top := next((k for k, row in enumerate(keys) if row), None)) is not None:
        if keys[top] == {"power"} and is_number(rows[top][-1]):  # A row such as `power,85,35`.
            grid, top = grid.transposed(top), 0
        return _headed(layout_at(grid, top, knows), system, roster)
    return _bare(bare_layout(grid), system, roster)


def _unassigned(text: str) -> str:
    """Lines such as `P1 = 300 MW` as the rows of a table, if most lines are such."""
    rows, count = _ASSIGNED.subn(r"\1\t\2", text)
    return rows if 2 * count > text.strip().count("\n") + 1 else text


def _row_of_names(grid: Grid, roster: Roster) -> int | None:
    """The header of a table with a column per unit."""
    for index, row in enumerate(grid.rows[: min(MAX_TITLE_ROWS, len(grid.rows) - 1)]):
        cells = row.filled
        named = [cell for cell in cells if roster.titled(cell)]
        heading = _VOCABULARY.read(cells[0])
        below = grid.rows[index + 1].filled[0]
        if roster.find(below) and ((heading and heading.key == "unit") or not is_number(below)):
            return None
        has_values = any(is_number(cell) and cell not in named for cell in cells)
        if has_values and (len(named) < 2 or 2 * len(named) <= len(cells) or is_number(cells[0])):
            return None
        if len(set(named)) >= min(2, len(roster.names)) or (named and heading):
            return index
    return None


def _summaries(table: Table, column: Column, roster: Roster | None) -> None:
    """Drop the rows that papers and results add below the outputs: totals, losses and costs."""
    kept: list[Row] = []
    dropped: list[Row] = []
    for row in table.rows:
        label = row.cell(column.position) or row.filled[0]
        is_summary = is_total(label) or _SUMMARY.fullmatch(label[:80])
        (dropped if is_summary and not (roster and roster.find(label)) else kept).append(row)
    note_skipped(table.grid, dropped, "totals")
    table.rows = kept


def _long(table: Table, system: System, roster: Roster) -> Array:
    """A row for each unit, or for each period and unit."""
    table.find(_VOCABULARY.read)
    columns = table.choose()
    if not {"unit", "power"} <= columns.keys():
        raise _no_columns(table)
    _summaries(table, columns["unit"], roster)
    table.check_widths()
    table.settle([columns["power"]])
    table.owners = table.texts(columns["unit"])
    schedule, period = Schedule(system, roster, table.faults, table.place), ""
    powers = table.series(columns["power"], measures.POWER)
    for index, label in enumerate(table.texts(columns.get("period"))):
        period = label or period
        if fault := schedule.put(period, table.owners[index], powers[index]):
            table.fault(index, fault)
    return schedule.outputs()


def _wide(table: Table, system: System, roster: Roster) -> Array:
    """A row for each period, and a column for each unit."""
    headings = [roster.titled(title) for title in table.titles]
    units = [Column(k, table.titles[k], one) for k, one in enumerate(headings) if one]
    table.find(lambda title: None if roster.titled(title) else _VOCABULARY.read(title))
    period = table.choose(lenient=("unit", "power")).get("period")
    _summaries(table, period or Column(0, "", Heading("")), None)
    table.check_widths()
    table.settle(units)
    for position, title in enumerate(table.titles):
        if not headings[position] and roster.resembles(title):
            table.faults.add(table.place, f"the column {quote(title)} is not a unit of the system")
    if unused := table.unused([*units, *filter(None, [period])]):
        note(table.place, f"columns not used: {listing(quote(column.title) for column in unused)}")
    labels = table.texts(period)
    if len(set(labels)) < len(labels) or not all(labels):
        labels = [str(number) for number in range(1, len(labels) + 1)]
    schedule = Schedule(system, roster, table.faults, table.place)
    for column in units:
        powers = table.series(column, measures.POWER)
        faults = [
            schedule.put(k, column.heading.key, p) for k, p in zip(labels, powers, strict=True)
        ]
        if any(faults):
            table.faults.add(table.place, f"the unit {quote(column.title)} has a second column")
    return schedule.outputs()


def _headed(layout: Layout, system: System, roster: Roster) -> Array:
    """A header that lacks the unit or the power: a list of outputs, or a column per period."""
    table = Table(layout)
    table.find(_VOCABULARY.read)
    columns = table.choose()
    if "power" in columns and "unit" not in columns:
        if columns["power"].position == 1 and not _VOCABULARY.knows(layout.titles[0]):
            titles = ["unit", *layout.titles[1:]]
            if any(table.texts(Column(0, "", Heading("")))):
                return _long(Table(attrs.evolve(layout, titles=titles)), system, roster)
        _summaries(table, Column(0, "", Heading("")), None)
        table.check_widths()
        table.settle([columns["power"]])
        powers = table.series(columns["power"], measures.POWER)
        table.faults.raise_any()
        return _shaped(np.array(powers)[:, None], system, table.place)
    first = Column(0, layout.titles[0], Heading("unit"))
    if "unit" not in columns and any(map(roster.find, table.texts(first))):
        columns["unit"] = first
    titles = [title for title in layout.titles if title]
    if "unit" not in columns or len(titles) != system.periods + 1 or not layout.body:
        raise _no_columns(table)
    _summaries(table, columns["unit"], roster)
    table.check_widths()
    periods = [
        Column(k, title, Heading("power", 0, *_measure(title)))
        for k, title in enumerate(layout.titles)
        if title and k != columns["unit"].position
    ]
    return _by_row(table, columns["unit"], periods, system, roster)


def _no_columns(table: Table) -> InputError:
    return InputError(
        f"{table.place}: a dispatch needs the columns unit and power, or a column for each "
        f"unit, but there are {table.listed()}"
    )


def _measure(title: str) -> tuple[str, measures.Measure | None]:
    rest = re.split(r"[(\[]", title, maxsplit=1)[1:]
    return (rest[0].rstrip(")]"), measures.parse_measure(rest[0])) if rest else ("", None)


def _by_row(
    table: Table, unit: Column, periods: list[Column], system: System, roster: Roster
) -> Array:
    """A row for each unit, and a column for each period."""
    table.settle(periods)
    table.owners = table.texts(unit)
    schedule = Schedule(system, roster, table.faults, table.place)
    powers = [table.series(column, measures.POWER) for column in periods]
    labels = [column.title for column in periods]
    labels = labels if len(set(labels)) == len(labels) else list(map(str, range(len(labels))))
    for index, name in enumerate(table.owners):
        faults = [schedule.put(k, name, p[index]) for k, p in zip(labels, powers, strict=True)]
        if any(faults):
            table.fault(index, faults[0])
    return schedule.outputs()


def _bare(layout: Layout, system: System, roster: Roster) -> Array:
    """Numbers alone, perhaps after a column of units' names or of periods' numbers."""
    table = Table(layout)
    first, *rest = (Column(k, "", Heading("power")) for k in range(len(layout.titles)))
    _summaries(table, first, roster)
    firsts, count = table.texts(first), len(roster.names)
    named = all(map(roster.find, firsts)) and len(firsts) == count > 1
    worded = not all(is_number(text) or text in EMPTY for text in firsts)
    if len(rest) == system.periods and (named or worded):
        return _by_row(table, first, rest, system, roster)
    numbered = len(rest) == count and len(firsts) == system.periods > 1 and counts_up(firsts)
    columns = rest if numbered else [first, *rest]
    table.settle(columns)
    powers = np.array([table.series(column, measures.POWER) for column in columns]).T
    table.faults.raise_any()
    return _shaped(powers, system, table.place)


def _shaped(powers: Array, system: System, place: str) -> Array:
    """Outputs with no names, which are taken in the system's order."""
    shape = (system.periods, len(system.names))
    if powers.shape == shape or (1 in powers.shape and 1 in shape and powers.size == max(shape)):
        if shape[0] == shape[1] > 1:
            note(place, "each row was read as a period")
        return powers.reshape(shape)
    if powers.shape == shape[::-1]:
        return powers.T
    raise InputError(
        f"{place}: there are {powers.shape[0]} × {powers.shape[1]} numbers, but the system needs "
        f"{shape[0]} × {shape[1]} (periods × units)"
    )
