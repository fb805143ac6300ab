"""Sets of (cost, emission) pairs, as arrays of shape (count, 2)."""

import numpy as np

from edframe.model.arrays import Array, Index

_MARGIN = 0.1
"""The share of each range by which the reference lies beyond the worst values."""


def undominated(pairs: Array) -> Index:
    """The places of the pairs that no other beats, by rising cost. Of equal ones, the first stays.

    Values that differ by mere rounding are equal.
    """
    noise = 1e-12 * np.abs(pairs).min(axis=0)
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    emissions = pairs[order, 1]
    order = order[emissions < np.append(np.inf, np.minimum.accumulate(emissions)[:-1]) - noise[1]]
    return np.asarray(order[np.append(np.diff(pairs[order, 0]) > noise[0], True)])


def lengths(pairs: Array) -> Array:
    """The distances between a front's neighbours, when both of its ranges count as 1."""
    spans = np.ptp(pairs, axis=0)
    return np.asarray(np.hypot(*(np.diff(pairs, axis=0) / np.where(spans > 0, spans, 1)).T))


def spaced(pairs: Array, count: int) -> Index:
    """The places of at most `count` of a front's pairs, with its ends, about evenly apart."""
    if len(pairs) <= count:
        return np.arange(len(pairs))
    along = np.append(0, lengths(pairs).cumsum())
    chosen = np.abs(along - np.linspace(0, along[-1], count)[:, None]).argmin(axis=1)
    # Across a hole several targets pick the same pair, so the widest gaps get what is left over.
    while len(chosen := np.unique(chosen)) < count:
        chosen = np.append(chosen, np.abs(along - along[chosen, None]).min(axis=0).argmax())
    return np.asarray(chosen)


def compromise(pairs: Array) -> int:
    """The place of the pair with the greatest sum of fuzzy memberships.

    A membership falls in a straight line, from 1 at the front's best value to 0 at its worst.
    """
    spans = np.ptp(pairs, axis=0)
    return int(((pairs.max(axis=0) - pairs) / np.where(spans > 0, spans, 1)).sum(axis=1).argmax())


def reference_beyond(ends: Array) -> tuple[float, float]:
    """The corner up to which hypervolumes are measured, given a front's ends."""
    worst, spans = ends.max(axis=0), np.ptp(ends, axis=0)
    sizes = np.where(spans > 1e-9 * np.abs(worst), spans, np.abs(worst))
    cost, emission = worst + _MARGIN * np.where(sizes > 0, sizes, 1)
    return float(cost), float(emission)


def hypervolume(pairs: Array, reference: tuple[float, float]) -> float:
    """The area, in $ times mass, that the pairs dominate up to the reference."""
    import moocore

    return float(moocore.hypervolume(pairs, ref=reference))


def igd_plus(pairs: Array, best: Array) -> float:
    """The mean distance by which the pairs fall behind the best front, whose ranges count as 1."""
    import moocore

    least, spans = best.min(axis=0), np.ptp(best, axis=0)
    spans = np.where(spans > 0, spans, np.where(least != 0, np.abs(least), 1))
    return float(moocore.igd_plus((pairs - least) / spans, ref=(best - least) / spans))
