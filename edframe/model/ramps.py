"""Ramp limits, as the constraint that every problem takes from its units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.constraint import Constraint
from edframe.model.errors import InfeasibleError
from edframe.model.rows import Rows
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
    """−ramp_down ≤ P(t) − P(t − 1) ≤ ramp_up. The ramps from `p_previous` become bounds."""

    measured_in = "MW"

    def excess(self, problem: "DispatchProblem", power: Array) -> Array:
        """MW past a limit, for the steps after the first period and the units in `ramped`."""
        ramped = problem.ramped
        change = np.diff(power[:, :, ramped], axis=1)
        return np.maximum(change - problem.rise[1:, ramped], -change - problem.fall[1:, ramped])

    def rows(self, problem: "DispatchProblem", rows: Rows) -> Index:
        power, ramped = rows.power[:, problem.ramped], problem.ramped
        return rows.add(
            np.stack([power[1:], power[:-1]], axis=-1),
            [1, -1],
            lower=-problem.fall[1:, ramped],
            upper=problem.rise[1:, ramped],
        )

    def steps(self, problem: "DispatchProblem") -> tuple[Array, Array]:
        return problem.ramp_down, problem.ramp_up

    def bounds(self, problem: "DispatchProblem", low: Array, high: Array) -> tuple[Array, Array]:
        bands, low, high = problem.bands, low.copy(), high.copy()
        previous = np.array([unit.p_previous for unit in problem.units], dtype=float)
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
            low[periods], high[periods] = (
                low[periods].clip(min=below),
                high[periods].clip(max=above),
            )
            if settled:
                break
        return low, high


def _check_reach(problem: "DispatchProblem", stuck: Array) -> None:
    if stuck.any():
        unit = problem.units[int(stuck.argmax())]
        raise InfeasibleError(
            f"no feasible dispatch: unit {unit.name} can't ramp from its previous output "
            f"of {unit.p_previous:g} MW to any allowed output"
        )
