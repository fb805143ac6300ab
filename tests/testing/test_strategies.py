"""The generated systems, and the plain arithmetic that judges dispatches on them."""

from itertools import pairwise

import attrs
import hypothesis
import numpy as np
import pytest

import edframe
from edframe.engine.registry import load_registry
from edframe.testing import cases, cost_of, systems, violations_of
from edframe.testing.case import imports
from edframe.testing.kind import known_kinds


def segments(system):
    return [segment for unit in system.units for segment in unit.segments]


def bends_down(segment):
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(segment.points)]
    falls = any(after < before - 1e-6 for before, after in pairwise(slopes))
    return falls or segment.quadratic < 0 or segment.cubic < 0


FEATURES = {
    "concave": lambda system: any(map(bends_down, segments(system))),
    "cubic": lambda system: any(segment.cubic for segment in segments(system)),
    "piecewise": lambda system: any(segment.points for segment in segments(system)),
    "fuels": lambda system: any(len(unit.segments) > 1 for unit in system.units),
    "valves": lambda system: any(segment.valve_e for segment in segments(system)),
    "zones": lambda system: any(unit.zones for unit in system.units),
    "ramps": lambda system: any(unit.ramp_up or unit.ramp_down for unit in system.units),
    "losses": lambda system: system.losses is not None,
    "renewables": lambda system: bool(system.renewables),
    "negative": lambda system: any(min(s.p_min, s.linear) < 0 for s in segments(system)),
}
CORNERS = {
    "one unit": lambda system: len(system.units) == 1,
    "a fixed unit": lambda system: any(unit.p_min == unit.p_max for unit in system.units),
    "twins": lambda system: any(a.segments == b.segments for a, b in pairwise(system.units)),
    "full load": lambda system: system.demand[0] == sum(unit.p_max for unit in system.units),
    "coupled periods": lambda system: edframe.DispatchProblem(system).coupled,
}


def drawn(strategy, count):
    values = []
    collect = hypothesis.given(strategy)(lambda value: values.append(value))
    hypothesis.settings(max_examples=count)(collect)()
    return values


@pytest.fixture(scope="module")
def generated():
    return drawn(cases(), 200)


def test_every_case_comes_with_a_feasible_schedule(generated):
    for case in generated:
        assert violations_of(case.system, case.schedule, 1e-9) == []


@pytest.mark.parametrize("kind", FEATURES | CORNERS)
def test_every_kind_of_system_is_generated(generated, kind):
    assert any((FEATURES | CORNERS)[kind](case.system) for case in generated)


def test_a_printed_case_is_python_that_rebuilds_it(generated):
    for case in generated:
        assert eval(repr(case), {"edframe": edframe}) == case


def test_no_system_has_a_constraint_unless_asked(generated):
    assert not any(case.system.constraints for case in generated)


def test_every_registered_kind_is_generated():
    assert set(known_kinds()) == set(load_registry().entries("constraints"))


@pytest.mark.parametrize("kind", [*known_kinds(), True])
def test_the_model_and_the_plain_arithmetic_agree_on_each_kind(kind):
    rng = np.random.default_rng(0)
    for case in drawn(cases(constraints=kind), 60 if kind is True else 20):
        system, problem = case.system, edframe.DispatchProblem(case.system)
        assert kind is True or kind in [each.kind for each in system.constraints]
        assert violations_of(system, case.schedule, 1e-8) == []
        known = np.ravel(case.schedule)
        assert problem.violation(known[None])[0] <= 1e-7
        for point in [
            known,
            *problem.restore(rng.uniform(problem.lower, problem.upper, (2, known.size)), rng),
        ]:
            assert violations_of(system, point) == []
            assert problem.cost(point[None])[0] == pytest.approx(cost_of(system, point), abs=1e-8)
        namespace = {}
        exec(f"{imports(case)}case = {case!r}", namespace)
        assert namespace["case"] == case


def test_features_and_sizes_can_be_ruled_out():
    sizes = {"min_units": 2, "max_units": 3, "min_periods": 2, "max_periods": 2}
    for system in drawn(systems(**sizes, **dict.fromkeys(FEATURES, False)), 30):
        assert [name for name, has in FEATURES.items() if has(system)] == []
        assert (len(system.units), system.periods) in [(2, 2), (3, 2)]


UNIT = edframe.Unit(
    name="A",
    segments=[edframe.Segment(p_min=10, p_max=100, const=5, linear=2, quadratic=0.01)],
    zones=[(40, 50)],
    p_previous=30,
    ramp_up=10,
    ramp_down=5,
)
SYSTEM = edframe.System(
    units=[UNIT],
    renewables=[edframe.Renewable(name="W", available=20, price=1)],
    losses=edframe.Losses(b=[[0.001]]),
    demand=39.1,
    period_hours=2,
)


def test_the_plain_cost_counts_renewables_and_the_length_of_a_period():
    assert cost_of(SYSTEM, [30, 10]) == pytest.approx(2 * (5 + 60 + 9 + 10))


@pytest.mark.parametrize(
    ("dispatch", "demand", "miss"),
    [
        ([30, 10], 39.1, None),
        ([30, 10], 40, "supply misses the demand by 0.9 MW"),
        ([42, 0], 40.236, "unit A is inside a zone by 2 MW"),
        ([60, 0], 56.4, "unit A rises past its ramp limit by 10 MW"),
        ([10, 0], 9.9, "unit A falls past its ramp limit by 10 MW"),
        ([30, 23], 52.1, "W is outside its available power by 3 MW"),
    ],
)
def test_the_plain_check_names_each_miss(dispatch, demand, miss):
    found = violations_of(SYSTEM.with_demand(demand), dispatch)
    assert found == ([f"in period 1, {miss}"] if miss else [])


@pytest.mark.parametrize("power", [101, float("nan")])
def test_an_output_past_its_limits_or_nan_is_a_miss(power):
    system = edframe.System(units=[attrs.evolve(UNIT, p_previous=None)], demand=101)
    assert any("outside its limits" in miss for miss in violations_of(system, [power]))
