"""The panels of a network: the price at each bus, the loading of each line, and a small graph."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from edframe.engine.answers.periods import Period
from edframe.model.arrays import Array, Mask
from edframe.report.media.text import shortened

_Panel = Callable[[Axes], None]

_MOST_DRAWN = 40
"""Buses in a graph, and names along an axis."""
_FULL = 100 - 1e-3
_BLUE, _RED, _GREY = "#0072b2", "#d55e00", "#8d939a"
_TEXT = "#555b61"
_FEWEST_SLOTS = 4
"""Along an axis, so that a lone bar doesn't fill its panel."""


def applies(periods: Sequence[Period]) -> bool:
    """Whether the periods have buses and lines."""
    return bool(getattr(periods[0], "buses", None) and getattr(periods[0], "lines", None))


def rows(periods: Sequence[Period], minimized: str) -> list[tuple[float, list[_Panel]]]:
    """The rows of panels, each with its height in inches."""
    count = len(periods[0].buses)
    per_mwh = f"{'$' if minimized == 'cost' else shortened(minimized, 16)}/MWh"
    found: list[tuple[float, list[_Panel]]] = []
    if count <= _MOST_DRAWN:
        found.append((3.0 if count < 7 else 5.0, [lambda axes: graph(axes, periods, per_mwh)]))
    panels = [lambda axes: prices(axes, periods, per_mwh), lambda axes: loading(axes, periods)]
    return [*found, (3.0, panels)]


def _values(periods: Sequence[Period], table: str, key: str) -> Array:
    """(periods, records), with NaN for None."""
    return np.array([[row[key] for row in getattr(each, table)] for each in periods], float)


def _loading(periods: Sequence[Period]) -> Array:
    """Each flow in percent of its line's limit."""
    limit = _values(periods, "lines", "limit")
    flow = np.abs(_values(periods, "lines", "flow"))
    return np.asarray(100 * flow / np.where(limit > 0, limit, np.nan))


def _full(periods: Sequence[Period]) -> Mask:
    """The lines that are ever at their limit. One that has a price below it is held by an angle."""
    held = (_loading(periods) >= _FULL) | (_values(periods, "lines", "price") > 0)
    return np.asarray(held.any(axis=0))


def _name_axis(axes: Axes, names: list[str], noun: str) -> None:
    if len(names) > _MOST_DRAWN:
        axes.set_xlabel(f"{noun}, by its place in the input")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    names = [shortened(name, 18) for name in names]
    upright = len(names) * (max(map(len, names)) + 1) > 60
    axes.set_xticks(np.arange(1, len(names) + 1), names, rotation=90 * upright)
    if len(names) > _MOST_DRAWN / 2:
        axes.tick_params(axis="x", labelsize=7)
    margin = 0.6 + max(_FEWEST_SLOTS - len(names), 0) / 2
    axes.set(xlabel=noun, xlim=(1 - margin, len(names) + margin))
    axes.grid(axis="x", visible=False)


def prices(axes: Axes, periods: Sequence[Period], per_mwh: str) -> None:
    """Each bus's price; over several periods, its mean and its range."""
    found = np.ma.masked_invalid(_values(periods, "buses", "price"))
    places, several = np.arange(1, found.shape[1] + 1), len(periods) > 1
    if several:
        axes.vlines(places, found.min(axis=0), found.max(axis=0), color=_BLUE, alpha=0.35)
    size = 6 if len(places) <= _MOST_DRAWN else 2
    axes.plot(places, found.mean(axis=0), "o", color=_BLUE, ms=size, rasterized=len(places) > 2000)
    axes.set(title="Price by bus" + ": mean and range" * several, ylabel=per_mwh)
    if not found.count():
        words = "this dispatch is no optimum, so it has no prices"
        axes.text(0.5, 0.5, words, ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    elif np.ptp(found.compressed()) < 1e-4:
        axes.set_ylim(found.min() - 1, found.max() + 1)
    _name_axis(axes, [bus["name"] for bus in periods[0].buses], "bus")


def loading(axes: Axes, periods: Sequence[Period]) -> None:
    """Each line's greatest flow against its limit."""
    most = np.fmax.reduce(_loading(periods), axis=0)
    places, full = np.arange(1, len(most) + 1), _full(periods)
    if len(most) <= _MOST_DRAWN:
        axes.bar(places, np.nan_to_num(most), 0.7, color=np.where(full, _RED, _GREY))
        for place in places[np.isnan(_values(periods[:1], "lines", "limit")[0])]:
            axes.text(place, 2, "no limit", rotation=90, ha="center", va="bottom", color=_TEXT)
    else:
        axes.plot(places[~full], most[~full], "o", color=_GREY, ms=2, rasterized=len(most) > 2000)
        axes.plot(places[full], most[full], "o", color=_RED, ms=4)
    axes.axhline(100, color="#111111", linewidth=0.8, linestyle="--")
    title = "Loading by line" + ", at its highest" * (len(periods) > 1)
    axes.set(title=title, ylabel="% of its limit", ylim=(0, 106))
    _name_axis(axes, [f"{line['from']}–{line['to']}" for line in periods[0].lines], "line")


def graph(axes: Axes, periods: Sequence[Period], per_mwh: str) -> None:
    """The buses by price and the lines by flow, in the period whose prices differ most."""
    every = np.ma.masked_invalid(_values(periods, "buses", "price"))
    chosen = int(np.ma.filled(every.max(axis=1) - every.min(axis=1), 0).argmax())
    period, price = periods[chosen], every[chosen]
    number = {bus["name"]: place for place, bus in enumerate(period.buses)}
    ends = np.array([(number[line["from"]], number[line["to"]]) for line in period.lines])
    spots, full = _spots(len(number), ends), _full([period])
    _draw_lines(axes, period.lines, spots, ends, full)
    shades = matplotlib.colormaps["YlGnBu"].resampled(256)(np.linspace(0.05, 0.55, 64))
    colors = matplotlib.colors.ListedColormap(shades).with_extremes(bad="white")
    even = not price.count() or np.ptp(price.compressed()) < 1e-4
    fill: dict[str, Any] = {"color": "white"} if even else {"c": price, "cmap": colors}
    x, y = spots.T
    dots = axes.scatter(x, y, 330, edgecolors="#333333", zorder=3, plotnonfinite=True, **fill)
    if not even:
        axes.figure.colorbar(dots, ax=axes, label=f"price, {per_mwh}", shrink=0.8, pad=0.01)
    for name, spot in zip(number, spots, strict=True):
        way, inside = {"textcoords": "offset points", "ha": "center"}, len(name) <= 3
        offset = (0, -3 if inside else 13)
        axes.annotate(shortened(name, 18), tuple(spot), offset, size=8, zorder=4, **way)  # type: ignore[arg-type]
    when = f" in period {chosen + 1}" if len(periods) > 1 else ""
    axes.set_title(f"Flows{when}, in MW" + "; full lines are red" * bool(full.any()))
    axes.margins(0.06, 0.14)
    axes.set_axis_off()


def _draw_lines(axes: Axes, lines: Sequence[Any], spots: Array, ends: Any, full: Mask) -> None:
    """Arrows along the flows. Parallel lines bow apart."""
    widest = max(*(abs(line["flow"]) for line in lines), 1e-9)
    pairs = [tuple(sorted(pair)) for pair in ends.tolist()]
    for place, (line, pair) in enumerate(zip(lines, ends.tolist(), strict=True)):
        tail, head = pair if line["flow"] >= 0 else pair[::-1]
        rank = pairs[:place].count(pairs[place]) - (pairs.count(pairs[place]) - 1) / 2
        color, flow = _RED if full[place] else _GREY, abs(line["flow"])
        style = {"arrowstyle": "-|>" if flow > 1e-6 else "-", "shrinkA": 10, "shrinkB": 10}
        style |= {"color": color, "linewidth": 0.8 + 2.5 * flow / widest}
        style["connectionstyle"] = f"arc3,rad={0.2 * rank * (1 if tail < head else -1)}"
        axes.annotate("", tuple(spots[head]), tuple(spots[tail]), arrowprops=style)
        if len(lines) <= 25 or full[place]:
            first, second = spots[list(pairs[place])]
            x, y = first + (0.42 + 0.2 * rank) * (second - first)
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            text = f"{flow:,.{0 if widest >= 20 else 2}f}"
            color = _RED if full[place] else _TEXT
            axes.text(x, y, text, color=color, size=8, ha="center", va="center", bbox=box)


def _spots(count: int, ends: Any) -> Array:
    """Places whose distances match the number of lines between, by stress majorization."""
    from scipy.sparse import csgraph  # It is slow to import.

    joined = np.zeros((count, count))
    joined[*ends.T] = 1
    hops = csgraph.shortest_path(joined, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = np.eye(count) - 1 / count
    sizes, ways = np.linalg.eigh(-centred @ hops**2 @ centred / 2)
    turns = 2 * np.pi * np.arange(count) / count
    spots = ways[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0))
    spots += 0.05 * (count > 2) * np.column_stack([np.cos(turns), np.sin(turns)])
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(200):
        pulls = weights * hops / np.linalg.norm(spots[:, None] - spots, axis=2).clip(1e-9)
        spots = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ spots
    return np.asarray(spots.round(9))
