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


@pytest.mark.parametrize("miss", [3e-8, 3e-7])
@pytest.mark.parametrize("linear", [[2, 3], [3, 2]])
def test_the_cheaper_way_to_miss_by_a_hair_is_the_optimum(linear, miss):
    """One unit gives 100 MW, and the other the 20 MW at the edge of its zone."""
    fleet = {"p_min": [10, 10], "p_max": [100, 100], "zones": ["20-90"] * 2, "linear": linear}
    result = edframe.solve(fleet, demand=120 + miss, seed=1)
    assert (result.cost, result.optimal) == (pytest.approx(260), True)


@pytest.mark.parametrize("method", [{}, {"optimizer": "de", "evaluations": 100}])
def test_a_derated_fleet_meets_a_demand_a_hair_above_its_range(method):
    fleet = {"unit": ["A", "B"], "p_max": [100, 100], "linear": [2, 3]}
    demand = {"demand": [100, 150 + 3e-7], "A available": [100, 50]}
    result = edframe.solve(fleet, demand=demand, seed=1, **method)
    assert result.dispatch[1] == pytest.approx([50, 100])
    assert result.lower_bound == pytest.approx(600)


@pytest.mark.parametrize("miss", [3e-8, 3e-7, 8e-7])
def test_a_reserve_that_is_missed_by_a_hair_leaves_the_other_periods_optimal(miss):
    """A runs alone at first. Then both give 180 MW, which leaves 20."""
    fleet = {"p_max": [100, 100], "const": [0, 50], "linear": [2, 3]}
    result = edframe.solve(fleet, demand=[60, 180 + miss], reserve=20, commit=True, seed=1)
    assert (result.cost, result.optimal) == (pytest.approx(120 + 200 + 50 + 240), True)


def test_a_start_that_misses_a_limit_by_a_hair_is_not_taken_for_the_optimum():
    """The group leaves nothing to C, and B is cheaper than A."""
    fleet = {"unit": ["A", "B", "C"], "p_max": [100] * 3, "linear": [3, 2, 1]}
    fleet["zones"] = ["40-45", None, None]
    group = {"kind": "group", "units": ["A", "B"], "min": 120 + 2e-8}
    result = edframe.solve(fleet, demand=120, constraints=[group], start=[60, 60, 0], seed=1)
    assert (result.cost, result.optimal) == (pytest.approx(260), True)
