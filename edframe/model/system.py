"""A fleet with its demand: everything that defines a dispatch problem."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from edframe.model import limits
from edframe.model.display import Displayed
from edframe.model.errors import InputError
from edframe.model.fields import as_tuple, number, series
from edframe.model.losses import Losses
from edframe.model.renewables import Plant
from edframe.model.units import Unit


def _texts(values: Iterable[Any]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


@attrs.frozen(kw_only=True, repr=False)
class System(Displayed):
    """Units, renewables and losses, with the demand in MW for each period.

    A demand of one value holds for every period of the renewables' weather. `losses` covers the
    units, or the units and then the renewables. `labels` name the periods. `warnings` say what
    was left out or assumed in making the system, and could change the answer.
    """

    _headline = "name units renewables periods warnings"

    name: str = attrs.field(default="system", converter=str)
    units: tuple[Unit, ...] = attrs.field(converter=as_tuple)
    renewables: tuple[Plant, ...] = attrs.field(default=(), converter=as_tuple)
    losses: Losses | None = None
    demand: tuple[float, ...] = series(limit=limits.MAX_POWER)
    period_hours: float = number(1.0)
    labels: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    description: str = ""
    credit: str = ""
    caveats: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=_texts, eq=False)

    def __attrs_post_init__(self) -> None:
        if not self.units:
            raise InputError("a system needs at least one unit")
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
        if self.losses is not None and len(self.losses.b) not in (len(self.units), count):
            raise InputError(
                f"the loss matrix has {len(self.losses.b)} rows, "
                f"but the system has {len(self.units)} units"
            )
        for owner, length in self._lengths().items():
            if length not in (0, 1, self.periods):
                raise InputError(f"there are {self.periods} periods, but {owner} has {length}")
        if self.labels and len(self.labels) != self.periods:
            raise InputError(f"there are {self.periods} periods, but {len(self.labels)} labels")

    def _lengths(self) -> dict[str, int]:
        weather = {f"the weather of '{p.name}'": len(p.available) for p in self.renewables}
        return {"the demand": len(self.demand), **weather}

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the units and then of the renewables: the columns of a dispatch."""
        return (*(unit.name for unit in self.units), *(plant.name for plant in self.renewables))

    @property
    def periods(self) -> int:
        """The number of periods."""
        return max(1, *self._lengths().values())

    @property
    def fingerprint(self) -> str:
        """A digest of every number that defines the problem. Names and notes don't count."""

        def counts(field: "attrs.Attribute[Any]", value: Any) -> bool:
            if field.name in ("name", "fuel", "labels", "description", "credit", "caveats"):
                return False
            if field.name == "warnings":
                return False
            return isinstance(value, np.ndarray) or bool(value != field.default)

        def plain(_owner: Any, _field: Any, value: Any) -> Any:
            return value.tolist() if isinstance(value, np.ndarray) else value

        content = attrs.asdict(self, filter=counts, value_serializer=plain)
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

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
            return [attrs.evolve(m, name=f"{m.name}#{k}") for k in numbers for m in members]

        return attrs.evolve(
            self,
            name=f"{self.name} × {count}",
            units=repeated(self.units),
            renewables=repeated(self.renewables),
            losses=self.losses and _copied_losses(self.losses, len(self.units), count),
            demand=tuple(count * demand for demand in self.demand),
        )


def _copied_losses(losses: Losses, units: int, count: int) -> Losses:
    size = len(losses.b)
    _within(count * size, limits.MAX_UNITS_WITH_LOSSES, "units with losses")
    order = np.argsort(np.tile(np.arange(size) >= units, count), kind="stable")
    b = np.kron(np.eye(count), losses.b)[np.ix_(order, order)]
    return Losses(b=b, b0=np.tile(losses.b0, count)[order], b00=count * losses.b00)


def _within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the system has {count:,} {what}, and the limit is {limit:,}")
