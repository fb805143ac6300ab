"""Add to a system the constraints that `--constraints`, `--reserve` and `--commit` ask for."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from edframe.engine.registry import Registry
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError, suggestion
from edframe.model.system import System, as_constraints


@attrs.frozen(eq=False)
class Kinds(Mapping[str, type[Constraint]]):
    """The registered kinds of constraint by name, each imported when it is first asked for."""

    _registry: Registry

    def __getitem__(self, name: str) -> Any:
        if (entry := self._registry.get("constraints", name)) is None:
            raise KeyError(name)
        return entry.value

    def __iter__(self) -> Iterator[str]:
        return iter(self._registry.entries("constraints"))

    def __len__(self) -> int:
        return len(self._registry.entries("constraints"))


def with_constraints(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Add the constraints. One with buses is in already, since the demand file needs those."""
    added = [each for each in asked_for(options, registry) if not each.defines("loads")]
    return attrs.evolve(system, constraints=(*system.constraints, *added)) if added else system


def asked_for(options: Mapping[str, Any], registry: Registry) -> list[Constraint]:
    """Read objects, functions, dicts with the keys of a TOML block, and files of such blocks."""
    if (given := options.get("constraints")) is None:
        return []
    from edframe.formats.toml import read as toml

    if isinstance(given, Iterator):  # A comparison would use it up on its first system.
        raise InputError("constraints must be a list, not an iterator")
    lone = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    added: list[Constraint] = []
    for number, each in enumerate([given] if lone else given, start=1):
        if isinstance(each, str | os.PathLike):
            added += toml.read_constraints(Path(each), Kinds(registry))
        elif isinstance(each, Mapping):
            place = f"constraint {each.get('name', number)}"
            added.append(toml.build_constraint(each, place, Kinds(registry)))
        else:
            added += as_constraints([each])
    return added


def with_reserve(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Ask for reserve, in place of any that the system has without a name, units or an area."""
    if (given := options.get("reserve")) is None:
        return system
    kind = registry.find("constraints", "reserve").value
    try:
        reserve = kind(**_amount(given, system))
    except InputError as error:
        raise InputError(f"--reserve: {error}") from None
    stated: Sequence[Any] = system.constraints
    kept = [c for c in stated if type(c) is not kind or c.name or c.units or c.area]
    return attrs.evolve(system.without_warnings("--reserve"), constraints=(*kept, reserve))


def with_commitment(system: System, options: Mapping[str, Any], registry: Registry) -> System:
    """Let the units stop, or else warn of the fields that only count if they may."""
    fields = dict.fromkeys(field for unit in system.units for field in unit.commitment)
    # Without such fields, a warning says that a file's own were never read, and that still holds.
    heeded = system.without_warnings("--commit") if fields else system
    heeded = heeded.with_warnings(*_stuck(system))
    if any(isinstance(each, Kinds(registry).get("commitment", ())) for each in system.constraints):
        return heeded
    if options.get("commit"):
        constraints = (*system.constraints, registry.find("constraints", "commitment").value())
        return attrs.evolve(heeded, constraints=constraints)
    if not fields or any("--commit" in warning for warning in system.warnings):
        return system
    verb = "counts" if len(fields) == 1 else "count"
    return system.with_warnings(f"the units' {', '.join(fields)} {verb} only with --commit")


def _stuck(system: System) -> Iterator[str]:
    """A limit on a start or a stop that is below p_min is as a rule a rate, put in by mistake."""
    for verb in ("start", "stop"):
        limits = ((unit, getattr(unit, f"{verb}_ramp")) for unit in system.units)
        names = [unit.name for unit, most in limits if most is not None and most < unit.p_min]
        if names:
            who = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")
            yield f"{who} can never {verb}: {verb}_ramp is an output in MW, and is below p_min"


def _amount(given: Any, system: System) -> dict[str, Any]:
    if not isinstance(given, str):
        return {"min": given}
    text = given.strip()
    try:
        if text.endswith("%"):
            return {"percent": float(text[:-1])}
        return {"min": float(text.upper().removesuffix("MW"))}
    except ValueError:
        if (column := system.series.get(text)) is not None:
            return {"min": column}
    hint = suggestion(text, system.series) if system.series else ""
    raise InputError(
        f"'{text}' is not MW, a share such as 10%, or a column of the demand file. {hint}".strip()
    )
