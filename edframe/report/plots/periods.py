"""The panels over time: generation against demand, stored energy, who is on, and prices."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.periods import Period
from edframe.model.arrays import Array, Mask
from edframe.model.details import hidden
from edframe.model.dispatch import DispatchProblem
from edframe.model.tolerances import TOLERANCE
from edframe.report.media.text import shortened
from edframe.report.plots import colors, ticks
from edframe.report.result import totals
from edframe.report.result.details import objective_unit
from edframe.report.result.dispatch import means, ripple_remark

_MOST_STEPS = 744
"""A month of hours. Longer horizons are drawn as means."""
_MOST_BARS = 24
_SPIKE = 20
"""A price this many times the median would flatten the rest, so the scale turns logarithmic."""
_ALARM = "#d7191c"


def generation(axes: Axes, problem: DispatchProblem, schedule: Array) -> None:
    """The outputs, stacked from the cheapest up. What charges or exports is below the axis."""
    step, edges = _time_axis(axes, problem, "Generation against demand")
    above, below = np.zeros((2, len(edges) - 1))
    handles, labels = [], []

    def stack(label: str, power: Array, **style: Any) -> None:
        for base, part in ((below, power.clip(max=0)), (above, power.clip(min=0))):
            if base is above or part.any():
                top = base + means(part.sum(axis=1), step)
                drawn = axes.stairs(top, edges, baseline=base.copy(), fill=True, **style)
                base[:] = top
        handles.append(drawn)
        labels.append(label)

    for group in colors.groups(problem, schedule):
        stack(group.label, schedule[:, group.columns], color=group.color)
    system = problem.system
    plants = slice(len(system.units), len(system.units) + len(system.renewables))
    hatched = [
        (system.constraints[place].label, schedule[:, columns], _ALARM, "xxxx")
        for place, columns in hidden(system).items()
    ]
    hatched.append(("curtailed", (problem.high - schedule)[:, plants], colors.GREENS[1], "////"))
    for label, power, color, hatch in hatched:
        if np.abs(power).max(initial=0) > TOLERANCE:
            color = color if power.max() > TOLERANCE else "#777777"
            stack(label, power, facecolor="none", edgecolor=color, hatch=hatch)
    if below.any():
        axes.axhline(0, color="#111111", linewidth=0.6)
    demand = means(problem.demand, step)
    handles.append(axes.stairs(demand, edges, baseline=None, color="#111111", linewidth=1.5))
    labels.append("demand" if problem.system.losses is None else "demand, without losses")
    axes.use_sticky_edges = False
    axes.set(ylabel="MW", ylim=(1.05 * below.min(), None))
    rows = math.ceil(len(labels) * (max(map(len, labels[:-1])) + 9) / 130)
    columns = math.ceil(len(labels) / rows)
    axes.set_xlabel("")
    axes.legend(
        handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3, ncols=columns
    )


def stored_energy(axes: Axes, ledger: Ledger) -> None:
    """What the stores hold at the end of each period, stacked."""
    problem, energies = ledger.problem, totals.stored(ledger)
    step, edges = _time_axis(axes, problem, "Stored energy")
    base, names = np.zeros(len(edges)), problem.system.names
    steps: Literal["pre"] | None = "pre" if step > 1 else None  # A mean holds for all its periods.
    first = {each["name"]: each["start"] for each in ledger.totals.get("storage", ())}
    for group in colors.groups(problem, ledger.schedule):
        if own := [energies[column] for column in group.columns if column in energies]:
            start = sum(first.get(names[column], 0) for column in group.columns)
            top = base + np.append(start, means(np.sum(own, axis=0), step))
            axes.fill_between(edges, base, top, color=group.color, linewidth=0, step=steps)
            base = top
    axes.set(ylabel="MWh", xlabel="", ylim=(0, None))


def running(axes: Axes, ledger: Ledger) -> None:
    """A bar for each unit that may stop, while it is on. Its starts and outages are marked."""
    problem, schedule = ledger.problem, ledger.schedule
    step, edges = _time_axis(axes, problem, "Units that are on, and their starts")
    units = np.flatnonzero(problem.may_stop[: len(problem.system.units)])
    palette = np.array(colors.by_unit(problem, schedule))[units]
    shares = means(problem.running(schedule)[:, units].astype(float), step).T
    image = np.repeat(to_rgba_array(palette.tolist())[:, None], shares.shape[1], axis=1)
    image[..., 3] = shares
    rows = np.arange(len(units) + 1) - 0.5
    axes.pcolormesh(edges, rows, image, rasterized=True, zorder=2)
    if len(units) <= _MOST_BARS:
        axes.hlines(rows, 0, edges[-1], color="white", linewidth=2, zorder=3)
    if step == 1 and len(units) <= _MOST_BARS:
        period, row = np.nonzero(totals.starts(ledger)[:, units])
        axes.plot(period, row, ">", color="#111111", markersize=4, zorder=4, clip_on=False)
        _outages(axes, ((problem.low == 0) & (problem.high == 0))[:, units].T)
    named = np.arange(0, len(units), math.ceil(len(units) / _MOST_BARS))
    axes.set_yticks(named, [shortened(problem.system.names[unit], 16) for unit in units[named]])
    axes.set(xlabel="", ylim=(rows[-1], rows[0]))
    axes.grid(axis="y", visible=False)


def _outages(axes: Axes, out: Mask) -> None:
    """Hatch each spell in which a unit is not available, given as (units, periods)."""
    row, period = np.nonzero(np.diff(out, prepend=False, append=False))
    if row.size:
        begin, end = period[::2], period[1::2]
        style: dict[str, Any] = {"fill": False, "hatch": "////", "edgecolor": "#777777"}
        bars = axes.barh(row[::2], end - begin, 0.8, begin, linewidth=0, **style)
        axes.legend([bars], ["outage"], loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def marginal_cost(axes: Axes, problem: DispatchProblem, periods: Sequence[Period]) -> None:
    """The price of one more MW in each period."""
    remark = ripple_remark(problem, periods)
    step, edges = _time_axis(
        axes, problem, f"Marginal cost: {remark}" if remark else "Marginal cost"
    )
    prices = np.array([period.marginal_cost for period in periods], dtype=float)
    axes.plot(edges.repeat(2)[1:-1], means(prices, step).repeat(2), color="#111111", linewidth=1.2)
    axes.set_ylabel(f"{objective_unit(problem)}/MWh")
    sizes = np.abs(prices[np.abs(prices) > TOLERANCE])
    if sizes.size and sizes.max() > _SPIKE * np.median(sizes):
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.median(sizes))))
        axes.yaxis.set_major_formatter("{x:z,.10g}")


def _time_axis(axes: Axes, problem: DispatchProblem, title: str) -> tuple[int, Array]:
    """Label an axis of periods, and return how many make one step, and the steps' edges."""
    count = problem.shape[0]
    step = math.ceil(count / _MOST_STEPS)
    if step > 1 and step * problem.hours > 3:  # Parts of a day would beat against its cycle.
        step = max(step, round(24 / problem.hours))
    edges = np.append(np.arange(0, count, step), count).astype(float)
    title += f" (means of {step:,} periods)" if step > 1 else ""
    labels, name = ticks.choose(problem.system.labels, count, problem.hours)
    # A time stands at the start of its period, and a period's number in the middle.
    axes.set_xticks(np.array(list(labels)) + 0.5 * (name == "period"), list(labels.values()))
    axes.set(title=title, xlabel=name, xlim=(0, count))
    return step, edges
