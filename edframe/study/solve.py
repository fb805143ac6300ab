"""`solve`: one problem and one method, over one trial or many."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import attrs

from edframe.engine.answers.result import Result, build_result
from edframe.engine.bounds import Bound, lower_bound
from edframe.engine.loading.load import (
    Dispatch,
    File,
    SystemOptions,
    Table,
    load_point,
    load_problem,
)
from edframe.engine.methods import ConstraintHandler, Optimizer, PostOptimizer
from edframe.engine.recipe import build_recipe, whole
from edframe.engine.registry import load_registry
from edframe.engine.trial import Trial
from edframe.model.dispatch import DispatchProblem, anchored
from edframe.model.problem import Problem
from edframe.model.system import System
from edframe.study.runner import Ending, Task, run_tasks
from edframe.study.seeds import trial_seeds

DEFAULT_SYSTEM = "multifuel10"
_LEAST_PATIENCE = 3.0
"""Seconds that the search for a first feasible schedule may take, whatever the time limit."""

_log = logging.getLogger("edframe")


def solve(
    system: File | Table | System | Problem = DEFAULT_SYSTEM,
    *,
    optimizer: str | Optimizer = "exact",
    handler: str | ConstraintHandler = "repair",
    post: Iterable[str | PostOptimizer] = (),
    parameters: Mapping[str, Any] | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    trials: int = 1,
    start: Dispatch | None = None,
    bound: bool = True,
    explain: bool = False,
    jobs: int = 1,
    plugins: Iterable[object] = (),
    progress: Callable[[float], None] = lambda share: None,
    **options: Unpack[SystemOptions],
) -> Result:
    """Find a feasible dispatch, and prove how far it can be from the optimum.

    The keywords mirror the flags of `edframe run`, with `parameters={"pso.particles": 50}` for
    `--set`. `plugins` are files, or objects with hooks. `progress` takes the share that is done.
    """
    registry = load_registry(plugins)
    recipe = build_recipe(
        registry,
        optimizer=optimizer,
        handler=handler,
        post=post,
        settings=parameters,
        evaluations=evaluations,
        time_limit=time_limit,
    )
    recipe = attrs.evolve(recipe, explain=explain)
    seeds = trial_seeds(seed, whole(trials, "trials"))
    jobs = whole(jobs, "jobs")
    problem = load_problem(system, registry, **options)
    first = None if start is None else load_point(start, problem)
    if isinstance(problem, DispatchProblem):
        recipe.check(problem)
        patience = max(recipe.time_limit or math.inf, _LEAST_PATIENCE)
        problem = anchored(problem, first, patience, needed=recipe.handler is not None)
    if recipe.handler is None and handler != "repair":
        _log.info("only a metaheuristic needs a handler, so none is used here")
    done = _run([Task(problem, recipe, each, first) for each in seeds], jobs, progress)
    if explain and not done[0].explanations:
        _log.info("%s has no steps to explain; a method such as lambda-iteration has", recipe.label)
    proofs = [trial.lower_bound for trial in done if trial.lower_bound is not None]
    proven: Bound | None = None
    if bound:
        proven = (max(proofs), recipe.steps[0].name) if proofs else lower_bound(problem, registry)
    return build_result(problem, recipe, done, proven, seeds[0])


def _run(tasks: list[Task], jobs: int, progress: Callable[[float], None]) -> list[Trial]:
    """The trials in order. The first that fails ends them all."""
    done: dict[int, Trial] = {}

    def keep(index: int, ending: Ending) -> None:
        if isinstance(ending, Exception):
            raise ending
        done[index] = ending

    if min(jobs, len(tasks)) == 1:
        run_tasks(tasks, keep, progress=progress)
    else:
        from edframe.study.processes import Processes

        tasks[0].recipe.check(tasks[0].problem)
        with Processes(min(jobs, len(tasks))) as pool:
            run_tasks(tasks, keep, pool, progress)
    return [done[index] for index in range(len(tasks))]
