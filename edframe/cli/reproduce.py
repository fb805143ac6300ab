"""`edframe reproduce`."""

from typing import Annotated

import typer
from typer import Argument, Option

from edframe.cli import console, options
from edframe.engine.answers.result import FORMAT
from edframe.engine.recipe import whole
from edframe.model.version import __version__
from edframe.report.reproduction import as_record, as_text
from edframe.study import reproduction

app = typer.Typer()


@app.command("reproduce")
def reproduce(
    study: Annotated[
        str | None, Argument(metavar="[STUDY]", help="A study's name, or a file. By default, all.")
    ] = None,
    trials: Annotated[
        int | None,
        Option("--trials", metavar="N", help="Shorten each case to at most N trials."),
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="The seed of every case.")] = 1,
    jobs: Annotated[
        int | None,
        Option("--jobs", metavar="N", help="Run trials in N processes. Long cases use every core."),
    ] = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Rerun a paper, and judge its figures by the proven optimum."""
    trials = None if trials is None else whole(trials, "trials")
    seed, jobs = whole(seed, "seed", least=0), None if jobs is None else whole(jobs, "jobs")
    studies = reproduction.load_studies(study, plugins or ())
    records = []
    for number, each in enumerate(studies, 1):
        with console.progress(f"Study {number} of {len(studies)}") as advance:
            done = reproduction.reproduce(
                each, trials=trials, seed=seed, jobs=jobs, plugins=plugins or (), progress=advance
            )
        if as_json:
            records.append(as_record(done))
        else:
            console.show(*as_text(done), "\n" * (number < len(studies)))
    if as_json:
        header = {"format": FORMAT, "version": __version__, "seed": seed, "trials": trials}
        console.show_json(header | {"studies": records})
