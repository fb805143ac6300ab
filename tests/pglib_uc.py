"""Check a schedule against the model that PGLib-UC publishes, by the numbers of its equations.

This reads the case's own JSON, and uses nothing of edframe.
"""

from itertools import combinations

TOLERANCE = 1e-6


def check(case, outputs):
    """Return the cost and the broken equations, given each generator's MW by period."""
    periods = range(1, case["time_periods"] + 1)
    cost, broken, reserve = 0.0, [], dict.fromkeys(periods, 0.0)
    for name, gen in case["thermal_generators"].items():
        own, faults, spare = _thermal(gen, dict(zip(periods, outputs[name], strict=True)))
        cost += own
        broken += [f"({number}) for {name} in period {t}" for number, t in faults]
        reserve = {t: reserve[t] + spare[t] for t in periods}
    for t in periods:
        for name, gen in case["renewable_generators"].items():
            least, most = gen["power_output_minimum"][t - 1], gen["power_output_maximum"][t - 1]
            if not least - TOLERANCE <= outputs[name][t - 1] <= most + TOLERANCE:
                broken.append(f"(24) for {name} in period {t}")
        if abs(sum(own[t - 1] for own in outputs.values()) - case["demand"][t - 1]) > TOLERANCE:
            broken.append(f"(2) in period {t}")
        if reserve[t] < case["reserves"][t - 1] - TOLERANCE:
            broken.append(f"(3) in period {t}")
    return cost, broken


def _thermal(gen, power):
    """A generator's cost, its broken equations, and the most reserve that the rest allow it."""
    low, high, last = gen["power_output_minimum"], gen["power_output_maximum"], len(power)
    u = {0: gen["unit_on_t0"]} | {t: int(mw > 0) for t, mw in power.items()}
    p = {0: u[0] * (gen["power_output_t0"] - low)} | {t: power[t] - low * u[t] for t in power}
    v = {t: max(u[t] - u[t - 1], 0) for t in power}
    w = {t: max(u[t - 1] - u[t], 0) for t in power}
    starting = max(high - gen["ramp_startup_limit"], 0)
    stopping = max(high - gen["ramp_shutdown_limit"], 0)
    up, down = min(gen["time_up_minimum"], last), min(gen["time_down_minimum"], last)
    cost, spare, slacks = 0.0, {}, {(10, 1): u[0] * (high - low) - stopping * w[1] - p[0]}
    for t in power:
        if u[0] and t <= gen["time_up_minimum"] - gen["time_up_t0"]:
            slacks[4, t] = u[t] - 1
        if not u[0] and t <= gen["time_down_minimum"] - gen["time_down_t0"]:
            slacks[5, t] = -u[t]
        slacks[11, t] = u[t] - gen["must_run"]
        if t >= up:
            slacks[13, t] = u[t] - sum(v[i] for i in range(t - up + 1, t + 1))
        if t >= down:
            slacks[14, t] = 1 - u[t] - sum(w[i] for i in range(t - down + 1, t + 1))
        slacks[17, t] = (high - low) * u[t] - starting * v[t] - p[t]
        slacks[18, t] = (high - low) * u[t] - stopping * w.get(t + 1, 0) - p[t]
        slacks[19, t] = gen["ramp_up_limit"] - p[t] + p[t - 1]
        slacks[20, t] = gen["ramp_down_limit"] - p[t - 1] + p[t]
        slacks[21, t] = p[t]
        spare[t] = max(min(slacks[17, t], slacks[18, t], slacks[19, t]), 0)
        cost += u[t] and _production_cost(gen, p[t])
        cost += v[t] and _start_cost(gen, t, w)
    return cost, [place for place, slack in slacks.items() if slack < -TOLERANCE], spare


def _production_cost(gen, above):
    """The cheapest mix of two points that gives so many MW above the first: (21) to (23)."""
    first = gen["piecewise_production"][0]
    points = [(each["mw"] - first["mw"], each["cost"]) for each in gen["piecewise_production"]]
    mixes = [
        y0 + (y1 - y0) * (above - x0) / (x1 - x0)
        for (x0, y0), (x1, y1) in combinations(points, 2)
        if x0 - TOLERANCE <= above <= x1 + TOLERANCE
    ]
    return min(mixes, default=first["cost"])


def _start_cost(gen, t, w):
    """The cheapest category that (7) and (15) allow in period t."""
    steps = gen["startup"]
    allowed = [steps[-1]["cost"]]
    for step, colder in zip(steps, steps[1:], strict=False):  # noqa: RUF007
        if t >= colder["lag"]:
            is_open = any(w[t - i] for i in range(step["lag"], colder["lag"]))
        else:
            is_open = t < colder["lag"] - gen["time_down_t0"] + 1
        allowed += [step["cost"]] * is_open
    return min(allowed)
