"""Stores, series by unit, and priced imbalance, on two units whose optima are worked by hand."""

import json

import hypothesis
import numpy as np
import pytest

import edframe
from edframe import testing
from edframe.report.plots import figure
from edframe.report.result.details import facts
from tests.scip import solve_with_scip

FLEET = {
    "unit": ["A", "B"],
    "p_min": [10, 10],
    "p_max": [100, 100],
    "linear": [2, 3],
    "quadratic": [0.01, 0.01],
}
STORE = {"unit": "bat", "p_max": 50, "energy_max": 100}


@pytest.fixture(params=[1, 4], ids=["hours", "quarters"])
def day(request):
    """Solves hourly columns, as they are or with each hour cut into four periods."""

    def solve(columns, fleet=FLEET, **options):
        demand = {key: np.repeat(values, request.param) for key, values in columns.items()}
        return edframe.solve(fleet, demand=demand, period_hours=1 / request.param, **options)

    return solve


def test_a_store_levels_the_load(day):
    result = day({"demand": [60, 180]}, storage=STORE)
    assert result.cost == pytest.approx(720)
    assert result.optimal
    assert day({"demand": [60, 180]}).cost == pytest.approx(760)
    first, last = result.periods[0].units[-1], result.periods[-1].units[-1]
    assert (first.name, first.power, last.power) == ("bat", pytest.approx(-50), pytest.approx(50))
    assert max(period.units[-1].energy for period in result.periods) == pytest.approx(50)
    assert last.energy == pytest.approx(0, abs=1e-6)
    assert result.periods[0].units[0].energy is None


def test_a_store_loses_energy_each_way(day):
    """It must give 20 MW, which draws 40 MWh, which took 50 MWh to charge."""
    store = STORE | {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    result = day({"demand": [70, 220]}, storage=store)
    assert result.cost == pytest.approx(359.5 + 700)
    assert max(period.units[-1].energy for period in result.periods) == pytest.approx(40)


def test_a_full_store_cannot_burn_a_surplus():
    store = STORE | {"energy_start": 100, "charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    for hours in (1, 0.25):
        with pytest.raises(edframe.InfeasibleError, match="--surplus"):
            edframe.solve(FLEET, demand=[15, 15], period_hours=hours, storage=store)


def test_a_unit_that_is_out_is_off_and_free(day):
    fleet = FLEET | {"const": [7, 0], "ramp_up": [1, 1000], "ramp_down": [1, 1000]}
    result = day({"demand": [120, 90], "A available": [100, 0]}, fleet)
    assert result.cost == pytest.approx(710.5 + 7)
    assert result.optimal
    out = result.periods[-1].units[0]
    assert (out.power, out.on, out.cost) == (0, False, 0)


def test_a_unit_with_an_outage_runs_whenever_it_can(day):
    result = day({"demand": [60, 90], "B available": [100, 5]}, FLEET | {"const": [0, 500]})
    assert result.cost == pytest.approx(125 + 531 + 261)


def test_a_penalty_finds_its_weights_where_an_outage_lifts_a_ramp():
    demand = {"demand": [50] * 3, "A available": [100, 100, 0]}
    method = {"optimizer": "de", "handler": "penalty", "evaluations": 3000, "seed": 1}
    result = edframe.solve(FLEET | {"ramp": [10, None]}, demand=demand, **method)
    assert result.cost == pytest.approx(2 * (96 + 31) + 175, abs=1)


def test_a_tariff_is_in_the_units_cost_and_incremental_cost(day):
    result = day({"demand": [120, 120], "B price": [0, -1]})
    assert result.cost == pytest.approx(671.5)
    assert result.optimal
    assert result.costs == pytest.approx({"fuel": 731.5, "tariff": -60})
    last = result.periods[-1]
    assert (last.units[1].cost, last.units[1].incremental_cost) == pytest.approx((156, 3.2))
    assert last.marginal_cost == pytest.approx(3.2)


def test_a_grid_connection_exports_at_a_high_tariff(day):
    fleet = {"unit": ["A", "grid"], "p_min": [0, -30], "p_max": [100, 100], "linear": [20, 0]}
    result = day({"demand": [50, 50], "grid price": [10, 40]}, fleet)
    assert result.cost == pytest.approx(500 + 80 * 20 - 30 * 40)


def test_a_fuel_price_replaces_the_units_own(day):
    """At a price of 2, A's slope is 4 + 0.04 P, and meets B's at (23.3, 96.7)."""
    result = day({"demand": [120, 120], "A fuel_price": [1, 2]}, FLEET | {"fuel_price": [5, 1]})
    a = 70 / 3
    own = 2 * (2 * a + 0.01 * a**2)
    assert result.cost == pytest.approx(359.5 + own + 3 * (120 - a) + 0.01 * (120 - a) ** 2)
    assert result.optimal
    unit = result.periods[-1].units[0]
    assert (unit.cost, unit.incremental_cost) == pytest.approx((own, 4 + 0.04 * a))
    assert not result.warnings


def test_a_fuel_price_for_a_curve_in_money_is_warned_of():
    system = edframe.load(FLEET, demand={"demand": [120], "A fuel_price": [2]})
    assert "'A price'" in system.warnings[0]


def test_a_plant_takes_a_price_in_any_measure():
    demand = {"demand": [60], "pv available": [30], "pv price ($/kWh)": [0.001]}
    assert edframe.solve(FLEET, demand=demand).cost == pytest.approx(30 + 44 + 31)


def test_unserved_demand_sets_the_price(day):
    result = day({"demand": [210]}, unserved=1000)
    period = result.periods[0]
    assert (result.cost, period.marginal_cost) == pytest.approx((10_700, 1000))
    assert (period.unserved, period.surplus) == pytest.approx((10, 0))
    assert [unit.name for unit in period.units] == ["A", "B"]
    assert result.dispatch.shape[-1] == 2
    assert result.costs == pytest.approx({"fuel": 700, "unserved": 10_000})


def test_a_surplus_is_paid_for(day):
    result = day({"demand": [15]}, surplus=5)
    assert (result.cost, result.periods[0].surplus) == pytest.approx((77, 5))
    assert result.periods[0].marginal_cost == pytest.approx(-5)


def test_the_losses_are_part_of_a_shortfall():
    result = edframe.solve(FLEET, demand=200, losses=np.eye(2) * 1e-4, unserved=1000)
    assert (result.cost, result.periods[0].unserved) == pytest.approx((2700, 2))


def test_verify_works_out_the_imbalance():
    options = {"demand": [210, 15], "unserved": 1000, "surplus": 5}
    verdict = edframe.verify(FLEET, [[100, 100], [10, 10]], **options)
    assert verdict.feasible
    assert verdict.cost == pytest.approx(10_777)


def test_verify_finds_an_overdrawn_store_and_an_unavailable_output():
    demand = {"demand": [60, 120], "A available": [100, 50]}
    verdict = edframe.verify(FLEET, [[60, 10, -10], [70, 20, 30]], demand=demand, storage=STORE)
    found = json.loads(json.dumps(verdict.to_dict()))["violations"]
    assert [(each["period"], each["amount"]) for each in found] == [(2, 20), (2, 20)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"demand": [120, 210, 15]}, "period 2.*--unserved"),
        ({"demand": [120, 15, 210]}, "period 2.*--surplus"),
        ({"demand": [200, 210, 210], "storage": STORE}, "period 2.*--unserved"),
        ({"demand": [170, 220, 220, 300], "storage": STORE}, "period 3.*--unserved"),
        ({"demand": [40, 100, 300], "define": "ramp_up=10"}, "period 2.*--unserved"),
        ({"demand": [200, 100], "define": "ramp_down=10"}, "period 2.*--surplus"),
        ({"demand": {"demand": [90, 120], "A available": [0, 0]}}, "period 2.*--unserved"),
    ],
)
def test_an_infeasible_day_names_its_first_bad_period_and_a_flag(options, words):
    with pytest.raises(edframe.InfeasibleError, match=words):
        edframe.solve(FLEET, **options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"energy_start": 120}, "energy_start 120 is above energy_max 100"),
        ({"charge_efficiency": 0}, "charge_efficiency 0 must be"),
        ({"p_max": -5}, "p_max must be from 0"),
        ({"unit": "A"}, "the name 'A' is taken"),
    ],
)
def test_a_faulty_store_is_refused(change, words):
    with pytest.raises(edframe.InputError, match=words):
        edframe.load(FLEET, demand=120, storage=STORE | change)


def test_a_store_that_could_only_burn_a_surplus_fails_in_the_first_period_of_many():
    store = STORE | {"energy_start": 100, "charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    with pytest.raises(edframe.InfeasibleError, match=r"period 1,.*--commit.*--surplus"):
        edframe.solve(FLEET, demand=[19] * 220 + [0] * 30, storage=store)


def test_a_unit_that_must_rest_is_blamed_for_the_shortfall_after_its_stop():
    with pytest.raises(edframe.InfeasibleError, match=r"period 3,.*--unserved"):
        edframe.solve(FLEET | {"min_down": [3, 3]}, demand=[150, 15, 150, 300], commit=True)


def test_a_function_sees_only_the_units():
    def export(power):
        return power @ [1, 0] - 70

    result = edframe.solve(FLEET, demand=120, unserved=1000, constraints=[export])
    assert result.cost == pytest.approx(364, abs=0.01)
    assert result.fingerprint


def test_a_shortfall_lies_behind_the_full_line_and_verify_finds_it_there():
    """The south gets 100 MW from B and 50 MW by the tie, so 20 MW are missing there."""
    fleet = FLEET | {"bus": ["north", "south"]}
    options = {
        "demand": {"north": [20], "south": [170]},
        "lines": {"from": ["north"], "to": ["south"], "limit": [50]},
        "unserved": 1000,
        "surplus": 5,
    }
    result = edframe.solve(fleet, **options)
    assert result.cost == pytest.approx(189 + 400 + 20_000)
    assert [bus.price for bus in result.periods[0].buses] == pytest.approx([3.4, 1000])
    verdict = edframe.verify(fleet, [70, 100], **options)
    assert (verdict.feasible, verdict.cost) == (True, pytest.approx(result.cost))
    del options["unserved"]
    with pytest.raises(edframe.InfeasibleError, match="--unserved"):
        edframe.solve(fleet, **options)


def test_the_repair_keeps_a_store_within_its_limits_and_sheds_only_what_it_must():
    """The store must be full for the peak, where even so 10 MW are missing."""
    store = STORE | {"energy_max": 40, "charge_efficiency": 0.8}
    system = edframe.load(FLEET, demand=[100, 140, 250, 120], storage=store, unserved=1000)
    problem, rng = edframe.DispatchProblem(system), np.random.default_rng(1)
    points = problem.restore(rng.uniform(problem.lower, problem.upper, (40, 16)), rng)
    assert not any(testing.violations_of(system, point) for point in points)
    assert np.median(points.reshape(40, 4, 4)[:, :, -1].sum(axis=1)) == pytest.approx(10)
    assert problem.restorer.lost == 0


@pytest.mark.parametrize(
    "kinds",
    [
        "storage availability commitment unserved",
        "storage tariff network surplus unserved",
        "storage fuel-price cap availability",
    ],
)
def test_exact_agrees_with_scip_on_mixed_days(kinds):
    plain = dict.fromkeys(["valves", "losses", "cubic", "negative"], False)

    @hypothesis.seed(16)
    @hypothesis.settings(max_examples=hypothesis.settings().max_examples // 10 + 2)
    @hypothesis.given(
        testing.systems(constraints=kinds.split(), min_periods=2, max_units=3, **plain)
    )
    def check(system):
        result, theirs = edframe.solve(system), solve_with_scip(system, 10)
        assert testing.violations_of(system, result.dispatch) == []
        assert (result.gap or 0) <= 1e-6
        assert result.cost == pytest.approx(testing.cost_of(system, result.point), abs=1e-6)
        # SCIP now and then cuts off the optimum, so a feasible and cheaper answer is no fault.
        assert result.cost <= theirs.cost + 0.01 + 1e-5 * abs(result.cost) < np.inf

    check()


def test_the_plot_has_charging_below_the_axis_and_the_stored_energy():
    result = edframe.solve(FLEET, demand=[60, 180, 260], storage=STORE, unserved=1000)
    panels = {axes.get_title("left"): axes for axes in figure(result).axes}
    stack = panels["Generation against demand"]
    assert min(patch.get_data().values.min() for patch in stack.patches) == pytest.approx(-50)
    assert {"bat", "unserved"} <= {text.get_text() for text in stack.get_legend().get_texts()}
    assert "Stored energy" in panels


def test_a_data_sheet_of_a_battery_is_read_in_its_own_measures():
    sheet = {"Power (kW)": 500, "Capacity (kWh)": 2000, "Initial SoC (%)": 50, "soc_min": 0.1}
    system = edframe.load(FLEET, demand=120, storage=sheet | {"Efficiency (%)": 81})
    (store,) = system.constraints
    figures = store.p_max, store.energy_max, store.energy_start, store.energy_min
    assert figures == pytest.approx((0.5, 2, 1, 0.2))
    assert store.charge_efficiency == store.discharge_efficiency == pytest.approx(0.9)
    assert "round trip" in system.warnings[0]


def test_one_demand_holds_for_every_row_of_a_file_of_prices():
    prices = {"hour": [1, 2], "B price": [0, -1]}
    assert edframe.solve(edframe.load(FLEET, demand=120), demand=prices).cost == pytest.approx(
        671.5
    )


def test_stores_without_names_are_numbered_and_their_total_is_no_store():
    table = {"unit": [None, None, "Total"], "p_max": [1, 2, 3], "energy_max": [4, 5, 9]}
    assert edframe.load(FLEET, demand=120, storage=table).names[2:] == ("storage", "storage 2")


def test_mending_an_answer_never_sheds_demand_by_chance():
    options = {"demand": [120] * 12, "unserved": 1000, "optimizer": "none", "bound": False}
    for seed in range(20):
        start = np.tile([50, 50, 5], 12).reshape(12, 3)
        result = edframe.solve(FLEET, start=start, seed=seed, **options)
        assert result.costs["unserved"] == 0


@pytest.mark.parametrize("hours", [1, 4, 24])
def test_the_plot_shows_each_period_of_a_short_horizon_and_the_outages(hours):
    demand = {"demand": [60, 90, 70, 180], "B available": [100, 0, 0, 100]}
    result = edframe.solve(FLEET, demand=demand, period_hours=hours)
    panels = {axes.get_title("left"): axes for axes in figure(result).axes}
    line = panels["Generation against demand"].patches[-1]
    assert line.get_data().values.tolist() == demand["demand"]
    (outage,) = panels["Units that are on, and their starts"].patches
    assert (outage.get_x(), outage.get_width()) == (1, 2)


def test_a_store_that_is_empty_but_for_rounding_is_shown_as_empty():
    verdict = edframe.verify(FLEET, [85, 35, 1e-8], demand=120, storage=STORE)
    assert verdict.periods[0].units[-1].energy == 0


def test_a_day_s_totals_are_energies_and_a_period_s_cost_is_a_rate(day):
    """The store takes 50 MWh and gives 40, which leaves the peak 10 MWh short."""
    result = day({"demand": [70, 250]}, storage=STORE | {"charge_efficiency": 0.8}, unserved=1000)
    (store,) = result.storage
    assert (store.charged, store.discharged) == pytest.approx((50, 40))
    assert result.periods[0].cost == pytest.approx(359.5)
    assert dict(facts(result.ledger))["unserved"].startswith("10 MWh")


def test_an_energy_limit_counts_hours(day):
    limit = {"kind": "energy", "units": ["A"], "max": 150}
    result = day({"demand": [120, 140]}, constraints=[limit])
    assert (result.cost, result.lower_bound) == pytest.approx((804, 804))


def test_reserve_reaches_to_the_available_power_whatever_the_ramps():
    fleet = FLEET | {"p_previous": [85, 35], "ramp_up": [1, 1]}
    demand = {"demand": [120], "B available": [60]}
    assert edframe.solve(fleet, demand=demand, reserve=40).constraints[0].value == pytest.approx(40)


def test_a_sweep_lets_a_store_fill_up_and_run_empty():
    """In half an hour, 10 MWh take 25 MW to charge, and give 10 MW."""
    store = STORE | {"energy_max": 10, "charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    system = edframe.load(FLEET, demand=[100, 100], period_hours=0.5, storage=store)
    wish = np.array([[75, 50, -50, 50, 40, 50.0]])
    point = edframe.DispatchProblem(system).restore(wish, np.random.default_rng(0))
    assert point.reshape(2, 3) == pytest.approx(np.array([[75, 50, -25], [50, 40, 10]]))
