"""Run one method on one problem, with none of the engine's mending, and record what it does."""

import contextlib
import pickle
import random
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import attrs
import numpy as np

from edframe.engine.context import Context
from edframe.engine.guards import BlamedError
from edframe.engine.methods import Metaheuristic, Solution
from edframe.engine.objective import Merit, Objective, SearchEnded
from edframe.engine.search import Search
from edframe.model.arrays import Array, read_only
from edframe.model.errors import InfeasibleError, PluginError, UnsupportedError
from edframe.model.problem import Problem
from edframe.testing.subjects import Subject

_PACKAGE = Path(__file__).parents[1]


@attrs.frozen
class Output:
    """An array that the method handed over, with the shape that was due. None is any length."""

    what: str
    values: Array
    shape: tuple[int | None, ...]


@attrs.define(kw_only=True)
class Run:
    """The record of one call of a method. `point` is its answer, if that has the right shape."""

    problem: Problem
    context: Context
    given: Array
    outputs: list[Output] = attrs.Factory(list)
    point: Array | None = None
    lower_bound: float | None = None
    refusal: str | None = None
    error: str | None = None
    changed: list[str] = attrs.Factory(list)
    generators: list[str] = attrs.Factory(list)
    warned: list[str] = attrs.Factory(list)
    costed: set[bytes] = attrs.Factory(set)
    calls_after_end: int = 0
    drifts: list[tuple[float, float]] = attrs.Factory(list)
    """The first and the later merit of each point that one search gave two."""

    def hand_over(self, what: str, values: Any, shape: tuple[int | None, ...]) -> Array:
        """Keep a copy of an output, and return it."""
        self.outputs.append(Output(what, np.array(values, dtype=float), shape))
        return self.outputs[-1].values

    def finish(self, point: Any) -> None:
        """Keep the method's answer."""
        values = self.hand_over("a result", point, self.given.shape)
        if values.shape == self.given.shape and np.isfinite(values).all():
            self.point = values

    @contextlib.contextmanager
    def lend(self, what: str, value: Any) -> Iterator[None]:
        """Note if the block changes an array, or any array that an object holds."""
        before = [(array, array.tobytes()) for array in _arrays(value)]
        try:
            yield
        finally:
            if any(array.tobytes() != content for array, content in before):
                self.changed.append(what)


def watch(subject: Subject, problem: Problem, given: Array, context: Context) -> Run:
    """Call the method. `given` is a feasible point, which a post-optimizer starts from."""
    run = Run(problem=problem, context=context, given=given)
    with (
        run.lend("the problem", problem),
        run.lend("context.start", context.start),
        _global_generators(run),
        _counted_costs(run),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        try:
            if subject.kind != "bound":
                run.refusal = subject.value.refusal(problem)
            if not run.refusal:
                _call(subject, run)
        except (Exception, SystemExit, SearchEnded) as error:
            # Failing to find a feasible point is allowed; calling this problem infeasible is not.
            unproven = isinstance(error, InfeasibleError) and not error.proven
            if unproven or isinstance(error, UnsupportedError):
                run.refusal = str(error)
            else:
                run.error = _describe(error)
    run.warned = [
        f"{each.message} ({Path(each.filename).name}, line {each.lineno})"
        for each in caught
        if issubclass(each.category, RuntimeWarning)
    ]
    return run


def _call(subject: Subject, run: Run) -> None:
    method, problem, context = subject.value, run.problem, run.context
    if subject.kind == "bound":
        run.lower_bound = _bound(run, method(problem))
        run.refusal = "it gives no bound" if run.lower_bound is None else None
    elif subject.kind == "post-optimizer":
        point = run.given.copy()
        with run.lend("the point that it was given", point):
            run.finish(method.improve(problem, point, context))
    elif subject.kind == "handler":
        search = _WatchedSearch(problem, _sample, context, (subject.name, subject.name))
        search.run = run
        run.finish(method.handle(problem, search))
    elif isinstance(method, Metaheuristic):
        _search_twice(method, run)
    else:
        solution = method.optimize(problem, context)
        if not isinstance(solution, Solution):
            raise PluginError(f"it returned a {type(solution).__name__}, not an edframe.Solution")
        run.finish(solution.point)
        run.lower_bound = _bound(run, solution.lower_bound)
        if solution.marginal_costs is not None:
            periods = problem.equalities(run.given[None]).shape[1]
            run.hand_over("marginal costs", np.nan_to_num(solution.marginal_costs), (periods,))


def _bound(run: Run, value: Any) -> float | None:
    if value is None or value == -np.inf:
        return None
    return float(run.hand_over("a lower bound", value, ()))


def _search_twice(method: Metaheuristic, run: Run) -> None:
    """Stand in for the handlers: search with points restored, then on from there with a penalty."""
    problem, context = run.problem, run.context

    def minimize(objective: Objective, rng: np.random.Generator) -> None:
        watched: Any = _WatchedObjective(objective, run)
        with run.lend("the objective's bounds or starts", objective):
            method.minimize(watched, rng)

    def restored(points: Array) -> tuple[Array, Array]:
        points = problem.restore(points, context.rng)
        return points, problem.cost(points)

    def penalized(points: Array) -> tuple[Array, Array]:
        return points, problem.cost(points) + 100 * problem.violation(points)

    search = Search(problem, minimize, context, ("", ""))
    best = search(restored, evaluations=max(context.budget // 3, 1))
    run.finish(search(penalized, starts=best[None]) if search.remaining else best)


def _sample(objective: Objective, rng: np.random.Generator) -> None:
    """Stand in for the metaheuristics, with batches of several sizes that repeat earlier points."""
    first, _ = objective(objective.sample(10, rng))
    while objective.remaining:
        spread = (1 - objective.progress) * (objective.upper - objective.lower)
        fresh = rng.normal(objective.best, spread, (rng.choice([1, 15]), spread.size))
        objective(np.vstack([objective.best, first, fresh]) if len(fresh) > 1 else fresh)


class _WatchedObjective:
    def __init__(self, objective: Objective, run: Run) -> None:
        self._objective, self._run, self._ended = objective, run, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._objective, name)

    def __call__(self, points: Any) -> tuple[Array, Array]:
        if self._ended:
            self._run.calls_after_end += 1
        else:
            self._run.hand_over("a batch", points, (None, self._objective.lower.size))
        try:
            return self._objective(points)
        except SearchEnded:
            self._ended = True
            raise


class _WatchedSearch(Search):
    run: Run

    def __call__(
        self, merit: Merit, *, evaluations: int | None = None, starts: Array | None = None
    ) -> Array:
        known: dict[bytes, float] = {}

        def watched(points: Array) -> tuple[Array, Array]:
            with self.run.lend("the points that its merit function was given", points):
                adjusted, merits = merit(points)
            moved = self.run.hand_over("adjusted points", adjusted, points.shape)
            values = self.run.hand_over("merits", merits, points.shape[:1])
            if moved.shape == points.shape and values.shape == points.shape[:1]:
                self._compare(known, points, moved, values)
            return adjusted, merits

        return super().__call__(watched, evaluations=evaluations, starts=starts)

    def _compare(
        self, known: dict[bytes, float], points: Array, moved: Array, merits: Array
    ) -> None:
        """Note each point that has another merit than it had, though the handler left it alone."""
        for point, adjusted, merit in zip(points, moved, merits.tolist(), strict=True):
            before = known.get(point.tobytes(), merit)
            if abs(merit - before) > 1e-7 * (1 + abs(before)) and self._is_same(point, adjusted):
                self.run.drifts.append((before, merit))
            known.setdefault(adjusted.tobytes(), merit)

    def _is_same(self, point: Array, adjusted: Array) -> bool:
        """A repair may move a point by a rounding, and even that can take it over a fuel break."""
        if (point == adjusted).all():
            return True
        if not np.allclose(point, adjusted, rtol=1e-11, atol=1e-11):
            return False
        costs = self.run.problem.cost(np.array([point, adjusted]))
        return bool(np.isclose(costs[0], costs[1], rtol=1e-9))


class PlainProblem(Problem):
    """A problem that offers the Problem interface and nothing more, as a user's own would."""

    def __init__(self, inner: Problem) -> None:
        self._inner, self.lower, self.upper = inner, read_only(inner.lower), read_only(inner.upper)

    def cost(self, points: Array) -> Array:
        return self._inner.cost(points)

    def equalities(self, points: Array) -> Array:
        return self._inner.equalities(points)

    def inequalities(self, points: Array) -> Array:
        return self._inner.inequalities(points)

    def restore(self, points: Array, rng: np.random.Generator) -> Array:
        return self._inner.restore(points, rng)


def _arrays(value: Any, depth: int = 2) -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        yield value
    elif depth:
        for part in getattr(value, "__dict__", {}).values():
            yield from _arrays(part, depth - 1)


@contextlib.contextmanager
def _global_generators(run: Run) -> Iterator[None]:
    """Note which global generators the block uses. Each starts from a state never seen before."""
    generators: dict[str, tuple[Any, Any, Any]] = {
        "numpy.random": (np.random.get_state, np.random.set_state, np.random.seed),
        "random": (random.getstate, random.setstate, random.seed),
    }
    with contextlib.ExitStack() as stack:
        before = {}
        for name, (get_state, set_state, seed) in generators.items():
            stack.callback(set_state, get_state())
            seed()
            before[name] = pickle.dumps(get_state())
        yield
        run.generators = [n for n in before if pickle.dumps(generators[n][0]()) != before[n]]


def _counted_costs(run: Run) -> contextlib.AbstractContextManager[Any]:
    """Patch the class, since methods that read a problem's arrays refuse an overridden `cost`."""
    cost = type(run.problem).cost

    def counted(problem: Problem, points: Array) -> Array:
        if problem is run.problem:
            run.costed.update(row.tobytes() for row in np.atleast_2d(points))
        return cost(problem, points)

    return mock.patch.object(type(run.problem), "cost", counted)


def _describe(error: BaseException) -> str:
    """Say what was raised, and on which line of the plugin."""
    while isinstance(error, BlamedError) and error.__cause__:
        error = error.__cause__
    what = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if not path.is_relative_to(_PACKAGE) and "numpy" not in path.parts:
            return f"{what} ({frame.filename}, line {frame.lineno})"
    return what
