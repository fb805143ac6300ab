"""`edframe front`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edframe.cli import console, options
from edframe.cli.run import refusal_shown
from edframe.engine.loading.load import SystemOptions
from edframe.formats.output import check_output
from edframe.model.errors import InputError
from edframe.report import files, media
from edframe.report.front.words import as_text
from edframe.study.fronts import tracing

app = typer.Typer()


@app.command("front")
@options.with_system_flags
def front(
    system: Annotated[str, Argument(metavar="SYSTEM", help="A bundled system's name, or a file.")],
    *,
    changes: SystemOptions,
    against: options.Against = None,
    points: options.Points = None,
    by: Annotated[
        str, Option("--by", metavar="caps|prices", help="What each point is solved under.")
    ] = "caps",
    optimizer: Annotated[
        str, Option("--optimizer", metavar="NAME", help="Any optimizer, such as nsga2 or pso.")
    ] = "exact",
    handler: Annotated[
        str, Option("--handler", metavar="NAME", help="A metaheuristic's constraint handler.")
    ] = "repair",
    post: Annotated[
        list[str] | None,
        Option("--post", metavar="NAME", help="A post-optimizer for each point; repeatable."),
    ] = None,
    settings: options.Settings = None,
    evaluations: options.Evaluations = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="Cap the time of all points.")
    ] = None,
    seed: options.Seed = None,
    reference: Annotated[
        str | None,
        Option("--reference", metavar="COST,EMISSION", help="Where the hypervolume ends."),
    ] = None,
    no_bound: Annotated[
        bool, Option("--no-bound", help="Skip the bounds and the ceiling.")
    ] = False,
    as_json: options.Json = False,
    outs: Annotated[
        list[Path] | None,
        Option("--out", metavar="FILE", help="Write .json, .csv, .xlsx or .html; repeatable."),
    ] = None,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw .png, .svg or .pdf.")
    ] = None,
    plugins: options.Plugins = None,
) -> None:
    """Trace and prove the front of cost against an emission."""
    inputs = options.files(system, *changes.values(), *plugins or ())
    outs = outs or []
    for out in outs:
        check_output(out, media.RESULT_SUFFIXES, inputs)
    if plot is not None:
        check_output(plot, media.PLOT_SUFFIXES, [*inputs, *outs])
    with refusal_shown(as_json), console.progress("Tracing") as advance:
        found = tracing.front(
            system,
            against=against,
            points=points,
            by=by,
            optimizer=optimizer,
            handler=handler,
            post=post or (),
            parameters=options.parameters(settings),
            evaluations=evaluations,
            time_limit=time_limit,
            seed=seed,
            reference=None if reference is None else _numbers(reference),
            bound=not no_bound,
            plugins=plugins or (),
            progress=advance,
            **changes,
        )
    for note in found.notes:
        console.tell("note", note)
    # The front is shown first, so that a file that can't be written doesn't lose it.
    if as_json:
        console.show_json(found.to_dict())
    else:
        console.show(*as_text(found))
        console.show_warnings(found.warnings)
    for path, write in (*((out, files.write) for out in outs), (plot, files.plot)):
        if path is not None:
            with console.progress("Writing"):
                write(found, path)
            console.tell("note", f"wrote {path}")


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--reference takes COST,EMISSION, as in 650,0.23, not '{text}'") from None
