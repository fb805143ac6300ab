"""Each check fails on a plugin with its fault, and no other check blames that plugin."""

import contextlib
import random
import re

import numpy as np
import pytest

import edframe
from edframe.testing import Case, checks, rerun
from edframe.testing.contract import RULES
from tests.testing.test_faulty_kinds import FAULTS as KIND_FAULTS

UNITS = [
    edframe.Unit(
        name=name, segments=[edframe.Segment(p_min=10, p_max=100, linear=linear, quadratic=0.01)]
    )
    for name, linear in (("A", 2), ("B", 3))
]
# The optimum is 359.5, at (85, 35). This schedule costs 372.
CASE = Case(system=edframe.System(units=UNITS, demand=120), schedule=[[60, 60]])


def plugin(base, method, body):
    return type("Faulty", (base,), {method: lambda self, *arguments: body(*arguments)})


def metaheuristic(body):
    return plugin(edframe.Metaheuristic, "minimize", body)


def direct(body):
    return plugin(edframe.Optimizer, "optimize", body)


def handler(merit):
    def handle(problem, search):
        return search(lambda points: merit(problem, points))

    return plugin(edframe.ConstraintHandler, "handle", handle)


def post(body):
    return plugin(edframe.PostOptimizer, "improve", body)


def sample(objective, rng):
    objective(objective.sample(5, rng))


def global_numpy(objective, rng):
    objective(np.random.uniform(10, 100, (5, 2)))  # noqa: NPY002


def reseeded_numpy(objective, rng):
    np.random.seed(rng.integers(100))  # noqa: NPY002
    global_numpy(objective, rng)


def swallows_the_end(objective, rng):
    for _ in range(200):
        with contextlib.suppress(BaseException):
            sample(objective, rng)


def divides_by_zero(objective, rng):
    objective(objective.sample(5, rng) / np.zeros(2))


def widens_the_bounds(objective, rng):
    objective.upper[:] += 1


def rising_penalty(problem, search):
    def merit(points):
        weight = 1000 - search.remaining
        return points, problem.cost(points) + weight * problem.violation(points)

    return search(merit)


def late_noise(problem, search):
    def merit(points):
        points = problem.restore(points, search.rng)
        return points, problem.cost(points) + (search.remaining < 200) * search.rng.random()

    return search(merit)


def costs_in_secret(problem, context):
    points = context.rng.uniform(problem.lower, problem.upper, (1000, 2))
    return edframe.Solution(points[problem.cost(points).argmin()])


def overspends(problem, context):
    context.spend(1000)
    return edframe.Solution(problem.lower)


def needs_a_full_population(objective, rng):
    assert objective.budget >= 5
    sample(objective, rng)


def edits_the_points(problem, points):
    points[:] = points.round()
    return points, problem.cost(points)


def edits_the_point(problem, point, context):
    point[:] = 85, 35
    return point


def costs_twice(problem, points):
    return points, np.minimum(problem.cost(points), problem.cost(points + 1))


FAULTS = {
    "seed": {
        "global state of numpy.random": metaheuristic(global_numpy),
        "numpy.random; draw only": metaheuristic(reseeded_numpy),
        "global state of random": metaheuristic(lambda f, rng: f([[random.uniform(10, 99), 50]])),
        "two runs with one seed": metaheuristic(lambda f, rng: sample(f, np.random.default_rng())),
    },
    "no-nan": {
        "a batch with NaN": metaheuristic(lambda f, rng: f([[np.nan, 50]])),
        "a result with NaN": direct(lambda problem, _: edframe.Solution(problem.lower * np.nan)),
        "a result with infinity": post(lambda problem, point, _: point * np.inf),
        "merits with NaN": handler(lambda problem, points: (points, points[:, 0] * np.nan)),
    },
    "shapes": {
        "a batch of shape (2,), not (count, 2)": metaheuristic(lambda f, rng: f(f.lower)),
        "a result of shape (1, 2), not (2,)": post(lambda problem, point, _: point[None]),
        "merits of shape (10, 2), not (10,)": handler(lambda problem, points: (points, points)),
        "marginal costs of shape (2,), not (1,)": direct(
            lambda problem, _: edframe.Solution(problem.lower, marginal_costs=np.ones(2))
        ),
    },
    "bounds": {
        "5 MW outside the bounds": direct(lambda problem, _: edframe.Solution(problem.upper + 5)),
    },
    "inputs": {
        "tried to change an input": metaheuristic(widens_the_bounds),
        "changed the points that its merit function was given": handler(edits_the_points),
        "changed the point that it was given": post(edits_the_point),
    },
    "budget": {
        "caught the end of the search": metaheuristic(swallows_the_end),
        "(1,000) outnumber the evaluations that it spent (0)": direct(costs_in_secret),
        "exceed the budget of 457": direct(overspends),
        "may cost each point of a search once": handler(costs_twice),
    },
    "merit": {
        "a point's merit went from": plugin(edframe.ConstraintHandler, "handle", rising_penalty),
        "compares stale merits": plugin(edframe.ConstraintHandler, "handle", late_noise),
    },
    "no-worse": {"from 372 to 384": post(lambda problem, point, _: np.array([50, 70]))},
    "feasible": {"misses the demand by 2 MW": post(lambda problem, point, _: point - 1)},
    "lower-bound": {
        "its lower bound is 365, but": direct(
            lambda problem, _: edframe.Solution(problem.lower, lower_bound=365)
        ),
    },
    "no-error": {
        "ZeroDivisionError": metaheuristic(lambda f, rng: 1 / 0),
        "evaluated no point": metaheuristic(lambda f, rng: None),
        "with one evaluation and no time": metaheuristic(needs_a_full_population),
        "returned a ndarray, not an edframe.Solution": direct(lambda problem, _: problem.lower),
    },
    "no-warning": {"divide by zero": metaheuristic(divides_by_zero)},
    "any-problem": {
        "edframe.structure_refusal": direct(lambda problem, _: edframe.Solution(problem.low[0])),
    },
}


@pytest.mark.parametrize(
    ("check", "words"), [(check, words) for check in FAULTS for words in FAULTS[check]]
)
def test_a_fault_fails_its_own_check_alone(check, words):
    with pytest.raises(AssertionError, match=re.escape(words)) as failure:
        rerun(CASE, FAULTS[check][words])
    assert re.findall(r"fails the check '(.+?)'", str(failure.value)) == [check]


@pytest.mark.parametrize(
    "sound",
    [
        metaheuristic(sample),
        direct(lambda problem, _: edframe.Solution(problem.lower, lower_bound=359.5)),
        handler(lambda problem, points: (points, problem.cost(points))),
        post(lambda problem, point, _: np.array([85, 35])),
    ],
)
def test_the_same_plugins_pass_without_their_faults(sound):
    assert rerun(CASE, sound) is None


def test_a_false_bound_function_is_caught():
    class Plugin:
        @edframe.hookimpl
        def edframe_bounds(self):
            return {"bold": lambda problem: 365.0}

    with pytest.raises(AssertionError, match="bold fails the check 'lower-bound'"):
        rerun(CASE, "bold", plugins=[Plugin()])


def test_checking_leaves_the_global_generators_as_they_were():
    before = random.getstate()
    with pytest.raises(AssertionError):
        rerun(CASE, FAULTS["seed"]["global state of random"])
    assert random.getstate() == before


SYSTEM_FAULTS = {
    "loads": ({"demand": ()}, ["failed", "skipped", "skipped"]),
    "solvable": ({"demand": 201}, ["passed", "failed", "passed"]),
    "credited": ({"credit": ""}, ["passed", "passed", "failed"]),
}


@pytest.mark.parametrize("fault", SYSTEM_FAULTS)
def test_a_faulty_system_fails_its_own_check(fault):
    change, statuses = SYSTEM_FAULTS[fault]
    fields = {"units": UNITS, "demand": 120, "description": "Two units", "credit": "Made up"}

    class Plugin:
        @edframe.hookimpl
        def edframe_systems(self):
            return {"pair": edframe.System(**fields | change)}

    found = {check.name: check.outcome.status for check in checks("pair", plugins=[Plugin()])}
    assert found == dict(zip(SYSTEM_FAULTS, statuses, strict=True))


def test_every_check_has_a_faulty_plugin():
    # The last two are judged over many systems or by the clock, in test_conformance.py.
    tested = {*FAULTS, *SYSTEM_FAULTS, *KIND_FAULTS, "accepts", "ends"}
    assert {rule.name for rule in RULES} == tested
