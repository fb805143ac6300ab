"""Columns that --define works out from others."""

import pytest

from edframe import InputError, load

TABLE = "unit,Pmax,Min share,Heat rate,extra\nA,200,0.25,8,1\n"


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("`Min share`*Pmax", 50),
        ("min_share * p_max", 50),
        ("(Pmax - 100)/2^2", 25),
        ("-extra**2 + 1e1", 9),
        ("7", 7),
    ],
)
def test_arithmetic_on_headings_makes_a_column(fleet, expression, value):
    assert fleet(TABLE, define=f"p_min={expression}").units[0].p_min == value


def test_a_definition_may_use_an_earlier_one_and_its_parts_count_as_used(fleet):
    made = {"p_min": "`Min share`*Pmax", "fuel_price": "2+extra"}
    system = fleet(TABLE, define={"half": "Pmax/2", **made, "ramp_up": "half"})
    (unit,) = system.units
    assert (unit.ramp_up, unit.segments[0].fuel_price, system.warnings) == (100, 3, ())


def test_a_part_of_the_cost_is_not_counted_twice(fleet):
    text = "pmin,pmax,Heat rate,Fuel price,VOM\n0,9,8,3,1\n"
    (segment,) = fleet(text, define="linear=Heat_rate*Fuel_price+VOM").units[0].segments
    assert (segment.linear, segment.fuel_price, segment.variable_om) == (25, 1, 0)


def test_a_part_in_another_measure_gets_a_warning_unless_a_factor_or_a_measure_is_given(fleet):
    text = "pmin,Size (kW),share,linear\n0,500,0.5,2\n"
    assert "may need a factor" in fleet(text, define="p_max=Size*share").warnings[0]
    system = fleet(text, define="p_max=Size*share/1000")
    assert (system.units[0].p_max, system.warnings) == (0.25, ())


def test_letters_may_be_turned_into_terms_by_hand(fleet):
    made = ["const=a", "linear=b", "quadratic=c/2"]
    (segment,) = fleet("pmin,pmax,a,b,c\n0,9,5,4,3\n", define=made).units[0].segments
    assert (segment.const, segment.linear, segment.quadratic) == (5, 4, 1.5)


def test_a_plant_that_is_taken_off_the_demand_is_not_added_too(save):
    system = load("valve3", demand=save("load,pv\n600,100\n"), define="demand=load-pv")
    assert (system.demand, system.renewables) == ((500,), ())


def test_a_demand_is_made_of_its_parts(save):
    path = save("hour,north,south\n1,300,200\n2,400,250\n")
    assert load("valve3", demand=path, define="demand=north+south").demand == (500, 650)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("abs(Pmax)", "not arithmetic"),
        ("Pmax.real", "not arithmetic"),
        ("'a'*3", "not arithmetic"),
        ("Pmax if 1 else 2", "not arithmetic"),
        ("[1][0]", "not arithmetic"),
        ("1 < 2", "not arithmetic"),
        ("", "not arithmetic"),
        ("9^9^9", "a power must be a number from -10 to 10"),
        ("2^Pmax", "a power must be"),
        ("(" * 21 + "1" + ")" * 21, "20 levels of brackets"),
        ("-" * 600 + "1", "500 parts"),
        ("(((Pmax^10)^10)^10)^10", "no finite value"),
        ("1/(extra-1)", r"row 2 \(unit A\).*no finite value"),
        ("Pmx", "Did you mean 'Pmax'"),
    ],
)
def test_anything_but_bounded_arithmetic_is_refused(fleet, expression, message):
    with pytest.raises(InputError, match=message):
        fleet(TABLE, define=f"p_min={expression}")


def test_a_definition_that_nothing_takes_is_not_dropped_in_silence(fleet):
    with pytest.raises(InputError, match="--define makes 'fuel_prize'"):
        fleet(TABLE, define=["p_min=0", "fuel_prize=3"])
    assert "does nothing to valve3" in load("valve3", define="fuel_price=3").warnings[0]


@pytest.mark.parametrize("heading", ["K2 x 1e-3", "K2 (×10⁻³)"])
def test_a_renamed_column_keeps_its_factor(save, pasting, heading):
    path = save(f"pmin,pmax,linear,{heading}\n10,100,2,10\n10,100,3,10\n")
    assert pasting(path, demand=120, columns=["column_4=quadratic"])[0].cost == pytest.approx(359.5)
