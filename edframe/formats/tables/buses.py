"""The buses of a demand table: a column for each, or else a row for each."""

import re
from collections.abc import Collection

import attrs

from edframe.formats.account import current
from edframe.formats.tables.grid import Grid, Row, quote
from edframe.formats.tables.headings import Heading, fold, stem
from edframe.formats.tables.measures import POWER, measure_in
from edframe.formats.tables.numbers import is_number
from edframe.formats.tables.table import Column, Table
from edframe.formats.tables.unused import effect, leftovers
from edframe.model.errors import InputError

_BUS = re.compile(r"(bus|node|area|zone|region)(id|i|no|number|name)?")
_NO_DEMAND = re.compile(r"reserve|price|cost|loss|[$€£%]", re.IGNORECASE)


def with_bus_columns(grid: Grid, buses: Collection[str]) -> Grid:
    """A table of `bus, demand` or `period, bus, demand`, turned so that each bus has a column."""
    head, *body = grid.rows or [Row(1, [])]
    places = [k for k, cell in enumerate(head.cells) if _BUS.fullmatch(fold(cell))]
    if body and all(row.cell(0) in buses and not is_number(row.cell(0)) for row in body):
        places = [0]
    if not places or len(head.cells) not in (2, 3) or head.cells[places[0]] in buses:
        return grid
    *labels, value = (k for k in range(len(head.cells)) if k != places[0])
    if len(labels) and re.search("load|demand|mw", head.cells[labels[0]], re.IGNORECASE):
        labels, value = [value], labels[0]
    periods: dict[tuple[str, ...], tuple[int, dict[str, str]]] = {}
    for row in body:
        own = periods.setdefault(tuple(map(row.cell, labels)), (row.number, {}))[1]
        if (bus := row.cell(places[0])) in own or not bus:
            fault = f"bus {quote(bus)} has a demand already" if bus else "the bus is missing"
            raise InputError(f"{grid.at(row)}: {fault}")
        own[bus] = row.cell(value)
    names = list(dict.fromkeys(row.cell(places[0]) for row in body))
    measure = measure_in(head.cells[value])[0]
    titles = [*map(head.cell, labels), *(f"{n} ({measure or 'MW'})" for n in names)]
    rows = [Row(k, [*at, *(own.get(n, "") for n in names)]) for at, (k, own) in periods.items()]
    return attrs.evolve(grid, rows=[Row(head.number, titles), *rows])


def stray_buses(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """Columns that stand among the buses' own and mean nothing else: buses that no line reaches.

    To drop one would be to drop its demand.
    """
    found, reserve = {}, fold(str(current().options.get("reserve")))
    for position, title, _ in leftovers(table, [*columns.values(), *table.found]):
        rest, measure = measure_in(title)
        column = Column(position, title, Heading("", 0, rest, measure))
        name = stem(title)
        if not name or fold(name) == reserve or _NO_DEMAND.search(title):
            continue
        if measure and not POWER.admits(measure):
            continue
        follows = effect(table, column, "demand")
        if all(map(is_number, table.texts(column))) and follows and "available" not in follows:
            found[f"bus/{name}"] = column
    return found
