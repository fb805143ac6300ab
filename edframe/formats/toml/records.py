"""Build attrs records from TOML tables, by their fields alone, and gather every fault."""

import functools
import types
import typing
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from edframe.model.errors import InputError, suggestion
from edframe.model.fields import to_number

Table = dict[str, Any]
T = TypeVar("T")

_MAX_FAULTS = 50
_PLAIN = {str: "text in quotes", bool: "true or false", int: "a whole number"}


def keys(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    """A record's fields by their keys. `from_` is written `from`, and `_own` is not written."""
    fields = [field for field in attrs.fields(kind) if field.init and field.name[0] != "_"]
    return {field.name.removesuffix("_"): field for field in fields}


def given(part: Any) -> dict[str, Any]:
    """A record's values that aren't at their defaults. A field's metadata "toml" may spell one."""
    found = {}
    for key, field in keys(type(part)).items():
        value = getattr(part, field.name)
        default: Any = field.default
        if hasattr(default, "factory"):
            default = default.factory(part) if default.takes_self else default.factory()
        if isinstance(value, np.ndarray) or value != default:
            found[key] = field.metadata["toml"](value) if "toml" in field.metadata else value
    return found


@functools.cache
def _types(kind: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(kind)
    except (NameError, TypeError):
        return {field.name: field.type for field in attrs.fields(kind)}


class Builder:
    """A faulty record becomes None, and the rest are still checked. `top` are the file's keys."""

    def __init__(self, source: object, top: Collection[str] = ()) -> None:
        self._source, self._top = source, top
        self.faults: list[str] = []

    def raise_any(self) -> None:
        """Raise one error with the faults so far, if there are any."""
        more = len(self.faults) - _MAX_FAULTS
        rest = [f"{self._source}: and {more:,} more faults"] if more > 0 else []
        if self.faults:
            raise InputError(*self.faults[:_MAX_FAULTS], *rest)

    def each(
        self, tables: Any, place: str, key: str, noun: str, read: Callable[[Table, str, int], T]
    ) -> list[T]:
        """Read each of a list of tables. `key` is their header, such as `units.segments`."""
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            name = key.rpartition(".")[2]
            self.fault(place, f"{name} must be a list of tables, each headed [[{key}]]")
            return []
        return [
            read(table, f"{place}, {noun} {table.get('name', number)}", number)
            for number, table in enumerate(tables, 1)
        ]

    def build(
        self,
        kind: type[T],
        table: Mapping[str, Any],
        place: str,
        known: Collection[str] = (),
        whole: bool = True,
    ) -> T | None:
        """Make the record; failing that, or if its parts aren't `whole`, check each key alone."""
        fields = keys(kind)
        values: Table = {}
        for key in table:
            if key not in fields:
                self.fault(place, self._unknown(key, known or fields))
        before, refusal = len(self.faults), ()
        for key, field in fields.items():
            if key not in table:
                if field.default is attrs.NOTHING:
                    self.fault(place, f"{key} is missing")
                continue
            count, hint = len(self.faults), _types(kind).get(field.name)  # type: ignore[arg-type]
            self.fault(place, *filter(None, [_text_fault(key, table[key], hint)]))
            if len(self.faults) == count:
                value = self._value(table[key], hint, key, place, field.converter is None)
                values |= {key: value} if len(self.faults) == count else {}
        if whole and len(self.faults) == before:
            try:
                return kind(**{fields[key].alias or key: value for key, value in values.items()})
            except (TypeError, ValueError) as error:
                refusal = error.args if isinstance(error, InputError) else error.args[:1]
        for key in (key for key in table if key in values):
            self.attempt(place, _convert, key, values[key], fields[key])
        if len(self.faults) == before:
            self.fault(place, *refusal)
        return None

    def _value(self, value: Any, hint: Any, key: str, place: str, strict: bool) -> Any:
        """Turn tables into the records that the type names. If `strict`, check the rest too."""
        origin, inner = typing.get_origin(hint), typing.get_args(hint)
        if origin in (types.UnionType, typing.Union):
            options = [option for option in inner if option is not type(None)]
            hint = options[0] if len(options) == 1 and value is not None else None
            return self._value(value, hint, key, place, strict)
        if isinstance(hint, type) and attrs.has(hint):
            if isinstance(value, dict):
                return self.build(hint, value, f"{place}, {key}")
            if strict and not isinstance(value, hint | None):
                self.fault(place, f"{key} must be a table, not {value!r}")
        elif origin in (tuple, list, Sequence) and isinstance(value, list | tuple):
            item = inner[0] if len(set(inner) - {...}) == 1 else None
            nested = isinstance(item, type) and attrs.has(item)
            items = [
                self._value(each, item, f"{key} {number}" if nested else key, place, strict)
                for number, each in enumerate(value, 1)
            ]
            return tuple(items) if strict else items
        elif origin in (dict, Mapping) and isinstance(value, dict):
            return {
                k: self._value(v, inner[1], f"{key}.{k}", place, strict) for k, v in value.items()
            }
        elif strict:
            return self.attempt(place, _checked, value, hint, key)
        return value

    def attempt(self, place: str, make: Callable[..., T], *arguments: Any) -> T | None:
        """Call a function, and note its refusal as a fault."""
        try:
            return make(*arguments)
        except InputError as error:
            self.fault(place, *error.args)
            return None

    def fault(self, place: str, *faults: str) -> None:
        """Note faults at a place, which is empty or starts with a comma."""
        self.faults += [f"{self._source}{place}: {fault}" for fault in faults]

    def _unknown(self, key: str, known: Collection[str]) -> str:
        if key in self._top and key not in known and key != "units":
            return f"'{key}' belongs at the top of the file, before the first table"
        hint = suggestion(str(key), known) if len(self.faults) < _MAX_FAULTS else ""
        return f"unknown key '{key}'. {hint}"


def _convert(key: str, value: Any, field: Any) -> None:
    converter = field.converter
    try:
        if not isinstance(converter, attrs.Converter):
            if converter is not None:
                converter(value)
        elif converter.takes_field and not converter.takes_self:  # type: ignore[attr-defined]
            converter.converter(value, field)  # type: ignore[attr-defined]
    except InputError:
        if not (isinstance(value, list) and None in value):  # A part's fault is noted already.
            raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{key} can't be {value!r}: {error}") from None


def _checked(value: Any, hint: Any, key: str) -> Any:
    """The value of a field that has no converter, if it is of the field's type."""
    if hint is float:
        return value if value in (float("inf"), -float("inf")) else to_number(value, key)
    if hint is str and type(value) is int:
        return str(value)
    if hint in (str, bool, int) and type(value) is not hint:
        raise InputError(f"{key} must be {_PLAIN[hint]}, not {value!r}")
    if typing.get_origin(hint) in (tuple, list, Sequence):
        raise InputError(f"{key} must be a list in square brackets, not {value!r}")
    if typing.get_origin(hint) is typing.Literal and value not in typing.get_args(hint):
        choices = " or ".join(map(repr, typing.get_args(hint)))
        raise InputError(f"{key} must be {choices}, not {value!r}")
    return value


def _text_fault(key: str, value: Any, hint: Any) -> str | None:
    """The model turns anything into text, so a list in the wrong place would pass unnoticed."""
    if hint == tuple[str, ...]:
        values = [value] if isinstance(value, str) else value
        if not isinstance(values, list | tuple) or any(isinstance(v, list | dict) for v in values):
            return f"{key} must be a list of texts"
    allowed = (str,) if key in ("description", "credit") else (str, int, type(None))
    if hint in (str, str | None) and type(value) not in allowed:
        return f"{key} must be text in quotes, not {value!r}"
    return None
