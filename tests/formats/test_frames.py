"""Tables from Python. The fleet's optimum at 120 MW is (85, 35), at 359.5 $/h."""

import math

import pytest

import edframe
from edframe import InputError

pd = pytest.importorskip("pandas")

COLUMNS = {"unit": ["A", "B"], "p_min": 10, "p_max": 100, "linear": [2, 3], "quadratic": 0.01}
FRAME = pd.DataFrame(COLUMNS)
NAMED = FRAME.set_index("unit")
TIMES = pd.date_range("2024-01-01", periods=4, freq="15min")
LOAD = pd.Series(850.0, TIMES)


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        FRAME,
        NAMED,
        NAMED.T,
        NAMED.to_dict("index"),
        NAMED.to_dict() | {"linear": {"B": 3, "A": 2}},
        FRAME.assign(p_max=[math.inf, math.nan], ramp_up=math.nan),
        FRAME.assign(ramp_up=[None, 5]).convert_dtypes(),
    ],
)
def test_every_shape_of_table_gives_the_same_optimum(table):
    result = edframe.solve(table, demand=120)
    assert result.to_frame().iloc[0].to_dict() == pytest.approx({"A": 85, "B": 35})


@pytest.mark.parametrize(
    "demand",
    [
        LOAD,
        LOAD.tz_localize("Europe/Berlin"),
        LOAD.to_period(),
        LOAD.set_axis(TIMES - TIMES[0]),
        (1000 * LOAD).rename("load_kW"),
        LOAD.to_frame(),
        LOAD.to_frame("load").reset_index(),
        {"demand": LOAD},
    ],
)
def test_a_time_index_gives_the_length_of_a_period(demand):
    system = edframe.load("valve3", demand=demand)
    assert (system.demand, system.period_hours) == ((850,) * 4, 0.25)


def test_four_quarters_of_an_hour_cost_what_the_hour_does():
    assert edframe.solve("valve3", demand=LOAD).cost == pytest.approx(8234.07, abs=0.005)


@pytest.mark.parametrize(
    "dispatch",
    [
        pd.Series({"B": 35, "A": 85}),
        pd.DataFrame({"B": [35], "A": [85]}),
        pd.DataFrame({"unit": ["B", "A"], "power": [35, 85]}),
    ],
)
def test_a_dispatch_goes_by_its_labels(dispatch):
    assert edframe.verify(FRAME, dispatch, demand=120).cost == pytest.approx(359.5)


def test_labels_that_are_numbers_are_names_too():
    fleet = FRAME.assign(unit=[1, 2])
    assert edframe.verify(fleet, pd.Series({2: 35, 1: 85}), demand=120).cost == pytest.approx(359.5)


@pytest.mark.parametrize(
    "losses",
    [
        [[1e-4, 0], [0, 2e-4]],
        [1e-4, 2e-4],
        pd.Series({"B": 2e-4, "A": 1e-4}),
        pd.DataFrame([[2e-4, 0], [0, 1e-4]], index=["B", "A"], columns=["B", "A"]),
    ],
)
def test_losses_are_a_matrix_or_its_diagonal(losses):
    assert edframe.load(FRAME, losses=losses).losses.b.tolist() == [[1e-4, 0], [0, 2e-4]]


def test_compare_takes_a_table():
    comparison = edframe.compare(FRAME, ["exact"], demand=120, trials=1)
    assert comparison.result_rows()[0]["best"] == pytest.approx(359.5)


def test_a_stray_column_is_logged_as_a_warning(told):
    edframe.load(FRAME.assign(extra=[1, 2]))
    assert told().startswith("WARNING: the units table: 'extra' holds numbers")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: edframe.System(units=FRAME), "for a table, use edframe.load"),
        (lambda: edframe.load(COLUMNS | {"linear": [2]}), "unit has 2, linear has 1"),
        (lambda: edframe.load("valve3", demand=LOAD.iloc[[0, 1, 3]]), "row 3: it is 0.5 h after"),
        (lambda: edframe.load("valve3", demand=LOAD.shift()), "row 1.*the value is missing"),
        (lambda: edframe.load("valve3", demand=pd.DataFrame({1: [9], 2: [8]})), "is the demand"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
