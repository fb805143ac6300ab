"""Validated attrs fields for the numbers in a system."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import attrs

from edframe.model.errors import InputError
from edframe.model.limits import MAX_COEFFICIENT


def to_number(value: Any, name: str, limit: float = MAX_COEFFICIENT, signed: bool = True) -> float:
    """Return `value` as a finite float, or raise an error that calls it `name`."""
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not is_number:
        raise InputError(f"{name} must be a number, not {value!r}")
    if not abs(value) <= limit:
        if isinstance(value, int) or math.isfinite(value):
            raise InputError(f"{name} {value} is beyond the limit of {limit:g}")
        raise InputError(f"{name} must be finite, not {value}")
    if not signed and value < 0:
        raise InputError(f"{name} {float(value):g} is negative")
    return float(value)


def as_tuple(values: Iterable[Any]) -> tuple[Any, ...]:
    """`tuple`, in a form that type checkers accept as a converter."""
    return tuple(values)


def bus_field() -> Any:
    """The bus or area that something is at, if any. 3, 3.0 and "3" are the same one."""

    def convert(value: Any) -> str | None:
        if value is None or isinstance(value, str):
            return re.sub(r"^(\d+)\.0*$", r"\1", (value or "").strip()) or None
        return f"{to_number(value, 'bus'):.15g}"

    return attrs.field(default=None, converter=convert)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def number(
    default: Any = attrs.NOTHING, *, limit: float = MAX_COEFFICIENT, signed: bool = True
) -> Any:
    """A finite float; None is allowed where it is the default."""

    def convert(value: Any, field: "attrs.Attribute[Any]") -> float | None:
        if value is default:
            return default  # type: ignore[no-any-return]
        return to_number(value, field.name, limit, signed)

    return attrs.field(default=default, converter=attrs.Converter(convert, takes_field=True))


def series(*, limit: float = MAX_COEFFICIENT, signed: bool = True) -> Any:
    """A tuple of finite floats, one per period; a lone number becomes a tuple of one."""

    def convert(values: Any, field: "attrs.Attribute[Any]") -> tuple[float, ...]:
        values = values if _is_list(values) else [values]
        return tuple(to_number(value, field.name, limit, signed) for value in values)

    return attrs.field(default=(), converter=attrs.Converter(convert, takes_field=True))


def pairs() -> Any:
    """A tuple of pairs of finite floats."""

    def convert(values: Any, field: "attrs.Attribute[Any]") -> tuple[tuple[float, ...], ...]:
        rows = [tuple(row) if _is_list(row) else () for row in values] if _is_list(values) else [()]
        if any(len(row) != 2 for row in rows):
            raise InputError(f"{field.name} must be a list of pairs of numbers, not {values!r}")
        return tuple(tuple(to_number(value, field.name) for value in row) for row in rows)

    return attrs.field(default=(), converter=attrs.Converter(convert, takes_field=True))
