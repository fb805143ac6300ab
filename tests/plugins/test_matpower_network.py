"""MATPOWER's DC optimal power flow, against PYPOWER on its own small cases."""

import numpy as np
import pytest
from pypower import api

import edframe
from tests.dcopf import solve_with_pypower

RATE, TAP, SHIFT, STATUS, ANGMIN, ANGMAX = 5, 8, 9, 10, 11, 12


def tightened(name, share=0.8):
    """A case in which the three busiest lines that have a way round carry less than they would."""
    case = getattr(api, name)()
    case = {key: np.array(v, float) if key in ("bus", "gen") else v for key, v in case.items()}
    case["branch"][:, RATE] = 0
    flows = np.abs(solve_with_pypower(case).flows)
    ends = case["branch"][:, :2].astype(int)
    meshed = (np.bincount(ends.ravel())[ends] > 1).all(axis=1)
    busiest = np.argsort(-flows * meshed)[:3]
    case["branch"][busiest, RATE] = share * flows[busiest]
    return case


def assert_agrees(case):
    theirs, ours = solve_with_pypower(case), edframe.solve(case, network=True)
    assert theirs.solved
    assert ours.optimal
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
    [period] = ours.periods
    assert [bus.price for bus in period.buses] == pytest.approx(theirs.prices, rel=1e-5, abs=1e-4)
    assert [line.flow for line in period.lines] == pytest.approx(theirs.flows, abs=0.01)
    return ours


@pytest.mark.parametrize("name", ["case9", "case14", "case30", "case39", "case57", "case118"])
def test_cost_prices_and_flows_match_where_lines_bind(name):
    case = tightened(name, 0.9)
    assert assert_agrees(case).cost > edframe.solve(case).cost + 1e-3


def change(table, row, column, value):
    def apply(case):
        case[table][row, column] = value

    return apply


def parallel(case):
    case["branch"] = np.vstack([case["branch"], case["branch"][0]])
    case["branch"][-1, :4] = *case["branch"][0, 1::-1], 0, 0.3


def dispatchable_load(case):
    case["gen"] = np.vstack([case["gen"], case["gen"][0]])
    case["gen"][-1, :10] = 5, 0, 0, 0, 0, 1, 100, 1, 0, -40
    case["gencost"] = np.vstack([case["gencost"], [2, 0, 0, 3, 0.1, 45, 0]])


def other_base(case):
    case["baseMVA"], case["branch"][3, SHIFT] = 40.0, 3


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(change("branch", 1, TAP, 0.8), id="tap"),
        pytest.param(change("branch", 1, SHIFT, -4), id="phase shift"),
        pytest.param(change("bus", 3, 4, 12), id="shunt"),
        pytest.param(change("branch", 3, STATUS, 0), id="branch out of service"),
        pytest.param(change("branch", 4, 3, -0.05), id="negative reactance"),
        pytest.param(change("branch", 0, [ANGMIN, ANGMAX], [-2, 2]), id="angle limit"),
        pytest.param(change("bus", 13, 1, 4), id="isolated bus"),
        pytest.param(change("gen", 1, 7, 0), id="generator out of service"),
        parallel,
        dispatchable_load,
        other_base,
    ],
)
def test_each_convention_changes_the_answer_as_in_pypower(edit):
    case = tightened("case14")
    before = edframe.solve(case, network=True).cost
    edit(case)
    assert assert_agrees(case).cost != pytest.approx(before, rel=1e-5)


def test_islands_balance_on_their_own():
    first, second = tightened("case9", 0.9), tightened("case14")
    costs = [solve_with_pypower(case).cost for case in (first, second)]
    for table, columns in ("bus", 1), ("gen", 1), ("branch", 2), ("gencost", 0):
        second[table][:, :columns] += 100
        first[table] = np.vstack([first[table], second[table]])
    result = edframe.solve(first, network=True)
    assert result.cost == pytest.approx(sum(costs), rel=1e-6)
    assert not result.warnings


def test_one_total_scales_the_loads_and_leaves_the_shunts():
    case = tightened("case14")
    case["bus"][3, 4] = 12
    ours = edframe.solve(case, network=True, demand=1.1 * 259 + 12)
    case["bus"][:, 2] *= 1.1
    assert ours.cost == pytest.approx(solve_with_pypower(case).cost, rel=1e-6)


TWO_BUSES = """function mpc = two
mpc.baseMVA = 100;
mpc.bus = [1 3 20 0 0; 2 1 100 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 100 10; 2 0 0 0 0 1 100 1 100 10];
mpc.gencost = [2 0 0 3 0.01 2 0; 2 0 0 3 0.01 3 0];
mpc.branch = [1 2 0 0.1 0 50 0 0 0 0 1 -360 360];
"""
DC_LINE = "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 10 0 0 0 0 1 0.1];"


@pytest.fixture
def solve(tmp_path):
    def solve(more="", **options):
        (tmp_path / "two.m").write_text(TWO_BUSES + more)
        return edframe.solve(tmp_path / "two.m", **{"network": True} | options)

    return solve


def test_without_the_flag_the_lines_are_left_out_with_a_warning(solve):
    result = solve(network=False)
    assert result.cost == pytest.approx(359.5)
    assert "--network" in result.warnings[0]
    assert (solve().cost, solve().warnings) == (pytest.approx(364), ())


@pytest.mark.parametrize(
    ("angles", "flow"), [("0 0", 50), ("-30 0", 0), ("0 30", 50), ("-400 1", 1000 * np.pi / 180)]
)
def test_one_angle_limit_of_zero_holds_and_two_do_not(solve, angles, flow):
    least, most = angles.split()
    result = solve(f"mpc.branch(1, 12) = {least}; mpc.branch(1, 13) = {most};")
    assert result.periods[0].lines[0].flow == pytest.approx(flow, abs=1e-6)


def test_a_dc_line_carries_power_less_its_losses(solve):
    # It takes 10 MW and gives 8. A's 3.6 $/MWh is above 90% of B's 3.84, so it runs at part load:
    # 2 + 0.02 (70 + x) = 0.9 (3 + 0.02 (51 − 0.9 x)).
    taken = (0.9 * 4.02 - 3.4) / (0.02 + 0.9 * 0.018)
    result = solve(DC_LINE)
    given = 0.9 * taken - 1
    assert result.dispatch.ravel() == pytest.approx([70 + taken, 50 - given, -taken, given])
    assert "toggle_dcline" in result.warnings[0]
    priced = solve(DC_LINE + "mpc.dclinecost = [2 0 0 2 5 0];")
    assert priced.dispatch.ravel() == pytest.approx([70, 51, 0, -1], abs=1e-6)
    assert solve(DC_LINE + "mpc.dcline(1, 3) = 0;").dispatch == pytest.approx([70, 50])


def test_a_shunt_comes_on_top_of_a_bus_s_own_demand_and_once_for_each_copy(solve):
    for options, loads in ({"demand": {1: 30, 2: 80}}, [30, 85]), ({"copies": 2}, [40, 210]):
        [period] = solve("mpc.bus(2, 5) = 5;", **options).periods
        assert [bus.demand for bus in period.buses] == pytest.approx(loads)


def test_a_line_whose_angle_forbids_one_direction_brings_nothing_that_way(solve):
    with pytest.raises(edframe.InfeasibleError, match=r"bus '2' .* lines bring at most 0 MW"):
        solve("mpc.branch(1, 13) = 0; mpc.bus(2, 3) = 110;")


def test_a_repair_heeds_a_phase_shift_on_the_full_line(solve):
    # The shift sends 1000·(2° in radians)/2 MW round the loop, which takes up part of the limit.
    branches = "1 2 0 0.1 0 30 0 0 0 -2 1 -360 360; 1 2 0 0.1 0 0 0 0 0 0 1 -360 360"
    result = solve(f"mpc.branch = [{branches}];")
    most = 20 + 2 * 30 - 1000 * np.radians(2)
    assert result.dispatch == pytest.approx([most, 120 - most])
    problem, rng = result.problem, np.random.default_rng(0)
    restored = problem.restore(np.array([[100.0, 20], [most - 1, 121 - most]]), rng)
    assert restored[:, 0] == pytest.approx([most, most - 1], abs=1e-3)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("mpc.branch(1, 4) = 0;", "branch row 1: its reactance is zero"),
        ("mpc.branch(1, 2) = 7;", "branch row 1: there is no bus 7"),
        ("mpc.bus = [mpc.bus; 2 1 0 0 0];", "bus row 3: bus 2 is listed twice"),
        (DC_LINE + "mpc.dclinecost = [2 0 0 3 1 5 0];", "dclinecost row 1"),
    ],
)
def test_a_faulty_row_is_named(solve, more, words):
    with pytest.raises(edframe.InputError, match=words):
        solve(more)


@pytest.mark.parametrize(
    ("more", "words"),
    [("mpc.bus(2, 2) = 3;", "reference buses 1, 2"), ("mpc.if.map = [1 1];", "interface limits")],
)
def test_what_is_not_modelled_is_warned_of_by_name(solve, more, words):
    assert words in solve(more).warnings[0]


@pytest.mark.parametrize(
    "text", ["90 / 110 / 95", "1,90 / 2,110 / 3,95", "hour,demand / 1,90 / 2,110 / 3,95"]
)
def test_totals_that_look_like_the_numbers_of_buses_are_totals(tmp_path, text):
    (tmp_path / "day.csv").write_text(text.replace(" / ", "\n"))
    system = edframe.load(api.case118(), network=True, demand=tmp_path / "day.csv")
    assert system.demand == (90, 110, 95)
    assert system.loads["1"] == pytest.approx(51 / 4242 * np.array([90, 110, 95]))
