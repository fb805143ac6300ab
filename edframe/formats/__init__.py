"""Reading systems, demands, losses and dispatches, and writing files.

Each reader is imported when it is first needed, so that the command starts quickly.
"""

import importlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edframe.formats.account import Account
from edframe.formats.readers import Reader, Source
from edframe.formats.source import as_columns
from edframe.model.constraint import Constraint
from edframe.model.system import System

if TYPE_CHECKING:
    from edframe.formats.demand.read import read_demand
    from edframe.formats.dispatch.read import read_dispatch
    from edframe.formats.export import write_system
    from edframe.formats.losses.read import read_losses

__all__ = ["Account", "read_demand", "read_dispatch", "read_losses", "write_system"]

_HOMES = {f"read_{kind}": f"{kind}.read" for kind in ("demand", "dispatch", "losses")}
_HOMES["write_system"] = "export"

SYSTEM_SUFFIXES = (".toml", ".csv", ".xlsx")
"""The formats that `write_system` writes."""

_TOML = re.compile(r"^[ \t]*(\[\[units\]\]|format[ \t]*=[ \t]*\d)", re.MULTILINE)


def is_table(value: Any) -> bool:
    """Whether a value is a DataFrame, a Series, a dict of columns or a list of records."""
    if not isinstance(value, Mapping):
        return hasattr(value, "iloc") or as_columns(value) is not value
    lists = [v for v in value.values() if isinstance(v, Iterable) and not isinstance(v, str)]
    nested = (hasattr(v, "columns") or (not hasattr(v, "iloc") and is_table(v)) for v in lists)
    return bool(lists) and not any(nested)


def read_system(
    given: Any,
    loss_base: float | None = None,
    readers: Iterable[Reader] = (),
    kinds: Mapping[str, type[Constraint]] | None = None,
) -> System:
    """Read a system from TOML, from a format that one of `readers` knows, or from a table."""
    suffix = Path(given).suffix.lower() if isinstance(given, str | os.PathLike) else ""
    source, columns = None if suffix == ".toml" else Source(given, kinds), None
    if not source or (suffix not in (".csv", ".tsv", ".xlsx", ".m") and _TOML.search(source.head)):
        from edframe.formats.toml.read import read_toml

        return read_toml(Path(given), loss_base=loss_base, kinds=kinds)
    for reader in readers:
        if isinstance(found := reader(source), System):
            return found
        if (columns := found) is not None:
            break
    from edframe.formats.fleet.read import read_fleet

    return read_fleet(source, loss_base, columns)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
