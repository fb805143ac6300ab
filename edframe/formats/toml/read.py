"""edframe's own system format. Its keys are the fields of the model's classes."""

import re
import tomllib
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import attrs

from edframe.formats.cells.grid import check_size
from edframe.formats.source import read_text
from edframe.formats.toml.records import Builder, Table, keys
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError, suggestion
from edframe.model.fields import to_number
from edframe.model.limits import MAX_OUTPUTS, MAX_PERIODS, MAX_UNITS, MAX_UNITS_WITH_LOSSES
from edframe.model.losses import Losses
from edframe.model.renewables import Plant, Renewable, SolarPlant, WindFarm
from edframe.model.system import System
from edframe.model.units import Segment, Unit

FORMAT = 2
PLANTS: dict[str, type[Plant]] = {"wind": WindFarm, "solar": SolarPlant, "direct": Renewable}

_WEATHER = {"wind": "wind_speed", "solar": "irradiance", "direct": "available"}
_SEGMENT_KEYS = tuple(keys(Segment))
_SYSTEM_KEYS = ("format", *(key for key in keys(System) if key != "series"))

Kinds = Mapping[str, type[Constraint]]


def read_toml(path: Path, loss_base: float | None = None, kinds: Kinds | None = None) -> System:
    """Read a system. `loss_base` stands in for a missing `base` in its losses."""
    document = _document(path)
    if loss_base is not None and isinstance(document.get("losses"), dict):
        document["losses"].setdefault("base", loss_base)
    reader = _Reader(path, {} if kinds is None else kinds)
    system = reader.system({"name": path.stem} | document)
    reader.raise_any()
    assert system is not None
    return system


def read_constraints(path: Path, kinds: Kinds) -> list[Constraint]:
    """Read a file that holds only `[[constraints]]` blocks."""
    document, reader = _document(path), _Reader(path, kinds)
    found = reader.constraints(document.pop("constraints", []))
    if document or not (found or reader.faults):
        stray = f"unknown key '{next(iter(document))}'" if document else "it has no constraints"
        reader.fault("", f"{stray}; each goes in a block headed [[constraints]]")
    reader.raise_any()
    return list(filter(None, found))


def build_constraint(table: Mapping[str, Any], place: str, kinds: Kinds) -> Constraint:
    """Make a constraint from a dict with the keys of a block."""
    reader = _Reader(place, kinds)
    constraint = reader.constraint(dict(table), "", 1)
    reader.raise_any()
    assert constraint is not None
    return constraint


def _document(path: Path) -> Table:
    document = _parse(path)
    version = document.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format must be 1 or {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(
            f"{path} is in format {version}, and this edframe reads formats up to {FORMAT}; "
            "upgrade edframe to read it"
        )
    return document


def _parse(path: Path) -> Table:
    text = read_text(path)
    _check_sizes(str(path), "\n" + text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: its lists nest too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = ": " + text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        raise InputError(f"{path} is not valid TOML. {error}{line}") from None


def _check_sizes(place: str, text: str) -> None:
    """Refuse what is plainly past a limit, since parsing it would take long."""

    def count(pattern: str) -> int:
        return sum(1 for _ in islice(re.finditer(pattern, text), MAX_UNITS + 1))

    units = count(r"\n *\[\[ *(?:units|renewables) *\]\]")
    units = units or (0 if "segments" in text else count(r"p_max *=[^\n{}]{0,300}\}"))
    check_size(place, units, MAX_UNITS, "units")
    for values in re.findall(rf"(?:demand|{'|'.join(_WEATHER.values())}) *= *\[([^]]*)", text):
        periods = re.sub("#.*", "", values).rstrip(", \n").count(",") + 1
        check_size(place, periods, MAX_PERIODS, "periods")
        check_size(place, periods * units, MAX_OUTPUTS, "outputs (periods × units)")
    if rows := re.search(r"\nb *= *\[((?:\s*\[[^]]*\],?)*)", text):
        check_size(place, rows[1].count("["), MAX_UNITS_WITH_LOSSES, "units with losses")


class _Reader(Builder):
    """Builds a system part by part."""

    def __init__(self, source: object, kinds: Kinds) -> None:
        super().__init__(source, _SYSTEM_KEYS)
        self._kinds = kinds

    def system(self, table: Table) -> System | None:
        parts: Table = {
            "units": self.each(table.get("units", []), "", "units", "unit", self._unit),
            "renewables": self.each(
                table.get("renewables", []), "", "renewables", "renewable", self._plant
            ),
            "losses": self._losses(table["losses"]) if "losses" in table else None,
            "constraints": self.constraints(table.get("constraints", [])),
        }
        if table.pop("series", None) is not None:
            self.fault("", "unknown key 'series'")
        return self.build(System, table | parts, "", _SYSTEM_KEYS, whole=not self.faults)

    def constraints(self, tables: Any) -> list[Constraint | None]:
        return self.each(tables, "", "constraints", "constraint", self.constraint)

    def constraint(self, table: Table, place: str, _number: int) -> Constraint | None:
        kind = str(table.pop("kind", ""))
        if kind not in self._kinds:
            fault = f"there is no kind '{kind}'" if kind else "kind is missing"
            hint = " A plugin's kind must be installed, or given with --plugin FILE.py" * bool(kind)
            self.fault(place, f"{fault}. {suggestion(kind, self._kinds)}{hint}")
            return None
        if constraint := self.build(self._kinds[kind], table, place):
            object.__setattr__(constraint, "_origin", f"{self._source}{place}")
        return constraint

    def _unit(self, table: Table, place: str, number: int) -> Unit | None:
        before = len(self.faults)
        curve = {key: value for key, value in table.items() if key in _SEGMENT_KEYS}
        if "segments" in table:
            segments = self.each(
                table["segments"], place, "units.segments", "segment", self._segment
            )
            if curve:
                self.fault(place, f"it has segments, so {', '.join(curve)} must go in each one")
        else:
            segments = [self._segment(curve, place, 1)]
        own = {key: value for key, value in table.items() if key not in curve}
        known = (*attrs.fields_dict(Unit), *_SEGMENT_KEYS)
        values = {"name": number} | own | {"segments": segments}
        return self.build(Unit, values, place, known, whole=len(self.faults) == before)

    def _segment(self, table: Table, place: str, _number: int) -> Segment | None:
        return self.build(Segment, table, place, _SEGMENT_KEYS)

    def _plant(self, table: Table, place: str, number: int) -> Plant | None:
        shown = (kind for kind, weather in _WEATHER.items() if weather in table)
        kind = str(table.pop("kind", next(shown, ""))).lower()
        if kind not in PLANTS:
            fault = f"there is no kind '{kind}'" if kind else "kind is missing"
            self.fault(place, f"{fault}. {suggestion(kind, PLANTS)}")
            return None
        known = ("kind", *attrs.fields_dict(PLANTS[kind]))
        return self.build(PLANTS[kind], {"name": f"{kind} {number}"} | table, place, known)

    def _losses(self, table: Any) -> Losses | None:
        place, before = ", losses", len(self.faults)
        if not isinstance(table, dict):
            self.fault("", "losses must be one table, headed [losses]")
            return None
        base = self.attempt(place, lambda: _base(table.pop("base", 1)))
        rows = table.get("b", [])
        for key, lists in ("b", rows), ("b0", [table.get("b0", [])]):
            if not isinstance(lists, list) or not all(map(_is_numbers, lists)):
                shape = "rows of numbers" if key == "b" else "numbers"
                self.fault(place, f"{key} must be a list of {shape}")
                table[key] = []
        known = ("base", *attrs.fields_dict(Losses))
        losses = self.build(Losses, table, place, known, whole=len(self.faults) == before)
        if losses is None or base is None:
            return None
        return self.attempt(
            place, lambda: attrs.evolve(losses, b=losses.b / base, b00=losses.b00 * base)
        )


def _base(value: Any) -> float:
    if (base := to_number(value, "base")) < 1e-9:
        raise InputError(f"base {base:g} must be above 0; it is in MVA")
    return base


def _is_numbers(values: Any) -> bool:
    return isinstance(values, list) and all(type(value) in (int, float) for value in values)
