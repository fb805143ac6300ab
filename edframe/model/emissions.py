"""Emission curves, and the prices that can be put on them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from edframe.model.errors import InputError, suggestion
from edframe.model.fields import number, to_number

PENALTY_FACTORS = ("max-max", "max-min", "min-max", "min-min", "average", "common", "ranked")
"""The price penalty factors, which `accounts` works out."""

_MAX_EXPONENT = 40.0

Price = float | str
"""$ per unit of mass, or a penalty factor with an optional weight, as in "0.5*max-max"."""


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or "=" in value:
        raise InputError(f"a pollutant needs a name, such as co2, not {value!r}")
    return value.strip()


@attrs.frozen(kw_only=True)
class Emission:
    """What a segment emits of one pollutant in an hour, in any unit of mass. With P in MW it is

        const + linear·P + quadratic·P² + cubic·P³ + exp_scale·exp(exp_rate·P)

    and `per_fuel` times the segment's own curve, taken before its fuel price.
    """

    pollutant: str = attrs.field(converter=_name)
    const: float = number(0.0)
    linear: float = number(0.0)
    quadratic: float = number(0.0)
    cubic: float = number(0.0)
    exp_scale: float = number(0.0, signed=False)
    exp_rate: float = number(0.0)
    per_fuel: float = number(0.0, signed=False)

    def check_exponent(self, unit: str, *limits: float) -> None:
        """Refuse an exponential that explodes at one of these outputs."""
        power = max(limits, key=lambda limit: self.exp_rate * limit)
        if self.exp_scale and self.exp_rate * power > _MAX_EXPONENT:
            raise InputError(
                f"the {self.pollutant} of unit {unit} overflows: at {power:g} MW, exp_rate "
                f"{self.exp_rate:g} gives exp({self.exp_rate * power:g}). Coefficients are per MW; "
                "if these are per unit on 100 MVA, divide exp_rate and linear by 100, "
                "and quadratic by 10,000"
            )


TERMS = tuple(attrs.fields_dict(Emission))[1:]


def as_emissions(values: Any) -> tuple[Emission, ...]:
    """Curves in order of name, from `Emission`s or a mapping such as {"co2": {"linear": 0.9}}."""
    if isinstance(values, Mapping):
        values = [_emission(name, terms) for name, terms in values.items()]
    values = list(values) if isinstance(values, Iterable) else [values]
    if not all(isinstance(value, Emission) for value in values):
        raise InputError("emissions must give terms by pollutant, as in {co2 = {linear = 0.9}}")
    _once([value.pollutant for value in values], "emission curves")
    return tuple(sorted(values, key=lambda value: value.pollutant))


def spelled(emissions: Iterable[Emission]) -> dict[str, dict[str, float]]:
    """The mapping from which `as_emissions` makes these curves."""
    return {
        own.pollutant: {term: getattr(own, term) for term in TERMS if getattr(own, term)}
        for own in emissions
    }


def _emission(name: str, terms: Any) -> Emission:
    if not isinstance(terms, Mapping):
        raise InputError(f"the emission of {name} must have terms, as in {{linear = 0.9}}")
    for term in terms:
        if term not in TERMS:
            raise InputError(f"an emission has no term '{term}'. {suggestion(str(term), TERMS)}")
    try:
        return Emission(pollutant=name, **terms)
    except InputError as error:
        raise InputError(f"the emission of {name}: {error}") from None


def _once(names: list[str], what: str) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"{max(names, key=names.count)} has two {what}")


def by_pollutant(values: Any, what: str) -> list[tuple[str, Any]]:
    """Pairs from a mapping, from pairs, or from texts such as "co2=95", whose numbers are read."""
    if isinstance(values, Mapping):
        values = values.items()
    pairs = []
    for value in values if isinstance(values, Iterable) and type(values) is not str else [values]:
        pair = value.split("=", 1) if isinstance(value, str) else value
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"a {what} needs a pollutant and a value, as in co2=95, not {value!r}")
        pairs.append((_name(pair[0]), _read(pair[1])))
    _once([name for name, _ in pairs], f"{what}s")
    return pairs


def _read(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value.strip()


def as_prices(values: Any) -> tuple[tuple[str, Price], ...]:
    """(pollutant, price) pairs in order of name."""
    prices: dict[str, Price] = {}
    for name, value in by_pollutant(values, "price"):
        if isinstance(value, str):
            weighted_factor(value)
            prices[name] = value
        else:
            prices[name] = to_number(value, f"the price of {name}", signed=False)
    return tuple(sorted(prices.items()))


def weighted_factor(price: str) -> tuple[float, str]:
    """The weight and the name in a price such as "max-max" or "0.5*max-max"."""
    weight, _, name = re.sub(r"\s", "", price).lower().rpartition("*")
    if name not in PENALTY_FACTORS:
        raise InputError(
            f"the price '{price}' is neither a number nor a price penalty factor. "
            + suggestion(name, PENALTY_FACTORS)
        )
    return to_number(_read(weight or 1), f"the weight in '{price}'", signed=False), name


def check_pollutant(name: str, known: tuple[str, ...], system: str) -> None:
    """Raise unless the system has curves for this pollutant."""
    if name not in known:
        has = f"It has {', '.join(known)}" if known else f"Add a column such as {name}_linear"
        raise InputError(f"{system} has no emission curves for '{name}'. {has}")
