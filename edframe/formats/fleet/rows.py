"""Which rows of a table of units hold data, and which unit each belongs to."""

import math
import statistics
from collections.abc import Callable, Iterable
from itertools import pairwise

from edframe.formats.account import warn
from edframe.formats.cells.grid import Row
from edframe.formats.cells.numbers import EMPTY, counts_up, is_number
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.tables.layout import is_remark, is_total
from edframe.formats.tables.table import Table

_STATISTICS: dict[str, Callable[[Iterable[float]], float]] = {
    **dict.fromkeys(("average", "avg", "mean"), statistics.fmean),
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("min", "minimum"), min),
}
_COSTS = ("linear", "b", "points", "heat_rate", "price", "formula", "fuel_price", "variable_om")
AS_ABOVE = EMPTY | {'"', "〃", "''"}


def tidy_rows(table: Table) -> None:
    """Drop section headings and totals, and mend the rows whose cells a delimiter has moved."""
    columns = table.columns
    used = [*table.spent, *(column.position for column in columns.values() if column.position >= 0)]
    remarks = [row for row in table.rows if is_remark(row) or not any(map(row.cell, used))]
    table.drop(sorted([*remarks, *_subheadings(table)]), "text")
    width = len(table.titles)
    lists = [columns[key] for key in ("zones", "points") if key in columns]
    if table.grid.delimiter in (",", ";") and any(c.position == width - 1 for c in lists):
        for _, cells in table.rows:
            if any(cells[width:]) and cells[width - 1] and not is_number(cells[width - 1]):
                cells[width - 1 :] = [table.grid.delimiter.join(filter(None, cells[width - 1 :]))]
    if table.grid.delimiter == " " and {"unit", "p_min", "p_max"} <= columns.keys():
        _indent_later_fuels(table)
    _drop_totals(table)


def _subheadings(table: Table) -> list[Row]:
    """A row that numbers the columns, and lone words that head sections, such as Coal and Gas.

    Sections start with the first row, which tells them from a unit that has lost its numbers.
    """
    if len(table.rows) < 3:
        return []
    first = [cell.strip("()") for cell in table.rows[0].filled]
    if len(first) > 4 and counts_up(first):
        return table.rows[:1]
    position = next(
        (max(table.columns[k].position, 0) for k in ("unit", "p_max") if table.has(k)), 0
    )
    words = [
        row
        for row, below in pairwise(table.rows)
        if len(row.filled) == 1 < len(below.filled)
        and not any(map(str.isdigit, row.filled[0]))
        and below.cell(position)
    ]
    return words if len(words) > 1 and words[0] is table.rows[0] else []


def _indent_later_fuels(table: Table) -> None:
    """Spaces don't show a blank name, but the row then starts where the last one ended."""
    name, start, end = (table.columns[key].position for key in ("unit", "p_min", "p_max"))
    if name == 0 < min(start, end):
        for above, row in zip(table.rows, table.rows[1:], strict=False):
            if len(row.cells) < len(table.titles) and row.cell(start - 1) == above.cell(end):
                row.cells.insert(0, "")


def _drop_totals(table: Table) -> None:
    """Drop the rows that sum up or average others, going by their labels and their capacities."""
    sizes, names, lows, highs = table.sizes("p_max"), *map(table.texts, ("unit", "p_min", "p_max"))
    costs = [table.texts(key) for key in _COSTS if table.has(key)]
    kept: list[float] = []
    totals: list[Row] = []
    whole = section = 0.0
    for index, (row, size) in enumerate(zip(table.rows, sizes, strict=True)):
        label, below = row.filled[0], len(table.rows) - 1 - index
        priced = any(texts[index] not in EMPTY for texts in costs)
        sums_up = (
            kept
            and table.has("p_max")
            and any(math.isclose(size, s, rel_tol=1e-3) for s in (whole, section))
        )
        unnamed = not names[index] if table.has("unit") else not priced
        is_fuel = priced and lows[index] == highs[index - 1]
        is_overall = (not below and unnamed and not is_fuel) or (
            sums_up and WORDING["whole_fleet"].search(label)
        )
        statistic = below < len(_STATISTICS) and _STATISTICS.get(label.lower().rstrip(".:"))
        if (
            (is_total(label) and (sums_up or not priced))
            or (sums_up and is_overall and (len(kept) > 1 or not priced))
            or (statistic and len(kept) > 1 and math.isclose(size, statistic(kept), rel_tol=1e-2))
            or (WORDING["demand_row"].fullmatch(label) and sum(map(is_number, row.cells)) == 1)
        ):
            totals.append(row)
            section = 0.0
            continue
        if is_total(label):
            warn(table.grid.at(row), "read as a unit, since p_max is not a total")
        kept.append(size)
        whole, section = whole + size, section + size
    table.drop(totals, "totals")


def name_rows(table: Table) -> dict[str, list[int]]:
    """Give each row its unit's name, and return the indices of each unit's rows."""
    names = table.texts("unit")
    if not any(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    owners = _carried_down(names)
    for key in filter(table.has, ("plant", "bus", "site")):
        places = _carried_down(table.texts(key))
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
        carried.append(carried[-1] if name in AS_ABOVE else name)
    return carried
