"""Units that start and stop. The expected costs are worked by hand, or come from SCIP."""

import itertools

import hypothesis
import numpy as np
import pytest

import edframe
from edframe import Segment, System, Unit, testing
from edframe.testing.kind_checks import _least_charge
from tests.scip import solve_with_scip

DAY = [120, 60, 120]


def pair(demand=DAY, parts=1, p_min=10, **fields):
    """A costs 2P + 0.01P², and B 50 + 3P + 0.01P². Each hour is cut into so many periods.

    Together they give 120 MW for 409.5 $/h, or 60 MW for 206. A alone gives 60 MW for 156.
    """
    first = Segment(p_min=10, p_max=100, linear=2, quadratic=0.01)
    second = Segment(p_min=p_min, p_max=100, const=50, linear=3, quadratic=0.01)
    units = [Unit(name="A", segments=[first]), Unit(name="B", segments=[second], **fields)]
    return System(units=units, demand=np.repeat(demand, parts), period_hours=1 / parts)


def solved(system, **options):
    result = edframe.solve(system, commit=True, seed=1, **options)
    assert testing.violations_of(result.problem.system, result.dispatch) == []
    return result


STOPS, STAYS = 2 * 409.5 + 156, 2 * 409.5 + 206


@pytest.mark.parametrize("parts", [1, 4])
@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"start_cost": 30}, 1005),
        ({"start_cost": 80}, 1025),
        ({"start_cost": 30, "min_down": 2}, 1025),
        ({"start_cost": 30, "min_down": 1}, 1005),
        ({"start_cost": 30, "min_down": 1.1}, 1025),
        ({"start_cost": 30, "must_run": True}, STAYS),
        ({"start_cost": 30, "stop_cost": 15}, STOPS + 45),
        ({"start_cost": 30, "cold_start_cost": 80, "cold_after": 1}, STOPS + 30),
        ({"start_cost": 30, "cold_start_cost": 40, "cold_after": 0.5}, STOPS + 40),
        ({"hours_on": -5, "start_cost": 7, "cold_start_cost": 9, "cold_after": 4}, STOPS + 9 + 7),
        ({"hours_on": 1, "min_up": 3}, STAYS),
        ({"hours_on": 1, "min_up": 2}, STOPS),
        ({"ramp_up": 1, "ramp_down": 1}, STOPS),
    ],
)
def test_a_unit_stops_where_that_pays_and_is_allowed(fields, cost, parts):
    result = solved(pair(parts=parts, **fields))
    assert result.cost == pytest.approx(cost)
    assert result.lower_bound == pytest.approx(cost)


@pytest.mark.parametrize("field", ["start_ramp", "stop_ramp"])
def test_a_start_or_a_stop_limits_the_output_beside_it(field):
    # At (95, 25) MW, 120 MW cost 2 $ more than at (85, 35).
    assert solved(pair(**{field: 25})).cost == pytest.approx(STOPS + 2)


def test_one_period_picks_the_units():
    result = solved(pair([60]))
    assert result.cost == pytest.approx(156)
    assert [(unit.power, unit.on) for unit in result.periods[0].units] == [(60, True), (0, False)]


@pytest.mark.parametrize("p_min", [0, -5])
def test_a_unit_idles_at_no_output_where_a_restart_costs_more(p_min):
    # A is held to the whole demand of 10 MW in the second hour, which leaves B nothing.
    system = pair([120, 10, 120], p_min=p_min, start_cost=80)
    result = solved(system, constraints=[{"kind": "group", "units": ["A"], "max": [100, 10, 100]}])
    assert [period.units[1].on for period in result.periods] == [True] * 3
    assert result.cost == pytest.approx(2 * 409.5 + 21 + 50)


def test_only_running_units_hold_reserve():
    assert solved(pair(start_cost=30), reserve=40).cost == pytest.approx(1005)
    assert solved(pair(start_cost=30), reserve=41).cost == pytest.approx(1025)


def test_an_outage_outranks_must_run_and_the_start_after_it_is_paid_for():
    outage = {"kind": "availability", "unit": "B", "values": [100, 0, 100]}
    result = solved(pair(start_cost=80, must_run=True, hours_on=1, min_up=9), constraints=[outage])
    assert result.cost == pytest.approx(STOPS + 80)


def test_a_result_counts_the_starts_and_their_cost():
    result = solved(pair(start_cost=30))
    assert (result.starts, result.costs["starts"]) == (1, 30)
    assert [period.units[1].starts for period in result.periods] == [False, False, True]


def test_without_the_flag_the_answer_and_the_fingerprint_stay_and_a_warning_names_it():
    result = edframe.solve(pair(start_cost=30))
    assert result.cost == pytest.approx(STAYS)
    assert result.warnings == ("the units' start_cost counts only with --commit",)
    assert pair(start_cost=30).fingerprint == pair().fingerprint
    committed = [edframe.load(pair(start_cost=cost), commit=True) for cost in (30, 80)]
    assert committed[0].fingerprint != committed[1].fingerprint
    assert not committed[0].warnings


@pytest.mark.parametrize(
    ("fields", "rule", "period", "amount"),
    [
        ({"min_down": 3}, "min_down", 3, 2),
        ({"hours_on": 1, "min_up": 3}, "min_up", 2, 1),
        ({"must_run": True}, "must_run", 2, 1),
        ({"start_ramp": 20}, "start_ramp", 3, 15),
        ({"stop_ramp": 30}, "stop_ramp", 2, 5),
        ({"p_previous": 10, "ramp_up": 20}, "ramp_up", 1, 5),
        ({"p_previous": 60, "ramp_down": 20}, "ramp_down", 1, 5),
    ],
)
def test_verify_names_the_rule_that_is_broken(fields, rule, period, amount):
    verdict = edframe.verify(pair(**fields), [[85, 35], [60, 0], [85, 35]], commit=True)
    [violation] = verdict.violations
    assert (violation.period, violation.amount) == (period, pytest.approx(amount))
    assert violation.part.startswith(f"{rule} of B")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"cold_start_cost": 5}, "unit B has a cold_start_cost, so it needs cold_after"),
        ({"start_cost": 9, "cold_start_cost": 5, "cold_after": 2}, "unit B: .* cost no less"),
        ({"hours_on": -2, "p_previous": 40}, "unit B was off .* p_previous is 40 MW"),
    ],
)
def test_fields_that_contradict_each_other_are_refused(fields, message):
    with pytest.raises(edframe.InputError, match=message):
        solved(pair(**fields))


def test_a_day_that_the_minimum_times_rule_out_names_its_period():
    with pytest.raises(edframe.InfeasibleError, match=r"in period 3.*commitment"):
        solved(pair([120, 0, 120], min_down=2))


def test_exact_proves_commit10():
    result = edframe.solve("commit10")
    assert result.cost == pytest.approx(563937.6875, abs=1e-3)
    assert result.gap <= 1e-9
    assert result.costs["starts"] == 4090


def test_the_repair_makes_random_days_feasible_without_falling_back():
    problem, rng = edframe.DispatchProblem(edframe.load("commit10")), np.random.default_rng(0)
    points = problem.restore(rng.uniform(problem.lower, problem.upper, (12, 240)), rng)
    assert [testing.violations_of(problem.system, point) for point in points] == [[]] * 12
    assert len(set(problem.cost(points))) == 12


@pytest.mark.parametrize(
    "kinds",
    [
        ["commitment"],
        ["commitment", "reserve", "availability"],
        ["commitment", "storage", "tariff", "unserved"],
        ["pglib-commitment"],
    ],
    ids="+".join,
)
def test_exact_agrees_with_scip_on_generated_days(kinds):
    @hypothesis.seed(16)
    @hypothesis.settings(max_examples=hypothesis.settings().max_examples // 8)
    @hypothesis.given(testing.systems(constraints=kinds, min_periods=3, max_units=3, losses=False))
    def agrees(system):
        result = edframe.solve(system, seed=1)
        theirs = solve_with_scip(system, time_limit=2, gap=1e-7)
        assert testing.violations_of(system, result.dispatch) == []
        assert testing.cost_of(system, result.dispatch) == pytest.approx(result.cost)
        assert result.cost - result.lower_bound <= 1e-6 + 1e-8 * abs(result.cost)
        assert result.cost <= theirs.cost + 1e-3 + 2e-5 * abs(result.cost)

    agrees()


@pytest.mark.parametrize("verb", ["start", "stop"])
def test_a_limit_that_rules_out_every_start_or_stop_is_warned_of(verb):
    def warnings(limit):
        return edframe.load(pair(**{f"{verb}_ramp": limit}), commit=True).warnings

    assert [each.partition(":")[0] for each in warnings(9)] == [f"B can never {verb}"]
    assert not warnings(10)


@pytest.mark.parametrize(("hours_off", "cost"), [(3, 525), (2, 300 + 50 * 1000)])
def test_a_rest_that_began_before_the_first_period_counts(hours_off, cost):
    result = solved(pair([150], min_down=3, hours_on=-hours_off), unserved=1000)
    assert (result.cost, result.lower_bound) == pytest.approx((cost, cost))


@pytest.mark.parametrize("hours_on", [1, -1])
def test_the_rows_allow_just_the_runs_that_the_rules_do_and_at_their_cost(hours_on):
    starts = {"start_cost": 7, "cold_start_cost": 11, "cold_after": 2, "stop_cost": 1}
    system = pair([60] * 6, min_up=3, min_down=2, hours_on=hours_on, **starts)
    problem = edframe.DispatchProblem(edframe.load(system, commit=True))
    for on in itertools.product([0, 1], repeat=6):
        schedule = np.array([[50, 10] if runs else [60, 0] for runs in on], float)
        charge = _least_charge(problem.rows, schedule)
        assert (charge is None) == bool(testing.violations_of(problem.system, schedule))
        if charge is not None:
            cost = testing.cost_of(problem.system, schedule) - 156 * 6 - 50 * sum(on)
            assert charge == pytest.approx(cost, abs=1e-3)


def test_copies_share_a_reserve_that_grows_with_them():
    system = edframe.load(pair(), constraints=[{"kind": "commitment", "reserve": 30}])
    assert edframe.load(system, copies=2).constraints[0].reserve == (60,)


def proposals(system, power, **options):
    problem = edframe.DispatchProblem(edframe.load(system, commit=True, **options))
    power = np.broadcast_to(power, (8, *problem.shape))
    return problem, problem.constraints[-1].propose(problem, power, np.random.default_rng(0))


def test_the_priority_list_keeps_a_unit_on_for_its_shortest_run():
    _, power = proposals(pair([60, 120, 60, 60, 60], hours_on=-9, min_up=3), [60, 0])
    assert (power[:, :, 1] > 0).tolist() == [[False, True, True, True, False]] * 8


def test_the_priority_list_counts_on_no_more_than_a_store_holds():
    store = {"p_max": 50, "energy_max": 30, "energy_start": 30, "energy_end": 0}
    problem, power = proposals(pair(), [50, 0, 50], storage=store | {"discharge_efficiency": 0.5})
    assert power[:, :, 2] == pytest.approx(np.tile([15, 0, 0], (8, 1)))
    assert problem.violation(power.reshape(8, -1)).max() < 1e-6


def test_the_priority_list_follows_each_period_s_tariff():
    tariff = {"kind": "tariff", "unit": "A", "values": [0, 9]}
    _, power = proposals(pair([150, 150]), [50, 50], constraints=[tariff])
    assert power[0].tolist() == [[100, 50], [50, 100]]


def test_a_pump_of_one_speed_idles_until_it_may_stop():
    pump = Segment(p_min=-20, p_max=0, const=10)
    pump = Unit(name="pump", segments=[pump], zones=[(-20, 0)], hours_on=1, min_up=2)
    system = System(units=[pair().units[0], pump], demand=[100, 100])
    assert solved(system).cost == pytest.approx(2 * 300 + 10)


def test_a_repair_starts_the_clean_units_that_a_tight_cap_needs():
    units = {"p_min": [20] * 4, "p_max": [100] * 4, "linear": [1, 2, 8, 9], "min_up": [2] * 4}
    units["co2_linear"] = [1, 1, 0, 0]
    system = edframe.load(units, demand=[170] * 4, commit=True, cap={"co2": 100})
    problem, rng = edframe.DispatchProblem(system), np.random.default_rng(0)
    points = problem.restore(rng.uniform(problem.lower, problem.upper, (200, 16)), rng)
    assert problem.violation(points).max() <= 1e-6
    assert problem.restorer.lost < 20
