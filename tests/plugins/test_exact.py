"""The exact optimizer on one period, against published optima, brute force and SCIP."""

import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given

import edframe
from edframe import testing
from tests.scip import solve_with_scip

# Those with losses were proven by SCIP, and the rest by another branch and bound.
OPTIMA = [
    ("multifuel10", 2400, 1, 481.722624),
    ("multifuel10", 2500, 1, 526.238760),
    ("multifuel10", 2600, 1, 574.380823),
    ("multifuel10", 2700, 1, 623.809154),
    ("multifuel10-valve", 2400, 1, 481.730482),
    ("multifuel10-valve", 2500, 1, 526.242654),
    ("multifuel10-valve", 2600, 1, 574.383890),
    ("multifuel10-valve", 2700, 1, 623.826561),
    ("multifuel10-valve", None, 16, 9981.2249),
    ("multifuel10-valve", None, 64, 39924.8998),
    ("multifuel10-loss", None, 1, 699.33173),
    ("valve3", None, 1, 8234.0717),
    ("valve13", 1800, 1, 17963.8292),
    ("valve13", 2520, 1, 24169.9177),
    ("valve40", None, 1, 121412.5355),
    ("valve40", None, 2, 242794.7295),
    ("valve40", None, 3, 364178.7555),
    ("valve40", None, 10, 1213895.5459),
    ("smooth40", None, 1, 118660.2350),
    ("zones6", None, 1, 15449.8995),
    ("zones15", None, 1, 32704.4501),
    ("korea140", None, 1, 1658002.7254),
]


def unit(name, zones=(), **curve):
    segment = edframe.Segment(**{"p_min": 10, "p_max": 100, **curve})
    return edframe.Unit(name=name, segments=[segment], zones=zones)


@pytest.mark.parametrize(("name", "demand", "copies", "optimum"), OPTIMA)
def test_the_standard_optima_are_proven(name, demand, copies, optimum):
    result = edframe.solve(name, demand=demand, copies=copies)
    assert result.cost == pytest.approx(optimum, abs=1e-3)
    assert 0 <= result.gap <= 1e-9


def test_scip_finds_nothing_cheaper():
    found = []

    @given(testing.systems(max_periods=1))
    def holds(system):
        result, theirs = edframe.solve(system, seed=1), solve_with_scip(system, 2, gap=1e-7)
        # SCIP meets each constraint to 1e-6 of its size.
        tolerance = 1e-3 + 2e-5 * abs(result.cost)
        assert testing.violations_of(system, result.dispatch) == []
        assert result.cost - result.lower_bound <= 1e-7 + 1e-9 * abs(result.cost)
        # SCIP's bound is not used: in about one system in a thousand, a feasible dispatch beats it.
        assert testing.cost_of(system, result.dispatch) == pytest.approx(result.cost)
        assert result.cost <= theirs.cost + tolerance
        found.append(theirs.cost <= result.cost + tolerance)

    holds()
    assert np.mean(found) >= 0.9, "SCIP too seldom found a dispatch to compare with"


def on_a_grid(system, steps):
    """The feasible dispatches with every unit but one on a grid."""
    grids = [np.linspace(*np.array(each.bands).T, steps).ravel() for each in system.units]
    for slack in range(len(grids)):
        for others in itertools.product(*grids[:slack], *grids[slack + 1 :]):
            row = np.insert(others, slack, system.demand[0] - sum(others))
            if not testing.violations_of(system, row, tolerance=0):
                yield row


@given(testing.cases(min_units=2, max_units=3, max_periods=1, losses=False, renewables=False))
def test_no_dispatch_on_a_grid_is_cheaper(case):
    system = case.system
    result = edframe.solve(system, seed=1)
    steps = 400 if len(system.units) == 2 else 15
    least = min(testing.cost_of(system, row) for row in [case.schedule, *on_a_grid(system, steps)])
    assert result.lower_bound <= result.cost <= least + 1e-7 + 2e-9 * abs(least)


@pytest.mark.parametrize(
    "b",
    [[[1e-4, 9e-4], [9e-4, 1e-4]], [[2e-4, 5e-4], [-3e-4, 1e-4]], [[-5e-4, 0], [0, -5e-4]]],
    ids=["indefinite", "asymmetric", "negative"],
)
def test_any_loss_matrix_gives_the_optimum_of_a_fine_scan(b):
    units = [unit("A", linear=2, valve_e=9, valve_f=0.2), unit("B", linear=2.1, quadratic=-0.001)]
    system = edframe.System(units=units, losses=edframe.Losses(b=b), demand=120)
    first = np.linspace(10, 100, 900_001)
    second = 120 - first
    for _ in range(30):
        both = np.array([first, second])
        second = 120 - first + (both * (b @ both)).sum(axis=0)
    cost = 2 * first + np.abs(9 * np.sin(0.2 * (10 - first))) + 2.1 * second - 0.001 * second**2
    result = edframe.solve(system)
    assert result.cost == pytest.approx(cost[(second >= 10) & (second <= 100)].min(), abs=2e-4)
    assert result.gap <= 1e-9


@pytest.mark.parametrize("limit", [{"parameters": {"exact.nodes": 1}}, {"time_limit": 1e-6}])
def test_a_search_that_is_cut_short_keeps_an_honest_bound_and_says_so(limit):
    result = edframe.solve("valve40", **limit)
    system = edframe.load("valve40")
    assert testing.violations_of(system, result.dispatch) == []
    assert result.cost == pytest.approx(testing.cost_of(system, result.dispatch), rel=1e-12)
    # Without its ripple the fleet costs 118660.235, and the optimum is 121412.5355.
    assert 118660 < result.lower_bound < 121412
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost)
    assert not result.optimal
    assert any("stopped before" in note for note in result.notes)


def test_a_wider_gap_is_met_and_not_hidden():
    result = edframe.solve("valve40", parameters={"exact.gap": 1e-3})
    assert 1e-9 < result.gap <= 1e-3
    assert result.lower_bound <= 121412.5355


def test_a_hole_between_zones_is_proven_empty_with_losses_too():
    units = [unit(name, zones=[(20, 90)], linear=2) for name in "AB"]
    system = edframe.System(units=units, losses=edframe.Losses(b=1e-4 * np.eye(2)), demand=70)
    with pytest.raises(edframe.InfeasibleError) as raised:
        edframe.solve(system)
    assert raised.value.proven


def test_the_marginal_cost_is_the_common_slope():
    units = [unit("A", linear=2, quadratic=0.01), unit("B", linear=3, quadratic=0.01)]
    result = edframe.solve(edframe.System(units=units, demand=120))
    assert result.periods[0].marginal_cost == pytest.approx(2 + 0.02 * 85)


def test_the_marginal_cost_counts_what_a_ramp_does_to_the_next_period():
    """One more MW from B, at 5, leaves it 1 MW higher afterwards, in place of A's at 2."""
    fleet = {"p_max": [100, 100], "linear": [2, 5], "ramp_down": [None, 20]}
    result = edframe.solve(fleet, demand=[150, 80], seed=1)
    assert [period.marginal_cost for period in result.periods] == pytest.approx([8, 2])


def test_other_methods_carry_the_bound_unless_it_is_switched_off():
    options = {"optimizer": "pso", "evaluations": 200, "seed": 1}
    assert edframe.solve("valve13", **options).lower_bound == pytest.approx(17963.8292, abs=1e-3)
    assert edframe.solve("valve13", bound=False, **options).lower_bound is None


def test_the_cost_counts_the_length_of_the_period():
    result = edframe.solve(attrs.evolve(edframe.load("valve3"), period_hours=0.5))
    assert (result.cost, result.lower_bound) == pytest.approx((8234.0717 / 2,) * 2, abs=1e-3)


def test_units_that_cost_nothing_more_close_the_gap_under_losses():
    units = [unit("A", linear=3), unit("B", const=5), unit("C", const=5)]
    losses = edframe.Losses(b=np.diag([1e-4, 3e-4, 0]))
    result = edframe.solve(edframe.System(units=units, losses=losses, demand=110))
    assert (result.cost, result.lower_bound) == pytest.approx((40, 40))


def test_the_gap_closes_where_zones_pin_every_unit_that_has_losses():
    units = [
        unit("A", zones=[(0, 30)], p_min=0, linear=1, quadratic=0.01),
        unit("B", zones=[(0, 10)], p_min=0, p_max=10, linear=1),
        unit("C", p_min=0, linear=1, cubic=1e-4),
    ]
    losses = edframe.Losses(b=np.diag([1e-5, 1e-5, 0]))
    result = edframe.solve(edframe.System(units=units, losses=losses, demand=50))
    assert result.cost == pytest.approx(50.001 + 1e-4 * 40.001**3)
    assert result.optimal
