"""A case's matrices, checked. Columns follow appendix B of MATPOWER's manual."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from edframe import Array, InputError, Mask

BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
REFERENCE, ISOLATED = 3, 4


class Fields(Protocol):
    """The fields of a case, from a file or from memory."""

    def has(self, field: str) -> bool: ...

    def matrix(self, field: str) -> Array | None: ...


class InMemory:
    """A case as a dict of arrays, which is how PYPOWER holds one."""

    def __init__(self, case: Mapping[str, Any]) -> None:
        self._case = case

    def has(self, field: str) -> bool:
        return self._case.get(field) is not None

    def matrix(self, field: str) -> Array | None:
        try:
            return np.array(self._case[field], float, ndmin=2) if self.has(field) else None
        except (TypeError, ValueError):
            raise InputError(f"the case's {field} is not a matrix of numbers") from None


def matrix(case: Fields, path: str, field: str, width: int, needed: list[int]) -> Array:
    """A field with at least `width` columns, of which those `needed` are finite."""
    found = case.matrix(field)
    if found is None or not found.size:
        if field == "gencost":
            raise InputError(f"{path}: the case has no generator costs (gencost) to dispatch by")
        raise InputError(f"{path}: there is no {field} matrix, which a MATPOWER case needs")
    if found.shape[1] < width:
        raise InputError(f"{path}: {field} has {found.shape[1]} columns, and needs {width}")
    for row, index in np.argwhere(~np.isfinite(found[:, needed]))[:1]:
        place = f"{path}, {field} row {row + 1}, column {needed[index] + 1}"
        raise InputError(f"{place}: it must be finite, not {found[row, needed[index]]}")
    return found


def connected(path: str, field: str, ends: Array, bus: Array) -> Mask:
    """Which rows have no isolated bus among their `ends`, (rows, ends). An unknown one raises."""
    for row, end in np.argwhere(~np.isin(ends, bus[:, BUS_I]))[:1]:
        raise InputError(f"{path}, {field} row {row + 1}: there is no bus {name(ends[row, end])}")
    return np.asarray(np.isin(ends, bus[bus[:, BUS_TYPE] != ISOLATED, BUS_I]).all(axis=1))


def name(number: float) -> str:
    """A bus's number as text."""
    return f"{number:.15g}"
