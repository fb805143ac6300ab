"""Read a system from a table of units: text, Python's, or a workbook with sheets for the rest."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import current
from edframe.formats.cells.grid import MAX_TITLE_ROWS, Grid, check_size, listing, quote
from edframe.formats.demand.read import wanted_demand, with_demand
from edframe.formats.fleet.columns import fleet_layout, read_heading
from edframe.formats.fleet.plants import read_plants
from edframe.formats.fleet.units import read_units, tally_units
from edframe.formats.grids.read import read_grid
from edframe.formats.grids.survey import Wanted
from edframe.formats.losses.read import LOSSES, add_losses, with_losses
from edframe.formats.readers import Source
from edframe.formats.tables.layout import Layout, has_data
from edframe.formats.tables.table import ask_headings, knowing
from edframe.model.errors import InputError
from edframe.model.limits import MAX_UNITS, MAX_UNITS_WITH_LOSSES
from edframe.model.renewables import Plant
from edframe.model.system import System
from edframe.model.units import Segment, Unit


def read_fleet(
    source: Source, base: float | None, columns: Mapping[str, Any] | None = None
) -> System:
    """Read a fleet, or the `columns` that a reader made of it. `base` is from --loss-base."""
    wanted = Wanted("units", knowing(read_heading), tally=tally_units)
    if columns is not None:
        grid = attrs.evolve(read_grid(columns, wanted), place=f"{source.place}, converted")
    elif source.is_workbook:
        return _from_workbook(source, wanted, base)
    else:
        grid = read_grid(source, wanted)
    if (layout := fleet_layout(grid)) is None:
        raise _no_table(grid)
    return _system(source.name, layout, [], base)


def _system(name: str, layout: Layout, plants: list[Plant], base: float | None) -> System:
    units, losses = read_units(layout)
    try:
        system = System(name=name, units=units, renewables=plants)
    except InputError as error:
        raise InputError(f"{layout.grid.place}: {error}") from None
    if not losses:
        return system
    check_size(layout.grid.place, len(units), MAX_UNITS_WITH_LOSSES, "units with losses")
    return add_losses(layout.grid, system, np.diag(losses[0]), np.array(losses[1]), 0.0, base)


def _no_table(grid: Grid) -> InputError:
    rows = grid.rows[:MAX_TITLE_ROWS]
    if rows and all(len(r.filled) == 1 and re.search("[,;].*[,;]", r.filled[0]) for r in rows):
        return InputError(f"{grid.place}: each row is one cell; split the text into columns")
    if current().titles or not any(map(has_data, rows)):
        return InputError(f"{grid.place}: there is no table of units in it")
    if re.search(r"\b(demand|load)\b", " ".join(rows[0].filled[:9]), re.IGNORECASE):
        return InputError(
            f"{grid.place}: this is a demand, which goes after --demand, and no fleet"
        )
    keys = "unit", "p_min", "p_max", "const", "linear", "quadratic"
    ask_headings(grid, read_heading, "units", keys)
    return InputError(
        f"{grid.place}: there is no header with columns such as p_min and p_max; add one, or name "
        f"the {len(rows[-1].filled)} columns in order after --columns, with - for one to skip, "
        f"as in {','.join(keys)}"
    )


def _from_workbook(source: Source, units: Wanted, base: float | None) -> System:
    """Read every sheet before raising, so that the faults of all are listed together."""
    from edframe.formats.grids.workbook import Workbook, role

    book, system = (
        Workbook(source),
        System(units=[Unit(name="", segments=[Segment(p_min=0, p_max=0)])]),
    )
    others = Wanted("renewables", bool, MAX_UNITS), wanted_demand(system), LOSSES
    sheets = {name: wanted for wanted in others if (name := book.named(wanted.name))}
    first, layout = _first_fleet(book.grids(units), source.place)
    unread = [n for n in book.visible if n not in (first, *sheets) and role(n) != "about"]
    if unread := [*map(quote, unread), *(f"{quote(name)} (hidden)" for name in book.hidden)]:
        source.warn(f"the units are from {quote(first)}; sheets not used: {listing(unread)}")
    grids = {one.name: grid for one in sheets.values() for _, grid in book.grids(one)}
    faults: list[str] = []
    plants: list[Plant] = []
    for step in ("renewables", "units", "demand", "losses"):
        try:
            if step == "units":
                system = _system(source.name, layout, plants, base)
            elif step == "renewables" and step in grids:
                plants = read_plants(grids[step])
            elif step == "demand" and step in grids and not (faults and "renewables" in grids):
                system = with_demand(grids[step], system)
            elif step == "losses" and step in grids and system.units[0].name:
                system = with_losses(grids[step], system, base)
        except InputError as error:
            faults += error.args
    if faults:
        raise InputError(*faults)
    return system


def _first_fleet(sheets: Iterable[tuple[str, Grid]], place: str) -> tuple[str, Layout]:
    """The first sheet that has a table of units."""
    tried = []
    for name, grid in sheets:
        if layout := fleet_layout(grid):
            return name, layout
        tried.append(grid)
    raise _no_table(tried[0] if tried else Grid(place, []))
