"""`compare` for fronts: systems × methods × trials, at equal budgets and equal counts of points."""

import contextlib
import logging
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from edframe.engine.recipe import Recipe, build_recipe
from edframe.engine.registry import Registry
from edframe.model.errors import EdframeError, UnsupportedError
from edframe.model.problem import Problem
from edframe.study.fronts import tracing
from edframe.study.fronts.comparison import FrontComparison, Score, Standing, standings
from edframe.study.fronts.plan import DEFAULT_POINTS, POPULATION_POINTS, Plan
from edframe.study.fronts.result import Front
from edframe.study.fronts.tradeoff import Tradeoff
from edframe.study.runner import Pool, Task, run_tasks
from edframe.study.threads import one_thread

_FEWEST = 50
"""Points of the exact front. With fewer, IGD+ would mostly measure the gaps between them."""

_log = logging.getLogger("edframe")


def finds_fronts(recipes: Mapping[str, Recipe]) -> bool:
    """Whether any of the methods is multi-objective."""
    return any(Plan.is_multi_objective(recipe) for recipe in recipes.values())


def compare_fronts(
    problems: Mapping[str, Problem],
    recipes: Mapping[str, Recipe],
    seeds: list[int],
    registry: Registry,
    *,
    against: str | None,
    points: int | None,
    pool: Callable[[], contextlib.AbstractContextManager[Pool | None]],
    progress: Callable[[float], None],
) -> FrontComparison:
    """Trace every front, and measure each against the exact one."""
    at_once = all(map(Plan.is_multi_objective, recipes.values()))
    count = (POPULATION_POINTS if at_once else DEFAULT_POINTS) if points is None else points
    plans = {name: Plan.of(recipe, count) for name, recipe in recipes.items()}
    tradeoffs = {
        name: Tradeoff.of(problem, against, registry) for name, problem in problems.items()
    }
    refusals = _refusals(tradeoffs, plans)
    runs = [(system, method) for system in tradeoffs for method in plans]
    trials = [(*run, seed) for run in runs if run not in refusals for seed in seeds]
    endings: dict[int, Any] = {}
    with pool() as workers:
        tasks = [Task(tradeoffs[s], plans[m], seed, run=tracing.run_task) for s, m, seed in trials]
        run_tasks(tasks, endings.__setitem__, workers, lambda share: progress(0.9 * share))
    first = next(iter(plans.values()))
    with one_thread():
        fronts = {name: _exact(own, first, registry) for name, own in tradeoffs.items()}
    scores: dict[str, dict[str, list[Score]]] = {name: {} for name in tradeoffs}
    for index, (system, method, seed) in enumerate(trials):
        scores[system].setdefault(method, []).append(Score.of(seed, endings[index], fronts[system]))
    parts = [standings(system, own) for system, own in scores.items()]
    results = {(each.system, each.method): each for own, _, _ in parts for each in own}
    results |= {
        run: Standing(system=run[0], method=run[1], refusal=why) for run, why in refusals.items()
    }
    for result in (each for each in results.values() if each.failed):
        _log.warning("%s trials of %s on %s failed", result.failed, result.method, result.system)
    return FrontComparison(
        seed=seeds[0],
        trials=len(seeds),
        evaluations=first.recipe.evaluations,
        time_limit=first.recipe.time_limit,
        points=first.points,
        seeds=tuple(seeds),
        fronts=fronts,
        methods=tuple({"name": name} | plan.record() for name, plan in plans.items()),
        results=tuple(results[run] for run in runs),
        wilcoxon=tuple(test for _, tests, _ in parts for test in tests),
        friedman=tuple(ranking for _, _, rankings in parts for ranking in rankings),
    )


def _refusals(
    tradeoffs: Mapping[str, Tradeoff], plans: Mapping[str, Plan]
) -> dict[tuple[str, str], str]:
    refusals = {}
    for system, tradeoff in tradeoffs.items():
        for method, plan in plans.items():
            try:
                plan.check(tradeoff)
            except EdframeError as error:
                refusals[system, method] = str(error)
    if len(refusals) == len(tradeoffs) * len(plans):
        raise UnsupportedError(*(f"{system}: {why}" for (system, _), why in refusals.items()))
    return refusals


def _exact(tradeoff: Tradeoff, like: Plan, registry: Registry) -> Front:
    plan = attrs.evolve(
        like, recipe=build_recipe(registry), by="caps", points=max(like.points, _FEWEST)
    )
    return tracing.describe(tradeoff, plan, tracing.trace(tradeoff, plan, seed=0), registry)
