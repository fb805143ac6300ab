"""The allowed parts of some curves, cut into smooth pieces that are convex or concave."""

import functools
from collections.abc import Sequence

import numpy as np

from edframe.model.arrays import Array, Index, Mask, keys
from edframe.model.curves.arcs import Arcs
from edframe.model.curves.bands import Bands
from edframe.model.curves.table import Curves
from edframe.model.tolerances import ROUNDING


class Pieces:
    """The arrays `unit`, `row`, `low` and `high`, in order of unit and output.

    The cuts are at fuel breaks, valve points, zone edges and every curve's inflections. For each
    of the curves, `each_arcs` has its arcs and `each_convex` where it is convex or straight.
    `arcs` and `convex` are those of the first, which is as a rule the cost.
    """

    def __init__(self, curves: Sequence[Curves], bands: Bands) -> None:
        self._curves, first = curves, curves[0]
        row, low, high = np.arange(len(first.unit)), first.p_min, first.p_max
        if any(each.valve_e.any() for each in curves):
            row, low, high = _arches(first)
        origin = low
        if bands.zoned.size:
            source, low, high = _allowed(bands, first.unit[row], low, high)
            row, origin = row[source], origin[source]
        self.each_convex: list[Mask] = []
        for each in curves:
            source, low, high, convex = _arcs(each, row, origin).cut(low, high)
            row, origin = row[source], origin[source]
            self.each_convex = [*(earlier[source] for earlier in self.each_convex), convex]
        self.each_arcs = [_arcs(each, row, origin) for each in curves]
        self.arcs, self.convex = self.each_arcs[0], self.each_convex[0]
        self.unit: Index = first.unit[row]
        self.row, self.low, self.high = row, low, high

    @functools.cached_property
    def sizes(self) -> list[float]:
        """Each curve's sum over the units lies within twice this of 0."""
        return [_size(each) for each in self._curves]

    @functools.cached_property
    def noises(self) -> list[float]:
        """How far rounding alone can move each curve's sum over the units."""
        return [1e-13 * size for size in self.sizes]

    @property
    def noise(self) -> float:
        """The $/h by which rounding alone can move a period's cost or bound."""
        return self.noises[0]

    def within(self, low: Array, high: Array) -> tuple[Index, Index, Array, Array]:
        """Return (cell, piece, low, high) of what lies in the windows, (periods, units).

        A cell is an output's place in a flattened schedule.
        """
        start = np.maximum(self.low, low[:, self.unit])
        end = np.minimum(self.high, high[:, self.unit])
        period, piece = np.nonzero(start <= end)
        return (
            period * low.shape[1] + self.unit[piece],
            piece,
            start[period, piece],
            end[period, piece],
        )

    def unbroken(self) -> Mask:
        """For each piece but the last, whether every curve runs on into the next without a jump."""
        joined: Mask = (self.unit[1:] == self.unit[:-1]) & (self.low[1:] == self.high[:-1])
        for arcs, noise in zip(self.each_arcs, self.noises, strict=True):
            values = arcs.evaluate(np.array([self.low, self.high]))[0]
            joined &= np.abs(values[0, 1:] - values[1, :-1]) <= noise
        return joined

    def stretches(self, two_sided: Sequence[bool] = ()) -> Index:
        """Number each piece's stretch: the run of pieces on which all is convex and unbroken.

        A curve that is marked `two_sided` must even stay on one straight line.
        """
        joined = self.unbroken()
        for number, (arcs, convex) in enumerate(zip(self.each_arcs, self.each_convex, strict=True)):
            slopes = arcs.evaluate(np.array([self.low, self.high]))[1]
            turn, flat = slopes[0, 1:] - slopes[1, :-1], 1e-12 * np.abs(slopes).max()
            joined &= convex[1:] & convex[:-1] & (turn >= -flat)
            if number < len(two_sided) and two_sided[number]:
                joined &= turn <= flat
        return np.append(0, np.cumsum(~joined))

    def stretch_around(
        self, schedule: Array, two_sided: Sequence[bool] = ()
    ) -> tuple[Array, Array]:
        """The ends of the stretch that each output lies on, which may be one concave piece."""
        stretch, units = self.stretches(two_sided), np.arange(schedule.shape[1])
        lower = keys(self.unit, self.high).searchsorted(keys(units, schedule - ROUNDING))
        upper = np.minimum(lower + 1, len(self.unit) - 1)
        # On a break, the piece of the row that applies counts.
        applies = self._curves[0].row(schedule)
        shared = (self.row[upper] == applies) & (self.row[lower] != applies)
        own = stretch[np.where(shared, upper, lower)]
        first, last = stretch.searchsorted(own), stretch.searchsorted(own, "right") - 1
        return self.low[first], self.high[last]

    def twins(self, traits: Array) -> Index:
        """A label for each unit, shared by those that can swap outputs and change nothing.

        `traits` has a row for each unit, with whatever else must be the same.
        """
        first = np.searchsorted(self.unit, np.arange(len(traits) + 1))
        tables = [arcs.table.copy() for arcs in self.each_arcs]
        tables[0][0] -= tables[0][0, first[self.unit]]
        table, labels = np.vstack([*tables, self.low, self.high]).T.copy(), dict[bytes, int]()
        alike = (
            table[first[i] : first[i + 1]].tobytes() + t.tobytes() for i, t in enumerate(traits)
        )
        return np.array([labels.setdefault(key, len(labels)) for key in alike])


def _arcs(curves: Curves, row: Index, origin: Array) -> Arcs:
    table = np.array([curves.const, curves.linear, curves.quadratic, curves.cubic])[:, row]
    if not (curves.valve_e.any() or len(curves.exp_scale)):
        return Arcs(table)
    pairs = np.stack([curves.exp_scale, curves.exp_rate], axis=1).reshape(-1, len(curves.unit))
    return Arcs(np.vstack([table, curves.valve_e[row], curves.valve_f[row], origin, pairs[:, row]]))


def _size(curves: Curves) -> float:
    power = np.maximum(-curves.p_min, curves.p_max)
    const, linear, quadratic, cubic = np.abs(
        [curves.const, curves.linear, curves.quadratic, curves.cubic]
    )
    linear += curves.valve_e * curves.valve_f
    size = const + power * (linear + power * (quadratic + power * cubic))
    exponents = np.maximum(curves.exp_rate * curves.p_min, curves.exp_rate * curves.p_max)
    size += (curves.exp_scale * np.exp(exponents)).sum(axis=0)
    return float(np.maximum.reduceat(size, curves.first[:-1]).sum())


def _arches(curves: Curves) -> tuple[Index, Array, Array]:
    """Return (rows, low, high) of the stretches between valve points."""
    rows, points = curves.valve_points()
    row = np.concatenate([np.arange(len(curves.unit)), rows])
    order = np.argsort(row, kind="stable")
    row, low = row[order], np.concatenate([curves.p_min, points])[order]
    high = curves.p_max[row]
    np.copyto(high[:-1], low[1:], where=row[:-1] == row[1:])
    return row, low, high


def _allowed(bands: Bands, unit: Index, low: Array, high: Array) -> tuple[Index, Array, Array]:
    """Return (source, low, high) of each overlap of a stretch with one of its unit's bands."""
    first = np.searchsorted(keys(bands.unit, bands.high), keys(unit, low))
    counts = np.searchsorted(keys(bands.unit, bands.low), keys(unit, high), "right") - first
    source = np.repeat(np.arange(len(unit)), counts)
    band = np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]
    return (
        source,
        np.maximum(low[source], bands.low[band]),
        np.minimum(high[source], bands.high[band]),
    )
