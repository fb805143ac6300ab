"""Grids of parameters: a setting with several values makes a method of each."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from edframe.engine import parameters
from edframe.model.errors import InputError

_MOST_POINTS = 1000


class Repeated(tuple[str, ...]):
    """The texts of a flag that was given several times for one parameter."""


def values(given: Any, key: str, method: type | None) -> list[Any]:
    """The values in a setting for a method, each once.

    Text is parted at its commas, and a list into its items, unless the parameter itself takes a
    sequence. For one of unknown type, such as another library's, only text is parted.
    """
    field = parameters.fields(method or object).get(key.rpartition(".")[2].replace("-", "_"))
    is_typed = field is not None and field.type not in (None, Any, "Any")
    is_single = field is not None and parameters.is_single(field.type)
    found = [given]
    if isinstance(given, Repeated):
        found = [value for text in given for value in values(text, key, method)]
    elif isinstance(given, str) and (is_single or not is_typed):
        found = _parted(given)
    elif is_single and isinstance(given, list | tuple | range | np.ndarray):
        found = np.ravel(given).tolist() if isinstance(given, np.ndarray) else list(given)
    if not found or (len(found) > 1 and "" in found):
        raise InputError(f"{key} lacks a value; list them as in pso.particles=20,50,100")
    return list({str(value): value for value in found}.values())


def points(axes: Mapping[str, list[Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every combination of the values, with what tells it from the others in a label."""
    if (count := math.prod(map(len, axes.values()))) > _MOST_POINTS:
        raise InputError(f"the grid has {count:,} points, and the limit is {_MOST_POINTS:,}")
    names = _short_names(key for key in axes if len(axes[key]) > 1)
    for combination in itertools.product(*axes.values()):
        point = dict(zip(axes, combination, strict=True))
        varied = ", ".join(f"{name}={point[key]}" for key, name in names.items())
        yield f" ({varied})" if varied else "", point


def _short_names(keys: Iterable[str]) -> dict[str, str]:
    """The parameters' own names, unless two methods share one."""
    names = {key: key.rpartition(".")[2] for key in keys}
    return names if len(set(names.values())) == len(names) else {key: key for key in names}


def _parted(text: str) -> list[str]:
    """Part text at the commas that stand outside brackets and quotes."""
    parts, depth, quote = [""], 0, ""
    for char in text:
        if quote:
            quote = "" if char == quote else quote
        elif char in "'\"":
            quote = char
        elif char == "," and not depth:
            parts.append("")
            continue
        else:
            depth += (char in "([{") - (char in ")]}")
        parts[-1] += char
    return [part.strip() for part in parts] if len(parts) > 1 else [text]
