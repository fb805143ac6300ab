"""Branch and bound over a block's rows: part a region at the output furthest off its hull.

A basic solution has no more outputs between two points than it has binding rows, so the trees
stay small where few rows bind.
"""

import heapq
import itertools

import attrs
import numpy as np

from edframe import Array, Index
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.hull import Hull
from edframe_exact.blocks.kin import Kin
from edframe_exact.blocks.polishing import polish
from edframe_exact.blocks.region import Region
from edframe_exact.effort import Effort

_MEMORY = 10_000_000
"""The pieces that may wait. Past this the search stops, with the bound that it has."""
_POLISH_EVERY = 25
_INSIDE = 1e-9
"""MW. An output that is closer than this to a piece's end is on that end."""


class Forks:
    """The regions that may still hold a better schedule, the lowest bound first."""

    def __init__(self, block: Block) -> None:
        self._block, self._order = block, itertools.count()
        root = Region.of(block, block.low, block.high, block.near)
        self._waiting = [(-np.inf, next(self._order), root)]
        self._closed, self._stored, self._visits = np.inf, len(root.cell), 0
        self._twins, self._kin = _twins(block), Kin(block.problem)
        self._stretch = block.pieces.stretches(block.two_sided)
        self._convex = np.all(block.pieces.each_convex, axis=0)

    def search(self, effort: Effort, nodes: float = np.inf) -> None:
        """Visit regions until the block closes or a limit is reached; the first one in any case."""
        block, last = self._block, self._visits + nodes
        while self._waiting and not block.closed and self._visits < last and self._stored < _MEMORY:
            if self._visits and effort.exhausted:
                break
            bound, _, region = heapq.heappop(self._waiting)
            self._stored -= len(region.cell)
            self._visit(region, bound, effort)
            lowest = min(self._closed, self._waiting[0][0] if self._waiting else np.inf)
            block.raise_bound(lowest)
            block.raise_bound(min(lowest, block.cost))

    def _visit(self, region: Region, bound: float, effort: Effort) -> None:
        block, hull, root = self._block, Hull(self._block, region), not self._visits
        hull.tighten(block.gap / 5, effort, hasty=len(block.periods) == 1 or not root)
        effort.spend(1.5e-3, 1)
        bound, children = max(bound, hull.bound), None
        if bound < block.cutoff and hull.mix is not None:
            errors, stray, before = hull.errors(), hull.stray(), block.cost
            if root:
                block.near = hull.mix.schedule
            hull.settle(effort)
            due = self._visits % _POLISH_EVERY == 0 or (before == np.inf and self._visits < 50)
            if due and block.cost == before and bound < block.cutoff:
                polish(block, hull.mix.schedule, effort, block.gap / 5)
            if bound < block.cutoff:
                children = self._children(hull, errors, stray)
        self._visits += 1
        if children is None:
            self._closed = min(self._closed, bound)
        for child in children or ():
            heapq.heappush(self._waiting, (bound, next(self._order), child))
            self._stored += len(child.cell)

    def _children(self, hull: Hull, errors: Array, stray: float) -> list[Region] | None:
        """Return the parts, less the outputs that can't pay, or None if parting won't help."""
        block, region, mix, priced = self._block, hull.region, hull.mix, hull.priced
        assert mix is not None
        assert priced is not None
        if (split := self._split(hull, errors, stray)) is None:
            return None
        cell, place, at = split
        room = min(block.cost, 1e100) + block.noise - priced.bound
        kept, low, high = priced.shrink(region, room)
        region = attrs.evolve(region, near=mix.schedule, points=hull.master.points_near(mix))
        if (left := region.only(kept, low, high)) is None:
            return []
        if parts := self._kin.parts(left, mix, cell, at):
            return parts
        # Twins keep their outputs in rising order, so that their permutations aren't searched.
        twin, own = self._twins[region.cell] == self._twins[cell], region.cell == cell
        cap = np.where(twin & (region.cell <= cell), at, np.inf)
        floor = np.where(twin & (region.cell >= cell), at, -np.inf)
        index, through = np.arange(len(own)), at < region.high[place]
        below = kept & (low <= cap) & ~(own & (index > place))
        above = kept & (high >= floor) & ~(own & (index < place + (not through)))
        halves = (
            region.only(below, low, np.minimum(high, cap)),
            region.only(above, np.maximum(low, floor), high),
        )
        return [part for part in halves if part is not None]

    def _split(self, hull: Hull, errors: Array, stray: float) -> tuple[int, int, float] | None:
        """Return a cell, the place of the last piece of its lower part, and the output there."""
        block, region, mix = self._block, hull.region, hull.mix
        assert mix is not None
        cells, power = mix.cell, mix.schedule.ravel()
        first, last = np.full(power.size, len(region.cell)), np.zeros(power.size, np.intp)
        np.minimum.at(first, cells, mix.place)
        np.maximum.at(last, cells, mix.place)
        spread = np.bincount(cells, mix.share * np.abs(mix.power - power[cells]), power.size)
        # A mix within one convex stretch understates nothing.
        apart = self._stretch[region.piece[first]] != self._stretch[region.piece[last]]
        off = apart | (~self._convex[region.piece[first]] & (spread > _INSIDE))
        cell = int(np.where(off, errors + 1e-12 * spread, -1).argmax())
        unbalanced = hull.block.imbalance(mix.schedule).max() > 2 * block.problem.slack + _INSIDE
        losses_first = unbalanced and (not off.any() or stray > errors[cell])
        if losses_first and (halved := _halved(hull)) is not None:
            return halved
        if not off.any():
            return None
        place = int(region.locate(np.array([cell]), power[[cell]] - _INSIDE)[0])
        if region.low[place] + _INSIDE < power[cell] < region.high[place] - _INSIDE:
            return cell, place, float(power[cell])
        if first[cell] == last[cell]:
            return None
        if power[cell] < region.high[place] - _INSIDE:
            place -= 1
        place = int(np.clip(place, first[cell], last[cell] - 1))
        return cell, place, float(region.high[place])


def _halved(hull: Hull) -> tuple[int, int, float] | None:
    """Halve the output that lets the losses stray most from their planes."""
    problem, region = hull.block.problem, hull.region
    assert hull.mix is not None
    if problem.grid.b is None:
        return None
    low, high = region.box
    period = int(hull.block.imbalance(hull.mix.schedule).argmax())
    stray = np.abs(problem.grid.b).max(axis=1) * (high - low)[period] ** 2
    if stray.max() < 1e-3 * problem.slack:
        return None
    cell = period * len(stray) + int(stray.argmax())
    middle = (low + high).ravel()[[cell]] / 2
    place = int(region.locate(np.array([cell]), middle)[0])
    if middle[0] <= region.low[place]:
        return cell, place - 1, float(region.high[place - 1])
    return cell, place, float(middle[0])


def _twins(block: Block) -> Index:
    """A label for each cell, shared by those that can swap outputs and change nothing."""
    rows, problem = block.rows, block.problem
    has_cuts = any(constraint.defines("cuts") for constraint in problem.constraints)
    large = len(rows.lower) * rows.power.size > 1_000_000
    if len(block.periods) > 1 or problem.grid.b is not None or has_cuts or large:
        return np.arange(rows.power.size)
    tied = [rows.power[0], *(own[0] for _, own in rows.curves)]
    traits = [part for own in tied for part in (rows.matrix[:, own].toarray(), rows.cost[own])]
    return block.pieces.twins(np.vstack([block.low, block.high, *traits]).T)
