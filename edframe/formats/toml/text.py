"""Lay a system out as TOML for people to edit: a row of a matrix or a fuel segment per line."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import tomli_w

from edframe.formats.toml.read import FORMAT, PLANTS
from edframe.formats.toml.records import given, keys
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError
from edframe.model.system import System
from edframe.model.units import Segment, Unit

_WIDTH = 100
_PER_PERIOD = ("demand", "available", "wind_speed", "irradiance")
_TOP = ("description", "credit", "caveats", "demand", "period_hours", "labels")
_APART = ("name", "units", "renewables", "losses", "constraints", "warnings", "series")
_FORMAT_1 = {
    "system": "description credit caveats demand period_hours labels",
    "unit": "name segments zones p_previous ramp_up ramp_down",
    "segment": "fuel p_min p_max const linear quadratic cubic valve_e valve_f points fuel_price",
    "plant": "name capacity price available wind_speed cut_in rated_speed cut_out irradiance "
    "standard_irradiance knee",
}
"""The keys of the first format. Any other makes a file one of the second."""
_HEADER = """\
# An edframe system. With P in MW, a unit costs, in $/h:
#   const + linear*P + quadratic*P^2 + cubic*P^3 + |valve_e * sin(valve_f * (p_min - P))|
"""


def toml_text(system: System) -> str:
    """The whole system, leaving out the keys that are at their defaults."""
    top = {key: value for key, value in given(system).items() if key not in _APART}
    head = {"format": _format(system, top), "name": system.name}
    head |= {key: top[key] for key in _TOP if key in top} | top
    blocks = [_HEADER + _lines(head)]
    blocks += ["[[units]]\n" + _lines(_unit(unit)) for unit in system.units]
    for plant in system.renewables:
        kind = next(kind for kind, cls in PLANTS.items() if isinstance(plant, cls))
        values = {"name": plant.name, "kind": kind} | _plant(plant)
        blocks.append("[[renewables]]\n" + _lines(values))
    if losses := system.losses:
        values = {"b": losses.b.tolist()}
        values |= {"b0": losses.b0.tolist()} if losses.b0.any() else {}
        values |= {"b00": losses.b00} if losses.b00 else {}
        blocks.append("[losses]  # In MW: P'*b*P + b0'*P + b00\n" + _lines(values))
    blocks += ["[[constraints]]\n" + _constraint(each) for each in system.constraints]
    return "\n".join(blocks)


def _format(system: System, top: dict[str, Any]) -> int:
    used = {
        "system": set(top),
        "unit": {key for unit in system.units for key in given(unit)},
        "segment": {key for unit in system.units for s in unit.segments for key in given(s)},
        "plant": {key for plant in system.renewables for key in given(plant)},
    }
    old = all(own <= set(_FORMAT_1[part].split()) for part, own in used.items())
    return 1 if old and not system.constraints else FORMAT


def _plant(plant: Any) -> dict[str, Any]:
    """A plant's defaults are assumptions about it, so they are spelled out."""
    usual = _FORMAT_1["plant"].split()
    return {key: getattr(plant, key) for key in keys(type(plant)) if key in usual} | given(plant)


def _constraint(constraint: Constraint) -> str:
    values = {"kind": constraint.kind} | given(constraint)
    for key, field in keys(type(constraint)).items():
        if field.metadata.get("lone") and len(values.get(key, ())) == 1:
            values[key] = values[key][0]
    try:
        return "".join(f"{key} = {_laid_out(key, value)}\n" for key, value in values.items())
    except InputError as error:
        raise InputError(f"{constraint} can't be written to a file: {error}") from None


def _unit(unit: Unit) -> dict[str, Any]:
    values = given(unit)
    segments = [_segment(segment) for segment in values.pop("segments")]
    curve = segments[0] if len(segments) == 1 else {"segments": segments}
    return {"name": unit.name} | curve | values


def _segment(segment: Segment) -> dict[str, Any]:
    return ({} if segment.fuel is None else {"fuel": segment.fuel}) | given(segment)


def _lines(values: dict[str, Any]) -> str:
    values = {k: v[0] if k in _PER_PERIOD and len(v) == 1 else v for k, v in values.items()}
    return "".join(f"{key} = {_laid_out(key, value)}\n" for key, value in values.items())


def _laid_out(key: str, value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        return _inline(value)
    items = [_inline(item) for item in value]
    if key != "b" and len(key) + sum(len(item) + 2 for item in items) + 3 <= _WIDTH:
        return f"[{', '.join(items)}]"
    if not all(isinstance(item, int | float) for item in value) and key not in ("zones", "points"):
        rows = [f"{item}," for item in items]
    else:
        rows = textwrap.wrap(", ".join(items) + ",", _WIDTH - 2, break_on_hyphens=False)
    return "[\n" + "".join(f"  {row}\n" for row in rows) + "]"


def _key(key: Any) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _inline(str(key))


def _inline(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, str | bool):
        return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")
    if attrs.has(type(value)):
        value = given(value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_inline(item)}' for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if callable(value):
        raise InputError("it is a Python function. Make it a kind of constraint, in a plugin")
    if not isinstance(value, int | float):
        raise InputError(f"TOML can't hold {value!r}")
    if 1e-7 <= abs(value) < 1e-4:
        return np.format_float_positional(value)
    return repr(value).removesuffix(".0") if value or str(value)[0] != "-" else "-0.0"
