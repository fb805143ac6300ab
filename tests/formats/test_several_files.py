"""Runs with several tables. The fleet's optimum at 120 MW is 359.5 $/h, or 364 behind the line."""

import re

import pytest

import edframe
from edframe import InputError
from edframe.engine.registry import load_registry
from edframe.study.entrants import load_problems

FLEET = "unit,area,p_min,quadratic,p_max,linear\nA,north,10,0.01,100,2\nB,south,10,0.01,100,3\n"
LINES = "from,to,limit\nnorth,south,50\n"
DEMAND = "north,south\n20,100\n"
UNITS = [
    {"unit": "A", "area": "north", "p_min": 10, "p_max": 100, "linear": 2, "quadratic": 0.01},
    {"unit": "B", "area": "south", "p_min": 10, "p_max": 100, "linear": 3, "quadratic": 0.01},
]


@pytest.fixture
def files(save):
    def write(**changes):
        texts = {"system": FLEET, "lines": LINES, "demand": DEMAND} | changes
        return {key: save(text, key) for key, text in texts.items() if text}

    return write


@pytest.mark.parametrize(
    "change",
    [
        {"lines": "from,to,limit,limit\nnorth,south,50,9\n"},
        {"lines": "from,to,rating,p_max\nnorth,south,50,9\n"},
        {"demand": "hour,north,south,south\n1,20,100,7\n"},
        {"system": "bus,c1,c1,pmin,pmax,c2\nnorth,2,9,10,100,0.01\nsouth,3,9,10,100,0.01"},
        {"storage": "p_max (x 1e-3),energy_max,bus\n0.001,1,north\n"},
    ],
)
def test_a_suggested_flag_changes_only_its_own_file(files, pasting, change):
    result, refusals = pasting(**files(**change))
    assert refusals
    assert (result.cost, result.warnings) == (pytest.approx(364), ())


def test_a_suggested_sum_of_demands_is_not_taken_by_the_fleet(files, pasting):
    fleet = "pmin,pmax,a,b,c\n10,100,0,2,0.01\n10,100,0,3,0.01\n"
    result, _ = pasting(**files(system=fleet, lines="", demand="hour,A,B\n1,20,100\n"))
    assert result.cost == pytest.approx(359.5)


def test_a_name_that_fits_two_files_is_for_the_first_with_a_warning(files):
    result = edframe.solve(**files(), columns="column_3=p_min")
    assert result.cost == pytest.approx(364)
    assert "write units:column_3 or lines:column_3" in result.warnings[0]


def test_a_dispatch_is_given_no_flag_that_the_fleet_would_take(save):
    with pytest.raises(InputError, match=r"to keep the first, head column 3 '-'$"):
        edframe.verify(UNITS, save("unit,power,power\nA,85,1\nB,35,1\n"), demand=120)


@pytest.mark.parametrize(
    "demand",
    [
        *(f"hour,north,south,{total}\n1,20,100,120\n" for total in ("total", "Sum", "system (MW)")),
        "bus,Pd,Qd\nnorth,20,0\nsouth,100,5\n",
        "bus,Load (MVAr),Load (MW),hour\nnorth,0,20,1\nsouth,5,100,1\n",
    ],
)
def test_totals_and_reactive_power_are_no_demand_of_a_bus(files, demand):
    assert edframe.solve(**files(demand=demand)).cost == pytest.approx(364)


def test_headings_over_a_lone_row_of_demands_get_a_warning_unless_they_are_periods(files):
    assert "pass --lines if they are buses" in edframe.load(**files(lines="")).warnings[-1]
    assert not edframe.load("valve3", demand=files(demand="h1,h2\n500,600")["demand"]).warnings


@pytest.mark.parametrize(
    ("change", "meanings"),
    [
        (
            {"system": "Netz;Von;Größe (MW);K1;K2\nnorth;10;100;2;0,01\nsouth;10;100;3;0,01"},
            "bus p_min p_max linear quadratic",
        ),
        ({"lines": "Von,Nach,Grenze\nnorth,south,50\n"}, "from to limit"),
        ({"lines": "Von,Nach,limit,cost\nnorth,south,50,0\n"}, "from to"),
        ({"demand": "Stunde,Nord,Süd\n1,20,100\n2,20,100\n"}, "hour north south"),
    ],
)
def test_unknown_headings_get_a_flag_to_fill_in(files, change, meanings):
    with pytest.raises(InputError) as caught:
        edframe.load(**files(**change))
    (template,) = re.findall(r'--columns "(.*)"', str(caught.value))
    columns = template.replace("?", "{}").format(*meanings.split())
    result = edframe.solve(**files(**change), columns=columns)
    assert result.dispatch.ravel()[:2] == pytest.approx([70, 50])


def test_lists_of_records_are_tables():
    result = edframe.solve(
        [UNITS[0] | {"zones": [(20, 30)]}, UNITS[1]],
        lines=[{"from bus": "north", "to bus": "south", "rating": 50}],
        demand=[{"north": 20, "south": 100}],
        storage=[{"p_max": 1, "energy_max": 2, "bus": "north"}],
    )
    assert result.cost == pytest.approx(364)


def test_a_comparison_tells_a_list_of_records_from_a_list_of_tables():
    columns = {"p_min": 10, "p_max": [100, 100], "linear": [2, 3]}
    for systems, count in [(UNITS, 1), ([columns, UNITS], 2), ({"x": UNITS, "y": columns}, 2)]:
        assert len(load_problems(systems, load_registry(()), {"demand": 120})) == count


@pytest.mark.parametrize(("low", "charge"), [(-3, 3), (0, 5)])
def test_the_p_min_of_a_store_limits_its_charging(low, charge):
    system = edframe.load(UNITS, storage={"p_min": low, "p_max": 5, "energy_max": 9})
    assert min(column.p_min for column in system.columns) == -charge
    assert any("p_min is 0" in warning for warning in system.warnings) == (low == 0)


@pytest.mark.parametrize("store", [{"p_min": 1}, {"p_min": -3, "charge_max": 2}])
def test_any_other_p_min_of_a_store_is_refused(store):
    with pytest.raises(InputError, match="negative of its charge_max"):
        edframe.load(UNITS, storage={"p_max": 5, "energy_max": 9} | store)


def test_a_dispatch_may_be_a_list_of_records():
    dispatch = [{"unit": "B", "power": 35}, {"unit": "A", "power": 85}]
    assert edframe.verify(UNITS, dispatch, demand=120).cost == pytest.approx(359.5)
