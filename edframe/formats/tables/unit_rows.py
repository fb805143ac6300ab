"""Which rows of a table of units hold data, and which unit each belongs to."""

import math
import re
import statistics
from collections.abc import Callable, Iterable
from itertools import pairwise

from edframe.formats.account import warn
from edframe.formats.tables.bare import counts_up
from edframe.formats.tables.grid import Row
from edframe.formats.tables.layout import is_remark, is_total, note_skipped
from edframe.formats.tables.numbers import is_number
from edframe.formats.tables.table import EMPTY, Column, Table

_STATISTICS: dict[str, Callable[[Iterable[float]], float]] = {
    **dict.fromkeys(("average", "avg", "mean"), statistics.fmean),
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("min", "minimum"), min),
}
_OVERALL = re.compile(r"\b(sub-?)?totals?\b|^(all|overall|system|fleet)\b", re.IGNORECASE)
_DEMAND = re.compile(r"(total |system )?(demand|load|pd)\b.*", re.IGNORECASE)
_COSTS = ("linear", "b", "points", "heat_rate", "price", "formula", "fuel_price", "variable_om")
_AS_ABOVE = EMPTY | {'"', "〃", "''"}


def tidy_rows(table: Table, columns: dict[str, Column]) -> None:
    """Drop section headings and totals, and mend the rows whose cells a delimiter has moved."""
    operands = [column for each in table.operands.values() for column in each.values()]
    used = [column.position for column in (*columns.values(), *operands) if column.position >= 0]
    remarks = {r.number: r for r in table.rows if is_remark(r) or not any(map(r.cell, used))}
    remarks |= {row.number: row for row in _subheadings(table, columns)}
    if remarks:
        note_skipped(table.grid, remarks.values(), "text")
        table.rows = [row for row in table.rows if row.number not in remarks]
    width = len(table.titles)
    lists = [columns[key] for key in ("zones", "points") if key in columns]
    if table.grid.delimiter in (",", ";") and any(c.position == width - 1 for c in lists):
        for _, cells in table.rows:
            if any(cells[width:]) and cells[width - 1] and not is_number(cells[width - 1]):
                cells[width - 1 :] = [table.grid.delimiter.join(filter(None, cells[width - 1 :]))]
    if table.grid.delimiter == " " and {"unit", "p_min", "p_max"} <= columns.keys():
        _indent_later_fuels(table, columns)
    _drop_totals(table, columns)


def _subheadings(table: Table, columns: dict[str, Column]) -> list[Row]:
    """A row that numbers the columns, and lone words that head sections, such as Coal and Gas.

    Sections start with the first row, which tells them from a unit that has lost its numbers.
    """
    if len(table.rows) < 3:
        return []
    first = [cell.strip("()") for cell in table.rows[0].filled]
    if len(first) > 4 and counts_up(first):
        return table.rows[:1]
    position = next((max(columns[k].position, 0) for k in ("unit", "p_max") if k in columns), 0)
    words = [
        row
        for row, below in pairwise(table.rows)
        if len(row.filled) == 1 < len(below.filled)
        and not any(map(str.isdigit, row.filled[0]))
        and below.cell(position)
    ]
    return words if len(words) > 1 and words[0] is table.rows[0] else []


def _indent_later_fuels(table: Table, columns: dict[str, Column]) -> None:
    """Spaces don't show a blank name, but the row then starts where the last one ended."""
    start, end = columns["p_min"].position, columns["p_max"].position
    if columns["unit"].position == 0 < min(start, end):
        for above, row in zip(table.rows, table.rows[1:], strict=False):
            if len(row.cells) < len(table.titles) and row.cell(start - 1) == above.cell(end):
                row.cells.insert(0, "")


def _drop_totals(table: Table, columns: dict[str, Column]) -> None:
    capacity = columns.get("p_max")
    costs = [columns[key] for key in _COSTS if key in columns]
    sizes = dict(zip(map(id, table.rows), table.sizes(capacity), strict=True))

    def value(row: Row) -> float:
        return sizes[id(row)]

    kept: list[Row] = []
    totals: list[Row] = []
    whole = section = 0.0
    for row in table.rows:
        size = value(row)
        sums_up = bool(kept and capacity) and any(
            math.isclose(size, s, rel_tol=1e-3) for s in (whole, section)
        )
        priced = any(table.cell(row, column) not in EMPTY for column in costs)
        unnamed = not table.cell(row, columns["unit"]) if "unit" in columns else not priced
        labelled = is_total(row.filled[0])
        if labelled and priced and not sums_up:
            warn(table.grid.at(row), "read as a unit, since p_max is not a total")
        ends_table = row is table.rows[-1] and unnamed and (len(kept) > 1 or not priced)
        starts_anew = "p_min" in columns and kept and capacity
        if ends_table and starts_anew and priced and capacity:
            ends_table = table.cell(row, columns["p_min"]) != table.cell(kept[-1], capacity)
        statistic = _STATISTICS.get(row.filled[0].lower().rstrip(".:"))
        is_statistic = (
            statistic
            and len(kept) > 1
            and len(table.rows) - len(kept) - len(totals) <= len(_STATISTICS)
            and math.isclose(size, statistic(map(value, kept)), rel_tol=1e-2)
        )
        overall = (len(kept) > 1 or not priced) and _OVERALL.search(row.filled[0])
        is_demand = _DEMAND.fullmatch(row.filled[0]) and sum(map(is_number, row.cells)) == 1
        if (
            is_statistic
            or is_demand
            or (labelled and not priced)
            or (sums_up and (labelled or overall or ends_table))
        ):
            totals.append(row)
            section = 0.0
        else:
            kept.append(row)
            whole, section = whole + size, section + size
    note_skipped(table.grid, totals, "totals")
    table.rows = kept


def name_rows(table: Table, columns: dict[str, Column]) -> dict[str, list[int]]:
    """Give each row its unit's name, and return the indices of each unit's rows."""
    names = table.texts(columns.get("unit"))
    if not any(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    owners = _carried_down(names)
    for key in (key for key in ("plant", "bus", "site") if key in columns):
        places = _carried_down(table.texts(columns[key]))
        if len(set(zip(places, owners, strict=True))) > len(set(owners)):  # Each has a unit 1.
            owners = [f"{place} {name}" for place, name in zip(places, owners, strict=True)]
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(owners):
        groups.setdefault(name, []).append(index)
    if "" in groups:
        table.fault(0, "the unit has no name")
    table.owners = owners
    return groups


def _carried_down(names: list[str]) -> list[str]:
    carried = names[:1]
    for name in names[1:]:
        carried.append(carried[-1] if name in _AS_ABOVE else name)
    return carried


def is_unnamed(table: Table, columns: dict[str, Column], index: int) -> bool:
    """Whether a row takes its unit's name from the row above."""
    return "unit" in columns and table.cell(table.rows[index], columns["unit"]) in _AS_ABOVE
