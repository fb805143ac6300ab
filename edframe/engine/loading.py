"""Turn what a user names, a system and its changes, into a problem."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypedDict, Unpack

import attrs
import numpy as np
from numpy.typing import ArrayLike

from edframe import formats
from edframe.engine.recipe import whole
from edframe.engine.registry import Registry, load_registry
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InputError, suggestion
from edframe.model.limits import MAX_POWER
from edframe.model.losses import Losses
from edframe.model.problem import Problem
from edframe.model.system import System

File = str | os.PathLike[str]

_log = logging.getLogger("edframe")


class SystemOptions(TypedDict, total=False):
    """The keywords that change a system, or say how to read its files. They mirror the flags.

    `demand` is MW, a list of MW or a file, and is the total after `copies`. `losses` belongs to
    one copy. `strict` turns the system's warnings into errors.
    """

    demand: float | Sequence[float] | Array | File | None
    losses: Losses | File | None
    copies: int
    period_hours: float | None
    coefficients: str | None
    columns: str | Sequence[str] | None
    loss_base: float | None
    strict: bool


def load(
    system: File | System, *, plugins: Iterable[object] = (), **options: Unpack[SystemOptions]
) -> System:
    """Return a bundled system or the one in a file, changed as `solve` would change it."""
    return load_system(system, load_registry(plugins), **options)


def load_system(
    source: File | System, registry: Registry, **options: Unpack[SystemOptions]
) -> System:
    """Find or read a system, and apply the options."""
    for key in options.keys() - SystemOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{key}'")
    system = (
        _ready(source, options) if isinstance(source, System) else _read(source, registry, options)
    )
    for step in _STEPS:
        system = step(system, options, registry)
    if options.get("strict") and system.warnings:
        raise InputError(*system.warnings)
    for warning in system.warnings:
        if not (isinstance(source, System) and warning in source.warnings):
            _log.warning("%s", warning, extra={"of_system": True})
    return system


def _with_losses(system: System, options: SystemOptions, registry: Registry) -> System:
    if (losses := options.get("losses")) is None:
        return system
    if isinstance(losses, Losses):
        return attrs.evolve(system, losses=losses)
    return formats.read_losses(Path(losses), system, base=options.get("loss_base"))


def _with_copies(system: System, options: SystemOptions, registry: Registry) -> System:
    return system.copies(whole(options.get("copies", 1), "copies"))


def _with_hours(system: System, options: SystemOptions, registry: Registry) -> System:
    hours = options.get("period_hours")
    return system if hours is None else attrs.evolve(system, period_hours=hours)


def _with_demand(system: System, options: SystemOptions, registry: Registry) -> System:
    if (demand := options.get("demand")) is None:
        return system
    if not isinstance(demand, str | os.PathLike):
        return system.with_demand(demand)
    # A file in MWh needs the period's length. The option also outranks the file's timestamps.
    return _with_hours(formats.read_demand(Path(demand), system), options, registry)


_STEPS: tuple[Callable[[System, SystemOptions, Registry], System], ...] = (
    _with_losses,
    _with_copies,
    _with_hours,
    _with_demand,
)
"""What the options do to a system once it has been read, in order."""


def _ready(system: System, options: SystemOptions) -> System:
    """Return a system that needs no reading, and warn of options on how to read it."""
    unused = [key for key in ("coefficients", "columns") if options.get(key) is not None]
    if options.get("loss_base") is not None and options.get("losses") is None:
        unused.append("loss-base")
    for flag in unused:
        _log.warning("--%s says how to read a file, so it does nothing to %s", flag, system.name)
    return system


def _read(source: File, registry: Registry, options: SystemOptions) -> System:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a system must be a name, a path or a System, not {source!r}")
    bundled = registry.entries("systems")
    if isinstance(source, str) and source in bundled:
        value = bundled[source].value
        system: System = value if isinstance(value, System) else formats.read_system(value)
        return _ready(attrs.evolve(system, name=source), options)
    path = Path(source)
    if not os.path.lexists(path) and not path.suffix and len(path.parts) < 2:
        raise InputError(f"there is no system or file '{source}'. {suggestion(path.name, bundled)}")
    return formats.read_system(
        path,
        coefficients=options.get("coefficients"),
        columns=options.get("columns"),
        loss_base=None if options.get("losses") else options.get("loss_base"),
    )


def load_problem(
    source: File | System | Problem, registry: Registry, **options: Unpack[SystemOptions]
) -> Problem:
    """Compile a system, or check a ready-made problem."""
    if not isinstance(source, Problem):
        return DispatchProblem(load_system(source, registry, **options))
    if given := [key for key, value in options.items() if value is not None and key != "strict"]:
        raise InputError(f"{', '.join(given)} can change a system, but not a ready-made Problem")
    lower, upper = getattr(source, "lower", None), getattr(source, "upper", None)
    if not (isinstance(lower, np.ndarray) and isinstance(upper, np.ndarray)):
        raise InputError("a Problem needs `lower` and `upper`, as NumPy arrays")
    if lower.ndim != 1 or lower.shape != upper.shape or not lower.size:
        raise InputError("a Problem's `lower` and `upper` must both have the shape (size,)")
    if not (np.isfinite(upper - lower).all() and (lower <= upper).all()):
        raise InputError("a Problem's bounds must be finite, with `lower` at most `upper`")
    if type(source) is not DispatchProblem:
        _check_shapes(source)
    return source


def _check_shapes(problem: Problem) -> None:
    """Try a user's own constraints once, so that no plugin is blamed for their faults."""
    points = np.tile((problem.lower + problem.upper) / 2, (2, 1))
    for name in ("equalities", "inequalities"):
        try:
            values = getattr(problem, name)(points)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the Problem's `{name}` failed: {cause}") from error
        if not (isinstance(values, np.ndarray) and values.ndim == 2 and len(values) == 2):
            raise InputError(
                f"the Problem's `{name}` must return a NumPy array of shape (count, constraints)"
            )


def load_point(source: File | ArrayLike, problem: Problem) -> Array:
    """Read a dispatch from a file or an array, as a point of shape (size,)."""
    if isinstance(source, str | os.PathLike):
        if not isinstance(problem, DispatchProblem):
            raise InputError("a dispatch file needs a system; give this problem an array")
        source = formats.read_dispatch(Path(source), problem.system)
    try:
        point = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a dispatch must be a file or an array of numbers") from None
    shape = problem.shape if isinstance(problem, DispatchProblem) else problem.lower.shape
    if point.shape not in (shape, problem.lower.shape):
        raise InputError(f"the dispatch has the shape {point.shape}, but the problem needs {shape}")
    if not (np.abs(point) <= MAX_POWER).all():
        raise InputError(f"the dispatch holds NaN, or a number beyond {MAX_POWER:g}")
    return point.ravel()
