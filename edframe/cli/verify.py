"""`edframe verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import edframe
from edframe.cli import console, options
from edframe.engine.loading.load import SystemOptions
from edframe.report.verdict import as_text

app = typer.Typer()


@app.command("verify")
@options.with_system_flags
def verify(
    system: Annotated[str, Argument(metavar="SYSTEM", help="A bundled system's name, or a file.")],
    dispatch: Annotated[
        Path | None,
        Argument(metavar="DISPATCH", help="A table with unit and power columns, or a result."),
    ] = None,
    *,
    changes: SystemOptions,
    claimed_cost: Annotated[
        str | None,
        Option("--claimed-cost", metavar="COST", help="A cost to judge, with its printed digits."),
    ] = None,
    claimed_emission: Annotated[
        list[str] | None,
        Option("--claimed-emission", metavar="[POLLUTANT=]MASS", help="An emission to judge too."),
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(
            "--tolerance",
            metavar="MW",
            help="What a constraint may miss by; by default, what rounding explains.",
        ),
    ] = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Check a dispatch from anywhere, and judge a claimed cost."""
    with console.progress("Verifying"):
        loaded = edframe.load(system, plugins=plugins or (), **changes)
        verdict = edframe.verify(
            loaded,
            dispatch,
            claimed_cost=claimed_cost,
            claimed_emission=claimed_emission or None,
            tolerance=tolerance,
            plugins=plugins or (),
        )
    if as_json:
        console.show_json(verdict.to_dict())
    else:
        console.show(*as_text(verdict, loaded))
        console.show_warnings(verdict.warnings)
    raise typer.Exit(0 if verdict.passed else 1)
