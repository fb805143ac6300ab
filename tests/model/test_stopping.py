"""A column in which an output of 0 means that the unit is off."""

import attrs
import numpy as np
import pytest

import edframe
from edframe import Segment, System, Unit
from edframe.model.check import violations
from edframe_constraints import Reserve


@attrs.frozen(kw_only=True)
class SecondHourOut(edframe.Constraint):
    def fleet(self, system, units):
        return [units[0].stoppable(), *units[1:]]

    def bounds(self, problem, low, high):
        high = high.copy()
        high[1, 0] = 0
        return low, high

    def excess(self, problem, power):
        return np.empty((len(power), 0))

    def rows(self, problem, rows):
        return None


def day(p_min, *more):
    first = Segment(p_min=p_min, p_max=100, const=7, linear=2)
    units = [
        Unit(name="A", segments=[first], ramp_up=10, ramp_down=10, p_previous=50),
        Unit(name="B", segments=[Segment(p_min=10, p_max=200, linear=3)]),
    ]
    return System(units=units, demand=[120, 90, 120], constraints=[SecondHourOut(), *more])


@pytest.mark.parametrize("p_min", [10, 0])
def test_a_unit_that_is_off_costs_nothing_and_its_ramps_skip_that_period(p_min):
    problem = edframe.DispatchProblem(day(p_min))
    best = np.array([[60, 60], [0, 90], [100, 20.0]])
    assert violations(problem, best, 1e-6) == []
    assert problem.running(best)[:, 0].tolist() == [True, False, True]
    assert edframe.solve(day(p_min)).cost == pytest.approx(2 * 7 + 2 * 160 + 3 * 170)


def test_a_unit_that_is_off_holds_no_reserve():
    reserve = Reserve(min=1)
    problem = edframe.DispatchProblem(day(10, reserve))
    held = reserve.held(problem, np.array([[[60, 60], [0, 90], [100, 20.0]]]))
    assert held.tolist() == [[180, 110, 180]]
