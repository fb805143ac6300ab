"""Cost curves, with their slopes and the prices that are read off them."""

import math

import hypothesis
import numpy as np
import pytest

import edframe
from edframe import Segment, Unit
from edframe.testing import cases, cost_of
from tests.model.fleets import batch, pair, problem, unit


def costs(generator, *outputs):
    return problem(generator).cost(batch(*outputs)[:, None]).tolist()


def slopes(generator, power):
    curves = problem(generator).curves
    return [curves.slope(batch(power), rising=rising).item() for rising in (False, True)]


def fuels(*segments):
    made = [Segment(p_min=a, p_max=b, const=c, linear=d, fuel=f) for f, a, b, c, d in segments]
    return Unit(name="A", segments=made)


def test_a_polynomial_counts_every_term():
    cubic = unit("A", const=7, linear=2, quadratic=0.01, cubic=0.0001)
    assert costs(cubic, 10, 50) == pytest.approx([7 + 20 + 1 + 0.1, 7 + 100 + 25 + 12.5])
    assert slopes(cubic, 50) == pytest.approx([2 + 1 + 0.75] * 2)


def test_the_fuel_price_leaves_the_other_costs_alone():
    others = {"fuel_price": 3, "no_load_cost": 5, "variable_om": 2}
    assert costs(unit("A", linear=8, **others), 20) == pytest.approx([480 + 5 + 40])
    assert costs(unit("A", points=[(10, 50), (100, 140)], **others), 20) == pytest.approx([225])


def test_the_fuel_price_multiplies_the_whole_curve():
    rippled = unit("A", const=7, linear=2, valve_e=4, valve_f=math.pi / 20, fuel_price=3)
    assert costs(rippled, 20) == pytest.approx([3 * (7 + 40 + 4)])
    assert costs(unit("A", points=[(10, 50), (100, 140)], fuel_price=3), 20) == pytest.approx([180])


@pytest.mark.parametrize(("e", "f"), [(1, 1), (-1, 1), (1, -1)])
def test_the_ripple_is_an_arch_between_valve_points_whatever_its_signs(e, f):
    rippled = unit("A", valve_e=8 * e, valve_f=f * math.pi / 30)
    assert costs(rippled, 10, 15, 25, 40, 55) == pytest.approx([0, 4, 8, 0, 8], abs=1e-12)
    assert slopes(rippled, 40) == pytest.approx([-8 * math.pi / 30, 8 * math.pi / 30])


def test_valve_points_lie_half_a_wave_apart():
    _, outputs = problem(unit("A", valve_e=8, valve_f=math.pi / 40)).curves.valve_points()
    assert outputs == pytest.approx([50, 90])


def test_a_ramp_window_does_not_shift_the_ripple():
    ramped = unit("A", valve_e=8, valve_f=math.pi / 30, p_previous=50, ramp_up=15, ramp_down=15)
    assert costs(ramped, 40, 55) == pytest.approx([0, 8], abs=1e-12)


def test_each_fuel_measures_its_ripple_from_its_own_minimum():
    ripple = {"valve_e": 8, "valve_f": math.pi / 30}
    segments = [Segment(p_min=10, p_max=50, **ripple), Segment(p_min=50, p_max=100, **ripple)]
    assert costs(Unit(name="A", segments=segments), 65, 80) == pytest.approx([8, 0], abs=1e-12)


def test_a_piecewise_curve_joins_its_points_even_where_it_is_not_convex():
    bent = unit("A", points=[(10, 50), (50, 250), (100, 300)])
    assert costs(bent, 10, 30, 50, 75, 100) == pytest.approx([50, 150, 250, 275, 300])
    assert slopes(bent, 50) == pytest.approx([5, 1])


def test_points_may_run_past_the_limits():
    points = [(0, 0), (5, 100), (50, 190), (200, 790)]
    assert costs(unit("A", points=points), 10, 100) == pytest.approx([110, 390])
    assert costs(unit("A", 50, 50, points=points), 50) == pytest.approx([190])


@pytest.mark.parametrize(("oil", "cost", "fuel"), [(-60, 90, "oil"), (-40, 100, "coal")])
def test_the_cheaper_fuel_takes_a_break(oil, cost, fuel):
    dual = fuels(("coal", 10, 50, 0, 2), ("oil", 50, 100, oil, 3))
    assert costs(dual, 49, 50, 51) == pytest.approx([98, cost, 153 + oil])
    result = edframe.solve(problem(dual, demand=50), optimizer="none", start=[50])
    assert result.periods[0].units[0].fuel == fuel


def test_the_total_counts_every_period_and_its_length():
    day = pair(demand=[120, 20], period_hours=0.5)
    assert day.cost(batch([85, 35, 10, 10])) == pytest.approx([(359.5 + 52) / 2])


@pytest.mark.parametrize(
    ("dispatch", "price"),
    [([85, 35], 3.7), ([60, 60], 3.2), ([100, 20], 3.4), ([100, 100], 5), ([10, 10], 2.2)],
)
def test_the_marginal_cost_is_the_cheapest_next_mw_or_else_the_dearest_last(dispatch, price):
    result = edframe.solve(pair(demand=sum(dispatch)), optimizer="none", start=dispatch)
    assert result.marginal_cost == pytest.approx(price)


def test_the_marginal_cost_is_taken_at_the_load():
    # 100 MW loses 10, and the next MW loses a fifth.
    lossy = problem(unit("A", 0, 200, linear=2), demand=90, losses=edframe.Losses(b=[[0.001]]))
    assert edframe.solve(lossy, optimizer="none", start=[100]).marginal_cost == pytest.approx(
        2 / 0.8
    )


def test_there_is_no_marginal_cost_where_nothing_can_move():
    fixed = problem(unit("A", 50, 50, linear=2), demand=50)
    assert edframe.solve(fixed, optimizer="none", start=[50]).marginal_cost is None


@hypothesis.given(cases())
def test_compiled_costs_agree_with_plain_arithmetic(case):
    compiled = edframe.DispatchProblem(case.system)
    rng = np.random.default_rng(0)
    random = compiled.restore(
        rng.uniform(compiled.lower, compiled.upper, (3, compiled.lower.size)), rng
    )
    points = np.vstack([np.ravel(case.schedule), random])
    plain = [cost_of(case.system, point) for point in points]
    assert compiled.cost(points) == pytest.approx(plain, rel=1e-10, abs=1e-8)


# Table 1 of Eghbalpour, Nabatirad, Rahnamafard and Pirayesh, "Power Exchange Algorithm for
# Improving Answers of Meta-heuristic Methods in Economic Dispatch": ten outputs, then the cost.
TABLE_1 = """
ED-DE   218.103 211.959 279.647 239.505 279.966 239.640 287.736 239.955 427.601 275.888 624.089
DE      220.938 212.610 283.581 240.042 282.892 240.446 292.979 240.193 406.999 279.320 624.456
RGA     219.996 212.701 283.739 240.521 282.313 240.579 293.085 240.311 406.980 279.775 624.529
CGA-MU  222.011 211.704 283.945 237.805 280.448 236.012 292.050 241.924 424.201 269.901 624.359
IGA-MU  219.127 211.203 280.657 238.430 276.418 240.446 287.740 240.761 429.337 275.852 624.119
TSA     219.496 206.709 291.353 237.673 279.248 237.355 277.960 238.968 429.926 281.313 624.710
PSO     225.573 208.224 278.806 238.027 282.414 239.639 285.427 239.092 425.586 277.212 624.182
CIHBMO  218.105 211.722 280.657 239.686 279.937 239.642 287.728 239.505 427.149 275.869 624.119
SOH-PSO 206.809 206.275 265.537 235.743 258.369 236.552 268.763 236.058 332.059 253.834 526.556
CMSFLA  219.066 211.225 279.658 239.417 280.097 239.505 287.738 240.042 428.173 275.078 624.116
"""


@pytest.mark.parametrize("row", TABLE_1.strip().splitlines(), ids=lambda row: row.split()[0])
def test_the_power_exchange_papers_dispatches_cost_what_it_prints(row):
    *dispatch, printed = map(float, row.split()[1:])
    compiled = edframe.DispatchProblem(edframe.load("multifuel10-valve"))
    assert compiled.cost(batch(dispatch)) == pytest.approx([printed], abs=0.01)
