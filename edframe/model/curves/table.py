"""Every unit's cost curve, compiled into one table for evaluation on whole arrays."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from edframe.model.arrays import Array, Index, Mask, keys, read_only
from edframe.model.curves.tiles import Tiles
from edframe.model.emissions import TERMS
from edframe.model.tolerances import ROUNDING
from edframe.model.units import Segment, Unit, running_parts

_NUDGE = 1e-7
"""MW. An output this close to a corner is on the corner, as far as its slopes go."""
_STEEPEST = 200.0
"""No exponent counts for more, so that an output far past its limits still has a value."""
_OFF = Segment(p_min=0, p_max=0)


class Curves:
    """The cost curves as a table, with a row per smooth stretch, in order of unit and power.

    A row is a fuel segment or one line of a piecewise-linear curve, with the fuel price
    multiplied in. Its columns are the arrays `unit`, `p_min`, `p_max`, `const`, `linear`,
    `quadratic`, `cubic`, `valve_e` and `valve_f` (the last two never negative) and the lists
    `fuel` and `segment`. `exp_scale` and `exp_rate`, of shape (terms, rows), add
    `exp_scale·exp(exp_rate·P)` for each term. Unit i owns the rows from `first[i]` up to
    `first[i + 1]`. A unit that may stop has a row at 0 MW, marked `off`, where every curve is 0.

    Methods take outputs in MW of shape (..., units). With `units`, an array of unit numbers
    that broadcasts against the outputs, they take any shape.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        rows = [(index, *row) for index, unit in enumerate(units) for row in _unit_rows(unit)]
        self.unit: Index = np.array([index for index, _, _ in rows])
        self.segment: list[Segment] = [segment for _, segment, _ in rows]
        self.off: Mask = np.array([segment is _OFF for segment in self.segment])
        self.fuel: list[str | None] = [segment.fuel for segment in self.segment]
        self.first: Index = np.searchsorted(self.unit, np.arange(len(units) + 1))
        self._units = np.arange(len(units))
        self._one_row_each = len(rows) == len(units)
        self._fill(np.array([row for _, _, row in rows]).T, np.empty((2, 0, len(rows))))
        self._ends = keys(self.unit, self._thresholds())

    def _fill(self, table: Array, exponentials: Array) -> None:
        self._table, self._exponentials = read_only(table.copy()), read_only(exponentials)
        self.p_min, self.p_max, self.const, self.linear = self._table[:4]
        self.quadratic, self.cubic, self.valve_e, self.valve_f = self._table[4:]
        self.exp_scale, self.exp_rate = self._exponentials
        self._has_cubic, self._has_valves = self.cubic.any(), self.valve_e.any()
        self._terms = np.vstack([self._table[[0, *range(2, 8)]], *self._exponentials])
        self._tiles = Tiles(*self._terms)
        self._corners: NDArray[np.complex128] | None = None

    def like(
        self,
        *,
        const: ArrayLike = 0.0,
        linear: ArrayLike = 0.0,
        quadratic: ArrayLike = 0.0,
        cubic: ArrayLike = 0.0,
        valve_e: ArrayLike = 0.0,
        exp_scale: ArrayLike = 0.0,
        exp_rate: ArrayLike = 0.0,
    ) -> "Curves":
        """Another quantity, such as an emission, with these coefficients for each row.

        A row applies wherever it does for the cost, and a ripple has the cost's valve points.
        """
        given = const, linear, quadratic, cubic, valve_e
        table = np.array(np.broadcast_arrays(self.p_min, self.p_max, *given, self.valve_f), float)
        scale, rate, _ = np.broadcast_arrays(exp_scale, exp_rate, self.p_min[None])
        if (scale < 0).any() or (table[6] < 0).any():
            raise ValueError("exp_scale and valve_e must not be negative")
        table[6] *= self.valve_f > 0
        table[2:7, self.off], scale = 0, np.where(self.off, 0.0, scale)
        other = copy.copy(self)
        other._fill(table, np.array([scale, rate * (scale > 0)], float)[:, scale.any(axis=1)])
        return other

    def plus(self, other: "Curves", factor: Array | float = 1.0) -> "Curves":
        """These curves and `factor` times the others, which come from `like`, as a new cost.

        `factor` is not negative, and may have a value for each row.
        """
        table, added = self._table.copy(), other._exponentials.copy()
        table[2:7] += other._table[2:7] * factor
        added[0] *= factor
        total = copy.copy(self)
        total._fill(table, np.concatenate([self._exponentials, added[:, added[0].any(axis=1)]], 1))
        total._ends = keys(self.unit, total._thresholds())
        return total

    def emission(self, pollutant: str) -> "Curves":
        """The segments' curves for a pollutant, in mass per hour. One without any emits nothing."""
        terms = {term: np.zeros(len(self.unit)) for term in TERMS}
        burnt = np.zeros((5, len(self.unit)))
        for row, segment in enumerate(self.segment):
            for own in (each for each in segment.emissions if each.pollutant == pollutant):
                for term, values in terms.items():
                    values[row] = getattr(own, term)
                if own.per_fuel:
                    fuel = attrs.evolve(
                        segment, fuel_price=own.per_fuel, no_load_cost=0, variable_om=0
                    )
                    end = min(self.p_max[row], segment.p_max)  # A unit of 0 MW idles above it.
                    burnt[:, row] = next(r for r in _rows(fuel) if r[1] >= end)[2:7]
        terms["valve_e"] = 0 * terms.pop("per_fuel")
        for term, values in zip(
            ("const", "linear", "quadratic", "cubic", "valve_e"), burnt, strict=True
        ):
            terms[term] += values
        return self.like(**terms)

    def breaking_as(self, other: "Curves") -> "Curves":
        """These curves, with each fuel break on the row that the others take there."""
        twin = copy.copy(self)
        twin._ends = other._ends
        return twin

    def same_as(self, other: "Curves") -> bool:
        """Whether the two have the same coefficients."""
        return np.array_equal(self._terms, other._terms)

    @property
    def straight(self) -> bool:
        """Whether every row is a straight line."""
        return not (self._table[4:7].any() or self.exp_scale.any())

    def _thresholds(self) -> Array:
        """The greatest output that each row serves: the cheaper row takes a shared end."""
        ends = np.full(len(self.unit), np.inf)
        below = np.flatnonzero(self.unit[:-1] == self.unit[1:])
        if below.size:
            middle = (self.p_max[below] + self.p_min[below + 1]) / 2
            above_wins = self.row_cost(middle, below + 1) < self.row_cost(middle, below)
            ends[below] = np.where(above_wins, np.nextafter(middle, -np.inf), middle)
        return ends

    def row(self, power: Array, units: Index | None = None) -> Index:
        """The row that applies at each output. The end rows extend past a unit's limits."""
        units = self._units if units is None else units
        if self._one_row_each:
            return np.broadcast_to(units, np.broadcast(units, power).shape)
        return self._ends.searchsorted(keys(units, power))

    def cost(self, power: Array, units: Index | None = None) -> Array:
        """Each output's cost, in $/h."""
        if not self._one_row_each:
            return self.row_cost(power, self.row(power, units))
        if units is None:
            return self._evaluate(power, self._tiles.like(power))
        return self.row_cost(power, units)

    def row_cost(self, power: Array, rows: Index) -> Array:
        """Each output's cost on the given rows, in $/h."""
        return self._evaluate(power, self._terms.take(rows, axis=1))

    def _evaluate(self, power: Array, terms: Iterable[Array]) -> Array:
        p_min, const, linear, quadratic, cubic, valve_e, valve_f, *exponentials = terms
        cost: Array = power * (quadratic + cubic * power if self._has_cubic else quadratic)
        cost += linear
        cost *= power
        cost += const
        if self._has_valves:
            ripple = power - p_min
            ripple *= valve_f
            np.sin(ripple, out=ripple)
            ripple *= valve_e
            cost += np.abs(ripple, out=ripple)
        for scale, rate in zip(exponentials, exponentials[len(self.exp_scale) :], strict=False):
            cost += scale * np.exp(np.minimum(rate * power, _STEEPEST))
        return cost

    def slope(self, power: Array, units: Index | None = None, *, rising: bool = True) -> Array:
        """The incremental cost in $/MWh, just above each output or else just below it."""
        beside = power + (_NUDGE if rising else -_NUDGE)
        rows = self.row(beside, units)
        slope: Array = self.linear[rows] + power * (
            2 * self.quadratic[rows] + 3 * self.cubic[rows] * power
        )
        if self._has_valves:
            frequency, origin = self.valve_f[rows], self.p_min[rows]
            arch = np.sign(np.sin(frequency * (beside - origin)))
            slope += arch * self.valve_e[rows] * frequency * np.cos(frequency * (power - origin))
        for scale, rate in zip(self.exp_scale, self.exp_rate, strict=True):
            slope += scale[rows] * rate[rows] * np.exp(np.minimum(rate[rows] * power, _STEEPEST))
        return slope

    def valve_points(self) -> tuple[Index, Array]:
        """Return (rows, outputs) of every valve point above the start of its row, in order."""
        counts = ((self.p_max - self.p_min) * self.valve_f / np.pi).astype(np.intp)
        rows = np.repeat(np.arange(len(counts)), counts)
        number = np.arange(1, len(rows) + 1) - (np.cumsum(counts) - counts)[rows]
        power = self.p_min[rows] + number * np.pi / self.valve_f[rows]
        return rows, np.minimum(power, self.p_max[rows])

    def corners(self, valves: bool = True) -> tuple[Index, Array]:
        """Return (units, outputs) of every limit, fuel break and valve point, in order."""
        rows, points = self.valve_points() if valves else (self.unit[:0], self.p_min[:0])
        units = np.concatenate([self.unit, self.unit, self.unit[rows]])
        found = np.unique(keys(units, np.concatenate([self.p_min, self.p_max, points])))
        return found.real.astype(np.intp), found.imag

    def corners_around(self, power: Array) -> tuple[Array, Array]:
        """The next corner below each output, and the next above; infinite where there is none."""
        if self._corners is None:
            self._corners = keys(*self.corners())
        found = []
        for side in (-1, 1):
            index = self._corners.searchsorted(keys(self._units, power + side * ROUNDING))
            corner = self._corners.take(index - (side < 0), mode="clip")
            beyond = (corner.real == self._units) & (side * (corner.imag - power) > 0)
            found.append(np.where(beyond, corner.imag, side * np.inf))
        return found[0], found[1]


def _unit_rows(unit: Unit) -> list[tuple[Segment, tuple[float, ...]]]:
    rows = [(segment, row) for segment in unit.segments for row in _rows(segment)]
    if not unit.may_stop:
        return rows
    rows = [
        (segment, (*ends, *row[2:])) for segment, row in rows for ends in running_parts(*row[:2])
    ]
    return sorted([*rows, (_OFF, next(_rows(_OFF)))], key=lambda row: row[1][:2])


def _rows(segment: Segment) -> Iterator[tuple[float, ...]]:
    low, high, price = segment.p_min, segment.p_max, segment.fuel_price
    idle, upkeep = segment.no_load_cost, segment.variable_om
    if not segment.points:
        ripple = price * abs(segment.valve_e) if segment.valve_f else 0.0
        const, linear = price * segment.const + idle, price * segment.linear + upkeep
        terms = (const, linear, price * segment.quadratic, price * segment.cubic)
        frequency = abs(segment.valve_f) if segment.valve_e else 0.0
        yield (low, high, *terms, ripple, frequency)
    for (start, start_cost), (end, end_cost) in pairwise(segment.points):
        if max(low, start) < min(high, end) or start <= low == high <= end:
            slope = price * (end_cost - start_cost) / (end - start)
            const = price * start_cost - slope * start + idle
            yield (max(low, start), min(high, end), const, slope + upkeep, 0.0, 0.0, 0.0, 0.0)
            if low == high:
                return
