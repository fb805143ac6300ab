"""One run of a recipe, with the invariants enforced whatever the plugins do."""

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from edframe.engine.bounds import checked_bound
from edframe.engine.context import Context, Explanation
from edframe.engine.guards import blame, checked_point
from edframe.engine.methods import Metaheuristic, Optimizer, PostOptimizer, Solution
from edframe.engine.recipe import Recipe, Step
from edframe.engine.search import Search
from edframe.model import details
from edframe.model.arrays import Array, read_only
from edframe.model.dispatch import DispatchProblem, anchored, structure_refusal
from edframe.model.errors import InfeasibleError, InputError, PluginError
from edframe.model.loops.compiling import clock, pause
from edframe.model.problem import Problem
from edframe.model.tolerances import TOLERANCE

_SEARCHED_PER_TRACED = 200
_POST_SHARE = 0.1
"""The share of a time limit that is kept back for post-optimizers."""


@attrs.frozen(kw_only=True)
class Stage:
    """A method's part in a run, and the cost of the feasible dispatch after it."""

    name: str
    cost: float
    seconds: float
    evaluations: int


@attrs.frozen(kw_only=True)
class Restoration:
    """The violation of the optimizer's own point, and the MW in all that mending it moved."""

    violation: float
    moved: float


@attrs.frozen(kw_only=True, eq=False)
class Trial:
    """What one seed gave.

    `trace` holds (evaluations, cost) pairs: what the search would have returned had it stopped
    there. `lower_bound`, `marginal_costs` and `duals` are the optimizer's own, if it has any.
    """

    seed: int
    point: Array
    cost: float
    evaluations: int
    seconds: float
    stages: tuple[Stage, ...]
    restoration: Restoration
    trace: tuple[tuple[int, float], ...]
    notes: tuple[str, ...]
    lower_bound: float | None
    marginal_costs: Array | None
    duals: Array | None = None
    explanations: tuple[Explanation, ...] = ()


def run_trial(
    problem: Problem,
    recipe: Recipe,
    seed: int,
    start: Array | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Trial:
    """Optimize, restore feasibility, and apply the post-optimizers in order."""
    began = clock()
    recipe.check(problem)
    limit = recipe.time_limit or math.inf
    if isinstance(problem, DispatchProblem):
        anchored(problem, None, math.inf, needed=recipe.handler is not None)
    streams = np.random.SeedSequence(seed).spawn(2 + len(recipe.post))
    own_rng, search_rng, *post_rngs = map(np.random.default_rng, streams)
    context = Context(
        rng=search_rng,
        budget=recipe.evaluations,
        deadline=began + pause() + limit * (1 - _POST_SHARE if recipe.post else 1),
        progress=progress,
        explaining=recipe.explain,
    )
    history: list[tuple[int, Array]] = []
    if recipe.optimizer is not None:
        context.start = None if start is None else read_only(_restore(problem, start, own_rng))
        with _losses_noted(problem, context):
            solution, history = _optimize(problem, recipe, recipe.optimizer, context)
    elif start is not None:
        solution = Solution(start)
    else:
        raise InputError("the optimizer 'none' needs a dispatch to start from; give --start")
    point = restored = _restore(problem, solution.point, own_rng)
    first = Stage(
        name=recipe.optimizer.name if recipe.optimizer else "start",
        cost=_cost(problem, point),
        seconds=clock() - began,
        evaluations=context.evaluations,
    )
    stages, notes = [first], context.notes
    for step, rng in zip(recipe.post, post_rngs, strict=True):
        post_context = Context(rng=rng, deadline=began + pause() + limit)
        point, stage = _improve(problem, step, point, stages[-1].cost, post_context)
        stages.append(stage)
        notes += post_context.notes
    unmoved = np.allclose(point, solution.point, 1e-3, TOLERANCE)
    return Trial(
        seed=seed,
        point=point,
        cost=stages[-1].cost,
        evaluations=context.evaluations,
        seconds=clock() - began,
        stages=tuple(stages),
        restoration=Restoration(
            violation=violation(problem, solution.point),
            moved=float(np.abs(restored - solution.point).sum()),
        ),
        trace=_trace(problem, history, first, own_rng),
        notes=tuple(notes),
        explanations=tuple(context.explanations),
        lower_bound=solution.lower_bound,
        marginal_costs=solution.marginal_costs if unmoved else None,
        duals=solution.duals if unmoved else None,
    )


def violation(problem: Problem, point: Array) -> float:
    """The sum of all of a point's violations, those of its bounds included."""
    outside = np.abs(point - point.clip(problem.lower, problem.upper)).sum()
    return float(outside + problem.violation(point[None])[0])


@contextlib.contextmanager
def _losses_noted(problem: Problem, context: Context) -> Iterator[None]:
    """Say so if the repair replaced many points by one and the same: that is hardly a search."""
    restorer = problem.restorer if isinstance(problem, DispatchProblem) else None
    before = (restorer.given, restorer.lost) if restorer else (0, 0)
    yield
    given, lost = (restorer.given - before[0], restorer.lost - before[1]) if restorer else (0, 0)
    if lost > max(given / 4, 100):
        context.note(
            f"the repair could not mend {lost / given:.0%} of the points, "
            "and put one known feasible dispatch in their place"
        )


def _optimize(
    problem: Problem, recipe: Recipe, step: Step[Optimizer], context: Context
) -> tuple[Solution, list[tuple[int, Array]]]:
    if recipe.handler and isinstance(step.method, Metaheuristic):
        search = Search(problem, step.method.minimize, context, (step.name, recipe.handler.name))
        with blame(recipe.handler.name):
            point = checked_point(problem, recipe.handler.method.handle(problem, search))
        return Solution(point), search.history
    with blame(step.name):
        solution = step.method.optimize(problem, context)
        if not isinstance(solution, Solution):
            raise PluginError(f"it returned a {type(solution).__name__}, not an edframe.Solution")
        point, bound = checked_point(problem, solution.point), checked_bound(solution.lower_bound)
        prices = _checked_prices(problem, solution.marginal_costs)
        duals = _checked_duals(problem, solution.duals)
    return Solution(point, lower_bound=bound, marginal_costs=prices, duals=duals), []


def _checked_prices(problem: Problem, given: Array | None) -> Array | None:
    if given is None or not isinstance(problem, DispatchProblem):
        return None
    prices = np.array(given, dtype=float)
    if prices.shape != problem.shape[:1]:
        raise PluginError(f"its marginal costs have the shape {prices.shape}, not one per period")
    return prices


def _checked_duals(problem: Problem, given: Array | None) -> Array | None:
    if given is None or not isinstance(problem, DispatchProblem):
        return None
    duals = np.array(given, dtype=float)
    if duals.shape != problem.rows.lower.shape:
        raise PluginError(f"its duals have the shape {duals.shape}, not one per row")
    return duals


def _restore(problem: Problem, point: Array, rng: np.random.Generator) -> Array:
    """Make a point feasible: by the problem's own means, and then by projection."""
    points = point.clip(problem.lower, problem.upper)[None]
    for _ in range(3):
        if isinstance(problem, DispatchProblem) and problem.sparing is not None:
            pair = problem.restore(points[[0, 0]], rng)
            points = pair[np.lexsort((problem.cost(pair), problem.violation(pair) > TOLERANCE))[:1]]
        else:
            points = problem.restore(points, rng)
        if violation(problem, points[0]) > TOLERANCE and _opaque(problem):
            points = Problem.restore(problem, points, rng)
        if (left := violation(problem, points[0])) <= TOLERANCE:
            return _tidied(problem, np.array(points[0], dtype=float))
    raise InfeasibleError(
        f"no feasible dispatch was found, though none is ruled out; "
        f"the last attempt missed the constraints by {left:.6g} in all. "
        "A longer --time-limit, if there is one, or a feasible --start may help",
        proven=False,
    )


def _tidied(problem: Problem, point: Array) -> Array:
    """The point with its hidden columns as `verify` would fill them in, if that is cheaper."""
    if not isinstance(problem, DispatchProblem) or not details.hidden(problem.system):
        return point
    schedule = point.reshape(problem.shape)
    tidy = details.completed(problem, schedule[:, details.shown(problem.system)])
    before, after = problem.money(np.array([schedule, tidy]))
    better = after < before - 1e-9 * abs(before) and violation(problem, tidy.ravel()) <= TOLERANCE
    return tidy.ravel() if better else point


def _opaque(problem: Problem) -> bool:
    """Whether the problem may have constraints that its own restoration doesn't know."""
    return structure_refusal(problem, constraints=True) is not None


def _cost(problem: Problem, point: Array) -> float:
    cost = float(problem.cost(point[None])[0])
    if not math.isfinite(cost):
        raise InputError(f"the problem's cost is {cost} at a feasible point")
    return cost


def _improve(
    problem: Problem, step: Step[PostOptimizer], point: Array, cost: float, context: Context
) -> tuple[Array, Stage]:
    began = clock()
    with blame(step.name):
        proposed = checked_point(problem, step.method.improve(problem, point.copy(), context))
    if (missed := violation(problem, proposed)) > TOLERANCE:
        context.note(f"{step.name} missed the constraints by {missed:.3g}; its result was dropped")
    else:
        # Restoring takes away any saving that came from leaning on the tolerance.
        proposed = _restore(problem, proposed, context.rng)
        if (new_cost := _cost(problem, proposed)) <= cost:
            point, cost = proposed, new_cost
        elif new_cost - cost > 1e-9 * (1 + abs(cost)):
            context.note(f"{step.name} raised the cost to {new_cost:.10g}; its result was dropped")
    seconds = clock() - began
    return point, Stage(name=step.name, cost=cost, seconds=seconds, evaluations=context.evaluations)


def _trace(
    problem: Problem, history: list[tuple[int, Array]], last: Stage, rng: np.random.Generator
) -> tuple[tuple[int, float], ...]:
    """Cost the search's earlier bests, restored. A user's cost may be dear, so it gets fewer."""
    earlier = {spent: point for spent, point in history if spent < last.evaluations}
    if _opaque(problem):
        count = min(last.evaluations // _SEARCHED_PER_TRACED, len(earlier))
        kept = np.array(list(earlier))[np.linspace(0, len(earlier) - 1, count, dtype=int)]
        earlier = {spent: earlier[spent] for spent in kept.tolist()}
    if not earlier:
        return ((last.evaluations, last.cost),)
    points = problem.restore(np.array(list(earlier.values())), rng)
    rows = zip(earlier, problem.cost(points).tolist(), problem.violation(points), strict=True)
    feasible = [(spent, cost) for spent, cost, missed in rows if missed <= TOLERANCE]
    return (*feasible, (last.evaluations, last.cost))
