"""Making a point feasible, and saying why when none can be."""

import itertools

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import edframe
from edframe import InfeasibleError, Losses
from edframe.testing import cases, violations_of
from tests.model.fleets import batch, pair, problem, unit

BARRED = {"zones": [(20, 90)]}


def restored(compiled, count=30):
    """Random points and the two extreme corners, restored and checked by plain arithmetic."""
    rng = np.random.default_rng(0)
    points = rng.uniform(compiled.lower, compiled.upper, (count, compiled.lower.size))
    points[:2] = compiled.lower, compiled.upper
    given = points.copy()
    found = compiled.restore(points, rng)
    assert (points == given).all()
    assert [miss for point in found for miss in violations_of(compiled.system, point)] == []
    return found


def refusal(build):
    with pytest.raises(InfeasibleError) as raised:
        edframe.solve(build(), optimizer="pso", evaluations=20, bound=False)
    assert raised.value.proven
    return str(raised.value)


@hypothesis.given(cases())
def test_any_point_of_a_feasible_system_is_restored(case):
    assert len(restored(edframe.DispatchProblem(case.system), 8)) == 8


@hypothesis.given(cases())
def test_a_feasible_point_stays_where_it_is(case):
    known = np.ravel(case.schedule)[None]
    found = edframe.DispatchProblem(case.system).restore(known, np.random.default_rng(0))
    assert found == pytest.approx(known, abs=1e-8)


def derated(demand):
    """A falls by 10 MW an hour at most, and only 20 MW of it are available in the last hour."""
    fleet = {"unit": ["A", "B"], "p_max": [100, 100], "linear": [2, 5], "ramp_down": [10, None]}
    day = {"demand": demand, "A available": [100, 100, 20]}
    return edframe.DispatchProblem(edframe.load(fleet, demand=day))


def test_a_unit_ramps_down_ahead_of_its_derating():
    found = restored(derated([90, 90, 90])).reshape(-1, 3, 2)
    assert (found[:, :, 0] <= np.array([40, 30, 20]) + 1e-6).all()
    assert len(np.unique(found, axis=0)) > 10


def test_a_derating_that_no_ramp_reaches_in_time_is_proven_infeasible():
    assert "in period 1, the demand of 150 MW is missed by 10 MW" in refusal(
        lambda: derated([150, 90, 90])
    )


@pytest.mark.parametrize(("demand", "must_run"), [(15, 1), (5, 0)])
def test_a_committed_fleet_without_zones_is_not_told_of_zones(demand, must_run):
    fleet = {"p_min": [10, 10], "p_max": [100, 100], "linear": [2, 3], "must_run": [must_run] * 2}
    assert "zones" not in refusal(lambda: edframe.load(fleet, demand=demand, commit=True))


def test_no_unit_is_favoured_and_nothing_moves_further_than_the_imbalance():
    three = problem(unit("A"), unit("B"), unit("C"), demand=160)
    moves = three.restore(np.full((3000, 3), 50.0), np.random.default_rng(0)) - 50
    assert np.abs(moves).sum(axis=1) == pytest.approx(10)
    assert moves.mean(axis=0) == pytest.approx([10 / 3] * 3, abs=0.5)


@pytest.mark.parametrize(("demand", "only"), [(200, 100), (20, 10)])
def test_a_demand_at_an_end_of_the_range_has_one_dispatch(demand, only):
    assert restored(pair(demand=demand)) == pytest.approx(only)


@pytest.mark.parametrize(("demand", "only"), [(40, [20, 20]), (100, [10, 90]), (180, [90, 90])])
def test_a_demand_at_the_edge_of_a_hole_is_met(demand, only):
    assert np.sort(restored(pair(BARRED, BARRED, demand=demand))) == pytest.approx(
        np.tile(only, (30, 1))
    )


def test_units_that_are_only_on_or_off_find_the_one_subset_that_meets_the_demand():
    switches = [unit(str(k), 0, 2**k, zones=[(0, 2**k)]) for k in range(12)]
    found = restored(problem(*switches, demand=0b101100111001))
    assert {"".join("01"[int(p > 0.5)] for p in point[::-1]) for point in found} == {"101100111001"}


@hypothesis.given(
    st.lists(st.sets(st.integers(0, 30), min_size=2, max_size=4), min_size=1, max_size=4),
    st.integers(0, 90),
)
def test_a_dispatch_is_returned_exactly_when_enumeration_finds_one(corners, demand):
    # Each unit is allowed its least corner, and everything from the second on.
    rows = [sorted(each) for each in corners]
    fleet = [unit(str(k), row[0], row[-1], zones=[row[:2]]) for k, row in enumerate(rows)]
    choices = itertools.product(*([(row[0], row[0]), (row[1], row[-1])] for row in rows))
    ranges = [np.sum(choice, axis=0) for choice in choices]
    if any(least <= demand <= most for least, most in ranges):
        assert restored(problem(*fleet, demand=demand), 4).sum(axis=1) == pytest.approx(demand)
    else:
        assert f"demand of {demand} MW" in refusal(lambda: problem(*fleet, demand=demand))


def test_losses_are_made_up():
    lossy = problem(unit("A", 0, 400), demand=160, losses=Losses(b=[[0.001]]))
    assert restored(lossy) == pytest.approx(200)


def test_restoration_looks_ahead_to_a_late_peak():
    # Only A at 100 MW meets the last hour, and it needs every hour before to get there.
    day = pair({"ramp_up": 20, "ramp_down": 20}, demand=[110, 110, 110, 110, 200])
    slow = restored(day)[:, ::2]
    assert (slow >= np.array([20, 40, 60, 80, 100]) - 1e-6).all()


def test_restoration_looks_ahead_to_a_late_trough_beyond_a_zone():
    day = pair({"ramp_up": 20, "ramp_down": 20, "zones": [(30, 55)]}, demand=[120, 120, 120, 20])
    # The zone is wider than the ramp, so A has to begin below it.
    assert restored(day)[:, ::2].max() <= 30 + 1e-6


def test_a_peak_and_a_trough_together_leave_one_schedule():
    ramps = {"ramp_up": 30, "ramp_down": 30}
    day = pair(ramps, demand=[200, 110, 110, 20, 110, 110, 200])
    assert restored(day)[:, ::2] == pytest.approx(np.tile([100, 70, 40, 10, 40, 70, 100], (30, 1)))


RAMPS = {"ramp_up": 10, "ramp_down": 10}


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: pair(demand=201), "201 MW is 1 MW above the fleet's range, 20 to 200 MW"),
        (lambda: pair(demand=19), "19 MW is 1 MW below the fleet's range, 20 to 200 MW"),
        (lambda: pair(BARRED, BARRED, demand=70), "nearest reachable demands are 40 and 100 MW"),
        (lambda: pair(RAMPS | {"p_previous": 50}, demand=170), "range, 50 to 160 MW"),
        (
            lambda: pair(demand=195, losses=Losses(b=np.eye(2) / 1000)),
            "15 MW above the fleet's range after losses, 19.8 to 180 MW",
        ),
        (
            lambda: pair(demand=[120, 230], labels=["noon", "dusk"]),
            "in period 2 (dusk), the demand of 230 MW is 30 MW above",
        ),
        (
            lambda: pair(RAMPS, RAMPS, demand=[100, 110, 137, 140]),
            "in period 3, the demand of 137 MW is missed by 7 MW within the ramp limits",
        ),
        (
            lambda: pair({"p_previous": 0, "ramp_up": 5}),
            "unit A can't ramp from its previous output of 0 MW",
        ),
        (
            lambda: pair(BARRED, BARRED, demand=70, losses=Losses(b=np.eye(2) / 1e5)),
            "the demand of 70 MW is missed by at least 29.9",
        ),
    ],
)
def test_an_impossible_demand_is_refused_with_the_reason(build, words):
    assert words in refusal(build)


class Circle(edframe.Problem):
    lower, upper = np.array([0.0, 0.0]), np.array([0.6, 2.0])

    def cost(self, points):
        return points.sum(axis=1)

    def equalities(self, points):
        return (points**2).sum(axis=1, keepdims=True) - 1


def test_a_plain_problem_is_projected_onto_its_constraints_within_its_bounds():
    found = Circle().restore(batch([0.28, 0.96]) * [[0.8], [1.5]], np.random.default_rng(0))
    assert found == pytest.approx(batch([0.28, 0.96], [0.28, 0.96]), abs=1e-6)
    # The nearest point of the circle lies past the first upper bound.
    (cornered,) = Circle().restore(batch([0.5, 0.1]), np.random.default_rng(0))
    assert cornered[0] <= 0.6
    assert cornered @ cornered == pytest.approx(1)
