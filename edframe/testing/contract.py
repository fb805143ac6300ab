"""The list of named checks, and the evidence from one case that they judge."""

import functools
import sys
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from edframe.engine.context import Context
from edframe.model.arrays import Array, read_only
from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.problem import Problem
from edframe.model.tolerances import TOLERANCE
from edframe.testing.arithmetic import objective_of, violations_of
from edframe.testing.case import Case
from edframe.testing.kind_checks import examine_kind
from edframe.testing.runs import Output, PlainProblem, Run, watch
from edframe.testing.subjects import Subject

_BUDGET = 457
"""A prime, so that no population divides it."""


class Evidence:
    """A method's runs on a case: two with one seed, and between them one that is starved.

    The starved run has one evaluation, no time and a start. `plain` is on a problem that hides
    its system.
    """

    def __init__(self, subject: Subject, case: Case) -> None:
        self.system = case.system
        problem = DispatchProblem(case.system)
        _ = problem.anchor  # The engine has found it before any method starts.
        self.known = np.ravel(case.schedule).clip(problem.lower, problem.upper)
        unlimited = subject.kind in ("post-optimizer", "bound")

        def run(on: Problem, seed: int, budget: int) -> Run:
            rng = np.random.default_rng(seed)
            context = Context(rng=rng, budget=sys.maxsize if unlimited else budget)
            if budget == 1:
                context.deadline, context.start = 0, None if unlimited else read_only(self.known)
            return watch(subject, on, self.known, context)

        self.first, starved = run(problem, 1, _BUDGET), run(problem, 2, 1)
        self.again = run(problem, 1, _BUDGET)
        self.runs = [self.first, starved, self.again]
        self.plain = run(PlainProblem(problem), 3, 23)

    @property
    def outputs(self) -> list[Output]:
        """All that the method handed over."""
        return [output for run in self.runs for output in run.outputs]

    @functools.cached_property
    def least_cost(self) -> float:
        """The cost of the best feasible dispatch among the known, the returned and random ones."""
        problem, rng = DispatchProblem(self.system), np.random.default_rng(0)
        returned = [run.point for run in self.runs if run.point is not None]
        sampled = rng.uniform(problem.lower, problem.upper, (200, problem.lower.size))
        points = problem.restore(np.vstack([sampled, *returned]), rng)
        candidates: list[Array] = [self.known, *points[np.argsort(problem.cost(points))[:3]]]
        feasible = [point for point in candidates if not violations_of(self.system, point, 1e-8)]
        return min((objective_of(self.system, point) for point in feasible), default=np.inf)


def _misshapen(evidence: Evidence) -> Iterator[str]:
    for output in evidence.outputs:
        found, due = output.values.shape, output.shape
        if len(found) != len(due) or any(
            d not in (None, f) for f, d in zip(found, due, strict=True)
        ):
            yield f"it gave {output.what} of shape {found}, not {due}".replace("None", "count")


def _not_numbers(evidence: Evidence) -> Iterator[str]:
    for output in evidence.outputs:
        if np.isnan(output.values).any():
            yield f"it gave {output.what} with NaN"
        elif output.what not in ("a batch", "merits") and np.isinf(output.values).any():
            yield f"it gave {output.what} with infinity"


def _out_of_bounds(evidence: Evidence) -> Iterator[str]:
    lower, upper = evidence.first.problem.lower, evidence.first.problem.upper
    for output in evidence.outputs:
        is_point = output.what in ("a result", "adjusted points")
        if is_point and output.values.shape == output.shape:
            outside = np.maximum(lower - output.values, output.values - upper).max()
            if TOLERANCE < outside < np.inf:
                yield f"it gave {output.what} {outside:.6g} MW outside the bounds"


def _mutations(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        yield from (f"it changed {what}; work on a copy" for what in run.changed)
        if run.error and "read-only" in run.error:
            yield f"it tried to change an input; work on a copy. {run.error}"


def _leaks(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        for name in run.generators:
            yield f"it uses the global state of {name}; draw only from the rng that it is given"
    first, again = (
        [output.values.tobytes() for output in run.outputs]
        for run in (evidence.first, evidence.again)
    )
    if first != again:
        yield (
            "two runs with one seed differ; look for a generator other than the rng that it is "
            "given, or for state that outlives a run"
        )


def _overruns(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        costed, spent = len(run.costed), run.context.evaluations
        if run.calls_after_end:
            yield "it caught the end of the search and went on; catch Exception at most"
        elif run.error and "the budget" in run.error:
            yield run.error
        elif costed > spent:
            yield (
                f"the points that it costed ({costed:,}) outnumber the evaluations that it spent "
                f"({spent:,}); a direct optimizer must call context.spend, and a handler may cost "
                "each point of a search once"
            )


def _drifts(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        for before, after in run.drifts:
            yield (
                f"within one search, a point's merit went from {before:.10g} to {after:.10g}, so "
                "the optimizer compares stale merits; to move a weight, call search again"
            )


def _crashes(evidence: Evidence) -> Iterator[str]:
    if not any(any(find(evidence)) for find in (_misshapen, _not_numbers)):
        explained = "\n".join([*_mutations(evidence), *_overruns(evidence)])
        for run in evidence.runs:
            if run.error and run.error not in explained:
                starved = ", with one evaluation and no time" * (not run.context.seconds_left)
                yield f"it raised an error{starved}: {run.error}"


def _warnings(evidence: Evidence) -> Iterator[str]:
    return (f"it caused a warning: {text}" for run in evidence.runs for text in run.warned)


def _infeasible(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        if run.point is not None:
            for violation in violations_of(evidence.system, run.point):
                yield f"it broke a feasible dispatch: {violation}"


def _worsening(evidence: Evidence) -> Iterator[str]:
    before = objective_of(evidence.system, evidence.known)
    for run in evidence.runs:
        after = before if run.point is None else objective_of(evidence.system, run.point)
        if after - before > 1e-8 * (1 + abs(before)):
            yield f"it raised the cost from {before:.10g} to {after:.10g}"


def _false_bounds(evidence: Evidence) -> Iterator[str]:
    for run in evidence.runs:
        if (bound := run.lower_bound) is not None:
            cost = evidence.least_cost
            if bound - cost > 1e-5 + 1e-8 * abs(cost):
                yield f"its lower bound is {bound:.10g}, but a feasible dispatch costs {cost:.10g}"


def _assumptions(evidence: Evidence) -> Iterator[str]:
    if (error := evidence.plain.error) and not any(run.error for run in evidence.runs):
        yield (
            f"it fails on a Problem that is no DispatchProblem: {error}. "
            "Its `refusal` can return edframe.structure_refusal(problem)"
        )


@attrs.frozen
class Rule:
    """A named check of some kinds of plugin. Those without `faults` aren't judged on evidence."""

    name: str
    description: str
    kinds: tuple[str, ...]
    faults: Callable[[Evidence], Iterable[str]] = lambda evidence: ()
    needs: tuple[str, ...] = ()
    """A constraint gets this check only if it has one of these methods."""

    def applies(self, subject: Subject) -> bool:
        """Whether there is anything to check."""
        if subject.kind not in self.kinds:
            return False
        own = (getattr(subject.value, name) is not getattr(Constraint, name) for name in self.needs)
        return not self.needs or any(own)


_METHODS = ("optimizer", "handler", "post-optimizer")
_CODE = (*_METHODS, "bound")
_KIND = ("constraint",)

RULES = (
    Rule("accepts", "takes at least one system", _CODE + _KIND),
    Rule("ends", "ends by itself", _CODE + _KIND),
    Rule("no-error", "raises no error", _CODE + _KIND, _crashes),
    Rule("no-warning", "causes no numerical warning", _CODE + _KIND, _warnings),
    Rule("no-nan", "gives no NaN", _CODE + _KIND, _not_numbers),
    Rule("shapes", "gives arrays of the right shape", _METHODS + _KIND, _misshapen),
    Rule("bounds", "returns points within the bounds", _METHODS, _out_of_bounds),
    Rule("inputs", "leaves its inputs unchanged", _CODE + _KIND, _mutations),
    Rule("seed", "lets the seed alone decide the result", _CODE, _leaks),
    Rule("budget", "keeps to the budget", ("optimizer", "handler"), _overruns),
    Rule("merit", "keeps each merit the same during a search", ("handler",), _drifts),
    Rule("feasible", "keeps a dispatch feasible", ("post-optimizer",), _infeasible),
    Rule("no-worse", "never raises the cost", ("post-optimizer",), _worsening),
    Rule("lower-bound", "claims no false lower bound", ("optimizer", "bound"), _false_bounds),
    Rule("any-problem", "solves or refuses a user's own Problem", _CODE, _assumptions),
    Rule(
        "rows", "has rows that every feasible schedule meets", _KIND, needs=("rows", "output_rows")
    ),
    Rule("cuts", "has cuts that every feasible schedule meets", _KIND, needs=("cuts",)),
    Rule("cost", "costs no less than its rows charge", _KIND, needs=("rows", "cost")),
    Rule("narrow", "narrows no feasible schedule away", _KIND, needs=("narrow",)),
    Rule("toml", "comes back from TOML unchanged", _KIND),
    Rule("loads", "loads, and has a demand", ("system",)),
    Rule("solvable", "has a feasible dispatch", ("system",)),
    Rule("credited", "has a description and a credit", ("system",)),
)


@attrs.frozen(kw_only=True)
class Findings:
    """The first fault under each check's name. `finished` is false if no run got to its end."""

    faults: dict[str, str]
    refusal: str | None = None
    finished: bool = False


def examine(subject: Subject, case: Case) -> Findings:
    """Run a method on a case, and apply every check of its kind."""
    if subject.kind == "constraint":
        found, refusal = examine_kind(subject.value, case)
        stopped = refusal or found.keys() & {"no-error", "shapes", "no-nan"}
        return Findings(faults=found, refusal=refusal, finished=not stopped)
    evidence = Evidence(subject, case)
    rules = [rule for rule in RULES if subject.kind in rule.kinds]
    faults = {rule.name: next(iter(rule.faults(evidence)), "") for rule in rules}
    return Findings(
        faults={name: fault for name, fault in faults.items() if fault},
        refusal=evidence.first.refusal,
        finished=not (evidence.first.refusal or evidence.first.error),
    )
