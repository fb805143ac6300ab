"""A schedule laid out by period and unit, as results and verdicts show it."""

from typing import Any

import attrs
import numpy as np

from edframe.engine.answers.ledger import PERIOD_KEYS, UNIT_KEYS, Ledger
from edframe.engine.answers.records import Detailed, Record, plain
from edframe.model.margins import prices


@attrs.frozen(kw_only=True)
class Output(Detailed):
    """A unit in one period: MW, $/h and $/MWh. Only renewables have `available` and `curtailed`.

    `penalty_factor` is 1 / (1 − ∂loss/∂P). It is None without losses, or if they take all of the
    unit's next MW. The keys of `details`, such as `on` and `energy`, are attributes too.
    """

    name: str
    power: float
    fuel: str | None
    cost: float
    incremental_cost: float
    available: float | None
    curtailed: float | None
    penalty_factor: float | None = None
    details: Record = attrs.field(default=UNIT_KEYS, hash=False)


@attrs.frozen(kw_only=True)
class Period(Detailed):
    """One period. `cost` is in $/h, and `marginal_cost` is None where it isn't known.

    The keys of `details`, such as `unserved` and `surplus`, are attributes too.
    """

    label: str | None
    demand: float
    loss: float
    cost: float
    marginal_cost: float | None
    units: tuple[Output, ...]
    details: Record = attrs.field(default=PERIOD_KEYS, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """The period as JSON holds it."""
        return _record(self) | {"units": [_record(unit) for unit in self.units]}


def _record(part: Output | Period) -> dict[str, Any]:
    data = attrs.asdict(part, recurse=False)
    details = data.pop("details")
    return data | {key: value for key, value in details.items() if key not in data}


def lay_out(ledger: Ledger) -> tuple[Period, ...]:
    """Describe a schedule, without its hidden columns."""
    problem, schedule, shown = ledger.problem, ledger.schedule, ledger.shown
    system, curves = problem.system, problem.curves
    names = np.array(system.names, dtype=object)[shown].tolist()
    plants = range(len(system.units), len(system.units) + len(system.renewables))
    costs, losses = ledger.unit_costs / problem.hours, problem.grid.loss(schedule)
    marginal = plain(ledger.prices.marginal.clip(max=ledger.problem.price_cap))
    of_periods = ledger.of_periods()
    of_units = iter(ledger.of_units())
    slopes, rows = prices.incremental_costs(problem, schedule), curves.row(schedule)[:, shown]
    slopes = sum((own.slopes for own in ledger.told if own.slopes is not None), slopes)
    delivery = problem.grid.delivery(schedule)
    table = np.stack([schedule, costs, slopes, problem.high, delivery], axis=-1)[:, shown]

    def outputs(period: int) -> tuple[Output, ...]:
        columns = zip(names, rows[period].tolist(), table[period].tolist(), strict=True)
        return tuple(
            Output(
                name=name,
                power=power,
                fuel=curves.fuel[row],
                cost=cost,
                incremental_cost=slope,
                available=high if column in plants else None,
                curtailed=high - power if column in plants else None,
                penalty_factor=1 / share if system.losses and share > 0 else None,
                details=next(of_units),
            )
            for column, (name, row, (power, cost, slope, high, share)) in enumerate(columns)
        )

    return tuple(
        Period(
            label=system.labels[period] if system.labels else None,
            demand=float(problem.demand[period]),
            loss=float(losses[period]),
            cost=float(ledger.period_costs[period] / problem.hours),
            marginal_cost=marginal[period],
            units=outputs(period),
            details=of_periods[period],
        )
        for period in range(len(schedule))
    )
