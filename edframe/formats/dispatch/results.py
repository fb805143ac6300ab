"""Read the dispatch back from a result in JSON, or from the HTML report that embeds one."""

import json
import re
from pathlib import Path
from typing import Any

from edframe.formats.cells.grid import Faults, check_size
from edframe.formats.tables.roster import Roster, Schedule
from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.model.fields import to_number
from edframe.model.limits import MAX_PERIODS
from edframe.model.system import System

_FORMAT = 1
_START = re.compile(r"\s*(?:[{]|\[[\s[]*[{]|<(?:!doctype|html))", re.IGNORECASE)
_EMBEDDED = re.compile(r"""<script\b[^<>]{0,200}\bid=["']edframe-result["'][^<>]{0,200}>""")


def is_result(text: str, path: Path) -> bool:
    """Whether a file's text is JSON or HTML, and so not a table."""
    return bool(_START.match(text)) or (path.suffix == ".json" and "{" in text)


def read_result(text: str, path: Path, system: System) -> Array:
    """Return the outputs in a result, of shape (periods, units).

    JSON may also be an object of outputs by name, or a list of such objects or of units.
    """
    if text.lstrip().startswith("<"):
        if not (tag := _EMBEDDED.search(text)):
            raise InputError(f"{path}: this page is not a report of a run, so it has no dispatch")
        text = text[tag.end() :].partition("</script")[0]
    if '"compromise"' not in text:  # A front has a dispatch for each of its points.
        check_size(str(path), text.count('"units"') - 1, MAX_PERIODS, "periods")
    try:
        data = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    faults = Faults()
    schedule = Schedule(system, Roster(system.names), faults, str(path))
    for number, outputs in enumerate(_periods(data, path, system), start=1):
        for name, power in outputs:
            try:
                value = to_number(power, "power")
            except InputError as error:
                faults.add(f"{path}, period {number} (unit {name})", *error.args)
                value = 0.0
            if fault := schedule.put(str(number), str(name), value):
                faults.add(f"{path}, period {number} (unit {name})", fault)
    return schedule.outputs()


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return members


def _periods(data: Any, path: Path, system: System) -> list[list[tuple[Any, Any]]]:
    """Each period's (name, power) pairs."""
    try:
        if isinstance(data, dict) and data.keys() & {"format", "periods"} - set(system.names):
            if (version := data.get("format", _FORMAT)) != _FORMAT:
                raise InputError(
                    f"{path}: the result has format {version!r}, "
                    f"and this version of edframe reads format {_FORMAT}"
                )
            if "points" in data:  # Of a front, the best compromise is read.
                data = data["points"][data["compromise"]]
            return [_outputs(period["units"]) for period in data["periods"]]
        nested = isinstance(data, list) and not any("power" in row for row in data)
        return [_outputs(row) for row in (data if nested else [data])]
    except (LookupError, TypeError):
        raise InputError(
            f"{path}: there is no dispatch in it: a result has periods, "
            "each with units that have a name and a power"
        ) from None


def _outputs(row: Any) -> list[tuple[Any, Any]]:
    if isinstance(row, dict):
        return list(row.items())
    return [(unit["name" if "name" in unit else "unit"], unit["power"]) for unit in row]
