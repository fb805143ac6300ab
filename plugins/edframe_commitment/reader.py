"""Read a case of PGLib-UC from its JSON."""

import json
import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, TypeVar

from edframe import InputError, Renewable, Segment, Source, System, Unit
from edframe_commitment.pglib import Minimum, PglibCommitment

_THERMAL = {
    "must_run": "must_run",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "start_ramp": "ramp_startup_limit",
    "stop_ramp": "ramp_shutdown_limit",
    "min_up": "time_up_minimum",
    "min_down": "time_down_minimum",
}
"""The fields of a unit that the library has under other names."""
_KEYS = {
    "case": "time_periods demand reserves thermal_generators renewable_generators",
    "renewable": "name power_output_minimum power_output_maximum",
    "thermal": "name power_output_minimum power_output_maximum power_output_t0 unit_on_t0 "
    f"time_up_t0 time_down_t0 startup piecewise_production {' '.join(_THERMAL.values())}",
}
_MAX_UNITS = 100_000
_JUST = 1e-9
"""Hours. A state that has only just begun."""

T = TypeVar("T")
Record = dict[str, Any]


def read_case(source: Source) -> System:
    """The system, with its commitment and its reserve."""
    if source.data.count(b'"power_output_maximum"') > _MAX_UNITS:
        raise InputError(f"{source.place}: there are more units than the limit of {_MAX_UNITS:,}")
    try:
        case = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.place} is not valid JSON: {error}") from None
    try:
        return _system(case, source)
    except InputError as error:
        raise InputError(f"{source.place}: {error}") from None


def _system(case: Record, source: Source) -> System:
    periods, unknown = _number(case, "time_periods"), set(case) - set(_KEYS["case"].split())

    def each(group: str, make: Callable[[str, Record], T]) -> Iterator[T]:
        records = case.get(f"{group}_generators", {})
        if not isinstance(records, dict) or not all(isinstance(r, dict) for r in records.values()):
            raise InputError(f"{group}_generators must hold a record under each generator's name")
        for name, record in records.items():
            unknown.update(set(record) - set(_KEYS[group].split()))
            try:
                yield make(name, record)
            except InputError as error:
                raise InputError(f"generator {name}: {error}") from None

    def renewable(name: str, record: Record) -> tuple[Renewable, Minimum]:
        least, most = (
            _series(record, f"power_output_{end}imum", periods) for end in ("min", "max")
        )
        return Renewable(name=name, available=most), Minimum(plant=name, min=least)

    units, plants = list(each("thermal", _unit)), list(each("renewable", renewable))
    commitment = PglibCommitment(
        reserve=_series(case, "reserves", periods) if "reserves" in case else (),
        minima=[minimum for _, minimum in plants if any(minimum.min)],
    )
    if unknown:
        source.warn(f"PGLib-UC's model has no {', '.join(sorted(unknown))}, so that is left out")
    return System(
        name=source.name,
        units=units,
        renewables=[plant for plant, _ in plants],
        demand=_series(case, "demand", periods),
        constraints=[commitment],
    )


def _unit(name: str, record: Record) -> Unit:
    if (was_on := _number(record, "unit_on_t0")) not in (0, 1):
        raise InputError(f"unit_on_t0 must be 0 or 1, not {was_on:g}")
    hours = max(_number(record, "time_up_t0" if was_on else "time_down_t0"), _JUST)
    hot, *colder = _pairs(record, "startup", "lag")
    fields: Record = {own: _number(record, key) for own, key in _THERMAL.items()}
    if hot[0] > max(fields["min_down"], 1):
        raise InputError(f"the first startup lag, {hot[0]:g}, is longer than time_down_minimum")
    # A step applies from its lag on, which in whole hours is after more than one hour less.
    steps = [(lag - 1, cost) for lag, cost in colder]
    if steps:
        fields["cold_after"], fields["cold_start_cost"] = steps.pop(0)
    return Unit(
        name=name,
        segments=[_segment(record)],
        p_previous=_number(record, "power_output_t0") if was_on else None,
        hours_on=hours if was_on else -hours,
        start_cost=hot[1],
        colder_starts=tuple(steps),
        **fields,
    )


def _segment(record: Record) -> Segment:
    """The library's model may mix any of the points, so only their lower hull counts."""
    low, high = _number(record, "power_output_minimum"), _number(record, "power_output_maximum")
    points = _pairs(record, "piecewise_production", "mw")
    if abs(points[0][0] - low) > 1e-6 or abs(points[-1][0] - high) > 1e-6:
        raise InputError(
            f"piecewise_production covers {points[0][0]:g} to {points[-1][0]:g} MW, "
            f"but the output runs from {low:g} to {high:g} MW"
        )
    if high - low < 1e-6:
        return Segment(p_min=low, p_max=high, const=points[0][1])
    hull = [(low, points[0][1])]
    for x, y in [*points[1:-1], (high, points[-1][1])]:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return Segment(p_min=low, p_max=high, points=tuple(hull))


def _number(record: Any, key: str) -> float:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f"{key} is missing")
    value = record[key]
    if not isinstance(value, int | float) or not abs(value) < 1e300 or math.isnan(value):
        raise InputError(f"{key} must be a number, not {str(value)[:40]!r}")
    return float(value)


def _series(record: Record, key: str, periods: float) -> tuple[float, ...]:
    if not isinstance(values := record.get(key), list) or len(values) != periods or not values:
        raise InputError(f"{key} must be a list with a value for each of the {periods:g} periods")
    return tuple(_number({key: value}, key) for value in values)


def _pairs(record: Record, key: str, across: str) -> list[tuple[float, float]]:
    """A list of costs, each at a lag or an output."""
    if not isinstance(entries := record.get(key), list) or not entries:
        raise InputError(f"{key} must be a list of records, each with {across} and cost")
    pairs = [(_number(entry, across), _number(entry, "cost")) for entry in entries]
    if any(after[0] <= before[0] for before, after in pairwise(pairs)):
        raise InputError(f"{key} must be in rising order of {across}")
    return pairs
