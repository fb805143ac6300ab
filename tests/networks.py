"""Random networks whose lines bind, each drawn round a schedule that they allow."""

import attrs
import numpy as np

import edframe
from edframe import Segment, System, Unit
from edframe_network import Bus, Line, Network


def random_network(seed, dc, buses=6, periods=1, convex=True):
    """Lines may be parallel, priced, unlimited or shift the phase. Some seeds leave an island."""
    rng = np.random.default_rng(seed)
    units = [_unit(rng, k, k % buses, periods, convex) for k in range(buses + 1)]
    joined = buses - (seed % 4 == 3)
    ends = [(rng.integers(bus), bus) for bus in range(1, joined)]
    ends += [rng.choice(joined, 2, replace=False) for _ in range(buses // 2)]
    lines = [
        Line(
            *map(int, pair),
            cost=rng.choice([0, 0.3]) * (seed % 2),
            reactance=rng.uniform(0.02, 0.3) if dc else None,
            shift=rng.choice([0, 0, 0.5]) * dc,
        )
        for pair in ends
    ]
    schedule = rng.uniform(55, 70, (periods, len(units)))
    supply = schedule @ np.equal.outer(np.arange(len(units)) % buses, np.arange(buses))
    load = supply.copy()
    shares = rng.dirichlet(np.full(joined, 8), periods)
    load[:, :joined] = shares * supply[:, :joined].sum(axis=1, keepdims=True)
    network = Network(buses=[Bus(bus, mw) for bus, mw in enumerate(load.T)], lines=lines)
    problem = edframe.DispatchProblem(System(units=units, constraints=[network]))
    flows = np.abs(network.measure(problem, schedule)[0]).max(axis=0)
    lines = [
        attrs.evolve(line, limit=flow + rng.uniform(1, 8) if rng.random() < 0.85 else None)
        for line, flow in zip(lines, flows, strict=False)
    ]
    return System(units=units, constraints=[attrs.evolve(network, lines=lines)])


def _unit(rng, number, bus, periods, convex):
    ripple = {} if convex or number % 2 else {"valve_e": rng.uniform(10, 40), "valve_f": 0.07}
    segment = Segment(
        p_min=10,
        p_max=130,
        linear=rng.uniform(2, 6),
        quadratic=rng.uniform(0.005, 0.02),
        emissions={"co2": {"linear": rng.uniform(0.2, 1)}},
        **ripple,
    )
    ramp = 18 if periods > 1 else None
    zones = [(25, 50), (75, 95)] if not convex and number % 2 else []
    return Unit(
        name=f"G{number}", segments=[segment], bus=bus, zones=zones, ramp_up=ramp, ramp_down=ramp
    )


def nudged(system, bus, period, megawatts):
    """The system with a little more demand at one bus in one period."""
    network, *others = system.constraints
    buses = list(network.buses)
    demand = np.array(buses[bus].demand)
    demand[period] += megawatts
    buses[bus] = attrs.evolve(buses[bus], demand=demand)
    return System(units=system.units, constraints=[attrs.evolve(network, buses=buses), *others])


def price_error(system):
    """The most $/MWh by which a bus's price differs from the slope of the cost, and their range."""
    result, step, errors = edframe.solve(system), 1e-3, []
    assert result.optimal
    prices = [bus.price for bus in result.periods[-1].buses]
    for bus, price in enumerate(prices):
        above, below = (edframe.solve(nudged(system, bus, -1, way * step)) for way in (1, -1))
        errors.append(abs((above.cost - below.cost) / (2 * step) - price))
    return max(errors), max(prices) - min(prices)


def with_reserve_and_cap(system):
    """A reserve in one area, and a cap halfway between the cheapest and the cleanest dispatch."""
    system = edframe.load(system, constraints=[{"kind": "reserve", "area": "0", "min": 115}])
    ends = [edframe.solve(system, minimize=goal).emissions["co2"] for goal in (None, "co2")]
    return edframe.load(system, cap={"co2": sum(ends) / 2})
