"""Validated fields for lists of names and of numbers."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import attrs
import numpy as np

from edframe import Array, InputError

_LARGEST = 1e15
_LARGEST_AMOUNT = 1e9


def _listed(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def names(values: Any) -> tuple[str, ...]:
    """One name or several, each only once."""
    found = tuple(map(str, _listed(values)))
    if len(set(found)) < len(found):
        raise InputError(f"units lists '{max(found, key=found.count)}' twice")
    return found


def numbers(about: str) -> Any:
    """A field for one number or a list of them, which is empty by default."""

    def convert(values: Any, field: "attrs.Attribute[Any]") -> tuple[float, ...]:
        values = [] if values is None else _listed(values)
        for value in values:
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InputError(f"{field.name} must be a number or a list of them, not {value!r}")
            if not (math.fabs(value) <= _LARGEST or math.isinf(value)):
                raise InputError(f"{field.name} can't be {value}")
        return tuple(map(float, values))

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=(), converter=converter, metadata={"help": about, "lone": True})


def number(about: str, default: Any = attrs.NOTHING) -> Any:
    """A field for one finite number that isn't negative. It may be None if its default is."""

    def convert(value: Any, field: "attrs.Attribute[Any]") -> float | None:
        if value is None and default is None:
            return None
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{field.name} must be a number, not {value!r}")
        if not 0 <= float(value) <= _LARGEST_AMOUNT:
            raise InputError(f"{field.name} must be from 0 to {_LARGEST_AMOUNT:g}, not {value}")
        return float(value)

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=default, converter=converter, metadata={"help": about})


def spread(values: tuple[float, ...], name: str, count: int, what: str, default: float) -> Array:
    """The numbers as an array of `count`, from none, one for all, or one each."""
    if len(values) not in (0, 1, count):
        there = f"are {count} {what}" if count > 1 else f"is 1 {what.removesuffix('s')}"
        raise InputError(f"{name} has {len(values)} values, and there {there}")
    return np.array(np.broadcast_to(values or default, count), dtype=float)
