"""The objective and the search: what they count, remember and end. And the seeds of trials."""

import contextlib
import random

import numpy as np
import pytest

import edframe
from tests.model.fleets import pair


def run(minimize, **options):
    """Solve the pair with a function of (objective, rng) as the metaheuristic."""
    method = type("Mine", (edframe.Metaheuristic,), {"minimize": staticmethod(minimize)})
    return edframe.solve(**{"system": pair(), "optimizer": method, "bound": False} | options)


def endless(objective, rng):
    while True:
        objective(objective.sample(30, rng))


class Counted(edframe.Problem):
    lower, upper, costed = np.zeros(2), np.ones(2), 0

    def cost(self, points):
        self.costed += len(points)
        return points.sum(axis=1)

    def equalities(self, points):
        return points[:, :1] - 0.5


@pytest.mark.parametrize("handler", ["repair", "penalty", "mu"])
@pytest.mark.parametrize("budget", [1, 29, 100])
def test_a_search_that_never_looks_at_the_budget_spends_exactly_that(handler, budget):
    problem = Counted()
    result = run(endless, system=problem, handler=handler, evaluations=budget)
    assert result.evaluations == budget
    assert problem.costed == budget + 1  # The engine costs the final dispatch itself.


def test_thirty_particles_keep_to_a_budget_of_a_hundred():
    problem, settings = Counted(), {"pso.particles": 30}
    edframe.solve(problem, optimizer="pso", parameters=settings, evaluations=100)
    assert problem.costed <= 100 + 1


def test_a_library_that_catches_every_exception_is_still_stopped():
    def stubborn(objective, rng):
        for _ in range(10):
            with contextlib.suppress(Exception):
                objective(objective.sample(30, rng))
        pytest.fail("the search went on")

    assert run(stubborn, evaluations=100).evaluations == 100


def test_the_objective_keeps_count_and_remembers_the_best():
    seen = []

    def minimize(objective, rng):
        for points in ([[60, 60], [85, 35]], np.empty((0, 2)), [[50, 70]]):
            merits = objective(points)[1].tolist()
            seen.append((merits, objective.remaining, objective.progress, objective.best_merit))

    result = run(minimize, evaluations=10)
    assert seen == [([372, 359.5], 8, 0.2, 359.5), ([], 8, 0.2, 359.5), ([384], 7, 0.3, 359.5)]
    assert (result.dispatch.tolist(), result.evaluations) == ([85, 35], 3)
    assert result.trace[-1] == (3, 359.5)


def test_the_part_of_a_last_batch_that_fits_still_counts():
    result = run(lambda objective, rng: objective([[50, 70], [60, 60], [85, 35]]), evaluations=2)
    assert result.cost == 372


def test_the_best_point_is_safe_from_later_changes_to_the_batch():
    def minimize(objective, rng):
        given = np.array([[85.0, 35.0]])
        adjusted, _ = objective(given)
        given[:] = adjusted[:] = 60

    assert run(minimize, handler="penalty").dispatch.tolist() == [85, 35]


def test_points_past_the_bounds_are_clipped():
    assert run(lambda objective, rng: objective([[np.inf, 20]])).dispatch.tolist() == [100, 20]


def test_a_start_leads_the_first_population():
    result = run(lambda objective, rng: objective(objective.sample(1, rng)), start=[85, 35])
    assert result.cost == 359.5


def test_a_time_limit_that_has_already_passed_still_gives_a_dispatch():
    result = run(endless, time_limit=1e-9, post=["power-exchange"])
    assert (result.feasible, result.evaluations) == (True, 30)


def swarm(**options):
    return edframe.solve("valve13", optimizer="pso", evaluations=100, bound=False, **options)


def test_a_trials_seed_reruns_that_trial_alone_and_the_best_one_leads():
    result = swarm(seed=7, trials=4)
    costs = [trial.cost for trial in result.trials]
    assert len(set(costs)) == 4
    assert [swarm(seed=trial.seed).cost for trial in result.trials] == costs
    assert (result.cost, result.seed) == min((t.cost, t.seed) for t in result.trials)
    assert result.statistics.std == pytest.approx(np.std(costs, ddof=1))


def test_more_trials_extend_the_list_and_neighbouring_seeds_share_none():
    def seeds(seed, trials):
        return [trial.seed for trial in swarm(seed=seed, trials=trials).trials]

    assert seeds(7, 5)[:3] == seeds(7, 3)
    assert not set(seeds(7, 5)) & set(seeds(8, 5))


def test_a_drawn_seed_repeats_the_run():
    first = swarm()
    assert swarm(seed=first.seed).cost == first.cost


def test_a_large_numpy_seed_keeps_every_digit():
    assert swarm(seed=np.int64(2**60 + 1)).seed == 2**60 + 1


def test_a_post_optimizer_leaves_the_search_before_it_as_it_was():
    assert swarm(seed=1, post=["power-exchange"]).stages[0].cost == swarm(seed=1).cost


def test_a_run_leaves_the_global_generators_alone():
    def states():
        return random.getstate(), str(np.random.get_state())  # noqa: NPY002

    before = states()
    swarm(post=["power-exchange"])
    assert states() == before


def test_the_stages_share_out_the_time_of_a_run():
    result = edframe.solve("valve3", optimizer="pso", post=["power-exchange"], evaluations=100)
    assert 0 < sum(stage.seconds for stage in result.stages) <= result.trials[0].seconds
