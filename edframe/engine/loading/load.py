"""Turn what a user names, a system and its changes, into a problem."""

import logging
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypedDict, Unpack, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from edframe import formats
from edframe.engine.loading import constraining, day, emitting, wiring
from edframe.engine.recipe import whole
from edframe.engine.registry import Entry, Registry, load_registry
from edframe.formats.readers import Reader, Source
from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError, InputError, PluginError, suggestion
from edframe.model.limits import MAX_POWER
from edframe.model.losses import Losses
from edframe.model.problem import Problem
from edframe.model.system import System

File = str | os.PathLike[str]

_log = logging.getLogger("edframe")


class Columns(Protocol):
    """A DataFrame, a Series or a dict of columns."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Table = Columns | Sequence[Mapping[str, Any]]


@runtime_checkable
class Solved(Protocol):
    """A result."""

    @property
    def dispatch(self) -> Array: ...

    @property
    def problem(self) -> Problem: ...


Dispatch = File | Table | ArrayLike | Solved


class SystemOptions(TypedDict, total=False):
    """The keywords that change a system, or say how to read its files. They mirror the flags.

    `demand` is MW, a list of MW or a table, and is the total after `copies`. `losses` belongs to
    one copy. `strict` turns the system's warnings into errors. `constraints` are objects, dicts,
    functions or files. `reserve` is MW, a share such as "10%", or a column of the demand file.
    `cap` and `price` go by pollutant, as in {"co2": 95}; a cap is the total after `copies`.
    """

    demand: float | Sequence[float] | Array | File | Table | None
    losses: Losses | File | Table | ArrayLike | None
    copies: int
    period_hours: float | None
    coefficients: str | None
    columns: str | Sequence[str] | Mapping[str, str] | None
    define: str | Sequence[str] | Mapping[str, str | float] | None
    loss_base: float | None
    lines: File | Table | Sequence[Any] | None
    network: bool
    constraints: Any
    reserve: float | str | Sequence[float] | Array | None
    storage: File | Table | None
    unserved: float | None
    surplus: float | None
    commit: bool
    cap: Mapping[str, float] | str | Sequence[str] | None
    price: Mapping[str, float | str] | str | Sequence[str] | None
    minimize: str | None
    strict: bool


def load(
    system: File | Table | System,
    *,
    plugins: Iterable[object] = (),
    **options: Unpack[SystemOptions],
) -> System:
    """Return a bundled system or the one in a file, changed as `solve` would change it."""
    return load_system(system, load_registry(plugins), **options)


def load_system(
    source: File | Table | System, registry: Registry, **options: Unpack[SystemOptions]
) -> System:
    """Find or read a system, and apply the options."""
    return load_with_account(source, registry, options)[0]


def load_with_account(
    source: File | Table | System, registry: Registry, options: SystemOptions
) -> tuple[System, formats.Account]:
    """The system, with the account of how its files were read."""
    for key in options.keys() - SystemOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{key}'")
    with formats.Account(options).open() as account:
        system = source if isinstance(source, System) else _read(source, registry, options)
        for step in _STEPS:  # A step may withdraw the warnings from before it.
            system = step(system.with_warnings(*account.hand_over()), options, registry)
        account.settle(system.name)
        system = system.with_warnings(*account.hand_over())
    if options.get("strict") and system.warnings:
        raise InputError(*system.warnings)
    for warning in system.warnings:
        if not (isinstance(source, System) and warning in source.warnings):
            _log.warning("%s", warning, extra={"of_system": True})
    return system, account


def _with_losses(system: System, options: SystemOptions, registry: Registry) -> System:
    if (losses := options.get("losses")) is None:
        if options.get("loss_base") is not None and system.losses is None:
            return system.with_warnings(
                f"{system.name} has no losses, so --loss-base has no effect"
            )
        return system
    if isinstance(losses, Losses):
        return attrs.evolve(system, losses=losses)
    return formats.read_losses(losses, system, base=options.get("loss_base"))


def _with_copies(system: System, options: SystemOptions, registry: Registry) -> System:
    return system.copies(whole(options.get("copies", 1), "copies"))


def _with_hours(system: System, options: SystemOptions, registry: Registry) -> System:
    hours = options.get("period_hours")
    return system if hours is None else attrs.evolve(system, period_hours=hours)


def _with_demand(system: System, options: SystemOptions, registry: Registry) -> System:
    if (demand := options.get("demand")) is None:
        return system
    demand = wiring.by_bus(demand, system)
    if not (_is_read(demand) or hasattr(demand, "columns")):
        return system.with_demand(demand)
    # A file in MWh needs the period's length. The option also outranks the file's timestamps.
    system = formats.read_demand(demand, system, wiring.buses(system))
    return _with_hours(system, options, registry)


_STEPS: tuple[Callable[[System, SystemOptions, Registry], System], ...] = (
    _with_losses,
    day.with_storage,
    _with_copies,
    _with_hours,
    wiring.with_lines,
    _with_demand,
    wiring.with_bus_demands,
    day.with_series,
    day.with_imbalance,
    constraining.with_reserve,
    emitting.with_caps,
    constraining.with_constraints,
    constraining.with_commitment,
    emitting.with_objective,
)
"""What the options do to a system once it has been read, in order."""


def _is_read(value: Any, names: Iterable[str] = ()) -> bool:
    """Whether a value is a file or a table. pandas' numbers are only an array, unless they have
    a measure, or labels that are times, words or these `names`."""
    if not hasattr(value, "iloc"):
        return isinstance(value, str | os.PathLike | Mapping) or formats.is_table(value)
    labels = value.columns if value.ndim == 2 else value.index
    has_measure = value.ndim == 1 and re.search(r"(?<![a-z])([kg]w|mwh)", str(value.name).lower())
    return bool(labels.dtype.kind not in "iu" or has_measure or {*map(str, labels)} == {*names})


def _read(source: File | Table, registry: Registry, options: SystemOptions) -> System:
    kinds, readers = constraining.Kinds(registry), _readers(registry)
    if isinstance(source, str) and (bundled := registry.get("systems", source)):
        value = bundled.value
        system = (
            value if isinstance(value, System) else formats.read_system(value, None, readers, kinds)
        )
        system = attrs.evolve(system, name=source)
        if (
            options.get("loss_base") is not None
            and not options.keys() & {"losses"}
            and system.losses
        ):
            return system.with_warnings(
                f"--loss-base says how to read a file, so it does nothing to {source}"
            )
        return system
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if not os.path.lexists(path) and not path.suffix and len(path.parts) < 2:
            hint = suggestion(path.name, registry.entries("systems"))
            raise InputError(f"there is no system or file '{source}'. {hint}")
    elif not formats.is_table(source):
        forms = "a name, a path, a DataFrame, a dict of columns or a System"
        raise InputError(f"a system must be {forms}, not {source!r:.200}")
    base = options.get("loss_base") if options.get("losses") is None else None
    return formats.read_system(source, base, readers, kinds)


def _readers(registry: Registry) -> Iterator[Reader]:
    yield from map(_guarded, registry.entries("readers").values())


def _guarded(entry: Entry) -> Reader:
    """A plugin's reader, whose faults are laid at its door."""

    def read(source: Source) -> Any:
        try:
            found = entry.value(source)
            if not (found is None or isinstance(found, System) or formats.is_table(found)):
                raise TypeError("a reader returns a System, a dict of columns or None")
        except (EdframeError, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise PluginError(
                f"the reader '{entry.name}' failed on {source.place}: {cause}"
            ) from error
        return found

    return read


def load_problem(
    source: File | Table | System | Problem, registry: Registry, **options: Unpack[SystemOptions]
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


def load_point(source: Dispatch, problem: Problem) -> Array:
    """Read a dispatch from a file, a table, an array or a result, as a point of shape (size,)."""
    if isinstance(source, Solved):
        source = source.dispatch
    if _is_read(source, problem.system.names if isinstance(problem, DispatchProblem) else ()):
        if not isinstance(problem, DispatchProblem):
            raise InputError("a dispatch file needs a system; give this problem an array")
        source = formats.read_dispatch(source, _as_shown(problem))
    try:
        point = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a dispatch must be a file, a result or an array of numbers") from None
    shape = problem.shape if isinstance(problem, DispatchProblem) else problem.lower.shape
    if isinstance(problem, DispatchProblem):
        shape = shape[0], len(details.shown(problem.system))
    if point.shape not in (
        shape,
        (math.prod(shape),),
        getattr(problem, "shape", shape),
        problem.lower.shape,
    ):
        raise InputError(f"the dispatch has the shape {point.shape}, but the problem needs {shape}")
    if not (np.abs(point) <= MAX_POWER).all():
        raise InputError(f"the dispatch holds NaN, or a number beyond {MAX_POWER:g}")
    if isinstance(problem, DispatchProblem) and point.size < problem.lower.size:
        point = details.completed(problem, point.reshape(shape))
    return point.ravel()


def _as_shown(problem: DispatchProblem) -> System:
    """A system with the columns that a dispatch file holds."""
    units = tuple(problem.units[column] for column in details.shown(problem.system))
    if len(units) == len(problem.units):
        return problem.system
    return System(units=units, demand=tuple(problem.demand), labels=problem.system.labels)
