"""The linear program of column generation: each output is a mix of known points on its curves."""

import attrs
import numpy as np
from scipy import sparse

from edframe import Array, Index, Mask, Rows
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.pricing import Pricing
from edframe_exact.blocks.region import Region
from edframe_exact.effort import Effort

MET = 1e-9
"""By how much a row may be missed, unless rounding makes that more."""
_FEW = 4000
"""Up to this many pieces, or rows, the program begins with them all."""
_HANDED_DOWN = 8
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


@attrs.frozen(kw_only=True)
class Mix:
    """The program's solution.

    Attributes:
        schedule, columns: the outputs, and the values of all the rows' columns.
        cost: the $ that the program takes it to cost.
        cell, place, power, share: the mixed points; `place` is their piece's in the region.
        curves: the mixed values of the cost and each curve, (1 + curves, cells).
        prices: what one more MW of each period's demand would cost, in $.
        duals, quota_duals: likewise for each row's limit, and for each quota's.
        excused: whether it understates a bent curve, at a fine.
    """

    schedule: Array
    columns: Array
    cost: float
    cell: Index
    place: Index
    power: Array
    share: Array
    curves: Array
    prices: Array
    duals: Array
    quota_duals: Array
    excused: bool


class Master:
    """The program for one region, in HiGHS.

    `rows` are the block's and then the planes of the `balance`. They join it through `add_rows`.
    """

    def __init__(self, block: Block, region: Region, pricing: Pricing) -> None:
        self._block, self._region, self._pricing = block, region, pricing
        self._box, self.rows = region.box, block.rows.copy()
        near = region.near.clip(*self._box)
        self.balance = block.problem.add_balance(self.rows, block.periods, near, self._box)
        self._build(self.rows, near)

    def _build(self, rows: Rows, near: Array) -> None:
        offers, cells = self._pricing.offers, near.size
        ends = [
            self._pricing.values(*end)
            for end in zip(offers.outer, self._box.reshape(2, -1), strict=True)
        ]
        self._base, sizes = ends[0], np.abs(ends).mean(axis=(0, 2))
        rises = np.abs(ends[1][0] - ends[0][0]).mean() + np.abs(rows.cost).mean()
        self.scale = max(rises / 1e3, sizes[0] / 1e6) or 1.0
        # Perturbed costs would swamp the differences between points that lie close together.
        self._highs = highs = rows.solver(
            presolve="off",
            primal_feasibility_tolerance=MET,
            dual_feasibility_tolerance=1e-9,
            dual_simplex_cost_perturbation_multiplier=0.0,
        )
        tied = np.concatenate([rows.power.ravel(), *(own.ravel() for _, own in rows.curves)])
        least, most = rows.least.copy(), rows.most.copy()
        least[tied], most[tied] = -np.inf, np.inf
        highs.add_columns(rows.cost / self.scale, least, most)
        # A cell's shares add up to one, and its output and curves are those of its mix.
        starts = np.append(np.zeros(cells, np.intp), np.arange(len(tied) + 1))
        links = sparse.csr_array(
            (np.ones(len(tied)), tied, starts), (cells + len(tied), len(least))
        )
        sides = np.concatenate([np.ones(cells), self._box[0].ravel(), self._base[1:].ravel()])
        self._links = highs.add_rows(links, sides, sides).reshape(-1, cells)
        limits = self._region.quotas.limits
        self._quotas = highs.add_rows(sparse.csr_array((limits.shape[1], len(least))), *limits)
        # Until the hull of a bent curve is known, its value may be understated at a price.
        bent = [k for k, (curves, _) in enumerate(rows.curves) if not curves.straight]
        self._fines = (
            np.repeat(1e3 * (sizes[0] or 1) / sizes[1:][bent].clip(1e-30), cells) / self.scale
        )
        entries = self._links[2:][bent].reshape(-1, 1), np.ones((len(self._fines), 1))
        self._excuses = highs.add_columns(self._fines, 0, np.inf, entries)
        self._first_point = len(least) + len(self._excuses)
        self._place, self._power = np.empty(0, np.intp), np.empty(0)
        self._values = np.empty((len(sizes), 0))
        self._add_first_points()
        self._row_numbers = np.full(0, -1)
        guess = np.full(len(least), np.nan)
        guess[rows.power] = near
        # Of many rows, those wait that are on outputs alone and have room at the guess.
        self.add_rows(~(self.missed(guess) < -1e-6) | (len(rows.lower) <= _FEW))

    def _add_first_points(self) -> None:
        region, offers = self._region, self._pricing.offers
        starts, ends = offers.outer
        if len(region.cell) <= _FEW or self.rows.curves or len(self._quotas):
            row = self._block.pieces.row[region.piece]
            joined = (region.high[:-1] == region.low[1:]) & (row[:-1] == row[1:])
            joined &= region.cell[:-1] == region.cell[1:]
            joined &= ~np.diff(region.quotas.counted).any(axis=0)
            starts, ends = np.arange(len(row)), np.flatnonzero(np.append(~joined, True))
        cell, power = region.points
        known = region.locate(cell, power)
        inside = (region.low[known] < power) & (power < region.high[known])
        self.add_points(
            np.concatenate([starts, ends, known[inside]]),
            np.concatenate([region.low[starts], region.high[ends], power[inside]]),
        )

    def add_points(self, place: Index, power: Array) -> None:
        """Let the mixes use these outputs, on the region's pieces at these places."""
        cell, values = self._region.cell[place], self._pricing.values(place, power)
        self._place, self._power = np.append(self._place, place), np.append(self._power, power)
        self._values = np.hstack([self._values, values])
        above = values - self._base[:, cell]
        weights = np.vstack([np.ones(len(cell)), self._box[0].ravel()[cell] - power, -above[1:]])
        weights = np.vstack([weights, self._region.quotas.counted[:, place]])
        rows = np.vstack([self._links[:, cell], self._quotas[:, None].repeat(len(cell), axis=1)])
        self._highs.add_columns(above[0] / self.scale, 0, np.inf, (rows.T, weights.T))

    def add_rows(self, wanted: Mask) -> bool:
        """Put the rows into the program that are wanted and not in it. Say if there were any."""
        rows, numbers = self.rows, self._row_numbers
        self._row_numbers = numbers = np.append(numbers, np.full(len(wanted) - len(numbers), -1))
        new = np.flatnonzero(wanted & (numbers < 0))
        if new.size:
            matrix = rows.matrix if new.size == len(wanted) else rows.matrix[new]
            numbers[new] = self._highs.add_rows(matrix, rows.lower[new], rows.upper[new])
        return bool(new.size)

    def missed(self, columns: Array) -> Array:
        """By how much each row is missed, less what the solver's rounding explains."""
        values = self.rows.matrix @ columns
        missed = np.maximum(self.rows.lower - values, values - self.rows.upper)
        return np.asarray(missed - 2 * MET - 1e-14 * np.abs(values))

    def run(self, effort: Effort) -> str:
        """Solve, and say how it ended, as `Highs.run` does."""
        highs, size = self._highs, len(self._power) + len(self._row_numbers)
        per_pivot = 1e-5 + 2e-7 * size**0.5
        highs.set(simplex_iteration_limit=int(np.clip(effort.work / per_pivot, 10_000, 1e9)))
        status = highs.run(max(effort.seconds, 1.0))
        # A basis of points that lie close together can go bad, and the dual simplex may stall.
        for strategy in (_DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            if status == "failed":
                highs.set(simplex_strategy=strategy)
                highs.raw.clearSolver()
                status = highs.run(max(effort.seconds, 1.0))
        pivots = max(highs.raw.getInfo().simplex_iteration_count, 0)
        effort.spend(3e-4 + 2e-6 * size + per_pivot * pivots)
        return status

    def read(self) -> Mix:
        """The last solution."""
        values, duals = self._highs.solution()
        quota_duals = self.scale * duals[self._quotas]
        duals = self.scale * np.append(duals, 0)[self._row_numbers]
        rows, region, shares = self.rows, self._region, values[self._first_point :]
        used = np.flatnonzero(shares > 1e-12)
        place, power, share = self._place[used], self._power[used], shares[used]
        cell, columns = region.cell[place], values[: len(rows.cost)]
        curves = np.array(
            [np.bincount(cell, share * own[used], rows.power.size) for own in self._values], float
        )
        schedule = columns[rows.power].clip(*self._box)
        # An output that is one point is set down on it, on the side where its own row applies.
        alone = share > 1 - 1e-12
        schedule.ravel()[cell[alone]] = power[alone]
        applies = self._block.problem.curves.row(schedule).ravel()[cell]
        side = np.sign(self._block.pieces.row[region.piece[place]] - applies) * alone
        if rows.curves and side.any():
            schedule.ravel()[cell[alone]] += 1e-10 * side[alone]
            schedule = schedule.clip(*self._box)
        objective = self._highs.raw.getInfo().objective_function_value
        return Mix(
            schedule=schedule,
            columns=columns,
            cost=float(self._base[0].sum() + self.scale * objective),
            cell=cell,
            place=place,
            power=power,
            share=share,
            curves=curves,
            prices=duals[self.balance].sum(axis=0),
            duals=duals,
            quota_duals=quota_duals,
            excused=bool(values[self._excuses].sum() > MET),
        )

    def points_near(self, mix: Mix) -> tuple[Index, Array]:
        """The (cells, outputs) of the points that lie nearest to a mix, for a child to know."""
        cell, power = self._region.cell[self._place], self._power
        inside = (self._region.low[self._place] < power) & (power < self._region.high[self._place])
        cell, power = cell[inside], power[inside]
        order = np.lexsort((np.abs(power - mix.schedule.ravel()[cell]), cell))
        nearest = order[
            np.arange(len(order)) - cell[order].searchsorted(cell[order]) < _HANDED_DOWN
        ]
        return cell[nearest], power[nearest]

    def rebalanced(self, mix: Mix, effort: Effort) -> Mix | None:
        """Solve again with the tangent of the losses in place of the planes: a Newton step."""
        highs, rows, problem = self._highs.raw, self.rows, self._block.problem
        planes = self._row_numbers[self.balance[self.balance < len(self._row_numbers)]]
        for row in planes[planes >= 0].tolist():
            highs.changeRowBounds(row, -np.inf, np.inf)
        tangent = problem.add_balance(rows, self._block.periods, mix.schedule)
        self.balance = np.vstack([self.balance, tangent])
        self.add_rows(np.isin(np.arange(len(rows.lower)), tangent))
        # The outputs stay near, so that the tangent stays true and they keep out of the zones.
        reach = 1e-7 + 30 * self._block.imbalance(mix.schedule).max()
        start, end = problem.bands.around(mix.schedule)
        window = np.maximum(start, mix.schedule - reach), np.minimum(end, mix.schedule + reach)
        highs.changeColsBounds(rows.power.size, rows.power.ravel(), *(w.ravel() for w in window))
        return self.read() if self.run(effort) == "optimal" else None

    def add_planes(self, schedule: Array) -> None:
        """Add to `rows` the planes of the losses, and the constraints' cuts, at a schedule."""
        problem, periods = self._block.problem, self._block.periods
        if problem.grid.b is not None:
            planes = problem.add_balance(self.rows, periods, schedule, self._box)
            self.balance = np.vstack([self.balance, planes])
        problem.add_cuts(self.rows, schedule)

    def knows(self, place: Index, power: Array) -> Mask:
        """Which of these points the program has."""
        return np.isin(place + 1j * power, self._place + 1j * self._power)

    def raise_fines(self) -> bool:
        """Make it dearer to understate a bent curve, and say whether that was still possible."""
        if self._fines.min() >= 1e13:
            return False
        self._fines = 100 * self._fines
        self._highs.raw.changeColsCost(len(self._fines), self._excuses, self._fines)
        return True
