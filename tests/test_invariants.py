"""The invariants, for every optimizer × handler × post-optimizer that is registered.

HYPOTHESIS_PROFILE=thorough generates more systems, and runs every combination on every bundled one.
The kinds of constraint take turns. KINDS=all gives each combination every kind, and
KINDS=group,energy just those.
"""

import functools
import itertools
import os
import time
import zlib
from unittest import mock

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import edframe
from edframe.engine.bounds import lower_bound
from edframe.engine.registry import load_registry
from edframe.model import details
from edframe.testing import cases, cost_of, violations_of
from edframe.testing.kind import known_kinds
from edframe_lagrange.base import LagrangeMethod

REGISTRY = load_registry()
POSTS = ["", *(f"+{name}" for name in REGISTRY.entries("post_optimizers"))]
THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"
HANDLERS = [f"+{name}" for name in REGISTRY.entries("handlers")]
OPTIMIZERS = {name: entry.value for name, entry in REGISTRY.entries("optimizers").items()}
SWARMS = [name for name, cls in OPTIMIZERS.items() if issubclass(cls, edframe.Metaheuristic)]
# A search's turn counts on by one from handler to handler, and from optimizer to optimizer.
TURNS = {o + h: i + j for i, o in enumerate(SWARMS) for j, h in enumerate(HANDLERS)}
TURNS |= {o: i for i, o in enumerate(name for name in OPTIMIZERS if name not in SWARMS)}
# Every system meets every optimizer and every handler, and the post-optimizers take turns.
BUNDLED = [
    (name, search + post)
    for i, name in enumerate(REGISTRY.entries("systems"))
    for j, (search, turn) in enumerate(TURNS.items())
    for k, post in enumerate(POSTS)
    if THOROUGH or ((i + j // 2) % len(POSTS) == k and ("+" not in search or (i + turn) % 3 == 0))
]
PERIODS = {"one-period": {"max_periods": 1}, "many-periods": {"min_periods": 2}}
KINDS = list(known_kinds())
TIME_LIMIT = 3
"""Seconds of `steady_clock`. A few generated systems defy a quick proof."""


def turns():
    """Each combination gets one kind, so that every metaheuristic and handler gets all."""
    chosen = os.environ.get("KINDS", "")
    for (search, turn), (k, post) in itertools.product(TURNS.items(), enumerate(POSTS)):
        place = turn * len(POSTS) + k
        kinds = {"": [KINDS[place % len(KINDS)]], "all": KINDS}.get(chosen, chosen.split(","))
        by_turn = [list(PERIODS)[zlib.crc32((search + post).encode()) % 2]]
        yield from itertools.product(
            [search + post], PERIODS if chosen or THOROUGH else by_turn, kinds
        )


def solve(problem, combination, **options):
    optimizer, *post = combination.split("+")
    if post and post[0] in REGISTRY.entries("handlers"):
        options["handler"] = post.pop(0)
    return edframe.solve(problem, optimizer=optimizer, post=post, bound=False, **options)


def assert_invariants(result, budget, *feasible):
    """Check a result, and hold the bounds to it and to any other feasible schedules."""
    system = result.problem.system
    assert violations_of(system, result.point) == []
    assert result.cost == pytest.approx(cost_of(system, result.point), rel=1e-10, abs=1e-8)
    schedule = result.point.reshape(result.problem.shape)
    assert result.dispatch.ravel().tolist() == schedule[:, details.shown(system)].ravel().tolist()
    assert result.evaluations <= budget
    costs = [stage.cost for stage in result.stages]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == result.cost
    assert [note for note in result.notes if "dropped" in note] == []
    # A weak handler isn't flattered: a point that missed the constraints had to be moved.
    assert result.restoration.moved > 0 or result.restoration.violation <= 1e-6
    # A result's own bound is capped at its cost, so these are taken from before that.
    proven = lower_bound(result.problem, REGISTRY)
    least = min(cost_of(system, schedule) for schedule in [result.point, *feasible])
    for bound in (proven and proven[0], result.trials[0].lower_bound):
        assert bound is None or bound <= least + 1e-6 + 1e-9 * abs(least)


def assert_may_refuse(problem, combination, error):
    """Only a classical method may refuse, and it must name a cause that the problem has."""
    optimizer = OPTIMIZERS[combination.split("+")[0]]
    assert issubclass(optimizer, LagrangeMethod)
    causes = [*map(str, problem.constraints), *["ramp"] * problem.coupled]
    assert any(cause in str(error) for cause in causes)


def steady_clock():
    """Each reading is 5 ms after the last, so a time limit cuts two equal runs at the same step."""
    return mock.patch("time.monotonic", itertools.count(time.monotonic(), 0.005).__next__)


def check_case(case, combination, seed, budget):
    problem = edframe.DispatchProblem(case.system)
    options = {"seed": seed, "evaluations": budget, "time_limit": TIME_LIMIT}
    try:
        with steady_clock():
            result = solve(problem, combination, **options)
    except edframe.UnsupportedError as error:
        assert_may_refuse(problem, combination, error)
        return
    assert_invariants(result, budget, case.schedule)
    if seed % 3 == 0:
        with steady_clock():
            again = solve(case.system, combination, **options)
        assert again.dispatch.tolist() == result.dispatch.tolist()


@pytest.mark.parametrize(("combination", "periods", "kind"), list(turns()))
def test_invariants_hold_on_generated_systems(combination, periods, kind):
    # Each combination meets systems of its own, so that together they cover many.
    share = 10 if set(combination.split("+")) & REGISTRY.entries("handlers").keys() else 6
    systems = st.one_of(cases(**PERIODS[periods], constraints=c) for c in (kind, False, True))

    @hypothesis.seed(zlib.crc32(combination.encode()))
    @hypothesis.settings(max_examples=hypothesis.settings().max_examples // share)
    @hypothesis.given(systems, st.integers(0, 9), st.sampled_from([211, 37, 1]))
    def holds(case, seed, budget):
        check_case(case, combination, seed, budget)

    holds()


@functools.cache
def bundled(name):
    """One problem for all combinations, so that its bound is proven once."""
    return edframe.DispatchProblem(edframe.load(name))


@pytest.mark.parametrize(("name", "combination"), BUNDLED)
def test_invariants_hold_on_bundled_systems(name, combination):
    problem = bundled(name)
    limit = 0.1 if problem.coupled else 0.3
    try:
        result = solve(problem, combination, seed=1, evaluations=60, time_limit=limit)
    except edframe.UnsupportedError as error:
        assert_may_refuse(problem, combination, error)
    else:
        assert_invariants(result, 60)


@pytest.mark.parametrize("fault", ["dispatch", "cost", "evaluations"])
def test_a_doctored_result_is_caught(fault):
    result = solve(bundled("valve3"), "pso+repair", seed=1, evaluations=60)
    assert_invariants(result, 60)
    object.__setattr__(result, fault, np.add(getattr(result, fault), 1))
    with pytest.raises(AssertionError):
        assert_invariants(result, 60)
