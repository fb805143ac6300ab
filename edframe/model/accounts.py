"""A system's curves by what they count: money, each pollutant, and what is minimized."""

from collections.abc import Sequence

import attrs
import numpy as np

from edframe.model.arrays import Array
from edframe.model.curves.table import Curves
from edframe.model.emissions import Price, weighted_factor
from edframe.model.errors import InputError
from edframe.model.system import System
from edframe.model.units import Unit


class Accounts:
    """At a fuel break, the segment that is better for the objective applies to them all.

    Attributes:
        objective: what is minimized in an hour: `money`, or else one of the `emissions`.
        money: $/h, with the prices of the emissions.
        emissions: mass per hour, by pollutant.
        prices: $ per unit of mass for each column, by pollutant.
    """

    def __init__(self, system: System, units: Sequence[Unit]) -> None:
        money = fuel = Curves(units)
        emissions = {name: fuel.emission(name) for name in system.pollutants}
        self.prices = {name: _prices(system, name, price) for name, price in system.price}
        for name, prices in self.prices.items():
            money = money.plus(emissions[name], prices[fuel.unit])
        minimized = system.minimize
        self.objective = money if minimized is None else fuel.like().plus(emissions[minimized])
        self.money = money.breaking_as(self.objective)
        self.emissions = {name: own.breaking_as(self.objective) for name, own in emissions.items()}


def _prices(system: System, pollutant: str, price: Price) -> Array:
    prices = np.zeros(len(system.names))
    if isinstance(price, str):
        weight, name = weighted_factor(price)
        prices[: len(system.units)] = weight * _penalty_factors(system, pollutant, name)
    else:
        prices[:] = price
    return prices


def _penalty_factors(system: System, pollutant: str, name: str) -> Array:
    """Each unit's cost at one of its limits, over its emission at one of them."""
    fuel = Curves(system.units)
    emission = fuel.emission(pollutant)
    limits = {"min": fuel.p_min[fuel.first[:-1]], "max": fuel.p_max[fuel.first[1:] - 1]}
    emits = np.array([_emits(unit, pollutant) for unit in system.units])

    def ratios(pair: str) -> Array:
        cost_at, emission_at = (limits[end] for end in pair.split("-"))
        cost, mass = fuel.cost(cost_at), emission.cost(emission_at)
        for unit in np.flatnonzero(emits & ((mass <= 0) | (cost < 0)))[:1]:
            raise InputError(
                f"the price {pollutant}={name} has no value for unit {system.units[unit].name}: "
                f"it costs {cost[unit]:g} $/h at {cost_at[unit]:g} MW, and emits {mass[unit]:g} "
                f"at {emission_at[unit]:g} MW. Give another factor, or a number"
            )
        return np.asarray(np.divide(cost, mass, out=np.zeros(len(cost)), where=emits))

    if "-" in name or not emits.any():
        return ratios(name if "-" in name else "max-max")
    if name == "ranked":
        order = (factors := ratios("max-max")).argsort(kind="stable")
        last = limits["max"][order].cumsum().searchsorted(max(system.demand))
        return np.full(len(order), factors[order[min(last, len(order) - 1)]])
    average: Array = np.mean([ratios(f"{one}-{other}") for one in limits for other in limits], 0)
    return average if name == "average" else np.full(len(average), average[emits].mean())


def _emits(unit: Unit, pollutant: str) -> bool:
    curves = [own for each in unit.segments for own in each.emissions if own.pollutant == pollutant]
    return any(any(attrs.astuple(curve)[1:]) for curve in curves)
