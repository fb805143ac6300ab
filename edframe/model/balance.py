"""Balance periods on their own, by moving units in random order."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from edframe.model.arrays import Array, Index

if TYPE_CHECKING:
    from edframe.model.sweep import Sweeper

_ZONE_CROSSINGS = 6
_NEWTON_STEPS = 30
_TURN = 16
"""Units are taken this many at a time. As a rule the first few absorb the whole imbalance."""


def balance(
    sweeper: "Sweeper",
    power: Array,
    demand: Array,
    low: Array,
    high: Array,
    rng: np.random.Generator,
) -> Array:
    """Return `power`, (..., units), moved to meet `demand` on allowed outputs within a window.

    The ends of the window must be allowed outputs. Units stay in their bands if that is enough.
    Where no balance is found, the result is still allowed and within the window.
    """
    bands = sweeper.bands
    if not bands.zoned.size:
        return fill(sweeper, power, demand, low, high, rng)
    power = np.minimum(np.maximum(power, low), high)
    for crossing in range(_ZONE_CROSSINGS + 1):
        start, end = bands.around(power)
        power = fill(sweeper, power, demand, np.maximum(start, low), np.minimum(end, high), rng)
        need = demand - sweeper.grid.supply(power)
        rising = need[..., None] > 0
        can_move = (np.abs(power - np.where(rising, high, low)) > sweeper.slack).any(axis=-1)
        if crossing == _ZONE_CROSSINGS or not (can_move & (np.abs(need) > sweeper.slack)).any():
            break
        # A unit that stops inside a zone goes on to its far edge, and the others take up the rest.
        power = fill(sweeper, power, demand, low, high, rng)
        power = np.where(rising, bands.ceil(power), bands.floor(power)).clip(low, high)
    return power


def fill(
    sweeper: "Sweeper",
    power: Array,
    demand: Array,
    low: Array,
    high: Array,
    rng: np.random.Generator,
) -> Array:
    """Clip to a window, then let one unit after another take all it can of the imbalance.

    Zones are ignored. Each row enters one shuffled ring of the units at a place of its own, so
    its order is uniformly random at a fraction of the price of a shuffle per row.
    """
    grid, units = sweeper.grid, power.shape[-1]
    power = np.minimum(np.maximum(power, low), high, order="C")
    limits = _flat(low, power), _flat(high, power)
    ring = rng.random((units,)).argsort()
    left: Array | None = None
    for _ in range(1 if grid.b is None else _NEWTON_STEPS):
        need = (demand - grid.supply(power)).ravel()
        # Rounding is left alone: the least move could tip a unit over a fuel break.
        need *= np.abs(need) > sweeper.slack
        # What the last step left over, every unit was already too far out to take.
        if not np.count_nonzero(need if left is None else need * (need * left <= 0)):
            break
        left, delivery = need, None if grid.b is None else grid.delivery(power).ravel()
        for first in range(0, units, _TURN):
            places, rows, earlier = _turn(first, len(need), units)
            index = ring.take(places, mode="wrap") + rows
            left = _absorb(power.ravel(), index, left, limits, delivery, earlier)
            if not np.count_nonzero(left):
                break
    return power


def _absorb(
    power: Array,
    index: Index,
    need: Array,
    limits: tuple[Array, Array],
    delivery: Array | None,
    earlier: Array,
) -> Array:
    """Move the flat outputs at `index`, (units, rows), in place. Return each row's need after."""
    now, low, high = power[index], limits[0][index], limits[1][index]
    fall, rise = low - now, high - now
    if delivery is not None:
        share = delivery[index]
        share[np.abs(share) < 1e-9] = 1e-9
        fall, rise = fall * share, rise * share
        fall, rise = np.minimum(fall, rise), np.maximum(fall, rise)
    left: Array = need - np.minimum(np.maximum(need, earlier.dot(fall)), earlier.dot(rise))
    now += left[:-1] if delivery is None else left[:-1] / share
    power[index] = np.minimum(np.maximum(now, low), high)
    return left[-1, :]


@functools.lru_cache(maxsize=64)
def _turn(first: int, rows: int, units: int) -> tuple[Index, Index, Array]:
    """Places on the ring, the rows' flat offsets, and a matrix that sums over earlier places."""
    size = min(_TURN, units - first)
    step, row = np.indices((size, rows))
    places = (first + step + row * max(units // rows, 1)) % units
    return places, row * units, np.tri(size + 1, size, -1)


def _flat(limit: Array, power: Array) -> Array:
    return (limit if limit.shape == power.shape else np.broadcast_to(limit, power.shape)).ravel()
