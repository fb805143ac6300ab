"""Rows as a mixed-integer linear program, which chooses a stretch of the curves for each output."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from edframe.model.arrays import Array, Index, Mask
from edframe.model.curves.bands import Bands
from edframe.model.curves.pieces import Pieces
from edframe.model.curves.table import Curves
from edframe.model.linear.highs import Highs
from edframe.model.linear.rows import Rows

_SHORTEST = 1e-6
"""MW. No piece is split closer than this to its end."""
_TANGENTS = 8
"""On each bent piece, to begin with."""


@attrs.frozen(kw_only=True)
class Outcome:
    """How a solve ended, as `Highs.run` says it, with a bound and the best solution, if any.

    `mixed` marks the outputs, (periods, units), that lie on more than one stretch.
    """

    status: str
    bound: float
    nodes: int
    schedule: Array | None = None
    columns: Array | None = None
    mixed: Mask | None = None
    pivots: int = 0


class Program:
    """A model that never overstates a curve: chords where it is concave, tangents where convex.

    So its optimum is a lower bound, and `refine` makes it exact wherever that matters. A stretch
    has a binary, the MW above its start, and each bent curve's height above its first line.
    `rows` may still gain rows, variables and charges, but no curves.
    """

    def __init__(self, rows: Rows, curves: Curves, bands: Bands) -> None:
        """`curves` are the problem's own, of which only the layout counts."""
        self.rows = rows
        used = [each for each, _ in rows.curves]
        self._pieces = pieces = Pieces(used or [curves.like()], bands)
        window = rows.least[rows.power], rows.most[rows.power]
        self._cell, self._piece, self._low, self._high = pieces.within(*window)
        stretch = pieces.stretches([rows.pushed_up(columns) for _, columns in rows.curves])
        begins = (np.diff(self._cell, prepend=-1) > 0) | (
            np.diff(stretch[self._piece], prepend=-1) != 0
        )
        self._stretch: Index = begins.cumsum() - 1
        self._head: Index = np.flatnonzero(begins)
        self._tail: Index = np.append(self._head[1:], len(begins)) - 1
        bent = np.any([arcs.bent for arcs in pieces.each_arcs], axis=0)[self._piece].nonzero()[0]
        shares = np.linspace(0, 1, _TANGENTS + 1)[1:, None]
        inside = (self._low + shares * (self._high - self._low))[:, bent].ravel()
        self._touched: Index = np.append(np.flatnonzero(~begins), np.tile(bent, _TANGENTS))
        self._touches = np.append(self._low[~begins], inside)

    @property
    def choices(self) -> int:
        """The number of binaries that are free."""
        return len(self._head) - self.rows.power.size

    def refine(self, schedule: Array) -> None:
        """Make the model exact at this schedule."""
        power, pieces = schedule.ravel()[self._cell], self._pieces
        inside = (self._low + _SHORTEST < power) & (power <= self._high)
        concave = ~np.all(pieces.each_convex, axis=0)[self._piece]
        self._touched = np.append(self._touched, np.flatnonzero(inside))
        self._touches = np.append(self._touches, power[inside])
        split = np.flatnonzero(inside & concave & (power < self._high - _SHORTEST))
        new = len(self._cell) + np.arange(len(split))
        self._stretch = np.append(self._stretch, len(self._head) + np.arange(len(split)))
        self._head, self._tail = np.append(self._head, new), np.append(self._tail, new)
        self._cell = np.append(self._cell, self._cell[split])
        self._piece = np.append(self._piece, self._piece[split])
        self._low = np.append(self._low, power[split])
        self._high = np.append(self._high, self._high[split])
        self._high[split] = power[split]

    def understates(self, outcome: Outcome) -> bool:
        """Whether any curve lies further above its columns than rounding explains."""
        assert outcome.schedule is not None
        assert outcome.columns is not None
        for curves, columns in self.rows.curves:
            values = curves.cost(outcome.schedule)
            if (values - outcome.columns[columns] > 1e-9 * np.abs(values).max()).any():
                return True
        return False

    def solve(
        self,
        seconds: float,
        *,
        integer: bool = True,
        start: Array | None = None,
        free: Mask | None = None,
        enough: float = -np.inf,
        **options: float | str,
    ) -> Outcome:
        """Solve with these options of HiGHS; without `integer`, an output may mix stretches.

        If `free` is given, the other outputs stay on the stretches of `start`. The bound then
        holds only for such schedules. The search ends at any that costs no more than `enough`.
        """
        rows, scale = self.rows, self._objective_scale()
        highs = Highs(**{"mip_feasibility_tolerance": 1e-8} | options)
        highs.set(objective_target=enough / scale)
        highs.add_columns(rows.cost / scale, rows.least, rows.most)
        highs.add_rows(rows.matrix, rows.lower, rows.upper)
        integer = integer and self.choices > 0
        binaries = self._build(highs, integer) if integer or rows.curves else None
        if integer and start is not None and binaries is not None:
            holding = self._holding(start)
            chosen = np.isin(np.arange(len(self._head)), holding)
            if free is not None:
                held = ~free.ravel()[self._cell[self._head]]
                values = chosen[held].astype(float)
                highs.raw.changeColsBounds(len(values), binaries[held], values, values)
            highs.raw.setSolution(len(chosen), binaries, chosen.astype(float))
        status, info = highs.run(seconds), highs.raw.getInfo()
        bound = np.inf if status == "infeasible" else -np.inf
        if status == "optimal" or (integer and status == "limit"):
            bound = scale * (info.mip_dual_bound if integer else info.objective_function_value)
        nodes, pivots = max(info.mip_node_count, 1), max(info.simplex_iteration_count, 0)
        outcome = Outcome(status=status, bound=bound, nodes=nodes, pivots=pivots)
        if status in ("infeasible", "failed") or not highs.raw.getSolution().value_valid:
            return outcome
        values = highs.solution()[0]
        power = values[rows.power].clip(rows.least[rows.power], rows.most[rows.power])
        mixed = np.zeros(power.size, bool)
        if binaries is not None:
            chosen = values[binaries] > (0.5 if integer else 1 - 1e-9)
            mixed = np.bincount(self._cell[self._head[chosen]], minlength=power.size) == 0
            power = self._on_chosen(power, chosen)
        columns = values[: len(rows.cost)]
        return attrs.evolve(
            outcome, schedule=power, columns=columns, mixed=mixed.reshape(power.shape)
        )

    def _objective_scale(self) -> float:
        """The $ for one unit of the objective, so that an output costs about ten thousand."""
        costs = [np.abs(self.rows.cost[columns]).mean() for _, columns in self.rows.curves]
        return float(sum(cost * self._size(k) for k, cost in enumerate(costs))) or 1.0

    def _size(self, curve: int) -> float:
        """The unit in which HiGHS sees a curve's heights."""
        pieces = self._pieces
        values = pieces.each_arcs[curve].evaluate(np.array([pieces.low, pieces.high]))[0]
        return float(np.abs(values).mean() / 1e4) or 1.0

    def _holding(self, schedule: Array) -> Index:
        """For each output, the stretch that it lies on."""
        power = schedule.ravel()[self._cell]
        outside = np.maximum(self._low - power, power - self._high).clip(0)
        other_row = self._pieces.row[self._piece] != self._rows_at(schedule)[self._cell]
        order = np.lexsort((other_row, outside, self._cell))
        first: Index = order[np.unique(self._cell[order], return_index=True)[1]]
        return self._stretch[first]

    def _rows_at(self, schedule: Array) -> Index:
        curves = self.rows.curves
        return curves[0][0].row(schedule).ravel() if curves else np.zeros(schedule.size, np.intp)

    def _on_chosen(self, power: Array, chosen: Mask) -> Array:
        """The outputs set down on their stretches, which HiGHS may miss by its tolerance."""
        head, tail = self._head[chosen], self._tail[chosen]
        cell, flat = self._cell[head], power.ravel().copy()
        flat[cell] = flat[cell].clip(self._low[head], self._high[tail])
        if self.rows.curves:
            # On a fuel break the cheaper row applies, and the choice may have been the other.
            applies, row = self._rows_at(flat.reshape(power.shape))[cell], self._pieces.row
            wanted, at = applies.clip(row[self._piece[head]], row[self._piece[tail]]), flat[cell]
            jumps = [c.row_cost(at, wanted) != c.row_cost(at, applies) for c, _ in self.rows.curves]
            flat[cell] += 1e-10 * np.sign(wanted - applies) * np.any(jumps, axis=0)
        return flat.reshape(power.shape)

    def _build(self, highs: Highs, integer: bool) -> Index:
        """Tie the outputs and curves to the stretches, and return the binaries' columns."""
        rows, count = self.rows, len(self._head)
        cell, low = self._cell[self._head], self._low[self._head]
        width, zeros = self._high[self._tail] - low, np.zeros(count)
        binary = highs.add_columns(zeros, 0, 1, integer=integer)
        above = highs.add_columns(zeros, 0, width)
        every, each = np.arange(rows.power.size), np.arange(count)
        _add(highs, [(cell, binary, 1.0)], 1, 1)
        _add(highs, [(each, above, 1.0), (each, binary, -width)], -np.inf, 0)
        link = [(every, rows.power.ravel(), -1.0), (cell, binary, low), (cell, above, 1.0)]
        _add(highs, link, 0, 0)
        for number, (_, columns) in enumerate(rows.curves):
            self._build_curve(highs, number, columns.ravel(), binary, above)
        return binary

    def _build_curve(
        self, highs: Highs, number: int, columns: Index, binary: Index, above: Index
    ) -> None:
        head, size = self._head, self._size(number)
        arcs, convex = self._pieces.each_arcs[number], self._pieces.each_convex[number]
        cell, low, width = self._cell[head], self._low[head], (self._high - self._low)[head]
        values, slopes = arcs.take(self._piece[head]).evaluate(np.array([low, low + width]))
        chord = np.where(width > _SHORTEST, (values[1] - values[0]) / (width + 1e-100), slopes[1])
        start, slope = values[0], np.where(convex[self._piece[head]], slopes[0], chord)
        # Each tangent is written as its height above the first line of its stretch.
        piece, stretch = self._piece[self._touched], self._stretch[self._touched]
        value, tangent = arcs.take(piece).evaluate(self._touches)
        offset = (value - tangent * (self._touches - low[stretch]) - start[stretch]) / size
        cut = np.flatnonzero(convex[piece] & (offset < -1e-7))
        stretch, each = stretch[cut], np.arange(len(cut))
        bent, own = np.unique(stretch, return_inverse=True)
        height = highs.add_columns(np.zeros(len(bent)), 0, np.inf)
        cuts = [
            (each, binary[stretch], offset[cut]),
            (each, above[stretch], (tangent[cut] - slope[stretch]) / size),
            (each, height[own], -1.0),
        ]
        _add(highs, cuts, -np.inf, 0)
        link = [
            (np.arange(len(columns)), columns, -1.0),
            (cell, binary, start),
            (cell, above, slope),
            (cell[bent], height, size),
        ]
        _add(highs, link, 0, 0)


def _add(highs: Highs, terms: list[tuple[Index, Index, Any]], lower: float, upper: float) -> None:
    """Add rows that are given as lists of (row, column, weight), the rows counted from 0."""
    row, column, weight = np.concatenate([np.broadcast_arrays(*term) for term in terms], axis=1)
    if row.size:
        matrix = sparse.csr_array((weight, (row.astype(np.intp), column.astype(np.intp))))
        matrix.eliminate_zeros()
        highs.add_rows(matrix, lower, upper)
