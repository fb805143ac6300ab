"""The yardstick of a comparison: a system's lower bound, and whether it is the optimum."""

import logging
import time
from collections.abc import Iterable, Mapping

import attrs

from edframe.engine.answers.result import OPTIMAL_GAP, capped_bound
from edframe.engine.bounds import Bound, lower_bound, relative_gap
from edframe.engine.recipe import build_recipe
from edframe.engine.registry import Registry
from edframe.engine.trial import run_trial
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError
from edframe.model.problem import Problem
from edframe.study.outcomes import Outcome

_log = logging.getLogger("edframe")


@attrs.frozen(kw_only=True)
class Yardstick:
    """A compared system. If `proven`, a feasible dispatch is known to cost `lower_bound`.

    Where a pollutant is `minimized`, the bound and all the trials' costs are in its mass.
    """

    name: str
    fingerprint: str | None
    lower_bound: float | None
    proven: bool
    minimized: str = "cost"
    warnings: list[str] = attrs.field(factory=list, eq=False)


def measure(
    name: str, problem: Problem, registry: Registry, trials: Mapping[str, Iterable[Outcome]]
) -> Yardstick:
    """Find the highest bound from the plugins and from each method's trials. None is fatal."""
    done = [(method, trial) for method, outcomes in trials.items() for trial in outcomes]
    best = min((trial.cost for _, trial in done if trial.cost is not None), default=float("inf"))
    claims: set[Bound] = {
        (trial.lower_bound, method) for method, trial in done if trial.lower_bound is not None
    }
    began, provider = time.monotonic(), None
    try:
        if provided := lower_bound(problem, registry):
            claims.add(provided)
            provider = provided[1]
    except EdframeError as error:
        _log.warning("%s: %s", name, error)
    seconds, bound = time.monotonic() - began, None
    for claim in sorted(claims, reverse=True):
        try:
            bound = capped_bound(claim, best)
            break
        except EdframeError as error:
            _log.warning("%s: %s", name, error)
    proven = _meets(best, bound)
    if not proven and provider in registry.entries("optimizers"):
        proven = _meets(_witness(problem, registry, str(provider), seconds), bound)
    system = problem.system if isinstance(problem, DispatchProblem) else None
    return Yardstick(
        name=name,
        fingerprint=problem.fingerprint if isinstance(problem, DispatchProblem) else None,
        lower_bound=bound,
        proven=proven,
        minimized=(system and system.minimize) or "cost",
        warnings=list(system.warnings if system else ()),
    )


def _meets(cost: float, bound: float | None) -> bool:
    gap = relative_gap(cost, bound)
    return gap is not None and abs(gap) <= 2 * OPTIMAL_GAP


def _witness(problem: Problem, registry: Registry, optimizer: str, seconds: float) -> float:
    """The cost that the bound's own optimizer finds, with ample time to redo the bound's work."""
    try:
        recipe = build_recipe(registry, optimizer=optimizer, time_limit=2 + 2 * seconds)
        return run_trial(problem, recipe, seed=0).cost
    except EdframeError:
        return float("inf")
