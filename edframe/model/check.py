"""List what a schedule violates, in the system's own terms."""

import attrs
import numpy as np

from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem


@attrs.frozen(kw_only=True)
class Violation:
    """A constraint missed by `amount` MW. `period` counts from 1.

    `kind` is shortfall or surplus (with no unit), p_min, p_max, zone, ramp_up or ramp_down.
    """

    kind: str
    period: int
    unit: str | None
    amount: float


def excesses(problem: DispatchProblem, schedule: Array) -> dict[str, Array]:
    """MW past each kind of constraint, as (periods, units), or (periods, 1) for the balance."""
    system = problem.system
    units, plants = (
        problem.units,
        slice(len(system.units), len(system.units) + len(system.renewables)),
    )
    p_min = np.array([unit.p_min for unit in units])
    p_max = np.tile([unit.p_max for unit in units], (len(schedule), 1))
    p_max[:, plants] = problem.high[:, plants]
    previous = np.array([unit.p_previous for unit in units], dtype=float)
    change = np.diff(schedule, axis=0, prepend=previous[None])
    surplus = (problem.grid.supply(schedule) - problem.demand)[:, None]
    below = p_min - schedule
    if problem.may_stop.any():
        off = problem.switched | (problem.may_stop & (problem.high == 0))
        below = np.where(off, np.minimum(below, np.abs(schedule)), below)
        was_off = problem.may_stop & ~problem.running(previous) & (p_min > 0)
        change[off | np.vstack([was_off, off[:-1]])] = np.nan
    signed = {
        "shortfall": -surplus,
        "surplus": surplus,
        "p_min": below,
        "p_max": schedule - p_max,
        "zone": problem.bands.depth(schedule.clip(p_min, p_max)),
        "ramp_up": change - problem.ramp_up,
        "ramp_down": -change - problem.ramp_down,
    }
    return {kind: np.fmax(values, 0) for kind, values in signed.items()}


def violations(problem: DispatchProblem, schedule: Array, tolerance: float) -> list[Violation]:
    """Every violation above `tolerance` MW, by period."""
    names = problem.system.names
    found = [
        Violation(
            kind=kind,
            period=int(period) + 1,
            unit=None if kind in ("shortfall", "surplus") else names[column],
            amount=float(amounts[period, column]),
        )
        for kind, amounts in excesses(problem, schedule).items()
        for period, column in np.argwhere(amounts > tolerance)
    ]
    return sorted(found, key=lambda violation: violation.period)
