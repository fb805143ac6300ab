"""Units that are nearly alike, and the branching on how many of them lie above a mark.

Parting one such unit achieves nothing, since another takes its place at almost the same cost. But
the number of them above a mark is whole, and none can stand in for that.
"""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe import DispatchProblem, Index

if TYPE_CHECKING:
    from edframe_exact.blocks.master import Mix
    from edframe_exact.blocks.region import Region

_FEWEST = 4
_ALIKE = 0.03
"""The share of a unit's range by which its corners may differ from those of its kin."""
_WHOLE = 1e-6


class Kin:
    """Families of units whose limits, valve points, breaks and zones lie at like distances."""

    def __init__(self, problem: DispatchProblem) -> None:
        (unit, power), bands = problem.curves.corners(), problem.bands
        owner = np.concatenate([unit, bands.unit, bands.unit])
        keys = np.unique(owner + 1j * np.concatenate([power, bands.low, bands.high]))
        self._corners = np.split(keys.imag, np.flatnonzero(np.diff(keys.real)) + 1)
        self._families: dict[int, Index] = {}

    def family(self, unit: int) -> Index:
        """The unit and its kin, or nothing if they are too few to be a nuisance."""
        if unit not in self._families:
            own = self._corners[unit] - self._corners[unit][0]
            found = [
                other
                for other, corners in enumerate(self._corners)
                if len(corners) == len(own)
                and np.abs(corners - corners[0] - own).max() <= _ALIKE * own[-1]
            ]
            self._families[unit] = np.array(found if len(found) >= _FEWEST else [], np.intp)
        return self._families[unit]

    def any(self, twins: Index) -> bool:
        """Whether any family has units that differ. Equal units share a label in `twins`."""
        different = np.unique(twins, return_index=True)[1].tolist()
        return any(len(set(twins[self.family(unit)])) >= _FEWEST for unit in different)

    def parts(self, region: "Region", mix: "Mix", cell: int, at: float) -> list["Region"]:
        """Part a region by the count of a cell's kin above `at`, if the mix's count isn't whole."""
        first, unit = cell - cell % len(self._corners), cell % len(self._corners)
        marks = np.full(region.near.size, np.inf)
        for other in self.family(unit).tolist():
            marks[first + other] = np.interp(at, self._corners[unit], self._corners[other])
        count = float(mix.share @ (mix.power > marks[mix.cell]))
        # A point on its mark can count on either side, so the parts would keep the very same mix.
        if abs(count - round(count)) < _WHOLE or (np.abs(mix.power - marks[mix.cell]) < 1e-6).any():
            return []
        region = region.cut(marks)
        counted = region.high > marks[region.cell]
        limits = (0, np.floor(count)), (np.ceil(count), len(self.family(unit)))
        return [attrs.evolve(region, quotas=region.quotas.also(counted, *own)) for own in limits]
