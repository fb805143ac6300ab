"""Fronts: their invariants under every kind of method, their bounds, and their comparison."""

import itertools

import attrs
import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import edframe
from edframe import Segment, System, Unit
from edframe.engine.registry import load_registry
from edframe.study.fronts import geometry
from edframe.study.fronts.floor import Floor
from edframe.testing import cases, cost_of, emission_of, violations_of

REGISTRY = load_registry()
SEARCHES = [("nsga2", handler, ()) for handler in REGISTRY.entries("handlers")]
SEARCHES += [("exact", "repair", ()), ("pso", "repair", ()), ("de", "mu", ("power-exchange",))]
SEARCHES += [("nsga2", "repair", (post,)) for post in REGISTRY.entries("post_optimizers")]


def two_units(first, second, zones=()):
    """Each is (cost, emission) by their terms. At 100 MW, B makes up what A leaves."""
    segments = [
        Segment(p_min=0, p_max=100, **cost, emissions={"co2": mass})
        for cost, mass in (first, second)
    ]
    units = [
        Unit(name="A", segments=segments[:1], zones=zones),
        Unit(name="B", segments=segments[1:]),
    ]
    return System(units=units, demand=100)


def pairs(front):
    return np.array([(point.cost, point.emission) for point in front.points])


def assert_invariants(front, *feasible):
    system = front.problem.system
    for point in front.points:
        schedule = point.ledger.schedule
        assert violations_of(system, schedule) == []
        assert point.cost == pytest.approx(cost_of(system, schedule), abs=1e-7)
        assert point.emission == pytest.approx(
            emission_of(system, schedule, front.against), abs=1e-7
        )
    for one, other in itertools.pairwise(front.points):
        assert one.cost < other.cost
        assert one.emission > other.emission
    for schedule in [*feasible, *(point.ledger.schedule for point in front.points)]:
        cost, mass = cost_of(system, schedule), emission_of(system, schedule, front.against)
        assert front.floor.at(mass + 1e-9 * (1 + abs(mass))) <= cost + 1e-6 * (1 + abs(cost))
        assert front.floor.least <= mass + 1e-6 * (1 + abs(mass))


@pytest.mark.parametrize(("optimizer", "handler", "post"), SEARCHES)
def test_every_point_is_feasible_and_rightly_costed_and_none_dominates(optimizer, handler, post):
    @hypothesis.seed(SEARCHES.index((optimizer, handler, post)))
    @hypothesis.settings(max_examples=hypothesis.settings().max_examples // 16)
    @hypothesis.given(
        cases(min_units=2, max_units=3, max_periods=2, constraints="cap"), st.booleans()
    )
    def holds(case, capped):
        system = case.system if capped else attrs.evolve(case.system, constraints=())
        method = {"optimizer": optimizer, "handler": handler, "post": post}
        front = edframe.front(system, points=4, evaluations=300, seed=1, **method)
        assert_invariants(front, case.schedule)
        assert front.evaluations <= 300
        assert len(front.points) <= 4

    holds()


def test_caps_reach_a_concave_front_and_prices_only_its_ends():
    """At an emission of E = A, the cost is 400 − E − 0.02·E²."""
    system = two_units(({"linear": 3, "quadratic": -0.02}, {"linear": 1}), ({"linear": 4}, {}))
    front = edframe.front(system, points=6)
    costs, masses = pairs(front).T
    assert (len(costs), front.proven) == (6, True)
    assert costs == pytest.approx(400 - masses - 0.02 * masses**2)
    steps = np.hypot(np.diff(costs) / 300, np.diff(masses) / 100)
    assert steps.max() < 1.5 * steps.min()
    assert len(edframe.front(system, points=6, by="prices").points) == 2


def test_no_point_is_wasted_on_a_hole():
    system = two_units(({"linear": 1}, {"linear": 1}), ({"linear": 2}, {}), zones=[(20, 80)])
    masses = pairs(edframe.front(system, points=8))[:, 1]
    assert len(masses) == 8
    assert not ((masses > 20 + 1e-6) & (masses < 80 - 1e-6)).any()


@pytest.mark.parametrize(("price", "rate", "best"), [(1, 2, (100, 100)), (2, 1, (100, 100))])
def test_of_equally_cheap_or_equally_clean_dispatches_the_best_is_the_front(price, rate, best):
    for order in (1, -1):
        units = [({"linear": 1}, {"linear": 1}), ({"linear": price}, {"linear": rate})][::order]
        assert pairs(edframe.front(two_units(*units))).tolist() == [pytest.approx(best)]


def test_nsga2_reaches_99_percent_of_what_any_front_can():
    front = edframe.front("emission6-loss", optimizer="nsga2", evaluations=20_000, seed=0)
    assert front.hypervolume > 0.99 * front.ceiling
    assert (len(front.points), front.evaluations) == (100, 20_000)
    assert repr(front).startswith("Front(system='emission6-loss', method='nsga2+repair'")
    assert "compromise" in front._repr_html_()
    assert front.to_frame().loc[front.compromise, "cost"] == front.points[front.compromise].cost


def test_a_multi_objective_plugin_is_one_method_and_the_seed_decides_its_front():
    class Scatter(edframe.FrontOptimizer):
        def minimize_both(self, objectives, rng):
            while True:
                objectives(objectives.sample(64, rng))

    fronts = [
        edframe.front("emission6", optimizer=Scatter(), evaluations=200, seed=seed, bound=False)
        for seed in (1, 1, 2)
    ]
    assert fronts[0].evaluations == 200
    assert pairs(fronts[0]).tolist() == pairs(fronts[1]).tolist() != pairs(fronts[2]).tolist()


def test_the_measures_of_a_front_are_those_worked_by_hand():
    best, found = np.array([[0.0, 4], [1, 1], [2, 0]]), np.array([[0.0, 4], [2, 0]])
    assert geometry.hypervolume(best, (3, 5)) == 1 + 4 + 5
    assert geometry.igd_plus(found, best) == pytest.approx(0.5 / 3)
    assert geometry.compromise(best) == 1


def test_the_ceiling_is_never_below_the_area_over_the_floor():
    floor = Floor(least=0, steps=((1.0, 3.0),), lines=((1.0, 2.0),))
    area = 1 * (4 - 3) + 1 * (4 - 0.5)
    assert area <= floor.ceiling((4, 2)) < area + 1e-3


def test_even_a_poor_search_is_measured_up_to_a_tenth_beyond_the_true_ends():
    system = two_units(({"linear": 1}, {"linear": 1}), ({"linear": 3}, {}))
    front = edframe.front(system, optimizer="nsga2", evaluations=2, seed=1)
    assert front.reference == pytest.approx((300 + 20, 100 + 10))


def test_a_post_optimizer_brings_a_search_s_points_down_to_the_front():
    method = {"optimizer": "nsga2", "evaluations": 30, "points": 3, "seed": 1}
    rough, polished = (
        edframe.front("emission6", post=post, **method) for post in ((), ["power-exchange"])
    )
    assert polished.hypervolume > 1.01 * rough.hypervolume


def test_compare_ranks_methods_by_their_fronts(tmp_path):
    system = two_units(({"linear": 1}, {"linear": 2}), ({"quadratic": 1}, {"linear": 1}))
    methods = ["nsga2", "pymoo:NSGA2", "pso+penalty"]
    comparison = edframe.compare(system, methods, trials=2, evaluations=200, points=10, seed=1)
    ours, theirs, weak = comparison.results
    assert min(ours.share, theirs.share) > 0.9
    assert (ours.rank < weak.rank) == (ours.share > weak.share)
    assert (ours.igd_plus_rank < weak.igd_plus_rank) == (ours.igd_plus < weak.igd_plus)
    assert max(trial.evaluations for trial in (*theirs.trials, *weak.trials)) <= 200
    for suffix in ("json", "xlsx", "md", "tex", "html"):
        edframe.report.write(comparison, tmp_path / f"fronts.{suffix}")
    assert "pymoo:NSGA2" in (tmp_path / "fronts.html").read_text()
    assert list(comparison.to_frame()["method"]) == methods
