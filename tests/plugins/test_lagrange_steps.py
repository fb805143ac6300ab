"""`--explain`, on the three units of Wood and Wollenberg's example 3B, worked by hand."""

import json
import logging

import numpy as np
import pytest

import edframe
from edframe.report.result import summary

LINEAR, QUADRATIC = np.array([6.48, 7.85, 7.97]), np.array([0.00128, 0.00194, 0.00482])
CONST, LOW, HIGH = [459, 310, 78], [150, 100, 50], [600, 400, 200]
UNITS = [
    edframe.Unit(
        name=name, segments=[edframe.Segment(p_min=low, p_max=high, const=a, linear=b, quadratic=c)]
    )
    for name, low, high, a, b, c in zip("ABC", LOW, HIGH, CONST, LINEAR, QUADRATIC, strict=True)
]


def tables(optimizer, demand=850, **more):
    system = edframe.System(units=UNITS, demand=demand, **more)
    result = edframe.solve(system, optimizer=optimizer, explain=True)
    return json.loads(json.dumps(result.to_dict()))["explanations"]


def outputs(row):
    return np.array([row[f"P {name} (MW)"] for name in "ABC"])


def test_equal_incremental_shows_the_limits_that_are_passed_and_fixes_the_certain_one():
    (table,) = tables("equal-incremental")
    free, held, last = table["rows"]
    price = (850 + (LINEAR / (2 * QUADRATIC)).sum()) / (1 / (2 * QUADRATIC)).sum()
    assert free["λ ($/MWh)"] == pytest.approx(price)
    assert outputs(free) == pytest.approx((price - LINEAR) / (2 * QUADRATIC))
    assert (held["step"], *outputs(held)[::2]) == ("fix A at max", 600, 50)
    assert [last["λ ($/MWh)"], *outputs(last)] == pytest.approx([8.576, 600, 187.1, 62.9], rel=1e-3)


def test_lambda_rises_while_supply_is_short_and_each_row_answers_its_lambda():
    *rows, final = tables("lambda-iteration")[0]["rows"]
    for row, following in zip(rows, [*rows[1:], final], strict=True):
        answer = ((row["λ ($/MWh)"] - LINEAR) / (2 * QUADRATIC)).clip(LOW, HIGH)
        assert outputs(row) == pytest.approx(answer)
        assert row["short (MW)"] == pytest.approx(850 - answer.sum(), abs=1e-9)
        assert (following["λ ($/MWh)"] > row["λ ($/MWh)"]) == (row["short (MW)"] > 0)
    assert final["total (MW)"] == pytest.approx(850)


def test_the_gradient_keeps_the_balance_and_lowers_the_cost():
    rows = tables("gradient")[0]["rows"]
    power = np.array([outputs(row) for row in rows])
    costs = (CONST + LINEAR * power + QUADRATIC * power**2).sum(axis=1)
    assert power.sum(axis=1) == pytest.approx(850)
    assert [row["cost ($/h)"] for row in rows] == pytest.approx(costs)
    assert len(rows) > 1
    assert (np.diff(costs) < 0).all()


def test_with_losses_the_rounds_end_at_the_coordination_equations():
    b = np.array([3e-5, 9e-5, 12e-5])
    rounds, factors = tables("lambda-iteration", losses=edframe.Losses(b=np.diag(b)))
    power, held = outputs(rounds["rows"][-1]), list(factors["rows"][-1].values())[1:]
    assert held == pytest.approx(1 / (1 - 2 * b * power))
    assert rounds["rows"][-1]["loss (MW)"] == pytest.approx(b @ power**2)
    assert rounds["rows"][-1]["λ ($/MWh)"] == pytest.approx(held[1] * (7.85 + 0.00388 * power[1]))


def test_a_long_horizon_explains_its_first_day():
    titles = [table["title"] for table in tables("equal-incremental", [300, 850] * 20)]
    assert titles[:2] == ["Period 1: demand 300 MW", "Period 2: demand 850 MW"]
    assert len(titles) == 24


@pytest.mark.parametrize("system", ["multifuel10-renewable", "zones15", "smooth40"])
@pytest.mark.parametrize("optimizer", ["lambda-iteration", "gradient", "lagrange-local-search"])
def test_explaining_changes_no_result_and_fits_the_terminal(system, optimizer):
    quiet, told = (
        edframe.solve(system, optimizer=optimizer, seed=1, bound=False, explain=explain)
        for explain in (False, True)
    )
    assert (told.cost, told.evaluations) == (quiet.cost, quiet.evaluations)
    assert told.explanations
    assert not quiet.explanations
    assert max(map(len, "\n".join(summary.as_text(told)).splitlines())) <= 80


def test_a_method_without_steps_says_so(caplog):
    with caplog.at_level(logging.INFO, "edframe"):
        assert tables("exact") == []
    assert "exact has no steps to explain" in caplog.text
