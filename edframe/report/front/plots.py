"""Figures of fronts: the points, the proven floor under them, and the compromise."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from edframe.report.front.words import currency
from edframe.report.media import figures
from edframe.report.media.text import shortened
from edframe.report.plots import colors
from edframe.study.fronts.comparison import FrontComparison
from edframe.study.fronts.result import Front

_MARKERS = "sD^vP<>X"


def figure(front: Front, *, titled: bool = True) -> figures.Plot:
    """The front, and beside it how the units' outputs shift along it."""
    with figures.drawing((11.0, 4.8)) as plot:
        left, right = plot.subplots(1, 2, width_ratios=[3, 2])
        _draw_front(left, front, shortened(front.method, 30), figures.COLORS[0])
        left.set_title("Cost against emission")
        _frame(left, front, [_pairs(front)])
        _draw_outputs(right, front)
        if titled:
            title = f"{shortened(front.system, 40)} by {shortened(front.method, 40)}"
            plot.suptitle(title + ", proven" * front.proven, size=12)
    return plot


def comparison_figure(comparison: FrontComparison, only: str | None = None) -> figures.Plot:
    """For each system, the proven front and each method's median trial, and their hypervolumes."""
    fronts = {name: own for name, own in comparison.fronts.items() if only in (None, name)}
    with figures.drawing((11.0, 4.6 * len(fronts))) as plot:
        rows = plot.subplots(len(fronts), 2, width_ratios=[3, 2], squeeze=False)
        for (left, right), (name, best) in zip(rows, fronts.items(), strict=True):
            ran = [each for each in comparison.results if each.system == name and each.typical]
            _draw_front(left, best, "exact" + ", proven" * best.proven, "#222222", size=2)
            shown = [_pairs(best)]
            for index, result in enumerate(ran):
                assert result.typical is not None
                shown.append(np.array(result.typical.points))
                color, label = figures.COLORS[index % 8], shortened(result.method, 40)
                style = {"color": color, "mfc": "none", "ms": 4, "mew": 0.8, "label": label}
                left.plot(*shown[-1].T[::-1], _MARKERS[index % 8], **style)
                shares = [100 * trial.share for trial in result.trials if trial.share is not None]
                right.plot(shares, [-index] * len(shares), "o", color=color, alpha=0.6)
            left.set_title(f"{shortened(name, 40)}: each method's median trial")
            _frame(left, best, shown)
            right.axvline(100, color="#222222", linestyle="--", linewidth=1)
            right.set_yticks(-np.arange(len(ran)), [shortened(each.method, 28) for each in ran])
            right.set(title="Hypervolume of each trial", xlabel="% of the exact front's")
            right.set_ylim(0.5 - max(len(ran), 1), 0.5)
    return plot


def _pairs(front: Front) -> np.ndarray:
    return np.array([(point.cost, point.emission) for point in front.points])


def _draw_front(axes: Axes, front: Front, label: str, color: str, size: float = 4) -> None:
    costs, emissions = _pairs(front).T
    if front.ceiling is not None and front.floor.least < front.reference[1]:
        along = np.linspace(front.floor.least, max(front.reference[1], emissions[0]), 2000)
        along = np.union1d(along, emissions)
        floor = front.floor.at(along)
        # Left of the least emission nothing is possible, at any cost.
        top = max(front.reference[0], costs[-1])
        top += 100 * (top - floor.min())
        along = np.append([along[0] - np.ptp(along), along[0]], along)
        floor = np.append([top, top], floor)
        axes.plot(along, floor, color="#8a9199", linewidth=1, label="lower bound")
        bottom = floor.min() - np.ptp(floor)
        axes.fill_between(along, bottom, floor, color="#e4e7ea", lw=0, label="proven impossible")
    axes.plot(emissions, costs, "o", color=color, markersize=size, label=label)
    best = emissions[front.compromise], costs[front.compromise]
    axes.plot(*best, "*", label="best compromise", c=figures.COLORS[5], mec="w", ms=15, zorder=5)


def _frame(axes: Axes, front: Front, shown: list[np.ndarray]) -> None:
    """Fit the axes to the points, and to the floor under them."""
    pairs = np.vstack(shown)
    least, most = pairs.min(axis=0), pairs.max(axis=0)
    if front.ceiling is not None:
        least = np.minimum(least, [float(front.floor.at(most[1])), front.floor.least])
    margin = 0.06 * np.where(most > least, most - least, np.abs(most) + 1)
    (bottom, left), (top, right) = least - margin, most + margin
    axes.set(xlim=(left, right), ylim=(bottom, top), ylabel=f"cost, {currency(front)}")
    _label_emission(axes, front)
    axes.legend(loc="upper right")


def _label_emission(axes: Axes, front: Front, ticks: int = 6) -> None:
    axes.set_xlabel(shortened(front.against, 40) + " per hour" * (currency(front) == "$/h"))
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:z,.10g}"))


def _draw_outputs(axes: Axes, front: Front) -> None:
    problem, emissions = front.problem, _pairs(front)[:, 1]
    means = np.array([point.ledger.schedule.mean(axis=0) for point in front.points])
    for group in colors.groups(problem, front.points[front.compromise].ledger.schedule):
        power = means[:, group.columns].sum(axis=1)
        axes.plot(emissions, power, ".-", color=group.color, label=group.label, lw=1, ms=3)
    axes.axvline(emissions[front.compromise], color=figures.COLORS[5], linestyle=":", linewidth=1)
    axes.set(title="Outputs along the front", ylabel="MW" if problem.shape[0] == 1 else "mean MW")
    _label_emission(axes, front, ticks=4)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
