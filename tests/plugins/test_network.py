"""Areas and DC networks, against differences of the cost, SCIP and plain arithmetic."""

import pickle

import attrs
import numpy as np
import pytest

import edframe
from edframe.testing import cost_of, violations_of
from edframe_network import Line, Network
from tests.networks import price_error, random_network, with_reserve_and_cap
from tests.scip import solve_with_scip

both = pytest.mark.parametrize("dc", [False, True], ids=["ties", "dc"])


@both
def test_a_price_is_the_cost_of_a_little_more_demand_at_its_bus(dc):
    systems = (random_network(seed, dc, buses=5, periods=1 + seed // 2) for seed in range(4))
    errors, spreads = np.transpose([price_error(system) for system in systems])
    assert errors.max() < 1e-3
    assert np.median(spreads) > 0.01


@both
@pytest.mark.parametrize(("seed", "periods"), [(0, 1), (1, 1), (2, 2)])
def test_exact_agrees_with_scip_on_valve_points_and_zones(dc, seed, periods):
    system = with_reserve_and_cap(random_network(seed, dc, 3, periods, convex=False))
    ours, theirs = edframe.solve(system), solve_with_scip(system, 20)
    assert ours.optimal
    assert theirs.proven
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
    assert not violations_of(system, ours.point)


@both
@pytest.mark.parametrize("handler", ["repair", "penalty", "mu", "epsilon", "feasibility-rules"])
def test_a_search_ends_feasible_under_each_handler(dc, handler):
    system = random_network(3, dc, buses=4, convex=False)
    post = "power-exchange" if dc else "valve-search"
    result = edframe.solve(
        system, optimizer="pso", handler=handler, post=post, evaluations=300, seed=0
    )
    assert not violations_of(system, result.point)
    assert result.cost == pytest.approx(cost_of(system, result.point))


@pytest.mark.parametrize("buses", [6, 30])
def test_the_repair_mends_points_without_giving_up_on_them(buses):
    problem = edframe.DispatchProblem(random_network(0, dc=False, buses=buses))
    rng = np.random.default_rng(0)
    points = problem.restore(rng.uniform(problem.lower, problem.upper, (10, buses + 1)), rng)
    assert problem.violation(points).max() <= edframe.TOLERANCE
    assert problem.restorer.lost <= 2


def test_ties_carry_power_by_the_cheapest_ways():
    system = random_network(1, dc=False, buses=12)
    problem, rng = edframe.DispatchProblem(system), np.random.default_rng(0)
    points = problem.restore(rng.uniform(problem.lower, problem.upper, (5, 13)), rng)
    assert problem.cost(points) == pytest.approx([cost_of(system, each) for each in points])


@pytest.mark.parametrize("reactance", [0.1, -0.02])
def test_limits_on_angles_rule_out_no_schedule(reactance):
    system = random_network(0, dc=True)
    lines = [attrs.evolve(line, limit=None) for line in system.constraints[0].lines]
    lines[-1] = attrs.evolve(lines[-1], reactance=reactance, cost=0.1)
    system = attrs.evolve(system, constraints=[attrs.evolve(system.constraints[0], lines=lines)])
    assert edframe.solve(system).cost == pytest.approx(solve_with_scip(system, 20).cost, rel=1e-6)


def test_a_large_network_that_cannot_serve_its_load_names_the_line():
    lines = [
        Line(bus, bus + 1, limit=40 if bus == 300 else 90, reactance=0.01) for bus in range(400)
    ]
    unit = attrs.evolve(random_network(0, dc=True).units[0], bus=0)
    system = edframe.System(units=[unit], constraints=[Network(buses={400: 50}, lines=lines)])
    with pytest.raises(
        edframe.InfeasibleError, match=r"50 MW at line 300–301, which is 10 MW above"
    ):
        edframe.solve(system)


def test_a_problem_survives_the_journey_to_a_worker():
    problem = edframe.DispatchProblem(random_network(0, dc=True))
    points = problem.upper[None]
    assert pickle.loads(pickle.dumps(problem)).violation(points) == problem.violation(points)


def test_the_fingerprint_knows_which_bus_has_which_demand():
    system, network = random_network(0, dc=True), random_network(0, dc=True).constraints[0]
    first, second, *rest = network.buses
    swapped = [attrs.evolve(first, name=second.name), attrs.evolve(second, name=first.name), *rest]
    other = attrs.evolve(system, constraints=[attrs.evolve(network, buses=swapped)])
    assert other.fingerprint != system.fingerprint


@both
def test_copies_of_a_convex_fleet_cost_so_many_times_as_much(dc):
    system = random_network(1, dc)
    assert edframe.solve(system, copies=3).cost == pytest.approx(3 * edframe.solve(system).cost)


def test_exact_proves_areas40():
    result = edframe.solve("areas40")
    assert result.optimal
    assert result.cost == pytest.approx(121592.0939, abs=1e-4)
