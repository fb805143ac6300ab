"""Balance schedules period by period, within limits, zones and ramps."""

import numpy as np

from edframe.model.arrays import Array, Mask
from edframe.model.balance import balance, fill
from edframe.model.bands import Bands
from edframe.model.losses import Grid


class Sweeper:
    """Moves units, in random order, until each period meets its demand.

    Arguments:
        demand: MW, of shape (periods,).
        low, high: the least and greatest outputs, (periods, units). They must be allowed ones.
        fall, rise: the most that an output may change from the period before, (periods, units);
            infinite where there is no limit, as in the first period.
        slack: MW of imbalance that is mere rounding.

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
    ) -> None:
        self.bands, self.grid, self.demand, self.slack = bands, grid, demand, slack
        self._low, self._high, self._fall, self._rise = low, high, fall, rise
        can_bind = (high[1:] - low[:-1] > rise[1:]) | (high[:-1] - low[1:] > fall[1:])
        self._coupled = bool(can_bind.any())

    def balance(
        self, power: Array, period: int, low: Array, high: Array, rng: np.random.Generator
    ) -> Array:
        """Return one period's outputs, (count, units), balanced within a window for each point.

        The ends of the windows must be allowed outputs. Where no balance is found, the result is
        still allowed and within its window.
        """
        return balance(self, power, self.demand[period], low, high, rng)

    def attempt(self, power: Array, rng: np.random.Generator) -> Array:
        """Return schedules, (count, periods, units), within every limit, zone and ramp.

        As a rule they are balanced too.
        """
        if not self._coupled:
            return balance(self, power, self.demand, self._low, self._high, rng)
        power = self._sweep(power, rng, forward=True)
        # A period that the one before left out of reach pulls that one along on the way back.
        for forward in (False, True):
            failed = self.unbalanced(power).any(axis=1)
            if failed.any():
                power[failed] = self._sweep(power[failed], rng, forward)
        return power

    def follow(self, power: Array, anchor: Array, rng: np.random.Generator) -> Array:
        """Return balanced schedules, never out of reach of a feasible one's next period.

        The anchor's own outputs, (periods, units), then lie in every window, so this can't fail.
        """
        power, fall, rise = power.copy(), self._fall, self._rise
        for period, safe in enumerate(anchor):
            low, high, demand = self._low[period], self._high[period], self.demand[period]
            if period:
                last = power[:, period - 1]
                low, high = self._narrow(low, high, last - fall[period], last + rise[period])
            if (after := period + 1) < len(anchor):
                ahead = anchor[after]
                low, high = self._narrow(low, high, ahead - rise[after], ahead + fall[after])
            low, high = np.minimum(low, safe), np.maximum(high, safe)
            moved = balance(self, power[:, period], demand, low, high, rng)
            missed = np.abs(self.grid.supply(moved) - demand) > 2 * self.slack
            if missed.any():
                start, end = self.bands.around(safe)
                start, end = np.maximum(start, low), np.minimum(end, high)
                moved[missed] = fill(self, moved, demand, start, end, rng)[missed]
                moved[np.abs(self.grid.supply(moved) - demand) > 2 * self.slack] = safe
            power[:, period] = moved
        return power

    def unbalanced(self, power: Array) -> Mask:
        """Which periods miss their demand by more than rounding, of shape (count, periods)."""
        return np.abs(self.grid.supply(power) - self.demand) > 2 * self.slack

    def _sweep(self, power: Array, rng: np.random.Generator, forward: bool) -> Array:
        power = power.copy()
        periods = range(len(self.demand))
        last = None
        for period in periods if forward else periods[::-1]:
            low, high = self._low[period], self._high[period]
            if last is not None:
                if forward:
                    fall, rise = self._fall[period], self._rise[period]
                else:
                    fall, rise = self._rise[period + 1], self._fall[period + 1]
                low, high = self._narrow(low, high, last - fall, last + rise)
            power[:, period] = last = self.balance(power[:, period], period, low, high, rng)
        return power

    def _narrow(self, low: Array, high: Array, least: Array, most: Array) -> tuple[Array, Array]:
        low, high = least.clip(low, high), most.clip(low, high)
        if self.bands.zoned.size:
            return self.bands.ceil(low), self.bands.floor(high)
        return low, high
