"""A proven floor under a front: the least that any dispatch with a given emission can cost."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from edframe.model.arrays import Array

_STRIPS = 20_000


@attrs.frozen(kw_only=True)
class Floor:
    """What the lower bounds of several problems say together.

    Attributes:
        least: no dispatch emits less.
        steps: (cap, bound) pairs. Whatever emits at most `cap` costs at least `bound`.
        lines: (price, bound) pairs. No dispatch has a cost + price·emission below `bound`.
    """

    least: float = -np.inf
    steps: tuple[tuple[float, float], ...] = ()
    lines: tuple[tuple[float, float], ...] = ()

    def with_step(self, cap: float, bound: float | None) -> "Floor":
        """The floor with the bound under one more cap, if one is known."""
        return self if bound is None else attrs.evolve(self, steps=(*self.steps, (cap, bound)))

    def with_line(self, price: float, bound: float | None) -> "Floor":
        """The floor with the bound at one more price, if one is known."""
        return self if bound is None else attrs.evolve(self, lines=(*self.lines, (price, bound)))

    def at(self, emissions: ArrayLike) -> Array:
        """The floor at each emission. It never rises with them, and is −inf where none is known."""
        emissions = np.asarray(emissions, dtype=float)
        floor = np.full(emissions.shape, -np.inf)
        for cap, bound in self.steps:
            floor = np.where(emissions <= cap, np.maximum(floor, bound), floor)
        for price, bound in self.lines:
            floor = np.maximum(floor, bound - price * emissions)
        return floor

    def ceiling(self, reference: tuple[float, float]) -> float | None:
        """A hypervolume that no front can pass: the area above the floor, rounded up."""
        cost, emission = reference
        if self.least == -np.inf or self.at(emission) == -np.inf:
            return None
        edges = np.append(
            np.linspace(self.least, emission, _STRIPS), [cap for cap, _ in self.steps]
        )
        edges = np.unique(edges.clip(self.least, max(self.least, emission)))
        return float(np.diff(edges) @ (cost - self.at(edges[1:])).clip(0))

    def to_dict(self) -> dict[str, object]:
        """The floor as a front's JSON holds it."""
        return {
            "least_emission": self.least if self.least > -np.inf else None,
            "caps": [{"cap": cap, "lower_bound": bound} for cap, bound in self.steps],
            "prices": [{"price": price, "lower_bound": bound} for price, bound in self.lines],
        }
