"""What the tests know of a kind of constraint: how to draw one, and its plain arithmetic.

Each file in `kinds` holds a subclass of `Kind`, and is found by itself. None calls the methods of
the constraint that it describes, so that each can check the other.
"""

import functools
import importlib
import math
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from edframe.engine.registry import load_registry
from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.renewables import Plant
from edframe.model.system import System
from edframe.model.units import Segment, Unit

Miss = tuple[int | None, str, float]
"""A period from 0, or None for the whole horizon; what is wrong; and by how much, if above 0."""


class Plan:
    """A schedule on a system, with the state of each unit in each period.

    Attributes:
        rows: MW, by period and column.
        units: the unit that each output belongs to, by period and column.
        ceilings: the MW that are available, by period and column.
        off: the (period, column) of each unit that is off, with -1 for before the first period.
            It must give 0 MW and costs nothing, and no ramp applies into or out of that period.
        outages: those of them that are off because they are not available.
    """

    def __init__(self, system: System, rows: Iterable[Iterable[float]]) -> None:
        self.system, self.rows = system, [list(row) for row in rows]
        columns = columns_of(system)
        self.names = [unit.name for unit in columns]
        self.units = [list(columns) for _ in self.rows]
        self.ceilings = [[unit.bands[-1][1] for unit in columns] for _ in self.rows]
        self.off: set[tuple[int, int]] = set()
        self.outages: set[tuple[int, int]] = set()
        for constraint in system.constraints:
            kind_of(constraint).adjust(constraint, self)

    def outputs(self, name: str) -> list[float]:
        """One column's MW in each period."""
        column = self.names.index(name)
        return [row[column] for row in self.rows]


@attrs.define(kw_only=True)
class Draft:
    """A case in the making. After each kind, its demand becomes whatever `rows` supplies.

    Attributes:
        system: replace it to change the units.
        rows: the feasible schedule. Change it only so that it stays feasible.
        pick: draws one of its arguments. The first should be the plainest.
        step: the MW of the grid that limits and outputs lie on.
        features: the keywords of `cases` that this system may use, such as "negative".
    """

    system: System
    rows: list[list[float]]
    pick: Callable[..., Any]
    step: float
    features: set[str]

    @property
    def plan(self) -> Plan:
        """The schedule under the constraints so far."""
        return Plan(self.system, self.rows)

    def add(self, constraint: Constraint, *columns: Sequence[float]) -> None:
        """Add a constraint, with the MW by period of each column that it brings."""
        self.system = attrs.evolve(self.system, constraints=(*self.system.constraints, constraint))
        self.rows = [[*row, *added] for row, *added in zip(self.rows, *columns, strict=True)]

    def some(self, names: Sequence[str]) -> list[str]:
        """One or more of these names."""
        return [name for name in names if self.pick(False, True)] or [self.pick(*names)]

    def spare(self) -> float:
        """MW of room to leave under a limit: often none, so that it binds."""
        return float(self.pick(0, 0.5, 0, 0.05, 2) * self.step)


class Kind:
    """The tests' own account of one registered kind. Only `name` and `draw` are needed."""

    name: ClassVar[str]
    """The kind's name in TOML."""

    order: ClassVar[int] = 50
    """Lower is drawn first: below 30 to change outputs, and below 50 to add columns."""

    rules_out: ClassVar[tuple[str, ...]] = ()
    """The features of `cases`, and the other kinds, that can't be in a system with it."""

    @functools.cached_property
    def make(self) -> Any:
        """The constraint's class."""
        return load_registry().entries("constraints")[self.name].value

    def draw(self, draft: Draft) -> None:
        """Add constraints of this kind that the draft's schedule meets."""
        raise NotImplementedError

    def misses(self, constraint: Any, plan: Plan) -> Iterable[Miss]:
        """How far the schedule is past each limit. `what` ends as in "... by 3 MW"."""
        return ()

    def cost(self, constraint: Any, plan: Plan) -> float:
        """The $ that it adds over the whole horizon."""
        return 0.0

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        """The columns, with any that it adds. The limits and costs of a `Unit` apply to those."""
        return units

    def adjust(self, constraint: Any, plan: Plan) -> None:
        """Change the plan's `units`, `ceilings` and `off`."""


class _Unknown(Kind):
    """A constraint that has no arithmetic here is taken at its word."""

    def misses(self, constraint: Constraint, plan: Plan) -> Iterable[Miss]:
        problem = DispatchProblem(plan.system)
        excess = problem.ask(constraint, "excess", np.array([plan.rows]))[0]
        by_period = excess.shape[:1] == (len(plan.rows),)
        for place, amount in np.ndenumerate(excess):
            yield place[0] if by_period else None, f"{constraint} is broken", float(amount)

    def cost(self, constraint: Constraint, plan: Plan) -> float:
        problem = DispatchProblem(plan.system)
        return float(problem.ask(constraint, "cost", np.array([plan.rows]))[0])

    def fleet(self, constraint: Constraint, system: System, units: list[Unit]) -> Sequence[Unit]:
        return constraint.fleet(system, units)


@functools.cache
def known_kinds() -> dict[str, Kind]:
    """Every kind in the folder `kinds`, in the order of drawing."""
    package = importlib.import_module("edframe.testing.kinds")
    found = {
        value
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, type) and issubclass(value, Kind) and hasattr(value, "name")
    }
    return {cls.name: cls() for cls in sorted(found, key=lambda cls: (cls.order, cls.name))}


def compatible(kinds: Iterable[Kind]) -> list[Kind]:
    """These kinds, without any that clashes with an earlier one."""
    kept: list[Kind] = []
    for kind in kinds:
        if not any(kind.name in each.rules_out or each.name in kind.rules_out for each in kept):
            kept.append(kind)
    return kept


def kind_of(constraint: Constraint) -> Kind:
    """The arithmetic for a constraint. A user's class may share its name with one of ours."""
    kind = known_kinds().get(constraint.kind)
    return kind if kind and type(constraint) is kind.make else _Unknown()


def columns_of(system: System) -> list[Unit]:
    """The units, the renewables as units, and the columns that constraints add."""
    units = [*system.units, *map(_as_unit, system.renewables)]
    for constraint in system.constraints:
        units = list(kind_of(constraint).fleet(constraint, system, units))
    return units


def _as_unit(plant: Plant) -> Unit:
    most = max(plant.available, default=0)
    segment = Segment(p_min=0, p_max=most, linear=plant.price)
    return Unit(name=plant.name, segments=[segment], bus=plant.bus)


def at(series: Sequence[float], period: int, default: float = math.nan) -> float:
    """A period's value, from a list that has none, one for all periods, or one for each."""
    return series[period if len(series) > 1 else 0] if series else default
