"""A method's parameters: the fields of its attrs class."""

import ast
import math
import numbers
import re
import sys
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from edframe.model.errors import InputError, suggestion

_LARGEST: Any = sys.float_info.max
_WORDS = {"true": True, "false": False, "none": None}
_NOUNS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}


def fields(method: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The fields that a user can set, by name."""
    return {f.alias: f for f in attrs.fields(method) if f.init} if attrs.has(method) else {}


def values(method: object) -> dict[str, Any]:
    """Every parameter's value, in a form that JSON can hold."""
    return {name: plain(getattr(method, f.name)) for name, f in fields(type(method)).items()}


def configure(method: Any, name: str, settings: Mapping[str, Any]) -> Any:
    """Build a method from its class, or a changed copy from an instance. Values may be text."""
    is_class = isinstance(method, type)
    known = fields(method if is_class else type(method))
    arguments: dict[str, Any] = {}
    for key, value in settings.items():
        if (alias := key.replace("-", "_")) in known:
            arguments[alias] = _typed(value, known[alias].type, f"{name}.{key}")
        elif "algorithm" in known and "options" in known:
            options = arguments.setdefault("options", {} if is_class else dict(method.options))
            options[key] = _literal(value)
        else:
            raise InputError(f"{name} has no parameter '{key}'. {suggestion(key, known)}")
    try:
        if is_class:
            return method(**arguments)
        return attrs.evolve(method, **arguments) if arguments else method
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error.args[0] if error.args else error}") from error


def is_single(annotation: Any) -> bool:
    """Whether a parameter of this type takes one number or word, and never a sequence."""
    if isinstance(annotation, str) and re.match(r"(\w+\.)?Literal\[", annotation):
        return True
    kinds = [typing.get_origin(kind) or kind for kind in _kinds(annotation)]
    return all(kind in (*_NOUNS, types.NoneType, Literal) for kind in kinds)


def _kinds(annotation: Any) -> list[Any]:
    """The members of a union. One that is written as text, and is not plain, is None."""
    if isinstance(annotation, str):
        known = {"int": int, "float": float, "bool": bool, "str": str, "None": types.NoneType}
        return [known.get(part.strip()) for part in annotation.split("|")]
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return list(typing.get_args(annotation)) if is_union else [annotation]


def _typed(value: Any, annotation: Any, label: str) -> Any:
    kinds = _kinds(annotation)
    if typing.get_origin(annotation) is Literal:
        choices = typing.get_args(annotation)
        for candidate in (value, _literal(value)):
            if candidate in choices:
                return candidate
        raise InputError(f"{label} can't be '{value}'. {suggestion(str(value), map(str, choices))}")
    parsed = _literal(value)
    if parsed is None and types.NoneType in kinds:
        return None
    if isinstance(parsed, bool):
        if bool in kinds:
            return parsed
    elif isinstance(parsed, numbers.Real) and abs(parsed) < _LARGEST:
        if int in kinds and parsed % 1 == 0:
            return int(parsed) if isinstance(parsed, numbers.Integral) else int(float(parsed))
        if float in kinds:
            return float(parsed)
    if str in kinds and isinstance(value, str):
        return value
    if all(kind in _NOUNS or kind is types.NoneType for kind in kinds):
        wanted = " or ".join(_NOUNS[kind] for kind in kinds if kind in _NOUNS)
        raise InputError(f"{label} must be {wanted}, not '{value}'")
    return parsed


def _literal(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return _WORDS[value.lower()] if value.lower() in _WORDS else ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError):
        return value


def plain(value: Any) -> Any:
    """A value in a form that JSON can hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else repr(value)
