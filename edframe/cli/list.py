"""`edframe list`."""

import typer

from edframe.cli import console, options
from edframe.engine.loading.load import load_system
from edframe.engine.registry import load_registry
from edframe.model.errors import InputError
from edframe.report import catalog

app = typer.Typer()


@app.command("list")
def list_all(as_json: options.Json = False, plugins: options.Plugins = None) -> None:
    """List the methods, kinds of constraint, systems and studies."""
    registry = load_registry(plugins or ())
    records = {
        kind: [catalog.method_record(entry) for entry in registry.entries(kind).values()]
        for kind in (*catalog.METHOD_KINDS, "constraints")
    }
    systems = registry.entries("systems")
    records["systems"], faults = [], list(registry.faults)
    for name, entry in systems.items():
        try:
            records["systems"].append(catalog.system_record(entry, load_system(name, registry)))
        except InputError as error:
            faults.append(f"the system '{name}' of the plugin {entry.plugin} is broken: {error}")
            console.tell("warning", faults[-1])
    records["studies"] = [catalog.origin(entry) for entry in registry.entries("studies").values()]
    if as_json:
        console.show_json(records | {"faults": faults})
    else:
        console.show(*catalog.listing(records), "For more on one of them: edframe show NAME")
