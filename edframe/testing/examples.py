"""Examples of a stranger's kind of constraint, fitted to a case whose schedule is known."""

import contextlib
import random
import types
import typing
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError, InputError
from edframe.model.system import System
from edframe.model.tolerances import ROUNDING
from edframe.testing.case import Case

_GUESSES = 40
_ADVICE = "give the class a classmethod `examples(cls, system)` that yields some"


def with_example(cls: type[Constraint], case: Case) -> Case:
    """The case under the tightest example that its schedule meets, with new columns at 0 MW.

    If no example fits the system, this raises the error of the first.
    """
    make = getattr(cls, "examples", None)
    found: list[tuple[float, Case]] = []
    errors: list[EdframeError] = []
    built = False
    for example in make(case.system) if make else _guesses(cls, case.system):
        try:
            system = attrs.evolve(case.system, constraints=(*case.system.constraints, example))
            problem = DispatchProblem(system)
            added = problem.shape[1] - len(case.schedule[0])
            schedule = np.pad(case.schedule, [(0, 0), (0, added)])
            excess = problem.excess(schedule[None], [example]).max(initial=-np.inf)
        except EdframeError as error:
            errors.append(error)
            continue
        built = True
        outside = np.maximum(problem.low - schedule, schedule - problem.high).max()
        if max(excess, outside, problem.violation(schedule.reshape(1, -1))[0]) <= ROUNDING:
            found.append((excess, Case(system=system, schedule=schedule)))
    if found:
        return max(found, key=lambda each: each[0])[1]
    if errors and not built:
        raise errors[0]
    raise InputError(f"no example was found that a known schedule meets; {_ADVICE}")


def _guesses(cls: type[Constraint], system: System) -> Iterator[Constraint]:
    """Fill in the fields by their types. Those with a default keep it half of the time."""
    rng, hints = random.Random(0), {}
    with contextlib.suppress(NameError):
        hints = typing.get_type_hints(cls)
    fields = [field for field in attrs.fields(cls) if field.init and field.name != "name"]
    for _ in range(_GUESSES if fields else 1):
        values, units = {}, rng.randint(1, len(system.units))
        for field in fields:
            required = field.default is attrs.NOTHING
            value = _guess(hints.get(field.name, field.type or float), system, units, rng)
            if value is None and required:
                raise InputError(f"a value of `{field.name}` can't be guessed; {_ADVICE}")
            if required or (value is not None and rng.random() < 0.5):
                values[field.alias] = value
        try:
            example = cls(**values)
        except (InputError, ValueError, TypeError):
            continue
        yield example


def _guess(hint: Any, system: System, units: int, rng: random.Random) -> Any:
    """A text is taken for a unit's name, and a number for a share, MW or MWh."""
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    names, peak = [unit.name for unit in system.units], max(map(abs, system.demand))
    if origin in (typing.Union, types.UnionType):
        return _guess(rng.choice([t for t in inner if t is not types.NoneType]), system, units, rng)
    if origin in (tuple, list, Sequence) and inner[:1] == (str,):
        return tuple(rng.sample(names, units))
    if origin in (tuple, list, Sequence) and inner[:1] == (float,):
        count = rng.choice([1, units, system.periods])
        return tuple(_guess(float, system, units, rng) for _ in range(count))
    scale = rng.choice([1, 1, peak, peak, 2 * peak * system.periods, peak**2])
    plain = {
        float: float(f"{scale * rng.random():.3g}"),
        int: rng.randint(1, max(len(names), system.periods)),
        bool: rng.random() < 0.5,
        str: rng.choice(names),
    }
    return plain.get(hint)
