"""Everything besides the seed that decides a trial, as a key under which it can be stored."""

import hashlib
import json
import logging
import secrets
from pathlib import Path

import attrs

from edframe.engine.recipe import Recipe
from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.problem import Problem
from edframe.model.version import __version__
from edframe.study import contents, sources

_log = logging.getLogger("edframe")


@attrs.frozen
class Identity:
    """A digest of a problem or a recipe, and the stamps of the code on disk that it runs."""

    digest: str
    code: dict[str, str]


def of_problem(problem: Problem) -> Identity:
    """A system counts by its numbers and its constraints' code, any other problem by its state."""
    if type(problem) is DispatchProblem and not any(map(callable, vars(problem).values())):
        if not (constraints := problem.constraints):
            return Identity(problem.fingerprint, {})
        # A fingerprint has a function's values at a few points, which can't tell every two apart.
        code = [(type(each), _functions(each)) for each in constraints]
        kinds = [kind for kind, _ in code]
        return _identify(problem.system.name, (problem.fingerprint, code), kinds, set())
    return _identify(type(problem).__name__, problem, [type(problem)], set())


def _functions(constraint: Constraint) -> list[object]:
    return list(filter(callable, attrs.astuple(constraint, recurse=False)))


def of_recipe(recipe: Recipe) -> Identity:
    """The methods count by their state, their code and their plugins' versions."""
    steps = recipe.steps
    imported = {step.name.partition(":")[0] for step in steps if ":" in step.name}
    for step in steps:
        if type(step.method).__module__.startswith(contents.FROM_FILE):
            imported |= sources.imports(Path(step.plugin))
    methods = [(step.version, step.method) for step in steps]
    content = (__version__, recipe.evaluations, float(recipe.time_limit or 0), methods)
    return _identify(recipe.label, content, [type(step.method) for step in steps], imported)


def key(problem: Identity, recipe: Identity) -> str:
    """What two trials with the same seed must share for one to stand in for the other."""
    content = json.dumps([attrs.astuple(problem), attrs.astuple(recipe)], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def _identify(label: str, content: object, classes: list[type], imported: set[str]) -> Identity:
    try:
        text = contents.digest(content, imported)
    except Exception as error:
        _log.warning("%s can't be inspected (%s), so no trial is reused", label, error)
        text = secrets.token_hex()
    plugins = {contents.package(c.__module__) for c in classes if contents.is_importable(c)}
    code = sources.stamps(plugins, imported)
    if edited := sources.edited(code):
        _log.warning(
            "%s changed after Python started; restart it, or these trials can't be reused later",
            ", ".join(edited),
        )
        text += repr([id(cls) for cls in classes])  # Reloading a module makes new classes.
    return Identity(hashlib.sha256(text.encode()).hexdigest()[:16], code)
