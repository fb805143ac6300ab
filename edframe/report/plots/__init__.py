"""The figure of a result: its panels, and how they are laid out."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from edframe.engine.answers.result import Result
from edframe.model.dispatch import DispatchProblem
from edframe.report.media import figures
from edframe.report.media.text import percent, shortened
from edframe.report.plots import convergence, network, periods, units
from edframe.report.result import summary, totals

Row = tuple[float, list[Callable[[Axes], None]]]
"""A height in inches, and what draws each of the one or two panels side by side."""

_WIDTH = 11.0


def figure(result: Result, *, titled: bool = True) -> figures.Plot:
    """Draw every panel that applies to a result."""
    rows = _rows(result)
    heights = [height for height, _ in rows]
    with figures.drawing((_WIDTH, sum(heights) + 0.3)) as plot:
        mosaic: list[Any] = [[panels[0], panels[-1]] for _, panels in rows]
        laid: dict[Any, Axes] = plot.subplot_mosaic(mosaic, height_ratios=heights)
        for draw, axes in laid.items():
            axes.set_label("")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(StrMethodFormatter("{x:z,.10g}"))
            draw(axes)
        if titled:
            plot.suptitle(_title(result), size=12)
    return plot


def _rows(result: Result) -> list[Row]:
    problem, panel = result.problem, functools.partial
    search = [panel(convergence.draw, result=result)] if convergence.applies(result) else []
    if not isinstance(problem, DispatchProblem) or result.ledger is None:
        return [(4.0, [panel(_variables, result=result), *search])]
    schedule = result.point.reshape(problem.shape)
    rows: list[Row] = []
    if len(schedule) > 1:
        rows.append((3.6, [panel(periods.generation, problem=problem, schedule=schedule)]))
        if totals.stored(result.ledger):
            rows.append((1.5, [panel(periods.stored_energy, ledger=result.ledger)]))
        if not problem.running(schedule).all():
            height = min(0.9 + 0.16 * int(problem.may_stop.sum()), 4.5)
            rows.append((height, [panel(periods.running, ledger=result.ledger)]))
        if any(period.marginal_cost is not None for period in result.periods):
            prices = panel(periods.marginal_cost, problem=problem, periods=result.periods)
            rows.append((1.7, [prices]))
    if network.applies(result.periods):
        rows += network.rows(result.periods, result.minimized)
    rows.append((3.4, [panel(units.outputs, problem=problem, schedule=schedule)]))
    curves = panel(units.curves, problem=problem, schedule=schedule)
    beside = search
    if not search and units.slopes_apply(problem):
        price = result.marginal_cost
        beside = [panel(units.slopes, problem=problem, schedule=schedule, price=price)]
    rows.append((3.6, [curves, *beside]))
    return rows


def _variables(axes: Axes, result: Result) -> None:
    """The point of a problem that has no system."""
    lower, upper = result.problem.lower, result.problem.upper
    places = np.arange(1, len(lower) + 1)
    axes.bar(places, upper - lower, 0.6, lower, color="#c2c6cb")
    axes.plot(places, result.dispatch, "o", color="#111111")
    axes.set(title="Variables within their bounds", xlabel="variable")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _title(result: Result) -> str:
    subject = f"{shortened(result.system, 40)} by {shortened(result.method, 40)}"
    proof = ", optimal" if result.optimal else f", gap {percent(result.gap)}"
    cost = summary.objective(result, result.objective)
    return f"{subject}: {cost}{'' if result.gap is None else proof}"
