"""What a name stands for, among the things that can be checked."""

import functools
import os
from collections.abc import Iterable
from typing import Any

import attrs

from edframe.engine import parameters
from edframe.engine.guards import blame
from edframe.engine.loading.load import load
from edframe.engine.methods import ConstraintHandler, Method, Optimizer, PostOptimizer
from edframe.engine.recipe import build_recipe
from edframe.engine.registry import load_registry, plugin_list
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError, suggestion

_KINDS = {
    "optimizers": "optimizer",
    "handlers": "handler",
    "post_optimizers": "post-optimizer",
    "bounds": "bound",
    "constraints": "constraint",
    "systems": "system",
}
_BASES = {"optimizer": Optimizer, "handler": ConstraintHandler, "post-optimizer": PostOptimizer}

Choice = str | Method | type[Method] | type[Constraint]


@attrs.frozen
class Subject:
    """A method, a bound's function, a constraint's class, or a function that loads a system.

    `arguments` is how Python code would name it again, with the files that it came from.
    """

    kind: str
    name: str
    value: Any
    arguments: str


def find_subjects(choice: Choice, plugins: Iterable[object]) -> list[Subject]:
    """Everything that has this name, since an optimizer may share its own with a bound."""
    if not isinstance(choice, str):
        cls = choice if isinstance(choice, type) else type(choice)
        if issubclass(cls, Constraint):
            return [Subject("constraint", cls.kind, cls, cls.__name__)]
        for kind, base in _BASES.items():
            if issubclass(cls, base):
                method = parameters.configure(choice, cls.__name__, {})
                source = repr(method) if attrs.has(cls) else cls.__name__
                return [Subject(kind, cls.__name__, method, source)]
        raise InputError(f"{choice!r} is neither a name nor a method")
    plugins = plugin_list(plugins)
    registry = load_registry(plugins)
    files = [os.fspath(plugin) for plugin in plugins if isinstance(plugin, str | os.PathLike)]
    arguments = f"{choice!r}, plugins={files!r}" if files else repr(choice)
    if ":" in choice:
        step = build_recipe(registry, optimizer=choice).steps[0]
        return [Subject("optimizer", choice, step.method, arguments)]
    subjects = []
    for hook, kind in _KINDS.items():
        if entry := registry.entries(hook).get(choice):
            with blame(choice):
                value = entry.value
                value = parameters.configure(value, choice, {}) if kind in _BASES else value
            if kind == "system":
                value = functools.partial(load, choice, plugins=plugins)
            subjects.append(Subject(kind, choice, value, arguments))
    if subjects:
        return subjects
    if choice in registry.entries("bridges"):
        raise InputError(f"'{choice}' is a bridge; name an algorithm, as in {choice}:NAME")
    known = [name for hook in _KINDS for name in registry.entries(hook)]
    raise InputError(
        f"there is no method or system '{choice}'. {suggestion(choice, known)} "
        "A plugin must be installed, or given with --plugin FILE.py"
    )
