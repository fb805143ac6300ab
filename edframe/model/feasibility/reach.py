"""The demands that one lossless period can meet, exactly, however zones break them up."""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.curves.bands import Bands

_MAX_INTERVALS = 2_000_000
"""Zones that leave only single outputs pose a subset-sum problem, so the work has a cap."""


class Reach:
    """The sums of the units' allowed intervals within a window, merged as they are added."""

    def __init__(self, bands: Bands, low: Array, high: Array) -> None:
        starts = np.maximum(bands.low, low[bands.unit])
        ends = np.minimum(bands.high, high[bands.unit])
        first = np.searchsorted(bands.unit, np.arange(len(low) + 1))
        widest = np.maximum.reduceat(ends - starts, first[:-1])
        self._size, self._steps = len(low), []
        sums, work = np.zeros((1, 2)), 0
        # Wide intervals go first, since they close the holes that later units would open.
        for unit in np.argsort(-widest, kind="stable"):
            own = np.column_stack([part[first[unit] : first[unit + 1]] for part in (starts, ends)])
            own = own[own[:, 0] <= own[:, 1]]
            work += len(sums) * len(own)
            if work > _MAX_INTERVALS:
                raise OverflowError("too many separate ranges of demand")
            self._steps.append((unit, own, sums))
            sums = _merge((sums[:, None] + own).reshape(-1, 2))
        self.intervals: Array = sums
        """The reachable demands, as rows of (least, greatest) MW in rising order."""

    def dispatch(self, demand: float) -> Array:
        """Walk back through the sums to the outputs that come nearest to the demand."""
        power = np.empty(self._size)
        for unit, own, before in reversed(self._steps):
            least = np.maximum(own[:, :1], demand - before[:, 1])
            most = np.minimum(own[:, 1:], demand - before[:, 0])
            band, interval = np.unravel_index(np.argmax(most - least), least.shape)
            middle = (least[band, interval] + most[band, interval]) / 2
            power[unit] = np.clip(middle, *own[band])
            demand -= power[unit]
        return power


def _merge(intervals: Array) -> Array:
    starts, ends = intervals[np.argsort(intervals[:, 0])].T
    ends = np.maximum.accumulate(ends)
    apart = starts[1:] > ends[:-1] + 1e-11
    return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]])
