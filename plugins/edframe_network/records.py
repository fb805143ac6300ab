"""The buses and lines that a network is made of."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import attrs

from edframe import InputError

_WHOLE = re.compile(r"^(\d+)\.0*$")
_LARGEST = 1e12
_LEAST_REACTANCE = 1e-12


def bus_name(value: Any) -> str:
    """A name as text, so that 3, 3.0 and "3" are one bus."""
    if type(value) is str and value.strip():
        return _WHOLE.sub(r"\1", value.strip()) if "." in value else value.strip()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"a bus is named by text or a number, not by {value!r}")
    return f"{float(value):.15g}"


def _number(value: Any, field: "attrs.Attribute[Any]") -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{field.name} must be a number, not {value!r}")
    if not math.fabs(value) <= _LARGEST:
        raise InputError(f"{field.name} can't be {value}")
    return float(value)


def _optional(value: Any, field: "attrs.Attribute[Any]") -> float | None:
    return None if value is None or value == math.inf else _number(value, field)


def _demands(values: Any) -> tuple[float, ...]:
    listed = isinstance(values, Iterable) and not isinstance(values, str)
    field = attrs.fields(Bus).demand
    return tuple(_number(value, field) for value in (values if listed else [values]))


def number(about: str, default: Any = attrs.NOTHING) -> Any:
    """A field for a finite number, which may be left out if its default is None."""
    convert = attrs.Converter(_optional if default is None else _number, takes_field=True)
    return attrs.field(default=default, converter=convert, metadata={"help": about})


@attrs.frozen
class Bus:
    """A bus or an area, with its demand in MW: one value, or one for each period.

    A `shunt` draws so many MW on top of that, and isn't scaled with the demand.
    """

    name: str = attrs.field(converter=bus_name)
    demand: tuple[float, ...] = attrs.field(default=(), converter=_demands)
    shunt: float = number("MW that it draws whatever the demand", 0.0)


@attrs.frozen
class Line:
    """A line or tie. A positive flow runs from `from_` to `to`.

    With a `reactance` it carries base · (angle at `from_` − angle at `to` − shift) / reactance MW.
    """

    from_: str = attrs.field(converter=bus_name)
    to: str = attrs.field(converter=bus_name)
    limit: float | None = number("The most MW, either way; by default there is no limit", None)
    cost: float = number("$/MWh carried, either way", 0.0)
    reactance: float | None = number("Per unit; with it, the flow follows the angles", None)
    shift: float = number("A phase shift, in degrees", 0.0)
    angle_min: float | None = number("The least difference of its ends' angles, in degrees", None)
    angle_max: float | None = number("The greatest such difference", None)

    def __attrs_post_init__(self) -> None:
        if self.from_ == self.to:
            raise InputError(f"it runs from bus '{self.to}' to itself")
        if self.limit is not None and self.limit < 0:
            raise InputError(f"limit {self.limit:g} is negative; it holds for both directions")
        if self.cost < 0:
            raise InputError(f"cost {self.cost:g} is negative")
        if self.reactance is None:
            if self.shift or self.angle_min is not None or self.angle_max is not None:
                raise InputError("a phase shift or a limit on angles needs a reactance")
        elif abs(self.reactance) < _LEAST_REACTANCE:
            raise InputError(
                "its reactance is zero, which leaves its flow undefined; "
                "give it a small one, or make its two buses one"
            )
        least, most = self.angle_min, self.angle_max
        if least is not None and most is not None and least > most:
            raise InputError(f"angle_min {least:g} is above angle_max {most:g}")


def buses(values: Any) -> tuple[Bus, ...]:
    """Buses, from records or from a mapping of names to demands."""
    return _records(values.items() if isinstance(values, Mapping) else values, Bus, "bus")


def lines(values: Any) -> tuple[Line, ...]:
    """Lines, from records, from dicts of their keys, or from (from, to, limit)."""
    return _records(values, Line, "line")


def _records(values: Any, kind: type[Any], noun: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"give a list with each {noun}, not {values!r}")
    found = []
    for place, value in enumerate(values, 1):
        try:
            if isinstance(value, Mapping):
                value = kind(**{"from_" if key == "from" else key: value[key] for key in value})
            elif not isinstance(value, kind):
                value = kind(*value) if isinstance(value, list | tuple) else kind(value)
        except (InputError, TypeError) as error:
            keys = ", ".join(key.rstrip("_") for key in attrs.fields_dict(kind))
            fault = error if isinstance(error, InputError) else f"{value!r} doesn't fit {keys}"
            raise InputError(f"{noun} {place}: {fault}") from None
        found.append(value)
    return tuple(found)


def labels(lines: Sequence[Line]) -> list[str]:
    """What messages call the lines. Parallel ones are told apart by their places."""
    ends = [f"{line.from_}–{line.to}" for line in lines]
    uses = Counter(ends)
    return [f"line {e}" + f" (no. {k})" * (uses[e] > 1) for k, e in enumerate(ends, 1)]
