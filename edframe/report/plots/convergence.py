"""The panel that shows the cost coming down to the lower bound."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from edframe.engine.answers.result import Result
from edframe.report.media.text import number, percent, shortened
from edframe.report.result.summary import measure

_MOST_TRIALS = 30
_LINE = "#111111"
"""Colours are left to the units."""
_MARKERS = "vDs^P"


def applies(result: Result) -> bool:
    """Whether there is more to show than the one final cost."""
    return max(len(result.trace), len(result.stages), len(result.trials)) > 1


def draw(axes: Axes, result: Result) -> None:
    """The cost by evaluations, or for a method that doesn't search by stage or by trial."""
    if len(result.trace) > 1:
        lines = _by_evaluations(axes, result)
    else:
        lines = _by_stage(axes, result) if len(result.stages) > 1 else _by_trial(axes, result)
    if result.lower_bound is not None:
        label = f"lower bound {number(result.lower_bound, 2)} (gap {percent(result.gap)})"
        axes.axhline(result.lower_bound, color="#222222", linestyle="--", linewidth=1, label=label)
        lines.append(result.lower_bound)
    # A gap that is mere rounding must not fill the panel.
    margin = max(0.08 * (max(lines) - min(lines)), 1e-4 * abs(result.objective), 1e-9)
    axes.set(ylabel=measure(result))
    axes.set_ylim(min(lines) - margin, max(lines) + 4 * margin)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")


def _by_evaluations(axes: Axes, result: Result) -> list[float]:
    others = [trial for trial in result.trials if trial.seed != result.seed][:_MOST_TRIALS]
    heights = [cost for _, cost in result.trace] + [result.objective]
    for index, trial in enumerate(others):
        spent, costs = zip(*trial.trace, strict=True)
        label = "" if index else "other trials"
        axes.step(spent, costs, where="post", color="#c4c9ce", linewidth=0.7, label=label)
        heights += costs
    spent, costs = zip(*result.trace, strict=True)
    axes.step(spent, costs, where="post", color=_LINE, label="search")
    for index, stage in enumerate(result.stages[1:]):
        marker, label = _MARKERS[index % len(_MARKERS)], f"after {shortened(stage.name, 24)}"
        axes.plot(spent[-1], stage.cost, marker, color=_LINE, mfc="white", label=label, zorder=3)
    axes.set(title="Convergence", xlabel="evaluations")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return heights


def _by_stage(axes: Axes, result: Result) -> list[float]:
    costs = [stage.cost for stage in result.stages]
    axes.plot(costs, "o-", color=_LINE, zorder=3)
    for place, cost in enumerate(costs):
        axes.annotate(
            number(cost, 2), (place, cost), (0, 7), textcoords="offset points", ha="center"
        )
    axes.set_xticks(range(len(costs)), [shortened(stage.name, 22) for stage in result.stages])
    axes.set(title="Cost after each stage", xlim=(-0.5, len(costs) - 0.5))
    return costs


def _by_trial(axes: Axes, result: Result) -> list[float]:
    costs = [trial.cost for trial in result.trials]
    axes.plot(range(1, len(costs) + 1), costs, "o", color=_LINE, zorder=3)
    axes.set(title="Cost of each trial", xlabel="trial")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return costs
