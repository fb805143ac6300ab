"""Balance schedules period by period, within limits, zones and ramps."""

from collections.abc import Callable

import numpy as np

from edframe.model.arrays import Array, Index, Mask
from edframe.model.curves.bands import Bands
from edframe.model.loops import mending
from edframe.model.loops.balance import HIGH, LOW, sweep
from edframe.model.loops.compiling import expect, plain
from edframe.model.loops.exchange import Work
from edframe.model.loops.stocks import Stocks, gathered
from edframe.model.loops.tally import Tally
from edframe.model.losses import Grid

_NO_ANCHOR = np.empty((0, 0))
_NO_STOCKS = gathered([], 1)
_VISITS = 3
"""Mending a term of a row takes about as long as balancing this many outputs."""


class Sweeper:
    """Moves units, in random order, until each period meets its demand.

    Arguments:
        demand: MW, of shape (periods,).
        low, high: the least and greatest outputs, (periods, units). They must be allowed ones.
        fall, rise: the most that an output may change from the period before, (periods, units);
            infinite where there is no limit, as in the first period.
        slack: MW of imbalance that is mere rounding.
        stocks: what some outputs draw on. `balance` and `mender` leave those to the caller.

    No method changes the outputs that it is given.
    """

    def __init__(
        self,
        bands: Bands,
        grid: Grid,
        demand: Array,
        low: Array,
        high: Array,
        fall: Array,
        rise: Array,
        slack: float,
        stocks: Stocks = _NO_STOCKS,
    ) -> None:
        self.stocks, self._stocks = stocks, stocks.table()
        units, idle = low.shape[1], np.zeros(low.shape[1])
        self._grid, self._demand, self._slack = grid, demand, float(slack)
        self._net_demand = demand + grid.loss(idle)
        self._limits = plain(np.array([low, high, fall, rise]))
        can_bind = (high[1:] - low[:-1] > rise[1:]) | (high[:-1] - low[1:] > fall[1:])
        self._coupled = bool(can_bind.any())
        self._tables = (
            np.searchsorted(bands.unit, np.arange(units + 1)),
            plain(np.column_stack([bands.low, bands.high])),
            np.empty((0, 0)) if grid.b is None else plain(np.vstack([grid.b, grid.delivery(idle)])),
        )
        self._order = np.arange(units + 1, dtype=np.int64)

    def balance(
        self, power: Array, period: int, low: Array, high: Array, rng: np.random.Generator
    ) -> Array:
        """Return one period's outputs, (count, units), balanced within a window for each point.

        The ends of the windows must be allowed outputs. Where no balance is found, the result is
        still allowed and within its window.
        """
        # The points are as the periods of one schedule that no ramps tie together.
        limits = np.empty((2, *power.shape))
        limits[LOW], limits[HIGH] = low, high
        demand = np.full(len(power), self._net_demand[period])
        moved: Array = self._sweep(power[None], demand, limits, _NO_ANCHOR, False, rng)[0][0]
        return moved

    def attempt(self, power: Array, rng: np.random.Generator) -> Array:
        """Return schedules, (count, periods, units), within every limit, zone and ramp.

        As a rule they are balanced too.
        """
        return self.counted_attempt(power, rng)[0]

    def counted_attempt(self, power: Array, rng: np.random.Generator) -> tuple[Array, int]:
        """Return what `attempt` does, and how many of the schedules are not balanced."""
        return self._sweep(power, self._net_demand, self._limits, _NO_ANCHOR, self._coupled, rng)

    def follow(self, power: Array, anchor: Array, rng: np.random.Generator) -> Array:
        """Return balanced schedules, never out of reach of a feasible one's next period.

        The anchor's own outputs, (periods, units), then lie in every window, so this can't fail.
        """
        anchor = plain(anchor.reshape(self._limits.shape[1:]))
        return self._sweep(power, self._net_demand, self._limits, anchor, self._coupled, rng)[0]

    def mend(self, power: Array, rows: Tally, rng: np.random.Generator) -> None:
        """Trade power, in place, so that schedules from `attempt` meet the rows too, as a rule.

        The outputs that draw on stocks stay where they are.
        """
        work, totals = self._work(len(power), rows, rng), np.empty(len(rows.limit))
        still = self.stocks.column
        limits = self._limits.copy() if still.size else self._limits
        for part in power[:, None] if still.size else [power]:
            limits[LOW : HIGH + 1, :, still] = part[0][:, still]
            mending.mend(part, self._net_demand, limits, self._coupled, totals, rows, work)

    def mender(
        self, power: Array, rows: Tally, rng: np.random.Generator
    ) -> Callable[[int, Array, Array], None]:
        """A function that balances and mends each period in turn, in place, within windows."""
        work, totals = self._work(len(power), rows, rng), np.empty((len(power), len(rows.limit)))

        def mend(period: int, low: Array, high: Array) -> None:
            windows, demand = np.empty((2, *power[:, 0].shape)), float(self._net_demand[period])
            windows[LOW], windows[HIGH] = low, high
            mending.mend_period(power, period, demand, windows, totals, rows, work)

        return mend

    def _work(self, count: int, rows: Tally, rng: np.random.Generator) -> Work:
        expect(_VISITS * count * len(rows.row))
        units, order = len(self._order) - 1, self._shuffler(rng)
        (up, down), (aim, before) = np.zeros((2, units)), np.empty((2, len(rows.limit)))
        return Work(*self._tables, self._slack, np.empty((4, units)), order, up, down, aim, before)

    def _shuffler(self, rng: np.random.Generator) -> Index:
        order = self._order.copy()
        order[-1] = rng.bit_generator.random_raw() & 0xFFFFFFFF
        return order

    def unbalanced(self, power: Array) -> Mask:
        """Which periods miss their demand by more than rounding, of shape (count, periods)."""
        return np.abs(self._grid.supply(power) - self._demand) > 2 * self._slack

    def _sweep(
        self,
        power: Array,
        demand: Array,
        limits: Array,
        anchor: Array,
        coupled: bool,
        rng: np.random.Generator,
    ) -> tuple[Array, int]:
        if power.shape[1:] != limits.shape[1:]:  # Compiled loops check no index.
            raise ValueError(f"schedules must have the shape {limits.shape[1:]}")
        power = power.astype(float, order="C")
        window, order = np.empty((5, power.shape[2])), self._shuffler(rng)
        (first, bands, losses), slack = self._tables, self._slack
        held = self._stocks if limits is self._limits else self._stocks[:0]
        return power, sweep(
            power, demand, limits, anchor, first, bands, losses, slack, coupled, window, order, held
        )
