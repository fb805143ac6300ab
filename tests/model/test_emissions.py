"""Emission curves and their prices, against hand calculations, published figures and SCIP."""

import math
import zlib

import attrs
import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import edframe
from edframe import Segment, System, Unit
from edframe.engine.registry import load_registry
from edframe.testing import cases, cost_of, emission_of, violations_of
from edframe.testing.arithmetic import objective_of
from tests.scip import solve_with_scip


def unit(name, co2=None, **terms):
    terms = {"p_min": 10, "p_max": 100} | terms
    return Unit(name=name, segments=[Segment(**terms, emissions={"co2": co2} if co2 else {})])


A = unit("A", {"linear": 1}, linear=2, quadratic=0.01)
B = unit("B", {"linear": 0.5}, linear=3, quadratic=0.01)
COAL = Segment(p_min=0, p_max=50, linear=1, fuel="coal", emissions={"co2": {"linear": 2}})
GAS = Segment(p_min=50, p_max=100, linear=2, fuel="gas", emissions={"co2": {"linear": 1}})
DUAL = Unit(name="dual", segments=[COAL, GAS])


@pytest.mark.parametrize(
    ("name", "cost", "emission"),
    [
        ("emission6", "600.111408", "0.194202939"),
        ("emission6-loss", "605.998370", "0.194178511"),
        ("emission10", "111497.630810", "3932.243269"),
        ("emission40", "121412.5355", "176682.264680"),
    ],
)
def test_the_published_least_cost_and_least_emission_are_proven(name, cost, emission):
    for minimize, figure in ((None, cost), ("emission", emission)):
        result = edframe.solve(name, minimize=minimize)
        assert result.optimal
        assert f"{result.objective:.{len(figure.partition('.')[2])}f}" == figure


def test_every_term_counts_and_per_fuel_ignores_what_the_fuel_costs():
    terms = {"const": 1, "linear": 2, "quadratic": 3, "exp_scale": 4, "exp_rate": 0.1}
    costs = {"const": 5, "linear": 8, "fuel_price": 3, "variable_om": 9, "valve_e": 2, "valve_f": 1}
    system = System(units=[unit("A", terms | {"per_fuel": 0.5}, **costs)], period_hours=2)
    rate = 1 + 40 + 1200 + 4 * math.e**2 + 0.5 * (5 + 160 + 2 * abs(math.sin(10)))
    assert edframe.solve(system, demand=20).emissions["co2"] == pytest.approx(2 * rate)


@pytest.mark.parametrize(
    ("options", "fuel", "cost", "emission"),
    [
        ({}, "coal", 50, 100),
        ({"price": {"co2": 0.5}}, "coal", 100, 100),
        ({"price": {"co2": 3}}, "gas", 250, 50),
        ({"minimize": "co2"}, "gas", 100, 50),
        ({"cap": {"co2": 60}}, "gas", 100, 50),
    ],
)
def test_at_a_break_one_fuel_gives_both_the_cost_and_the_emission(options, fuel, cost, emission):
    result = edframe.solve(System(units=[DUAL], demand=50), **options)
    assert (result.periods[0].units[0].fuel, result.optimal) == (fuel, True)
    assert (result.cost, result.emissions["co2"]) == pytest.approx((cost, emission))


def test_a_unit_that_is_off_emits_nothing_and_its_start_still_costs():
    dirty = unit("A", {"const": 50, "exp_scale": 1, "exp_rate": 0.01}, linear=1)
    clean = attrs.evolve(B, start_cost=30, hours_on=-5)
    system = System(units=[dirty, clean], demand=60)
    result = edframe.solve(system, commit=True, minimize="co2")
    assert result.dispatch == pytest.approx([0, 60])
    assert (result.objective, result.cost, result.optimal) == (30, pytest.approx(246), True)


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("max-max", [3, 8]),
        ("max-min", [30, 80]),
        ("min-max", [0.21, 0.62]),
        ("min-min", [2.1, 6.2]),
        ("average", [35.31 / 4, 94.82 / 4]),
        ("common", [130.13 / 8] * 2),
        ("ranked", [8, 8]),
        ("0.5*max-max", [1.5, 4]),
    ],
)
def test_the_price_penalty_factors_follow_their_definitions(name, factors):
    """A costs 21 and 300 at its limits, and emits 10 and 100. B has 31 and 400, and 5 and 50."""
    verdict = edframe.verify(System(units=[A, B], demand=120), [70, 50], price={"co2": name})
    assert verdict.costs["co2"] == pytest.approx(np.dot(factors, [70, 25]))


def test_the_ranked_factor_is_that_of_the_peak_demand():
    """A alone, whose factor is 3, could serve the first period. The second needs B, with 8."""
    system = System(units=[A, B], demand=[50, 120])
    verdict = edframe.verify(system, [[40, 10], [70, 50]], price={"co2": "ranked"})
    assert verdict.costs["co2"] == pytest.approx(8 * (45 + 95))


def test_a_penalty_factor_that_would_divide_by_zero_names_the_unit():
    system = System(units=[A, unit("Z", {"linear": 1}, p_min=0, linear=1)], demand=50)
    with pytest.raises(edframe.InputError, match="no value for unit Z"):
        edframe.solve(system, price="co2=max-min")


def test_at_the_least_emission_with_losses_more_demand_would_emit_less():
    result = edframe.solve("emission6-loss", minimize="emission")
    more = edframe.solve("emission6-loss", minimize="emission", demand=283.5)
    assert result.marginal_cost < 0
    assert more.objective - result.objective == pytest.approx(0.1 * result.marginal_cost, rel=0.05)


@hypothesis.settings(max_examples=hypothesis.settings().max_examples // 4)
@hypothesis.given(cases(min_units=2, max_units=3, max_periods=2, constraints="cap"), st.booleans())
def test_exact_agrees_with_scip_under_a_cap_or_at_the_least_emission(case, minimized):
    system = attrs.evolve(case.system, minimize="gas" if minimized else None)
    result, theirs = edframe.solve(system, time_limit=5), solve_with_scip(system, 1)
    assert violations_of(system, result.point) == []
    assert result.cost == pytest.approx(cost_of(system, result.point), abs=1e-6)
    assert result.emissions["gas"] == pytest.approx(emission_of(system, result.point, "gas"))
    known = objective_of(system, case.schedule)
    assert result.trials[0].lower_bound <= known + 1e-7 * (1 + abs(known))
    if theirs.proven:
        assert result.objective == pytest.approx(theirs.cost, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("optimizer", load_registry().entries("optimizers"))
def test_the_invariants_hold_for_the_least_emission(optimizer):
    def choice(kind):
        return st.sampled_from(list(load_registry().entries(kind)))

    systems = cases(min_units=2, max_units=3, max_periods=2, constraints=["cap", "tariff"])

    @hypothesis.seed(zlib.crc32(optimizer.encode()))
    @hypothesis.settings(max_examples=hypothesis.settings().max_examples // 16)
    @hypothesis.given(systems, choice("handlers"), choice("post_optimizers"))
    def holds(case, handler, post):
        system = attrs.evolve(case.system, minimize="gas")
        method = {"optimizer": optimizer, "handler": handler, "post": post}
        try:
            result = edframe.solve(system, evaluations=100, seed=1, **method)
        except edframe.UnsupportedError:
            result = edframe.solve(system, seed=1, post=post)
        assert violations_of(system, result.point) == []
        assert result.cost == pytest.approx(cost_of(system, result.point), abs=1e-6)
        assert result.objective == pytest.approx(objective_of(system, result.point), abs=1e-6)
        assert result.objective <= result.stages[0].cost
        known = objective_of(system, case.schedule)
        assert result.lower_bound <= known + 1e-6 * (1 + abs(known))

    holds()
