"""Check a dispatch from anywhere, and judge a claimed cost."""

import decimal
import logging
import math
import re
from collections.abc import Iterable
from typing import Any, Literal, Unpack

import attrs
from numpy.typing import ArrayLike

from edframe.engine import periods
from edframe.engine.bounds import lower_bound, relative_gap
from edframe.engine.ledger import Ledger, Limit
from edframe.engine.loading import File, SystemOptions, Table, load_point, load_system
from edframe.engine.records import Detailed, Record
from edframe.engine.registry import Registry, load_registry
from edframe.engine.result import FORMAT
from edframe.model import check, rounding
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem, anchored
from edframe.model.display import Displayed
from edframe.model.errors import InfeasibleError, InputError
from edframe.model.fields import to_number
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE

Claim = Literal["confirmed", "mismatch", "impossible", "possible"]

_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3}\.\d+|(,\d{3}){2,}(\.\d+)?)")
"""A figure whose commas can only separate thousands. That of 623,596 may be a decimal comma."""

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
    """

    _headline = "system passed cost claim violations warnings"

    system: str
    lower_bound: float | None
    claimed_cost: float | None = None
    claim: Claim | None = None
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
        return self.ledger.totals if self.ledger else Record()

    @property
    def passed(self) -> bool:
        """Whether nothing was found wrong with the dispatch or the claim."""
        return self.feasible is not False and self.claim not in ("mismatch", "impossible")

    def to_dict(self) -> dict[str, Any]:
        """The verdict as `verify --json` prints it."""
        data = {"format": FORMAT, "passed": self.passed, **attrs.asdict(self, recurse=False)}
        del data["ledger"]
        if self.claim is None:
            del data["claim"], data["claimed_cost"]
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
    dispatch: File | Table | ArrayLike | None = None,
    *,
    claimed_cost: float | str | None = None,
    tolerance: float | None = None,
    plugins: Iterable[object] = (),
    **options: Unpack[SystemOptions],
) -> Verdict:
    """Cost a dispatch, list its violations, and judge a claimed cost with or without one.

    `tolerance` is the MW that each constraint may miss by. By default it is what rounding the
    outputs to their last digit can explain. A claim given as text keeps its trailing zeros.
    """
    if dispatch is None and claimed_cost is None:
        raise InputError("there is nothing to verify; give a dispatch, a claimed cost or both")
    if tolerance is not None:
        tolerance = to_number(tolerance, "tolerance", signed=False)
    claimed = None if claimed_cost is None else _printed(claimed_cost)
    registry = load_registry(plugins)
    problem = DispatchProblem(load_system(system, registry, **options))
    schedule = None if dispatch is None else load_point(dispatch, problem).reshape(problem.shape)
    try:
        bound, exists = _bound(problem, registry, schedule), True
    except InfeasibleError as error:
        _log.info("%s", error)
        bound, exists = None, not error.proven
    verdict = Verdict(
        system=problem.system.name, lower_bound=bound, warnings=problem.system.warnings
    )
    if schedule is not None:
        verdict = _examine(verdict, problem, schedule, tolerance, registry)
    if claimed is None:
        return verdict
    value, leeway = claimed
    claim: Claim = "possible"
    if not exists or (bound is not None and bound - value > 0.999 * leeway + 1e-12 * abs(bound)):
        claim = "impossible"
    elif schedule is not None:
        least, most = rounding.cost_range(problem, schedule)
        agrees = max(least - value, value - most) <= leeway + 1e-9 * abs(value)
        claim = "confirmed" if agrees else "mismatch"
    return attrs.evolve(verdict, claimed_cost=value, claim=claim)


def _bound(
    problem: DispatchProblem, registry: Registry, known: Array | None = None
) -> float | None:
    bound = lower_bound(anchored(problem, known, math.inf), registry)
    return bound and bound[0]


def _examine(
    verdict: Verdict,
    problem: DispatchProblem,
    schedule: Array,
    tolerance: float | None,
    registry: Registry,
) -> Verdict:
    """Add a dispatch to a verdict."""
    finest = TOLERANCE if tolerance is None else min(TOLERANCE, max(tolerance, problem.slack))
    findings, real, forgiven = check.examine(problem, schedule, finest), [], []
    for violation, leeway in findings.found:
        # A miss of all that rounding could explain would need every output to lie on a tie.
        allowed = leeway * (1 - 1e-6) if tolerance is None else tolerance
        (real if violation.amount > allowed else forgiven).append(violation)
    ledger = Ledger(problem, schedule)
    cost, shortfall = ledger.cost, findings.shortfall * (findings.shortfall > TOLERANCE)
    bound = verdict.lower_bound
    if bound is not None and not findings.found:
        bound = min(bound, cost)
    return attrs.evolve(
        verdict,
        feasible=not real,
        cost=cost,
        lower_bound=bound,
        gap=relative_gap(cost, bound),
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
        lower = _bound(met, registry)
    except (InfeasibleError, InputError):
        return None
    return None if bound is None or lower is None else bound - lower


def _printed(claim: float | str) -> tuple[float, float]:
    """Return a claimed cost, and how far from the true figure its digits may lie."""
    text = str(claim).strip()
    try:
        printed = decimal.Decimal(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
        value = float(printed)
    except (decimal.InvalidOperation, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"the claimed cost must be a number such as 8234.07, not '{claim}'")
    decimals = max(-int(printed.as_tuple().exponent), 0)
    # Papers cut long figures off as often as they round them.
    return value, (1.0 if decimals >= 2 else 0.5) * 10.0**-decimals
