"""The repair under constraints: feasible, diverse, and sparing in what it moves."""

import attrs
import numpy as np
import pytest

import edframe
from edframe.model.feasibility import restoration
from edframe.testing import violations_of
from edframe_constraints import Energy, Group, Reserve
from tests.benchmarks.fleets import constrained
from tests.model.fleets import batch, pair, problem, unit


def traded(compiled, points):
    """The points after the trades alone, without the pull that would hide their failure."""
    power = points.reshape(-1, *compiled.shape)
    return restoration.attempt(compiled, power, np.random.default_rng(0)).reshape(points.shape)


def holding(compiled, *constraints):
    return edframe.DispatchProblem(attrs.evolve(compiled.system, constraints=constraints))


@attrs.frozen(kw_only=True)
class Squares(edframe.Constraint):
    most: float

    def excess(self, problem, power):
        return (power**2).sum(axis=(1, 2)) - self.most

    def rows(self, problem, rows):
        return rows.add(rows.curve(problem.curves.like(quadratic=1)).ravel(), upper=self.most)


def test_a_trade_moves_two_units_and_no_further_than_the_limit():
    four = holding(problem(*map(unit, "ABCD"), demand=200), Group(units=["A", "B"], max=93))
    moves = traded(four, np.full((200, 4), 50.0)) - 50
    assert np.sort(moves) == pytest.approx(np.tile([-7, 0, 0, 7], (200, 1)))
    assert moves.mean(axis=0) == pytest.approx([-3.5, -3.5, 3.5, 3.5], abs=1)


def test_a_curved_row_is_met_on_its_boundary():
    assert traded(holding(pair(), Squares(most=7400)), batch([90, 30])) == pytest.approx(
        batch([70, 50])
    )


def test_a_row_on_variables_that_single_outputs_bound_is_met():
    fleet = [attrs.evolve(unit(name), reserve_max=most) for name, most in (("A", 40), ("B", 20))]
    reserved = holding(problem(*fleet), Reserve(min=50))
    # A holds 100 − 85 and B holds 20, so A must come down by 15.
    assert traded(reserved, batch([85, 35])) == pytest.approx(batch([70, 50]))


def test_an_energy_limit_is_met_though_ramps_tie_every_period():
    slow = pair({"ramp_up": 2, "ramp_down": 2}, demand=[120] * 6)
    found = traded(
        holding(slow, Energy(units=["A"], min=300, max=300)), np.tile([90.0, 30], (5, 6))
    )
    assert found[:, ::2].sum(axis=1) == pytest.approx(300)
    assert np.abs(np.diff(found[:, ::2])).max() <= 2 + 1e-9


def test_a_unit_leaps_a_zone_where_the_limit_lies_beyond_it():
    zoned = holding(pair({"zones": [(60, 80)]}), Group(units=["A"], max=70))
    assert traded(zoned, batch([90, 30])) == pytest.approx(batch([60, 60]))


@pytest.mark.parametrize(("seed", "periods"), [(0, 1), (1, 1), (3, 1), (6, 1), (5, 3), (6, 3)])
def test_random_points_become_feasible_and_stay_distinct(seed, periods):
    compiled = edframe.DispatchProblem(constrained(seed, periods=periods))
    rng = np.random.default_rng(0)
    points = rng.uniform(compiled.lower, compiled.upper, (20, compiled.lower.size))
    assert (compiled.violation(traded(compiled, points)) <= 1e-6).mean() >= 0.9
    found = compiled.restore(points, rng)
    assert [miss for point in found for miss in violations_of(compiled.system, point)] == []
    assert len(np.unique(found.round(3), axis=0)) >= 19
