"""`edframe show`."""

import os
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edframe import formats
from edframe.cli import console, options
from edframe.engine.loading.load import SystemOptions, load_system, load_with_account
from edframe.engine.registry import Registry, load_registry
from edframe.formats.output import check_output
from edframe.model.errors import InputError, suggestion
from edframe.report import catalog, reading

app = typer.Typer()


@app.command("show")
@options.with_system_flags
def show(
    name: Annotated[
        str, Argument(metavar="SYSTEM|METHOD", help="A name from `edframe list`, or a file.")
    ],
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Export the system as .toml, .csv or .xlsx."),
    ] = None,
    *,
    changes: SystemOptions,
    plugins: options.Plugins = None,
) -> None:
    """Describe a system or a method, or export a system."""
    registry = load_registry(plugins or ())
    methods = _methods(name, registry)
    if methods and name not in registry.entries("systems"):
        if out is not None:
            raise InputError(f"--out exports a system, and {name} is a method")
        console.show(*methods)
        return
    _check_known(name, registry)
    if out is None:
        system, account = load_with_account(name, registry, changes)
        console.show(*catalog.system(system), *reading.as_text(account.taken, system), *methods)
        console.show_warnings(system.warnings)
        return
    source = registry.entries("systems").get(name)
    inputs = (source.value if source else name, *changes.values(), *(plugins or ()))
    check_output(out, formats.SYSTEM_SUFFIXES, options.files(*inputs))
    formats.write_system(load_system(name, registry, **changes), out)
    console.tell("note", f"wrote {out}")


def _methods(name: str, registry: Registry) -> list[str]:
    """Describe each method or kind of this name. A bridged algorithm goes by its bridge."""
    blocks = []
    for kind in catalog.METHOD_KINDS:
        key = name.partition(":")[0] if kind == "bridges" else name
        if entry := registry.entries(kind).get(key):
            blocks += catalog.method(kind, entry)
    if entry := registry.entries("constraints").get(name):
        blocks += catalog.constraint_kind(entry)
    return blocks


def _check_known(name: str, registry: Registry) -> None:
    path = Path(name)
    if name in registry.entries("systems") or os.path.lexists(path):
        return
    if name in registry.entries("studies"):
        raise InputError(f"{name} is a study; run it with: edframe reproduce {name}")
    if not path.suffix and len(path.parts) < 2:
        known = [
            key
            for kind in ("systems", "constraints", *catalog.METHOD_KINDS)
            for key in registry.entries(kind)
        ]
        raise InputError(f"there is no system, method or file '{name}'. {suggestion(name, known)}")
