"""What the tables and plots of a result say, against hand calculations."""

import datetime

import matplotlib.colors
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edframe
from edframe.report.media import text
from edframe.report.plots import ticks
from edframe.report.result import summary


def unit(name, p_min=0, p_max=100, p_previous=None, **terms):
    segment = edframe.Segment(p_min=p_min, p_max=p_max, **terms)
    return edframe.Unit(name=name, segments=[segment], p_previous=p_previous)


@pytest.fixture(scope="module")
def day():
    """In half hours, peak gives (20, 0, 50, 0) MW, base (100, 40, 100, 80), and the wind 10."""
    fleet = [unit("peak", linear=5, p_previous=0), unit("base", linear=2)]
    wind = edframe.WindFarm(name="wind", capacity=30, wind_speed=[6])
    system = edframe.System(
        units=fleet, renewables=[wind], demand=[130, 50, 160, 90], period_hours=0.5
    )
    return edframe.solve(system)


def printed(result):
    return [" ".join(line.split()) for line in "\n".join(summary.as_text(result)).splitlines()]


def test_a_horizon_is_summarized_by_unit(day, tmp_path):
    assert {
        "peak 0.0 50.0 35.00 175.00 17.5% 2",
        "base 40.0 100.0 160.00 320.00 80.0% 0",
        "wind 10.0 10.0 20.00 0.00 33.3% -",
        "total 50.0 160.0 215.00 495.00 46.7% 2",
    } <= set(printed(day))
    edframe.report.write(day, tmp_path / "a.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["units"].values)
    assert rows[1] == pytest.approx(("peak", 35, 175, 0.175, 2))


def test_a_workbook_has_the_schedule_with_a_column_for_each_unit(day, tmp_path):
    edframe.report.write(day, tmp_path / "a.xlsx")
    header, _, second, *_ = openpyxl.load_workbook(tmp_path / "a.xlsx")["MW by period"].values
    assert header == ("period", "peak", "base", "wind")
    assert second == pytest.approx((2, 0, 40, 10))


@pytest.mark.parametrize(
    ("count", "hours", "last"),
    [
        (96, 0.25, "2026-03-02 23:45 60.00"),
        (192, 0.25, "2026-03-03 23:00 50.00"),
        (168, 1, "2026-03-08 00:00 50.00"),
        (24 * 70, 1, "2026-05-04 00:00 50.00"),
    ],
)
def test_a_long_horizon_is_printed_as_means_of_hours_days_or_weeks(count, hours, last):
    system = edframe.System(
        units=[unit("A", linear=2)],
        demand=[40, 60] * (count // 2),
        labels=stamps(count, hours),
        period_hours=hours,
    )
    result = edframe.solve(system)
    assert [line for line in printed(result) if line.startswith("2026")][-1].startswith(last)
    assert summary.is_abridged(result) == (count > 96)


def test_a_unit_has_one_colour_in_every_panel_and_no_panel_is_a_dot(day):
    stack, _, outputs, curves = edframe.report.plot(day).axes
    base, peak, wind = (matplotlib.colors.to_hex(p.get_facecolor()) for p in stack.patches[:3])
    bars = [matplotlib.colors.to_hex(color) for color in outputs.collections[0].get_facecolor()]
    assert bars == [peak, base, wind]
    assert [line.get_color() for line in curves.lines] == [peak, peak, base, base]
    assert len({base, peak, wind}) == 3


def test_a_penalty_factor_is_one_over_one_less_the_incremental_loss(tmp_path):
    """Only A has losses, of 0.001·P². At 50 MW its factor is 1 / 0.9, and 1.8 / 0.9 is B's 2."""
    fleet = [unit("A", linear=0.8, quadratic=0.01), unit("B", linear=2)]
    system = edframe.System(units=fleet, losses=edframe.Losses(b=np.diag([1e-3, 0])), demand=100)
    result = edframe.solve(system, optimizer="equal-incremental")
    factors = [each["penalty_factor"] for each in result.to_dict()["periods"][0]["units"]]
    assert factors == pytest.approx([1 / 0.9, 1])
    assert "A 50.0000 65.0000 1.8000 1.1111" in printed(result)
    curve, dot, _, other_dot, price = edframe.report.plot(result).axes[-1].lines
    assert curve.get_ydata()[[0, -1]] == pytest.approx([0.8 / 0.9, 2.8 / 0.9])
    assert [*dot.get_xydata()[0], other_dot.get_ydata()[0]] == pytest.approx([50, 2, 2])
    assert price.get_ydata() == pytest.approx([2, 2])
    edframe.report.write(result, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[0].endswith(",penalty_factor")
    assert edframe.verify(system, tmp_path / "a.csv").passed


def test_incremental_costs_are_not_drawn_where_a_tariff_adds_to_them():
    system = edframe.System(units=[unit("A", linear=2)])
    result = edframe.solve(system, demand={"demand": [50], "A price": [10]})
    assert edframe.report.plot(result).axes[-1].get_title("left").startswith("Cost curves")


def test_without_losses_there_is_no_penalty_factor(day):
    assert {each.penalty_factor for each in day.periods[0].units} == {None}


@pytest.mark.parametrize(("demand", "says_so"), [(50, False), (130, True)])
def test_a_marginal_cost_from_a_ripple_says_so(demand, says_so):
    """The smooth unit is marginal until it is full, at 100 MW."""
    fleet = [unit("smooth", linear=1), unit("rippled", linear=9, valve_e=20, valve_f=0.1)]
    lines = printed(edframe.solve(edframe.System(units=fleet, demand=demand)))
    assert ("only the local slope of a valve-point ripple" in lines) == says_so


def test_millions_carry_two_decimals():
    assert text.number(1655679.425866) == "1,655,679.43"
    system = edframe.System(units=[unit("A", linear=2e4), unit("B", linear=1)], demand=200)
    lines = printed(edframe.solve(system))
    assert {"B 100.0000 100.00 1.0000 max", "cost 2,000,100.00 $/h"} <= set(lines)


def stamps(count, hours=1, start=datetime.datetime(2026, 3, 2), form="%Y-%m-%d %H:%M:%S"):
    return [f"{start + datetime.timedelta(hours=hours * k):{form}}" for k in range(count)]


@pytest.mark.parametrize(
    ("labels", "count", "hours", "expected"),
    [
        (stamps(168), 168, 1, {24 * k: f"2026-03-0{2 + k}" for k in range(7)}),
        (
            stamps(78)[18:] + stamps(80)[78:],
            62,
            1,
            {6: "2026-03-03", 30: "2026-03-04", 54: "2026-03-05"},
        ),
        (stamps(288, 0.25, form="%a %H:%M"), 288, 0.25, {0: "Mon", 96: "Tue", 192: "Wed"}),
        ([], 168, 1, {24 * k: str(k + 1) for k in range(7)}),
        (stamps(24, form="%H:%M:%S"), 24, 1, {k: f"{k:02}:00" for k in range(0, 24, 2)}),
        (
            stamps(100, 24, form="%Y-%m-%d"),
            100,
            24,
            {0: "2026-03", 30: "2026-04", 60: "2026-05", 91: "2026-06"},
        ),
        (["peak", "night"], 2, 1, {0: "peak", 1: "night"}),
    ],
)
def test_ticks_fall_on_months_days_or_round_hours(labels, count, hours, expected):
    assert ticks.choose(labels, count, hours)[0] == expected


@given(
    st.integers(2, 400),
    st.sampled_from([0.01, 0.25, 1, 5, 24, 730]),
    st.sampled_from([0.25, 1, 24]),
    st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H", "%I:%M %p", "%H:%M", "%b", "x"]),
)
def test_any_labels_give_a_few_ticks_within_the_horizon(count, hours, apart, form):
    found, _ = ticks.choose(stamps(count, apart, form=form), count, hours)
    assert 1 <= len(found) <= 33
    assert set(found) <= set(range(count))
