"""Write a system as a file to edit, which reads back to the same problem."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import attrs

from edframe.formats import SYSTEM_SUFFIXES, read_system
from edframe.formats.account import rehearsal
from edframe.formats.cells.grid import listing
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.output import File, check_output, digits, write_bytes, write_tables
from edframe.formats.toml.text import toml_text
from edframe.model.emissions import TERMS, spelled
from edframe.model.errors import InputError
from edframe.model.renewables import Plant, Renewable, SolarPlant, WindFarm
from edframe.model.system import System
from edframe.model.units import Segment, Unit

Sheet = list[list[object]]

_PLANTS = {
    WindFarm: ("wind", "wind_speed"),
    SolarPlant: ("solar", "irradiance"),
    Renewable: ("available", "available"),
}
_log = logging.getLogger("edframe")


def write_system(system: System, file: File) -> None:
    """Write TOML, CSV or Excel. What the format can't hold is a warning or, if units, an error."""
    check_output(path := Path(file), SYSTEM_SUFFIXES)
    suffix = path.suffix.lower()
    if suffix == ".toml":
        write_bytes(path, toml_text(system).encode(errors="replace"))
        return
    if suffix == ".csv" and system.renewables:
        raise InputError(f"can't write {path}: CSV can't hold renewables; use .xlsx or .toml")
    sheets = _sheets(system)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{suffix}")
        try:
            write_tables(draft, sheets)
            _check_reading(draft, system)
        except InputError as error:
            reason = (
                error.args[0].replace(f"can't write {draft}: ", "").replace(str(draft), path.name)
            )
            raise InputError(f"can't write {path}: {reason}. TOML holds any system") from None
        write_bytes(path, draft.read_bytes())
    if system.constraints:
        lacks = listing(dict.fromkeys(map(str, system.constraints)))
        _log.warning("%s holds no constraints, so it lacks %s; export as .toml", path, lacks)
    flags = [f"--price {name}={price}" for name, price in system.price]
    if flags := flags + [f"--minimize {system.minimize}"] * bool(system.minimize):
        _log.warning("%s holds no objective; pass %s, or export as .toml", path, " ".join(flags))
    if suffix == ".csv":
        _warn_of_omissions(system, path)
    elif system.period_hours != 1 and "demand" not in sheets:
        _log.warning("%s holds no period length: pass --period-hours %g", path, system.period_hours)


def _check_reading(draft: Path, system: System) -> None:
    """The table reader skips totals, trims blanks and so on, which an odd name can trip."""
    try:
        with rehearsal({}):
            copy = read_system(draft)
    except InputError as error:
        raise InputError(f"the table would not read back ({error.args[0]})") from None
    units = set(copy.units)
    changed = [f"the unit {unit.name!r}" for unit in system.units if unit not in units]
    if draft.suffix == ".xlsx":
        read, meant = _sheets(copy), _sheets(system)
        changed += [f"the {s}" for s in ("losses", "renewables") if read.get(s) != meant.get(s)]
        changed += ["the demand or the weather"] if _series(copy) != _series(system) else []
    if changed:
        raise InputError(f"as a table, {changed[0]} would read back changed")


def _warn_of_omissions(system: System, path: Path) -> None:
    lacks = {}
    if system.demand:
        value = digits(system.demand[0]) if system.periods == 1 else "FILE"
        lacks["demand"] = f"--demand {value}"
    if system.losses:
        lacks["losses"] = "--losses FILE"
    if system.period_hours != 1:
        lacks["period length"] = f"--period-hours {digits(system.period_hours)}"
    if lacks:
        _log.warning(
            "%s holds the units but not the %s; pass %s with it, or export as .xlsx or .toml",
            path,
            " or the ".join(lacks),
            " ".join(lacks.values()),
        )


def _sheets(system: System) -> dict[str, Sheet]:
    segments = [(unit, segment) for unit in system.units for segment in unit.segments]
    priced = any(s.fuel_price != 1 or s.no_load_cost or s.variable_om for _, s in segments)
    units = [_unit_row(unit, segment, priced) for unit, segment in segments]
    emissions = [f"{name}_{term}" for name in system.pollutants for term in TERMS]
    plants = [_plant_row(plant) for plant in system.renewables]
    about: Sheet = [["system", system.name]]
    about += [[key, text] for key in ("description", "credit") if (text := getattr(system, key))]
    sheets = {
        "units": _table([*DATA["units"], *emissions], units),
        "demand": _demand(system),
        "losses": _losses(system),
        "renewables": _table(DATA["plants"], plants),
        "about": about + [["caveat", caveat] for caveat in system.caveats],
    }
    return {title: sheet for title, sheet in sheets.items() if len(sheet) > 1}


def _table(columns: Iterable[str], rows: list[dict[str, object]]) -> Sheet:
    """The rows under those of the columns that any of them uses."""
    used = [key for key in columns if any(row.get(key) is not None for row in rows)]
    return [list(used), *([row.get(key) for key in used] for row in rows)]


def _unit_row(unit: Unit, segment: Segment, priced: bool) -> dict[str, object]:
    fields = attrs.fields_dict(Segment)
    # Some defaults are spelled out, where an empty cell would look like an oversight.
    shown = [] if segment.points else ["const", "linear", "quadratic"]
    shown += ["valve_e", "valve_f"] if segment.valve_e or segment.valve_f else []
    shown += ["fuel_price"] if priced else []
    row: dict[str, object] = {
        key: value
        for key, value in attrs.asdict(segment).items()
        if key in shown or value != fields[key].default
    }
    row |= {"unit": unit.name, "points": _pairs(segment.points, ":")}
    for name, terms in spelled(segment.emissions).items():
        row |= {f"{name}_{term}": value for term, value in (terms or {"linear": 0.0}).items()}
    if segment is unit.segments[0]:
        own = (field for field in attrs.fields(Unit) if field.name in DATA["units"])
        row |= {f.name: getattr(unit, f.name) for f in own if getattr(unit, f.name) != f.default}
        row["zones"] = _pairs(unit.zones, "-")
    return row


def _pairs(pairs: tuple[tuple[float, float], ...], between: str) -> str | None:
    return ";".join(between.join(map(digits, pair)) for pair in pairs) or None


def _plant_row(plant: Plant) -> dict[str, object]:
    return attrs.asdict(plant) | {"type": _PLANTS[type(plant)][0]}


def _series(system: System) -> dict[str, tuple[object, ...]]:
    """The demand and the weather, each with a value for every period."""
    series = {"demand": system.demand}
    for plant in system.renewables:
        weather = _PLANTS[type(plant)][1]
        series[f"{plant.name} {weather}"] = getattr(plant, weather)
    return {key: v * (system.periods // len(v)) for key, v in series.items() if v}


def _demand(system: System) -> Sheet:
    columns = ({"label": system.labels} if system.labels else {}) | _series(system)
    # Labels that look like times would otherwise decide the length.
    if system.labels or (columns and system.period_hours != 1):
        columns["period_hours"] = (system.period_hours,) * system.periods
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _losses(system: System) -> Sheet:
    losses = system.losses
    return [*losses.b.tolist(), losses.b0.tolist(), [losses.b00]] if losses else []
