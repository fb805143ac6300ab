"""What `snap` gains on corners, and that it does no harm between them."""

import attrs
import numpy as np
import pytest

import edframe
from tests.benchmarks.fleets import mixed
from tests.model.fleets import batch, problem, unit

RIPPLE = {"linear": 2, "valve_e": 50, "valve_f": np.pi / 30}


def snapped(compiled, *points):
    seen = []

    @attrs.frozen
    class Proposer(edframe.Metaheuristic):
        def minimize(self, objective, rng):
            seen.append(objective(batch(*points))[0])

    options = {"handler": "snap", "parameters": {"snap.share": 1}, "bound": False}
    assert edframe.solve(compiled, optimizer=Proposer(), **options).evaluations == len(points)
    return seen[0]


def cost(system, handler, evaluations, optimizer="de"):
    options = {"optimizer": optimizer, "evaluations": evaluations, "seed": 1, "bound": False}
    return edframe.solve(system, handler=handler, **options).cost


@pytest.mark.parametrize(("given", "corner"), [(46, 40), (60, 70)])
def test_a_unit_goes_to_the_nearer_valve_point(given, corner):
    # B is smooth, so it takes up the difference wherever it is tried.
    rippled = problem(unit("A", **RIPPLE), unit("B", quadratic=1), demand=110)
    assert np.median(snapped(rippled, *[[given, 110 - given]] * 200)[:, 0]) == pytest.approx(corner)


def test_the_imbalance_goes_to_a_unit_that_it_takes_to_a_corner():
    # 30 MW take A or B from one valve point to the next, and would leave C between two.
    wide = unit("C", **RIPPLE | {"valve_f": np.pi / 45})
    fleet = problem(unit("A", **RIPPLE), unit("B", **RIPPLE), wide, demand=120)
    found = snapped(fleet, *[[40, 40, 10]] * 200)
    assert np.isclose(found[:, 2], 10).mean() > 0.7


def test_a_smooth_unit_is_not_snapped_to_the_corners_of_the_next():
    fleet = problem(unit("A", quadratic=1), unit("B", **RIPPLE), unit("C", **RIPPLE), demand=103)
    assert snapped(fleet, [23, 40, 40]) == pytest.approx(batch([23, 40, 40]))


def test_a_zones_edge_and_a_bend_in_a_line_are_corners():
    zoned = unit("A", zones=[(50, 80)], **RIPPLE)
    bent = unit("B", points=[(10, 10), (35, 40), (100, 200)])
    found = snapped(problem(zoned, bent, demand=85), *[[49.9, 35.1]] * 20)
    assert np.median(found, axis=0) == pytest.approx([50, 35])


@pytest.mark.parametrize("ripple", [0, 0.001])
def test_on_smooth_and_weakly_rippled_curves_it_is_the_plain_repair(ripple):
    system, _ = mixed(7, ripple=ripple)
    assert cost(system, "snap", 300) == cost(system, "repair", 300)


def test_straight_lines_are_left_alone_where_losses_put_the_optimum_between_their_ends():
    lines = [unit(name, linear=2) for name in "ABC"]
    lossy = problem(*lines, demand=142.5, losses=edframe.Losses(b=np.eye(3) / 1000))
    assert snapped(lossy, [50, 50, 50]) == pytest.approx(batch([50, 50, 50]))


@pytest.mark.parametrize("optimizer", ["pso", "de"])
def test_a_search_with_it_ends_next_to_the_published_optimum_of_valve40(optimizer):
    costs = edframe.solve(
        "valve40", optimizer=optimizer, handler="snap", trials=5, seed=1, bound=False
    ).statistics
    assert costs.median == pytest.approx(121412.5355, abs=10)
