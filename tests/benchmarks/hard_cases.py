"""Generated systems that are hard to prove, or hard to find any schedule for."""

import attrs
import numpy as np

import edframe
from edframe.testing.arithmetic import supply


def alike(count, demand, seed):
    """Copies of unit 4 of `valve13`, with each cost coefficient moved by up to 0.1%."""
    rng, segment = np.random.default_rng(seed), edframe.load("valve13").units[3].segments[0]
    keys = ("const", "linear", "quadratic", "valve_e", "valve_f")

    def moved():
        changes = {key: getattr(segment, key) * rng.uniform(0.999, 1.001) for key in keys}
        return attrs.evolve(segment, **changes)

    units = [edframe.Unit(name=f"G{number}", segments=[moved()]) for number in range(count)]
    return edframe.System(units=units, demand=demand)


def steep(seed, losses, zones):
    """A day of 4 to 15 units, built round a schedule in which each always moves at full speed."""
    rng = np.random.default_rng(seed)
    count, periods, levels = rng.integers(4, 16), rng.choice([8, 12, 24]), [0]
    while len(levels) < periods:
        levels.append(rng.choice([n for n in (levels[-1] - 1, levels[-1] + 1) if 0 <= n <= 4]))
    ramps = rng.uniform(5, 40, count).round(1)
    schedule = rng.uniform(20, 80, count).round(1) + np.outer(levels, ramps)
    units = [_steep_unit(f"G{k}", ramps[k], schedule[:, k], zones, rng) for k in range(count)]
    mixed = rng.normal(size=(count, count))
    b = 5e-5 * (0.3 * mixed @ mixed.T / count + np.diag(rng.uniform(0.5, 2, count)))
    system = edframe.System(units=units, losses=edframe.Losses(b=b) if losses else None)
    return system.with_demand([supply(system, row) for row in schedule])


def _steep_unit(name, ramp, outputs, count, rng):
    top, zones = 90 + 4 * ramp, []
    while len(zones) < count:
        start = rng.uniform(20, top - 3)
        end = min(start + rng.uniform(0.3, 0.9) * ramp, top - 1)
        if not ((start < outputs) & (outputs < end)).any():
            zones.append((start, end))
    segment = edframe.Segment(p_min=20, p_max=top, linear=rng.uniform(5, 20), quadratic=0.01)
    return edframe.Unit(name=name, segments=[segment], zones=zones, ramp_up=ramp, ramp_down=ramp)
