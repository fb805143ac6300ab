"""A region with each curve replaced by its convex hull, as a growing linear program.

Each output is a mix of known points on its curves. The program's duals price every output, and the
outputs' responses give both a Lagrangian bound and the points that the hulls still lack. This is
Dantzig and Wolfe's column generation. Rows and planes of the losses join once they are violated.
"""

import attrs
import numpy as np
from scipy import sparse

from edframe import Array, Index, Mask, Rows
from edframe_exact.block import Block
from edframe_exact.effort import Effort
from edframe_exact.pricing import Priced, Pricing
from edframe_exact.region import Region

_ROUNDS = 200
_NEWTON_STEPS = 6
_HANDED_DOWN = 8
_FEW = 4000
"""Up to this many pieces, or rows, the program begins with them all."""
_MET = 1e-9
"""By how much a row may be missed, unless rounding makes that more."""


@attrs.frozen(kw_only=True)
class Mix:
    """The program's solution.

    Attributes:
        schedule, columns: the outputs, and the values of all the rows' columns.
        cost: the $ that the program takes it to cost.
        place, power, share: the points that are mixed; `place` is their piece's in the region.
        curves: the mixed values of the cost and each curve, (1 + curves, cells).
        prices: what one more MW of each period's demand would cost, in $.
    """

    schedule: Array
    columns: Array
    cost: float
    place: Index
    power: Array
    share: Array
    curves: Array
    prices: Array


class Hull:
    """Relaxes one region. `priced` has the best bound so far, and `mix` the last solution."""

    def __init__(self, block: Block, region: Region) -> None:
        self.block, self.region, self._pricing = block, region, Pricing(block, region)
        self.priced: Priced | None = None
        self.mix: Mix | None = None
        self.empty = False
        """Whether no schedule in the region meets the rows."""
        self._box, self._rows = region.box, block.rows.copy()
        near = region.near.clip(*self._box)
        self._balance = block.problem.add_balance(self._rows, block.periods, near, self._box)
        self._build(self._rows, near)

    @property
    def bound(self) -> float:
        """No schedule in the region costs less."""
        return np.inf if self.empty else self.priced.bound if self.priced else -np.inf

    def _build(self, rows: Rows, near: Array) -> None:
        offers, cells = self._pricing.offers, near.size
        ends = [
            self._pricing.values(*end)
            for end in zip(offers.outer, self._box.reshape(2, -1), strict=True)
        ]
        self._base, sizes = ends[0], np.abs(ends).mean(axis=(0, 2))
        rises = np.abs(ends[1][0] - ends[0][0]).mean() + np.abs(rows.cost).mean()
        self._scale = max(rises / 1e3, sizes[0] / 1e6) or 1.0
        # Perturbed costs would swamp the differences between points that lie close together.
        self._highs = highs = rows.solver(
            presolve="off",
            primal_feasibility_tolerance=_MET,
            dual_feasibility_tolerance=1e-9,
            dual_simplex_cost_perturbation_multiplier=0.0,
        )
        tied = np.concatenate([rows.power.ravel(), *(own.ravel() for _, own in rows.curves)])
        least, most = rows.least.copy(), rows.most.copy()
        least[tied], most[tied] = -np.inf, np.inf
        highs.add_columns(rows.cost / self._scale, least, most)
        # A cell's shares add up to one, and its output and curves are those of its mix.
        starts = np.append(np.zeros(cells, np.intp), np.arange(len(tied) + 1))
        links = sparse.csr_array(
            (np.ones(len(tied)), tied, starts), (cells + len(tied), len(least))
        )
        sides = np.concatenate([np.ones(cells), self._box[0].ravel(), self._base[1:].ravel()])
        self._links = highs.add_rows(links, sides, sides).reshape(-1, cells)
        # Until the hull of a bent curve is known, its value may be understated at a price.
        bent = [k for k, (curves, _) in enumerate(rows.curves) if not curves.straight]
        self._fines = (
            np.repeat(1e3 * (sizes[0] or 1) / sizes[1:][bent].clip(1e-30), cells) / self._scale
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
        self._add_rows(~(self._missed(guess) < -1e-6) | (len(rows.lower) <= _FEW))

    def _add_first_points(self) -> None:
        region, offers = self.region, self._pricing.offers
        starts, ends = offers.outer
        if len(region.cell) <= _FEW or self._rows.curves:
            row = self.block.pieces.row[region.piece]
            joined = (region.high[:-1] == region.low[1:]) & (row[:-1] == row[1:])
            joined &= region.cell[:-1] == region.cell[1:]
            starts, ends = np.arange(len(row)), np.flatnonzero(np.append(~joined, True))
        cell, power = region.points
        known = region.locate(cell, power)
        inside = (region.low[known] < power) & (power < region.high[known])
        self._add_points(
            np.concatenate([starts, ends, known[inside]]),
            np.concatenate([region.low[starts], region.high[ends], power[inside]]),
        )

    def _add_points(self, place: Index, power: Array) -> None:
        cell, values = self.region.cell[place], self._pricing.values(place, power)
        self._place, self._power = np.append(self._place, place), np.append(self._power, power)
        self._values = np.hstack([self._values, values])
        above = values - self._base[:, cell]
        weights = np.vstack([np.ones(len(cell)), self._box[0].ravel()[cell] - power, -above[1:]])
        self._highs.add_columns(
            above[0] / self._scale, 0, np.inf, (self._links[:, cell].T, weights.T)
        )

    def _add_rows(self, wanted: Mask) -> bool:
        """Put the rows into the program that are wanted and not in it. Say if there were any."""
        rows, numbers = self._rows, self._row_numbers
        self._row_numbers = numbers = np.append(numbers, np.full(len(wanted) - len(numbers), -1))
        new = np.flatnonzero(wanted & (numbers < 0))
        if new.size:
            matrix = rows.matrix if new.size == len(wanted) else rows.matrix[new]
            numbers[new] = self._highs.add_rows(matrix, rows.lower[new], rows.upper[new])
        return bool(new.size)

    def _missed(self, columns: Array) -> Array:
        """By how much each row is missed, less what the solver's rounding explains."""
        values = self._rows.matrix @ columns
        missed = np.maximum(self._rows.lower - values, values - self._rows.upper)
        return np.asarray(missed - 2 * _MET - 1e-14 * np.abs(values))

    def tighten(self, gap: float, effort: Effort, hasty: bool = False) -> None:
        """Solve until the bound passes the block's cutoff, or is within the relative `gap`.

        A `hasty` search stops as soon as it is plain that the region will have to be parted.
        """
        block, problem = self.block, self.block.problem
        for _ in range(_ROUNDS):
            status = self._run(effort)
            if status != "optimal":
                self.empty = status == "infeasible"
                return
            self.mix, duals, excused = self._read()
            mix, priced = self.mix, self._pricing.price(self._rows, duals)
            effort.spend(3e-4 + 1e-7 * len(priced.source))
            if self.priced is None or priced.bound > self.priced.bound:
                self.priced = priced
            if effort.exhausted or (hasty and self.bound >= block.cutoff):
                return
            if problem.grid.b is not None:
                planes = problem.add_balance(self._rows, block.periods, mix.schedule, self._box)
                self._balance = np.vstack([self._balance, planes])
            problem.add_cuts(self._rows, mix.schedule)
            grown = self._add_rows(self._missed(mix.columns) > 0)
            open_ = mix.cost - self.bound
            if hasty and not excused and open_ < 0.1 * self._certain_shortfall(grown):
                return
            if open_ > gap * abs(mix.cost) + block.noise / 10:
                grown |= self._add_responses(priced, mix)
            if excused and not grown and self._fines.min() < 1e13:
                self._fines, grown = 100 * self._fines, True
                self._highs.raw.changeColsCost(len(self._fines), self._excuses, self._fines)
            if not grown:
                return

    def _certain_shortfall(self, grown: bool) -> float:
        """The $ by which the bound will stay short however long the program grows; at most."""
        mix = self.mix
        assert mix is not None
        shortfall = min(self.errors().sum(), self.block.cutoff - mix.cost, 1e-3 * abs(mix.cost))
        if grown and (self.block.problem.grid.b is None or self.stray() > 0.1 * shortfall):
            return -np.inf
        return float(shortfall)

    def _run(self, effort: Effort) -> str:
        highs, size = self._highs, len(self._power) + len(self._row_numbers)
        per_pivot = 1e-5 + 2e-7 * size**0.5
        highs.set(simplex_iteration_limit=int(np.clip(effort.work / per_pivot, 10_000, 1e9)))
        status = highs.run(max(effort.seconds, 1.0))
        if status == "failed":  # A basis of points that lie close together can go bad.
            highs.raw.clearSolver()
            status = highs.run(max(effort.seconds, 1.0))
        pivots = max(highs.raw.getInfo().simplex_iteration_count, 0)
        effort.spend(3e-4 + 2e-6 * size + per_pivot * pivots)
        return status

    def _read(self) -> tuple[Mix, Array, bool]:
        """Return the solution, the rows' duals in $, and whether it understates a curve."""
        values, duals = self._highs.solution()
        duals = self._scale * np.append(duals, 0)[self._row_numbers]
        rows, region, shares = self._rows, self.region, values[self._first_point :]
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
        applies = self.block.problem.curves.row(schedule).ravel()[cell]
        side = np.sign(self.block.pieces.row[region.piece[place]] - applies) * alone
        if rows.curves and side.any():
            schedule.ravel()[cell[alone]] += 1e-10 * side[alone]
            schedule = schedule.clip(*self._box)
        objective = self._highs.raw.getInfo().objective_function_value
        mix = Mix(
            schedule=schedule,
            columns=columns,
            cost=float(self._base[0].sum() + self._scale * objective),
            place=place,
            power=power,
            share=share,
            curves=curves,
            prices=duals[self._balance].sum(axis=0),
        )
        return mix, duals, bool(values[self._excuses].sum() > _MET)

    def _add_responses(self, priced: Priced, mix: Mix) -> bool:
        """Add the responses that would lower the cost, and say whether any was new."""
        response, cell = priced.response, self.region.cell[mix.place]
        place, power = priced.source[response.pick], response.power[response.pick]
        price, mixed = response.price[response.pick], mix.schedule.ravel()
        now = mix.curves[0] + (priced.weights * mix.curves[1:]).sum(axis=0) - price * mixed
        gains = now - response.least > 1e-14 * (np.abs(now) + np.abs(price * power))
        gains[cell[(mix.place == place[cell]) & (np.abs(mix.power - power[cell]) < 1e-9)]] = False
        known = np.isin(place[gains] + 1j * power[gains], self._place + 1j * self._power)
        gains[gains] = ~known
        place, power, step = place[gains], power[gains], np.abs(power - mixed)[gains] / 4
        # On a smooth curve the response is far nearer the optimum than the points around it are.
        low, high = self.region.low[place], self.region.high[place]
        smooth = np.tile((low < power - step) & (power + step < high) & (step > 1e-7), 2)
        beside = np.append(power - step, power + step)[smooth]
        self._add_points(np.append(place, np.tile(place, 2)[smooth]), np.append(power, beside))
        return bool(place.size)

    def points(self) -> tuple[Index, Array]:
        """The (cells, outputs) of the points that lie nearest to the mix, for a child to know."""
        assert self.mix is not None
        cell, power = self.region.cell[self._place], self._power
        inside = (self.region.low[self._place] < power) & (power < self.region.high[self._place])
        cell, power = cell[inside], power[inside]
        order = np.lexsort((np.abs(power - self.mix.schedule.ravel()[cell]), cell))
        nearest = order[
            np.arange(len(order)) - cell[order].searchsorted(cell[order]) < _HANDED_DOWN
        ]
        return cell[nearest], power[nearest]

    def errors(self) -> Array:
        """The $ by which each cell's mix understates its output's cost, at the present prices."""
        mix, priced, problem = self.mix, self.priced, self.block.problem
        assert mix is not None
        assert priced is not None
        errors: Array = problem.hours * problem.curves.cost(mix.schedule).ravel() - mix.curves[0]
        for (curves, _), weight, mixed in zip(
            self._rows.curves, priced.weights, mix.curves[1:], strict=True
        ):
            errors += weight * (curves.cost(mix.schedule).ravel() - mixed)
        if problem.bands.zoned.size:
            depth = problem.bands.depth(mix.schedule).ravel()
            price = np.abs(priced.response.price).mean() + self._scale
            errors = np.where(depth > _MET, errors.clip(0) + price * depth, errors)
        return errors.clip(0)

    def imbalance(self, schedule: Array) -> Array:
        """MW by which each period's supply misses its demand."""
        problem = self.block.problem
        return np.abs(problem.grid.supply(schedule) - problem.demand[self.block.periods])

    def stray(self) -> float:
        """The $ that it may be worth that the planes stray from the losses."""
        assert self.mix is not None
        return float(np.abs(self.mix.prices) @ self.imbalance(self.mix.schedule))

    def settle(self, effort: Effort) -> None:
        """Give the block the mix's outputs, if they are feasible. This ends the program's use."""
        block, problem, mix = self.block, self.block.problem, self.mix
        if mix is None or self.empty or problem.bands.depth(mix.schedule).max() > _MET:
            return
        prices, slack = mix.prices / problem.hours, 2 * problem.slack + _MET
        for _ in range(_NEWTON_STEPS):
            if self.imbalance(mix.schedule).max() <= slack or self._true_cost(mix) >= block.cost:
                break
            if problem.grid.b is None or not (mix := self._rebalanced(mix, effort)):
                return
        schedule = mix.schedule.clip(*problem.bands.around(mix.schedule))
        columns = self._true_columns(mix)
        self._rows.lower[self._balance], self._rows.upper[self._balance] = -np.inf, np.inf
        problem.add_cuts(self._rows, schedule)
        if self.imbalance(schedule).max() <= slack and self._missed(columns).max() <= 2 * _MET:
            block.keep(schedule, self._true_cost(mix), prices)

    def _rebalanced(self, mix: Mix, effort: Effort) -> Mix | None:
        """Solve again with the tangent of the losses in place of the planes: a Newton step."""
        highs, rows, problem = self._highs.raw, self._rows, self.block.problem
        planes = self._row_numbers[self._balance[self._balance < len(self._row_numbers)]]
        for row in planes[planes >= 0].tolist():
            highs.changeRowBounds(row, -np.inf, np.inf)
        tangent = problem.add_balance(rows, self.block.periods, mix.schedule)
        self._balance = np.vstack([self._balance, tangent])
        self._add_rows(np.isin(np.arange(len(rows.lower)), tangent))
        # The outputs stay near, so that the tangent stays true and they keep out of the zones.
        reach = 1e-7 + 30 * self.imbalance(mix.schedule).max()
        start, end = problem.bands.around(mix.schedule)
        window = np.maximum(start, mix.schedule - reach), np.minimum(end, mix.schedule + reach)
        highs.changeColsBounds(rows.power.size, rows.power.ravel(), *(w.ravel() for w in window))
        return self._read()[0] if self._run(effort) == "optimal" else None

    def _true_columns(self, mix: Mix) -> Array:
        columns = mix.columns.copy()
        for curves, own in self._rows.curves:
            columns[own] = curves.cost(mix.schedule)
        return columns

    def _true_cost(self, mix: Mix) -> float:
        problem = self.block.problem
        fuel = problem.hours * problem.curves.cost(mix.schedule).sum()
        return float(fuel + self._rows.cost @ self._true_columns(mix))
