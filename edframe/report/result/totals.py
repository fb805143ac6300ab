"""What each unit did over a whole horizon."""

from collections.abc import Sequence

import attrs
import numpy as np

from edframe.engine.answers.ledger import Ledger
from edframe.model.arrays import Array, Mask
from edframe.model.tolerances import TOLERANCE


@attrs.frozen(kw_only=True, eq=False)
class Totals:
    """Arrays with a value for each column of a schedule.

    Attributes:
        energy: MWh, less what the unit drew.
        generated: MWh, of the periods with a positive output alone.
        possible: the MWh that it would give at its capacity throughout.
        cost: in $.
        starts: how often it started; NaN for all but the thermal units.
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

    A plant that states no capacity counts with the most that is ever available.
    """
    problem, schedule = ledger.problem, ledger.schedule
    system, hours = problem.system, problem.hours
    capacity = [max(unit.p_max, 0) for unit in system.units]
    capacity += [getattr(plant, "capacity", max(plant.available)) for plant in system.renewables]
    capacity += [max(unit.p_max, 0) for unit in problem.units[len(capacity) :]]
    others = [np.nan] * (len(capacity) - len(system.units))
    return Totals(
        energy=schedule.sum(axis=0) * hours,
        generated=schedule.clip(min=0).sum(axis=0) * hours,
        possible=np.array(capacity) * len(schedule) * hours,
        cost=ledger.unit_costs.sum(axis=0),
        starts=np.append(starts(ledger).sum(axis=0), others),
    )


def starts(ledger: Ledger) -> Mask:
    """Where each thermal unit starts, (periods, units).

    Unless a constraint says so, that is where it comes back on, or where the output of a unit that
    is always on leaves zero. The first period then holds a start only if `p_previous` is 0.
    """
    problem, units = ledger.problem, ledger.problem.system.units
    if (told := by_column(ledger, "starts")) is not None:
        return told[:, : len(units)] > 0
    resting = (np.abs(ledger.schedule) <= TOLERANCE) & (problem.low >= 0)
    idle = np.where(problem.may_stop, ~problem.running(ledger.schedule), resting)[:, : len(units)]
    return np.asarray(np.vstack([[unit.p_previous == 0 for unit in units], idle[:-1]]) & ~idle)


def by_column(ledger: Ledger, key: str) -> Array | None:
    """A detail of the units, (periods, columns), with NaN where none is given; or else None."""
    given = [own.units[key] for own in ledger.told if key in own.units]
    if not given:
        return None
    values = np.full(ledger.schedule.shape, np.nan)
    values[:, ledger.shown] = np.fmax.reduce(np.array(given, float)).reshape(len(values), -1)
    return values


def stored(ledger: Ledger) -> dict[int, Array]:
    """The MWh in each store after each period, by its column."""
    energy = by_column(ledger, "energy")
    columns = [] if energy is None else enumerate(energy.T)
    return {column: own for column, own in columns if not np.isnan(own).all()}
