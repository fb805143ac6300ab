"""What the switched units do in a batch of schedules, and how far that is within their rules."""

import functools
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from edframe import Array, DispatchProblem, Mask
from edframe_commitment.plan import Plan

IN_HOURS = ("min_up", "min_down", "must_run")
"""The rules whose excess is in hours. That of the others is in MW."""
_ROOM = -1.0
"""The excess of a rule that doesn't apply."""
_Values = TypeVar("_Values", Array, Mask)


class History:
    """Arrays of shape (count, periods, switched units). `was_on` is the period before's `on`."""

    def __init__(self, problem: DispatchProblem, plan: Plan, power: Array) -> None:
        self._plan, self.power = plan, power[:, :, plan.columns]
        self.on = problem.running(power)[:, :, plan.columns]
        self.was_on = _shifted(self.on, plan.was_on)
        self.starts, self.stops = self.on & ~self.was_on, self.was_on & ~self.on

    @functools.cached_property
    def age(self) -> Array:
        """The hours for which a unit has been in its state when a period begins."""
        plan = self._plan
        clock = plan.hours * np.arange(self.on.shape[1])[:, None]
        changed = np.maximum.accumulate(np.where(self.on != self.was_on, clock, -plan.age), axis=1)
        return np.asarray(clock - _shifted(changed, -plan.age))

    @functools.cached_property
    def _before(self) -> Array:
        return _shifted(self.power, self._plan.previous)

    @functools.cached_property
    def _ramping(self) -> Mask:
        """Where a ramp applies: between two running periods, of which the first is known."""
        return self.on & self.was_on & ~np.isnan(self._before)

    def excesses(self) -> Iterator[tuple[str, Mask, Array]]:
        """For each rule that any unit has: its name, those units, and their excess."""
        plan = self._plan
        chosen = self.stops & ~plan.outage
        for name, hours, changes in (
            ("min_up", plan.min_up, chosen),
            ("min_down", plan.min_down, self.starts),
        ):
            if (units := np.asarray(hours > 0)).any():
                short = plan.hours * plan.periods(hours - self.age)
                yield name, units, np.where(changes & (short > 0), short, _ROOM)[..., units]
        if (units := np.asarray(plan.must_run.any(axis=0))).any():
            missed = plan.must_run & ~self.on
            yield "must_run", units, np.where(missed, plan.hours, _ROOM)[..., units]
        for name, limit in (("ramp_up", plan.rise), ("ramp_down", plan.fall)):
            if (units := np.isfinite(limit)).any():
                change = (self.power - self._before) * (1 if name == "ramp_up" else -1)
                yield name, units, np.where(self._ramping, change - limit, _ROOM)[..., units]
        if (units := np.isfinite(plan.start_most)).any():
            over = np.where(self.starts, self.power - plan.start_most, _ROOM)
            yield "start_ramp", units, over[..., units]
        if (units := np.isfinite(plan.stop_most)).any():
            over = np.where(chosen, np.fmax(self._before - plan.stop_most, _ROOM), _ROOM)
            yield "stop_ramp", units, over[..., units]

    def reserve(self) -> Array:
        """The MW that the units could add within their ramps, (count, periods)."""
        plan = self._plan
        top = np.minimum(plan.most, np.where(self.starts, plan.start_most, np.inf))
        top = np.where(self._ramping, np.minimum(top, self._before + plan.rise), top)
        last = (self.stops & ~plan.outage)[:, 1:]
        top[:, :-1] = np.minimum(top[:, :-1], np.where(last, plan.stop_room, np.inf))
        held: Array = ((top - self.power).clip(0, plan.reserve_max) * self.on).sum(axis=2)
        return held


def _shifted(values: _Values, first: _Values) -> _Values:
    """Each period's value of the period before."""
    shifted = np.empty_like(values)
    shifted[:, 0], shifted[:, 1:] = first, values[:, :-1]
    return shifted
