"""The steps of loading that make a real day: stores, the units' series, and priced imbalance."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from edframe.engine.registry import Registry
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError
from edframe.model.system import System

_SERIES = {"available": "availability", "price": "tariff", "fuel_price": "fuel-price"}
"""The kind of constraint that each of a unit's series becomes."""


def with_storage(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Add a store for each row of the table."""
    if (source := options.get("storage")) is None:
        return system
    from edframe.formats.fleet.stores import read_stores  # Most runs read no table.

    kind = registry.entries("constraints")["storage"].value
    return _adding(system, read_stores(source, kind, system.names))


def with_series(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Turn the demand file's columns for single units into constraints, in place of older ones."""
    if options.get("demand") is None or not system.series:
        return system
    kinds, added = registry.entries("constraints"), {}
    for name in system.names:
        for series, kind in _SERIES.items():
            if (values := system.series.get(f"{name} {series}")) is not None:
                try:
                    added[kind, name] = kinds[kind].value(unit=name, values=values)
                except InputError as error:
                    raise InputError(f"the demand's column '{name} {series}': {error}") from None
                if system.periods == 1 and system.demand:  # It holds for every row of the file.
                    system = system.with_demand(system.demand * len(values))
    for unit in system.units:
        if ("fuel-price", unit.name) in added and all(s.fuel_price == 1 for s in unit.segments):
            system = system.with_warnings(
                f"{unit.name} has no fuel price of its own, so its curve is taken to be in units "
                f"of fuel, and is multiplied by '{unit.name} fuel_price'. If the curve is in $, "
                f"head that column '{unit.name} price'"
            )
    replaced = [c for c in system.constraints if (c.kind, getattr(c, "unit", "")) in added]
    return _adding(system, added.values(), replaced)


def with_imbalance(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Allow a shortfall or a spill, in place of any price that the system has for it."""
    for key in ("unserved", "surplus"):
        if (price := options.get(key)) is not None:
            try:
                added = registry.entries("constraints")[key].value(price=price)
            except InputError as error:
                raise InputError(f"--{key}: {error}") from None
            system = _adding(system, [added], [c for c in system.constraints if c.kind == key])
    return system


def _adding(
    system: System, added: Iterable[Constraint], replaced: Iterable[Constraint] = ()
) -> System:
    gone = {id(each) for each in replaced}
    kept = [each for each in system.constraints if id(each) not in gone]
    return attrs.evolve(system, constraints=[*kept, *added])
