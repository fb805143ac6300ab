"""Tables in the layouts of real projects: each is read rightly, or says what is in doubt."""

import pytest

from edframe import InputError, load

HEADER = "name,Pmin,Pmax,Marginal cost"
TWO_UNITS = f"{HEADER}\nA,0,100,10\nB,0,100,30"


def lines(text):
    return text.replace(" // ", "\n")


@pytest.mark.parametrize(
    ("heading", "usual", "other", "said"),
    [
        ("GEN_STATUS", "1", "-1", "taken to run"),
        ("Status", "OP", "RE", "taken to run"),
        ("Operating status", "existing", "planned", "taken to run"),
        ("is_active", "true", "false", "taken to run"),
        ("Available", "1.0", "0.0", "taken to run"),
        ("Include", "x", "", "taken to run"),
        ("Retired", "FALSE", "TRUE", "taken to run"),
        ("Notes", "ok", "decommissioned", "taken to run"),
        ("Available", "100%", "50%", "limits no output"),
        ("Units", "1", "2", "a row is one unit"),
        ("count", "1", "0", "a row is one unit"),
        ("No. of units", "1.0", "2.0", "a row is one unit"),
        ("capacity_unit", "MW", "GW", "measures are not applied"),
        ("Currency", "EUR", "JPY", "one currency"),
        ("Availability", "yes", "no", "taken to run"),
        ("Type", "coal", "battery", "read as a generator"),
    ],
)
def test_a_column_is_warned_of_only_if_a_cell_could_change_the_answer(
    fleet, heading, usual, other, said
):
    table = f"{HEADER},{heading}\nA,0,100,10,{usual}\nB,0,100,30,"
    assert not fleet(table + usual).warnings
    (warning,) = fleet(table + other).warnings
    assert f"'{heading}' is not used" in warning
    assert said in warning


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Type,Units,Pmin,Pmax,mc // A,2,0,100,10 // B,2,0,100,30", "a row is one unit"),
        ("Type,Number,Pmin,Pmax,mc // A,2,0,100,10 // B,1,0,100,30", "each row as one unit"),
        ("name,Pmin,Pmax,unit,mc // A,0,100,kW,10 // B,0,100,kW,30", "measures are not applied"),
        (f"{HEADER},p_max_pu // A,0,100,10,0.5", "limits no output"),
        (f"{HEADER},Annual availability // A,0,100,10,0.5", "limits no output"),
        ("Pmin,Pmax,Energy price,Running cost (£/h) // 0,100,10,50", "'Running cost (£/h)' is not"),
    ],
)
def test_a_column_that_passes_for_another_is_warned_of(fleet, text, said):
    assert said in " ".join(fleet(lines(text)).warnings)


@pytest.mark.parametrize(
    "text",
    [
        "name,Capacity,Marginal cost // A,100000 kW,10 €/MWh // B,100000 kW,30 €/MWh",
        "name,Capacity,Marginal cost // A,100MW,USD 10 // B,100MW,USD 30",
        "name,Capacity,Marginal cost // A,100,R$ 10 // B,100,R$ 30",
        "name,Capacity,Marginal cost // A,100, $-  // B,100, $50.00 ",
        "name,Capacity GW,Marginal cost // A,0.1,10 // B,0.1,30",
        "name,Capacity (GW),Cost (M€/GWh) // A,0.1,0.01 // B,0.1,0.03",
        "name,Capacity (kWp),Cost (NOK/MWh) // A,100000,10 // B,100000,30",
        "name,Capacity (MW),Cost (2020$/MWh) // A,100,10 // B,100,30",
        "name,Pmax,Marginal cost,Subsidy ($/MWh) // A,100,12,2 // B,100,31,1",
        "name,Pmax,Marginal cost // A,100,1 // B,100,3 // Note: costs in cents per kWh",
        "Resource Name,HSL,LSL,Offer Price // A,100,0,10 // B,100,0,30",
        "name,Pmax,Heat Rate Base,Heat Rate Incr,Fuel Price // A,100,50,5,2 // B,100,200,10,2",
    ],
)
def test_measures_and_currencies_give_the_same_cost(save, pasting, text):
    assert pasting(save(lines(text)), demand=150)[0].cost == pytest.approx(2500)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},State // A,0,100,10,TX // B,0,100,30,CA",
        f"{HEADER},In service // A,0,100,10,1990-01-01 // B,0,100,30,2001-05-01",
        "Plant,Units,Pmin,Pmax,mc // X,1,0,100,10 // X,2,0,100,30",
    ],
)
def test_a_column_that_only_looks_like_a_status_or_a_count_is_no_doubt(fleet, text):
    system = fleet(lines(text))
    assert (len(system.units), system.warnings) == (2, ())


def test_cells_in_two_currencies_are_refused(fleet):
    with pytest.raises(InputError, match=r"the cells mix \$ and €"):
        fleet(f"{HEADER}\nA,0,100,$10\nB,0,100,€30")


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Hour,Load // 1,50000 kW // 2,150000 kW", 3000),
        ("time (s),load // 0,50 // 900,150", 750),
        ("time,Energy // 00:00,25 // 00:30,75", 1500),
        ("Hour,Coast,East,Grid // 1,20,30,50 // 2,100,50,150", 3000),
        ("Hour,Total load forecast | DE,Actual total load | DE // 1,55,50 // 2,140,150", 3000),
        ("Region,Demand (MW) // North,100 // South,50", 2500),
        ("01,50 // 02,150 // 03,50", 3500),
        ("time,load,zone // 00:00,50,night // 01:00,150,peak", 3000),
        ("bus,Pd // 1,100 // 2,50", 2500),
        ("hour,zone,load // 1,N,20 // 1,S,30 // 2,N,100 // 2,S,50", 3000),
        ("Date,00:00,00:30,01:00 // 2024-01-01,50,150,50", 1750),
        (f"Year,Month,Day,{str([*range(1, 25)])[1:-1]} // 2024,1,1{',50' * 24}", 12_000),
    ],
)
def test_a_demand_in_another_layout_gives_the_right_cost(save, pasting, text, cost):
    result, _ = pasting(save(TWO_UNITS), demand=save(lines(text), "day"))
    assert result.cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Hour,Load,Unit // 1,50,kW // 2,150,kW", "measures are not applied"),
        ("Day,load // 1,50 // 2,150", "at 1 h each"),
        ("Month,load // Jan,50 // Feb,150", "at 1 h each"),
        ("Year,load // 2020,50 // 2021,150", "at 1 h each"),
        ("Settlement period,load // 1,50 // 2,150", "at 1 h each"),
        ("hour,load,A outage // 1,50,no // 2,100,yes", "'A outage' is not used"),
        ("hour,load,A online // 1,50,0 // 2,100,0", "'A online'"),
    ],
)
def test_a_demand_that_may_mean_more_is_warned_of(fleet, save, text, said):
    assert said in " ".join(fleet(TWO_UNITS, demand=save(lines(text))).warnings)


@pytest.mark.parametrize(
    ("text", "mutual", "b0"),
    [
        ("i,j,B // 2,2,2e-4 // 1,1,1e-4 // 1,2,5e-5", 5e-5, [0, 0]),
        ("A,A,1e-4 // A,B,5e-5 // B,A,5e-5 // B,B,2e-4 // B0,0.01,0.02", 5e-5, [0.01, 0.02]),
        ("B22 = 2e-4 // B11 = 1e-4", 0, [0, 0]),
        ("B = diag([1e-4 2e-4]);", 0, [0, 0]),
        ("unit,Bii,B0 // B,2e-4,0.02 // A,1e-4,0.01", 0, [0.01, 0.02]),
        ("unit,B1,B2,B0 // A,1e-4,5e-5,0.01 // B,5e-5,2e-4,0.02", 5e-5, [0.01, 0.02]),
    ],
)
def test_losses_may_be_listed_by_entry_or_have_a_column_b0(fleet, save, text, mutual, b0):
    losses = fleet(TWO_UNITS, losses=save(lines(text))).losses
    assert losses.b.tolist() == [[1e-4, mutual], [mutual, 2e-4]]
    assert losses.b0.tolist() == b0


def test_losses_under_another_heading_are_warned_of(fleet, save):
    system = fleet(TWO_UNITS, losses=save("unit,loss factor\nA,1e-4\nB,2e-4"))
    assert "lose 'loss factor' times P²" in system.warnings[0]


def test_losses_per_kw_name_the_base_that_converts_them(fleet, save):
    path = save("unit,B (1/kW)\nA,1e-7\nB,2e-7")
    assert fleet(TWO_UNITS, losses=path).warnings[0].endswith("--loss-base 0.001")
    assert fleet(TWO_UNITS, losses=path, loss_base=0.001).losses.b[1, 1] == pytest.approx(2e-4)


@pytest.mark.parametrize(
    "text", ["name,MW,MWh", "name,Capacity (MW),Storage (MWh)", "name,Size (MW),Capacity (MWh)"]
)
def test_a_store_s_measures_tell_its_power_from_its_energy(save, text):
    (store,) = load("valve3", storage=save(f"{text}\nS,50,200")).constraints
    assert (store.p_max, store.energy_max) == (50, 200)


def test_a_total_below_the_lines_is_no_line(fleet, save):
    lines = save("from,to,limit\nN,W,-\nN,S,50\nTotal,,50", "lines")
    (network,) = fleet(f"{HEADER},bus\nA,0,9,1,N\nB,0,9,2,S\nC,0,9,3,W", lines=lines).constraints
    assert [line.limit for line in network.lines] == [None, 50]
