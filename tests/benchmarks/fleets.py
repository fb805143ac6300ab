"""Fleets and their demands, drawn from fixed seeds."""

import attrs
import numpy as np

import edframe
from edframe_constraints import Energy, Group, Reserve
from edframe_network import Network


def convex(units, periods=1, ramp=None):
    """Quadratic units under a daily cycle of demand. `ramp` is a share of capacity per hour."""
    rng = np.random.default_rng(1)
    sizes = rng.uniform(50, 500, units)
    fleet = [
        edframe.Unit(
            name=f"G{number}",
            segments=[
                edframe.Segment(
                    p_min=0.2 * size,
                    p_max=size,
                    const=rng.uniform(100, 900),
                    linear=rng.uniform(6, 14),
                    quadratic=rng.uniform(0.2, 2) / size,
                )
            ],
            ramp_up=ramp and ramp * size,
            ramp_down=ramp and ramp * size,
        )
        for number, size in enumerate(sizes)
    ]
    cycle = 0.6 + 0.2 * np.sin(np.arange(periods) * np.pi / 12) + rng.uniform(-0.01, 0.01, periods)
    return edframe.System(name=f"convex{units}", units=fleet, demand=cycle * sizes.sum())


def mixed(seed, units=10, periods=1, ripple=1.0):
    """A fleet with valve points, and by chance zones, losses and ramps; and a feasible schedule.

    `ripple` scales the valve points' height, from about that of the papers' systems.
    """
    rng = np.random.default_rng(seed)
    zones, losses, ramps = rng.random(3) < 0.6
    sizes = rng.uniform(60, 500, units)
    shares = rng.uniform(0.45, 0.8, units) + 0.1 * np.sin(np.arange(periods) * np.pi / 12)[:, None]
    schedule, fleet = shares * sizes, []
    for number, size in enumerate(sizes):
        segment = edframe.Segment(
            p_min=0.2 * size,
            p_max=size,
            const=rng.uniform(100, 500),
            linear=rng.uniform(6, 14),
            quadratic=rng.uniform(0.2, 2) / size,
            valve_e=ripple * rng.uniform(0.3, 1) * size * (rng.random() < 0.8),
            valve_f=rng.uniform(8, 18) / size,
        )
        used = schedule[:, number].min(), schedule[:, number].max()
        barred = [(start * size, (start + 0.07) * size) for start in rng.uniform(0.22, 0.9, 2)]
        fleet.append(
            edframe.Unit(
                name=f"G{number}",
                segments=[segment],
                zones=[(a, b) for a, b in barred if zones and (b < used[0] or a > used[1])],
                p_previous=schedule[0, number] if ramps else None,
                ramp_up=0.2 * size if ramps else None,
                ramp_down=0.3 * size if ramps else None,
                reserve_max=rng.uniform(0.1, 0.4) * size,
            )
        )
    b = np.diag(rng.uniform(1e-5, 1e-4, units)) + rng.uniform(0, 1e-5, (units, units))
    lost = ((schedule @ b) * schedule).sum(axis=1) * losses
    demand, grid = schedule.sum(axis=1) - lost, edframe.Losses(b=b) if losses else None
    return edframe.System(name=f"mixed{seed}", units=fleet, demand=demand, losses=grid), schedule


def constrained(seed, units=10, periods=1):
    """A mixed fleet under groups, an energy limit and a reserve, which its schedule just meets."""
    system, schedule = mixed(seed, units, periods)
    rng, constraints = np.random.default_rng([seed, 1]), []
    for kind, limits in (
        (Group, ["max"]),
        (Group, ["min", "max"] if seed % 2 else ["min"]),
        (Energy, ["min", "max"] if seed % 3 == 0 else ["max"]),
    ):
        members = rng.choice(units, rng.integers(2, units // 2 + 1), replace=False)
        total = schedule[:, members].sum(axis=1 if kind is Group else None)
        names = [system.names[member] for member in members]
        name = f"limit {len(constraints) + 1}"
        constraints.append(kind(name=name, units=names, **dict.fromkeys(limits, total.tolist())))
    tops, caps = np.array([(unit.p_max, unit.reserve_max) for unit in system.units]).T
    constraints.append(Reserve(min=0.95 * np.minimum(tops - schedule, caps).sum(axis=1)))
    return attrs.evolve(system, name=f"constrained{seed}", constraints=constraints)


def capped(seed, units=10):
    """A mixed fleet whose cheap units emit the most, held to the emission of its schedule."""
    system, schedule = mixed(seed, units)
    rng, fleet, total = np.random.default_rng([seed, 2]), [], 0.0
    for unit, power in zip(system.units, schedule[0], strict=True):
        (segment,), size = unit.segments, unit.p_max
        linear, quadratic = (16 - segment.linear) / 10, rng.uniform(0.1, 0.5) / size
        terms = {"linear": linear, "quadratic": quadratic, "exp_scale": 2, "exp_rate": 3 / size}
        total += linear * power + quadratic * power**2 + 2 * np.exp(3 * power / size)
        fleet.append(attrs.evolve(unit, segments=[attrs.evolve(segment, emissions={"co2": terms})]))
    return edframe.load(attrs.evolve(system, name=f"capped{seed}", units=fleet), cap={"co2": total})


def meshed(seed, units=10, buses=6):
    """A mixed fleet on a ring with two chords, with a tenth to spare on each line."""
    system, (outputs,) = mixed(seed, units)
    rng, at = np.random.default_rng([seed, 3]), np.arange(units) % buses
    ends = [*((bus, (bus + 1) % buses) for bus in range(buses)), (0, 3), (1, 4)]
    loads, reactances = rng.dirichlet(np.ones(buses)) * outputs.sum(), rng.uniform(0.05, 0.3, 8)
    incidence = np.array([np.eye(buses)[start] - np.eye(buses)[end] for start, end in ends])
    carried = incidence / reactances[:, None]
    flows = carried @ np.linalg.pinv(incidence.T @ carried) @ (np.bincount(at, outputs) - loads)
    lines = [
        {"from": start, "to": end, "reactance": reactance, "limit": 1.1 * abs(flow)}
        for (start, end), reactance, flow in zip(ends, reactances, flows, strict=True)
    ]
    return edframe.System(
        name=f"meshed{seed}",
        units=[
            attrs.evolve(unit, bus=int(bus)) for unit, bus in zip(system.units, at, strict=True)
        ],
        demand=outputs.sum(),
        constraints=[Network(buses=dict(enumerate(loads)), lines=lines)],
    )
