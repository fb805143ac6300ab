"""Stamps for the code on disk: a version for a library, and a digest for source that may change."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import secrets
import sys
import time
from collections.abc import Collection, Iterable
from importlib import metadata
from pathlib import Path

from edframe.study import IMPORTED

_DIGEST, _EDITED = "source ", " edited "
_SOURCE_SUFFIXES = (".py", ".so", ".pyd")
_PROCESS = secrets.token_hex(8)


def stamps(plugins: Collection[str], imported: Iterable[str]) -> dict[str, str]:
    """Stamp edframe, the plugins' top-level modules, and whatever any of that source imports."""
    found: dict[str, str | None] = {}
    waiting = {"edframe", "numpy", "scipy", *plugins, *imported}
    while waiting:
        name = waiting.pop()
        read = name in plugins or name.startswith("edframe") or not _is_installed(name)
        found[name] = _stamp(name, read)
        if read and name != "edframe":
            waiting |= {module for file in _files(name) for module in imports(file)} - found.keys()
    return {name: stamp for name, stamp in sorted(found.items()) if stamp}


def edited(stamped: dict[str, str]) -> list[str]:
    """The modules whose source has changed while this process ran."""
    return [name for name, stamp in stamped.items() if _EDITED in stamp]


def differences(stamped: dict[str, str]) -> list[str]:
    """The modules that are not the same here as in the process that stamped them."""
    here = {name: _stamp(name, stamp.startswith(_DIGEST)) for name, stamp in stamped.items()}
    return [name for name, stamp in here.items() if stamp and stamp != _unedited(stamped[name])]


def imports(file: Path) -> set[str]:
    """The top-level modules that a file's statements import, wherever they stand."""
    try:
        return imported_in(ast.parse(file.read_bytes()))
    except (OSError, SyntaxError, ValueError):
        return set()


def imported_in(tree: ast.AST) -> set[str]:
    """The top-level modules that some source imports."""
    nodes = list(ast.walk(tree))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [n.module or "" for n in nodes if isinstance(n, ast.ImportFrom) and not n.level]
    return {name.partition(".")[0] for name in names}


def is_on_disk(name: str) -> bool:
    """Whether a top-level module has files that a stamp can cover."""
    return any(place.exists() for place in _places(name))


def is_newer_than_process(file: Path) -> bool:
    """Whether a file was written while this process ran, and so may differ from what runs."""
    return IMPORTED < file.stat().st_mtime <= time.time()


def _unedited(stamp: str) -> str:
    return stamp.partition(_EDITED)[0]


def _stamp(name: str, read: bool) -> str | None:
    if not _places(name):
        return None
    if not read and (version := _version(name)):
        return version
    digest, newer = hashlib.sha256(), False
    for file in _files(name):
        # Line ends differ between checkouts of the same source.
        digest.update(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest())
        newer |= is_newer_than_process(file)
    return _DIGEST + digest.hexdigest()[:16] + (_EDITED + _PROCESS if newer else "")


def _places(name: str) -> list[Path]:
    """A module's file or a package's folders; none if it is missing or part of Python."""
    if name in sys.stdlib_module_names or name == "__main__":
        return []
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or filter(None, [spec.origin])
    return [Path(place) for place in places]


def _files(name: str) -> list[Path]:
    places = _places(name)
    if name == "edframe":  # The rest of it has no part in a trial.
        places = [place / part for place in places for part in ("model", "engine")]
    files = [file for place in places for file in (place, *sorted(place.rglob("*")))]
    return [file for file in files if file.suffix in _SOURCE_SUFFIXES and file.is_file()]


def _is_installed(name: str) -> bool:
    return all({"site-packages", "dist-packages"} & set(place.parts) for place in _places(name))


def _version(name: str) -> str:
    """A library's version, or "" if its metadata is missing or broken."""
    with contextlib.suppress(Exception):
        return metadata.version(name) or ""
    with contextlib.suppress(Exception):
        return " ".join(sorted(map(metadata.version, _distributions().get(name, ()))))
    return ""


_distributions = functools.cache(metadata.packages_distributions)
