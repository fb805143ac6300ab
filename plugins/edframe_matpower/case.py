"""MATPOWER cases as a fleet and a demand."""

import math
import re
from itertools import islice, pairwise

import numpy as np

from edframe import Array, InputError, Segment, Source, System, Unit
from edframe_matpower import tables
from edframe_matpower.grid import read_grid
from edframe_matpower.tables import BUS_I, BUS_TYPE, GS, ISOLATED, PD, Fields

Points = tuple[tuple[float, float], ...]

_GEN_BUS, _STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_PIECEWISE_LINEAR, _POLYNOMIAL = 1, 2
_RAMPS = slice(16, 19)
_MAX_UNITS = 100_000
_TOO_MANY = f"there are more units than the limit of {_MAX_UNITS:,}"
_GEN = re.compile(r"\n[ \t]*\w+\.gen[ \t]*=[ \t]*\[")
_ROW = re.compile(r"%.*|[^;\n%]+")
_EXTENSIONS = {
    "convdc": "DC grids",
    "dcconv": "DC converters",
    "storage": "stores",
    "switch": "switches",
    "reserves": "reserve requirements",
    "A": "user constraints",
    "Cw": "user costs",
    "softlims": "soft limits",
    "if": "interface limits",
    "load3p": "three-phase loads",
}
_NETWORK = "the network is ignored, so there are no line limits and no losses"
_DC_FLOW = "flows follow the DC model, which has no losses, voltages or reactive power"


def check_size(source: Source) -> None:
    """Refuse a case that lists too many generators in service, before its text is parsed."""
    text = source.text
    if (start := _GEN.search(text)) and ".gen(" not in text and "%{" not in text:
        rows = _ROW.finditer(text, start.end(), text.find("]", start.end()))
        cells = (row[0].replace(",", " ").split(None, _STATUS + 1) for row in rows)
        running = (
            row for row in cells if row[_STATUS : _STATUS + 1] == ["1"] and "%" not in row[0]
        )
        if next(islice(running, _MAX_UNITS, None), None):
            raise InputError(f"{source.place}: {_TOO_MANY}")


def read_case(source: Source, case: Fields) -> System:
    """Read the generators in service, each named by its row, and the demand at the buses."""
    path = source.place
    wired = bool(source.options.get("network")) or source.options.get("lines") is not None
    gen = tables.matrix(case, path, "gen", 10, needed=[_GEN_BUS, _STATUS])
    bus = tables.matrix(case, path, "bus", 5, needed=[BUS_I, BUS_TYPE, PD, GS])
    costs = tables.matrix(case, path, "gencost", 4, needed=[])
    if len(costs) not in (len(gen), 2 * len(gen)):
        raise InputError(
            f"{path}: gencost has {len(costs)} rows, but {len(gen)} generators need "
            f"{len(gen)}, or {2 * len(gen)} with reactive costs"
        )
    connected = tables.connected(path, "gen", gen[:, [_GEN_BUS]], bus)
    live = bus[bus[:, BUS_TYPE] != ISOLATED]
    rows = np.flatnonzero((gen[:, _STATUS] > 0) & connected)
    switching = np.nan_to_num(costs[:, 1:3])
    if switching[rows].any() and not source.options.get("commit"):
        # An optimal power flow has every unit running, so it rightly has no use for them.
        tell = source.note if wired else source.warn
        tell("its startup and shutdown costs are read only with --commit")
        switching[:] = 0
    units = _units(path, gen, costs, switching, rows.tolist(), wired)
    constraints = read_grid(source, case, bus) if wired else []
    with np.errstate(all="ignore"):
        load, shunts = float(live[:, PD].sum()), float(live[:, GS].sum())
    try:
        system = System(
            name=source.name,
            units=units,
            demand=(float(f"{load + shunts:.14g}"),),  # Drops the rounding noise of a long sum.
            description=f"The {len(units):,} generators in service in a MATPOWER case",
            constraints=constraints,
            caveats=[f"From a MATPOWER case: {_DC_FLOW if wired else _NETWORK}."],
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not wired:
        source.warn(f"{_NETWORK}; --network takes it in")
    extensions = ({} if wired else {"dcline": "DC lines"}) | _EXTENSIONS
    if ignored := [words for field, words in extensions.items() if case.has(field)]:
        source.warn(f"its {' and '.join(ignored)} are ignored")
    _tell(source, units, len(gen) - len(units), shunts)
    if np.nan_to_num(gen[rows, _RAMPS]).any():
        source.warn("its ramp rates are ignored, which matters if there are several periods")
    return system


def _units(
    path: str, gen: Array, costs: Array, switching: Array, rows: list[int], wired: bool
) -> list[Unit]:
    if not rows:
        raise InputError(f"{path}: no generator is in service")
    if len(rows) > _MAX_UNITS:
        raise InputError(f"{path}: {_TOO_MANY}")
    units = []
    faults: dict[str, tuple[str, list[int]]] = {}
    for row in rows:
        try:
            segment = _segment(gen[row, _PMIN].item(), gen[row, _PMAX].item(), costs[row].tolist())
            bus = tables.name(gen[row, _GEN_BUS]) if wired else None
            start, stop = switching[row].tolist()
            name = str(row + 1)
            units.append(
                Unit(name=name, segments=(segment,), bus=bus, start_cost=start, stop_cost=stop)
            )
        except InputError as error:
            place = f"{path}, generator {row + 1} (bus {gen[row, _GEN_BUS]:.10g})"
            cause = "".join(filter(str.isalpha, str(error)))
            faults.setdefault(cause, (f"{place}: {error}", []))[1].append(row + 1)
    if faults:
        raise InputError(*(text + _likewise(same[1:]) for text, same in faults.values()))
    return units


def _likewise(rows: list[int]) -> str:
    return f"; likewise in generators {', '.join(map(str, rows))}" if rows else ""


def _segment(p_min: float, p_max: float, cost: list[float]) -> Segment:
    if not math.isfinite(p_max - p_min):
        raise InputError(f"Pmin and Pmax are {p_min:g} and {p_max:g}; give finite limits")
    model, _startup, _shutdown, count, *numbers = cost
    if model not in (_PIECEWISE_LINEAR, _POLYNOMIAL):
        raise InputError(f"its cost model is {model:g}, not 1 (piecewise linear) or 2 (polynomial)")
    if count < 0 or not count.is_integer():
        raise InputError(f"its NCOST must be a count, not {count:g}")
    needed = int(count) * (2 if model == _PIECEWISE_LINEAR else 1)
    numbers = numbers[:needed]
    if (found := sum(map(math.isfinite, numbers))) < needed:
        raise InputError(f"its NCOST of {count:g} needs {needed:g} finite numbers, not {found}")
    if model == _PIECEWISE_LINEAR and numbers:
        points = tuple(zip(numbers[::2], numbers[1::2], strict=True))
        return Segment(p_min=p_min, p_max=p_max, points=_extended(points, p_min, p_max))
    const, linear, quadratic, cubic, *higher = [*reversed(numbers), 0.0, 0.0, 0.0, 0.0]
    if any(higher):
        raise InputError(
            "its cost polynomial is of a degree above 3, the highest that is supported"
        )
    return Segment(
        p_min=p_min, p_max=p_max, const=const, linear=linear, quadratic=quadratic, cubic=cubic
    )


def _extended(points: Points, p_min: float, p_max: float) -> Points:
    """Carry the first and last lines on to the limits, as MATPOWER does."""
    if len(points) < 2 or points[0][0] >= points[1][0] or points[-2][0] >= points[-1][0]:
        return points

    def moved(end: int, inner: int, power: float) -> tuple[float, float]:
        (x0, y0), (x1, y1) = points[end], points[inner]
        return power, y0 + (y1 - y0) / (x1 - x0) * (power - x0)

    first, last = moved(0, 1, min(p_min, points[0][0])), moved(-1, -2, max(p_max, points[-1][0]))
    return (first, *points[1:-1], last)


def _is_convex(points: Points) -> bool:
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
    return all(after >= before - 1e-4 * abs(before) for before, after in pairwise(slopes))


def _tell(source: Source, units: list[Unit], idle: int, shunts: float) -> None:
    if idle:
        source.note(f"generators out of service, and left out: {idle}")
    if loads := sum(unit.p_min < 0 and unit.p_max == 0 for unit in units):
        source.note(f"dispatchable loads, shown as negative output: {loads}")
    if shunts:
        source.note(f"the demand includes {shunts:g} MW for bus shunts (Gs)")
    if bent := [unit.name for unit in units if not _is_convex(unit.segments[0].points)]:
        source.warn(
            "piecewise costs that are not convex are taken as written, where MATPOWER takes the "
            f"highest of their lines: generators {', '.join(bent)}"
        )
