"""NSGA-II, of Deb, Pratap, Agarwal and Meyarivan (2002)."""

import attrs
import numpy as np

import edframe
from edframe import Array, Index
from edframe_ga.breeding import Breeding


@attrs.frozen(kw_only=True)
class Nsga2(Breeding, edframe.FrontOptimizer):
    """The non-dominated sorting genetic algorithm, which finds a whole front in one search.

    Of parents and children together, the best fronts survive, and of the last one those with the
    most room around them. The same order decides the tournaments.
    """

    def minimize_both(self, objectives: edframe.FrontObjective, rng: np.random.Generator) -> None:
        span = objectives.upper - objectives.lower
        size = min(self.population, objectives.budget)
        points, merits = objectives(objectives.sample(size, rng))
        while objectives.remaining and span.any():
            ranked = _ranking(merits)[:size]
            points, merits = points[ranked], merits[ranked]
            children, child_merits = objectives(self.children(points, span, rng))
            points, merits = np.vstack([children, points]), np.vstack([child_merits, merits])


def _ranking(merits: Array) -> Index:
    """The places from the best to the worst, by the crowded-comparison operator."""
    import moocore

    merits = merits.clip(-1e100, 1e100)
    fronts = moocore.pareto_rank(merits)
    crowding = _room(merits[:, 0], fronts) + _room(merits[:, 1], fronts)
    return np.lexsort((-crowding, fronts))


def _room(values: Array, fronts: Index) -> Array:
    """The distance between each value's neighbours, as a share of its front's range."""
    order = np.lexsort((values, fronts))
    values, fronts = values[order], fronts[order]
    first, last = fronts.searchsorted(fronts), fronts.searchsorted(fronts, "right") - 1
    places, room = np.arange(len(order)), np.full(len(order), np.inf)
    inner = places[(first < places) & (places < last)]
    ranges = np.maximum(values[last] - values[first], 1e-100)
    room[order[inner]] = (values[inner + 1] - values[inner - 1]) / ranges[inner]
    return room
