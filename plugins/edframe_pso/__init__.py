"""Particle swarm optimization (Kennedy and Eberhart 1995) with falling inertia."""

from typing import Any, Literal, cast

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array, Index


@attrs.frozen(kw_only=True)
class ParticleSwarm(edframe.Metaheuristic):
    """A particle swarm on a ring, with falling inertia and velocity limits.

    Particles move on from where the handler put them. The textbook's global-best swarm is
    neighbours=none, momentum=intended, c1=2, c2=2.
    """

    particles: int = attrs.field(
        default=50, validator=validators.ge(1), metadata={"help": "The size of the swarm"}
    )
    neighbours: int | None = attrs.field(
        default=cast("int | None", 2),
        validator=validators.optional(validators.ge(1)),
        metadata={"help": "How many on each side a particle learns from; none for the whole swarm"},
    )
    momentum: Literal["actual", "intended"] = attrs.field(
        default="actual",
        validator=validators.in_(("actual", "intended")),
        metadata={"help": "The step that inertia continues: after bounds and repair, or before"},
    )
    inertia_start: float = attrs.field(
        default=0.9, validator=validators.ge(0), metadata={"help": "The inertia weight at first"}
    )
    inertia_end: float = attrs.field(
        default=0.4, validator=validators.ge(0), metadata={"help": "The inertia weight at last"}
    )
    c1: float = attrs.field(
        default=1.5, validator=validators.ge(0), metadata={"help": "The pull to a particle's best"}
    )
    c2: float = attrs.field(
        default=1.5, validator=validators.ge(0), metadata={"help": "The pull to its leader's best"}
    )
    velocity_limit: float = attrs.field(
        default=0.5,
        validator=validators.gt(0),
        metadata={"help": "The longest step, as a share of what `velocity_basis` names"},
    )
    velocity_basis: Literal["range", "limits"] = attrs.field(
        default="range",
        validator=validators.in_(("range", "limits")),
        metadata={"help": "range: upper − lower; limits: |upper| going up, |lower| going down"},
    )

    def minimize(self, objective: edframe.Objective, rng: np.random.Generator) -> None:
        lower, upper = objective.lower, objective.upper
        reach = [upper - lower] * 2 if self.velocity_basis == "range" else [lower, upper]
        limits = self.velocity_limit * np.abs(reach)  # The longest steps down, and up.
        size = min(self.particles, objective.budget)
        ring = _ring(size, self.neighbours or size)

        x, merit = objective(objective.sample(size, rng))
        v = (rng.uniform(lower, upper, x.shape) - x).clip(-limits[0], limits[1])
        best, best_merit = x.copy(), merit.copy()
        while objective.remaining:
            w = self.inertia_start + (self.inertia_end - self.inertia_start) * objective.progress
            rates, r = (w, float(self.c1), float(self.c2)), rng.random((2, *x.shape))
            _steer(v, x, best, best_merit, ring, rates, r, limits)
            moved, merit = objective(x + v)
            x, v = moved, moved - x if self.momentum == "actual" else v
            _remember(x, merit, best, best_merit)


def _ring(size: int, side: int) -> Index:
    """A row for each particle, with those that it learns from; or one row for the whole swarm."""
    each = np.arange(size)
    return (each[:, None] + np.arange(-side, side + 1)) % size if 2 * side < size else each[None]


@edframe.compiled
def _steer(
    v: Array, x: Array, best: Array, merit: Array, ring: Index, rates: Any, r: Array, limits: Array
) -> None:
    """Pull each particle i toward its own best point and its leader's, in each variable j."""
    (w, c1, c2), leader = rates, 0
    for i in range(len(x)):
        if i < len(ring):  # A ring of one row gives all the same leader.
            leader = i
            for other in ring[i]:
                leader = other if merit[other] < merit[leader] else leader
        for j in range(x.shape[1]):
            own = c1 * r[0, i, j] * (best[i, j] - x[i, j])
            social = c2 * r[1, i, j] * (best[leader, j] - x[i, j])
            v[i, j] = min(max(w * v[i, j] + own + social, -limits[0, j]), limits[1, j])


@edframe.compiled
def _remember(x: Array, merit: Array, best: Array, best_merit: Array) -> None:
    for i in range(len(x)):
        if merit[i] < best_merit[i]:
            best_merit[i] = merit[i]
            for j in range(x.shape[1]):
                best[i, j] = x[i, j]


@edframe.hookimpl
def edframe_optimizers() -> dict[str, type[edframe.Optimizer]]:
    return {"pso": ParticleSwarm}
