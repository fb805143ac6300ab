"""Lines from files, on the two units whose optimum without them is (85, 35) MW at 359.5 $/h."""

import base64
import json
from pathlib import Path

import pandas as pd
import pytest

from edframe import solve

TIE = "from,to,limit / north,south,50"
AREAS = "north,south / 20,100"
TRIANGLE = "from,to,limit,reactance / 1,2,,0.1 / 1,3,60,0.1 / 2,3,,0.1"
FLAGS = "--lines lines.csv --demand demand.csv"


@pytest.fixture
def wire(fleet):
    """Write the three tables, in which ` / ` separates rows."""

    def write(lines=TIE, demand=AREAS, **columns):
        fleet(**(columns or ({"area": ("north", "south")} if "north" in lines else {"bus": "12"})))
        for name, text in ("lines.csv", lines), ("demand.csv", demand):
            Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")

    return write


@pytest.fixture
def run(wire, edframe):
    def run(*tables, more="--json", **columns):
        wire(*tables, **columns)
        return edframe(f"run base.csv {FLAGS} {more}")

    return run


def column(ending, table, key, period=0):
    return [row[key] for row in ending.json["periods"][period][table]]


def test_a_full_tie_parts_the_prices(run):
    ending = run()
    assert ending.powers == pytest.approx([70, 50])
    assert ending.json["cost"] == pytest.approx(364)
    assert ending.json["gap"] <= 1e-9
    assert not ending.json["warnings"]
    assert column(ending, "buses", "name") == ["north", "south"]
    assert column(ending, "buses", "demand") == [20, 100]
    assert column(ending, "buses", "price") == pytest.approx([3.4, 4])
    [line] = ending.json["periods"][0]["lines"]
    assert line == pytest.approx(
        {"from": "north", "to": "south", "flow": 50, "limit": 50, "price": 0.6}
    )


def test_a_flow_against_its_line_is_negative(run):
    ending = run("from,to,limit / south,north,50")
    assert column(ending, "lines", "flow") == pytest.approx([-50])


@pytest.mark.parametrize(
    "demand",
    [
        "1,2,3 / 0,0,120",
        "3 / 120",
        "hour,3 / 1,120",
        "Load at bus 3 (kW) / 120000",
        "bus,demand / 3,120",
        "period,node,load (MW) / 1,3,120 / 1,1,0",
        "1,2,3,total demand / 0,0,120,120",
    ],
)
def test_in_a_triangle_a_price_can_exceed_every_unit_s(run, demand):
    ending = run(TRIANGLE, demand)
    assert ending.json["cost"] == pytest.approx(372)
    prices = dict(zip(*(column(ending, "buses", key) for key in ("name", "price")), strict=True))
    assert prices == pytest.approx({"1": 3.2, "2": 4.2, "3": 5.2})
    assert column(ending, "lines", "flow") == pytest.approx([0, 60, 60], abs=1e-6)
    assert column(ending, "lines", "limit") == [None, 60, None]


def test_without_reactances_power_goes_round_the_full_line(run):
    ending = run("from,to,limit / 1,2, / 1,3,60 / 2,3,", "3 / 120", more="")
    assert "cost 359.5000 $/h" in ending.lines
    assert "congested none of 3 lines; 1 full, at a price of 0" in ending.lines


def test_a_tie_that_is_listed_in_each_direction_counts_twice_with_a_warning(run):
    ending = run(TIE + " / south,north,10")
    assert ending.powers == pytest.approx([80, 40])
    assert "north–south and south–north count as two ties" in ending.json["warnings"][0]


def test_a_line_that_its_angle_holds_back_says_so(wire, dispatch, edframe):
    # 1.8° over a reactance of 0.1 on 100 MVA carries 10π MW.
    wire()
    Path("grid.toml").write_text(
        '[[constraints]]\nkind = "network"\nlines = '
        '[{from = "north", to = "south", limit = 50, reactance = 0.1, angle_max = 1.8}]'
    )
    flags = "--constraints grid.toml --demand demand.csv"
    assert "north south 31.4159 50.0000 1.3434 angle" in edframe(f"run base.csv {flags}").lines
    dispatch((60, 60))
    assert "(limited by angle)" in edframe(f"verify base.csv dispatch.csv {flags}").out


@pytest.mark.parametrize("reactance", ["", "0.1"])
def test_a_tie_s_cost_is_the_difference_of_the_prices(run, reactance):
    # 2 + 0.02 A + 0.2 = 3 + 0.02 B gives (80, 40), and 60 MW cross the tie.
    lines = f"from,to,cost,reactance / south,north,0.2,{reactance}"
    ending = run(lines, more="--json --period-hours 2")
    assert ending.powers == pytest.approx([80, 40])
    assert (ending.json["cost"], ending.json["optimal"]) == (pytest.approx(744), True)
    assert ending.json["costs"] == pytest.approx({"fuel": 720, "lines": 24})
    assert column(ending, "buses", "price") == pytest.approx([3.6, 3.8])


def test_prices_are_per_mwh_whatever_the_length_of_a_period(run):
    ending = run(TIE, "north,south / 20,100 / 40,80", more="--json --period-hours 0.25")
    assert ending.json["cost"] == pytest.approx((364 + 359.5) / 4)
    assert column(ending, "buses", "price") == pytest.approx([3.4, 4])
    assert column(ending, "lines", "price") == pytest.approx([0.6])
    assert column(ending, "buses", "price", period=1) == pytest.approx([3.7, 3.7])


def test_prices_that_differ_only_in_time_name_no_bus(run):
    ending = run(TIE, "north,south / 40,80 / 40,60", more="")
    assert "bus prices 3.5 to 3.7 $/MWh, alike at every bus" in ending.lines


def test_at_the_least_emission_the_prices_are_in_mass(run):
    columns = {"area": ("north", "south"), "co2_linear": (0.5, 1)}
    ending = run(more="--minimize co2 --plot result.svg", **columns)
    assert "bus prices 0.5 co2/MWh at north to 1 at south" in ending.lines
    assert "price, co2/MWh" in Path("result.svg").read_text(encoding="utf-8")


def test_the_terminal_shows_the_congested_line_and_the_range_of_prices(run):
    ending = run(TRIANGLE, "3 / 120", more="")
    assert "1 3 60.0000 60.0000 3.0000" in ending.lines
    assert "bus prices 3.2 $/MWh at bus 1 to 5.2 at bus 3" in ending.lines
    assert not any(line.startswith("2 3 ") for line in ending.lines)


@pytest.mark.parametrize(
    ("lines", "demand", "named"),
    [
        (TIE, "north,south,east / 20,80,20", "bus 'east'"),
        (TRIANGLE, "1,2,3,4 / 0,0,100,20", "bus '4'"),
        (TIE, "north,suoth / 20,100", "no unit. Did you mean 'south'?"),
        (TIE, "north,south / 20,160", "bus 'south' has a demand of 160 MW, but its units give at"),
        (
            "from,to,limit / north,south,5",
            "north,south / 0,60",
            "10 MW, and its lines take away at most 5 MW",
        ),
        (
            "from,to,limit / north,south,5",
            "north,south / 106,60",
            "100 MW, and its lines bring at most 5 MW",
        ),
        (TRIANGLE, "3 / 150", "line 1–3"),
        ("from,to / north,west", "north,south,west / 5,60,0", "own units give 10 to 100 MW"),
    ],
)
def test_a_demand_that_the_lines_cannot_reach_is_infeasible_by_name(run, lines, demand, named):
    ending = run(lines, demand, more="")
    assert ending.status == 1
    assert named in " ".join(ending.err.split())


@pytest.mark.parametrize(
    ("lines", "demand", "words"),
    [
        (TIE + " / north,soth,10", AREAS, "lines.csv, row 3: the bus 'soth' is unknown"),
        (TRIANGLE.replace("60,0.1", "60,0"), "3 / 120", "lines.csv, row 3: its reactance is zero"),
        (TRIANGLE.replace("60,0.1", "60,"), "3 / 120", "lines.csv, row 3: it has no reactance"),
        ("from,to,limit,limit / north,south,50,60", AREAS, "lines.csv, row 1: "),
        (TIE, "north,south,south / 20,50,50", "demand.csv, row 1: "),
        (TIE + " / north,north,5", AREAS, "row 3: it runs from bus 'north' to itself"),
        ("from,to,limit / north,south,-50", AREAS, "row 2: limit -50 is negative"),
        (TIE, "demand / 120", "a column for each bus"),
        (TIE, "north,south,demand / 20,100,150", "row 2: the demand is 150 MW, but"),
        ("from,to,x / 1,2,0.1 / 1,2,-0.1", "2 / 120", "reactances cancel"),
    ],
)
def test_a_faulty_table_gets_an_error_with_its_place(run, lines, demand, words):
    ending = run(lines, demand, more="")
    assert ending.status == 2
    assert words in " ".join(ending.err.split())


def test_a_unit_at_an_unknown_bus_is_named_with_its_row(run):
    ending = run(TIE, AREAS, more="", area=("north", "soth"))
    assert ending.status == 2
    assert "base.csv, row 3" in ending.err
    assert "Did you mean 'south'?" in " ".join(ending.err.split())


def test_losses_with_lines_are_refused(run):
    Path("losses.csv").write_text("0.0001,0\n0,0.0001\n")
    ending = run(more="--losses losses.csv")
    assert ending.status == 2
    assert "losses by B coefficients" in " ".join(ending.err.split())


@pytest.mark.parametrize(
    ("tables", "good", "named", "amount"),
    [
        ((TIE, AREAS), (70, 50), "area 'south'", 15),
        ((TRIANGLE, "3 / 120"), (60, 60), "1–3", 25 / 3),
        ((TRIANGLE.replace("1,3", "3,1"), "3 / 120"), (60, 60), "3–1 is 68.3333, above 60", 25 / 3),
    ],
)
def test_verify_finds_the_flows_from_the_outputs(
    wire, dispatch, edframe, tables, good, named, amount
):
    wire(*tables)
    dispatch(good)
    assert edframe(f"verify base.csv dispatch.csv {FLAGS}").status == 0
    dispatch((85, 35))
    ending = edframe(f"verify base.csv dispatch.csv {FLAGS}")
    assert ending.status == 1
    assert named in ending.out
    [violation] = edframe(f"verify base.csv dispatch.csv {FLAGS} --json").json["violations"]
    assert violation["amount"] == pytest.approx(amount)


def test_the_network_goes_into_toml_and_one_total_scales_its_buses(wire, edframe):
    wire()
    assert edframe(f"show base.csv {FLAGS} --out both.toml").status == 0
    assert edframe("run both.toml --json").json["cost"] == pytest.approx(364)
    assert column(edframe("run both.toml --demand 60 --json"), "buses", "demand") == [10, 50]


def test_without_lines_a_bus_changes_nothing_but_a_warning(fleet, edframe):
    plain = edframe("run base.csv --demand 120 --json").json
    fleet(bus="12")
    placed = edframe("run base.csv --demand 120 --json").json
    assert (placed["cost"], placed["fingerprint"]) == (plain["cost"], plain["fingerprint"])
    assert "--lines" in placed["warnings"][0]


def test_unserved_power_sits_behind_the_full_tie(run):
    ending = run(TIE, "north,south / 20,160", more="--json --unserved 1000")
    assert ending.json["cost"] == pytest.approx(189 + 400 + 10_000)
    assert column(ending, "buses", "price") == pytest.approx([3.4, 1000])


def test_a_store_behind_the_tie_charges_while_the_tie_has_room(run):
    # With 20 MW stored, the tie is full in both hours: A gives 70 MW, and B 30 MW.
    Path("store.csv").write_text("unit,p_max,energy_max,energy_start,bus\nS,50,100,0,south\n")
    ending = run(TIE, "north,south / 20,60 / 20,100", more="--json --storage store.csv")
    assert ending.powers == pytest.approx([70, 30, -20])
    assert ending.json["cost"] == pytest.approx(2 * (189 + 99))


def test_a_reserve_can_be_asked_of_one_area(run):
    # The north holds 200% of its 20 MW, which leaves A 60 MW.
    Path("more.toml").write_text('[[constraints]]\nkind = "reserve"\narea = "north"\npercent = 200')
    ending = run(more="--json --constraints more.toml")
    assert ending.powers == pytest.approx([60, 60])


def test_the_files_hold_every_bus_and_line(run):
    run(TRIANGLE, "3 / 120", more="--out result.html")
    page = Path("result.html").read_text(encoding="utf-8")
    picture = base64.b64decode(page.partition("base64,")[2].partition('"')[0]).decode()
    assert all(title in picture for title in ("Price by bus", "Loading by line", "Flows, in MW"))
    record = json.loads(page.partition('id="edframe-result">')[2].partition("</script>")[0])
    assert len(record["periods"][0]["lines"]) == 3


def test_a_line_out_of_service_is_left_out(run):
    ending = run("from,to,limit,status / north,south,50,1 / north,south,50,0")
    assert ending.json["cost"] == pytest.approx(364)


@pytest.mark.parametrize(("rating", "cost"), [(0, 359.5), (50, 364)])
def test_a_rate_a_of_zero_is_no_limit(run, rating, cost):
    assert run(f"from,to,rateA / north,south,{rating}").json["cost"] == pytest.approx(cost)


@pytest.mark.parametrize("demand", [pd.Series({1: 0, 3: 120}), pd.DataFrame({3: [120]}), {3: 120}])
def test_the_tables_may_come_from_pandas(wire, demand):
    wire(TRIANGLE)
    fleet, lines = (pd.read_csv(name) for name in ("base.csv", "lines.csv"))
    result = solve(fleet, lines=lines.astype(float), demand=demand)
    assert result.cost == pytest.approx(372)


def test_a_network_among_the_constraints_takes_the_demand_file_s_columns(wire, edframe):
    wire()
    Path("grid.toml").write_text(
        '[[constraints]]\nkind = "network"\nlines = [{from = "north", to = "south", limit = 50}]'
    )
    ending = edframe("run base.csv --constraints grid.toml --demand demand.csv --json")
    assert (ending.json["cost"], ending.json["warnings"]) == (pytest.approx(364), [])
