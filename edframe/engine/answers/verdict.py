"""Check a dispatch from anywhere, and judge a claimed cost."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

import attrs

from edframe.engine.answers import claims, periods
from edframe.engine.answers.claims import Claim, Printed
from edframe.engine.answers.ledger import TOTAL_KEYS, Ledger, Limit
from edframe.engine.answers.records import Detailed, Record, plain
from edframe.engine.answers.result import FORMAT
from edframe.engine.bounds import relative_gap
from edframe.engine.loading.load import (
    Dispatch,
    File,
    SystemOptions,
    Table,
    load_point,
    load_system,
)
from edframe.engine.registry import Registry, load_registry
from edframe.model import check
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.display import Displayed
from edframe.model.errors import InfeasibleError, InputError
from edframe.model.fields import to_number
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE

_OF_CLAIMS = "claim claimed_cost claimed_emissions least_cost least_emissions faults"

_log = logging.getLogger("edframe")


@attrs.frozen(kw_only=True, repr=False)
class Verdict(Displayed, Detailed):
    """What `verify` found. Without a dispatch, all that describes one is None or empty.

    Attributes:
        violations: the constraints that are missed by more than the tolerance.
        rounding: those missed by so little that the printed digits explain it.
        violation: the sum of both, in MW or in whatever a constraint is measured in.
        unmet_demand: the MW by which supply falls short, over all periods.
        unmet_saving: what that takes off the lower bound, in $, where one is known for both.
        objective: the dispatch's cost, or its emission if that is `minimized`. The bound is on it.
        least_cost: a bound on the cost of whatever emits no more than `claimed_emissions`.
        least_emissions: a bound on each of those, whatever it costs.
        faults: what makes the claim impossible or a mismatch: "cost", or pollutants.
    """

    _headline = "system passed cost claim violations warnings"

    system: str
    lower_bound: float | None
    claimed_cost: float | None = None
    claimed_emissions: dict[str, float] = attrs.field(factory=dict, hash=False)
    claim: Claim | None = None
    least_cost: float | None = None
    least_emissions: dict[str, float | None] = attrs.field(factory=dict, hash=False)
    faults: tuple[str, ...] = ()
    minimized: str = "cost"
    objective: float | None = None
    feasible: bool | None = None
    cost: float | None = None
    gap: float | None = None
    violation: float | None = None
    violations: tuple[check.Violation, ...] = ()
    rounding: tuple[check.Violation, ...] = ()
    unmet_demand: float | None = None
    unmet_saving: float | None = None
    warnings: tuple[str, ...] = ()
    periods: tuple["periods.Period", ...] = ()
    ledger: Ledger | None = attrs.field(default=None, eq=False)

    @property
    def constraints(self) -> tuple[Limit, ...]:
        """Each constraint's value and limit, and its shadow price if the dispatch is optimal."""
        return self.ledger.limits if self.ledger else ()

    @property
    def costs(self) -> Record:
        """The parts of `cost` by name."""
        return self.ledger.costs if self.ledger else Record()

    @property
    def details(self) -> Record:
        """The keys that the constraints add to the verdict, which are attributes too."""
        return self.ledger.totals if self.ledger else TOTAL_KEYS

    @property
    def passed(self) -> bool:
        """Whether nothing was found wrong with the dispatch or the claim."""
        return self.feasible is not False and self.claim not in ("mismatch", "impossible")

    def to_dict(self) -> dict[str, Any]:
        """The verdict as `verify --json` prints it."""
        data = {"format": FORMAT, "passed": self.passed, **attrs.asdict(self, recurse=False)}
        del data["ledger"]
        data["faults"] = list(self.faults)
        for key in _OF_CLAIMS.split() if self.claim is None else ():
            del data[key]
        data |= {
            "costs": self.costs,
            "constraints": [attrs.asdict(limit) for limit in self.constraints],
            "warnings": list(self.warnings),
            "violations": [violation.to_dict() for violation in self.violations],
            "rounding": [violation.to_dict() for violation in self.rounding],
            "periods": [period.to_dict() for period in self.periods],
        }
        return data | {key: value for key, value in self.details.items() if key not in data}


def verify(
    system: File | Table | System,
    dispatch: Dispatch | None = None,
    *,
    claimed_cost: float | str | None = None,
    claimed_emission: Mapping[str, float | str] | Sequence[str] | float | str | None = None,
    tolerance: float | None = None,
    plugins: Iterable[object] = (),
    **options: Unpack[SystemOptions],
) -> Verdict:
    """Cost a dispatch, list its violations, and judge a claimed cost with or without one.

    `tolerance` is the MW that each constraint may miss by. By default it is what rounding the
    outputs to their last digit can explain. A claim given as text keeps its trailing zeros.
    With `claimed_emission`, such as {"co2": 95}, the cost is held against the proven front.
    """
    if dispatch is None and claimed_cost is None and claimed_emission is None:
        raise InputError("there is nothing to verify; give a dispatch, a claimed cost or both")
    if tolerance is not None:
        tolerance = to_number(tolerance, "tolerance", signed=False)
    claimed = None if claimed_cost is None else Printed.of(claimed_cost)
    registry = load_registry(plugins)
    problem = DispatchProblem(load_system(system, registry, **options))
    emissions = claims.printed_emissions(claimed_emission, problem.system)
    schedule = None if dispatch is None else load_point(dispatch, problem).reshape(problem.shape)
    try:
        bound, exists = claims.bound_of(problem, registry, schedule), True
    except InfeasibleError as error:
        _log.info("%s", error)
        bound, exists = None, not error.proven
    verdict = Verdict(
        system=problem.system.name,
        lower_bound=bound,
        minimized=problem.system.minimize or "cost",
        warnings=problem.system.warnings,
    )
    if schedule is not None:
        verdict = _examine(verdict, problem, schedule, tolerance, registry)
    if claimed is None and not emissions:
        return verdict
    verdict = attrs.evolve(
        verdict, claimed_cost=claimed.value if claimed else None, claim="impossible"
    )
    verdict = attrs.evolve(verdict, claimed_emissions={k: e.value for k, e in emissions.items()})
    if not exists:
        return verdict
    verdict = _judge(verdict, problem.system, claimed, emissions, registry)
    if verdict.faults or schedule is None:
        return attrs.evolve(verdict, claim="impossible" if verdict.faults else "possible")
    faults = claims.mismatches(problem, schedule, claimed, emissions)
    return attrs.evolve(verdict, faults=faults, claim="mismatch" if faults else "confirmed")


def _judge(
    verdict: Verdict,
    system: System,
    cost: Printed | None,
    emissions: dict[str, Printed],
    registry: Registry,
) -> Verdict:
    """Add the bounds that the claims are held against, and the claims that lie below them."""
    least = {name: claims.least_emission(system, name, registry) for name in emissions}
    faults = tuple(name for name, own in emissions.items() if own.is_below(least[name]))
    bound = None if system.minimize or emissions else verdict.lower_bound
    if not faults and (system.minimize or emissions) and (cost or len(emissions) > 1):
        bound = claims.least_cost(system, emissions, registry)
    if bound == math.inf:
        bound, faults = None, tuple(emissions)
    elif cost and cost.is_below(bound):
        faults = ("cost",)
    return attrs.evolve(verdict, least_cost=bound, least_emissions=plain(least), faults=faults)


def _examine(
    verdict: Verdict,
    problem: DispatchProblem,
    schedule: Array,
    tolerance: float | None,
    registry: Registry,
) -> Verdict:
    """Add a dispatch to a verdict."""
    finest = TOLERANCE if tolerance is None else min(TOLERANCE, max(tolerance, problem.slack))
    findings = check.examine(problem, schedule, finest)
    real, forgiven = list[check.Violation](), list[check.Violation]()
    for violation, leeway in findings.found:
        # A miss of all that rounding could explain would need every output to lie on a tie.
        allowed = leeway * (1 - 1e-6) if tolerance is None else tolerance
        (real if violation.amount > allowed else forgiven).append(violation)
    ledger = Ledger(problem, schedule)
    cost, shortfall = ledger.cost, findings.shortfall * (findings.shortfall > TOLERANCE)
    bound, objective = verdict.lower_bound, float(problem.cost(schedule.reshape(1, -1))[0])
    if bound is not None and not findings.found:
        bound = min(bound, objective)
    return attrs.evolve(
        verdict,
        feasible=not real,
        cost=cost,
        lower_bound=bound,
        objective=objective,
        gap=relative_gap(objective, bound),
        violation=findings.total,
        violations=tuple(real),
        rounding=tuple(forgiven),
        unmet_demand=float(shortfall.sum()),
        unmet_saving=_saving(problem, shortfall, bound, registry),
        periods=periods.lay_out(ledger),
        ledger=ledger,
    )


def _saving(
    problem: DispatchProblem, shortfall: Array, bound: float | None, registry: Registry
) -> float | None:
    """How much lower the bound lies at the demand that was really met."""
    if not shortfall.any():
        return 0.0
    try:
        met = DispatchProblem(problem.system.with_demand(problem.demand - shortfall))
        lower = claims.bound_of(met, registry)
    except (InfeasibleError, InputError):
        return None
    return None if bound is None or lower is None else bound - lower
