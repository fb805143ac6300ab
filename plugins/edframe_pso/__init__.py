"""Particle swarm optimization (Kennedy and Eberhart 1995) with falling inertia."""

from typing import Literal, cast

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array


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
        limits = self.velocity_limit * np.abs(reach)
        particles = min(self.particles, objective.budget)
        neighbours = min(self.neighbours or particles, particles // 2)

        x, merit = objective(objective.sample(particles, rng))
        v = (rng.uniform(lower, upper, x.shape) - x).clip(-limits[0], limits[1])
        best, best_merit = x.copy(), merit.copy()
        while objective.remaining:
            w = self.inertia_start + (self.inertia_end - self.inertia_start) * objective.progress
            r = rng.random((2, *x.shape))
            _steer(
                v, x, best, best_merit, neighbours, (w, float(self.c1), float(self.c2)), r, limits
            )
            moved, merit = objective(x + v)
            if self.momentum == "actual":
                v = moved - x
            x = moved
            _remember(x, merit, best, best_merit)


@edframe.compiled
def _steer(
    v: Array,
    x: Array,
    best: Array,
    best_merit: Array,
    neighbours: int,
    weights: tuple[float, float, float],
    r: Array,
    limits: Array,
) -> None:
    """Pull each particle i toward its own best point and its leader's, in each variable j."""
    w, c1, c2 = weights
    leader = 0
    for i in range(len(x)):
        if i == 0 or 2 * neighbours + 1 < len(x):  # Otherwise all have the same leader.
            leader = _leader(i, neighbours, best_merit)
        for j in range(x.shape[1]):
            own = c1 * r[0, i, j] * (best[i, j] - x[i, j])
            social = c2 * r[1, i, j] * (best[leader, j] - x[i, j])
            v[i, j] = min(max(w * v[i, j] + own + social, -limits[0, j]), limits[1, j])


def _leader(i: int, neighbours: int, best_merit: Array) -> int:
    """The best particle within so many places of particle i on a ring."""
    leader = i
    for place in range(i - neighbours, i + neighbours + 1):
        other = place if place < len(best_merit) else place - len(best_merit)
        if best_merit[other] < best_merit[leader]:
            leader = other
    return leader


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
