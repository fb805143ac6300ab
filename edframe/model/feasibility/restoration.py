"""Make whole schedules feasible: sweep, trade to meet the rows, and pull the rest to a centre."""

import functools
from collections.abc import Callable

import numpy as np

from edframe.model.arrays import Array, Index, Mask
from edframe.model.loops import stocks
from edframe.model.problem import Problem
from edframe.model.ramps import Ramps
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_OVERSHOOTS = (0.0, 1e-6, 1e-3, 0.03, 0.2, 0.5, 0.8)
"""How much further than needed each pull goes, since zones and losses can push a point back."""
_BORROWED = (0.25, 0.5, 0.75)
"""The shares of the units that take the centre's outputs, in turn, where units are switched."""
_PULLS_BY_PERIOD = 3
_SECANTS = 4
_SPARED = 0.85
"""The share of the points whose repair first does without the columns of last resort."""
_MOST_PROJECTED = 200
"""Outputs. Projection takes differences in each, for every point and step."""


def proposed(problem: Statement, power: Array, rng: np.random.Generator) -> Array:
    """The schedules that the constraints would have a repair start from."""
    for constraint in problem.constraints:
        if constraint.defines("propose"):
            power = problem.ask(constraint, "propose", power, rng)
    return power


def attempt(problem: Statement, power: Array, rng: np.random.Generator) -> Array:
    """Return schedules within every limit and zone, and as a rule balanced and within the ramps.

    They keep to whatever the constraints' `narrow` leaves open, as far as the ramps let them. As
    a rule they meet the other constraints' rows too.
    """
    if any(each.defines("narrow") for each in problem.constraints):
        return _narrowed(problem, power, rng)
    sweeper, tally = problem.sweeper, problem.tally
    power = sweeper.attempt(power, rng)
    if tally is not None and len(power):
        sweeper.mend(power, tally, rng)
        if sweeper.stocks.column.size and (failed := broken(problem, power)).any():
            power[failed] = _narrowed(problem, power[failed], rng)
    return power


def _narrowed(problem: Statement, power: Array, rng: np.random.Generator) -> Array:
    """The slow way, a period at a time, in which `narrow` counts and the stocks can trade too."""
    narrowing = [each for each in problem.constraints if each.defines("narrow")]
    sweeper, bands, tally = problem.sweeper, problem.bands, problem.tally
    held = sweeper.stocks
    power = power.astype(float, order="C")
    mend = None if tally is None else sweeper.mender(power, tally, rng)
    levels = np.tile(held.start, (len(power), 1))
    for period in range(problem.shape[0]):
        last = power[:, period - 1]  # Before the first period, the steps are infinite.
        least = bands.ceil(
            (last - problem.fall[period]).clip(problem.low[period], problem.high[period])
        )
        most = bands.floor(
            (last + problem.rise[period]).clip(problem.low[period], problem.high[period])
        )
        low, high = least, most
        if held.column.size:
            if period:
                levels -= stocks.drawn(held, last)
            low, high, ends = low.copy(), high.copy(), (low[:, held.column], high[:, held.column])
            low[:, held.column], high[:, held.column] = np.clip(
                stocks.window(held, levels, period), *ends
            )
        for constraint in narrowing:
            start, end = problem.ask(constraint, "narrow", power, period, low, high)
            low, high = np.clip(start, low, high), np.clip(end, low, high)
            high = np.maximum(low, high)
        low, high = bands.ceil(low), bands.floor(high)
        window = np.minimum(low, high).clip(least, most), high.clip(least, most)
        if mend is None:
            power[:, period] = sweeper.balance(power[:, period], period, *window, rng)
        else:
            mend(period, *window)
    return power


def _from_proposals(problem: Statement, power: Array, rng: np.random.Generator) -> Array:
    """Attempt what the constraints propose. A narrowed sweep is dear, so test that first."""
    power = proposed(problem, power, rng)
    if not any(each.defines("propose") and each.defines("narrow") for each in problem.constraints):
        return attempt(problem, power, rng)
    power = power.clip(problem.low, problem.high)
    if (left := problem.violation(power.reshape(len(power), -1)) > 2 * problem.slack).any():
        power[left] = attempt(problem, power[left], rng)
    return power


def broken(problem: Statement, power: Array) -> Mask:
    """Which schedules miss the balance, a ramp or a constraint by more than rounding.

    A sweep breaks a ramp where a unit's limits move faster than it can, as in a derating.
    """
    missed = (problem.excess(power, problem.ties) > 2 * problem.slack).any(axis=1)
    return np.logical_or(missed, problem.sweeper.unbalanced(power).any(axis=1))


class Restorer:
    """Makes schedules, (count, periods, units), feasible if the problem has an anchor.

    `anchor` gives a feasible schedule, and `centre` one with room to spare under the constraints.
    Both are dear, and only called when needed. Of the points `given` so far, `lost` were replaced
    by the centre, which leaves a search nothing to learn from.
    """

    def __init__(
        self,
        problem: Statement,
        anchor: Callable[[], Array | None],
        centre: Callable[[], Array | None],
    ) -> None:
        self._problem, self._anchor, self._centre = problem, anchor, centre
        self.given = self.lost = 0

    def restore(self, power: Array, rng: np.random.Generator) -> Array:
        """Return feasible schedules near the given ones."""
        problem = self._problem
        if not problem.constraints:
            swept, failures = problem.sweeper.counted_attempt(power, rng)
            if failures and self._at_edge:
                power = power.clip(problem.low, problem.high)
                kept = problem.violation(power.reshape(len(power), -1)) <= TOLERANCE
                return np.where(kept[:, None, None], power, self._followed(swept, rng))
            return self._followed(swept, rng) if failures else swept
        self.given += len(power)
        power = power.clip(problem.low, problem.high)
        points = power.reshape(len(power), -1)
        missed = np.abs(Statement.equalities(problem, points)).sum(axis=1)
        if not (close := missed <= TOLERANCE).any():
            return self._mended(power, rng)
        missed[close] = problem.violation(points[close])
        if (wanted := missed > min(2 * problem.slack * problem.shape[0], TOLERANCE / 10)).any():
            mended = self._mended(power[wanted], rng)
            # A solver's answer may be off by its tolerance where there is no room to mend that.
            far = np.abs(mended - power[wanted]).max(axis=(1, 2)) > 100 * TOLERANCE
            if (kept := missed[wanted] <= TOLERANCE).any():
                # A start or a change of fuel is far too, by however few MW it comes about.
                rows = problem.curves.row(mended), problem.curves.row(power[wanted])
                kept &= far | np.not_equal(*rows).any(axis=(1, 2))
            power[wanted] = np.where(kept[:, None, None], power[wanted], mended)
        return power

    @functools.cached_property
    def _at_edge(self) -> bool:
        """Whether even the anchor only meets the demand within the tolerance."""
        anchor = self._anchor()
        return anchor is not None and bool(self._problem.sweeper.unbalanced(anchor[None]).any())

    def _followed(self, power: Array, rng: np.random.Generator) -> Array:
        """Mend what a sweep left of the balance and the ramps, with the anchor to lead the way."""
        problem, sweeper = self._problem, self._problem.sweeper
        failed = sweeper.unbalanced(power).any(axis=1)
        if problem.constraints and problem.coupled:
            failed |= (problem.excess(power, [Ramps()]) > 2 * problem.slack).any(axis=1)
        if failed.any() and (anchor := self._anchor()) is not None:
            power[failed] = sweeper.follow(power[failed], anchor, rng)
        return power

    def _mended(self, power: Array, rng: np.random.Generator) -> Array:
        """Some points keep their last resorts, since at times one is cheaper than it looks."""
        if (sparing := self._problem.sparing) is None:
            return self._made_feasible(power, rng)
        power, left = power.copy(), rng.random(len(power)) > _SPARED
        if len(left) == 2:  # A pair is mended in both ways, so that the caller can choose.
            left[:] = False, True
        if (spared := ~left).any():
            start = power[spared].clip(sparing.low, sparing.high)
            power[spared] = _from_proposals(sparing, start, rng)
            left[spared] = broken(self._problem, power[spared])
        if left.any():
            power[left] = self._made_feasible(power[left], rng)
        return power

    def _made_feasible(self, power: Array, rng: np.random.Generator) -> Array:
        problem = self._problem
        power = _from_proposals(problem, power, rng)
        if (failed := np.flatnonzero(broken(problem, power))).size:
            power[failed] = self._followed(power[failed], rng)
            failed = failed[broken(problem, power[failed])]
        if not (failed.size and problem.limit_periods.size) or (centre := self._centre()) is None:
            return power
        for share in _BORROWED if problem.switched.any() else ():
            # Part of the way to the centre a unit would be half on, so whole units go there.
            borrowed = rng.random((len(failed), 1, problem.shape[1])) < share
            power[failed] = attempt(problem, np.where(borrowed, centre, power[failed]), rng)
            if not (failed := failed[broken(problem, power[failed])]).size:
                return power
        before = power[failed]
        pulled = self._pulled(before, centre, rng)
        left, whole = (np.abs(each - centre).sum(axis=(1, 2)) for each in (pulled, before))
        lost = left <= 1e-3 * whole
        if lost.any() and self._may_project:
            projected = Problem.restore(problem, before[lost].reshape(lost.sum(), -1), rng)
            good = problem.violation(projected) <= 2 * problem.slack
            pulled[np.flatnonzero(lost)[good]] = projected[good].reshape(-1, *problem.shape)
            lost[lost] = ~good
        self.lost += int(lost.sum())
        power[failed] = pulled
        return power

    @property
    def _may_project(self) -> bool:
        """A constraint without rows may be an equality, which leaves no room to pull into."""
        problem = self._problem
        rowless = any(not each.defines("rows") for each in problem.constraints)
        return rowless and problem.low.size <= _MOST_PROJECTED

    def _pulled(self, power: Array, centre: Array, rng: np.random.Generator) -> Array:
        """Move toward the centre until the constraints hold, and test where that ends."""
        problem, power = self._problem, power.copy()
        periods, left = problem.limit_periods, np.arange(len(power))
        alone = problem.shape[0] > 1 and bool((periods >= 0).any())
        pulls = [(periods, overshoot) for overshoot in _OVERSHOOTS[: _PULLS_BY_PERIOD * alone]]
        pulls += [(np.zeros_like(periods), overshoot) for overshoot in _OVERSHOOTS]
        for groups, overshoot in pulls:
            share = _reach(problem, power[left], centre, groups) * (1 - overshoot)
            moved = centre + share[:, :, None] * (power[left] - centre)
            power[left] = attempt(problem, moved, rng)
            left = left[broken(problem, power[left])]
            if not left.size:
                break
        power[left] = centre
        return power


def _reach(problem: Statement, power: Array, centre: Array, groups: Index) -> Array:
    """The share of the way from the centre that each schedule can go, by the secant rule.

    `groups` has a period for each limit, or -1 to leave it out, and the result the shape (count,
    periods). If they are all 0, the periods move as one, and it has the shape (count, 1).
    """
    counted = np.flatnonzero(groups >= 0)
    order = counted[groups[counted].argsort(kind="stable")]
    groups = groups[order]
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    near, far = np.zeros((len(power), len(starts))), np.ones((len(power), len(starts)))
    inside, outside = problem.excess(centre[None])[:, order], problem.excess(power)[:, order]
    flat = inside == 0  # An excess that shows no room gives a secant nothing to go by.
    for _ in range(_SECANTS):
        missed = outside > 2 * problem.slack
        ratios = np.where(missed, -inside / np.maximum(outside - inside, 1e-100), 1).clip(0, 1)
        ratios[missed & flat] = 0.5
        share = near + np.minimum.reduceat(ratios, starts, axis=1) * (far - near)
        if np.abs(share - near).max() < 1e-9:
            break
        excess = problem.excess(centre + share[:, :, None] * (power - centre))[:, order]
        past = np.maximum.reduceat(excess, starts, axis=1) > 2 * problem.slack
        near, far = np.where(past, near, share), np.where(past, share, far)
        past = past[:, groups]
        inside, outside = np.where(past, inside, excess), np.where(past, excess, outside)
    return near
