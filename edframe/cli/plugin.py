"""`edframe plugin new` and `edframe plugin check`."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

from edframe.cli import console, options
from edframe.cli.scaffold import Kind, write_package
from edframe.model.errors import InputError
from edframe.report.media import terminal
from edframe.report.media.text import counted, printable

if TYPE_CHECKING:
    from edframe.testing import Check

_FORMAT = 1

app = typer.Typer(name="plugin", help="Start a plugin, or check one.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that it is registered under.")]


@app.command("new")
def new(
    name: Name,
    kind: Annotated[Kind, typer.Option(help="What the package offers.")] = Kind.OPTIMIZER,
) -> None:
    """Write an installable package, with a working plugin and its test, in edframe-NAME."""
    folder, files = write_package(name, kind, Path())
    steps = [f"python -m pip install -e ./{folder}", f"edframe plugin check {name}"]
    console.show(
        "\n  ".join([f"Wrote {folder}, with the {kind} {name}:", *files]),
        "\n  ".join(["Install it beside edframe, and check it:", *steps]),
    )


@app.command("check")
def check(
    name: Name,
    plugins: options.Plugins = None,
    examples: Annotated[int, typer.Option(metavar="N", help="The systems to generate.")] = 50,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time allowed for each system.")
    ] = 30,
    constrained: Annotated[
        bool, typer.Option("--constrained", help="Give a method systems with constraints.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Run the checks on a method, a constraint or a system. Exit with 1 if any fails."""
    from hypothesis.configuration import set_hypothesis_home_dir

    if name.endswith(".py") and not plugins:
        raise InputError(
            f"{name} is a file; give the name that its hook returns too, as in: "
            f"edframe plugin check NAME --plugin {name}"
        )
    # Hypothesis would otherwise leave its caches in the user's folder.
    with tempfile.TemporaryDirectory() as caches, console.progress(f"Checking {name}"):
        set_hypothesis_home_dir(caches)
        try:
            from edframe import testing

            checks = testing.checks(
                name,
                plugins=plugins or (),
                examples=examples,
                timeout=timeout,
                constrained=constrained,
            )
            passed = [each.outcome.status for each in checks].count("failed") == 0
        finally:
            set_hypothesis_home_dir(None)
    if as_json:
        records = [_record(each) for each in checks]
        console.show_json({"format": _FORMAT, "name": name, "passed": passed, "checks": records})
    else:
        console.show(*_blocks(name, checks))
    raise typer.Exit(0 if passed else 1)


def _record(check: "Check") -> dict[str, Any]:
    labels = {"kind": check.kind, "name": check.name, "description": check.description}
    return labels | attrs.asdict(check.outcome)


def _blocks(name: str, checks: list["Check"]) -> list[str]:
    blocks = []
    for kind in dict.fromkeys(check.kind for check in checks):
        rows = [
            (check.name, check.description, check.outcome.status.replace("failed", "FAILED"))
            for check in checks
            if check.kind == kind
        ]
        blocks.append(terminal.table(terminal.Table(["Check", f"The {kind}", ""], rows, left=3)))
    for check in checks:
        if message := check.outcome.message:
            blocks.append(terminal.paragraph(f"{check.name}: {message}"))
        if script := check.outcome.rerun:
            lines = [f"    {printable(line)}".rstrip() for line in script.splitlines()]
            blocks += ["This repeats it on the smallest system found:", "\n".join(lines)]
    counts = Counter(check.outcome.status for check in checks)
    summary = f"{printable(name)} passed {counts['passed']} of {counted(len(checks), 'check')}"
    skipped = f"; {counts['skipped']} could not be tried" if counts["skipped"] else ""
    return [*blocks, f"{summary}{skipped}."]
