"""The reader of PGLib-UC, against a check that is written from the library's published model."""

import itertools
import json

import numpy as np
import pytest

import edframe
from tests import pglib_uc


def thermal(low, high, costs, **changes):
    outputs = np.linspace(low, high, len(costs)).tolist()
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        "ramp_up_limit": high,
        "ramp_down_limit": high,
        "ramp_startup_limit": high,
        "ramp_shutdown_limit": high,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 20,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": x, "cost": y} for x, y in zip(outputs, costs, strict=True)],
    } | changes


def case(seed=0):
    """Two units and a river, in whole tens of MW, so that an optimum lies on that grid."""
    rng = np.random.default_rng(seed)
    pick = lambda *values: int(rng.choice(values))  # noqa: E731
    steps = [{"lag": 1, "cost": 10}, {"lag": pick(2, 3), "cost": 90}, {"lag": 4, "cost": 200}]
    state = {"unit_on_t0": 1, "power_output_t0": 40, "time_up_t0": 1, "time_down_t0": 0}
    base = thermal(20, 60, [200, 300, 500], ramp_up_limit=pick(10, 20), must_run=1, **state)
    peak = thermal(10, 40, [300, 700], startup=steps, time_down_t0=pick(1, 20))
    peak |= {key: pick(10, 20, 30) for key in ("ramp_up_limit", "ramp_down_limit")}
    peak |= {key: pick(20, 40) for key in ("ramp_startup_limit", "ramp_shutdown_limit")}
    river = {"power_output_minimum": [10, 0, 0, 0], "power_output_maximum": [10, 0, 0, 0]}
    return {
        "time_periods": 4,
        "demand": [70, pick(40, 50), pick(60, 70), pick(50, 70)],
        "reserves": [pick(0, 10) for _ in range(4)],
        "thermal_generators": {"base": base, "peak": peak},
        "renewable_generators": {"river": river},
    }


@pytest.fixture
def write(tmp_path):
    def written(content):
        path = tmp_path / "case.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return written


def grid(data):
    """Every balanced schedule in steps of 10 MW, by generator."""
    river = data["renewable_generators"]["river"]["power_output_maximum"]
    for peak in itertools.product(range(0, 50, 10), repeat=4):
        base = (np.array(data["demand"]) - river - peak).tolist()
        yield {"base": base, "peak": list(peak), "river": river}


@pytest.mark.parametrize("seed", range(6))
def test_the_model_is_the_published_one_on_every_schedule_of_a_grid(write, seed):
    data = case(seed)
    problem = edframe.DispatchProblem(edframe.load(write(data)))
    costs, faults = zip(*(pglib_uc.check(data, each) for each in grid(data)), strict=True)
    allowed = np.array([not each for each in faults])
    points = np.array([np.transpose(list(each.values())).ravel() for each in grid(data)], float)
    assert (problem.violation(points) <= 1e-9).tolist() == allowed.tolist()
    assert problem.cost(points)[allowed] == pytest.approx(np.array(costs)[allowed])

    result = edframe.solve(problem)
    outputs = dict(zip(problem.system.names, result.dispatch.T.tolist(), strict=True))
    assert pglib_uc.check(data, outputs) == (pytest.approx(result.cost), [])
    assert result.cost == pytest.approx(min(np.array(costs)[allowed]))
    assert result.gap <= 1e-9


def test_a_case_survives_being_written_as_toml(write, tmp_path):
    system = edframe.load(write(case()))
    edframe.formats.write_system(system, tmp_path / "case.toml")
    assert edframe.load(tmp_path / "case.toml").fingerprint == system.fingerprint


def test_a_key_that_the_model_lacks_is_named_in_a_warning(write):
    data = case()
    data["thermal_generators"]["peak"]["fixed_cost"] = 5
    assert "fixed_cost" in edframe.load(write(data)).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ramp_up_limit": "fast"}, "generator peak: ramp_up_limit must be a number"),
        ({"startup": []}, "generator peak: startup must be a list of records"),
        ({"startup": [{"lag": 1}]}, "generator peak: cost is missing"),
        ({"power_output_maximum": 50}, "generator peak: piecewise_production covers 10 to 40"),
        ({"unit_on_t0": 2}, "generator peak: unit_on_t0 must be 0 or 1"),
    ],
)
def test_a_fault_names_the_file_and_the_generator(write, change, message):
    data = case()
    data["thermal_generators"]["peak"] |= change
    with pytest.raises(edframe.InputError, match=f"case.json: {message}"):
        edframe.load(write(data))


def test_a_file_that_is_cut_short_is_refused(write):
    with pytest.raises(edframe.InputError, match="is not valid JSON"):
        edframe.load(write(json.dumps(case())[:-40]))
