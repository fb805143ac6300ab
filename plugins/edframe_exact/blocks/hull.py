"""A region with each curve replaced by its convex hull, as a growing linear program.

Each output is a mix of known points on its curves. The program's duals price every output, and the
outputs' responses give both a Lagrangian bound and the points that the hulls still lack. This is
Dantzig and Wolfe's column generation. Rows and planes of the losses join once they are violated.
"""

import numpy as np

from edframe import Array
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.master import MET, Master, Mix
from edframe_exact.blocks.pricing import Priced, Pricing
from edframe_exact.blocks.region import Region
from edframe_exact.effort import Effort

_ROUNDS = 200
_NEWTON_STEPS = 6


class Hull:
    """Relaxes one region. `priced` has the best bound so far, and `mix` the last solution."""

    def __init__(self, block: Block, region: Region) -> None:
        self.block, self.region, self._pricing = block, region, Pricing(block, region)
        self.master = Master(block, region, self._pricing)
        self.priced: Priced | None = None
        self.mix: Mix | None = None
        self.empty = False
        """Whether no schedule in the region meets the rows."""

    @property
    def bound(self) -> float:
        """No schedule in the region costs less."""
        return np.inf if self.empty else self.priced.bound if self.priced else -np.inf

    def tighten(self, gap: float, effort: Effort, hasty: bool = False) -> None:
        """Solve until the bound passes the block's cutoff, or is within the relative `gap`.

        A `hasty` search stops as soon as it is plain that the region will have to be parted.
        """
        block, master = self.block, self.master
        for _ in range(_ROUNDS):
            status = master.run(effort)
            if status != "optimal":
                self.empty = status == "infeasible"
                return
            self.mix = mix = master.read()
            priced = self._pricing.price(master.rows, mix.duals, mix.quota_duals)
            effort.spend(3e-4 + 1e-7 * len(priced.source))
            if self.priced is None or priced.bound > self.priced.bound:
                self.priced = priced
            # Fines keep the program feasible where a bent curve can't be held down.
            self.empty = mix.excused and priced.bound > block.dearest
            if self.empty or effort.exhausted or (hasty and self.bound >= block.cutoff):
                return
            master.add_planes(mix.schedule)
            grown = master.add_rows(master.missed(mix.columns) > 0)
            open_ = mix.cost - self.bound
            if hasty and not mix.excused and open_ < 0.1 * self._certain_shortfall(grown):
                return
            if open_ > gap * abs(mix.cost) + block.noise / 10:
                grown |= self._add_responses(priced, mix)
            if not (grown or (mix.excused and master.raise_fines())):
                return

    def _certain_shortfall(self, grown: bool) -> float:
        """The $ by which the bound will stay short however long the program grows; at most."""
        mix = self.mix
        assert mix is not None
        shortfall = min(self.errors().sum(), self.block.cutoff - mix.cost, 1e-3 * abs(mix.cost))
        if grown and (self.block.problem.grid.b is None or self.stray() > 0.1 * shortfall):
            return -np.inf
        return float(shortfall)

    def _add_responses(self, priced: Priced, mix: Mix) -> bool:
        """Add the responses that would lower the cost, and say whether any was new."""
        response, cell = priced.response, mix.cell
        place, power = priced.source[response.pick], response.power[response.pick]
        price, mixed = response.price[response.pick], mix.schedule.ravel()
        now = mix.curves[0] + (priced.weights * mix.curves[1:]).sum(axis=0) - price * mixed
        now -= np.bincount(cell, mix.share * priced.bonus[mix.place], len(now))
        gains = now - response.least > 1e-14 * (np.abs(now) + np.abs(price * power))
        gains[cell[(mix.place == place[cell]) & (np.abs(mix.power - power[cell]) < 1e-9)]] = False
        gains[gains] = ~self.master.knows(place[gains], power[gains])
        place, power, step = place[gains], power[gains], np.abs(power - mixed)[gains] / 4
        # On a smooth curve the response is far nearer the optimum than the points around it are.
        low, high = self.region.low[place], self.region.high[place]
        smooth = np.tile((low < power - step) & (power + step < high) & (step > 1e-7), 2)
        beside = np.append(power - step, power + step)[smooth]
        self.master.add_points(
            np.append(place, np.tile(place, 2)[smooth]), np.append(power, beside)
        )
        return bool(place.size)

    def errors(self) -> Array:
        """The $ by which each cell's mix understates its output's cost, at the present prices."""
        mix, priced, problem = self.mix, self.priced, self.block.problem
        assert mix is not None
        assert priced is not None
        errors: Array = problem.hours * problem.curves.cost(mix.schedule).ravel() - mix.curves[0]
        for (curves, _), weight, mixed in zip(
            self.master.rows.curves, priced.weights, mix.curves[1:], strict=True
        ):
            errors += weight * (curves.cost(mix.schedule).ravel() - mixed)
        if problem.bands.zoned.size:
            depth = problem.bands.depth(mix.schedule).ravel()
            price = np.abs(priced.response.price).mean() + self.master.scale
            errors = np.where(depth > MET, errors.clip(0) + price * depth, errors)
        return errors.clip(0)

    def stray(self) -> float:
        """The $ that it may be worth that the planes stray from the losses."""
        assert self.mix is not None
        return float(np.abs(self.mix.prices) @ self.block.imbalance(self.mix.schedule))

    def settle(self, effort: Effort) -> None:
        """Give the block the mix's outputs, if they are feasible. This ends the program's use."""
        block, problem, mix = self.block, self.block.problem, self.mix
        if mix is None or self.empty or problem.bands.depth(mix.schedule).max() > MET:
            return
        prices, slack = mix.prices / problem.hours, 2 * problem.slack + MET
        for _ in range(_NEWTON_STEPS):
            if (
                self.block.imbalance(mix.schedule).max() <= slack
                or self._true_cost(mix) >= block.cost
            ):
                break
            if problem.grid.b is None or not (mix := self.master.rebalanced(mix, effort)):
                return
        schedule = mix.schedule.clip(*problem.bands.around(mix.schedule))
        columns = self._true_columns(mix)
        self.master.rows.lower[self.master.balance], self.master.rows.upper[self.master.balance] = (
            -np.inf,
            np.inf,
        )
        problem.add_cuts(self.master.rows, schedule)
        if (
            self.block.imbalance(schedule).max() <= slack
            and self.master.missed(columns).max() <= 2 * MET
        ):
            block.keep(schedule, self._true_cost(mix), prices)

    def _true_columns(self, mix: Mix) -> Array:
        columns = mix.columns.copy()
        for curves, own in self.master.rows.curves:
            columns[own] = curves.cost(mix.schedule)
        return columns

    def _true_cost(self, mix: Mix) -> float:
        problem = self.block.problem
        fuel = problem.hours * problem.curves.cost(mix.schedule).sum()
        return float(fuel + self.master.rows.cost @ self._true_columns(mix))
