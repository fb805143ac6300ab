"""The result of a run, whose attributes mirror its JSON."""

import functools
import statistics
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from edframe.engine.answers import periods
from edframe.engine.answers.ledger import TOTAL_KEYS, Ledger, Limit
from edframe.engine.answers.records import Detailed, Record
from edframe.engine.bounds import Bound, relative_gap
from edframe.engine.context import Explanation
from edframe.engine.parameters import plain
from edframe.engine.recipe import Recipe
from edframe.engine.trial import Restoration, Stage, Trial, violation
from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.display import Displayed
from edframe.model.errors import PluginError
from edframe.model.problem import Problem
from edframe.model.tolerances import TOLERANCE
from edframe.model.version import __version__

if TYPE_CHECKING:
    import pandas

FORMAT = 1

OPTIMAL_GAP = 1e-9
"""The relative gap at or below which a result is called optimal."""


@attrs.frozen(kw_only=True)
class Statistics:
    """The costs of several trials. `std` is the sample's, and 0 for one trial."""

    best: float
    mean: float
    median: float
    worst: float
    std: float

    @classmethod
    def of(cls, costs: Sequence[float]) -> "Statistics":
        """Summarize one cost or more."""
        return cls(
            best=min(costs),
            mean=statistics.fmean(costs),
            median=statistics.median(costs),
            worst=max(costs),
            std=statistics.stdev(costs) if len(costs) > 1 else 0.0,
        )


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Result(Displayed, Detailed):
    """A feasible dispatch, with its cost in $ and its distance from the optimum.

    With several trials, everything but `trials` and `statistics` describes the best one.
    `dispatch` is in MW, of shape (units,) for one period and (periods, units) for more.
    `point` is the problem's own, with any hidden columns. `objective` is what was minimized, and
    what the bound is on. The keys of `details`, which constraints add, are attributes too.
    """

    _headline = "system method cost gap warnings"

    system: str
    method: str
    seed: int
    cost: float
    objective: float
    lower_bound: float | None
    gap: float | None
    violation: float
    evaluations: int
    seconds: float
    dispatch: Array
    point: Array
    restoration: Restoration
    stages: tuple[Stage, ...]
    trace: tuple[tuple[int, float], ...]
    notes: tuple[str, ...]
    trials: tuple[Trial, ...]
    settings: dict[str, Any]
    problem: Problem
    _marginal_costs: Array | None
    _duals: Array | None = None
    explanations: tuple[Explanation, ...] = ()
    format: int = attrs.field(default=FORMAT, init=False)
    version: str = attrs.field(default=__version__, init=False)

    @property
    def feasible(self) -> bool:
        """Whether the dispatch meets every constraint. The engine returns no other kind."""
        return self.violation <= TOLERANCE

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no dispatch costs less."""
        return self.gap is not None and self.gap <= OPTIMAL_GAP

    @property
    def statistics(self) -> Statistics:
        """The best, mean, median and worst cost of the trials, and their deviation."""
        return Statistics.of([trial.cost for trial in self.trials])

    @property
    def fingerprint(self) -> str | None:
        """A digest of the system's numbers, or None for a problem without a system."""
        problem = self.problem
        return problem.fingerprint if isinstance(problem, DispatchProblem) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was left out or assumed in making the system, and could change the answer."""
        return self.problem.system.warnings if isinstance(self.problem, DispatchProblem) else ()

    @property
    def period_hours(self) -> float | None:
        """The length of a period, or None for a problem without a system."""
        return self.problem.hours if isinstance(self.problem, DispatchProblem) else None

    @functools.cached_property
    def ledger(self) -> Ledger | None:
        """What the reports are made from, or None for a problem without a system."""
        if not isinstance(self.problem, DispatchProblem):
            return None
        return Ledger(
            self.problem, self.point.reshape(self.problem.shape), self._marginal_costs, self._duals
        )

    @functools.cached_property
    def periods(self) -> tuple[periods.Period, ...]:
        """The dispatch by period and unit; empty for a problem without a system."""
        return periods.lay_out(self.ledger) if self.ledger else ()

    @property
    def constraints(self) -> tuple[Limit, ...]:
        """Each constraint's value, limit and shadow price."""
        return self.ledger.limits if self.ledger else ()

    @property
    def costs(self) -> Record:
        """The parts of `cost` by name: fuel, and whatever the constraints add."""
        return self.ledger.costs if self.ledger else Record(other=self.cost)

    @property
    def minimized(self) -> str:
        """What `objective` is: "cost", or the name of a pollutant."""
        system = self.problem.system if isinstance(self.problem, DispatchProblem) else None
        return (system and system.minimize) or "cost"

    @property
    def details(self) -> Record:
        """The keys that the constraints add to the result."""
        return self.ledger.totals if self.ledger else TOTAL_KEYS

    @property
    def marginal_cost(self) -> float | None:
        """$/MWh of one more MW, for one period. With more, each of `periods` has its own."""
        single = isinstance(self.problem, DispatchProblem) and self.problem.shape[0] == 1
        return self.periods[0].marginal_cost if single else None

    def to_frame(self) -> "pandas.DataFrame":
        """The outputs in MW, with a row per period and a column per unit. It needs pandas."""
        from edframe.engine.answers.frames import schedule_frame

        return schedule_frame(self.periods, self.dispatch)

    def to_dict(self) -> dict[str, Any]:
        """The result as `run --json` prints it."""
        keys = (
            "format version system fingerprint method seed cost objective lower_bound gap optimal "
            "feasible violation marginal_cost period_hours evaluations seconds settings minimized"
        )
        data = {key: getattr(self, key) for key in keys.split()}
        if not self.periods:
            data["dispatch"] = self.dispatch.tolist()
        data |= {
            "costs": self.costs,
            "constraints": [attrs.asdict(limit) for limit in self.constraints],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "explanations": [plain(attrs.asdict(table)) for table in self.explanations],
            "restoration": attrs.asdict(self.restoration),
            "stages": [attrs.asdict(stage) for stage in self.stages],
            "periods": [period.to_dict() for period in self.periods],
            "statistics": attrs.asdict(self.statistics),
            "trials": [_trial_record(trial) for trial in self.trials],
            "trace": [list(pair) for pair in self.trace],
        }
        return data | {key: value for key, value in self.details.items() if key not in data}


def _trial_record(trial: Trial) -> dict[str, Any]:
    return {
        "seed": trial.seed,
        "cost": trial.cost,
        "evaluations": trial.evaluations,
        "seconds": trial.seconds,
        "restoration": attrs.asdict(trial.restoration),
    }


def build_result(
    problem: Problem, recipe: Recipe, trials: Sequence[Trial], bound: Bound | None, seed: int
) -> Result:
    """Describe the best of the trials, whose seeds came from `seed`."""
    best = min(trials, key=lambda trial: trial.cost)
    dispatch, cost = best.point, best.cost
    name = type(problem).__name__
    if isinstance(problem, DispatchProblem):
        name = problem.system.name
        dispatch = dispatch.reshape(problem.shape)[:, details.shown(problem.system)]
        dispatch = dispatch if len(dispatch) > 1 else dispatch[0]
        if problem.system.minimize:
            cost = float(problem.money(best.point.reshape(1, *problem.shape))[0])
    lower_bound = None if bound is None else capped_bound(bound, best.cost)
    return Result(
        system=name,
        method=recipe.label,
        seed=best.seed,
        cost=cost,
        objective=best.cost,
        lower_bound=lower_bound,
        gap=relative_gap(best.cost, lower_bound),
        violation=violation(problem, best.point),
        evaluations=best.evaluations,
        seconds=best.seconds,
        dispatch=dispatch.copy(),
        point=best.point.copy(),
        restoration=best.restoration,
        stages=best.stages,
        trace=best.trace,
        notes=best.notes,
        explanations=best.explanations,
        trials=tuple(trials),
        settings=recipe.record() | {"seed": seed, "trials": len(trials)},
        problem=problem,
        marginal_costs=best.marginal_costs,
        duals=best.duals,
    )


def capped_bound(bound: Bound, cost: float) -> float:
    """Hold a bound to a feasible cost: rounding is forgiven, and anything more is an error."""
    value, plugin = bound
    if value - cost > 1e-4 + 1e-8 * abs(cost):
        raise PluginError(
            f"the plugin '{plugin}' failed: its lower bound of {value:.10g} "
            f"is above the cost of a feasible dispatch, {cost:.10g}"
        )
    return min(value, cost)
