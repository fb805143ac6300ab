"""`front`: the best trade-offs between a system's cost and one of its emissions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

import attrs
import numpy as np

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.result import capped_bound
from edframe.engine.bounds import lower_bound, relative_gap
from edframe.engine.loading.load import File, SystemOptions, Table, load_problem
from edframe.engine.methods import ConstraintHandler, Optimizer, PostOptimizer
from edframe.engine.recipe import build_recipe
from edframe.engine.registry import Registry, load_registry
from edframe.engine.trial import violation
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InputError
from edframe.model.fields import to_number
from edframe.model.system import System
from edframe.study.fronts import geometry, population
from edframe.study.fronts.floor import Floor
from edframe.study.fronts.plan import Plan, Traced
from edframe.study.fronts.probing import Prober
from edframe.study.fronts.result import PROVEN_GAP, Front, Point
from edframe.study.fronts.tradeoff import Tradeoff
from edframe.study.seeds import trial_seeds
from edframe.study.threads import one_thread

_MOST_LINES, _FEW_LINES = 60, 4
"""Prices at which the floor is bounded: few, where each bound takes seconds and stays open."""
_END_SECONDS = 5.0
"""The time that the ends which place the reference may take, however short the time limit."""


def front(
    system: File | Table | System,
    *,
    against: str | None = None,
    points: int | None = None,
    by: str = "caps",
    optimizer: str | Optimizer = "exact",
    handler: str | ConstraintHandler = "repair",
    post: Iterable[str | PostOptimizer] = (),
    parameters: Mapping[str, Any] | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    reference: Sequence[float] | None = None,
    bound: bool = True,
    plugins: Iterable[object] = (),
    progress: Callable[[float], None] = lambda share: None,
    **options: Unpack[SystemOptions],
) -> Front:
    """Find dispatches from the cheapest to the cleanest, and prove how good each one is.

    The keywords mirror the flags of `edframe front`. `evaluations` and `time_limit` are for all the
    points together. `reference` is the (cost, emission) up to which the hypervolume is measured.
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
    plan, corner = Plan.of(recipe, points, by), None if reference is None else _corner(reference)
    tradeoff = Tradeoff.of(load_problem(system, registry, **options), against, registry)
    plan.check(tradeoff)
    with one_thread():
        traced = trace(tradeoff, plan, trial_seeds(seed, 1)[0], progress)
        return describe(tradeoff, plan, traced, registry if bound else None, corner)


def trace(
    tradeoff: Tradeoff,
    plan: Plan,
    seed: int,
    progress: Callable[[float], None] = lambda share: None,
) -> Traced:
    """One seed's front, without bounds."""
    if plan.by == "population":
        return population.trace(tradeoff, plan, seed, progress)
    return Prober(tradeoff, plan, seed, progress).trace()


def run_task(
    tradeoff: Tradeoff, plan: Plan, seed: int, start: None, progress: Callable[[float], None]
) -> Traced:
    """`trace`, in the form that the runner of trials calls."""
    return trace(tradeoff, plan, seed, progress)


def describe(
    tradeoff: Tradeoff,
    plan: Plan,
    traced: Traced,
    registry: Registry | None,
    reference: tuple[float, float] | None = None,
) -> Front:
    """Measure a traced front. With a registry, its plugins bound it too."""
    problem, floor, ends = tradeoff.problem, Floor(), traced.pairs
    if registry is not None:
        floor = _floor(tradeoff, traced, registry)
        if reference is None and not traced.floor.lines:
            ends = _true_ends(tradeoff, plan, registry)
    reference = reference or geometry.reference_beyond(ends)
    hypervolume, ceiling = geometry.hypervolume(traced.pairs, reference), floor.ceiling(reference)
    notes, count = traced.notes, len(traced.pairs)
    if count == 1:
        notes += ("the cheapest dispatch that was found is also the cleanest",)
    elif count < plan.points:
        notes += (f"of the {plan.points:,} points that were asked for, only {count:,} were found",)
    return Front(
        system=problem.system.name,
        method=plan.label,
        seed=traced.seed,
        against=tradeoff.pollutant,
        points=tuple(
            _point(problem, point, pair, floor)
            for point, pair in zip(traced.points, traced.pairs, strict=True)
        ),
        compromise=geometry.compromise(traced.pairs),
        hypervolume=hypervolume,
        reference=reference,
        ceiling=None if ceiling is None else max(ceiling, hypervolume),
        floor=floor,
        evaluations=traced.evaluations,
        seconds=traced.seconds,
        notes=notes,
        settings=plan.record() | {"seed": traced.seed, "by": traced.by},
        problem=problem,
    )


def _corner(reference: Any) -> tuple[float, float]:
    if not isinstance(reference, Sequence | np.ndarray) or len(reference) != 2:
        raise InputError(f"the reference must be a cost and an emission, not {reference!r}")
    cost, emission = (to_number(value, "the reference", limit=1e30) for value in reference)
    return cost, emission


def _floor(tradeoff: Tradeoff, traced: Traced, registry: Registry) -> Floor:
    """What the optimizer proved, and the bounds at the slopes of the front's chords.

    Between two caps a step says little, and those lines carry the floor.
    """

    def bound(problem: DispatchProblem | None) -> float:
        found = None if problem is None else lower_bound(problem, registry)
        return -np.inf if found is None else found[0]

    floor, pairs = traced.floor, traced.pairs
    lines = dict(floor.lines) or {0.0: bound(tradeoff.problem)}
    least = floor.least if floor.least > -np.inf else bound(tradeoff.cleanest())
    closed = pairs[0, 0] - lines.get(0.0, -np.inf) <= PROVEN_GAP * abs(pairs[0, 0])
    is_quick = closed or (tradeoff.problem.shape[0] == 1 and not tradeoff.problem.constraints)
    pairs = pairs[geometry.spaced(pairs, 1 + (_MOST_LINES if is_quick else _FEW_LINES))]
    rise, fall = np.abs(np.diff(pairs, axis=0)).T
    for price in (rise / fall).tolist():
        lines[price] = lines[price] if price in lines else bound(tradeoff.priced(price))
    known = sorted(item for item in lines.items() if item[1] > -np.inf)
    return attrs.evolve(floor, least=least, lines=tuple(known), steps=tuple(sorted(floor.steps)))


def _true_ends(tradeoff: Tradeoff, plan: Plan, registry: Registry) -> Array:
    """The ends that `exact` finds, so that every method is measured up to the same reference."""
    seconds = plan.recipe.time_limit and max(plan.recipe.time_limit, _END_SECONDS)
    exact = Plan.of(build_recipe(registry, time_limit=seconds), points=2)
    return trace(tradeoff, exact, seed=0).pairs


def _point(problem: DispatchProblem, point: Array, pair: Array, floor: Floor) -> Point:
    (cost, emission), least = pair.tolist(), float(floor.at(pair[1]))
    bound = None if least == -np.inf else capped_bound((least, "exact"), cost)
    # A marginal cost that ignores the point's cap would mislead.
    unknown = np.full(problem.shape[0], np.nan)
    return Point(
        cost=cost,
        emission=emission,
        lower_bound=bound,
        gap=relative_gap(cost, bound),
        violation=violation(problem, point),
        ledger=Ledger(problem, point.reshape(problem.shape), unknown),
    )
