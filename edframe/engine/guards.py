"""Checks on what plugins hand back, with errors that name the plugin."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from edframe.model.arrays import Array
from edframe.model.errors import EdframeError, PluginError
from edframe.model.problem import Problem
from edframe.model.tolerances import TOLERANCE


class BlamedError(PluginError):
    """A fault whose message already names the plugin."""


@contextlib.contextmanager
def blame(name: str) -> Iterator[None]:
    """Turn a fault in the block into an error that names the plugin."""
    try:
        yield
    except BlamedError:
        raise
    except PluginError as error:
        raise BlamedError(f"the plugin '{name}' failed: {error}") from error
    except (EdframeError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise BlamedError(f"the plugin '{name}' failed: {type(error).__name__}: {error}") from error


def checked_point(problem: Problem, returned: Any) -> Array:
    """Return a plugin's answer as a point of its own, or raise if it is not one."""
    if returned is None:
        raise PluginError("it returned None, not a point")
    point = np.array(returned, dtype=float)
    if point.shape != problem.lower.shape:
        raise PluginError(f"it returned the shape {point.shape}, not {problem.lower.shape}")
    if not np.isfinite(point).all():
        raise PluginError("it returned NaN or infinity")
    clipped: Array = point.clip(problem.lower, problem.upper)
    if (outside := np.abs(point - clipped).max()) > TOLERANCE:
        raise PluginError(f"it returned a point {outside:g} outside the bounds")
    return clipped
