"""A table of batteries and other stores, with a row for each."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, TypeVar

from edframe.formats.account import note, warn
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.tables.layout import is_total
from edframe.formats.tables.records import read_table
from edframe.model.errors import InputError
from edframe.model.limits import MAX_UNITS

T = TypeVar("T")

_EFFICIENCIES = "charge_efficiency", "discharge_efficiency"


def read_stores(source: Any, make: Callable[..., T], taken: Iterable[str]) -> list[T]:
    """Return the stores in a table, or the one in a dict of numbers. None has a `taken` name."""
    names = set(taken)

    def store(row: dict[str, Any]) -> T | None:
        unnamed = (f"storage {number}" if number > 1 else "storage" for number in count(1))
        name = row.pop("unit", None) or next(each for each in unnamed if each not in names)
        if is_total(name):
            note(name, "this row of the stores was skipped as a total")
            return None
        if name in names:
            raise InputError(f"the name '{name}' is taken; give this store another, under 'unit'")
        names.add(name)
        if row.get("p_min") == 0 and "charge_max" not in row:
            warn(name, "its p_min is 0, but it may charge at p_max; charge_max limits that")
        if (low := row.pop("p_min", 0)) > 0 or (low and row.setdefault("charge_max", -low) != -low):
            raise InputError("a store's p_min is the negative of its charge_max; give one of them")
        _settle_energies(row)
        _settle_efficiencies(row, name)
        return make(name=name, **row)

    rows = read_table(
        source, DATA["storage"], store, required=("p_max",), name="storage", most=MAX_UNITS
    )
    if not (stores := [each for each in rows if each is not None]):
        raise InputError("--storage: there is no store below the header")
    return stores


def _settle_energies(row: dict[str, Any]) -> None:
    """Turn hours at full power, and states of charge, into MWh."""
    hours = row.pop("max_hours", None)
    if "energy_max" not in row and hours is None:
        raise InputError("energy_max is missing; it is the most MWh that the store holds")
    size = row["energy_max"] if "energy_max" in row else hours * row["p_max"]
    row["energy_max"] = size
    for end in ("min", "max", "start", "end"):
        if (share := row.pop(f"soc_{end}", None)) is None:
            continue
        if not 0 <= share <= 1 or (end != "max" and f"energy_{end}" in row):
            raise InputError(
                f"give either soc_{end}, as a share such as 0.2 or 20%, or energy_{end}, in MWh"
            )
        row[f"energy_{end}"] = share * size


def _settle_efficiencies(row: dict[str, Any], name: str) -> None:
    """Share the losses of a round trip evenly between its two ways."""
    if (both := row.pop("round_trip_efficiency", None)) is None:
        return
    if row.keys() & {*_EFFICIENCIES} or not 0 < both <= 1:
        raise InputError(
            "give either a round-trip efficiency from 0 to 1, such as 0.85 or 85%, "
            "or charge_efficiency and discharge_efficiency"
        )
    row |= dict.fromkeys(_EFFICIENCIES, both**0.5)
    warn(name, f"its efficiency is taken to be for a round trip: {both**0.5:.1%} each way")
