"""`compare`: systems × methods × trials, at equal budgets."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import attrs

from edframe.engine.loading.load import File, SystemOptions
from edframe.engine.recipe import Recipe, whole
from edframe.engine.registry import Registry, load_registry
from edframe.model.errors import EdframeError, InputError, UnsupportedError
from edframe.model.problem import Problem
from edframe.study import entrants, identity, optimum
from edframe.study.comparison import Comparison, Summary, build_comparison, summarize
from edframe.study.entrants import MethodChoice, SystemChoice
from edframe.study.fronts import bench as fronts
from edframe.study.outcomes import Outcome
from edframe.study.runner import Ending, Pool, Task, run_tasks
from edframe.study.seeds import trial_seeds
from edframe.study.store import Store
from edframe.study.threads import one_thread

DEFAULT_TRIALS = 30

_log = logging.getLogger("edframe")


@attrs.define(eq=False)
class _Setup:
    """A method on a system, with its trials so far by seed, and their key in the store."""

    system: str
    problem: Problem
    method: str
    recipe: Recipe
    refusal: str | None = None
    key: str = ""
    code: dict[str, str] = attrs.Factory(dict)
    done: dict[int, Outcome] = attrs.Factory(dict)


def compare(
    systems: Iterable[SystemChoice] | Mapping[str, SystemChoice] | SystemChoice,
    methods: Iterable[MethodChoice] | Mapping[str, MethodChoice] | MethodChoice,
    *,
    trials: int = DEFAULT_TRIALS,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    against: str | None = None,
    points: int | None = None,
    store: File | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    plugins: Iterable[object] = (),
    progress: Callable[[float], None] = lambda share: None,
    **options: Unpack[SystemOptions],
) -> Comparison | Any:
    """Run every method on every system, with the same seeds and budget, and test the differences.

    The keywords mirror the flags of `edframe compare`. A system is "NAME", "NAME@MW", a path, a
    `System` or a `Problem`. A method is "OPTIMIZER+HANDLER+POST", an optimizer, or a tuple of such
    names and objects. Given as a mapping, either takes its labels from the keys. A parameter
    with several values, as in `{"pso.particles": [20, 50]}`, makes a method of each.

    With `against` or `points`, or if a method is multi-objective, it compares their fronts of
    cost against that pollutant, and returns a comparison of those.
    """
    seeds, jobs = trial_seeds(seed, whole(trials, "trials")), whole(jobs, "jobs")
    if scheduler is not None and jobs > 1:
        raise InputError("give either jobs or a scheduler; a cluster has its own workers")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"a scheduler is an address, as in tcp://HOST:8786, not {scheduler!r}")
    registry = load_registry(plugins)
    recipes = entrants.build_recipes(methods, registry, parameters or {}, evaluations, time_limit)
    with one_thread():
        problems = entrants.load_problems(systems, registry, options)
    setups = [_Setup(*system, *method) for system in problems.items() for method in recipes.items()]
    if against is not None or points is not None or fronts.finds_fronts(recipes):
        if store is not None:
            raise InputError("a store keeps trials of one objective, and not fronts")
        if scheduler is not None:
            _identify(setups)
        pool = functools.partial(_pool, setups, jobs if jobs > 1 else None, scheduler)
        return fronts.compare_fronts(
            problems,
            recipes,
            seeds,
            registry,
            against=against,
            points=points,
            pool=pool,
            progress=progress,
        )
    accepted = _accepted(setups)
    if store is not None or scheduler is not None:
        _identify(accepted)
    with contextlib.nullcontext() if store is None else Store(store) as kept:
        if kept is not None:
            first = kept.first_seed(seeds[0])
            seeds = trial_seeds(first, len(seeds)) if seed is None else seeds
            _recall(accepted, seeds, kept)
        _run(accepted, seeds, kept, jobs, scheduler, progress)
    with one_thread():
        return _conclude(setups, recipes, seeds, registry)


def _accepted(setups: list[_Setup]) -> list[_Setup]:
    for setup in setups:
        try:
            setup.recipe.check(setup.problem)
        except EdframeError as error:
            setup.refusal = str(error)
    if all(setup.refusal for setup in setups):
        raise UnsupportedError(*(f"{setup.system}: {setup.refusal}" for setup in setups))
    return [setup for setup in setups if not setup.refusal]


def _identify(setups: list[_Setup]) -> None:
    problems = {name: identity.of_problem(p) for name, p in _by(setups, "system", "problem")}
    recipes = {name: identity.of_recipe(r) for name, r in _by(setups, "method", "recipe")}
    for setup in setups:
        problem, recipe = problems[setup.system], recipes[setup.method]
        setup.key, setup.code = identity.key(problem, recipe), problem.code | recipe.code


def _by(setups: list[_Setup], label: str, part: str) -> Iterable[tuple[str, Any]]:
    return {getattr(setup, label): getattr(setup, part) for setup in setups}.items()


def _recall(setups: list[_Setup], seeds: list[int], store: Store) -> None:
    """Take the finished trials from the store. Failed ones run again: the cause may have passed."""
    for setup in setups:
        details = setup.recipe.record() | {"code": setup.code}
        store.add_setup(setup.key, setup.system, setup.method, details)
        found = store.outcomes(setup.key)
        setup.done = {
            seed: found[seed] for seed in seeds if seed in found and not found[seed].error
        }
    if reused := sum(len(setup.done) for setup in setups):
        total = len(setups) * len(seeds)
        _log.info("%s holds %s of the %s trials", store.path, f"{reused:,}", f"{total:,}")
    unfinished = [setup for setup in setups if len(setup.done) < len(seeds)]
    if others := sum(store.superseded(s.key, s.system, s.method) for s in unfinished):
        _log.info(
            "%s keeps %s trials of these methods from other code, settings or data; "
            "they are not reused",
            store.path,
            f"{others:,}",
        )


def _run(
    setups: list[_Setup],
    seeds: list[int],
    store: Store | None,
    jobs: int,
    scheduler: str | None,
    progress: Callable[[float], None],
) -> None:
    """Run the trials that are missing, and keep each as it ends."""
    missing = [(setup, seed) for setup in setups for seed in seeds if seed not in setup.done]
    share = len(missing) / (len(setups) * len(seeds))

    def keep(index: int, ending: Ending) -> None:
        setup, seed = missing[index]
        setup.done[seed] = Outcome.of(seed, ending)
        if store is not None:
            store.add(setup.key, setup.done[seed])

    if missing:
        tasks = [Task(setup.problem, setup.recipe, seed) for setup, seed in missing]
        with _pool(setups, min(jobs, len(tasks)) if jobs > 1 else None, scheduler) as pool:
            run_tasks(tasks, keep, pool, lambda done: progress(1 - share * (1 - done)))


def _pool(
    setups: list[_Setup], processes: int | None, scheduler: str | None
) -> contextlib.AbstractContextManager[Pool | None]:
    if scheduler is not None:
        from edframe.study.cluster import Cluster

        return Cluster(scheduler, dict(item for setup in setups for item in setup.code.items()))
    if processes:
        from edframe.study.processes import Processes

        return Processes(processes)
    return contextlib.nullcontext()


def _conclude(
    setups: list[_Setup], recipes: dict[str, Recipe], seeds: list[int], registry: Registry
) -> Comparison:
    yardsticks, results = {}, []
    for name, problem in _by(setups, "system", "problem"):
        trials = {setup.method: setup.done.values() for setup in setups if setup.system == name}
        yardsticks[name] = optimum.measure(name, problem, registry, trials)
    for setup in setups:
        if setup.refusal:
            results.append(Summary(system=setup.system, method=setup.method, refusal=setup.refusal))
            continue
        outcomes = [setup.done[seed] for seed in seeds]
        results.append(summarize(yardsticks[setup.system], setup.method, outcomes))
        if failed := results[-1].failed:
            count = f"{failed:,} of {len(seeds):,}"
            _log.warning("%s trials of %s on %s failed", count, setup.method, setup.system)
    return build_comparison(list(yardsticks.values()), recipes, seeds, results)
