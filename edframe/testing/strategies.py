"""Hypothesis strategies for systems of every kind, each built around a feasible schedule.

Limits, fuel breaks, zone edges and outputs lie on one coarse grid, so they often coincide. The
first choice of every draw is the plainest, which is what a failing system shrinks toward.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeVar

import attrs
import numpy as np
from hypothesis import strategies as st

from edframe.model.errors import InputError, suggestion
from edframe.model.losses import Losses
from edframe.model.renewables import Plant, Renewable, SolarPlant, WindFarm
from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.arithmetic import available, balanced
from edframe.testing.case import Case
from edframe.testing.kind import Draft, Kind, compatible, known_kinds

T = TypeVar("T")


def cases(
    *,
    min_units: int = 1,
    max_units: int = 5,
    min_periods: int = 1,
    max_periods: int = 4,
    concave: bool = True,
    cubic: bool = True,
    piecewise: bool = True,
    fuels: bool = True,
    valves: bool = True,
    zones: bool = True,
    ramps: bool = True,
    losses: bool = True,
    renewables: bool = True,
    negative: bool = True,
    constraints: bool | str | Iterable[str] = False,
) -> st.SearchStrategy[Case]:
    """Systems, each with a feasible schedule. A keyword set to False rules its feature out.

    `concave` covers curves that bend down, be they polynomial or piecewise-linear, and indefinite
    losses. `negative` covers outputs and prices below zero. Renewables don't count as units.

    With `constraints=True` each system has one or more kinds of constraint, which often bind.
    Given names, such as `["group", "reserve"]`, it has just those kinds.
    """
    switches = {
        "concave": concave,
        "cubic": cubic,
        "piecewise": piecewise,
        "fuels": fuels,
        "valves": valves,
        "zones": zones,
        "ramps": ramps,
        "losses": losses,
        "renewables": renewables,
        "negative": negative,
    }
    allowed = [feature for feature, on in switches.items() if on]
    sizes = (min_units, max_units), (min_periods, max_periods)
    return _cases(allowed, *sizes, _kinds(constraints))


def systems(**options: Any) -> st.SearchStrategy[System]:
    """Systems that have a feasible dispatch. The keywords are those of `cases`."""
    return cases(**options).map(lambda case: case.system)


def _kinds(choice: bool | str | Iterable[str]) -> st.SearchStrategy[list[Kind]]:
    if choice is False:
        return st.just([])
    known = known_kinds()
    if choice is True:
        some = st.lists(st.sampled_from(list(known.values())), min_size=1, max_size=3, unique=True)
        return some.map(compatible)
    names = [choice] if isinstance(choice, str) else list(dict.fromkeys(choice))
    for name in names:
        if name not in known:
            raise InputError(f"the kind '{name}' can't be generated. {suggestion(name, known)}")
    kinds = [known[name] for name in names]
    if compatible(kinds) != kinds:
        raise InputError(f"no system has all of the kinds {', '.join(names)}")
    return st.just(kinds)


@st.composite
def _cases(
    draw: st.DrawFn,
    allowed: list[str],
    units: tuple[int, int],
    periods: tuple[int, int],
    choices: st.SearchStrategy[list[Kind]],
) -> Case:
    kinds = sorted(draw(choices), key=lambda kind: (kind.order, kind.name))
    allowed = [each for each in allowed if not any(each in kind.rules_out for kind in kinds)]
    # Each system takes only some features, since one can hide a fault in another.
    features = {feature for feature in allowed if draw(st.integers(0, 4)) > 2}
    count = draw(st.integers(*periods)) if draw(st.booleans()) else periods[0]
    if count > 1 and "ramps" in allowed and draw(st.booleans()):
        features.add("ramps")  # Without them, periods are only separate problems side by side.
    designer = _Designer(
        draw=draw,
        features=features,
        periods=count,
        step=draw(st.sampled_from([10, 5, 0.1, 33.3])),
        hours=draw(st.sampled_from([1, 1, 0.5, 2, 0.25])),
        level=draw(st.sampled_from([None] * 8 + [0, -1])),
    )
    return designer.case(*units, kinds)


@attrs.frozen(kw_only=True)
class _Designer:
    """Draws one case. `step` is the grid in MW, and `level` pins all outputs to an extreme."""

    draw: st.DrawFn
    features: set[str]
    periods: int
    step: float
    hours: float
    level: int | None

    def _pick(self, *choices: T) -> T:
        return choices[self.draw(st.integers(0, len(choices) - 1))]

    def _has(self, feature: str) -> bool:
        return feature in self.features and self._pick(False, True, True)

    def _mw(self, steps: float, start: float = 0) -> float:
        return round(start + steps * self.step, 6)

    def case(self, least: int, most: int, kinds: list[Kind]) -> Case:
        # A draw before each unit, where a count would do, lets shrinking delete any one of them.
        fleet: list[tuple[Unit, list[float]]] = []
        while len(fleet) < least or (len(fleet) < most and self.draw(st.integers(0, most))):
            twin = bool(fleet) and self._pick(False, False, False, False, True)
            fleet.append(fleet[-1] if twin else self._unit())
        units = [attrs.evolve(unit, name=f"G{k + 1}") for k, (unit, _) in enumerate(fleet)]
        plants = [self._plant(f"R{k}") for k in (1, 2) if self._has("renewables")]
        columns = [outputs for _, outputs in fleet]
        for plant in plants:
            powers = [available(plant, period) for period in range(self.periods)]
            columns.append([self._output([(0, power)]) for power in powers])
        system = System(units=units, renewables=plants, period_hours=self.hours)
        if "losses" in self.features:
            system = attrs.evolve(system, losses=self._losses(system))
        rows = [list(row) for row in zip(*columns, strict=True)]
        draft = Draft(
            system=balanced(system, rows),
            rows=rows,
            pick=self._pick,
            step=self.step,
            features=self.features,
        )
        for kind in kinds:
            kind.draw(draft)
            draft.system = balanced(draft.system, draft.rows)
        return Case(system=draft.system, schedule=draft.rows)

    def _unit(self) -> tuple[Unit, list[float]]:
        start = self._mw(-self._pick(1, 4, 20) if self._has("negative") else self._pick(0, 1, 5))
        segments = [self._segment(start)]
        while len(segments) < 3 and self._has("fuels"):
            last = segments[-1]
            segment = self._segment(self._mw(1, last.p_max) if self._rarely() else last.p_max)
            if segment.p_min > last.p_max or last.p_min < last.p_max < segment.p_max:
                segments.append(segment)
        if len(segments) > 1:
            segments = [attrs.evolve(s, fuel=f"F{k + 1}") for k, s in enumerate(segments)]
        unit = Unit(name="", segments=segments)
        for _ in range(3):
            if self._has("zones"):
                unit = self._zoned(unit)
        outputs = [self._output(unit.bands) for _ in range(self.periods)]
        return (self._ramped(unit, outputs) if self._has("ramps") else unit), outputs

    def _rarely(self) -> bool:
        return self.draw(st.integers(0, 5)) == 5

    def _segment(self, start: float) -> Segment:
        steps = self._pick(10, 1, 2, 3, 4, 6, 8, 20, 0)
        end, price = self._mw(steps, start), self._pick(1, 1, 1, 2.5)
        if self._has("piecewise"):
            points = self._points(start, steps)
            return Segment(p_min=start, p_max=end, points=points, fuel_price=price)
        reach = 10.0 ** round(math.log10(max(abs(start), abs(end), self.step)))
        bend = -1 if self._has("concave") else 1
        terms = {
            "const": self._pick(0, 10, 250),
            "linear": self._price(),
            "quadratic": bend * self._pick(0, 1, 2, 5, 0.01) / reach,
        }
        if self._has("cubic") and (start >= 0 or "concave" in self.features):
            terms["cubic"] = (-1 if self._has("concave") else 1) * self._pick(1, 3) / reach**2
        if self._has("valves"):
            terms["valve_e"] = self._pick(5, 0.01, 0.5, 30) * self.step
            terms["valve_f"] = self._pick(1, 0.3, 4, math.pi / 2, -1) / self.step
        return Segment(p_min=start, p_max=end, fuel_price=price, fuel=None, points=(), **terms)

    def _price(self) -> float:
        return -self._pick(1, 5) if self._has("negative") else self._pick(1, 2, 3, 8.5, 20, 0)

    def _points(self, start: float, steps: int) -> tuple[tuple[float, float], ...]:
        """The corners of a curve, which may run on past the limits."""
        first, last = (-1, steps + 1) if self._rarely() or not steps else (0, steps)
        corners = self.draw(st.lists(st.integers(first, last), max_size=3))
        powers = [self._mw(corner, start) for corner in sorted({first, last, *corners})]
        slopes = [self._price() for _ in powers[1:]]
        slopes = slopes if "concave" in self.features else sorted(slopes)
        costs = [float(self._pick(0, 10, 250))]
        for slope, (low, high) in zip(slopes, pairwise(powers), strict=True):
            costs.append(round(costs[-1] + slope * (high - low), 9))
        return tuple(zip(powers, costs, strict=True))

    def _zoned(self, unit: Unit) -> Unit:
        """Add a zone, which may touch or overlap a limit or another zone, unless it bars all."""
        low, high = self._pick(*unit.bands)
        steps = round((high - low) / self.step)
        start = self._mw(self.draw(st.integers(0, steps)) - self._rarely(), low)
        end = self._pick(self._mw(1, start), self._mw(3, start), max(high, start))
        try:
            return attrs.evolve(unit, zones=(*unit.zones, (start, end)))
        except InputError:
            return unit

    def _output(self, bands: list[tuple[float, float]]) -> float:
        if self.level is not None:
            return bands[self.level][self.level]
        low, high = self._pick(*bands)
        share = self._pick(0.5, 0, 1, 0.25, 0.1, 0.9, 0.37, 0.625)
        return min(max(round(low + share * (high - low), 6), low), high)

    def _ramped(self, unit: Unit, outputs: list[float]) -> Unit:
        """Add ramps that the outputs meet, often with nothing to spare."""
        offset = self._pick(None, 0, 1, -1, 3, -3)
        previous = None if offset is None else self._mw(offset, outputs[0])
        if previous is not None and previous < min(unit.p_min, 0):
            previous = outputs[0]
        path = outputs if previous is None else [previous, *outputs]

        def ramp(sign: int) -> float | None:
            spare = self._pick(1, 0, 0, 3, None)
            need = max([0, *(sign * (after - before) for before, after in pairwise(path))])
            return None if spare is None else self._mw(spare, need) / self.hours

        return attrs.evolve(unit, p_previous=previous, ramp_up=ramp(1), ramp_down=ramp(-1))

    def _plant(self, name: str) -> Plant:
        def series(*values: float) -> tuple[float, ...]:
            length = self._pick(self.periods, self.periods, 1)
            return tuple(self._pick(*values) for _ in range(length))

        capacity, price = self._mw(self._pick(4, 1, 30)), self._price() if self._rarely() else 0
        match self._pick("direct", "wind", "solar"):
            case "wind":
                speeds = series(12, 0, 3, 7.5, 10, 25, 26)
                return WindFarm(name=name, capacity=capacity, wind_speed=speeds, price=price)
            case "solar":
                sun = series(1000, 0, 75, 150, 600, 1200)
                return SolarPlant(name=name, capacity=capacity, irradiance=sun, price=price)
        return Renewable(name=name, available=series(capacity, 0, capacity / 4), price=price)

    def _losses(self, system: System) -> Losses:
        """Losses of up to a fifth of the output, with which more output always delivers more."""
        size = self._pick(len(system.units), len(system.names))
        total = sum(max(-unit.p_min, unit.p_max) for unit in system.units)
        total += sum(max(plant.available) for plant in system.renewables)
        b = np.diag([self._pick(1.0, 0.0, 3.0, 9.0) for _ in range(size)])
        if self._pick(False, True, True):
            # One draw for a whole matrix keeps large systems within what Hypothesis can hold.
            rng = np.random.default_rng(self.draw(st.integers(0, 99)))
            mixed = rng.integers(-3, 4, (size, size))
            if "concave" in self.features:
                b += mixed
            else:
                b += np.outer(mixed[0], mixed[0]) / 4 + (mixed - mixed.T) / 4
        return Losses(
            b=b / 10.0 ** math.ceil(math.log10(60 * max(total, self.step))),
            b0=[self._pick(0, 0.01, -0.002) for _ in range(size)],
            b00=self._mw(self._pick(0, 0.05)),
        )
