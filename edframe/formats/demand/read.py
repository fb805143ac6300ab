"""Read the demand for each period, with its labels and the weather of the renewables."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import current, warn
from edframe.formats.cells.grid import Grid, check_size, listing, quote
from edframe.formats.cells.headings import Column, vocabulary
from edframe.formats.cells.numbers import counts_up, is_number, readings
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.demand.buses import (
    bus_places,
    starts_with_buses,
    use_stray_buses,
    with_bus_columns,
)
from edframe.formats.demand.periods import LABELS, choose_labels, read_periods, with_hour_rows
from edframe.formats.demand.series import Owners, Series, offer_other
from edframe.formats.demand.weather import SERIES, Weather
from edframe.formats.grids.read import read_grid
from edframe.formats.grids.survey import Tally, Wanted
from edframe.formats.tables.bare import bare_layout
from edframe.formats.tables.layout import Layout, find_layout, is_total, layout_at
from edframe.formats.tables.table import MAX_CHECKED, Table, ask_headings, knowing
from edframe.formats.tables.unused import UNKNOWN, account_for, doubt_about, effect
from edframe.formats.tables.values import lift_measures, series
from edframe.model.errors import InputError
from edframe.model.limits import MAX_OUTPUTS, MAX_PERIODS
from edframe.model.losses import Losses
from edframe.model.renewables import Plant
from edframe.model.system import System
from edframe.model.units import Segment, Unit

_WORDS = vocabulary("demand")
_MEASURE = re.compile(r"(?<![a-z])(?:[kmg]wh?|p\.?u)(?![a-z])|%", re.IGNORECASE)


class _Headings:
    """What a heading means for one system."""

    def __init__(self, system: System, buses: Collection[str]) -> None:
        added = system.columns[len(system.units) + len(system.renewables) :]
        self.weather, self.owners = Weather(system.renewables), Owners(system.units + added, buses)

    def read(self, title: str) -> Column | None:
        if column := self.owners.read(title):
            return column
        column = None if is_number(title) else _WORDS.read(title) or self.weather.read(title)
        if column and (unit := self.owners.find(column.key.partition(":")[2])):
            return column._replace(key=f"available/{unit}")  # As `wind` is, beside a unit Wind.
        return column


def read_demand(source: Any, system: System, buses: Collection[str] = ()) -> System:
    """Return the system with the demand, labels, period length and weather in a table.

    Its other columns become `System.series`. Those of `buses` add up to the demand.
    """
    return with_demand(read_grid(source, wanted_demand(system, buses)), system, buses)


def wanted_demand(system: System, buses: Collection[str] = ()) -> Wanted:
    """The headings and the limits of a system's demand table."""

    def tally(grid: Grid) -> Tally | None:
        table, places = _table(grid, system, buses)[0], bus_places(grid, buses)
        if table.grid.axis != "row" or (places and len(places) < 3):  # Its rows are no periods.
            return None
        return _tally(table, system)._replace(keys=places[2:])

    knows = knowing(_Headings(system, buses).read)
    return Wanted("demand", knows, MAX_PERIODS * max(len(buses), 1), tally=tally)


def _tally(table: Table, system: System) -> Tally:
    most = MAX_OUTPUTS // len(system.names)
    what = f"periods for {len(system.names):,} units" if most < MAX_PERIODS else "periods"
    return Tally(len(table.rows), min(most, MAX_PERIODS), what)


def _table(grid: Grid, system: System, buses: Collection[str]) -> tuple[Table, _Headings]:
    """The rows that are periods, under their headings."""
    headings = _Headings(system, buses)
    knows = knowing(headings.read)
    turned = with_bus_columns(grid, buses)
    may_be_totals = any(map(np.any, system.loads.values()))
    if starts_with_buses(turned, knows, may_be_totals) if buses else turned is not grid:
        layout = layout_at(turned, 0, knows)
    else:
        found = find_layout(turned, lambda cell: knows(cell) and not is_number(cell))
        layout = found or _headerless(turned, headings)
    table = Table(layout if buses else with_hour_rows(layout), headings.read, role="demand")
    lift_measures(table, _WORDS.quantities)
    choose_labels(table)
    _choose_demand(table)
    _drop_summaries(table)
    return table, headings


def with_demand(grid: Grid, system: System, buses: Collection[str] = ()) -> System:
    """As `read_demand`, from the table's cells."""
    table, headings = _table(grid, system, buses)
    check_size(table.place, *_tally(table, system)[:3])
    if not table.rows:
        raise InputError(f"{table.place}: there is no demand below the header")
    table.check_widths()
    table.settle(column for key, column in table.columns.items() if key not in LABELS)
    labels, hours = read_periods(table, system.period_hours)
    current().series = found = Series()
    demand = _demand(table, hours, found) or list(system.demand)
    if len(demand) > 3 and math.isclose(sum(demand[:-1]), demand[-1]) and not labels:
        warn(table.grid.at(table.rows[-1]), "read as a period, but is it a total?")
    if len(demand) > 1 and 0 < max(demand) <= 1 < sum(unit.p_max for unit in system.units) / 50:
        table.warn("if the demand is a share of its peak, turn it into MW with --define")
    plants = headings.weather.apply(table, headings.owners.like)
    if plants and any(column.says(r"\b(net|residual)\b") for column in table.all[:MAX_CHECKED]):
        table.warn("if the demand is net of the plants' power, they now count twice")
    _offer_series(table, headings.owners, plants, found)
    for plant in plants if len(table.rows) > 1 and not table.faults else ():
        if len(plant.available) not in (0, 1, len(table.rows)):
            table.refuse(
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
            series=found,
        )
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    return attrs.evolve(system, labels=labels) if len(labels) == system.periods else system


def _headerless(grid: Grid, headings: _Headings) -> Layout:
    """A column of numbers, a row of them, or a column of labels beside one of numbers."""
    layout = bare_layout(grid)
    rows, width = layout.body, len(layout.titles)
    if grid.delimiter == "," and width == 2 and len(rows) < 3 and not layout.above:
        line = ",".join(rows[0].cells)
        if is_number(line):
            raise InputError(
                f"{grid.at(rows[0])}: is {quote(line)} one number or two? Add a header"
            )
    if (len(rows) == 1 and is_number(rows[0].cells[0])) or (len(rows) == 2 < width):
        heads = layout.above[-1].filled if layout.above and len(rows) == 1 else []
        if len(heads) == width > 1 and not all(map(WORDING["numbered_period"].match, heads)):
            advice = "pass --lines if they are buses, or else work out the demand with --define"
            warn(grid.place, f"{listing(map(quote, heads))} were read as periods; {advice}")
        turned = attrs.evolve(grid, rows=rows).transposed()
        layout = attrs.evolve(layout, grid=turned, body=turned.rows)
        rows, width = turned.rows, len(rows)
    firsts = [row.cells[0] for row in rows]
    if width == 1:
        return attrs.evolve(layout, titles=["demand"])
    if width == 2 and (counts_up(firsts) or not any(map(is_number, firsts))):
        return attrs.evolve(layout, titles=["period", "demand"])
    ask_headings(grid, headings.read, "demand", ("period", "demand", "NAME available"))
    advice = "add a header that says which column is the demand, or rename one to demand"
    raise InputError(f"{grid.place}: {advice} with --columns")


def _choose_demand(table: Table) -> None:
    """Find the demand under an unknown heading, or else say how to put it together."""
    if table.has("demand"):
        parts = [*table.operands.get(table.columns["demand"].position, {}).values()]
        # A plant's power that --define takes off the demand must not count again.
        table.columns = {k: c for k, c in table.columns.items() if not (":" in k and c in parts)}
        return
    if any(key.startswith("bus/") for key in table.columns):
        use_stray_buses(table)
        return
    unknown = [c for c in table.leftovers() if not (c.key or c.says("reserve|price|cost"))]
    likely = [c for c in unknown if c.says(r"load|demand|\bmw\b") and not c.says("net")]
    parts = likely or [
        c for c in unknown if effect(table, c, "demand") and not re.search("[$€£%]", c.title)
    ]
    meant = [c for c in parts if _WORDS.resembles(c.title, table.columns, ()) == "demand"]
    sizes = np.array([table.sizes(column) for column in parts])
    sums = [
        c for c, own in zip(parts, sizes, strict=True) if np.allclose(2 * own, sizes.sum(0), 1e-3)
    ]
    if len(parts) > 2 and sums:
        parts = sums[:1]
    elif not meant and any(c.says("total|actual|forecast|summer|winter|case") for c in parts):
        parts = [min(parts, key=lambda c: (not c.says("actual"), not c.says("total")))]
    measures = {
        "".join(_MEASURE.findall(c.title)[-1:]) or "MWh" * c.says("energy") for c in meant or parts
    }
    title = f"demand ({min(measures, default='')})".removesuffix(" ()")
    lack = f"{table.place}: there is no column 'demand' among {table.listed()}"
    lack += ". A column for each bus needs --lines" * (len(parts) > 1 and not meant)
    if len(likely) == 1 and (column := _WORDS.read(title)):
        table.note(f"{likely[0]} was read as the demand")
        table.use(likely[0].meaning(column), "demand")
    elif len(measures) == 1 and not measures & {"%", "pu", "p.u"}:
        total = "+".join(map(table.name, meant or parts))
        guess = "Did you mean 'demand'? If so" if meant else f"If it is {total}"
        raise InputError(table.aimed(f'{lack}. {guess}, pass --define "{title}={total}"'))
    elif parts or not table.columns.keys() - {*LABELS, "period_hours"}:  # Else it is all weather.
        raise InputError(f"{lack}; work it out in MW with --define")


def _demand(table: Table, hours: float, found: Series) -> list[float]:
    """MW in each period: from its own column, or else the sum of the buses'."""

    def megawatts(column: Column) -> tuple[float, ...]:
        is_energy = column.measure and column.measure.energy and hours != 1
        if is_energy:
            table.note(f"{column} was divided by {hours:g} h to give MW")
        values = series(table, column, _WORDS.quantities["demand"])
        return tuple(value / hours if is_energy else value for value in values)

    found.buses = {k[4:]: megawatts(c) for k, c in table.columns.items() if k.startswith("bus/")}
    total = [math.fsum(values) for values in zip(*found.buses.values(), strict=True)]
    stated = megawatts(table.columns["demand"]) if table.has("demand") else ()
    for index, (whole, summed) in enumerate(zip(stated, total, strict=False)):
        if abs(whole - summed) > 1e-3 * abs(whole):
            table.fault(index, f"the demand is {whole:g} MW, but the buses' add up to {summed:g}")
    return total or list(stated)


def _offer_series(table: Table, owners: Owners, plants: list[Plant], found: Series) -> None:
    """Keep the units' series and the other numbers for what may take them, and report the rest."""
    for key in [key for key in table.columns if re.match(r"(?!bus)\w+/", key)]:
        owners.offer(table, table.columns.pop(key), found)
    others = Owners([Unit(name=p.name, segments=[Segment(p_min=0, p_max=0)]) for p in plants], ())
    for column in table.leftovers():
        meant = not SERIES.knows(column.title) and SERIES.resembles(column.title, (), ["available"])
        if (own := others.read(column.title)) and own.key.startswith("price/"):
            others.offer(table, column.meaning(own), found)
        elif meant:
            table.ask(f"{column} is unknown. Did you mean '{meant}'? If so, pass", meant, column)
        elif column.title and (follows := effect(table, column, "demand")) in ("", UNKNOWN):
            offer_other(
                table, column, found, matters=bool(follows or doubt_about(table, column, "demand"))
            )
    account_for(table, _WORDS, "demand")


def _drop_summaries(table: Table) -> None:
    """Drop the last rows if they are totals, or else averages and peaks below numbered periods."""
    rows, end = table.rows, len(table.rows)
    numbered = rows and any(map(str.isdigit, rows[0].filled[0]))
    while end > 1 and (
        is_total(label := rows[end - 1].filled[0])
        or (numbered and WORDING["demand_summary"].fullmatch(label))
    ):
        end -= 1
    labels = [table.columns[key] for key in LABELS if table.has(key)]
    ends = [any(table.cell(rows[k], c) for c in labels) for k in (0, end - 1) if end > 1]
    if ends == [True, False] and table.has("demand"):
        options = [readings(text) for text in table.texts("demand")[:end]]
        totals = ([one.get(mark, 0) for one in options] for mark in ".,")
        if any(v[-1] and math.isclose(sum(v[:-1]), v[-1], rel_tol=1e-3) for v in totals):
            end -= 1
        else:
            warn(table.grid.at(rows[end - 1]), "it has no label, but was read as a period")
    table.drop(rows[end:], "totals")
    gaps = [after for before, after in pairwise(table.rows) if after.number > before.number + 1]
    if gaps and not labels and table.grid.axis == "row":
        warn(table.grid.at(gaps[0]), "the empty row before it is not counted as a period")


def _widened(system: System, added: int) -> Losses | None:
    """Losses that cover the renewables must cover those that are added too, with no loss."""
    losses = system.losses
    if losses is None or len(losses.b) == len(system.units):
        return losses
    return attrs.evolve(losses, b=np.pad(losses.b, (0, added)), b0=np.pad(losses.b0, (0, added)))
