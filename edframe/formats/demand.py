"""Read the demand for each period, with its labels and the weather of the renewables."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import current, note, warn
from edframe.formats.tables.bare import bare_layout, counts_up
from edframe.formats.tables.buses import stray_buses, with_bus_columns
from edframe.formats.tables.grid import MAX_TITLE_ROWS, Grid, check_size, quote
from edframe.formats.tables.headings import Heading, vocabulary
from edframe.formats.tables.layout import Layout, find_layout, is_total, layout_at, note_skipped
from edframe.formats.tables.numbers import is_number, readings
from edframe.formats.tables.periods import LABELS, choose_labels, read_periods
from edframe.formats.tables.series import Owners, Series, offer_other
from edframe.formats.tables.sheets import read_grid
from edframe.formats.tables.table import MAX_CHECKED, Column, Table, knowing
from edframe.formats.tables.unused import account_for, effect, leftovers
from edframe.formats.tables.weather import SERIES, Weather
from edframe.model.errors import InputError
from edframe.model.limits import MAX_OUTPUTS, MAX_PERIODS
from edframe.model.losses import Losses
from edframe.model.system import System
from edframe.model.units import Segment, Unit

MAX_DEMAND_ROWS = MAX_PERIODS + MAX_TITLE_ROWS

_WORDS = vocabulary("demand", bare="demand")
_MEASURE = re.compile(r"(?<![a-z])(?:[kmg]wh?|p\.?u)(?![a-z])|%", re.IGNORECASE)
_LIKELY_DEMAND = re.compile(r"load|demand|(?<![a-z])mw(?![a-z])", re.IGNORECASE)
_SUMMARY = re.compile(r"(average|avg|mean|peak|max|min|maximum|minimum)\b.{0,20}", re.IGNORECASE)


class _Headings:
    """What a heading means for one system."""

    def __init__(self, system: System, buses: Collection[str]) -> None:
        added = system.columns[len(system.units) + len(system.renewables) :]
        self.weather, self.owners = Weather(system.renewables), Owners(system.units + added, buses)

    def read(self, title: str) -> Heading | None:
        if heading := self.owners.read(title):
            return heading
        heading = None if is_number(title) else _WORDS.read(title) or self.weather.read(title)
        name = heading.key.partition(":")[2] if heading else ""
        if heading and name and self.owners.is_unit(name):  # As `wind` is, beside a unit Wind.
            return self.owners.read(f"{name} available ({heading.rest})".removesuffix(" ()"))
        return heading


def read_demand(source: Any, system: System, buses: Collection[str] = ()) -> System:
    """Return the system with the demand, labels, period length and weather in a table.

    Its other columns become `System.series`. Those of `buses` add up to the demand.
    """
    knows = knowing(_Headings(system, buses).read)
    return with_demand(read_grid(source, "demand", knows, MAX_DEMAND_ROWS), system, buses)


def with_demand(grid: Grid, system: System, buses: Collection[str] = ()) -> System:
    """As `read_demand`, from the table's cells."""
    headings = _Headings(system, buses)
    knows = knowing(headings.read)
    grid = with_bus_columns(grid, buses) if buses else grid
    # Buses may be numbered, so their header can look like a row of demands.
    titles = grid.rows[0].filled if buses and len(grid.rows) > 1 else []
    is_headed = 2 * sum(map(knows, titles)) > len(titles)
    layout = layout_at(grid, 0, knows) if is_headed else find_layout(grid, knows)
    table = Table(layout or _headerless(grid))
    table.find(headings.read)
    columns = _choose(table)
    _drop_summaries(table, columns)
    check_size(table.place, len(table.rows), MAX_PERIODS, "periods")
    check_size(
        table.place, len(table.rows) * len(system.names), MAX_OUTPUTS, "outputs (periods × units)"
    )
    if not table.rows:
        raise InputError(f"{table.place}: there is no demand below the header")
    table.check_widths()
    table.settle(column for key, column in columns.items() if key not in LABELS)
    labels, hours = read_periods(table, columns, system.period_hours)
    current().series = series = Series()
    demand = _demand(table, columns, hours, series) or list(system.demand)
    if len(demand) > 3 and math.isclose(sum(demand[:-1]), demand[-1]) and not labels:
        warn(table.grid.at(table.rows[-1]), "read as a period, but is it a total?")
    plants = headings.weather.apply(table, {k: c for k, c in columns.items() if _is_weather(k)})
    plant_units = [Unit(name=p.name, segments=[Segment(p_min=0, p_max=0)]) for p in plants]
    _offer_series(table, columns, headings.owners, Owners(plant_units, ()), series)
    for plant in plants if len(table.rows) > 1 and not table.faults else ():
        if len(plant.available) not in (0, 1, len(table.rows)):
            table.faults.add(
                table.place,
                f"it has {len(table.rows)} periods, but the system's weather for "
                f"{quote(plant.name)} has {len(plant.available)}; add a column for that plant",
            )
    table.faults.raise_any()
    try:
        losses = _widened(system, len(plants) - len(system.renewables))
        system = attrs.evolve(
            system,
            demand=tuple(demand),
            renewables=plants,
            losses=losses,
            period_hours=hours,
            labels=(),
            series=series,
        )
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    return attrs.evolve(system, labels=labels) if len(labels) == system.periods else system


def _headerless(grid: Grid) -> Layout:
    """A column of numbers, a row of them, or a column of labels beside one of numbers."""
    layout = bare_layout(grid)
    rows, width = layout.body, len(layout.titles)
    if grid.delimiter == "," and width == 2 and len(rows) < 3:
        line = ",".join(rows[0].cells)
        if is_number(line):
            raise InputError(
                f"{grid.at(rows[0])}: is {quote(line)} one number or two? Add a header"
            )
    if (len(rows) == 1 and is_number(rows[0].cells[0])) or (len(rows) == 2 < width):
        turned = attrs.evolve(grid, rows=rows).transposed()
        layout = attrs.evolve(layout, grid=turned, body=turned.rows)
        rows, width = turned.rows, len(rows)
    firsts = [row.cells[0] for row in rows]
    if width == 1:
        return attrs.evolve(layout, titles=["demand"])
    if width == 2 and (counts_up(firsts) or not any(map(is_number, firsts))):
        return attrs.evolve(layout, titles=["period", "demand"])
    raise InputError(f"{grid.place}: add a header that says which column is the demand")


def _is_weather(key: str) -> bool:
    return bool(re.match(r"\w+:", key))


def _choose(table: Table) -> dict[str, Column]:
    columns = table.choose()
    unused = leftovers(table, table.found)
    choose_labels(table, columns, unused)
    likely = [c for c in unused if _LIKELY_DEMAND.search(c.title) and "net" not in c.title.lower()]
    if "demand" in columns:
        return columns
    if any(key.startswith("bus/") for key in columns):
        return columns | stray_buses(table, columns)
    if len(likely) == 1 and not re.search("reserve|price", likely[0].title.lower()):
        position, title, _ = likely[0]
        if heading := _WORDS.read("demand " + "".join(_MEASURE.findall(title)[-1:])):
            note(table.place, f"{quote(title)} was read as the demand")
            return columns | {"demand": Column(position, title, heading)}
    parts = [
        c for c in leftovers(table, columns.values())[:MAX_CHECKED] if effect(table, c, "demand")
    ]
    parts = likely or [
        c for c in parts if not re.search("reserve|price|cost|[$€£%]", c.title.lower())
    ]
    if columns.keys() - {*LABELS, "period_hours"} and not parts:
        return columns  # It holds only weather or series, for the system's own demand.
    lack = f"there is no column 'demand' among {table.listed()}"
    meant = [c for c in parts if _WORDS.resembles(c.title, columns, ()) == "demand"]
    measures = {"".join(_MEASURE.findall(part.title)[-1:]) for part in meant or parts}
    if len(measures) != 1 or measures & {"%", "pu", "p.u"}:
        raise InputError(f"{table.place}: {lack}; work it out in MW with --define")
    title = f"demand ({measures.pop()})".removesuffix(" ()")
    total = "+".join(map(table.name, meant or parts))
    guess = "Did you mean 'demand'? If so" if meant else f"If it is {total}"
    raise InputError(f'{table.place}: {lack}. {guess}, pass --define "{title}={total}"')


def _demand(table: Table, columns: dict[str, Column], hours: float, series: Series) -> list[float]:
    """MW in each period: from its own column, or else the sum of the buses'."""

    def megawatts(column: Column) -> list[float]:
        values = table.series(column, _WORDS.quantities["demand"])
        if not (column.heading.measure and column.heading.measure.energy and hours != 1):
            return values
        note(table.place, f"{quote(column.title)} was divided by {hours:g} h to give MW")
        return [energy / hours for energy in values]

    parts = {key[4:]: megawatts(column) for key, column in columns.items() if key[:4] == "bus/"}
    series.buses = {bus: tuple(values) for bus, values in parts.items()}
    total = [math.fsum(values) for values in zip(*parts.values(), strict=True)]
    if "demand" not in columns:
        return total
    stated = megawatts(columns["demand"])
    for index, (whole, summed) in enumerate(zip(stated, total, strict=False)):
        if abs(whole - summed) > 1e-3 * abs(whole):
            table.fault(index, f"the demand is {whole:g} MW, but the buses' add up to {summed:g}")
    return total or stated


def _offer_series(
    table: Table, columns: dict[str, Column], owners: Owners, plants: Owners, series: Series
) -> None:
    """Keep the units' series and the other numbers for what may take them, and report the rest."""
    for key in [key for key in columns if re.match(r"(?!bus)\w+/", key)]:
        owners.offer(table, columns[key], series)
        table.offered.add(columns.pop(key).position)
    for column in leftovers(table, columns.values())[:MAX_CHECKED]:
        is_slip = SERIES.resembles(column.title, (), ())
        if (heading := plants.read(column.title)) and heading.key.startswith("price/"):
            plants.offer(table, column._replace(heading=heading), series)
            table.offered.add(column.position)
        elif is_slip and not SERIES.knows(column.title) and "vail" not in column.title:
            table.ask(
                f"{quote(column.title)} is unknown. Did you mean '{is_slip}'? If so, pass",
                is_slip,
                column,
            )
        elif column.title and (follows := effect(table, column, "demand")) in ("", "unknown"):
            offer_other(table, column, series, matters=bool(follows))
    account_for(table, columns, _WORDS, "demand")


def _drop_summaries(table: Table, columns: dict[str, Column]) -> None:
    """Drop the last rows if they are totals, or else averages and peaks below numbered periods."""
    end = len(table.rows)
    numbered = bool(table.rows) and any(map(str.isdigit, table.rows[0].filled[0]))
    while end > 1 and (
        is_total(label := table.rows[end - 1].filled[0]) or (numbered and _SUMMARY.fullmatch(label))
    ):
        end -= 1
    labels = [columns[key] for key in LABELS if key in columns]
    if end > 1 and labels and "demand" in columns:
        first, last = (any(table.cell(table.rows[k], c) for c in labels) for k in (0, end - 1))
        if first and not last:
            options = [readings(text) for text in table.texts(columns["demand"])[:end]]
            totals = ([one.get(mark, 0) for one in options] for mark in ".,")
            if any(v[-1] and math.isclose(sum(v[:-1]), v[-1], rel_tol=1e-3) for v in totals):
                end -= 1
            else:
                warn(
                    table.grid.at(table.rows[end - 1]), "it has no label, but was read as a period"
                )
    note_skipped(table.grid, table.rows[end:], "totals")
    table.rows = table.rows[:end]
    gaps = [after for before, after in pairwise(table.rows) if after.number > before.number + 1]
    if gaps and not labels and table.grid.axis == "row":
        warn(table.grid.at(gaps[0]), "the empty row before it is not counted as a period")


def _widened(system: System, added: int) -> Losses | None:
    """Losses that cover the renewables must cover those that are added too, with no loss."""
    losses = system.losses
    if losses is None or len(losses.b) == len(system.units):
        return losses
    return attrs.evolve(losses, b=np.pad(losses.b, (0, added)), b0=np.pad(losses.b0, (0, added)))
