"""A table of wind farms and solar plants, with a row for each."""

from typing import Any

import attrs

from edframe.formats.cells.grid import Grid, quote
from edframe.formats.cells.headings import fold
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.tables.records import read_table
from edframe.model.errors import InputError
from edframe.model.renewables import Plant, Renewable, SolarPlant, WindFarm

_TYPES: dict[str, type[Plant]] = {
    **dict.fromkeys(("wind", "windfarm"), WindFarm),
    **dict.fromkeys(("solar", "solarplant", "pv"), SolarPlant),
    "available": Renewable,
}


def read_plants(grid: Grid) -> list[Plant]:
    """Return the plants in a table, as yet with no weather."""
    return read_table(grid, DATA["plants"], _plant, required=("type",))


def _plant(fields: dict[str, Any]) -> Plant:
    kind = fields.pop("type")
    if "name" not in fields:
        raise InputError("the plant has no name")
    if (plant := _TYPES.get(fold(kind))) is None:
        raise InputError(f"the type {quote(kind)} is not wind, solar or available")
    if foreign := fields.keys() - attrs.fields_dict(plant).keys():
        raise InputError(f"the type {quote(kind)} has no {' or '.join(sorted(foreign))}")
    if plant is not Renewable and "capacity" not in fields:
        raise InputError("capacity is missing")
    return plant(**fields)
