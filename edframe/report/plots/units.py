"""The panels about units: outputs within their limits, cost curves, and their slopes."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from edframe.model.arrays import Array, Index
from edframe.model.details import shown
from edframe.model.dispatch import DispatchProblem
from edframe.model.tolerances import TOLERANCE
from edframe.report.media.text import amount, shortened
from edframe.report.plots import colors
from edframe.report.result.details import objective_unit
from edframe.report.result.dispatch import output_limits

_CROWD = 200
"""Past this many units, single ones can't be told apart."""

_MOST_LABELS = 70
_MOST_PERIODS = 48
_MOST_SLOPES = 16
_SAMPLES = 400

_NEUTRAL = "#66717c"
_BARS: dict[str, dict[str, Any]] = {
    "allowed": {"alpha": 0.4},
    "past ramp limit": {"facecolor": "#f6f6f6", "edgecolor": "#c8c8c8", "linewidth": 0.5},
    "range used": {},
    "prohibited zone": {"facecolor": "white", "edgecolor": "#444444", "hatch": "//////"},
}
"""How each kind of bar is drawn. Without a colour here, it has its unit's."""


def outputs(axes: Axes, problem: DispatchProblem, schedule: Array) -> None:
    """Each unit's output against its limits, its ramp window and its zones."""
    every = shown(problem.system)
    count, (least, greatest) = len(every), output_limits(problem)
    crowded = count > _CROWD
    order = np.lexsort((least, -schedule.mean(axis=0), -greatest)) if crowded else every
    place = np.zeros(problem.shape[1])
    place[order[np.isin(order, every)]] = np.arange(1, count + 1)

    own, legend = np.array(colors.by_unit(problem, schedule)), []

    def bars(units: Index, low: Array, high: Array, width: float, label: str) -> None:
        if (wide := (low < high) & (place[units] > 0)).any():
            x = place[units, None] + np.array([-1, 1, 1, -1]) * width / 2
            corners = np.stack([x, np.stack([low, low, high, high], axis=1)], axis=-1)[wide]
            style: dict[str, Any] = {
                "facecolor": own[units][wide].tolist(),
                "linewidth": 0,
            } | _BARS[label]
            boxes = PolyCollection(list(corners), label=label, **style)
            boxes.set(rasterized=crowded, antialiased=not crowded)
            axes.add_collection(boxes)
            style["facecolor"] = _BARS[label].get("facecolor", _NEUTRAL)
            legend.append(Patch(label=label, **style))

    width, columns = 1.0 if crowded else min(0.7, 0.3 + count / 50), np.arange(len(place))
    bars(columns, least, greatest, width, "allowed")
    low, high = problem.low.min(axis=0), problem.high.max(axis=0)
    ramped = np.flatnonzero([unit.p_previous is not None for unit in problem.system.units])
    starts, ends = np.append(least[ramped], high[ramped]), np.append(low[ramped], greatest[ramped])
    bars(np.tile(ramped, 2), starts, ends, width, "past ramp limit")
    if len(schedule) > 1:
        running = problem.running(schedule)
        lowest = schedule.min(axis=0, where=running, initial=np.inf)
        highest = schedule.max(axis=0, where=running, initial=-np.inf)
        bars(columns, lowest, highest, width / (1 if crowded else 3), "range used")
    bars(*_zones(problem, least, greatest), width, "prohibited zone")
    (dots,) = axes.plot(
        place[every],
        schedule.mean(axis=0)[every],
        "o",
        color="#111111",
        markeredgecolor="white",
        markeredgewidth=0 if count > 60 else 0.7,
        markersize=min(7.0, max(1.5, 36 / math.sqrt(count))),
        label="output" if len(schedule) == 1 else "mean output",
        rasterized=crowded,
    )
    axes.set(title="Outputs within their limits", ylabel="MW", xlim=(0.3, count + 0.7))
    axes.set_xlabel("units, in falling order of capacity" if crowded else "unit")
    axes.grid(axis="x", visible=False)
    axes.legend(
        handles=[*legend, dots], loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0
    )
    if not crowded:
        names = [problem.system.names[column] for column in every]
        numbered = all(name.isdigit() for name in names)
        step = 5 if numbered and count > 40 else math.ceil(count / _MOST_LABELS)
        names = [shortened(name, 16) for name in names[step - 1 :: step]]
        upright = len(names) * (max(map(len, names)) + 1) > 125
        axes.set_xticks(place[every][step - 1 :: step], names, rotation=90 if upright else 0)


def _zones(problem: DispatchProblem, least: Array, greatest: Array) -> tuple[Index, Array, Array]:
    """The unit, start and end of the stretch below each band, and above each unit's last one."""
    bands, every = problem.bands, np.arange(len(least))
    first, after = bands.unit.searchsorted(every), bands.unit.searchsorted(every, side="right")
    units = np.insert(bands.unit, first, every)
    starts, ends = np.insert(bands.high, first, least), np.insert(bands.low, after, greatest)
    # The gap that a unit crosses when it stops is no zone.
    starts, ends = starts.clip(min=least[units]), ends.clip(max=greatest[units])
    return units, starts, np.where(ends - starts > TOLERANCE, ends, starts)


def curves(axes: Axes, problem: DispatchProblem, schedule: Array) -> None:
    """Each thermal unit's cost curve, broken at its zones, with its operating points."""
    count, table, bands = len(problem.system.units), problem.curves, problem.bands
    least, greatest = output_limits(problem)
    units = np.unique(np.linspace(0, count - 1, _CROWD).astype(int))
    periods = np.unique(np.linspace(0, len(schedule) - 1, _MOST_PERIODS).astype(int))
    rows, valves = table.valve_points()
    palette, lines = colors.by_unit(problem, schedule), []
    named = len(set(palette[:count])) == count
    for unit in units:
        own, points = np.array(unit), schedule[periods, unit]
        corners = [valves[table.unit[rows] == unit][:_SAMPLES], table.p_min[table.unit == unit]]
        edges = [bands.low[bands.unit == unit], bands.high[bands.unit == unit]]
        grid = np.linspace(least[unit], greatest[unit], _SAMPLES)
        power = np.unique(np.concatenate([grid, points, *corners, *edges]))
        cost = np.where(bands.depth(power, own) > 1e-6, np.nan, table.cost(power, own))
        cost[(power == 0) & problem.may_stop[unit]] = np.nan
        color = palette[unit]
        lines += axes.plot(power, cost, color=color, linewidth=1.4 if named else 0.7)
        size = (6 if named else 3.5) * (1 if len(schedule) == 1 else 0.6)
        (marks,) = axes.plot(points, table.cost(points, own), "o", color=color, zorder=3)
        marks.set(markersize=size, markeredgecolor="#222222", markeredgewidth=0.5)
    sample = f"of {len(units)} of the units" if len(units) < count else "and operating points"
    title = "Emission curves" if problem.system.minimize else "Cost curves"
    axes.set(title=f"{title} {sample}", xlabel="MW", ylabel=f"{objective_unit(problem)}/h")
    if named:
        names = [shortened(name, 16) for name in problem.system.names[:count]]
        axes.legend(lines, names, loc="best", ncols=1 + (count > 6), fontsize=8)
    else:
        axes.set_xlabel("MW (colours follow the merit order: blue is cheap, yellow dear)")


def slopes_apply(problem: DispatchProblem) -> bool:
    """Whether a few units' incremental costs explain the whole dispatch."""
    is_small = problem.shape[0] == 1 and 0 < len(problem.system.units) <= _MOST_SLOPES
    return is_small and not problem.constraints and not problem.curves.valve_e.any()


def slopes(axes: Axes, problem: DispatchProblem, schedule: Array, price: float | None) -> None:
    """The textbook's picture: each free unit runs where its incremental cost meets λ.

    With losses, each curve is multiplied by its unit's penalty factor at the dispatch.
    """
    (power,), table = schedule, problem.curves
    least, greatest = output_limits(problem)
    palette, delivery = colors.by_unit(problem, schedule), problem.grid.delivery(power)
    for unit in range(len(problem.system.units)):
        if delivery[unit] <= 0:
            continue
        own, color = np.array(unit), palette[unit]
        grid = np.append(np.linspace(least[unit], greatest[unit], _SAMPLES), power[unit])
        slope = np.where(
            grid < greatest[unit] - TOLERANCE,
            table.slope(grid, own),
            table.slope(grid, own, rising=False),
        )
        slope = np.where(problem.bands.depth(grid, own) > 1e-6, np.nan, slope / delivery[unit])
        axes.plot(grid[:-1], slope[:-1], color=color, linewidth=1.4)
        axes.plot(grid[-1], slope[-1], "o", color=color, mec="#222222", mew=0.5, zorder=3)
    if price is not None:
        axes.axhline(price, color="#222222", ls="--", lw=1, label=f"λ = {amount(price)}", zorder=1)
        axes.legend(loc="best")
    title = "Incremental emissions" if problem.system.minimize else "Incremental costs"
    title += " × penalty factors" * (problem.system.losses is not None)
    axes.set(title=title, xlabel="MW", ylabel=f"{objective_unit(problem)}/MWh")
