"""Write a front, or a comparison of fronts, in the format that the file's extension names."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from edframe.formats.output import File, Rows, check_output, write_bytes, write_tables
from edframe.report.comparison import files as comparison_files
from edframe.report.comparison import markup as comparison_markup
from edframe.report.front import comparison as front_comparison
from edframe.report.front import words
from edframe.report.media import RESULT_SUFFIXES, latex, pages
from edframe.report.media.terminal import Table
from edframe.study.fronts.comparison import FrontComparison
from edframe.study.fronts.result import Front

_PAGE_ROWS = 2_000


def write_front(front: Front, path: File) -> None:
    """Write .json, .csv, .xlsx or .html. The first and the last read back as the compromise."""
    check_output(path, RESULT_SUFFIXES)
    match Path(path).suffix.lower():
        case ".json":
            write_bytes(path, json.dumps(front.to_dict(), allow_nan=False).encode() + b"\n")
        case ".html":
            write_bytes(path, _front_page(front))
        case _:
            sheets = {"front": comparison_files.rows(front.rows()), "dispatch": _outputs(front)}
            write_tables(path, sheets | {"summary": [("name", "value"), *_figures(front)]})


def _outputs(front: Front) -> Iterator[list[Any]]:
    yield ["point", "period", "unit", "power"]
    for index, point in enumerate(front.points):
        for number, period in enumerate(point.periods, start=1):
            yield from ([index, number, unit.name, unit.power] for unit in period.units)


def _figures(front: Front) -> Iterable[tuple[str, Any]]:
    keys = "system method against proven hypervolume ceiling compromise evaluations seconds"
    yield from ((key, getattr(front, key)) for key in keys.split())
    yield from zip(("reference cost", "reference emission"), front.reference, strict=True)
    yield from _settings(front)
    yield from (("warning", warning) for warning in front.warnings)
    yield from (("note", note) for note in front.notes)


def _settings(front: Front) -> list[tuple[str, str]]:
    given = front.settings
    found = [("edframe version", front.version), ("fingerprint", front.fingerprint)]
    found += [(key, str(given[key])) for key in ("seed", "points", "by") if given[key] is not None]
    found += [("evaluation budget", str(given["evaluations"]))] * bool(given["handler"])
    found += [("time limit", str(given["time_limit"]))] * bool(given["time_limit"])
    for step in filter(None, [given["optimizer"], given["handler"], *given["post"]]):
        values = step["parameters"].items()
        found += [(f"{step['name']}.{key}", str(own)) for key, own in values if own is not None]
    return found


def _front_page(front: Front) -> bytes:
    from edframe.report.front import plots as front_plots

    best = [
        {"units": [{"name": unit.name, "power": unit.power} for unit in period.units]}
        for period in front.points[front.compromise].periods
    ]
    return pages.page(
        "result.html",
        title=f"Cost against {front.against} on {front.system}",
        facts=words.setting(front) + words.outcome(front),
        warnings=front.warnings,
        notes=front.notes,
        picture=front_plots.figure(front, titled=False).render(".svg"),
        pictured="The front over its lower bound, and the outputs along it",
        tables={"Points": words.points(front, _PAGE_ROWS), "Units": words.outputs(front)},
        steps=[],
        settings=_settings(front),
        system=front.problem.system,
        record={"periods": best},
    )


def write_comparison(comparison: FrontComparison, path: File) -> None:
    """Write .json, .csv, .xlsx, .md, .tex or .html."""
    check_output(path, comparison_files.COMPARISON_SUFFIXES)
    opening = f"{front_comparison.overview(comparison)}. {front_comparison.legend(comparison)}"
    content = opening, front_comparison.warnings(comparison), front_comparison.sections(comparison)
    match Path(path).suffix.lower():
        case ".json":
            write_bytes(path, json.dumps(comparison.to_dict(), allow_nan=False).encode() + b"\n")
        case ".md":
            write_bytes(path, comparison_markup.markdown_of(*content).encode())
        case ".tex":
            write_bytes(path, latex.document(comparison_markup.latex_of(*content)).encode())
        case ".html":
            write_bytes(path, _comparison_page(comparison))
        case _:
            write_tables(path, _comparison_sheets(comparison))


def _comparison_sheets(comparison: FrontComparison) -> dict[str, Rows]:
    sheets = {"results": comparison.result_rows(), "trials": comparison.trial_rows()}
    sheets["wilcoxon"] = comparison.to_dict()["wilcoxon"]
    return {title: comparison_files.rows(records) for title, records in sheets.items() if records}


def _comparison_page(comparison: FrontComparison) -> bytes:
    from edframe.report.front import plots as front_plots

    pictures = [front_plots.comparison_figure(comparison, name) for name in comparison.fronts]
    sections = zip(front_comparison.sections(comparison), pictures, strict=True)
    fingerprints = [[name, front.fingerprint] for name, front in comparison.fronts.items()]
    return pages.page(
        "comparison.html",
        title="Comparison of fronts",
        overview=front_comparison.overview(comparison),
        legend=front_comparison.legend(comparison),
        warnings=front_comparison.warnings(comparison),
        sections=[(section, picture.render(".svg")) for section, picture in sections],
        pictured="Each method's front over the lower bound, and the trials' hypervolumes",
        settings=list(comparison_files.settings(comparison.methods)),
        systems=Table(["System", "Fingerprint"], fingerprints, left=2),
    )
