"""A schedule laid out by period and unit, as results and verdicts show it."""

import math

import attrs
import numpy as np

from edframe.model import duals, prices
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem


@attrs.frozen(kw_only=True)
class Output:
    """A unit in one period: MW, $/h and $/MWh. Only renewables have `available` and `curtailed`.

    `penalty_factor` is 1 / (1 − ∂loss/∂P). It is None without losses, or if they take all of the
    unit's next MW.
    """

    name: str
    power: float
    fuel: str | None
    cost: float
    incremental_cost: float
    available: float | None
    curtailed: float | None
    penalty_factor: float | None = None


@attrs.frozen(kw_only=True)
class Period:
    """One period. `cost` is in $/h, and `marginal_cost` is None where no unit can move."""

    label: str | None
    demand: float
    loss: float
    cost: float
    marginal_cost: float | None
    units: tuple[Output, ...]


def marginal_costs(
    problem: DispatchProblem, schedule: Array, given: Array | None = None
) -> list[float | None]:
    """Each period's marginal cost: an optimizer's own, or else read off the schedule."""
    values = duals.prices_at(problem, schedule, given).marginal
    return [value if math.isfinite(value) else None for value in values.tolist()]


def lay_out(
    problem: DispatchProblem, schedule: Array, marginal: list[float | None]
) -> tuple[Period, ...]:
    """Describe a schedule of shape (periods, units)."""
    system, curves = problem.system, problem.curves
    names, thermal = system.names, len(system.units)
    costs, losses = curves.cost(schedule), problem.grid.loss(schedule)
    slopes, rows = prices.incremental_costs(problem, schedule), curves.row(schedule)
    delivery = problem.grid.delivery(schedule)
    table = np.stack([schedule, costs, slopes, problem.high, delivery], axis=-1)

    def outputs(period: int) -> tuple[Output, ...]:
        columns = zip(names, rows[period].tolist(), table[period].tolist(), strict=True)
        return tuple(
            Output(
                name=name,
                power=power,
                fuel=curves.fuel[row],
                cost=cost,
                incremental_cost=slope,
                available=None if column < thermal else high,
                curtailed=None if column < thermal else high - power,
                penalty_factor=1 / share if system.losses and share > 0 else None,
            )
            for column, (name, row, (power, cost, slope, high, share)) in enumerate(columns)
        )

    return tuple(
        Period(
            label=system.labels[period] if system.labels else None,
            demand=float(problem.demand[period]),
            loss=float(losses[period]),
            cost=float(costs[period].sum()),
            marginal_cost=marginal[period],
            units=outputs(period),
        )
        for period in range(len(schedule))
    )
