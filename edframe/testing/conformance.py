"""The conformance checks, bound to a plugin: one list serves pytest and `edframe plugin check`."""

import contextlib
import functools
import math
import numbers
import random
import time
from collections.abc import Callable, Iterable
from typing import Literal

import attrs
import hypothesis
import numpy as np
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import SearchStrategy

from edframe.engine.recipe import whole
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError, InputError
from edframe.testing.arithmetic import violations_of
from edframe.testing.case import Case, imports
from edframe.testing.contract import RULES, Findings, Rule, examine
from edframe.testing.isolation import Isolation
from edframe.testing.kind import known_kinds
from edframe.testing.shrinking import shrink, size
from edframe.testing.strategies import cases
from edframe.testing.subjects import Choice, Subject, find_subjects

_SHRINK_SECONDS = 60
"""Only a method that hangs, or nearly, uses these up."""


@attrs.frozen
class Outcome:
    """How a check went. `rerun` is a script that repeats a failure on the smallest system."""

    status: Literal["passed", "failed", "skipped"]
    message: str | None = None
    rerun: str | None = None


class Check:
    """One named check of one plugin. Calling it raises AssertionError if it fails."""

    def __init__(self, rule: Rule, subject: Subject, judge: Callable[[str], Outcome]) -> None:
        self.name, self.description, self.kind = rule.name, rule.description, subject.kind
        self._subject, self._judge = subject, judge

    def __repr__(self) -> str:
        return f"{self.kind}-{self._subject.name}-{self.name}"

    @functools.cached_property
    def outcome(self) -> Outcome:
        """The verdict. The first check of a plugin does the runs, and the others share them."""
        return self._judge(self.name)

    def __call__(self) -> None:
        __tracebackhide__ = True
        if self.outcome.status == "failed":
            text = f"{self._subject.name} fails the check '{self.name}': {self.outcome.message}"
            if self.outcome.rerun:
                text += f"\nThis repeats it on the smallest system found:\n\n{self.outcome.rerun}"
            raise AssertionError(text)


def checks(
    method: Choice,
    *,
    plugins: Iterable[object] = (),
    examples: int = 50,
    timeout: float = 30,
    constrained: bool = False,
) -> list[Check]:
    """The checks for a registered name, a method or a constraint's class. None has run yet.

    The method meets `examples` generated systems, with `timeout` seconds for each. They have
    constraints only if `constrained` asks for that.
    """
    examples = whole(examples, "examples")
    if not (isinstance(timeout, numbers.Real) and 0 < timeout < math.inf):
        raise InputError(f"the timeout must be a number of seconds above 0, not {timeout!r}")
    found = []
    for subject in find_subjects(method, plugins):
        if subject.kind == "system":
            judge = functools.partial(_judge_system, subject)
        else:
            examination = _Examination(subject, examples, timeout, constrained)
            judge = functools.partial(_Examination.judge, examination)
        found += [Check(rule, subject, judge) for rule in RULES if rule.applies(subject)]
    return found


def rerun(case: Case, method: Choice, *, plugins: Iterable[object] = ()) -> None:
    """Check a method on one case, in this process so that a debugger works, with no timeout."""
    faults = [
        f"{subject.name} fails the check '{name}': {fault}"
        for subject in find_subjects(method, plugins)
        if subject.kind != "system"
        for name, fault in examine(subject, case).faults.items()
    ]
    if faults:
        raise AssertionError("\n".join(faults))


class _Examination:
    """A method's findings on generated cases. Each case runs once, so no failure can flicker."""

    def __init__(self, subject: Subject, examples: int, timeout: float, constrained: bool) -> None:
        self._subject, self._examples = subject, examples
        self._constraints: bool | str = constrained
        if subject.kind == "constraint":
            # A kind that can't be generated gets its examples when it meets each system.
            known = known_kinds().get(subject.value.kind)
            self._constraints = known.name if known and known.make is subject.value else False
        self._isolation = Isolation(subject, timeout)
        self._findings: dict[Case, Findings] = {}

    def _on(self, case: Case) -> Findings:
        if case not in self._findings:
            self._findings[case] = self._isolation.examine(case)
        return self._findings[case]

    @functools.cached_property
    def _survey(self) -> list[Findings]:
        """The findings on each generated case, up to the first that hangs or kills the process."""
        with contextlib.closing(self._isolation):
            for case in _generated(self._examples, self._constraints):
                self._on(case)
                if self._isolation.stopped:
                    break
        return list(self._findings.values())

    def judge(self, name: str) -> Outcome:
        survey = self._survey
        refusals = [findings.refusal for findings in survey if findings.refusal]
        if name == "accepts":
            if not refusals:
                return Outcome("passed")
            return Outcome(
                "failed" if len(refusals) == len(survey) else "passed",
                f"it refused {len(refusals)} of {len(survey)} systems; first: {refusals[0]}",
            )
        if any(name in findings.faults for findings in survey):
            case = self._smallest(name)
            script = (
                f"{imports(case)}\ncase = {case!r}\n"
                f"edframe.testing.rerun(case, {self._subject.arguments})"
            )
            return Outcome("failed", self._findings[case].faults[name], script)
        return Outcome("passed" if any(findings.finished for findings in survey) else "skipped")

    def _smallest(self, name: str) -> Case:
        deadline = time.monotonic() + _SHRINK_SECONDS

        def fails(case: Case) -> bool:
            return time.monotonic() < deadline and name in self._on(case).faults

        failing = [case for case, findings in self._findings.items() if name in findings.faults]
        with contextlib.closing(self._isolation):
            return shrink(min(failing, key=size), fails)


@functools.cache
def _generated(examples: int, constraints: bool | str) -> list[Case]:
    """A third have periods that ramps tie together, which Hypothesis would seldom draw unasked."""

    def coupled(case: Case) -> bool:
        problem = DispatchProblem(case.system)
        # The ramps of a unit that is switched are its commitment's, and `coupled` leaves them out.
        ramped = np.isfinite(np.minimum(problem.ramp_up, problem.ramp_down)) & problem.switched
        return problem.coupled or (problem.shape[0] > 1 and bool(ramped.any()))

    tied = examples // 3
    some = functools.partial(cases, constraints=constraints)
    found = _distinct(some().filter(lambda case: not coupled(case)), examples - tied)
    return found + (_distinct(some(min_periods=2).filter(coupled), tied) if tied else [])


def _distinct(strategy: SearchStrategy[Case], examples: int) -> list[Case]:
    """Distinct cases, the same each time and under any profile. Different draws often agree."""
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=10 * examples,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        verbosity=hypothesis.Verbosity.quiet,
    )
    seen: dict[Case, None] = {}

    def keep(case: Case) -> bool:
        seen[case] = None
        return len(seen) >= examples

    with contextlib.suppress(NoSuchExample):
        hypothesis.find(strategy, keep, settings=settings, random=random.Random(0))
    return list(seen)


def _judge_system(subject: Subject, name: str) -> Outcome:
    try:
        system = subject.value()
        if not system.demand:
            raise InputError("it has no demand")
    except EdframeError as error:
        return Outcome("failed", str(error)) if name == "loads" else Outcome("skipped")
    faults: list[str] = []
    if name == "credited":
        faults = [
            f"it has no {key}" for key in ("description", "credit") if not getattr(system, key)
        ]
    elif name == "solvable":
        try:
            schedule = DispatchProblem(system).anchor
            faults = ["none was found"] if schedule is None else violations_of(system, schedule)
        except EdframeError as error:
            faults = [str(error)]
    return Outcome("failed", "; ".join(faults)) if faults else Outcome("passed")
