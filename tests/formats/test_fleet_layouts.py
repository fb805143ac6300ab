"""Fleets as public projects and students lay them out, with costs worked out by hand.

In a table, ` / ` separates rows. The three units are those of Wood and Wollenberg's example 3A.
"""

import pytest

import edframe
from edframe import InputError

HEAT = "1,150,600,510,7.2,0.00142,1.1 / 2,100,400,310,7.85,0.00194,1 / 3,50,200,78,7.97,0.00482,1"
LOSSY = (
    "1,150,600,561,7.92,0.001562,3e-5 / 2,100,400,310,7.85,0.00194,9e-5"
    " / 3,50,200,78,7.97,0.00482,12e-5"
)
IDLE = "A,0,100,10,50 / B,0,100,30,40"
UPKEEP = "A,0,100,8,3,9 / B,0,100,10,3,1"
SHARES = "A,200,0.4,10 / B,200,0.5,30"
BLOCKS = "A,0,50,10 / A,50,100,30 / B,0,100,25"
TWINS = "1,101,10,50,20 / 1,102,50,200,30 / 2,102,0,100,40"
BASE = "A,10,100,0,2,0.01,5 / B,10,100,0,3,0.01,9"
LIMITS = "name,Pmin,Pmax"
RAMP = {"demand": [100, 200]}

READ = [
    (f"{LIMITS},Cost,No-load cost / {IDLE}", 100, 1090),
    (f"{LIMITS},cost_var,cost_fix / {IDLE}", 100, 1090),
    (f"{LIMITS},Cost per MWh,Cost per hour / {IDLE}", 100, 1090),
    (f"{LIMITS},$/MWh,$/h / {IDLE}", 100, 1090),
    (f"{LIMITS},MC,Fixed cost ($/day) / A,0,100,10,1200 / B,0,100,30,960", 100, 1090),
    (f"{LIMITS},HeatRate,Fuel price ($/MMBtu),VarOM / {UPKEEP}", 100, 3100),
    (f"{LIMITS},heat_rate,gas_price,vom / {UPKEEP}", 100, 3100),
    (f"{LIMITS},Heat rate (GJ/MWh),Fuel ($/GJ),Variable O&M / {UPKEEP}", 100, 3100),
    (f"{LIMITS},Fuel cost ($/MWh),VOM / A,0,100,24,9 / B,0,100,30,1", 100, 3100),
    (f"{LIMITS},Variable cost,Fuel cost ($/MWh),VOM / A,0,100,33,24,9", 100, 3300),
    (f"{LIMITS},Heat rate (GJ/MWh),Fuel price ($/MMBtu) / A,0,100,10.55056,3", 100, 3000),
    (f"{LIMITS},const,linear,quadratic,Fuel ($/MBtu) / {HEAT}", 850, 8194.36),
    (f"{LIMITS},a,b,c,R/MBtu / {HEAT}", 850, 8194.36),
    ("name,Pmax,Pmin (%),Marginal cost / A,200,40,10 / B,200,50,30", 200, 4000),
    ("name,Pmax,Pmin,Marginal cost / A,200,40%,10 / B,200,50%,30", 200, 4000),
    (f"name,capacity,p_min_pu,Marginal cost / {SHARES}", 200, 4000),
    (f"{LIMITS},Ramp (%/min),linear / A,0,200,0.5,10 / B,0,200,5,30", RAMP, 3800),
    (f"{LIMITS},RgMax,linear / A,0,200,20,10 / B,0,200,200,30", RAMP, 4600),
    (f"Gen ID,Bus,Pmin,Pmax,Marginal cost / {TWINS}", 250, 7000),
    (f"ID,Substation,Pmin,Pmax,cost / {TWINS}", 250, 7000),
    (f"{LIMITS},Incremental cost ($/MWh) / {BLOCKS}", 170, 3600),
    (f"name,From (MW),To (MW),Price ($/MWh) / {BLOCKS}", 170, 3600),
    ("name,Block,Quantity (MW),Price ($/MWh) / A,1,50,10 / A,2,50,30 / B,1,100,25", 170, 3600),
    ("name,MW1,Price1,MW2,Price2 / A,50,10,50,30 / B,100,25,,", 170, 3600),
    ("name,Pmax,MW 1,Bid 1,MW 2,Bid 2 / A,100,50,10,100,30 / B,100,100,25,0,0", 170, 3600),
    ("name,P1,C1,P2,C2 / A,10,20,100,200 / B,10,30,100,300", 120, 260),
    (
        "heat rate equation,P min,P max,fuel cost"
        " / 100+8P+0.01P^2,10,100,2 / 80+7P+0.02P^2,10,100,3",
        150,
        3440,
    ),
    (f"{LIMITS},F(P) / A,10,100,F1 = 2P1+0.01P1² $/h / B,10,100,0.01*x**2 + 3*x", 120, 359.5),
    (f"{LIMITS},Cost / A,10,100,2P+0.01P2 / B,10,100,3P2+0.01P22", 120, 359.5),
    (f"{LIMITS},dC/dP / A,10,100,2+0.02P / B,10,100,0.02P+3", 120, 359.5),
    ("name,p_nom,marginal_cost,efficiency / A,100,10,0.4 / B,100,30,0.5", 150, 2500),
    (f"{LIMITS},linear,ramp_up / A,0,100,10,NaN / grid,0,inf,30,NaN", 150, 2500),
    (f"{LIMITS},linear,ramp_up / A,0,100,10,- / grid,0,-,30,inf", 150, 2500),
    (f"{LIMITS},linear / A,0,100,10 / grid,0,1e9,30", 150, 2500),
    ("unit,limits,linear / A,10-100,2 / B,10-100,3", 120, 260),
    ("unit,Constraint,linear / A,10 ≤ P ≤ 100,2 / B,10<=P2<=100,3", 120, 260),
    ("unit,Max/Min,linear / A,100/10,2 / B,100/10,3", 120, 260),
    (f"{LIMITS},const,linear,quadratic,Bii / {LOSSY}", 850, 8344.59),
    ('"Unit name", "Min power", "Max power", "Marginal cost" / "A 1", 10, 200, 2', 120, 240),
    ("Table gen(g,*) /     Pmin Pmax linear / g1  10  100  2 / g2  10  100  3;", 120, 260),
    ("param: G: Pmin Pmax linear := / g1 10 100 2 / g2 10 100 3 ;", 120, 260),
    ("    Pmin Pmax linear / g1  10  100  2 / g2  10  100  3 / ;", 120, 260),
    *(
        (f"{LIMITS},a,b,c,{stray} / {BASE}", 120, 359.5)
        for stray in ("Cost ($/h)", "Cost at Pmax", "SD cost", "Fixed O&M", "Cost centre", "Pg")
    ),
]
ASKED = [
    (f"{LIMITS},Rate,No-load cost / {IDLE}", 100, 1090),
    (f"{LIMITS},Cost (c/kWh),No-load cost / A,0,100,1,50 / B,0,100,3,40", 100, 1090),
    (f"{LIMITS},linear,Standing cost / {IDLE}", 100, 1090),
    (f"{LIMITS},No-load cost,Fixed cost,linear / A,0,100,50,9e4,10", 100, 1050),
    (f"{LIMITS},marginal_cost,fuel_price / A,0,100,24,3", 100, 2400),
    (f"{LIMITS},SRMC,Gas price / A,0,100,24,3", 100, 2400),
    (f"{LIMITS},Heat rate,Fuel price,Variable cost / {UPKEEP}", 100, 3100),
    (f"{LIMITS},Heat rate,Fuel price,VOM,Marginal cost / A,0,100,8,3,9,33", 100, 3300),
    (f"{LIMITS},Heat rate,Fuel price / A,0,100,8000,3", 100, 2400),
    (f"{LIMITS},linear,Water cost,Carbon tax / A,0,100,24,4,5 / B,0,100,30,1,0", 100, 3100),
    (f"{LIMITS},Efficiency,Fuel cost,VOM / A,0,100,0.5,12,9 / B,0,100,0.4,12,1", 100, 3100),
    (f"{LIMITS},Efficiency (%),Fuel price ($/GJ) / A,0,100,45,3", 100, 2400),
    (f"{LIMITS},a,b,c,Fuel cost / {HEAT}", 850, 8194.36),
    (f"{LIMITS},a,b,c,Fuel / {HEAT}", 850, 8194.36),
    (f"name,Pmax,Min_Power,Marginal cost / {SHARES}", 200, 4000),
    (f"name,capacity,Turndown,Marginal cost / {SHARES}", 200, 4000),
    (f"{LIMITS},Ramp_Up_percentage,linear / A,0,200,0.1,10 / B,0,200,1,30", RAMP, 4600),
    ("name,Leistung,Marginal cost / A,100,10 / B,100,30", 150, 2500),
    ("name,linear,quadratic / A,2,0.01 / B,3,0.01", 120, 359.5),
    (f"{LIMITS},Variable cost / {BLOCKS}", 170, 3600),
    (f"{LIMITS},Marginal cost / Coal,10,50,20 / Coal,10,200,30 / Gas,0,100,40", 250, 7000),
    ("a,b,c,d,e,f,Pmin,Pmax / 0.1,15,90,1.5,-4,3,30,200 / 0.2,16,80,2.5,-3,6,20,250", 300, 10770),
    (f"{LIMITS},a,b,c,Loss / {LOSSY}", 850, 8344.59),
    (f"{LIMITS},a,b,c,B / {LOSSY}", 850, 8344.59),
    (f"{LIMITS},a,b,c,Bii (x1e-5) / {LOSSY.replace('e-5', '')}", 850, 8344.59),
    (f"{LIMITS},c1,c2,c3 / A,10,100,0.01,2,50 / B,10,100,0.01,3,50", 120, 459.5),
    (f"{LIMITS},linear,quadratc / A,10,100,2,0.01 / B,10,100,3,0.01", 120, 359.5),
    (f"{LIMITS},linear,quadratic (×10⁻³) / A,10,100,2,10 / B,10,100,3,10", 120, 359.5),
    (f"All powers in kW / {LIMITS},linear ($/MWh) / A,1e4,1e5,2 / B,1e4,1e5,3", 120, 260),
    ("Pmin (kW),Pmax (kW),linear / 1e4,1e5,0.002 / 1e4,1e5,0.003", 120, 260),
    (f"F = a + bP + ½cP² / {LIMITS},a,b,c / A,10,100,0,2,0.02 / B,10,100,0,3,0.02", 120, 359.5),
]


def given(demand):
    return demand if isinstance(demand, dict) else {"demand": demand}


@pytest.mark.parametrize(("table", "demand", "cost"), READ)
def test_a_layout_gives_its_optimum_at_once(save, table, demand, cost):
    result = edframe.solve(save(table.replace(" / ", "\n")), **given(demand))
    assert result.cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(("table", "demand", "cost"), ASKED)
def test_the_flags_of_a_refusal_lead_to_the_optimum(save, pasting, table, demand, cost):
    result, refusals = pasting(save(table.replace(" / ", "\n")), **given(demand))
    assert refusals
    assert result.cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("table", "cost"),
    [
        ("hour,north,south / 1,100,50", 2500),
        ("hour,Load north (kW),Load south (kW) / 1,1e5,5e4", 2500),
        ("hour,north,south,total / 1,100,50,150", 2500),
        ("hour,Forecast load,Actual load / 1,140,150", 2500),
        ("Period,1,2,3 / 1,50,50,50 / 2,50,50,50", 5000),
        ("demand,ccgt available / 150,50", 3500),
        ("demand,ccgt available / 150,0.5", 3500),
        ("demand,CCGT marginal_cost / 150,20", 3500),
    ],
)
def test_a_demand_file_leads_to_the_optimum(save, pasting, table, cost):
    fleet = save("unit,p_min,p_max,linear\nCCGT,0,100,10\nB,0,200,30\n", "fleet")
    result, _ = pasting(fleet, demand=save(table.replace(" / ", "\n")))
    assert result.cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("column", "value"),
    [("Pmax this year", 50), ("Availability", 0.5), ("Subsidy", 1), ("Status", 0), ("Fuel", 2)],
)
def test_a_column_that_may_matter_is_named_beside_the_answer_or_refused_if_strict(
    save, column, value
):
    path = save(f"{LIMITS},linear,{column}\nA,0,100,2,{value}\n")
    (warning,) = edframe.solve(path, demand=50).warnings
    assert f"'{column}'" in warning
    with pytest.raises(InputError, match=column):
        edframe.solve(path, demand=50, strict=True)


def test_a_percentage_is_never_offered_as_megawatts(fleet):
    with pytest.raises(InputError) as caught:
        fleet("name,Efficiency (%),Marginal cost\nA,40,10\n")
    assert "=p_max" not in str(caught.value)


def test_one_cause_is_one_message(fleet):
    with pytest.raises(InputError) as caught:
        fleet(f"{LIMITS},linear\n" + "".join(f"G{k},0,ten,2\n" for k in range(40)))
    (message,) = caught.value.args
    assert "31 more (set EDFRAME_ALL=1" in message


def test_a_plant_named_much_like_a_unit_gets_a_warning(fleet, save):
    system = fleet(f"{LIMITS},linear\nWind farm,0,9,0\n", demand=save("demand,wind\n5,3\n"))
    assert "to limit the unit 'Wind farm'" in system.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("fleet.json", '{"units": [{"p_min": 1}]}', "a JSON file"),
        ("fleet.yaml", "units:\n  - name: A\n    p_min: 1\n", "a YAML file"),
        ("fleet.csv", "%PDF-1.7\n", "a PDF file"),
    ],
)
def test_a_file_of_another_kind_is_told_for_what_it_is(tmp_path, name, text, kind):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"this is {kind}, so save its units as CSV"):
        edframe.load(path)


def test_a_plain_array_in_a_matlab_file_is_a_table(tmp_path):
    (path := tmp_path / "data.m").write_text("% pmin pmax linear\ndata = [10 100 2;\n10 100 3];\n")
    assert edframe.solve(path, demand=120).cost == pytest.approx(260)
