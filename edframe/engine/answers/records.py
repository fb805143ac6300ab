"""Values as JSON holds them, with their keys as attributes too."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


class Record(dict[str, Any]):
    """A dict whose keys are also attributes: `line.flow`, or `line["from"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no '{name}', only {', '.join(self) or 'nothing'}")
        return self[name]


class Detailed:
    """Makes the keys of `details` attributes, as they are keys of the JSON."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name != "details" and not name.startswith("_") and name in self.details:
            return self.details[name]
        return object.__getattribute__(self, name)


def plain(value: Any) -> Any:
    """The value without NumPy's types, and with None for what isn't finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Mapping):
        return Record({str(key): plain(item) for key, item in value.items()})
    raise TypeError(f"JSON can't hold a {type(value).__name__}")


def merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> Record:
    """Both together. Under the same key dicts merge, and else the second wins unless it is None."""
    both = Record(first)
    for key, value in second.items():
        if isinstance(value, Mapping) and isinstance(both.get(key), Mapping):
            both[key] = merged(both[key], value)
        elif value is not None or key not in both:
            both[key] = value
    return both


def flattened(record: Mapping[str, Any]) -> dict[str, Any]:
    """The single values of a record, as a table's cells. Those of a dict go by `key.inner`."""
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            cells |= {f"{key}.{inner}": cell for inner, cell in flattened(value).items()}
        elif not isinstance(value, list):
            cells[key] = value
    return cells
