"""Read a dispatch: a table, a list of numbers, or a result that edframe wrote."""

from typing import Any

import attrs
import numpy as np

from edframe.formats.cells.grid import MAX_TITLE_ROWS, Grid, listing
from edframe.formats.cells.headings import Column, vocabulary
from edframe.formats.cells.measures import POWER
from edframe.formats.cells.numbers import EMPTY, counts_up, is_number
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.dispatch.results import is_result, read_result
from edframe.formats.grids.read import read_grid
from edframe.formats.grids.survey import Wanted
from edframe.formats.grids.text import split_text
from edframe.formats.source import Input
from edframe.formats.tables.bare import bare_layout
from edframe.formats.tables.layout import Layout, is_total, layout_at
from edframe.formats.tables.roster import Roster, Schedule
from edframe.formats.tables.table import Table
from edframe.formats.tables.values import series
from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.model.limits import MAX_OUTPUTS
from edframe.model.system import System

_VOCABULARY = vocabulary("dispatch")


def read_dispatch(source: Any, system: System) -> Array:
    """Return outputs in MW of shape (periods, units), in the order of `system.names`."""
    roster = Roster(system.names)
    most = min(system.periods * (len(system.names) + 10) + 10_000, MAX_OUTPUTS // 4)

    def knows(cell: str) -> bool:
        return not is_number(cell) and (roster.titled(cell) is not None or _VOCABULARY.knows(cell))

    wanted = Wanted("dispatch", knows, most, max(system.periods, len(system.names)) + 10_000)
    given = Input(source)
    if given.path is None or given.is_workbook:
        grid = read_grid(given, wanted)
    elif is_result(given.text, given.path):
        return read_result(given.text, given.path, system)
    else:  # Lines such as `P1: 300` are a dispatch, though they may look like YAML.
        grid = split_text(given.text, str(given.path), wanted)
    for _, cells in grid.rows if not roster.find("off") else ():  # As results show an idle unit.
        cells[:] = ["0" if cell.lower() == "off" else cell for cell in cells]
    rows = [row.filled for row in grid.rows[:MAX_TITLE_ROWS]]
    keys = [{h.key for cell in row[:300] if (h := _VOCABULARY.read(cell))} for row in rows]
    if (
        top := next((k for k, row in enumerate(keys) if {"unit", "power"} <= row), None)
    ) is not None:
        return _long(layout_at(grid, top, knows), system, roster)
    if (top := _row_of_names(grid, roster)) is not None:
        return _wide(layout_at(grid, top, knows), system, roster)
    if (top := next((k for k, row in enumerate(keys) if row), None)) is not None:
        if keys[top] == {"power"} and is_number(rows[top][-1]):  # A row such as `power,85,35`.
            grid, top = grid.transposed(top), 0
        return _headed(layout_at(grid, top, knows), system, roster)
    return _bare(bare_layout(grid), system, roster)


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


def _powers(
    table: Table, names: Column, columns: list[Column], roster: Roster | None = None
) -> list[list[float]]:
    """The outputs in some columns, without the rows of totals, losses and costs below them."""
    labels = [row.cell(names.position) or row.filled[0] for row in table.rows]
    table.drop(
        [
            row
            for row, label in zip(table.rows, labels, strict=True)
            if (is_total(label) or WORDING["dispatch_summary"].fullmatch(label[:80]))
            and not (roster and roster.find(label))
        ],
        "totals",
    )
    table.check_widths()
    table.settle(columns)
    table.owners = table.texts(names) if roster else ()
    return [series(table, column, POWER) for column in columns]


def _long(layout: Layout, system: System, roster: Roster) -> Array:
    """A row for each unit, or for each period and unit."""
    table = Table(layout, _VOCABULARY.read)
    if not (table.has("unit") and table.has("power")):
        raise _no_columns(table)
    (powers,) = _powers(table, table.columns["unit"], [table.columns["power"]], roster)
    schedule, period = Schedule(system, roster, table.faults, table.place), ""
    for index, label in enumerate(table.texts("period")):
        if fault := schedule.put(period := label or period, table.owners[index], powers[index]):
            table.fault(index, fault)
    return schedule.outputs()


def _wide(layout: Layout, system: System, roster: Roster) -> Array:
    """A row for each period, and a column for each unit."""
    table = Table(
        layout, lambda t: None if roster.titled(t) else _VOCABULARY.read(t), ("unit", "power")
    )
    units = [c.meaning(one) for c in table.all if (one := roster.titled(c.title))]
    outputs = _powers(table, table.columns.get("period", table.all[0]), units)
    table.spent |= {column.position: column.key for column in units}
    for column in (c for c in table.leftovers(None) if roster.resembles(c.title)):
        table.refuse(f"the column {column} is not a unit of the system")
    if unused := table.leftovers(None):
        table.note(f"columns not used: {listing(map(str, unused))}")
    schedule, labels = Schedule(system, roster, table.faults, table.place), table.texts("period")
    for column, powers in zip(units, outputs, strict=True):
        if schedule.put_all(labels, column.key, powers):
            table.refuse(f"the unit {column} has a second column")
    return schedule.outputs()


def _headed(layout: Layout, system: System, roster: Roster) -> Array:
    """A header that lacks the unit or the power: a list of outputs, or a column per period."""
    table = Table(layout, _VOCABULARY.read)
    first, power = table.all[0], table.columns.get("power")
    if power and not table.has("unit"):
        if power.position == 1 and not first.key and any(table.texts(first)):
            return _long(attrs.evolve(layout, titles=["unit", *layout.titles[1:]]), system, roster)
        return _shaped(table, _powers(table, first, [power]), system)
    names = table.columns.get("unit", first)
    periods = [c._replace(key="power") for c in table.all if c.title and c != names]
    is_named = table.has("unit") or any(map(roster.find, table.texts(first)))
    if not is_named or len(periods) != system.periods or not layout.body:
        raise _no_columns(table)
    return _by_row(table, names, periods, system, roster)


def _no_columns(table: Table) -> InputError:
    return InputError(
        f"{table.place}: a dispatch needs the columns unit and power, or a column for each "
        f"unit, but there are {table.listed()}"
    )


def _by_row(
    table: Table, names: Column, periods: list[Column], system: System, roster: Roster
) -> Array:
    """A row for each unit, and a column for each period."""
    schedule = Schedule(system, roster, table.faults, table.place)
    for index, powers in enumerate(zip(*_powers(table, names, periods, roster), strict=True)):
        if fault := schedule.put_all([c.title for c in periods], table.owners[index], powers):
            table.fault(index, fault)
    return schedule.outputs()


def _bare(layout: Layout, system: System, roster: Roster) -> Array:
    """Numbers alone, perhaps after a column of units' names or of periods' numbers."""
    table = Table(layout, lambda _: None)
    first, *rest = table.all
    _powers(table, first, [], roster)
    firsts, count = table.texts(first), len(roster.names)
    named = all(map(roster.find, firsts)) and len(firsts) == count > 1
    worded = not all(is_number(text) or text in EMPTY for text in firsts)
    if len(rest) == system.periods and (named or worded):
        return _by_row(table, first, rest, system, roster)
    numbered = len(rest) == count and len(firsts) == system.periods > 1 and counts_up(firsts)
    return _shaped(table, _powers(table, first, rest if numbered else table.all), system)


def _shaped(table: Table, columns: list[list[float]], system: System) -> Array:
    """Outputs with no names, which are taken in the system's order."""
    table.faults.raise_any()
    powers, shape = np.array(columns).T, (system.periods, len(system.names))
    if powers.shape == shape or (1 in powers.shape and 1 in shape and powers.size == max(shape)):
        if shape[0] == shape[1] > 1:
            table.note("each row was read as a period")
        return powers.reshape(shape)
    if powers.shape == shape[::-1]:
        return powers.T
    raise InputError(
        f"{table.place}: there are {powers.shape[0]} × {powers.shape[1]} numbers, but the system "
        f"needs {shape[0]} × {shape[1]} (periods × units)"
    )
