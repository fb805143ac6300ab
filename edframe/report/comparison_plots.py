"""Convergence bands and box plots of the methods on one system."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from edframe.model.arrays import Array
from edframe.report.figures import COLORS, drawing
from edframe.report.text import shortened
from edframe.study.comparison import REACHED, Comparison, Summary
from edframe.study.optimum import Yardstick

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLORS = [color for color in COLORS if color != "#f0e442"]  # Yellow is lost as a thin line.
_DASHES = ("-", "--", ":", "-.")
_LONGEST_NAME = 34

Series = tuple[Summary, str, str]
"""A method's result, with its colour and its dashes, which are the same on every system."""


def plots(comparison: Comparison, system: Yardstick) -> list[tuple[bytes, str]]:
    """Each plot as an SVG with its description; none if no trial finished."""
    results = [result for result in comparison.results if result.system == system.name]
    series = [
        (result, _COLORS[index % len(_COLORS)], _DASHES[index // len(_COLORS) % len(_DASHES)])
        for index, result in enumerate(results)
        if result.best is not None
    ]
    if not series:
        return []
    with drawing((9.5, max(3.6, 1 + 0.2 * len(series)))) as lines:
        _convergence(lines, system, series)
    with drawing((9.5, 1 + 0.35 * len(series))) as boxes:
        _boxes(boxes, system, series)
    return [
        (lines.render(".svg"), "Convergence bands"),
        (boxes.render(".svg"), "Box plots of the final costs"),
    ]


def quartiles(traces: Sequence[Array]) -> tuple[Array, Array]:
    """Evaluations at which every trial has a cost, and the quartiles there, of shape (3, count).

    A trial keeps its cost from one checkpoint to the next, and after it has ended.
    """
    first, last = max(trace[0, 0] for trace in traces), max(trace[-1, 0] for trace in traces)
    checkpoints = np.unique(np.concatenate([trace[:, 0] for trace in traces]))
    shared = checkpoints[checkpoints >= first]
    spent = shared if len(shared) <= 200 else np.linspace(first, last, 200)
    costs = [trace[np.searchsorted(trace[:, 0], spent, side="right") - 1, 1] for trace in traces]
    return spent, np.percentile(costs, [25, 50, 75], axis=0)


def _convergence(figure: "Figure", system: Yardstick, series: list[Series]) -> None:
    axes, handles = figure.subplots(), []
    for result, color, dashes in series:
        spent, costs = quartiles([trial.trace for trial in result.trials if trial.error is None])
        low, median, high = _measured(costs, system)
        axes.fill_between(spent, low, high, color=color, alpha=0.18, linewidth=0)
        handles += axes.plot(spent, median, color=color, linestyle=dashes)
        final = _measured(np.array([result.median]), system)[0]
        axes.plot(spent[[-1, -1]], [median[-1], final], ":", color=color, linewidth=1)
        axes.plot(spent[-1], final, "D", color=color, markeredgecolor="white", clip_on=False)
    axes.set_title("Convergence: median and middle half of the trials; ◆ the final median")
    axes.set_xlabel("Evaluations")
    axes.set_xlim(0, max(axes.get_xlim()[1], 1))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    figure.legend(handles, _names(series), loc="outside right upper")
    _label_costs(axes, "y", system)


def _boxes(figure: "Figure", system: Yardstick, series: list[Series]) -> None:
    axes = figure.subplots()
    for row, (result, color, _) in enumerate(series):
        costs = np.array([cost for cost in result.costs if cost is not None])
        least, low, median, high, most = _measured(np.percentile(costs, range(0, 101, 25)), system)
        axes.plot([least, most], [row, row], "|-", color=color, linewidth=1)
        axes.fill_between([low, high], row - 0.3, row + 0.3, color=color, alpha=0.3)
        axes.plot([median, median], [row - 0.3, row + 0.3], color="black")
        spread = row + np.linspace(-0.2, 0.2, len(costs) + 2)[1:-1]
        axes.plot(_measured(costs, system), spread, ".", color=color, markersize=4)
    axes.set_title("Final costs: range, quartiles and each trial")
    axes.set_yticks(range(len(series)), _names(series))
    axes.set_ylim(len(series) - 0.5, -0.5)
    axes.grid(False, axis="y")
    _label_costs(axes, "x", system)


def _names(series: list[Series]) -> list[str]:
    return [shortened(result.method, _LONGEST_NAME) for result, _, _ in series]


def _measured(costs: Array, system: Yardstick) -> Array:
    """Gaps in percent where there is a bound. Those that have reached it share the axis's end."""
    if system.lower_bound is None:
        return costs
    gaps = (costs - system.lower_bound) / np.where(costs == 0, 1, np.abs(costs))
    return 100 * np.maximum(gaps, REACHED)


def _label_costs(axes: "Axes", which: str, system: Yardstick) -> None:
    from matplotlib import ticker

    axis = axes.xaxis if which == "x" else axes.yaxis
    if system.lower_bound is None:
        axis.set_label_text("Cost")
        axis.set_major_formatter("{x:,.10g}")
        return
    axis.set_label_text(f"Gap to the {'optimum' if system.proven else 'lower bound'}")
    least, most = axis.get_data_interval()
    axes.set(**{f"{which}scale": "log", f"{which}lim": (least / 1.6, most * 1.6)})
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if most > 100 * least else (1, 2, 5)))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda gap, _: f"{'≤ ' if gap < 101 * REACHED else ''}{gap:.4g}%")
