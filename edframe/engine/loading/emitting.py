"""What `--cap`, `--price` and `--minimize` do to a system, and what results say of emissions."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from edframe.engine.registry import Registry
from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.details import Details
from edframe.model.dispatch import DispatchProblem
from edframe.model.emissions import as_prices, by_pollutant, check_pollutant
from edframe.model.errors import InputError
from edframe.model.fields import to_number
from edframe.model.system import System

COST = "cost"
"""What `minimize` takes to undo a file's choice of a pollutant."""


def with_caps(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Cap pollutants, in place of any caps on them that have no name and no list of units."""
    if (given := options.get("cap")) is None:
        return system
    kind = registry.find("constraints", "cap").value
    constraints: list[Any] = list(system.constraints)
    for name, most in by_pollutant(_respelled(system, given, "cap"), "cap"):
        check_pollutant(name, system.pollutants, system.name)
        cap = kind(pollutant=name, max=to_number(most, f"the cap on {name}", limit=1e30))
        others = [
            c for c in constraints if type(c) is not kind or attrs.evolve(c, max=cap.max) != cap
        ]
        constraints = [*others, cap]
    return attrs.evolve(system, constraints=constraints)


def with_objective(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Price pollutants, or minimize one."""
    if (price := options.get("price")) is not None:
        prices = as_prices(_respelled(system, price, "price"))
        system = attrs.evolve(system, price=dict(system.price) | dict(prices))
    if (name := options.get("minimize")) is not None:
        undone = name == COST and name not in system.pollutants
        system = attrs.evolve(system, minimize=None if undone else _spelling(system, name))
    if system.minimize and details.hidden(system):
        # Such columns stand for what is only held back by its price, as a shortfall is.
        priced = " and ".join(str(system.constraints[place]) for place in details.hidden(system))
        return system.with_warnings(
            f"--minimize {system.minimize} sets every cost aside, so {priced} is used "
            "whatever it costs; --price or --cap would weigh the two"
        )
    return system


def chosen_pollutant(system: System, name: str | None, flag: str) -> str:
    """The pollutant that the user named, or else the system's only one."""
    if name is None and len(system.pollutants) > 1:
        choices = ", ".join(system.pollutants)
        raise InputError(f"{system.name} has the pollutants {choices}; choose one with {flag}")
    if name is None and not system.pollutants:
        raise InputError(f"{system.name} has no emission curves. Add a column such as co2_linear")
    name = system.pollutants[0] if name is None else _spelling(system, name)
    check_pollutant(name, system.pollutants, system.name)
    return name


def _spelling(system: System, name: str) -> str:
    """The system's own name for a pollutant, so that the heading `NOx_linear` suits `NOx=5`."""
    alike = [own for own in system.pollutants if own.casefold() == str(name).casefold()]
    return alike[0] if len(alike) == 1 else name


def _respelled(system: System, given: Any, what: str) -> list[tuple[str, Any]]:
    return [(_spelling(system, name), value) for name, value in by_pollutant(given, what)]


def emission_details(problem: DispatchProblem, schedule: Array) -> Details:
    """Each unit's and each period's emissions per hour, their totals, and what they are charged."""
    accounts, hours = problem.accounts, problem.hours
    rates = {name: curves.cost(schedule) for name, curves in accounts.emissions.items()}
    totals = {name: float(problem.emitted(name, schedule[None])[0]) for name in rates}
    return Details(
        units={"emissions": rates},
        periods={"emissions": {name: np.sum(own, axis=1) for name, own in rates.items()}},
        totals={"emissions": totals},
        costs={name: hours * (rates[name] @ own).sum() for name, own in accounts.prices.items()},
        measured_in={"emissions": "per h"},
        facts=[(name, figure(total)) for name, total in totals.items()],
    )


def figure(mass: float) -> str:
    """A mass of any size, to nine digits."""
    return f"{mass:z,.9g}" if abs(mass) < 1e9 else f"{mass:,.0f}"
