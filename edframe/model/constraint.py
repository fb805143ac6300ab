"""The Constraint interface: one small class per kind, which no method needs to know by name."""

import abc
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.details import Details, shown
from edframe.model.errors import InputError
from edframe.model.linear.rows import Rows
from edframe.model.loops.stocks import Stock
from edframe.model.units import Unit

if TYPE_CHECKING:
    from edframe.model.dispatch import DispatchProblem
    from edframe.model.margins.duals import Prices
    from edframe.model.system import System


@attrs.frozen(kw_only=True)
class Constraint(abc.ABC):
    """A limit on schedules. A kind is a frozen attrs subclass, whose fields are its TOML keys.

    Only `excess` is required. With `rows` the optimum is proven too, and the rest is optional.
    `power` is always a batch of schedules in MW, of shape (count, periods, units).
    """

    kind: ClassVar[str]
    """The name in TOML. By default it is the class's: `FuelShare` gives `fuel-share`."""

    name: str = attrs.field(default="", converter=str, metadata={"help": "What results call it"})
    _origin: str = attrs.field(default="", init=False, eq=False, repr=False)
    """The file and block that it was read from, for errors."""

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            cls.kind = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()

    @property
    def label(self) -> str:
        """What results call it: its name, or else its kind."""
        return self.name or self.kind

    def defines(self, method: str) -> bool:
        """Whether this kind has its own version of an optional method."""
        return getattr(type(self), method) is not getattr(Constraint, method)

    # What it requires.

    @abc.abstractmethod
    def excess(self, problem: "DispatchProblem", power: Array) -> Array:
        """By how much each schedule breaks it: positive if it does, negative if there is room.

        The shape is (count,) for one limit on the whole horizon, (count, periods) for one in each
        period, and (count, periods, parts) for several in each.
        """

    def rows(self, problem: "DispatchProblem", rows: Rows) -> Index | None:
        """Add linear rows that every feasible schedule meets.

        Return the row that stands for each limit, in the shape of one schedule's `excess`, with
        -1 where there is none. Those rows get the shadow prices and the blame for a conflict.
        """
        return None

    def cuts(self, problem: "DispatchProblem", rows: Rows, schedule: Array) -> None:
        """Add rows on `rows.power` that every feasible schedule meets and this one may not.

        This is for a limit that no fixed list of rows describes, such as a convex curved one.
        """
        return

    def cost(self, problem: "DispatchProblem", power: Array) -> Array:
        """The $ that it adds to each schedule, (count,). Never less than what `rows` charges."""
        return np.zeros(len(power))

    # How it helps a repair.

    def output_rows(self, problem: "DispatchProblem", rows: Rows) -> None:
        """Add its limits as rows on outputs and curves alone, for use in place of `rows`.

        A repair gets little from rows whose own variables depend on several outputs.
        """
        return

    def propose(self, problem: "DispatchProblem", power: Array, rng: np.random.Generator) -> Array:
        """Return the schedules that a repair should start from, in place of the given ones."""
        return power

    def narrow(
        self, problem: "DispatchProblem", power: Array, period: int, low: Array, high: Array
    ) -> tuple[Array, Array]:
        """Cut down the outputs that are open in a period, from `low` to `high`, (count, units).

        The earlier periods of `power` are settled, and the others are what the search proposed.
        """
        return low, high

    def steps(self, problem: "DispatchProblem") -> tuple[Array, Array]:
        """The most MW by which each output may fall, and rise, into each period from the last.

        Both broadcast to (periods, units). This is the form of `narrow` that runs compiled.
        """
        return np.array(np.inf), np.array(np.inf)

    def stocks(self, problem: "DispatchProblem") -> Sequence[Stock]:
        """The outputs whose running sums it limits. This too is a compiled form of `narrow`."""
        return ()

    def roomiest(self, problem: "DispatchProblem", seconds: float) -> Array | None:
        """The schedule that meets all else and leaves this the most room, if it can find that.

        It is asked once the quick means have found none, and may raise an `InfeasibleError`.
        """
        return None

    def last_resort(self, problem: "DispatchProblem") -> Sequence[int]:
        """The columns that a repair should first try to do without, by holding them at 0."""
        return ()

    # How it shapes the problem.

    def fleet(self, system: "System", units: Sequence[Unit]) -> Sequence[Unit]:
        """The columns of a dispatch. It may change the given ones, and add more after them."""
        return units

    def loads(self, system: "System") -> Mapping[str, Array]:
        """If it divides the demand among buses, each one's MW in each period."""
        return {}

    def bounds(self, problem: "DispatchProblem", low: Array, high: Array) -> tuple[Array, Array]:
        """Cut down the outputs, (periods, units), that are open whatever the rest may do."""
        return low, high

    def prepare(self, problem: "DispatchProblem") -> Any:
        """Check the fields against the problem, and return whatever is worth computing once.

        The other methods get that from `problem.prepared(self)`.
        """
        return None

    def copies(self, count: int, renamed: Callable[[str, int], str]) -> Sequence["Constraint"]:
        """What holds for `count` copies of the fleet. `renamed` gives a name in copy 1, 2, ...

        By default a kind with the field `units` is repeated for each copy.
        """
        units = getattr(self, "units", None)
        if units is None:
            raise InputError(f"{self} can't be repeated for copies of the fleet")
        changes: list[dict[str, Any]] = [
            {"name": renamed(self.label, copy), "units": [renamed(unit, copy) for unit in units]}
            for copy in range(1, count + 1)
        ]
        return [attrs.evolve(self, **change) for change in changes]

    # How it is reported.

    def measure(self, problem: "DispatchProblem", schedule: Array) -> tuple[Array, Array]:
        """Each limit's value and the limit itself, in the shape of one schedule's `excess`."""
        excess = self.excess(problem, schedule[None])[0]
        return excess, np.zeros_like(excess)

    def scale(self, problem: "DispatchProblem") -> float:
        """How much of what `measure` counts makes 1 in `excess` and in the rows.

        The tolerances suit MW, so a kind whose values can be of any size divides them by this.
        """
        return 1.0

    def parts(self, problem: "DispatchProblem") -> Sequence[str] | None:
        """What to call each of several limits in a period. By default they are numbered."""
        return None

    def price_cap(self, problem: "DispatchProblem") -> float:
        """The most $/MWh that it lets more demand cost, which no row says."""
        return math.inf

    measured_in: ClassVar[str] = ""
    """What its values are measured in, such as MW."""

    listed: ClassVar[bool] = True
    """Whether its limits stand in a result's `constraints`. If not, `details` should show them."""

    def details(self, problem: "DispatchProblem", schedule: Array, prices: "Prices") -> Details:
        """What it adds to a result or a verdict. The schedule may be infeasible."""
        return Details()

    hidden: ClassVar[bool] = False
    """Whether results and dispatch files leave out the columns that its `fleet` adds."""

    def complete(self, problem: "DispatchProblem", schedule: Array) -> Array:
        """Work out its hidden columns from the other outputs, as cheaply as can be.

        The schedule is its own to change. Hidden columns are near 0 until their turn has come.
        """
        return schedule

    def __str__(self) -> str:
        return f"the {self.kind} '{self.name}'" if self.name else f"the {self.kind}"


@attrs.frozen(kw_only=True)
class Function(Constraint):
    """A plain function from a batch of schedules to an excess that must not be positive."""

    function: Callable[[Array], Any]

    @classmethod
    def of(cls, function: Callable[[Array], Any]) -> "Function":
        """Wrap a function under its own name, if it has one."""
        name = getattr(function, "__name__", "")
        return cls(name=name if name.isidentifier() else "", function=function)

    def prepare(self, problem: "DispatchProblem") -> Index:
        """The function sees the columns that a result shows."""
        return shown(problem.system)

    def excess(self, problem: "DispatchProblem", power: Array) -> Array:
        columns = problem.prepared(self)
        given = power.view() if len(columns) == power.shape[2] else power[:, :, columns]
        given.flags.writeable = False
        return np.asarray(self.function(given), dtype=float)
