"""L-SHADE (Tanabe and Fukunaga 2014): adaptive differential evolution that shrinks as it goes."""

import math
from typing import Literal

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array, Index

_PER_VARIABLE = 18
_FEWEST, _LAST = 4, 10
"""The least population that works, and the one that a search ends with."""
_MOST_NUMBERS = 4_000_000
"""A default population holds no more numbers than this, so that it fits in memory."""
_SCALE, _RATE = range(2)
_SLOT, _CAUCHY, _LEADER, _ONE, _OTHER, _START, _LENGTH, _PLACE, _DRAWS = range(9)
"""What each of a trial's uniform random numbers decides, and how many there are."""


@attrs.frozen(kw_only=True)
class LShade(edframe.Metaheuristic):
    """Differential evolution by L-SHADE, which learns its own step and crossover rates.

    The population falls linearly to 10 over the budget. It keeps points as the handler left them.
    """

    population: int | None = attrs.field(
        default=None,
        validator=validators.optional(validators.ge(_FEWEST)),
        metadata={"help": "The first population; by default √budget / 3, and at least 20"},
    )
    crossover: Literal["exponential", "binomial"] = attrs.field(
        default="exponential",
        validator=validators.in_(("exponential", "binomial")),
        metadata={"help": "A trial changes a short run of variables, or each by chance"},
    )
    memory: int = attrs.field(
        default=6,
        validator=[validators.ge(1), validators.le(100_000)],
        metadata={"help": "How many generations' successful rates are remembered"},
    )
    elite: float = attrs.field(
        default=0.11,
        validator=[validators.gt(0), validators.le(1)],
        metadata={"help": "The share of the population that mutants are drawn toward"},
    )
    archive: float = attrs.field(
        default=2.6,
        validator=validators.ge(0),
        metadata={"help": "How many beaten parents are kept, per member of the population"},
    )

    def minimize(self, objective: edframe.Objective, rng: np.random.Generator) -> None:
        bounds = np.array([objective.lower, objective.upper])
        free, runs = np.flatnonzero(bounds[1] > bounds[0]), self.crossover == "exponential"
        first = min(self.population or _default_size(objective, free.size), objective.budget)
        points, merits = (each.copy() for each in objective(objective.sample(first, rng)))
        # Each row has the means of the scale factors and crossover rates that won in a generation.
        history = np.tile([0.5, 0.9 if runs else 0.5], (self.memory, 1))
        beaten = np.empty((min(round(self.archive * first), objective.budget), points.shape[1]))
        kept = slot = 0
        while objective.remaining and free.size:
            size = round(first + (min(_LAST, first) - first) * objective.progress)
            if size < len(points):
                survivors = merits.argsort(kind="stable")[:size]
                points, merits = points[survivors], merits[survivors]
                beaten = beaten[: round(self.archive * size)]
                kept = min(kept, len(beaten))
            elite = merits.argsort(kind="stable")[: max(round(self.elite * size), 2)]
            draws, rates, trials = rng.random((size, _DRAWS)), np.empty((size, 2)), points.copy()
            _draw_rates(rates, history, draws, rng.standard_normal(size))
            _breed(trials, points, beaten[:kept], elite, rates, draws, free, bounds, runs)
            if not runs:
                crossed = rng.random(points.shape) < rates[:, _RATE, None]
                crossed[np.arange(size), free[rng.integers(free.size, size=size)]] = True
                trials = np.where(crossed, trials, points)
            trials, trial_merits = objective(trials)
            if _learn(rates, merits, trial_merits, history[slot]):
                slot = (slot + 1) % self.memory
            kept = _select(points, merits, trials, trial_merits, beaten, kept, draws)


def _default_size(objective: edframe.Objective, variables: int) -> int:
    """The paper's size suits 10,000 evaluations per variable. With far fewer, it never settles."""
    settles = max(math.isqrt(objective.budget) // 3, 2 * _LAST)
    fits = _MOST_NUMBERS // objective.lower.size
    return max(min(_PER_VARIABLE * variables, settles, fits), _FEWEST)


@edframe.compiled
def _draw_rates(rates: Array, history: Array, draws: Array, normal: Array) -> None:
    """Give each trial a scale factor in (0, 1] and a crossover rate in [0, 1], near past ones."""
    for i in range(len(rates)):
        slot = int(draws[i, _SLOT] * len(history))
        scale, rate = history[slot, _SCALE], history[slot, _RATE]
        # A Cauchy variate is the tangent of a uniform angle; these angles give the positive ones.
        least = math.atan(-scale / 0.1)
        scale += 0.1 * math.tan(least + (math.pi / 2 - least) * draws[i, _CAUCHY])
        rates[i, _SCALE] = min(max(scale, 1e-12), 1.0)
        rates[i, _RATE] = min(max(rate + 0.1 * normal[i], 0.0), 1.0) if rate else 0.0


@edframe.compiled
def _breed(
    trials: Array,
    points: Array,
    beaten: Array,
    elite: Index,
    rates: Array,
    draws: Array,
    free: Index,
    bounds: Array,
    runs: bool,
) -> None:
    """Mutate by current-to-pbest/1: a run of each trial's free variables, or else all of them."""
    size = len(points)
    for i in range(size):
        leader = elite[int(draws[i, _LEADER] * len(elite))]
        one = (i + 1 + int(draws[i, _ONE] * (size - 1))) % size
        # Stepping over the two that are taken leaves the third uniform among the rest.
        other = int(draws[i, _OTHER] * (size + len(beaten) - 2))
        other += other >= min(i, one)
        other += other >= max(i, one)
        third = points[other] if other < size else beaten[other - size]
        place, chance = int(draws[i, _START] * len(free)), 1.0
        for _ in range(len(free)):
            j, place = free[place], place + 1 if place + 1 < len(free) else 0
            own = points[i, j]
            value = own + rates[i, _SCALE] * (points[leader, j] - own + points[one, j] - third[j])
            inside = min(max(value, bounds[0, j]), bounds[1, j])
            trials[i, j] = value if value == inside else (inside + own) / 2
            chance *= rates[i, _RATE]
            if runs and draws[i, _LENGTH] >= chance:
                break


@edframe.compiled
def _learn(rates: Array, merits: Array, trial_merits: Array, slot: Array) -> bool:
    """Fill a slot with the winners' Lehmer means, weighted by gain. Say if there were any."""
    for kind in (_SCALE, _RATE):
        total = squares = 0.0
        for i in range(len(rates)):
            if trial_merits[i] < merits[i]:
                weight = min(merits[i] - trial_merits[i], 1e200) * rates[i, kind]
                total, squares = total + weight, squares + weight * rates[i, kind]
        if kind == _SCALE and not total:
            return False
        slot[kind] = squares / total if total and slot[kind] else 0.0  # A rate of 0 stays for good.
    return True


@edframe.compiled
def _select(
    points: Array,
    merits: Array,
    trials: Array,
    trial_merits: Array,
    beaten: Array,
    kept: int,
    draws: Array,
) -> int:
    """Put trials that are no worse in their parents' places. Return how many are now `beaten`."""
    for i in range(len(points)):
        if trial_merits[i] < merits[i] and len(beaten):
            place = kept if kept < len(beaten) else int(draws[i, _PLACE] * kept)
            kept = max(kept, place + 1)
            for j in range(points.shape[1]):
                beaten[place, j] = points[i, j]
        if trial_merits[i] <= merits[i]:
            merits[i] = trial_merits[i]
            for j in range(points.shape[1]):
                points[i, j] = trials[i, j]
    return kept


@edframe.hookimpl
def edframe_optimizers() -> dict[str, type[edframe.Optimizer]]:
    return {"de": LShade}
