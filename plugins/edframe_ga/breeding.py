"""Binary tournaments, and the crossover and mutation of Deb and Agrawal (1995)."""

import attrs
import numpy as np
from attrs import validators

import edframe

_SHARE = [validators.ge(0.0), validators.le(1.0)]


@attrs.frozen(kw_only=True)
class Breeding:
    """How a ranked population has children."""

    population: int = attrs.field(
        default=100, validator=validators.ge(2), metadata={"help": "The size of a generation"}
    )
    crossover: float = attrs.field(
        default=0.9, validator=_SHARE, metadata={"help": "The chance that two parents are crossed"}
    )
    crossover_index: float = attrs.field(
        default=15.0,
        validator=validators.ge(0),
        metadata={"help": "The higher, the nearer that children stay to their parents"},
    )
    mutation: float | None = attrs.field(
        default=None,
        validator=validators.optional(_SHARE),
        metadata={"help": "The chance that a variable mutates; by default 1 / free variables"},
    )
    mutation_index: float = attrs.field(
        default=20.0,
        validator=validators.ge(0),
        metadata={"help": "The higher, the shorter a mutation's step"},
    )

    def children(
        self, ranked: edframe.Array, span: edframe.Array, rng: np.random.Generator
    ) -> edframe.Array:
        """As many children as there are points, which come with the best first."""
        size = len(ranked)
        # In a ranked population, the lower index wins a tournament.
        mothers, fathers = ranked[rng.integers(size, size=(2, 2, (size + 1) // 2)).min(axis=0)]
        return self._mutate(self._cross(mothers, fathers, rng)[:size], span, rng)

    def _cross(
        self, mothers: edframe.Array, fathers: edframe.Array, rng: np.random.Generator
    ) -> edframe.Array:
        """Two children for each pair. A crossed pair mixes each variable with a chance of half."""
        mixed = rng.random(mothers.shape) < 0.5
        mixed &= rng.random((len(mothers), 1)) < self.crossover
        draw = rng.random(np.count_nonzero(mixed))
        spread = np.where(draw < 0.5, 2 * draw, 0.5 / (1 - draw))
        spread **= 1 / (self.crossover_index + 1)
        spread[rng.random(spread.size) < 0.5] *= -1  # The children swap sides.
        shift = np.zeros(mothers.shape)
        shift[mixed] = (1 - spread) / 2 * (fathers - mothers)[mixed]
        return np.concatenate([mothers + shift, fathers - shift])

    def _mutate(
        self, points: edframe.Array, span: edframe.Array, rng: np.random.Generator
    ) -> edframe.Array:
        chance = 1 / np.count_nonzero(span) if self.mutation is None else self.mutation
        rows, columns = np.nonzero(rng.random(points.shape) < chance)
        draw = rng.uniform(-1, 1, rows.size)
        length = 1 - np.abs(draw) ** (1 / (self.mutation_index + 1))
        points[rows, columns] += np.copysign(length, draw) * span[columns]
        return points
