"""The search for a first feasible schedule, on a day that leaves every ramp no room."""

import numpy as np
import pytest

import edframe
from edframe.model.dispatch import anchored
from edframe.testing.arithmetic import supply, violations_of
from tests.benchmarks import hard_cases

SWARM = {"optimizer": "pso", "evaluations": 100, "bound": False, "seed": 3}


@pytest.fixture
def steep():
    """A system with zones and losses, and a schedule in which every unit moves at full speed."""
    ramps, offsets = np.arange(5, 23, 3), np.arange(6) * 37 % 50
    units = [
        edframe.Unit(
            name=f"G{ramp}",
            segments=[edframe.Segment(p_min=0, p_max=50 + 4 * ramp, linear=ramp)],
            zones=[(offset + ramp, offset + 2 * ramp)],
            ramp_up=ramp,
            ramp_down=ramp,
        )
        for ramp, offset in zip(ramps.tolist(), offsets.tolist(), strict=True)
    ]
    system = edframe.System(units=units, losses=edframe.Losses(b=np.diag(np.arange(1, 7)) / 1e5))
    schedule = offsets + np.outer([0, 1, 2, 3, 4, 3, 2, 1, 0], ramps)
    return system.with_demand([supply(system, row) for row in schedule]), schedule


def test_it_is_found_given_time_or_a_feasible_start_and_not_otherwise(steep):
    problem, schedule = edframe.DispatchProblem(steep[0]), steep[1]
    assert anchored(problem, None, 0).anchor is None
    assert anchored(problem, schedule.astype(float), 0).anchor is not None
    assert problem.anchor is not None


def test_a_start_leaves_no_trace_on_a_later_run(steep):
    system, schedule = steep
    reused = edframe.DispatchProblem(system)
    edframe.solve(reused, start=schedule, **SWARM)
    assert edframe.solve(reused, **SWARM).cost == edframe.solve(system, **SWARM).cost


@pytest.mark.parametrize("seed", range(4))
def test_a_day_of_full_ramps_through_many_zones_has_its_schedule_found(seed):
    system = hard_cases.steep(seed, losses=False, zones=4)
    assert not violations_of(system, edframe.DispatchProblem(system).anchor)
