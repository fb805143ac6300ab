"""de, ga and cma-es, on functions with a known minimum and on dispatch under every handler."""

import pickle
import random

import numpy as np
import pytest

import edframe
from edframe import Segment, System, Unit
from edframe.testing import cost_of, violations_of

each_rival = pytest.mark.parametrize("rival", ["de", "ga", "cma-es"])
each_handler = pytest.mark.parametrize("handler", ["repair", "penalty", "mu"])


class Function(edframe.Problem):
    """A function on a cube, which keeps the batches that it is given."""

    def __init__(self, function, size):
        self.function, self.batches = function, []
        self.lower, self.upper = np.full(size, -5.0), np.full(size, 5.0)

    def cost(self, points):
        self.batches.append(points.copy())
        return self.function(points)


def sphere(x):
    return ((x - 1) ** 2).sum(axis=1)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def rastrigin(x):
    return ((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))).sum(axis=1)


def tilted_ellipsoid(x):
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(x.shape[1],) * 2)).Q
    return ((x - 1) @ rotation) ** 2 @ np.logspace(0, 6, x.shape[1])


def run(system, rival, evaluations, seed=1, settings=None, **options):
    parameters = {f"{rival}.{key}": value for key, value in (settings or {}).items()}
    options |= {"evaluations": evaluations, "seed": seed, "parameters": parameters}
    return edframe.solve(system, optimizer=rival, bound=False, **options)


def batch_sizes(problem):
    """The sizes of the generations. Starts and finished points are costed one at a time."""
    return [len(batch) for batch in problem.batches if len(batch) > 1]


def pair(demand, **b):
    """At equal incremental costs, A gives 50 MW more than B."""
    segments = [
        Segment(p_min=10, p_max=100, linear=2, quadratic=0.01),
        Segment(**{"p_min": 10, "p_max": 100, "linear": 3, "quadratic": 0.01} | b),
    ]
    units = [Unit(name=name, segments=[each]) for name, each in zip("AB", segments, strict=True)]
    return System(units=units, demand=demand)


@pytest.mark.parametrize(
    ("rival", "function", "evaluations", "within"),
    [
        ("de", rosenbrock, 15_000, 1e-6),
        ("de", rastrigin, 15_000, 1e-6),
        ("ga", rastrigin, 20_000, 0.05),
        ("cma-es", tilted_ellipsoid, 3000, 1e-6),
    ],
)
def test_each_finds_the_minimum_of_the_kind_of_function_it_is_known_for(
    rival, function, evaluations, within
):
    assert run(Function(function, 5), rival, evaluations).cost < within


@each_rival
@each_handler
def test_one_period_reaches_the_optimum_worked_out_by_hand(rival, handler):
    # Without a repair, the GA's moves along the axes are slow to follow the line of balance.
    within = 1 if rival == "ga" and handler != "repair" else 0.05
    assert run(pair(120), rival, 2000, handler=handler).cost == pytest.approx(359.5, abs=within)


@each_rival
def test_zones_ramps_and_losses_are_solved_to_the_proven_optimum(rival):
    assert run("zones6", rival, 3000).cost == pytest.approx(15449.8995, abs=0.05)


@each_rival
@each_handler
def test_24_hours_with_ramps_and_losses_get_a_feasible_truly_costed_schedule(rival, handler):
    result = run("dynamic5-loss", rival, 600, handler=handler)
    system = result.problem.system
    assert result.dispatch.shape == (24, 5)
    assert violations_of(system, result.dispatch) == []
    assert result.cost == pytest.approx(cost_of(system, result.dispatch))
    assert result.evaluations == 600


@each_rival
def test_24_hours_come_near_the_optimum_worked_out_by_hand(rival):
    demand = np.linspace(80, 140, 24)
    system = pair(demand.tolist())
    optimum = cost_of(system, np.column_stack([demand + 50, demand - 50]) / 2)
    assert run(system, rival, 4000).cost == pytest.approx(optimum, rel=1e-3)


@each_rival
@each_handler
def test_a_unit_that_cannot_move_stays_put(rival, handler):
    result = run(pair(120, p_min=50, p_max=50), rival, 200, handler=handler)
    assert result.dispatch == pytest.approx([70, 50])


@each_rival
@pytest.mark.parametrize("budget", [1, 3, 101])
def test_a_population_beyond_the_budget_spends_just_the_budget(rival, budget):
    assert run("valve3", rival, budget, settings={"population": 10**30}).evaluations == budget


@each_rival
def test_a_start_is_never_lost(rival):
    assert run(pair(120), rival, 50, start=[85, 35]).cost == pytest.approx(359.5, abs=1e-9)


@each_rival
@pytest.mark.parametrize("size", [4, 120, 320], ids=["full", "diagonal", "large"])
def test_the_seed_alone_decides_and_nothing_is_left_behind(
    rival, size, tmp_path, monkeypatch, capsys
):
    def global_states():
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    monkeypatch.chdir(tmp_path)
    before = global_states()
    first, again, other = (run(Function(sphere, size), rival, 300, seed).cost for seed in (1, 1, 2))
    assert first == again != other
    assert global_states() == before
    assert not list(tmp_path.iterdir())
    assert not capsys.readouterr().out


@pytest.mark.parametrize(("budget", "first"), [(10_000, 33), (900, 20)])
def test_the_population_of_de_falls_linearly_to_ten(budget, first):
    problem = Function(sphere, 3)
    run(problem, "de", budget, handler="repair")
    sizes = np.array(batch_sizes(problem)[:-1])
    spent = sizes.cumsum() - sizes
    line = first + (10 - first) * spent / budget
    assert sizes[:-1] == pytest.approx(line[:-1], abs=0.501)  # The budget cuts the last short.


@pytest.mark.parametrize(("crossover", "changed"), [("exponential", 9), ("binomial", 50)])
def test_a_first_trial_of_de_changes_a_short_run_of_variables_or_half_of_them(crossover, changed):
    problem = Function(sphere, 100)
    run(problem, "de", 800, settings={"population": 400, "crossover": crossover})
    parents, trials = problem.batches[:2]
    # A trial's parent is the one that it shares the most with.
    differences = (trials[:, None] != parents).sum(axis=2).min(axis=1)
    # At a rate of about 0.9, most runs are shorter than 1 / (1 − 0.9).
    assert np.median(differences) == pytest.approx(changed, abs=4)


def test_with_neither_crossover_nor_mutation_the_ga_only_copies():
    problem = Function(sphere, 3)
    run(problem, "ga", 200, settings={"population": 20, "crossover": 0, "mutation": 0})
    assert len(np.unique(np.concatenate(problem.batches), axis=0)) == 20


def test_cma_es_restarts_with_twice_the_population():
    problem = Function(lambda x: np.ones(len(x)), 3)
    run(problem, "cma-es", 500)
    assert list(dict.fromkeys(batch_sizes(problem)))[:4] == [7, 14, 28, 56]


@pytest.mark.parametrize(
    ("rival", "key", "value"),
    [
        ("de", "population", 3),
        ("de", "memory", 10**30),
        ("ga", "crossover", 1.5),
        ("cma-es", "sigma", 0),
    ],
)
def test_a_parameter_out_of_range_is_named(rival, key, value):
    with pytest.raises(edframe.InputError, match=f"{rival}: '{key}' must be"):
        run("valve3", rival, 10, settings={key: value})
