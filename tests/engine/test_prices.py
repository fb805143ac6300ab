"""Prices against the change in the optimum when a limit or the demand moves a little."""

import numpy as np
import pytest

import edframe
from tests.model.fleets import pair

STEP = 0.01


def fleet(rng, lossy):
    units = [
        edframe.Unit(
            name=name,
            segments=[edframe.Segment(p_min=10, p_max=100, linear=linear, quadratic=bend)],
            ramp_up=25,
            reserve_max=35,
        )
        for name, linear, bend in zip(
            "ABCD", np.sort(rng.uniform(2, 5, 4)), rng.uniform(0.005, 0.02, 4), strict=True
        )
    ]
    losses = edframe.Losses(b=np.diag(rng.uniform(1e-4, 2e-4, 4))) if lossy else None
    return edframe.System(units=units, losses=losses, period_hours=0.5 if lossy else 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_price_is_the_slope_of_the_optimum(seed):
    system = fleet(np.random.default_rng(seed), lossy=seed % 2)

    def solve(figures):
        return edframe.solve(
            system,
            demand=figures[:2],
            constraints=[
                {"kind": "group", "units": ["A", "B"], "max": figures[2:4]},
                {"kind": "energy", "units": ["D"], "min": figures[4]},
                {"kind": "reserve", "min": -figures[5:]},
            ],
        )

    figures = np.array([230, 260, 125, 135, 130 * system.period_hours, -135, -125.0])
    result = solve(figures)
    slopes = [(solve(figures + step).cost - result.cost) / STEP for step in STEP * np.eye(7)]
    marginal = [period.marginal_cost * system.period_hours for period in result.periods]
    prices = [limit.price for limit in result.constraints]
    assert marginal == pytest.approx(slopes[:2], abs=2e-3)
    assert prices == pytest.approx(np.abs(slopes[2:]), abs=2e-3)
    assert max(prices) > 0.05


@pytest.mark.parametrize("dispatch", [[69.9, 50.1], [60, 60], [85, 35]])
def test_away_from_the_optimum_there_are_no_prices(dispatch):
    group = {"kind": "group", "units": ["A"], "max": 70}
    verdict = edframe.verify(pair().system, dispatch, constraints=group)
    assert (verdict.constraints[0].price, verdict.periods[0].marginal_cost) == (None, None)


def test_a_function_has_the_price_that_its_slopes_give():
    # 3.4 + 140·price = 4 + 100·price, which is the marginal cost.
    def circle(power):
        return (power**2).sum(axis=2) - 7400

    verdict = edframe.verify(pair().system, [70, 50], constraints=circle)
    assert verdict.constraints[0].price == pytest.approx(0.015, rel=1e-3)
    assert verdict.periods[0].marginal_cost == pytest.approx(5.5, rel=1e-3)


class Taxed(edframe.DispatchProblem):
    def cost(self, points):
        return super().cost(points) + 0.6 * points[:, ::2].sum(axis=1)


@pytest.mark.parametrize("periods", [1, 2])
def test_a_subclass_s_own_cost_has_one_total_and_no_prices(periods):
    from edframe.report.result import summary

    problem = Taxed(pair().system.with_demand([120] * periods))
    result = edframe.solve(problem, optimizer="pso", evaluations=3000, seed=1)
    assert result.costs == pytest.approx({"fuel": 364 * periods, "other": 42 * periods}, abs=0.05)
    assert sum(period.cost for period in result.periods) == pytest.approx(result.cost)
    assert result.periods[0].marginal_cost is None
    assert result.fingerprint != problem.system.fingerprint
    footer = summary.tables(result, 10, 10)["Units"].footer
    assert f"{result.cost:.{4 if periods == 1 else 2}f}" in footer


def test_a_marginal_cost_counts_what_a_ramp_does_to_the_period_before():
    # One more MW in the second hour costs 2, and lets A replace one of B's, at 5, in the first.
    units = {"p_max": [100, 100], "linear": [2, 5], "ramp_down": [20, None]}
    result = edframe.solve(units, demand=[50, 0])
    assert [period.marginal_cost for period in result.periods] == pytest.approx([5, -1])


def test_no_price_is_above_that_of_unserved_power():
    units = {"bus": ["n", "s"], "p_max": [100, 100], "linear": [8, 9]}
    assert edframe.solve(units, demand=10, unserved=4).periods[0].marginal_cost == pytest.approx(4)
    lines = {"from": ["n"], "to": ["s"], "limit": [50]}
    (period,) = edframe.solve(units, lines=lines, unserved=4, demand={"n": [10], "s": [0]}).periods
    assert [bus.price for bus in period.buses] == pytest.approx([4, 4])


def test_at_the_least_emission_a_tie_carries_and_costs_no_more_than_it_must():
    units = {"bus": ["n", "s"], "p_min": [10, 10], "p_max": [100, 100], "linear": [2, 3]}
    lines = {"from": ["n"], "to": ["s"], "limit": [50], "cost": [2]}
    options = {"lines": lines, "demand": {"n": [30], "s": [80]}, "unserved": 20, "minimize": "co2"}
    result = edframe.solve(units | {"co2_linear": [1, 0.5]}, **options)
    assert result.cost == pytest.approx(10 * 2 + 10 * 3 + 90 * 20)


def test_a_unit_at_its_maximum_does_not_set_the_price():
    # C is full at 30 MW. The others share 120 MW as (70, 50), where B's slope is 4.
    units = {"unit": [*"ABC"], "p_max": [100, 100, 30], "linear": [2, 3, 1]}
    group = {"kind": "group", "units": ["A"], "max": 70}
    options = {"demand": 150, "constraints": [group]}
    verdict = edframe.verify(units | {"quadratic": [0.01] * 3}, [70, 50, 30], **options)
    assert verdict.periods[0].marginal_cost == pytest.approx(4, abs=1e-4)
    assert verdict.constraints[0].price == pytest.approx(0.6, abs=1e-4)


def test_at_a_bend_the_incremental_cost_is_that_above_unless_the_unit_is_full():
    bent = edframe.Segment(p_min=0, p_max=100, points=[(0, 0), (50, 100), (100, 350)])
    cut = edframe.Unit(name="B", segments=[bent], zones=[(50, 70)])
    system = edframe.System(units=[edframe.Unit(name="A", segments=[bent]), cut], demand=[100])
    units = edframe.verify(system, [50, 50]).periods[0].units
    assert [unit.incremental_cost for unit in units] == pytest.approx([5, 2])
