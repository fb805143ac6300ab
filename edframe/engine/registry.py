"""Find plugins, and look up what they offer by name."""

import functools
import hashlib
import logging
import os
import sys
import threading
import traceback
import types
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs
import pluggy

from edframe.engine import hooks
from edframe.engine.methods import ConstraintHandler, Optimizer, PostOptimizer
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError, suggestion
from edframe.model.system import System

_installing = threading.RLock()
_log = logging.getLogger("edframe")


def _subclass_of(base: type) -> tuple[str, Callable[[Any], bool]]:
    wanted = f"a class that derives from edframe.{base.__name__}"
    return wanted, lambda value: isinstance(value, type) and issubclass(value, base)


# Each kind is the name of a hook, with what one entry is called, what it must be, and its test.
_KINDS: dict[str, tuple[str, str, Callable[[Any], bool]]] = {
    "optimizers": ("optimizer", *_subclass_of(Optimizer)),
    "bridges": ("bridge", *_subclass_of(Optimizer)),
    "handlers": ("handler", *_subclass_of(ConstraintHandler)),
    "post_optimizers": ("post-optimizer", *_subclass_of(PostOptimizer)),
    "constraints": ("constraint", *_subclass_of(Constraint)),
    "systems": ("system", "a System or a Path", lambda value: isinstance(value, System | Path)),
    "readers": ("reader", "a function", callable),
    "bounds": ("bound", "a function", callable),
    "studies": ("study", "a Path", lambda value: isinstance(value, Path)),
}


@attrs.frozen
class Entry:
    """Something that a plugin offers, and the distribution or file that it came from."""

    name: str
    value: Any
    plugin: str
    version: str


class Registry:
    """The installed plugins, and any others given as files or as objects with hooks.

    An installed plugin that is broken, or that reuses a name, is logged and listed in `faults`,
    and the rest go on. The first to offer a name keeps it, and edframe's own come first. The
    same faults in a plugin that was asked for by hand are errors.

    Where all the plugins are edframe's own, no names clash, so each is imported when it is needed.
    """

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.faults: list[str] = []
        self._entries: dict[str, dict[str, Entry]] = {kind: {} for kind in _KINDS}
        self._manager = pluggy.PluginManager("edframe")
        self._manager.add_hookspecs(hooks)
        self._waiting = _entry_points(self.faults)
        for fault in self.faults:
            _log.warning("%s", fault)
        if (plugins := list(plugins)) or any(each[1] != "edframe" for each in self._waiting):
            self._install()
        for plugin in plugins:
            self._add_by_hand(plugin)

    def _install(self, enough: Callable[[], bool] = lambda: False) -> None:
        with _installing:
            while self._waiting and not enough():
                point, origin, version = self._waiting.pop(0)
                try:
                    faults = self._add(point.load(), origin, version)
                except (Exception, SystemExit) as error:
                    faults = [_broken(f"{point.name} ({origin})", error)]
                for fault in faults:
                    _log.warning("%s", fault)
                self.faults += faults

    def _add_by_hand(self, plugin: object) -> None:
        origin, version = getattr(plugin, "__name__", type(plugin).__name__), ""
        before = sum(map(len, self._entries.values()))
        try:
            if isinstance(plugin, str | os.PathLike):
                origin = os.fspath(plugin)
                plugin, version = _import_file(Path(origin))
            faults = self._add(plugin, origin, version)
        except (Exception, SystemExit) as error:
            raise InputError(_broken(origin, error)) from error
        if faults:
            raise InputError(*faults)
        if sum(map(len, self._entries.values())) == before:
            raise InputError(f"the plugin {origin} offers nothing; it needs an @edframe.hookimpl")

    def _offers(self, plugin: object) -> list[tuple[str, Any, Any]]:
        """Each (kind, name, value). The plugin is called alone, so its fault stops no other."""
        manager, offers = self._manager, []
        try:
            manager.register(plugin, "alone")
            manager.check_pending()
            for kind in _KINDS:
                for offer in getattr(manager.hook, f"edframe_{kind}")():
                    if not isinstance(offer, Mapping):
                        raise TypeError(
                            f"edframe_{kind} must return a dict, with names as its keys"
                        )
                    offers += [(kind, name, value) for name, value in offer.items()]
        finally:
            manager.unregister(name="alone")
        return offers

    def _add(self, plugin: object, origin: str, version: str) -> list[str]:
        faults = []
        for kind, name, value in self._offers(plugin):
            noun, wanted, is_valid = _KINDS[kind]
            if not isinstance(name, str) or name in ("", "none") or set(name) & set("+:@= "):
                faults.append(
                    f"the plugin {origin} can't name its {noun} {name!r}; a name is text "
                    "other than 'none', with no space or any of + : @ ="
                )
            elif not is_valid(value):
                faults.append(f"the {noun} '{name}' of the plugin {origin} must be {wanted}")
            elif kind == "constraints" and value.kind != name:
                faults.append(
                    f"the plugin {origin} offers the constraint '{name}', whose class has the "
                    f"kind '{value.kind}'; give the class the line: kind = \"{name}\""
                )
            elif holder := self._entries[kind].get(name):
                faults.append(
                    f"both {holder.plugin} and {origin} offer the {noun} '{name}'; "
                    f"it stays with {holder.plugin}"
                )
            else:
                self._entries[kind][name] = Entry(name, value, origin, version)
        return faults

    def entries(self, kind: str) -> dict[str, Entry]:
        """Everything of a kind, such as "optimizers" or "systems", in order of name."""
        self._install()
        return dict(sorted(self._entries[kind].items()))

    def get(self, kind: str, name: str) -> Entry | None:
        """The entry of a kind with this name, if there is one."""
        with _installing:
            self._waiting.sort(key=lambda each: each[0].name not in (name, kind))
            self._install(lambda: name in self._entries[kind])
        return self._entries[kind].get(name)

    def find(self, kind: str, name: str) -> Entry:
        """The entry of a kind with this name, or an error that suggests another."""
        if self.get(kind, name) is None:
            hint = suggestion(name, self._entries[kind])
            for other, entries in self._entries.items():
                if name in entries and other not in ("bounds", "readers"):
                    hint = f"That name is among the {other.replace('_', '-')}."
            raise InputError(f"there is no {_KINDS[kind][0]} '{name}'. {hint}")
        return self._entries[kind][name]


def load_registry(plugins: Iterable[object] = ()) -> Registry:
    """The registry with these extra plugins. Without any, it is built once per process."""
    plugins = plugin_list(plugins)
    return Registry(plugins) if plugins else _installed()


def plugin_list(plugins: object) -> list[object]:
    """The plugins as a list, also where a lone file or module was given in place of one."""
    return (
        list(plugins)
        if isinstance(plugins, Iterable) and not isinstance(plugins, str)
        else [plugins]
    )


@functools.cache
def _installed() -> Registry:
    return Registry()


def _entry_points(faults: list[str]) -> list[tuple[metadata.EntryPoint, str, str]]:
    """Each installed plugin with its package's name and version, edframe's own first.

    A package whose entry points can't be read is left out, and noted in `faults` if it is a plugin.
    """
    found: dict[tuple[str, str], tuple[metadata.EntryPoint, str, str]] = {}
    for package in metadata.distributions():
        text = ""
        try:
            text = package.read_text("entry_points.txt") or ""
            points = list(package.entry_points.select(group="edframe")) if "edframe" in text else []
        except (OSError, TypeError, ValueError) as error:
            if "[edframe]" in text:
                faults.append(_broken(f"in {package.locate_file('')}", error))
            continue
        name, version = _name_and_version(package) if points else ("", "")
        for point in points:
            origin = name or point.name
            # Of two copies on the path, the first is the one that Python imports.
            found.setdefault((origin, point.name), (point, origin, version))
    return sorted(found.values(), key=lambda item: (item[1] != "edframe", item[1], item[0].name))


def _name_and_version(package: metadata.Distribution) -> tuple[str, str]:
    """Either is "" where the metadata lacks it. How that shows differs among Python's versions."""
    try:
        details = package.metadata
        name, version = (key in details and details[key] for key in ("Name", "Version"))
    except Exception:
        return "", ""
    return name or "", version or ""


def _import_file(path: Path) -> tuple[types.ModuleType, str]:
    source = path.read_bytes()
    digest = hashlib.sha256(source).hexdigest()[:16]
    module = types.ModuleType(f"edframe_file_{digest}")
    module.__file__ = str(path)
    # The module is listed only while it runs, so its classes reach worker processes by value.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        del sys.modules[module.__name__]
    return module, digest


def _broken(origin: str, error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(Path(origin))]
    place = f" (line {lines[-1]})" if lines else ""
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, OSError) and error.filename == str(Path(origin)):
        cause = str(error.strerror)
    return f"the plugin {origin} could not be loaded: {cause}{place}"
