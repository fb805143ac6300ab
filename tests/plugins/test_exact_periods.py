"""The exact optimizer on periods that ramps tie together."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize

import edframe
from edframe import testing
from tests.scip import solve_with_scip


def test_scip_finds_no_schedule_below_the_bound():
    found = []

    @settings(max_examples=settings().max_examples // 2)
    @given(testing.systems(min_periods=2, max_periods=3, max_units=3))
    def holds(system):
        result = edframe.solve(system, seed=1, parameters={"exact.nodes": 300})
        theirs = solve_with_scip(system, time_limit=2, gap=1e-7)
        tolerance = 1e-3 + 2e-5 * abs(result.cost)
        assert testing.violations_of(system, result.dispatch) == []
        assert result.lower_bound <= theirs.cost + tolerance
        assert testing.cost_of(system, result.dispatch) == pytest.approx(result.cost)
        found.append(theirs.cost <= result.cost + tolerance)

    holds()
    assert np.mean(found) >= 0.9, "SCIP too seldom found a schedule to compare with"


@pytest.fixture
def ramped():
    """Two cheap, slow units and a dear, fast one, through a sharp peak."""
    curves = [(2, 0.010, 8), (2.5, 0.004, 12), (6, 0.020, 90)]
    units = [
        edframe.Unit(
            name=f"G{number}",
            segments=[edframe.Segment(p_min=10, p_max=150, linear=linear, quadratic=quadratic)],
            p_previous=50,
            ramp_up=ramp,
            ramp_down=ramp,
        )
        for number, (linear, quadratic, ramp) in enumerate(curves)
    ]
    return edframe.System(units=units, demand=[140, 160, 260, 250, 170, 150])


def test_a_convex_day_with_binding_ramps_agrees_with_slsqp(ramped):
    linear, quadratic = np.tile([[2, 2.5, 6], [0.010, 0.004, 0.020]], 6)
    change, previous = np.eye(18) - np.eye(18, k=-3), np.pad([50.0] * 3, (0, 15))
    ramps, totals = np.tile([8, 12, 90], 6), np.kron(np.eye(6), np.ones(3))
    theirs = optimize.minimize(
        lambda power: linear @ power + quadratic @ power**2,
        np.full(18, 50.0),
        jac=lambda power: linear + 2 * quadratic * power,
        method="SLSQP",
        bounds=optimize.Bounds(10, 150),
        constraints=[
            optimize.LinearConstraint(totals, ramped.demand, ramped.demand),
            optimize.LinearConstraint(change, previous - ramps, previous + ramps),
        ],
        tol=1e-10,
    )
    result = edframe.solve(ramped)
    free = [attrs.evolve(unit, ramp_up=None, ramp_down=None) for unit in ramped.units]
    assert result.cost == pytest.approx(theirs.fun, abs=1e-4)
    assert result.gap <= 1e-9
    assert result.cost > edframe.solve(attrs.evolve(ramped, units=free)).cost + 10


def test_a_marginal_cost_lies_between_the_prices_of_a_little_less_and_more_demand(ramped):
    result = edframe.solve(ramped)
    for period, more in zip(result.periods, 0.01 * np.eye(6), strict=True):
        saved = result.cost - edframe.solve(ramped.with_demand(ramped.demand - more)).cost
        added = edframe.solve(ramped.with_demand(ramped.demand + more)).cost - result.cost
        assert saved / 0.01 - 0.01 <= period.marginal_cost <= added / 0.01 + 0.01


def test_periods_without_ramps_cost_the_sum_of_their_optima():
    result = edframe.solve("valve13", demand=[1800, 2520, 1800])
    assert result.cost == pytest.approx(2 * 17963.8292 + 24169.9177, abs=1e-3)
    assert result.gap <= 1e-9


@pytest.mark.parametrize(("name", "hourly"), [("dynamic5", 41628.90), ("dynamic10", 1010758.81)])
def test_the_bound_of_a_day_is_at_least_the_sum_of_its_hourly_optima(name, hourly):
    result = edframe.solve(name, optimizer="pso", evaluations=50, seed=1)
    assert hourly - 0.01 <= result.lower_bound < result.cost
