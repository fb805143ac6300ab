"""Convergence bands and box plots: a row for each system, sized for a journal."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.report.media.figures import COLORS, Plot, drawing
from edframe.report.media.text import shortened
from edframe.study.comparison import REACHED, Comparison, Summary
from edframe.study.optimum import Yardstick

_COLUMN, _TWO_COLUMNS = 3.5, 7.16
"""Inches: the widths of IEEE's journals."""
_MOST_IN_A_COLUMN = 8
"""Methods. With more, or with more than half as many systems, a figure takes both columns."""

_COLORS = [color for color in COLORS if color != "#f0e442"]  # Yellow is lost as a thin line.
_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))
_LONGEST_NAME = 60


@attrs.frozen
class _Series:
    """A method's result, with a number, colour and dashes that are the same on every system."""

    result: Summary
    number: int

    @property
    def color(self) -> str:
        return _COLORS[(self.number - 1) % len(_COLORS)]

    def line(self, x: Array, y: Array) -> Line2D:
        dashes = _DASHES[(self.number - 1) % len(_DASHES)]
        return Line2D(x, y, color=self.color, linestyle=dashes, linewidth=1.2)


def figure(comparison: Comparison) -> Plot:
    """Every system on which a trial finished."""
    rows = {
        system: found for system in comparison.systems if (found := _series(comparison, system))
    }
    if not rows:
        raise InputError("no trial finished, so there is nothing to plot")
    is_crowded = len(comparison.methods) > _MOST_IN_A_COLUMN
    across = 2 if len(rows) > _MOST_IN_A_COLUMN / 2 and not is_crowded else 1
    width = _TWO_COLUMNS if is_crowded or across == 2 else _COLUMN
    return _draw(rows, across, width, 2.2 if is_crowded else 1.75, points=8)


def page_picture(comparison: Comparison, system: Yardstick) -> bytes | None:
    """One system as an SVG for a screen, or None if no trial finished."""
    series = _series(comparison, system)
    return _draw({system: series}, 1, 9.5, 3.6, points=10).render(".svg") if series else None


def _series(comparison: Comparison, system: Yardstick) -> list[_Series]:
    results = [result for result in comparison.results if result.system == system.name]
    return [_Series(r, number) for number, r in enumerate(results, start=1) if r.best is not None]


def _draw(
    rows: dict[Yardstick, list[_Series]], across: int, width: float, height: float, points: int
) -> Plot:
    """A pair of panels of `height` inches for each system, over one legend, in type of `points`."""
    entries = dict(sorted({each.number: each for row in rows.values() for each in row}.items()))
    labels = [f"{n}: {shortened(each.result.method, _LONGEST_NAME)}" for n, each in entries.items()]
    entry_width = (0.55 * max(map(len, labels)) + 4.5) * (points - 1) / 72
    columns = min(max(int(width / entry_width), 1), len(labels))
    down = math.ceil(len(rows) / across)
    size = (width, down * height + math.ceil(len(labels) / columns) * points / 50 + 0.1)
    style = {"font.size": points, "axes.titlesize": points, "savefig.dpi": 300}
    style |= dict.fromkeys(["legend.fontsize", "xtick.labelsize", "ytick.labelsize"], points - 1)
    with drawing(size, style) as plot:
        share = min(0.2 + 0.07 * len(entries), 1.0)
        cells = plot.add_gridspec(down, 2 * across, width_ratios=[1, share] * across)
        for index, (system, series) in enumerate(rows.items()):
            lines, boxes = (plot.add_subplot(cells[2 * index + side]) for side in (0, 1))
            boxes.sharey(lines)
            _convergence(lines, system, series)
            _boxes(boxes, system, series)
            _label_costs(lines, boxes, system)
        plot.align_ylabels()
        handles = [each.line(np.empty(0), np.empty(0)) for each in entries.values()]
        plot.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
    return plot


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


def _convergence(axes: Axes, system: Yardstick, series: list[_Series]) -> None:
    """The median and the middle half of the trials. A method without a search is a level line."""
    traces = {
        each: [trial.trace for trial in each.result.trials if trial.error is None]
        for each in series
    }
    end = max(1, *(trace[-1, 0] for own in traces.values() for trace in own))
    for each, own in traces.items():
        spent, costs = quartiles(own)
        if len(spent) == 1:
            spent, costs = np.array([0, end]), costs.repeat(2, axis=1)
        low, median, high = _measured(costs, system)
        axes.fill_between(spent, low, high, color=each.color, alpha=0.18, linewidth=0)
        axes.add_line(each.line(spent, median))
    axes.set(title=shortened(system.name, 30), xlabel="Evaluations", xlim=(0, end))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(ticker.EngFormatter(sep="") if end >= 1e4 else "{x:,.0f}")


def _boxes(axes: Axes, system: Yardstick, series: list[_Series]) -> None:
    """The range and the quartiles of the final costs, which come after any post-optimizer."""
    for place, each in enumerate(series):
        costs = np.array([cost for cost in each.result.costs if cost is not None])
        least, low, median, high, most = _measured(np.percentile(costs, range(0, 101, 25)), system)
        axes.plot([place, place], [least, most], "_-", color=each.color, linewidth=0.8, ms=3)
        sides = [place - 0.35, place + 0.35]
        axes.fill_between(sides, low, high, color=each.color, linewidth=0.8, zorder=3)
        axes.plot(sides, [median, median], color="black", linewidth=1, zorder=4)
    step = math.ceil(len(series) / 20)
    axes.set_xticks(range(0, len(series), step), [str(each.number) for each in series[::step]])
    axes.set(xlabel="Final", xlim=(-0.6, len(series) - 0.4))
    axes.tick_params(labelleft=False)
    axes.grid(False, axis="x")


def _measured(costs: Array, system: Yardstick) -> Array:
    """Gaps in percent where there is a bound. Those that have reached it share the axis's end."""
    if system.lower_bound is None:
        return costs
    gaps = (costs - system.lower_bound) / np.where(costs == 0, 1, np.abs(costs))
    return 100 * np.maximum(gaps, REACHED)


def _label_costs(lines: Axes, boxes: Axes, system: Yardstick) -> None:
    """Scale and label the axis that the two panels share."""
    if system.lower_bound is None:
        lines.set_ylabel("Cost")
        lines.yaxis.set_major_formatter("{x:,.10g}")
        return
    ends = [end for axes in (lines, boxes) for end in axes.yaxis.get_data_interval()]
    least, most = min(ends) / 1.6, max(ends) * 1.6
    lines.set_ylim(least, most)  # First, or the new scale seeks limits in gaps that may be equal.
    lines.set_yscale("log")
    lines.set_ylabel(f"Gap to {'optimum' if system.proven else 'lower bound'} (%)")
    subs = (1,) if most > 200 * least else (1, 2, 5)
    lines.yaxis.set_major_locator(ticker.LogLocator(subs=subs, numticks=9))
    lines.yaxis.set_minor_locator(ticker.NullLocator())
    lines.yaxis.set_major_formatter(lambda gap, _: f"{'≤' if gap < 101 * REACHED else ''}{gap:.4g}")
