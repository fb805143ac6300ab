"""A fleet with its demand: everything that defines a dispatch problem."""

import functools
import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from edframe.model import details, limits
from edframe.model.arrays import Array
from edframe.model.constraint import Constraint, Function
from edframe.model.display import Displayed
from edframe.model.emissions import Price, as_prices, check_pollutant
from edframe.model.errors import InputError
from edframe.model.fields import as_tuple, number, series
from edframe.model.losses import Losses
from edframe.model.renewables import Plant
from edframe.model.units import COMMITMENT_FIELDS, Segment, Unit


def _texts(values: Iterable[Any]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _optional_name(value: Any) -> str | None:
    return None if value is None else str(value).strip() or None


def _losses(value: Any) -> Losses | None:
    return value if value is None or isinstance(value, Losses) else Losses(b=value)


def as_constraints(values: Any) -> tuple[Constraint, ...]:
    """One constraint or several, with plain functions wrapped."""
    values = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    for value in values:
        if not isinstance(value, Constraint) and (isinstance(value, type) or not callable(value)):
            raise InputError(f"a constraint is an edframe.Constraint or a function, not {value!r}")
    return tuple(each if isinstance(each, Constraint) else Function.of(each) for each in values)


@attrs.frozen(kw_only=True, repr=False)
class System(Displayed):
    """Units, renewables and losses, with the demand in MW for each period.

    A demand of one value holds for every period of the renewables' weather. `losses` covers the
    units, or the units and then the renewables. `labels` name the periods. `warnings` say what
    was left out or assumed in making the system, and could change the answer. `series` carries
    the further columns of a demand file to the constraints that name them, and is not stored.
    `price` charges for pollutants, as in {"co2": 25}. `minimize` names one whose emission is to be
    least, in place of the cost.
    """

    _headline = "name units renewables periods warnings"

    name: str = attrs.field(default="system", converter=str)
    units: tuple[Unit, ...] = attrs.field(converter=as_tuple)
    renewables: tuple[Plant, ...] = attrs.field(default=(), converter=as_tuple)
    losses: Losses | None = attrs.field(default=None, converter=_losses)
    demand: tuple[float, ...] = series(limit=limits.MAX_POWER)
    constraints: tuple[Constraint, ...] = attrs.field(default=(), converter=as_constraints)
    price: tuple[tuple[str, Price], ...] = attrs.field(
        default=(), converter=as_prices, metadata={"toml": dict}
    )
    minimize: str | None = attrs.field(default=None, converter=_optional_name)
    period_hours: float = number(1.0)
    labels: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    description: str = ""
    credit: str = ""
    caveats: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=_texts, eq=False)
    series: Mapping[str, tuple[float, ...]] = attrs.field(factory=dict, eq=False)

    def __attrs_post_init__(self) -> None:
        if not self.units:
            raise InputError("a system needs at least one unit")
        if not all(isinstance(unit, Unit) for unit in self.units):
            raise InputError("units must be edframe.Unit objects; for a table, use edframe.load")
        if not self.demand:  # Then the buses' demands make it up, if they have any.
            loads = [load for each in self.constraints for load in each.loads(self).values()]
            if np.any(loads):
                object.__setattr__(self, "demand", tuple(np.sum(loads, axis=0).tolist()))
        count = len(self.names)
        _within(count, limits.MAX_UNITS, "units")
        _within(self.periods, limits.MAX_PERIODS, "periods")
        _within(self.periods * count, limits.MAX_OUTPUTS, "outputs (periods × units)")
        _within(sum(u.valve_points for u in self.units), limits.MAX_VALVE_POINTS, "valve points")
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{uses} units have the name '{name}'")
        if self.period_hours <= 0:
            raise InputError(f"period_hours {self.period_hours:g} must be above 0")
        sizes = len(self.units), len(self.units) + len(self.renewables)
        if self.losses is not None and len(self.losses.b) not in sizes:
            raise InputError(
                f"the loss matrix has {len(self.losses.b)} rows, "
                f"but the system has {len(self.units)} units"
            )
        for owner, length in self._lengths().items():
            if length not in (0, 1, self.periods):
                raise InputError(f"there are {self.periods} periods, but {owner} has {length}")
        for name in filter(None, (*dict(self.price), self.minimize)):
            check_pollutant(name, self.pollutants, self.name)
        if self.labels and len(self.labels) != self.periods:
            raise InputError(f"there are {self.periods} periods, but {len(self.labels)} labels")

    def _lengths(self) -> dict[str, int]:
        weather = {f"the weather of '{p.name}'": len(p.available) for p in self.renewables}
        return {"the demand": len(self.demand), **weather}

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns of a dispatch."""
        return tuple(unit.name for unit in self.columns)

    @functools.cached_property
    def columns(self) -> tuple[Unit, ...]:
        """The units, the renewables as units, and then any that the constraints add."""
        units: Sequence[Unit] = [*self.units, *map(_as_unit, self.renewables)]
        for constraint in self.constraints:
            units = constraint.fleet(self, units)
        return tuple(units)

    @functools.cached_property
    def pollutants(self) -> tuple[str, ...]:
        """The names of those for which any unit has an emission curve."""
        segments = (segment for unit in self.units for segment in unit.segments)
        return tuple(sorted({own.pollutant for each in segments for own in each.emissions}))

    @functools.cached_property
    def loads(self) -> Mapping[str, Array]:
        """Each bus's demand in MW, of shape (periods,). Without a network there are no buses."""
        return {bus: load for each in self.constraints for bus, load in each.loads(self).items()}

    @property
    def periods(self) -> int:
        """The number of periods."""
        return max(1, *self._lengths().values())

    @property
    def fingerprint(self) -> str:
        """A digest of every number that defines the problem. Names and notes don't count."""

        def counts(field: "attrs.Attribute[Any]", value: Any) -> bool:
            if field.name in ("name", "labels", "description", "credit", "caveats"):
                return False
            if field.name in ("bus", "fuel", *COMMITMENT_FIELDS) and not self.constraints:
                return False
            return field.name not in ("warnings", "series", "constraints") and is_set(field, value)

        def is_set(field: "attrs.Attribute[Any]", value: Any) -> bool:
            if field.name in ("name", "_origin") and field.inherited:  # type: ignore[attr-defined]
                return False
            return isinstance(value, np.ndarray) or bool(value != field.default)

        def plain(_owner: Any, _field: Any, value: Any) -> Any:
            if callable(value):
                return [f"{each:.9g}" for each in np.ravel(value(self._probes()))]
            return value.tolist() if isinstance(value, np.ndarray) else value

        content = attrs.asdict(self, filter=counts, value_serializer=plain)
        if self.constraints:  # They refer to the units by name.
            content["names"] = self.names
            content["constraints"] = [
                (each.kind, attrs.asdict(each, filter=is_set, value_serializer=plain))
                for each in self.constraints
            ]
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

    def _probes(self) -> Array:
        """A few schedules that are always the same, to tell functions apart by their values."""
        low, high = np.array([(unit.p_min, unit.p_max) for unit in self.columns])[
            details.shown(self)
        ].T
        return np.asarray(np.random.default_rng(0).uniform(low, high, (8, self.periods, len(low))))

    def with_demand(self, demand: float | Iterable[float]) -> "System":
        """Return the system at another demand. Labels stay only if the periods still match."""
        system = attrs.evolve(self, demand=demand, labels=())  # type: ignore[arg-type]
        same_periods = system.periods == self.periods
        return attrs.evolve(system, labels=self.labels) if same_periods and self.labels else system

    def with_warnings(self, *sentences: str) -> "System":
        """Return the system with these warnings too, each once."""
        warnings = tuple(dict.fromkeys((*self.warnings, *sentences)))
        return self if warnings == self.warnings else attrs.evolve(self, warnings=warnings)

    def without_warnings(self, flag: str) -> "System":
        """Return the system without the warnings that name a flag, such as "--commit"."""
        kept = [warning for warning in self.warnings if flag not in warning]
        return self if len(kept) == len(self.warnings) else attrs.evolve(self, warnings=kept)

    def copies(self, count: int) -> "System":
        """Return `count` copies of the fleet, each with its own losses, at that much demand."""
        if count < 1:
            raise InputError(f"copies must be at least 1, not {count}")
        if count == 1:
            return self
        _within(count * len(self.names), limits.MAX_UNITS, "units")

        def repeated(members: tuple[Any, ...]) -> list[Any]:
            numbers = range(1, count + 1)
            return [attrs.evolve(m, name=_in_copy(m.name, k)) for k in numbers for m in members]

        return attrs.evolve(
            self,
            name=f"{self.name} × {count}",
            units=repeated(self.units),
            renewables=repeated(self.renewables),
            losses=self.losses and _copied_losses(self.losses, len(self.units), count),
            demand=tuple(count * demand for demand in self.demand),
            constraints=[each for own in self.constraints for each in own.copies(count, _in_copy)],
        )


def _in_copy(name: str, copy: int) -> str:
    return f"{name}#{copy}"


def _as_unit(plant: Plant) -> Unit:
    segment = Segment(p_min=0, p_max=max(plant.available, default=0), linear=plant.price)
    return Unit(name=plant.name, segments=[segment], bus=plant.bus)


def _copied_losses(losses: Losses, units: int, count: int) -> Losses:
    size = len(losses.b)
    _within(count * size, limits.MAX_UNITS_WITH_LOSSES, "units with losses")
    order = np.argsort(np.tile(np.arange(size) >= units, count), kind="stable")
    b = np.kron(np.eye(count), losses.b)[np.ix_(order, order)]
    return Losses(b=b, b0=np.tile(losses.b0, count)[order], b00=count * losses.b00)


def _within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the system has {count:,} {what}, and the limit is {limit:,}")
