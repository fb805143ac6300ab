"""Trace a front with an optimizer of one objective: a run for each point, at a cap or a price."""

import math
import time
from collections.abc import Callable

import attrs
import numpy as np

from edframe.engine.bounds import relative_gap
from edframe.engine.trial import Trial, run_trial
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem, anchored
from edframe.model.errors import UnsupportedError
from edframe.model.loops.compiling import pause
from edframe.study.fronts import geometry
from edframe.study.fronts.floor import Floor
from edframe.study.fronts.plan import Plan, Traced
from edframe.study.fronts.result import PROVEN_GAP
from edframe.study.fronts.tradeoff import Tradeoff
from edframe.study.seeds import trial_seeds

_RUNS_PER_POINT = 3
"""A run in a hole of the front finds no new point."""
_SHORTEST = 1e-5
"""The share of the front's length below which a stretch is not searched."""
_ROOM = 1e-9
"""The share by which the last cap lies above the least emission, where its price is infinite."""
_FAINT = 1e-5
"""The share of the cost that a price may add, and do no more than break ties."""


class Prober:
    """Runs a plan's recipe again and again, within one budget, and keeps what it learns."""

    def __init__(
        self, tradeoff: Tradeoff, plan: Plan, seed: int, progress: Callable[[float], None]
    ) -> None:
        self._tradeoff, self._plan, self._progress = tradeoff, plan, progress
        self._seeds = trial_seeds(seed, _RUNS_PER_POINT * plan.points + 2)
        self._began, self._trials = time.monotonic() - pause(), list[Trial]()
        self._points = np.empty((0, tradeoff.problem.lower.size))
        self._pairs, self._floor = np.empty((0, 2)), Floor()
        self._spent_caps: list[float] = []
        self._spent_chords: set[float] = set()

    def trace(self) -> Traced:
        """Find both ends, and then fill the longest stretch until there are enough points."""
        self._find_ends()
        by, notes = self._plan.by, []
        try:
            self._fill(self._fill_by_cap if by == "caps" else self._fill_by_price)
        except UnsupportedError:
            if by != "caps" or self._tradeoff.priced(1) is None:
                raise
            by, notes = "prices", [f"{self._plan.label} can't heed a cap, so prices were used"]
            self._fill(self._fill_by_price)
        notes += [note for trial in self._trials if not _closed(trial) for note in trial.notes]
        return Traced(
            seed=self._seeds[0],
            by=by,
            points=self._points,
            pairs=self._pairs,
            floor=self._floor,
            evaluations=self._evaluations,
            seconds=self._seconds,
            notes=tuple(dict.fromkeys(notes)),
        )

    def _fill(self, step: Callable[[], bool]) -> None:
        while 1 < len(self._pairs) < self._plan.points and self._may_run and step():
            pass

    def _find_ends(self) -> None:
        tradeoff = self._tradeoff
        cheapest, first = self._run(tradeoff.problem)
        cleanest, last = self._run(tradeoff.cleanest())
        self._keep(cheapest, cleanest)
        self._floor = self._floor.with_line(0.0, _bound(first))
        if (least := _bound(last)) is not None:
            self._floor = attrs.evolve(self._floor, least=least)
        if first.lower_bound is not None and len(self._pairs) > 1:
            self._break_ties(_closed(first))

    def _break_ties(self, proven: bool) -> None:
        """Many dispatches may cost the least, and many emit the least. Take the best of each."""
        (cost, most), (dearest, least) = self._pairs
        price = _FAINT * max(abs(cost), dearest - cost) / (most - least)
        if proven and (priced := self._tradeoff.priced(price)) is not None:
            point, _ = self._run(priced, self._points[0])
            found = self._tradeoff.pairs(point)[0]
            if found[0] <= cost + 1e-13 * abs(cost) and found[1] < most - 1e-6 * (most - least):
                self._keep(point)
        if self._plan.by == "caps" and len(self._pairs) > 1:
            point = self._run_capped(least + _ROOM * max(abs(least), most - least), -1)
            if self._tradeoff.pairs(point)[0, 0] < dearest - 1e-7 * abs(dearest):
                self._points, self._pairs = self._points[:-1], self._pairs[:-1]
                self._keep(point)

    def _fill_by_cap(self) -> bool:
        """Cut the longest open stretch between two points, where the points to come will fit."""
        from scipy.interpolate import PchipInterpolator

        lengths, emissions = geometry.lengths(self._pairs), self._pairs[:, 1]
        low, high = self._unsearched()
        open_ = lengths * (high - low) / (high - emissions[1:])
        if open_[stretch := int(open_.argmax())] < _SHORTEST:
            return False
        parts = _parts(open_, self._plan.points - len(self._pairs))[stretch]
        along = np.append(0, lengths.cumsum())
        wanted = along[stretch] + open_[stretch] * (parts // 2) / parts
        cap = PchipInterpolator(along, emissions)(wanted)
        margin = 0.05 * (high - low)[stretch]
        cap = np.clip(cap, low[stretch] + margin, high[stretch] - margin)
        self._keep(self._run_capped(float(cap), stretch + 1))
        return True

    def _unsearched(self) -> tuple[Array, Array]:
        """The least and the most emission that a new point between each two neighbours can have.

        A cap that led back to a known point shows that nothing lies between the two.
        """
        high, low = self._pairs[:-1, 1], self._pairs[1:, 1]
        for cap in self._spent_caps:
            low = np.where((low < cap) & (cap < high), cap, low)
        return low, high

    def _fill_by_price(self) -> bool:
        """At the slope of a chord, the optimum is the point that lies furthest below it."""
        rise, fall = np.abs(np.diff(self._pairs, axis=0)).T
        prices = (rise / fall).tolist()
        open_ = geometry.lengths(self._pairs) * [p not in self._spent_chords for p in prices]
        if open_[stretch := int(open_.argmax())] < _SHORTEST:
            return False
        self._spent_chords.add(price := prices[stretch])
        if (priced := self._tradeoff.priced(price)) is not None:
            point, trial = self._run(priced, self._points[stretch])
            self._floor = self._floor.with_line(price, _bound(trial))
            chord = self._pairs[stretch] @ [1, price]
            if trial.cost < chord - 1e-10 * abs(chord):
                self._keep(point)
        return True

    def _run_capped(self, cap: float, start: int) -> Array:
        point, trial = self._run(self._tradeoff.capped(cap), self._points[start])
        # Rounding may put the point a hair above its cap.
        self._spent_caps.append(cap := max(cap, float(self._tradeoff.pairs(point)[0, 1])))
        self._floor = self._floor.with_step(cap, _bound(trial))
        return point

    def _run(self, problem: DispatchProblem, start: Array | None = None) -> tuple[Array, Trial]:
        """One run, on an even share of the evaluations and the time that are left."""
        recipe, done = self._plan.recipe, len(self._trials)
        runs, seconds = max(self._plan.points - done, 1), None
        if recipe.time_limit:
            runs_in_time = max(self._plan.points + 2 - done, 2)
            seconds = max(recipe.time_limit - self._seconds, 1e-3) / runs_in_time
        evaluations = max((recipe.evaluations - self._evaluations) // runs, 1)
        share = attrs.evolve(recipe, evaluations=evaluations, time_limit=seconds)
        problem = anchored(problem, start, math.inf, needed=False)
        self._trials.append(trial := run_trial(problem, share, self._seeds[done], start))
        self._progress(min((done + 1) / (self._plan.points + 2), 1))
        return self._tradeoff.problem.adopted(trial.point, problem), trial

    def _keep(self, *points: Array) -> None:
        every = np.vstack([self._points, *points])
        pairs = np.vstack([self._pairs, self._tradeoff.pairs(np.array(points))])
        kept = geometry.undominated(pairs)
        self._points, self._pairs = every[kept], pairs[kept]

    @property
    def _evaluations(self) -> int:
        return sum(trial.evaluations for trial in self._trials)

    @property
    def _seconds(self) -> float:
        return time.monotonic() - pause() - self._began

    @property
    def _may_run(self) -> bool:
        recipe = self._plan.recipe
        in_time = self._seconds < (recipe.time_limit or math.inf)
        in_budget = self._evaluations < recipe.evaluations
        return in_time and in_budget and len(self._trials) < len(self._seeds)


def _bound(trial: Trial) -> float | None:
    return None if trial.lower_bound is None else min(trial.lower_bound, trial.cost)


def _closed(trial: Trial) -> bool:
    """Whether a run came as near to its bound as a proven front asks."""
    gap = relative_gap(trial.cost, trial.lower_bound)
    return gap is not None and gap <= PROVEN_GAP


def _parts(lengths: Array, points: int) -> Array:
    """Into how many parts so many more points would best cut each of these stretches."""
    parts = np.ones(len(lengths))
    for _ in range(points):
        parts[(lengths / parts).argmax()] += 1
    return parts
