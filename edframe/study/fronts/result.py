"""A front of cost against emission, whose attributes mirror its JSON."""

import functools
from typing import TYPE_CHECKING, Any

import attrs

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.periods import Period, lay_out
from edframe.engine.answers.records import Record
from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.display import Displayed
from edframe.model.version import __version__
from edframe.study.fronts.floor import Floor

if TYPE_CHECKING:
    import pandas

FORMAT = 1

PROVEN_GAP = 1e-6
"""The relative gap within which every point of a proven front lies."""


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Point(Displayed):
    """A feasible dispatch. Whatever emits no more than it does costs at least `lower_bound`."""

    _headline = "cost emission gap"

    cost: float
    emission: float
    lower_bound: float | None
    gap: float | None
    violation: float
    ledger: Ledger

    @property
    def dispatch(self) -> Array:
        """MW, of shape (units,) for one period and (periods, units) for more."""
        outputs = self.ledger.schedule[:, details.shown(self.ledger.problem.system)]
        return outputs if len(outputs) > 1 else outputs[0]

    @functools.cached_property
    def periods(self) -> tuple[Period, ...]:
        """The dispatch by period and unit."""
        return lay_out(self.ledger)

    @property
    def emissions(self) -> Record:
        """The totals of all the pollutants."""
        return Record(self.ledger.totals["emissions"])

    def to_dict(self) -> dict[str, Any]:
        """An item of the JSON's `points`."""
        keys = ("cost", "emission", "lower_bound", "gap", "violation", "emissions")
        data = {key: getattr(self, key) for key in keys} | {"costs": self.ledger.costs}
        return data | {"periods": [period.to_dict() for period in self.periods]}


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Front(Displayed):
    """Feasible dispatches, by rising cost and falling emission, of which none dominates another.

    Attributes:
        against: the pollutant.
        compromise: the place in `points` of the fuzzy best compromise.
        hypervolume: the area, in $ times mass, that the points dominate up to `reference`.
        reference: a cost and an emission.
        ceiling: a hypervolume that no front can pass, however many points it has.
        floor: the bounds behind `ceiling`. `floor.at(emission)` is the least that it can cost.
    """

    _headline = "system method against points hypervolume ceiling warnings"

    system: str
    method: str
    seed: int
    against: str
    points: tuple[Point, ...]
    compromise: int
    hypervolume: float
    reference: tuple[float, float]
    ceiling: float | None
    floor: Floor
    evaluations: int
    seconds: float
    notes: tuple[str, ...]
    settings: dict[str, Any]
    problem: DispatchProblem
    format: int = attrs.field(default=FORMAT, init=False)
    version: str = attrs.field(default=__version__, init=False)

    @property
    def proven(self) -> bool:
        """Whether every point is within a millionth of its bound."""
        return all(point.gap is not None and point.gap <= PROVEN_GAP for point in self.points)

    @property
    def fingerprint(self) -> str:
        """A digest of the system's numbers."""
        return self.problem.fingerprint

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was left out or assumed in making the system, and could change the answer."""
        return self.problem.system.warnings

    def rows(self) -> list[dict[str, Any]]:
        """A record for each point, as the CSV holds it. With one period it has the outputs too."""
        rows = []
        names = [self.problem.system.names[i] for i in details.shown(self.problem.system)]
        for number, point in enumerate(self.points):
            row: dict[str, Any] = {"point": number, "compromise": number == self.compromise}
            row |= {key: getattr(point, key) for key in ("cost", "emission", "lower_bound", "gap")}
            if point.dispatch.ndim == 1:
                outputs = zip(names, point.dispatch.tolist(), strict=True)
                row |= {f"{name} (MW)": power for name, power in outputs}
            rows.append(row)
        return rows

    def to_frame(self) -> "pandas.DataFrame":
        """The `rows` as a table, indexed as `points` is. It needs pandas."""
        import pandas

        return pandas.DataFrame(self.rows()).set_index("point")

    def to_dict(self) -> dict[str, Any]:
        """The front as `front --json` prints it."""
        keys = (
            "format version system fingerprint method seed against proven hypervolume ceiling "
            "compromise evaluations seconds settings"
        )
        return {key: getattr(self, key) for key in keys.split()} | {
            "reference": list(self.reference),
            "period_hours": self.problem.hours,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "floor": self.floor.to_dict(),
            "points": [point.to_dict() for point in self.points],
        }
