"""Give a system the lines of `--lines`, and its buses the demands of a demand file."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from edframe.engine.loading import constraining
from edframe.engine.registry import Registry
from edframe.formats import account
from edframe.formats.source import as_columns
from edframe.model.errors import InputError, suggestion
from edframe.model.system import System

_MOST_FAULTS = 20
_COLUMNS = {
    "from": ("text", "from{bus,area,node,zone} {bus,area,node}from fbus | bus0 source start"),
    "to": ("text", "to{bus,area,node,zone} {bus,area,node}to tbus | bus1 target end"),
    "limit": (
        "MW",
        "{line,flow,tie,transfer,thermal}{limit,capacity} | rating capacity {p,f}max max{,flow} "
        "snom pnom ntc contrating",
    ),
    "rate_a": "number",
    "cost": ("$/MWh", "{transfer,wheeling,tie,line}{cost,charge} | price tariff"),
    "reactance": ("number", "| x xpu brx"),
    "status": ("yes/no", "inservice brstatus active"),
    "resistance": ("number", "| r rpu brr"),
    "name": ("unused", "| line id no uid branch"),
}


def with_lines(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Take a network from the constraints, and read the lines. Each replaces the system's own."""
    if networks := [c for c in constraining.asked_for(options, registry) if c.defines("loads")]:
        kept = [each for each in system.constraints if not each.defines("loads")]
        system = attrs.evolve(system.without_warnings("--lines"), constraints=[*kept, *networks])
    if options.get("network") not in (None, False, True):
        raise InputError("network is true or false; its flows are DC, and AC is not supported")
    if (given := as_columns(options.get("lines"))) is None:
        if options.get("network") and not system.loads:
            raise InputError(
                f"--network uses a MATPOWER case's own lines, and {system.name} is no such case; "
                "give its lines with --lines FILE"
            )
        return system
    kind = registry.find("constraints", "network").value
    if all(unit.bus is None for unit in system.units):
        raise InputError(f"--lines needs a column 'bus' or 'area' for the units of {system.name}")
    lines = given if isinstance(given, list | tuple) else _read(given, kind)
    old = _network(system, kind)
    new = attrs.evolve(old, lines=lines) if old else kind(lines=lines)
    return _replaced(system.without_warnings("--lines"), old, new)


def buses(system: System) -> list[str]:
    """The buses that a demand file may name. There are none without a network."""
    if not system.loads:
        return []
    sites = (unit.bus for unit in system.columns if unit.bus is not None)
    return list(dict.fromkeys([*system.loads, *sites]))


def by_bus(demand: Any, system: System) -> Any:
    """A pandas Series over numbered buses as a dict, where it can't be a total for each period.

    A list of records becomes a dict too.
    """
    if hasattr(demand, "iloc") and demand.ndim == 1 and not any(map(any, system.loads.values())):
        known = set(buses(system))
        if all(str(label) in known for label in demand.index):
            return {str(label): [value] for label, value in demand.items()}
    return as_columns(demand)


def with_bus_demands(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Give the buses their columns of the demand file, and look for slips in their names."""
    series = account.current().series
    demands = series.buses if series is not None else {}
    if not demands and options.get("lines") is None:
        return system
    kind = registry.find("constraints", "network").value
    if (network := _network(system, kind)) is None:
        return system
    if demands:
        system = _with_demands(system, network, demands)
    if not isinstance(as_columns(options.get("lines")), list | tuple | None):
        _check_names(system, _network(system, kind), options["lines"])
    return system


def _with_demands(system: System, network: Any, demands: Mapping[str, Any]) -> System:
    """The buses keep their shunts, which come on top of the new demands."""
    shunts = {bus.name: bus.shunt for bus in network.buses}
    names = list(dict.fromkeys([*shunts, *demands]))
    if not system.loads.keys() <= {*names}:  # Some have no column, so the lines give the order.
        slips = network.unknown_ends({*names, *(unit.bus for unit in system.columns)}).values()
        ends = [bus for bus in system.loads if bus not in slips]
        names = list(dict.fromkeys([*ends, *names]))
    records = [(name, demands.get(name, ()), shunts.get(name, 0.0)) for name in names]
    total = [demand + sum(shunts.values()) for demand in system.demand]
    return _replaced(system, network, attrs.evolve(network, buses=records), demand=total)


def _check_names(system: System, network: Any, source: Any) -> None:
    """Raise for each bus that only one row of the lines, or only the fleet, knows of."""
    unknown = network.unknown_ends({unit.bus for unit in system.columns})
    known, rows = {*buses(system)} - {*unknown.values()}, account.current().unit_rows

    def fault(bus: str, lacks: str) -> str:
        hint = suggestion(bus, known - {bus})
        return f"the bus '{bus}' is unknown: it has {lacks}" + f". {hint}" * ("mean" in hint)

    if unknown:
        lacks = "no unit, no column in the demand file and no other line"
        _blame(source, {place: fault(bus, lacks) for place, bus in unknown.items()})
    faults = [
        f"{rows.get(unit.name, system.name)} (unit {unit.name}): "
        + (fault(unit.bus, "no line and no demand") if unit.bus else "its bus is missing")
        for unit in system.units
        if unit.bus not in system.loads
    ]
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])


def _network(system: System, kind: type[Any]) -> Any:
    return next((each for each in system.constraints if isinstance(each, kind)), None)


def _replaced(system: System, old: Any, new: Any, **changes: Any) -> System:
    kept = [new if each is old else each for each in system.constraints]
    return attrs.evolve(system, constraints=kept if old else [*kept, new], **changes)


def _rows(source: Any, make: Callable[[dict[str, Any]], Any]) -> list[Any]:
    from edframe.formats.tables.records import read_table

    return read_table(source, _COLUMNS, make, required=("from", "to"), name="lines")


def _read(source: Any, kind: type[Any]) -> list[Any]:
    def line(row: dict[str, Any]) -> Any:
        if not row.pop("status", True):
            return None
        resistances.append(row.pop("resistance", 0))
        if rating := row.pop("rate_a", None):  # As in MATPOWER, 0 stands for no limit there.
            row["limit"] = min(rating, row.get("limit", rating))
        try:
            return kind(lines=[row]).lines[0]
        except InputError as error:
            raise InputError(str(error).removeprefix("line 1: ")) from None

    resistances: list[float] = []
    if not (lines := [each for each in _rows(source, line) if each is not None]):
        raise InputError("--lines: the table has no line in service")
    if any(resistances):
        account.warn(
            "--lines", "resistances are ignored, since the flows are DC and have no losses"
        )
    if 0 < Counter(each.reactance for each in lines)[None] < len(lines):
        fault = "it has no reactance, but other lines do; give one for all or for none"
        _blame(source, {k: fault for k, each in enumerate(lines) if each.reactance is None})
    _warn_of_limits(lines)
    return lines


def _warn_of_limits(lines: list[Any]) -> None:
    """Other tools read these limits in another way."""
    ties = dict.fromkeys((each.from_, each.to) for each in lines if each.reactance is None)
    if both_ways := [(one, other) for one, other in ties if (other, one) in ties]:
        one, other = both_ways[0]
        names = f"{one}–{other} and {other}–{one}"
        account.warn("--lines", f"{names} count as two ties, and each carries its limit either way")
    if any(each.limit == 0 and each.reactance for each in lines):
        account.warn("--lines", "a limit of 0 allows no flow; for no limit, leave the cell empty")
    if all(each.limit is None for each in lines):
        account.warn("--lines", "no line has a limit; the column for that is 'limit'")


def _blame(source: Any, faults: Mapping[int, str]) -> None:
    """Raise faults that only the whole table shows, by reading it again to find their rows."""
    places = iter(range(max(faults) + 1))

    def check(row: dict[str, Any]) -> None:
        if row.get("status", True) and (place := next(places, -1)) in faults:
            raise InputError(faults[place])

    _rows(source, check)
