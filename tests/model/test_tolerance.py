"""Infeasibility is only claimed beyond the promised tolerance."""

import pytest

import edframe
from edframe import Segment, System, Unit


def day(second):
    """A can rise by 10 MW from at most 50, and B gives 20: the second demand can be 80 at most."""
    a = Unit(name="A", segments=[Segment(p_min=0, p_max=100, linear=1)], ramp_up=10, ramp_down=10)
    b = Unit(name="B", segments=[Segment(p_min=0, p_max=20, linear=2)])
    return System(units=[a, b], demand=[50, second])


@pytest.mark.parametrize("method", [{}, {"optimizer": "de", "evaluations": 200}])
@pytest.mark.parametrize("miss", [1e-9, 3e-7, 9e-7])
def test_a_demand_within_the_tolerance_of_reach_is_met(miss, method):
    result = edframe.solve(day(80 + miss), seed=1, **method)
    assert result.dispatch.ravel() == pytest.approx([50, 0, 60, 20], abs=1e-6)
    assert result.lower_bound == pytest.approx(150, abs=1e-5)
    assert edframe.verify(day(80 + miss), result.dispatch).feasible


def test_a_demand_beyond_it_is_proven_infeasible():
    with pytest.raises(edframe.InfeasibleError, match="period 2") as raised:
        edframe.solve(day(80.0001))
    assert raised.value.proven
