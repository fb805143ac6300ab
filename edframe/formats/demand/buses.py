"""The buses of a demand table: a column for each, or else a row for each."""

import re
from collections.abc import Collection

import attrs

from edframe.formats.account import current
from edframe.formats.cells.grid import Grid, Row, quote
from edframe.formats.cells.headings import Knows, fold, stem
from edframe.formats.cells.measures import POWER, measure_in
from edframe.formats.cells.numbers import counts_up, is_number
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.tables.layout import is_total
from edframe.formats.tables.table import Table
from edframe.formats.tables.unused import effect
from edframe.model.errors import InputError


def bus_places(grid: Grid, buses: Collection[str]) -> list[int]:
    """In a table with a row for each bus, the columns of the bus, its demand and any period."""
    head, *body = grid.rows or [Row(1, [])]
    places = [k for k, cell in enumerate(head.cells) if WORDING["bus"].fullmatch(fold(cell))]
    if body and all(row.cell(0) in buses and not is_number(row.cell(0)) for row in body):
        places = [0]
    active = (k for k, cell in enumerate(head.cells[:9]) if not WORDING["reactive"].search(cell))
    others = [k for k in active if k not in places[:1]]
    if not places or len(others) not in (1, 2) or head.cells[places[0]] in buses:
        return []
    is_first = re.search(r"load|demand|mw|^p_?[dl]?\b", head.cells[others[0]], re.IGNORECASE)
    value, *labels = others if is_first else others[::-1]
    is_split = len({row.cell(places[0]) for row in body}) > 1 and is_number(body[0].cell(value))
    is_timed = all(re.search("time|hour|date|period", head.cells[k].lower()) for k in labels)
    repeats = not labels or len({row.cell(labels[0]) for row in body}) < len(body)
    return [places[0], value, *labels] if buses or (is_split and is_timed and repeats) else []


def with_bus_columns(grid: Grid, buses: Collection[str]) -> Grid:
    """A table of `bus, demand` or `period, bus, demand`, turned so that each bus has a column."""
    if not (places := bus_places(grid, buses)):
        return grid
    (head, *body), (_, value, *labels) = grid.rows, places
    periods: dict[tuple[str, ...], tuple[int, dict[str, str]]] = {}
    for row in body:
        own = periods.setdefault(tuple(map(row.cell, labels)), (row.number, {}))[1]
        if (bus := row.cell(places[0])) in own or not bus:
            fault = f"bus {quote(bus)} has a demand already" if bus else "the bus is missing"
            raise InputError(f"{grid.at(row)}: {fault}")
        own[bus] = row.cell(value)
    names = list(dict.fromkeys(row.cell(places[0]) for row in body))
    measure = measure_in(head.cells[value])[0]
    start = "" if buses else "load "  # Without a network, they are only parts to add up.
    titles = [*map(head.cell, labels), *(f"{start}{n} ({measure or 'MW'})" for n in names)]
    rows = [Row(k, [*at, *(own.get(n, "") for n in names)]) for at, (k, own) in periods.items()]
    return attrs.evolve(grid, rows=[Row(head.number, titles), *rows])


def starts_with_buses(grid: Grid, knows: Knows, may_be_totals: bool) -> bool:
    """Whether the first row is a header, though numbered buses make it look like demands.

    Where totals would do, a column of numbers is those, and so is one beside periods 1, 2, ...
    """
    titles = grid.rows[0].filled if len(grid.rows) > 1 else []
    counted = len(titles) == 2 and counts_up([row.cell(0) for row in grid.rows])
    if may_be_totals and all(map(is_number, titles)) and (len(titles) == 1 or counted):
        return False
    return 2 * sum(map(knows, titles)) > len(titles)


def use_stray_buses(table: Table) -> None:
    """Columns that stand among the buses' own and mean nothing else: buses that no line reaches.

    To drop one would be to drop its demand. A total among them is the demand of all.
    """
    reserve = fold(str(current().options.get("reserve")))
    for column in table.leftovers(None):
        name, follows = stem(column.title), effect(table, column, "demand")
        is_other = (
            column.key or fold(name) in ("", reserve) or WORDING["no_demand"].search(column.title)
        )
        is_power = not column.measure or POWER.admits(column.measure)
        is_load = (
            follows and "available" not in follows and all(map(is_number, table.texts(column)))
        )
        if is_power and is_load and not is_other:
            is_whole = is_total(name) or WORDING["whole_fleet"].search(name.replace("_", " "))
            table.use(column, "demand" if is_whole else f"bus/{name}")
