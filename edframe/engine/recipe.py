"""A choice of methods with their parameters and limits: all of a run but its problem and seed."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Generic, TypeVar

import attrs

from edframe.engine import parameters
from edframe.engine.guards import blame
from edframe.engine.methods import (
    ConstraintHandler,
    Metaheuristic,
    Method,
    Optimizer,
    PostOptimizer,
)
from edframe.engine.registry import Entry, Registry
from edframe.model.errors import InputError, UnsupportedError, suggestion
from edframe.model.problem import Problem

DEFAULT_EVALUATIONS = 100_000

M = TypeVar("M", bound=Method, covariant=True)


@attrs.frozen
class Step(Generic[M]):
    """A configured method, under the name that the user knows it by."""

    name: str
    method: M
    plugin: str
    version: str

    def record(self) -> dict[str, Any]:
        """What it takes to build the method again."""
        values = parameters.values(self.method)
        return {
            "name": self.name,
            "plugin": self.plugin,
            "version": self.version,
            "parameters": values,
        }


@attrs.frozen(kw_only=True)
class Recipe:
    """Only a metaheuristic has a handler, and "none" is no optimizer."""

    optimizer: Step[Optimizer] | None
    handler: Step[ConstraintHandler] | None
    post: tuple[Step[PostOptimizer], ...]
    evaluations: int
    time_limit: float | None
    explain: bool = False

    @property
    def steps(self) -> list[Step[Method]]:
        """The methods, in the order of their names in `label`."""
        return [step for step in (self.optimizer, self.handler, *self.post) if step]

    @property
    def label(self) -> str:
        """The names, joined as in pso+mu+power-exchange."""
        return "+".join(([] if self.optimizer else ["none"]) + [step.name for step in self.steps])

    def record(self) -> dict[str, Any]:
        """Every method, parameter and limit, in a form that JSON can hold."""
        return {
            "optimizer": self.optimizer.record() if self.optimizer else None,
            "handler": self.handler.record() if self.handler else None,
            "post": [step.record() for step in self.post],
            "evaluations": self.evaluations,
            "time_limit": self.time_limit,
        }

    def check(self, problem: Problem) -> None:
        """Raise if any of the methods refuses the problem."""
        for step in self.steps:
            with blame(step.name):
                reason = step.method.refusal(problem)
            if reason:
                raise UnsupportedError(f"{step.name} can't take this problem: {reason}")


def build_recipe(
    registry: Registry,
    *,
    optimizer: str | Optimizer = "exact",
    handler: str | ConstraintHandler = "repair",
    post: Iterable[str | PostOptimizer] = (),
    settings: Mapping[str, Any] | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
) -> Recipe:
    """Look the methods up and apply `settings`, whose keys are NAME.PARAMETER."""
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit!r}")
    by_method: dict[str, dict[str, Any]] = {}
    for key, value in (settings or {}).items():
        name, _, parameter = key.rpartition(".")
        if not name:
            raise InputError(f"'{key}' must be NAME.PARAMETER, as in pso.particles")
        by_method.setdefault(name, {})[parameter] = value

    def step(kind: str, base: type, choice: Any) -> Step[Any]:
        entry, fixed = _entry(registry, kind, base, choice)
        with blame(entry.name):
            own = fixed | by_method.get(entry.name, {})
            method = parameters.configure(entry.value, entry.name, own)
        return Step(entry.name, method, entry.plugin, entry.version)

    first = None if optimizer == "none" else step("optimizers", Optimizer, optimizer)
    second = step("handlers", ConstraintHandler, handler)
    post = [post] if isinstance(post, str | type | PostOptimizer) else post
    recipe = Recipe(
        optimizer=first,
        handler=second if first and isinstance(first.method, Metaheuristic) else None,
        post=tuple(step("post_optimizers", PostOptimizer, choice) for choice in post),
        evaluations=whole(
            DEFAULT_EVALUATIONS if evaluations is None else evaluations, "evaluations"
        ),
        time_limit=None if time_limit in (None, float("inf")) else time_limit,
    )
    used = [step.name for step in recipe.steps]
    for name in by_method:
        if name not in used:
            raise InputError(
                f"'{name}' has a setting but is not in this run. {suggestion(name, used)}"
            )
    return recipe


def whole(value: Any, name: str, least: int = 1) -> int:
    """Return a count that the user gave, or raise an error that names it."""
    if not (isinstance(value, numbers.Real) and value % 1 == 0 and not value < least):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value) if isinstance(value, numbers.Integral) else int(float(value))


def _entry(registry: Registry, kind: str, base: type, choice: Any) -> tuple[Entry, dict[str, Any]]:
    """Find a name, a bridged name or an object, with the settings that the name implies."""
    if isinstance(choice, str):
        family, colon, algorithm = choice.partition(":")
        if colon and kind == "optimizers":
            entry = attrs.evolve(registry.find("bridges", family), name=choice)
            return entry, {"algorithm": algorithm}
        return registry.find(kind, choice), {}
    cls = choice if isinstance(choice, type) else type(choice)
    if not issubclass(cls, base):
        raise InputError(f"{choice!r} is neither a name nor an edframe.{base.__name__}")
    for entry in registry.entries(kind).values():
        if entry.value is cls:
            return attrs.evolve(entry, value=choice), {}
    return Entry(cls.__name__, choice, cls.__module__, ""), {}
