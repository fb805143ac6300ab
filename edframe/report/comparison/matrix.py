"""The table that a paper prints: systems by methods, in LaTeX."""

import math
import re
import statistics
import textwrap
from collections.abc import Iterator

import numpy as np

from edframe.report.comparison.words import (
    against_leader,
    cost_decimals,
    overall_ranking,
    too_few_trials,
)
from edframe.report.media import latex
from edframe.report.media.text import amount, counted, number, percent, shortened
from edframe.study.comparison import Comparison, Summary
from edframe.study.optimum import Yardstick
from edframe.study.significance import LEVEL

_ROOM = 88
"""How many characters fit across a page."""
_ROWS_PER_FLOAT = 44
_HEADING_WIDTH, _LONGEST_SYSTEM = 16, 28

_WORSE, _FAILED = r"\dagger", r"\ddagger"

Cells = list[str]


def floats(comparison: Comparison, name: str) -> list[str]:
    """One `table`, with a caption and a label. Only what passes a page continues in others."""
    pages: list[list[str]] = [[]]
    for block in _blocks(comparison):
        if pages[-1] and "\n".join([*pages[-1], block]).count("\\\\") > _ROWS_PER_FLOAT + 12:
            pages.append([])
        pages[-1].append(block)
    label = "tab:" + (re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") or "comparison")
    found = []
    for index, blocks in enumerate(pages):
        caption = rf"Table~\ref{{{label}}}, continued." if index else _caption(comparison)
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\small",
            rf"\caption{{{caption}}}",
            rf"\label{{{label}{f'-{index + 1}' if index else ''}}}",
            r"\par\medskip",
            "\n\n\\medskip\n".join(blocks),
            r"\end{table}",
        ]
        found.append("\n".join(lines))
    return found


def _caption(comparison: Comparison) -> str:
    limit = f" and {amount(comparison.time_limit)} s" if comparison.time_limit else ""
    text = (
        f"Median cost of {counted(comparison.trials, 'trial')} of at most "
        f"{counted(comparison.evaluations, 'evaluation')}{limit}, with the interquartile range in "
        "brackets. The least median on each system is in bold."
    )
    if comparison.wilcoxon:
        text += (
            f" ${_WORSE}$: worse than the system's best-ranked method, by Wilcoxon's signed-rank "
            f"test with Holm's correction at the {latex.escape(percent(LEVEL))} level."
        )
    if any(too_few_trials(comparison, system.name) for system in comparison.systems):
        text += " These trials are too few for the test to show any difference."
    if any(result.failed for result in comparison.results):
        text += f" ${_FAILED}$: some trials failed, and the figures are of the others."
    if any(result.refusal for result in comparison.results):
        text += " A dash marks a method that gave no result."
    return text


def _blocks(comparison: Comparison) -> Iterator[str]:
    """Tabulars that fit a page, each with some of the systems and some of the methods."""
    names = [method["name"] for method in comparison.methods]
    proven = all(system.proven for system in comparison.systems)
    header = ["System", "Optimum" if proven else "Lower bound", *map(_heading, names)]
    rows = [row for system in comparison.systems for row in _rows(comparison, system)]
    ranks = []
    if ranking := overall_ranking(comparison):
        ranks = [["Mean rank", "", *(number(ranking.ranks.get(name), 2) for name in names)]]
    for columns in _runs_of_columns(comparison, names):
        for first in range(0, len(rows), _ROWS_PER_FLOAT):
            is_last = first + _ROWS_PER_FLOAT >= len(rows)
            parts = [[header], rows[first : first + _ROWS_PER_FLOAT], ranks if is_last else []]
            kept = [[row[:2] + [row[2 + i] for i in columns] for row in part] for part in parts]
            yield latex.tabular("l" + "r" * (1 + len(columns)), *kept)


def _runs_of_columns(comparison: Comparison, names: list[str]) -> list[list[int]]:
    """The methods' places, in runs of like length that each fit across the page."""
    longest = max(len(number(result.median)) for result in comparison.results)
    widths = np.array([max([longest, *map(len, _lines(name))]) + 2 for name in names])
    systems = min(max(len(system.name) for system in comparison.systems), _LONGEST_SYSTEM)
    room = _ROOM - max(systems, 9) - max(longest, 11)
    for count in range(1, len(names) + 1):
        runs = np.array_split(np.arange(len(names)), count)
        if all(widths[run].sum() <= room for run in runs):
            break
    return [run.tolist() for run in runs]


def _lines(name: str) -> list[str]:
    """A long name, broken at its spaces and before its plus signs."""
    lines: list[str] = []
    for word in re.split(r"(?=[+ ])", shortened(name, 2 * latex.LONGEST_NAME)):
        if lines and len(lines[-1] + word) <= _HEADING_WIDTH and not word.startswith(" ("):
            lines[-1] += word
        else:
            lines += textwrap.wrap(word.strip(), 2 * _HEADING_WIDTH)
    return lines


def _heading(name: str) -> str:
    lines = [latex.escape(line) for line in _lines(name)]
    if len(lines) < 2:
        return "".join(lines)
    return r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}"


def _rows(comparison: Comparison, system: Yardstick) -> list[Cells]:
    """A system's medians, and under them its interquartile ranges."""
    results = [result for result in comparison.results if result.system == system.name]
    decimals, tests = cost_decimals(results), against_leader(comparison, system.name)
    standing = {result.method: round(_standing(result), decimals) for result in results}
    medians, ranges = [], []
    for result in results:
        text = _figure(result.median, decimals)
        if standing[result.method] == min(standing.values()) < math.inf:
            text = rf"\textbf{{{text}}}"
        test = tests.get(result.method)
        marks = _WORSE * bool(test and test.better not in (None, result.method))
        marks += _FAILED * bool(result.failed)
        medians.append(text + (rf"\rlap{{$^{{{marks}}}$}}" if marks else ""))
        costs = [cost for cost in result.costs if cost is not None]
        spread = float(np.subtract(*np.percentile(costs, [75, 25]))) if costs else None
        ranges.append(rf"{{\footnotesize({number(spread, decimals)})}}" if costs else "")
    name = latex.escape(shortened(system.name, _LONGEST_SYSTEM))
    return [[name, _figure(system.lower_bound, decimals), *medians], ["", "", *ranges]]


def _standing(result: Summary) -> float:
    """The median with each failed trial counted as the worst, so that failing wins nothing."""
    costs = [math.inf if cost is None else cost for cost in result.costs]
    return statistics.median(costs or [math.inf])


def _figure(value: float | None, decimals: int) -> str:
    return "--" if value is None else number(value, decimals).replace("-", "$-$")
