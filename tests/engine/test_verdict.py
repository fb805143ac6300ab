"""What `verify` finds and forgives in a printed dispatch, on two units worked out by hand."""

import pytest

import edframe

FLEET = {"unit": ["A", "B"], "p_min": [10, 10], "p_max": [100, 100], "linear": [2, 3]}


def test_a_plant_above_its_available_power_is_a_violation():
    demand = {"demand": [100, 100], "wind available": [50, 20]}
    (found,) = edframe.verify(FLEET, [[60, 10, 30], [60, 10, 30]], demand=demand).violations
    assert (found.period, found.unit, found.amount) == (2, "wind", pytest.approx(10))


@pytest.mark.parametrize(("most", "feasible"), [(70.006, True), (70.004, False)])
def test_a_limit_may_be_missed_by_half_a_last_digit_and_no_more(most, feasible):
    group = {"kind": "group", "units": ["A"], "max": most}
    verdict = edframe.verify(FLEET, [70.01, 49.99], demand=120, constraints=[group])
    assert verdict.feasible == feasible


@pytest.mark.parametrize(("cost", "claim"), [("72.5030", "confirmed"), ("72.5200", "mismatch")])
def test_the_rounding_of_a_cost_counts_the_hours(cost, claim):
    # The outputs cost 289.99 $/h, give or take 0.025, for a quarter of an hour.
    options = {"demand": [120], "period_hours": 0.25, "claimed_cost": cost}
    assert edframe.verify(FLEET, [70.01, 49.99], **options).claim == claim


@pytest.mark.parametrize(("output", "limit"), [(45, 40), (75, 80)])
def test_of_two_limits_the_nearer_is_shown(output, limit):
    group = {"kind": "group", "units": ["A"], "min": 40, "max": 80}
    verdict = edframe.verify(FLEET, [output, 120 - output], demand=120, constraints=[group])
    assert (verdict.constraints[0].value, verdict.constraints[0].limit) == (output, limit)
