"""A repair that first moves units onto the corners of their curves.

If two units lie where their curves bend down, shifting power from one to the other saves money
one way or the other. So at the optimum all such units sit on corners, but for about one for each
balance or constraint that binds. Restoring the balance takes those few off again.
"""

import math

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array, Index, Mask
from edframe_repair.repair import repaired

_INSIDE = 1e-7
"""The share of a stretch by which its ends are moved in, so that its own fuel applies."""
_MOST_TRIED = 8
"""Units. If all were tried, the same corners would always lead to the same dispatch."""
_TURNS = 3
"""How many units may move to take up an imbalance."""
_DOUBT = 0.3
"""What `share` is multiplied by while the best point is one that was not snapped."""


@attrs.frozen(kw_only=True)
class Snap(edframe.ConstraintHandler):
    """Move units onto valve points, fuel breaks, zone edges and limits, and then repair.

    Only a unit between two corners where its curve doesn't sag is moved, to the nearer one.
    On smooth or weakly rippled curves this is the same as `repair`.
    """

    share: float = attrs.field(
        default=0.95,
        validator=[validators.ge(0), validators.le(1)],
        metadata={"help": "The share of the points that are snapped; the rest are only repaired"},
    )

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> Array:
        repair = repaired(problem, search)
        own_curves = edframe.structure_refusal(problem, constraints=True) is None
        if not (own_curves and isinstance(problem, edframe.DispatchProblem)):
            return search(repair)
        first, ends = _humps(problem)
        bounds, share, record = np.array([problem.lower, problem.upper]), self.share, math.inf
        rng, (periods, units) = search.rng, problem.shape
        tries = min(math.ceil(units / 2), _MOST_TRIED)

        def merit(points: Array) -> tuple[Array, Array]:
            nonlocal share, record
            points, chosen = points.copy(), rng.random(len(points)) < share
            _snap(points, chosen, first, ends, bounds)
            if not problem.constraints:  # Under them, only the repair knows who is free to move.
                tried = (units * rng.random((len(points), periods, _TURNS, tries))).astype(np.intp)
                _balance(points, chosen, problem.equalities(points), tried, first, ends, bounds)
            points, merits = repair(points)
            leader = merits.argmin()
            if merits[leader] + 1e-9 * abs(merits[leader]) < record:
                share, record = self.share * (1 if chosen[leader] else _DOUBT), merits[leader]
            return points, merits

        return search(merit if len(ends) else repair)


def _humps(problem: edframe.DispatchProblem) -> tuple[Index, Array]:
    """The stretches between corners that don't sag, as rows of (start, end) MW.

    Unit i has those from `first[i]` up to `first[i + 1]`. Returns (first, stretches).
    """
    curves, bands = problem.curves, problem.bands
    unit, power = curves.corners()
    pairs = np.column_stack(
        [np.concatenate([unit, bands.unit, bands.unit]), np.hstack([power, bands.low, bands.high])]
    )
    owner, power = np.unique(pairs, axis=0).T
    same = owner[1:] == owner[:-1]
    unit, start, end = owner[1:][same].astype(np.intp), power[:-1][same], power[1:][same]
    width = end - start
    left, middle, right = (
        curves.cost(start + at * width, unit) for at in (_INSIDE, 0.5, 1 - _INSIDE)
    )
    bulge, noise = middle - (left + right) / 2, 1e-12 * (np.abs(left) + np.abs(right))
    if problem.grid.b is not None and len(unit):  # Losses, at a usual price, make every curve sag.
        bulge -= np.median(np.abs(right - left) / width) * problem.grid.b[unit, unit] * width**2 / 4
    # Constraints can hold many units part of the way along straight lines.
    kept = bulge > noise if problem.ties else bulge >= -noise
    kept &= bands.depth(start + width / 2, unit) <= 0
    first = unit[kept].searchsorted(np.arange(problem.shape[1] + 1))
    return first, np.column_stack([start, end])[kept]


@edframe.compiled
def _snap(points: Array, chosen: Mask, first: Index, ends: Array, bounds: Array) -> None:
    """Move the chosen points' outputs to the nearer ends of their humps, within the bounds."""
    units = len(first) - 1
    for point in range(len(points)):
        for period in range(points.shape[1] // units if chosen[point] else 0):
            for unit in range(units):
                place = period * units + unit
                limits = bounds[0, place], bounds[1, place]
                points[point, place] = _corner(points[point, place], unit, first, ends, limits)


@edframe.compiled
def _balance(
    points: Array,
    chosen: Mask,
    surplus: Array,
    tried: Index,
    first: Index,
    ends: Array,
    bounds: Array,
) -> None:
    """Hand each period's imbalance on, each time to the tried unit that ends nearest to a corner.

    That unit moves to the corner, and leaves the rest for the next. The last one takes it all.
    `tried` has the shape (count, periods, turns, tries).
    """
    units, turns = len(first) - 1, tried.shape[2]
    for point in range(len(points)):
        for period in range(surplus.shape[1] if chosen[point] else 0):
            left = surplus[point, period]
            for turn in range(turns):
                least, taker, taken = math.inf, 0, points[point, 0]
                for unit in tried[point, period, turn]:
                    place = period * units + unit
                    limits, wanted = (
                        (bounds[0, place], bounds[1, place]),
                        points[point, place] - left,
                    )
                    output = min(max(wanted, limits[0]), limits[1])
                    corner = _corner(output, unit, first, ends, limits)
                    if abs(wanted - corner) < least:
                        least, taker = abs(wanted - corner), place
                        taken = output if turn == turns - 1 else corner
                left += taken - points[point, taker]
                points[point, taker] = taken


def _corner(
    output: float, unit: int, first: Index, ends: Array, limits: tuple[float, float]
) -> float:
    """The nearer end of the hump that an output is on, or else the output itself."""
    hump, last = first[unit], first[unit + 1] - 1
    while hump < last:
        half = (hump + last) // 2
        hump, last = (half + 1, last) if ends[half, 1] < output else (hump, half)
    if hump == last and ends[hump, 0] < output < ends[hump, 1]:
        start, end = max(ends[hump, 0], limits[0]), min(ends[hump, 1], limits[1])
        return float(start if output - start < end - output else end)
    return output
