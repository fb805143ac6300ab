"""`edframe compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from edframe.cli import console, options
from edframe.engine.loading.load import SystemOptions
from edframe.formats.output import check_output
from edframe.model.errors import InputError
from edframe.report import files, media
from edframe.report.comparison import words as of_costs
from edframe.report.comparison.files import COMPARISON_SUFFIXES
from edframe.report.front import comparison as front_comparison
from edframe.study import bench
from edframe.study.entrants import split_demand
from edframe.study.fronts.comparison import FrontComparison
from edframe.study.grid import Repeated

app = typer.Typer()


@app.command("compare")
@options.with_system_flags
def compare(
    systems: Annotated[
        list[str],
        Option("--system", metavar="SYSTEM[@MW]", help="A bundled system or a file; repeatable."),
    ],
    methods: Annotated[
        list[str],
        Option("--method", metavar="METHOD", help="OPTIMIZER[+HANDLER][+POST]...; repeatable."),
    ],
    *,
    changes: SystemOptions,
    trials: options.Trials = bench.DEFAULT_TRIALS,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    against: options.Against = None,
    points: options.Points = None,
    store: Annotated[
        Path | None,
        Option("--store", metavar="FILE", help="Keep each trial here, and reuse those it holds."),
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Run trials on a Dask cluster.")
    ] = None,
    as_json: options.Json = False,
    outs: Annotated[
        list[Path] | None,
        Option(
            "--out",
            metavar="FILE",
            help="Write .json, .csv, .xlsx, .md, .tex or .html; repeatable.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw .pdf, .svg or .png.")
    ] = None,
    plugins: options.Plugins = None,
) -> None:
    """Compare methods on systems, over many trials at equal budgets."""
    names = [split_demand(system)[0] for system in systems]
    inputs = options.files(*names, *changes.values(), store, *plugins or ())
    for out in [*(outs or ()), *filter(None, [plot])]:
        check_output(out, media.PLOT_SUFFIXES if out is plot else COMPARISON_SUFFIXES, inputs)
        if store is not None and out.resolve() == store.resolve():
            raise InputError(f"can't write {out}: it is also the store; choose another name")
    try:
        with console.progress("Comparing") as advance:
            comparison = bench.compare(
                systems,
                methods,
                trials=trials,
                evaluations=evaluations,
                time_limit=time_limit,
                seed=seed,
                parameters={
                    key: Repeated(texts) for key, texts in options.values(settings).items()
                },
                against=against,
                points=points,
                store=store,
                jobs=jobs,
                scheduler=scheduler,
                plugins=plugins or (),
                progress=advance,
                **changes,
            )
    except KeyboardInterrupt:
        hint = "the same command resumes" if store else "with --store FILE, it could be resumed"
        console.tell("note", f"the comparison was interrupted; {hint}")
        raise
    # The result is shown first, so that a file that can't be written doesn't lose it.
    if as_json:
        console.show_json(comparison.to_dict())
    else:
        words: Any = front_comparison if isinstance(comparison, FrontComparison) else of_costs
        console.show(*words.as_text(comparison))
        console.show_warnings(words.warnings(comparison))
    is_empty = all(result.seconds is None for result in comparison.results)
    for out in [*(outs or ()), *([plot] if plot and not is_empty else [])]:
        with console.progress("Writing"):
            (files.plot if out is plot else files.write)(comparison, out)
        console.tell("note", f"wrote {out}")
    if is_empty:
        raise typer.Exit(1)
