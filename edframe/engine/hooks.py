"""The hooks through which every plugin, bundled or not, registers what it offers by name."""

# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from pathlib import Path

import pluggy

from edframe.engine.methods import ConstraintHandler, Optimizer, PostOptimizer
from edframe.formats.readers import Reader
from edframe.model.constraint import Constraint
from edframe.model.problem import Problem
from edframe.model.system import System

hookimpl = pluggy.HookimplMarker("edframe")
_hookspec = pluggy.HookspecMarker("edframe")


@_hookspec
def edframe_optimizers() -> dict[str, type[Optimizer]]:
    """Optimizers, for `--optimizer NAME`."""


@_hookspec
def edframe_bridges() -> dict[str, type[Optimizer]]:
    """Families of optimizers, for `--optimizer NAME:ALGORITHM`.

    The class has a field `algorithm`, and a dict `options` that takes any other parameters.
    """


@_hookspec
def edframe_handlers() -> dict[str, type[ConstraintHandler]]:
    """Constraint handlers, for `--handler NAME`."""


@_hookspec
def edframe_post_optimizers() -> dict[str, type[PostOptimizer]]:
    """Post-optimizers, for `--post NAME`."""


@_hookspec
def edframe_constraints() -> dict[str, type[Constraint]]:
    """Kinds of constraint, each under its `kind`, for `[[constraints]]` in a TOML file."""


@_hookspec
def edframe_systems() -> dict[str, System | Path]:
    """Systems, or files that hold one and are read when first used."""


@_hookspec
def edframe_readers() -> dict[str, Reader]:
    """Readers of other formats. Each is shown every file, and returns None unless it is its own."""


@_hookspec
def edframe_bounds() -> dict[str, Callable[[Problem], float | None]]:
    """Functions that prove a lower bound on a problem's cost, in capped work, or return None."""


@_hookspec
def edframe_studies() -> dict[str, Path]:
    """Study files, for `edframe reproduce NAME`."""
