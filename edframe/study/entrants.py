"""The systems and the methods of a comparison, from what the user calls them."""

import functools
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from edframe.engine.loading.load import File, SystemOptions, Table, load_problem, load_system
from edframe.engine.methods import ConstraintHandler, Method, Optimizer
from edframe.engine.recipe import Recipe, build_recipe
from edframe.engine.registry import Registry
from edframe.formats import is_table
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InfeasibleError, InputError, suggestion
from edframe.model.fields import to_number
from edframe.model.limits import MAX_POWER
from edframe.model.problem import Problem
from edframe.model.system import System
from edframe.study import grid

SystemChoice = File | Table | System | Problem
MethodChoice = str | Optimizer | Sequence[str | Method]

T = TypeVar("T")

_log = logging.getLogger("edframe")


def split_demand(text: str) -> tuple[str, float | None]:
    """Part NAME@MW. A file's name may hold an @ too, and a file that exists comes first."""
    name, _, demand = text.rpartition("@")
    try:
        return (text, None) if not name or os.path.lexists(text) else (name, float(demand))
    except ValueError:
        return text, None


def load_problems(choices: Any, registry: Registry, options: SystemOptions) -> dict[str, Problem]:
    """Compile each system, under its label."""

    def load(choice: SystemChoice) -> tuple[str, dict[str, Problem]]:
        if isinstance(choice, DispatchProblem):
            label, problem = choice.system.name, load_problem(choice, registry)
        elif isinstance(choice, Problem):
            return type(choice).__name__, {"": load_problem(choice, registry)}
        else:
            system = _system(choice, registry, options)
            label = os.fspath(choice) if isinstance(choice, str | os.PathLike) else system.name
            if not system.demand:
                raise InputError(f"{label} has no demand; give one, as in {label}@1000")
            problem = _feasibly(label, lambda: DispatchProblem(system))
        _feasibly(label, lambda: getattr(problem, "anchor", None))
        return label, {"": problem}

    return _labelled([choices] if is_table(choices) else choices, load, "system")


def _system(choice: File | Table | System, registry: Registry, options: SystemOptions) -> System:
    if not isinstance(choice, str):
        return load_system(choice, registry, **options)
    name, demand = split_demand(choice)
    head, _, tail = name.rpartition("@")
    if not os.path.lexists(name) and (head in registry.entries("systems") or Path(head).is_file()):
        raise InputError(f"{choice}: the demand after @ must be a plain number of MW, not '{tail}'")
    if demand is None:
        return load_system(name, registry, **options)
    demand = to_number(demand, f"{choice}: demand", MAX_POWER)
    return load_system(name, registry, **(options | SystemOptions(demand=demand)))


def _feasibly(label: str, step: Callable[[], T]) -> T:
    try:
        return step()
    except InfeasibleError as error:
        raise InfeasibleError(f"{label}: {error}", error.proven) from error


def build_recipes(
    choices: Any,
    registry: Registry,
    settings: Mapping[str, Any],
    evaluations: int | None,
    time_limit: float | None,
) -> dict[str, Recipe]:
    """Build each method, under its label. A setting goes to every method that it names.

    One with several values makes a grid, and each point of that is a method of its own.
    """
    owners = {key: key.rpartition(".")[0] for key in settings}

    def axes(names: list[Any], parts: list[Any]) -> dict[str, list[Any]]:
        return {
            key: grid.values(settings[key], key, _class_named(owner, parts, registry))
            for key, owner in owners.items()
            if owner in ("", *names)
        }

    def build(choice: MethodChoice) -> tuple[str, dict[str, Recipe]]:
        optimizer, *rest = parts = _parts(choice)
        handlers = [rest.pop(0)] if rest and _is_handler(rest[0], registry) else []
        make = functools.partial(
            build_recipe,
            registry,
            optimizer=optimizer,
            handler=handlers[0] if handlers else "repair",
            post=rest,
            evaluations=evaluations,
            time_limit=time_limit,
        )
        # Only a recipe knows the names of objects, and whether the default handler takes part.
        recipe = make(settings={key: found[0] for key, found in axes(parts, parts).items()})
        names = [step.name for step in recipe.steps]
        variants = {mark: make(settings=point) for mark, point in grid.points(axes(names, parts))}
        if handlers and recipe.handler is None:
            _log.info("only a metaheuristic needs a handler, so none is used with %s", names[0])
        elif recipe.handler and not handlers:
            del names[1]
        return choice if isinstance(choice, str) else "+".join(names), variants

    recipes = _labelled(choices, build, "method")
    used = {step.name for recipe in recipes.values() for step in recipe.steps}
    for name in owners.values():
        if name not in used:
            raise InputError(
                f"'{name}' has a setting but is in no method. {suggestion(name, used)}"
            )
    return recipes


def _class_named(name: str, parts: list[Any], registry: Registry) -> type | None:
    """The class of the method that a setting names: a registered one, or one of the objects."""
    family, colon, _ = name.partition(":")
    for kind in ["bridges"] if colon else ["optimizers", "handlers", "post_optimizers"]:
        if entry := registry.entries(kind).get(family):
            registered: type = entry.value
            return registered
    classes = [part if isinstance(part, type) else type(part) for part in parts]
    return next((cls for cls in classes if cls.__name__ == name), None)


def _parts(choice: MethodChoice) -> list[Any]:
    if isinstance(choice, str):
        parts: list[Any] = [part.strip() for part in choice.split("+")]
    else:
        parts = list(choice) if isinstance(choice, Sequence) else [choice]
    if not parts or "" in parts:
        raise InputError(f"a method is OPTIMIZER[+HANDLER][+POST]..., as in pso+mu, not {choice!r}")
    if parts[0] == "none":
        raise InputError(
            "a compared method needs an optimizer, and 'none' has nothing to start from"
        )
    return parts


def _is_handler(part: Any, registry: Registry) -> bool:
    if not isinstance(part, str):
        return issubclass(part if isinstance(part, type) else type(part), ConstraintHandler)
    handlers = registry.entries("handlers")
    if part not in (known := handlers | registry.entries("post_optimizers")):
        raise InputError(
            f"there is no handler or post-optimizer '{part}'. {suggestion(part, known)}"
        )
    return part in handlers


def _labelled(
    choices: Any, make: Callable[[Any], tuple[str, dict[str, T]]], noun: str
) -> dict[str, T]:
    """Make each choice, and report all their faults at once. A mapping's keys are the labels.

    `make` gives a name, and the choice's variants by what each adds to the label.
    """
    if isinstance(choices, Mapping):
        pairs: list[tuple[str | None, Any]] = [(str(key), item) for key, item in choices.items()]
    else:
        several = isinstance(choices, Iterable) and not isinstance(choices, str)
        pairs = [(None, choice) for choice in (choices if several else [choices])]
    made: dict[str, dict[str, T]] = {}
    faults: list[str] = [] if pairs else [f"a comparison needs at least one {noun}"]
    for given, choice in pairs:
        if given is None and isinstance(choice, str) and choice in made:
            _log.info("the %s %s is given twice, and is compared once", noun, choice)
            continue
        try:
            name, variants = make(choice)
        except InputError as error:
            faults += error.args
            continue
        label, copy = given or name, 1
        while label in made:
            label = f"{given or name} #{(copy := copy + 1)}"
        made[label] = variants
    if faults:
        raise InputError(*dict.fromkeys(faults))
    found = {label + mark: each for label, own in made.items() for mark, each in own.items()}
    if len(found) < sum(map(len, made.values())):
        raise InputError(f"two of the {noun}s would have the same label; rename one")
    return found
