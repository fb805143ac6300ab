"""Deb's rules and the ε levels, seen from a metaheuristic."""

import numpy as np
import pytest

import edframe


class Line(edframe.Problem):
    """Minimize x + 2y with x + y = 1 and x ≤ 0.6. The optimum is 1.4, at (0.6, 0.4)."""

    lower, upper = np.zeros(2), np.ones(2)

    def cost(self, points):
        return points @ [1, 2]

    def equalities(self, points):
        return points.sum(axis=1, keepdims=True) - 1

    def inequalities(self, points):
        return points[:, :1] - 0.6


# They cost 1.4, 2, 1.35, 2.8 and 0, and miss by 0, 0, 0.05, 0.6 and 1.
POINTS = np.array([[0.6, 0.4], [0, 1], [0.55, 0.4], [0.4, 1], [0, 0]])


def orders(handler, **parameters):
    """How each search ranks the points, and the starts that it was given."""
    seen = []

    class Spy(edframe.Metaheuristic):
        def minimize(self, objective, rng):
            seen.append((objective(POINTS)[1].argsort().tolist(), objective.starts))

    settings = {f"{handler}.{key}": value for key, value in parameters.items()}
    edframe.solve(Line(), optimizer=Spy(), handler=handler, parameters=settings, seed=1)
    return seen


def test_feasible_points_rank_by_cost_and_the_others_behind_them_by_violation():
    assert orders("feasibility-rules")[0][0] == [0, 1, 2, 3, 4]
    assert orders("feasibility-rules", tolerance=0.06)[0][0] == [2, 0, 1, 3, 4]


def test_the_level_falls_until_debs_rules_hold_and_each_stage_starts_from_the_last():
    """The worst random point misses by 0.6 to 1.4, so the fourth level is below 0.022."""
    searches = orders("epsilon", quantile=1, stages=4, power=3)
    assert len(searches) == 5
    assert searches[0][0].index(2) < searches[0][0].index(3) > searches[0][0].index(0)
    assert searches[1][0][:3] == [2, 0, 1]
    assert searches[3][0] == searches[4][0] == [0, 1, 2, 3, 4]
    assert searches[4][1][1].tolist() == [0.6, 0.4]


@pytest.mark.parametrize("handler", ["feasibility-rules", "epsilon"])
def test_a_search_reaches_the_optimum_by_itself(handler):
    result = edframe.solve(Line(), optimizer="de", handler=handler, evaluations=6000, seed=1)
    assert result.cost == pytest.approx(1.4, abs=2e-3)
    assert result.restoration.violation < 1.01e-3
