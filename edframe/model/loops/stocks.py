"""Outputs that draw on a stock, as a battery's does, and the windows that this leaves a repair."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from edframe.model.arrays import Array, Index


@attrs.frozen(kw_only=True, eq=False)
class Stock:
    """What one column draws on. It holds `start` before the first period.

    In a period, each MW that the column gives takes `drain` from it, and each MW that the column
    takes adds `gain`. After each period it should hold from `floor` to `ceiling`, (periods,).
    """

    column: int
    start: float
    drain: float
    gain: float
    floor: Array
    ceiling: Array


class Stocks(NamedTuple):
    """Several stocks as arrays. The last axis is the stock's."""

    column: Index
    start: Array
    drain: Array
    gain: Array
    floor: Array
    ceiling: Array

    def table(self) -> Array:
        """The fields as one array for compiled loops, (stocks, periods, fields)."""
        return np.array(np.broadcast_arrays(*self), float).T.copy()


def gathered(stocks: Sequence[Stock], periods: int) -> Stocks:
    """The tables of any number of stocks."""
    numbers = np.array([(each.start, each.drain, each.gain) for each in stocks], float)
    limits = np.array([(each.floor, each.ceiling) for each in stocks], float)
    start, drain, gain = numbers.reshape(-1, 3).T.copy()
    floor, ceiling = limits.reshape(-1, 2, periods).transpose(1, 2, 0).copy()
    column = np.array([each.column for each in stocks], np.intp)
    return Stocks(column, start, drain, gain, floor, ceiling)


def window(stocks: Stocks, levels: Array, period: int) -> tuple[Array, Array]:
    """The least and greatest outputs, (count, stocks), given what they hold before a period."""
    spare = levels - np.array([stocks.ceiling[period], stocks.floor[period]])[:, None]
    low, high = spare / np.where(spare > 0, stocks.drain, stocks.gain)
    return low, high


def drawn(stocks: Stocks, outputs: Array) -> Array:
    """What one period's outputs, (count, units), take from each stock."""
    own = outputs[:, stocks.column]
    return np.asarray(own * np.where(own > 0, stocks.drain, stocks.gain))
