"""What each unit did over a whole horizon."""

from collections.abc import Sequence

import attrs
import numpy as np

from edframe.engine.ledger import Ledger
from edframe.model.arrays import Array
from edframe.model.tolerances import TOLERANCE


@attrs.frozen(kw_only=True, eq=False)
class Totals:
    """Arrays with a value for each column of a schedule.

    Attributes:
        energy: MWh, less what the unit drew.
        generated: MWh, of the periods with a positive output alone.
        possible: the MWh that it would give at its capacity throughout.
        cost: in $.
        starts: how often its output left zero; NaN for all but the thermal units.
    """

    energy: Array
    generated: Array
    possible: Array
    cost: Array
    starts: Array

    def capacity_factor(self, among: Sequence[int]) -> float | None:
        """The share of their possible energy that some units generated."""
        possible = self.possible[list(among)].sum()
        return float(self.generated[list(among)].sum() / possible) if possible > 0 else None

    def starts_of(self, among: Sequence[int]) -> int | None:
        """The starts of some units, or None if all are renewables."""
        starts = self.starts[list(among)]
        return None if np.isnan(starts).all() else int(np.nansum(starts))


def unit_totals(ledger: Ledger) -> Totals:
    """Add up a schedule.

    A plant that states no capacity counts with the most that is ever available. The first period
    holds a start only for a unit whose `p_previous` is 0.
    """
    problem, schedule = ledger.problem, ledger.schedule
    system, hours = problem.system, problem.hours
    capacity = [max(unit.p_max, 0) for unit in system.units]
    capacity += [getattr(plant, "capacity", max(plant.available)) for plant in system.renewables]
    capacity += [max(unit.p_max, 0) for unit in problem.units[len(capacity) :]]
    others = [np.nan] * (len(capacity) - len(system.units))
    idle = np.abs(schedule[:, : len(system.units)]) <= TOLERANCE
    idle_before = np.vstack([[unit.p_previous == 0 for unit in system.units], idle[:-1]])
    return Totals(
        energy=schedule.sum(axis=0) * hours,
        generated=schedule.clip(min=0).sum(axis=0) * hours,
        possible=np.array(capacity) * len(schedule) * hours,
        cost=ledger.unit_costs.sum(axis=0),
        starts=np.append((idle_before & ~idle).sum(axis=0), others),
    )
