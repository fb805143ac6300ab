"""`edframe run`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edframe.cli import console, options
from edframe.engine.answers.result import FORMAT
from edframe.engine.loading.load import SystemOptions
from edframe.formats.output import check_output
from edframe.model.errors import InfeasibleError
from edframe.report import files, media
from edframe.report.result import summary
from edframe.study.solve import DEFAULT_SYSTEM, solve

app = typer.Typer()


@app.command("run")
@options.with_system_flags
def run(
    system: Annotated[
        str | None, Argument(metavar="SYSTEM", help="A bundled system's name, or a file.")
    ] = None,
    *,
    changes: SystemOptions,
    optimizer: Annotated[
        str, Option("--optimizer", metavar="NAME", help="An optimizer, or none to polish --start.")
    ] = "exact",
    handler: Annotated[
        str, Option("--handler", metavar="NAME", help="A metaheuristic's constraint handler.")
    ] = "repair",
    post: Annotated[
        list[str] | None,
        Option("--post", metavar="NAME", help="A post-optimizer; repeatable, applied in order."),
    ] = None,
    settings: options.Settings = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    trials: options.Trials = 1,
    jobs: options.Jobs = 1,
    start: Annotated[
        Path | None, Option("--start", metavar="FILE", help="A dispatch to begin from.")
    ] = None,
    no_bound: Annotated[bool, Option("--no-bound", help="Skip the lower bound and gap.")] = False,
    explain: Annotated[
        bool, Option("--explain", help="Tabulate the steps of a method such as lambda-iteration.")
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
    """Find a feasible dispatch, and prove its gap to the optimum."""
    inputs = options.files(system, *changes.values(), start, *plugins or ())
    outs = outs or []
    for out in outs:
        check_output(out, media.RESULT_SUFFIXES, inputs)
    if plot is not None:
        check_output(plot, media.PLOT_SUFFIXES, [*inputs, *outs])
    if system is None:
        level = " at 2,700 MW" if not changes.keys() & {"demand", "copies"} else ""
        console.tell("note", f"no system was given, so this solves {DEFAULT_SYSTEM}{level}")
    with refusal_shown(as_json), console.progress("Solving") as advance:
        result = solve(
            DEFAULT_SYSTEM if system is None else system,
            optimizer=optimizer,
            handler=handler,
            post=post or (),
            parameters=options.parameters(settings),
            evaluations=evaluations,
            time_limit=time_limit,
            seed=seed,
            trials=trials,
            start=start,
            bound=not no_bound,
            explain=explain,
            jobs=jobs,
            plugins=plugins or (),
            progress=advance,
            **changes,
        )
    for note in result.notes:
        console.tell("note", note)
    # The result is shown first, so that a file that can't be written doesn't lose it.
    if as_json:
        console.show_json(result.to_dict())
    else:
        console.show(*summary.as_text(result))
        console.show_warnings(result.warnings)
        if not outs and summary.is_abridged(result):
            console.tell("note", "this is a summary; --out FILE or --json gives every output")
    for path, write in (*((out, files.write) for out in outs), (plot, files.plot)):
        if path is not None:
            with console.progress("Writing"):
                write(result, path)
            console.tell("note", f"wrote {path}")


@contextlib.contextmanager
def refusal_shown(as_json: bool) -> Iterator[None]:
    """That no dispatch is feasible is a verdict, so with --json it too is one JSON value."""
    try:
        yield
    except InfeasibleError as error:
        if as_json:
            verdict = {"feasible": False, "proven": error.proven, "reason": str(error)}
            console.show_json({"format": FORMAT} | verdict)
        raise
