"""Generating units and the segments of their cost curves."""

import math
import operator
from itertools import pairwise
from typing import ClassVar

import attrs

from edframe.model.emissions import Emission, as_emissions, spelled
from edframe.model.errors import InputError
from edframe.model.fields import as_tuple, bus_field, number, pairs
from edframe.model.limits import MAX_POWER, MAX_VALVE_POINTS_PER_UNIT
from edframe.model.tolerances import IDLING


@attrs.frozen(kw_only=True)
class Segment:
    """One fuel's stretch of a cost curve, from `p_min` to `p_max` MW. In $/h it costs

        fuel_price · (const + linear·P + quadratic·P² + cubic·P³
                      + |valve_e · sin(valve_f · (p_min − P))|)

    or `fuel_price` times the straight lines through `points`, which are (MW, $/h) pairs.
    What is not fuel comes on top: no_load_cost + variable_om·P. `emissions` has a curve for each
    pollutant, and may be given as {"co2": {"linear": 0.9}}.
    """

    p_min: float = number(limit=MAX_POWER)
    p_max: float = number(limit=MAX_POWER)
    const: float = number(0.0)
    linear: float = number(0.0)
    quadratic: float = number(0.0)
    cubic: float = number(0.0)
    valve_e: float = number(0.0)
    valve_f: float = number(0.0)
    points: tuple[tuple[float, float], ...] = pairs()
    fuel_price: float = number(1.0, signed=False)
    no_load_cost: float = number(0.0)
    variable_om: float = number(0.0)
    fuel: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    emissions: tuple[Emission, ...] = attrs.field(
        default=(), converter=as_emissions, metadata={"toml": spelled}
    )

    def __attrs_post_init__(self) -> None:
        if self.p_min > self.p_max:
            raise InputError(f"p_min {self.p_min:g} is above p_max {self.p_max:g}")
        if not self.points:
            return
        if self.const or self.linear or self.quadratic or self.cubic or self.valve_e:
            raise InputError("points replace the cost coefficients; give one or the other")
        powers = [power for power, _ in self.points]
        if len(powers) < 2 or any(after - before < 1e-9 for before, after in pairwise(powers)):
            raise InputError("points needs two or more pairs, in rising order of power")
        if powers[0] > self.p_min or powers[-1] < self.p_max:
            raise InputError(
                f"points cover {powers[0]:g} to {powers[-1]:g} MW, "
                f"but p_min and p_max are {self.p_min:g} and {self.p_max:g}"
            )

    @property
    def valve_points(self) -> int:
        """How many valve points lie above `p_min`."""
        return int((self.p_max - self.p_min) * abs(self.valve_f) / math.pi) if self.valve_e else 0


COMMITMENT_FIELDS = (
    *("start_cost", "cold_start_cost", "cold_after", "colder_starts", "stop_cost"),
    *("min_up", "min_down", "must_run", "hours_on", "start_ramp", "stop_ramp"),
)
"""The fields of a `Unit` that count only where units are committed."""


def _yes_or_no(value: object) -> bool:
    if value not in (0, 1):
        raise InputError(f"must_run must be true or false, not {value!r}")
    return bool(value)


@attrs.frozen(kw_only=True)
class Unit:
    """A generating unit.

    `segments` rise in power. Where two meet, the cheaper applies, and a gap between two is
    barred. `zones` are open intervals in MW that are barred too. Ramps are MW per hour, and
    limit the first period only if `p_previous`, the output before it, is given. `reserve_max` caps
    the MW of reserve that its headroom counts for. `bus` counts only where there are lines.

    The fields from `start_cost` on count only where units are committed. Times are in hours. A
    start is cold after more than `cold_after` off, and `colder_starts` are further such (hours, $)
    steps. `hours_on` is the state before the first period, and negative for off. `start_ramp` and
    `stop_ramp` are the most MW just after a start and just before a stop.
    """

    may_stop: ClassVar[bool] = False
    """Whether an output of 0 means that it is off. See `stoppable`."""
    switched: ClassVar[bool] = False
    """Whether a dispatch chooses when it is off."""

    name: str = attrs.field(converter=str)
    segments: tuple[Segment, ...] = attrs.field(converter=as_tuple)
    zones: tuple[tuple[float, float], ...] = pairs()
    p_previous: float | None = number(None, limit=MAX_POWER)
    ramp_up: float | None = number(None, signed=False)
    ramp_down: float | None = number(None, signed=False)
    reserve_max: float | None = number(None, signed=False)
    bus: str | None = bus_field()
    start_cost: float = number(0.0, signed=False)
    cold_start_cost: float | None = number(None, signed=False)
    cold_after: float | None = number(None, signed=False)
    colder_starts: tuple[tuple[float, float], ...] = pairs()
    stop_cost: float = number(0.0, signed=False)
    min_up: float = number(0.0, signed=False)
    min_down: float = number(0.0, signed=False)
    must_run: bool = attrs.field(default=False, converter=_yes_or_no)
    hours_on: float | None = number(None)
    start_ramp: float | None = number(None, signed=False)
    stop_ramp: float | None = number(None, signed=False)

    def __attrs_post_init__(self) -> None:
        if not self.segments:
            raise InputError("a unit needs at least one cost segment")
        for below, above in pairwise(self.segments):
            has_point = below.p_min == below.p_max or above.p_min == above.p_max
            if above.p_min < below.p_max or (above.p_min == below.p_max and has_point):
                raise InputError(
                    f"the segments {below.p_min:g}-{below.p_max:g} and "
                    f"{above.p_min:g}-{above.p_max:g} MW overlap or are not in rising order"
                )
        for segment in self.segments:
            for emission in segment.emissions:
                emission.check_exponent(self.name, segment.p_min, segment.p_max)
        for start, end in self.zones:
            if start > end:
                raise InputError(f"the zone {start:g}-{end:g} ends below its start")
        if self.zones and not self.bands:
            raise InputError(f"zones bar every output from {self.p_min:g} to {self.p_max:g} MW")
        if self.valve_points > MAX_VALVE_POINTS_PER_UNIT:
            raise InputError(
                f"valve_f gives {self.valve_points:,} valve points, and the limit is "
                f"{MAX_VALVE_POINTS_PER_UNIT:,} per unit; valve_f is in radians per MW"
            )

    @property
    def p_min(self) -> float:
        """The least output, in MW."""
        return self.segments[0].p_min

    @property
    def p_max(self) -> float:
        """The greatest output, in MW."""
        return self.segments[-1].p_max

    @property
    def valve_points(self) -> int:
        """How many valve points the curve has."""
        return sum(segment.valve_points for segment in self.segments)

    @property
    def bands(self) -> list[tuple[float, float]]:
        """The closed intervals of allowed output, in MW and in rising order."""
        gaps = [(below.p_max, above.p_min) for below, above in pairwise(self.segments)]
        bands, start = [], self.p_min
        for low, high in sorted([*self.zones, *gaps]):
            if low < high and low < self.p_max and start < high:
                if start <= low:
                    bands.append((start, low))
                start = high
        return [*bands, (start, self.p_max)] if start <= self.p_max else bands

    @property
    def commitment(self) -> tuple[str, ...]:
        """The names of the fields that it sets and that count only where units are committed."""
        if (values := _commitment(self)) == _UNSET:
            return ()
        triples = zip(COMMITMENT_FIELDS, values, _UNSET, strict=True)
        return tuple(key for key, value, default in triples if value != default)

    def stoppable(self, *, switched: bool = False) -> "Unit":
        """This unit as a column in which an output of 0 is off, and costs and emits nothing.

        It is off only where a constraint's `bounds` leave it no other output, and its ramps skip
        those periods. If it is `switched`, it may be off anywhere, and the ramps are left to the
        constraint that switches it.
        """
        kind = _Switched if switched or self.switched else _Stoppable
        return kind(**attrs.asdict(self, recurse=False))


_commitment = operator.attrgetter(*COMMITMENT_FIELDS)
_UNSET = tuple(field.default for field in _commitment(attrs.fields(Unit)))


def running_parts(low: float, high: float) -> list[tuple[float, float]]:
    """What is left of a range of outputs once 0 is taken to mean off."""
    parts = (low, min(high, -IDLING)), (max(low, IDLING), IDLING if low == high == 0 else high)
    return [(start, end) for start, end in parts if start <= end]


class _Stoppable(Unit):
    may_stop = True

    def __attrs_post_init__(self) -> None:
        if any(each.valve_e and each.p_min < 0 < each.p_max for each in self.segments):
            raise InputError(f"unit {self.name} can't stop, with valve points on both sides of 0")

    @property
    def bands(self) -> list[tuple[float, float]]:
        # Where a zone leaves 0 alone, the unit idles on the side that its curve covers.
        above = any(each.p_min <= 0 < each.p_max or each.p_min == 0 for each in self.segments)
        own = [(-IDLING, 0.0) if band == (0, 0) and not above else band for band in super().bands]
        return sorted([(0.0, 0.0), *(part for band in own for part in running_parts(*band))])


class _Switched(_Stoppable):
    switched = True
