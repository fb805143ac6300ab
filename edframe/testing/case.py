"""A system with a schedule that is known to be feasible, printed as Python that rebuilds it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

import edframe
from edframe.model.system import System

_WIDTH = 76


def _table(rows: Iterable[Iterable[float]]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(map(float, row)) for row in rows)


@attrs.frozen(kw_only=True, repr=False)
class Case:
    """`schedule` is feasible: a row of MW per period, in the order of `system.names`."""

    system: System
    schedule: tuple[tuple[float, ...], ...] = attrs.field(converter=_table)

    def __repr__(self) -> str:
        return _source(self, "")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Hypothesis would otherwise print every default."""
        printer.text(repr(self))


def imports(case: Case) -> str:
    """The lines that must come before a printed case."""
    return "".join(f"import {name}\n" for name in sorted({"edframe", *_modules(case)}))


def _modules(value: Any) -> Iterator[str]:
    if attrs.has(type(value)):
        yield _module(type(value))
        value = attrs.astuple(value, recurse=False)
    for item in value if isinstance(value, list | tuple) else ():
        yield from _modules(item)


def _module(cls: type) -> str:
    if cls is Case:
        return "edframe.testing"
    return "edframe" if getattr(edframe, cls.__name__, None) is cls else cls.__module__


def _is_default(value: Any, default: Any) -> bool:
    if hasattr(default, "factory") and not default.takes_self:
        default = default.factory()
    return not isinstance(value, np.ndarray) and bool(value == default)


def _source(value: Any, indent: str) -> str:
    """Write a value as Python, without its defaults, breaking lines that are too long."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    inner = indent + "    "
    if attrs.has(type(value)):
        opening, closing = f"{_module(type(value))}.{type(value).__name__}(", ")"
        items = [
            f"{field.alias}={_source(item, inner)}"
            for field in attrs.fields(type(value))
            if field.init and not _is_default(item := getattr(value, field.name), field.default)
        ]
    elif isinstance(value, list | tuple):
        opening, closing, items = "[", "]", [_source(item, inner) for item in value]
    elif isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    else:
        return repr(value).removesuffix(".0")
    line = opening + ", ".join(items) + closing
    if "\n" not in line and len(inner + line) <= _WIDTH:
        return line
    return opening + "".join(f"\n{inner}{item}," for item in items) + f"\n{indent}{closing}"
