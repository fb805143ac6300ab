import datetime
import re

import pytest

import edframe
from edframe import InputError


@pytest.fixture
def day(save):
    return lambda content, system="valve3": edframe.load(system, demand=save(content, "day"))


def timed(header, *times):
    return "\n".join([f"{header},demand", *(f"{time},500" for time in times)])


@pytest.mark.parametrize(
    "content",
    [
        "demand\n500\n600\n700\n",
        "500\n600\n700\n",
        "500,600,700",
        "500 600 700",
        "t,1,2,3\nP,500,600,700\n",
        "1 500\n2 600\n3 700\n",
        "1,500\n2,600\n3,700\n",
        "Load by hour and day\nhour,demand\n1,500\n2,600\n3,700\n",
        "[500, 600, 700]",
        "PD = [500 600 700];",
        "Hour 1 2 3\nLoad 500 600 700\n",
        "Hour,1,2\nLoad (MW),500,600\nHour,3\nLoad (MW),700\n",
        "Hour Load Hour Load\n1 500 3 700\n2 600\n",
        ",demand\n0,500\n1,600\n2,700\n",
        "Daily load\n\nhour;Load (MW)\n1;500,0\n2;600,0\n3;700,0\nTotal;1.800,0\n".encode("utf-16"),
        "hour,demand\n1,500\n2,600\n3,700\n,1800\n",
        "hour,demand\n1,500\n2,600\n3,700\nAverage,600\nPeak,700\n",
        "hour,Load (GW),Temperature\n1,0.5,9\n2,0.6,9\n3,0.7,9\n",
        "Load (kW)\n500 000\n600 000\n700 000\n",
        "hour,EAST_MW\n1,500\n2,600\n3,700\n",
        "hour,Actual total load [kW] - East\n1,5e5\n2,6e5\n3,7e5\n",
        "time,Load (MWh)\n00:00,250\n00:30,300\n01:00,350\n",
        {"Notes": [["x"]], "Sheet1": [["Hour", "MW"], [1, 500], [2, 600], [3, 700]]},
    ],
)
def test_every_form_gives_the_same_demand(day, told, content):
    assert day(content).demand == (500, 600, 700)
    assert "WARNING" not in told()


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        (timed("hour", 1, 2, 3), 1),
        (timed("hour", 23, 24, 1), 1),
        (timed("hour", 100, 200, 300), 1),
        (timed("hour", 100, 101, 102), 1),
        (timed("hours", "0-4", "4-8", "8-12"), 4),
        (timed("hours", 2, 2), 2),
        (timed("period_hours", 0.5, 0.5), 0.5),
        (timed("duration (min)", 15, 15), 0.25),
        (timed("Time (h)", 0, 0.5, 1), 0.5),
        (timed("Time (min)", 0, 15, 30), 0.25),
        (timed("time", "23:30", "00:00", "00:30"), 0.5),
        (timed("time", "0000", "0030", "0100"), 0.5),
        (timed("time", "11 AM", "12 PM", "1 PM"), 1),
        (timed("time", "00:00-04:00", "04:00-08:00"), 4),
        (timed("time", 45323.958333, 45323.979167, 45324), 0.5),
        (timed("hour,minute", "0,0", "0,30", "1,0"), 0.5),
        (timed("timestamp", "2024-01-01T00:00:00Z", "2024-01-01T00:15:00Z"), 0.25),
        (timed("timestamp", "2024-10-27T02:30+02:00", "2024-10-27T02:00+01:00"), 0.5),
        (timed("time", *(f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4))), 1),
        (timed("date,time", "1/2/2024,11:30 PM", "1/3/2024,12:00 AM"), 0.5),
        (timed("date,time", "01.02.2024,23:30", "02.02.2024,00:00"), 0.5),
        (timed("date,HE", "2024-01-01,24", "2024-01-02,1"), 1),
        (timed("date", "2024-01-01", "2024-01-02"), 24),
        (timed("Region,Zeit", "N,2024/01/01 00:00:00", "N,2024/01/01 00:30:00"), 0.5),
        ({"Sheet1": [["Time", "Load"], [datetime.time(0), 5], [datetime.time(0, 30), 6]]}, 0.5),
    ],
)
def test_times_give_the_length_of_a_period(day, content, hours):
    assert day(content).period_hours == hours


def test_labels_are_kept_and_their_silence_on_the_length_is_told(day, told):
    system = day(timed("period", "night", "peak"))
    assert (system.labels, system.period_hours) == (("night", "peak"), 1)
    assert "at 1 h each" in told()


REFUSALS = {
    "row 3, column 'demand': the value is missing": "hour,demand\n1,500\n2,\n3,700\n",
    "row 1, column 'demand': '5OO' is not a number": "5OO\n600\n",
    "row 4: it is 2 h after the row before": timed("hour", 1, 2, 4, 5),
    "row 3: its time is not after": timed("time", "02:00", "01:00", "00:00"),
    "row 3, column 'hours': every period must have the same length": timed("hours", 4, 20),
    "must have the same length": timed("hour", "0-6", "6-8"),
    "3 cells, but 2 columns": "hour,demand\n1,1,036\n2,1,110\n",
    "may be 1.036 or 1036": "demand\n1,036\n1,110\n",
    "'%' can't be converted": "hour,Load (%)\n1,50\n2,60\n",
    "no column 'demand' among": "hour,Load A,Load B\n1,500,510\n",
    "Did you mean 'demand'": "hour,demnad\n1,500\n",
    "Did you mean 'irradiance'": "demand,iradiance\n500,800\n",
    "a row is a period, not a 'bus'": "bus,Pd,Gs\n1,500,5\n2,600,6\n",
    "A column for each bus needs --lines": "bus,Pd,Qd\n1,500,5\n2,600,6\n",
    "a total stands among the periods": timed("period", "a", "Total", "b"),
    "there is no demand below the header": "hour,demand\n",
    "which column is the demand": "7,500,3\n9,600,4\n8,700,5\n",
    "-3 is negative": "demand,wind\n500,-3\n",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_demand_that_could_be_misread_is_refused(day, message):
    with pytest.raises(InputError, match=message):
        day(REFUSALS[message])


def available(system):
    return {plant.name: plant.available for plant in system.renewables}


@pytest.mark.parametrize(
    "content",
    [
        "demand,wind_speed,irradiance\n2500,12,800\n2600,7.5,0\n",
        "demand,wind wind_speed,solar irradiance\n2500,12,800\n2600,7.5,0\n",
        "demand,Wind (m/s),GHI (kW/m2)\n2500,12,0.8\n2600,7.5,0\n",
        "demand,Wind speed (km/h),Solar (MW)\n2500,43.2,24\n2600,27,0\n",
        "demand,wind available,solar available\n2500,15,24\n2600,7.5,0\n",
    ],
)
def test_weather_drives_the_systems_plants(day, content):
    # The farm has 15 MW from 12 m/s and none at 3; the solar plant has 30 MW at 1,000 W/m².
    assert available(day(content, "multifuel10-renewable")) == {
        "wind": pytest.approx((15, 7.5)),
        "solar": pytest.approx((24, 0)),
    }


def test_available_power_adds_plants_that_have_no_losses(day):
    system = day("demand,Wind (MW),hydro available\n1000,20,5\n1100,30,5\n", "zones6")
    assert available(system) == {"Wind": (20, 30), "hydro": (5, 5)}
    assert system.losses == edframe.load("zones6").losses


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("demand,wind\n2500,12\n", "head it 'wind wind_speed' or 'wind available'"),
        ("demand,wind available\n2500,16\n", "16 MW is above the capacity, 15 MW"),
        ("demand\n2500\n2600\n", "the system's weather for 'wind' has 3"),
    ],
)
def test_weather_that_does_not_fit_the_plants_is_refused(day, content, message):
    with pytest.raises(InputError, match=message):
        day(content, "multifuel10-renewable")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("demand,wind_speed\n500,12\n", "the system has no such plant"),
        ("demand,wind\n500,0.3\n", "is a share of capacity"),
        ("demand\n500\n\n700\n", "the empty row before it is not counted"),
        ("500\n600\n700\n1800\n", "is it a total?"),
    ],
)
def test_a_demand_that_may_mean_something_else_gets_a_warning(day, told, content, message):
    day(content)
    assert message in told().partition("WARNING")[2]


def test_a_pasted_day_may_wrap_onto_further_lines(day):
    text = "Hour 1 2 3\nLoad 500 600 700\nHour 4 5 6\nLoad 650 550 450\n"
    assert day(text).demand == (500, 600, 700, 650, 550, 450)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        (timed("Half hour", 1, 2, 3), 0.5),
        (timed("Interval (15 min)", 1, 2, 3), 0.25),
        ("Half-hourly load\n" + timed("period", 1, 2, 3), 0.5),
        ("Day 1 minimum load\n" + timed("period", 1, 2, 3), 1),
        ("Means of 5-minute readings\n" + timed("hour", 1, 2, 3), 1),
        (timed("Heure", "0h00", "0h30", "1h00"), 0.5),
    ],
)
def test_a_heading_or_a_title_gives_the_length_where_the_times_do_not(day, text, hours):
    assert day(text).period_hours == hours


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (timed("period", 1, 2, 4), "WARNING: .*don't show a period's length"),
        (timed("period", *range(1, 49)), "WARNING: .*at 1 h each"),
        (timed("hour", 1, 2, 3, ""), "WARNING: .*row 5: it has no label"),
        ("hour,load,Hydro (MW)\n1,500,20\n", "WARNING: .*'Hydro .* adds no power"),
        ("hour,load,Load 2\n1,500,20\n", "WARNING: .*'Load 2' is not used"),
        ("hour,load,Price\n1,500,20\n", "WARNING: .*'Price' holds numbers, but is not used"),
    ],
)
def test_a_day_that_may_mean_something_else_is_told(day, told, text, said):
    day(text)
    assert re.search(said, told())


def test_wind_and_solar_go_by_their_usual_headings(day):
    system = day("load,Wind onshore (MW),Offshore wind,P_pv,Photovoltaic 2\n500,10,20,30,40\n")
    assert [plant.available for plant in system.renewables] == [(10,), (20,), (30,), (40,)]


@pytest.mark.parametrize("mark", ",;\t ")
@pytest.mark.parametrize(
    "title",
    ["Table 4: Load demand (MW) for 24 hours", "Load by hour and day", "Hourly load for day 1"],
)
def test_a_title_with_the_words_of_a_header_is_not_taken_for_it(day, title, mark):
    assert day(f"{title}\nHour{mark}Load\n1{mark}500\n2{mark}600\n").demand == (500, 600)
