"""Smooth stretches of curves, with their derivatives and their inflections."""

import attrs
import numpy as np

from edframe.model.arrays import Array, Index, Mask

_NEWTON_STEPS = 60


@attrs.frozen
class Arcs:
    """A cubic, plus one arch of ripple, `height·sin(frequency·(P − origin))`, plus exponentials.

    `table` has a column for each, with the rows const, linear, quadratic and cubic. If any curve
    needs more, height, frequency and origin follow, and then a scale and a rate for each
    exponential. No height or scale is negative, so the second derivative is convex.
    """

    table: Array

    def take(self, index: Index) -> "Arcs":
        """The curves at these places."""
        return Arcs(self.table.take(index, axis=1))

    def times(self, factor: Array) -> "Arcs":
        """Each curve multiplied by its factor, which may be negative only if it is straight."""
        table = self.table.copy()
        table[:5] *= factor
        table[7::2] *= factor
        return Arcs(table)

    def __add__(self, other: "Arcs") -> "Arcs":
        """The sums of curves on the same pieces, whose ripples therefore share their arches."""
        longer, shorter = sorted((self.table, other.table), key=len, reverse=True)
        table = np.vstack([longer, shorter[7:]])
        table[: min(len(shorter), 5)] += shorter[:5]
        return Arcs(table)

    @property
    def quadratic(self) -> bool:
        """Whether every slope is a straight line."""
        return not (self.table[3:5].any() or self.table[7::2].any())

    @property
    def bent(self) -> Mask:
        """Which curves are not straight lines."""
        return np.asarray(np.vstack([self.table[2:5], self.table[7::2]]).any(axis=0))

    def _exponentials(self, power: Array) -> list[tuple[Array, Array]]:
        pairs = zip(self.table[7::2], self.table[8::2], strict=True)
        return [(scale * np.exp(rate * power), rate) for scale, rate in pairs]

    def evaluate(self, power: Array) -> tuple[Array, Array]:
        """Return the values and slopes at outputs of shape (..., curves)."""
        const, linear, quadratic, cubic, *ripple = self.table[:7]
        third = cubic * power
        second = (third + quadratic) * power
        first = second + linear
        cost, slope = first * power + const, first + second + third * power
        if ripple:
            height, frequency, origin = ripple
            angle = frequency * (power - origin)
            cost += height * np.sin(angle)
            slope += height * frequency * np.cos(angle)
            for term, rate in self._exponentials(power):
                cost += term
                slope += rate * term
        return cost, slope

    def curvature(self, power: Array) -> tuple[Array, Array]:
        """Return the second and third derivatives."""
        _, _, quadratic, cubic, *ripple = self.table[:7]
        second, third = 2 * quadratic + 6 * cubic * power, 6 * cubic
        if not ripple:
            return second, third
        height, frequency, origin = ripple
        angle, depth = frequency * (power - origin), height * frequency**2
        second, third = second - depth * np.sin(angle), third - depth * frequency * np.cos(angle)
        for term, rate in self._exponentials(power):
            second, third = second + rate**2 * term, third + rate**3 * term
        return second, third

    def least_curvature(self, low: Array, high: Array) -> Array:
        """A value that no second derivative between `low` and `high` falls below."""
        _, _, quadratic, cubic, *ripple = self.table[:7]
        least: Array = 2 * quadratic + 6 * np.minimum(cubic * low, cubic * high)
        for terms, rate in self._exponentials(np.array([low, high])):
            least += rate**2 * terms.min(axis=0)
        return least - ripple[0] * ripple[1] ** 2 if ripple else least

    def cut(self, low: Array, high: Array) -> tuple[Index, Array, Array, Mask]:
        """Cut at the inflections. Return (source, low, high, convex), with up to three parts each.

        The second derivative is convex. So it is negative on one interval at most, and Newton's
        method walks to each end of that from outside, never overshooting.
        """
        if self.quadratic:
            return np.arange(len(low)), low, high, self.table[2] >= 0
        inner, far = np.array([low, high]), np.array([high, low])
        inward = np.array([[1.0], [-1.0]])
        for _ in range(_NEWTON_STEPS):
            second, third = self.curvature(inner)
            falling = third * inward < 0
            step = np.where(
                falling, np.maximum(second, 0) / np.where(falling, -third, 1), far - inner
            )
            moved = (inner + step * (falling | (second >= 0))).clip(low, high)
            inner, change = moved, np.abs(moved - inner)
            if (change <= 1e-9 * (high - low)).all():
                break
        bends = inner[0] < inner[1]
        cuts = np.column_stack([low, *np.where(bends, inner, high), high])
        wanted = cuts[:, :-1] < cuts[:, 1:]
        wanted[:, 0] |= low == high
        source, part = np.nonzero(wanted)
        return source, cuts[source, part], cuts[source, part + 1], part != 1
