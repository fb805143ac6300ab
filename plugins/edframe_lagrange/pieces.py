"""The smooth part of one period's cost curves, cut into convex pieces."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

import edframe
from edframe import Array, Index, Mask

_ROUNDING = 1e-9
"""Outputs this many MW apart are the same, and so are costs that differ by this share."""


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Pieces:
    """A table with a row per piece, in order of unit and power, and with no gaps within a unit.

    Filled with x MW of its `width`, a piece costs `cost + slope·x + quadratic·x² + cubic·x³`.
    A stretch is a run of pieces that is convex as a whole: as a rule, one fuel. `opens` marks the
    first piece of each. An array called `stretches` picks one for every unit.
    """

    unit: Index
    opens: Mask
    start: Array
    width: Array
    cost: Array
    slope: Array
    quadratic: Array
    cubic: Array

    @cached_property
    def heads(self) -> Index:
        """Each stretch's first piece."""
        return self.opens.nonzero()[0]

    @cached_property
    def tails(self) -> Index:
        """Each stretch's last piece."""
        return np.append(self.heads[1:] - 1, len(self.unit) - 1)

    @cached_property
    def stretch(self) -> Index:
        """Each piece's stretch."""
        return np.repeat(np.arange(len(self.heads)), self.tails - self.heads + 1)

    @cached_property
    def owner(self) -> Index:
        """Each stretch's unit."""
        return self.unit[self.heads]

    @cached_property
    def first(self) -> Index:
        """Each unit's first stretch."""
        return self.owner.searchsorted(np.arange(self.unit[-1] + 1))

    @cached_property
    def last(self) -> Index:
        """Each unit's last stretch."""
        return np.append(self.first[1:] - 1, len(self.heads) - 1)

    @cached_property
    def low(self) -> Array:
        """Each stretch's least output, in MW."""
        return self.start[self.heads]

    @cached_property
    def high(self) -> Array:
        """Each stretch's greatest output, in MW."""
        return (self.start + self.width)[self.tails]

    @cached_property
    def top_slope(self) -> Array:
        """Each piece's incremental cost when it is full."""
        return self.incremental(self.width)

    @cached_property
    def rounding(self) -> float:
        """The MW by which rounding may put a sum of outputs off."""
        return 1e-10 + 2e-15 * float(np.abs(self.low[self.first]).sum() + self.width.sum())

    def incremental(self, fill: Array) -> Array:
        """Each piece's incremental cost, in $/MWh."""
        return self.slope + fill * (2 * self.quadratic + 3 * self.cubic * fill)

    def response(self, price: float | Array) -> Array:
        """The fill at which each piece's incremental cost is nearest to the price."""
        margin = np.maximum(price - self.slope, 0)
        root = np.sqrt(np.maximum(self.quadratic**2 + 3 * self.cubic * margin, 0))
        fill: Array = np.minimum(margin / (self.quadratic + root), self.width)
        return fill

    def fill(self, power: Array) -> Array:
        """How far the units' outputs fill each piece."""
        return np.minimum(np.maximum(power[self.unit] - self.start, 0), self.width)

    def outputs(self, fill: Array) -> Array:
        """Each stretch's output, in MW."""
        return self.low + np.add.reduceat(fill, self.heads)

    def costs(self, fill: Array) -> Array:
        """Each stretch's cost, in $/h."""
        rise = fill * (self.slope + fill * (self.quadratic + fill * self.cubic))
        return self.cost[self.heads] + np.add.reduceat(rise, self.heads)

    def net_costs(self, price: float | Array) -> Array:
        """Each stretch's least value of `cost − price·output`, at one price or one per unit."""
        prices = np.broadcast_to(price, self.first.shape)
        fill = self.response(prices[self.unit])
        net: Array = self.costs(fill) - prices[self.owner] * self.outputs(fill)
        return net

    def least(self, values: Array) -> Index:
        """Each unit's stretch with the least value."""
        return np.lexsort((values, self.owner))[self.first]

    def holding(self, power: Array) -> Index:
        """The stretch that holds each unit's output; at a break, the cheaper one."""
        away = np.maximum(self.low - power[self.owner], power[self.owner] - self.high)
        order = np.lexsort((self.costs(self.fill(power)), np.maximum(away, _ROUNDING), self.owner))
        return order[self.first]

    def snapped(self, power: Array) -> Array:
        """Put outputs that are a rounding off a break on it, where the cheaper fuel applies."""
        near = np.abs(power[self.owner] - self.low) < _ROUNDING / 10
        power = power.copy()
        power[self.owner[near]] = self.low[near]
        return power

    def only(self, stretches: Index) -> "Pieces":
        """The convex problem that is left when each unit keeps to one stretch."""
        if len(stretches) == len(self.heads):
            return self
        kept = (stretches[self.unit] == self.stretch).nonzero()[0]
        columns: dict[str, Any] = attrs.asdict(self, recurse=False)
        return Pieces(**{name: column[kept] for name, column in columns.items()})

    def delivered(self, delivery: Array, stiffness: Array, near: Array) -> "Pieces":
        """The curves plus `stiffness·(P − near)²`, as functions of `delivery·P`."""
        share, pull, away = delivery[self.unit], stiffness[self.unit], self.start - near[self.unit]
        return attrs.evolve(
            self,
            start=self.start * share,
            width=self.width * share,
            cost=self.cost + pull * away**2,
            slope=(self.slope + 2 * pull * away) / share,
            quadratic=(self.quadratic + pull) / share**2,
            cubic=self.cubic / share**3,
        )


def cut(
    problem: edframe.DispatchProblem, low: Array, high: Array, near: Array
) -> tuple[Pieces, bool]:
    """Return the pieces between the given outputs, and whether chords stand in for concave ones.

    An exponential term is replaced by the parabola that fits it at the outputs `near`.
    """
    curves, polynomials = problem.curves, _polynomials(problem, near)
    rows, start, end = _spans(problem, low, high, polynomials[2])
    const, linear, square = polynomials[:, rows]
    cubic, width = curves.cubic[rows], end - start
    cost = const + start * (linear + start * (square + start * cubic))
    slope = linear + start * (2 * square + 3 * start * cubic)
    quadratic = square + 3 * start * cubic
    chord = slope + width * (quadratic + width * cubic)
    concave = quadratic + 1.5 * width * cubic < 0
    slope = np.where(concave, chord, slope)
    quadratic, cubic = np.where(concave, 0, quadratic), np.where(concave, 0, cubic)
    top, top_slope = cost + chord * width, slope + width * (2 * quadratic + 3 * width * cubic)
    unit = curves.unit[rows]
    joined = (
        (unit[1:] == unit[:-1])
        & (np.abs(cost[1:] - top[:-1]) <= _ROUNDING * (1 + np.abs(cost[1:])))
        & (top_slope[:-1] - slope[1:] <= _ROUNDING * np.abs(slope[1:]))
    )
    # The least of bends gives a straight line one output for each price. Equal chords take
    # turns, since sharing a load is the dearest way to run concave units.
    bend = _ROUNDING * (np.abs(slope) + 1e-3)
    pieces = Pieces(
        unit=unit,
        opens=np.append(True, ~joined),
        start=start,
        width=width,
        cost=cost,
        slope=slope + 2 * bend * concave * concave.cumsum(),
        quadratic=np.maximum(quadratic, bend / (2 * np.maximum(width, 1))),
        cubic=cubic,
    )
    return pieces, bool((concave & (width > 0)).any())


def _polynomials(problem: edframe.DispatchProblem, near: Array) -> Array:
    """The constant, linear and quadratic coefficients of the curves' rows."""
    curves = problem.curves
    terms = np.array([curves.const, curves.linear, curves.quadratic])
    at = near[curves.unit].clip(curves.p_min, curves.p_max)
    for scale, rate in zip(curves.exp_scale, curves.exp_rate, strict=True):
        power = rate * at
        terms += scale * np.exp(power) * [1 - power + power**2 / 2, rate * (1 - power), rate**2 / 2]
    return terms


def _spans(
    problem: edframe.DispatchProblem, low: Array, high: Array, quadratic: Array
) -> tuple[Index, Array, Array]:
    """Return (rows, starts, ends): the curves' rows within the limits, split at inflections."""
    curves = problem.curves
    # Two segments meet in the middle of any gap between them, which is then just a zone.
    same = curves.unit[1:] == curves.unit[:-1]
    middle = (curves.p_max[:-1] + curves.p_min[1:]) / 2
    start = np.maximum(np.append(-np.inf, np.where(same, middle, -np.inf)), low[curves.unit])
    end = np.minimum(np.append(np.where(same, middle, np.inf), np.inf), high[curves.unit])
    turns = np.sign(quadratic + 3 * curves.cubic * start) * np.sign(
        quadratic + 3 * curves.cubic * end
    )
    split = (turns < 0) & (start < end)
    inflection = np.divide(-quadratic, 3 * curves.cubic, out=end.copy(), where=split)
    kept = np.column_stack([start <= end, split])
    starts, ends = np.column_stack([start, inflection]), np.column_stack([inflection, end])
    return kept.nonzero()[0], starts[kept], np.maximum(starts, ends)[kept]
