"""Write a comparison to a file, in the format that its extension names."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from edframe.formats.output import File, Rows, check_output, write_bytes, write_tables
from edframe.report.comparison import markup as comparison_markup
from edframe.report.comparison.words import legend, overview, sections, warnings
from edframe.report.media.pages import page
from edframe.report.media.terminal import Table
from edframe.study.comparison import Comparison

COMPARISON_SUFFIXES = (".json", ".csv", ".xlsx", ".md", ".tex", ".html")


def write_comparison(comparison: Comparison, path: File) -> None:
    """Write .json, .csv, .xlsx, .md, .tex or .html."""
    check_output(path, COMPARISON_SUFFIXES)
    match Path(path).suffix.lower():
        case ".json":
            write_bytes(path, json.dumps(comparison.to_dict(), allow_nan=False).encode() + b"\n")
        case ".md":
            write_bytes(path, comparison_markup.as_markdown(comparison).encode())
        case ".tex":
            write_bytes(path, comparison_markup.as_latex(comparison, Path(path).stem).encode())
        case ".html":
            write_bytes(path, _page(comparison))
        case _:
            write_tables(path, _sheets(comparison))


def _sheets(comparison: Comparison) -> dict[str, Rows]:
    results, trials = comparison.result_rows(), comparison.trial_rows()
    friedman = [
        {"system": test.system, "method": method, "rank": rank, "blocks": test.blocks, "p": test.p}
        for test in comparison.friedman
        for method, rank in test.ranks.items()
    ]
    wilcoxon = [attrs.asdict(test) for test in comparison.wilcoxon]
    sheets = {"results": results, "trials": trials, "wilcoxon": wilcoxon, "friedman": friedman}
    return {title: rows(records) for title, records in sheets.items() if records}


def rows(records: list[dict[str, Any]]) -> Rows:
    """Records as a sheet, under their keys."""
    return [list(records[0]), *(list(record.values()) for record in records)]


def _page(comparison: Comparison) -> bytes:
    from edframe.report.comparison.plots import page_picture

    illustrated = [
        (section, section.system and page_picture(comparison, section.system))
        for section in sections(comparison)
    ]
    fingerprints = [[system.name, system.fingerprint or "-"] for system in comparison.systems]
    return page(
        "comparison.html",
        title="Comparison",
        overview=overview(comparison),
        legend=legend(comparison),
        warnings=warnings(comparison),
        sections=illustrated,
        settings=list(settings(comparison.methods)),
        systems=Table(["System", "Fingerprint"], fingerprints, left=2),
    )


def settings(methods: Iterable[dict[str, Any]]) -> Iterable[tuple[str, str]]:
    """Each method, with the parameters and the plugin of each of its steps."""
    for method in methods:
        steps = filter(None, [method["optimizer"], method["handler"], *method["post"]])
        for index, step in enumerate(steps):
            values = ", ".join(f"{name} = {value}" for name, value in step["parameters"].items())
            origin = f"{step['plugin']} {step['version']}".strip()
            text = f"{step['name']} ({origin}){': ' if values else ''}{values}"
            yield "" if index else method["name"], text
