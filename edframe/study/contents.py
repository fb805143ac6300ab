"""A digest of an object that is the same in every process: its state and its source code."""

import ast
import functools
import hashlib
import io
import linecache
import pickle
import sys
import types
from pathlib import Path
from typing import Any

from edframe.study import sources

FROM_FILE = "edframe_file_"
"""How the module of a plugin file is named. The rest of the name is a digest of the file."""


def digest(value: object, modules: set[str]) -> str:
    """Hash a pickle of the value, and add to `modules` those whose code it uses."""
    file = io.BytesIO()
    _Describer(file, modules).dump(value)
    return hashlib.sha256(file.getvalue()).hexdigest()


def is_importable(code: Any) -> bool:
    """Whether a class or a function lies at the top of a module that has a stamp."""
    module = code.__module__ or ""
    if module.startswith(FROM_FILE) or package(module) in sys.stdlib_module_names:
        return True
    named = getattr(sys.modules.get(module), code.__qualname__, None) is code
    return named and sources.is_on_disk(package(module))


def package(module: str) -> str:
    """The top-level module of a dotted name."""
    return module.partition(".")[0]


class _Describer(pickle.Pickler):
    """Writes a pickle that is never read, with a description for all that would not be repeatable.

    Importable code counts by its name. Code from a script, a notebook or a function's body counts
    by its source and by the values that it refers to.
    """

    def __init__(self, file: io.BytesIO, modules: set[str]) -> None:
        super().__init__(file, protocol=4)
        self._modules = modules
        self._described: list[object] = []

    def persistent_id(self, value: Any) -> Any:
        """What stands for a value, or None to pickle it as usual."""
        match value:
            case str():  # Otherwise it would matter whether two equal texts are one object.
                return value.encode(errors="backslashreplace")
            case set() | frozenset():
                return sorted(digest(member, self._modules) for member in value)
            case types.MappingProxyType():
                return dict(value)
            case types.ModuleType():
                self._modules.add(package(value.__name__))
                return [value.__name__]
            case type() | types.FunctionType():
                return self._code(value)
            case types.MethodType():
                return [value.__func__, value.__self__]
            case property():
                return [value.fget]
            case functools.cached_property():
                return [value.func]
        return (
            [value.__wrapped__]
            if hasattr(type(value), "__get__") and hasattr(value, "__wrapped__")
            else None
        )

    def _code(self, code: Any) -> list[Any]:
        if is_importable(code):
            self._modules.add(package(code.__module__ or ""))
            return [code.__module__, code.__qualname__]
        if code in self._described:
            return [self._described.index(code)]
        self._described.append(code)
        if isinstance(code, type):
            return [code.__bases__, {k: v for k, v in vars(code).items() if _matters(k)}]
        node = _definition(code)
        self._modules |= sources.imported_in(node)
        names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        outer = sorted(names - {*code.__code__.co_varnames, *code.__code__.co_freevars})
        used = {name: code.__globals__[name] for name in outer if name in code.__globals__}
        cells = [cell.cell_contents for cell in code.__closure__ or ()]
        return [ast.unparse(node), code.__defaults__, code.__kwdefaults__, used, cells]


def _matters(member: str) -> bool:
    """Special members are mostly generated, and what `__init__` does shows in the state."""
    return member == "__call__" or not member.startswith(("__", "_abc_"))


def _definition(function: types.FunctionType) -> ast.AST:
    """A function's source. It raises where that isn't certain to be the code that runs."""
    code = function.__code__
    file = Path(code.co_filename)
    if file.is_file() and sources.is_newer_than_process(file):
        raise ValueError(f"{file.name} changed after Python started")
    found = [
        node
        for node in ast.walk(ast.parse("".join(linecache.getlines(code.co_filename))))
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(found) != 1:
        fault = "shares its line with another" if found else "has no source"
        raise ValueError(f"the function {function.__qualname__} {fault}")
    return found[0]
