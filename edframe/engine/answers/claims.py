"""Judge the figures that a paper prints: a cost, some emissions, or both together."""

import decimal
import math
import re
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from edframe.engine.bounds import lower_bound
from edframe.engine.loading.emitting import chosen_pollutant
from edframe.engine.registry import Registry
from edframe.model import rounding
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem, anchored
from edframe.model.errors import InfeasibleError, InputError
from edframe.model.system import System

Claim = Literal["confirmed", "mismatch", "impossible", "possible"]

_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3}\.\d+|(,\d{3}){2,}(\.\d+)?)")
"""A figure whose commas can only separate thousands. That of 623,596 may be a decimal comma."""


@attrs.frozen
class Printed:
    """A claimed figure, and how far from the true one its digits may lie."""

    value: float
    leeway: float

    @classmethod
    def of(cls, claim: float | str, what: str = "cost") -> "Printed":
        """Read a figure. Text keeps its trailing zeros."""
        text = str(claim).strip()
        try:
            printed = decimal.Decimal(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
            value = float(printed)
        except (decimal.InvalidOperation, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"the claimed {what} must be a number such as 8234.07, not '{claim}'")
        decimals = max(-int(printed.as_tuple().exponent), 0)
        # Papers cut long figures off as often as they round them.
        return cls(value, (1.0 if decimals >= 2 else 0.5) * 10.0**-decimals)

    def is_below(self, bound: float | None) -> bool:
        """Whether the true figure can't have reached the bound."""
        return bound is not None and bound - self.value > 0.999 * self.leeway + 1e-12 * abs(bound)

    def is_within(self, least: float, most: float) -> bool:
        """Whether the true figure may lie in this range."""
        return max(least - self.value, self.value - most) <= self.leeway + 1e-9 * abs(self.value)


def printed_emissions(given: Any, system: System) -> dict[str, Printed]:
    """Read {"co2": 95}, texts such as "co2=95", or a bare figure for the only pollutant."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        texts = map(str, given if isinstance(given, list | tuple) else [given])
        given = {name.strip() or None: mass for name, _, mass in (t.rpartition("=") for t in texts)}
    flag = "--claimed-emission POLLUTANT=MASS"
    return {
        chosen_pollutant(system, name, flag): Printed.of(mass, "emission")
        for name, mass in given.items()
    }


def bound_of(
    problem: DispatchProblem, registry: Registry, known: Array | None = None
) -> float | None:
    """The problem's lower bound, if one is known. It raises if no dispatch is found."""
    bound = lower_bound(anchored(problem, known, math.inf), registry)
    return bound and bound[0]


def least_emission(system: System, pollutant: str, registry: Registry) -> float | None:
    """A bound on the emission, whatever it costs."""
    return _bound(attrs.evolve(system, minimize=pollutant), registry)


def least_cost(
    system: System, emissions: Mapping[str, Printed], registry: Registry
) -> float | None:
    """A bound on the cost of whatever emits no more than is claimed; infinite if nothing does."""
    cap = registry.find("constraints", "cap").value
    caps = [cap(pollutant=name, max=own.value + own.leeway) for name, own in emissions.items()]
    free = attrs.evolve(system, minimize=None)
    bound = _bound(attrs.evolve(free, constraints=(*system.constraints, *caps)), registry)
    return _bound(free, registry) if bound is None and caps else bound


def _bound(system: System, registry: Registry) -> float | None:
    try:
        return bound_of(DispatchProblem(system), registry)
    except InfeasibleError as error:
        return math.inf if error.proven else None


def mismatches(
    problem: DispatchProblem,
    schedule: Array,
    cost: Printed | None,
    emissions: Mapping[str, Printed],
) -> tuple[str, ...]:
    """The claims that aren't the dispatch's own figures: "cost", or the names of pollutants."""
    wrong = cost is not None and not cost.is_within(*rounding.cost_range(problem, schedule))
    return ("cost",) * wrong + tuple(
        name
        for name, own in emissions.items()
        if not own.is_within(*rounding.curve_range(problem, schedule, problem.emission(name)))
    )
