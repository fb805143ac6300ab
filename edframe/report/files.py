"""A result as a file. What makes each format is imported only when that format is written."""

import importlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edframe import formats
from edframe.engine.answers.result import Result
from edframe.formats import output
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InputError
from edframe.model.system import System
from edframe.report.media import PLOT_SUFFIXES, RESULT_SUFFIXES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from edframe.study.comparison import Comparison
    from edframe.study.fronts.comparison import FrontComparison
    from edframe.study.fronts.result import Front

    Subject = Result | Comparison | Front | FrontComparison

_PAGE_ROWS = 2_000
_PAGE_CELLS = 50_000


def write(result: "Subject | System", path: str | os.PathLike[str]) -> None:
    """Write a result as .json, .csv, .xlsx or .html. Each reads back as a dispatch file.

    A front has the same formats, and a comparison also .md and .tex. A system is exported as
    .toml, .csv or .xlsx.
    """
    if isinstance(result, System):
        formats.write_system(result, path)
        return
    if not isinstance(result, Result):
        _others(result)[0](result, path)
        return
    path = Path(path)
    output.check_output(path, RESULT_SUFFIXES)
    suffix = path.suffix.lower()
    if suffix == ".json":
        output.write_bytes(path, json.dumps(result.to_dict(), allow_nan=False).encode() + b"\n")
    elif suffix == ".html":
        output.write_bytes(path, _page(result))
    elif result.ledger:
        from edframe.report.result.sheets import sheets

        output.write_tables(path, sheets(result, result.ledger))
    else:
        raise InputError(f"{path}: a problem without a system has no table; write .json or .html")


def plot(result: "Subject", path: str | os.PathLike[str] | None = None) -> "Figure":
    """Draw a result, a front or a comparison, and return Matplotlib's figure. No display is needed.

    With a path, it is also written as .png, .svg or .pdf.
    """
    from edframe.report import plots

    if path is not None:
        output.check_output(path, PLOT_SUFFIXES)
    figure = plots.figure(result) if isinstance(result, Result) else _others(result)[1](result)
    if path is not None:
        output.write_bytes(path, figure.render(Path(path).suffix))
    return figure


def _others(subject: "Subject") -> tuple[Callable[..., None], Callable[..., Any]]:
    """What writes, and what draws, a subject that is no result."""
    from edframe.report.comparison import files as comparison_files
    from edframe.report.front import files as front_files
    from edframe.study.comparison import Comparison
    from edframe.study.fronts.comparison import FrontComparison
    from edframe.study.fronts.result import Front

    def drawn(module: str, name: str) -> Callable[..., Any]:  # Matplotlib is slow to import.
        return lambda own: getattr(importlib.import_module(f"edframe.report.{module}"), name)(own)

    if isinstance(subject, Front):
        return front_files.write_front, drawn("front.plots", "figure")
    if isinstance(subject, FrontComparison):
        return front_files.write_comparison, drawn("front.plots", "comparison_figure")
    if isinstance(subject, Comparison):
        return comparison_files.write_comparison, drawn("comparison.plots", "figure")
    raise InputError(
        f"this takes what solve, front or compare returns, not a {type(subject).__name__}"
    )


def _page(result: Result) -> bytes:
    from edframe.report import plots
    from edframe.report.media import pages
    from edframe.report.result import sheets, summary

    problem = result.problem
    return pages.page(
        "result.html",
        title=f"Dispatch of {result.system}",
        facts=summary.setting(result) + summary.outcome(result),
        warnings=result.warnings,
        notes=result.notes,
        picture=plots.figure(result, titled=False).render(".svg"),
        tables=summary.tables(result, _PAGE_ROWS, _PAGE_CELLS // max(len(result.periods), 1)),
        steps=summary.steps(result),
        settings=[(name, str(value)) for name, value in sheets.settings(result)],
        system=problem.system if isinstance(problem, DispatchProblem) else None,
        record=_embedded(result),
    )


def _embedded(result: Result) -> dict[str, Any]:
    """The JSON within a page. Of a huge result it is only what it takes to read the page back."""
    if result.dispatch.size <= _PAGE_CELLS or not result.periods:
        return result.to_dict()
    periods = [
        {"units": [{"name": unit.name, "power": unit.power} for unit in period.units]}
        for period in result.periods
    ]
    return {"format": result.format, "periods": periods}
