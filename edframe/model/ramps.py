"""Ramp limits, as the constraint that every problem takes from its units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe.model.arrays import Array, Index, Mask
from edframe.model.constraint import Constraint
from edframe.model.errors import InfeasibleError
from edframe.model.limits import MAX_POWER
from edframe.model.linear.rows import Rows
from edframe.model.tolerances import TOLERANCE
from edframe.model.units import Unit

if TYPE_CHECKING:
    from edframe.model.dispatch import DispatchProblem


def per_period(units: Sequence[Unit], hours: float) -> Array:
    """The ramps up and down in MW per period, (2, units); infinite where there is no limit."""
    ramps = np.array([(unit.ramp_up, unit.ramp_down) for unit in units], dtype=float).T
    return np.where(ramps >= 0, ramps * hours, np.inf)


@attrs.frozen(kw_only=True)
class Ramps(Constraint):
    """−ramp_down ≤ P(t) − P(t − 1) ≤ ramp_up. The ramps from `p_previous` become bounds.

    None applies into or out of a period in which a unit is off. Those of a switched unit depend on
    the schedule, and are left to the constraint that switches it.
    """

    measured_in = "MW"

    def excess(self, problem: "DispatchProblem", power: Array) -> Array:
        """MW past a limit, for the steps after the first period and the units in `ramped`."""
        ramped = problem.ramped
        change = np.diff(power[:, :, ramped], axis=1)
        past = np.maximum(change - problem.rise[1:, ramped], -change - problem.fall[1:, ramped])
        return past.clip(min=-MAX_POWER)  # Around an outage there is no limit.

    def overshoots(
        self, problem: "DispatchProblem", schedule: Array, error: Array
    ) -> dict[str, tuple[Array, Array]]:
        """The MW past the ramps into each period, and those that the outputs' error explains."""
        previous = _previous(problem, _off(problem, problem.low, problem.high)[0])
        change = np.diff(schedule, axis=0, prepend=previous[None])
        leeway = error + np.vstack([np.zeros_like(previous), error[:-1]])
        return {
            "ramp_up": (change - np.vstack([problem.ramp_up, problem.rise[1:]]), leeway),
            "ramp_down": (-change - np.vstack([problem.ramp_down, problem.fall[1:]]), leeway),
        }

    def rows(self, problem: "DispatchProblem", rows: Rows) -> Index:
        power, ramped = rows.power[:, problem.ramped], problem.ramped
        return rows.add(
            np.stack([power[1:], power[:-1]], axis=-1),
            [1, -1],
            lower=-problem.fall[1:, ramped],
            upper=problem.rise[1:, ramped],
        )

    def steps(self, problem: "DispatchProblem") -> tuple[Array, Array]:
        off = _off(problem, problem.low, problem.high)
        free = off | np.roll(off, 1, axis=0)
        return np.where(free, np.inf, problem.ramp_down), np.where(free, np.inf, problem.ramp_up)

    def bounds(self, problem: "DispatchProblem", low: Array, high: Array) -> tuple[Array, Array]:
        bands, low, high = problem.bands, low.copy(), high.copy()
        since_off = np.logical_or.accumulate(_off(problem, low, high))
        previous = _previous(problem, since_off[0])
        known = ~np.isnan(previous)
        below, above = np.where(known, previous, -np.inf), np.where(known, previous, np.inf)
        for period in range(len(low) if known.any() else 0):
            least, most = below - problem.ramp_down, above + problem.ramp_up
            before, below, above = (below, above), bands.ceil(least), bands.floor(most)
            if (stuck := below > above).any():
                near = np.where(stuck, bands.ceil(least - TOLERANCE), below)
                _check_reach(problem, near > most + TOLERANCE)
                below, above = near, np.where(stuck, near, above)
            settled = np.array_equal(before, (below, above))
            periods = slice(period, None if settled else period + 1)
            low[periods] = low[periods].clip(min=np.where(since_off[periods], -np.inf, below))
            high[periods] = high[periods].clip(max=np.where(since_off[periods], np.inf, above))
            if settled:
                break
        return low, high


def _previous(problem: "DispatchProblem", off: Mask) -> Array:
    """The outputs before the first period, or NaN where no ramp starts from them."""
    previous = np.array([unit.p_previous for unit in problem.units], dtype=float)
    ran = problem.running(previous) | np.array([unit.p_min <= 0 for unit in problem.units])
    return np.where(ran & ~off, previous, np.nan)


def _off(problem: "DispatchProblem", low: Array, high: Array) -> Mask:
    """Where a unit may be off, (periods, units)."""
    return np.asarray(problem.switched | (problem.may_stop & (low == 0) & (high == 0)))


def _check_reach(problem: "DispatchProblem", stuck: Array) -> None:
    if stuck.any():
        unit = problem.units[int(stuck.argmax())]
        raise InfeasibleError(
            f"no feasible dispatch: unit {unit.name} can't ramp from its previous output "
            f"of {unit.p_previous:g} MW to any allowed output"
        )
