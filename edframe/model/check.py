"""List what a schedule violates, in the system's own terms."""

import functools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from edframe.model import details, rounding
from edframe.model.arrays import Array
from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.ramps import Ramps


@attrs.frozen(kw_only=True)
class Violation:
    """A limit that is missed by `amount`. `period` counts from 1, or is None for all together.

    Without a `name`, the amount is in MW, and `kind` is shortfall or surplus (with no unit), p_min,
    p_max, zone, ramp_up or ramp_down. With one, it is a constraint's, and the rest says which of
    its limits is missed.
    """

    kind: str
    period: int | None
    unit: str | None
    amount: float
    name: str | None = None
    part: str | None = None
    value: float | None = None
    limit: float | None = None
    measured_in: str = "MW"

    def to_dict(self) -> dict[str, Any]:
        """The violation as JSON holds it."""
        data = attrs.asdict(self)
        return (
            data if self.name else {key: data[key] for key in ("kind", "period", "unit", "amount")}
        )


@attrs.frozen
class Findings:
    """The violations by period, each with the amount that rounding could explain.

    `total` is the sum of all misses, however small, and `shortfall` each period's, in MW.
    """

    found: list[tuple[Violation, float]]
    total: float
    shortfall: Array


def examine(problem: DispatchProblem, schedule: Array, finest: float) -> Findings:
    """Find every miss of more than `finest`."""
    error, names = rounding.output_error(problem, schedule), problem.system.names
    own, found, total = _own_limits(problem, schedule, error), [], 0.0
    for kind, (amounts, leeway) in own.items():
        total += float(np.fmax(amounts, 0).sum())
        for period, column in np.argwhere(amounts > finest).tolist():
            unit = None if kind in ("shortfall", "surplus") else names[column]
            amount = float(amounts[period, column])
            violation = Violation(kind=kind, period=period + 1, unit=unit, amount=amount)
            found.append((violation, float(leeway[period, column])))
    for constraint, shape in zip(problem.constraints, problem.limit_shapes, strict=True):
        excess = problem.excess(schedule[None], [constraint])[0]
        total += problem.ask(constraint, "scale") * float(excess.clip(min=0).sum())
        if (excess > finest).any():
            found += _broken(problem, constraint, shape, schedule, error, finest)
    found.sort(key=lambda pair: pair[0].period or np.inf)
    return Findings(found, total, own["shortfall"][0][:, 0].clip(min=0))


def violations(problem: DispatchProblem, schedule: Array, tolerance: float) -> list[Violation]:
    """Every violation above `tolerance`, by period."""
    return [violation for violation, _ in examine(problem, schedule, tolerance).found]


def _own_limits(
    problem: DispatchProblem, schedule: Array, error: Array
) -> dict[str, tuple[Array, Array]]:
    """By kind, the MW past the balance and the units' limits, and what the error could explain."""
    p_min, p_max = _output_range(problem)
    surplus = (problem.grid.supply(schedule) - problem.demand)[:, None]
    may_be_off = problem.may_stop & (problem.low <= 0) & (problem.switched | (problem.high == 0))
    from_off = np.where(may_be_off, np.abs(schedule), np.inf)
    together = error.sum(axis=1, keepdims=True)
    return {
        "shortfall": (-surplus, together),
        "surplus": (surplus, together),
        "p_min": (np.minimum(p_min - schedule, from_off), error),
        "p_max": (np.minimum(schedule - p_max, from_off), error),
        "zone": (problem.bands.depth(schedule.clip(p_min, p_max)) * (p_min <= p_max), error),
    } | Ramps().overshoots(problem, schedule, error)


def _output_range(problem: DispatchProblem) -> tuple[Array, Array]:
    """Each unit's limits in each period, as far as the weather and the constraints leave them."""
    p_min, p_max = np.array([(unit.p_min, unit.p_max) for unit in problem.units]).T
    every = np.full(problem.shape, np.inf)
    least, most = problem.bands.ceil(-every), problem.bands.floor(every)
    low = least
    for constraint in problem.system.constraints:
        low = problem.ask(constraint, "bounds", low.copy(), problem.available.copy())[0]
    high = np.where(problem.available < most, problem.available, p_max)
    return np.where(low > least, np.maximum(low, p_min), p_min), high


def _broken(
    problem: DispatchProblem,
    constraint: Constraint,
    shape: tuple[int, ...],
    schedule: Array,
    error: Array,
    finest: float,
) -> Iterator[tuple[Violation, float]]:
    excess_of = functools.partial(problem.excess, constraints=[constraint])
    excess, leeway = excess_of(schedule[None])[0], rounding.leeway(excess_of, schedule, error)
    measured = problem.ask(constraint, "measure", schedule)
    values, limits = (np.broadcast_to(each, shape).ravel().astype(float) for each in measured)
    places, scale = details.places(problem, constraint, shape), problem.ask(constraint, "scale")
    units = set(problem.system.names) if constraint.defines("parts") else set()
    for index in np.flatnonzero(excess > finest):
        period, part = places[index]
        violation = Violation(
            kind=constraint.kind,
            period=period,
            unit=part if part in units else None,
            amount=scale * float(excess[index]),
            name=constraint.label,
            part=part,
            value=float(values[index]) if np.isfinite(values[index]) else None,
            limit=float(limits[index]) if np.isfinite(limits[index]) else None,
            measured_in=constraint.measured_in,
        )
        yield violation, scale * float(leeway[index])
