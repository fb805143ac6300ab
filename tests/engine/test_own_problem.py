"""A user's own Problem runs under the general optimizers and handlers unchanged."""

import re

import attrs
import numpy as np
import pytest

import edframe
from tests.model.fleets import pair


def excess_emissions(points):
    """A emits 0.9 t/MWh and B 0.4, against a cap of 83 t/h. At 120 MW that holds A to 70."""
    return points @ [[0.9], [0.4]] - 83


class Capped(edframe.Problem):
    lower, upper = np.array([10.0, 10.0]), np.array([100.0, 100.0])

    def cost(self, points):
        return points @ [2, 3] + 0.01 * (points**2).sum(axis=1)

    def equalities(self, points):
        return points.sum(axis=1, keepdims=True) - 120

    def inequalities(self, points):
        return excess_emissions(points)


class CappedDispatch(edframe.DispatchProblem):
    def inequalities(self, points):
        return np.hstack([super().inequalities(points), excess_emissions(points)])


PROBLEMS = {"from scratch": Capped, "derived": lambda: CappedDispatch(pair().system)}


@pytest.mark.parametrize("handler", ["penalty", "mu", "repair"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_pso_finds_the_optimum_under_an_emission_cap(kind, handler):
    options = {"optimizer": "pso", "handler": handler, "evaluations": 50_000, "trials": 3}
    result = edframe.solve(PROBLEMS[kind](), seed=1, **options)
    # The cap binds, at (70, 50). Without it the optimum would cost 359.5.
    assert result.statistics.median == pytest.approx(364, abs=0.01)
    for trial in result.trials:
        assert excess_emissions(trial.point) <= 1e-6
        assert trial.point.sum() == pytest.approx(120, abs=1e-6)
    assert result.lower_bound == (pytest.approx(359.5) if kind == "derived" else None)
    assert len(result.trace) > 1
    assert result.trace[-1] == (result.evaluations, result.cost)


def test_exact_refuses_a_problem_without_a_system():
    with pytest.raises(edframe.UnsupportedError, match="exact can't take this problem"):
        edframe.solve(Capped())


def test_exact_meets_a_subclasss_cap_without_calling_that_optimal():
    result = edframe.solve(PROBLEMS["derived"]())
    assert result.dispatch == pytest.approx([70, 50], abs=1e-4)
    assert result.lower_bound == pytest.approx(359.5)
    assert not result.optimal


@pytest.mark.parametrize("handler", ["penalty", "mu", "repair"])
def test_a_subclass_that_forgets_the_zones_is_still_kept_out_of_them(handler):
    class Forgetful(edframe.DispatchProblem):
        def inequalities(self, points):
            return points[:, :1] - 99

    a, b = pair().system.units
    system = edframe.System(units=[attrs.evolve(a, zones=[(80, 95)]), b], demand=120)
    options = {"optimizer": "de", "handler": handler, "evaluations": 2000, "seed": 1}
    assert not 80 + 1e-6 < edframe.solve(Forgetful(system), **options).dispatch[0] < 95 - 1e-6


def test_a_trace_adds_few_calls_of_a_users_cost():
    class Counted(Capped):
        costed = 0

        def cost(self, points):
            self.costed += len(points)
            return super().cost(points)

    problem = Counted()
    result = edframe.solve(problem, optimizer="pso", handler="penalty", evaluations=1000, seed=1)
    assert len(result.trace) > 1
    assert problem.costed <= 1000 + 5 + 1


def test_a_cap_that_cannot_be_met_is_not_found_rather_than_ruled_out():
    class Strict(Capped):
        def inequalities(self, points):
            return excess_emissions(points) + 50

    with pytest.raises(edframe.InfeasibleError, match="none is ruled out") as raised:
        edframe.solve(Strict(), optimizer="pso", handler="penalty", evaluations=100)
    assert not raised.value.proven


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower": [10, 10]}, "as NumPy arrays"),
        ({"lower": np.zeros(3)}, "must both have the shape (size,)"),
        ({"upper": np.array([np.inf, 100])}, "bounds must be finite"),
        ({"upper": np.array([5.0, 100])}, "`lower` at most `upper`"),
        (
            {"inequalities": lambda self, points: points[:, 0] - 70},
            "`inequalities` must return a NumPy array of shape (count, constraints)",
        ),
        ({"equalities": lambda self, points: 1 / 0}, "`equalities` failed: ZeroDivisionError"),
    ],
)
def test_a_malformed_problem_is_refused_and_no_plugin_is_blamed(changes, words):
    with pytest.raises(edframe.InputError, match=re.escape(words)):
        edframe.solve(type("Malformed", (Capped,), changes)(), optimizer="pso", evaluations=100)


def test_a_ready_made_problem_takes_no_demand():
    with pytest.raises(edframe.InputError, match="demand can change a system, but not"):
        edframe.solve(Capped(), optimizer="pso", demand=100)


@pytest.mark.parametrize("cost", [lambda self, points: points, lambda self, points: points.sum()])
def test_a_cost_of_the_wrong_shape_is_named_as_a_cause(cost):
    with pytest.raises(edframe.PluginError, match="the problem's cost, returned a wrong shape"):
        edframe.solve(type("Malformed", (Capped,), {"cost": cost})(), optimizer="pso")
