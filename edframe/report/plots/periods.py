"""The panels over time: generation stacked against demand, and the marginal cost."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from edframe.engine.periods import Period
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.tolerances import TOLERANCE
from edframe.report.dispatch import means, ripple_remark
from edframe.report.plots import colors, ticks

_MOST_STEPS = 744
"""A month of hours. Longer horizons are drawn as means."""


def generation(axes: Axes, problem: DispatchProblem, schedule: Array) -> None:
    """The units' outputs, stacked from the cheapest up, with renewables on top."""
    step, edges = _time_axis(axes, problem, "Generation against demand")
    above, below, handles, labels = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1), [], []
    for group in colors.groups(problem, schedule):
        mean = means(schedule[:, group.columns].sum(axis=1), step)
        base = np.where(mean < 0, below, above)
        handles.append(axes.stairs(base + mean, edges, baseline=base, fill=True, color=group.color))
        labels.append(group.label)
        above, below = above + mean.clip(min=0), below + mean.clip(max=0)
    spare = (problem.high - schedule)[:, len(problem.system.units) :].sum(axis=1)
    if spare.max() > TOLERANCE:
        top = above + means(spare, step)
        handles.append(axes.stairs(top, edges, baseline=above, fill=True, hatch="////"))
        handles[-1].set(facecolor="none", edgecolor=colors.GREENS[1])
        labels.append("curtailed")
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


def marginal_cost(axes: Axes, problem: DispatchProblem, periods: Sequence[Period]) -> None:
    """The price of one more MW in each period."""
    remark = ripple_remark(problem, periods)
    step, edges = _time_axis(
        axes, problem, f"Marginal cost: {remark}" if remark else "Marginal cost"
    )
    prices = np.array([period.marginal_cost for period in periods], dtype=float)
    axes.plot(edges.repeat(2)[1:-1], means(prices, step).repeat(2), color="#111111", linewidth=1.2)
    axes.set_ylabel("$/MWh")


def _time_axis(axes: Axes, problem: DispatchProblem, title: str) -> tuple[int, Array]:
    """Label an axis of periods, and return how many make one step, and the steps' edges."""
    count = problem.shape[0]
    step = math.ceil(count / _MOST_STEPS)
    if step * problem.hours > 3:  # Means of parts of a day would beat against the daily cycle.
        step = max(step, round(24 / problem.hours))
    edges = np.append(np.arange(0, count, step), count).astype(float)
    title += f" (means of {step:,} periods)" if step > 1 else ""
    labels, name = ticks.choose(problem.system.labels, count, problem.hours)
    # A time stands at the start of its period, and a period's number in the middle.
    axes.set_xticks(np.array(list(labels)) + 0.5 * (name == "period"), list(labels.values()))
    axes.set(title=title, xlabel=name, xlim=(0, count))
    return step, edges
